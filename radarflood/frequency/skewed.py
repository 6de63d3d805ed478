"""The three-parameter lognormal, Pearson III and log-Pearson III.

Shapes come from L-skewness by the rational approximations of Hosking and Wallis (1997).
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from radarflood.frequency.family import Family, Parameters
from radarflood.frequency.moments import Floats, l_moments, product_moments
from radarflood.frequency.solvers import likeliest

_LEAST_SKEW = 1e-6  # Below this a Pearson III is a normal distribution.


def _normal_score(x: Floats, bound: Floats, log_mean: Floats, log_sd: Floats) -> Floats:
    return (np.log(np.maximum(x - bound, 0.0)) - log_mean) / log_sd


def _lognormal_quantile(p: Floats, bound: Floats, log_mean: Floats, log_sd: Floats) -> Floats:
    return bound + np.exp(log_mean + log_sd * special.ndtri(p))


def _lognormal_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, t3 = l_moments(ordered)
    # A lower bound needs positive skew, and the approximation holds up to 0.94.
    t3 = np.where((t3 > _LEAST_SKEW) & (t3 <= 0.94), t3, np.nan)
    log_sd = t3 * polyval(t3**2, [2.0466534, -3.6544371, 1.8396733, -0.20360244])
    log_sd /= polyval(t3**2, [1, -2.0182173, 1.2420401, -0.21741801])
    above_bound = l2 / special.erf(log_sd / 2)
    return mean - above_bound, np.log(above_bound) - log_sd**2 / 2, log_sd


def _pearson_quantile(p: Floats, mean: Floats, sd: Floats, skew: Floats) -> Floats:
    shape = 4 / skew**2
    z = (special.gammaincinv(shape, np.where(skew > 0, p, 1 - p)) - shape) * skew / 2
    return mean + sd * np.where(np.abs(skew) < _LEAST_SKEW, special.ndtri(p), z)


def _pearson_cdf(x: Floats, mean: Floats, sd: Floats, skew: Floats) -> Floats:
    z, shape = (x - mean) / sd, 4 / skew**2
    p = special.gammainc(shape, np.maximum(shape + 2 * z / skew, 0.0))
    return np.where(np.abs(skew) < _LEAST_SKEW, special.ndtr(z), np.where(skew > 0, p, 1 - p))


def _pearson_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, t3 = l_moments(ordered)
    size = np.where(np.abs(t3) < 1 - 1e-6, np.maximum(np.abs(t3), 1e-9), np.nan)
    low, high = 3 * np.pi * size**2, 1 - size
    shape = np.where(
        size < 1 / 3,
        polyval(low, [1, 0.2906]) / polyval(low, [0, 1, 0.1882, 0.0442]),
        polyval(high, [0, 0.36067, -0.59567, 0.25361])
        / polyval(high, [1, -2.78861, 2.56096, -0.77045]),
    )
    sd = l2 * np.sqrt(np.pi * shape) / special.poch(shape, 0.5)
    return mean, sd, np.sign(t3) * 2 / np.sqrt(shape)


def _pearson_log_density(z: Floats, skew: Floats) -> Floats:
    """Up to a constant, in a form that stays accurate as the skew passes through zero."""
    skew = np.where(np.abs(skew) < _LEAST_SKEW, _LEAST_SKEW, skew)
    shape, u = 4 / skew**2, z * skew / 2
    exact = special.gammaln(shape) - (shape - 0.5) * np.log(shape) + shape - np.log(2 * np.pi) / 2
    series = polyval(1 / shape, [0, 1 / 12, 0, -1 / 360, 0, 1 / 1260])
    density = (shape - 1) * np.log1p(u) - shape * u - np.where(shape > 30, series, exact)
    # From a skew of 2 on, the density is infinite at the bound.
    return np.where(shape > 1, density, np.nan)


def _pearson_by_likelihood(ordered: Floats) -> Parameters:
    return tuple(likeliest(_pearson_log_density, np.stack(product_moments(ordered)), ordered))


def _log10(x: Floats) -> Floats:
    return np.log10(np.maximum(x, 0.0))


LOGNORMAL3 = Family(
    ("lower_bound", "log_mean", "log_sd"),
    _lognormal_quantile,
    lambda x, *parameters: special.ndtr(_normal_score(x, *parameters)),
    _normal_score,
    {"l-moments": _lognormal_by_l_moments},
)
PEARSON3 = Family(
    ("mean", "sd", "skew"),
    _pearson_quantile,
    _pearson_cdf,
    lambda x, mean, sd, skew: (x - mean) / sd,
    {
        "l-moments": _pearson_by_l_moments,
        "moments": product_moments,
        "likelihood": _pearson_by_likelihood,
    },
)
LOG_PEARSON3 = Family(
    ("log10_mean", "log10_sd", "log10_skew"),
    lambda p, *parameters: 10 ** _pearson_quantile(p, *parameters),
    lambda x, *parameters: _pearson_cdf(_log10(x), *parameters),
    lambda x, mean, sd, skew: (_log10(x) - mean) / sd,
    {
        "moments": lambda ordered: product_moments(_log10(ordered)),
        "l-moments": lambda ordered: _pearson_by_l_moments(_log10(ordered)),
        "likelihood": lambda ordered: _pearson_by_likelihood(_log10(ordered)),
    },
)
