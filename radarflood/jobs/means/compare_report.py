"""The report and the console summary of ``compare``."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from radarflood.archive.readers.jma import JmaSource
from radarflood.core.messages import Text, short_list, translator
from radarflood.core.times import describe_duration
from radarflood.jobs.means import compare_plots
from radarflood.jobs.means.basin_rain import basins_to_draw
from radarflood.jobs.means.labels import labels_with_names, with_days
from radarflood.means.comparison import BasinComparison, Comparison, overall_ratio
from radarflood.output.console import say, say_if_synthetic, say_note, show_frame
from radarflood.output.folder import ResultFolder
from radarflood.output.report.cells import ABSENT, format_fixed_point
from radarflood.output.report.maps import MapLayer, basins_layer
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_archive_section, add_gauge_table
from radarflood.tables.overlays import Overlay

_MAX_UNFOLDED_ROWS = 40
_POINT_AND_CELL = Text(
    "A cell's mean is naturally somewhat below a point's peak, so maxima ratios a little under 1 "
    "are not an error of the radar."
)
_NEXT_STEP = Text(
    "This comparison gives no design value, and corrects neither record. If they agree, take the "
    "basin's mean rain from radarflood series. If not, find the cause first."
)
_MEDIANS = Text("The median of the gauges, by duration")
_TOTALS = Text("Rain over the steps that both the gauge and its cell observed")
_BASIN_TOTALS = Text(
    "Basin means from radar and by Thiessen's method, over the steps that both have"
)


def write_report(
    folder: ResultFolder,
    found: Comparison,
    rain: xr.DataArray,
    archive: dict[str, Any],
    overlays: list[Overlay],
) -> None:
    _, labels = translator(folder.lang), labels_with_names(rain)
    report = Report(
        _("Radar against gauges"),
        folder.lang,
        subtitle=short_list(found.gauges["station"].map(labels.names), 8),
        synthetic=found.synthetic,
        labels=labels,
    )
    report.section(_("Agreement"))
    ratio, count = format_fixed_point(overall_ratio(found.gauges), 3), len(found.gauges)
    report.headline(
        [
            (_("Ratio of totals"), ratio, _("radar / gauges")),
            (_("Best lag"), _describe_lag(found.lag_h), _("positive where the gauges are later")),
            (_("Gauges"), str(count), _("on the grid")),
        ]
    )
    report.note(_NEXT_STEP)
    report.table(_readable(_medians(found), found.step_h), _MEDIANS)
    if found.basins is not None:
        report.table(found.basins.totals, _BASIN_TOTALS)
    report.paragraph(_POINT_AND_CELL)
    report.paragraph(_independence_note(archive))
    report.warnings(folder.warnings)
    _add_figures(report, found, overlays)
    if found.basins is not None:
        _add_basins(report, found.basins, found.step_h)
    _add_gauges(report, found, overlays)
    add_archive_section(report, archive)
    with report.folded(_("Gauge"), is_open=rain.sizes["station"] <= _MAX_UNFOLDED_ROWS):
        add_gauge_table(report, folder, rain)
    report.write(folder)


def print_comparison(
    found: Comparison, rain: xr.DataArray, archive: dict[str, Any], lang: str
) -> None:
    say_if_synthetic(found.synthetic, lang)
    ratio, lag = format_fixed_point(overall_ratio(found.gauges), 3), _describe_lag(found.lag_h)
    say(
        Text(
            "Radar over gauges: {ratio}. Lag of best agreement: {lag}.", ratio=ratio, lag=lag
        ).render(lang)
    )
    tables = {_TOTALS: found.gauges, _MEDIANS: _medians(found)}
    if found.basins is not None:
        tables[_BASIN_TOTALS] = found.basins.totals
    for caption, table in tables.items():
        say_note(caption, lang)
        show_frame(_readable(table, found.step_h), lang, labels_with_names(rain))
    for note in (_POINT_AND_CELL, _independence_note(archive)):
        say_note(note, lang)


def _independence_note(archive: dict[str, Any]) -> Text:
    if JmaSource.product in archive["product"]:
        return Text(
            "JMA's analysed rainfall already uses the AMeDAS gauges, so they are no independent "
            "check of it."
        )
    return Text("If the radar was adjusted to these gauges, they are no independent check of it.")


def _describe_lag(lag_h: float) -> Text | str:
    """Name a time lag with its sign.

    >>> [str(_describe_lag(hours)) for hours in (-0.25, 9.0, 0.0)]
    ['-15min', '+9h', '0']
    """
    if np.isnan(lag_h) or not lag_h:
        return ABSENT if lag_h else "0"
    length = describe_duration(round(abs(lag_h), 9))
    return Text("{sign}{duration}", sign="-" if lag_h < 0 else "+", duration=length)


def _readable(table: pd.DataFrame, step_h: float) -> pd.DataFrame:
    """Put the lags and durations of a table into words, and drop its coordinates."""
    words = {"lag_h": _describe_lag, "duration_h": lambda hours: describe_duration(hours, step_h)}
    texts = {name: table[name].map(function) for name, function in words.items() if name in table}
    table = with_days(table.assign(**texts), step_h).drop(columns=["lon", "lat"], errors="ignore")
    return table.rename(columns={"lag_h": "lag", "duration_h": "duration"})


def _medians(found: Comparison) -> pd.DataFrame:
    by_duration = found.ratios.groupby("duration_h", as_index=False)
    return by_duration[["correlation", "maxima_ratio"]].median()


def _add_figures(report: Report, found: Comparison, overlays: list[Overlay]) -> None:
    _, lang, names = translator(report.lang), report.lang, report.labels.names
    report.section(_("Figures"))
    caption = _(
        "The mean of the gauges and of their cells. Above, the cumulative rain. Below, the days "
        "around the wettest day. Steps that either lacks are grey."
    )
    report.figure(compare_plots.plot_in_time(found.series, "", lang), "series", caption)
    gauges = found.gauges.assign(station=found.gauges["station"].map(names))
    caption = _("Each gauge's total against its cell's. On the line they are equal.")
    report.figure(compare_plots.plot_totals(gauges, lang), "totals", caption)
    caption = _("The ratio of totals at each gauge.")
    outlines = None if found.basins is None else found.basins.outlines
    ax = compare_plots.plot_ratio_map(gauges, outlines, overlays, lang)
    report.figure(ax, "ratio_map", caption)
    caption = _("Agreement by duration. Each gauge is grey, and their median is blue.")
    report.figure(compare_plots.plot_by_duration(found, lang), "durations", caption)
    caption = _(
        "The mean correlation between the square roots of gauge and radar depths, at each time "
        "lag. If both clocks are right, it peaks at zero."
    )
    report.figure(compare_plots.plot_lags(found, lang), "lags", caption)


def _add_basins(report: Report, basins: BasinComparison, step_h: float) -> None:
    _ = translator(report.lang)
    report.section(_("Basin means"))
    report.paragraph(
        _(
            "The radar's mean weights each cell by its area within the basin. The gauges' mean is "
            "Thiessen's. The largest storms are ranked by the mean of the two."
        )
    )
    report.cite("thiessen")
    stems = basins_to_draw(report, basins.totals)
    for name, stem in stems.items():
        with report.folded(name, is_open=len(stems) <= 3):
            ratios = basins.ratios.query("basin == @name").drop(columns=["basin", "total_ratio"])
            report.table(_readable(ratios, step_h), _("{basin}: agreement by duration", basin=name))
            if len(storms := basins.storms.query("basin == @name").drop(columns="basin")):
                caption = _("{basin}: the largest storms, from radar and gauges", basin=name)
                report.table(_readable(storms, step_h), caption)
            if (series := basins.series[name]).sizes["time"]:
                caption = _(
                    "{basin}: cumulative mean rain, and the days around the wettest day. Steps "
                    "that either lacks are grey.",
                    basin=name,
                )
                ax = compare_plots.plot_in_time(series, name, report.lang)
                report.figure(ax, f"basin_series_{stem}", caption)


def _add_gauges(report: Report, found: Comparison, overlays: list[Overlay]) -> None:
    _, gauges = translator(report.lang), found.gauges
    report.section(_("Each gauge"))
    totals, heading = _readable(gauges, found.step_h), _("Radar / gauge")
    points = gpd.GeoDataFrame(
        report.labels.translate(totals, report.lang),
        geometry=gpd.points_from_xy(gauges["lon"], gauges["lat"], crs=4326),
    )
    points[heading] = compare_plots.ratio_classes(gauges["total_ratio"])
    layers = [
        MapLayer(
            _("Gauge"),
            points,
            color_by=heading,
            palette=compare_plots.RATIO_COLORS,
            label=_("Gauge"),
        )
    ]
    if found.basins is not None:
        layers.insert(0, basins_layer(found.basins.outlines.to_frame(), report.lang))
    report.map(layers, _("The gauges, coloured by their ratio of totals."), overlays)
    with report.folded(_("Totals"), is_open=len(gauges) <= _MAX_UNFOLDED_ROWS):
        report.table(totals, _TOTALS)
    with report.folded(_("By duration")):
        report.paragraph(
            _(
                "Pairs are consecutive windows in which both observed at least 90% of the steps. "
                "Maxima are the mean of each record's five largest separate sliding windows."
            )
        )
        captions = {
            "correlation": _("The correlation at each gauge, by duration"),
            "maxima_ratio": _("The ratio of maxima at each gauge, by duration"),
            "pairs": _("The number of pairs at each gauge, by duration"),
        }
        for name, caption in captions.items():
            table = found.ratios.pivot(index="station", columns="duration_h", values=name)
            table.columns = [describe_duration(hours, found.step_h) for hours in table]
            decimals = dict.fromkeys(table, 3)
            report.table(table.loc[gauges["station"]].reset_index(), caption, decimals=decimals)
