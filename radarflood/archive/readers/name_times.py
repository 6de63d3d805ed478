"""Reading the time stamp and its zone from a file's name."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache

from radarflood.archive.files import File
from radarflood.archive.source import NotRain
from radarflood.core.messages import Text
from radarflood.core.times import JAPAN_TIME, format_utc_offset, parse_utc_offset
from radarflood.errors import RadarfloodError
from radarflood.reading.period_labels import DATE_MARK

_DIRECTIVES = {
    "Y": r"(?:18|19|20|21)\d\d",
    "y": r"\d\d",
    "m": r"0[1-9]|1[0-2]",
    "d": r"0[1-9]|[12]\d|3[01]",
    "j": r"[0-3]\d\d",
    "H": r"[01]\d|2[0-4]",
    "M": r"[0-5]\d",
    "S": r"[0-5]\d",
}
# Year first, which is the only order that cannot be mistaken.
_DEFAULT_PATTERN = re.compile(
    r"(?<!\d)(?P<Y>{Y})[-_.]?(?P<m>{m})[-_.]?(?P<d>{d})"
    r"(?:[-_.T ]?(?P<H>{H})(?:[-_.:]?(?P<M>{M})(?:[-_.:]?(?P<S>{S}))?)?)?(?!\d)".format_map(
        _DIRECTIVES
    )
)
_HINT = Text("Give the time in the names with `time_pattern`, like rain_%Y%m%d%H%M.")
# An offset is told from a forecast's lead or a second time by the T of ISO 8601, or by its colon.
_OFFSET_AFTER_TIME = re.compile(
    r"(?:(?<=\dT)[\d:]{2,8}(?=[+-])|(?<=\d{4})(?=\+0900)|(?<=\d\d)(?=\+\d\d:))"
    r"([+-](?:0\d|1[0-4]):?(?:00|30|45)|\+(?:0\d|1[0-4]))(?![\dhH])"
)
_ZONE_WORD = re.compile(
    r"(?:(?<![A-Za-z\d])|(?<=\d{4})|(?<=T\d\d)|(?<=\d\d[:_-]\d\d))"
    r"(?i:JST|(?:UTC|GMT)(?:\+\d\d?(?::?\d\d)?|-(?:0?[1-9]|1[0-2])(?![_-]?\d))?)(?![A-Za-z])"
    r"|(?:(?<=\d{4})|(?<=T\d\d)|(?<=\d\d[:_-]\d\d))Z(?![A-Za-z])"
)
_WMO_NAME = re.compile(r"_C_[A-Z]{4}_\d{14}")  # WMO's convention for file names, which is in UTC.


def time_in_name(file: File, pattern: str | None) -> datetime:
    times = {_to_datetime(match.groupdict(), file) for match in _find_times(file, pattern)}
    if not times:
        raise NotRain(Text("rasters with no time in their names"), _HINT)
    if len(times) > 1:
        raise RadarfloodError(
            "{file} has more than one time in its name. Pick one with a `time_pattern` that "
            "includes the text beside it, like _%Y%m%d%H%M.tif.",
            file=file.name,
        )
    return times.pop()


def optional_time_in_name(file: File) -> datetime | None:
    """Return the one time of day in the name of a file that has its own times, if there is one."""
    found = list(_find_times(file, None))
    with suppress(RadarfloodError):
        if len(found) == 1 and found[0]["H"]:
            return _to_datetime(found[0].groupdict(), file)
    return None


def zone_in_name(file: File) -> str | None:
    """Return the zone that a name states, as in 20200701T0900+0900, 0000Z or rain_JST."""
    name = file.base_name
    found = _OFFSET_AFTER_TIME.search(name) or _ZONE_WORD.search(name)
    if found is None:
        return JAPAN_TIME if "日本時間" in name else "UTC" if _WMO_NAME.search(name) else None
    offset_s = parse_utc_offset(found[found.lastindex or 0], cf_units=True)
    return None if offset_s is None else format_utc_offset(offset_s) if offset_s else "UTC"


def name_without_time(file: File, pattern: str | None) -> str:
    """Return the name without its suffix, and with ``DATE_MARK`` for its time."""
    name = file.base_name
    if found := pattern and _compile_pattern(pattern).search(name):
        # The pattern's own text, before and after the time, stays.
        starts, ends = zip(*map(found.span, found.groupdict()), strict=True)
        name = name[: min(starts)] + DATE_MARK + name[max(ends) :]
    return _DEFAULT_PATTERN.sub(DATE_MARK, name).rsplit(".", 1)[0]


def _find_times(file: File, pattern: str | None) -> Iterator[re.Match[str]]:
    regex = _DEFAULT_PATTERN if pattern is None else _compile_pattern(pattern)
    text = file.name.replace("\\", "/") if "/" in (pattern or "") else file.base_name
    return regex.finditer(text)


@lru_cache(maxsize=8)
def _compile_pattern(pattern: str) -> re.Pattern[str]:
    pieces = re.split(r"%(.)", pattern)
    used = set(pieces[1::2])
    has_date = used & {"Y", "y"} and ("j" in used or {"m", "d"} <= used)
    if not has_date or not used <= set(_DIRECTIVES):
        raise RadarfloodError(
            "`time_pattern` {pattern} needs a whole date, from %Y %y %m %d %j %H %M and %S.",
            pattern=pattern,
        )
    regex = r"(?<!\d)" if not pieces[0] else ""
    for index, piece in enumerate(pieces):
        if index % 2 == 0:
            regex += re.escape(piece).replace(r"\*", ".*")
        else:
            is_repeat = piece in pieces[1:index:2]
            regex += ("(?:" if is_repeat else f"(?P<{piece}>") + _DIRECTIVES[piece] + ")"
    return re.compile(regex)


def _to_datetime(found: dict[str, str | None], file: File) -> datetime:
    numbers = {name: int(text) for name, text in found.items() if text is not None}
    year = numbers["Y"] if "Y" in numbers else 1969 + (numbers["y"] - 69) % 100  # 1969-2068.
    try:
        day = datetime(year, 1, 1) if "j" in numbers else datetime(year, numbers["m"], numbers["d"])
    except ValueError:
        raise RadarfloodError(
            "The date in the name of {file} does not exist. {hint}", file=file.name, hint=_HINT
        ) from None
    hours, minutes, seconds = (numbers.get(name, 0) for name in "HMS")
    return day + timedelta(numbers.get("j", 1) - 1, hours=hours, minutes=minutes, seconds=seconds)
