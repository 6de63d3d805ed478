"""``gauge fill``: hourly rain at sites that have only a storm total."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xarray as xr

from radarflood.basins.settings import load_one_basin
from radarflood.core.messages import Text, translator
from radarflood.errors import RadarfloodError
from radarflood.gauges.fill import FilledSites, fill_gauge
from radarflood.jobs.gauges.report import LABELS, each_station, gauge_report
from radarflood.options.gauges import FillingOptions, GaugeFillOptions
from radarflood.output.console import say_if_synthetic, say_note, show_frame
from radarflood.output.figures.hyetograph import plot_hyetograph
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.tables.gauges import load_gauges
from radarflood.tables.stations import read_locations

_UNNAMED = "site"  # The site of the option `site`, in the result files.
_DECIMALS = dict.fromkeys(["total_mm", "peak_mm", "nearest_km"], 1)
_ERRORS = Text(
    "The error to expect: each gauge is left out in turn, and filled from its total and the other "
    "gauges"
)


@dataclass(frozen=True, eq=False)
class FillResult:
    rain: xr.DataArray
    filled: FilledSites


def compute(settings: GaugeFillOptions) -> FillResult:
    sites, rain, basin = _read_sites(settings), load_gauges(settings), load_one_basin(settings)
    options = settings.group_values(FillingOptions)
    return FillResult(rain, fill_gauge(rain, sites, basin=basin, **options))


def write(folder: ResultFolder, settings: GaugeFillOptions, result: FillResult) -> None:
    _, rain, filled = translator(folder.lang), result.rain, result.filled
    folder.inputs["basin"] = settings.basin
    tables = {"hyetograph": filled.hyetographs, "leave_one_out": filled.errors}
    folder.write_tables(tables, synthetic=is_synthetic(rain))
    errors = filled.errors.set_index("method")
    sites = filled.sites.astype(object).where(filled.sites.notna(), None).to_dict("records")
    measures = {f"leave_one_out_{n}": errors[n].to_dict() for n in ("rms_mm_h", "peak_ratio")}
    folder.write_json("summary.json", {"sites": sites, **measures, "synthetic": is_synthetic(rain)})
    with gauge_report(folder, Text("Hourly rain between gauges"), rain) as report:
        report.section(_("Sites"))
        caption = _("The sites that were filled")
        report.table(_site_table(filled, folder.lang), caption, decimals=_DECIMALS)
        report.warnings(folder.warnings)
        report.section(_("Estimated hourly rain"))
        for site, stem in each_station(report, filled.sites["site"].unique()):
            rows = filled.hyetographs[filled.hyetographs["site"] == site]
            name = _site_name(site, folder.lang)
            start = rows["end_time"].iloc[0] - pd.Timedelta(hours=1)
            caption = _(
                "{site}: estimated rain from {time}.", site=name, time=f"{start:%Y-%m-%d %H:%M}"
            )
            ax = plot_hyetograph(rows["rain_mm"], lang=report.lang)
            report.figure(ax, f"hyetograph_{stem}", caption)
            table = rows[["end_time", "rain_mm"]].rename(columns={"rain_mm": "depth_mm"})
            caption = _("{site}: estimated rain of each hour", site=name)
            report.table(table, caption, decimals={"depth_mm": 1})
        report.section(_("Accuracy of the estimate"))
        report.table(filled.errors, _ERRORS)
        report.cite("tanaka")


def print_summary(result: FillResult, lang: str) -> None:
    say_if_synthetic(is_synthetic(result.rain), lang)
    show_frame(_site_table(result.filled, lang), lang, LABELS, decimals=_DECIMALS)
    say_note(_ERRORS, lang)
    show_frame(result.filled.errors, lang, LABELS)


def _site_name(site: str, lang: str) -> str:
    return Text("The given site").render(lang) if site == _UNNAMED else site


def _site_table(filled: FilledSites, lang: str) -> pd.DataFrame:
    table = filled.sites.dropna(axis=1, how="all")
    return table.assign(site=[_site_name(site, lang) for site in table["site"]])


def _read_sites(settings: GaugeFillOptions) -> pd.DataFrame:
    site, total, path = settings.site, settings.total, settings.sites
    if path is None and site is not None and total is not None:
        return pd.DataFrame([(_UNNAMED, *site, total)], columns=["name", "lon", "lat", "total_mm"])
    if path is None or site is not None or total is not None:
        raise RadarfloodError("Give either `site=LON,LAT` with `total=MM`, or a table as `sites`.")
    table = read_locations(Path(path), total_mm="total|総雨量|合計")  # A regex for the heading.
    table["name"] = table.get("name", table.get("station", list(table.index)))
    if table["name"].duplicated().any() or table.empty:
        raise RadarfloodError(
            "{path} needs a row for each site, each with a name of its own.", path=path
        )
    return table
