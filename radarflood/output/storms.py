"""The files and report of a design storm."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from radarflood.core.messages import Text, translator
from radarflood.core.times import duration_label
from radarflood.output.figures.style import figure_style, mark_synthetic
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.records import add_records
from radarflood.output.models import write_dss, write_swmm
from radarflood.output.report.cells import number
from radarflood.output.report.headings import HEADINGS, term
from radarflood.output.report.page import Report
from radarflood.storms.hyetograph import as_table

MODEL_MEMBERS = 100  # Of an ensemble, in the files for runoff models.
_MOST_ROWS = 100
# The entries of a summary that people are shown, in this order.
FACTS = {
    "total_source": Text("Total from"),
    "climate_factor": Text("Climate multiplier"),
    **{
        name: HEADINGS[name]
        for name in ("return_period", "t_total", "t_peak", "t_joint", "conditional")
    },
    "t_peak_alone": Text("Return period of the peak hour alone (years)"),
    "t_conditional": Text("Conditional return period (years)"),
    "total_lower_mm": Text("Total, lower end of its 90% range (mm)"),
    "total_upper_mm": Text("Total, upper end of its 90% range (mm)"),
    "annual_maximum_mm": Text("T-year total from annual maxima instead (mm)"),
    "total_rarer_than_peak": Text("The total is rarer than the peak"),
    "conditional_in_range": Text("The conditional probability is 0.5 to 0.9"),
    "joint_in_range": Text("The joint return period is 1 to 3 times the total's"),
    "events": Text("Events"),
    "members": Text("Members"),
    "members_meeting_criteria": Text("Members that meet the criteria"),
    "formula": Text("Formula"),
    "sd_mm": Text("Spread between steps (mm)"),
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
}
REGIONAL_PERIOD = Text(
    "T is that of the largest rain anywhere in the region, not of one site's flood."
)
_SOURCES = {
    "number": Text("a given number"),
    "gauge": Text("the gauge"),
    "radar": Text("a radar run"),
    "formula": Text("a given formula"),
    "hyetograph": Text("a given hyetograph"),
}


Figures = dict[str, tuple[Callable[[], Axes], Text]]  # By file stem, with a caption.
Tables = dict[str, tuple[pd.DataFrame, Text]]


@dataclass(frozen=True, eq=False)
class Storm:
    """Each of ``columns`` is by step, or by (member, step). Runoff models get the first."""

    title: Text
    method: Text
    columns: dict[str, NDArray]
    step_h: float
    summary: dict[str, Any]
    figures: Figures
    tables: Tables
    gauge: xr.DataArray | None


def facts_of(summary: dict[str, Any], lang: str) -> dict[str, object]:
    facts = {}
    for name, label in FACTS.items():
        value = summary.get(name)
        if isinstance(value, float):
            value = (
                None
                if np.isnan(value)
                else "> 10,000"
                if name.startswith("t_") and value > 1e4
                else number(round(value, 6))
            )
        elif isinstance(value, str):
            value = _SOURCES[value].render(lang) if name == "total_source" else term(value, lang)
        if value is not None and not (name == "climate_factor" and summary[name] == 1):
            facts[label.render(lang)] = value
    return facts


def write_storm(folder: ResultFolder, storm: Storm, start: datetime, dss: bool) -> None:
    lang, synthetic = folder.lang, storm.summary["synthetic"]
    _ = translator(lang)
    table = as_table(storm.step_h, **storm.columns)
    folder.write_table("hyetograph.csv", table, synthetic=synthetic)
    folder.write_json("summary.json", storm.summary)
    model_files = _write_model_files(folder, storm, start, dss)

    report = Report(storm.title, lang, synthetic=synthetic)
    report.section(_("The storm"))
    report.headline(
        (label, number(storm.summary[name]), unit)
        for name, label, unit in (
            ("total_mm", _("Total"), "mm"),
            ("peak_mm", _("Wettest step"), f"mm / {duration_label(storm.step_h)}"),
        )
        if name in storm.summary
    )
    report.facts(facts_of(storm.summary, lang))
    if storm.summary["total_source"] == "radar":
        report.note(REGIONAL_PERIOD)
    if storm.summary["climate_factor"] != 1:
        report.note(
            _(
                "Return periods, ranges and criteria describe the storm before the climate "
                "multiplier."
            )
        )
    for stem, (plot, caption) in storm.figures.items():
        ax = plot()
        if synthetic:
            with figure_style():
                mark_synthetic(ax, lang)
        report.figure(ax, folder, stem, caption)
    report.warnings(folder.warnings)
    report.section(_("Tables"))
    for name, (rows, caption) in storm.tables.items():
        folder.write_table(f"{name}.csv", rows, synthetic=synthetic)
        if len(rows) <= _MOST_ROWS:
            report.table(rows.dropna(axis=1, how="all"), caption)
    if len(table) <= 3 * _MOST_ROWS:
        with report.folded(_("Hyetograph"), is_open=len(table) <= 24):
            report.table(
                table,
                _("Depth in the step that ends at each time"),
                decimals=dict.fromkeys(storm.columns, 2),
            )
    report.section(_("Method"))
    report.paragraph(storm.method)
    report.paragraph(model_files)
    if storm.gauge is not None:
        add_records(report, folder, storm.gauge)
    report.settings(folder.settings)
    report.write(folder)


def _write_model_files(folder: ResultFolder, storm: Storm, start: datetime, dss: bool) -> Text:
    column, rain = next(iter(storm.columns.items()))
    name = column.removesuffix("_mm").upper()
    storms = (
        {name: rain}
        if rain.ndim == 1
        else {f"{name}{n}": row for n, row in enumerate(rain[:MODEL_MEMBERS], 1)}
    )
    hours, minutes = divmod(round(60 * storm.step_h), 60)
    write_swmm(folder.path("swmm.dat"), storms, storm.step_h, start)
    if dss:
        write_dss(folder.path("hyetograph.dss"), storms, storm.step_h, start)
    return Text(
        "For SWMM, swmm.dat holds {stations} from {start}. Its [RAINGAGES] line is: {line}",
        stations=" – ".join(dict.fromkeys([next(iter(storms)), list(storms)[-1]])),
        start=f"{start:%Y-%m-%d %H:%M}",
        line=f'RG1 VOLUME {hours}:{minutes:02} 1.0 FILE "swmm.dat" {next(iter(storms))} MM',
    )
