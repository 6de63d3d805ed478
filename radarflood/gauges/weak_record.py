"""The years in which a basin's mean rests on far fewer gauges than usual.

``gauge_mean`` finds these years, and marks their steps in the coordinate ``weak_record`` of the
series. ``gauge_maxima`` reads that coordinate, so the warning follows the series.
"""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.gauges.calendar import Calendar

MAX_WEAK_GAUGES = 4  # More gauges than this are never too few, however many there usually are.
_MIN_DAYS = 30  # A year with less of the series is not judged.
_MIN_MARKED = 1 / 3  # The share of marked steps that makes a year weak, if it starts in any month.


def count_gauges_by_year(
    calendar: Calendar, in_use: NDArray[np.integer], reporting: NDArray[np.integer]
) -> pd.DataFrame:
    """Tabulate the gauges behind one basin's mean in each year, and judge which years are weak.

    Args:
        calendar: The years of the series.
        in_use: The number of gauges that have a weight, at each step.
        reporting: The number that have a value, among those that ever have a weight.

    Returns:
        ``year``; the mean, fewest and most ``gauges`` at a step; and ``weak_record``.
    """
    rows = []
    for year, span in zip(calendar.years, calendar.spans, strict=True):
        if (has_mean := in_use[span] > 0).any():
            used, days = in_use[span][has_mean], has_mean.sum() * calendar.step_h / 24
            rows.append(
                (year, used.mean(), used.min(), used.max(), reporting[span][has_mean].mean(), days)
            )
    table = pd.DataFrame(rows, columns=["year", "gauges", "fewest", "most", "reporting", "days"])
    is_judged = table.pop("days") >= _MIN_DAYS
    # The usual number is that of the years with the fullest network. It is not the largest number
    # in use, since several neighbours take over the polygon of one gauge that fails.
    network, gauges = table.pop("reporting").where(is_judged).round(), table["gauges"].round()
    usual = gauges[network == network.max()].median()
    return table.assign(weak_record=is_judged & (gauges <= usual / 2) & (gauges <= MAX_WEAK_GAUGES))


def mark_weak_steps(rain: xr.DataArray, is_weak: NDArray[np.bool_]) -> xr.DataArray:
    """Add the (time, station) coordinate ``weak_record``, unless no step is weak."""
    if not is_weak.any():
        return rain
    return rain.assign_coords(weak_record=(("time", "station"), is_weak))


def find_weak_years(rain: xr.DataArray, calendar: Calendar) -> xr.DataArray | None:
    """Return the weak years as (station, year), and warn of them. Return None if there are none."""
    if "weak_record" not in rain.coords:
        return None
    is_observed = rain.notnull().transpose("station", "time")
    is_marked = (is_observed & (rain["weak_record"] == 1)).values
    by_year = [
        is_marked[:, span].sum(axis=1) > _MIN_MARKED * is_observed.values[:, span].sum(axis=1)
        for span in calendar.spans
    ]
    coords = {"station": rain["station"].values, "year": calendar.years}
    is_weak = xr.DataArray(np.transpose(by_year), coords, ("station", "year"))
    for basin, flags in zip(coords["station"], is_weak.values, strict=True):
        if flags.any():
            warn(
                "{basin}: in {count} of the years, the mean rests on at most half the usual number "
                "of gauges: {years}. The maxima of those years are less reliable. Leave them out "
                "with `start` and `end`, or correct them with radarflood gauge old-records on the "
                "gauges' own files.",
                basin=basin,
                count=flags.sum(),
                years=_list_years(calendar.years[flags]),
            )
    return is_weak if is_weak.any() else None


def _list_years(years: NDArray[np.integer]) -> str:
    """List ascending years, joining consecutive ones.

    >>> _list_years(np.array([1931, 1932, 1933, 1945]))
    '1931-1933, 1945'
    """
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
