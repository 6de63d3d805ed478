"""The files, the report and the console summary of every storm command."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, translator
from radarflood.core.times import describe_duration
from radarflood.frequency.confidence import INTERVAL_NOTE
from radarflood.jobs.storms.labels import (
    GROUPS_CAPTION,
    JOINT_PERIODS_NOTE,
    LABELS,
    check_facts,
    design_facts,
)
from radarflood.jobs.storms.model_files import write_model_files
from radarflood.jobs.storms.result import StormResult
from radarflood.options.storms import StormCommandOptions
from radarflood.output.console import say, say_if_synthetic, say_note, show_frame, show_table
from radarflood.output.folder import ResultFolder
from radarflood.output.report.cells import format_cell
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_gauge_section
from radarflood.storms.hyetograph import hyetograph_table

# A larger table goes to the workbook only.
_MAX_PAGE_ROWS, _MAX_PAGE_STORMS = 100, 16
# The workbook gets no more storms of an ensemble, and fewer if they have many steps.
_MAX_WORKBOOK_STORMS, _MAX_WORKBOOK_CELLS = 100, 50_000
_WHICH_STORM = Text(
    "From one source, the storm commands share their total and differ in shape. A river plan "
    "usually hands in the kept storms of storm stretch, and the plan of a small catchment that of "
    "storm block. The storms of storm joint and storm random show how much the shape matters."
)


def write(folder: ResultFolder, settings: StormCommandOptions, storm: StormResult) -> None:
    _write_tables(folder, storm)
    model_files = write_model_files(folder, settings, storm)
    total, lang = storm.total, folder.lang
    subtitle = "" if "groups" in storm.summary or not total.name else total.caption(total.name)
    synthetic = storm.summary["synthetic"]
    report = Report(storm.method.title, lang, subtitle=subtitle, synthetic=synthetic, labels=LABELS)
    _add_design_values(report, storm)
    report.warnings(folder.warnings)
    _add_hyetographs(report, storm)
    report.section(Text("storm|Worked calculation"))
    for calculation, caption in storm.sheets:
        report.calculation(calculation, total.caption(caption))
    _add_checks(report, storm)
    _add_method(report, storm, model_files)
    if storm.gauge is not None:
        add_gauge_section(report, folder, storm.gauge)
    report.write(folder, _unused_settings(storm))


def print_summary(storm: StormResult, lang: str) -> None:
    _ = translator(lang)
    say_if_synthetic(storm.summary["synthetic"], lang)
    if groups := storm.summary.get("groups"):
        say(GROUPS_CAPTION.render(lang))
        show_frame(pd.DataFrame(groups), lang, LABELS)
    else:
        values = {f"{n.render(lang)} ({unit})": v for n, v, unit in _method_values(storm)}
        _show_facts({**storm.total.facts(), **values, **design_facts(storm.summary, lang)}, lang)
    for note in (*storm.total.notes(), *storm.notes):
        say_note(note, lang)
    if checks := check_facts(storm.summary, lang):
        say("\n" + _("Checks, which are not design values"))
        _show_facts(checks, lang)
    for note in _notes_on_checks(storm):
        say_note(note, lang)


def _unused_settings(storm: StormResult) -> list[str]:
    """List the settings that this storm's source makes no use of."""
    for_annual_maxima = ["min_coverage", "min_years", "year_start"]
    if storm.total.source == "hyetograph":
        return [*for_annual_maxima, "return_period", "duration", "distribution"]
    return for_annual_maxima if storm.gauge is None else []


def _show_facts(facts: Mapping[Any, object], lang: str) -> None:
    show_table(["", ""], [[format_cell(each, lang) for each in pair] for pair in facts.items()])


def _write_tables(folder: ResultFolder, storm: StormResult) -> None:
    table = hyetograph_table(storm.step_h, **storm.columns)
    if storm.kept is not None:
        table["kept"] = np.repeat(storm.kept, len(table) // len(storm.kept))
    if storm.labels is not None:
        for name, labels in storm.labels.items():
            table[name] = np.repeat(labels.to_numpy(), len(table) // len(labels))
    tables = {"hyetograph": table}
    tables |= {stem: each.rows for stem, each in storm.tables.items()}
    if "groups" in storm.summary:
        tables["groups"] = pd.DataFrame(storm.summary["groups"])
    folder.write_tables(tables, synthetic=storm.summary["synthetic"])
    folder.write_json("summary.json", storm.summary)


def _method_values(storm: StormResult) -> list[tuple[Text, str, str]]:
    return [(name, storm.total.marked(value), unit) for name, value, unit in storm.headline]


def _add_design_values(report: Report, storm: StormResult) -> None:
    total = storm.total
    report.section(Text("The storm"))
    if "groups" in storm.summary:
        report.table(pd.DataFrame(storm.summary["groups"]), GROUPS_CAPTION)
        report.facts({Text("Climate factor"): total.factor})
    else:
        report.headline([(Text("Design total"), total.marked_mm, "mm"), *_method_values(storm)])
        report.facts(total.facts() | design_facts(storm.summary, report.lang))
    for note in (*total.notes(), *storm.notes):
        report.note(note)


def _add_hyetographs(report: Report, storm: StormResult) -> None:
    report.section(Text("Hyetograph"))
    for stem, (plot, caption) in storm.hyetographs.items():
        report.figure(plot(), stem, storm.total.caption(caption))
    step = describe_duration(storm.step_h, storm.step_h)
    if next(iter(storm.columns.values())).ndim == 1:
        _add_single_storm(report, storm, step)
        return
    for column, rain in storm.columns.items():
        _add_members(report, storm, rain, LABELS.headings[column], step)
    if storm.observed_mm is not None:
        _add_members(report, storm, storm.observed_mm, LABELS.headings["observed_mm"], step)


def _time_column(step_h: float, steps: int) -> dict[Text, NDArray]:
    """Return the end of each step, in minutes unless the step is of whole hours."""
    counts = np.arange(1, steps + 1)
    if step_h == round(step_h):
        return {Text("End time (h)"): counts * round(step_h)}
    return {Text("End time (min)"): counts * round(60 * step_h)}


def _add_single_storm(report: Report, storm: StormResult, step: Text) -> None:
    depths = pd.DataFrame(storm.columns).dropna(axis=1, how="all")
    if "rain_mm" in depths:
        depths["cumulative_mm"] = depths["rain_mm"].cumsum()
    is_last = depths.index == len(depths) - 1
    report.table(
        pd.DataFrame(_time_column(storm.step_h, len(depths))).join(depths),
        storm.total.caption(Text("Depth in the {step} up to each time", step=step)),
        decimals=dict.fromkeys(depths, 2),
        marks={mark: {"cumulative_mm": is_last} for mark in storm.total.marks},
        on_page=len(depths) <= _MAX_PAGE_ROWS,
    )


def _add_members(report: Report, storm: StormResult, rain: NDArray, what: Text, step: Text) -> None:
    """Add a table with a column for each kept storm, or for each storm if none is kept."""
    count, steps = rain.shape
    is_filtered = storm.kept is not None and storm.kept.any() and not storm.kept.all()
    members = np.flatnonzero(np.array(storm.kept)) if is_filtered else np.arange(count)
    shown = members[: min(_MAX_WORKBOOK_STORMS, max(_MAX_WORKBOOK_CELLS // steps, 1))].tolist()
    depths = {
        storm.names[at] if storm.names else Text("storm|No. {number}", number=at + 1): rain[at]
        for at in shown
    }
    caption = Text(
        "{quantity} of each storm, in the {step} up to each time", quantity=what, step=step
    )
    if len(shown) < count:
        caption = Text(
            "{caption} ({shown:,} of the {count:,} storms in hyetograph.csv)",
            caption=caption,
            shown=len(shown),
            count=count,
        )
    report.table(
        pd.DataFrame(_time_column(storm.step_h, steps) | depths),
        storm.total.caption(caption),
        decimals=dict.fromkeys(depths, 2),
        on_page=steps <= _MAX_PAGE_ROWS
        and len(shown) <= _MAX_PAGE_STORMS
        and rain is not storm.observed_mm,
    )


def _notes_on_checks(storm: StormResult) -> list[Text]:
    notes, method = (
        [JOINT_PERIODS_NOTE] * bool(storm.summary.get("t_total")),
        storm.summary["method"],
    )
    if storm.total.factor == 1 or method == "effective":
        return notes
    if method == "random":
        return [
            Text(
                "The standard deviations and the statistics of the storms hold the climate factor. "
                "The other checks describe the storms before it."
            )
        ]
    return [*notes, Text("The checks describe the storm before the climate factor.")]


def _add_checks(report: Report, storm: StormResult) -> None:
    facts = check_facts(storm.summary, report.lang)
    if not (facts or storm.tables or storm.figures):
        return
    report.section(Text("Checks, which are not design values"))
    if facts:
        report.facts(facts)
    for note in _notes_on_checks(storm):
        report.paragraph(note)
    for rows, caption, shown in storm.tables.values():
        frame = (rows if shown is None else shown).dropna(axis=1, how="all")
        caption = storm.total.caption(caption, storm.total.shape_gauge)
        report.table(frame, caption, on_page=len(frame) <= _MAX_PAGE_ROWS)
    for stem, (plot, caption) in storm.figures.items():
        report.figure(plot(), stem, caption)


def _add_method(report: Report, storm: StormResult, model_files: list[Text]) -> None:
    report.section(Text("Method"))
    report.paragraph(storm.method.description)
    report.cite(*storm.method.references)
    if storm.summary["method"] != "effective":
        report.paragraph(_WHICH_STORM)
    depth, is_site = storm.total.depth, storm.total.source == "site"
    if is_site:
        report.cite("wright")
    if depth.fit is not None:
        report.cite("etoh" if depth.fit.distribution == "sqrt-et" else "hosking")
    if depth.upper_mm > 0 and not is_site and storm.total.source != "hyetograph":
        report.paragraph(INTERVAL_NOTE)
        report.cite("hosking", "wang")
    if storm.summary.get("joint_total_mm", 0) > 0:
        report.cite("hashino doi")
    for paragraph in model_files:
        report.paragraph(paragraph)
