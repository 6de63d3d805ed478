"""T-year areal depths for a storm, from the maxima of a radar run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from radarflood.core.messages import short_list
from radarflood.dad.formula import CONSTANTS
from radarflood.envelope.cautions import SLSC_LIMIT, weak_record_causes
from radarflood.envelope.formulas import RANGES, fit_dad
from radarflood.envelope.levels import fit_levels
from radarflood.errors import RadarfloodError
from radarflood.frequency.fit import Fit, fit_basin
from radarflood.options.radar import ReturnLevelOptions
from radarflood.storms.design_depth import (
    DesignDepth,
    check_usable_years,
    choose_basin,
    find_duration,
    is_of_calendar_days,
    warn_of_fixed_interval_run,
)

_SAME_AREA = 1e-3  # Areas within this share of each other count as equal.


class RadarDepths:
    """One basin's T-year depths at one area. ``run`` holds the settings of the run."""

    def __init__(
        self,
        maxima: xr.Dataset,
        run: Mapping[str, Any],
        basin: str | None,
        period: float,
        area_km2: float | None,
        distribution: str | None,
    ) -> None:
        self._maxima = _select_basin(maxima, basin).sortby(["duration", "area"])
        asked = {name: run[name] for name in ("distribution", "resamples", "seed") if name in run}
        asked |= {"distribution": distribution} if distribution else {}
        options = ReturnLevelOptions.from_dict(asked | {"return_periods": [period]})
        self._levels = fit_levels(self._maxima, options)
        self._fit_durations = run.get("fit_durations")
        self.name = str(self._maxima["basin"].item())
        self.area_km2 = _check_area(area_km2, self._levels["basin_km2"].item())
        self.climate_factor = float(run.get("climate_factor") or 1)
        self.synthetic = bool(maxima.attrs["synthetic"])

    def warn_of_fixed_intervals(self, hours: float) -> None:
        warn_of_fixed_interval_run(hours, *self._step_and_factor)

    def depth(self, hours: float) -> DesignDepth:
        """Return the T-year depth, interpolated linearly in ln(area) between scanned areas."""
        duration = find_duration(self._levels["duration"].values.tolist(), hours)
        levels = self._levels.isel(basin=0, return_period=0, duration=duration)
        areas = self._enclosing_areas(levels)
        own = levels.isel(area=areas)
        km2 = own["area_km2"].values
        mm, lower, upper = (
            float(np.interp(np.log(self.area_km2), np.log(km2), own[name]))
            for name in ("depth_mm", "lower_mm", "upper_mm")
        )
        causes = tuple(name for name, flag in weak_record_causes(self._maxima).items() if flag)
        depth = DesignDepth(
            mm,
            hours,
            lower,
            upper,
            years=int(own["years"].min()),
            raised=bool(own["raised"].any()),
            weak_record=bool(causes),
            weak_causes=causes,
            poor_fit=not (own["slsc"] <= SLSC_LIMIT).all(),
            calendar_days=is_of_calendar_days(hours, *self._step_and_factor),
        )
        if len(areas) > 1:
            return replace(depth, between=tuple(zip(km2, own["depth_mm"].values, strict=True)))
        fit, at = self._fit(), (duration, areas[0])
        parameters = {name: np.array(values[at]) for name, values in fit.parameters.items()}
        return replace(depth, fit=replace(fit, parameters=parameters, reason=np.array("", object)))

    def dad_constants(self) -> dict[str, float]:
        """Fit the DAD formula, and return its constants and the ranges that were fitted."""
        formula = fit_dad(self._levels, durations=self._fit_durations).squeeze(["basin", "curve"])
        if np.isnan(formula["a"]):
            raise RadarfloodError(
                "The run has no DAD formula. Scan two durations and three areas or more."
            )
        return {name: float(formula[name]) for name in (*CONSTANTS, "rms_log", *RANGES, "a0_km2")}

    @property
    def _step_and_factor(self) -> tuple[float, float]:
        return self._maxima.attrs["step_h"], self._maxima.attrs["sliding_factor"]

    def _enclosing_areas(self, levels: xr.Dataset) -> list[int]:
        """Return the index of the storm's area, or those of the fitted areas on each side of it."""
        fitted = np.flatnonzero(levels["depth_mm"].notnull())
        km2 = levels["area_km2"].values[fitted]
        if not len(km2) or self.area_km2 < km2[0] * (1 - _SAME_AREA):
            raise RadarfloodError(
                "The run has no T-year depth for {area:g} km². Give an `area` within {areas}.",
                area=self.area_km2,
                areas=short_list(km2.round(2), 20),
            )
        above = min(int(np.searchsorted(km2, self.area_km2 * (1 - 1e-9))), len(km2) - 1)
        is_between = above > 0 and km2[above] > self.area_km2 * (1 + 1e-9)
        return fitted[above - is_between : above + 1].tolist()

    def _fit(self) -> Fit:
        """Fit the used maxima, on (duration, area)."""
        basin = self._maxima.isel(basin=0)
        samples = basin["depth_mm"].where(basin["used"]).transpose("duration", "area", "year")
        places = basin["duration"].values, basin["area_km2"].values
        return fit_basin(samples.values, self._levels.attrs["distribution"], *places)


def _select_basin(maxima: xr.Dataset, basin: str | None) -> xr.Dataset:
    selected = maxima.sel(basin=[choose_basin(maxima["basin"].values.tolist(), basin)])
    check_usable_years(int(selected["used"].sum("year").max()))
    return selected


def _check_area(area_km2: float | None, whole_km2: float) -> float:
    if area_km2 is not None and not 0 < area_km2 <= whole_km2 * (1 + _SAME_AREA):
        raise RadarfloodError(
            "`area` is {area:g}. Give km² up to the basin's own {whole:,.1f}.",
            area=area_km2,
            whole=whole_km2,
        )
    return whole_km2 if area_km2 is None else area_km2
