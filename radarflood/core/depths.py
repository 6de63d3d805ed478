"""Depths of rain: their units, and how large they can be."""

import math
from typing import NamedTuple

from radarflood.core.units import measure

UNITS_PER_MM = 1000  # Sums of whole units are exact, so ties do not depend on rounding.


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


_USUAL = {
    depth + time: Units(mm, hours)
    for depth, mm in {"mm": 1.0, "kg m-2": 1.0, "kg/m2": 1.0, "0.1 mm": 0.1, "m": 1000.0}.items()
    for name, per_hours in {"s": 1 / 3600, "h": 1.0, "hr": 1.0, "d": 24.0, "day": 24.0}.items()
    for time, hours in (("", None), (f"/{name}", per_hours), (f" {name}-1", per_hours))
}
# By powers of length and mass. A kilogram of water on a square metre is a millimetre.
_MM_IN_SI = {(1, 0): 1000.0, (-2, 1): 1.0}
_KILOMETRE_MM = 1e6  # Such units are of distances, or of wind.


def parse_units(text: str) -> Units | None:
    """A depth or a rate of rain, or None for anything else.

    >>> parse_units("kg m-2 s-1").mm_per_step(1), parse_units("0.1 mm").mm, parse_units("dBZ")
    (3600.0, 0.1, None)
    """
    if text in _USUAL or not text.strip():
        return _USUAL.get(text)
    found = measure(text)
    if found is None or (mm := _MM_IN_SI.get((found.length_power, found.mass_power))) is None:
        return None
    mm = float(f"{mm * found.size:.12g}")
    return Units(mm, found.per_hours) if mm < _KILOMETRE_MM else None


def max_plausible_mm(hours: float) -> float:
    """A depth somewhat above the world record for a duration: 500 mm in 1 h, 2,450 mm in 24 h."""
    return 500 * math.sqrt(hours)
