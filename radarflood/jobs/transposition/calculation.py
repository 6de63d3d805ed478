"""The worked calculation of one basin's peak discharge."""

from functools import partial

import xarray as xr

from radarflood.core.messages import Text
from radarflood.output.report.arrival_time import add_arrival_rain, durations_around
from radarflood.output.report.calculation import Calculation
from radarflood.storms.design_depth import describe_depth_duration


def peak_calculation(levels: xr.Dataset, discharge: xr.Dataset) -> Calculation:
    """Compute a peak from the depths. Both datasets are of one basin and one return period."""
    sheet, hours, minutes = Calculation(), levels["duration"].values, float(discharge["tp_min"])
    sheet.given("A", float(levels["basin_km2"]), Text("site|Area of the basin"), "km²")
    sheet.given("C", discharge.attrs["land_use"], Text("site|Land-use coefficient"))
    sheet.given("f", discharge.attrs["runoff"], Text("site|Runoff coefficient"))
    add_arrival_rain(sheet, durations_around(hours, minutes), partial(_describe_depth, levels))
    sheet.step("q", "r_e / 3.6", Text("site|Specific discharge"), "m³/s/km²")
    peak = float(discharge["peak_m3s"])
    sheet.step("Q", "q * A", Text("site|Adopted peak discharge"), "m³/s", value=peak)
    return sheet


def _describe_depth(levels: xr.Dataset, hours: float) -> tuple[float, Text]:
    row, duration = levels.sel(duration=hours), describe_depth_duration(hours, levels.attrs)
    meaning = Text("Adopted {duration} depth", duration=duration)
    if row["raised"]:
        meaning = Text("{depth}, which was raised", depth=meaning)
    return float(row["depth_mm"]), meaning
