"""Headings and terms of the storm commands, and which values of a summary are shown."""

import math
from typing import Any

import pandas as pd

from radarflood.core.messages import Text
from radarflood.output.report.cells import format_fixed_point
from radarflood.output.report.labels import SHARED_LABELS, Labels
from radarflood.storms.rarity import cap_return_period, format_return_period

LABELS = SHARED_LABELS | Labels(
    headings={
        "observed_mm": Text("Observed (mm)"),
        "ratio": Text("Ratio"),
        "t_total": Text("Ty: return period of the total, in the joint model (years)"),
        "t_peak": Text("Tx: return period of the peak, in the joint model (years)"),
        "t_joint": Text("Txy: return period of both together (years)"),
        "conditional": Text("F: non-exceedance of the peak, given the total"),
        "meets_criteria": Text("Meets the criteria"),
        "kept": Text("Kept"),
        "verdict": Text("Verdict"),
        "judged_ratio": Text("Stretch ratio"),
        "storm_share": Text("Share in the storms"),
        "event_share": Text("Share in the gauge's events"),
        "within_20_percent": Text("Within 20%"),
        "part_period": Text("Return period (years)"),
        "record_mm": Text("Largest on record (mm)"),
        "cumulative_mm": Text("Cumulative depth (mm)"),
        "rain_mm": Text("Rain (mm)"),
        "effective_mm": Text("Effective rain, k = 1 (mm)"),
        "effective_printed_mm": Text("Effective rain, as printed (mm)"),
        "effective_total_mm": Text("Effective rain, k = 1 (mm)"),
        "effective_printed_total_mm": Text("Effective rain, as printed (mm)"),
        "peak_mm_h": Text("Peak, k = 1 (mm/h)"),
        "peak_printed_mm_h": Text("Peak, as printed (mm/h)"),
        "members": Text("Members"),
        "steps": Text("Duration"),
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
        "DAD": Text("storm|DAD formula"),
        "adopted": Text("the fit adopted for its annual maxima"),
        "joint": Text("Hashino and Doi's model of its events"),
    },
    decimals={"judged_ratio": 3, "observed_mm": 1, "record_mm": 1, "conditional": 3}
    | dict.fromkeys(("depth_mm", "total_mm", "peak_mm", "t_peak", "t_joint", "part_period"), 1),
)
_HEADINGS = LABELS.headings
# The entries of a summary that follow the total, and those that are checks, in the order shown.
_DESIGN_FACTS = {
    "total_from": Text("Basis of the total"),
    "quantile_mm": Text("The T-year depth itself, beside the formula's (mm)"),
    "sliding_factor": Text("Sliding factor"),
    "formula": Text("intensity|Formula"),
    **{name: Text("Constant {name}", name=name) for name in "abn"},
    "members": Text("Members"),
    "members_kept": Text("Members kept"),
    "max_ratio": Text("Rejected above a ratio of"),
    "reject_above": Text("Rejected if beyond the record and rarer than"),
    **{name: _HEADINGS[name] for name in ("effective_printed_total_mm", "peak_printed_mm_h")},
}
_CHECK_FACTS = {
    "annual_maximum_mm": Text("T-year total by the adopted fit (mm)"),
    "joint_total_mm": Text("T-year total by Hashino and Doi's model (mm)"),
    "joint_range": Text("Its 90% range, by resampling the events (mm)"),
    "events": Text("Number of events"),
    "t_peak_alone": Text("Return period of the peak hour, by the annual maxima (years)"),
    **{name: _HEADINGS[name] for name in ("t_total", "t_peak", "t_joint", "conditional")},
    "t_conditional": Text("Tc: F as a conditional return period (years)"),
    "total_rarer_than_peak": Text("Criterion 1: Ty > Tx"),
    "conditional_in_range": Text("Criterion 2: F is 0.5 to 0.9"),
    "joint_in_range": Text("Criterion 3: Txy is 1 to 3 times Ty"),
    "members_meeting_criteria": Text("Members that meet the criteria"),
    "formula_total_mm": Text("The formula's own total (mm)"),
    "sd_mm": Text("Standard deviation of the steps, before clipping (mm)"),
    "sd_reached_mm": Text("Standard deviation of the steps, as generated (mm)"),
    "peak_share": Text("Median share of the total in the peak"),
    "gauge_peak_share": Text("That share in the gauge's events"),
    "lag_one_correlation": Text("Lag-one correlation, as generated"),
    "clipped_share": Text("Share of the total clipped as negative"),
    "imbalance_mm": Text("Water balance error, k = 1 (mm)"),
    "imbalance_printed_mm": Text("Water balance error, as printed (mm)"),
}
# These are settings or constants, so they are shown with all their digits.
_UNROUNDED = {"sliding_factor", "max_ratio", "a", "b", "n"}
JOINT_PERIODS_NOTE = Text(
    "Ty, Tx, Txy and Tc are return periods in Hashino and Doi's model of the largest events, and "
    "serve its three criteria only. They need not agree with the design return period, or with "
    "that of the peak hour by the annual maxima, which counts the hours of all storms."
)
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
SOURCES = {
    "number": Text("a given number"),
    "gauge": Text("the gauge"),
    "basin mean": Text("the basin's mean rain"),
    "frequency": Text("the results of gauge frequency"),
    "site": Text("a transposition"),
    "radar": Text("a radar run"),
    "formula": Text("a given formula"),
    "hyetograph": Text("a given hyetograph"),
}


def period_cells(table: pd.DataFrame) -> pd.DataFrame:
    """Prepare a table of computed return periods for a report, where the longest are text."""
    table = table.rename(columns={"return_period": "part_period"})
    periods = table.filter(["part_period", "t_peak", "t_joint"])
    return table.assign(**{name: years.map(cap_return_period) for name, years in periods.items()})


def design_facts(summary: dict[str, Any], lang: str) -> dict[Text, object]:
    """Pick and format the design values of a summary, apart from its total."""
    constants = {} if summary.get("formula") == "DAD" else summary.get("constants", {})
    return _pick_facts(_DESIGN_FACTS, summary | constants, lang)


def check_facts(summary: dict[str, Any], lang: str) -> dict[Text, object]:
    """Pick and format the values of a summary that are checks."""
    lower, upper = (summary.get(f"joint_{end}_mm", math.nan) for end in ("lower", "upper"))
    joint_range = f"{lower:,.1f} – {upper:,.1f}" if lower <= upper else None
    return _pick_facts(_CHECK_FACTS, summary | {"joint_range": joint_range}, lang)


def _pick_facts(labels: dict[str, Text], values: dict[str, Any], lang: str) -> dict[Text, object]:
    shown = {label: _format_fact(name, values.get(name), lang) for name, label in labels.items()}
    return {label: value for label, value in shown.items() if value is not None}


def _format_fact(name: str, value: object, lang: str) -> object:
    if isinstance(value, bool):
        return Text("criterion|met") if value else Text("criterion|not met")
    if isinstance(value, str):
        return LABELS.term(value, lang)
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return None
    if name == "reject_above":
        return Text("storm|{years:,g} years", years=value)
    if name in _UNROUNDED:
        return f"{value:,.6g}"
    if name.startswith("t_"):
        return format_return_period(value)
    return format_fixed_point(value, 1 if name.endswith(("_mm", "_mm_h")) else 3)
