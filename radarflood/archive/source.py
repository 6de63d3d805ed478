"""The base class of all readers: the grid, time stamps and units of one file."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Self

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.files import Damaged, File, Opener
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text
from radarflood.core.units import Units
from radarflood.errors import RadarfloodError


class NotRain(Exception):
    """An undamaged file holds something else. ``hint`` says how to read it anyway."""

    def __init__(self, kind: Text, hint: str = "") -> None:
        self.kind, self.hint = kind, hint


@contextmanager
def as_damage(cause: str) -> Iterator[None]:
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
        raise Damaged(f"{cause} ({str(error)[:120] or type(error).__name__})") from None


class Source:
    """The fields of one file. An archive may hold a million of these, so each stays small."""

    __slots__ = ()

    file: File
    grid: Grid
    stamps: Sequence[int] | NDArray[np.int64]  # Seconds since 1970, UTC.
    product: str
    units = Units(1.0)
    period_s: int | None = None  # The time that a field covers, if the file states it.
    stamp: str | None = None  # Whether stamps mark the "start" or "end", if the file states it.
    timezone: str | None = None  # The zone in which the product's years are counted.
    rank = 0  # Where two files hold the same time, the lower rank wins.
    synthetic = False
    is_array = False  # Whether this is the caller's DataArray rather than a file.
    is_read_whole = False  # Whether ``Opener.read`` reads it, which allows prefetching.
    kept: NDArray[np.bool_] | None = None  # In a store of ``ingest``: the cells that have data.
    has_standard_units = False  # Whether the format itself fixes the meaning of the values.
    is_rate = False  # Whether the values are stated to be rates or means, not running totals.
    is_called_total = False  # Whether the variable's names suggest running totals.
    # A CF cell method that fits the units for only one step length, and that length in seconds.
    required_step: tuple[str, int] | None = None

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
