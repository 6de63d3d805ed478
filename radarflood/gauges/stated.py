"""Annual maxima from those that a table states by day or month, which ``read_gauges`` keeps."""

from collections.abc import Callable, Iterable

import numpy as np
import xarray as xr

from radarflood.core.messages import listing, warn
from radarflood.core.times import duration_label, parse_duration
from radarflood.frequency import wet_season_gaps

OF_YEARS = ("observed", "peak_month", "gap_months")  # The coordinates of such a table.
Durations = Iterable[str | float] | None


def with_coverage(maxima: xr.Dataset, table: xr.DataArray, min_coverage: float) -> xr.Dataset:
    """The maxima of a table, with its years judged if it tells how much of them it saw."""
    if "observed" not in table.coords:
        return maxima
    depth = maxima["depth_mm"]
    own = table.sel({dim: depth[dim].values for dim in depth.dims}).transpose(*depth.dims)
    observed, peak_month, gap_months = (own[name].values for name in OF_YEARS)
    used = (observed >= min_coverage) & (observed > 0)
    # As (station, year, month): a gap in any duration that is used.
    gaps = np.bitwise_or.reduce(gap_months * used, axis=-1)[..., None] >> np.arange(12) & 1
    in_wet_season = [wet_season_gaps(*each) for each in zip(gaps, peak_month * used, strict=True)]
    return _judged_by_year(
        maxima.assign(
            coverage=(depth.dims, observed),
            used=(depth.dims, used),
            wet_season_gap=(depth.dims, used & np.array(in_wet_season)[..., None]),
        )
    )


def stated_hours(rain: xr.DataArray) -> list[float]:
    """The durations whose maxima are stated beside the series."""
    names = [name for name in map(str, rain.coords) if name.startswith("max_")]
    return sorted(round(parse_duration(name.removeprefix("max_")), 12) for name in names)


def joined(
    rain: xr.DataArray,
    durations: Durations,
    step_h: float,
    maxima_of: Callable[[xr.DataArray, Durations], xr.Dataset],
) -> xr.Dataset:
    """Each duration from the maxima stated beside the series, or else from the series itself."""
    asked = [parse_duration(duration) for duration in durations or ()]
    stated = {h: name for h in asked if (name := f"max_{duration_label(h)}") in rain.coords}
    if not stated:
        return maxima_of(rain, durations)
    parts = []
    for hours, name in stated.items():
        part = maxima_of(rain.copy(data=rain[name].transpose(*rain.dims).values), [step_h])
        part["end_time"] = part["end_time"].where(False)
        part["missing_fraction"] = part["missing_fraction"].where(False)
        parts.append(part.assign_coords(duration=[round(hours, 12)]))
    if others := [hours for hours in asked if hours not in stated]:
        parts.append(maxima_of(rain, others))
    maxima = xr.concat(parts, "duration", data_vars="all").sortby("duration")
    return _judged_by_year(maxima.transpose("station", "year", "duration"))


def _judged_by_year(maxima: xr.Dataset) -> xr.Dataset:
    """A year is used if any duration's is, and the others then lose their partial maxima."""
    used = maxima["used"].any("duration")
    is_partial = used & ~maxima["used"] & maxima["depth_mm"].notnull()
    for station, duration in np.argwhere(is_partial.any("year").values):
        one = is_partial.isel(station=station, duration=duration)
        warn(
            "{station}: too little of these years was observed for {duration}, so it has no "
            "maximum in them: {years}.",
            station=one["station"].item(),
            duration=duration_label(one["duration"].item()),
            years=listing(one["year"].values[one.values], 10),
        )
    return maxima.assign(
        depth_mm=maxima["depth_mm"].where(~is_partial),
        end_time=maxima["end_time"].where(~is_partial),
        coverage=maxima["coverage"].max("duration"),
        used=used,
        wet_season_gap=maxima["wet_season_gap"].any("duration"),
    )
