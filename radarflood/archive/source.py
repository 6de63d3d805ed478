"""The base class of all readers: the grid, time stamps and units of one file."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import Enum, auto
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.damage import Damaged
from radarflood.archive.files import File, Opener
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text
from radarflood.core.units import Units
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement


class NotRain(Exception):
    """An undamaged file holds something else. ``hint`` says how to read it anyway."""

    def __init__(self, kind: Text, hint: Text | None = None) -> None:
        super().__init__(kind, hint)
        self.kind, self.hint = kind, hint


@contextmanager
def as_damage(cause: Text) -> Iterator[None]:
    """Raise ``Damaged`` for any of the errors that format libraries give on corrupt files."""
    try:
        yield
    except (RadarfloodError, NotRain, Damaged):
        raise
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        MemoryError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        detail = str(error)[:120] or type(error).__name__
        raise Damaged("damage|{cause} ({detail})", cause=cause, detail=detail) from None


class Certainty(Enum):
    """How far a stated period is trusted where the time stamps are not that far apart."""

    EXACT = auto()  # From bounds or an option. Fields may overlap, or leave gaps.
    LABEL = auto()  # From explicit words, which a sum over longer steps would have kept.
    HINT = auto()  # From words that may mean something else. The stamps must agree.
    MINIMUM = auto()  # From a scan's length, or the interval of the values that were summed.


class Period(NamedTuple):
    """The time that a field covers, in seconds, and its source."""

    statement: Statement[int]
    certainty: Certainty

    @property
    def seconds(self) -> int:
        return self.statement.value


class Source:
    """The fields of one file. An archive may hold a million of these, so each stays small."""

    __slots__ = ()

    file: File
    grid: Grid
    stamps: Sequence[int] | NDArray[np.int64]  # Seconds since 1970, UTC.
    product: str
    units = Units(1.0)
    period: Period | None = None  # As the file or an option states it.
    bounds_s: int | None = None  # The length of the time bounds, if ``stamps`` are their ends.
    stamp = "end"  # Whether stamps mark the "start" or the "end" of their intervals.
    timezone: str | None = None  # The zone in which the product's years are counted.
    rank = 0  # Where two files hold the same time, the lower rank wins.
    synthetic = False
    is_array = False  # Whether this is the caller's DataArray rather than a file.
    is_read_whole = False  # Whether ``Opener.read`` reads it, which allows prefetching.
    kept: NDArray[np.bool_] | None = None  # In a store of ``ingest``: the cells that have data.
    has_standard_units = False  # Whether the format itself fixes the meaning of the values.
    is_rate = False  # Whether the values are stated to be rates or means, not running totals.
    is_called_total = False  # Whether the variable's names suggest running totals.
    # A cell method or label that fits the units for only one step, and that step in seconds.
    required_step: tuple[Text, int] | None = None

    def select(self, fields: NDArray[np.int64]) -> Self:
        """Return a source of only the fields with these indices, or itself if it has only one."""
        return self

    def fingerprint(self) -> object:
        """Return a value that changes if the fields may have changed, or None if unknown."""
        return tuple(self.file)  # A plain tuple has a quicker repr.

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        """Fill (field, cell) with values in ``units``, and NaN where the file declares a gap."""
        raise NotImplementedError


class MultiFieldSource(Source):
    """A file with several fields, of which a block may need only some."""

    _fields: NDArray[np.int64]  # The index in the file of each time stamp's field.

    def select(self, fields: NDArray[np.int64]) -> Self:
        part = copy.copy(self)
        part.stamps, part._fields = np.asarray(self.stamps)[fields], self._fields[fields]
        return part
