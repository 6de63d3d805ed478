"""Warnings about gaps, coarse cells and implausible depths, given once for all basins."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.model import Series
from radarflood.core.messages import short_list, warn, warn_with
from radarflood.core.times import format_time, to_local
from radarflood.dad.accumulate import BasinScan
from radarflood.frequency.years import (
    warn_of_unobserved_area,
    warn_of_unused_years,
    warn_of_wet_season_gaps,
    wet_season_gaps,
)
from radarflood.options.frequency import MIN_YEARS
from radarflood.reading.plausibility import check_window_depths


def warn_of_limits(maxima: xr.Dataset, record: xr.Dataset) -> None:
    if (missing := record["missing_fraction"].max(["duration", "area"]) > 0).any():
        warn(
            "Some record windows lack up to {share:.1%} of their values, so their depths are "
            "lower bounds: {basins}.",
            share=float(record["missing_fraction"].max()),
            basins=short_list(record["basin"].values[missing]),
        )
    is_covered = maxima["coverage"].max("area") >= maxima.attrs["min_coverage"] - 1e-12
    for years, basins in _group_by_years(~is_covered & is_covered.any("year")).items():
        warn_of_unused_years(short_list(basins), years, maxima.attrs["min_coverage"])
    is_unused = ~maxima["used"] & (maxima["area_km2"] > 0)
    is_coarse = maxima["used"].any("area") & is_unused.any("area")
    for years, basins in _group_by_years(is_coarse).items():
        warn(
            "{basins}: these years do not count for areas smaller than their coarser cells: "
            "{years}.",
            basins=short_list(basins),
            years=years,
        )
    for years, basins in _group_by_years(maxima["wet_season_gap"]).items():
        warn_of_wet_season_gaps(short_list(basins), years)


def warn_of_cells(scans: Sequence[BasinScan], hours: NDArray) -> None:
    """Warn of cells that were never observed, and of depths above the world's records."""
    for scan in scans:
        is_unobserved = scan.cell_coverage.max(axis=0) == 0
        if scan.series.is_main and not is_unobserved.all():
            cells = scan.cells
            warn_of_unobserved_area(
                cells.name, cells.area_km2[is_unobserved].sum() / cells.basin_km2
            )
        if problem := check_window_depths(scan.largest_mm, hours):
            warn_with(problem.describe(scan.cells.name))


def flag_wet_season_gaps(
    maxima: xr.Dataset,
    shares: Iterable[tuple[Series, NDArray]],
    zone: str,
    step_h: float,
    first_month: int,
) -> NDArray[np.bool_]:
    """Flag one basin's used years that have gaps in the months when most maxima occur.

    ``shares`` has, for each series, the share of the basin's cells observed at each step.
    """
    years, is_used = maxima["year"].values, maxima["used"].any("area").values
    if is_used.sum() < MIN_YEARS:
        return np.zeros(len(years), dtype=bool)
    observed_h = np.zeros((len(years), 12))  # By month, from the year's first.
    first = np.datetime64(f"{years[0]}-{first_month:02}")
    for series, share in shares:  # A stamp ends its step, so 1 s earlier lies inside the step.
        local_times = to_local(series.stamps - np.timedelta64(1, "s"), zone).tz_localize(None)
        months = (local_times.to_numpy().astype("datetime64[M]") - first).astype(int)
        observed_h += np.bincount(months, share * step_h, observed_h.size).reshape(observed_h.shape)
    days = pd.period_range(str(first), periods=observed_h.size, freq="M").days_in_month
    ends = maxima["end_time"].where(maxima["used"] & (maxima["depth_mm"] > 0)).values
    months_of_maxima = to_local(ends - np.timedelta64(1, "s"), zone).month
    missing = 1 - observed_h / (24 * days.to_numpy().reshape(observed_h.shape))
    return is_used & wet_season_gaps(np.roll(missing, first_month - 1, axis=1), months_of_maxima)


def list_gaps(scans: Sequence[BasinScan], zone: str) -> list[tuple[str, str, float]]:
    """List each period with missing values: start, end, and the largest share of any basin."""
    gaps, previous_end = [], None
    for series in dict.fromkeys(scan.series for scan in scans):
        begin = series.first - series.step
        if previous_end is not None and previous_end < begin:
            gaps.append((previous_end, begin, 1.0))
        own = [scan for scan in scans if scan.series is series]
        observed = np.min([scan.observed_cells / len(scan.cells) for scan in own], axis=0)
        shares = np.ceil(np.round(100 * (1 - observed), 6)) / 100
        for start, stop in pairwise([0, *np.flatnonzero(np.diff(shares)) + 1, len(shares)]):
            if shares[start]:
                ends = begin + series.step * start, begin + series.step * stop
                gaps.append((*ends, float(shares[start])))
        previous_end = series.stamps[-1]
    return [(format_time(a, zone), format_time(b, zone), share) for a, b, share in gaps]


def _group_by_years(flags: xr.DataArray) -> dict[str, list[str]]:
    """Map each list of flagged years, as text, to the basins that have that list."""
    basins = defaultdict(list)
    for name, row in zip(flags["basin"].values, flags.transpose("basin", ...).values, strict=True):
        if row.any():
            basins[short_list(flags["year"].values[row], 12)].append(name)
    return basins
