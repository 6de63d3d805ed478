"""Parse a column's heading into its parts, and find the columns that label the values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from numpy.typing import NDArray

from radarflood.core.messages import short_list
from radarflood.core.units import Units
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.parsing import vocabulary as words
from radarflood.tables.gauges.parsing.vocabulary import split_quantity_words, to_words
from radarflood.tables.sheets import Sheet, normalize

Statistic = Literal["total", "mean", "max", "min"]
BRACKET = re.compile(r"[(\[【〔{]((?:[^()\[\]【】〔〕{}]|\([^()]*\))*)[)\]】〕}]")
_TIME_UNIT = re.compile(r"min(ute)?s?|分|h|hours?|時間|days?|日", re.I)
_SCALE = re.compile(r"(?:[×*]|\bx) ?\d[\d.]*|(?<![\w.])0\.0*1\b|\b1/10+\b|\d+倍|\btenths\b", re.I)


@dataclass(frozen=True)
class Heading:
    """What a heading says. ``name`` is what remains: a gauge's name, or nothing."""

    text: str
    name: str = ""
    quantity: Literal["rain", "other"] | None = None
    statistic: Statistic | None = None
    duration_h: float | None = None
    is_by_calendar_day: bool = False  # Whether the duration counts days, which do not slide.
    day_start_s: int | None = None
    units: Units | None = None
    doubtful_unit: str = ""  # A last word that may be units or part of the name, like In.
    is_rate: bool = False
    unknown: tuple[str, ...] = ()  # Brackets and factors that are not understood.

    @property
    def is_summary(self) -> bool:
        """Whether the heading is only a word like Total or 平均."""
        return bool(self.statistic) and not self.name and not self.duration_h


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """Split a heading into its name, quantity, duration and units, and what is not understood.

    >>> heading = parse_heading("若草 二日雨量 (0.1mm) (国)")
    >>> heading.name, heading.quantity, heading.duration_h, heading.units.mm, heading.unknown
    ('若草', 'rain', 48.0, 0.1, ('(国)',))
    """
    whole = normalize(text)
    day_start_s, rest = words.extract_day_start(whole)
    rest, units, unknown = _extract_brackets(rest)
    rest, word = words.extract_unit_word(rest, is_last=not whole.endswith((")", "]")))
    doubtful_unit = word if words.UNIT_OR_NAME.fullmatch(word) else ""
    if word and not doubtful_unit:
        stated = words.parse_units_text(word)
        if stated is None or (units and units.mm != stated.mm):
            unknown.append(word)
        units = units or stated
    unknown += _SCALE.findall(rest.replace("_", " "))

    rest = split_quantity_words(_SCALE.sub(" ", rest.replace("_", " ")))
    duration_h, is_by_calendar_day, rest = words.extract_duration(rest)
    statistic = next((key for key, form in words.STATISTICS.items() if form.search(rest)), None)
    name = words.remove_general_words(rest)
    lowercase_words = split_quantity_words(whole).lower()
    is_only_duration = duration_h and not name and (statistic or re.search(r"\d", whole))
    is_rain = words.RAIN.search(lowercase_words) or is_only_duration
    return Heading(
        text,
        name,
        "other" if words.NOT_RAIN.search(lowercase_words) else "rain" if is_rain else None,
        statistic,  # type: ignore[arg-type]
        duration_h,
        is_by_calendar_day,
        day_start_s,
        units,
        doubtful_unit,
        bool(words.RATE.search(to_words(whole))),
        tuple(unknown),
    )


def _extract_brackets(text: str) -> tuple[str, Units | None, list[str]]:
    """Return ``text`` without units and unknown brackets, the units, and those brackets."""
    units, unknown, kept = None, [], []
    for bracket in reversed(list(BRACKET.finditer(text))):
        pieces = (
            [bracket[1]] if words.parse_units_text(bracket[1]) else re.split("[,;、]", bracket[1])
        )
        for piece in pieces:
            stated = words.parse_units_text(piece)
            remainder = words.extract_duration(split_quantity_words(piece))[2]
            if stated and units in (None, stated):
                units = stated
            elif _TIME_UNIT.fullmatch(piece):  # Of a number in the heading, like 60 (min).
                kept.append(piece)
            elif stated or "/" in piece or words.remove_general_words(remainder):
                unknown.append(bracket[0])
            else:
                kept.append(piece)
    return " ".join([BRACKET.sub(" ", text), *kept]).strip(), units, list(dict.fromkeys(unknown))


def remove_units(heading: str) -> str:
    """Remove the bracket of units after a gauge's name, and leave the name as written.

    >>> remove_units("若草（ｍｍ）"), remove_units("雨量(mm)"), remove_units("岡山(国)")
    ('若草', '雨量(mm)', '岡山(国)')
    """
    match = re.fullmatch(r"(.+?)\s*[(（\[［【]([^(（\[［【]+)[)）\]］】]", heading)
    has_name = match and parse_heading(match[1]).name and parse_heading(match[1]).quantity != "rain"
    return match[1] if match and has_name and words.parse_units_text(match[2]) else heading


def is_rain(heading: str) -> bool:
    return parse_heading(heading).quantity == "rain"


def is_not_rain(heading: str) -> bool:
    return parse_heading(heading).quantity == "other"


def is_ambiguous_name(heading: str) -> bool:
    """Test whether a CamelCase gauge name would mean another quantity if it were split."""
    return is_not_rain(to_words(heading)) and not is_not_rain(heading)


@lru_cache(maxsize=4096)
def find_role(heading: str) -> str | None:
    """Return the role of a column that labels the values, such as "date" or "station"."""
    spellings, bare = [to_words(heading)], BRACKET.sub("", normalize(heading))
    if bare != heading and not re.search(r"mm|[(\[]in", heading, re.I):  # Not 日(mm).
        spellings.append(to_words(bare))
    roles = (
        role for text in spellings for role, form in words.ROLES.items() if form.fullmatch(text)
    )
    return next(roles, None)


def find_roles(headings: NDArray) -> dict[str, int]:
    """Map each role to its first column. A later column gets a key like "date 3"."""
    roles: dict[str, int] = {}
    for column, heading in enumerate(headings):
        if role := find_role(heading):
            roles.setdefault(role if role not in roles else f"{role} {column}", column)
    # MM and M may be the month, the minute or millimetres. Their neighbours tell which.
    for column, heading in enumerate(map(to_words, headings)):
        if heading in ("mm", "m") and {"year", "day"} <= roles.keys():
            if "month" not in roles and column < max(roles["year"], roles["day"]):
                roles["month"] = column
            elif roles.get("hour") == column - 1 and column + 1 < len(headings):
                roles.setdefault("minute", column)
    letters = [to_words(heading) for heading in headings[:4]]
    if letters[:3] in (["y", "m", "d"], ["yy", "mm", "dd"]):
        roles |= {"year": 0, "month": 1, "day": 2} | ({"hour": 3} if letters[3:] == ["h"] else {})
    return roles


def find_columns(sheet: Sheet, headings: NDArray, names: Sequence[str] | None) -> list[int]:
    """Find the columns in ``names``: by exact heading, by its words, or without its (units)."""
    without_units = [re.sub(r"[(\[].*[)\]]$", "", normalize(heading)) for heading in headings]
    columns = []
    for name in names or ():
        found = [n for n, heading in enumerate(headings) if heading == name]
        for texts in (headings, without_units):
            found = found or [n for n, t in enumerate(texts) if to_words(t) == to_words(name)]
        if not found:
            raise RadarfloodError(
                "{file} has no column {name}. Give `column` from {columns}.",
                file=sheet.name,
                name=name,
                columns=short_list(dict.fromkeys(filter(None, headings)), 30),
            )
        columns += found
    return list(dict.fromkeys(columns))
