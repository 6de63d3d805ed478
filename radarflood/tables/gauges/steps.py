"""The step of a series, and the UTC instant at which each of its values ends."""

from collections import defaultdict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import short_list
from radarflood.core.times import (
    STEADY_RUN,
    duration_label,
    infer_step,
    utc_seconds,
    warn_of_unstated_stamp,
)
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import DAY_S
from radarflood.tables.gauges.record import ReaderOptions, Record


def step_of(records: list[Record], options: ReaderOptions) -> int:
    by_sheet, series = defaultdict(list), []
    for record in records:
        by_sheet[record.sheet.name].append(
            record.times.seconds if options.step else record.times.instants
        )
        # A few rows of one gauge in a long table say nothing of its step.
        if len(record.rows) > STEADY_RUN:
            series.append((record.sheet.name, by_sheet[record.sheet.name][-1]))
    # The gauges of a wide table share their times, which need one look.
    wholes = [(name, np.concatenate(each)) for name, each in by_sheet.items() if len(each) > 1]
    alone = [(name, each[0]) for name, each in by_sheet.items() if len(each) == 1]
    steps = {}
    for name, seconds in {id(pair[1]): pair for pair in [*series, *alone, *wholes]}.values():
        if len(stamps := np.sort(pd.unique(seconds))) > 1:
            _refuse_long_totals(stamps, name)
            is_daily = np.diff(stamps).min() == DAY_S and not (np.diff(stamps) % DAY_S).any()
            if is_daily and len(stamps) > STEADY_RUN and (options.step_s or DAY_S) < DAY_S:
                raise RadarfloodError(
                    f"{name} has a row a day, which `step` cannot shorten. Leave one of them out."
                )
            is_plain = options.step or is_daily
            steps[int(np.diff(stamps).min() if is_plain else infer_step(stamps, name))] = name
    if options.step_s and min(steps, default=options.step_s) >= options.step_s:
        return options.step_s
    if options.step_s:
        raise RadarfloodError(
            f"Rows of {steps[min(steps)]} are {duration_label(min(steps) / 3600)} apart, which is "
            "less than `step`. Leave `step` out, or if the rows are a logger's tips, add "
            "`unlisted=dry` to sum them into steps."
        )
    if len(steps) != 1 or min(steps) > DAY_S:
        found = short_list(
            f"{duration_label(s / 3600)} in {name}" for s, name in sorted(steps.items())
        )
        raise RadarfloodError(
            f"The rows are this far apart: {found or 'there is only one'}. Give records of one "
            "step, a day or less, or give `step` if longer intervals are gaps."
        )
    return min(steps)


def _refuse_long_totals(stamps: NDArray[np.int64], name: str) -> None:
    """Gaps are never as even as the rows of five-day, weekly, ten-day or monthly totals."""
    days = np.diff(stamps) / DAY_S
    if len(days) < STEADY_RUN - 1 or days.min() < 3:
        return
    usual = np.median(days)
    if usual < 32 and (np.abs(days - usual) <= 1 + usual / 10).mean() > 0.9:
        raise RadarfloodError(
            f"{name} has a row about every {usual:.0f} days, so it holds totals that no `step` "
            "can divide. Give hourly or daily rain, or annual maxima."
        )


def step_of_log(records: list[Record], options: ReaderOptions) -> int:
    """Where dry times are left out, the longest step that every row falls on."""
    instants = np.unique(np.concatenate([record.times.instants for record in records]))
    step_s = options.step_s or int(np.gcd.reduce(np.r_[np.diff(instants), DAY_S]))
    for record in records:
        if len(own := np.unique(record.times.instants)) < STEADY_RUN:
            continue
        _refuse_long_totals(own, record.sheet.name)
        if (spacing := int(np.gcd.reduce(np.diff(own)))) > max(step_s, 60):
            raise RadarfloodError(
                f"The rows of {record.sheet.name} fall on steps of {duration_label(spacing / 3600)}"
                f", not {duration_label(step_s / 3600)}. Give records of one step, or check `step`."
            )
    if step_s % 60 and not options.step:
        raise RadarfloodError(
            f"{records[0].sheet.name} has a row for each tip of the bucket. Give `step`, like "
            "10min, to sum the tips into steps."
        )
    return step_s


def end_stamps(record: Record, step_s: int, zone: str, options: ReaderOptions) -> NDArray[np.int64]:
    times = record.times
    is_calendar_day = step_s == DAY_S and not (times.seconds % DAY_S).any()
    if options.stamp is None and not (times.ends or is_calendar_day):
        warn_of_unstated_stamp()
    starts = not times.ends and (
        options.stamp == "start" or (is_calendar_day and not options.stamp)
    )
    return _in_utc(record, zone) + step_s * starts


def clock_steps(
    record: Record, step_s: int, zone: str, options: ReaderOptions
) -> NDArray[np.int64]:
    """The end of the step on the local clock in which each row falls."""
    starts = options.stamp == "start"
    return _in_utc(record, zone) + starts + -(record.times.seconds + starts) % step_s


def _in_utc(record: Record, zone: str) -> NDArray[np.int64]:
    if record.times.offsets_s is not None:
        return record.times.instants
    local = pd.DatetimeIndex(record.times.seconds.astype("datetime64[s]"))
    return utc_seconds(local, zone, record.sheet.name)
