"""Parse times of day, as tables write them in cells and over columns: 24:00, 9時, H01 or 0-1."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.core.times import parse_utc_offset
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.parsing.dates import DAY_S, parse_cells
from radarflood.tables.sheets import Sheet, normalize

ZONE_PATTERN = r"z|utc|jst|[+-]\d\d(?::?\d\d)?"
_CLOCK = re.compile(
    r"(?P<before>午[前後])?(?P<hour>\d\d?)"
    r"(?:\.0|[:時] ?(?:(?P<minute>\d\d?)(?:[:分] ?(?:(?P<second>\d\d?(?:\.\d+)?)秒?)?)?)?)? ?"
    rf"(?P<after>[ap]m)? ?(?P<zone>{ZONE_PATTERN})?",
    re.I,
)
_COUNTED_HOUR = re.compile(r"(?:h|hr|hour)[ _.]?(\d\d?)|(\d\d?) ?(?:h|hr|時間目?)", re.I)
_RANGE = re.compile(r"(.+?) ?(?:[-~〜–]|to) ?(.+)")
_OTHER_DAY = re.compile(r"(翌|前|当)日? ?(?=\d)")
_MINUTE = re.compile(r"(?:\d\d?分? ?[-~〜–] ?|:)?(\d\d?)(?:\.0| ?分| ?min)?", re.I)


class Clocks(NamedTuple):
    """The rows' times of day."""

    seconds: NDArray[np.int64]  # After the midnight that starts the row's date.
    offsets_s: NDArray[np.int64] | None = None  # From UTC, where the times state them.
    length_s: int | None = None  # Set for ranges like 9-10, whose ends are in ``seconds``.


def parse_clock(text: str) -> tuple[int, float] | None:
    """Return the seconds after midnight, and the offset from UTC, which is NaN if not stated.

    Hours may count on into the next day, as 25時 and 翌1時 do.

    >>> [parse_clock(text) for text in ("1:30 pm", "翌1時", "13:00 AM", "10:00:75")]
    [(48600, nan), (90000, nan), None, None]
    """
    days = 0
    if other := _OTHER_DAY.match(text):
        days, text = {"翌": 1, "前": -1, "当": 0}[other[1]], text[other.end() :]
    if len(text) in (3, 4) and text.isdecimal():
        text = f"{text[:-2]}:{text[-2:]}"
    elif counted := _COUNTED_HOUR.fullmatch(text):
        text = counted[1] or counted[2]
    if not (match := _CLOCK.fullmatch(text or "0")):
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second, half = float(match["second"] or 0), (match["before"] or match["after"] or "").lower()
    if hour > (12 if half else 47) or minute > 59 or second >= 60:
        return None
    if half:  # 午後12時 is midnight, but 12 pm is noon.
        hour = (hour if match["before"] else hour % 12) + 12 * (half in ("pm", "午後"))
    offset_s = parse_utc_offset(match["zone"]) if match["zone"] else math.nan
    seconds = DAY_S * days + 3600 * hour + 60 * minute + round(second)
    return None if offset_s is None else (seconds, offset_s)


def parse_range(text: str) -> tuple[int, int] | None:
    """Return the end and the length, in seconds, of a range of the day.

    >>> parse_range("9~10時"), parse_range("23:50-00:00")
    ((36000, 3600), (86400, 600))
    """
    match = _RANGE.fullmatch(text)
    start, end = map(parse_clock, match.groups()) if match else (None, None)
    if start is None or end is None or not (length := (end[0] - start[0]) % DAY_S):
        return None
    return start[0] + length, length


def parse_minute(text: str) -> int | None:
    """Return the minute of the hour in 10, 10分 or :10, or the end of a range like 0-10."""
    match = _MINUTE.fullmatch(text)
    return int(match[1]) if match and int(match[1]) <= 60 else None


def read_clocks(sheet: Sheet, rows: NDArray, texts: NDArray) -> Clocks:
    """Parse a time of day for each row. An empty text is midnight."""
    distinct = [normalize(text) for text in pd.unique(texts)]
    # 09:00-10:00 could also be a time with its zone, but then all times would end alike.
    if parse_range(distinct[0]) and len({text[-5:] for text in distinct}) > 1:
        lengths = {found[1] if (found := parse_range(text)) else None for text in distinct}
        if len(lengths) == 1:
            ends = parse_cells(sheet, rows, texts, parse_range, Text("expected|a range like 9-10"))[
                :, 0
            ]
            return Clocks(ends, length_s=lengths.pop())

    seconds, offsets = parse_cells(
        sheet, rows, texts, parse_clock, Text("expected|a time like 24:00")
    ).T
    has_zone = ~np.isnan(offsets)
    if has_zone.any() and not has_zone.all():
        raise RadarfloodError(
            "Only some times in {file} state a zone. State it in all or none.", file=sheet.name
        )
    listed = np.unique(seconds)
    is_whole_day = len(listed) > 1 and np.ptp(listed) + np.diff(listed).min() == DAY_S
    if listed[-1] > DAY_S and not is_whole_day:
        at = seconds.argmax()
        raise RadarfloodError(
            "{place}: {text!r} is not a time like 24:00. Correct or remove the row.",
            place=sheet.where(rows[at]),
            text=texts[at],
        )
    return Clocks(seconds.astype(np.int64), offsets.astype(np.int64) if has_zone.all() else None)
