"""One smooth GEV for all of a basin's series, which share the same few years and storms."""

import numpy as np
from numpy.typing import ArrayLike

from radarflood.frequency.confidence import USUAL_SHAPE
from radarflood.frequency.extreme import gev_from_l_moments, gev_shape
from radarflood.frequency.fit import Fit, fit_distribution
from radarflood.frequency.moments import Floats, count, l_moments
from radarflood.options.frequency import POOLED

_AREA_POWER = 0.4
_SHAPE_VARIANCE = 0.08**2  # Between climates.
_SAMPLING_VARIANCE = 0.35  # Of a pooled shape, times the years.


def fit_basin(samples: Floats, distribution: str, hours: ArrayLike, km2: ArrayLike) -> Fit:
    """Fit one basin's (duration, place, year) maxima, by any distribution or by "gev-pooled".

    ``km2`` is the area of each place, or one number for all.
    """
    if distribution != POOLED:
        return fit_distribution(samples, distribution)
    # Any series with enough unequal years has a Gumbel fit, and can be pooled.
    reason = fit_distribution(samples, "gumbel").reason
    has_fit = reason == ""
    parameters = np.full((3, *has_fit.shape), np.nan)
    if has_fit.any():
        terms = np.broadcast_arrays(np.log(hours)[:, None], np.power(km2, _AREA_POWER), has_fit)
        predictors = np.column_stack([term[has_fit] for term in terms[:2]])
        parameters[:, has_fit] = _pooled(np.sort(samples[has_fit], axis=-1), predictors)
    named = dict(zip(("location", "scale", "k"), parameters, strict=True))
    return Fit("gev", "l-moments", named, reason)


def _pooled(ordered: Floats, predictors: Floats) -> tuple[Floats, ...]:
    mean, scale, skew = l_moments(ordered)
    design = np.column_stack([np.ones(len(mean)), predictors])
    ratios = np.column_stack([skew, np.log(scale / mean)])
    skew, log_variation = (design @ np.linalg.lstsq(design, ratios, rcond=1e-10)[0]).T
    kept = _SHAPE_VARIANCE / (_SHAPE_VARIANCE + _SAMPLING_VARIANCE / count(ordered))
    shape = USUAL_SHAPE + kept * (gev_shape(skew.clip(-0.9, 0.99)) - USUAL_SHAPE)
    return gev_from_l_moments(mean, mean * np.exp(log_variation), shape)
