"""The names by which a reader knows the gauges and durations of annual maxima."""

import numpy as np
import xarray as xr

from radarflood.core.messages import Text
from radarflood.core.times import describe_duration


def station_names(gauges: xr.Dataset | xr.DataArray) -> np.ndarray:
    """Return each gauge's name in the table of stations, or else its identifier."""
    return gauges["name" if "name" in gauges.coords else "station"].values


def station_name(one_gauge: xr.Dataset | xr.DataArray) -> str:
    return str(station_names(one_gauge).item())


def flag_fixed_days(maxima: xr.Dataset, rain: xr.DataArray) -> xr.Dataset:
    """Record in ``maxima`` that a table of annual maxima states its 24 h ones to be of days."""
    is_stated = "year" in rain.dims and rain.attrs.get("step_h") == 24
    return maxima.assign_attrs(fixed_days=1) if is_stated else maxima


def in_fixed_days(maxima: xr.Dataset, hours: float) -> bool:
    """Say whether one duration's maxima are totals of whole days of a daily record.

    A sliding maximum that a file reports beside its daily totals is not, and has no ``end_time``.
    Nor has a table of annual maxima, so its attribute ``fixed_days`` must say so.
    A sliding factor turns the total of one day into that of 24 hours.
    """
    if maxima.attrs.get("step_h") != 24 or hours % 24:
        return False
    if hours == 24 and maxima.attrs.get("sliding_factor", 1) != 1:
        return False
    if maxima.attrs.get("fixed_days") or "end_time" not in maxima:
        return bool(maxima.attrs.get("fixed_days")) and hours == 24
    own = maxima.sel(duration=hours) if "duration" in maxima.dims else maxima
    return bool((own["end_time"].notnull() | own["depth_mm"].isnull()).all())


def duration_names(maxima: xr.Dataset) -> dict[float, Text]:
    """Name each duration: in days for fixed days, and otherwise in hours or minutes."""
    return {
        hours: describe_duration(hours, 24 if in_fixed_days(maxima, hours) else None)
        for hours in maxima["duration"].values.ravel().tolist()
    }
