"""The worked calculations of the design total, and of each method but alternating blocks."""

import math

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.jobs.storms.labels import SOURCES
from radarflood.jobs.storms.result import Sheet
from radarflood.jobs.storms.total import DesignTotal
from radarflood.output.report.calculation import Calculation
from radarflood.output.report.frequency import depth_calculation
from radarflood.storms.allocation import Allocation
from radarflood.storms.effective import Effective, Slope
from radarflood.storms.joint import JointModel

UNSCALED, FACTOR = Text("Total before the climate factor"), Text("Climate factor")
TOTAL = Text("Design total")
_MIN_RATE = 1e-3  # Nearer to zero, an equation that divides by a rate loses its printed digits.


def total_sheet(total: DesignTotal, sheet: Calculation | None = None) -> Sheet:
    """Work out the design total R_T. A given ``sheet`` ends with R_0, before the factor."""
    depth = total.depth
    if sheet is None and depth.fit is not None and total.period is not None:
        sheet = depth_calculation(
            depth.fit.distribution,
            depth.fit.parameters,
            total.period,
            unscaled_mm=depth.mm,
            climate_factor=total.factor,
        )
        return sheet, TOTAL
    if sheet is None:
        sheet = Calculation()
        if depth.between and total.area_km2:
            _interpolate_areas(sheet, depth.between, total.area_km2)
        else:
            meaning = Text(
                "Total before the climate factor, from {source}", source=SOURCES[total.source]
            )
            sheet.given("R_0", depth.mm, meaning, "mm")
    sheet.given("F_c", total.factor, FACTOR)
    sheet.step("R_T", "F_c * R_0", TOTAL, "mm", value=total.mm, decimals=1)
    return sheet, TOTAL


def _interpolate_areas(
    sheet: Calculation, between: tuple[tuple[float, float], ...], area_km2: float
) -> None:
    for number, (km2, mm) in enumerate(between, 1):
        sheet.given(f"A_{number}", km2, Text("An area of the run"), "km²")
        sheet.given(f"R_{number}", mm, Text("The run's T-year depth over it"), "mm")
    sheet.given("A", area_km2, Text("Area of the storm"), "km²")
    sheet.step("R_0", "R_1 + (R_2 - R_1) * ln(A / A_1) / ln(A_2 / A_1)", UNSCALED, "mm")


def joint_sheet(
    total: DesignTotal, model: JointModel, conditional: float | None, rain_mm: NDArray, decay: float
) -> Sheet:
    """Work out the peak hour and its neighbour. ``conditional`` is None if the peak was given."""
    sheet, at = Calculation(), int(rain_mm.argmax())
    peak, beside = rain_mm[at], rain_mm[at - 1 if at else 1]
    if conditional is None or not _add_conditional_peak(sheet, model, total.depth.mm, conditional):
        sheet.given("x", peak, Text("Peak hour before the climate factor"), "mm")
    sheet.given("F_c", total.factor, FACTOR)
    if abs(decay) > _MIN_RATE and abs(decay * peak) < 500:
        below = math.expm1(-decay * beside) / math.expm1(-decay * peak)
        above = math.expm1(decay * (peak - beside)) / math.expm1(decay * peak)
        sheet.given("h", decay, Text("Rate of decay, fitted to consecutive wet hours"), "1/mm")
        sheet.given("p", below, Text("Probability at which the hours add up to the total"))
        sheet.given("q", above, Text("Its complement, 1 − p"))
        meaning, expression = Text("Hour next to the peak"), "-F_c * ln(q + p * exp(-h * x)) / h"
        sheet.step("z", expression, meaning, "mm", value=beside * total.factor, decimals=1)
    sheet.step(
        "x_T", "F_c * x", Text("Design peak hour"), "mm", value=peak * total.factor, decimals=1
    )
    return sheet, Text("The peak hour, and the decay from it")


def _add_conditional_peak(
    sheet: Calculation, model: JointModel, total_mm: float, conditional: float
) -> bool:
    """Solve F(x | y) for the peak x. Return False if the rates allow no closed form."""
    law = model.law
    if law.a and abs(law.a + law.b - law.b_after) < _MIN_RATE:
        return False
    sheet.given("R_0", total_mm, UNSCALED, "mm")
    for scale, axis, power, name in (
        (model.total, "y", "n", Text("event|total")),
        (model.peak, "x", "m", Text("event|peak")),
    ):
        sheet.given(f"U_{axis}", scale.threshold, Text("Threshold of the {name}", name=name), "mm")
        sheet.given(power, scale.power, Text("Exponent of the {name}", name=name))
        sheet.given(f"s_{axis}", scale.sd, Text("Standard deviation for the {name}", name=name))
    rates = {"a": law.a, "b": law.b, "a_2": law.a_after, "b_2": law.b_after}
    for symbol, rate in rates.items():
        name = Text("Rate {name} of Freund's distribution", name=symbol.replace("_2", "'"))
        sheet.given(symbol, rate, name)
    sheet.given("F", conditional, Text("Non-exceedance of the peak, given the total"))
    sheet.step("Y", "(R_0 - U_y)**n / s_y", Text("Standardised total"))
    scaled = "Y - ln(1 - F) / a_2"
    if law.a:
        sheet.step("g", "a + b - b_2", Text("Difference of the rates"))
        below = sheet.step("W_1", "a * b_2 * (1 - exp(-g * Y)) / g", Text("Weight of X < Y"))
        above = sheet.step("W_2", "b * exp(-g * Y)", Text("Weight of X > Y"))
        if conditional * (below + above) <= below:
            sheet.step("K", "exp(-g * Y) - g * W_2 / (a * b_2)", Text("storm|Intermediate value"))
            scaled = "-ln(1 - F + F * K) / g"
        else:
            scaled = "Y - ln((1 - F) * (W_1 + W_2) / W_2) / a_2"
    sheet.step("X", scaled, Text("Standardised peak"))
    sheet.step("x", "U_x + (s_x * X)**(1 / m)", Text("Peak hour before the climate factor"), "mm")
    return True


def stretch_sheet(total: DesignTotal, name: Text, observed_mm: NDArray, rain_mm: NDArray) -> Sheet:
    """Work out one storm's ratio and peak. ``rain_mm`` is stretched, before the climate factor."""
    sheet = Calculation()
    sheet.given("R_0", total.depth.mm, UNSCALED, "mm")
    sheet.given("R_obs", observed_mm.sum(), Text("Observed total of the storm"), "mm")
    sheet.step("s", "R_0 / R_obs", Text("Stretch ratio"))
    sheet.given("x_obs", observed_mm.max(), Text("Observed peak hour of the storm"), "mm")
    sheet.given("F_c", total.factor, FACTOR)
    peak = rain_mm.max() * total.factor
    sheet.step("x_T", "F_c * s * x_obs", Text("Design peak hour"), "mm", value=peak, decimals=1)
    return sheet, Text("The ratio and the peak of storm {name}", name=name)


def random_sheet(total: DesignTotal, allocation: Allocation, rain_mm: NDArray) -> Sheet:
    """Work out the spread of the allocation, and the mean depth of the finished storms."""
    sheet = Calculation()
    sheet.given("R_T", total.mm, TOTAL, "mm")
    sheet.given("n", allocation.steps, Text("Number of intervals"))
    sheet.given("N", allocation.units, Text("Number of units of rain"))
    sheet.given("q", allocation.minimum, Text("Fewest units in an interval"))
    sheet.step("W", "N - n * q", Text("Units that are allocated at random"))
    spread = "R_T / N * sqrt(W * (W + n) * (n - 1) / (n**2 * (n + 1)))"
    sheet.step("sigma", spread, Text("Standard deviation of the allocation alone"), "mm")
    mean, meaning = rain_mm.mean() * total.factor, Text("Mean depth in an interval, in every storm")
    sheet.step("r", "R_T / n", meaning, "mm", value=mean, decimals=2)
    return sheet, Text("The spread and the mean of the allocation")


def effective_sheet(total_mm: float, slope: Slope, found: Effective, member: int | None) -> Sheet:
    """Work out the water balance with k = 1, of the only storm or of the one at ``member``."""
    effective, infiltrated, absorbed = (
        float(np.asarray(each)[() if member is None else member])
        for each in (found.effective_mm.sum(axis=-1), found.infiltrated_mm, found.absorbed_mm)
    )
    sheet, flow_time = Calculation(), Text("Time with surface flow")
    sheet.given("R_T", total_mm, Text("Rain of the storm"), "mm")
    sheet.given("L_0", slope.initial_loss, Text("storm|Initial loss"), "mm")
    sheet.step("R", "max(R_T - L_0, 0)", Text("Rain after the initial loss"), "mm")
    sheet.given("i_c", slope.infiltration, Text("storm|Final infiltration"), "mm/h")
    if math.isnan(found.end_h):
        sheet.given("t_e", infiltrated / slope.infiltration, flow_time, "h")
        sheet.given("B", absorbed, Text("Later rain that fell without surface flow"), "mm")
        balance = "R - i_c * t_e - B"
    else:
        sheet.given("D", slope.storage, Text("storm|Storage"), "mm")
        sheet.given("r_a", slope.interflow, Text("storm|Interflow"), "mm/h")
        sheet.step("t_0", "sqrt(R / 2)", Text("Duration of the equivalent uniform rain"), "h")
        sheet.step("r_0", "sqrt(2 * R)", Text("Its intensity"), "mm/h")
        k0 = "(r_0 * (r_a + i_c) - r_a * (r_0 - i_c) * exp(-(r_0 + r_a) * t_0 / D)) / (r_0 + r_a)"
        sheet.step("K_0", k0, Text("Constant of the recession"), "mm/h")
        sheet.step("t_e", "t_0 + D / r_a * ln(K_0 / i_c)", flow_time, "h")
        balance = "R - i_c * t_e"
    sheet.step("R_e", balance, Text("Effective rain, k = 1"), "mm", value=effective, decimals=1)
    if member is None:
        return sheet, Text("The water balance")
    return sheet, Text("The water balance of storm No. {number}", number=member + 1)
