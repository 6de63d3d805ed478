"""``storm block``: alternating blocks from an intensity formula."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from radarflood.core.messages import Text, warn
from radarflood.core.times import format_duration
from radarflood.errors import RadarfloodError
from radarflood.frequency.intensity import IntensityFormula
from radarflood.gauges.maxima import available_durations
from radarflood.jobs.storms.inputs import StormInputs
from radarflood.jobs.storms.report import StormResult
from radarflood.jobs.storms.report import print_summary as print_summary
from radarflood.jobs.storms.report import write as write
from radarflood.options.storms import StormBlockOptions
from radarflood.storms.block import block_storm, check_fitted_range
from radarflood.storms.gauge_depths import (
    fit_gauge_formula,
    warn_of_fixed_intervals,
)
from radarflood.storms.hyetograph import step_count

_MAX_MISFIT = 0.1  # A formula whose total differs more from the design total gets a warning.
_TITLE_AND_METHOD = (
    Text("Design storm by alternating blocks"),
    Text(
        "Alternating blocks: the formula's depth is cut into steps, which are placed on each side "
        "of the peak in turn. Every duration then has its design depth at once, which real storms "
        "seldom do."
    ),
)


def compute(settings: StormBlockOptions) -> StormResult:
    inputs = StormInputs.load(settings)
    _, step_h = step_count(inputs.hours, settings.time_step)
    formula, a, b, n = settings.formula, settings.a, settings.b, settings.n
    summary: dict[str, Any]
    intensity: Callable
    if a is not None or b is not None or n is not None:
        a, b, n = (np.nan if value is None else value for value in (a, b, n))
        curve = IntensityFormula(formula or "cleveland", a, b, n)
        intensity, summary = curve.intensity, {"formula": curve.name, "constants": asdict(curve)}
        if inputs.source == "gauge" and not _has_total(inputs):
            inputs = inputs.with_source("formula")
    elif inputs.gauge is not None:
        record, period = inputs.record, settings.return_period
        curve, fitted_h = fit_gauge_formula(record, period, step_h, inputs.hours, formula)
        if inputs.source == "gauge" and fitted_h[0] < record.step_h - 1e-9:
            # The short maxima that a daily table reports are sliding, but its days are not.
            warn_of_fixed_intervals(record, record.step_h)
        intensity, summary = curve.intensity, {"formula": curve.name, "constants": asdict(curve)}
        check_fitted_range(fitted_h, step_h, inputs.hours)
        if inputs.source == "gauge" and not available_durations(inputs.gauge, [inputs.hours]):
            inputs = inputs.with_source("gauge formula")
    elif inputs.site is not None:
        intensity, summary = inputs.site.intensity, {"formula": None}
    elif inputs.radar is not None:
        from radarflood.storms.radar_depths import radar_intensity

        intensity, constants = radar_intensity(
            inputs.radar, settings.area, inputs.radar.attrs["fit_durations"]
        )
        summary = {"formula": "DAD", "constants": constants}
        check_fitted_range(
            (constants["min_duration_h"], constants["max_duration_h"]), step_h, inputs.hours
        )
    else:
        raise RadarfloodError(
            "Blocks need a formula. Give `formula` with `a`, `b` and `n`, gauge files, or "
            "`from_run`."
        )
    rain = block_storm(intensity, inputs.hours, step_h, peak_at=settings.peak_at)
    summary["formula_total_mm"] = formula_mm = float(rain.sum())
    if summary["formula"] == "DAD" and inputs.source == "radar":
        with suppress(RadarfloodError):
            _compare_with_quantile(formula_mm, inputs.total())
    elif inputs.source not in ("formula", "gauge formula"):
        rain *= inputs.total() / formula_mm
        if inputs.source == "gauge":
            _compare_with_quantile(formula_mm, inputs.total())
        elif abs(inputs.total() / formula_mm - 1) > _MAX_MISFIT:
            warn(
                "The formula's own total is {formula:.0f} mm, and the storm is scaled to "
                "{total:.0f} mm, so no duration keeps the formula's depth. Check that the two "
                "belong together.",
                formula=formula_mm,
                total=inputs.total(),
            )
    return inputs.finish_storm(_TITLE_AND_METHOD, rain, step_h, summary)


def _has_total(inputs: StormInputs) -> bool:
    """Tell whether there is a gauge that gives a T-year total, and warn if a gauge does not."""
    if inputs.gauge is None:
        return False
    try:
        return inputs.total() > 0
    except RadarfloodError:
        if inputs.settings.total_from:
            raise
        warn(
            "The gauge gives no T-year depth for {duration}, so the total is the formula's own.",
            duration=format_duration(inputs.hours),
        )
        return False


def _compare_with_quantile(total_mm: float, quantile: float) -> None:
    if abs(total_mm / quantile - 1) > _MAX_MISFIT:
        warn(
            "The formula gives {formula:.0f} mm, where the T-year depth itself is {quantile:.0f} "
            "mm.",
            formula=total_mm,
            quantile=quantile,
        )
