"""Goodness of fit (SLSC) and stability (jackknife error): the criteria of Japanese river plans."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.errors import RadarfloodError
from radarflood.frequency.fit import FAMILIES, MIN_SAMPLE_SIZE, Fit, fit_distribution
from radarflood.frequency.moments import Floats, count
from radarflood.options.gauges import FITTING


def plotting_positions(n: int) -> Floats:
    """Return Cunnane's non-exceedance probabilities of ``n`` ascending values.

    >>> plotting_positions(3).round(4).tolist()
    [0.1875, 0.5, 0.8125]
    """
    return _cunnane(np.arange(1, n + 1), n)


def _cunnane(rank: np.ndarray, n: np.ndarray | int) -> Floats:
    return (rank - 0.4) / (n + 0.2)


def slsc(fit: Fit, samples: ArrayLike, variate: str = "reduced") -> Floats:
    """Compute each series' standard least-squares criterion (Takasao, Takara and Shimizu).

    ``variate`` matters for "gev", "sqrt-et" and "gpd": "reduced" measures the misfit in
    -ln(-ln F) (for "gpd", -ln(1 - F)), and "linear" in depth. The result is infinite where a
    value lies beyond the fit's bound and so has no variate.
    """
    if variate not in ("reduced", "linear"):
        raise RadarfloodError(
            "There is no variate {variate!r}. Give `variate` reduced or linear.", variate=variate
        )
    linear = variate == "linear" and FAMILIES[fit.distribution].has_linear_variate
    standardise = np.asarray if linear else fit.variate
    ordered = np.sort(np.asarray(samples, dtype=float), axis=-1)
    n, absent = count(ordered), np.isnan(ordered)
    p = np.where(absent, 0.5, _cunnane(np.arange(1, ordered.shape[-1] + 1), n[..., None]))
    with np.errstate(all="ignore"):
        misfit = np.where(absent, 0.0, standardise(ordered) - standardise(fit.quantile(p)))
        span = np.diff(standardise(fit.quantile([0.01, 0.99])))[..., 0]
        return np.sqrt((misfit**2).sum(axis=-1) / n) / span


def correlations(fit: Fit, samples: ArrayLike) -> tuple[Floats, Floats]:
    """Return each series' X-COR and P-COR.

    X-COR correlates the sorted maxima with the fitted quantiles at their plotting positions, and
    P-COR correlates those positions with the fitted probabilities of the maxima.
    """
    ordered = np.sort(np.asarray(samples, dtype=float), axis=-1)
    n, present = count(ordered)[..., None], ~np.isnan(ordered)
    p = np.where(present, _cunnane(np.arange(1, ordered.shape[-1] + 1), n), 0.5)

    def standardise(values: Floats) -> Floats:
        deviation = np.where(present, values - values.sum(-1, where=present)[..., None] / n, 0.0)
        return deviation / np.linalg.norm(deviation, axis=-1, keepdims=True)

    with np.errstate(all="ignore"):
        x_cor = (standardise(ordered) * standardise(fit.quantile(p))).sum(axis=-1)
        p_cor = (standardise(p) * standardise(fit.cdf(ordered))).sum(axis=-1)
    return np.where(fit.reason == "", x_cor, np.nan), np.where(fit.reason == "", p_cor, np.nan)


def jackknife(fit: Fit, samples: ArrayLike, periods: ArrayLike) -> tuple[Floats, Floats]:
    """Return the jackknife estimate and error of each return level, as ``(..., len(periods))``.

    Both are NaN where the series cannot be fitted with some year left out.
    """
    values = np.asarray(samples, dtype=float)
    without = np.where(np.eye(values.shape[-1], dtype=bool), np.nan, values[..., None, :])
    refit = fit_distribution(without, fit.distribution, fit.method, min_years=MIN_SAMPLE_SIZE)
    levels, present = refit.return_level(periods), ~np.isnan(values)[..., None]
    n = np.maximum(present.sum(axis=-2), 1)
    whole = fit.return_level(periods)
    mean = np.where(np.isnan(whole), np.nan, levels.sum(axis=-2, where=present) / n)
    squares = np.where(present, levels - mean[..., None, :], 0.0) ** 2
    error = np.sqrt((n - 1) / n * squares.sum(axis=-2))
    return n * whole - (n - 1) * mean, np.where(np.isnan(mean), np.nan, error)


def choose_fit(
    criterion: Floats, error: Floats, limit: float = FITTING.slsc_limit
) -> NDArray[np.bool_]:
    """Mark the fit of least jackknife error whose SLSC passes, along the last axis.

    >>> choose_fit(np.array([0.03, 0.02, 0.05]), np.array([11.0, 15.0, 9.0])).tolist()
    [True, False, False]
    """
    eligible = (criterion <= limit) & np.isfinite(error)
    best = np.where(eligible, error, np.inf).argmin(axis=-1)
    return eligible & (np.arange(error.shape[-1]) == best[..., None])
