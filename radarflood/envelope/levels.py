"""T-year depths for every basin, duration and area."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, listing, warn
from radarflood.envelope.bands import band_of
from radarflood.errors import RadarfloodError
from radarflood.frequency import FEWEST_VALUES, MIN_YEARS, fit_distribution
from radarflood.frequency.years import warn_of_falling_depths, warn_of_long_periods
from radarflood.options.radar import CURVES, Levels

_DIMS = ("basin", "return_period", "duration", "area")


def return_levels(
    maxima: xr.Dataset,
    return_periods: Iterable[float] | None = None,
    *,
    distribution: str = CURVES.distribution,
    resamples: int = CURVES.resamples,
    seed: int = CURVES.seed,
) -> xr.Dataset:
    """Fit the used years of ``annual_maxima``, and give each return period's depth.

    T is the return period of the largest rain anywhere in the basin. Returns ``depth_mm`` with its
    90% band ``lower_mm`` to ``upper_mm``, and the ``years`` behind it. Depths are NaN with fewer
    than 10 years. The band comes from resampling whole years, and ``resampled_mm`` carries the
    resamples on to ``fit_dad``.
    """
    periods = np.unique(Levels.among(locals()).return_periods)
    if not isinstance(maxima, xr.Dataset) or not {"basin", "year", "duration", "area"} <= set(
        maxima.dims
    ):
        raise RadarfloodError("Give what annual_maxima returns, with all four of its dimensions.")
    used = maxima["depth_mm"].where(maxima["used"])
    samples = used.transpose("basin", "duration", "area", "year").values
    fit = fit_distribution(samples, distribution)
    depth = np.moveaxis(fit.return_level(periods), -1, 1)
    resampled = np.empty((resamples, *depth.shape), dtype=np.float32)
    for basin, values in enumerate(samples):
        resampled[:, basin] = _resample(values, periods, distribution, resamples, seed)
    resampled[:, np.isnan(depth)] = np.nan
    lower, upper = np.stack([band_of(resampled[:, b]) for b in range(len(samples))], axis=1)
    levels = xr.Dataset(
        {
            "depth_mm": (_DIMS, depth),
            "lower_mm": (_DIMS, lower),
            "upper_mm": (_DIMS, upper),
            "years": used.count("year").transpose("basin", "duration", "area"),
            "resampled_mm": (("sample", *_DIMS), resampled),
        },
        {"return_period": periods},
        maxima.attrs | {"distribution": distribution},
    )
    _warn_of_doubts(levels, fit.reason)
    return levels


def _resample(
    samples: NDArray, periods: NDArray, distribution: str, count: int, seed: int
) -> NDArray | float:
    """The same years for every area and duration, and for a basin whatever others are there."""
    years = samples[..., ~np.isnan(samples).all(axis=(0, 1))]
    if years.shape[-1] < MIN_YEARS:
        return np.nan
    drawn = np.random.default_rng(seed).integers(years.shape[-1], size=(count, years.shape[-1]))
    fit = fit_distribution(years[..., drawn], distribution, min_years=FEWEST_VALUES)
    return fit.return_level(periods).transpose(2, 3, 0, 1)


def _warn_of_doubts(levels: xr.Dataset, reasons: NDArray) -> None:
    names, years = levels["basin"].values, levels["years"].max(["duration", "area"]).values
    if (is_short := years < MIN_YEARS).any():
        warn(
            "{basins}: there are no return periods, because they need {needed} usable years and "
            "the record has {years}.",
            basins=listing(names[is_short]),
            needed=MIN_YEARS,
            years=int(years[is_short].max()),
        )
    is_expected = (levels["area_km2"] > 0).values[:, None] & ~is_short[:, None, None]
    reasons = np.where(is_expected, reasons, "")
    for reason in sorted(set(reasons.ravel()) - {""}):
        warn(
            "{basins}: some areas and durations have no fit. {reason}",
            basins=listing(names[(reasons == reason).any(axis=(1, 2))]),
            reason=Text(reason),
        )
    if (fitted := levels["years"].values[~np.isnan(levels["depth_mm"].values[:, 0])]).size:
        warn_of_long_periods(levels["return_period"].values, int(fitted.min()))
    falls = (levels["depth_mm"].diff("duration") < -1e-6).any(_DIMS[1:])
    if falls.any():
        warn_of_falling_depths(names[falls])
