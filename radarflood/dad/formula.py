"""The DAD formula, r = a / t^c * exp(-alpha * max(A - A0, 0)^beta), fitted in ln r.

r is the intensity in mm/h over t hours and A km². This is the product of Sherman's and Horton's
formulas, as in Chikamori, Nagai and Masuda. For a fixed beta the problem is linear, so only beta
is searched, and no starting guess is needed.
"""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from radarflood.frequency.moments import Floats

CONSTANTS = ("a", "c", "alpha", "beta")
_BETAS = np.linspace(0.05, 1, 39)
_GOLDEN = (np.sqrt(5) - 1) / 2
_REFINEMENTS = 24  # Steps of the golden-section search.

# From each sample's beta to (squared error, ln a, c, alpha).
Solver = Callable[[Floats], Floats]


def areal_factor(area_km2: ArrayLike, alpha: ArrayLike, beta: ArrayLike, a0: ArrayLike) -> Floats:
    """Return the mean depth over an area as a share of the depth at a point."""
    return np.exp(-np.multiply(alpha, np.maximum(np.subtract(area_km2, a0), 0) ** np.asarray(beta)))


def fit_constants(
    depth_mm: Floats, hours: Floats, beyond_a0_km2: Floats, *, envelop: bool
) -> Floats:
    """Fit each of (sample, duration, area) depths; NaN and zero depths are left out.

    Returns rows a, c, alpha, beta and the rms error in ln r, with a column for each sample. A
    sample with fewer than two durations or three areas gives NaN. With ``envelop``, the formula
    lies on or above every depth.
    """
    is_known = depth_mm > 0
    _, distinct = np.unique(beyond_a0_km2, return_index=True)
    can_fit = is_known.any(axis=2).sum(axis=1) >= 2
    can_fit &= np.asarray(is_known.any(axis=1))[:, distinct].sum(axis=1) >= 3
    constants = np.full((5, len(depth_mm)), np.nan)
    if not can_fit.any():
        return constants

    is_known = is_known[can_fit]
    ln_r = np.log(np.where(is_known, depth_mm[can_fit] / hours[:, None], 1))
    # Areas as shares of the largest keep every beta equally well scaled.
    largest = beyond_a0_km2.max()
    make_solver = _make_envelope_solver if envelop else _make_least_squares_solver
    solve = make_solver(ln_r, is_known, np.log(hours), beyond_a0_km2 / largest)
    beta = _search_beta(solve, len(ln_r))
    error, ln_a, c, alpha = solve(beta)
    rms = np.sqrt(np.maximum(error, 0) / is_known.sum(axis=(1, 2)))
    constants[:, can_fit] = np.exp(ln_a), c, alpha / largest**beta, beta, rms
    return constants


def _search_beta(solve: Solver, samples: int) -> Floats:
    """Find the beta of least error on a grid, and refine it by golden-section search."""
    errors = [solve(np.full(samples, beta))[0] for beta in _BETAS]
    nearest = np.argmin(errors, axis=0)
    low, high = _BETAS[(nearest - 1).clip(min=0)], _BETAS[(nearest + 1).clip(max=len(_BETAS) - 1)]
    for _ in range(_REFINEMENTS):
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        is_left = solve(left)[0] <= solve(right)[0]
        low, high = np.where(is_left, low, left), np.where(is_left, right, high)
    refined = (low + high) / 2
    return np.where(solve(refined)[0] < np.min(errors, axis=0), refined, _BETAS[nearest])


def _make_least_squares_solver(
    ln_r: Floats, is_known: NDArray, ln_t: Floats, shares: Floats
) -> Solver:
    """Solve in closed form. The optimum is unconstrained, or has alpha = 0, c = 0 or c = 1."""
    count = is_known.sum(axis=(1, 2))
    mean_r = ln_r.sum(axis=(1, 2)) / count
    mean_t = is_known.sum(axis=2) @ ln_t / count
    r = (mean_r[:, None, None] - ln_r) * is_known  # r, t and x are centred; tr is sum(t * r).
    t = (ln_t[:, None] - mean_t[:, None, None]) * is_known
    rr, tt, tr = ((u * v).sum(axis=(1, 2)) for u, v in ((r, r), (t, t), (t, r)))
    count_by_area, t_by_area, r_by_area = (values.sum(axis=1) for values in (is_known, t, r))

    def solve(beta: Floats) -> Floats:
        x = shares ** beta[:, None]
        mean_x = np.vecdot(x, count_by_area) / count
        x -= mean_x[:, None]
        xx = np.vecdot(x * x, count_by_area)
        xt, xr = np.vecdot(x, t_by_area), np.vecdot(x, r_by_area)
        free_c = (tr * xx - xr * xt) / (tt * xx - xt**2)
        c = np.stack([free_c, tr / tt, np.zeros_like(tr), np.ones_like(tr)]).clip(0, 1)
        alpha = np.maximum((xr - c * xt) / xx, 0)
        error = rr - 2 * (c * tr + alpha * xr) + c**2 * tt + 2 * c * alpha * xt + alpha**2 * xx
        candidates = np.stack([error, mean_r + c * mean_t + alpha * mean_x, c, alpha])
        return candidates[:, error.argmin(axis=0), np.arange(len(beta))]

    return solve


def _make_envelope_solver(ln_r: Floats, is_known: NDArray, ln_t: Floats, shares: Floats) -> Solver:
    def solve_one(sample: int, beta: float) -> tuple[float, float, float, float]:
        durations, areas = np.nonzero(is_known[sample])
        t, x, y = ln_t[durations], shares[areas] ** beta, ln_r[sample, durations, areas]
        design = np.column_stack([np.ones_like(t), -t, -x])
        bounds = np.array([[0, 1, 0], [0, -1, 0], [0, 0, 1]])
        _, c, alpha = _solve_constrained(design, y, np.vstack([design, bounds]), np.r_[y, 0, -1, 0])
        c, alpha = min(max(c, 0), 1), max(alpha, 0)
        min_ln_a = y + c * t + alpha * x
        return ((min_ln_a.max() - min_ln_a) ** 2).sum(), min_ln_a.max(), c, alpha

    return lambda betas: np.array([solve_one(*each) for each in enumerate(betas)]).T


def _solve_constrained(design: Floats, y: Floats, rows: Floats, at_least: Floats) -> Floats:
    """Minimise |design z - y| with rows z >= at_least, as non-negative least squares (NNLS)."""
    from scipy.optimize import nnls  # It is slow to import, and only a fit needs it.

    q, r = np.linalg.qr(design)  # The reduction to NNLS is Lawson and Hanson's.
    inverse = np.linalg.inv(r)
    unconstrained = inverse @ q.T @ y
    dual = np.vstack([(rows @ inverse).T, at_least - rows @ unconstrained])
    unit = np.r_[np.zeros(len(unconstrained)), 1]
    residual = dual @ nnls(dual, unit)[0] - unit
    return unconstrained - inverse @ residual[:-1] / residual[-1]


def areal_reduction(depths: xr.DataArray, formula: xr.Dataset) -> xr.Dataset:
    """Divide each depth by the depth at the smallest scanned area, which by default is A0."""
    km2 = depths["area_km2"]
    first = km2.fillna(np.inf).argmin("area").variable
    factor = xr.apply_ufunc(areal_factor, km2, formula["alpha"], formula["beta"], formula["a0_km2"])

    def smallest(values: xr.DataArray) -> xr.DataArray:
        return values.isel(area=first).drop_vars(["area", "area_km2"])

    return xr.Dataset(
        {
            "reference_km2": smallest(km2),
            "measured_ratio": depths / smallest(depths),
            "formula_ratio": factor / smallest(factor),
        }
    )
