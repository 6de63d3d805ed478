"""A design storm from the joint probability of its total and peak hour, after Hashino and Doi."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, special

from radarflood.core.messages import Text, warn
from radarflood.errors import RadarfloodError, check_range
from radarflood.frequency.moments import Floats
from radarflood.gauges.events import Events
from radarflood.options.storms import FREUND, PEAK_AT, FreundOptions
from radarflood.storms.hyetograph import peak_index

_RESAMPLES = 400
_QUANTITIES = {"peak": Text("event|peak"), "total": Text("event|total")}
_POWER = FreundOptions.options()["peak_power"].details  # Holds the allowed range of a power.


@dataclass(frozen=True)
class Freund:
    """Freund's bivariate exponential distribution, of two lifetimes X and Y.

    X ends at the rate a, and Y at the rate b. Once one has ended, the other's rate becomes a_after
    or b_after.

    >>> round(float(Freund(1, 1.5, 2, 3).survival(0.3, 0.8)), 6)
    0.195207
    """

    a: float
    b: float
    a_after: float
    b_after: float

    @classmethod
    def fit(cls, x: Floats, y: Floats) -> Self:
        """Fit by maximum likelihood. If no pair has X < Y, or all do, one rate has no effect."""
        is_below = x < y  # The "diagonal" of the model is x = y.
        first = np.minimum(x, y).sum()
        sides = [(y - x)[is_below], (x - y)[~is_below]]
        if first <= 0 or any(len(side) and side.sum() <= 0 for side in sides):
            raise RadarfloodError(
                "The events' scaled peaks and totals are tied, so Freund's model cannot be fitted. "
                "Give more `events`, or other thresholds."
            )
        b_after, a_after = (len(s) / s.sum() if len(s) else len(x) / first for s in sides)
        return cls(len(sides[0]) / first, len(sides[1]) / first, a_after, b_after)

    def log_density(self, x: Floats, y: Floats) -> Floats:
        first = (self.a + self.b) * np.minimum(x, y)
        factor = np.where(x < y, self.a * self.b_after, self.b * self.a_after)
        return np.log(factor) - first - np.where(x < y, self.b_after, self.a_after) * np.abs(y - x)

    def survival(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return P(X > x and Y > y)."""
        low, high, is_below = np.minimum(x, y), np.maximum(x, y), np.less_equal(x, y)
        rate = np.where(is_below, self.a, self.b)
        later = np.where(is_below, self.b_after, self.a_after)
        return np.exp(-(self.a + self.b) * high) + rate * self._integral(low, high, high, later)

    def conditional(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return P(X <= x given Y = y)."""

        def mass(limit: ArrayLike) -> Floats:
            below = self.a * self.b_after * self._integral(0, np.minimum(limit, y), y, self.b_after)
            beyond = -np.expm1(-self.a_after * np.maximum(np.subtract(limit, y), 0))
            return below + self.b * np.exp(-(self.a + self.b) * np.asarray(y)) * beyond

        return mass(x) / mass(np.inf)

    def _integral(
        self, low: ArrayLike, high: ArrayLike, end: ArrayLike, later: ArrayLike
    ) -> Floats:
        """Integrate exp(-later * end - g * u) over u from low to high, with g = a + b - later.

        The larger end is factored out, so that the result neither overflows nor fails at g = 0.
        """
        g, width = self.a + self.b - np.asarray(later), np.subtract(high, low)
        largest = -np.multiply(later, end) - np.minimum(g * low, g * high)
        return width * np.exp(largest) * special.exprel(-np.abs(g) * width)


@dataclass(frozen=True)
class PowerTransform:
    """Turns mm into a variate: (depth - threshold)^power, divided by its standard deviation."""

    threshold: float
    power: float
    sd: float

    @classmethod
    def of(cls, depths: Floats, threshold: float | None, power: float, name: str) -> Self:
        """Fit the transform to the events' ``depths``, which an error calls ``name``."""
        least = depths.min()
        if np.ptp(depths) == 0:
            raise RadarfloodError(
                "Every event has the same {quantity}, so there is nothing to fit. Check the "
                "record.",
                quantity=_QUANTITIES[name],
            )
        if threshold is None:
            threshold = max(least - (depths.mean() - least) / (len(depths) - 1), 0.0)
        elif not 0 <= threshold < least:
            raise RadarfloodError(
                "`{name}_threshold` is {threshold:g}. Give 0 or more, below the least {quantity}, "
                "{least:g} mm.",
                name=name,
                quantity=_QUANTITIES[name],
                threshold=threshold,
                least=least,
            )
        sd = np.std((depths - threshold) ** power, ddof=1)
        return cls(float(threshold), float(power), float(sd))

    def scaled(self, mm: ArrayLike) -> Floats:
        return np.maximum(np.subtract(mm, self.threshold), 0) ** self.power / self.sd

    def mm(self, scaled: float) -> float:
        return self.threshold + (scaled * self.sd) ** (1 / self.power)

    def log_slope(self, mm: Floats) -> Floats:
        """Return the logarithm of the variate's derivative with respect to depth."""
        return np.log(self.power / self.sd) + (self.power - 1) * np.log(mm - self.threshold)


@dataclass(frozen=True)
class Scaling:
    """Constants of the variates (depth - U)^power. The paper does not say how to choose them.

    Args:
        peak_threshold: The peak hour's threshold Ux, in mm; by default just below the events.
        total_threshold: The total's threshold Uy, likewise.
        peak_power: The peak hour's power m.
        total_power: The total's power n.
        fit_powers: Fit m and n by likelihood, which is unstable.
    """

    peak_threshold: float | None = None
    total_threshold: float | None = None
    peak_power: float = FREUND.peak_power
    total_power: float = FREUND.total_power
    fit_powers: bool = False


@dataclass(frozen=True)
class JointModel:
    """Freund's distribution (``law``) of the events' peak hours and totals."""

    law: Freund
    peak: PowerTransform
    total: PowerTransform
    per_year: float  # The mean number of events in a year.

    def return_periods(
        self, peak_mm: ArrayLike, total_mm: ArrayLike
    ) -> tuple[Floats, Floats, Floats]:
        """Return the return periods in years of the events' peak, total, and both in one year."""
        x, y = self.peak.scaled(peak_mm), self.total.scaled(total_mm)
        above_x, above_y, both = (
            self.per_year * self.law.survival(*at) for at in ((x, 0), (0, y), (x, y))
        )
        yearly_x, yearly_y = -np.expm1(-above_x), -np.expm1(-above_y)
        # P(both are exceeded in a year), arranged so that nothing cancels for rare storms.
        together = yearly_x * yearly_y + np.exp(-above_x - above_y) * np.expm1(both)
        with np.errstate(divide="ignore"):
            return 1 / yearly_x, 1 / yearly_y, 1 / together

    def conditional(self, peak_mm: ArrayLike, total_mm: ArrayLike) -> Floats:
        """Return the probability that a storm of ``total_mm`` peaks at ``peak_mm`` or less."""
        return self.law.conditional(self.peak.scaled(peak_mm), self.total.scaled(total_mm))

    def total_for(self, return_period: float) -> float:
        above = -np.log1p(-1 / return_period) / self.per_year  # Share of the events above it.
        if above >= 1:
            raise RadarfloodError(
                "A {return_period:g}-year total is smaller than the least event. Give a longer "
                "`return_period`, or more `events`.",
                return_period=return_period,
            )
        return self.total.mm(_find_root(lambda y: above - self.law.survival(0, y)))

    def peak_for(self, total_mm: float, conditional: float) -> float:
        y = self.total.scaled(total_mm)
        if not (0 < y < 100):
            raise RadarfloodError(
                "A total of {total_mm:g} mm is outside this gauge's model, whose events start at "
                "{threshold:.1f} mm. Check the total, or give `peak_mm`.",
                total_mm=total_mm,
                threshold=self.total.threshold,
            )
        return self.peak.mm(_find_root(lambda x: self.law.conditional(x, y) - conditional))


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
    scaling = Scaling(**dict(FreundOptions.from_dict(vars(scaling or Scaling()))))
    model = fit_pairs(events.peak_mm, events.total_mm, events.per_year, scaling)
    if not (model.law.a and model.law.b):
        warn(
            "Every event lies on one side of Freund's diagonal, so the joint model is one-sided. "
            "Give more `events`."
        )
    return model


def fit_pairs(peaks: Floats, totals: Floats, per_year: float, scaling: Scaling) -> JointModel:
    powers = [scaling.peak_power, scaling.total_power]

    def fit_with_powers(m: float, n: float) -> JointModel:
        x = PowerTransform.of(peaks, scaling.peak_threshold, m, "peak")
        y = PowerTransform.of(totals, scaling.total_threshold, n, "total")
        return JointModel(Freund.fit(x.scaled(peaks), y.scaled(totals)), x, y, per_year)

    def neg_log_likelihood(trial: Floats) -> float:
        model = fit_with_powers(*trial)
        density = model.law.log_density(model.peak.scaled(peaks), model.total.scaled(totals))
        density += model.peak.log_slope(peaks)
        return -float((density + model.total.log_slope(totals)).sum())

    if scaling.fit_powers:
        # The likelihood jumps wherever an event crosses the diagonal, so search a grid first.
        grid = np.geomspace(0.5, 2, 7)
        start = min((np.array([m, n]) for m in grid for n in grid), key=neg_log_likelihood)
        bounds = [(_POWER.at_least, _POWER.at_most)] * 2
        powers = optimize.minimize(
            neg_log_likelihood, start, method="Nelder-Mead", bounds=bounds, tol=1e-3
        ).x
    return fit_with_powers(*powers)


def meets_criteria(
    t_peak: ArrayLike, t_total: ArrayLike, t_joint: ArrayLike, conditional: ArrayLike
) -> dict[str, NDArray]:
    """Apply Hashino and Doi's three criteria for a design storm. The ``t_`` values are in years."""
    ratio, share = np.divide(t_joint, t_total), np.asarray(conditional).round(9)
    return {
        "total_rarer_than_peak": np.greater(t_total, t_peak),
        "conditional_in_range": (share >= 0.5) & (share <= 0.9),
        "joint_in_range": (ratio > 1) & (ratio <= 3),
    }


def conditional_return_period(conditional: float) -> float:
    """Convert the peak's conditional probability F to years: 1 / (1 - exp(F - 1)).

    >>> [round(conditional_return_period(share), 2) for share in (0.5, 0.7, 0.9)]
    [2.54, 3.86, 10.51]
    """
    return float(-1 / np.expm1(conditional - 1)) if conditional < 1 else np.inf


def _find_root(increasing: Callable[[float], Floats]) -> float:
    high = 1.0
    while increasing(high) < 0:
        high *= 2
    return optimize.brentq(increasing, 0, high, xtol=1e-12)


def joint_storm(
    events: Events, total_mm: float, peak_mm: float, *, peak_at: str | int = PEAK_AT
) -> Floats:
    """Build hourly rain with a given total and peak, which falls away from the peak hour.

    A Freund distribution is fitted to the events' consecutive wet hours. Each hour is the same
    quantile of it, given the neighbouring hour nearer the peak, and given that it is lower than
    that hour. The construction is our own, from an abstract by Hashino.

    Args:
        events: From ``find_events``. The storm has the same length.
        total_mm: The storm's total.
        peak_mm: Its wettest hour, such as ``fit_joint(events).peak_for(total_mm, 0.7)``.
        peak_at: "start", "middle", "end", or an hour's number.

    Returns:
        The mm in each hour.
    """
    hours = events.rain_mm.shape[1]
    check_range("`total_mm`", total_mm, above=0)
    check_range("`peak_mm`", peak_mm, above=0)
    if not peak_mm <= total_mm <= hours * peak_mm:
        raise RadarfloodError(
            "A peak hour of {peak_mm:.1f} mm cannot make a total of {total_mm:.1f} mm in {hours} "
            "h. Give a `peak_mm` from {least:.1f} to {total_mm:.1f}.",
            peak_mm=peak_mm,
            total_mm=total_mm,
            hours=hours,
            least=total_mm / hours,
        )
    from_peak, g = np.abs(np.arange(hours) - peak_index(peak_at, hours)), fit_decay(events)

    def storm(log_odds: float) -> Floats:  # `log_odds` is ln(p / (1 - p)), for the quantile p.
        depths = [peak_mm]
        log_p, log_rest = special.log_expit(log_odds), special.log_expit(-log_odds)
        for _ in range(from_peak.max()):
            lower = -np.logaddexp(log_rest, log_p - g * depths[-1]) / g  # The next hour, in mm.
            depths.append(min(max(lower, 0.0), depths[-1]))
        return np.array(depths)[from_peak]

    bound = 60 + abs(g) * peak_mm  # Log-odds beyond this no longer change the storm.
    if storm(-bound).sum() >= total_mm:
        return np.where(from_peak == 0, total_mm, 0.0)
    if storm(bound).sum() <= total_mm:
        return np.full(hours, total_mm / hours)
    return storm(optimize.brentq(lambda x: storm(x).sum() - total_mm, -bound, bound, xtol=1e-14))


def total_range(events: Events, scaling: Scaling, return_period: float, seed: int) -> Floats:
    """Return the 90% confidence interval of the T-year total, by resampling the events."""
    count, totals = len(events.rain_mm), []
    for drawn in np.random.default_rng(seed).integers(count, size=(_RESAMPLES, count)):
        with suppress(RadarfloodError):
            pairs = events.peak_mm[drawn], events.total_mm[drawn]
            totals.append(fit_pairs(*pairs, events.per_year, scaling).total_for(return_period))
    return np.quantile(totals or [np.nan], [0.05, 0.95])


def fit_decay(events: Events) -> float:
    """Fit a symmetric Freund distribution to consecutive wet hours. Return g = 2a - a_after."""
    earlier, later = events.rain_mm[:, :-1], events.rain_mm[:, 1:]
    is_wet = (earlier > 0) & (later > 0)
    smaller, apart = np.minimum(earlier, later)[is_wet], np.abs(earlier - later)[is_wet]
    if not apart.any():
        raise RadarfloodError(
            "The events have no consecutive wet hours that differ. Give more `events`."
        )
    g = 1 / smaller.mean() - 1 / apart.mean()
    # The quantile is continuous through g = 0, where its formula is 0 / 0.
    return float(g if abs(g) > 1e-7 else 1e-7)
