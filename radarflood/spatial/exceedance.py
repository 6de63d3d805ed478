"""Each cell's own maxima, and the areas where they reach a depth or a return period.

The cells' maxima come from different times, so these areas are not a depth-area relation.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from radarflood.archive.model import Archive
from radarflood.basins import BasinCells
from radarflood.basins.geodesy import LON_LAT
from radarflood.core.messages import Text, warn
from radarflood.core.parallel import Workers
from radarflood.core.times import HOUR
from radarflood.dad.accumulate import SAME_MESH, BasinScan
from radarflood.dad.quality_control import warn_of_suspects, with_record_suspects
from radarflood.dad.scan import Scan, scan_archive
from radarflood.errors import RadarfloodError
from radarflood.frequency.fit import fit_basin
from radarflood.frequency.monotonic import make_monotonic
from radarflood.frequency.years import warn_of_long_periods
from radarflood.options.frequency import DISTRIBUTION, MIN_YEARS, YEAR_START, WindowOptions
from radarflood.options.radar import ScanOptions, ThresholdOptions
from radarflood.spatial import shapes

MIXED_WINDOWS_NOTE = Text(
    "Each cell shows its own largest window, so these areas mix different times. They are not "
    "one storm, and not a depth-area relation."
)
_POINT_KM2 = 1e-6  # Smaller than any cell.
_COLUMNS = ["basin", "duration_h", "depth_mm", "return_period", "area_km2", "share", "geometry"]


@dataclass(frozen=True, eq=False)
class CellMaxima:
    """One basin's annual maxima, cell by cell, on the finest grid of its record."""

    cells: BasinCells
    durations_h: NDArray[np.float64]
    annual_mm: NDArray[np.float64]  # (year, duration, cell)
    coverage: NDArray[np.float64]  # (year, cell), counting only time on a grid this fine.

    @property
    def record_mm(self) -> NDArray[np.float64]:
        """The record depths as (duration, cell); NaN where a cell was never observed."""
        return np.fmax.reduce(self.annual_mm, axis=0)

    def years_used(self, min_coverage: float) -> NDArray[np.int64]:
        return (self.coverage >= min_coverage).sum(axis=0)

    def return_levels(
        self, periods: Sequence[float], min_coverage: float, distribution: str
    ) -> dict[float, NDArray[np.float64]]:
        """Fit each cell. Return (duration, cell) depths by period; NaN with too few years."""
        periods = sorted(set(periods))
        levels = np.full((len(periods), len(self.durations_h), len(self.cells)), np.nan)
        enough = self.years_used(min_coverage) >= MIN_YEARS
        if enough.any():
            is_used = self.coverage[:, enough] >= min_coverage
            samples = np.where(is_used[:, None], self.annual_mm[:, :, enough], np.nan)
            fit = fit_basin(np.moveaxis(samples, 0, -1), distribution, self.durations_h, 1.0)
            levels[:, :, enough] = np.moveaxis(fit.return_level(periods), -1, 0)
        return dict(zip(periods, make_monotonic(levels, 1), strict=True))


@dataclass(frozen=True, eq=False)
class Exceedance:
    areas: gpd.GeoDataFrame
    maxima: list[CellMaxima]
    levels: list[dict[float, NDArray]]  # Each basin's own T-year depths, by return period.
    screened: xr.Dataset  # The scan's maxima, with their quality flags.
    years: dict[str, int]  # The usable years behind each basin's T-year depths.


def exceedance_areas(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    durations: str | Iterable[str | float],
    *,
    depths: Iterable[float] | None = None,
    return_periods: Iterable[float] | None = None,
    record: xr.DataArray | Archive | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    distribution: str = DISTRIBUTION,
    year_start: int = YEAR_START,
    exclude: str | Path | pd.DataFrame | None = None,
) -> gpd.GeoDataFrame:
    """Find the part of each basin where the largest depth reached each threshold.

    Args:
        rain: From ``open_rainfall`` or ``open_archive``.
        basins: From ``read_basins``.
        durations: Hours, or text such as "2d".
        depths: Thresholds in mm; by default round numbers.
        return_periods: Take each cell's own T-year depth as the threshold.
        record: A longer archive to fit the T-year depths to; by default ``rain``.
        workers: Threads or processes; by default one a core.
        scheduler: "threads", "processes" or a Dask address.
        distribution: The distribution of each cell's annual maxima, as for ``return_levels``.
        year_start: The month that starts the year.
        exclude: Values to treat as missing, as for ``annual_maxima``.

    Returns:
        A row for each ``basin``, ``duration_h`` and ``depth_mm`` or ``return_period``, with its
        ``area_km2``, ``share`` of the basin and ``geometry``.
    """
    settings = ThresholdOptions.check(
        durations=durations,
        depths=depths,
        return_periods=return_periods,
        distribution=distribution,
        year_start=year_start,
    )
    pool = Workers(workers, scheduler)
    return find_exceedance(rain, basins, record, settings, pool, exclude=exclude).areas


def find_exceedance(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    record: xr.DataArray | Archive | None,
    settings: ThresholdOptions,
    workers: Workers,
    cache: Path | None = None,
    exclude: str | Path | pd.DataFrame | None = None,
) -> Exceedance:
    def scan_cells(source: xr.DataArray | Archive, name: str, **changes: object) -> Scan:
        # The one small area makes the scan screen the windows of the wettest cells.
        given = settings.group_values(WindowOptions) | {"areas": [_POINT_KM2], "method": "ranked"}
        scanning = ScanOptions.from_dict(given | changes)
        return scan_archive(source, basins, scanning, workers, cache and cache / name, exclude)

    periods, depths, scan = settings.return_periods, settings.depths, scan_cells(rain, "period")
    maxima = [merge_cell_maxima(parts) for parts in group_by_basin(scan.parts).values()]
    long_maxima, screened = maxima, scan.maxima
    if periods and record is not None:
        scan = scan_cells(record, "record", durations=maxima[0].durations_h)
        parts = group_by_basin(scan.parts)
        long_maxima = [merge_cell_maxima(parts[each.cells.name], each.cells) for each in maxima]
        screened = with_record_suspects(screened, scan.maxima)
    warn_of_suspects(screened)
    levels = [_fit_cell_levels(each, periods, settings) if periods else {} for each in long_maxima]
    by_duration = threshold_depths(maxima, [] if periods and depths is None else depths)
    tables = [areas_above(m, by_duration, level) for m, level in zip(maxima, levels, strict=True)]
    years = {m.cells.name: int(m.years_used(settings.min_coverage).max()) for m in long_maxima}
    return Exceedance(pd.concat(tables, ignore_index=True), maxima, levels, screened, years)


def threshold_depths(
    maxima: Sequence[CellMaxima], asked: Sequence[float] | None
) -> list[Sequence[float]]:
    """Return each duration's thresholds. All basins share the defaults, and so one map legend."""
    record_mm = np.concatenate([each.record_mm for each in maxima], axis=1)
    return [
        shapes.round_levels(np.nanmin(row), np.nanmax(row), covering=True).tolist()
        if asked is None
        else asked
        for row in record_mm
    ]


def areas_above(
    maxima: CellMaxima,
    depths: Sequence[Sequence[float]],
    levels: dict[float, NDArray] | None = None,
) -> gpd.GeoDataFrame:
    cells, record_mm, rows = maxima.cells, maxima.record_mm, []
    for index, hours in enumerate(maxima.durations_h):
        thresholds = [(float(depth), np.nan, depth) for depth in sorted(set(depths[index]))]
        thresholds += [(np.nan, period, level[index]) for period, level in (levels or {}).items()]
        for depth, period, threshold in thresholds:
            is_reached = record_mm[index] >= threshold
            km2 = cells.area_km2[is_reached].sum()
            outline = shapes.outline(cells, is_reached) if km2 else None
            rows.append((cells.name, hours, depth, period, km2, km2 / cells.basin_km2, outline))
    return gpd.GeoDataFrame(rows, columns=_COLUMNS, geometry="geometry", crs=LON_LAT)


def _fit_cell_levels(
    maxima: CellMaxima, periods: Sequence[float], settings: ThresholdOptions
) -> dict[float, NDArray]:
    years, cells = int(maxima.years_used(settings.min_coverage).max()), maxima.cells
    if years < MIN_YEARS:
        raise RadarfloodError(
            "A cell's T-year depth needs {min_years} usable years, and basin {name} has {years}. "
            "Give a longer archive, or `depths` in place of `return_periods`.",
            min_years=MIN_YEARS,
            name=cells.name,
            years=years,
        )
    warn_of_long_periods(sorted(set(periods)), years)
    levels = maxima.return_levels(periods, settings.min_coverage, settings.distribution)
    if (unfitted := np.isnan(list(levels.values())).any(axis=(0, 1))).any():
        warn(
            "{basin}: {km2:,.1f} km² has no T-year depth, and is not counted as exceeding it.",
            basin=cells.name,
            km2=cells.area_km2[unfitted].sum(),
        )
    return levels


def group_by_basin(parts: Sequence[BasinScan]) -> dict[str, list[BasinScan]]:
    """Group the scans by basin name, keeping their order in time."""
    grouped: dict[str, list[BasinScan]] = {}
    for part in parts:
        grouped.setdefault(part.cells.name, []).append(part)
    return grouped


def merge_cell_maxima(parts: Sequence[BasinScan], cells: BasinCells | None = None) -> CellMaxima:
    """Merge one basin's scans onto ``cells``, each of which takes the nearest cell's depths."""
    if cells is None:  # Use the finest grid, or the latest among equally fine grids.
        finest_km2 = min(part.cells.cell_km2 for part in parts)
        cells = [part.cells for part in parts if part.cells.cell_km2 <= SAME_MESH * finest_km2][-1]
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
    """Move values on the last axis to the nearest ``target`` cells; NaN beyond the ``source``."""
    if target is source:
        return values
    distance_km, nearest = KDTree(_cartesian_km(source)).query(_cartesian_km(target))
    sides_km = np.sqrt(source.full_area_km2[nearest]) + np.sqrt(target.full_area_km2)
    return np.where(distance_km <= 0.75 * sides_km, values[..., nearest], np.nan)


def _cartesian_km(cells: BasinCells) -> NDArray[np.float64]:
    lon, lat = np.radians(cells.lon), np.radians(cells.lat)
    on_sphere = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return 6371 * np.column_stack(on_sphere)  # The Earth's radius in km.
