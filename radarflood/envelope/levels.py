"""T-year depths for every basin, duration and area."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError
from radarflood.frequency.confidence import confidence_limits, depth_quantiles
from radarflood.frequency.fit import fit_basin
from radarflood.frequency.goodness_of_fit import slsc
from radarflood.frequency.moments import Floats
from radarflood.frequency.monotonic import is_raised, make_monotonic, warn_of_large_rises
from radarflood.frequency.stationarity import warn_of_nonstationarity
from radarflood.frequency.years import warn_of_long_periods, warn_of_short_records
from radarflood.options.frequency import MIN_YEARS, POOLED
from radarflood.options.radar import CURVES, ReturnLevelOptions

_DIMS = ("basin", "return_period", "duration", "area")


def return_levels(
    maxima: xr.Dataset,
    return_periods: Iterable[float] | None = None,
    *,
    distribution: str = CURVES.distribution,
    resamples: int = CURVES.resamples,
    seed: int = CURVES.seed,
    climate_factor: float = CURVES.climate_factor,
) -> xr.Dataset:
    """Fit the usable annual maxima, and return the T-year depths with confidence intervals.

    T is the return period of the largest rain anywhere in the basin.

    Args:
        maxima: From ``annual_maxima``.
        return_periods: In years; by default 10, 20, 50, 100 and 200.
        distribution: One of ``fit_distribution``'s, or "gev-pooled", which shares a smooth shape
            and spread among a basin's durations and areas.
        resamples: The number of draws for the interval, and the length of ``resampled_mm``. The
            interval uses at least 1,000 draws, and 0 leaves it out.
        seed: The seed of those draws.
        climate_factor: Multiplies every depth and limit but ``unscaled_mm``.

    Returns:
        On (basin, return_period, duration, area): ``depth_mm``, raised so that it never falls with
        duration or rises with area; ``fitted_mm``, before that; the 90% interval ``lower_mm`` to
        ``upper_mm``; and ``pooled_mm``, the depth by "gev-pooled". ``unscaled_mm`` is ``depth_mm``
        before the climate factor, and ``raised`` marks a depth above its fit. ``slsc`` is each
        fit's misfit. Depths are NaN where ``years`` is under 10. ``resampled_mm`` holds equally
        likely tables from the interval's distribution. All depths of one table have the same
        percentile.

    Example:
        >>> import radarflood as rf
        >>> from radarflood.archive import synthetic
        >>> maxima = rf.annual_maxima(synthetic.daily_rain(), synthetic.basin())
        >>> levels = rf.return_levels(maxima, [50])
        >>> bool((levels.lower_mm < levels.upper_mm).all())
        True
    """
    settings = ReturnLevelOptions.from_arguments(locals())
    levels = fit_levels(maxima, settings)
    draws, periods = settings.resamples, levels["return_period"].values
    probabilities = (np.random.default_rng(settings.seed).permutation(draws) + 0.5) / max(draws, 1)
    resampled = np.empty((draws, *levels["depth_mm"].shape), dtype=np.float32)
    for basin, samples in enumerate(_select_used_years(maxima).values):
        drawn = depth_quantiles(samples, periods, probabilities, draws, settings.seed)
        drawn[:, np.isnan(levels["depth_mm"].values[basin, 0])] = np.nan
        resampled[:, basin] = settings.climate_factor * _to_monotonic_table(drawn)
    return levels.assign(resampled_mm=(("sample", *_DIMS), resampled))


def fit_levels(maxima: xr.Dataset, settings: ReturnLevelOptions) -> xr.Dataset:
    """Compute ``return_levels`` without ``resampled_mm``."""
    dims = {"basin", "year", "duration", "area"}
    if not isinstance(maxima, xr.Dataset) or not dims <= set(maxima.dims):
        raise RadarfloodError("Give what annual_maxima returns, with all four of its dimensions.")
    periods, used = np.unique(settings.return_periods), _select_used_years(maxima)
    samples, hours = used.values, used["duration"].values
    basins = list(zip(samples, used["area_km2"].transpose("basin", "area").values, strict=True))
    fits = [fit_basin(values, settings.distribution, hours, km2) for values, km2 in basins]
    pooled = [fit_basin(values, POOLED, hours, km2) for values, km2 in basins]
    fitted = np.array([fit.return_level(periods) for fit in fits])
    lower, upper = confidence_limits(samples, periods, fitted, settings.resamples, settings.seed)
    tables = {
        "depth_mm": _to_monotonic_table(fitted),
        "lower_mm": _to_monotonic_table(lower),
        "upper_mm": _to_monotonic_table(upper),
        "fitted_mm": np.moveaxis(fitted, -1, 1),
        "pooled_mm": _to_monotonic_table(np.array([fit.return_level(periods) for fit in pooled])),
    }
    factor = settings.climate_factor
    misfit = [slsc(fit, values) for fit, values in zip(fits, samples, strict=True)]
    variables = {name: (_DIMS, factor * table) for name, table in tables.items()} | {
        "years": used.count("year"),
        "unscaled_mm": (_DIMS, tables["depth_mm"]),
        "raised": (_DIMS, is_raised(tables["depth_mm"], tables["fitted_mm"])),
        "slsc": (used.dims[:-1], misfit),
    }
    levels = xr.Dataset(
        variables,
        {"return_period": periods},
        maxima.attrs | {"distribution": settings.distribution, "climate_factor": factor},
    )
    for name in ("findings", "screened_basins"):  # The quality flags belong to the maxima alone.
        levels.attrs.pop(name, None)
    _warn_of_problems(levels, np.array([fit.reason for fit in fits]))
    _check_stationarity(used, maxima.attrs.get("step_h"))
    return levels


def _select_used_years(maxima: xr.Dataset) -> xr.DataArray:
    used = maxima["depth_mm"].where(maxima["used"]).sortby(["duration", "area"])
    return used.transpose("basin", "duration", "area", "year")


def _to_monotonic_table(depths: Floats) -> Floats:
    """Turn (..., duration, area, period) into a monotonic (..., period, duration, area) table."""
    return make_monotonic(np.moveaxis(depths, -1, -3), -2, -1)


def _check_stationarity(used: xr.DataArray, step_h: float | None) -> None:
    """Test stationarity at each basin's smallest and largest fitted areas."""
    series, labels = [], []
    durations = [describe_duration(hours, step_h) for hours in used["duration"].values]
    for own in used.sortby("year"):
        fitted = np.flatnonzero(own.count("year").max("duration") >= MIN_YEARS).tolist()
        for area in dict.fromkeys(fitted[:1] + fitted[-1:]):
            name, km2 = own["basin"].item(), own["area_km2"].values[area]
            series += list(own.values[:, area])
            labels += [
                Text("{basin} {km2:,.4g} km² {duration}", basin=name, km2=km2, duration=each)
                for each in durations
            ]
    if series:
        warn_of_nonstationarity(np.array(series), np.sort(used["year"]), labels)


def _warn_of_problems(levels: xr.Dataset, reasons: NDArray) -> None:
    names, years = levels["basin"].values, levels["years"].max(["duration", "area"]).values
    is_short = years < MIN_YEARS
    warn_of_short_records(names[is_short], years[is_short])
    is_expected = (levels["area_km2"] > 0).values[:, None] & ~is_short[:, None, None]
    reasons = np.where(is_expected, reasons, "")
    for reason in sorted(set(reasons.ravel()) - {""}):
        warn(
            "{basins}: some areas and durations have no fit. {reason}",
            basins=short_list(names[(reasons == reason).any(axis=(1, 2))]),
            reason=Text(reason),
        )
    if (fitted := levels["years"].values[~np.isnan(levels["depth_mm"].values[:, 0])]).size:
        warn_of_long_periods(levels["return_period"].values, int(fitted.min()))
    warn_of_large_rises(levels["depth_mm"], levels["fitted_mm"], "basin")
