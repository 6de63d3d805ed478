"""Parse units of rain, length and angle, as UDUNITS or people write them.

The text is respelled before Pint evaluates it, because Pint alone misreads such units as mm/3h.
"""

import re
import unicodedata
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pint

UNITS_PER_MM = 1000  # Depths are summed as whole 0.001 mm, so ties do not depend on rounding.

_MAX_CHARACTERS = 80
_TIME = r"(?:s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?)"
_WORD = r"[a-zμ_]+"
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
# A number with its power, a word or ) with its power, or one of ( and /.
_TOKEN = re.compile(rf"({_NUMBER})(?:\^([-+]?\d))?|({_WORD}|\))(?:\^?([-+]?\d)(?!\d))?|[(/]")
_RESPELLINGS = [
    ("ミリ(メートル)?", "mm"),
    ("センチ(メートル)?", "cm"),
    ("インチ", "in"),
    ("毎", "/"),
    ("時間?", "h"),
    ("分間?", "min"),
    ("日間?", "day"),
    ("秒", "s"),
    (r"\*\*", "^"),
    (r"[\[{]", "("),
    (r"[\]}]", ")"),
    (r"\(? ?(of )?(liquid )?water([ _]equivalent)? ?\)?$| of water( equivalent)?", ""),
    (r"\^?\(([-+]?\d)\)(?<=[-+]\d\))|\^\((\d)\)", r"\1\2"),  # ^(-2) to -2, and ^(2) to 2
    (r" per ", "/"),
    (r"(?<=[a-z\d)])\.(?=[a-z(])|[*·×]", " "),  # kg.m or kg*m to kg m
    (r"us[ _]survey[ _]f(oo|ee)t", "survey_foot"),
    (r"kgm(?=\^?-2)", "kg m"),
    # mmh-1 to mm h-1, but min-1 stays.
    (rf"\b(\d*(?:mm|cm|in|inch|inches|m|\w*met(?:er|re)s?))(?={_TIME}\^?-1)(?<!\bm(?=in))", r"\1 "),
    (r"\bmins\b", "min"),
]
_COUNTED_TIME = re.compile(  # /3h, /(3 h) or (3 h)-1
    rf"/ ?(\()? ?(?P<a>[1-9]\d*) ?(?P<b>{_TIME})(?(1) ?\))$"
    rf"|(?:(\() ?|(?<=[a-z\d)] ))(?P<c>[1-9]\d*) ?(?P<d>{_TIME})(?(4) ?\))\^?-1"
)
# Only these are accepted: to Pint, a point is a typographic length and a mil is an angle.
_ACCEPTED_UNIT = re.compile(r"(meter|inch|foot|yard|mile|liter|gram|radian|^degree)$")


class Units(NamedTuple):
    """Units of rain. A value of 1 is ``mm`` millimetres, in ``per_hours`` hours for a rate."""

    mm: float
    per_hours: float | None = None

    def __str__(self) -> str:
        depth = "mm" if self.mm == 1 else f"{self.mm:g} mm"
        rates = {None: "", 1 / 3600: "/s", 1 / 60: "/min", 1.0: "/h", 24.0: "/day"}
        return depth + rates.get(self.per_hours, f" in {self.per_hours or 0:g} h")

    def mm_per_step(self, step_h: float) -> float:
        return self.mm if self.per_hours is None else self.mm * step_h / self.per_hours


_COMMON_UNITS = {
    depth + time: Units(mm, hours)
    for depth, mm in {"mm": 1.0, "kg m-2": 1.0, "kg/m2": 1.0, "0.1 mm": 0.1, "m": 1000.0}.items()
    for name, per_hours in {"s": 1 / 3600, "h": 1.0, "hr": 1.0, "d": 24.0, "day": 24.0}.items()
    for time, hours in (("", None), (f"/{name}", per_hours), (f" {name}-1", per_hours))
}
# Keyed by powers of length and mass. A kilogram of water on a square metre is a millimetre.
_MM_IN_SI = {(1, 0): 1000.0, (-2, 1): 1.0}
_KILOMETRE_MM = 1e6  # Units this large measure distance or wind, not rain.


def parse_units(text: str) -> Units | None:
    """Parse the units of a rain depth or rate. Return None for any other units.

    >>> parse_units("kg m-2 s-1").mm_per_step(1), parse_units("0.1 mm").mm, parse_units("dBZ")
    (3600.0, 0.1, None)
    """
    if text in _COMMON_UNITS or not text.strip():
        return _COMMON_UNITS.get(text)
    parsed = parse_dimensions(text)
    if parsed is None or (mm := _MM_IN_SI.get((parsed.length_power, parsed.mass_power))) is None:
        return None
    mm = float(f"{mm * parsed.size:.12g}")
    return Units(mm, parsed.per_hours) if mm < _KILOMETRE_MM else None


class UnitDimensions(NamedTuple):
    """A unit's size in metres and kilograms, its dimensions, and a rate's time base in hours."""

    size: float
    length_power: int
    mass_power: int
    per_hours: float | None


@lru_cache(maxsize=256)
def parse_dimensions(text: str) -> UnitDimensions | None:
    """Parse a product of lengths, masses and angles, per at most one time, or return None.

    >>> parse_dimensions("km (3 h)-1")
    UnitDimensions(size=1000.0, length_power=1, mass_power=0, per_hours=3.0)
    """
    if len(text) > _MAX_CHARACTERS:
        return None
    spelling = " ".join(unicodedata.normalize("NFKC", text).lower().replace("−", "-").split())
    for pattern, replacement in _RESPELLINGS:
        spelling = re.sub(pattern, replacement, spelling).strip()
    spelling = re.sub(r"^\(((?:[^()]|\([^()]*\))*)\)$", r"\1", spelling)  # Outer brackets.
    count = 1
    if counted := _COUNTED_TIME.search(spelling):  # To people, mm/3h is not mm/3 times h.
        count = int(counted["a"] or counted["c"])
        spelling = spelling.replace(counted[0], f" {counted['b'] or counted['d']}-1")
    expression = _to_pint_expression(spelling)
    # "mm*10" may be a unit of 10 mm, or values that were multiplied by 10.
    if expression is None or re.search(r"[a-z)] [\d.]+$", spelling):
        return None
    try:
        quantity: Any = _registry().Quantity(_registry().parse_expression(expression))
        return _split_dimensions(quantity, count)
    except Exception:  # Pint's parser lets errors of many kinds through.
        return None


def parse_length_unit(text: str) -> float | None:
    """Return a unit's length in metres, or None if it is not a unit of length."""
    usual = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1000.0}.get(text.lower().rstrip("s"))
    return usual or _parse_size(text, length_power=1)


def parse_angle_unit(text: str) -> float | None:
    """Return a unit's angle in radians, or None if it is not a unit of angle."""
    return _parse_size(text, length_power=0) if re.search("rad|deg", text.lower()) else None


def _parse_size(text: str, length_power: int) -> float | None:
    parsed = parse_dimensions(text)
    return parsed.size if parsed and parsed[1:] == (length_power, 0, None) else None


def _to_pint_expression(spelling: str) -> str | None:
    """Write out every product and power. Only small powers pass, so Pint cannot hang on them."""
    if _TOKEN.sub("", spelling).strip() or not re.search(_WORD, spelling):
        return None
    expression = ""
    for token in _TOKEN.finditer(spelling):
        term = repr(float(token[1])) if token[1] else token[3] or token[0]
        if expression and expression[-1] not in "(/" and term not in ")/":
            expression += "*"
        power = token[2] or token[4]
        expression += f"{term}**({power})" if power else term
    return expression


def _split_dimensions(quantity: Any, count: int) -> UnitDimensions | None:
    size, length, mass, per_hours = float(quantity.magnitude), 0, 0, None
    for name, power in quantity.unit_items():
        unit = _registry().Quantity(1.0, name)
        dimensions: dict[str, Any] = dict(unit.dimensionality)
        if dimensions == {"[time]": 1} and power == -1 and per_hours is None:
            per_hours = count * (unit.m_as("second") / 3600)
            if unit.m_as("day") > 7:  # Months and years differ in length.
                return None
        elif _ACCEPTED_UNIT.search(name):
            size *= unit.to_base_units().magnitude ** power
            length += int(dimensions.get("[length]", 0) * power)
            mass += int(dimensions.get("[mass]", 0) * power)
        else:
            return None
    return UnitDimensions(size, length, mass, per_hours) if 0 < size < float("inf") else None


@cache
def _registry() -> "pint.UnitRegistry":
    import pint  # With its registry it takes a third of a second, and common units need neither.

    return pint.UnitRegistry()
