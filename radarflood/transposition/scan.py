"""One pass over an archive, with every basin at every placement."""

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
from radarflood.core.parallel import Workers
from radarflood.core.times import duration_steps, years_closed_by
from radarflood.dad.quality_control import QualityFlags, with_quality_flags
from radarflood.errors import RadarfloodError
from radarflood.frequency import sliding_factors
from radarflood.options.transposition import TRANSPOSITION, TranspositionOptions
from radarflood.transposition.accumulate import Part, Tally, Window
from radarflood.transposition.blocks import Plan, each_basin, whole_weights
from radarflood.transposition.checks import check_stored, warn_of_limits, warn_of_placements
from radarflood.transposition.domains import Domain, basin_domains, check_holds, on_grid
from radarflood.transposition.maxima import Observed, assemble_maxima, storm_table
from radarflood.transposition.placements import Placements, place, stand_ins


@dataclass(frozen=True, eq=False)
class Site:
    """One basin: its placements on the finest mesh, and its largest storms by duration."""

    placements: Placements
    parts: list[Part]
    storms: list[list[Window]]


@dataclass(frozen=True, eq=False)
class TranspositionScan:
    maxima: xr.Dataset
    domains: gpd.GeoSeries
    sites: dict[str, Site]


def transposed_maxima(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    domain: Domain | None = None,
    *,
    within: float | None = None,
    stride: int = TRANSPOSITION.stride,
    durations: Iterable[str | float] | None = None,
    min_coverage: float = TRANSPOSITION.min_coverage,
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
        domain: Polygons, or their file, within which storms are alike.
        within: In place of ``domain``: all within so many km of each basin.
        stride: Try only every Nth shift each way.
        durations: Hours, or text such as ``"2d"``; by default the usual ones from 1 h to 72 h.
        min_coverage: The share of a year that a placement must have observed to use it.
        sliding_factor: Multiplies the depths of one step.
        exclude: Values to treat as missing, as for ``annual_maxima``.
        workers: How many threads or processes; by default one a core.
        scheduler: ``threads``, ``processes`` or a Dask address.
        cache: A folder from which an interrupted scan resumes.

    Returns:
        ``depth_mm`` and its ``end_time`` in UTC on (basin, year, duration, placement), with each
        year's ``coverage`` and whether it is ``used``. A placement lies ``shift_east_km`` and
        ``shift_north_km`` from the basin, with its middle at ``lon`` and ``lat``. ``own`` is the
        number of the basin's own place, and a basin with fewer ``placements`` than another has
        NaN for the rest. Coverage is by area, and ``unobserved_share`` is the part of the basin's
        own that was never observed. ``storm_depth_mm``, ``storm_end_time``,
        ``storm_shift_east_km``, ``storm_shift_north_km`` and ``storm_missing_fraction`` describe
        the ten largest separate storms, on (basin, duration, rank).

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
    steps = duration_steps(settings.durations, archive.step_h, archive.step_count)
    hours = np.multiply(steps, archive.step_h)
    factors = sliding_factors(hours, archive.step_h, settings.sliding_factor)
    finest, parts = _lay_out(archive, basins, domains, settings.stride)

    ends = [series.stamps[[0, -1]] for series in archive.series]
    spanned = years_closed_by(np.array(ends), archive.timezone)
    years = np.arange(spanned.min(), spanned.max() + 1)
    shape = (len(basins), len(years), len(steps), max(map(len, finest)))
    warn_of_placements(finest, shape)
    for part in chain(*parts):
        check_stored(part, domains[part.cells.name], domains.crs)
    depth_mm, end_time = np.full(shape, np.nan), np.full(shape, "NaT", dtype="M8[s]")
    tallies = [
        Tally(own, steps, years[0], depth_mm[n, ..., : len(fine)], end_time[n, ..., : len(fine)])
        for n, (own, fine) in enumerate(zip(parts, finest, strict=True))
    ]
    observed = [Observed(fine, len(years)) for fine in finest]
    with BlockRunner(archive.timezone, workers, cache) as each:
        for number, series in enumerate(archive.series):
            plan = Plan.of([own[number].placements for own in parts], steps, archive.step_h)
            counts = _run(each, series, number, plan, tallies, years)
            steps_a_year = series.steps_a_year(years, archive.timezone)
            for seen, own in zip(observed, parts, strict=True):
                if series.is_main:
                    seen.add(own[number], plan.cells, counts, steps_a_year)
    depth_mm *= factors[:, None]

    sites = {
        fine.cells.name: Site(fine, tally.parts, tally.largest_storms())
        for fine, tally in zip(finest, tallies, strict=True)
    }
    maxima = assemble_maxima(depth_mm, end_time, observed, settings.min_coverage)
    storms, suspects = storm_table([site.storms for site in sites.values()], factors)
    maxima = maxima.assign(storms)
    maxima = maxima.assign_coords(year=years, duration=hours).assign_attrs(
        timezone=archive.timezone,
        step_h=archive.step_h,
        sliding_factor=settings.sliding_factor or 1.0,
        min_coverage=settings.min_coverage,
        stride=settings.stride,
        synthetic=int(archive.synthetic),
    )
    maxima = with_quality_flags(maxima, QualityFlags(suspects, excluded, gaps=[]))
    warn_of_limits(maxima, parts)
    return TranspositionScan(maxima, domains, sites)


def _lay_out(
    archive: Archive, basins: gpd.GeoDataFrame, domains: gpd.GeoSeries, stride: int
) -> tuple[list[Placements], list[list[Part]]]:
    """Each basin's placements on the finest mesh, and its part in each series."""
    grids = {series.grid.fingerprint: series.grid for series in archive.series}
    located = {key: locate(basins, grid) for key, grid in grids.items()}
    finest, parts = [], []
    for number, domain in enumerate(domains):
        cells = {key: each[number] for key, each in located.items()}
        shapes = {key: on_grid(domain, domains.crs, grid) for key, grid in grids.items()}
        best = min(cells, key=lambda key: cells[key].cell_km2)
        check_holds(shapes[best], cells[best])
        finest.append(fine := place(cells[best], shapes[best], stride))
        if len(fine) == 1:
            raise RadarfloodError(
                f"The domain holds no placement of basin {fine.cells.name} but its own: no shift "
                "keeps all its cells inside the domain and on the grid. Give a larger `domain` or "
                f"`within`, {'a smaller `stride`, ' * (stride > 1)}or a smaller basin."
            )
        meshes = {
            key: (fine, np.arange(len(fine)))
            if key == best
            else stand_ins(fine, place(cells[key], shapes[key]))
            for key in grids
        }
        parts.append(
            [_part(s, *meshes[s.grid.fingerprint], archive.step_h) for s in archive.series]
        )
    return finest, parts


def _part(series: Series, placements: Placements, sources: NDArray, step_h: float) -> Part:
    weights = whole_weights(placements, step_h)
    return Part(series, placements, sources, weights, np.zeros(len(series), dtype=np.int32))


def _run(
    each: BlockRunner, series: Series, number: int, plan: Plan, tallies: list[Tally], years: NDArray
) -> NDArray[np.int32]:
    """The steps that each of the plan's cells observed, by year."""
    counts = np.zeros((len(years), plan.cells.size), dtype=np.int32)

    def merge(span: Span, answer: list[NDArray]) -> None:
        counts[span.year - years[0]] += answer[0]
        for tally, found in zip(tallies, each_basin(answer), strict=True):
            tally.add(number, span, *found)

    # The plan reads whole rows, which may hold cells that no placement needs.
    each.run(replace(series, cutouts=()), plan, merge, "Moving the basins")
    return counts
