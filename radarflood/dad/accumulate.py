"""What the scan has found in one basin on one series, gathered block by block."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.block_runner import Span
from radarflood.archive.model import Series
from radarflood.basins import BasinCells
from radarflood.core.depths import UNITS_PER_MM
from radarflood.core.times import years_closed_by
from radarflood.dad.blocks import BasinBlock
from radarflood.dad.screening import Flag
from radarflood.dad.targets import make_target
from radarflood.dad.window_state import CELL, NONE, STEP, WATER

SAME_MESH = 1.05  # A change of datum moves the cells, and their median area a little.


class BasinScan:
    """Blocks may arrive in any order; the outcome is the same."""

    def __init__(
        self,
        cells: BasinCells,
        series: Series,
        zone: str,
        durations: list[int],
        factors: NDArray[np.float64],
        areas_km2: Mapping[float, float],
        method: str,
    ) -> None:
        self.cells = cells
        self.series = series
        self.durations = durations  # In steps.
        self.factors = factors  # From each duration's fixed-interval maxima to sliding ones.
        self.target = make_target(cells, list(areas_km2.values()), method)
        first, last = years_closed_by(series.first + series.step * np.r_[0, len(series) - 1], zone)
        self.years = np.arange(first, last + 1)
        self._steps_a_year = series.steps_a_year(self.years, zone)

        shape = (len(self.years), len(durations))
        self._best = np.full((*shape, 3, len(areas_km2)), NONE, dtype=np.int64)
        self._cell_maxima = np.zeros((*shape, len(cells)), dtype=np.int32)
        self._observed_steps = np.zeros((len(self.years), len(cells)), dtype=np.int32)
        self.observed_cells = np.zeros(len(series), dtype=np.int32)
        self.mean_mm = np.full(len(series), np.nan, dtype=np.float32)
        self._cell_totals = np.zeros(len(cells), dtype=np.int64)
        self.spikes: set[Flag] = set()
        self.repeats: set[Flag] = set()

    def add(self, span: Span, block: BasinBlock) -> None:
        year = span.year - self.years[0]
        found, best = block.best.copy(), self._best[year]
        found[:, STEP] += span.start - span.lead
        is_tie = (found[:, WATER] == best[:, WATER]) & (found[:, STEP] < best[:, STEP])
        wins = (found[:, WATER] != NONE) & ((found[:, WATER] > best[:, WATER]) | is_tie)
        np.copyto(best, found, where=wins[:, None])
        np.maximum(self._cell_maxima[year], block.cell_maxima, out=self._cell_maxima[year])
        self._observed_steps[year] += block.observed_steps
        self.observed_cells[span.start : span.stop] = block.observed_cells
        self.mean_mm[span.start : span.stop] = block.mean_mm
        self._cell_totals += block.cell_totals
        for flags, rows in ((self.spikes, block.spikes), (self.repeats, block.repeats)):
            for step, cell, depth_mm in rows.tolist():
                flags.add(Flag(span.start - span.lead + int(step), int(cell), depth_mm))

    def include_cell_maxima(self, other: "BasinScan") -> None:
        """Take in those of a series at other minutes on the same grid."""
        _, mine, theirs = np.intersect1d(self.years, other.years, return_indices=True)
        self._cell_maxima[mine] = np.maximum(self._cell_maxima[mine], other._cell_maxima[theirs])

    def factor_for(self, steps: int) -> float:
        """The sliding factor of a maximum over so many steps."""
        return dict(zip(self.durations, self.factors.tolist(), strict=True)).get(steps, 1.0)

    @property
    def cell_totals_mm(self) -> NDArray[np.float64]:
        return self._cell_totals / UNITS_PER_MM

    @property
    def cell_steps(self) -> NDArray[np.int64]:
        """How many each cell observed."""
        return self._observed_steps.sum(axis=0)

    @property
    def cell_coverage(self) -> NDArray[np.float64]:
        """The share of each year that each cell observed, as (year, cell)."""
        return self._observed_steps / self._steps_a_year[:, None]

    @property
    def largest_mm(self) -> NDArray[np.float64]:
        """Any cell's largest window of each duration, as observed."""
        return self._cell_maxima.max(axis=(0, 2)) / UNITS_PER_MM

    @property
    def cell_maxima_mm(self) -> NDArray[np.float64]:
        """Each cell's own largest window, as (year, duration, cell)."""
        is_observed = self._observed_steps[:, None] > 0
        depth_mm = self._cell_maxima / UNITS_PER_MM * self.factors[:, None]
        return np.where(is_observed, depth_mm, np.nan)

    def annual_maxima(self) -> dict[str, NDArray]:
        """The columns of the table of maxima, each as (year, duration, area)."""
        water, step, cell = (self._best[:, :, row] for row in (WATER, STEP, CELL))
        is_found = (water != NONE) & (self._observed_steps.sum(axis=1) > 0)[:, None, None]
        is_wet = is_found & (water > 0)
        # Whole and part separately: a uniform depth then comes out exactly, on any mesh.
        whole, part = np.divmod(water, self.target.areas)
        depth_mm = (whole + part / self.target.areas) / UNITS_PER_MM * self.factors[:, None]

        length = np.array(self.durations)[:, None]
        observed = np.r_[0, np.cumsum(self.observed_cells, dtype=np.int64)]
        in_window = observed[step + 1] - observed[np.maximum(step + 1 - length, 0)]
        end_time = self.series.first + self.series.step * step
        return {
            "depth_mm": np.where(is_found, depth_mm, np.nan),
            "end_time": np.where(is_found, end_time, np.datetime64("NaT")),
            "lon": np.where(is_wet, self.cells.lon[cell], np.nan),
            "lat": np.where(is_wet, self.cells.lat[cell], np.nan),
            "missing_fraction": np.where(
                is_found, 1 - in_window / (length * len(self.cells)), np.nan
            ),
        }
