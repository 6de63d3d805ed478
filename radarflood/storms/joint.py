"""A design storm whose total and peak are chosen together."""

from contextlib import suppress

import numpy as np
from scipy import optimize, special

from radarflood.errors import RadarfloodError, check_range
from radarflood.frequency.moments import Floats
from radarflood.gauges.events import Events
from radarflood.options.storms import PEAK_AT
from radarflood.storms.hyetograph import peak_index
from radarflood.storms.joint_model import Scaling, fit_pairs

_RESAMPLES = 400


def joint_storm(
    events: Events, total_mm: float, peak_mm: float, *, peak_at: str | int = PEAK_AT
) -> Floats:
    """Hourly rain with this total and peak, falling away from the peak as the events' hours do.

    Each hour is the same quantile of the law of consecutive wet hours, given its inner neighbour
    and that it is lower. The construction is our own, from an abstract by Hashino.

    Args:
        events: From ``find_events``. The storm is as long as they are.
        total_mm: The storm's total.
        peak_mm: Its wettest hour, such as ``fit_joint(events).peak_for(total_mm, 0.7)``.
        peak_at: "start", "middle", "end", or an hour's number.

    Returns:
        The mm in each hour.
    """
    hours = events.rain_mm.shape[1]
    check_range("The total or peak", [total_mm, peak_mm], above=0)
    if not peak_mm <= total_mm <= hours * peak_mm:
        raise RadarfloodError(
            f"A peak hour of {peak_mm:.1f} mm cannot make a total of {total_mm:.1f} mm in {hours} "
            f"h. Give a `peak_mm` from {total_mm / hours:.1f} to {total_mm:.1f}."
        )
    away, g = np.abs(np.arange(hours) - peak_index(peak_at, hours)), _decay(events)

    def shape(odds: float) -> Floats:
        depths = [peak_mm]
        for _ in range(away.max()):
            log_p, log_rest = special.log_expit(odds), special.log_expit(-odds)
            lower = -np.logaddexp(log_rest, log_p - g * depths[-1]) / g
            depths.append(min(max(lower, 0.0), depths[-1]))
        return np.array(depths)[away]

    reach = 60 + abs(g) * peak_mm
    least, most = shape(-reach), shape(reach)
    if least.sum() >= total_mm:
        return np.where(away == 0, total_mm, 0.0)
    if most.sum() <= total_mm:
        return np.full(hours, total_mm / hours)
    return shape(
        optimize.brentq(lambda odds: shape(odds).sum() - total_mm, -reach, reach, xtol=1e-14)
    )


def total_range(events: Events, scaling: Scaling, return_period: float, seed: int) -> Floats:
    """The 90% range of the T-year total, from resampling the events."""
    count, totals = len(events.rain_mm), []
    for drawn in np.random.default_rng(seed).integers(count, size=(_RESAMPLES, count)):
        with suppress(RadarfloodError):
            model = fit_pairs(
                events.peak_mm[drawn], events.total_mm[drawn], events.per_year, scaling
            )
            totals.append(model.total_for(return_period))
    return np.quantile(totals or [np.nan], [0.05, 0.95])


def _decay(events: Events) -> float:
    """g = 2a - a' of a symmetric Freund law, fitted to pairs of consecutive wet hours."""
    earlier, later = events.rain_mm[:, :-1], events.rain_mm[:, 1:]
    is_wet = (earlier > 0) & (later > 0)
    smaller, apart = np.minimum(earlier, later)[is_wet], np.abs(earlier - later)[is_wet]
    if not apart.any():
        raise RadarfloodError(
            "The events have no consecutive wet hours that differ. Give more `events`."
        )
    g = 1 / smaller.mean() - 1 / apart.mean()
    # The quantile is continuous through g = 0, where its formula is 0 / 0.
    return float(g if abs(g) > 1e-7 else 1e-7)
