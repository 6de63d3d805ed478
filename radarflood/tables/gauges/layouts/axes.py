"""Recognise a row of headings that runs through hours, minutes, days, months, dates or years."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from radarflood.core.messages import Text
from radarflood.reading.numbered import are_usual_hours, identify_calendar
from radarflood.tables.gauges.parsing.clocks import parse_clock, parse_minute, parse_range
from radarflood.tables.gauges.parsing.dates import is_date, parse_date_parts, parse_year
from radarflood.tables.sheets import normalize

# The role that the labels get once they are a column.
ROLE_OF_AXIS = {
    "hours": "hour",
    "minutes": "minute",
    "days": "day",
    "months": "month",
    "dates": "date",
    "years": "year",
}
_NUMBERED = re.compile(r"(\D*)(\d{1,4})(?:\.0)?(\D*)")
_AFFIXES = {
    "hours": re.compile(r"h|hr|hour|t|time|時間?目?"),
    "minutes": re.compile(r"m|min|分"),
    "days": re.compile(r"d|day|日"),
    "months": re.compile(r"m|mon|month|月"),
}
AXIS_NAMES = {
    "minutes": Text("axis|minutes"),
    "hours": Text("axis|hours"),
    "days": Text("axis|days"),
    "months": Text("axis|months"),
    "dates": Text("axis|dates"),
    "years": Text("axis|years"),
}
_GAUGE_AFFIX = re.compile(r"g|s|st|stn|station|gau?ge|site|no|#|id|rg|地点|観測所|局")


class Axis(NamedTuple):
    """The columns of a calendar. ``kind`` is a key of ``ROLE_OF_AXIS``."""

    kind: str
    columns: list[int]
    labels: list[str]  # As a column of that role would write them.
    states_kind: bool = True  # True for 1時 or Jan. Numbers could be the names of gauges.
    is_certain: bool = True  # False for a few bare hours, or with an unknown word, as in P1.


class Numbers(NamedTuple):
    """Headings that differ only in a number, like H01 to H24."""

    columns: list[int]
    numbers: list[int]
    affix: str  # The rest of each heading, in lower case.

    @property
    def are_even(self) -> bool:
        """Whether the numbers mostly rise in equal steps, unlike those of a title or of totals."""
        steps = Counter(later - earlier for earlier, later in pairwise(self.numbers))
        step, count = steps.most_common(1)[0] if steps else (0, 0)
        return step > 0 and count >= 0.7 * steps.total()

    @property
    def may_be_calendar(self) -> bool:
        return not _GAUGE_AFFIX.fullmatch(self.affix)


def find_axes(cells: Iterable[str], given: str | None) -> list[Axis]:
    """List the calendars that a row could head. ``given`` is what the user says its numbers are."""
    texts = [normalize(cell) for cell in cells]
    axes = [axis for kind in ROLE_OF_AXIS if (axis := _find_named(texts, kind))]
    numbered = find_numbers(texts)
    if given in _AFFIXES and numbered.are_even and not any(axis.kind == given for axis in axes):
        return [Axis(given, numbered.columns, list(map(str, numbered.numbers)), False)]
    if given is None and numbered.may_be_calendar:
        axes = _identify_numbers(numbered) + axes  # H01 to H24 are hours before they are years.
    longest = max((len(axis.columns) for axis in axes), default=0)
    axes.sort(key=lambda axis: axis.kind == "years" or not axis.states_kind)
    return [axis for axis in axes if len(axis.columns) == longest]


def find_numbers(texts: Sequence[str]) -> Numbers:
    """Find the largest set of headings that differ only in a number."""
    matches = {n: match for n, text in enumerate(texts) if (match := _NUMBERED.fullmatch(text))}
    affixes = {n: re.sub(r"[\s_.()-]", "", m[1] + m[3]).lower() for n, m in matches.items()}
    numbers = {n: int(match[2]) for n, match in matches.items()}
    if not numbers:
        return Numbers([], [], "")
    affix = Counter(affixes.values()).most_common(1)[0][0]
    columns = [n for n in numbers if affixes[n] == affix]
    if len(columns) > 4 and numbers[columns[0]] > 1800 and numbers[columns[1]] < 100:
        columns = columns[1:]  # The year stands in the corner.
    if len(columns) > 2:  # Only the first or the last number may have a word, as in 1時, 2, 3.
        step = numbers[columns[2]] - numbers[columns[1]]
        for end, side in ((columns[0], -1), (columns[-1], 1)):
            is_next = numbers.get(end + side) == numbers[end] + side * step
            if is_next and not identify_calendar([numbers[n] for n in columns]):
                columns = sorted([*columns, end + side])
    return Numbers(columns, [numbers[n] for n in columns], affix)


def _identify_numbers(found: Numbers) -> list[Axis]:
    numbers = found.numbers
    if len(numbers) >= 24 and all(number % 100 == 0 for number in numbers):  # 100 to 2400
        numbers = [number // 100 for number in numbers]
    if not (kind := identify_calendar(numbers)):
        return []
    has_unit = bool(_AFFIXES[kind].fullmatch(found.affix))
    are_few_hours = kind == "hours" and len(numbers) < 24
    if are_few_hours and not (has_unit or are_usual_hours(numbers)):
        return []
    is_certain = has_unit or not (found.affix or are_few_hours)
    return [Axis(kind, found.columns, list(map(str, numbers)), False, is_certain)]


def _find_named(texts: list[str], kind: str) -> Axis | None:
    """Find the labels that say by themselves what they are, like 1時, 0-1, 3日 or Jan."""
    has_compact_times = kind == "hours" and {"0030", "0100"} <= set(texts)
    columns = [
        column
        for column, text in enumerate(texts)
        if is_label(text, kind) or (has_compact_times and re.fullmatch(r"\d{4}", text))
    ]
    # Labels of digits and dashes alone may be the names of a few gauges, like 1-2 and 2-3.
    are_bare = all(re.fullmatch(r"\d\d?-\d\d?", texts[column]) for column in columns)
    if len(columns) < (6 if are_bare else 3 if kind in ("dates", "years") else 2):
        return None
    if kind == "months" and _has_year(texts[columns[0]]) and not _has_year(texts[columns[1]]):
        columns = columns[1:]  # The corner holds the first month's year, like 2018年7月.
    return Axis(kind, columns, [texts[column] for column in columns])


def _has_year(text: str) -> bool:
    parts = parse_date_parts(text)
    return bool(parts and parts.year)


def _is_hour(text: str) -> bool:
    is_clock = bool(re.search(r"時(?!間)|\d:|[ap]m$", text, re.I) and parse_clock(text))
    span = parse_range(text)
    return is_clock or bool(
        span and 6 * 3600 % span[1] == 0 and ("時" in text or span[1] <= 3 * 3600)
    )


def _is_minute(text: str) -> bool:
    return bool(re.search(r"分|min|^:|0[-~〜–]", text, re.I)) and parse_minute(text) is not None


def _is_day(text: str) -> bool:
    parts = parse_date_parts(text)
    return bool(parts and parts.day) and "-" not in text.strip("0123456789")[:1]


def _is_month(text: str) -> bool:
    parts = parse_date_parts(text)
    return bool(parts and parts.month and not parts.day) and not re.fullmatch(r"\d+\.\d+", text)


_IS_LABEL: dict[str, Callable[[str], object]] = {
    "hours": _is_hour,
    "minutes": _is_minute,
    "days": _is_day,
    "months": _is_month,
    "dates": is_date,
    "years": parse_year,
}


@lru_cache(maxsize=8192)
def is_label(text: str, kind: str) -> bool:
    """Test whether a normalized cell names one of ``kind`` in words, and not by a bare number."""
    return bool(text and _IS_LABEL[kind](text))
