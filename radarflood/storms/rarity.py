"""A gauge's own T-year depths, and how rare the parts of a storm are by them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import listing, warn
from radarflood.core.times import duration_label
from radarflood.errors import RadarfloodError
from radarflood.frequency import check_method, fit_distribution
from radarflood.gauges.adoption import adopt, ordered_by_standards
from radarflood.gauges.frequency import adopted_depths, gauge_frequency
from radarflood.gauges.maxima import gauge_maxima
from radarflood.gauges.standards import standards_of
from radarflood.options.gauges import Fitting
from radarflood.storms.hyetograph import window_totals

PART_HOURS = (1, 3, 6, 12)


def gauge_fits(
    rain: xr.DataArray, hours: list[float] | None, period: float, **options: Any
) -> xr.Dataset:
    """One gauge's fits, refused unless every duration has a depth."""
    fits = gauge_frequency(gauge_maxima(rain, hours), [period], **options)
    if adopted_depths(fits).isnull().any():
        raise RadarfloodError(
            f"The gauge has no T-year depth from its {int(fits['years'].max())} usable years. Give "
            "a longer record or `total`, or accept fewer years with `min_years`."
        )
    return fits


def return_periods_of(
    rain: xr.DataArray, hours: Sequence[float], depths_mm: ArrayLike, **options: Any
) -> NDArray[np.float64]:
    """Of one depth for each duration, by the adopted fits: the inverse of the ordered table.

    Infinite beyond an upper bound, and NaN with no fit. ``options`` are those of ``Fitting``.
    """
    settings, maxima = Fitting.check(**options), gauge_maxima(rain, hours)
    samples, is_standard, is_judged = standards_of(maxima)
    methods: dict[str, str] = {name: check_method(name) for name in settings.distributions}
    family = adopt(samples.values[:, is_judged], methods, settings)[0]
    chances = fit_distribution(samples[0], family, min_years=settings.min_years).cdf(depths_mm)
    # A depth is as common as it is in any shorter duration, so its chances of excess are ordered.
    excess = ordered_by_standards(1 - chances[None], is_standard)[0]
    with np.errstate(divide="ignore"):
        return 1 / excess[np.isin(samples["duration"], maxima["duration"])].diagonal()


def rarity_of_parts(
    storm_mm: NDArray, step_h: float, rain: xr.DataArray, period: float, **options: Any
) -> pd.DataFrame:
    """The return period of a storm's wettest 1, 3, 6 and 12 h, by the adopted fits.

    For an ensemble, each depth is the members' median.
    """
    hours = [
        each
        for each in PART_HOURS
        if each <= storm_mm.shape[-1] * step_h
        and all(abs(each / s - round(each / s)) < 1e-6 for s in (step_h, rain.attrs["step_h"]))
    ]
    depths = [
        float(np.median(window_totals(storm_mm, round(h / step_h)).max(axis=-1))) for h in hours
    ]
    periods = np.full(len(hours), np.nan)
    if hours:
        periods = return_periods_of(rain, hours, depths, **options)
    if mild := [
        duration_label(h) for h, years in zip(hours, periods, strict=True) if years < period / 2
    ]:
        warn(
            "The storm's wettest {durations} are less rare than {half:g} years, so it may be too "
            "mild for a small catchment.",
            durations=listing(mild),
            half=period / 2,
        )
    if np.isnan(periods).any():
        warn(
            "The record is too short to give the return periods of the storm's wettest hours "
            "(`min_years`)."
        )
    return pd.DataFrame({"duration_h": hours, "depth_mm": depths, "return_period": periods})
