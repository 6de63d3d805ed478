"""The distributions of annual maxima, and the estimators of their parameters.

The shape of the GEV and the generalised Pareto is Hosking's k: negative for a heavy tail, positive
for an upper bound. The lognormal and Pearson III shapes come from L-skewness by the rational
approximations of Hosking and Wallis (1997).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import scipy  # It loads scipy.special, which is slow to import, on first use.
from numpy.polynomial.polynomial import polyval

from radarflood.frequency.moments import Floats, count, l_moments, product_moments
from radarflood.frequency.solvers import fit_max_likelihood, invert, minimise

Parameters = tuple[Floats, ...]
USUAL_SHAPE = -0.1  # The typical k of annual maximum rainfall.
_MIN_SKEW = 1e-6  # Below this a Pearson III is a normal distribution.
_LN2 = np.log(2.0)
_LN1_5 = np.log(1.5)
# At k = -1 the mean is infinite and the fitted scale is zero.
_L_MOMENT_SHAPES = np.linspace(-1 + 1e-6, 15, 4001)
_MOMENT_SHAPES = -1 / 3 + np.geomspace(1e-3, 4, 4000)  # At k = -1/3 the skew is infinite.


@dataclass(frozen=True)
class Family:
    """A distribution. Its three functions take a value and then the parameters, and broadcast.

    Each of ``methods`` maps ascending samples (series, year) to the parameters, which are NaN where
    there is no fit. The first method is the default.
    """

    parameters: tuple[str, ...]
    quantile: Callable[..., Floats]
    cdf: Callable[..., Floats]
    variate: Callable[..., Floats]  # The variate of `goodness_of_fit.slsc`, up to a linear map.
    methods: Mapping[str, Callable[[Floats], Parameters]]
    has_linear_variate: bool = False  # Whether some sources use the depth itself as the variate.


def _reduced_variate(x: Floats, location: Floats, scale: Floats, k: Floats | float = 0.0) -> Floats:
    """Return -ln(-ln F) of a GEV, or -ln(1 - F) of a Pareto. It is infinite beyond a bound."""
    z = (x - location) / scale
    return np.where(k == 0, z, -np.log1p(np.maximum(-k * z, -1.0)) / k)


def _from_reduced(y: Floats, location: Floats, scale: Floats, k: Floats | float = 0.0) -> Floats:
    return location + scale * np.where(k == 0, y, -np.expm1(-k * y) / k)


def _gev_quantile(p: Floats, *parameters: Floats) -> Floats:
    return _from_reduced(-np.log(-np.log(p)), *parameters)


def _gev_cdf(x: Floats, *parameters: Floats) -> Floats:
    return np.exp(-np.exp(-_reduced_variate(x, *parameters)))


def _pareto_quantile(p: Floats, *parameters: Floats) -> Floats:
    return _from_reduced(-np.log1p(-p), *parameters)


def _pareto_cdf(x: Floats, *parameters: Floats) -> Floats:
    return -np.expm1(-np.maximum(_reduced_variate(x, *parameters), 0.0))


def _gumbel_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, _ = l_moments(ordered)
    return mean - np.euler_gamma * l2 / _LN2, l2 / _LN2


def _gumbel_by_moments(ordered: Floats) -> Parameters:
    mean, sd, _ = product_moments(ordered)
    scale = sd * np.sqrt(6) / np.pi
    return mean - np.euler_gamma * scale, scale


def _gumbel_by_likelihood(ordered: Floats) -> Parameters:
    """Solve scale = mean(x) - (mean of x weighted by exp(-x / scale)) by Newton's method."""
    present, n = ~np.isnan(ordered), count(ordered)
    excess = np.fmax(ordered - ordered[:, :1], 0.0)
    mean = excess.sum(axis=1) / n
    low, high = np.zeros_like(mean), mean
    scale = np.minimum(_gumbel_by_l_moments(ordered)[1], mean)
    for _ in range(100):
        weight = np.exp(excess * (-1 / scale[:, None])) * present
        total = weight.sum(axis=1)
        weight *= excess
        weighted_mean = weight.sum(axis=1) / total
        variance = np.einsum("si,si->s", weight, excess) / total - weighted_mean**2
        step = (scale - mean + weighted_mean) / (1 + variance / scale**2)
        done = np.abs(step) < 1e-11 * scale
        if done.all():
            break
        low, high = np.where(step < 0, scale, low), np.where(step > 0, scale, high)
        inside = (low < scale - step) & (scale - step < high)
        scale = np.where(done, scale, np.where(inside, scale - step, (low + high) / 2))
    return ordered[:, 0] - scale * np.log(total / n), np.where(done, scale, np.nan)


def _log_l_skewness(k: Floats) -> Floats:
    """Return ln((1 + t3) / 2) of a GEV, which is nearly linear in k and has no 0 / 0 at k = 0."""
    return (
        np.log(
            _LN1_5 * scipy.special.exprel(-k * _LN1_5) / (_LN2 * scipy.special.exprel(-k * _LN2))
        )
        - k * _LN2
    )


def _gev_mean(k: Floats) -> Floats:
    """Return the mean of the standard GEV, (1 - gamma(1 + k)) / k."""
    near_zero = np.euler_gamma - (np.euler_gamma**2 + np.pi**2 / 6) / 2 * k
    return np.where(np.abs(k) < 1e-5, near_zero, (1 - scipy.special.gamma(1 + k)) / k)


def gev_shape(l_skewness: Floats) -> Floats:
    return invert(_log_l_skewness, np.log((1 + l_skewness) / 2), _L_MOMENT_SHAPES)


def _gev_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, t3 = l_moments(ordered)
    return gev_from_l_moments(mean, l2, gev_shape(t3))


def gev_from_l_moments(mean: Floats, l2: Floats, k: Floats) -> Parameters:
    scale = l2 / (_LN2 * scipy.special.exprel(-k * _LN2) * scipy.special.gamma(1 + k))
    return mean - scale * _gev_mean(k), scale, k


def _gev_sd_and_skew(k: Floats) -> tuple[Floats, Floats]:
    """Return the standard GEV's sd and skew. Near k = 0, terms cancel, so series are used."""
    second, third = (
        np.expm1(scipy.special.gammaln(1 + r * k) - r * scipy.special.gammaln(1 + k))
        for r in (2, 3)
    )
    small = np.abs(k) < 5e-4
    variance = np.where(small, scipy.special.zeta(2) - 2 * scipy.special.zeta(3) * k, second / k**2)
    skew = np.where(small, 1.139547 - 5.96661 * k, (3 * second - third) / k**3 / variance**1.5)
    return scipy.special.gamma(1 + k) * np.sqrt(variance), skew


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
    return tuple(
        fit_max_likelihood(_gev_log_density, np.stack(_gev_by_l_moments(ordered)), ordered)
    )


def _exponential_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, _ = l_moments(ordered)
    return mean - 2 * l2, 2 * l2


def _pareto_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, t3 = l_moments(ordered)
    k = np.where(np.abs(t3) < 1 - 1e-6, (1 - 3 * t3) / (1 + t3), np.nan)
    return mean - (2 + k) * l2, (1 + k) * (2 + k) * l2, k


def _sqrt_et_variate(x: Floats, a: Floats, b: Floats) -> Floats:
    """Return -ln(-ln F) of Etoh's SQRT-ET: F = exp(-a (1 + s) exp(-s)), with s = sqrt(b x)."""
    s = np.sqrt(b * np.maximum(x, 0.0))
    return np.where(np.isposinf(s), s, s - np.log1p(s) - np.log(a))


def _sqrt_et_cdf(x: Floats, a: Floats, b: Floats) -> Floats:
    return np.exp(-np.exp(-_sqrt_et_variate(x, a, b))) * (x >= 0)


def _sqrt_et_quantile(p: Floats, a: Floats, b: Floats) -> Floats:
    share = -np.log(p) / a
    # A depth of zero has the probability exp(-a).
    return np.where(share >= 1, 0.0, (1 + scipy.special.lambertw(-share / np.e, -1).real) ** 2 / b)


def _sqrt_et_log_a(s: Floats) -> Floats:
    smallest = s[:, :1]
    total = np.nansum((1 + s) * np.exp(smallest - s), axis=1)
    return np.log(count(s) / total) + smallest[:, 0]


def _sqrt_et_cost(roots: Floats, log_root_b: Floats) -> Floats:
    s = roots * np.exp(log_root_b)
    return np.nansum(s, axis=1) / count(s) - _sqrt_et_log_a(s) - 2 * log_root_b[:, 0]


def _sqrt_et_by_likelihood(ordered: Floats) -> Parameters:
    roots = np.sqrt(ordered)
    # The roots are close to a Gumbel whose scale is 1 / sqrt(b).
    start = np.log(np.log(2) / l_moments(roots)[1])
    root_b = np.exp(minimise(_sqrt_et_cost, start[:, None], roots))
    return np.exp(_sqrt_et_log_a(roots * root_b)), root_b[:, 0] ** 2


def _normal_score(x: Floats, bound: Floats, log_mean: Floats, log_sd: Floats) -> Floats:
    return (np.log(np.maximum(x - bound, 0.0)) - log_mean) / log_sd


def _lognormal_quantile(p: Floats, bound: Floats, log_mean: Floats, log_sd: Floats) -> Floats:
    return bound + np.exp(log_mean + log_sd * scipy.special.ndtri(p))


def _lognormal_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, t3 = l_moments(ordered)
    # A lower bound needs positive skew, and the approximation holds up to 0.94.
    t3 = np.where((t3 > _MIN_SKEW) & (t3 <= 0.94), t3, np.nan)
    log_sd = t3 * polyval(t3**2, [2.0466534, -3.6544371, 1.8396733, -0.20360244])
    log_sd /= polyval(t3**2, [1, -2.0182173, 1.2420401, -0.21741801])
    above_bound = l2 / scipy.special.erf(log_sd / 2)
    return mean - above_bound, np.log(above_bound) - log_sd**2 / 2, log_sd


def _pearson_quantile(p: Floats, mean: Floats, sd: Floats, skew: Floats) -> Floats:
    shape = 4 / skew**2
    z = (scipy.special.gammaincinv(shape, np.where(skew > 0, p, 1 - p)) - shape) * skew / 2
    return mean + sd * np.where(np.abs(skew) < _MIN_SKEW, scipy.special.ndtri(p), z)


def _pearson_cdf(x: Floats, mean: Floats, sd: Floats, skew: Floats) -> Floats:
    z, shape = (x - mean) / sd, 4 / skew**2
    p = scipy.special.gammainc(shape, np.maximum(shape + 2 * z / skew, 0.0))
    return np.where(np.abs(skew) < _MIN_SKEW, scipy.special.ndtr(z), np.where(skew > 0, p, 1 - p))


def _pearson_by_l_moments(ordered: Floats) -> Parameters:
    mean, l2, t3 = l_moments(ordered)
    abs_t3 = np.where(np.abs(t3) < 1 - 1e-6, np.maximum(np.abs(t3), 1e-9), np.nan)
    low, high = 3 * np.pi * abs_t3**2, 1 - abs_t3
    shape = np.where(
        abs_t3 < 1 / 3,
        polyval(low, [1, 0.2906]) / polyval(low, [0, 1, 0.1882, 0.0442]),
        polyval(high, [0, 0.36067, -0.59567, 0.25361])
        / polyval(high, [1, -2.78861, 2.56096, -0.77045]),
    )
    sd = l2 * np.sqrt(np.pi * shape) / scipy.special.poch(shape, 0.5)
    return mean, sd, np.sign(t3) * 2 / np.sqrt(shape)


def _pearson_log_density(z: Floats, skew: Floats) -> Floats:
    """Return ln density up to a constant, in a form that stays accurate near zero skew."""
    skew = np.where(np.abs(skew) < _MIN_SKEW, _MIN_SKEW, skew)
    shape, u = 4 / skew**2, z * skew / 2
    exact = (
        scipy.special.gammaln(shape) - (shape - 0.5) * np.log(shape) + shape - np.log(2 * np.pi) / 2
    )
    series = polyval(1 / shape, [0, 1 / 12, 0, -1 / 360, 0, 1 / 1260])
    density = (shape - 1) * np.log1p(u) - shape * u - np.where(shape > 30, series, exact)
    # From a skew of 2 on, the density is infinite at the bound.
    return np.where(shape > 1, density, np.nan)


def _pearson_by_likelihood(ordered: Floats) -> Parameters:
    return tuple(
        fit_max_likelihood(_pearson_log_density, np.stack(product_moments(ordered)), ordered)
    )


def _log10(x: Floats) -> Floats:
    return np.log10(np.maximum(x, 0.0))


FAMILIES = {
    "gumbel": Family(
        ("location", "scale"),
        _gev_quantile,
        _gev_cdf,
        _reduced_variate,
        {
            "l-moments": _gumbel_by_l_moments,
            "moments": _gumbel_by_moments,
            "likelihood": _gumbel_by_likelihood,
        },
    ),
    "gev": Family(
        ("location", "scale", "k"),
        _gev_quantile,
        _gev_cdf,
        _reduced_variate,
        {
            "l-moments": _gev_by_l_moments,
            "moments": _gev_by_moments,
            "likelihood": _gev_by_likelihood,
        },
        has_linear_variate=True,
    ),
    "sqrt-et": Family(
        ("a", "b"),
        _sqrt_et_quantile,
        _sqrt_et_cdf,
        _sqrt_et_variate,
        {"likelihood": _sqrt_et_by_likelihood},
        has_linear_variate=True,
    ),
    "exponential": Family(
        ("location", "scale"),
        _pareto_quantile,
        _pareto_cdf,
        _reduced_variate,
        {"l-moments": _exponential_by_l_moments},
    ),
    "gpd": Family(
        ("location", "scale", "k"),
        _pareto_quantile,
        _pareto_cdf,
        _reduced_variate,
        {"l-moments": _pareto_by_l_moments},
        has_linear_variate=True,
    ),
    "lognormal3": Family(
        ("lower_bound", "log_mean", "log_sd"),
        _lognormal_quantile,
        lambda x, *parameters: scipy.special.ndtr(_normal_score(x, *parameters)),
        _normal_score,
        {"l-moments": _lognormal_by_l_moments},
    ),
    "pearson3": Family(
        ("mean", "sd", "skew"),
        _pearson_quantile,
        _pearson_cdf,
        lambda x, mean, sd, skew: (x - mean) / sd,
        {
            "l-moments": _pearson_by_l_moments,
            "moments": product_moments,
            "likelihood": _pearson_by_likelihood,
        },
    ),
    "log-pearson3": Family(
        ("log10_mean", "log10_sd", "log10_skew"),
        lambda p, *parameters: 10 ** _pearson_quantile(p, *parameters),
        lambda x, *parameters: _pearson_cdf(_log10(x), *parameters),
        lambda x, mean, sd, skew: (_log10(x) - mean) / sd,
        {
            "moments": lambda ordered: product_moments(_log10(ordered)),
            "l-moments": lambda ordered: _pearson_by_l_moments(_log10(ordered)),
            "likelihood": lambda ordered: _pearson_by_likelihood(_log10(ordered)),
        },
    ),
}
