"""Fitting a distribution to any number of series at once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError, check_range
from radarflood.frequency import extreme, skewed, sqrt_et
from radarflood.frequency.moments import Floats, count
from radarflood.options.frequency import DISTRIBUTION, DISTRIBUTIONS, MIN_YEARS, ReturnPeriodOptions

FAMILIES = {
    "gumbel": extreme.GUMBEL,
    "gev": extreme.GEV,
    "sqrt-et": sqrt_et.SQRT_ET,
    "exponential": extreme.EXPONENTIAL,
    "gpd": extreme.PARETO,
    "lognormal3": skewed.LOGNORMAL3,
    "pearson3": skewed.PEARSON3,
    "log-pearson3": skewed.LOG_PEARSON3,
}
MIN_SAMPLE_SIZE = 3  # What a skew needs.

_TOO_FEW = Text("There are too few usable years.").template
_INFINITE = Text("A value is infinite.").template
_CONSTANT = Text("Every year has the same value.").template
_NOT_POSITIVE = Text("This distribution needs values above zero.").template
_NO_MAXIMUM = Text("The likelihood has no maximum.").template
_SKEW = Text("The skew of the sample is outside this distribution's range.").template
_VALUES_PER_BLOCK = 1 << 17  # Work arrays then stay in the processor's cache.


@dataclass(frozen=True)
class Fit:
    """A distribution fitted to each series. Every array has the shape of the series, ``(...)``.

    Where there is no fit the parameters are NaN and ``reason`` says why; elsewhere it is "".
    The shape ``k`` of "gev" and "gpd" has Hosking's sign: negative for a heavy tail.
    """

    distribution: str
    method: str
    parameters: dict[str, Floats]
    reason: NDArray[np.object_]

    def quantile(self, p: ArrayLike) -> Floats:
        """The depths of non-exceedance probabilities, as ``(..., len(p))``."""
        p = np.asarray(p, dtype=float)
        if ((p < 0) | (p > 1)).any():
            raise RadarfloodError("A probability must lie between 0 and 1.")
        return self._apply(FAMILIES[self.distribution].quantile, p)

    def return_level(self, periods: ArrayLike) -> Floats:
        """The depths of return periods in years, as ``(..., len(periods))`` in the order given."""
        periods = np.atleast_1d(np.asarray(periods, dtype=float))
        check_range("A return period", periods.ravel(), above=1)
        return self.quantile(1 - 1 / periods)

    def cdf(self, x: ArrayLike) -> Floats:
        """The non-exceedance probabilities of depths, as ``(..., len(x))``."""
        return self._apply(FAMILIES[self.distribution].cdf, x)

    def variate(self, x: ArrayLike) -> Floats:
        """Depths on the scale on which SLSC measures the misfit, as ``(..., len(x))``."""
        return self._apply(FAMILIES[self.distribution].variate, x)

    def _apply(self, function: Callable[..., Floats], values: ArrayLike) -> Floats:
        parameters = [parameter[..., None] for parameter in self.parameters.values()]
        with np.errstate(all="ignore"):
            return function(np.atleast_1d(np.asarray(values, dtype=float)), *parameters)


def fit_distribution(
    samples: ArrayLike,
    distribution: str = DISTRIBUTION,
    method: str | None = None,
    *,
    min_years: int = MIN_YEARS,
) -> Fit:
    """Fit a distribution to any number of series of annual maxima.

    Args:
        samples: The maxima along the last axis, with NaN for absent years.
        distribution: "gumbel", "gev", "sqrt-et", "exponential", "gpd", "lognormal3", "pearson3"
            or "log-pearson3".
        method: "l-moments", "moments" or "likelihood"; by default the distribution's usual one.
        min_years: The fewest years that are fitted.

    Returns:
        The fit, with ``parameters``, ``return_level``, ``quantile`` and ``cdf``. A series that
        cannot be fitted has NaN and a ``reason``, and the others still run.

    Example:
        >>> import radarflood as rf
        >>> maxima = [[61, 75, 48, 90, 132, 70, 55, 83, 66, 104], [50] * 10]
        >>> fit = rf.fit_distribution(maxima, "gumbel")
        >>> fit.return_level([100]).round(1).tolist(), fit.reason.tolist()
        ([[162.2], [nan]], ['', 'Every year has the same value.'])
    """
    method = check_method(distribution, method)
    family = FAMILIES[distribution]
    values = np.atleast_1d(np.asarray(samples, dtype=float))
    shape, years = values.shape[:-1], values.shape[-1]
    series = values.reshape(int(np.prod(shape)), years)
    parameters = np.full((len(family.parameters), len(series)), np.nan)
    reason = np.full(len(series), _TOO_FEW, dtype=object)
    if years >= max(min_years, MIN_SAMPLE_SIZE):
        size = max(1, _VALUES_PER_BLOCK // years)
        for block in (slice(start, start + size) for start in range(0, len(series), size)):
            ordered = np.sort(series[block], axis=1)
            parameters[:, block], reason[block] = _fit(ordered, distribution, method, min_years)
    named = {n: p.reshape(shape) for n, p in zip(family.parameters, parameters, strict=True)}
    return Fit(distribution, method, named, reason.reshape(shape))


def _fit(
    ordered: Floats, distribution: str, method: str, min_years: int
) -> tuple[Floats, NDArray[np.object_]]:
    family, n = FAMILIES[distribution], count(ordered)
    smallest, largest = ordered[:, 0], ordered[np.arange(len(n)), n - 1]
    with np.errstate(all="ignore"):
        obstacles = {
            _TOO_FEW: n < max(min_years, MIN_SAMPLE_SIZE),
            _INFINITE: np.isinf(smallest) | np.isinf(largest),
            _CONSTANT: largest - smallest <= 1e-12 * np.abs(largest),
            _NOT_POSITIVE: (smallest <= 0) & (distribution in ("log-pearson3", "sqrt-et")),
        }
        ready = ~np.any(list(obstacles.values()), axis=0)
        parameters = np.full((len(family.parameters), len(n)), np.nan)
        parameters[:, ready] = family.methods[method](ordered if ready.all() else ordered[ready])
    failed = ~np.isfinite(parameters).all(axis=0)
    parameters[:, failed] = np.nan
    reason = np.full(len(n), "", dtype=object)
    reason[failed] = _NO_MAXIMUM if method == "likelihood" else _SKEW
    for text, found in reversed(obstacles.items()):
        reason[found] = text
    return parameters, reason


def check_method(distribution: str, method: str | None = None) -> str:
    """The fitting method to use, after refusing an unknown distribution or method."""
    if distribution not in FAMILIES:
        raise RadarfloodError(
            f"There is no distribution {distribution!r}. "
            f"Give `distribution` from {', '.join(DISTRIBUTIONS)}."
        )
    methods = list(FAMILIES[distribution].methods)
    if method is not None and method not in methods:
        raise RadarfloodError(
            f"{distribution} cannot be fitted by {method!r}. Give {' or '.join(methods)}."
        )
    return method or methods[0]


def check_return_periods(periods: Iterable[float] | None = None) -> Floats:
    """Return periods in years, ascending and each once."""
    return np.unique(ReturnPeriodOptions.check(return_periods=periods).return_periods)
