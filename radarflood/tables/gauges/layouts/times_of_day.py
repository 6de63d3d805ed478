"""Add times of day to a table's dates, and find when its days start and what its stamps mark.

A date may name a day that does not start at midnight. Its hours then run like 10時 to 9時, or like
1:00 to 0:00, and those after the fall belong to the next date.
"""

import re

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text, warn
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.reading.order import Wrap, WrittenOrder
from radarflood.tables.gauges.layouts.table import GaugeTable
from radarflood.tables.gauges.parsing.clocks import Clocks, parse_minute, read_clocks
from radarflood.tables.gauges.parsing.dates import DAY_S, parse_cells
from radarflood.tables.gauges.parsing.vocabulary import to_words
from radarflood.tables.gauges.record import Reading, RowTimes
from radarflood.tables.sheets import normalize

_USUAL_DAY_START_S = 9 * 3600  # In Japan, the other usual start besides midnight.
_STAMP_WORDS = {"end": r"\bend(ing)?\b|終了", "start": r"\b(start(ing)?|begin(ning)?)\b|開始"}
_END, _START = Statement("end", "stamps"), Statement("start", "stamps")
_USUAL_START = Statement("start", "default")


def add_times_of_day(
    table: GaugeTable,
    dates_s: NDArray[np.int64],
    texts: NDArray[np.object_],
    clock_role: str | None,
    date_role: str | None,
    reading: Reading,
) -> RowTimes:
    """Add the times of day in ``texts`` to the dates. The roles name the columns of both."""
    clocks = read_clocks(table.sheet, table.rows, texts)
    days, within_day = np.divmod(dates_s, DAY_S)  # A date like 2018070609 holds its hour.
    clocks = clocks._replace(seconds=clocks.seconds + within_day)
    gauges = table.number_rows("station", "place")
    stamps = _find_stamp_in_headings(table, clock_role, date_role)
    if "minute" in table.roles and (clock_role or table.across == "minutes"):
        clocks = _add_minutes(table, clocks, WrittenOrder(days, clocks.seconds, gauges))
    seconds, stamp = clocks.seconds, None
    if clocks.length_s:
        stamp = _START if reading.options.stamp == "start" else _END
        seconds = seconds - clocks.length_s * (stamp is _START)

    day_starts: list[Statement[int]] = []
    if np.ptp(seconds):
        order = WrittenOrder(days, seconds, gauges)
        if wrap := order.find_wrap(DAY_S):
            seconds, stamp = _unwrap(table, seconds, wrap, stamp, reading)
        elif seconds.max() > DAY_S or seconds.min() < 0:
            stamp = _settle_long_day(table, seconds, stamp, reading)
        else:
            stamp = stamp or _infer_stamp(table, seconds)
            seconds = _apply_day_start(table, seconds, order, stamp, clock_role, reading)
    elif seconds[0]:
        day_starts = [Statement(int(seconds[0]) % DAY_S, "stamps")]
        stamp = _END if seconds[0] == DAY_S else stamp
    elif table.title.day_start_s is not None:
        day_starts = [Statement(table.title.day_start_s, "title")]
    return RowTimes(
        DAY_S * days + seconds,
        offsets_s=clocks.offsets_s,
        stamps=(*stamps, stamp) if stamp else stamps,
        day_starts=tuple(day_starts),
    )


def _find_stamp_in_headings(table: GaugeTable, *roles: str | None) -> tuple[Statement[str], ...]:
    for heading in (table.headings[table.roles[role]] for role in roles if role):
        found = [
            stamp for stamp, form in _STAMP_WORDS.items() if re.search(form, to_words(heading))
        ]
        if len(found) == 1:
            return (Statement(found[0], "heading", heading),)
    return ()


def _add_minutes(table: GaugeTable, hours: Clocks, order: WrittenOrder) -> Clocks:
    """Add a column of minutes. Under minutes across the columns, hour 1 may be 0:00 to 1:00."""
    texts = table.cells("minute")
    minutes = parse_cells(table.sheet, table.rows, texts, parse_minute, Text("expected|a minute"))
    seconds = hours.seconds
    if table.across != "minutes":
        if (is_late := seconds + 60 * minutes > max(seconds.max(), DAY_S)).any():
            raise RadarfloodError(
                "{place}: the time is past 24:00. Correct the row, or count the hours from 0 to "
                "23.",
                place=table.sheet.where(table.rows[is_late.argmax()]),
            )
        return Clocks(seconds + 60 * minutes, hours.offsets_s)
    if minutes[0]:  # In 10, 20 ... 50, 00, the last ends the hour.
        minutes[minutes == 0] = 60
    wrap = order.find_wrap(DAY_S)
    # Hours like 1 to 24, 1 to 0 or 10 to 9 are named by their ends, so go back to their starts.
    if hours.length_s or seconds.max() >= DAY_S or (seconds[0], seconds[-1]) == (3600, 0):
        seconds = seconds - 3600
    elif wrap and wrap.first != _USUAL_DAY_START_S:
        seconds = (seconds - 3600) % DAY_S
    if wrap and wrap.last == 0:
        seconds = seconds % DAY_S
    return Clocks(seconds + 60 * minutes, hours.offsets_s)


def _infer_stamp(table: GaugeTable, seconds: NDArray) -> Statement[str] | None:
    """Tell what the times mark, in a day from midnight. A calendar's day holds all its hours."""
    if seconds.max() == DAY_S:
        return _END
    return _USUAL_START if table.across and seconds.min() == 0 else None


def _settle_long_day(
    table: GaugeTable, seconds: NDArray, stamp: Statement[str] | None, reading: Reading
) -> Statement[str]:
    """Note the start of a day with hours like 25時 or 翌1時, which need no moving."""
    given, first = reading.options.day_start_s, int(seconds.min())
    if stamp is None:
        stamp = _START if first == given else _USUAL_START if first == _USUAL_DAY_START_S else _END
    start = first if _marks_start(stamp, reading) else int(seconds.max())
    stated = [Statement(start % DAY_S, "stamps")]
    reading.description.settle("day start", table.sheet.name, stated, given=given)
    return stamp


def _apply_day_start(
    table: GaugeTable,
    seconds: NDArray[np.int64],
    order: WrittenOrder,
    stamp: Statement[str] | None,
    clock_role: str | None,
    reading: Reading,
) -> NDArray[np.int64]:
    """Move the times of a table whose hours do not fall back, if its day starts after midnight."""
    given, file, midnight = reading.options.day_start_s, table.sheet.name, Statement(0, "stamps")
    label = normalize(table.cells(clock_role)[0]) if clock_role else ""
    if label and not re.search(r"時(?!間)|:|m$|\d{3}", label, re.I) and (given or table.across):
        # Bare numbers count the hours from the start of the day.
        titled = table.title.day_start_s
        stated = [midnight] if titled or not table.across else []
        stated += [Statement(titled, "title")] if titled else []
        start = reading.description.settle("day start", file, stated, given=given, default=0)
        return seconds + (start or 0)
    if given and not clock_role:
        warn_of_unused_day_start(file)
    elif given:
        stated = [midnight] if order.passes(given) else []
        reading.description.settle("day start", file, stated, given=given)
        return seconds + DAY_S * (seconds <= _last_time_of_day(given, stamp, reading))
    elif table.across:
        reading.description.record("day start", *midnight)
    return seconds


def _marks_start(stamp: Statement[str] | None, reading: Reading) -> bool:
    return (reading.options.stamp or (stamp and stamp.value)) == "start"


def _last_time_of_day(day_start_s: int, stamp: Statement[str] | None, reading: Reading) -> int:
    """Return the latest clock time, in seconds, that still belongs to the day before."""
    # A stamp at the day's very start opens the new day if stamps start their intervals.
    return day_start_s - 1 if _marks_start(stamp, reading) else day_start_s


def _unwrap(
    table: GaugeTable, seconds: NDArray, wrap: Wrap, stamp: Statement[str] | None, reading: Reading
) -> tuple[NDArray[np.int64], Statement[str] | None]:
    """Move the times after the fall within each date to the next date."""
    given, place = reading.options.day_start_s, table.sheet.where(table.rows[wrap.row])
    if not wrap.is_consistent:
        raise RadarfloodError(
            "{place}: the time falls back past midnight within its date, but on other dates it "
            "does not. Give each row its calendar date, and write midnight as 24:00 if it ends "
            "the day.",
            place=place,
        )
    if wrap.first == DAY_S and wrap.last > DAY_S / 2 and not given:  # 24:00 under the new date.
        return seconds % DAY_S, stamp
    fits = given is not None and wrap.last <= given <= wrap.first
    if given is None and ((seconds > wrap.last) & (seconds < wrap.first)).any():
        raise RadarfloodError(
            "{place}: the time falls back within its date, so the days do not start at midnight. "
            "Give `day_start`, like 09:00.",
            place=place,
        )
    stamp = stamp or _infer_wrapped_stamp(table, seconds, wrap, given if fits else None)
    found = given if fits else wrap.first if _marks_start(stamp, reading) else wrap.last
    start = reading.description.settle(
        "day start", table.sheet.name, [Statement(found, "stamps")], given=given
    )
    assert start is not None
    last = _last_time_of_day(start, stamp, reading)
    if fits or given is None:
        last = min(max(last, wrap.last), wrap.first - 1)
    return seconds + DAY_S * (seconds <= last), stamp


def _infer_wrapped_stamp(
    table: GaugeTable, seconds: NDArray, wrap: Wrap, day_start_s: int | None
) -> Statement[str] | None:
    """Tell what the times mark, from which of a day's first and last time is a start of the day."""
    if day_start_s == wrap.first:
        return _START
    if day_start_s is None and wrap.first == _USUAL_DAY_START_S:
        return _USUAL_START if table.across and seconds.min() == 0 else None
    return _END if table.across or wrap.last in (0, _USUAL_DAY_START_S, day_start_s) else None


def warn_of_unused_day_start(file: str) -> None:
    warn(
        "{file} gives each value its own date and time, so `day_start` does not apply to it.",
        file=file,
    )
