"""The storms on which a site's levels lean most."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.times import to_local
from radarflood.transposition.accumulate import is_same_storm
from radarflood.transposition.levels import is_pooled, pooled_samples

LEADING_STORMS = 5
COLUMNS = [
    "basin",
    "duration_h",
    "end_time",
    "depth_mm",
    "share",
    "return_period",
    "change_percent",
]


def influential_storms(maxima: xr.Dataset, levels: xr.Dataset) -> pd.DataFrame:
    """For each duration, the storms that are the record of the largest ``share`` of placements.

    ``change_percent`` is what the longest return period's depth does without the storm's year.
    """
    rows = [
        row
        for name in levels["basin"].values[levels["placements"].values > 0]
        for at in range(maxima.sizes["duration"])
        for row in _leading(maxima.sel(basin=name), levels.sel(basin=name), at)
    ]
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.assign(end_time=to_local(table["end_time"].to_numpy("M8[s]"), maxima.timezone))


def _leading(site: xr.Dataset, levels: xr.Dataset, at: int) -> Iterator[tuple]:
    hours, rarest = float(site["duration"][at]), levels.isel(duration=at, return_period=-1)
    samples, chosen = pooled_samples(site, at), np.flatnonzero(is_pooled(site))
    scaled = np.nan_to_num(samples * rarest["factor"].values[chosen, None])
    every_end = site["end_time"].isel(duration=at, placement=chosen).values.T
    year, length = scaled.argmax(axis=1), np.timedelta64(round(3600 * hours), "s")
    records, ends = scaled.max(axis=1), every_end[np.arange(len(year)), year]
    change = 100 * (rarest["without_year_mm"].values / float(rarest["fitted_mm"]) - 1)

    storms, is_left = [], records > 0
    while is_left.any():
        deepest = np.where(is_left, records, 0).argmax()
        is_its = is_left & is_same_storm(ends, ends[deepest], length)
        storms.append((is_its.mean(), ends[deepest], year[deepest]))
        is_left &= ~is_its
    name, period = site["basin"].item(), float(rarest["return_period"])
    for share, end, when in sorted(storms, key=lambda storm: -storm[0])[:LEADING_STORMS]:
        depths = np.where(is_same_storm(every_end[:, when], end, length), samples[:, when], 0)
        worst = np.nanargmax(depths)
        yield name, hours, every_end[worst, when], depths[worst], share, period, change[when]
