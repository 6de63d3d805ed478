"""``storm joint`` and ``storm stretch``, which rest on a gauge's largest events."""

from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd

from radarflood.core.messages import Text, warn
from radarflood.core.times import to_local
from radarflood.errors import check_range
from radarflood.gauges.events import Events, find_events, hourly
from radarflood.jobs.storms.design import Design
from radarflood.output.figures.storms import plot_joint, plot_margins
from radarflood.output.storms import Storm
from radarflood.storms import joint_model
from radarflood.storms.joint import joint_storm, total_range
from radarflood.storms.joint_model import JointModel, Scaling
from radarflood.storms.rarity import annual_gev, return_periods_of
from radarflood.storms.stretch import LARGEST_RATIO, stretch_storms

_JOINT = Text(
    "After Hashino and Doi, Freund's distribution is fitted to the totals and peak hours of the "
    "gauge's largest events. The peak is a quantile of those that go with the total. The hours "
    "between are radarflood's own construction, from the law of consecutive wet hours."
)
_STRETCH = Text(
    "Each of the gauge's largest events is scaled to the design total, and judged by Hashino and "
    "Doi's joint model of totals and peaks. Scaling can make a peak far rarer than its total."
)


def joint(
    design: Design,
    events: int | None = None,
    conditional: float = 0.7,
    peak_mm: float | None = None,
    peak_at: str = "middle",
    seed: int = 0,
    **scaling: Any,
) -> Storm:
    check_range("--conditional", conditional, above=0, at_most=0.9999)
    check_range("--seed", seed, at_least=0)
    found, model, total = _fit(design, events, Scaling(**scaling))
    peak = model.peak_for(total, conditional) if peak_mm is None else peak_mm
    rain = joint_storm(found, total, peak, peak_at=peak_at)
    summary: dict[str, Any] = dict.fromkeys(("t_total", "t_peak", "t_joint"))
    if design.source == "gauge":
        summary = _judge(design, model, total, peak)
        lower, upper = total_range(found, Scaling(**scaling), design.request.return_period, seed)
        summary |= {"total_lower_mm": lower, "total_upper_mm": upper}
    storm = design.storm(Text("Design storm by joint probability"), _JOINT, rain, 1.0, summary)
    _describe_model(storm, design, found, model, peak, total)
    events_table = {
        "end_time": to_local(found.end_time, found.timezone),
        "total_mm": found.total_mm,
        "peak_mm": found.peak_mm,
    }
    storm.tables["events"] = pd.DataFrame(events_table), Text("The gauge's largest events")
    return storm


def stretch(design: Design, events: int | None = None, **scaling: Any) -> Storm:
    found, model, total = _fit(design, events, Scaling(**scaling))
    is_own = design.source == "gauge"
    rain, table = stretch_storms(found, total, model if is_own else None)
    summary = {"members_meeting_criteria": int(table["meets_criteria"].sum()) if is_own else None}
    storm = design.storm(Text("Stretched observed storms"), _STRETCH, rain, 1.0, summary)
    _describe_model(storm, design, found, model, table["peak_mm"], total)
    table[["ratio", "peak_mm"]] *= design.request.climate_factor
    table["ratio_above_2"] = table["ratio"] > LARGEST_RATIO
    if flagged := int(table["ratio_above_2"].sum()):
        warn("{count} of the storms are stretched more than twofold.", count=flagged)
    storm.tables["stretch"] = table, Text("Each stretched storm")
    return storm


def _fit(design: Design, count: int | None, scaling: Scaling) -> tuple[Events, JointModel, float]:
    events = find_events(design.gauge, design.hours, count)
    model = joint_model.fit_joint(events, scaling)
    is_own = design.source == "gauge"
    return (
        events,
        model,
        model.total_for(design.request.return_period) if is_own else design.total(),
    )


def _judge(design: Design, model: JointModel, total: float, peak: float) -> dict[str, Any]:
    t_peak, t_total, t_joint = map(float, model.return_periods(peak, total))
    share = float(model.conditional(peak, total))
    tests = {
        k: bool(v) for k, v in joint_model.meets_criteria(t_peak, t_total, t_joint, share).items()
    }
    if not all(tests.values()):
        warn("The storm fails one of Hashino and Doi's criteria. Try another --conditional.")
    annual = annual_gev(hourly(design.gauge), [1, design.hours], design.request.min_years)
    return tests | {
        "t_total": t_total,
        "t_peak": t_peak,
        "t_joint": t_joint,
        "t_peak_alone": float(return_periods_of(annual, peak)[0, 0]),
        "conditional": share,
        "t_conditional": joint_model.conditional_return_period(share),
        "annual_maximum_mm": float(annual.return_level(design.request.return_period)[1, 0]),
    }


def _describe_model(
    storm: Storm, design: Design, events: Events, model: JointModel, peaks: Any, total: float
) -> None:
    storm.summary |= {"events": len(events.rain_mm), "model": asdict(model)}
    storm.figures["margins"] = (
        partial(plot_margins, events, model, design.lang),
        Text("The model's margins against the events."),
    )
    plot = partial(plot_joint, events, model, peaks, total, design.lang)
    storm.figures["joint"] = (
        plot,
        Text("The events and the design, under the gauge's joint return periods."),
    )
