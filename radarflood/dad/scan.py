"""The scan: one pass over an archive that finds the annual DAD maxima of all basins.

Workers analyse blocks of time (``blocks``). Their results are merged for each basin
(``accumulate``), and then assembled here into one Dataset.
"""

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
from radarflood.core.times import HOUR, durations_to_steps
from radarflood.dad.accumulate import SAME_MESH, BasinBlock, BasinScan
from radarflood.dad.areas import choose_areas, warn_of_dropped_areas
from radarflood.dad.blocks import DadAnalysis
from radarflood.dad.checks import flag_wet_season_gaps, list_gaps, warn_of_cells, warn_of_limits
from radarflood.dad.maxima import record_maxima, take_deepest
from radarflood.dad.quality_control import QualityFlags, warn_of_suspects, with_quality_flags
from radarflood.dad.screening import find_suspects
from radarflood.errors import RadarfloodError
from radarflood.frequency.years import sliding_factors
from radarflood.options.radar import SCAN, ScanOptions

_HOURS_A_YEAR = 365 * 24


@dataclass(frozen=True, eq=False)
class Scan:
    """The annual maxima, with the statistics of each cell and step from the same pass."""

    archive: Archive
    maxima: xr.Dataset
    parts: list[BasinScan]  # One for each basin and main series.
    extra_scans: list[BasinScan]  # The same for series stamped at other minutes, such as :30.

    def find_step(self, basin: str, end_time: np.datetime64) -> tuple[BasinScan, int]:
        """Find the basin's scan whose series has the time stamp ``end_time``, and that step."""
        for scan in (*self.parts, *self.extra_scans):
            step, offset = divmod(end_time - scan.series.first, scan.series.step)
            if scan.cells.name == basin and not offset and 0 <= step < len(scan.series):
                return scan, int(step)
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
    year_start: int = SCAN.year_start,
    sliding_factor: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
    exclude: str | Path | pd.DataFrame | None = None,
) -> xr.Dataset:
    """Find the greatest mean depth by basin, year, duration and area, with its time and place.

    Args:
        rain: From ``open_rainfall`` or ``open_archive``.
        basins: From ``read_basins``.
        durations: Hours, or text such as "2d"; by default the usual ones from 1 h to 72 h.
        areas: In km²; by default A0, then 1, 2, 5, 10 and so on. The whole basin is always added.
        method: How an area's cells are chosen: "grown", "ranked" or "circle".
        a0: The area in km² that counts as a point; by default one cell.
        min_coverage: The share of a year that must be observed for it to be ``used``.
        year_start: The month that starts the year.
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
        coordinate ``area_km2`` gives each basin's own figures. The attribute ``findings`` holds
        the results of quality control, which ``list_suspects`` reads.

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
    steps = durations_to_steps(settings.durations, archive.step_h, archive.step_count)
    hours = np.multiply(steps, archive.step_h)
    factors = sliding_factors(hours, archive.step_h, settings.sliding_factor)

    located = _locate_on_each_series(archive, basins)
    finest = [min(each, key=lambda cells: cells.cell_km2) for each in zip(*located, strict=True)]
    a0_km2 = [cells.cell_km2 if a0 is None else a0 for cells in finest]
    chosen = [choose_areas(areas, a0 or cells.cell_km2, cells.basin_km2) for cells in finest]
    warn_of_dropped_areas(areas, {cells.name: cells.basin_km2 for cells in finest})

    scans: list[BasinScan] = []  # Series after series, with all basins in each.
    zone, first_month = archive.timezone, settings.year_start
    with BlockRunner(zone, workers, cache, first_month) as runner:
        for series, on_grid in zip(archive.series, located, strict=True):
            own = [
                BasinScan(cells, series, zone, first_month, steps, factors, areas_km2, method)
                for cells, areas_km2 in zip(on_grid, chosen, strict=True)
            ]
            runner.run(series, _make_analysis(own), partial(_merge, own), "Scanning")
            scans += own

    tables = [
        _assemble_basin(scans[number :: len(basins)], areas_km2, archive, settings)
        for number, areas_km2 in enumerate(chosen)
    ]
    maxima = xr.concat(tables, "basin", join="outer", coords="all", fill_value={"used": False})
    maxima = maxima.sortby("area").assign_coords(a0_km2=("basin", np.array(a0_km2, dtype=float)))
    maxima.attrs = {
        "timezone": archive.timezone,
        "step_h": archive.step_h,
        "sliding_factor": settings.sliding_factor or 1.0,
        "min_coverage": settings.min_coverage,
        "year_start": first_month,
        "synthetic": int(archive.synthetic),
        "method": method,
    }
    warn_of_limits(maxima, record_maxima(maxima))
    warn_of_cells(scans, hours)
    main = [scan for scan in scans if scan.series.is_main]
    extra = [scan for scan in scans if not scan.series.is_main]
    for scan in main:
        for other in extra:
            if other.cells is scan.cells:
                scan.include_cell_maxima(other)
    is_short = archive.step_count * archive.step_h < _HOURS_A_YEAR
    gaps = list_gaps(main, archive.timezone) if is_short else []
    flags = QualityFlags(find_suspects(scans, maxima), excluded, gaps)
    return Scan(archive, with_quality_flags(maxima, flags), main, extra)


def _locate_on_each_series(archive: Archive, basins: gpd.GeoDataFrame) -> list[list[BasinCells]]:
    grids = {series.grid.fingerprint: series.grid for series in archive.series}
    located = {key: locate(basins, grid) for key, grid in grids.items()}
    return [located[series.grid.fingerprint] for series in archive.series]


def _merge(scans: list[BasinScan], span: Span, arrays: list[NDArray]) -> None:
    size = len(BasinBlock._fields)
    for number, scan in enumerate(scans):
        scan.add(span, BasinBlock(*arrays[number * size : (number + 1) * size]))


def _make_analysis(scans: list[BasinScan]) -> DadAnalysis:
    wanted = np.unique(np.concatenate([scan.cells.indices for scan in scans]))
    return DadAnalysis(
        cells=Selection.from_cells(scans[0].series.grid.shape, wanted),
        columns=[np.searchsorted(wanted, scan.cells.indices).astype(np.uint32) for scan in scans],
        basins=[scan.kernel_basin for scan in scans],
        durations=scans[0].durations,
        step_h=float(scans[0].series.step / HOUR),
    )


def _assemble_basin(
    scans: list[BasinScan], areas_km2: dict[float, float], archive: Archive, settings: ScanOptions
) -> xr.Dataset:
    """Combine one basin's series, and decide which years are ``used`` for each area."""
    name = scans[0].cells.name
    main = [scan for scan in scans if scan.series.is_main]
    if not any(scan.observed_cells.any() for scan in main):
        raise RadarfloodError(
            "Every value over basin {name} is missing, so it lies outside the observed area or "
            "period. Check `basin_crs`, `start` and `end`, or leave it out with `select`.",
            name=name,
        )
    years = np.arange(
        min(scan.years[0] for scan in scans), max(scan.years[-1] for scan in scans) + 1
    )
    tables = [scan.annual_maxima().reindex(year=years) for scan in scans]
    maxima = take_deepest(xr.concat(tables, "series"), "series") if len(tables) > 1 else tables[0]

    km2 = np.array(list(areas_km2.values()))
    finest = min((scan.cells for scan in main), key=lambda cells: cells.cell_km2)
    coverage, usable = np.zeros((2, len(years), len(km2)))
    for scan in main:
        observed = scan.cell_coverage.mean(axis=1)[:, None]
        is_fine_enough = scan.cells.cell_km2 <= np.maximum(km2, SAME_MESH * finest.cell_km2)
        coverage[scan.years - years[0]] += observed
        usable[scan.years - years[0]] += observed * is_fine_enough
    maxima["coverage"] = ("year", "area"), coverage
    maxima["used"] = ("year", "area"), usable >= max(settings.min_coverage - 1e-12, 1e-15)
    shares = [(each.series, each.observed_cells / len(each.cells)) for each in main]
    has_gap = flag_wet_season_gaps(
        maxima, shares, archive.timezone, archive.step_h, settings.year_start
    )
    maxima["wet_season_gap"] = "year", has_gap
    maxima = maxima.assign_coords(
        duration=np.array(scans[0].durations) * archive.step_h,
        area=list(areas_km2),
        area_km2=("area", km2),
        basin_km2=km2[-1],
        cells=len(finest),
    )
    return maxima.expand_dims(basin=np.array([name], dtype=object))
