"""The 90% confidence interval of a T-year depth, from the GEVs that could have given the record.

A bootstrap never draws a storm larger than the record's, so its upper limit is too low. Instead,
each draw here is N probabilities, one a year. Find the GEV shape k for which their quantiles have
the record's L-skewness. Scaled to the record's mean l1 and L-scale l2, that GEV gives one T-year
depth. It is weighted by a normal prior on k, centred on the typical shape for rainfall.

A depth is then l1 + l2 * factor. The frequency factor depends only on N, L-skewness and T.

With a long record that interval is narrow, and errs low where a second kind of storm makes the
tail. So a second one is made from LH-moments, which follow the large values, and both are spanned.
"""

from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from radarflood.core.messages import Text
from radarflood.frequency.distributions import USUAL_SHAPE
from radarflood.frequency.fit import MIN_SAMPLE_SIZE
from radarflood.frequency.moments import Floats, count, lh_moments
from radarflood.options.frequency import RESAMPLES, SEED

INTERVAL_PROBABILITIES = (0.05, 0.95)
INTERVAL_NOTE = Text(
    "A 90% confidence interval spans the GEV distributions that could have produced the record, "
    "weighted towards the shapes usual for rain. It is the same whichever distribution is "
    "adopted, but is widened where needed to include the adopted depth. It covers "
    "sampling error only: not errors of measurement or of coefficients, nor a change of climate."
)
_LH_ORDER = 4
_SHAPE_SPREAD = 0.2  # The standard deviation of the prior on k.
_SHAPES = np.sinh(np.linspace(3, -3, 61)) / 3  # Densest near 0, where most draws lie.
_SKEWS = np.linspace(-0.5, 0.9, 57)  # The L-skewness of each row of the table of factors.


def confidence_limits(
    samples: Floats, periods: ArrayLike, estimate: Floats, draws: int = RESAMPLES, seed: int = SEED
) -> tuple[Floats, Floats]:
    """Return the confidence limits of the T-year depths, widened to include ``estimate``.

    ``samples`` are annual maxima as (..., year), and the limits are (..., period).
    They are NaN where ``estimate`` is NaN, and everywhere if ``draws`` is 0.
    """
    lower, upper = depth_quantiles(samples, periods, INTERVAL_PROBABILITIES, draws, seed)
    return np.minimum(lower, estimate), np.maximum(upper, estimate)


def depth_quantiles(
    samples: Floats, periods: ArrayLike, probabilities: ArrayLike, draws: int, seed: int
) -> Floats:
    """Return quantiles of the true T-year depth's distribution, as (probability, ..., period)."""
    periods, probabilities = np.asarray(periods, float), np.asarray(probabilities, float)
    years = count(samples)
    depths = np.full((len(probabilities), *years.shape, len(periods)), np.nan)
    if not draws:
        return depths
    draws = max(draws, RESAMPLES)  # Fewer would miss the tails, and make the interval too narrow.
    # From the smaller of the two results at the lower limit, to the larger at the upper limit.
    share_of_larger = np.interp(probabilities, INTERVAL_PROBABILITIES, [0, 1])[:, None, None]
    for n in np.unique(years[years >= MIN_SAMPLE_SIZE]).tolist():
        ordered = np.sort(samples[years == n], axis=-1)[:, :n]
        by_order = [
            _quantiles_by_moments(ordered, order, tuple(periods), tuple(probabilities), draws, seed)
            for order in (0, _LH_ORDER)
            if n >= order + 3
        ]
        smaller, larger = np.fmin.reduce(by_order), np.fmax.reduce(by_order)
        depths[:, years == n] = smaller + share_of_larger * (larger - smaller)
    return np.maximum(depths, 0)


def _quantiles_by_moments(
    ordered: Floats,
    order: int,
    periods: tuple[float, ...],
    probabilities: tuple[float, ...],
    draws: int,
    seed: int,
) -> Floats:
    """Return depths as (probability, sample, period), from the LH-moments of one order."""
    with np.errstate(all="ignore"):
        mean, scale, skew = lh_moments(ordered, order)
    table = _frequency_factors(ordered.shape[-1], order, periods, probabilities, draws, seed)
    position = np.interp(np.nan_to_num(skew), _SKEWS, np.arange(len(_SKEWS)))
    below = np.minimum(position.astype(int), len(_SKEWS) - 2)
    factor = table[:, below] + (position - below)[:, None] * np.diff(table, axis=1)[:, below]
    return np.where(np.isfinite(skew), mean, np.nan)[:, None] + scale[:, None] * factor


@lru_cache(maxsize=32)
def _frequency_factors(
    years: int,
    order: int,
    periods: tuple[float, ...],
    probabilities: tuple[float, ...],
    draws: int,
    seed: int,
) -> Floats:
    """Tabulate the frequency factor as (probability, L-skewness, period)."""
    variates = _draw_gumbel_samples(years, draws, seed)
    moments = [lh_moments(_standard_gev(variates, shape), order) for shape in _SHAPES]
    skews = np.array([skew for _, _, skew in moments])  # The skewness rises as k falls.
    gumbel_variates = -np.log(-np.log1p(-1 / np.array(periods)))
    table, draw = np.empty((len(probabilities), len(_SKEWS), len(periods))), np.arange(draws)
    for index, skew in enumerate(_SKEWS):
        above = (skews < skew).sum(axis=0).clip(1, len(_SHAPES) - 1)
        low, high = skews[above - 1, draw], skews[above, draw]
        share = ((skew - low) / np.maximum(high - low, 1e-12)).clip(0, 1)
        shape = _SHAPES[above - 1] + share * np.diff(_SHAPES)[above - 1]
        mean, scale, _ = lh_moments(_standard_gev(variates, shape[:, None]), order)
        factors = (_standard_gev(gumbel_variates[:, None], shape) - mean) / scale
        penalty = ((shape - USUAL_SHAPE) / _SHAPE_SPREAD) ** 2 / 2
        weight = np.exp(penalty.min() - penalty)
        for period, factor in enumerate(factors):
            ranks = np.argsort(factor)
            cumulative = (weight[ranks].cumsum() - weight[ranks] / 2) / weight.sum()
            table[:, index, period] = np.interp(probabilities, cumulative, factor[ranks])
    return table


def _draw_gumbel_samples(years: int, draws: int, seed: int) -> Floats:
    """Draw ascending (draw, year) samples, stratified so that the seed matters less."""
    random = np.random.default_rng(seed)
    strata = random.permuted(np.tile(np.arange(draws), (years, 1)), axis=1).T
    spacings = -np.log1p(-(strata + random.random(strata.shape)) / draws) / np.arange(years, 0, -1)
    return -np.log(spacings.cumsum(axis=1))[:, ::-1]  # The sums are sorted exponentials (Rényi).


def _standard_gev(variate: Floats, shape: Floats) -> Floats:
    return variate * scipy.special.exprel(-shape * variate)
