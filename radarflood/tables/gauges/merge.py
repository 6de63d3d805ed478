"""Merge the records of many tables into one array: a series with one step, or annual maxima."""

from collections import defaultdict

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.core.times import (
    MIN_REGULAR_RUN,
    format_duration,
    infer_step,
    to_utc_seconds,
    warn_of_unstated_stamp,
)
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges import loggers, screening
from radarflood.tables.gauges.dates import DAY_S
from radarflood.tables.gauges.record import ReaderOptions, Record

MAX_VALUES = 300_000_000


def merge_annual_maxima(records: list[Record], options: ReaderOptions) -> xr.DataArray:
    """Merge records of annual maxima into (year, station, duration)."""
    if options.step_s is None and any(record.duration_h is None for record in records):
        warn(
            "The table of annual maxima does not state its duration. It is taken as 24h; give "
            "`step` if not."
        )
    hours = [round(r.duration_h or (options.step_s or DAY_S) / 3600, 9) for r in records]
    names, durations = list(dict.fromkeys(record.station for record in records)), sorted(set(hours))
    listed = np.concatenate([record.times.seconds for record in records])
    first, years = listed.min(), np.arange(listed.min(), listed.max() + 1)
    shape = (len(years), len(names), len(durations))
    check_size(shape[0] * shape[2], shape[1])
    indices = [
        ((record.times.seconds - first) * len(names) + names.index(record.station)) * len(durations)
        + durations.index(h)
        for record, h in zip(records, hours, strict=True)
    ]
    coords = {"year": years, "station": np.array(names, object), "duration": durations}
    records = [screening.mask_missing_codes(record) for record in records]
    values = place_depths(records, indices, hours, shape)
    for column, name in enumerate(names):
        if not all(record.is_known_mm for record in records if record.station == name):
            screening.screen_maxima(name, values[:, column], durations, first, options)
    return xr.DataArray(values, coords, tuple(coords))


def merge_series(records: list[Record], options: ReaderOptions, zone: str) -> xr.DataArray:
    """Merge records of rain by step into (time, station), on one regular time axis."""
    records = [screening.mask_missing_codes(record) for record in records]
    if options.totals is None:
        screening.check_for_running_totals(records, options)
    elif options.totals == "running":
        is_log = options.unlisted == "dry"
        max_interval_s = None if is_log else _find_step(records, options)
        records = [loggers.difference_totals(record, max_interval_s) for record in records]
    records, step_s, ends, are_summed = _assign_steps(records, options, zone)

    first, last = min(map(np.min, ends)), max(map(np.max, ends))
    names = list(dict.fromkeys(record.station for record in records))
    shape = ((last - first) // step_s + 1, len(names))
    check_size(*shape)
    for record, stamps in zip(records, ends, strict=True):
        if (off := (stamps - first) % step_s != 0).any():
            raise RadarfloodError(
                f"{record.sheet.where(record.rows[off.argmax()])}: this time falls between the "
                f"{format_duration(step_s / 3600)} steps of the rest. Correct it, or check `step`."
            )
    positions = [(stamps - first) // step_s for stamps in ends]
    columns = [names.index(record.station) for record in records]
    indices = [at * len(names) + column for at, column in zip(positions, columns, strict=True)]
    values = place_depths(records, indices, [step_s / 3600] * len(records), shape, are_summed)
    for column in range(len(names)):
        parts = [(records[n], positions[n]) for n in range(len(records)) if columns[n] == column]
        if options.unlisted == "dry":
            _fill_unlisted(values[:, column], [at for _, at in parts])
        screening.screen_series(values[:, column], step_s / 3600, parts, options)
    times = (first + step_s * np.arange(shape[0])).astype("datetime64[s]")
    coords = {"time": times, "station": np.array(names, object)}
    return xr.DataArray(values, coords, tuple(coords), attrs={"step_h": step_s / 3600})


def _assign_steps(
    records: list[Record], options: ReaderOptions, zone: str
) -> tuple[list[Record], int, list[NDArray], bool]:
    """Return the records, the step in seconds, each row's UTC end, and whether to sum the rows."""
    are_tips = all(map(loggers.is_tip_log, records))
    wet_only = [record for record in records if loggers.lists_only_rain(record)]
    for station in dict.fromkeys(r.station for r in wet_only if options.unlisted is None):
        warn(
            "{station}: dry times seem to be left out, and count as missing. Give `unlisted=dry` "
            "to count them as dry, or `unlisted=missing` if they are gaps.",
            station=station,
        )
    are_wet = all((record.values == 0).mean() <= 0.1 for record in records)
    if are_tips or (options.unlisted == "dry" and (options.step or are_wet)):
        step_s = _find_logger_step(records, options)
        is_off_step = any((np.diff(record.times.instants) % step_s).any() for record in records)
        if are_tips or is_off_step:
            if any(record.units.per_hours for record in records):
                raise RadarfloodError(
                    f"The rows of {records[0].sheet.name} come at uneven times, so they cannot be "
                    "rates. Give `units` as a depth."
                )
            records = loggers.drop_repeated_tips(records)
            find_ends = _round_up_to_steps if is_off_step else _find_interval_ends
            return records, step_s, [find_ends(r, step_s, zone, options) for r in records], True
    else:
        step_s = _find_step(records, options)
    ends = [_find_interval_ends(record, step_s, zone, options) for record in records]
    return records, step_s, ends, False


def _fill_unlisted(series: NDArray[np.float64], positions: list[NDArray]) -> None:
    """Set unlisted steps to 0 within each table. Between tables the gauge may not have worked."""
    is_dry = np.zeros(len(series), dtype=bool)
    for listed in positions:
        is_dry[listed.min() : listed.max()] = True
    is_dry[np.concatenate(positions)] = False
    series[is_dry] = 0


def check_size(times: int, gauges: int) -> None:
    if int(times) * gauges > MAX_VALUES:
        raise RadarfloodError(
            f"The tables span {times:,} steps at {gauges:,} gauges, above the limit of "
            f"{MAX_VALUES:,} values. Look for a mistyped year, or give fewer gauges."
        )


def place_depths(
    records: list[Record],
    indices: list[NDArray],
    hours: list[float],
    shape: tuple[int, ...],
    are_summed: bool = False,
) -> NDArray[np.float64]:
    """Put the depths, in mm, at each record's flat ``indices`` in an array of ``shape``.

    ``hours`` is each record's duration. Values at one index must agree, unless ``are_summed``.
    """
    depths = np.concatenate(list(map(screening.to_checked_depths, records, hours)))
    index, known = np.concatenate(indices), np.flatnonzero(~np.isnan(depths))
    values = np.full(np.prod(shape), np.nan)
    if are_summed:
        values[index] = np.bincount(index, depths)[index].round(9)
        return values.reshape(shape)
    values[index[known]] = depths[known]
    if len(conflicts := known[np.abs(values[index[known]] - depths[known]) > 1e-6]):
        pair = conflicts[0], known[index[known] == index[conflicts[0]]][-1]
        sources = [record for record in records for _ in record.rows]
        rows = np.concatenate([record.rows for record in records])
        one, other = (f"{depths[at]:g} mm in {sources[at].sheet.where(rows[at])}" for at in pair)
        raise RadarfloodError(
            f"The values of {sources[pair[0]].station} conflict for one time: {one}, but {other} "
            f"({len(conflicts):,} in all). Remove the wrong one, or rename one gauge."
        )
    return values.reshape(shape)


def _find_step(records: list[Record], options: ReaderOptions) -> int:
    """Return the one step, in seconds, that all records share. Check ``step`` if it is given."""
    by_sheet, series = defaultdict(list), []
    for record in records:
        seconds = record.times.seconds if options.step else record.times.instants
        by_sheet[record.sheet.name].append(seconds)
        # A few rows of one gauge in a long table say nothing of its step.
        if len(seconds) > MIN_REGULAR_RUN:
            series.append((record.sheet.name, seconds))
    series += [(name, each[0]) for name, each in by_sheet.items() if len(each) == 1]
    series += [(name, np.concatenate(each)) for name, each in by_sheet.items() if len(each) > 1]
    steps = {}
    # Records may share one array of times, which is then checked only once.
    for name, seconds in {id(pair[1]): pair for pair in series}.values():
        if len(stamps := np.sort(pd.unique(seconds))) > 1:
            _refuse_multiday_totals(stamps, name)
            shortest = int(np.diff(stamps).min())
            is_daily = shortest == DAY_S and not (np.diff(stamps) % DAY_S).any()
            if is_daily and len(stamps) > MIN_REGULAR_RUN and (options.step_s or DAY_S) < DAY_S:
                raise RadarfloodError(f"{name} has daily values. Leave out either it or `step`.")
            steps[shortest if options.step or is_daily else infer_step(stamps, name)] = name
    if options.step_s and min(steps, default=options.step_s) >= options.step_s:
        return options.step_s
    if options.step_s:
        raise RadarfloodError(
            f"Rows of {steps[min(steps)]} are {format_duration(min(steps) / 3600)} apart, which is "
            "less than `step`. Leave `step` out, or if the rows are a logger's tips, add "
            "`unlisted=dry` to sum them into steps."
        )
    if len(steps) != 1 or min(steps) > DAY_S:
        found = short_list(f"{format_duration(s / 3600)} in {steps[s]}" for s in sorted(steps))
        raise RadarfloodError(
            f"The rows are this far apart: {found or 'there is only one'}. Give records of one "
            "step, a day or less, or give `step` if longer intervals are gaps."
        )
    return min(steps)


def _refuse_multiday_totals(stamps: NDArray[np.int64], name: str) -> None:
    """Refuse five-day, weekly, ten-day or monthly totals, whose rows are too regular for gaps."""
    days = np.diff(stamps) / DAY_S
    if len(days) < MIN_REGULAR_RUN - 1 or days.min() < 3:
        return
    median = np.median(days)
    if median < 32 and (np.abs(days - median) <= 1 + median / 10).mean() > 0.9:
        raise RadarfloodError(
            f"{name} has a row about every {median:.0f} days, so it holds totals of several days, "
            "which cannot be split. Give hourly or daily rain, or annual maxima."
        )


def _find_logger_step(records: list[Record], options: ReaderOptions) -> int:
    """Return the step, in seconds, of records without dry rows: the longest that fits all rows."""
    instants = np.unique(np.concatenate([record.times.instants for record in records]))
    step_s = options.step_s or int(np.gcd.reduce(np.r_[np.diff(instants), DAY_S]))
    for record in records:
        if len(times := np.unique(record.times.instants)) < MIN_REGULAR_RUN:
            continue
        _refuse_multiday_totals(times, record.sheet.name)
        if (spacing := int(np.gcd.reduce(np.diff(times)))) > max(step_s, 60):
            raise RadarfloodError(
                f"{record.sheet.name} has rows on steps of {format_duration(spacing / 3600)}, not "
                f"{format_duration(step_s / 3600)}. Give records of one step, or check `step`."
            )
    if step_s % 60 and not options.step:
        raise RadarfloodError(
            f"{records[0].sheet.name} has a row for each tip of the bucket. Give `step`, like "
            "10min, to sum the tips into steps."
        )
    return step_s


def _find_interval_ends(
    record: Record, step_s: int, zone: str, options: ReaderOptions
) -> NDArray[np.int64]:
    """Return the end of each row's interval, in seconds since 1970, UTC."""
    times = record.times
    is_calendar_day = step_s == DAY_S and not (times.seconds % DAY_S).any()
    if options.stamp is None and not (times.marks_end or is_calendar_day):
        warn_of_unstated_stamp()
    stamp = "end" if times.marks_end else options.stamp or ("start" if is_calendar_day else "end")
    return _to_utc(record, zone) + (step_s if stamp == "start" else 0)


def _round_up_to_steps(
    record: Record, step_s: int, zone: str, options: ReaderOptions
) -> NDArray[np.int64]:
    """Round each row's time up to a whole step of the local clock, and return UTC seconds."""
    starts = options.stamp == "start"  # Then a time exactly on a boundary is in the next step.
    return _to_utc(record, zone) + starts + -(record.times.seconds + starts) % step_s


def _to_utc(record: Record, zone: str) -> NDArray[np.int64]:
    if record.times.offsets_s is not None:
        return record.times.instants
    local = pd.DatetimeIndex(record.times.seconds.astype("datetime64[s]"))
    return to_utc_seconds(local, zone, record.sheet.name)
