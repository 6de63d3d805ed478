"""Annual maxima from those that a table states by day or month, which ``read_gauges`` keeps."""

from collections.abc import Callable, Iterable

import numpy as np
import xarray as xr

from radarflood.core.messages import short_list, warn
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


def reported_durations(rain: xr.DataArray) -> list[float]:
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

    def from_stated(name: str, hours: float) -> xr.Dataset:
        part = maxima_of(rain.copy(data=rain[name].transpose(*rain.dims).values), [step_h])
        part["end_time"] = part["end_time"].where(False)
        part["missing_fraction"] = part["missing_fraction"].where(False)
        return part.assign_coords(duration=[round(hours, 12)])

    parts = [from_stated(name, hours) for hours, name in stated.items()]
    if not stated or len(stated) < len(set(asked)):
        own = maxima_of(rain, [h for h in asked if h not in stated] if stated else durations)
        names = [name for name in map(str, rain.coords) if name.startswith("sliding_")]
        sliding = {parse_duration(name.removeprefix("sliding_")): name for name in names}
        if not stated and not sliding:
            return own
        for hours in own["duration"].values.tolist():
            part = own.sel(duration=[hours])
            for within in (each for each in sliding if each <= hours):
                part = _larger(part, from_stated(sliding[within], hours), within == hours)
            parts.append(part)
    maxima = xr.concat(parts, "duration", data_vars="all").sortby("duration")
    return _judged_by_year(maxima.transpose("station", "year", "duration"))


def _larger(own: xr.Dataset, stated: xr.Dataset, is_same_duration: bool) -> xr.Dataset:
    """Fixed steps can miss the wettest window. That of a shorter duration is only a floor."""
    is_own = ~(stated["depth_mm"] > own["depth_mm"].fillna(-1 if is_same_duration else np.inf))
    is_fuller = (own["coverage"] >= stated["coverage"]) | (not is_same_duration)
    return own.assign(
        {
            name: values.where(is_own if "duration" in values.dims else is_fuller, stated[name])
            for name, values in own.items()
        }
    )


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
            years=short_list(one["year"].values[one.values], 10),
        )
    return maxima.assign(
        depth_mm=maxima["depth_mm"].where(~is_partial),
        end_time=maxima["end_time"].where(~is_partial),
        coverage=maxima["coverage"].max("duration"),
        used=used,
        wet_season_gap=maxima["wet_season_gap"].any("duration"),
    )
