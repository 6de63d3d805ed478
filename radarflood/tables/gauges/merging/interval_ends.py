"""Settle a table's zone, its stamps and the start of its days, and convert its times to UTC."""

from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.core.times import (
    format_utc_offset,
    parse_timezone,
    parse_utc_offset,
    to_utc_seconds,
    warn_of_unstated_stamp,
)
from radarflood.reading.description import Statement
from radarflood.reading.order import find_summer_time
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.record import ReaderOptions, Reading, Record, RowTimes

Value = TypeVar("Value", str, int)


def choose_zone(records: list[Record], options: ReaderOptions) -> str:
    """Return the zone of the years, which is also that of the tables that state none."""
    for times in (record.times for record in records if not options.timezone):
        if times.offsets_s is not None:
            return format_utc_offset(int(times.offsets_s.min()))  # The smallest is standard time.
        if times.zones:
            return times.zones[0].value
    return options.timezone or "UTC"


def find_interval_ends(
    record: Record, step_s: int, zone: str, reading: Reading
) -> NDArray[np.int64]:
    """Return the end of each row's interval, in seconds since 1970, UTC."""
    times, file, options = record.times, record.sheet.name, reading.options
    stated, usual = _split(times.stamps)
    is_daily = step_s == DAY_S and not (times.seconds % DAY_S).any() and record.sliding is None
    if is_daily:
        starts, usual_start = _split(times.day_starts)
        start_s = reading.description.settle(
            "day start", file, starts, given=options.day_start_s, default=usual_start or 0
        )
        times, usual = replace(times, seconds=times.seconds + (start_s or 0)), "start"
    elif step_s == DAY_S:
        reading.description.record("day start", int(times.seconds[0]) % DAY_S, "stamps")
    if not (options.stamp or stated or is_daily):
        _warn_of_assumed_stamp(usual)
    stamp = reading.description.settle(
        "stamp", file, stated, given=options.stamp, default=usual or "end"
    )
    return to_utc(times, file, zone, reading) + (step_s if stamp == "start" else 0)


def round_up_to_steps(
    record: Record, step_s: int, zone: str, reading: Reading
) -> NDArray[np.int64]:
    """Round each row's time up to a whole step of the local clock, and return UTC seconds."""
    times, options = record.times, reading.options
    starts = options.stamp == "start"  # Then a time exactly on a boundary is in the next step.
    since_start = times.seconds + starts - (options.day_start_s or 0)
    return to_utc(times, record.sheet.name, zone, reading) + starts + -since_start % step_s


def _split(statements: tuple[Statement[Value], ...]) -> tuple[list[Statement[Value]], Value | None]:
    """Separate what a table states from the habit of its layout."""
    usual = next((each.value for each in statements if each.origin == "default"), None)
    return [each for each in statements if each.origin != "default"], usual


def _warn_of_assumed_stamp(usual: str | None) -> None:
    if usual == "start":
        warn(
            "Each label, such as 0時, is taken as the start of its interval, so that a day holds "
            "all its hours. Give `stamp=start` to confirm that, or `stamp=end` if not."
        )
    else:
        warn_of_unstated_stamp()


def to_utc(times: RowTimes, file: str, zone: str, reading: Reading) -> NDArray[np.int64]:
    """Return the times in seconds since 1970, UTC. ``zone`` is for a table that states none."""
    given, description = reading.options.timezone, reading.description
    if times.offsets_s is not None:
        for offset_s in np.unique(times.offsets_s).tolist():
            description.record("timezone", format_utc_offset(offset_s), "stamps")
        return times.instants
    stated, usual = _split(times.zones)
    local = pd.DatetimeIndex(times.seconds.astype("datetime64[s]"))
    if given:  # JST and Asia/Tokyo do not contradict +09:00.
        offset = parse_timezone(given).utcoffset(local[-1].to_pydatetime())
        stated = [s for s in stated if timedelta(seconds=parse_utc_offset(s.value) or 0) != offset]
    settled = description.settle("timezone", file, stated, given=given, default=usual or zone)
    return to_utc_seconds(local, settled, file)


def resolve_summer_time(times: RowTimes, options: ReaderOptions) -> RowTimes:
    """Give the times their offsets if they pass twice through the hour that summer time repeats."""
    if (
        not options.timezone
        or times.offsets_s is not None
        or not (np.diff(times.seconds) <= 0).any()
    ):
        return times
    local, zone = pd.DatetimeIndex(times.seconds.astype("M8[s]")), parse_timezone(options.timezone)
    summer, winter = (
        local.tz_localize(zone, ambiguous=np.full(len(local), is_summer), nonexistent="NaT")
        for is_summer in (True, False)
    )
    if summer.hasnans or not (is_ambiguous := np.asarray(summer != winter)).any():
        return times
    if (is_summer := find_summer_time(times.seconds, is_ambiguous)) is None:
        return times
    instants = np.where(is_summer, summer.as_unit("s").asi8, winter.as_unit("s").asi8)
    return replace(times, offsets_s=times.seconds - instants)
