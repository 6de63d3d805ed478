"""The joint return periods of a storm's total and its peak hour, after Hashino and Doi."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize

from radarflood.core.messages import warn
from radarflood.errors import RadarfloodError
from radarflood.frequency.moments import Floats
from radarflood.gauges.events import Events
from radarflood.options import storms as options
from radarflood.storms.freund import Freund

_POWER = options.FreundOptions.options()["peak_power"].details
_POWERS = _POWER.at_least, _POWER.at_most


@dataclass(frozen=True)
class Scale:
    """From mm to (depth - threshold)^power over that quantity's standard deviation."""

    threshold: float
    power: float
    sd: float

    @classmethod
    def of(cls, depths: Floats, threshold: float | None, power: float, what: str) -> Self:
        least = depths.min()
        if np.ptp(depths) == 0:
            raise RadarfloodError(
                f"Every event has the same {what}, so there is nothing to fit. Check the record."
            )
        if threshold is None:
            threshold = max(least - (depths.mean() - least) / (len(depths) - 1), 0.0)
        elif not 0 <= threshold < least:
            raise RadarfloodError(
                f"`{what}_threshold` is {threshold:g}. Give 0 or more, below the least {what}, "
                f"{least:g} mm."
            )
        return cls(
            float(threshold), float(power), float(np.std((depths - threshold) ** power, ddof=1))
        )

    def scaled(self, mm: ArrayLike) -> Floats:
        return np.maximum(np.subtract(mm, self.threshold), 0) ** self.power / self.sd

    def mm(self, scaled: float) -> float:
        return self.threshold + (scaled * self.sd) ** (1 / self.power)

    def log_slope(self, mm: Floats) -> Floats:
        return np.log(self.power / self.sd) + (self.power - 1) * np.log(mm - self.threshold)


@dataclass(frozen=True)
class Scaling:
    """How depths become Freund's variates, (depth - U)^power. The paper does not say.

    Args:
        peak_threshold: Ux in mm; by default just below the events.
        total_threshold: Uy, likewise.
        peak_power: m.
        total_power: n.
        fit_powers: Fit m and n by likelihood, which is unstable.
    """

    peak_threshold: float | None = None
    total_threshold: float | None = None
    peak_power: float = options.FREUND.peak_power
    total_power: float = options.FREUND.total_power
    fit_powers: bool = False


@dataclass(frozen=True)
class JointModel:
    law: Freund
    peak: Scale
    total: Scale
    per_year: float

    def return_periods(
        self, peak_mm: ArrayLike, total_mm: ArrayLike
    ) -> tuple[Floats, Floats, Floats]:
        """In years: of the peak within these events, of the total, and of both in one year."""
        x, y = self.peak.scaled(peak_mm), self.total.scaled(total_mm)
        above_x, above_y, both = (
            self.per_year * self.law.survival(*at) for at in ((x, 0), (0, y), (x, y))
        )
        yearly_x, yearly_y = -np.expm1(-above_x), -np.expm1(-above_y)
        # 1 - Px - Py + Pxy, arranged so that nothing cancels for rare storms.
        together = yearly_x * yearly_y + np.exp(-above_x - above_y) * np.expm1(both)
        with np.errstate(divide="ignore"):
            return 1 / yearly_x, 1 / yearly_y, 1 / together

    def conditional(self, peak_mm: ArrayLike, total_mm: ArrayLike) -> Floats:
        """The share of storms of this total whose peak is no higher."""
        return self.law.conditional(self.peak.scaled(peak_mm), self.total.scaled(total_mm))

    def total_for(self, return_period: float) -> float:
        above = -np.log1p(-1 / return_period) / self.per_year
        if above >= 1:
            raise RadarfloodError(
                f"A {return_period:g}-year total is smaller than the least event. Give a longer "
                "`return_period`, or more `events`."
            )
        return self.total.mm(_root(lambda y: above - self.law.survival(0, y)))

    def peak_for(self, total_mm: float, conditional: float) -> float:
        y = self.total.scaled(total_mm)
        if not (0 < y < 100):
            raise RadarfloodError(
                f"A total of {total_mm:g} mm is outside this gauge's model, whose events start at "
                f"{self.total.threshold:.1f} mm. Check the total, or give `peak_mm`."
            )
        return self.peak.mm(_root(lambda x: self.law.conditional(x, y) - conditional))


def fit_joint(events: Events, scaling: Scaling | None = None) -> JointModel:
    """Fit Freund's distribution to the peak hours and totals of a gauge's events.

    Args:
        events: From ``find_events``.
        scaling: The thresholds and powers.

    Returns:
        The model, with ``peak_for(total_mm, conditional)``, ``conditional(peak_mm, total_mm)``,
        ``return_periods(peak_mm, total_mm)`` and ``total_for(return_period)``. That total is the
        paper's, and often too low: design with the adopted depth of ``gauge_frequency``.
    """
    scaling = Scaling(**dict(options.FreundOptions.from_dict(vars(scaling or Scaling()))))
    model = fit_pairs(events.peak_mm, events.total_mm, events.per_year, scaling)
    if not (model.law.a and model.law.b):
        warn(
            "Every event lies on one side of Freund's diagonal, so the joint model is one-sided. "
            "Give more `events`."
        )
    return model


def fit_pairs(peaks: Floats, totals: Floats, per_year: float, scaling: Scaling) -> JointModel:
    powers = [scaling.peak_power, scaling.total_power]

    def fitted(m: float, n: float) -> JointModel:
        x, y = (
            Scale.of(peaks, scaling.peak_threshold, m, "peak"),
            Scale.of(totals, scaling.total_threshold, n, "total"),
        )
        return JointModel(Freund.fit(x.scaled(peaks), y.scaled(totals)), x, y, per_year)

    def cost(trial: Floats) -> float:
        model = fitted(*trial)
        density = model.law.log_density(model.peak.scaled(peaks), model.total.scaled(totals))
        return -float((density + model.peak.log_slope(peaks) + model.total.log_slope(totals)).sum())

    if scaling.fit_powers:
        # The likelihood jumps wherever an event crosses the diagonal, so look around first.
        grid = np.geomspace(0.5, 2, 7)
        start = min((np.array([m, n]) for m in grid for n in grid), key=cost)
        powers = optimize.minimize(
            cost, start, method="Nelder-Mead", bounds=[_POWERS] * 2, tol=1e-3
        ).x
    return fitted(*powers)


def meets_criteria(
    t_peak: ArrayLike, t_total: ArrayLike, t_joint: ArrayLike, conditional: ArrayLike
) -> dict[str, NDArray]:
    """Hashino and Doi's three tests of a design storm."""
    ratio, share = np.divide(t_joint, t_total), np.asarray(conditional).round(9)
    return {
        "total_rarer_than_peak": np.greater(t_total, t_peak),
        "conditional_in_range": (share >= 0.5) & (share <= 0.9),
        "joint_in_range": (ratio > 1) & (ratio <= 3),
    }


def conditional_return_period(conditional: float) -> float:
    """
    >>> [round(conditional_return_period(share), 2) for share in (0.5, 0.7, 0.9)]
    [2.54, 3.86, 10.51]
    """
    return float(-1 / np.expm1(conditional - 1)) if conditional < 1 else np.inf


def _root(rising: Callable[[float], Floats]) -> float:
    high = 1.0
    while rising(high) < 0:
        high *= 2
    return optimize.brentq(rising, 0, high, xtol=1e-12)
