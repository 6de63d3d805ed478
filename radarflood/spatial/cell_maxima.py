"""Each cell's own largest windows. They mix different times, so they are not DAD."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from radarflood.basins import BasinCells
from radarflood.core.times import HOUR
from radarflood.dad.accumulate import SAME_MESH, BasinScan
from radarflood.frequency import MIN_YEARS
from radarflood.frequency.monotonic import make_monotonic
from radarflood.frequency.pooled import fit_basin


@dataclass(frozen=True, eq=False)
class CellMaxima:
    """One basin's annual maxima, cell by cell, on the finest mesh of its record."""

    cells: BasinCells
    durations_h: NDArray[np.float64]
    annual_mm: NDArray[np.float64]  # (year, duration, cell)
    coverage: NDArray[np.float64]  # (year, cell), counting only time on a mesh this fine.

    @property
    def record_mm(self) -> NDArray[np.float64]:
        """As (duration, cell); NaN where a cell was never observed."""
        return np.fmax.reduce(self.annual_mm, axis=0)

    def years_used(self, min_coverage: float) -> NDArray[np.int64]:
        return (self.coverage >= min_coverage).sum(axis=0)

    def return_levels(
        self, periods: Sequence[float], min_coverage: float, distribution: str
    ) -> dict[float, NDArray[np.float64]]:
        """By return period, each cell's own depths as (duration, cell); NaN with too few years."""
        periods = sorted(set(periods))
        levels = np.full((len(periods), len(self.durations_h), len(self.cells)), np.nan)
        enough = self.years_used(min_coverage) >= MIN_YEARS
        if enough.any():
            is_used = self.coverage[:, enough] >= min_coverage
            samples = np.where(is_used[:, None], self.annual_mm[:, :, enough], np.nan)
            fit = fit_basin(np.moveaxis(samples, 0, -1), distribution, self.durations_h, 1.0)
            levels[:, :, enough] = np.moveaxis(fit.return_level(periods), -1, 0)
        return dict(zip(periods, make_monotonic(levels, 1), strict=True))


def by_basin(parts: Sequence[BasinScan]) -> dict[str, list[BasinScan]]:
    """Each basin's parts, in order of time."""
    grouped: dict[str, list[BasinScan]] = {}
    for part in parts:
        grouped.setdefault(part.cells.name, []).append(part)
    return grouped


def finest_cells(parts: Sequence[BasinScan]) -> BasinCells:
    """The cells of the finest mesh, or of the latest among equally fine ones."""
    finest_km2 = min(part.cells.cell_km2 for part in parts)
    return [part.cells for part in parts if part.cells.cell_km2 <= SAME_MESH * finest_km2][-1]


def cell_maxima(parts: Sequence[BasinScan], cells: BasinCells | None = None) -> CellMaxima:
    """Join one basin's parts. A cell takes the depth of the cell of another mesh that it is in."""
    cells = cells or finest_cells(parts)
    years = np.unique(np.concatenate([part.years for part in parts]))
    durations_h = np.array(parts[0].durations) * (parts[0].series.step / HOUR)
    annual = np.full((len(years), len(durations_h), len(cells)), np.nan)
    coverage = np.zeros((len(years), len(cells)))
    for part in parts:
        rows = np.searchsorted(years, part.years)
        annual[rows] = np.fmax(annual[rows], regrid(cells, part.cells, part.cell_maxima_mm))
        if part.cells.cell_km2 <= SAME_MESH * cells.cell_km2:
            coverage[rows] += np.nan_to_num(regrid(cells, part.cells, part.cell_coverage))
    return CellMaxima(cells, durations_h, annual, coverage)


def regrid(target: BasinCells, source: BasinCells, values: NDArray) -> NDArray[np.float64]:
    """Values on the last axis moved to another mesh; NaN beyond the source's cells."""
    if target is source:
        return values
    distance_km, nearest = KDTree(_places_km(source)).query(_places_km(target))
    reach_km = np.sqrt(source.full_area_km2[nearest]) + np.sqrt(target.full_area_km2)
    return np.where(distance_km <= 0.75 * reach_km, values[..., nearest], np.nan)


def _places_km(cells: BasinCells) -> NDArray[np.float64]:
    lon, lat = np.radians(cells.lon), np.radians(cells.lat)
    on_sphere = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return 6371 * np.column_stack(on_sphere)
