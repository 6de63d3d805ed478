"""Worked calculations: from the storage at a peak to its discharge, and the other checks."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from radarflood.core.messages import Text
from radarflood.envelope.discharge import arrival_minutes
from radarflood.jobs.floods.results import RouteResult
from radarflood.output.report.arrival_time import add_arrival_rain, durations_around
from radarflood.output.report.calculation import Calculation
from radarflood.runoff.model import RunoffConstants, tank_outflows
from radarflood.runoff.network import Element, Reach, SubBasin
from radarflood.runoff.rational import largest_depths
from radarflood.runoff.routing import catchment_rain, choose_times, discharges
from radarflood.runoff.solver import Floats

_MOST_ROWS_AFTER_PEAK = 6
_HOURS = Text("unit|h")


def storage_table(
    rain_mm: Floats, step_h: float, constants: RunoffConstants, peak_h: float
) -> pd.DataFrame:
    """Tabulate the tanks at the end of each step and at the peak, by which a checker can test both.

    The peak's row is that whose time at the outlet is ``peak_h``.
    """
    c = constants
    steps = np.arange(np.ceil((peak_h - c.lag_h) / step_h - 1e-6) + _MOST_ROWS_AFTER_PEAK + 1)
    hours = np.unique(np.append(steps * step_h, peak_h - c.lag_h).round(6).clip(0))
    totals = np.interp(hours, step_h * np.arange(len(rain_mm) + 1), np.r_[0, rain_mm.cumsum()])
    table: dict[Text, ArrayLike] = {
        Text("Time t (h)"): hours,
        Text("Rain since the start (mm)"): totals,
    }
    tanks = tank_outflows(rain_mm[None].copy(), step_h, hours, c.k, c.p, c.f1, c.rsa_mm, c.form)
    for number, (_, (outflow,)) in enumerate(tanks, 1):
        suffix = str(number) * (len(tanks) > 1)
        table[Text("Storage s{tank} (mm)", tank=suffix)] = c.k * outflow**c.p
        table[Text("Runoff q{tank} (mm/h)", tank=suffix)] = outflow
    table[Text("Time at the outlet (h)")] = hours + c.lag_h
    runoff = sum(share * outflow for share, (outflow,) in tanks)
    table[Text("Discharge (m³/s)")] = runoff * c.m3s_per_mm_h + c.base_flow_m3s
    return pd.DataFrame(table)


def peak_calculation(result: RouteResult, row: Any) -> Calculation:
    """Lead from the constants and the storage to the peak in a row of ``peaks``."""
    element = next(each for each in result.network.elements if each.name == row.part)
    sheet = Calculation()
    sheet.given("t_peak", row.peak_time_h, Text("Time of the peak, from the storm's start"), _HOURS)
    if isinstance(element, SubBasin):
        rain_mm = result.rain[element.rain][row.storm]
        expression = _add_tanks(
            sheet, rain_mm, result.storms.step_h, element.constants, row.peak_time_h
        )
    elif isinstance(element, Reach) and element.k and element.p:
        sheet.given("K", element.k, Text("Constant K"))
        sheet.given("p", element.p, Text("Exponent p"))
        meaning = Text("Storage of the reach, one lag time before the peak")
        sheet.given("S", element.k * row.peak_m3s**element.p, meaning, "m³/s·h")
        expression = "(S / K)**(1 / p)"
    else:
        expression = _add_inflows(sheet, result, element, row)
    sheet.step("Q", expression, Text("Peak discharge"), "m³/s", value=row.peak_m3s)
    if factor := result.network.interval_factor(row.part):
        sheet.given("F", factor, Text("Factor F of the 90% interval"))
        sheet.step(
            "Q_lower", "Q / F", Text("Lower limit of the 90% interval"), "m³/s", value=row.lower_m3s
        )
        sheet.step(
            "Q_upper", "Q * F", Text("Upper limit of the 90% interval"), "m³/s", value=row.upper_m3s
        )
    return sheet


def _add_tanks(
    sheet: Calculation, rain_mm: Floats, step_h: float, constants: RunoffConstants, peak_h: float
) -> str:
    """Add the runoff of each tank, and return the expression of the discharge."""
    c = constants
    sheet.given("T_l", c.lag_h, Text("Lag time"), _HOURS)
    sheet.step(
        "t", "t_peak - T_l", Text("Time of that runoff in the table of storage"), _HOURS, decimals=3
    )
    sheet.given("K", c.k, Text("Constant K"))
    sheet.given("p", c.p, Text("Exponent p"))
    at = np.array([peak_h - c.lag_h])
    tanks = tank_outflows(rain_mm[None].copy(), step_h, at, c.k, c.p, c.f1, c.rsa_mm, c.form)
    for number, (_, outflow) in enumerate(tanks, 1):
        suffix = f"_{number}" * (len(tanks) > 1)
        meaning = Text("Storage of tank {number} at that time", number=number)
        sheet.given(f"s{suffix}", c.k * outflow.item() ** c.p, meaning, "mm")
        meaning = Text("Runoff of tank {number}", number=number)
        sheet.step(f"q{suffix}", f"(s{suffix} / K)**(1 / p)", meaning, "mm/h")
    if len(tanks) > 1:
        sheet.given("f_1", c.f1, Text("Primary runoff ratio f1"))
        sheet.step("q", "f_1 * q_1 + (1 - f_1) * q_2", Text("Runoff of the basin"), "mm/h")
    sheet.given("A", c.area_km2, Text("flood|Area"), "km²")
    sheet.given("Q_b", c.base_flow_m3s, Text("Base flow"), "m³/s")
    return "q * A / 3.6 + Q_b"


def _add_inflows(sheet: Calculation, result: RouteResult, element: Element, row: Any) -> str:
    """Add each flow into a site, or into a reach that only delays it, and return their sum."""
    network, storms = result.network, result.storms
    at_h = row.peak_time_h - (element.lag_h if isinstance(element, Reach) else 0)
    times_h = choose_times(
        network, storms.step_h, storms.rain_mm.shape[1], int(row.peak_time_h) + 1
    )
    rain = {name: depths[[row.storm]] for name, depths in result.rain.items()}
    flows, symbols = discharges(rain, storms.step_h, times_h, network), []
    for number, above in enumerate(network.inflows(element.name), 1):
        symbols.append(f"Q_{number}")
        meaning = Text("Flow from {name} at {hours:.2f} h", name=above.name, hours=at_h)
        sheet.given(symbols[-1], np.interp(at_h, times_h, flows[above.name][0]), meaning, "m³/s")
    return " + ".join(symbols)


def rational_calculation(result: RouteResult, row: Any) -> Calculation:
    """Lead from the storm's largest depths to the rational peak in a row of ``peaks``."""
    sheet, coefficients, step_h = Calculation(), result.coefficients, result.storms.step_h
    sheet.given("A", row.area_km2, Text("flood|Area"), "km²")
    sheet.given("C", coefficients.land_use, Text("Land-use coefficient C"))
    sheet.given("f", coefficients.runoff, Text("Runoff coefficient f"))
    rain_mm = catchment_rain(result.rain, result.network, row.part)[[row.storm]]
    q = row.rational_m3s / row.area_km2
    minutes = float(arrival_minutes(q, row.area_km2, coefficients.land_use))
    hours, (depths,) = largest_depths(rain_mm, step_h)
    # The first and the last duration only stand for "shorter" and "longer", and would puzzle.
    hours[[0, -1]] = min(step_h, minutes / 60) / 2, 2 * max(hours[-2], minutes / 60)
    depths[0] = depths[1] * hours[0] / step_h
    meaning = Text("The storm's largest depth in that duration")
    add_arrival_rain(
        sheet,
        durations_around(hours, minutes),
        lambda each: (depths[hours == each].item(), meaning),
    )
    sheet.step(
        "Q", "r_e * A / 3.6", Text("Peak by the rational formula"), "m³/s", value=row.rational_m3s
    )
    return sheet


def interval_calculation(floods: pd.DataFrame, factor: float) -> Calculation:
    """Lead from the errors of the floods that were left out in turn to the factor F."""
    sheet, count = Calculation(), len(floods)
    squares = (np.log1p(floods["left_out_error"].clip(lower=-1 + 1e-9)) ** 2).sum()
    sheet.given("n", count, Text("Number of floods"))
    sheet.given("S", squares, Text("Sum of the squares of ln(peak when left out / observed peak)"))
    sheet.given(
        "t", stdtrit(count - 1, 0.95), Text("Student's t at 95%, with n - 1 degrees of freedom")
    )
    sheet.step(
        "F",
        "exp(t * sqrt(S / n * (1 + 1 / n)))",
        Text("Factor F of the 90% interval"),
        value=factor,
    )
    return sheet
