"""Checks and warnings before and after the transposition scan."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
import xarray as xr
from pyproj import CRS

from radarflood.archive.store.coverage import check_cells_stored
from radarflood.basins import geodesy
from radarflood.core.grid import Selection
from radarflood.core.messages import short_list, warn, warn_with
from radarflood.dad.checks import flag_wet_season_gaps
from radarflood.dad.quality_control import warn_of_suspects
from radarflood.errors import RadarfloodError
from radarflood.frequency.years import (
    warn_of_unobserved_area,
    warn_of_unused_years,
    warn_of_wet_season_gaps,
)
from radarflood.options.frequency import MIN_YEARS
from radarflood.reading.plausibility import check_window_depths
from radarflood.transposition.maxima import MAX_UNOBSERVED
from radarflood.transposition.placements import BasinOnSeries, Placements, clip_to_grid
from radarflood.transposition.windows import MAJOR_STORM_SHARE

_BYTES_PER_MAXIMUM, _NOTABLE_MEMORY_GB = 16, 2.0
_NOTABLE_AREA_CHANGE, _MIN_STORED_SHARE = 0.1, 0.9


def check_domain_stored(part: BasinOnSeries, domain: shapely.Geometry, crs: CRS) -> None:
    """Refuse a store that ``ingest`` cut out for less than the domain, which would shrink it."""
    if not part.series.store_coverage:
        return
    shape = part.series.grid.shape
    window = Selection.from_window(shape, *part.placements.window)
    needed = Selection.from_cells(shape, window.indices[part.placements.covered_cells().ravel()])
    try:
        check_cells_stored(part.series, needed)
    except RadarfloodError:
        raise RadarfloodError(
            "{store} was cut out for less than the domain of basin {basin}. Give the whole "
            "archive, or ingest it with the domain as `basins`.",
            store=part.series.store_coverage[0].name,
            basin=part.cells.name,
        ) from None
    grid = part.series.grid
    whole = geodesy.reproject(domain, crs, grid.crs).area
    if (stored := clip_to_grid(domain, crs, grid).area) < _MIN_STORED_SHARE * whole:
        warn(
            "{store} spans only {share:.0%} of the domain of basin {basin}. If its source covers "
            "more, give that, or ingest it with the domain as `basins`.",
            store=part.series.store_coverage[0].name,
            share=stored / whole,
            basin=part.cells.name,
        )


def warn_of_placements(sites: Sequence[Placements], shape: tuple[int, ...]) -> None:
    """Warn of memory use and of unequal cells. ``shape`` is the shape of the maxima."""
    if (gb := math.prod(shape) * _BYTES_PER_MAXIMUM / 1e9) > _NOTABLE_MEMORY_GB:
        warn(
            "The maxima at all placements take {gb:.1f} GB of memory. If that is too much, give "
            "`stride`, or fewer basins or durations.",
            gb=gb,
        )
    for site in sites:
        row, column = site.anchor
        km2 = geodesy.cell_areas_km2(site.cells.grid, row + site.down, column + site.across)
        if (area_change := np.abs(km2 / km2[site.own] - 1).max()) > _NOTABLE_AREA_CHANGE:
            warn(
                "The grid's cells vary in size, so basin {basin} covers up to {share:.0%} more or "
                "less ground when it is moved. Give a smaller domain, or an equal-area grid.",
                basin=site.cells.name,
                share=area_change,
            )


def warn_of_limits(maxima: xr.Dataset, parts: Sequence[Sequence[BasinOnSeries]]) -> None:
    warn_of_suspects(maxima)
    is_major = maxima["storm_depth_mm"] >= MAJOR_STORM_SHARE * maxima["storm_depth_mm"].sel(
        rank=1, drop=True
    )
    missing = maxima["storm_missing_fraction"].where(is_major, 0).max(["duration", "rank"])
    if missing.any():
        warn(
            "Some of the largest transposed storms lack up to {share:.1%} of their values, so "
            "their depths are lower bounds: {basins}.",
            share=float(missing.max()),
            basins=short_list(maxima["basin"].values[missing.values > 0]),
        )
    for number, own_parts in enumerate(parts):
        _warn_of_site(maxima.isel(basin=number), own_parts)


def _warn_of_unobserved_cells(name: str, share: float) -> bool:
    """Warn of the ``share`` of a basin never observed; return whether it makes years unusable."""
    if share > MAX_UNOBSERVED:
        warn(
            "{basin}: {share:.1%} of its area lies in cells that are always missing, which would "
            "count as dry. Above {most:.0%}, such years give no return periods, whatever "
            "`min_coverage` is. Fill those cells, or cut them out of the basin.",
            basin=name,
            share=share,
            most=MAX_UNOBSERVED,
        )
    else:
        warn_of_unobserved_area(name, share)
    return share > MAX_UNOBSERVED


def _warn_of_site(site: xr.Dataset, parts: Sequence[BasinOnSeries]) -> None:
    name, years = site["basin"].item(), site["year"].values
    min_coverage = site.attrs["min_coverage"]
    largest = site["storm_depth_mm"].fillna(0).max("rank").values
    if problem := check_window_depths(largest, site["duration"].values):
        warn_with(problem.describe(name))
    left_out = int(site["placements"] - site["covered"].sum())
    if left_out and site["used"].any():
        warn(
            "{basin}: {count:,} of {total:,} placements reach cells that were never observed, and "
            "are left out of frequency analysis.",
            basin=name,
            count=left_out,
            total=int(site["placements"]),
        )
    own = site.isel(placement=int(site["own"]))
    is_observed = own["coverage"].values >= min_coverage - 1e-12
    is_unusable = _warn_of_unobserved_cells(name, float(site["unobserved_share"]))
    if is_observed.any() and not is_observed.all():
        warn_of_unused_years(name, short_list(years[~is_observed], 12), min_coverage)
    elif not (is_observed.any() or is_unusable) and len(years) >= MIN_YEARS:
        warn(
            "{basin}: no year is usable, because the best observed has {best:.1%} of its values, "
            "and `min_coverage` asks for {least:.0%}. Lower that only if the gaps hold no storms.",
            basin=name,
            best=float(own["coverage"].max()),
            least=min_coverage,
        )
    is_coarse = is_observed & (own["coverage"].values > 0) & ~own["used"].values
    if is_coarse.any() and not is_unusable:
        warn(
            "{basin}: these years are left out, because their cells are larger than the basin: "
            "{years}.",
            basin=name,
            years=short_list(years[is_coarse], 12),
        )
    # The DAD scan's check expects an area dimension.
    as_scanned = own[["depth_mm", "end_time", "used"]].expand_dims("area")
    main = [part for part in parts if part.series.is_main]
    shares = [(part.series, part.observed_cells / len(part.cells)) for part in main]
    zone, step_h, first_month = (site.attrs[key] for key in ("timezone", "step_h", "year_start"))
    has_gap = flag_wet_season_gaps(as_scanned, shares, zone, step_h, first_month)
    if has_gap.any():
        warn_of_wet_season_gaps(name, short_list(years[has_gap], 12))
