"""The worked calculation of one basin's peak discharge."""

import numpy as np
import xarray as xr

from radarflood.core.messages import Text
from radarflood.core.times import describe_duration
from radarflood.output.report.calculation import Calculation


def peak_calculation(levels: xr.Dataset, discharge: xr.Dataset) -> Calculation:
    """Compute a peak from the depths. Both datasets are of one basin and one return period."""
    sheet, hours, minutes = Calculation(), levels["duration"].values, float(discharge["tp_min"])
    sheet.given("A", float(levels["basin_km2"]), Text("site|Area of the basin"), "km²")
    sheet.given("C", discharge.attrs["land_use"], Text("site|Land-use coefficient"))
    sheet.given("f", discharge.attrs["runoff"], Text("site|Runoff coefficient"))
    longer = int(np.clip(np.searchsorted(hours, minutes / 60), 1, len(hours) - 1))
    sides = (
        Text("Duration just below the arrival time"),
        Text("Duration just above the arrival time"),
    )
    for number, side in enumerate(sides, 1):
        row = levels.isel(duration=longer - 2 + number)
        duration = describe_duration(float(row["duration"]), levels.attrs["step_h"])
        meaning = Text("Adopted {duration} depth", duration=duration)
        if row["raised"]:
            meaning = Text("{depth}, which was raised", depth=meaning)
        sheet.given(f"D_{number}", 60 * float(row["duration"]), side, Text("site|min"))
        sheet.given(f"R_{number}", float(row["depth_mm"]), meaning, "mm")
    meaning = Text("Exponent with which the intensity falls between these durations")
    sheet.step("n", "1 - ln(R_2 / R_1) / ln(D_2 / D_1)", meaning)
    sheet.step(
        "r_1", "f * 60 * R_1 / D_1", Text("Effective intensity of the shorter duration"), "mm/h"
    )
    meaning = Text("Arrival time at that intensity, by Kadoya and Fukushima's formula")
    sheet.step("t_1", "C * A**0.22 * r_1**-0.35", meaning, Text("site|min"))
    sheet.step(
        "u", "1 / (1 - 0.35 * n)", Text("Exponent that solves the formula for the arrival time")
    )
    meaning = Text("Flood arrival time, which equals the duration of its own rain")
    sheet.step("t_p", "D_1 * (t_1 / D_1)**u", meaning, Text("site|min"))
    meaning = Text("Effective intensity within the arrival time")
    sheet.step("r_e", "r_1 * (t_p / D_1)**-n", meaning, "mm/h")
    sheet.step("q", "r_e / 3.6", Text("site|Specific discharge"), "m³/s/km²")
    peak = float(discharge["peak_m3s"])
    sheet.step("Q", "q * A", Text("site|Adopted peak discharge"), "m³/s", value=peak)
    return sheet
