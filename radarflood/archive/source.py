"""What a reader makes of one file."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.archive.files import File, Opener
from radarflood.depths import Units
from radarflood.errors import RadarfloodError
from radarflood.grid import Grid, Selection
from radarflood.messages import Text
from radarflood.times import parse_timezone


class NotRain(Exception):
    """A sound file that holds something else: what to count it as, and how to use it anyway."""

    def __init__(self, kind: Text, hint: str = "") -> None:
        self.kind, self.hint = kind, hint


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

    def select(self, fields: NDArray[np.int64]) -> Self:
        """Only these fields. A file with just one is its own selection."""
        return self

    def fingerprint(self) -> object:
        """Changes whenever the fields might have; None where that cannot be told."""
        return self.file

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        """Fill (field, cell) with values in ``units``, and NaN where the file declares a gap."""
        raise NotImplementedError


def utc_seconds(local: pd.DatetimeIndex, zone: str | None, file: str) -> NDArray[np.int64]:
    """Stamps that state no zone, taken in the given one."""
    aware = local.tz_localize(parse_timezone(zone or "UTC"), ambiguous="NaT", nonexistent="NaT")
    if aware.hasnans:
        raise RadarfloodError(
            f"{file} has the time {local[aware.isna()][0]}, which summer time skips or repeats in "
            f"{zone}. Give --timezone as a fixed offset, like +01:00."
        )
    return aware.as_unit("s").asi8


def blank_codes(values: NDArray[np.floating], codes: Sequence[float]) -> None:
    for code in codes:
        values[np.isclose(values, code, rtol=1e-7, atol=0)] = np.nan
