"""Finding a gauge's largest storms (events), with their hourly rain."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import describe_duration, durations_to_steps
from radarflood.errors import RadarfloodError, option_names
from radarflood.gauges.calendar import Calendar, check_depths, window_sums

MIN_EVENTS = 5  # The joint model needs this many.
_ENOUGH_EVENTS = 20  # Fewer events, or under half as many years, give a warning.
_HOURS_A_YEAR = 365.25 * 24


@dataclass(frozen=True, eq=False)
class Events:
    """Storms, largest first. ``rain_mm`` is (event, hour), and ``end_time`` is in UTC."""

    rain_mm: NDArray[np.float64]
    end_time: NDArray[np.datetime64]
    observed_years: float
    timezone: str = "UTC"
    with_gaps: int = 0  # How many events have missing hours.

    @property
    def total_mm(self) -> NDArray[np.float64]:
        return self.rain_mm.sum(axis=1)

    @property
    def peak_mm(self) -> NDArray[np.float64]:
        return self.rain_mm.max(axis=1)

    @property
    def per_year(self) -> float:
        return len(self.rain_mm) / self.observed_years

    def warn_of_gaps(self) -> None:
        if self.with_gaps:
            warn("{count} events have missing hours, which count as dry.", count=self.with_gaps)


@option_names(events="count")
def find_events(rain: xr.DataArray, duration: str | float = 24, count: int | None = None) -> Events:
    """Find one gauge's largest totals, in windows that do not overlap.

    Args:
        rain: One gauge from ``read_gauges``, in steps of an hour or less.
        duration: The length of an event: hours, or text such as "2d".
        count: The number of events; by default one for each observed year.

    Returns:
        The events, largest first: ``rain_mm`` as (event, hour), ``total_mm``, ``peak_mm``,
        ``end_time`` in UTC, ``observed_years`` and ``per_year``. A missing hour counts as dry.
    """
    events = find_events_quietly(rain, duration, count)
    if len(events.rain_mm) < _ENOUGH_EVENTS or events.observed_years < _ENOUGH_EVENTS / 2:
        warn(
            "The storm is based on only {count} events from {years:.1f} years, so it is very "
            "uncertain.",
            count=len(events.rain_mm),
            years=events.observed_years,
        )
    events.warn_of_gaps()
    return events


def find_events_quietly(rain: xr.DataArray, duration: str | float, count: int | None) -> Events:
    """Find events as ``find_events`` does, without its warnings."""
    events = largest_events(rain, duration, count)
    found, length = events.rain_mm.shape
    if length < 2:
        raise RadarfloodError("A storm of one hour has no shape. Give a longer `duration`.")
    if found < MIN_EVENTS:
        raise RadarfloodError(
            "Too few events: {count} of {length} h in {years:.1f} observed years, where "
            "{min_events} are needed. Give a longer record, or more `events`.",
            count=found,
            length=length,
            years=events.observed_years,
            min_events=MIN_EVENTS,
        )
    return events


def largest_events(rain: xr.DataArray, duration: str | float, count: int | None) -> Events:
    """Find up to ``count`` events, or one a year. A short or dry record gives fewer, or none."""
    rain = sum_to_hours(one_gauge(rain))
    depths = check_depths(rain)[0]
    [length] = durations_to_steps([duration], 1.0, len(depths))
    years = float(np.isfinite(depths).sum() / _HOURS_A_YEAR)
    wanted = round(years) if count is None else count
    totals, overlaps = window_sums(depths, length)[0], np.zeros(len(depths), dtype=bool)
    ends: list[int] = []
    for end in np.argsort(-totals, kind="stable").tolist():
        if len(ends) >= wanted or totals[end] == 0:
            break
        if end >= length - 1 and not overlaps[end]:
            overlaps[max(end - length + 1, 0) : end + length] = True
            ends.append(end)
    storms = depths[np.array(ends, dtype=int)[:, None] + np.arange(1 - length, 1)]  # (event, hour)
    zone, with_gaps = rain.attrs.get("timezone", "UTC"), int(np.isnan(storms).any(axis=1).sum())
    return Events(np.nan_to_num(storms), rain["time"].values[ends], years, zone, with_gaps)


def one_gauge(rain: xr.DataArray) -> xr.DataArray:
    """Return ``rain`` with a station dimension of length one. Refuse several gauges."""
    if "station" not in rain.dims:
        return rain.expand_dims("station")
    if rain.sizes["station"] > 1:
        raise RadarfloodError(
            "This takes one gauge. Choose it with `select` from {gauges}.",
            gauges=short_list(rain["station"].values, 30),
        )
    return rain


def sum_to_hours(rain: xr.DataArray) -> xr.DataArray:
    """Sum shorter steps to clock hours. An hour with a gap is missing."""
    step_h = None if "year" in rain.dims else Calendar.from_rain(rain).step_h
    if step_h == 1:
        return rain
    if step_h is None or step_h > 1 or abs(1 / step_h - round(1 / step_h)) > 1e-9:
        held = Text("record|annual maxima")
        if step_h is not None:
            held = Text("record|steps of {step}", step=describe_duration(step_h, step_h))
        raise RadarfloodError(
            "This needs hourly rain, and the record has {held}. Give hourly files.", held=held
        )
    frame: pd.DataFrame = rain.transpose("time", "station").to_pandas()
    sums = frame.resample("1h", closed="right", label="right").sum(min_count=round(1 / step_h))
    places = {name: rain[name] for name in ("lon", "lat", "name") if name in rain.coords}
    return xr.DataArray(sums, attrs=rain.attrs | {"step_h": 1.0}).assign_coords(places)
