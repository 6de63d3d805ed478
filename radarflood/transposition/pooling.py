"""One GEV for the maxima of all placements, with its confidence interval.

Placements share their storms, so the jackknife leaves a year out at all placements together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import t as student

from radarflood.frequency.confidence import INTERVAL_PROBABILITIES, confidence_limits
from radarflood.frequency.distributions import gev_from_l_moments, gev_shape
from radarflood.frequency.fit import Fit, fit_distribution, make_gev
from radarflood.frequency.goodness_of_fit import plotting_positions
from radarflood.frequency.moments import Floats, count

_MIN_AT_SITE_WEIGHT = 0.5  # Chosen on the climates of benchmarks/transposition_skill.py.
Scaling = Callable[[Floats], Floats]  # From each placement's mean to the factor of its maxima.


class PooledLevels(NamedTuple):
    parameters: Floats  # Location, scale and Hosking's k.
    depth_mm: Floats  # By return period.
    lower_mm: Floats
    upper_mm: Floats
    without_year_mm: Floats  # (year, return period)


def fit_pooled_placements(
    samples: Floats, periods: Floats, scaling: Scaling | None = None
) -> PooledLevels:
    """Fit (placement, year) maxima, which are NaN in the years that a placement cannot use."""
    moments = np.stack(jackknife_l_moments(samples))
    if scaling is not None:
        # The factors come from the same years, so their error belongs in the interval.
        moments *= np.column_stack([scaling(means) for means in moments[0].T])
    l1, l2, l3 = moments.mean(axis=1)
    with np.errstate(all="ignore"):
        parameters = np.array(gev_from_l_moments(l1, l2, gev_shape(l3 / l2)))
    parameters[:, ~(l2 > 1e-9 * l1)] = np.nan
    depths = make_gev(parameters).return_level(periods)
    is_used = ~np.isnan(samples).all(axis=0)
    years = round(count(samples).mean())
    weight = max(_shared_variance(samples[:, is_used]), _MIN_AT_SITE_WEIGHT)
    fit = make_gev(parameters[:, -1])
    lower, upper = _confidence_interval(fit, periods, depths[:-1][is_used], years, weight)
    return PooledLevels(parameters[:, -1], depths[-1], lower, upper, depths[:-1])


def jackknife_l_moments(samples: Floats) -> tuple[Floats, Floats, Floats]:
    """Return l1, l2 and l3 as (placement, year left out). A last column uses all years."""
    samples = np.column_stack([samples, np.full(len(samples), np.nan)])
    order = np.argsort(samples, axis=1)
    ordered, rank = np.take_along_axis(samples, order, axis=1), np.arange(samples.shape[1])
    n = count(samples)[:, None] - np.isfinite(ordered)
    ordered = np.nan_to_num(ordered)

    def sum_by_rank(weight: Callable[[NDArray], NDArray]) -> Floats:
        """Sum by rank. Values below the omitted one keep their rank; those above drop by one."""
        kept, shifted = ordered * weight(rank), (ordered * weight(rank - 1)).cumsum(axis=1)
        return kept.cumsum(axis=1) - kept + shifted[:, -1:] - shifted

    b0 = sum_by_rank(np.ones_like) / n
    b1 = sum_by_rank(lambda r: r) / (n * (n - 1))
    b2 = sum_by_rank(lambda r: r * (r - 1)) / (n * (n - 1) * (n - 2))
    back = np.argsort(order, axis=1)
    l1, l2, l3 = (
        np.take_along_axis(each, back, axis=1) for each in (b0, 2 * b1 - b0, 6 * b2 - 6 * b1 + b0)
    )
    return l1, l2, l3


def _confidence_interval(
    fit: Fit, periods: Floats, without_year_mm: Floats, years: int, weight: float
) -> tuple[Floats, Floats]:
    """Combine the jackknife's and the weighted at-site half-widths of ln depth in quadrature.

    The jackknife reflects only the storms on record, so alone it is too narrow and too low when the
    record lacks a rare kind of storm. The at-site interval allows for such storms.
    """
    depth_mm = fit.return_level(periods)
    typical = fit.quantile(plotting_positions(years))  # A typical record of one site.
    at_site_mm = fit_distribution(typical, min_years=0).return_level(periods)
    with np.errstate(all="ignore"):
        error = np.log(without_year_mm).std(axis=0) * np.sqrt(len(without_year_mm) - 1)
        jackknife = student.ppf(INTERVAL_PROBABILITIES[1], years - 1) * error
        at_site = np.abs(
            np.log(np.array(confidence_limits(typical, periods, at_site_mm)) / at_site_mm)
        )
    # Cap the combined half-width at the larger of the jackknife and at-site half-widths.
    below, above = np.minimum(np.hypot(jackknife, weight * at_site), np.maximum(jackknife, at_site))
    return depth_mm * np.exp(-below), depth_mm * np.exp(above)


def _shared_variance(samples: Floats) -> float:
    """Return the variance of the yearly domain mean divided by the variance at one placement."""
    anomalies = samples - np.nanmean(samples, axis=1, keepdims=True)
    shared, each = np.mean(np.nanmean(anomalies, axis=0) ** 2), np.nanmean(anomalies**2)
    return float(shared / each) if each > 0 else 1.0
