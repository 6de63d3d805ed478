"""Dates and times, as people and spreadsheets write them."""

import re
import sys
from collections.abc import Callable
from datetime import date
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.times import parse_utc_offset
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.record import Times
from radarflood.tables.sheets import Sheet, plain

Value = TypeVar("Value")
DAY_S = 86400
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERAS |= dict(zip("MTSHR", _ERAS.values(), strict=True)) | {k[0]: v for k, v in _ERAS.items()}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = rf"(?:(?P<era>{'|'.join(_ERAS)})\.? ?(?P<count>\d\d?|元)|(?P<year>[12]\d{{3}}))"
_YEAR_ONLY = re.compile(rf"{_YEAR} ?(?:年度?|\.0)?", re.I)
_YEAR_FIRST = re.compile(
    rf"{_YEAR}(?: ?[-/.年] ?| )(?P<month>\d\d?)(?: ?[-/.月] ?| )(?P<day>\d\d?) ?[日.]?", re.I
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAMED_MONTH = re.compile(
    r"(?:(\d\d?)\.?[- /]?([a-z]{3,9})\.?|([a-z]{3,9})\.? (\d\d?))[-,/ ]* ?(\d{4}|\d\d)", re.I
)
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)T?(\d\d)?(\d\d)?(\d\d)?")
_SERIAL = re.compile(r"\d{4,5}([.,]\d+)?")
_WEEKDAY = re.compile(r" ?\(.{1,3}\)|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.I)
_DATE_AND_CLOCK = re.compile(r"(.+?)(?:,? +|T|(?<=日))(\d\d?(?::|時).*|\d\d? ?[AaPp][Mm])")
ZONE_PATTERN = r"z|utc|jst|[+-]\d\d(?::?\d\d)?"
_CLOCK = re.compile(
    r"(\d\d?)(?:\.0|[:時] ?(?:(\d\d?)(?:[:分] ?(?:(\d\d?(?:\.\d+)?)秒?)?)?)?)? ?([ap]m)? ?"
    rf"({ZONE_PATTERN})?",
    re.I,
)


class _Day(NamedTuple):
    """Seconds since 1970 if the day is written first, and if the month is; None if impossible."""

    day_first: int | None
    month_first: int | None


def is_date(text: str) -> bool:
    day = _split(plain(text))[0]
    return any(form.fullmatch(day) for form in (_YEAR_FIRST, _YEAR_LAST, _NAMED_MONTH))


def year_in(text: str) -> int | None:
    return _year(match) if (match := _YEAR_ONLY.fullmatch(plain(text))) else None


def parse_each(
    sheet: Sheet, rows: NDArray, texts: NDArray, parse: Callable[[str], Value | None], what: str
) -> tuple[NDArray, list[Value]]:
    """The number of each row's distinct text, and what each of those means."""
    codes, distinct = pd.factorize(texts)
    values = []
    for index, text in enumerate(distinct):
        if (value := parse(plain(text))) is None:
            row = rows[np.argmax(codes == index)]
            raise RadarfloodError(
                f"{sheet.where(row)}: {text!r} is not {what}. Correct or remove the row."
            )
        values.append(value)
    return codes, values


def read_times(
    sheet: Sheet, rows: NDArray, dates: NDArray, clocks: NDArray | None, order: str | None
) -> Times:
    # Interned, since days and hours repeat, and a long file then stays in the processor's cache.
    parts = map(sys.intern, chain.from_iterable(map(_split, map(plain, dates))))
    pairs = np.fromiter(parts, dtype=object, count=2 * len(dates)).reshape(-1, 2)
    codes, days = parse_each(
        sheet, rows, pairs[:, 0], lambda text: _day(text, order), "a date like 2018-07-06"
    )
    seconds = np.array(_settle(days, sheet, rows, codes, pairs[:, 0], order))[codes]
    _refuse_cut_dates(sheet, rows, pairs[:, 0], seconds)
    clocks = pairs[:, 1] if clocks is None else clocks
    codes, parsed = parse_each(sheet, rows, clocks, _clock, "a time like 24:00")
    after_midnight, offsets = zip(*parsed, strict=True)
    if None in offsets and len(set(offsets)) > 1:
        raise RadarfloodError(
            f"Only some times in {sheet.name} state a zone. State it in all or none."
        )
    return Times(
        seconds + np.array(after_midnight)[codes],
        ends=DAY_S in after_midnight,
        offsets_s=None if None in offsets else np.array(offsets)[codes],
    )


def _refuse_cut_dates(sheet: Sheet, rows: NDArray, texts: NDArray, seconds: NDArray) -> None:
    """What is left of 20160623 passes for one of Excel's serial dates, but far from its fellows."""
    is_far = np.abs(np.diff(seconds)) > 366 * DAY_S
    for at in np.flatnonzero(np.r_[True, is_far] & np.r_[is_far, True]):
        text, beside = texts[at], texts[at - 1 if at else min(1, len(texts) - 1)]
        is_alike = _SERIAL.fullmatch(beside) and beside[:5].isdecimal() == text[:5].isdecimal()
        if _SERIAL.fullmatch(text) and not is_alike:
            raise RadarfloodError(
                f"{sheet.where(rows[at])}: {text!r} is not a date like {beside}. If the file was "
                "cut short, fetch it again; or correct or remove the row."
            )


def _split(text: str) -> tuple[str, str]:
    if "(" in text or text[:3].isalpha():
        text = _WEEKDAY.sub(" ", text).strip()
    match = _DATE_AND_CLOCK.fullmatch(text)
    return (match[1].strip(), match[2]) if match else (text.lstrip("'"), "")


def _settle(
    days: list[_Day], sheet: Sheet, rows: NDArray, codes: NDArray, texts: NDArray, order: str | None
) -> list[int]:
    readings = {"dmy": [day.day_first for day in days], "mdy": [day.month_first for day in days]}
    tried = [readings[order]] if order in readings else list(readings.values())
    possible = [[s for s in reading if s is not None] for reading in tried if None not in reading]
    if not possible:
        at = np.argmax(codes == max(reading.index(None) for reading in tried))
        raise RadarfloodError(
            f"{sheet.where(rows[at])}: {texts[at]!r} is not a date in the order of the other rows. "
            "Correct it, or check `date_order`."
        )
    if possible[0] != possible[-1]:
        at = np.argmax(codes == np.argmax(np.not_equal(possible[0], possible[1])))
        raise RadarfloodError(
            f"{sheet.where(rows[at])}: no row settles whether {texts[at]} has the day or the month "
            "first. Give `date_order` dmy or mdy."
        )
    return possible[0]


def _day(text: str, order: str | None) -> _Day | None:
    seconds = None
    if match := _YEAR_FIRST.fullmatch(text):
        seconds = _seconds(_year(match), int(match["month"]), int(match["day"]))
    elif match := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
        seconds = _seconds(year, month, day) if hour <= 24 and minute < 60 else None
        seconds = None if seconds is None else seconds + 3600 * hour + 60 * minute + second
    elif _SERIAL.fullmatch(text):
        unit = 1 if len(text) >= len("43287.123456") else 60  # Fewer decimals cannot hold seconds.
        seconds = unit * round((float(text.replace(",", ".")) + _EXCEL_EPOCH) * DAY_S / unit)
    elif (match := _NAMED_MONTH.fullmatch(text)) and (
        name := (match[2] or match[3])[:3].lower()
    ) in _MONTHS:
        seconds = _seconds(
            _whole_year(match[5], text, order), _MONTHS.index(name) + 1, int(match[1] or match[4])
        )
    elif (match := _YEAR_LAST.fullmatch(text)) and order == "ymd":
        seconds = _seconds(_whole_year(match[1], text, order), int(match[3]), int(match[4]))
    elif match:
        first, second, year = int(match[1]), int(match[3]), _whole_year(match[4], text, order)
        either = _Day(_seconds(year, second, first), _seconds(year, first, second))
        return either if either != (None, None) else None
    return None if seconds is None else _Day(seconds, seconds)


def _year(match: re.Match[str]) -> int:
    return int(
        match["year"] or _ERAS[match["era"].upper()] + int(match["count"].replace("元", "1"))
    )


def _whole_year(digits: str, text: str, order: str | None) -> int:
    if len(digits) == 4:
        return int(digits)
    if order is None:
        raise RadarfloodError(
            f"The date {text} has a year of two digits. Write it in full, or give `date_order` "
            "dmy, mdy or ymd to read it as one of the last hundred years."
        )
    return date.today().year - (date.today().year - int(digits)) % 100


def _seconds(year: int, month: int, day: int) -> int | None:
    try:
        return (date(year, month, day).toordinal() - _EPOCH) * DAY_S
    except ValueError:
        return None


def _clock(text: str) -> tuple[int, int | None] | None:
    """Seconds after midnight, and the offset from UTC if there is one."""
    if len(text) == 4 and text.isdecimal():
        text = f"{text[:2]}:{text[2:]}"
    if not (match := _CLOCK.fullmatch(text or "0")):
        return None
    hour, minute, second = int(match[1]), int(match[2] or 0), round(float(match[3] or 0))
    hour = hour % 12 + 12 * (match[4].lower() == "pm") if match[4] else hour
    seconds = 3600 * hour + 60 * minute + second
    offset_s = parse_utc_offset(match[5] or "")
    is_valid = minute < 60 and seconds <= DAY_S and (offset_s is not None or not match[5])
    return (seconds, offset_s) if is_valid else None
