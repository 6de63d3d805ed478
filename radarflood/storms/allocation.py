"""Allocating units of rain to time steps, every way equally likely, after Fujita and Hoshi."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations, islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.errors import RadarfloodError

_MAX_LISTED = 1_000_000
_MAX_PATTERNS = 10_000
_MAX_VALUES = 24_000_000  # Members times steps, which limits memory.


@dataclass(frozen=True)
class Allocation:
    """The ways to share ``units`` among ``steps``. The moments are of one step's units.

    Args:
        units: How many units of rain there are.
        steps: How many steps share them.
        minimum: The fewest units in a step.

    Example:
        >>> import radarflood as rf
        >>> rf.Allocation(15, 12, minimum=1).count
        364
    """

    units: int
    steps: int
    minimum: int = 0

    def __post_init__(self) -> None:
        is_possible = self.minimum >= 0 and self.free >= 0
        if not (is_possible and 2 <= self.steps <= 1000 and 0 < self.units < 1e9):
            raise RadarfloodError(
                "{units:,} units cannot be shared among {steps:,} steps of at least {minimum}. "
                "Give 2 to 1,000 steps, and check `total`, `unit` and `minimum`.",
                units=self.units,
                steps=self.steps,
                minimum=self.minimum,
            )

    @property
    def free(self) -> int:
        """Count the units that are left after each step has its minimum."""
        return self.units - self.steps * self.minimum

    @property
    def count(self) -> int:
        return math.comb(self.free + self.steps - 1, self.steps - 1)

    @property
    def mean(self) -> float:
        return self.units / self.steps

    @property
    def variance(self) -> float:
        w, n = self.free, self.steps
        return w * (w + n) * (n - 1) / (n**2 * (n + 1))

    @property
    def third_moment(self) -> float:
        w, n = self.free, self.steps
        return w * (2 * w + n) * (w + n) * (n - 1) * (n - 2) / (n**3 * (n + 1) * (n + 2))

    @property
    def correlation(self) -> float:  # Between any two steps.
        return -1 / (self.steps - 1)

    def sample(self, members: int, seed: int = 0) -> NDArray[np.int64]:
        """Draw (member, step) allocations. A multinomial with flat Dirichlet shares is uniform."""
        if not 1 <= members <= _MAX_VALUES // self.steps:
            raise RadarfloodError(
                "`members` is {members:,}. Give 1 to {most:,}.",
                members=members,
                most=_MAX_VALUES // self.steps,
            )
        random = np.random.default_rng(seed)
        shares = random.dirichlet(np.ones(self.steps), members)
        return self.minimum + random.multinomial(self.free, shares)

    def enumerate(self) -> NDArray[np.int64]:
        """List every allocation as (member, step), by the method of stars and bars."""
        if self.count > (limit := min(_MAX_LISTED, _MAX_VALUES // self.steps)):
            raise RadarfloodError(
                "There are about 10^{exponent:.0f} ways, too many to list; the limit is {limit:,}. "
                "Sample them with `members` in place of `every`, or give a larger `unit`.",
                exponent=math.log10(self.count),
                limit=limit,
            )
        places = self.free + self.steps - 1  # Each holds a unit (star) or a step boundary (bar).
        choices = combinations(range(places), self.steps - 1)
        bars = np.fromiter(chain.from_iterable(choices), np.int64)
        return self.minimum + np.diff(bars.reshape(self.count, -1), prepend=-1, append=places) - 1

    def patterns(self) -> pd.DataFrame | None:
        """Tabulate the allocations that differ by more than order. Return None if too many."""
        partitions = list(islice(_partitions(self.free, self.steps), _MAX_PATTERNS + 1))
        if len(partitions) > _MAX_PATTERNS:
            return None
        rows = []
        for parts in partitions:
            units = [part + self.minimum for part in parts + (0,) * (self.steps - len(parts))]
            repeats = math.prod(map(math.factorial, Counter(units).values()))
            orders = math.factorial(self.steps) // repeats
            rows.append((" ".join(map(str, units)), orders, orders / self.count, np.var(units)))
        return pd.DataFrame(rows, columns=["pattern", "count", "probability", "variance"])


def _partitions(total: int, max_parts: int, largest: float = math.inf) -> Iterator[tuple[int, ...]]:
    """Yield each way to write ``total`` as a sum of up to ``max_parts``, largest part first."""
    if total == 0:
        yield ()
        return
    for first in range(int(min(total, largest)), math.ceil(total / max_parts) - 1, -1):
        for rest in _partitions(total - first, max_parts - 1, first):
            yield first, *rest
