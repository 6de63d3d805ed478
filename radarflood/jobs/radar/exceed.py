"""``exceed``: where, and over what area, the rain reached each depth."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.basins.settings import load_basins
from radarflood.core.messages import short_list, translator
from radarflood.core.parallel import Workers
from radarflood.core.times import format_duration
from radarflood.frequency.years import is_beyond_record, notes_on_maxima
from radarflood.jobs.radar.console import show_marked
from radarflood.jobs.radar.data_quality import add_suspects
from radarflood.jobs.radar.labels import duration_label
from radarflood.jobs.radar.map_layers import exceedance_layer
from radarflood.jobs.radar.peaks import MarkedTable
from radarflood.jobs.radar.qgis_project import exceed_project
from radarflood.jobs.radar.rasters import write_cell_rasters
from radarflood.jobs.radar.storm_plots import plot_cell_maxima, plot_exceedance
from radarflood.options.radar import ExceedOptions
from radarflood.output.console import say_if_synthetic, say_note
from radarflood.output.figures.rendering import draw_basins
from radarflood.output.figures.style import COLORS
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.gis import write_gis
from radarflood.output.qgis.rasters import Rasters
from radarflood.output.report.labels import SHARED_LABELS
from radarflood.output.report.maps import MapLayer, basins_layer
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_archive_section
from radarflood.output.report.tables import EXTRAPOLATED
from radarflood.output.suspects import write_suspects
from radarflood.spatial.exceedance import (
    MIXED_WINDOWS_NOTE,
    CellMaxima,
    Exceedance,
    find_exceedance,
)
from radarflood.tables.overlays import Overlay, load_overlays


@dataclass(frozen=True, eq=False)
class ExceedResult:
    basins: gpd.GeoDataFrame
    exceedance: Exceedance
    archive: dict[str, Any]
    overlays: list[Overlay]


def compute(settings: ExceedOptions) -> ExceedResult:
    basins = load_basins(settings)
    overlays = load_overlays(settings.overlay, basins.geometry)
    archive = index_archive(settings, settings.durations)
    record = None  # The whole archive, where `archive` is only a period of it.
    if settings.return_periods and (settings.start or settings.end):
        # The T-year depths come from the whole record, even if the period is one storm.
        record = index_archive(settings.replace(start=None, end=None))
    workers = Workers(settings.workers, settings.scheduler)
    found = find_exceedance(
        archive, basins, record, settings, workers, settings.cache("exceed"), settings.exclude
    )
    return ExceedResult(basins, found, describe_archive(archive), overlays)


def write(folder: ResultFolder, settings: ExceedOptions, result: ExceedResult) -> None:
    found, synthetic, lang = result.exceedance, result.archive["synthetic"], folder.lang
    _, stems = translator(lang), file_stems(list(result.basins.index))
    folder.inputs["archive"] = result.archive
    table = pd.DataFrame(found.areas.drop(columns="geometry"))
    folder.write_table("exceedance.csv", table, synthetic=synthetic)
    write_suspects(folder, found.screened)
    basin_km2 = [each.cells.basin_km2 for each in found.maxima]
    basins = result.basins.to_crs(4326).assign(area_km2=basin_km2)
    layers = {"basins": basins, "exceedance": found.areas.query("area_km2 > 0")}
    for maxima, levels in zip(found.maxima, found.levels, strict=True):
        write_cell_rasters(folder, stems[maxima.cells.name], maxima, levels, synthetic)
    step_h, rasters = result.archive["step_h"], Rasters(folder)
    project = exceed_project(layers, found, step_h, rasters, lang)
    write_gis(
        folder,
        layers,
        project,
        result.overlays,
        rasters=rasters,
        geojson=settings.geojson,
        synthetic=synthetic,
    )

    report = Report(_("Exceedance areas"), lang, subtitle=short_list(stems, 8), synthetic=synthetic)
    report.section(_("Areas"))
    report.note(MIXED_WINDOWS_NOTE)
    frame, marks, decimals = _area_table(result, lang)
    report.table(frame, _("The area that reached each threshold"), marks=marks, decimals=decimals)
    if settings.return_periods:
        report.cite("hosking")
    report.warnings(folder.warnings)
    add_archive_section(report, result.archive)
    for note in notes_on_maxima(found.screened):
        report.paragraph(note)
    add_suspects(report, found.screened)
    report.section(_("Map"))
    map_layers = [*_map_layers(found.areas, step_h, lang), basins_layer(basins, lang)]
    report.map(
        map_layers, _("The basins, and the areas that reached each threshold."), result.overlays
    )
    report.section(_("Results for each basin"))
    by_basin = [
        (each, found.areas[found.areas["basin"] == each.cells.name], stems[each.cells.name])
        for each in found.maxima
    ]
    figure_count = 1 + len(found.maxima[0].durations_h)
    shared = lang, synthetic, step_h, result.overlays
    parts = draw_basins(_draw_basin, shared, by_basin, figure_count, settings)
    for maxima, part in zip(found.maxima, parts, strict=True):
        with report.folded(maxima.cells.name, is_open=len(stems) <= 3):
            report.extend(part)
    report.write(folder)


def print_summary(result: ExceedResult, lang: str) -> None:
    say_if_synthetic(result.archive["synthetic"], lang)
    show_marked(_area_table(result, lang), lang)
    say_note(MIXED_WINDOWS_NOTE, lang)


def _area_table(result: ExceedResult, lang: str) -> MarkedTable:
    _, found, step_h = translator(lang), result.exceedance, result.archive["step_h"]
    areas, share = found.areas, _("Share of the basin (%)")
    table = {
        "basin": areas["basin"],
        _("Duration"): [duration_label(hours, step_h, lang) for hours in areas["duration_h"]],
        _("At least (mm)"): areas["depth_mm"],
        "return_period": areas["return_period"],
        "area_km2": areas["area_km2"],
        share: 100 * areas["share"],
    }
    is_beyond = is_beyond_record(areas["return_period"], areas["basin"].map(found.years))
    frame = pd.DataFrame(table).dropna(axis=1, how="all") if len(areas) else pd.DataFrame(table)
    return MarkedTable(frame, {EXTRAPOLATED: {"area_km2": is_beyond}}, {"area_km2": 1, share: 1})


def _draw_basin(
    shared: tuple[str, bool, float, list[Overlay]], basin: tuple[CellMaxima, gpd.GeoDataFrame, str]
) -> Report:
    (lang, synthetic, step_h, overlays), (maxima, areas, stem) = shared, basin
    _, part = translator(lang), Report("", lang, synthetic=synthetic)

    def named(caption: str) -> str:
        return _("radar|{basin}: {caption}", basin=maxima.cells.name, caption=caption)

    caption = named(_("The area of the cells whose maximum reached each depth."))
    part.figure(plot_exceedance(maxima, areas, step_h, lang), f"exceedance_{stem}", caption)
    for index, hours in enumerate(maxima.durations_h):
        own = areas[areas["duration_h"] == hours]
        ax = plot_cell_maxima(maxima, index, own, step_h, overlays, lang)
        caption = named(_("Each cell's maximum depth, with the exceedance areas outlined."))
        part.figure(ax, f"exceedance_map_{format_duration(hours)}_{stem}", caption)
    return part


def _map_layers(areas: gpd.GeoDataFrame, step_h: float, lang: str) -> list[MapLayer]:
    _, layers = translator(lang), []
    for index, (hours, rows) in enumerate(areas.groupby("duration_h")):
        label = duration_label(hours, step_h, lang)
        title = _("Largest {duration} depth", duration=label)
        layers.append(exceedance_layer(rows.dropna(subset="depth_mm"), title, lang, index == 0))
        for count, (period, above) in enumerate(
            rows.query("area_km2 > 0").groupby("return_period")
        ):
            title = _(
                "Above its own {period:g}-year {duration} depth", period=period, duration=label
            )
            features = SHARED_LABELS.translate(above[["basin", "area_km2", "geometry"]], lang)
            layers.append(
                MapLayer(
                    title, features, COLORS[count % len(COLORS)], filled=True, shown=index == 0
                )
            )
    return layers
