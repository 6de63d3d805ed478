"""The square-root exponential type maximum distribution of Etoh and others.

F = exp(-a (1 + s) exp(-s)), with s = sqrt(b x).
"""

import numpy as np
from scipy.special import lambertw

from radarflood.frequency.family import Family, Parameters
from radarflood.frequency.moments import Floats, count, l_moments
from radarflood.frequency.solvers import minimise


def _reduced(x: Floats, a: Floats, b: Floats) -> Floats:
    s = np.sqrt(b * np.maximum(x, 0.0))
    return np.where(np.isposinf(s), s, s - np.log1p(s) - np.log(a))


def _cdf(x: Floats, a: Floats, b: Floats) -> Floats:
    return np.exp(-np.exp(-_reduced(x, a, b))) * (x >= 0)


def _quantile(p: Floats, a: Floats, b: Floats) -> Floats:
    share = -np.log(p) / a
    # A depth of zero has the probability exp(-a).
    return np.where(share >= 1, 0.0, (1 + lambertw(-share / np.e, -1).real) ** 2 / b)


def _likeliest_log_a(s: Floats) -> Floats:
    smallest = s[:, :1]
    total = np.nansum((1 + s) * np.exp(smallest - s), axis=1)
    return np.log(count(s) / total) + smallest[:, 0]


def _profile_cost(roots: Floats, log_root_b: Floats) -> Floats:
    s = roots * np.exp(log_root_b)
    return np.nansum(s, axis=1) / count(s) - _likeliest_log_a(s) - 2 * log_root_b[:, 0]


def _by_likelihood(ordered: Floats) -> Parameters:
    roots = np.sqrt(ordered)
    # The roots are close to a Gumbel whose scale is 1 / sqrt(b).
    start = np.log(np.log(2) / l_moments(roots)[1])
    root_b = np.exp(minimise(_profile_cost, start[:, None], roots))
    return np.exp(_likeliest_log_a(roots * root_b)), root_b[:, 0] ** 2


SQRT_ET = Family(
    ("a", "b"), _quantile, _cdf, _reduced, {"likelihood": _by_likelihood}, has_linear_variate=True
)
