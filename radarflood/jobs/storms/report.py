"""The result that every storm command returns, and its files, report and console summary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from radarflood.core.messages import Text, translator, warn
from radarflood.core.times import format_duration, parse_clock_time
from radarflood.frequency.confidence import INTERVAL_NOTE
from radarflood.jobs.storms.labels import (
    GROUPS_CAPTION,
    LABELS,
    REGIONAL_PERIOD_NOTE,
    group_headings,
    summary_facts,
)
from radarflood.options.storms import KeepRejectedOptions, StormCommandOptions
from radarflood.output.console import say, show_table
from radarflood.output.folder import ResultFolder
from radarflood.output.report.cells import format_cell, format_number
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_gauge_section
from radarflood.output.runoff_models import swmm_instructions, write_dss, write_swmm
from radarflood.storms.hyetograph import hyetograph_table
from radarflood.storms.rarity import format_return_period

_MAX_MODEL_MEMBERS = 100  # The files for runoff models get no more members of an ensemble.
_MAX_ROWS = 100
_PERIODS = ("return_period", "t_peak", "t_joint")


class StormTable(NamedTuple):
    rows: pd.DataFrame
    caption: Text
    shown: Sequence[str] = ()  # The columns in the report, if not all of them.


Figures = dict[str, tuple[Callable[[], Axes], Text]]  # By file stem, with a caption.
Tables = dict[str, StormTable]


@dataclass(frozen=True, eq=False)
class StormResult:
    """One storm or an ensemble.

    Each of ``columns`` has depths in mm by step, or by (member, step). ``kept`` and ``labels``
    have one entry for each member.
    """

    title: Text
    method: Text
    columns: dict[str, NDArray]
    step_h: float
    summary: dict[str, Any]
    figures: Figures
    tables: Tables
    gauge: xr.DataArray | None
    kept: NDArray[np.bool_] | None = None
    labels: pd.DataFrame | None = None


def write(folder: ResultFolder, settings: StormCommandOptions, storm: StormResult) -> None:
    lang, synthetic = folder.lang, storm.summary["synthetic"]
    _ = translator(lang)
    table = hyetograph_table(storm.step_h, **storm.columns)
    if storm.kept is not None:
        table["kept"] = np.repeat(storm.kept, len(table) // len(storm.kept))
    if storm.labels is not None:
        for name, labels in storm.labels.items():
            table[name] = np.repeat(labels.to_numpy(), len(table) // len(labels))
    folder.write_table("hyetograph.csv", table, synthetic=synthetic)
    folder.write_json("summary.json", storm.summary)
    model_files = _write_model_files(folder, settings, storm)

    report = Report(storm.title, lang, synthetic=synthetic, labels=LABELS)
    report.section(_("The storm"))
    if "groups" in storm.summary:
        groups = pd.DataFrame(storm.summary["groups"])
        folder.write_table("groups.csv", groups, synthetic=synthetic)
        report.table(groups.rename(columns=group_headings(lang)), GROUPS_CAPTION)
    else:
        report.headline(
            (label, format_number(storm.summary[name]), unit)
            for name, label, unit in (
                ("total_mm", _("Total"), "mm"),
                ("peak_mm", _("Wettest step"), f"mm / {format_duration(storm.step_h)}"),
            )
            if name in storm.summary
        )
    report.facts(summary_facts(storm.summary, lang))
    if storm.summary["total_source"] == "radar":
        report.note(REGIONAL_PERIOD_NOTE)
    if storm.summary["climate_factor"] != 1:
        report.note(
            _("Return periods, ranges and criteria describe the storm before the climate factor.")
        )
    for stem, (plot, caption) in storm.figures.items():
        report.figure(plot(), stem, caption)
    report.warnings(folder.warnings)
    if storm.tables or len(table) <= 3 * _MAX_ROWS:
        report.section(_("Tables"))
    for name, (rows, caption, shown) in storm.tables.items():
        folder.write_table(f"{name}.csv", rows, synthetic=synthetic)
        if shown or len(rows) <= _MAX_ROWS:
            rows = rows[list(shown or rows)].dropna(axis=1, how="all")
            periods = {
                each: rows[each].map(format_return_period) for each in _PERIODS if each in rows
            }
            report.table(rows.assign(**periods), caption)
    if len(table) <= 3 * _MAX_ROWS:
        with report.folded(_("Hyetograph"), is_open=len(table) <= 24):
            report.table(
                table,
                _("Depth in the step that ends at each time"),
                decimals=dict.fromkeys(storm.columns, 2),
            )
    report.section(_("Method"))
    report.paragraph(storm.method)
    if storm.summary.get("total_upper_mm", 0) > 0:
        report.paragraph(INTERVAL_NOTE)
    for paragraph in model_files:
        report.paragraph(paragraph)
    if storm.gauge is not None:
        add_gauge_section(report, folder, storm.gauge)
    report.write(folder)


def print_summary(storm: StormResult, lang: str) -> None:
    summary = storm.summary
    label = "SYNTHETIC DATA. " * summary["synthetic"]
    if groups := summary.get("groups"):
        say(f"{label}{GROUPS_CAPTION}")
        show_table(
            list(groups[0]), [[format_cell(v, "en") for v in row.values()] for row in groups]
        )
    else:
        peak = f", wettest step {summary['peak_mm']:.1f} mm" if "peak_mm" in summary else ""
        say(f"{label}Total {summary['total_mm']:.1f} mm{peak}")
        count = summary.get("members_kept") or summary.get("members", 1)
        if summary["method"] == "effective" and count > 1:
            say(f"The total, effective rain and peaks are means over {count:,} members.")
    facts = summary_facts(summary, "en")
    show_table(["", ""], [(name, format_cell(value, "en")) for name, value in facts.items()])
    if summary["total_source"] == "radar":
        say(f"\n{REGIONAL_PERIOD_NOTE}")


def _write_model_files(
    folder: ResultFolder, settings: StormCommandOptions, storm: StormResult
) -> list[Text]:
    """Write the files for SWMM and HEC-DSS, and return instructions for the report.

    A member keeps its number from hyetograph.csv, even if rejected members are left out.
    """
    start = parse_clock_time(settings.model_start, "model_start")
    keep_rejected = isinstance(settings, KeepRejectedOptions) and settings.keep_rejected
    members = np.arange(len(np.atleast_2d(next(iter(storm.columns.values())))))
    if storm.kept is not None and not storm.kept.any():
        warn(
            "Every storm is rejected. Runoff models get none of them without `keep_rejected`; "
            "see their reasons, and try storm joint or storm block."
        )
    if storm.kept is not None and not keep_rejected:
        members = members[storm.kept]
    if not len(members):
        return []
    storms: dict[str, NDArray] = {}
    lines = []
    for column, rain in storm.columns.items():
        if np.isnan(rain).any():
            continue
        name = column.removesuffix("_mm").upper()
        own = (
            {name: rain}
            if rain.ndim == 1
            else {f"{name}{member + 1}": rain[member] for member in members[:_MAX_MODEL_MEMBERS]}
        )
        storms |= own
        is_consecutive = members[: len(own)][-1] == len(own) - 1
        lines.append(swmm_instructions(list(own), storm.step_h, start, is_consecutive))
    write_swmm(folder.path("swmm.dat"), storms, storm.step_h, start)
    if settings.dss:
        write_dss(folder.path("hyetograph.dss"), storms, storm.step_h, start)
    return lines
