"""Headings and terms of the storm commands, and which values of a summary are shown."""

import math
from typing import Any

from radarflood.core.messages import Text
from radarflood.output.report.cells import format_number
from radarflood.output.report.labels import SHARED_LABELS, Labels
from radarflood.storms.rarity import format_return_period

LABELS = SHARED_LABELS | Labels(
    headings={
        "observed_mm": Text("Observed (mm)"),
        "ratio": Text("Ratio"),
        "t_total": Text("Return period of the total within the events (years)"),
        "t_peak": Text("Return period of the peak within the events (years)"),
        "t_joint": Text("Joint return period (years)"),
        "conditional": Text("Conditional probability of the peak"),
        "meets_criteria": Text("Meets the criteria"),
        "kept": Text("Kept"),
        "verdict": Text("Verdict"),
        "judged_ratio": Text("Stretch ratio"),
        "storm_share": Text("Share in the storms"),
        "event_share": Text("Share in the gauge's events"),
        "within_20_percent": Text("Within 20%"),
        "record_mm": Text("Largest on record (mm)"),
        "end_h": Text("End time (h)"),
        "rain_mm": Text("Rain (mm)"),
        "effective_mm": Text("Effective rain, k = 1 (mm)"),
        "effective_printed_mm": Text("Effective rain, as printed (mm)"),
        "members": Text("Members"),
        "steps": Text("Steps"),
        "mean_mm": Text("Mean (mm)"),
        "median_mm": Text("Median (mm)"),
        "p05_mm": Text("5% (mm)"),
        "p95_mm": Text("95% (mm)"),
        "contains_peak": Text("Share whose 3-step maximum holds the peak"),
        "pattern": Text("Pattern"),
        "count": Text("Count"),
        "probability": Text("Probability"),
        "variance": Text("Variance"),
    },
    terms={
        "kept": Text("Kept"),
        "rejected": Text("Rejected"),
        "all": Text("All"),
        "high variance": Text("More variable half"),
        "low variance": Text("Less variable half"),
    },
)
# The entries of a summary that the report and the console show, in this order.
_FACTS = {
    "total_source": Text("Total from"),
    "total_from": Text("Basis of the total"),
    "climate_factor": Text("Climate factor"),
    "return_period": LABELS.headings["return_period"],
    "total_range": Text("90% confidence interval of the total (mm)"),
    "annual_maximum_mm": Text("T-year total by the adopted fit (mm)"),
    "joint_total_mm": Text("T-year total by Hashino and Doi's model (mm)"),
    "joint_range": Text("Its 90% range, by resampling the events (mm)"),
    "sliding_factor": Text("Sliding factor"),
    **{name: LABELS.headings[name] for name in ("t_total", "t_peak", "t_joint", "conditional")},
    "t_peak_alone": Text("Return period of the peak hour alone (years)"),
    "t_conditional": Text("Conditional return period (years)"),
    "total_rarer_than_peak": Text("The total is rarer than the peak"),
    "conditional_in_range": Text("The conditional probability is 0.5 to 0.9"),
    "joint_in_range": Text("The joint return period is 1 to 3 times the total's"),
    "events": Text("Events"),
    "members": Text("Members"),
    "members_kept": Text("Members kept"),
    "max_ratio": Text("Rejected above a ratio of"),
    "reject_above": Text("Rejected if beyond the record and rarer than (years)"),
    "members_meeting_criteria": Text("Members that meet the criteria"),
    "formula": Text("intensity|Formula"),
    **{name: Text(name) for name in "abn"},
    "formula_total_mm": Text("The formula's own total (mm)"),
    "sd_mm": Text("Standard deviation of the steps, before clipping (mm)"),
    "sd_reached_mm": Text("Standard deviation of the steps, as generated (mm)"),
    "peak_share": Text("Median share of the total in the peak"),
    "gauge_peak_share": Text("That share in the gauge's events"),
    "lag_one_correlation": Text("Lag-one correlation, as generated"),
    "clipped_share": Text("Share of the total clipped as negative"),
    "effective_total_mm": LABELS.headings["effective_mm"],
    "effective_printed_total_mm": LABELS.headings["effective_printed_mm"],
    "peak_mm_h": Text("Peak, k = 1 (mm/h)"),
    "peak_printed_mm_h": Text("Peak, as printed (mm/h)"),
    "imbalance_mm": Text("Water balance error, k = 1 (mm)"),
    "imbalance_printed_mm": Text("Water balance error, as printed (mm)"),
    "initial_loss": Text("Initial loss (mm)"),
    "storage": Text("Storage D (mm)"),
    "interflow": Text("Interflow ra (mm/h)"),
    "infiltration": Text("Final infiltration ic (mm/h)"),
}
# These are settings, so they are shown without rounding.
_UNROUNDED = {"return_period", "climate_factor", "sliding_factor", "max_ratio", "reject_above"}
_UNROUNDED |= {"a", "b", "n", "initial_loss", "storage", "interflow", "infiltration"}
REGIONAL_PERIOD_NOTE = Text(
    "T is that of the largest rain anywhere in the region, not of one site's flood."
)
GROUPS_CAPTION = Text(
    "The storms are of different places or return periods. Each row is the mean of its members."
)
GROUP_VALUES = (
    "effective_total_mm",
    "effective_printed_total_mm",
    "peak_mm_h",
    "peak_printed_mm_h",
)
_SOURCES = {
    "number": Text("a given number"),
    "gauge": Text("the gauge"),
    "site": Text("a transposition"),
    "radar": Text("a radar run"),
    "formula": Text("a given formula"),
    "hyetograph": Text("a given hyetograph"),
    "adopted": Text("the fit adopted for its annual maxima"),
    "joint": Text("Hashino and Doi's model of its events"),
}


def group_headings(lang: str) -> dict[str, str]:
    return {name: _FACTS[name].render(lang) for name in ("members", *GROUP_VALUES)}


def summary_facts(summary: dict[str, Any], lang: str) -> dict[str, object]:
    """Pick and format the values of a summary, by their label."""
    values = summary | summary.get("slope", {})
    if summary.get("formula") != "DAD":
        values |= summary.get("constants", {})
    if summary["climate_factor"] == 1:
        del values["climate_factor"]
    for name in ("total", "joint"):
        lower, upper = (summary.get(f"{name}_{end}_mm", math.nan) for end in ("lower", "upper"))
        values[f"{name}_range"] = f"{lower:,.0f} – {upper:,.0f}" if lower <= upper else None
    shown = {
        label.render(lang): _format_fact(n, values.get(n), lang) for n, label in _FACTS.items()
    }
    return {label: value for label, value in shown.items() if value is not None}


def _format_fact(name: str, value: object, lang: str) -> object:
    if isinstance(value, str):
        return _SOURCES[value].render(lang) if value in _SOURCES else LABELS.term(value, lang)
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return None
    if name in _UNROUNDED:
        return f"{value:,.6g}"
    return format_return_period(value) if name.startswith("t_") else format_number(round(value, 6))
