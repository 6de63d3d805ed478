"""The report of ``transpose``."""

from collections.abc import Iterator
from datetime import datetime

import geopandas as gpd
import pandas as pd

from radarflood.core.messages import Text, short_list, translator
from radarflood.dad.quality_control import list_suspects
from radarflood.frequency.years import notes_on_maxima
from radarflood.jobs.transposition.basin_pages import add_basin, add_storm_table
from radarflood.jobs.transposition.design import (
    WHICH_TO_HAND_IN,
    design_notes,
    design_table,
    design_title,
    design_values,
)
from radarflood.jobs.transposition.labels import LABELS
from radarflood.jobs.transposition.map_layers import map_layers
from radarflood.jobs.transposition.results import TransposeResult
from radarflood.jobs.transposition.scenario_files import RRI_GRID, rri_settings, scenario_cautions
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_archive_section
from radarflood.output.report.tables import describe_table
from radarflood.output.runoff_models import has_whole_minutes, swmm_instructions
from radarflood.output.suspects import add_exclusions_table, add_suspects_table
from radarflood.transposition.levels import SITE_RETURN_PERIOD_NOTE
from radarflood.transposition.windows import can_screen_spikes

_MAX_OPEN_BASINS = 3


def write_report(
    folder: ResultFolder,
    result: TransposeResult,
    layers: dict[str, gpd.GeoDataFrame],
    start: datetime,
) -> None:
    _, stems = translator(folder.lang), file_stems(list(result.scan.sites))
    has_depths = len(result.tables["site_quantiles"]) > 0
    report = Report(
        _("Storm transposition") if has_depths else _("Transposed storms, without return periods"),
        folder.lang,
        subtitle=short_list(stems, 8),
        synthetic=result.synthetic,
        labels=LABELS,
    )
    _add_summary(report, result)
    report.warnings(folder.warnings)
    report.section(_("Map"))
    caption = _(
        "The basins and their domains. Each numbered point is the centre of the placement where "
        "one of the largest {duration} storms for {basin} fell. Only the largest is outlined.",
        duration=result.duration_name(),
        basin=next(iter(stems)),
    )
    report.map(map_layers(result, layers, folder.lang), caption, result.overlays)
    report.section(_("Basins"))
    for name, stem in stems.items():
        with report.folded(name, is_open=len(stems) <= _MAX_OPEN_BASINS):
            add_basin(report, result, name, stem)
    _add_model_files(report, result, start)
    add_archive_section(report, result.archive)
    _add_suspects(report, result)
    report.section(_("Method"))
    for paragraph in _method_paragraphs(result):
        report.paragraph(paragraph)
    report.cite("wright")
    report.write(folder)


def _add_summary(report: Report, result: TransposeResult) -> None:
    _, values = translator(report.lang), design_values(result)
    values = values[values["return_period"] == result.period].drop(columns="return_period")
    if len(values):
        report.section(_("The site's rain and flood"))
        frame, marks = design_table(values)
        if len(result.basins) == 1:
            _add_headline(report, result, values)
        report.table(frame, design_title(result), marks=marks)
    else:
        report.section(_("The largest transposed storms"))
        storms = result.tables["transposed_maxima"].query(
            "duration_h == @result.hours and rank == 1"
        )
        caption = _("Largest transposed {duration} storm", duration=result.duration_name())
        if len(storms):
            add_storm_table(report, result, storms[["basin", "depth_mm", "end_time"]], caption)
    for note in design_notes(result):
        report.note(note)
    if len(values):
        report.paragraph(SITE_RETURN_PERIOD_NOTE)
        report.paragraph(WHICH_TO_HAND_IN)


def _add_headline(report: Report, result: TransposeResult, values: pd.DataFrame) -> None:
    """Show the one basin's design value in large type. The table below it explains the marks."""
    frame, marks = design_table(values)
    columns = describe_table(frame, report.lang, LABELS, marks=marks).columns
    shown = {name: each.texts[0] + each.signs[0] for name, each in zip(frame, columns, strict=True)}
    period, duration = result.period, result.depth_duration()
    quantities = [
        ("mm", "mm", Text("{period:g}-year {duration} depth", period=period, duration=duration)),
        ("m3s", "m³/s", Text("{period:g}-year peak of the site", period=period)),
    ]
    report.headline(
        (name, shown[f"adopted_{key}"], unit)
        for key, unit, name in quantities
        if f"adopted_{key}" in shown
    )


def _add_model_files(report: Report, result: TransposeResult, start: datetime) -> None:
    if not result.scenarios:
        return
    _, step_h = translator(report.lang), result.maxima.step_h
    report.section(_("Files for runoff models"))
    report.paragraph(
        _(
            "Each scenario is a member of hyetograph.csv, and a grid over the basin in the NetCDF "
            "file of scenarios. It holds its window alone, without the rain that came before."
        )
    )
    for caution in scenario_cautions(result):
        report.note(caution)
    if has_whole_minutes(step_h):
        stations = [f"RAIN{member + 1}" for member in range(len(result.scenarios))]
        report.paragraph(swmm_instructions(stations, step_h, start))
    if len(settings := rri_settings(result)):
        report.paragraph(
            _(
                "The folder rri holds each member as RRI's rain file, in which a missing value is "
                "0. The model's terrain must be in the same coordinate system as the rain."
            )
        )
        is_in_degrees = settings["cellsize_rain_x"].min() < 1
        decimals = dict.fromkeys(RRI_GRID, 9 if is_in_degrees else 2)
        report.table(settings, _("Values for RRI's settings"), decimals=decimals)


def _add_suspects(report: Report, result: TransposeResult) -> None:
    _ = translator(report.lang)
    report.heading(_("Suspect values"))
    sites = result.scan.sites.values()
    has_fine_cells = all(can_screen_spikes(part) for site in sites for part in site.parts)
    if len(table := list_suspects(result.maxima)):
        add_suspects_table(report, table)
    elif has_fine_cells:
        report.paragraph(_("No spike or stuck field was found in the largest transposed storms."))
    else:
        report.paragraph(_("No stuck field was found in the largest transposed storms."))
    if not has_fine_cells:
        report.paragraph(
            _(
                "Spikes were not screened for in cells over 5.5 km wide, as this archive has, "
                "since a real storm can fit in one. Check the largest storms yourself."
            )
        )
    report.paragraph(_("Hot cells were not screened for. To find them, run dad on the domain."))
    add_exclusions_table(report, result.maxima)


def _method_paragraphs(result: TransposeResult) -> Iterator[Text]:
    yield Text(
        "A storm that missed the basin could have hit it. So the basin's cell weights are shifted "
        "by whole cells, without turning, to every place where all its cells' centres lie in the "
        "domain. At each placement, the largest basin mean of every year and duration is found. "
        "Wright, Yu and England (2020) review storm transposition; this form of it is radarflood's "
        "own."
    )
    if result.maxima.stride > 1:
        yield Text(
            "Only one shift in {stride} was tried each way (`stride`), so a storm's wettest "
            "placement may have been missed.",
            stride=result.maxima.stride,
        )
    if len(result.archive["grids"]) > 1:
        yield Text(
            "The mesh changes within this archive. The placements are those of the finest mesh, "
            "and in the years of another, each takes the nearest shift of that mesh. Scenarios "
            "come from the finest mesh alone."
        )
    if result.levels["placements"].any():
        yield Text(
            "One GEV is fitted to the mean L-moments of the placements. Its 90% confidence "
            "interval combines a jackknife, which leaves out each year at all placements, with an "
            "allowance for storms that the record lacks. It covers the shortness of the record. It "
            "does not cover a heterogeneous domain, errors of the radar or of coefficients, or a "
            "change of climate."
        )
    yield from notes_on_maxima(result.maxima)
