"""Times as users type them. A year, month or day is a period; a time of day is a stamp."""

import re
import unicodedata
from datetime import date, datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.times import parse_timezone
from radarflood.errors import RadarfloodError

# Six digits that start 18 or 24 are a date with a short year, and must not pass for a month.
_PACKED = re.compile(
    r"(18[5-9]\d|19\d\d|2[01]\d\d)(\d\d)(?:(\d\d)(?:[ T_-]?(\d\d)(?::?(\d\d)(?::?(\d\d))?)?)?)?"
)
_SPACED = re.compile(
    r"(\d{4})(?:[-/. 年] ?(\d\d?)(?:[-/. 月] ?(\d\d?)"
    r"(?:[ T_日] *(\d\d?)(?:[: 時]?(\d\d)(?:[: 分]?(\d\d)(?:\.0*)?)?)?)?)?)?[年月日時分秒]?"
)
_ZONE = re.compile(r" ?(Z|UTC|GMT|JST|(?:UTC)?[+-]\d\d?(?::?\d\d)?)$")


def within_period(
    stamps: NDArray[np.datetime64], start: str | date | None, end: str | date | None, zone: str
) -> NDArray[np.bool_]:
    """Which stamps lie from ``start`` to ``end``.

    A time names a stamp, and is included. A day, month or year includes all the rain within it.
    """
    chosen = np.ones(len(stamps), dtype=bool)
    if start is not None:
        first, after = parse_time(start, zone, "start")
        chosen &= stamps >= first if first == after else stamps > first
    if end is not None:
        chosen &= stamps <= parse_time(end, zone, "end")[1]
    return chosen


def parse_time(time: str | date, zone: str, name: str) -> tuple[np.datetime64, np.datetime64]:
    """The first and last UTC instant of a year, month, day or time.

    >>> [str(each) for each in parse_time("200312", "+09:00", "end")]
    ['2003-11-30T15:00:00', '2003-12-31T15:00:00']
    """
    ends, stated = _on_the_clock(time, name)
    aware = (
        each.tz_localize(parse_timezone(stated or zone), True, "shift_forward") for each in ends
    )
    first, last = (np.datetime64(round(moment.timestamp()), "s") for moment in aware)
    return first, last


def parse_clock_time(time: str | date, name: str) -> datetime:
    """What the clock shows at its start, in whatever zone it is given."""
    return _on_the_clock(time, name)[0][0].to_pydatetime()


def _on_the_clock(time: str | date, name: str) -> tuple[list[pd.Timestamp], str | None]:
    text = unicodedata.normalize("NFKC", str(time)).strip()
    zone = None if _numbers(text) else _ZONE.search(text)
    try:
        numbers = _numbers(text[: zone.start()] if zone else text)
        # After a bare date, -06 is more likely a slip than a zone.
        if zone and zone[1].startswith("-") and len(numbers) < 4:
            raise ValueError
        return (_ends(numbers), zone[1] if zone else None) if numbers else _guessed(text)
    except ValueError:
        raise RadarfloodError(
            f"`{name}` is {text!r}. Give a year, month, day or time, like 2018-07 or "
            "2018-07-06T09:00."
        ) from None


def _numbers(text: str) -> list[int]:
    match = _PACKED.fullmatch(text) or _SPACED.fullmatch(text)
    return [int(part) for part in match.groups() if part] if match else []


def _ends(numbers: list[int]) -> list[pd.Timestamp]:
    year, month, day = [*numbers, 1, 1][:3]
    midnight = pd.Timestamp(year, month, day)
    if len(numbers) <= 3:
        unit = ("years", "months", "days")[len(numbers) - 1]
        return [midnight, midnight + pd.DateOffset(**{unit: 1})]
    hour, minute, second = [*numbers[3:], 0, 0][:3]
    if max(minute, second) > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    return [midnight + pd.Timedelta(hours=hour, minutes=minute, seconds=second)] * 2


def _guessed(text: str) -> tuple[list[pd.Timestamp], str | None]:
    """Such as 2018-Jul-06, 2018Q3 or 9:00 AM. Only letters or a colon make pandas' guess safe."""
    if not re.match(r"\d{4}(?!\d).*([A-Za-z]{2}|Q|:)", text):
        raise ValueError
    if ":" in text:
        moment = pd.Timestamp(text)
        return [moment.tz_localize(None)] * 2, f"{moment:%z}" or None
    period = pd.Period(text)
    is_time = period.end_time - period.start_time < pd.Timedelta(hours=2)
    return [period.start_time, (period + (0 if is_time else 1)).start_time], None
