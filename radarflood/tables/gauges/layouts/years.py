"""Turn fiscal and water years into calendar years, by their heading and the order of the months."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, warn
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description
from radarflood.reading.order import WrittenOrder
from radarflood.tables.gauges.parsing.vocabulary import to_words

_APRIL = 4
_KINDS = {
    "fiscal": re.compile(r"年度|fiscal|\bfy"),  # From April, unless the months show otherwise.
    "span": re.compile(r"\d{4} \d\d"),  # Like 2016/17.
    "water": re.compile(r"water|hydrological|\bwy|水文"),  # Named by its start or its end.
}


class _YearStart(NamedTuple):
    """When a table's year starts."""

    month: int
    year_offset: int = 0  # -1 if the year is named by its end.


_CALENDAR_YEAR, _FISCAL_YEAR = _YearStart(1), _YearStart(_APRIL)


def find_year_kind(text: str) -> str | None:
    """Return "fiscal", "span" or "water" if a year's cell or heading says so."""
    return next((kind for kind, form in _KINDS.items() if form.search(to_words(text))), None)


def to_days(years: NDArray, months: NDArray, days: NDArray) -> tuple[NDArray, NDArray[np.bool_]]:
    """Return days since 1970, and whether each date exists."""
    first = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    dates = first.astype("datetime64[D]") + (days - 1)
    return dates.astype(np.int64), dates.astype("datetime64[M]") == first


def to_calendar_years(
    dates: NDArray[np.int64],
    kind: str | None,
    gauges: NDArray,
    has_value: NDArray[np.bool_],
    file: str,
    description: Description,
) -> NDArray[np.int64]:
    """Return each row's calendar year.

    Where the heading and the order allow several starts of the year, leap days and gaps decide.

    Args:
        dates: Year, month and day as written, on (part, row).
        kind: What ``find_year_kind`` says of the years.
        gauges: A number for each row's gauge.
        has_value: False for the empty cells that fill up a calendar's short months.
        file: The table's name, for messages.
        description: Gets the month that starts the year.
    """
    years, months, days = dates
    order = WrittenOrder(years, months, gauges)
    wrap = order.find_wrap(12)
    if wrap and wrap.is_consistent:
        first = _APRIL if wrap.last < _APRIL <= wrap.first else wrap.first
        starts = [_YearStart(first)]
        if kind not in ("fiscal", "span") and first != _APRIL:
            starts.append(_YearStart(first, year_offset=-1))
            if not kind:
                starts.append(_CALENDAR_YEAR)
    elif kind in ("fiscal", "span"):
        is_in_calendar_order = order.passes(_APRIL - 1)
        starts = [_FISCAL_YEAR]
        if is_in_calendar_order or kind == "span":
            starts.append(_CALENDAR_YEAR)
    else:
        if kind:
            warn(
                "{file} has water years, but its months do not show when they start. They are "
                "taken as calendar years. If they are not, give whole dates.",
                file=file,
            )
        return years

    candidates = {start: years + start.year_offset + (months < start.month) for start in starts}
    if len(starts) > 1:
        gaps = {
            start: _count_gaps(calendar[has_value], months[has_value], days[has_value])
            for start, calendar in candidates.items()
        }
        possible = [start for start in starts if gaps[start] is not None]
        starts = [start for start in possible if not gaps[start]] or possible
    if len(starts) != 1 or (kind == "span" and not wrap):
        raise _unclear_years_error(file, bool(wrap and wrap.is_consistent))
    (start,) = starts
    if start.month != 1:
        value = Text("from month {month} into the next year", month=start.month)
        description.record("year", value, "stamps" if wrap else "heading")
    return candidates[start]


def _count_gaps(years: NDArray, months: NDArray, days: NDArray) -> int | None:
    """Count the days that have no row. Return None if a 29 February is not in a leap year."""
    numbers, exists = to_days(years, months, days)
    if not exists.any() or (~exists & (months == 2) & (days == 29)).any():
        return None
    return int(np.ptp(numbers[exists])) + 1 - len(pd.unique(numbers[exists]))


def _unclear_years_error(file: str, months_wrap: bool) -> RadarfloodError:
    if months_wrap:
        return RadarfloodError(
            "In {file}, the months run on past December, and nothing shows whether a year is "
            "named by its start or its end. Write both years, like 2016/17. If they are calendar "
            "years, put the months in order from January.",
            file=file,
        )
    return RadarfloodError(
        "{file} names fiscal years, but its months do not run from April to March. If they are "
        "calendar years, write 年 or year, with one number. If not, put the months in the order in "
        "which they fell.",
        file=file,
    )
