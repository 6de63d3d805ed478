"""The maxima and statistics of one basin on one series, merged block by block."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.block_runner import Span
from radarflood.archive.model import Series
from radarflood.basins import BasinCells
from radarflood.core.times import assign_years
from radarflood.core.units import UNITS_PER_MM
from radarflood.dad.search import make_kernel_basin
from radarflood.dad.window_state import CELL, NONE, STEP, VOLUME

SAME_MESH = 1.05  # Cell areas within this ratio count as equal, as after a change of datum.


class SuspectValue(NamedTuple):
    step: int
    cell: int
    depth_mm: float


class BasinBlock(NamedTuple):
    """One basin's results in one block. Step numbers include the overlap with the block before."""

    best: NDArray[np.int64]  # (duration, VOLUME | STEP | CELL, area)
    cell_maxima: NDArray[np.int32]  # (duration, cell)
    observed_steps: NDArray[np.int32]  # By cell.
    observed_cells: NDArray[np.int32]  # By step after the overlap, as is mean_mm.
    mean_mm: NDArray[np.float32]
    cell_totals: NDArray[np.uint32]  # By cell, in 0.001 mm, as is cell_maxima.
    spikes: NDArray[np.float64]  # Rows of SuspectValue, as are repeats.
    repeats: NDArray[np.float64]  # The copies of stuck fields.


class BasinScan:
    """Accumulates the blocks of one basin on one series. Their order changes nothing."""

    def __init__(
        self,
        cells: BasinCells,
        series: Series,
        zone: str,
        first_month: int,
        durations: list[int],
        factors: NDArray[np.float64],
        areas_km2: Mapping[float, float],
        method: str,
    ) -> None:
        self.cells = cells
        self.series = series
        self.durations = durations  # In steps.
        self.factors = factors  # From each duration's fixed-interval maxima to sliding ones.
        self.kernel_basin = make_kernel_basin(cells, list(areas_km2.values()), method)
        ends = series.first + series.step * np.r_[0, len(series) - 1]
        first, last = assign_years(ends, zone, first_month)
        self.years = np.arange(first, last + 1)
        self._steps_per_year = series.steps_per_year(self.years, zone, first_month)

        shape = (len(self.years), len(durations))
        self._best = np.full((*shape, 3, len(areas_km2)), NONE, dtype=np.int64)
        self._cell_maxima = np.zeros((*shape, len(cells)), dtype=np.int32)
        self._observed_steps = np.zeros((len(self.years), len(cells)), dtype=np.int32)
        self.observed_cells = np.zeros(len(series), dtype=np.int32)
        self.mean_mm = np.full(len(series), np.nan, dtype=np.float32)
        self._cell_totals = np.zeros(len(cells), dtype=np.int64)
        self.spikes: set[SuspectValue] = set()
        self.repeats: set[SuspectValue] = set()

    def add(self, span: Span, block: BasinBlock) -> None:
        year = span.year - self.years[0]
        found, best = block.best.copy(), self._best[year]
        found[:, STEP] += span.start - span.lead
        is_tie = (found[:, VOLUME] == best[:, VOLUME]) & (found[:, STEP] < best[:, STEP])
        is_better = (found[:, VOLUME] != NONE) & ((found[:, VOLUME] > best[:, VOLUME]) | is_tie)
        np.copyto(best, found, where=is_better[:, None])
        np.maximum(self._cell_maxima[year], block.cell_maxima, out=self._cell_maxima[year])
        self._observed_steps[year] += block.observed_steps
        self.observed_cells[span.start : span.stop] = block.observed_cells
        self.mean_mm[span.start : span.stop] = block.mean_mm
        self._cell_totals += block.cell_totals
        for suspects, rows in ((self.spikes, block.spikes), (self.repeats, block.repeats)):
            for step, cell, depth_mm in rows.tolist():
                suspects.add(SuspectValue(span.start - span.lead + int(step), int(cell), depth_mm))

    def include_cell_maxima(self, other: "BasinScan") -> None:
        """Merge in the cell maxima of a series on the same grid, stamped at other minutes."""
        _, mine, theirs = np.intersect1d(self.years, other.years, return_indices=True)
        self._cell_maxima[mine] = np.maximum(self._cell_maxima[mine], other._cell_maxima[theirs])

    def sliding_factor_for(self, steps: int) -> float:
        """Return the sliding factor for a duration in steps."""
        return dict(zip(self.durations, self.factors.tolist(), strict=True)).get(steps, 1.0)

    @property
    def cell_totals_mm(self) -> NDArray[np.float64]:
        return self._cell_totals / UNITS_PER_MM

    @property
    def cell_steps(self) -> NDArray[np.int64]:
        """The count of observed steps in each cell."""
        return self._observed_steps.sum(axis=0)

    @property
    def cell_coverage(self) -> NDArray[np.float64]:
        """The share of each year that each cell observed, as (year, cell)."""
        return self._observed_steps / self._steps_per_year[:, None]

    @property
    def largest_mm(self) -> NDArray[np.float64]:
        """The largest depth in any cell, by duration, without the sliding factor."""
        return self._cell_maxima.max(axis=(0, 2)) / UNITS_PER_MM

    @property
    def cell_maxima_mm(self) -> NDArray[np.float64]:
        """Each cell's own annual maxima, as (year, duration, cell)."""
        is_observed = self._observed_steps[:, None] > 0
        depth_mm = self._cell_maxima / UNITS_PER_MM * self.factors[:, None]
        return np.where(is_observed, depth_mm, np.nan)

    def annual_maxima(self) -> xr.Dataset:
        """Return the depth, time, place and missing share on (year, duration, area)."""
        volume, step, cell = (self._best[:, :, row] for row in (VOLUME, STEP, CELL))
        is_found = (volume != NONE) & (self._observed_steps.sum(axis=1) > 0)[:, None, None]
        is_wet = is_found & (volume > 0)
        # Dividing in integers first returns a uniform depth exactly, on any grid.
        whole, rest = np.divmod(volume, self.kernel_basin.areas)
        depth_mm = (whole + rest / self.kernel_basin.areas) / UNITS_PER_MM * self.factors[:, None]

        length = np.array(self.durations)[:, None]
        observed = np.r_[0, np.cumsum(self.observed_cells, dtype=np.int64)]
        in_window = observed[step + 1] - observed[np.maximum(step + 1 - length, 0)]
        end_time = self.series.first + self.series.step * step
        columns = {
            "depth_mm": np.where(is_found, depth_mm, np.nan),
            "end_time": np.where(is_found, end_time, np.datetime64("NaT")),
            "lon": np.where(is_wet, self.cells.lon[cell], np.nan),
            "lat": np.where(is_wet, self.cells.lat[cell], np.nan),
            "missing_fraction": np.where(
                is_found, 1 - in_window / (length * len(self.cells)), np.nan
            ),
        }
        dims = "year", "duration", "area"
        return xr.Dataset({name: (dims, v) for name, v in columns.items()}, {"year": self.years})
