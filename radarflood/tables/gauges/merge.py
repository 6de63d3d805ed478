"""Records from many tables on one axis, with no time counted twice."""

from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import listing, warn
from radarflood.core.periods import parse_clock_time, within_period
from radarflood.core.times import (
    STEADY_RUN,
    duration_label,
    spacing_of,
    utc_seconds,
    warn_of_unstated_stamp,
)
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import DAY_S
from radarflood.tables.gauges.record import Options, Record
from radarflood.tables.gauges.screening import check_names, screened, warn_of_set_aside

MOST_VALUES = 300_000_000


def merge_records(
    records: list[Record], options: Options, start: str | date | None, end: str | date | None
) -> xr.DataArray:
    kinds = {record.times.is_annual: record.sheet.name for record in records}
    if not kinds or not any(np.isfinite(record.values).any() for record in records):
        raise RadarfloodError(
            "Every value in the gauge files is missing. Give files that hold rain."
        )
    if len(kinds) > 1:
        raise RadarfloodError(
            f"{kinds[True]} holds annual maxima, but {kinds[False]} a series. Give one kind."
        )
    check_names(records)
    zone = options.timezone or next(filter(None, map(_zone_of, records)), "UTC")
    rain = _annual(records, options) if True in kinds else _series(records, options, zone)
    warn_of_set_aside(records)
    if "year" in rain.dims:
        first, last = (
            time and parse_clock_time(time, name).year
            for name, time in (("start", start), ("end", end))
        )
        rain = rain.sel(year=slice(first, last))
    else:
        rain = rain.isel(time=within_period(rain["time"].values, start, end, zone))
    if not rain.size:
        raise RadarfloodError("The gauges have no rain between `start` and `end`. Check both.")
    return rain.rename("rain").assign_attrs(units="mm", timezone=zone)


def _zone_of(record: Record) -> str | None:
    if record.times.offsets_s is None:
        return record.times.zone
    minutes = int(record.times.offsets_s.min()) // 60
    return "{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))


def _series(records: list[Record], options: Options, zone: str) -> xr.DataArray:
    step_s = _step_s(records, options)
    ends = [_end_stamps(record, step_s, zone, options) for record in records]
    first, last = min(map(np.min, ends)), max(map(np.max, ends))
    names = list(dict.fromkeys(record.station for record in records))
    shape = ((last - first) // step_s + 1, len(names))
    if shape[0] * shape[1] > MOST_VALUES:
        raise RadarfloodError(
            f"The tables span {shape[0]:,} steps at {shape[1]:,} gauges, above the limit of "
            f"{MOST_VALUES:,} values. Look for a mistyped year, or give fewer gauges."
        )
    for record, stamps in zip(records, ends, strict=True):
        if (off := (stamps - first) % step_s != 0).any():
            raise RadarfloodError(
                f"{record.sheet.where(record.rows[off.argmax()])}: this time falls between the "
                f"{duration_label(step_s / 3600)} steps of the others. Correct it, or check `step`."
            )
    places = [
        ((stamps - first) // step_s) * len(names) + names.index(r.station)
        for r, stamps in zip(records, ends, strict=True)
    ]
    values = _placed(records, places, [step_s / 3600] * len(records), shape)
    times = (first + step_s * np.arange(shape[0])).astype("datetime64[s]")
    return xr.DataArray(
        values,
        {"time": times, "station": np.array(names, object)},
        ("time", "station"),
        attrs={"step_h": step_s / 3600},
    )


def _step_s(records: list[Record], options: Options) -> int:
    by_sheet, series = defaultdict(list), []
    for record in records:
        offsets = 0 if record.times.offsets_s is None or options.step else record.times.offsets_s
        by_sheet[record.sheet.name].append(record.times.seconds - offsets)
        # A few rows of one gauge in a long table say nothing of its step.
        if len(record.rows) > STEADY_RUN:
            series.append((record.sheet.name, by_sheet[record.sheet.name][-1]))
    steps = {}
    for name, seconds in [*series, *((n, np.concatenate(each)) for n, each in by_sheet.items())]:
        if len(stamps := np.sort(pd.unique(seconds))) > 1:
            is_daily = np.diff(stamps).min() == DAY_S and not (np.diff(stamps) % DAY_S).any()
            if is_daily and len(stamps) > STEADY_RUN and (options.step_s or DAY_S) < DAY_S:
                raise RadarfloodError(
                    f"{name} has a row a day, which `step` cannot shorten. Leave one of them out."
                )
            is_plain = options.step or is_daily
            steps[int(np.diff(stamps).min() if is_plain else spacing_of(stamps, name))] = name
    if options.step_s and min(steps, default=options.step_s) >= options.step_s:
        return options.step_s
    if len(steps) != 1 or options.step_s or min(steps) > DAY_S:
        found = listing(
            f"{duration_label(s / 3600)} in {name}" for s, name in sorted(steps.items())
        )
        raise RadarfloodError(
            f"The rows are this far apart: {found or 'there is only one'}. Give records of one "
            "step, a day or less, or give `step` if longer intervals are gaps."
        )
    return min(steps)


def _end_stamps(record: Record, step_s: int, zone: str, options: Options) -> NDArray[np.int64]:
    times = record.times
    is_calendar_day = step_s == DAY_S and not (times.seconds % DAY_S).any()
    if options.stamp is None and not (times.ends or is_calendar_day):
        warn_of_unstated_stamp()
    starts = not times.ends and (
        options.stamp == "start" or (is_calendar_day and not options.stamp)
    )
    if times.offsets_s is not None:
        return times.seconds - times.offsets_s + step_s * starts
    local = pd.DatetimeIndex(times.seconds.astype("datetime64[s]"))
    return utc_seconds(local, zone, record.sheet.name) + step_s * starts


def _annual(records: list[Record], options: Options) -> xr.DataArray:
    if options.step_s is None and any(record.duration_h is None for record in records):
        warn(
            "The table of annual maxima does not state its duration. It is taken as 24h; give "
            "`step` if not."
        )
    hours = [round(r.duration_h or (options.step_s or DAY_S) / 3600, 9) for r in records]
    names, durations = list(dict.fromkeys(record.station for record in records)), sorted(set(hours))
    first, last = (
        min(r.times.seconds.min() for r in records),
        max(r.times.seconds.max() for r in records),
    )
    shape = (last - first + 1, len(names), len(durations))
    places = [
        ((record.times.seconds - first) * len(names) + names.index(record.station)) * len(durations)
        + durations.index(h)
        for record, h in zip(records, hours, strict=True)
    ]
    coords = {
        "year": np.arange(first, last + 1),
        "station": np.array(names, object),
        "duration": durations,
    }
    return xr.DataArray(_placed(records, places, hours, shape), coords, tuple(coords))


def _placed(
    records: list[Record], places: list[NDArray], hours: list[float], shape: tuple
) -> NDArray:
    """The values at their flat places. Where two claim a place, they must agree."""
    depths = np.concatenate([screened(record, h) for record, h in zip(records, hours, strict=True)])
    place, known = np.concatenate(places), np.flatnonzero(~np.isnan(depths))
    values = np.full(np.prod(shape), np.nan)
    values[place[known]] = depths[known]
    if len(conflicts := known[np.abs(values[place[known]] - depths[known]) > 1e-6]):
        claims = known[place[known] == place[conflicts[0]]]
        owners = np.repeat(np.arange(len(records)), [len(each) for each in places])
        rows = np.concatenate([record.rows for record in records])
        one, other = (
            f"{depths[at]:g} mm in {records[owners[at]].sheet.where(rows[at])}"
            for at in (conflicts[0], claims[-1])
        )
        raise RadarfloodError(
            f"The values of {records[owners[claims[0]]].station} conflict for one time: {one}, but "
            f"{other} ({len(conflicts):,} in all). Remove the wrong one, or name the gauges apart."
        )
    return values.reshape(shape)
