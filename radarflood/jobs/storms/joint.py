"""``storm joint``: a storm whose total and peak hour come from their joint distribution."""

from typing import Any

import pandas as pd

from radarflood.core.messages import Text, warn
from radarflood.core.times import to_local
from radarflood.jobs.storms.calculation import joint_sheet, total_sheet
from radarflood.jobs.storms.events import FittedEvents
from radarflood.jobs.storms.inputs import StormInputs
from radarflood.jobs.storms.report import print_summary as print_summary
from radarflood.jobs.storms.report import write as write
from radarflood.jobs.storms.result import Method, StormResult, StormTable
from radarflood.options.storms import StormJointOptions
from radarflood.storms.joint import (
    JointModel,
    conditional_return_period,
    fit_decay,
    joint_storm,
    meets_criteria,
    total_range,
)

_METHOD = Method(
    Text("Design storm by joint probability"),
    Text(
        "After Hashino and Doi, Freund's distribution is fitted to the totals and peak hours of "
        "the gauge's largest events. The peak is a quantile of its distribution given the total. "
        "The other hours are radarflood's own construction, from the joint distribution of "
        "consecutive wet hours."
    ),
    ("freund", "hashino doi"),
)


def compute(settings: StormJointOptions) -> StormResult:
    inputs = StormInputs.load(settings)
    events, scaling, model, total = found = FittedEvents.fit(inputs, settings)
    peak = settings.peak_mm or model.peak_for(total, settings.conditional)
    rain = joint_storm(events, total, peak, peak_at=settings.peak_at)
    summary: dict[str, Any] = dict.fromkeys(("t_total", "t_peak", "t_joint"))
    if inputs.source == "gauge":
        lower, upper = total_range(events, scaling, settings.return_period, settings.seed)
        summary = _check_criteria(model, total, peak) | {
            "joint_lower_mm": lower,
            "joint_upper_mm": upper,
        }
    summary["t_peak_alone"] = inputs.record.return_periods(1, [peak]).item()
    if peak < (median_mm := inputs.record.median_mm(1)):
        warn(
            "The peak hour, {peak:.1f} mm, is below the gauge's median annual maximum, {usual:.1f} "
            "mm. For a small catchment raise `conditional`, give `peak_mm`, or use storm block.",
            peak=peak,
            usual=median_mm,
        )
    listed = {
        "end_time": to_local(events.end_time, events.timezone),
        "total_mm": events.total_mm,
        "peak_mm": events.peak_mm,
    }
    tables = {"events": StormTable(pd.DataFrame(listed), Text("The gauge's largest events"))}
    figures = found.figures(peak, settings.lang)
    design, conditional = inputs.total(), None if settings.peak_mm else settings.conditional
    sheets = total_sheet(design), joint_sheet(design, model, conditional, rain, fit_decay(events))
    summary |= inputs.gauge_summary | found.summary
    return inputs.finish_storm(
        _METHOD, design, rain, 1.0, summary, sheets, figures=figures, tables=tables
    )


def _check_criteria(model: JointModel, total: float, peak: float) -> dict[str, Any]:
    """Return the storm's return periods, and whether it meets Hashino and Doi's criteria."""
    t_peak, t_total, t_joint = map(float, model.return_periods(peak, total))
    share = float(model.conditional(peak, total))
    tests = {k: bool(v) for k, v in meets_criteria(t_peak, t_total, t_joint, share).items()}
    if not all(tests.values()):
        warn("The storm fails one of Hashino and Doi's criteria. Try another `conditional`.")
    return tests | {
        "t_total": t_total,
        "t_peak": t_peak,
        "t_joint": t_joint,
        "conditional": share,
        "t_conditional": conditional_return_period(share),
    }
