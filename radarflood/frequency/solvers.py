"""Root finding and minimisation for many series at once. SciPy's minimisers take only one."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from radarflood.frequency.moments import Floats

Cost = Callable[..., Floats]

_FINITE_DIFFERENCE = 2e-5
_STEP_TOLERANCE = 1e-6
_MAX_STEPS = 80
_MAX_HALVINGS = 30


def invert(function: Callable[[Floats], Floats], target: Floats, grid: Floats) -> Floats:
    """Solve ``function(x) = target`` for a smooth falling function; NaN beyond the ``grid``."""
    values = function(grid)
    root = np.interp(-target, -values, grid, left=np.nan, right=np.nan)
    slope = np.interp(root, grid, np.gradient(values, grid))
    for _ in range(3):  # Newton steps, with a fixed slope.
        root = root - (function(root) - target) / slope
    return root


def minimise(cost: Cost, start: Floats, samples: Floats) -> Floats:
    """Find the nearest minimum of ``cost(samples, *parameters)`` by damped Newton steps.

    ``start`` and the result are (series, parameter), and should be of order 1. A series whose
    cost has no minimum inside the allowed parameters gives NaN.
    """
    result = np.full_like(start, np.nan)
    rows, point = np.arange(len(start)), start
    for _ in range(_MAX_STEPS):
        if not rows.size:
            break
        value, step, convex = _newton_step(cost, point, samples[rows])
        done = convex & (np.abs(step).max(axis=1) < _STEP_TOLERANCE)
        result[rows[done]] = (point + step)[done]
        active = ~done & np.isfinite(step).all(axis=1)
        rows, point = rows[active], point[active]
        point = _descend(cost, point, step[active], value[active], samples[rows])
    return result


def _evaluate(cost: Cost, point: Floats, samples: Floats) -> Floats:
    return cost(samples, *point.T[..., None])


def _newton_step(cost: Cost, point: Floats, samples: Floats) -> tuple[Floats, Floats, np.ndarray]:
    value, gradient, hessian = _derivatives(cost, point, samples)
    finite = np.isfinite(hessian.sum(axis=(1, 2)))
    curvature, axes = np.linalg.eigh(np.where(finite[:, None, None], hessian, 0.0))
    # Taking each curvature as positive turns a step towards a saddle into a step downhill.
    along = np.einsum("sij,si->sj", axes, gradient) / np.maximum(np.abs(curvature), 1e-8)
    step = -np.einsum("sij,sj->si", axes, along)
    step /= np.maximum(1.0, 2 * np.abs(step).max(axis=1, keepdims=True))
    return value, np.where(finite[:, None], step, np.nan), curvature[:, 0] > 0


def _derivatives(cost: Cost, point: Floats, samples: Floats) -> tuple[Floats, Floats, Floats]:
    size = point.shape[1]
    shifts = np.eye(size) * _FINITE_DIFFERENCE
    value = _evaluate(cost, point, samples)
    up = np.stack([_evaluate(cost, point + shift, samples) for shift in shifts], axis=1)
    down = np.stack([_evaluate(cost, point - shift, samples) for shift in shifts], axis=1)
    second = up + down - 2 * value[:, None]  # Second differences.
    hessian = second[:, :, None] * np.eye(size)
    for i, j in combinations(range(size), 2):
        shift = shifts[i] + shifts[j]
        both = _evaluate(cost, point + shift, samples) + _evaluate(cost, point - shift, samples)
        hessian[:, i, j] = hessian[:, j, i] = (both - 2 * value - second[:, i] - second[:, j]) / 2
    return value, (up - down) / (2 * _FINITE_DIFFERENCE), hessian / _FINITE_DIFFERENCE**2


def _descend(cost: Cost, point: Floats, step: Floats, value: Floats, samples: Floats) -> Floats:
    """Halve each step until it lowers the cost. Return the new points; NaN where none is lower."""
    reached = np.full_like(point, np.nan)
    rows = np.arange(len(point))
    for halvings in range(_MAX_HALVINGS):
        trial = point[rows] + step[rows] / 2**halvings
        lower = _evaluate(cost, trial, samples[rows]) <= value[rows] + 1e-10
        reached[rows[lower]] = trial[lower]
        rows = rows[~lower]
        if not rows.size:
            break
    return reached


def fit_max_likelihood(
    log_density: Callable[..., Floats], start: Floats, samples: Floats
) -> Floats:
    """Fit (location, scale, shape) by maximum likelihood, from ``start`` in the same order.

    ``log_density(z, shape)`` is for the standard distribution, which is unbounded at shape 0.
    """

    def cost(x: Floats, location: Floats, log_scale: Floats, shape: Floats) -> Floats:
        terms = log_scale - log_density((x - location) * np.exp(-log_scale), shape)
        return np.where(np.isnan(x), 0.0, terms).sum(axis=-1)

    location, scale, shape = start
    standard = (samples - location[:, None]) / scale[:, None]
    first = np.stack([np.zeros_like(shape), np.zeros_like(shape), shape], axis=1)
    for _ in range(_MAX_HALVINGS):
        # A fit by moments may put its bound inside the sample.
        outside = ~np.isfinite(_evaluate(cost, first * 1.1, standard)) & np.isfinite(shape)
        if not outside.any():
            break
        first[outside] /= 2
    shift, log_scale, shape = minimise(cost, first, standard).T
    return np.stack([location + scale * shift, scale * np.exp(log_scale), shape])
