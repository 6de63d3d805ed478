"""Find the columns that label the rows of a calendar, by what they hold and by their headings."""

import re
from collections import Counter
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from radarflood.tables.gauges.layouts.axes import ROLE_OF_AXIS, Axis, is_label
from radarflood.tables.gauges.layouts.table import DITTO, TIME_ROLES
from radarflood.tables.gauges.parsing.clocks import parse_clock, parse_range
from radarflood.tables.gauges.parsing.dates import (
    is_date,
    is_date_as_number,
    parse_date_parts,
    parse_year,
    split_date_and_clock,
)
from radarflood.tables.gauges.parsing.headings import (
    find_role,
    find_roles,
    is_not_rain,
    is_rain,
    parse_heading,
)
from radarflood.tables.sheets import normalize

LABEL_ROLES = ("station", "element", "unit")
SUMMARY = re.compile(
    r"計|旬|最[大小多]|平均|[日回]数|起[日時]|[年月総](間|降水量|雨量)|"
    r"\b((sub)?totals?|sum|max\w*|min\w*|mean|average|count|days)\b",
    re.I,
)
# What bare numbers left of each kind of axis are, the nearest column first.
_NUMBERS_BESIDE = {
    "hours": ("day", "month"),
    "minutes": ("hour", "day", "month"),
    "days": ("month",),
    "months": ("day",),
    "dates": ("hour",),
    "years": ("day", "month"),
}
_WEEKDAY = re.compile(r"\(?([月火水木金土日](曜日?)?|(mon|tue|wed|thu|fri|sat|sun)[a-z]*)\)?", re.I)
_SERIAL_NUMBER = re.compile(r"no\.?|#|番号|index|row", re.I)


def find_row_labels(headings: NDArray, body: NDArray, axis: Axis) -> dict[str, int]:
    """Map roles like "day" and "station" to columns, given the first rows under the header."""
    first, across = axis.columns[0], ROLE_OF_AXIS[axis.kind]
    headed = {column: role for role, column in find_roles(headings[:first]).items()}
    roles, numbers, texts = dict[str, int](), list[int](), list[int]()
    for column in sorted(range(first), key=lambda column: column not in headed):
        role = _identify_column(body[:, column], headed.get(column, ""), across, first == 1)
        if role == "number" and not _SERIAL_NUMBER.fullmatch(headings[column]):
            numbers.append(column)
        elif role == "text":
            texts.append(column)
        elif role and role != "number":
            roles.setdefault(role, column)

    numbers, wanted = sorted(numbers), _NUMBERS_BESIDE[axis.kind]
    if across == "day" and numbers and _exceeds_months(body[:, numbers[-1]]):
        wanted = ("hour", *wanted)
    for role in wanted:
        is_known = role in roles or (role != "hour" and roles.keys() & {"date", "yday"})
        is_nearest = numbers and (numbers[-1] == first - 1 or not roles)
        if numbers and not is_known and (is_nearest or not headings[numbers[-1]]):
            roles[role] = numbers.pop()
    for column in sorted(texts, reverse=True):
        distinct = set(body[:, column])
        if any(map(is_rain, distinct)) and any(map(is_not_rain, distinct)):
            roles.setdefault("element", column)
        elif not is_not_rain(headings[column]) and (not headings[column] or not roles):
            roles.setdefault("station", column)
    # Right of the values, a time is that of the row's maximum, unless the row has no other.
    wanted = (
        *LABEL_ROLES,
        "year",
        *(() if roles.keys() & set(TIME_ROLES) else ("date", "day", "month")),
    )
    for column in range(axis.columns[-1] + 1, len(headings)):
        if (
            (role := find_role(headings[column])) in wanted
            and role
            and "起" not in headings[column]
        ):
            roles.setdefault(role, column)
    return roles


def _identify_column(cells: NDArray, headed: str, across: str, is_alone: bool) -> str | None:
    """Return a column's role, or "number", "text" or None. ``headed`` is its heading's role."""
    headed = {"time": "hour", "place": "station"}.get(headed, headed)
    texts = _list_labels(cells)
    content = _identify_content(texts)
    # A gauge's code may look like a time. But a lone column of times may stand under any word.
    may_be_code = content in ("number", "year", "date") and across in ("day", "date")
    if headed in LABEL_ROLES and (not is_alone or content in ("text", None) or may_be_code):
        return headed
    # The corner's heading may describe the columns, like 時 over the days.
    is_own = headed in ("month", "day", "yday", "hour") and headed != across and content != "date"
    return headed if is_own and _are_keys(texts, headed) else content


def is_harmless(heading: str) -> bool:
    """Test whether a column can be left unread in silence: a total, a remark, a weekday."""
    is_known = SUMMARY.search(heading) or _SERIAL_NUMBER.fullmatch(heading) or find_role(heading)
    return bool(is_known or parse_heading(heading).quantity or re.match("曜|記事|摘要", heading))


def list_times_of_day(body: NDArray, roles: dict[str, int]) -> set[str]:
    """List the different times of day that the rows have. Midnight is an empty text."""
    role = next((role for role in ("hour", "date") if role in roles), None)
    texts = (
        {normalize(text) for text in body[:, roles[role]] if is_key(text, role)} if role else set()
    )
    if role == "date":
        texts = {
            re.sub(r"^(\d{8}|\d{5})", "", text)
            if is_date_as_number(text)
            else split_date_and_clock(text)[1]
            for text in texts
        }
    return {text if text.strip("0:.") else "" for text in texts}


@lru_cache(maxsize=8192)
def is_key(text: str, role: str) -> bool:
    """Test whether a cell can label a row in a column of the time ``role``."""
    text = normalize(text)
    if role == "hour":
        return bool(text and (parse_clock(text) or parse_range(text)))
    if role == "date":
        return is_date(text) or is_date_as_number(text)
    if role == "yday":
        return text.isdecimal() and len(text) <= 3
    if role == "year":
        return parse_year(text) is not None
    parts = parse_date_parts(text, role)
    return bool(parts and (parts.day if role == "day" else parts.month and not parts.day))


def _list_labels(cells: NDArray[np.object_]) -> list[str]:
    """List a column's cells without blanks, repeated headings and the labels of totals."""
    texts = [normalize(text) for text in cells if text not in DITTO and not SUMMARY.search(text)]
    return [text for text in texts if not find_role(text) or _WEEKDAY.fullmatch(text)]


def _are_keys(texts: list[str], role: str) -> bool:
    keys = sum(is_key(text, role) for text in texts)
    return keys > sum(any(map(str.isdigit, text)) for text in texts) / 2


def _identify_content(texts: list[str]) -> str | None:
    """Return the time role that most of the cells have, or "number", "text" or None."""
    if {"0100", "2300"} <= set(texts) or {"H01", "H02", "H23"} <= set(texts[:24]):
        return "hour"  # One by one, these would look like years.
    kinds = Counter(map(_identify_cell, texts))
    if kinds.total() - kinds["text"] > 3:
        kinds["text"] //= 4  # Titles and remarks stand in the same column as the times.
    return kinds.most_common(1)[0][0] if kinds.total() else None


def _identify_cell(text: str) -> str | None:
    if re.fullmatch(r"\d\d?(\.0)?", text):
        return "number"
    if _WEEKDAY.fullmatch(text):
        return None
    for role in ("date", "year"):
        if is_key(text, role):
            return role
    for kind in ("hours", "months", "days"):
        if is_label(text, kind):
            return ROLE_OF_AXIS[kind]
    return "hour" if not text.isdecimal() and is_key(text, "hour") else "text"


def _exceeds_months(cells: NDArray[np.object_]) -> bool:
    return any(is_key(text, "hour") and not is_key(text, "month") for text in set(cells))
