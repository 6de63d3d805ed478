"""An archive as the analyses see it, whatever the format of its files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text
from radarflood.core.times import HOUR, year_start
from radarflood.reading.description import Description

# Undeclared negative or impossible values that were set to NaN: (step, count, an example, file).
Rejected = tuple[int, int, float, str]


@dataclass(frozen=True)
class Reading:
    """Rain in mm as (step, cell), NaN where missing, with the bad data that were found."""

    rain_mm: NDArray[np.float32]
    rejected: list[Rejected] = field(default_factory=list)
    # Damaged files that `skip_bad` turned into gaps: file -> cause.
    skipped: dict[str, Text] = field(default_factory=dict)


class Block(Protocol):
    """Consecutive steps of a series. It is small and picklable, and one task reads it."""

    def fingerprint(self) -> str | None:
        """Return a hash that changes if this block's rain may have changed, or None if unknown."""

    def read(self, cells: Selection) -> Reading:
        """Read the chosen cells at every step. The caller may overwrite the array."""


class StoreCoverage(NamedTuple):
    """The cells for which a store made by ``ingest`` has data."""

    name: str
    grid: Grid
    is_kept: NDArray[np.bool_]  # On (row, column).


@dataclass(frozen=True, eq=False)
class Series:
    """Fields on one grid and one regular time axis."""

    grid: Grid
    first: np.datetime64  # The first time stamp, in UTC seconds.
    step: np.timedelta64
    present: NDArray[np.bool_]  # Whether each step has a field.
    block: Callable[[int, int], Block]  # Returns the steps [start, stop) of the series.
    # False for fields that overlap the main series, such as JMA's hours that end at half past.
    is_main: bool = True
    name: str = ""  # The archive's name, for messages.
    is_array: bool = False  # Whether the rain is the caller's DataArray rather than files.
    waived_checks: frozenset[str] = frozenset()  # Checks to skip: "units", "totals".
    store_coverage: tuple[StoreCoverage, ...] = ()
    is_called_total: bool = False  # Whether the variable's names suggest a running total.

    def __len__(self) -> int:
        return len(self.present)

    @property
    def stamps(self) -> NDArray[np.datetime64]:
        return self.first + self.step * np.arange(len(self))

    def steps_per_year(self, years: NDArray, zone: str, first_month: int) -> NDArray[np.int64]:
        """Return the number of steps that each of these consecutive years has when complete."""
        starts = np.array([year_start(y, zone, first_month) for y in (*years, years[-1] + 1)])
        return np.diff((starts - self.first) // self.step)


@dataclass(frozen=True, eq=False, repr=False)
class Archive:
    """An indexed rainfall archive: one series for each mesh, all with the same step.

    Main series come first, in order of time, and do not overlap.
    """

    source: str
    product: str
    timezone: str
    series: tuple[Series, ...]
    file_count: int = 0
    passed_over: Mapping[str, int] = field(default_factory=dict)  # Files not used, by kind.
    synthetic: bool = False
    stored_units: str = "mm"
    description: Description = field(default_factory=Description)  # How the files were read.

    @property
    def step_h(self) -> float:
        return float(self.series[0].step / HOUR)

    @property
    def main_series(self) -> list[Series]:
        return [series for series in self.series if series.is_main]

    @property
    def step_count(self) -> int:
        return sum(map(len, self.main_series))

    def __repr__(self) -> str:
        first, last = self.series[0].first, self.main_series[-1].stamps[-1]
        return f"<Archive of {self.product}: {self.file_count:,} files, {first} to {last} UTC>"
