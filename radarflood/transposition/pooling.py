"""One GEV from the maxima of all placements, and what leaving out a year does to it.

Placements share their storms, so a year is left out at all of them together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import t as student

from radarflood.frequency.confidence import INTERVAL_PROBABILITIES, confidence_limits
from radarflood.frequency.extreme import gev_from_l_moments, gev_shape
from radarflood.frequency.fit import Fit, fit_distribution
from radarflood.frequency.goodness_of_fit import plotting_positions
from radarflood.frequency.moments import Floats, count

PARAMETERS = ("location", "scale", "k")
_LEAST_SHARE = 0.5  # Chosen on made-up climates; benchmarks/transposition_skill.py counts again.
Scaling = Callable[[Floats], Floats]  # From each placement's mean to the factor of its maxima.


class Pooled(NamedTuple):
    parameters: Floats  # Location, scale and Hosking's k.
    depth_mm: Floats  # By return period.
    lower_mm: Floats
    upper_mm: Floats
    without_year_mm: Floats  # (year, return period)


def pool(samples: Floats, periods: Floats, scaling: Scaling | None = None) -> Pooled:
    """From (placement, year) maxima, with NaN for the years that a placement does not use."""
    moments = np.stack(l_moments_without_each(samples))
    if scaling is not None:
        # The factors come from the same years, so their error belongs in the band.
        moments *= np.column_stack([scaling(means) for means in moments[0].T])
    l1, l2, l3 = moments.mean(axis=1)
    with np.errstate(all="ignore"):
        parameters = np.array(gev_from_l_moments(l1, l2, gev_shape(l3 / l2)))
    parameters[:, ~(l2 > 1e-9 * l1)] = np.nan
    depths = gev(parameters).return_level(periods)
    is_used = ~np.isnan(samples).all(axis=0)
    years = round(count(samples).mean())
    share = max(_shared_variance(samples[:, is_used]), _LEAST_SHARE)
    lower, upper = _band(gev(parameters[:, -1]), periods, depths[:-1][is_used], years, share)
    return Pooled(parameters[:, -1], depths[-1], lower, upper, depths[:-1])


def gev(parameters: Floats) -> Fit:
    named = dict(zip(PARAMETERS, map(np.asarray, parameters), strict=True))
    return Fit("gev", "l-moments", named, np.full(parameters.shape[1:], "", dtype=object))


def l_moments_without_each(samples: Floats) -> tuple[Floats, Floats, Floats]:
    """l1, l2 and l3 as (placement, year left out), and in a last column those of all years."""
    samples = np.column_stack([samples, np.full(len(samples), np.nan)])
    order = np.argsort(samples, axis=1)
    ordered, rank = np.take_along_axis(samples, order, axis=1), np.arange(samples.shape[1])
    n = count(samples)[:, None] - np.isfinite(ordered)
    ordered = np.nan_to_num(ordered)

    def weighted(weight: Callable[[NDArray], NDArray]) -> Floats:
        """The values below the one left out keep their rank, and those above drop by one."""
        kept, dropped = ordered * weight(rank), (ordered * weight(rank - 1)).cumsum(axis=1)
        return kept.cumsum(axis=1) - kept + dropped[:, -1:] - dropped

    b0 = weighted(np.ones_like) / n
    b1 = weighted(lambda r: r) / (n * (n - 1))
    b2 = weighted(lambda r: r * (r - 1)) / (n * (n - 1) * (n - 2))
    back = np.argsort(order, axis=1)
    l1, l2, l3 = (
        np.take_along_axis(each, back, axis=1) for each in (b0, 2 * b1 - b0, 6 * b2 - 6 * b1 + b0)
    )
    return l1, l2, l3


def _band(
    fit: Fit, periods: Floats, without_year_mm: Floats, years: int, share: float
) -> tuple[Floats, Floats]:
    """The jackknife's reach in ln depth, and a share of a single site's, added in squares.

    The jackknife sees only the storms that fell, so alone it is narrowest, and too low, just where
    the record lacks a rare kind of storm. A single site's band does allow for unseen storms.
    """
    depth_mm = fit.return_level(periods)
    typical = fit.quantile(plotting_positions(years))
    alone = fit_distribution(typical, min_years=0).return_level(periods)
    with np.errstate(all="ignore"):
        spread = np.log(without_year_mm).std(axis=0) * np.sqrt(len(without_year_mm) - 1)
        seen = student.ppf(INTERVAL_PROBABILITIES[1], years - 1) * spread
        unseen = np.abs(np.log(np.array(confidence_limits(typical, periods, alone)) / alone))
    # Moving the basin leaves no more doubt than the wider of the two.
    below, above = np.minimum(np.hypot(seen, share * unseen), np.maximum(seen, unseen))
    return depth_mm * np.exp(-below), depth_mm * np.exp(above)


def _shared_variance(samples: Floats) -> float:
    """How much of one placement's variance between years is left in the mean of them all."""
    anomalies = samples - np.nanmean(samples, axis=1, keepdims=True)
    shared, each = np.mean(np.nanmean(anomalies, axis=0) ** 2), np.nanmean(anomalies**2)
    return float(shared / each) if each > 0 else 1.0
