"""Gumbel and GEV, exponential and generalised Pareto.

The shape is Hosking's k throughout: negative for a heavy tail, positive for an upper bound.
"""

import numpy as np
from scipy.special import exprel, gamma, gammaln, zeta

from radarflood.frequency.family import Family, Parameters
from radarflood.frequency.moments import Floats, count, l_moments, product_moments
from radarflood.frequency.solvers import invert, likeliest

_LN2 = np.log(2.0)
_LN1_5 = np.log(1.5)
# At k = -1 the mean is infinite and the fitted scale is zero.
_L_SHAPES = np.linspace(-1 + 1e-6, 15, 4001)
_MOMENT_SHAPES = -1 / 3 + np.geomspace(1e-3, 4, 4000)


def _reduced(x: Floats, location: Floats, scale: Floats, k: Floats | float = 0.0) -> Floats:
    """-ln(1 - k z) / k: -ln(-ln F) of a GEV, -ln(1 - F) of a Pareto. Infinite beyond a bound."""
    z = (x - location) / scale
    return np.where(k == 0, z, -np.log1p(np.maximum(-k * z, -1.0)) / k)


def _from_reduced(y: Floats, location: Floats, scale: Floats, k: Floats | float = 0.0) -> Floats:
    return location + scale * np.where(k == 0, y, -np.expm1(-k * y) / k)


def _gev_quantile(p: Floats, *parameters: Floats) -> Floats:
    return _from_reduced(-np.log(-np.log(p)), *parameters)


def _gev_cdf(x: Floats, *parameters: Floats) -> Floats:
    return np.exp(-np.exp(-_reduced(x, *parameters)))


def _pareto_quantile(p: Floats, *parameters: Floats) -> Floats:
    return _from_reduced(-np.log1p(-p), *parameters)


def _pareto_cdf(x: Floats, *parameters: Floats) -> Floats:
    return -np.expm1(-np.maximum(_reduced(x, *parameters), 0.0))


def _gumbel_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, _ = l_moments(ordered)
    return mean - np.euler_gamma * l2 / _LN2, l2 / _LN2


def _gumbel_by_moments(ordered: Floats) -> Parameters:
    mean, sd, _ = product_moments(ordered)
    scale = sd * np.sqrt(6) / np.pi
    return mean - np.euler_gamma * scale, scale


def _gumbel_by_likelihood(ordered: Floats) -> Parameters:
    """Newton's method on scale = mean(x) - the mean of x weighted by exp(-x / scale)."""
    present, n = ~np.isnan(ordered), count(ordered)
    excess = np.fmax(ordered - ordered[:, :1], 0.0)
    mean = excess.sum(axis=1) / n
    low, high = np.zeros_like(mean), mean
    scale = np.minimum(_gumbel_by_l_moments(ordered)[1], mean)
    for _ in range(100):
        weight = np.exp(excess * (-1 / scale[:, None])) * present
        total = weight.sum(axis=1)
        weight *= excess
        first = weight.sum(axis=1) / total
        variance = np.einsum("si,si->s", weight, excess) / total - first**2
        step = (scale - mean + first) / (1 + variance / scale**2)
        done = np.abs(step) < 1e-11 * scale
        if done.all():
            break
        low, high = np.where(step < 0, scale, low), np.where(step > 0, scale, high)
        inside = (low < scale - step) & (scale - step < high)
        scale = np.where(done, scale, np.where(inside, scale - step, (low + high) / 2))
    return ordered[:, 0] - scale * np.log(total / n), np.where(done, scale, np.nan)


def _log_l_skewness(k: Floats) -> Floats:
    """ln((1 + t3) / 2) of a GEV, which is nearly linear in k and has no 0 / 0 at k = 0."""
    return np.log(_LN1_5 * exprel(-k * _LN1_5) / (_LN2 * exprel(-k * _LN2))) - k * _LN2


def _gev_mean(k: Floats) -> Floats:
    """(1 - gamma(1 + k)) / k, the mean of the standard form."""
    near_zero = np.euler_gamma - (np.euler_gamma**2 + np.pi**2 / 6) / 2 * k
    return np.where(np.abs(k) < 1e-5, near_zero, (1 - gamma(1 + k)) / k)


def gev_shape(l_skewness: Floats) -> Floats:
    return invert(_log_l_skewness, np.log((1 + l_skewness) / 2), _L_SHAPES)


def _gev_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, t3 = l_moments(ordered)
    return gev_from_l_moments(mean, l2, gev_shape(t3))


def gev_from_l_moments(mean: Floats, l2: Floats, k: Floats) -> Parameters:
    scale = l2 / (_LN2 * exprel(-k * _LN2) * gamma(1 + k))
    return mean - scale * _gev_mean(k), scale, k


def _gev_sd_and_skew(k: Floats) -> tuple[Floats, Floats]:
    """Of the standard form. Near k = 0 the exact terms cancel, and their series take over."""
    second, third = (np.expm1(gammaln(1 + r * k) - r * gammaln(1 + k)) for r in (2, 3))
    small = np.abs(k) < 5e-4
    variance = np.where(small, zeta(2) - 2 * zeta(3) * k, second / k**2)
    skew = np.where(small, 1.139547 - 5.96661 * k, (3 * second - third) / k**3 / variance**1.5)
    return gamma(1 + k) * np.sqrt(variance), skew


def _gev_by_moments(ordered: Floats) -> Parameters:
    mean, sd, skew = product_moments(ordered)
    k = invert(lambda k: _gev_sd_and_skew(k)[1], skew, _MOMENT_SHAPES)
    scale = sd / _gev_sd_and_skew(k)[0]
    return mean - scale * _gev_mean(k), scale, k


def _gev_log_density(z: Floats, k: Floats) -> Floats:
    y = np.where(k == 0, z, -np.log1p(-k * z) / k)
    # From k = 1 on, the likelihood grows without limit as the bound nears the largest value.
    return np.where(k < 1, (k - 1) * y - np.exp(-y), np.nan)


def _gev_by_likelihood(ordered: Floats) -> Parameters:
    return tuple(likeliest(_gev_log_density, np.stack(_gev_by_l_moments(ordered)), ordered))


def _exponential_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, _ = l_moments(ordered)
    return mean - 2 * l2, 2 * l2


def _pareto_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, t3 = l_moments(ordered)
    k = np.where(np.abs(t3) < 1 - 1e-6, (1 - 3 * t3) / (1 + t3), np.nan)
    return mean - (2 + k) * l2, (1 + k) * (2 + k) * l2, k


GUMBEL = Family(
    ("location", "scale"),
    _gev_quantile,
    _gev_cdf,
    _reduced,
    {
        "l-moments": _gumbel_by_l_moments,
        "moments": _gumbel_by_moments,
        "likelihood": _gumbel_by_likelihood,
    },
)
GEV = Family(
    ("location", "scale", "k"),
    _gev_quantile,
    _gev_cdf,
    _reduced,
    {"l-moments": _gev_by_l_moments, "moments": _gev_by_moments, "likelihood": _gev_by_likelihood},
    has_linear_variate=True,
)
EXPONENTIAL = Family(
    ("location", "scale"),
    _pareto_quantile,
    _pareto_cdf,
    _reduced,
    {"l-moments": _exponential_by_l_moments},
)
PARETO = Family(
    ("location", "scale", "k"),
    _pareto_quantile,
    _pareto_cdf,
    _reduced,
    {"l-moments": _pareto_by_l_moments},
    has_linear_variate=True,
)
