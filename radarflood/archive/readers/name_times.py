"""Reading the time stamp from a file's name."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from radarflood.archive.files import File
from radarflood.archive.source import NotRain
from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError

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
_HINT = "Give the time in the names with `time_pattern`, like rain_%Y%m%d%H%M."


def time_in_name(file: File, pattern: str | None) -> datetime:
    regex = _DEFAULT_PATTERN if pattern is None else _compile_pattern(pattern)
    text = file.name.replace("\\", "/") if "/" in (pattern or "") else file.base_name
    times = {_to_datetime(match.groupdict(), file) for match in regex.finditer(text)}
    if not times:
        raise NotRain(Text("rasters with no time in their names"), _HINT)
    if len(times) > 1:
        raise RadarfloodError(
            f"{file.name} has more than one time in its name. Pick one with a `time_pattern` that "
            "includes the text beside it, like _%Y%m%d%H%M.tif."
        )
    return times.pop()


@lru_cache(maxsize=8)
def _compile_pattern(pattern: str) -> re.Pattern[str]:
    pieces = re.split(r"%(.)", pattern)
    used = set(pieces[1::2])
    has_date = used & {"Y", "y"} and ("j" in used or {"m", "d"} <= used)
    if not has_date or not used <= set(_DIRECTIVES):
        raise RadarfloodError(
            f"`time_pattern` {pattern} needs a whole date, from %Y %y %m %d %j %H %M and %S."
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
            f"The date in the name of {file.name} does not exist. {_HINT}"
        ) from None
    hours, minutes, seconds = (numbers.get(name, 0) for name in "HMS")
    return day + timedelta(numbers.get("j", 1) - 1, hours=hours, minutes=minutes, seconds=seconds)
