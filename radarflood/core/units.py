"""Units as files write them, in the manner of UDUNITS or of people, measured by Pint."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pint

_MOST_CHARACTERS = 80
_TIME = r"(?:s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?)"
_WORD = r"[a-zμ_]+"
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_TOKEN = re.compile(rf"({_NUMBER})(?:\^([-+]?\d))?|({_WORD}|\))(?:\^?([-+]?\d)(?!\d))?|[(/]")
_RESPELLINGS = [
    (r"\*\*", "^"),
    (r"[\[{]", "("),
    (r"[\]}]", ")"),
    (r"\(? ?(of )?(liquid )?water([ _]equivalent)? ?\)?$| of water( equivalent)?", ""),
    (r"\^?\(([-+]?\d)\)(?<=[-+]\d\))|\^\((\d)\)", r"\1\2"),
    (r" per ", "/"),
    (r"(?<=[a-z\d)])\.(?=[a-z(])|[*·×]", " "),
    (r"us[ _]survey[ _]f(oo|ee)t", "survey_foot"),
    (r"kgm(?=\^?-2)", "kg m"),
    (rf"\b(\d*(?:mm|cm|in|inch|inches|m|\w*met(?:er|re)s?))(?={_TIME}\^?-1)(?<!\bm(?=in))", r"\1 "),
    (r"\bmins\b", "min"),
]
_COUNTED_TIME = re.compile(
    rf"/ ?(\()? ?(?P<a>[1-9]\d*) ?(?P<b>{_TIME})(?(1) ?\))$"
    rf"|(?:(\() ?|(?<=[a-z\d)] ))(?P<c>[1-9]\d*) ?(?P<d>{_TIME})(?(4) ?\))\^?-1"
)
# Pint's points and mils are a printer's and a gunner's, not a rain observer's.
_PLAIN_UNIT = re.compile(r"(meter|inch|foot|yard|mile|liter|gram|radian|^degree)$")


class Measure(NamedTuple):
    """A unit taken apart: its size in metres and kilograms, and the time that it is per."""

    size: float
    length_power: int
    mass_power: int
    per_hours: float | None


@lru_cache(maxsize=256)
def measure(text: str) -> Measure | None:
    """None unless it is made of lengths, masses, angles, and at most one time below the line.

    >>> measure("km (3 h)-1")
    Measure(size=1000.0, length_power=1, mass_power=0, per_hours=3.0)
    """
    if len(text) > _MOST_CHARACTERS:
        return None
    plain = " ".join(unicodedata.normalize("NFKC", text).lower().replace("−", "-").split())
    for pattern, replacement in _RESPELLINGS:
        plain = re.sub(pattern, replacement, plain).strip()
    plain = re.sub(r"^\(((?:[^()]|\([^()]*\))*)\)$", r"\1", plain)
    count = 1
    if counted := _COUNTED_TIME.search(plain):  # To people, mm/3h is not mm/3 times h.
        count = int(counted["a"] or counted["c"])
        plain = plain.replace(counted[0], f" {counted['b'] or counted['d']}-1")
    # "mm*10" may be a unit of 10 mm, or values that were multiplied by 10.
    if re.search(r"[a-z)] [\d.]+$", plain) or (expression := _for_pint(plain)) is None:
        return None
    try:
        return _taken_apart(_registry().Quantity(_registry().parse_expression(expression)), count)
    except Exception:  # Pint's parser lets errors of many kinds through.
        return None


def metres_in(text: str) -> float | None:
    """The length of a unit, or None if it is no length."""
    usual = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1000.0}.get(text.lower().rstrip("s"))
    return usual or _size(text, length_power=1)


def radians_in(text: str) -> float | None:
    """The size of a unit of angle, or None if it is none."""
    return _size(text, length_power=0) if re.search("rad|deg", text.lower()) else None


def _size(text: str, length_power: int) -> float | None:
    found = measure(text)
    return found.size if found and found[1:] == (length_power, 0, None) else None


def _for_pint(plain: str) -> str | None:
    """With every product and power written out. Only small powers of floats can result."""
    if _TOKEN.sub("", plain).strip() or not re.search(_WORD, plain):
        return None
    expression = ""
    for token in _TOKEN.finditer(plain):
        term = repr(float(token[1])) if token[1] else token[3] or token[0]
        if expression and expression[-1] not in "(/" and term not in ")/":
            expression += "*"
        power = token[2] or token[4]
        expression += f"{term}**({power})" if power else term
    return expression


def _taken_apart(quantity: Any, count: int) -> Measure | None:
    size, length, mass, per_hours = float(quantity.magnitude), 0, 0, None
    for name, power in quantity.unit_items():
        one = _registry().Quantity(1.0, name)
        kind: dict[str, Any] = dict(one.dimensionality)
        if kind == {"[time]": 1} and power == -1 and per_hours is None:
            per_hours = count * (one.m_as("second") / 3600)
            if one.m_as("day") > 7:  # Months and years differ in length.
                return None
        elif _PLAIN_UNIT.search(name):
            size *= one.to_base_units().magnitude ** power
            length += int(kind.get("[length]", 0) * power)
            mass += int(kind.get("[mass]", 0) * power)
        else:
            return None
    return Measure(size, length, mass, per_hours) if 0 < size < float("inf") else None


@cache
def _registry() -> "pint.UnitRegistry":
    import pint  # A third of a second, which the usual units never spend.

    return pint.UnitRegistry()
