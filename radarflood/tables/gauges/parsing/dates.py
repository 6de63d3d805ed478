"""Parse the dates in gauge tables, whole or in parts, with Japanese eras and Excel serials."""

import math
import re
import sys
from collections.abc import Callable
from datetime import date
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError
from radarflood.tables.sheets import Sheet, normalize

DAY_S = 86400
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
# The year before each era's first. An era is also written by its initial letter or kanji.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERAS |= dict(zip("MTSHR", _ERAS.values(), strict=True)) | {k[0]: v for k, v in _ERAS.items()}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH_NAME = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|"
    "sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
ERA = "|".join(_ERAS)
_YEAR = rf"(?:(?P<era>{ERA})\.? ?(?P<count>\d\d?|元)|(?P<year>[12]\d{{3}}))"
_YEAR_ONLY = re.compile(  # Also FY2016, 2016/17 and 2016(H28).
    rf"(?:[FW]Y ?)?{_YEAR} ?(?:年度?|\.0|(?P<span>[-/](?:[12]\d)?\d\d))?(?: ?\(.*\))?(?:年度?)?",
    re.I,
)
_YEAR_AND_MONTH = re.compile(
    rf"{_YEAR}(?: ?(?:[-/. ]|年度?) ?|(?=\d\d$))(?P<month>\d\d?|{MONTH_NAME})(?:月|[-/.]0?1)?", re.I
)
_MONTH_AND_YEAR = re.compile(rf"(?P<month>\d\d?|{MONTH_NAME})[-/., ]+{_YEAR}", re.I)
_MONTH_ONLY = re.compile(rf"(?P<month>\d\d?(?= ?月)|{MONTH_NAME})(?: ?月|\.)?", re.I)
_DAY_ONLY = re.compile(r"(?P<day>\d\d?) ?(?:日|st|nd|rd|th)", re.I)
_MONTH_AND_DAY = re.compile(rf"(?P<month>\d\d?|{MONTH_NAME}) ?[-/月 ] ?(?P<day>\d\d?)日?", re.I)
_DAY_AND_MONTH = re.compile(rf"(?P<day>\d\d?)[-/ ](?P<month>\d\d?|{MONTH_NAME})", re.I)
_WHOLE_NUMBER = re.compile(r"(\d{1,3})(?:\.0)?")
_YEAR_FIRST = re.compile(
    rf"{_YEAR}(?: ?[-/.年] ?| )(?P<month>\d\d?)(?: ?[-/.月] ?| )(?P<day>\d\d?) ?[日.]?", re.I
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAMED_MONTH = re.compile(
    r"(?:(\d\d?)\.?[- /]?([a-z]{3,9})\.?|([a-z]{3,9})\.? (\d\d?)(?!\d))[-,/ ]* ?(\d{4}|\d\d)", re.I
)
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)T?(\d\d)?(\d\d)?(\d\d)?")
_SERIAL = re.compile(r"\d{4,5}([.,]\d+)?")
_WEEKDAY = re.compile(r" ?\(.{1,3}\)|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.I)
_DATE_AND_CLOCK = re.compile(r"(.+?)(?:,? +|T|(?<=日))(\d\d?(?::|時).*|\d\d? ?[AaPp][Mm])")


class DateParts(NamedTuple):
    """The parts of a date that one cell states. A part that it does not state is 0."""

    year: int = 0
    month: int = 0
    day: int = 0


def is_date(text: str) -> bool:
    day = split_date_and_clock(normalize(text))[0]
    return any(form.fullmatch(day) for form in (_YEAR_FIRST, _YEAR_LAST, _NAMED_MONTH))


def is_date_as_number(text: str) -> bool:
    """Test for a date like 20180706, or an Excel serial date since 1927."""
    text = normalize(text).lstrip("'")
    return bool(_COMPACT.fullmatch(text) or (_SERIAL.fullmatch(text) and text[:5].zfill(5) > "1"))


def parse_year(text: str) -> int | None:
    """Return a cell's Western year. A year like 2016/17 is named by its start.

    >>> [parse_year(text) for text in ("平成28年度", "2016/17", "2016/07")]
    [2016, 2016, None]
    """
    if not (match := _YEAR_ONLY.fullmatch(normalize(text))):
        return None
    year = _to_western_year(match)
    return None if match["span"] and not str(year + 1).endswith(match["span"][1:]) else year


def parse_date_parts(text: str, role: str = "", is_day_first: bool = False) -> DateParts | None:
    """Parse a part of a date, like 7月, 2018-07, 6日 or 7/6. ``role`` says what a bare number is.

    >>> parse_date_parts("H30.7"), parse_date_parts("6", "day")
    (DateParts(year=2018, month=7, day=0), DateParts(year=0, month=0, day=6))
    """
    text = _WEEKDAY.sub("", normalize(text))
    if number := _WHOLE_NUMBER.fullmatch(text):
        found = {role: number[1]} if role in ("month", "day") else {}
    else:
        pairs = (_MONTH_AND_DAY, _DAY_AND_MONTH)
        forms = (_YEAR_AND_MONTH, _MONTH_AND_YEAR, _MONTH_ONLY, _DAY_ONLY, *pairs)
        forms = forms[::-1] if is_day_first else forms
        match = next(filter(None, (form.fullmatch(text) for form in forms)), None)
        found = match.groupdict() if match else {}
        if match and "year" in found:
            found["year"] = str(_to_western_year(match))
    if (name := found.get("month", "")[:3].lower()) in _MONTHS:
        found["month"] = str(_MONTHS.index(name) + 1)
    stated = {part: int(found[part]) for part in DateParts._fields if part in found}
    parts = DateParts(**stated)
    return (
        parts if stated and all(stated.values()) and parts.month <= 12 and parts.day <= 31 else None
    )


def parse_cells(
    sheet: Sheet, rows: NDArray, texts: NDArray, parse: Callable[[str], object], expected: Text
) -> NDArray:
    """Parse one cell of each row, each distinct text once. Raise if ``parse`` returns None."""
    codes, distinct = pd.factorize(texts)
    values = [parse(normalize(text)) for text in distinct]
    if None in values:
        at = np.argmax(codes == values.index(None))
        raise RadarfloodError(
            "{place}: {text!r} is not {expected}. Correct or remove the row.",
            place=sheet.where(rows[at]),
            text=texts[at],
            expected=expected,
        )
    return np.array(values)[codes]


def read_dates(
    sheet: Sheet, rows: NDArray, texts: NDArray, order: str | None
) -> tuple[NDArray[np.int64], NDArray[np.object_]]:
    """Parse whole dates to seconds since 1970. Also return the times of day that follow them."""
    are_repeated = len(set(texts[:100])) < 100  # As beside a column of hours or of gauges.
    codes, distinct = pd.factorize(texts) if are_repeated else (slice(None), texts)
    # One copy of each repeated day and hour makes a long file quicker to read.
    split = map(split_date_and_clock, map(normalize, distinct))
    parts = np.fromiter(map(sys.intern, chain.from_iterable(split)), object, 2 * len(distinct))
    dates, clocks = parts[::2][codes], parts[1::2][codes]
    days = parse_cells(
        sheet,
        rows,
        dates,
        lambda text: _parse_date(text, order),
        Text("expected|a date like 2018-07-06"),
    )
    seconds = _choose_date_order(days.T, sheet, rows, dates, order)
    _refuse_truncated_dates(sheet, rows, dates, seconds)
    return seconds, clocks


def _refuse_truncated_dates(sheet: Sheet, rows: NDArray, texts: NDArray, seconds: NDArray) -> None:
    """Refuse a truncated date, like 20160, which reads as an Excel serial far from the others."""
    is_far = np.abs(np.diff(seconds)) > 366 * DAY_S
    for at in np.flatnonzero(np.r_[True, is_far] & np.r_[is_far, True]):
        text, neighbour = texts[at], texts[at - 1 if at else min(1, len(texts) - 1)]
        is_alike = (
            _SERIAL.fullmatch(neighbour) and neighbour[:5].isdecimal() == text[:5].isdecimal()
        )
        if _SERIAL.fullmatch(text) and not is_alike:
            raise RadarfloodError(
                "{place}: {text!r} is not a date like {neighbour}. If the file was cut short, "
                "fetch it again; or correct or remove the row.",
                place=sheet.where(rows[at]),
                text=text,
                neighbour=neighbour,
            )


def split_date_and_clock(text: str) -> tuple[str, str]:
    if "(" in text or text[:3].isalpha():
        text = _WEEKDAY.sub(" ", text).strip()
    match = _DATE_AND_CLOCK.fullmatch(text)
    return (match[1].strip(), match[2]) if match else (text.lstrip("'"), "")


def _choose_date_order(
    days: NDArray, sheet: Sheet, rows: NDArray, texts: NDArray, order: str | None
) -> NDArray[np.int64]:
    """Choose between the day-first and month-first readings in ``days``, on (reading, row)."""
    tried = {"dmy": days[:1], "mdy": days[1:]}.get(order or "", days)
    possible = tried[~np.isnan(tried).any(axis=1)]
    if not len(possible):
        at = np.isnan(tried).argmax(axis=1).max()
        raise RadarfloodError(
            "{place}: {text!r} is not a date in the order of the other rows. Correct it, or "
            "check `date_order`.",
            place=sheet.where(rows[at]),
            text=texts[at],
        )
    if (differs := possible[0] != possible[-1]).any():
        at = differs.argmax()
        raise RadarfloodError(
            "{place}: no row shows whether {text} has the day or the month first. Give "
            "`date_order` dmy or mdy.",
            place=sheet.where(rows[at]),
            text=texts[at],
        )
    return possible[0].astype(np.int64)


def _parse_date(text: str, order: str | None) -> tuple[float, float] | None:
    """Return seconds since 1970, read day first and month first. An impossible reading is NaN."""
    seconds = math.nan
    if match := _YEAR_FIRST.fullmatch(text):
        seconds = _to_seconds(_to_western_year(match), int(match["month"]), int(match["day"]))
    elif match := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
        if (hour, minute, second) <= (24, 0, 0) and max(minute, second) < 60:
            seconds = _to_seconds(year, month, day) + 3600 * hour + 60 * minute + second
    elif _SERIAL.fullmatch(text):
        unit = 1 if len(text) >= len("43287.123456") else 60  # Fewer decimals cannot hold seconds.
        seconds = unit * round((float(text.replace(",", ".")) + _EXCEL_EPOCH) * DAY_S / unit)
    elif match := _NAMED_MONTH.fullmatch(text):
        if (name := (match[2] or match[3])[:3].lower()) in _MONTHS:
            year = _expand_year(match[5], text, order)
            seconds = _to_seconds(year, _MONTHS.index(name) + 1, int(match[1] or match[4]))
    elif (match := _YEAR_LAST.fullmatch(text)) and order == "ymd":
        seconds = _to_seconds(_expand_year(match[1], text, order), int(match[3]), int(match[4]))
    elif match:
        first, second, year = int(match[1]), int(match[3]), _expand_year(match[4], text, order)
        readings = _to_seconds(year, second, first), _to_seconds(year, first, second)
        return None if all(map(math.isnan, readings)) else readings
    return None if math.isnan(seconds) else (seconds, seconds)


def _to_western_year(match: re.Match[str]) -> int:
    if match["year"]:
        return int(match["year"])
    return _ERAS[match["era"].upper()] + int(match["count"].replace("元", "1"))


def _expand_year(digits: str, text: str, order: str | None) -> int:
    if len(digits) == 4:
        return int(digits)
    if order is None:
        raise RadarfloodError(
            "The date {text} has a year of two digits. Write it in full, or give `date_order` "
            "dmy, mdy or ymd to read it as one of the last hundred years.",
            text=text,
        )
    return date.today().year - (date.today().year - int(digits)) % 100


def _to_seconds(year: int, month: int, day: int) -> float:
    try:
        return (date(year, month, day).toordinal() - _EPOCH) * DAY_S
    except ValueError:
        return math.nan
