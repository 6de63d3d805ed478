"""Freund's bivariate exponential distribution."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from radarflood.errors import RadarfloodError
from radarflood.frequency.moments import Floats


@dataclass(frozen=True)
class Freund:
    """X and Y end at the rates a and b. Once one has, the other's becomes a_after or b_after.

    >>> round(float(Freund(1, 1.5, 2, 3).survival(0.3, 0.8)), 6)
    0.195207
    """

    a: float
    b: float
    a_after: float
    b_after: float

    @classmethod
    def fit(cls, x: Floats, y: Floats) -> Self:
        """By likelihood. A side with no pairs has no weight, so its later rate does not matter."""
        is_below = x < y
        first = np.minimum(x, y).sum()
        sides = [(y - x)[is_below], (x - y)[~is_below]]
        if first <= 0 or any(len(side) and side.sum() <= 0 for side in sides):
            raise RadarfloodError(
                "The events' scaled peaks and totals are tied, so Freund's model cannot be fitted. "
                "Give more `events`, or other thresholds."
            )
        b_after, a_after = (
            len(side) / side.sum() if len(side) else len(x) / first for side in sides
        )
        return cls(len(sides[0]) / first, len(sides[1]) / first, a_after, b_after)

    def log_density(self, x: Floats, y: Floats) -> Floats:
        first = (self.a + self.b) * np.minimum(x, y)
        factor = np.where(x < y, self.a * self.b_after, self.b * self.a_after)
        return np.log(factor) - first - np.where(x < y, self.b_after, self.a_after) * np.abs(y - x)

    def survival(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """P(X > x and Y > y)."""
        low, high, is_below = np.minimum(x, y), np.maximum(x, y), np.less_equal(x, y)
        rate, later = (
            np.where(is_below, self.a, self.b),
            np.where(is_below, self.b_after, self.a_after),
        )
        return np.exp(-(self.a + self.b) * high) + rate * self._between(low, high, high, later)

    def conditional(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """P(X <= x given Y = y)."""

        def mass(limit: ArrayLike) -> Floats:
            below = self.a * self.b_after * self._between(0, np.minimum(limit, y), y, self.b_after)
            beyond = -np.expm1(-self.a_after * np.maximum(np.subtract(limit, y), 0))
            return below + self.b * np.exp(-(self.a + self.b) * np.asarray(y)) * beyond

        return mass(x) / mass(np.inf)

    def _between(self, low: ArrayLike, high: ArrayLike, end: ArrayLike, later: ArrayLike) -> Floats:
        """The integral from low to high of exp(-later * end - g * u), with g = a + b - later.

        It is taken from the larger end, so that it neither overflows nor fails at g = 0.
        """
        g, width = self.a + self.b - np.asarray(later), np.subtract(high, low)
        largest = -np.multiply(later, end) - np.minimum(g * low, g * high)
        return width * np.exp(largest) * exprel(-np.abs(g) * width)
