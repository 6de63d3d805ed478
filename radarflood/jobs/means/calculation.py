"""The worked calculation of a basin's mean at its wettest step."""

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import Text
from radarflood.core.times import describe_duration, to_local
from radarflood.jobs.means.labels import with_days
from radarflood.means.gauges import Weighting
from radarflood.output.report.calculation import Calculation
from radarflood.output.report.cells import format_cell
from radarflood.output.report.page import Report

_MAX_GAUGES = 12
_TERMS_IN_LINE = 3  # A longer sum would not fit the page.


def add_wettest_step(
    report: Report, rain: xr.DataArray, mean: xr.DataArray, weighting: Weighting
) -> None:
    """Work out the largest value of one basin's ``mean``, unless it has too many gauges."""
    step, step_h = int(np.nanargmax(mean.values)), mean.attrs["step_h"]
    weights = weighting.weights[weighting.set_by_step[step]]
    if np.count_nonzero(weights) > _MAX_GAUGES or not mean[step] > 0:
        return
    gauges = rain.isel(time=step, station=weighting.gauges[weights > 0])
    calculation, terms = Calculation(), []
    for number, (gauge, weight) in enumerate(zip(gauges, weights[weights > 0], strict=True), 1):
        name = report.labels.names[gauge["station"].item()]
        calculation.given(f"w_{number}", weight, Text("Weight of {gauge}", gauge=name))
        calculation.given(f"R_{number}", gauge.item(), Text("Rain at {gauge}", gauge=name), "mm")
        terms.append(f"w_{number} * R_{number}")
    if len(terms) > _TERMS_IN_LINE:
        parts = [terms[at : at + _TERMS_IN_LINE] for at in range(0, len(terms), _TERMS_IN_LINE)]
        terms = [f"S_{number}" for number in range(1, len(parts) + 1)]
        for symbol, part in zip(terms, parts, strict=True):
            calculation.step(symbol, " + ".join(part), Text("Subtotal of weight × rain"), "mm")
    meaning = Text("The basin's mean rain")
    calculation.step("R", " + ".join(terms), meaning, "mm", value=mean[step].item(), decimals=1)

    end = to_local(mean["time"].values[step], mean.attrs["timezone"])
    caption = Text(
        "{basin}: the largest mean of {duration} ({time})",
        basin=weighting.basin,
        duration=describe_duration(step_h, step_h),
        time=format_cell(with_days(pd.DataFrame({"end_time": end}), step_h).iloc[0, 0], "en"),
    )
    report.calculation(calculation, caption)
