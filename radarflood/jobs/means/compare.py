"""``compare``: compare radar with gauges."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.core.messages import Text, short_list, translator, with_option_names
from radarflood.core.times import JAPAN_TIME, format_duration
from radarflood.gauges.places import gauge_coordinates
from radarflood.jobs.means import plots
from radarflood.means.comparison import (
    NOT_INDEPENDENT,
    POINT_AND_CELL,
    Comparison,
    compare_gauges,
    overall_ratio,
)
from radarflood.options.archive import ComputingOptions
from radarflood.options.means import GAUGE_NAMES, CompareOptions
from radarflood.output.console import say, say_if_synthetic, show_frame
from radarflood.output.folder import ResultFolder
from radarflood.output.gis import write_gis
from radarflood.output.report.cells import ABSENT, format_number
from radarflood.output.report.labels import SHARED_LABELS, Labels
from radarflood.output.report.maps import MapLayer
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_archive_section, add_gauge_table
from radarflood.tables.gauges import read_gauges

_MAX_UNFOLDED_ROWS = 40
_LABELS = SHARED_LABELS | Labels(
    {
        "radar_mm": Text("Radar (mm)"),
        "gauge_mm": Text("Gauge (mm)"),
        "total_ratio": Text("Ratio of totals"),
        "maxima_ratio": Text("Ratio of maxima"),
        "correlation": Text("Correlation"),
        "pairs": Text("Pairs"),
        "lag_h": Text("Best lag"),
        "duration_h": Text("Duration"),
    }
)


@dataclass(frozen=True, eq=False)
class CompareResult:
    archive: dict[str, Any]
    rain: xr.DataArray
    comparison: Comparison


def compute(settings: CompareOptions) -> CompareResult:
    reading = {name: getattr(settings, new_name) for name, new_name in GAUGE_NAMES.items()}
    rain = with_option_names(GAUGE_NAMES, lambda: read_gauges(settings.gauges, **reading))
    gauge_coordinates(rain)  # Refuse gauges without positions before the slow indexing.
    archive = index_archive(settings)
    found = compare_gauges(
        archive,
        rain.assign_attrs(settled=_settled(settings, rain.attrs["timezone"])),
        settings.durations,
        exclude=settings.exclude,
        cache=settings.cache("compare"),
        **settings.group_values(ComputingOptions),
    )
    return CompareResult(describe_archive(archive), rain, found)


def write(folder: ResultFolder, settings: CompareOptions, result: CompareResult) -> None:
    found, lang, synthetic = result.comparison, folder.lang, result.comparison.synthetic
    _, gauges, ratio = translator(lang), found.gauges, overall_ratio(found.gauges)
    folder.inputs["archive"] = result.archive
    tables = {"gauge_comparison": found.ratios, "gauges": gauges, "lags": found.lags}
    folder.write_tables(tables, synthetic=synthetic)
    summary = {"total_ratio": ratio, "lag_h": found.lag_h, "step_h": found.step_h}
    folder.write_json("summary.json", summary | {"gauges": len(gauges), "synthetic": synthetic})
    totals = gauges.drop(columns=["lon", "lat"])
    points = gpd.points_from_xy(gauges["lon"], gauges["lat"], crs=4326)
    write_gis(folder, {"gauges": gpd.GeoDataFrame(totals, geometry=points)}, synthetic=synthetic)

    names = short_list(gauges["station"], 8)
    report = Report(_("Radar against gauges"), lang, subtitle=names, synthetic=synthetic)
    report.section(_("Agreement"))
    report.headline(
        [
            (_("Ratio of totals"), format_number(ratio), _("radar / gauges")),
            (_("Best lag"), _format_lag(found.lag_h), _("positive where the gauges are later")),
            (_("Gauges"), str(len(gauges)), _("on the grid")),
        ]
    )
    report.table(_format_table(_medians(found), lang), _("The median of the gauges, by duration."))
    report.paragraph(POINT_AND_CELL)
    report.note(NOT_INDEPENDENT)
    report.warnings(folder.warnings)
    _add_figures(report, found)

    report.section(_("Each gauge"))
    map_points, heading = (
        gpd.GeoDataFrame(_format_table(totals, lang), geometry=points),
        _("Radar / gauge"),
    )
    map_points[heading] = plots.ratio_classes(gauges["total_ratio"])
    layer = MapLayer(_("Gauge"), map_points, color_by=heading, palette=plots.RATIO_COLORS)
    report.map([layer], _("Map of the basins and results."))
    with report.folded(_("Totals"), is_open=len(gauges) <= _MAX_UNFOLDED_ROWS):
        caption = _("Rain over the steps that both the gauge and its cell observed.")
        report.table(_format_table(totals, lang), caption)
    with report.folded(_("By duration")):
        caption = _(
            "Pairs are consecutive windows in which both observed at least 90% of the steps. "
            "Maxima are the mean of each record's five largest separate sliding windows."
        )
        report.table(_format_table(found.ratios.drop(columns="total_ratio"), lang), caption)
    add_archive_section(report, result.archive)
    with report.folded(_("Gauge"), is_open=result.rain.sizes["station"] <= _MAX_UNFOLDED_ROWS):
        add_gauge_table(report, folder, result.rain)
    report.write(folder)


def print_summary(result: CompareResult, lang: str) -> None:
    found = result.comparison
    say_if_synthetic(found.synthetic)
    show_frame(_format_table(found.gauges.drop(columns=["lon", "lat"]), "en"))
    say("\nThe median of the gauges")
    show_frame(_format_table(_medians(found), "en"))
    ratio, lag = format_number(overall_ratio(found.gauges)), _format_lag(found.lag_h)
    say(f"\nRadar over gauges: {ratio}. Lag of best agreement: {lag}.")
    say(f"{POINT_AND_CELL}\n{NOT_INDEPENDENT}")


def _settled(settings: CompareOptions, gauge_zone: str) -> list[str]:
    """List the options that cannot remove a time lag, so that no warning suggests them."""
    names = [name for name in ("stamp", "gauge_stamp") if getattr(settings, name) == "start"]
    # The reader assumes only these two zones. Any other was stated in the gauge file.
    is_stated = settings.gauge_timezone is None and gauge_zone not in ("UTC", JAPAN_TIME)
    return names + ["gauge_timezone"] * is_stated


def _format_lag(lag_h: float) -> str:
    """Format a time lag with its sign.

    >>> _format_lag(-0.25), _format_lag(9.0), _format_lag(0.0)
    ('-15min', '+9h', '0')
    """
    if np.isnan(lag_h):
        return ABSENT
    return f"{'-' if lag_h < 0 else '+'}{format_duration(round(abs(lag_h), 9))}" if lag_h else "0"


def _format_table(table: pd.DataFrame, lang: str) -> pd.DataFrame:
    """Format the lags and durations of a table, and translate its headings."""
    formats = {"lag_h": _format_lag, "duration_h": format_duration}
    texts = {name: table[name].map(function) for name, function in formats.items() if name in table}
    return _LABELS.translate(table.assign(**texts), lang)


def _medians(found: Comparison) -> pd.DataFrame:
    by_duration = found.ratios.groupby("duration_h", as_index=False)
    return by_duration[["correlation", "maxima_ratio"]].median()


def _add_figures(report: Report, found: Comparison) -> None:
    _, lang = translator(report.lang), report.lang
    report.section(_("Figures"))
    caption = _("Each gauge's total against its cell's. On the line they are equal.")
    report.figure(plots.plot_totals(found, lang), "totals", caption)
    caption = _("The ratio of totals at each gauge.")
    report.figure(plots.plot_ratio_map(found, lang), "ratio_map", caption)
    caption = _("Each gauge in grey, and their median in blue.")
    report.figure(plots.plot_by_duration(found, lang), "durations", caption)
    caption = _(
        "The mean correlation between the square roots of gauge and radar depths, at each time "
        "lag. If both clocks are right, it peaks at zero."
    )
    report.figure(plots.plot_lags(found, lang), "lags", caption)
