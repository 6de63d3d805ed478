"""The transposition scan: one pass over an archive, with every basin at every placement."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.arrays import as_archive
from radarflood.archive.block_runner import BlockRunner, Span
from radarflood.archive.exclusions import apply_exclusions
from radarflood.archive.model import Archive, Series
from radarflood.basins import as_basins, locate
from radarflood.core.messages import Text
from radarflood.core.parallel import Workers
from radarflood.core.times import assign_years, durations_to_steps
from radarflood.dad.quality_control import QualityFlags, with_quality_flags
from radarflood.errors import RadarfloodError
from radarflood.frequency.years import sliding_factors
from radarflood.options.transposition import TRANSPOSITION, TranspositionOptions
from radarflood.transposition.checks import check_domain_stored, warn_of_limits, warn_of_placements
from radarflood.transposition.maxima import PlacementAccumulator, PlacementCoverage, assemble_maxima
from radarflood.transposition.placements import (
    BasinOnSeries,
    Domain,
    Placements,
    basin_domains,
    check_basin_inside,
    clip_to_grid,
    find_placements,
    nearest_on_coarse_grid,
)
from radarflood.transposition.sweep import TranspositionPlan, integer_weights, split_by_basin
from radarflood.transposition.windows import StormWindow, tabulate_storms


@dataclass(frozen=True, eq=False)
class SiteScan:
    """One basin's placements on the finest grid, and its largest storms for each duration."""

    placements: Placements
    parts: list[BasinOnSeries]
    storms: list[list[StormWindow]]


@dataclass(frozen=True, eq=False)
class TranspositionScan:
    maxima: xr.Dataset
    domains: gpd.GeoSeries
    sites: dict[str, SiteScan]


def transposed_maxima(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    domain: Domain | None = None,
    *,
    within: float | None = None,
    stride: int = TRANSPOSITION.stride,
    durations: Iterable[str | float] | None = None,
    min_coverage: float = TRANSPOSITION.min_coverage,
    year_start: int = TRANSPOSITION.year_start,
    sliding_factor: float | None = None,
    exclude: str | Path | pd.DataFrame | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
) -> xr.Dataset:
    """Move each basin over a domain, and find its annual maxima at every placement.

    Args:
        rain: From ``open_rainfall`` or ``open_archive``, or a DataArray with units.
        basins: From ``read_basins``.
        domain: Polygons, or their file, with a homogeneous rainfall climate.
        within: In place of ``domain``: the distance in km around each basin.
        stride: Use only every Nth shift along each axis.
        durations: Hours, or text such as ``"2d"``; by default the usual ones from 1 h to 72 h.
        min_coverage: The share of a year that a placement must have observed to use it.
        year_start: The month that starts the year.
        sliding_factor: Multiplies the depths of one step.
        exclude: Values to treat as missing, as for ``annual_maxima``.
        workers: How many threads or processes; by default one a core.
        scheduler: ``threads``, ``processes`` or a Dask address.
        cache: A folder from which an interrupted scan resumes.

    Returns:
        ``depth_mm`` and its ``end_time`` in UTC on (basin, year, duration, placement), with each
        year's ``coverage`` by area and whether it is ``used``. A placement is shifted by
        ``shift_east_km`` and ``shift_north_km``, and has its centroid at ``lon`` and ``lat``.
        ``own`` is the index of the unshifted one, and ``unobserved_share`` the share of its area
        never observed. A basin with fewer ``placements`` than another is padded with NaN.
        ``storm_depth_mm``, ``storm_end_time``, ``storm_shift_east_km``, ``storm_shift_north_km``
        and ``storm_missing_fraction`` describe the ten largest independent storms, on (basin,
        duration, rank).

    Example:
        >>> import radarflood as rf
        >>> from radarflood.archive import synthetic
        >>> basin = synthetic.basin().to_crs(32653).centroid.buffer(5000)
        >>> maxima = rf.transposed_maxima(synthetic.daily_rain(), basin, within=15)
        >>> maxima.depth_mm.dims
        ('basin', 'year', 'duration', 'placement')
    """
    settings = TranspositionOptions.from_arguments(locals())
    basins, pool = as_basins(basins), Workers(workers, scheduler)
    domains = basin_domains(basins, domain, settings.within)
    return scan_placements(as_archive(rain), basins, domains, settings, pool, cache, exclude).maxima


def scan_placements(
    archive: Archive,
    basins: gpd.GeoDataFrame,
    domains: gpd.GeoSeries,
    settings: TranspositionOptions,
    workers: Workers,
    cache: str | Path | None,
    exclude: str | Path | pd.DataFrame | None,
) -> TranspositionScan:
    archive, excluded = apply_exclusions(archive, exclude)
    steps = durations_to_steps(settings.durations, archive.step_h, archive.step_count)
    hours = np.multiply(steps, archive.step_h)
    factors = sliding_factors(hours, archive.step_h, settings.sliding_factor)
    finest, parts = _place_basins(archive, basins, domains, settings.stride)

    ends = [series.stamps[[0, -1]] for series in archive.series]
    spanned = assign_years(np.array(ends), archive.timezone, settings.year_start)
    years = np.arange(spanned.min(), spanned.max() + 1)
    shape = (len(basins), len(years), len(steps), max(map(len, finest)))
    warn_of_placements(finest, shape)
    for part in chain(*parts):
        check_domain_stored(part, domains[part.cells.name], domains.crs)
    depth_mm, end_time = np.full(shape, np.nan), np.full(shape, "NaT", dtype="M8[s]")
    accumulators = []
    for number, (own, fine) in enumerate(zip(parts, finest, strict=True)):
        at = np.s_[number, ..., : len(fine)]
        accumulators.append(PlacementAccumulator(own, steps, years[0], depth_mm[at], end_time[at]))
    coverages = [PlacementCoverage(fine, len(years)) for fine in finest]
    with BlockRunner(archive.timezone, workers, cache, settings.year_start) as runner:
        for number, series in enumerate(archive.series):
            placements = [own[number].placements for own in parts]
            plan = TranspositionPlan.from_placements(placements, steps, archive.step_h)
            counts = _scan_series(runner, series, number, plan, accumulators, years)
            steps_per_year = series.steps_per_year(years, archive.timezone, settings.year_start)
            for coverage, own in zip(coverages, parts, strict=True):
                if series.is_main:
                    coverage.add(own[number], plan.cells, counts, steps_per_year)
    depth_mm *= factors[:, None]

    sites = {
        fine.cells.name: SiteScan(fine, accumulator.parts, accumulator.largest_storms())
        for fine, accumulator in zip(finest, accumulators, strict=True)
    }
    maxima = assemble_maxima(depth_mm, end_time, coverages, settings.min_coverage)
    storms, suspects = tabulate_storms([site.storms for site in sites.values()], factors)
    maxima = maxima.assign(storms).assign_coords(year=years, duration=hours)
    maxima.attrs.update(
        timezone=archive.timezone,
        step_h=archive.step_h,
        sliding_factor=settings.sliding_factor or 1.0,
        min_coverage=settings.min_coverage,
        year_start=settings.year_start,
        stride=settings.stride,
        synthetic=int(archive.synthetic),
    )
    maxima = with_quality_flags(maxima, QualityFlags(suspects, excluded, gaps=[]))
    warn_of_limits(maxima, parts)
    return TranspositionScan(maxima, domains, sites)


def _place_basins(
    archive: Archive, basins: gpd.GeoDataFrame, domains: gpd.GeoSeries, stride: int
) -> tuple[list[Placements], list[list[BasinOnSeries]]]:
    """Return each basin's placements on the finest grid, and on the grid of each series."""
    grids = {series.grid.fingerprint: series.grid for series in archive.series}
    located = {key: locate(basins, grid) for key, grid in grids.items()}
    finest, parts = [], list[list[BasinOnSeries]]()
    for number, domain in enumerate(domains):
        cells = {key: each[number] for key, each in located.items()}
        shapes = {key: clip_to_grid(domain, domains.crs, grid) for key, grid in grids.items()}
        best = min(cells, key=lambda key: cells[key].cell_km2)
        check_basin_inside(shapes[best], cells[best])
        finest.append(fine := find_placements(cells[best], shapes[best], stride))
        if len(fine) == 1:
            advice = Text("Give a larger `domain` or `within`, or a smaller basin.")
            if stride > 1:
                advice = Text(
                    "Give a larger `domain` or `within`, a smaller `stride`, or a smaller basin."
                )
            raise RadarfloodError(
                "The domain holds no placement of basin {basin} but its own: no shift keeps all "
                "its cells inside the domain and on the grid. {advice}",
                basin=fine.cells.name,
                advice=advice,
            )
        on_grids = {best: (fine, np.arange(len(fine)))}
        for key in grids.keys() - {best}:
            on_grids[key] = nearest_on_coarse_grid(fine, find_placements(cells[key], shapes[key]))
        parts.append([])
        for series in archive.series:
            placements, sources = on_grids[series.grid.fingerprint]
            weights = integer_weights(placements, archive.step_h)
            observed_cells = np.zeros(len(series), dtype=np.int32)
            parts[-1].append(BasinOnSeries(series, placements, sources, weights, observed_cells))
    return finest, parts


def _scan_series(
    runner: BlockRunner,
    series: Series,
    number: int,
    plan: TranspositionPlan,
    accumulators: list[PlacementAccumulator],
    years: NDArray,
) -> NDArray[np.int32]:
    """Scan one series into the accumulators. Return the observed steps as (year, cell)."""
    counts = np.zeros((len(years), plan.cells.size), dtype=np.int32)

    def merge(span: Span, arrays: list[NDArray]) -> None:
        counts[span.year - years[0]] += arrays[0]
        for accumulator, found in zip(accumulators, split_by_basin(arrays), strict=True):
            accumulator.add(number, span, *found)

    # The plan reads whole rows, which may hold cells that no placement needs.
    runner.run(replace(series, store_coverage=()), plan, merge, "Moving the basins")
    return counts
