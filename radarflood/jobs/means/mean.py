"""``gauge mean``: each basin's mean rain at every time step, from gauges."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from radarflood.basins.settings import load_basins
from radarflood.core.messages import short_list, translator, with_option_names
from radarflood.core.times import to_local
from radarflood.jobs.means import basin_rain
from radarflood.jobs.means.plots import plot_polygons
from radarflood.means.gauges import GaugeMeans, Weighting, average_gauges
from radarflood.options.inputs import BasinOptions, PolygonFileOptions
from radarflood.options.means import GaugeMeanOptions
from radarflood.output.figures.style import COLORS
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.gis import write_gis
from radarflood.output.report.labels import SHARED_LABELS
from radarflood.output.report.maps import MapLayer, basins_layer
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_gauge_section
from radarflood.tables.gauges import load_gauges

# A set is the gauges that have a value at one step. Scattered gaps can make very many sets.
_MAX_SETS_IN_CSV = 10_000
_MAX_SETS_IN_GIS = 20
_MAX_SETS_IN_REPORT = 5


@dataclass(frozen=True, eq=False)
class MeanResult:
    rain: xr.DataArray
    averaged: GaugeMeans


def compute(settings: GaugeMeanOptions) -> MeanResult:
    basins = None
    if settings.basins is not None:
        file = settings.group_values(PolygonFileOptions)
        chosen = BasinOptions(**file, select=settings.basin, dissolve=settings.dissolve)
        basins = with_option_names({"select": "basin"}, lambda: load_basins(chosen))
        basin_rain.check_names(basins.index)
    rain = load_gauges(settings)
    return MeanResult(rain, average_gauges(rain, basins, settings.method))


def write(folder: ResultFolder, settings: GaugeMeanOptions, result: MeanResult) -> None:
    folder.inputs["basin"] = settings.basin
    _, rain, found = translator(folder.lang), result.rain, result.averaged
    means = found.means
    names, synthetic = list(means["station"].values), is_synthetic(means)
    basins = basin_rain.write_basin_rain(folder, means)
    tables = [_weight_table(each, rain) for each in found.weightings]
    folder.write_table("weights.csv", pd.concat(tables), synthetic=synthetic)
    layers = _gis_layers(rain, found, tables)
    if layers:
        write_gis(folder, layers, synthetic=synthetic)

    title = _("Basin mean rainfall from gauges")
    report = Report(title, folder.lang, subtitle=short_list(names, 8), synthetic=synthetic)
    basin_rain.add_summary(report, means, basins)
    report.paragraph(
        _(
            "After Thiessen. Each gauge is weighted by the part of the basin that is nearest to "
            "it. At each step the gauges without a value drop out, and the polygons are drawn "
            "again. results.gpkg has those of the {count} most used sets of gauges.",
            count=_MAX_SETS_IN_GIS,
        )
        if found.method == "thiessen"
        else _("The arithmetic mean of all the gauges that have a value at each step.")
    )
    report.warnings(folder.warnings)
    report.section(_("Weights and figures"))
    for at, (name, stem) in enumerate(basin_rain.basins_to_draw(report, basins).items()):
        with report.folded(name, is_open=len(names) <= 3):
            basin_rain.add_series_figure(report, means, basins.iloc[at], stem)
            if "polygons" in layers:
                most_used = layers["polygons"].query("basin == @name and set == 1")
                ax = plot_polygons(most_used, layers["gauges"], name, folder.lang)
                caption = _("The polygons of set 1, the most used, and each gauge's weight.")
                report.figure(ax, f"thiessen_{stem}", caption)
            _add_weights(report, tables[at], len(found.weightings[at].steps))
    if layers:
        _add_map(report, layers)
    add_gauge_section(report, folder, rain)
    report.write(folder)


def print_summary(result: MeanResult, lang: str) -> None:
    basin_rain.print_basin_means(result.averaged.means)


def _weight_table(weighting: Weighting, rain: xr.DataArray) -> pd.DataFrame:
    """Tabulate one basin's weights, with a row for each gauge of each set."""
    sets, gauges = np.nonzero(weighting.weights[:_MAX_SETS_IN_CSV])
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


def _gis_layers(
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
        rows = pd.concat([t[t["set"] <= _MAX_SETS_IN_GIS] for t in tables], ignore_index=True)
        rows["area_km2"] = rows["weight"] * rows["basin"].map(area_km2)
        shapes = [
            shape
            for each in found.weightings
            for number in range(min(len(each.steps), _MAX_SETS_IN_GIS))
            for shape in each.polygons(number)
        ]
        layers["polygons"] = gpd.GeoDataFrame(rows, geometry=shapes, crs=4326)
    return layers


def _add_weights(report: Report, weights: pd.DataFrame, count: int) -> None:
    _, shown = translator(report.lang), weights[weights["set"] <= _MAX_SETS_IN_REPORT]
    headings = {
        number: _("Set {number} ({steps:,} steps)", number=number, steps=steps)
        for number, steps in zip(shown["set"], shown["steps"], strict=True)
    }
    table = shown.pivot(index="station", columns="set", values="weight")
    table = table.reindex(shown["station"].unique()).rename(columns=headings).reset_index()
    caption = _(
        "Weights in the most used sets of gauges. There are {count:,} sets, and weights.csv "
        "lists {listed:,}.",
        count=count,
        listed=min(count, _MAX_SETS_IN_CSV),
    )
    report.table(table, caption, decimals=dict.fromkeys(headings.values(), 4))


def _add_map(report: Report, layers: dict[str, gpd.GeoDataFrame]) -> None:
    _, lang = translator(report.lang), report.lang
    drawn = [basins_layer(layers["basins"], lang)]
    if "polygons" in layers:
        fields = ["basin", "station", "weight", "area_km2", "geometry"]
        usual = SHARED_LABELS.translate(layers["polygons"].query("set == 1")[fields], lang)
        drawn.append(MapLayer(_("Thiessen polygons"), usual, COLORS[0]))
    drawn.append(MapLayer(_("Gauge"), SHARED_LABELS.translate(layers["gauges"], lang), COLORS[1]))
    report.section(_("Map"))
    report.map(drawn, _("Map of the basins and results."))
