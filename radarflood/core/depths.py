"""Depths of rain: their units, and how large they can be."""

import math
import re
import unicodedata
from typing import NamedTuple

UNITS_PER_MM = 1000  # Sums of whole units are exact, so ties do not depend on rounding.

_MM = {
    r"mm|millimet(?:er|re)s?|kg ?/ ?m2|kg ?m-2|l ?/ ?m2": 1.0,
    r"cm|centimet(?:er|re)s?": 10.0,
    r"m|met(?:er|re)s?": 1000.0,
    r"in|inch|inches": 25.4,
}
_HOURS = {
    r"s|secs?|seconds?": 1 / 3600,
    r"mins?|minutes?": 1 / 60,
    r"h|hrs?|hours?": 1.0,
    r"d|days?": 24.0,
}


class Units(NamedTuple):
    """One unit is ``mm`` of rain; for a rate, in every ``per_hours``."""

    mm: float
    per_hours: float | None = None

    def __str__(self) -> str:
        depth = "mm" if self.mm == 1 else f"{self.mm:g} mm"
        rates = {None: "", 1 / 3600: "/s", 1 / 60: "/min", 1.0: "/h", 24.0: "/day"}
        return depth + rates.get(self.per_hours, f" in {self.per_hours or 0:g} h")

    def mm_per_step(self, step_h: float) -> float:
        return self.mm if self.per_hours is None else self.mm * step_h / self.per_hours


def parse_units(text: str) -> Units | None:
    """A depth or a rate of rain, or None for anything else.

    >>> parse_units("kg m-2 s-1").mm_per_step(1), parse_units("0.1 mm").mm, parse_units("dBZ")
    (3600.0, 0.1, None)
    """
    plain = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    plain = re.sub(r"\*\*|[\^\[\](){}]| of water( equivalent)?", "", plain)
    plain = re.sub(r"(?<=[a-z\d])[.*·](?=[a-z])", " ", plain).replace(" per ", "/").strip()
    factor = r"(?P<factor>1/10+|\d*\.?\d+(?:e-\d)?)? ?"
    for length, mm in _MM.items():
        if match := re.fullmatch(rf"{factor}(?:{length})", plain):
            return _scaled(match["factor"], mm, None)
        for time, hours in _HOURS.items():
            rate = rf"(?: ?/ ?(?P<count>[1-9]\d*)? ?(?:{time})| ?(?:{time})-1)"
            if match := re.fullmatch(rf"{factor}(?:{length}){rate}", plain):
                return _scaled(match["factor"], mm, hours * int(match["count"] or 1))
    return None


def _scaled(factor: str | None, mm: float, per_hours: float | None) -> Units | None:
    above, _, below = (factor or "1").partition("/")
    return Units(mm * float(above) / float(below or 1), per_hours) if float(above) else None


def most_plausible_mm(hours: float) -> float:
    """A depth somewhat above the world record for a duration: 500 mm in 1 h, 2,450 mm in 24 h."""
    return 500 * math.sqrt(hours)
