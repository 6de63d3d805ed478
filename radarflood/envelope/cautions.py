"""Reasons for caution with a depth or a discharge, which reports mark beside the number."""

from functools import reduce
from operator import or_

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.dad.maxima import select_basin
from radarflood.dad.quality_control import get_quality_flags
from radarflood.envelope.curves import direct_arrivals
from radarflood.envelope.discharge import arrival_minutes
from radarflood.envelope.far_durations import is_between_far_durations
from radarflood.envelope.results import Envelopes
from radarflood.options.frequency import MIN_YEARS
from radarflood.options.gauges import FITTING

CAUTIONS = ("raised", "poor_fit", "weak_record", "beyond_record", "extrapolated", "far_durations")
SLSC_LIMIT = FITTING.slsc_limit
_DIMS = ("basin", "curve", "area")


def usable_years(maxima: xr.Dataset) -> xr.DataArray:
    """Count each basin's years that are used for its whole area."""
    return maxima["used"].isel(area=-1, drop=True).sum("year").reset_coords(drop=True)


def weak_record_causes(maxima: xr.Dataset) -> dict[str, xr.DataArray]:
    """Flag the basins with too few years, with gaps in a wet season, and with suspect values."""
    flags = get_quality_flags(maxima)
    has_suspects = maxima["basin"].isin([row["basin"] for row in flags.suspects] if flags else [])
    return {
        "few_years": usable_years(maxima) < MIN_YEARS,
        "wet_season_gaps": maxima["wet_season_gap"].any("year"),
        "suspect_values": has_suspects,
    }


def is_weak_record(maxima: xr.Dataset) -> xr.DataArray:
    return reduce(or_, weak_record_causes(maxima).values())


def discharge_cautions(envelopes: Envelopes, maxima: xr.Dataset | None) -> xr.Dataset:
    """Flag the adopted discharges of the highest non-exceedance, on (basin, curve, area).

    A discharge is taken to rest on the depths on either side of its arrival time and its area.
    """
    top = envelopes.curves.isel(nonexceedance=0).transpose(*_DIMS)
    q, km2 = top["q_adopted"], top["area_km2"]
    raised, poor_fit = np.zeros((2, *q.shape), dtype=bool)
    if (levels := envelopes.levels) is not None:
        hours = arrival_minutes(q.values, km2.values[:, None], top.attrs["land_use"]) / 60
        for basin, name in enumerate(top["basin"].values):
            own = select_basin(levels, name).transpose("return_period", "duration", "area")
            durations, areas = own["duration"].values, own["area_km2"].values
            is_raised, is_poor = own["raised"].values, ~(own["slsc"].values <= SLSC_LIMIT)
            for period, area in np.argwhere(hours[basin, 1:] > 0):
                at = basin, period + 1, area  # The first curve is the record's.
                near = (
                    _neighbours(durations, hours[at]),
                    _neighbours(areas, km2.values[basin, area]),
                )
                raised[at], poor_fit[at] = is_raised[period][near].any(), is_poor[near].any()
    flags = {
        "raised": q.copy(data=raised),
        "poor_fit": q.copy(data=poor_fit),
        "weak_record": False if maxima is None else is_weak_record(maxima),
        "beyond_record": top["beyond_record"],
        "extrapolated": (top["extrapolated"] == 1) & (q == top["q_m3s_km2"]),
        # Even where the formula is adopted, since a better direct value might exceed it.
        "far_durations": q.copy(
            data=is_between_far_durations(*direct_arrivals(envelopes.curves, envelopes.formula))
        ),
    }
    return xr.Dataset({name: q.notnull() & flag for name, flag in flags.items()})


def _neighbours(ascending: NDArray, value: float) -> slice:
    """Select the entry that equals ``value``, or those on either side of it, or the nearest end."""
    position = np.interp(value, ascending, np.arange(len(ascending))).round(6)
    return slice(int(np.floor(position)), int(np.ceil(position)) + 1)
