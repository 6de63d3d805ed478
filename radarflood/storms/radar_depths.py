"""T-year areal depths for a storm, from the maxima of a radar run."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import short_list
from radarflood.core.times import format_duration
from radarflood.dad.formula import CONSTANTS, areal_factor
from radarflood.envelope.formulas import RANGES, fit_dad
from radarflood.envelope.levels import fit_levels
from radarflood.errors import RadarfloodError
from radarflood.options.frequency import MIN_YEARS
from radarflood.options.radar import ReturnLevelOptions


def radar_levels(
    maxima: xr.Dataset, basin: str | None, period: float, distribution: str
) -> xr.Dataset:
    """Fit the T-year depths of one basin of a radar run."""
    names = maxima["basin"].values.tolist()
    if basin not in names and (basin is not None or len(names) > 1):
        raise RadarfloodError(
            f"Choose one of the run's basins with `basin`: {short_list(names, 30)}."
        )
    selected = maxima.sel(basin=[basin or names[0]])
    if (years := int(selected["used"].sum("year").max())) < MIN_YEARS:
        raise RadarfloodError(
            f"The run has {years} usable years, and a T-year depth needs {MIN_YEARS}. Give a "
            "longer run, or `total`."
        )
    asked = {"return_periods": [period], "distribution": distribution, "resamples": 0}
    return fit_levels(selected, ReturnLevelOptions.from_dict(asked))


def radar_total(levels: xr.Dataset, hours: float, area_km2: float | None) -> float:
    """Return the T-year depth in mm, interpolated linearly in ln(area) between scanned areas."""
    if not (is_asked := np.isclose(levels["duration"], hours)).any():
        raise RadarfloodError(
            f"The run has no {format_duration(hours)} depths. Give a `duration` from "
            f"{short_list(map(format_duration, levels['duration'].values), 20)}, "
            "or scan again with it."
        )
    depths, km2 = levels["depth_mm"].values[0, 0, is_asked.argmax()], levels["area_km2"].values[0]
    km2, depths = km2[~np.isnan(depths)], depths[~np.isnan(depths)]
    area = _check_area(area_km2, levels)
    if not len(km2) or area < km2[0] * 0.999:
        raise RadarfloodError(
            f"The run has no T-year depth for {area:g} km². Give an `area` within "
            f"{short_list(km2.round(2), 20)}."
        )
    return float(np.interp(np.log(area), np.log(km2), depths))


def radar_intensity(
    levels: xr.Dataset, area_km2: float | None, fit_durations: list[str] | None
) -> tuple[Callable[[NDArray], NDArray], dict[str, float]]:
    """Return the DAD formula at one area, as a function from minutes to mm/h, and its constants."""
    formula = fit_dad(levels, durations=fit_durations).squeeze(["basin", "curve"])
    constants = {name: float(formula[name]) for name in (*CONSTANTS, "rms_log", *RANGES, "a0_km2")}
    if np.isnan(constants["a"]):
        raise RadarfloodError(
            "The run has no DAD formula. Scan two durations and three areas or more."
        )
    area = _check_area(area_km2, levels)
    share = areal_factor(area, constants["alpha"], constants["beta"], constants["a0_km2"])
    return lambda minutes: constants["a"] * share / (minutes / 60) ** constants["c"], constants


def _check_area(area_km2: float | None, levels: xr.Dataset) -> float:
    whole = levels["basin_km2"].item()
    if area_km2 is not None and not 0 < area_km2 <= whole * 1.001:
        raise RadarfloodError(
            f"`area` is {area_km2:g}. Give km² up to the basin's own {whole:,.1f}."
        )
    return whole if area_km2 is None else area_km2
