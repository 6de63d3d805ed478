"""Frequency analysis of gauges by Japanese practice, and the family adopted for design."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import short_list
from radarflood.errors import RadarfloodError
from radarflood.frequency.confidence import confidence_limits
from radarflood.frequency.fit import FAMILIES, check_method, fit_distribution
from radarflood.frequency.goodness_of_fit import choose_fit, correlations, jackknife, slsc
from radarflood.frequency.intensity import (
    INTENSITY_FORMULAS,
    constant_count,
    falls_with_duration,
    fit_intensity,
)
from radarflood.frequency.moments import Floats
from radarflood.frequency.monotonic import is_raised, make_monotonic, warn_of_large_rises
from radarflood.frequency.years import ADEQUATE_YEARS
from radarflood.gauges.fit_warnings import check_stationarity, warn_of_fits
from radarflood.gauges.labels import duration_names, station_names
from radarflood.gauges.standard_durations import fitting_samples
from radarflood.options.frequency import CLIMATE_FACTOR, ClimateOptions
from radarflood.options.gauges import FITTING, FittingOptions

_FIT_DIMS = ("station", "duration", "distribution")
_CANDIDATES = ("gumbel", "sqrt-et", "gev")  # The families that may be adopted.
_ADOPTION_PERIOD = [100.0]  # Years. The families are compared at this return period.
_MIN_SHARE_OF_GEV = 0.95  # A family with depths below this share of the GEV's is not adopted.


def gauge_frequency(
    maxima: xr.Dataset,
    return_periods: Iterable[float] | None = None,
    *,
    distributions: str | Iterable[str] = FITTING.distributions,
    fit: str | None = None,
    variate: str = FITTING.variate,
    slsc_limit: float = FITTING.slsc_limit,
    min_years: int = FITTING.min_years,
    choose_at: float = FITTING.choose_at,
    resamples: int = FITTING.resamples,
    seed: int = FITTING.seed,
    climate_factor: float = CLIMATE_FACTOR,
) -> xr.Dataset:
    """Fit every distribution to each gauge's used years, and adopt one family for the gauge.

    Args:
        maxima: From ``gauge_maxima``.
        return_periods: In years; by default 10, 20, 50, 100 and 200.
        distributions: The families to fit. If there is only one, it is always adopted.
        fit: "l-moments", "moments" or "likelihood", for the distributions that offer it.
        variate: "reduced" or "linear": the scale on which SLSC is measured.
        slsc_limit: The largest SLSC that passes.
        min_years: The fewest usable years that are fitted.
        choose_at: The return period at which the jackknife errors decide ``chosen``.
        resamples: The number of draws for the confidence interval; at least 1,000 are made.
            0 leaves the interval out.
        seed: The seed of those draws.
        climate_factor: Multiplies ``depth_mm``, ``fitted_mm`` and the limits. The jackknife
            estimate and error, the parameters and the choice describe the record, and stay.

    Returns:
        On (station, duration, distribution, return_period): ``fitted_mm``; ``depth_mm``, raised
        where needed so that it never falls with duration; the 90% confidence interval ``lower_mm``
        to ``upper_mm``; ``jackknife_mm`` and ``jackknife_error_mm``. ``unscaled_mm`` is
        ``depth_mm`` before the climate factor, and ``raised`` flags where it exceeds the fit.
        Each fit has its ``slsc``, ``x_cor``, ``p_cor``, ``parameters`` and any ``reason`` for
        failing; ``poor_fit`` flags an SLSC above the limit. ``chosen`` marks the customary choice:
        the least jackknife error among fits whose SLSC passes. ``adopted`` marks the family to
        design with. ``weak_record``, on (station, duration), flags under 20 usable years, or a
        used year that ``maxima`` flags as weak.

    Example:
        >>> import radarflood as rf, xarray as xr
        >>> depths = [[[mm]] for mm in (61, 75, 48, 90, 132, 70, 55, 83, 66, 104)]
        >>> labels = {"year": range(2001, 2011), "station": ["Synthetic"], "duration": [24.0]}
        >>> maxima = rf.gauge_maxima(xr.DataArray(depths, labels))
        >>> round(rf.gauge_frequency(maxima, [50], distributions="gumbel").depth_mm.item())
        148
    """
    settings = FittingOptions.from_arguments(locals())
    factor = ClimateOptions.from_arguments(locals()).climate_factor
    periods, names = np.unique(settings.return_periods), list(dict.fromkeys(settings.distributions))
    methods = {name: check_method(name) for name in map(str, names)}
    if (fit := settings.fit) is not None:
        if not (offered := {name: fit for name in methods if fit in FAMILIES[name].methods}):
            raise RadarfloodError(
                "None of {names} is fitted by {fit}. Check `distributions` and `fit`.",
                names=short_list(names, 8),
                fit=fit,
            )
        methods |= offered
    samples = fitting_samples(maxima)
    used = samples.depth_mm
    fits = [_fit_family(used.values, *each, periods, settings) for each in methods.items()]
    found = xr.concat(fits, "distribution").transpose(*_FIT_DIMS, ...)
    found = found.assign_coords(
        station=maxima["station"],
        duration=used["duration"],
        distribution=names,
        return_period=periods,
    )
    found["method"], found["years"] = ("distribution", [*methods.values()]), used.count("year")

    by_family = np.moveaxis(found["fitted_mm"].values, 2, 0)
    limits = confidence_limits(used.values, periods, by_family, settings.resamples, settings.seed)
    for name, mm in zip(("depth_mm", "lower_mm", "upper_mm"), (by_family, *limits), strict=True):
        rising = make_monotonic_by_standards(np.moveaxis(mm, 0, 2), samples.is_standard)
        found[name] = found["fitted_mm"].dims, rising
    found["raised"] = found["fitted_mm"].dims, is_raised(found["depth_mm"], found["fitted_mm"])
    found["unscaled_mm"] = found["depth_mm"]
    for name in ("depth_mm", "fitted_mm", "lower_mm", "upper_mm"):
        found[name] = found[name] * factor
    found["poor_fit"] = found["slsc"] > settings.slsc_limit
    found["weak_record"] = _flag_weak_records(maxima, used)
    errors = found["error_at_choice"].values
    found["chosen"] = _FIT_DIMS, choose_fit(found["slsc"].values, errors, settings.slsc_limit)
    families = adopt_families(used.values[:, samples.decides_family], methods, settings)
    is_adopted = found["distribution"] == xr.DataArray(families, dims="station")
    found["adopted"] = (found["reason"] == "") & is_adopted

    asked = {"duration": np.sort(maxima["duration"])}
    found = found.drop_vars("error_at_choice").sel(asked)
    found.attrs = maxima.attrs | settings.model_dump(include={"variate", "slsc_limit", "choose_at"})
    found.attrs["climate_factor"] = factor
    gauges, durations = station_names(found).tolist(), duration_names(maxima)
    for station in found["station"].values:
        warn_of_fits(found.sel(station=station), durations, settings.min_years)
    named = found.assign_coords(station=gauges)
    warn_of_large_rises(adopted_depths(named), adopted_depths(named, "fitted_mm"), "station")
    check_stationarity(used.sel(asked).sortby("year"), gauges, durations)
    return found


def adopted_depths(fits: xr.Dataset, name: str = "depth_mm") -> xr.DataArray:
    """Select the variable ``name`` for each station's adopted family."""
    return fits[name].where(fits["adopted"]).sum("distribution", min_count=1)


def intensity_formulas(fits: xr.Dataset, *, rising_over: ArrayLike = ()) -> pd.DataFrame:
    """Fit the four formulas r = a / (t^n + b), in mm/h and minutes, to the adopted depths.

    Args:
        fits: From ``gauge_frequency``.
        rising_over: Further minutes to which each formula's depth must keep rising, such as a
            storm's step and length. It always rises over the durations fitted.

    Returns:
        A row for each ``station``, ``return_period`` and ``formula``: ``a``, ``b``, ``n``, the
        error ``rms_log``, and the durations fitted, ``from_min`` to ``to_min``.
    """
    rows = []
    depths = adopted_depths(fits).to_series().dropna()
    curves = depths[depths > 0].groupby(["station", "return_period"], sort=False)
    for (station, period), series in curves:
        minutes = 60 * series.index.get_level_values("duration").to_numpy()
        intensity = 60 * series.to_numpy() / minutes
        for name in INTENSITY_FORMULAS:
            if len(minutes) >= constant_count(name) and falls_with_duration(minutes, intensity):
                formula = fit_intensity(minutes, intensity, name, rising_over=rising_over)
                rms = np.sqrt(np.mean(np.log(formula.intensity(minutes) / intensity) ** 2))
                constants = formula.a, formula.b, formula.n
                rows.append((station, period, name, *constants, rms, *minutes[[0, -1]]))
    columns = ["formula", "a", "b", "n", "rms_log", "from_min", "to_min"]
    return pd.DataFrame(rows, columns=["station", "return_period", *columns])


def _fit_family(
    samples: np.ndarray, name: str, method: str, periods: np.ndarray, settings: FittingOptions
) -> xr.Dataset:
    fit = fit_distribution(samples, name, method, min_years=settings.min_years)
    estimate, error = jackknife(fit, samples, np.append(periods, settings.choose_at))
    x_cor, p_cor = correlations(fit, samples)
    parameters = np.full(fit.reason.shape, "", dtype=object)
    for at in zip(*np.nonzero(fit.reason == ""), strict=True):
        parameters[at] = "; ".join(f"{k} = {value[at]:.7g}" for k, value in fit.parameters.items())
    series, levels = _FIT_DIMS[:2], (*_FIT_DIMS[:2], "return_period")  # Names of dimensions.
    return xr.Dataset(
        {
            "fitted_mm": (levels, fit.return_level(periods)),
            "jackknife_mm": (levels, estimate[..., :-1]),
            "jackknife_error_mm": (levels, error[..., :-1]),
            "error_at_choice": (series, error[..., -1]),
            "slsc": (series, slsc(fit, samples, settings.variate)),
            "x_cor": (series, x_cor),
            "p_cor": (series, p_cor),
            "upper_bound_mm": (series, fit.quantile(1.0)[..., 0]),
            "parameters": (series, parameters),
            "reason": (series, fit.reason),
        }
    )


def _flag_weak_records(maxima: xr.Dataset, used: xr.DataArray) -> xr.DataArray:
    """Flag each (station, duration) with few years, or with a year that rests on few gauges."""
    is_weak = used.count("year") < ADEQUATE_YEARS
    if "weak_record" in maxima:
        is_weak |= (maxima["weak_record"].reset_coords(drop=True) & used.notnull()).any("year")
    return is_weak


def adopt_families(
    samples: Floats, methods: Mapping[str, str], settings: FittingOptions
) -> list[str]:
    """Choose a family of distributions for each station, from (station, duration, year) maxima.

    ``methods`` gives the fitting method of each allowed family. The customary choice favours fits
    with an upper bound, and changes between durations, so this rule is separate from it.
    """
    names = [name for name in _CANDIDATES if name in methods] or list(methods)
    if len(names) == 1:
        return names * len(samples)
    scores = {
        name: _score_family(samples, name, methods.get(name), settings) for name in {*names, "gev"}
    }
    stations = ({name: s[:, at] for name, s in scores.items()} for at in range(len(samples)))
    return [_best_family(each, names, settings.slsc_limit) for each in stations]


def make_monotonic_by_standards(depths: Floats, is_standard: NDArray[np.bool_]) -> Floats:
    """Make (station, duration, ...) depths rise with duration.

    The depth of a non-standard duration is held between those of its standard neighbours, so that
    asking for it does not change them.
    """
    standard = np.where(is_standard.reshape(-1, *[1] * (depths.ndim - 2)), depths, np.nan)
    ceiling = np.fmin.accumulate(make_monotonic(standard, 1)[:, ::-1], axis=1)[:, ::-1]
    return make_monotonic(np.where(depths > ceiling, ceiling, depths), 1)


def _score_family(
    samples: Floats, name: str, method: str | None, settings: FittingOptions
) -> Floats:
    """Return the 100-year depth, SLSC and relative jackknife error, as (3, station, duration)."""
    fit = fit_distribution(samples, name, method, min_years=settings.min_years)
    depth = fit.return_level(_ADOPTION_PERIOD)[..., 0]
    error = jackknife(fit, samples, _ADOPTION_PERIOD)[1][..., 0]
    return np.array([depth, slsc(fit, samples, settings.variate), error / depth])


def _best_family(scores: Mapping[str, Floats], names: list[str], slsc_limit: float) -> str:
    is_fitted = ~np.isnan([scores[name][0] for name in names]).all(axis=0)
    if not is_fitted.any():
        return names[-1]
    depth, slscs, error = (
        {name: values[row, is_fitted] for name, values in scores.items()} for row in range(3)
    )
    # A comparison with NaN is false, so a family that fails at any duration does not pass.
    if passing := [n for n in names if slscs[n].mean() <= slsc_limit and error[n].mean() < np.inf]:
        best = min(passing, key=lambda name: error[name].mean())
        if not (depth[best] / depth["gev"]).mean() < _MIN_SHARE_OF_GEV:
            return best
    if "gev" in names and not np.isnan(depth["gev"]).any():
        return "gev"
    # Without a GEV, take the family that fits most durations, and then the highest.
    return max(names, key=lambda name: ((depth[name] > 0).sum(), np.nansum(depth[name])))
