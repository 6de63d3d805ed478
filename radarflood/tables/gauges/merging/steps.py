"""Find the one time step of all records, and the UTC end of each row's interval."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_text_list, warn
from radarflood.core.times import MIN_REGULAR_RUN, describe_duration, infer_step
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement, are_same_period
from radarflood.tables.gauges.merging import loggers, screening
from radarflood.tables.gauges.merging.interval_ends import (
    find_interval_ends,
    resolve_summer_time,
    round_up_to_steps,
)
from radarflood.tables.gauges.merging.moving_sums import has_moving_sums, to_fixed_intervals
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.record import Placed, ReaderOptions, Reading, Record


class Steps(NamedTuple):
    ended: list[Placed]  # With the end of each row's interval, in seconds since 1970, UTC.
    step_s: int
    are_summed: bool  # Whether the rows in one step are added, as a logger's tips are.


def assign_steps(records: list[Record], reading: Reading, zone: str) -> Steps:
    """Convert the records to the rain of each step. ``zone`` is for tables that state none."""
    options = reading.options
    resolved = {times: resolve_summer_time(times, options) for times in {r.times for r in records}}
    records = [replace(record, times=resolved[record.times]) for record in records]
    records = _to_step_values(records, reading)
    step_s, are_summed, is_off_step = _choose_step(records, options)
    source = ("option", "`step`") if options.step else ("stamps",)
    reading.description.record("step", step_s, *source)
    if are_summed:
        records = loggers.drop_repeated_tips(records)
    find_ends = round_up_to_steps if is_off_step else find_interval_ends
    ends = {}  # The gauges of one table share their times.
    for record in records:
        if not are_summed:
            _settle_period(record, step_s, reading)
        if record.times not in ends:
            ends[record.times] = find_ends(record, step_s, zone, reading)
    return Steps([Placed(record, ends[record.times]) for record in records], step_s, are_summed)


def _to_step_values(records: list[Record], reading: Reading) -> list[Record]:
    """Take the differences of running totals, and the fixed intervals of moving sums."""
    options = reading.options
    if options.totals == "running":
        max_interval_s = None if options.unlisted == "dry" else _find_step(records, options)
        # A heading like "daily rain" then tells when the total is reset.
        return [loggers.difference_totals(replace(r, period=None), max_interval_s) for r in records]
    converted = []
    for record in records:
        is_wanted = record.period and options.step_s in (None, record.period.value)
        if is_wanted and has_moving_sums(record):
            record = to_fixed_intervals(record, reading)
        elif options.totals is None:
            screening.check_for_running_total(record, options)
        converted.append(record)
    return converted


def _choose_step(records: list[Record], options: ReaderOptions) -> tuple[int, bool, bool]:
    """Return the step in seconds, whether to sum the rows, and whether they lie between steps."""
    are_tips = all(map(loggers.is_tip_log, records))
    wet_only = [record for record in records if loggers.lists_only_rain(record)]
    for station in dict.fromkeys(r.station for r in wet_only if options.unlisted is None):
        warn(
            "{station}: dry times seem to be left out, and count as missing. Give `unlisted=dry` "
            "to count them as dry, or `unlisted=missing` if they are gaps.",
            station=station,
        )
    are_wet = all((record.values == 0).mean() <= 0.1 for record in records)
    if not (are_tips or (options.unlisted == "dry" and (options.step or are_wet))):
        return _find_step(records, options), False, False
    step_s = _find_logger_step(records, options)
    is_off_step = any((np.diff(record.times.instants) % step_s).any() for record in records)
    if (are_tips or is_off_step) and any(record.units.per_hours for record in records):
        raise RadarfloodError(
            "The rows of {file} come at uneven times, so they cannot be rates. Give `units` as a "
            "depth.",
            file=records[0].sheet.name,
        )
    return step_s, are_tips or is_off_step, is_off_step


def _settle_period(record: Record, step_s: int, reading: Reading) -> None:
    """Compare the time that a value covers, by its heading, with the spacing of the rows."""
    stated, given = record.period, reading.options.step_s
    if stated and not (record.is_period_certain or are_same_period(stated.value, step_s)):
        duration = describe_duration(stated.value / 3600)
        reading.description.record("unused", duration, "heading", stated.detail)
        stated = None
    spacing: Statement[int] | None = Statement(step_s, "stamps")
    # With `step`, longer intervals are gaps. Moving sums are listed more often than their period.
    if given and (record.times.spacing_s != step_s or has_moving_sums(record)):
        spacing = None
    reading.description.settle("period", record.sheet.name, [stated, spacing], given=given)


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
                raise RadarfloodError(
                    "{name} has daily values. Leave out either it or `step`.", name=name
                )
            steps[shortest if options.step or is_daily else infer_step(stamps, name)] = name
    if options.step_s and min(steps, default=options.step_s) >= options.step_s:
        return options.step_s
    if options.step_s:
        raise RadarfloodError(
            "Rows of {file} are {spacing} apart, which is less than `step`. Leave `step` out, or "
            "if the rows are a logger's tips, add `unlisted=dry` to sum them into steps.",
            file=steps[min(steps)],
            spacing=describe_duration(min(steps) / 3600),
        )
    if len(steps) != 1 or min(steps) > DAY_S:
        found = [
            Text("{step} in {file}", step=describe_duration(s / 3600), file=steps[s])
            for s in sorted(steps)
        ]
        raise RadarfloodError(
            "The rows are this far apart: {found}. Give records of one step, a day or less, or "
            "give `step` if longer intervals are gaps.",
            found=short_text_list(found) if found else Text("there is only one"),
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
            "{name} has a row about every {median:.0f} days, so it holds totals of several days, "
            "which cannot be split. Give hourly or daily rain, or annual maxima.",
            name=name,
            median=median,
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
                "{file} has rows on steps of {spacing}, not {step}. Give records of one step, "
                "or check `step`.",
                file=record.sheet.name,
                spacing=describe_duration(spacing / 3600),
                step=describe_duration(step_s / 3600),
            )
    if step_s % 60 and not options.step:
        raise RadarfloodError(
            "{file} has a row for each tip of the bucket. Give `step`, like 10min, to sum the "
            "tips into steps.",
            file=records[0].sheet.name,
        )
    return step_s
