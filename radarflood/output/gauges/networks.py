"""The files and reports of ``gauge similarity`` and ``gauge fill``."""

import geopandas as gpd
import pandas as pd
import shapely
import xarray as xr

from radarflood.core.messages import Text, translator
from radarflood.gauges.fill import Filled
from radarflood.gauges.similarity import Similarity
from radarflood.output.figures.networks import group_color, plot_groups, plot_matrix
from radarflood.output.figures.storms import plot_hyetograph
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.records import each_station, gauge_report, is_synthetic, write_tables
from radarflood.output.gis import write_gis
from radarflood.output.report.headings import headed
from radarflood.output.report.page import MapLayer, Report


def write_similarity(folder: ResultFolder, rain: xr.DataArray, found: Similarity) -> None:
    _ = translator(folder.lang)
    write_tables(
        folder, rain, similarity=found.pairs, gauges=found.gauges, movements=found.movements
    )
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
        if "lon" in found.gauges:
            _map_groups(report, folder, found, is_synthetic(rain))
        report.warnings(folder.warnings)
        report.section(_("Pairs and types"))
        report.figure(
            plot_matrix(found, report.lang),
            folder,
            "similarity",
            _("Similar pairs. A lag is how much later the column's gauge had its rain."),
        )
        caption = _(
            "Types: A concentrated, B one peak after earlier rain, C two similar peaks, D "
            "prolonged. The thresholds are radarflood's own."
        )
        report.table(
            found.gauges[["station", "total_mm", "group", "type"]].replace({"group": {0: None}}),
            caption,
            decimals={"total_mm": 1},
        )


def _map_groups(report: Report, folder: ResultFolder, found: Similarity, synthetic: bool) -> None:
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
    write_gis(
        folder, {"gauges": gauges, "groups": groups, "movements": movements}, synthetic=synthetic
    )
    caption = _("Groups and types. Arrows show the lag between adjacent groups.")
    report.figure(plot_groups(table, groups, movements, lang), folder, "groups", caption)
    palette = [group_color(group) for group in points]
    layers = [
        MapLayer(
            _("Groups"), headed(groups, lang), color_by=_("Group"), palette=palette, filled=True
        ),
        MapLayer(_("Movement"), headed(movements, lang)),
        MapLayer(_("Gauge"), headed(gauges.drop(columns=["lon", "lat"]), lang), label=_("Gauge")),
    ]
    report.map(layers, _("Click the map for values."))


def write_filled(folder: ResultFolder, rain: xr.DataArray, filled: Filled) -> None:
    _ = translator(folder.lang)
    write_tables(folder, rain, hyetograph=filled.hyetographs, leave_one_out=filled.errors)
    errors = filled.errors.set_index("method")
    sites = filled.sites.astype(object).where(filled.sites.notna(), None).to_dict("records")
    measures = {f"leave_one_out_{n}": errors[n].to_dict() for n in ("rms_mm_h", "peak_ratio")}
    folder.write_json("summary.json", {"sites": sites, **measures, "synthetic": is_synthetic(rain)})
    with gauge_report(folder, Text("Hourly rain between gauges"), rain) as report:
        report.section(_("Sites"))
        report.table(
            filled.sites.drop(columns=["lon", "lat"]).dropna(axis=1, how="all"),
            _("The sites that were filled"),
        )
        for name, stem in each_station(report, filled.sites["site"].unique()):
            rows = filled.hyetographs[filled.hyetographs["site"] == name]
            start = rows["end_time"].iloc[0] - pd.Timedelta(hours=1)
            caption = _("Hours from {time}", time=f"{start:%Y-%m-%d %H:%M}")
            report.figure(
                plot_hyetograph(rows["rain_mm"], lang=report.lang),
                folder,
                f"hyetograph_{stem}",
                caption,
            )
        report.table(
            filled.errors,
            _(
                "The error to expect: each gauge hidden in turn, and filled from its total and the "
                "others"
            ),
        )
        report.warnings(folder.warnings)
