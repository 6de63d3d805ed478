"""The files and report of ``exceed``."""

import geopandas as gpd
import pandas as pd

from radarflood.core.messages import short_list, translator
from radarflood.core.times import duration_label
from radarflood.frequency.years import fixed_interval_note
from radarflood.options.radar import ExceedOptions
from radarflood.output.figures.rendering import draw_basins, render_figure
from radarflood.output.figures.storm_maps import plot_cell_maxima, plot_exceedance
from radarflood.output.figures.style import COLORS
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.gis import write_gis
from radarflood.output.radar.map_layers import basins_layer, exceedance_layer
from radarflood.output.radar.maps import write_cell_rasters
from radarflood.output.radar.results import Exceeded
from radarflood.output.radar.soundness import describe_archive, describe_suspects, write_suspects
from radarflood.output.report.headings import headed
from radarflood.output.report.page import MapLayer, Report
from radarflood.spatial.cell_maxima import CellMaxima
from radarflood.spatial.exceedance import MIXED_WINDOWS


def write_exceedance(folder: ResultFolder, result: Exceeded, settings: ExceedOptions) -> None:
    found, basins, synthetic = result.exceedance, result.basins, result.archive["synthetic"]
    lang, stems = folder.lang, file_stems(list(basins.index))
    _ = translator(lang)
    areas = found.areas
    each_basin = [
        (each, areas[areas["basin"] == each.cells.name], stems[each.cells.name])
        for each in found.maxima
    ]
    figures = 1 + len(found.maxima[0].durations_h)
    pages = draw_basins(_figures, (lang, synthetic), each_basin, figures, settings)
    table = pd.DataFrame(found.areas.drop(columns="geometry"))
    folder.write_table("exceedance.csv", table, synthetic=synthetic)
    basins = basins.to_crs(4326).assign(area_km2=[each.cells.basin_km2 for each in found.maxima])
    layers = {"basins": basins, "exceedance": found.areas.query("area_km2 > 0")}
    write_gis(folder, layers, geojson=settings.geojson, synthetic=synthetic)

    report = Report(_("Exceedance areas"), lang, subtitle=short_list(stems, 8), synthetic=synthetic)
    report.section(_("Areas"))
    report.note(MIXED_WINDOWS)
    report.table(table.dropna(axis=1, how="all"), _("The area that reached each threshold"))
    report.warnings(folder.warnings)
    describe_archive(report, result.archive)
    if note := fixed_interval_note(found.screened):
        report.paragraph(note)
    write_suspects(folder, found.screened)
    describe_suspects(report, folder, found.screened)
    report.section(_("Map"))
    report.map(
        [*_layers(found.areas, lang), basins_layer(basins, lang)], _("Click the map for values.")
    )
    report.section(_("Figures"))
    for maxima, levels, page in zip(found.maxima, found.levels, pages, strict=True):
        name = maxima.cells.name
        write_cell_rasters(folder, stems[name], maxima, levels, synthetic)
        with report.folded(name, is_open=len(stems) <= 3):
            report.extend(page, folder)
    report.settings(folder.settings)
    report.write(folder)


def _figures(shared: tuple[str, bool], basin: tuple[CellMaxima, gpd.GeoDataFrame, str]) -> Report:
    (lang, synthetic), (maxima, areas, stem) = shared, basin
    _, page = translator(lang), Report("", lang)
    page.picture(
        render_figure(plot_exceedance(maxima, areas, lang, synthetic)),
        f"exceedance_{stem}",
        _("The area whose largest window reached each depth."),
    )
    for index, hours in enumerate(maxima.durations_h):
        ax = plot_cell_maxima(maxima, index, areas[areas["duration_h"] == hours], lang, synthetic)
        page.picture(
            render_figure(ax),
            f"exceedance_map_{duration_label(hours)}_{stem}",
            _("Each cell's largest window, with the exceedance areas outlined."),
        )
    return page


def _layers(areas: gpd.GeoDataFrame, lang: str) -> list[MapLayer]:
    _, layers = translator(lang), []
    for index, (hours, rows) in enumerate(areas.groupby("duration_h")):
        label = duration_label(hours)
        title = _("Largest {duration} depth", duration=label)
        layers.append(exceedance_layer(rows.dropna(subset="depth_mm"), title, lang, index == 0))
        for count, (period, above) in enumerate(
            rows.query("area_km2 > 0").groupby("return_period")
        ):
            title = _(
                "Above its own {period:g}-year {duration} depth", period=period, duration=label
            )
            features = headed(above[["basin", "area_km2", "geometry"]], lang)
            layers.append(
                MapLayer(
                    title, features, COLORS[count % len(COLORS)], filled=True, shown=index == 0
                )
            )
    return layers
