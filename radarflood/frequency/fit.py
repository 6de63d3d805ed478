"""Fitting a distribution to many series of annual maxima, separately or pooled within a basin."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError, check_range
from radarflood.frequency.distributions import FAMILIES, USUAL_SHAPE, gev_from_l_moments, gev_shape
from radarflood.frequency.moments import Floats, count, l_moments
from radarflood.options.frequency import DISTRIBUTION, DISTRIBUTIONS, MIN_YEARS, POOLED

MIN_SAMPLE_SIZE = 3  # A skew needs three values.
GEV_PARAMETERS = FAMILIES["gev"].parameters
_VALUES_PER_BLOCK = 1 << 17  # Work arrays then stay in the processor's cache.
_AREA_POWER = 0.4  # The pooled GEV regresses on area to this power.
_SHAPE_VARIANCE = 0.08**2  # Of the pooled k, between climates.
_SAMPLING_VARIANCE = 0.35  # Of the pooled k, multiplied by the number of years.

_TOO_FEW = Text("There are too few usable years.").template
_INFINITE = Text("A value is infinite.").template
_CONSTANT = Text("Every year has the same value.").template
_NOT_POSITIVE = Text("This distribution needs values above zero.").template
_NO_MAXIMUM = Text("The likelihood has no maximum.").template
_SKEW_OUT_OF_RANGE = Text("The skew of the sample is outside this distribution's range.").template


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
        """Return the depths of non-exceedance probabilities, as ``(..., len(p))``."""
        p = np.asarray(p, dtype=float)
        if ((p < 0) | (p > 1)).any():
            raise RadarfloodError("A probability must lie between 0 and 1.")
        return self._apply(FAMILIES[self.distribution].quantile, p)

    def return_level(self, periods: ArrayLike) -> Floats:
        """Return the depths of return periods in years, as ``(..., len(periods))``."""
        periods = np.atleast_1d(np.asarray(periods, dtype=float))
        check_range(Text("A return period"), periods.ravel(), above=1)
        return self.quantile(1 - 1 / periods)

    def cdf(self, x: ArrayLike) -> Floats:
        """Return the non-exceedance probabilities of depths, as ``(..., len(x))``."""
        return self._apply(FAMILIES[self.distribution].cdf, x)

    def variate(self, x: ArrayLike) -> Floats:
        """Transform depths to the standardised variate of ``slsc``, as ``(..., len(x))``."""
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
        problems = {
            _TOO_FEW: n < max(min_years, MIN_SAMPLE_SIZE),
            _INFINITE: np.isinf(smallest) | np.isinf(largest),
            _CONSTANT: largest - smallest <= 1e-12 * np.abs(largest),
            _NOT_POSITIVE: (smallest <= 0) & (distribution in ("log-pearson3", "sqrt-et")),
        }
        ready = ~np.any(list(problems.values()), axis=0)
        parameters = np.full((len(family.parameters), len(n)), np.nan)
        parameters[:, ready] = family.methods[method](ordered if ready.all() else ordered[ready])
    failed = ~np.isfinite(parameters).all(axis=0)
    parameters[:, failed] = np.nan
    reason = np.full(len(n), "", dtype=object)
    reason[failed] = _NO_MAXIMUM if method == "likelihood" else _SKEW_OUT_OF_RANGE
    for text, found in reversed(problems.items()):
        reason[found] = text
    return parameters, reason


def check_method(distribution: str, method: str | None = None) -> str:
    """Return the fitting method to use. Refuse an unknown distribution or method."""
    if distribution not in FAMILIES:
        raise RadarfloodError(
            "There is no distribution {distribution!r}. Give `distribution` from {choices}.",
            distribution=distribution,
            choices=", ".join(DISTRIBUTIONS),
        )
    methods = list(FAMILIES[distribution].methods)
    if method is not None and method not in methods:
        raise RadarfloodError(
            "{distribution} cannot be fitted by {method!r}. Give one of {choices}.",
            distribution=distribution,
            method=method,
            choices=", ".join(methods),
        )
    return method or methods[0]


def make_gev(parameters: Floats) -> Fit:
    named = dict(zip(GEV_PARAMETERS, map(np.asarray, parameters), strict=True))
    return Fit("gev", "l-moments", named, np.full(parameters.shape[1:], "", dtype=object))


def fit_basin(samples: Floats, distribution: str, hours: ArrayLike, km2: ArrayLike) -> Fit:
    """Fit one basin's (duration, place, year) maxima, by any distribution or by "gev-pooled".

    ``km2`` is the area of each place, or one number for all.
    """
    if distribution != POOLED:
        return fit_distribution(samples, distribution)
    # Any series with enough unequal years has a Gumbel fit, and can be pooled.
    reason = fit_distribution(samples, "gumbel").reason
    has_fit = reason == ""
    parameters = np.full((3, *has_fit.shape), np.nan)
    if has_fit.any():
        terms = np.broadcast_arrays(np.log(hours)[:, None], np.power(km2, _AREA_POWER), has_fit)
        predictors = np.column_stack([term[has_fit] for term in terms[:2]])
        parameters[:, has_fit] = _fit_pooled_gev(np.sort(samples[has_fit], axis=-1), predictors)
    return replace(make_gev(parameters), reason=reason)


def _fit_pooled_gev(ordered: Floats, predictors: Floats) -> tuple[Floats, ...]:
    """Regress L-skewness and ln L-CV on ``predictors``, and shrink k towards its typical value."""
    mean, scale, skew = l_moments(ordered)
    design = np.column_stack([np.ones(len(mean)), predictors])
    ratios = np.column_stack([skew, np.log(scale / mean)])
    skew, log_l_cv = (design @ np.linalg.lstsq(design, ratios, rcond=1e-10)[0]).T
    weight = _SHAPE_VARIANCE / (_SHAPE_VARIANCE + _SAMPLING_VARIANCE / count(ordered))
    shape = USUAL_SHAPE + weight * (gev_shape(skew.clip(-0.9, 0.99)) - USUAL_SHAPE)
    return gev_from_l_moments(mean, mean * np.exp(log_l_cv), shape)
