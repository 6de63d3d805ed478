"""The storms that have the most influence on a site's T-year depths."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.times import to_local
from radarflood.transposition.levels import is_pooled, pooled_samples
from radarflood.transposition.windows import is_same_storm

_STORMS_LISTED = 5
_STORM_COLUMNS = ["basin", "duration_h", "end_time", "depth_mm", "share"]


def influential_storms(maxima: xr.Dataset, levels: xr.Dataset) -> pd.DataFrame:
    """List, for each duration, the storms that set the record at the most placements.

    ``share`` is the fraction of the pooled placements whose record is that storm.
    ``change_percent`` is the change in the depth of the longest return period when the storm's
    year is left out of the fit.
    """
    rows = [
        row
        for name in levels["basin"].values[levels["placements"].values > 0]
        for duration in range(maxima.sizes["duration"])
        for row in _rank_storms(maxima.sel(basin=name), levels.sel(basin=name), duration)
    ]
    table = pd.DataFrame(rows, columns=[*_STORM_COLUMNS, "return_period", "change_percent"])
    return table.assign(end_time=to_local(table["end_time"].to_numpy("M8[s]"), maxima.timezone))


def _rank_storms(site: xr.Dataset, levels: xr.Dataset, duration: int) -> Iterator[tuple]:
    hours = float(site["duration"][duration])
    rarest = levels.isel(duration=duration, return_period=-1)
    samples, chosen = pooled_samples(site, duration), np.flatnonzero(is_pooled(site))
    # The factor is that of `rescale`, and otherwise 1.
    scaled = np.nan_to_num(samples * rarest["factor"].values[chosen, None])
    all_ends = site["end_time"].isel(duration=duration, placement=chosen).values.T
    year, length = scaled.argmax(axis=1), np.timedelta64(round(3600 * hours), "s")
    records, ends = scaled.max(axis=1), all_ends[np.arange(len(year)), year]
    change = 100 * (rarest["without_year_mm"].values / float(rarest["fitted_mm"]) - 1)

    storms, is_remaining = [], records > 0
    while is_remaining.any():
        largest_scaled = np.where(is_remaining, records, 0).argmax()
        is_from_storm = is_remaining & is_same_storm(ends, ends[largest_scaled], length)
        storms.append((is_from_storm.mean(), ends[largest_scaled], year[largest_scaled]))
        is_remaining &= ~is_from_storm
    name, period = site["basin"].item(), float(rarest["return_period"])
    for share, end, at in sorted(storms, key=lambda storm: -storm[0])[:_STORMS_LISTED]:
        # `at` is the index of the storm's year.
        depths = np.where(is_same_storm(all_ends[:, at], end, length), samples[:, at], 0)
        largest = np.nanargmax(depths)
        yield name, hours, all_ends[largest, at], depths[largest], share, period, change[at]
