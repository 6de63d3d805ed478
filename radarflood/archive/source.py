"""What a reader makes of one file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Self

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.files import Damaged, File, Opener
from radarflood.core.depths import Units
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError


class NotRain(Exception):
    """A sound file that holds something else: what to count it as, and how to use it anyway."""

    def __init__(self, kind: Text, hint: str = "") -> None:
        self.kind, self.hint = kind, hint


@contextmanager
def as_damage(cause: str) -> Iterator[None]:
    """Format libraries meet garbled bytes and attributes with errors of every kind."""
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
    period_s: int | None = None  # The time that a field covers, where the file says.
    stamp: str | None = None  # "start" or "end", where the file says.
    timezone: str | None = None  # In which the product's years are counted.
    rank = 0  # Where two files hold the same time, the lower rank wins.
    synthetic = False
    is_read_whole = False  # By ``Opener.read``, so that it can be asked for in advance.
    kept: NDArray[np.bool_] | None = None  # The cells of its grid that ``ingest`` cut out.
    defines_values = False  # Whether its format leaves no doubt of what they mean.
    is_rate = False  # Whether it says that they are rates or means, and so no running totals.
    is_called_total = False  # Whether its labels suggest running totals.
    # A cell method that agrees with the units at one step only, and that step in seconds.
    bound_to_step: tuple[str, int] | None = None

    def select(self, fields: NDArray[np.int64]) -> Self:
        """Only these fields. A file with just one is its own selection."""
        return self

    def fingerprint(self) -> object:
        """Changes whenever the fields might have; None where that cannot be told."""
        return tuple(self.file)  # A plain tuple is quicker to spell out.

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        """Fill (field, cell) with values in ``units``, and NaN where the file declares a gap."""
        raise NotImplementedError
