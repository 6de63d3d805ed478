"""The one family of distributions that a gauge's design depths come from.

The customary choice favours fits with an upper bound, and changes family between durations. This
one is judged at 100 years on the gauge's standard durations, whatever the user asks for.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from radarflood.frequency import fit_distribution, jackknife, slsc
from radarflood.frequency.moments import Floats
from radarflood.frequency.monotonic import make_monotonic
from radarflood.options.gauges import FittingOptions

_SAFE = ("gumbel", "sqrt-et", "gev")
_PERIOD = [100.0]
_LEAST_SHARE_OF_GEV = 0.95


def adopt(samples: Floats, methods: Mapping[str, str], settings: FittingOptions) -> list[str]:
    """A family for each station of (station, duration, year) maxima, among those of ``methods``."""
    names = [name for name in _SAFE if name in methods] or list(methods)
    if len(names) == 1:
        return names * len(samples)
    scores = {name: _scores(samples, name, methods.get(name), settings) for name in {*names, "gev"}}
    return [
        _adopt(
            {name: each[:, station] for name, each in scores.items()}, names, settings.slsc_limit
        )
        for station in range(len(samples))
    ]


def ordered_by_standards(depths: Floats, is_standard: NDArray[np.bool_]) -> Floats:
    """(station, duration, ...) depths in order, where only the standard durations move others.

    Any other duration is held between its standard neighbours, so asking for it changes
    none of theirs.
    """
    standard = np.where(is_standard.reshape(-1, *[1] * (depths.ndim - 2)), depths, np.nan)
    ceiling = np.fmin.accumulate(make_monotonic(standard, 1)[:, ::-1], axis=1)[:, ::-1]
    return make_monotonic(np.where(depths > ceiling, ceiling, depths), 1)


def _scores(samples: Floats, name: str, method: str | None, settings: FittingOptions) -> Floats:
    """The depth, SLSC and relative jackknife error, as (3, station, duration)."""
    fit = fit_distribution(samples, name, method, min_years=settings.min_years)
    depth, error = fit.return_level(_PERIOD)[..., 0], jackknife(fit, samples, _PERIOD)[1][..., 0]
    return np.array([depth, slsc(fit, samples, settings.variate), error / depth])


def _adopt(scores: Mapping[str, Floats], names: list[str], limit: float) -> str:
    judged = ~np.isnan([scores[name][0] for name in names]).all(axis=0)
    if not judged.any():
        return names[-1]
    depth, criterion, error = (
        {name: values[row, judged] for name, values in scores.items()} for row in range(3)
    )
    # A comparison with NaN is false, so a family that fails at any duration does not pass.
    if passing := [n for n in names if criterion[n].mean() <= limit and error[n].mean() < np.inf]:
        best = min(passing, key=lambda name: error[name].mean())
        if not (depth[best] / depth["gev"]).mean() < _LEAST_SHARE_OF_GEV:
            return best
    if "gev" in names and not np.isnan(depth["gev"]).any():
        return "gev"
    # Without a GEV to fall back on: the one that fits most durations, and then the highest.
    return max(names, key=lambda name: ((depth[name] > 0).sum(), np.nansum(depth[name])))
