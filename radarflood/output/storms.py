"""The files and report of a design storm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from radarflood.core.messages import Text, translator, warn
from radarflood.core.times import duration_label
from radarflood.frequency.confidence import INTERVAL_NOTE
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.records import LabelledReport, add_records
from radarflood.output.models import swmm_hint, write_dss, write_swmm
from radarflood.output.report.cells import number
from radarflood.output.storm_facts import GROUPS, REGIONAL_PERIOD, facts_of, group_headings
from radarflood.storms.hyetograph import as_table
from radarflood.storms.rarity import format_return_period

MODEL_MEMBERS = 100  # Of an ensemble, in the files for runoff models.
_MOST_ROWS = 100
_PERIODS = ("return_period", "t_peak", "t_joint")


class Table(NamedTuple):
    rows: pd.DataFrame
    caption: Text
    shown: Sequence[str] = ()  # The columns in the report, if not all of them.


Figures = dict[str, tuple[Callable[[], Axes], Text]]  # By file stem, with a caption.
Tables = dict[str, Table]


@dataclass(frozen=True, eq=False)
class Storm:
    """Each of ``columns`` is by step, or by (member, step). ``kept`` and ``labels`` by member."""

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


def write_storm(
    folder: ResultFolder, storm: Storm, start: datetime, *, dss: bool, keep_rejected: bool
) -> None:
    lang, synthetic = folder.lang, storm.summary["synthetic"]
    _ = translator(lang)
    table = as_table(storm.step_h, **storm.columns)
    if storm.kept is not None:
        table["kept"] = np.repeat(storm.kept, len(table) // len(storm.kept))
    if storm.labels is not None:
        for name, labels in storm.labels.items():
            table[name] = np.repeat(labels.to_numpy(), len(table) // len(labels))
    folder.write_table("hyetograph.csv", table, synthetic=synthetic)
    folder.write_json("summary.json", storm.summary)
    model_files = _write_model_files(folder, storm, start, dss, keep_rejected)

    report = LabelledReport(storm.title, lang, synthetic=synthetic)
    report.section(_("The storm"))
    if "groups" in storm.summary:
        groups = pd.DataFrame(storm.summary["groups"])
        folder.write_table("groups.csv", groups, synthetic=synthetic)
        report.table(groups.rename(columns=group_headings(lang)), GROUPS)
    else:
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
        report.figure(plot(), folder, stem, caption)
    report.warnings(folder.warnings)
    if storm.tables or len(table) <= 3 * _MOST_ROWS:
        report.section(_("Tables"))
    for name, (rows, caption, shown) in storm.tables.items():
        folder.write_table(f"{name}.csv", rows, synthetic=synthetic)
        if shown or len(rows) <= _MOST_ROWS:
            rows = rows[list(shown or rows)].dropna(axis=1, how="all")
            periods = {
                each: rows[each].map(format_return_period) for each in _PERIODS if each in rows
            }
            report.table(rows.assign(**periods), caption)
    if len(table) <= 3 * _MOST_ROWS:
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
        add_records(report, folder, storm.gauge)
    report.settings(folder.settings)
    report.write(folder)


def _write_model_files(
    folder: ResultFolder, storm: Storm, start: datetime, dss: bool, keep_rejected: bool
) -> list[Text]:
    """A storm's name holds its number in hyetograph.csv, whichever others are left out."""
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
            else {f"{name}{member + 1}": rain[member] for member in members[:MODEL_MEMBERS]}
        )
        storms |= own
        is_unbroken = members[: len(own)][-1] == len(own) - 1
        lines.append(swmm_hint(list(own), storm.step_h, start, is_unbroken))
    write_swmm(folder.path("swmm.dat"), storms, storm.step_h, start)
    if dss:
        write_dss(folder.path("hyetograph.dss"), storms, storm.step_h, start)
    return lines
