"""What limits the scan's maxima, said once for all basins."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn, warn_with
from radarflood.core.plausibility import check_window_depths
from radarflood.core.times import format_time, to_local
from radarflood.dad.accumulate import BasinScan
from radarflood.frequency import MIN_YEARS, wet_season_gaps
from radarflood.frequency.years import (
    warn_of_unobserved_area,
    warn_of_unused_years,
    warn_of_wet_season_gaps,
)


def warn_of_limits(maxima: xr.Dataset, record: xr.Dataset) -> None:
    if (missing := record["missing_fraction"].max(["duration", "area"]) > 0).any():
        warn(
            "Some record windows lack up to {share:.1%} of their values, so their depths are "
            "lower bounds: {basins}.",
            share=float(record["missing_fraction"].max()),
            basins=short_list(record["basin"].values[missing]),
        )
    is_covered = maxima["coverage"].max("area") >= maxima.attrs["min_coverage"] - 1e-12
    for years, basins in _by_years(~is_covered & is_covered.any("year")).items():
        warn_of_unused_years(short_list(basins), years, maxima.attrs["min_coverage"])
    is_coarse = maxima["used"].any("area") & (~maxima["used"] & (maxima["area_km2"] > 0)).any(
        "area"
    )
    for years, basins in _by_years(is_coarse).items():
        warn(
            "{basins}: these years do not count for areas smaller than their coarser cells: "
            "{years}.",
            basins=short_list(basins),
            years=years,
        )
    for years, basins in _by_years(maxima["wet_season_gap"]).items():
        warn_of_wet_season_gaps(short_list(basins), years)


def warn_of_cells(parts: Sequence[BasinScan], hours: NDArray) -> None:
    """Of those that were never observed, and those wetter than any place has been."""
    for part in parts:
        is_blind = part.cell_coverage.max(axis=0) == 0
        if part.series.is_main and not is_blind.all():
            cells = part.cells
            warn_of_unobserved_area(cells.name, cells.area_km2[is_blind].sum() / cells.basin_km2)
        if doubt := check_window_depths(part.largest_mm, hours):
            warn_with(doubt.about(part.cells.name))


def gaps_in_wet_months(
    maxima: xr.Dataset, parts: Sequence[BasinScan], zone: str, step_h: float
) -> NDArray[np.bool_]:
    """Which of one basin's used years lack part of the months that hold most of its maxima."""
    years, is_used = maxima["year"].values, maxima["used"].any("area").values
    if is_used.sum() < MIN_YEARS:
        return np.zeros(len(years), dtype=bool)
    observed = np.zeros((len(years), 12))
    for part in parts:
        inside = to_local(part.series.stamps - np.timedelta64(1, "s"), zone).tz_localize(None)
        months = inside.to_numpy().astype("datetime64[M]").astype(int) - 12 * (years[0] - 1970)
        hours = part.observed_cells / len(part.cells) * step_h
        observed += np.bincount(months, hours, observed.size).reshape(observed.shape)
    days = pd.period_range(f"{years[0]}-01", periods=observed.size, freq="M").days_in_month
    ends = maxima["end_time"].where(maxima["used"] & (maxima["depth_mm"] > 0)).values
    months_of_maxima = to_local(ends - np.timedelta64(1, "s"), zone).month
    missing = 1 - observed / (24 * days.to_numpy().reshape(observed.shape))
    return is_used & wet_season_gaps(missing, months_of_maxima)


def missing_shares(parts: Sequence[BasinScan], zone: str) -> list[tuple[str, str, float]]:
    """For a timeline: each stretch that lacks values, and the most that any basin lacks in it."""
    stretches, after = [], None
    for series in dict.fromkeys(part.series for part in parts):
        begin = series.first - series.step
        if after is not None and after < begin:
            stretches.append((after, begin, 1.0))
        observed = np.min([p.observed_cells / len(p.cells) for p in parts if p.series is series], 0)
        shares = np.ceil(np.round(100 * (1 - observed), 6)) / 100
        for start, stop in pairwise([0, *np.flatnonzero(np.diff(shares)) + 1, len(shares)]):
            if shares[start]:
                ends = begin + series.step * start, begin + series.step * stop
                stretches.append((*ends, float(shares[start])))
        after = series.stamps[-1]
    return [(format_time(a, zone), format_time(b, zone), share) for a, b, share in stretches]


def _by_years(flags: xr.DataArray) -> dict[str, list[str]]:
    """The basins that share each list of flagged years."""
    basins = defaultdict(list)
    for name, row in zip(
        flags["basin"].values, flags.transpose("basin", "year").values, strict=True
    ):
        if row.any():
            basins[short_list(flags["year"].values[row], 12)].append(name)
    return basins
