"""The 90% band of a T-year depth.

Resampling the years cannot imagine a storm larger than those seen. So we ask instead which GEVs
could have produced the record. Each draw is a set of N probabilities, and has one shape k at
which their quantiles show the record's L-skewness. Scaled to the record's mean and L-scale, that
GEV gives one T-year depth, which counts by how usual its shape is for rain.

A depth is then l1 + l2 * factor, and the factor depends only on N, the L-skewness and T.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from radarflood.core.messages import Text
from radarflood.frequency.fit import MIN_SAMPLE_SIZE
from radarflood.frequency.moments import Floats, count, l_moments
from radarflood.options.frequency import RESAMPLES, SEED

INTERVAL_PROBABILITIES = (0.05, 0.95)
INTERVAL_NOTE = Text(
    "A 90% band spans the GEV distributions that could have produced the record, weighted towards "
    "the shapes usual for rain. It is wide because the years are few. It covers the shortness of "
    "the record alone, not errors of measurement or of coefficients, nor a change of climate."
)
USUAL_SHAPE = -0.1  # Of annual maximum rain, with Hosking's sign.
_SHAPE_SPREAD = 0.2
_SHAPES = np.sinh(np.linspace(3, -3, 61)) / 3  # Closest together where most fall.
_SKEWS = np.linspace(-0.5, 0.9, 57)


def confidence_limits(
    samples: Floats, periods: ArrayLike, estimate: Floats, draws: int = RESAMPLES, seed: int = SEED
) -> tuple[Floats, Floats]:
    """The limits for (..., year) maxima as (..., period), widened to hold the ``estimate``.

    They are NaN where the estimate is, and everywhere with no ``draws``.
    """
    lower, upper = depth_quantiles(samples, periods, INTERVAL_PROBABILITIES, draws, seed)
    return np.minimum(lower, estimate), np.maximum(upper, estimate)


def depth_quantiles(
    samples: Floats, periods: ArrayLike, chances: ArrayLike, draws: int, seed: int
) -> Floats:
    """The depths that the truth lies below with each chance, as (chance, ..., period)."""
    periods, chances = np.asarray(periods, dtype=float), np.asarray(chances, dtype=float)
    years = count(samples)
    depths = np.full((len(chances), *years.shape, len(periods)), np.nan)
    if not draws:
        return depths
    with np.errstate(all="ignore"):
        mean, scale, skew = l_moments(np.sort(samples, axis=-1))
    is_known = (years >= MIN_SAMPLE_SIZE) & np.isfinite(skew)
    for n in np.unique(years[is_known]).tolist():
        chosen = is_known & (years == n)
        # Fewer draws would miss the tails, and make the band too narrow.
        table = _factors(n, tuple(periods), tuple(chances), max(draws, RESAMPLES), seed)
        place = np.interp(skew[chosen], _SKEWS, np.arange(len(_SKEWS)))
        below = np.minimum(place.astype(int), len(_SKEWS) - 2)
        factor = table[:, below] + (place - below)[:, None] * np.diff(table, axis=1)[:, below]
        depths[:, chosen] = mean[chosen][:, None] + scale[chosen][:, None] * factor
    return np.maximum(depths, 0)


@lru_cache(maxsize=16)
def _factors(
    years: int, periods: tuple[float, ...], chances: tuple[float, ...], draws: int, seed: int
) -> Floats:
    """As (chance, skew, period)."""
    variates = _gumbel_records(years, draws, seed)
    moments = [l_moments(_standard_gev(variates, shape)) for shape in _SHAPES]
    skews = np.array([skew for _, _, skew in moments])  # They rise along the shapes.
    wanted = -np.log(-np.log1p(-1 / np.array(periods)))
    table, each = np.empty((len(chances), len(_SKEWS), len(periods))), np.arange(draws)
    for index, skew in enumerate(_SKEWS):
        above = (skews < skew).sum(axis=0).clip(1, len(_SHAPES) - 1)
        low, high = skews[above - 1, each], skews[above, each]
        share = ((skew - low) / np.maximum(high - low, 1e-12)).clip(0, 1)
        shape = _SHAPES[above - 1] + share * np.diff(_SHAPES)[above - 1]
        mean, scale, _ = l_moments(_standard_gev(variates, shape[:, None]))
        factors = (_standard_gev(wanted[:, None], shape) - mean) / scale
        unusual = ((shape - USUAL_SHAPE) / _SHAPE_SPREAD) ** 2 / 2
        weight = np.exp(unusual.min() - unusual)
        for period, factor in enumerate(factors):
            order = np.argsort(factor)
            reached = (weight[order].cumsum() - weight[order] / 2) / weight.sum()
            table[:, index, period] = np.interp(chances, reached, factor[order])
    return table


def _gumbel_records(years: int, draws: int, seed: int) -> Floats:
    """Ascending records, from Rényi's spacings. Stratifying each makes the seed matter less."""
    random = np.random.default_rng(seed)
    strata = random.permuted(np.tile(np.arange(draws), (years, 1)), axis=1).T
    spacings = -np.log1p(-(strata + random.random(strata.shape)) / draws) / np.arange(years, 0, -1)
    return -np.log(spacings.cumsum(axis=1))[:, ::-1]


def _standard_gev(variate: Floats, shape: Floats) -> Floats:
    return variate * exprel(-shape * variate)
