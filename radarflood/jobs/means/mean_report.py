"""The report of ``gauge mean``."""

import geopandas as gpd
import pandas as pd
import xarray as xr

from radarflood.core.messages import short_list, translator
from radarflood.jobs.means import basin_rain
from radarflood.jobs.means.calculation import add_wettest_step
from radarflood.jobs.means.labels import labels_with_names
from radarflood.jobs.means.plots import plot_gauges_by_year, plot_polygons
from radarflood.means.gauges import GaugeMeans, Weighting
from radarflood.output.figures.style import COLORS
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.report.maps import MapLayer, basins_layer
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_gauge_section
from radarflood.output.report.tables import WEAK_RECORD
from radarflood.tables.overlays import Overlay

# A set is the gauges that have a value at one step. Scattered gaps can make very many sets.
MAX_SETS_IN_CSV = 10_000
MAX_SETS_IN_GIS = 20
_MAX_SETS_IN_REPORT = 5


def write_report(
    folder: ResultFolder,
    rain: xr.DataArray,
    found: GaugeMeans,
    basins: pd.DataFrame,
    tables: list[pd.DataFrame],
    layers: dict[str, gpd.GeoDataFrame],
    overlays: list[Overlay],
) -> None:
    """Write the report. ``basins`` is their summary, and ``tables`` has their weights."""
    _, means, names = translator(folder.lang), found.means, list(basins["basin"])
    title = _("Basin mean rainfall from gauges")
    report = Report(
        title,
        folder.lang,
        subtitle=short_list(names, 8),
        synthetic=is_synthetic(means),
        labels=labels_with_names(rain),
    )
    basin_rain.add_summary(report, means, basins)
    report.paragraph(
        _(
            "After Thiessen. Each gauge is weighted by the part of the basin that is nearest to "
            "it. At each step the gauges without a value drop out, and the polygons are drawn "
            "again. results.gpkg has those of the {count} most used sets of gauges.",
            count=MAX_SETS_IN_GIS,
        )
        if found.method == "thiessen"
        else _("The arithmetic mean of all the gauges that have a value at each step.")
    )
    if found.method == "thiessen":
        report.cite("thiessen")
    report.warnings(folder.warnings)
    report.section(_("Weights and figures"))
    for at, (name, stem) in enumerate(basin_rain.basins_to_draw(report, basins).items()):
        with report.folded(name, is_open=len(names) <= 3):
            basin_rain.add_series_figure(report, means, basins.iloc[at], stem)
            _add_gauges_by_year(report, found.weightings[at], stem)
            if "polygons" in layers:
                most_used = layers["polygons"].query("basin == @name and set == 1")
                ax = plot_polygons(most_used, layers["gauges"], name, overlays, folder.lang)
                caption = _("{basin}: the polygons of the most used set, with weights.", basin=name)
                report.figure(ax, f"thiessen_{stem}", caption)
            _add_weights(report, tables[at], found.weightings[at])
            add_wettest_step(report, rain, means.isel(station=at), found.weightings[at])
    if layers:
        _add_map(report, layers, overlays)
    add_gauge_section(report, folder, rain)
    report.write(folder)


def _add_weights(report: Report, weights: pd.DataFrame, weighting: Weighting) -> None:
    count = len(weighting.steps)
    _, shown = translator(report.lang), weights[weights["set"] <= _MAX_SETS_IN_REPORT]
    headings = {
        number: _("Set {number} ({steps:,} steps)", number=number, steps=steps)
        for number, steps in zip(shown["set"], shown["steps"], strict=True)
    }
    table = shown.pivot(index="station", columns="set", values="weight")
    table = table.reindex(shown["station"].unique()).rename(columns=headings).reset_index()
    caption = _(
        "{basin}: weights in the most used sets of gauges. There are {count:,} sets, and "
        "weights.csv lists {listed:,}.",
        basin=weighting.basin,
        count=count,
        listed=MAX_SETS_IN_CSV,
    )
    if count <= MAX_SETS_IN_CSV:
        caption = _(
            "{basin}: weights in the most used sets of gauges. weights.csv lists all {count:,}.",
            basin=weighting.basin,
            count=count,
        )
    report.table(table, caption, decimals=dict.fromkeys(headings.values(), 4))


def _add_map(report: Report, layers: dict[str, gpd.GeoDataFrame], overlays: list[Overlay]) -> None:
    _, lang = translator(report.lang), report.lang
    drawn = [basins_layer(layers["basins"], lang)]
    if "polygons" in layers:
        fields = ["basin", "station", "weight", "area_km2", "geometry"]
        usual = report.labels.translate(layers["polygons"].query("set == 1")[fields], lang)
        drawn.append(MapLayer(_("Thiessen polygons"), usual, COLORS[0]))
    gauges = report.labels.translate(layers["gauges"][["station", "geometry"]], lang)
    drawn.append(MapLayer(_("Gauge"), gauges, COLORS[1], label=_("Gauge")))
    report.section(_("Map"))
    report.map(drawn, _("Map of the basins and results."), overlays)


def _add_gauges_by_year(report: Report, weighting: Weighting, stem: str) -> None:
    _, name, by_year = translator(report.lang), weighting.basin, weighting.by_year
    if len(by_year) > 1:
        caption = _("{basin}: the gauges in use in each year.", basin=name)
        if by_year["weak_record"].any():
            caption = _(
                "{basin}: the gauges in use in each year. Orange years have at most half the usual "
                "number.",
                basin=name,
            )
        report.figure(plot_gauges_by_year(by_year, name, report.lang), f"gauges_{stem}", caption)
    # Consecutive years with the same counts share a row, so that a long record fits a page.
    counts = by_year.drop(columns="year").round(1)
    is_new = (counts != counts.shift()).any(axis=1) | (by_year["year"].diff() != 1)
    periods = by_year["year"].groupby(is_new.cumsum()).agg(["min", "max"])
    table = counts[is_new].reset_index(drop=True)
    table.insert(0, _("First year"), periods["min"].to_numpy())
    table.insert(1, _("Last year"), periods["max"].to_numpy())
    marks = {WEAK_RECORD: {"gauges": table.pop("weak_record")}}
    report.table(table, _("{basin}: the number of gauges in use, by year", basin=name), marks=marks)
