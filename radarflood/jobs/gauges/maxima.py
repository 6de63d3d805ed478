"""``gauge maxima``: the annual maxima of each gauge."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from radarflood.core.messages import Text, translator
from radarflood.core.times import last_days, to_local
from radarflood.frequency.years import notes_on_maxima
from radarflood.gauges.labels import duration_names, flag_fixed_days, station_name
from radarflood.gauges.maxima import gauge_maxima
from radarflood.jobs.gauges.depth_tables import MarkedTable
from radarflood.jobs.gauges.report import (
    each_station,
    gauge_labels,
    gauge_report,
    print_records,
    write_extended,
)
from radarflood.options.gauges import GaugeMaximaOptions, GaugeWindowOptions
from radarflood.output.console import say, say_if_synthetic, say_note, show_frame
from radarflood.output.figures.style import (
    GREY,
    figure_style,
    finish,
    new_axes,
    ordered_colors,
    side_legend,
)
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.report.page import Report
from radarflood.output.report.sources import gauge_names
from radarflood.output.report.tables import WEAK_RECORD
from radarflood.output.tables import flat_table
from radarflood.tables.gauges import load_gauges

_MAX_DURATIONS_WITH_TIMES = 3


@dataclass(frozen=True, eq=False)
class MaximaResult:
    rain: xr.DataArray
    maxima: xr.Dataset


def compute(settings: GaugeMaximaOptions) -> MaximaResult:
    rain = load_gauges(settings)
    return MaximaResult(rain, find_maxima(rain, settings))


def write(folder: ResultFolder, settings: GaugeMaximaOptions, result: MaximaResult) -> None:
    maxima = result.maxima
    write_maxima_table(folder, maxima)
    with gauge_report(folder, Text("Annual maximum rainfall"), result.rain) as report:
        report.section(Text("The largest depths on record"))
        _largest_depths(maxima).add_to(report)
        report.paragraph(
            Text("These are observed depths. For a design depth, use radarflood gauge frequency.")
        )
        for note in maxima_notes(result.rain, maxima):
            report.paragraph(note)
        report.warnings(folder.warnings)
        report.section(Text("Annual maxima"))
        for station, stem in each_station(report, maxima["station"].values):
            add_maxima_figure(report, maxima.sel(station=station), stem)
            _add_years(report, maxima.sel(station=station))


def print_summary(result: MaximaResult, lang: str) -> None:
    say_if_synthetic(is_synthetic(result.rain), lang)
    table, labels = _largest_depths(result.maxima), gauge_labels(result.rain)
    say(table.caption.render(lang))
    show_frame(table.frame, lang, labels, decimals=table.decimals, marks=table.marks)
    say()
    print_records(result.rain, lang)
    for note in maxima_notes(result.rain, result.maxima):
        say_note(note, lang)


def find_maxima(rain: xr.DataArray, settings: GaugeWindowOptions) -> xr.Dataset:
    """Find the annual maxima, with what a report needs to name their gauges and durations."""
    maxima = flag_fixed_days(gauge_maxima(rain, **settings.group_values(GaugeWindowOptions)), rain)
    return maxima.assign_coords(name=("station", list(gauge_names(rain).values())))


def maxima_notes(rain: xr.DataArray, maxima: xr.Dataset) -> Iterator[Text]:
    """Yield the notes on the years, the windows and the dates of the annual maxima."""
    # A table of annual maxima does not say whether they are over fixed intervals.
    if "step_h" in rain.attrs or maxima.attrs["sliding_factor"] != 1:
        yield from notes_on_maxima(maxima)
    if _has_dates(maxima) and maxima["duration"].max() > 24:
        yield Text("The date of a maximum over several days is its last day.")


def write_maxima_table(folder: ResultFolder, maxima: xr.Dataset) -> None:
    values = ["depth_mm", "end_time", "missing_fraction", "coverage", "used", "wet_season_gap"]
    columns = ["station", "year", "duration_h", *values]
    table = flat_table(maxima, ["station", "year", "duration"], columns)
    if _has_dates(maxima):
        ends = maxima["end_time"].transpose("station", "year", "duration").values
        table["date"] = last_days(ends, maxima.attrs["timezone"])
    last = ["date"] * _has_dates(maxima)
    write_extended(folder, "annual_maxima.csv", table, last, synthetic=is_synthetic(maxima))


def add_maxima_figure(report: Report, maxima: xr.Dataset, stem: str) -> None:
    """Add the plot of one gauge's annual maxima."""
    caption = Text(
        "{station}: annual maxima. Hollow points are years with too many gaps to be used.",
        station=station_name(maxima),
    )
    report.figure(_plot_annual_maxima(maxima, report.lang), f"annual_maxima_{stem}", caption)


def _has_dates(maxima: xr.Dataset) -> bool:
    return maxima.attrs["step_h"] == 24 and bool(maxima["end_time"].notnull().any())


def _weak_years(maxima: xr.Dataset) -> xr.DataArray:
    return maxima.get("weak_record", xr.zeros_like(maxima["used"]))


def _largest_depths(maxima: xr.Dataset) -> MarkedTable:
    names = list(duration_names(maxima).values())
    largest = maxima["depth_mm"].max("year")
    is_weak = ((maxima["depth_mm"] == largest) & _weak_years(maxima)).any("year")
    frame = pd.DataFrame(largest.values, columns=names)
    frame.insert(0, "station", maxima["station"].values)
    frame["years"] = maxima["used"].sum("year").values
    marks = {WEAK_RECORD: pd.DataFrame(is_weak.values, columns=names)}
    return MarkedTable(frame, Text("Largest depth on record (mm)"), dict.fromkeys(names, 1), marks)


def _add_years(report: Report, maxima: xr.Dataset) -> None:
    """Tabulate one gauge's maxima by year, with their times where those fit on the page."""
    station, zone, names = station_name(maxima), maxima.attrs["timezone"], duration_names(maxima)
    own = maxima.isel(year=maxima["depth_mm"].notnull().any("duration").values)
    if not own.sizes["year"]:
        return
    table = pd.DataFrame({name: own[name].values for name in ("year", "coverage", "used")})
    table = table.dropna(axis=1, how="all")
    times = table if len(names) <= _MAX_DURATIONS_WITH_TIMES else table[["year"]].copy()
    headings = [Text("gauge|{duration} depth (mm)", duration=name) for name in names.values()]
    for (hours, name), heading in zip(names.items(), headings, strict=True):
        table[heading] = own["depth_mm"].sel(duration=hours).values
        if np.isnat(ends := own["end_time"].sel(duration=hours).values).all():
            continue
        if _has_dates(maxima):
            times[Text("Date of the {duration} depth", duration=name)] = last_days(ends, zone)
        else:
            times[Text("End of the {duration} depth", duration=name)] = to_local(ends, zone)
    caption = Text("{station}: the maxima of each year", station=station)
    marks = {WEAK_RECORD: dict.fromkeys(headings, _weak_years(own).values)}
    report.table(table, caption, decimals=dict.fromkeys(headings, 1), marks=marks)
    if times is not table and len(times.columns) > 1:
        caption = Text("{station}: when the annual maxima occurred", station=station)
        report.table(times, caption, on_page=False)


@figure_style()
def _plot_annual_maxima(maxima: xr.Dataset, lang: str) -> Axes:
    _, ax = translator(lang), new_axes(size=(6.4, 3.4))
    durations = duration_names(maxima)
    for hours, color in list(zip(durations, ordered_colors(len(durations)), strict=True))[::-1]:
        depths = maxima["depth_mm"].sel(duration=hours)
        ax.plot(
            maxima["year"],
            depths.where(maxima["used"]),
            "o-",
            color=color,
            lw=0.8,
            ms=3,
            label=durations[hours].render(lang),
        )
        ax.plot(maxima["year"], depths.where(~maxima["used"]), "o", color=color, mfc="none")
    for index, year in enumerate(maxima["year"].values[_weak_years(maxima).values]):
        label = None if index else _("Few gauges")
        ax.axvspan(year - 0.5, year + 0.5, color=GREY, alpha=0.25, lw=0, label=label)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_ylim(bottom=0)
    side_legend(ax, _("Duration"))
    return finish(ax, station_name(maxima), _("Year"), _("Annual maximum (mm)"))
