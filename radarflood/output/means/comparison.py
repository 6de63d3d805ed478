"""The files and report of ``compare``."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import short_list, translator
from radarflood.core.times import duration_label
from radarflood.means.comparison import NOT_INDEPENDENT, POINT_AND_CELL, Comparison, overall_ratio
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.records import describe_gauges
from radarflood.output.gis import write_gis
from radarflood.output.means import ratio_figures
from radarflood.output.radar.soundness import describe_archive
from radarflood.output.report.cells import ABSENT, number
from radarflood.output.report.headings import headed
from radarflood.output.report.page import MapLayer, Report

_MOST_UNFOLDED = 40


@dataclass(frozen=True, eq=False)
class RadarAndGauges:
    archive: dict[str, Any]
    rain: xr.DataArray
    found: Comparison


def lag_label(lag_h: float) -> str:
    """
    >>> lag_label(-0.25), lag_label(9.0), lag_label(0.0)
    ('-15min', '+9h', '0')
    """
    if np.isnan(lag_h):
        return ABSENT
    return f"{'-' if lag_h < 0 else '+'}{duration_label(round(abs(lag_h), 9))}" if lag_h else "0"


def headed_ratios(table: pd.DataFrame, lang: str) -> pd.DataFrame:
    _ = translator(lang)
    if "lag_h" in table:
        table = table.assign(lag_h=table["lag_h"].map(lag_label))
    if "duration_h" in table:
        table = table.assign(duration_h=table["duration_h"].map(duration_label))
    headings = {
        "radar_mm": _("Radar (mm)"),
        "gauge_mm": _("Gauge (mm)"),
        "total_ratio": _("Ratio of totals"),
        "maxima_ratio": _("Ratio of maxima"),
        "correlation": _("Correlation"),
        "pairs": _("Pairs"),
        "lag_h": _("Best lag"),
        "duration_h": _("Duration"),
    }
    return headed(table.rename(columns=headings), lang)


def medians(found: Comparison) -> pd.DataFrame:
    by_duration = found.ratios.groupby("duration_h", as_index=False)
    return by_duration[["correlation", "maxima_ratio"]].median()


def write_comparison(folder: ResultFolder, result: RadarAndGauges) -> None:
    found, lang, synthetic = result.found, folder.lang, result.found.synthetic
    _, gauges, ratio = translator(lang), found.gauges, overall_ratio(found.gauges)
    for name, table in (
        ("gauge_comparison", found.ratios),
        ("gauges", gauges),
        ("lags", found.lags),
    ):
        folder.write_table(f"{name}.csv", table, synthetic=synthetic)
    summary = {"total_ratio": ratio, "lag_h": found.lag_h, "step_h": found.step_h}
    folder.write_json("summary.json", summary | {"gauges": len(gauges), "synthetic": synthetic})
    plain = gauges.drop(columns=["lon", "lat"])
    points = gpd.points_from_xy(gauges["lon"], gauges["lat"], crs=4326)
    write_gis(folder, {"gauges": gpd.GeoDataFrame(plain, geometry=points)}, synthetic=synthetic)

    names = short_list(gauges["station"], 8)
    report = Report(_("Radar against gauges"), lang, subtitle=names, synthetic=synthetic)
    report.section(_("Agreement"))
    report.headline(
        [
            (_("Ratio of totals"), number(ratio), _("radar over gauges")),
            (_("Best lag"), lag_label(found.lag_h), _("positive where the gauges are later")),
            (_("Gauges"), str(len(gauges)), _("on the grid")),
        ]
    )
    caption = _("The median of the gauges, by duration.")
    report.table(headed_ratios(medians(found), lang), caption)
    report.paragraph(POINT_AND_CELL)
    report.note(NOT_INDEPENDENT)
    report.warnings(folder.warnings)
    _add_figures(report, folder, found)

    report.section(_("Each gauge"))
    rated = gpd.GeoDataFrame(headed_ratios(plain, lang), geometry=points)
    rated[_("Radar over gauge")] = ratio_figures.ratio_classes(gauges["total_ratio"])
    palette = ratio_figures.RATIO_COLORS
    layer = MapLayer(_("Gauge"), rated, color_by=_("Radar over gauge"), palette=palette)
    report.map([layer], _("Click the map for values."))
    with report.folded(_("Totals"), is_open=len(gauges) <= _MOST_UNFOLDED):
        caption = _("Rain over the steps that both the gauge and its cell observed.")
        report.table(headed_ratios(plain, lang), caption)
    with report.folded(_("By duration")):
        caption = _(
            "Pairs are consecutive windows, with nine tenths of their steps observed by both. "
            "Maxima are the mean of each record's five largest separate sliding windows."
        )
        report.table(headed_ratios(found.ratios.drop(columns="total_ratio"), lang), caption)
    _add_data(report, folder, result)
    report.settings(folder.settings)
    report.write(folder)


def _add_figures(report: Report, folder: ResultFolder, found: Comparison) -> None:
    _ = translator(report.lang)
    report.section(_("Figures"))
    for stem, plot, caption in (
        (
            "totals",
            ratio_figures.plot_totals,
            _("Each gauge's total against its cell's. On the line they are equal."),
        ),
        ("ratio_map", ratio_figures.plot_ratio_map, _("The ratio of totals at each gauge.")),
        (
            "durations",
            ratio_figures.plot_by_duration,
            _("Each gauge in grey, and their median in blue."),
        ),
        (
            "lags",
            ratio_figures.plot_lags,
            _(
                "The gauges' mean correlation with the radar, in square roots of depth, at each "
                "lag. With right clocks it peaks at zero."
            ),
        ),
    ):
        report.figure(plot(found, report.lang), folder, stem, caption)


def _add_data(report: Report, folder: ResultFolder, result: RadarAndGauges) -> None:
    _, table = translator(report.lang), describe_gauges(result.rain)
    describe_archive(report, result.archive)
    folder.inputs |= {"files": result.rain.attrs["files"], "gauges": table.to_dict("records")}
    with report.folded(_("Gauge"), is_open=len(table) <= _MOST_UNFOLDED):
        report.table(
            table.rename(columns={"first": _("From"), "last": _("To")}),
            _("The records that were read. A stamp ends its interval."),
            decimals={"coverage": 3},
        )
