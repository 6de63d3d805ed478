"""The figures of a storm's summary that people are shown, in the report and on the console."""

import math
from typing import Any

from radarflood.core.messages import Text
from radarflood.output.report.cells import number
from radarflood.output.report.headings import HEADINGS, term
from radarflood.storms.rarity import format_return_period

# The entries of a summary that people are shown, in this order.
FACTS = {
    "total_source": Text("Total from"),
    "total_from": Text("Its basis"),
    "climate_factor": Text("Climate multiplier"),
    "return_period": HEADINGS["return_period"],
    "total_range": Text("The total's 90% band (mm)"),
    "annual_maximum_mm": Text("T-year total by the adopted fit (mm)"),
    "joint_total_mm": Text("T-year total by Hashino and Doi's model (mm)"),
    "joint_range": Text("The same, 90% of resampled events (mm)"),
    "sliding_factor": Text("Sliding factor"),
    **{name: HEADINGS[name] for name in ("t_total", "t_peak", "t_joint", "conditional")},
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
    "sd_mm": Text("Spread between steps, before clipping (mm)"),
    "sd_reached_mm": Text("Spread between steps reached (mm)"),
    "peak_share": Text("Median share of the total in the peak"),
    "gauge_peak_share": Text("The same in the gauge's events"),
    "lag_one_correlation": Text("Lag-one correlation reached"),
    "clipped_share": Text("Share of the total clipped as negative"),
    "effective_total_mm": HEADINGS["effective_mm"],
    "effective_printed_total_mm": HEADINGS["effective_printed_mm"],
    "peak_mm_h": Text("Peak, k = 1 (mm/h)"),
    "peak_printed_mm_h": Text("Peak, as printed (mm/h)"),
    "imbalance_mm": Text("Water created, k = 1 (mm)"),
    "imbalance_printed_mm": Text("Water created, as printed (mm)"),
    "initial_loss": Text("Initial loss (mm)"),
    "storage": Text("Storage D (mm)"),
    "interflow": Text("Interflow ra (mm/h)"),
    "infiltration": Text("Final infiltration ic (mm/h)"),
}
_AS_GIVEN = {"return_period", "climate_factor", "sliding_factor", "max_ratio", "reject_above"}
_AS_GIVEN |= {"a", "b", "n", "initial_loss", "storage", "interflow", "infiltration"}
REGIONAL_PERIOD = Text(
    "T is that of the largest rain anywhere in the region, not of one site's flood."
)
GROUPS = Text(
    "The storms are of different places or return periods. Each row is the mean of its members."
)
GROUP_FIGURES = (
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
    return {name: FACTS[name].render(lang) for name in ("members", *GROUP_FIGURES)}


def facts_of(summary: dict[str, Any], lang: str) -> dict[str, object]:
    values = summary | summary.get("slope", {})
    if summary.get("formula") != "DAD":
        values |= summary.get("constants", {})
    if summary["climate_factor"] == 1:
        del values["climate_factor"]
    for name in ("total", "joint"):
        lower, upper = (summary.get(f"{name}_{end}_mm", math.nan) for end in ("lower", "upper"))
        values[f"{name}_range"] = f"{lower:,.0f} – {upper:,.0f}" if lower <= upper else None
    shown = {label.render(lang): _shown(n, values.get(n), lang) for n, label in FACTS.items()}
    return {label: value for label, value in shown.items() if value is not None}


def _shown(name: str, value: object, lang: str) -> object:
    if isinstance(value, str):
        return _SOURCES[value].render(lang) if value in _SOURCES else term(value, lang)
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return None
    if name in _AS_GIVEN:
        return f"{value:,.6g}"
    return format_return_period(value) if name.startswith("t_") else number(round(value, 6))
