"""``gauge similarity``: groups of gauges whose hyetographs in one storm are similar."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd
import shapely
import xarray as xr

from radarflood.core.messages import Text, translator
from radarflood.gauges.places import mapped_shapes
from radarflood.gauges.similarity import Similarity, TypeRules, gauge_similarity
from radarflood.jobs.gauges.network_plots import group_color, plot_groups, plot_matrix
from radarflood.jobs.gauges.report import gauge_report
from radarflood.options.gauges import GaugeSimilarityOptions, SimilarityOptions, StormTypeOptions
from radarflood.output.console import say, say_if_synthetic, say_note
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.gis import write_gis
from radarflood.output.qgis.expressions import equals
from radarflood.output.qgis.layers import Project, Rule, VectorLayer, class_rules
from radarflood.output.report.labels import Labels
from radarflood.output.report.maps import MapLayer
from radarflood.output.report.page import Report
from radarflood.output.report.sources import gauge_names
from radarflood.tables.gauges import load_gauges
from radarflood.tables.overlays import Overlay, load_overlays


@dataclass(frozen=True, eq=False)
class SimilarityResult:
    rain: xr.DataArray
    similarity: Similarity
    overlays: list[Overlay]


def compute(settings: GaugeSimilarityOptions) -> SimilarityResult:
    rain, types = load_gauges(settings), TypeRules(**settings.group_values(StormTypeOptions))
    options = settings.group_values(SimilarityOptions)
    overlays = load_overlays(settings.overlay, mapped_shapes(rain, None))
    return SimilarityResult(rain, gauge_similarity(rain, types=types, **options), overlays)


def write(folder: ResultFolder, settings: GaugeSimilarityOptions, result: SimilarityResult) -> None:
    _, rain, found = translator(folder.lang), result.rain, result.similarity
    tables = {"similarity": found.pairs, "gauges": found.gauges, "movements": found.movements}
    folder.write_tables(tables, synthetic=is_synthetic(rain))
    with gauge_report(folder, Text("Similarity of hyetographs"), rain) as report:
        report.section(_("Groups"))
        report.paragraph(
            _(
                "{similar} of {pairs} pairs of gauges are similar by Tanaka's chi-square test. In "
                "each of the {groups} groups, every pair is similar without a lag.",
                similar=found.pairs["similar"].sum(),
                pairs=len(found.pairs),
                groups=found.gauges["group"].max(),
            )
        )
        report.warnings(folder.warnings)
        if "lon" in found.gauges:
            report.section(_("Where the groups lie"))
            _add_maps(report, folder, found, result.overlays)
        report.section(_("Pairs and types"))
        caption = _("Similar pairs. A lag is how much later the column's gauge had its rain.")
        report.figure(plot_matrix(found, report.labels.names, report.lang), "similarity", caption)
        caption = _(
            "Types: A concentrated, B one peak after earlier rain, C two similar peaks, D "
            "prolonged. The thresholds are radarflood's own."
        )
        table = found.gauges[["station", "total_mm", "group", "type"]]
        table = table.assign(group=table["group"].where(table["group"] > 0))
        report.table(table, caption, decimals={"total_mm": 1, "group": 0})
        pairs = found.pairs.loc[found.pairs["similar"], ["station", "other", "lag_h"]]
        if len(pairs):
            pairs["other"] = pairs["other"].map(report.labels.names)
            caption = _("Similar pairs, and how much later the other gauge had its rain")
            report.table(pairs, caption, on_page=False)
        report.cite("tanaka")


def print_summary(result: SimilarityResult, lang: str) -> None:
    _, names = translator(lang), gauge_names(result.rain)
    say_if_synthetic(is_synthetic(result.rain), lang)
    pairs, gauges = result.similarity.pairs, result.similarity.gauges
    say(_("{count} of {pairs} pairs are similar.", count=pairs["similar"].sum(), pairs=len(pairs)))
    for group, rows in gauges[gauges["group"] > 0].groupby("group"):
        say(_("Group {group}: {gauges}", group=group, gauges=", ".join(rows["station"].map(names))))
    if "lon" not in gauges:
        say_note(Text("Give `stations` for the map and the GeoPackage."), lang)


def _add_maps(
    report: Report, folder: ResultFolder, found: Similarity, overlays: list[Overlay]
) -> None:
    """Map the groups and the storm's movement between them, and write the GIS files."""
    _, lang, table = translator(report.lang), report.lang, found.gauges
    gauges = gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=4326
    )
    points = {
        group: shapely.multipoints(rows.geometry.to_numpy())
        for group, rows in gauges[gauges["group"] > 0].groupby("group")
    }
    # Two gauges span only a line, which a polygon layer could not hold.
    hulls = [
        each.convex_hull if each.convex_hull.area else each.convex_hull.buffer(0.002)
        for each in points.values()
    ]
    sizes = [len(each.geoms) for each in points.values()]
    groups = gpd.GeoDataFrame(
        pd.DataFrame({"group": list(points), "gauges": sizes}), geometry=hulls, crs=4326
    )
    moving = found.movements[
        found.movements["adjacent"].astype(bool) & (found.movements["lag_h"] > 0)
    ].drop(columns="adjacent")
    lines = [
        shapely.LineString([points[row.group].centroid, points[row.other].centroid])
        for row in moving.itertuples()
    ]
    movements = gpd.GeoDataFrame(moving, geometry=lines, crs=4326)
    named = table.assign(station=table["station"].map(report.labels.names))
    stored = {
        "gauges": gauges.assign(name=named["station"]),
        "groups": groups,
        "movements": movements,
    }
    project = _project(gauges, list(points), report.labels, lang)
    write_gis(folder, stored, project, overlays, synthetic=report.synthetic)
    caption = _("Groups and types. Arrows show the lag between adjacent groups.")
    report.figure(plot_groups(named, groups, movements, overlays, lang), "groups", caption)
    palette = [group_color(group) for group in points]
    layers = [
        MapLayer(
            _("Groups"),
            report.labels.translate(groups, lang),
            color_by=_("Group"),
            palette=palette,
            filled=True,
        ),
        MapLayer(_("Movement"), report.labels.translate(movements, lang)),
        MapLayer(
            _("Gauge"),
            report.labels.translate(gauges.drop(columns=["lon", "lat"]), lang),
            label=_("Gauge"),
        ),
    ]
    report.map(layers, _("Map of the gauges and their groups."), overlays)


def _project(gauges: gpd.GeoDataFrame, groups: list[int], labels: Labels, lang: str) -> Project:
    _, colors = translator(lang), [group_color(group) for group in groups]
    classes = {group: _("Group {group}", group=group) for group in groups}
    alone = Rule(group_color(0), _("none"), equals(group=0))
    nodes = [
        VectorLayer(
            _("Gauge"),
            "gauges",
            [*class_rules("group", classes, colors), alone],
            label="""concat("name", ' ', "type")""",
        ),
        VectorLayer(
            _("Movement"), "movements", [Rule(arrow=True)], label="""concat("lag_h", ' h')"""
        ),
        VectorLayer(
            _("Groups"), "groups", class_rules("group", classes, colors, filled=True), opacity=0.3
        ),
    ]
    notes = [_("Groups and types. Arrows show the lag between adjacent groups.")]
    return Project(
        _("Similarity of hyetographs"), nodes, gauges.geometry, labels.headings_in(lang), notes
    )
