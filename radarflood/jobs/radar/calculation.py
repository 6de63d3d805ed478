"""The worked calculations of a radar report: a whole basin's T-year depth, and its adopted peak."""

from typing import Any

import numpy as np
import xarray as xr

from radarflood.core.messages import Text
from radarflood.dad.maxima import select_basin
from radarflood.envelope.discharge import arrival_minutes
from radarflood.envelope.formulas import GIVEN, RECORD
from radarflood.envelope.results import Envelopes
from radarflood.frequency.fit import fit_basin
from radarflood.output.report.arrival_time import MINUTES, add_arrival_rain, durations_around
from radarflood.output.report.calculation import Calculation
from radarflood.output.report.cells import format_number
from radarflood.output.report.frequency import depth_calculation

_Q, _PEAK = "m³/s/km²", "m³/s"


def basin_depth_calculation(
    maxima: xr.Dataset, levels: xr.Dataset, period: float, hours: float
) -> Calculation | None:
    """Work out one basin's T-year depth over its whole area. Return None if it has no fit."""
    level = levels.sel(return_period=period, duration=hours).isel(area=-1)
    if level["depth_mm"].isnull():
        return None
    used = maxima["depth_mm"].where(maxima["used"]).transpose("duration", "area", "year").values
    durations, distribution = maxima["duration"].values, levels.attrs["distribution"]
    fit = fit_basin(used, distribution, durations, maxima["area_km2"].values)
    at = durations.tolist().index(hours), -1
    return depth_calculation(
        distribution,
        {name: values[at] for name, values in fit.parameters.items()},
        period,
        unscaled_mm=float(level["unscaled_mm"]),
        climate_factor=levels.attrs["climate_factor"],
        sample=used[at],
    )


def peak_calculation(envelopes: Envelopes, peak: Any) -> Calculation:
    """Work out a row of ``RadarResult.peaks``, from the constants to the adopted peak."""
    formula = envelopes.formula.sel(basin=peak.basin, curve=peak.curve)
    sheet, attrs = Calculation(), envelopes.curves.attrs
    sheet.given("A", peak.area_km2, Text("Area of the whole basin"), "km²")
    sheet.given("C", attrs["land_use"], Text("Land-use coefficient; a larger C is a slower basin"))
    sheet.given("f", attrs["runoff"], Text("Runoff coefficient: the share of rain that runs off"))
    _add_constants(sheet, formula, attrs["climate_factor"], peak.curve)
    _add_formula_discharge(sheet, peak)
    adopted = "q_f * A"
    if not np.isnan(peak.q_direct):
        sheet.step("Q_f", adopted, Text("Peak by the formula"), _PEAK, value=peak.peak_m3s)
        _add_direct_discharge(sheet, envelopes, formula, peak)
        adopted = "max(Q_f, Q_d)"
    decimals = len(format_number(peak.peak_adopted_m3s).partition(".")[2])  # As in the headline.
    meaning = Text("Adopted peak discharge")
    sheet.step("Q", adopted, meaning, _PEAK, value=peak.peak_adopted_m3s, decimals=decimals)
    return sheet


def _add_constants(sheet: Calculation, formula: xr.Dataset, factor: float, curve: str) -> None:
    a, meaning = float(formula["a"]), Text("DAD formula: intensity at a point for 1 h")
    if factor == 1 or curve == RECORD:
        sheet.given("a", a, meaning, "mm/h")
    elif curve != GIVEN:
        sheet.given("a", a, Text("{quantity}, with the climate factor", quantity=meaning), "mm/h")
    else:
        sheet.given("a_0", a / factor, meaning, "mm/h")
        sheet.given("F", factor, Text("Climate factor"))
        sheet.step("a", "F * a_0", Text("The same, with the climate factor"), "mm/h", value=a)
    sheet.given("c", float(formula["c"]), Text("DAD formula: exponent of duration"))
    sheet.given("alpha", float(formula["alpha"]), Text("DAD formula: coefficient of area"))
    sheet.given("beta", float(formula["beta"]), Text("DAD formula: exponent of area"))
    sheet.given("A_0", float(formula["a0_km2"]), Text("Area that counts as a point"), "km²")


def _add_formula_discharge(sheet: Calculation, peak: Any) -> None:
    sheet.step("R", "exp(-alpha * max(A - A_0, 0)**beta)", Text("Areal depth over point depth"))
    sheet.step("u", "1 / (1 - 0.35 * c)", Text("Exponent of the arrival time"))
    sheet.step(
        "t_p",
        "(C * A**0.22 * (f * a * R * 60**c)**-0.35)**u",
        Text("Flood arrival time, solved together with the DAD formula"),
        MINUTES,
        value=peak.tp_min,
    )
    sheet.step(
        "r_e", "f * a * R * (t_p / 60)**-c", Text("Effective intensity by the formula"), "mm/h"
    )
    sheet.step(
        "t_p",
        "C * A**0.22 * r_e**-0.35",
        Text("Check of the arrival time"),
        MINUTES,
        value=peak.tp_min,
    )
    sheet.step(
        "q_f", "r_e / 3.6", Text("Specific discharge by the formula"), _Q, value=peak.q_m3s_km2
    )


def _add_direct_discharge(
    sheet: Calculation, envelopes: Envelopes, formula: xr.Dataset, peak: Any
) -> None:
    def depth_at(hours: float) -> tuple[float, Text]:
        depth = float(formula["depth_mm"].sel(duration=hours)[-1])
        return depth, _describe_depth(envelopes, peak, hours)

    minutes = arrival_minutes(peak.q_direct, peak.area_km2, envelopes.curves.attrs["land_use"])
    durations = durations_around(formula["duration"].values, float(minutes))
    add_arrival_rain(sheet, durations, depth_at, ("t_d", "r_d"))
    sheet.step("q_d", "r_d / 3.6", Text("Direct specific discharge"), _Q, value=peak.q_direct)
    sheet.step("Q_d", "q_d * A", Text("Direct peak"), _PEAK, value=peak.peak_direct_m3s)


def _describe_depth(envelopes: Envelopes, peak: Any, hours: float) -> Text:
    if peak.curve == RECORD or (levels := envelopes.levels) is None:
        return Text("Its record depth")
    own = select_basin(levels, peak.basin).isel(area=-1).sel(duration=hours)
    meaning = Text("Its T-year depth")
    if levels.attrs["climate_factor"] != 1:
        meaning = Text("{quantity}, with the climate factor", quantity=meaning)
    if own["raised"].sel(return_period=float(peak.curve), method="nearest"):
        return Text("{depth} (raised)", depth=meaning)
    return meaning
