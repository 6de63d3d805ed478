"""One pass over an archive for all basins: blocks of time go out, and only maxima come back."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.arrays import as_archive
from radarflood.archive.block_runner import BlockRunner, Span
from radarflood.archive.exclusions import apply_exclusions
from radarflood.archive.model import Archive
from radarflood.basins import BasinCells, as_basins, locate
from radarflood.core.grid import Selection
from radarflood.core.parallel import Workers
from radarflood.core.times import HOUR, duration_steps
from radarflood.dad.accumulate import BasinScan
from radarflood.dad.blocks import BasinBlock, Plan
from radarflood.dad.checks import missing_shares, warn_of_cells
from radarflood.dad.maxima import assemble_maxima
from radarflood.dad.quality_control import (
    QualityFlags,
    find_suspects,
    warn_of_suspects,
    with_quality_flags,
)
from radarflood.dad.targets import choose_areas, warn_of_dropped_areas
from radarflood.frequency import sliding_factors
from radarflood.options.radar import SCAN, ScanOptions

_HOURS_A_YEAR = 365 * 24


@dataclass(frozen=True, eq=False)
class Scan:
    """The annual maxima, and what the same pass learned of each cell and each step."""

    archive: Archive
    maxima: xr.Dataset
    parts: list[BasinScan]  # One for each basin and main series.
    extra_parts: list[BasinScan]  # Those of the series at other minutes.

    def part_at(self, basin: str, end_time: np.datetime64) -> tuple[BasinScan, int]:
        """The part that holds a maximum's last stamp, and the step of that stamp in it."""
        for part in (*self.parts, *self.extra_parts):
            step, off = divmod(end_time - part.series.first, part.series.step)
            if part.cells.name == basin and not off and 0 <= step < len(part.series):
                return part, int(step)
        raise LookupError(f"no window of {basin} ends at {end_time}")


def annual_maxima(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    *,
    durations: Iterable[str | float] | None = None,
    areas: Iterable[float] | None = None,
    method: str = SCAN.method,
    a0: float | None = None,
    min_coverage: float = SCAN.min_coverage,
    sliding_factor: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
    exclude: str | Path | pd.DataFrame | None = None,
) -> xr.Dataset:
    """The greatest mean depth for each basin, year, duration and area, with its time and place.

    Args:
        rain: From ``open_rainfall`` or ``open_archive``.
        basins: From ``read_basins``.
        durations: Hours, or text such as "2d"; by default the usual ones from 1 h to 72 h.
        areas: In km²; by default A0, then 1, 2, 5, 10 and so on. The whole basin is always added.
        method: How an area's cells are chosen: "grown", "ranked" or "circle".
        a0: The area in km² that counts as a point; by default one cell.
        min_coverage: The share of a year that must be observed for it to be ``used``.
        sliding_factor: Multiplies the depths of one step.
        workers: Threads or processes; by default one a core.
        scheduler: "threads", "processes" or a Dask address.
        cache: A folder from which an interrupted scan resumes.
        exclude: Values to treat as missing, as a file or a table: rows of ``list_suspects``, or
            ``start`` and ``end`` with an optional ``lon`` and ``lat``.

    Returns:
        ``depth_mm``, ``end_time`` (UTC), ``lon``, ``lat`` and ``missing_fraction`` on (basin, year,
        duration, area), with each year's ``coverage``, ``used`` and ``wet_season_gap``. On the
        ``area`` dimension, the label 0 stands for A0 and ``inf`` for the whole basin; the
        coordinate ``area_km2`` gives each basin's own figures.

    Example:
        >>> import radarflood as rf
        >>> from radarflood.archive import synthetic
        >>> maxima = rf.annual_maxima(synthetic.daily_rain(years=2), synthetic.basin(), areas=[100])
        >>> dict(maxima.depth_mm.sizes)
        {'basin': 1, 'year': 2, 'duration': 3, 'area': 2}
    """
    settings = ScanOptions.from_arguments(locals())
    scan = scan_archive(rain, basins, settings, Workers(workers, scheduler), cache, exclude)
    warn_of_suspects(scan.maxima)
    return scan.maxima


def scan_archive(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    settings: ScanOptions,
    workers: Workers,
    cache: str | Path | None,
    exclude: str | Path | pd.DataFrame | None = None,
) -> Scan:
    (archive, excluded), basins = apply_exclusions(as_archive(rain), exclude), as_basins(basins)
    areas, a0, method = settings.areas, settings.a0, settings.method
    steps = duration_steps(settings.durations, archive.step_h, archive.step_count)
    hours = np.multiply(steps, archive.step_h)
    factors = sliding_factors(hours, archive.step_h, settings.sliding_factor)

    located = _locate_on_each_series(archive, basins)
    finest = [min(each, key=lambda cells: cells.cell_km2) for each in zip(*located, strict=True)]
    a0_km2 = [cells.cell_km2 if a0 is None else a0 for cells in finest]
    chosen = [choose_areas(areas, a0 or cells.cell_km2, cells.basin_km2) for cells in finest]
    warn_of_dropped_areas(areas, {cells.name: cells.basin_km2 for cells in finest})

    parts: list[BasinScan] = []
    with BlockRunner(archive.timezone, workers, cache) as each:
        for series, on_grid in zip(archive.series, located, strict=True):
            scans = [
                BasinScan(cells, series, archive.timezone, steps, factors, areas_km2, method)
                for cells, areas_km2 in zip(on_grid, chosen, strict=True)
            ]
            each.run(series, _plan(scans), partial(_merge, scans), "Scanning")
            parts += scans

    by_basin = [parts[first :: len(basins)] for first in range(len(basins))]
    maxima = assemble_maxima(archive, by_basin, chosen, a0_km2, settings)
    warn_of_cells(parts, hours)
    main = [part for part in parts if part.series.is_main]
    extra = [part for part in parts if not part.series.is_main]
    for part in main:
        for other in extra:
            if other.cells is part.cells:
                part.include_cell_maxima(other)
    is_short = archive.step_count * archive.step_h < _HOURS_A_YEAR
    gaps = missing_shares(main, archive.timezone) if is_short else []
    findings = QualityFlags(find_suspects(parts, maxima), excluded, gaps)
    maxima = with_quality_flags(maxima.assign_attrs(method=method), findings)
    return Scan(archive, maxima, main, extra)


def _locate_on_each_series(archive: Archive, basins: gpd.GeoDataFrame) -> list[list[BasinCells]]:
    grids = {series.grid.fingerprint: series.grid for series in archive.series}
    located = {key: locate(basins, grid) for key, grid in grids.items()}
    return [located[series.grid.fingerprint] for series in archive.series]


def _merge(scans: list[BasinScan], span: Span, answer: list[NDArray]) -> None:
    for scan, block in zip(scans, BasinBlock.each_in(answer), strict=True):
        scan.add(span, block)


def _plan(scans: list[BasinScan]) -> Plan:
    wanted = np.unique(np.concatenate([scan.cells.indices for scan in scans]))
    return Plan(
        cells=Selection.of_cells(scans[0].series.grid.shape, wanted),
        columns=[np.searchsorted(wanted, scan.cells.indices).astype(np.uint32) for scan in scans],
        targets=[scan.target for scan in scans],
        durations=scans[0].durations,
        step_h=float(scans[0].series.step / HOUR),
    )
