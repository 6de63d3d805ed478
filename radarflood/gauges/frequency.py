"""Frequency analysis of gauges, as Japanese river planning does it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from radarflood import frequency
from radarflood.core.messages import Text, listing, warn
from radarflood.core.times import duration_label
from radarflood.errors import RadarfloodError
from radarflood.frequency.fit import FAMILIES
from radarflood.frequency.goodness import choose
from radarflood.frequency.intensity import constant_count, falls_with_duration
from radarflood.frequency.years import warn_of_falling_depths, warn_of_long_periods
from radarflood.options.gauges import FITTING, Fitting

_FITS = ("station", "duration", "distribution")
_NEAR_BOUND = 1.15


def gauge_frequency(
    maxima: xr.Dataset,
    return_periods: Iterable[float] | None = None,
    *,
    distributions: str | Iterable[str] = FITTING.distributions,
    fit: str | None = None,
    variate: str = FITTING.variate,
    slsc_limit: float = FITTING.slsc_limit,
    min_years: int = FITTING.min_years,
) -> xr.Dataset:
    """Fit every distribution to the used years of ``gauge_maxima``, and choose among them.

    Returns ``depth_mm``, ``jackknife_mm`` and ``jackknife_error_mm`` on (station, duration,
    distribution, return_period), with each fit's ``slsc``, ``parameters`` and any ``reason`` for
    failing. ``chosen`` marks the least jackknife error, at the longest return period, among fits
    whose SLSC passes. ``adopted`` marks that fit, or the lowest SLSC where none passes.

    ``fit`` is "l-moments", "moments" or "likelihood", for the distributions that offer it.
    ``variate`` is "reduced" or "linear": the scale on which SLSC is measured.
    """
    settings = Fitting.among(locals())
    periods, names = np.unique(settings.return_periods), list(dict.fromkeys(settings.distributions))
    methods = [frequency.check_method(name) for name in names]
    if fit is not None and not any(fit in FAMILIES[name].methods for name in names):
        raise RadarfloodError(
            f"None of {listing(names, 8)} is fitted by {fit}. Check `distributions` and `fit`."
        )
    methods = [
        fit if fit and fit in FAMILIES[n].methods else m
        for n, m in zip(names, methods, strict=True)
    ]
    used = maxima["depth_mm"].where(maxima["used"]).transpose("station", "duration", "year")
    fits = [
        _fit(used.values, *each, periods, variate, min_years)
        for each in zip(names, methods, strict=True)
    ]
    found = xr.concat(fits, "distribution").transpose(*_FITS, ...)
    found = found.assign_coords(
        station=used["station"],
        duration=used["duration"],
        distribution=names,
        return_period=periods,
    )
    found["method"], found["years"] = ("distribution", methods), used.count("year")

    criterion = found["slsc"].values
    chosen = choose(criterion, found["jackknife_error_mm"].values[..., -1], slsc_limit)
    # An infinite SLSC still ranks before no fit at all.
    ranks = np.nan_to_num(criterion, nan=np.inf, posinf=1e9)
    lowest = (np.arange(len(names)) == ranks.argmin(axis=-1)[..., None]) & ~np.isnan(criterion)
    found["chosen"] = _FITS, chosen
    found["adopted"] = _FITS, np.where(chosen.any(axis=-1, keepdims=True), chosen, lowest)
    found.attrs = maxima.attrs | {"variate": variate, "slsc_limit": slsc_limit}
    _warn_of_doubts(found, min_years)
    return found


def adopted_depths(fits: xr.Dataset) -> xr.DataArray:
    """The T-year depths of each station's and duration's adopted fit."""
    return fits["depth_mm"].where(fits["adopted"]).sum("distribution", min_count=1)


def intensity_formulas(fits: xr.Dataset) -> pd.DataFrame:
    """The four formulas r = a / (t^n + b), in mm/h and minutes, through the adopted depths."""
    rows = []
    depths = adopted_depths(fits).to_series().dropna()
    for (station, period), series in depths[depths > 0].groupby(
        ["station", "return_period"], sort=False
    ):
        minutes = 60 * series.index.get_level_values("duration").to_numpy()
        intensity = 60 * series.to_numpy() / minutes
        for name in frequency.INTENSITY_FORMULAS:
            if len(minutes) >= constant_count(name) and falls_with_duration(minutes, intensity):
                formula = frequency.fit_intensity(minutes, intensity, name)
                rms = np.sqrt(np.mean(np.log(formula.intensity(minutes) / intensity) ** 2))
                rows.append(
                    (station, period, name, formula.a, formula.b, formula.n, rms, *minutes[[0, -1]])
                )
    columns = [
        "station",
        "return_period",
        "formula",
        "a",
        "b",
        "n",
        "rms_log",
        "from_min",
        "to_min",
    ]
    return pd.DataFrame(rows, columns=columns)


def _fit(
    samples: np.ndarray, name: str, method: str, periods: np.ndarray, variate: str, min_years: int
) -> xr.Dataset:
    fit = frequency.fit_distribution(samples, name, method, min_years=min_years)
    estimate, error = frequency.jackknife(fit, samples, periods)
    parameters = np.full(fit.reason.shape, "", dtype=object)
    for at in zip(*np.nonzero(fit.reason == ""), strict=True):
        parameters[at] = "; ".join(
            f"{key} = {value[at]:.7g}" for key, value in fit.parameters.items()
        )
    series, levels = _FITS[:2], (*_FITS[:2], "return_period")
    return xr.Dataset(
        {
            "depth_mm": (levels, fit.return_level(periods)),
            "jackknife_mm": (levels, estimate),
            "jackknife_error_mm": (levels, error),
            "slsc": (series, frequency.slsc(fit, samples, variate)),
            "upper_bound_mm": (series, fit.quantile(1.0)[..., 0]),
            "parameters": (series, parameters),
            "reason": (series, fit.reason),
        }
    )


def _warn_of_doubts(fits: xr.Dataset, min_years: int) -> None:
    labels = np.array([duration_label(hours) for hours in fits["duration"].values])
    for station in fits["station"].values:
        own = fits.sel(station=station)
        is_fitted, years = own["adopted"].any("distribution").values, int(own["years"].max())
        if years < min_years:
            warn(
                "{station}: there is no fit, because it has {years} usable years and needs "
                "{needed} (`min_years`).",
                station=station,
                years=years,
                needed=min_years,
            )
        elif not is_fitted.all():
            reason = Text(own["reason"].values[~is_fitted][0, 0])
            warn(
                "{station}: there is no fit for {durations}. {reason}",
                station=station,
                durations=listing(labels[~is_fitted]),
                reason=reason,
            )
        if (fails := is_fitted & ~own["chosen"].any("distribution").values).any():
            warn(
                "{station}: no fit passes SLSC <= {limit:g} for {durations}, so none is chosen. "
                "Where one depth is needed, the lowest SLSC stands in.",
                station=station,
                limit=fits.attrs["slsc_limit"],
                durations=listing(labels[fails], 8),
            )
        is_capped = own["upper_bound_mm"] < _NEAR_BOUND * own["depth_mm"].max("return_period")
        if (capped := (is_capped & own["adopted"]).any("distribution").values).any():
            warn(
                "{station}: the fit for {durations} levels off at an upper bound, which also makes "
                "its jackknife error small. It may be too low; compare the other fits.",
                station=station,
                durations=listing(labels[capped], 8),
            )
        if is_fitted.any():
            warn_of_long_periods(fits["return_period"].values, years)
    if (
        falls := (adopted_depths(fits).diff("duration") < 0).any(["duration", "return_period"])
    ).any():
        warn_of_falling_depths(fits["station"].values[falls])
