"""The files and report of ``gauge mean``."""

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import short_list, translator
from radarflood.core.times import to_local
from radarflood.means.gauges import GaugeMeans, Weighting
from radarflood.output.figures.style import COLORS
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.gauges.records import add_records
from radarflood.output.gis import write_gis
from radarflood.output.means import basin_rain
from radarflood.output.means.figures import plot_polygons
from radarflood.output.radar.map_layers import basins_layer
from radarflood.output.report.headings import headed
from radarflood.output.report.page import MapLayer, Report

# For each basin. Scattered gaps can make a new set at every other step.
_MOST_SETS_LISTED = 10_000
_MOST_SETS_DRAWN = 20
_MOST_SETS_SHOWN = 5


def write_gauge_means(folder: ResultFolder, rain: xr.DataArray, found: GaugeMeans) -> None:
    _, means = translator(folder.lang), found.means
    names, synthetic = list(means["station"].values), bool(means.attrs.get("synthetic"))
    basins = basin_rain.write_basin_rain(folder, means)
    tables = [_weights(each, rain) for each in found.weightings]
    folder.write_table("weights.csv", pd.concat(tables), synthetic=synthetic)
    layers = _layers(rain, found, tables)
    if layers:
        write_gis(folder, layers, synthetic=synthetic)

    title = _("Basin mean rainfall from gauges")
    report = Report(title, folder.lang, subtitle=short_list(names, 8), synthetic=synthetic)
    basin_rain.add_answer(report, means, basins)
    report.paragraph(
        _(
            "After Thiessen. Each gauge weighs as much as the part of the basin that is nearest to "
            "it. At each step the gauges without a value drop out, and the polygons are drawn "
            "again. results.gpkg has those of the {count} most used sets of gauges.",
            count=_MOST_SETS_DRAWN,
        )
        if found.method == "thiessen"
        else _("The plain mean of all the gauges that have a value at each step.")
    )
    report.warnings(folder.warnings)
    report.section(_("Weights and figures"))
    basin_rain.say_if_undrawn(report, len(names))
    for at, (name, stem) in enumerate(file_stems(names[: basin_rain.MOST_DRAWN]).items()):
        with report.folded(name, is_open=len(names) <= 3):
            basin_rain.add_series_figure(report, folder, means, basins[at : at + 1], stem)
            if "polygons" in layers:
                usual = layers["polygons"].query("basin == @name and set == 1")
                ax = plot_polygons(usual, layers["gauges"], name, folder.lang, synthetic)
                caption = _("The polygons of set 1, the most used, and each gauge's weight.")
                report.figure(ax, folder, f"thiessen_{stem}", caption)
            _add_weights(report, tables[at], len(found.weightings[at].steps))
    if layers:
        _add_map(report, layers)
    add_records(report, folder, rain)
    report.settings(folder.settings)
    report.write(folder)


def _weights(weighting: Weighting, rain: xr.DataArray) -> pd.DataFrame:
    """A row for each set, and each gauge with a weight in it."""
    sets, gauges = np.nonzero(weighting.weights[:_MOST_SETS_LISTED])
    first = rain["time"].values[weighting.first_step[sets]]
    return pd.DataFrame(
        {
            "basin": weighting.basin,
            "set": sets + 1,
            "station": rain["station"].values[weighting.gauges[gauges]],
            "weight": weighting.weights[sets, gauges],
            "steps": weighting.steps[sets],
            "first_end_time": to_local(first, rain.attrs["timezone"]),
        }
    )


def _layers(
    rain: xr.DataArray, found: GaugeMeans, tables: list[pd.DataFrame]
) -> dict[str, gpd.GeoDataFrame]:
    if found.basins is None or "lon" not in rain.coords:
        return {}
    area_km2 = found.means["area_km2"].to_series()
    points = gpd.points_from_xy(rain["lon"], rain["lat"], crs=4326)
    layers = {
        "basins": found.basins.to_crs(4326).assign(area_km2=area_km2.to_numpy()),
        "gauges": gpd.GeoDataFrame({"station": rain["station"].values}, geometry=points),
    }
    if found.method == "thiessen":
        rows = pd.concat([t[t["set"] <= _MOST_SETS_DRAWN] for t in tables], ignore_index=True)
        rows["area_km2"] = rows["weight"] * rows["basin"].map(area_km2)
        shapes = [
            shape
            for each in found.weightings
            for number in range(min(len(each.steps), _MOST_SETS_DRAWN))
            for shape in each.polygons(number)
        ]
        layers["polygons"] = gpd.GeoDataFrame(rows, geometry=shapes, crs=4326)
    return layers


def _add_weights(report: Report, weights: pd.DataFrame, count: int) -> None:
    _, shown = translator(report.lang), weights[weights["set"] <= _MOST_SETS_SHOWN]
    headings = {
        number: _("Set {number} ({steps:,} steps)", number=number, steps=steps)
        for number, steps in zip(shown["set"], shown["steps"], strict=True)
    }
    table = shown.pivot(index="station", columns="set", values="weight")
    table = table.reindex(shown["station"].unique()).rename(columns=headings).reset_index()
    caption = _(
        "Weights in the most used sets of gauges. Sets in all: {count:,}; in weights.csv: "
        "{listed:,}.",
        count=count,
        listed=min(count, _MOST_SETS_LISTED),
    )
    report.table(table, caption, decimals=dict.fromkeys(headings.values(), 4))


def _add_map(report: Report, layers: dict[str, gpd.GeoDataFrame]) -> None:
    _, lang = translator(report.lang), report.lang
    drawn = [basins_layer(layers["basins"], lang)]
    if "polygons" in layers:
        fields = ["basin", "station", "weight", "area_km2", "geometry"]
        usual = headed(layers["polygons"].query("set == 1")[fields], lang)
        drawn.append(MapLayer(_("Thiessen polygons"), usual, COLORS[0]))
    drawn.append(MapLayer(_("Gauge"), headed(layers["gauges"], lang), COLORS[1]))
    report.section(_("Map"))
    report.map(drawn, _("Click the map for values."))
