"""Annual maxima from the maxima that a gauge file reports for each day or month.

``read_gauges`` keeps them as coordinates. ``max_10min`` is for a duration shorter than the step.
``sliding_24h`` is a sliding maximum, for a duration that fixed steps also give.
"""

from collections.abc import Callable, Iterable

import numpy as np
import xarray as xr

from radarflood.core.messages import short_list, warn
from radarflood.core.times import format_duration, parse_duration
from radarflood.frequency.years import wet_season_gaps

COVERAGE_COORDS = ("observed", "peak_month", "gap_months")  # Of a table made from monthly values.
Durations = Iterable[str | float] | None


def attach_coverage(maxima: xr.Dataset, table: xr.DataArray, min_coverage: float) -> xr.Dataset:
    """Add each year's coverage and use to ``maxima``, if ``table`` says how much was observed."""
    if "observed" not in table.coords:
        return maxima
    depth = maxima["depth_mm"]
    own = table.sel({dim: depth[dim].values for dim in depth.dims}).transpose(*depth.dims)
    observed, peak_month, gap_months = (own[name].values for name in COVERAGE_COORDS)
    used = (observed >= min_coverage) & (observed > 0)
    # ``gap_months`` has one bit for each month. Unpack it to (station, year, month).
    gaps = np.bitwise_or.reduce(gap_months * used, axis=-1)[..., None] >> np.arange(12) & 1
    in_wet_season = [wet_season_gaps(*each) for each in zip(gaps, peak_month * used, strict=True)]
    wet_gap = used & np.array(in_wet_season)[..., None]
    arrays = {"coverage": observed, "used": used, "wet_season_gap": wet_gap}
    return _drop_partial_maxima(maxima.assign({k: (depth.dims, v) for k, v in arrays.items()}))


def reported_durations(rain: xr.DataArray) -> list[float]:
    """List the durations, in hours, that have reported maxima beside the series."""
    names = [name for name in map(str, rain.coords) if name.startswith("max_")]
    return sorted(round(parse_duration(name.removeprefix("max_")), 12) for name in names)


def merge_reported(
    rain: xr.DataArray,
    durations: Durations,
    step_h: float,
    find_maxima: Callable[[xr.DataArray, Durations], xr.Dataset],
) -> xr.Dataset:
    """Find each duration's annual maxima from its reported maxima, or else from the series."""
    asked = [parse_duration(duration) for duration in durations or ()]
    reported = {h: name for h in asked if (name := f"max_{format_duration(h)}") in rain.coords}

    def from_coordinate(name: str, hours: float) -> xr.Dataset:
        part = find_maxima(rain.copy(data=rain[name].transpose(*rain.dims).values), [step_h])
        part["end_time"] = part["end_time"].where(False)
        part["missing_fraction"] = part["missing_fraction"].where(False)
        return part.assign_coords(duration=[round(hours, 12)])

    parts = [from_coordinate(name, hours) for hours, name in reported.items()]
    if not reported or len(reported) < len(set(asked)):
        remaining = [h for h in asked if h not in reported] if reported else durations
        from_series = find_maxima(rain, remaining)
        names = [name for name in map(str, rain.coords) if name.startswith("sliding_")]
        sliding = {parse_duration(name.removeprefix("sliding_")): name for name in names}
        if not reported and not sliding:
            return from_series
        for hours in from_series["duration"].values.tolist():
            part = from_series.sel(duration=[hours])
            for within in (each for each in sliding if each <= hours):
                part = _take_larger(part, from_coordinate(sliding[within], hours), within == hours)
            parts.append(part)
    maxima = xr.concat(parts, "duration", data_vars="all").sortby("duration")
    return _drop_partial_maxima(maxima.transpose("station", "year", "duration"))


def _take_larger(fixed: xr.Dataset, reported: xr.Dataset, is_same_duration: bool) -> xr.Dataset:
    """Take a reported sliding maximum where it exceeds the maximum from fixed steps.

    A maximum reported for a shorter duration is only a lower limit, so it fills no missing year.
    """
    to_exceed = fixed["depth_mm"].fillna(-1 if is_same_duration else np.inf)
    keeps_depth = ~(reported["depth_mm"] > to_exceed)
    keeps_year = (fixed["coverage"] >= reported["coverage"]) | (not is_same_duration)
    keeps = {name: keeps_depth if "duration" in fixed[name].dims else keeps_year for name in fixed}
    return fixed.assign({name: fixed[name].where(keeps[name], reported[name]) for name in fixed})


def _drop_partial_maxima(maxima: xr.Dataset) -> xr.Dataset:
    """Use a year if any duration was observed enough, and blank the durations that were not."""
    used = maxima["used"].any("duration")
    is_partial = used & ~maxima["used"] & maxima["depth_mm"].notnull()
    for station, duration in np.argwhere(is_partial.any("year").values):
        one = is_partial.isel(station=station, duration=duration)
        warn(
            "{station}: too little of these years was observed for {duration}, so it has no "
            "maximum in them: {years}.",
            station=one["station"].item(),
            duration=format_duration(one["duration"].item()),
            years=short_list(one["year"].values[one.values], 10),
        )
    return maxima.assign(
        depth_mm=maxima["depth_mm"].where(~is_partial),
        end_time=maxima["end_time"].where(~is_partial),
        coverage=maxima["coverage"].max("duration"),
        used=used,
        wet_season_gap=maxima["wet_season_gap"].any("duration"),
    )
