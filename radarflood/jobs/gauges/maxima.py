"""``gauge maxima``: the annual maxima of each gauge."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from radarflood.core.messages import Text, translator
from radarflood.core.times import format_duration
from radarflood.errors import format_option_names
from radarflood.frequency.years import fixed_interval_note
from radarflood.gauges.maxima import gauge_maxima
from radarflood.jobs.gauges.report import each_station, gauge_report, print_records
from radarflood.options.gauges import GaugeMaximaOptions, GaugeWindowOptions
from radarflood.output.console import say, show_frame
from radarflood.output.figures.style import (
    figure_style,
    finish,
    new_axes,
    ordered_colors,
    side_legend,
)
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.report.page import Report
from radarflood.output.tables import flat_table
from radarflood.tables.gauges import load_gauges


@dataclass(frozen=True, eq=False)
class MaximaResult:
    rain: xr.DataArray
    maxima: xr.Dataset


def compute(settings: GaugeMaximaOptions) -> MaximaResult:
    rain = load_gauges(settings)
    return MaximaResult(rain, gauge_maxima(rain, **settings.group_values(GaugeWindowOptions)))


def write(folder: ResultFolder, settings: GaugeMaximaOptions, result: MaximaResult) -> None:
    _, maxima = translator(folder.lang), result.maxima
    table = write_maxima_table(folder, maxima)
    with gauge_report(folder, Text("Annual maximum rainfall"), result.rain) as report:
        report.section(_("Annual maxima"))
        if "step_h" in result.rain.attrs and (note := fixed_interval_note(maxima)):
            report.note(note)
        for name, stem in each_station(report, maxima["station"].values):
            add_maxima_figure(report, maxima.sel(station=name), stem)
            rows = table[(table["station"] == name) & table["depth_mm"].notna()]
            keys = ["year", "coverage", "used"]
            wide = rows.pivot(index=keys, columns="duration_h", values="depth_mm")
            wide = wide.rename(columns=format_duration)
            decimals = dict.fromkeys(wide.columns, 1)
            report.table(wide.reset_index(), _("Annual maximum (mm)"), decimals=decimals)
        report.warnings(folder.warnings)


def print_summary(result: MaximaResult, lang: str) -> None:
    print_records(result.rain)
    say("Largest depth (mm)")
    largest = result.maxima["depth_mm"].max("year").to_pandas().rename(columns=format_duration)
    years = result.maxima["used"].sum("year").values
    show_frame(largest.assign(**{"years used": years}).reset_index())
    print_fixed_interval_note(result.rain, result.maxima)


def print_fixed_interval_note(rain: xr.DataArray, maxima: xr.Dataset) -> None:
    if "step_h" in rain.attrs and (note := fixed_interval_note(maxima)):
        say(f"\n{format_option_names(str(note))}")


def write_maxima_table(folder: ResultFolder, maxima: xr.Dataset) -> pd.DataFrame:
    """Write ``annual_maxima.csv``, and return its table."""
    values = ["depth_mm", "end_time", "missing_fraction", "coverage", "used", "wet_season_gap"]
    columns = ["station", "year", "duration_h", *values]
    table = flat_table(maxima, ["station", "year", "duration"], columns)
    folder.write_table("annual_maxima.csv", table, synthetic=is_synthetic(maxima))
    return table


def add_maxima_figure(report: Report, maxima: xr.Dataset, stem: str) -> None:
    """Add the plot of one gauge's annual maxima."""
    caption = Text("Annual maxima. Hollow points are years with too many gaps to be used.")
    report.figure(_plot_annual_maxima(maxima, report.lang), f"annual_maxima_{stem}", caption)


@figure_style()
def _plot_annual_maxima(maxima: xr.Dataset, lang: str) -> Axes:
    _, ax = translator(lang), new_axes(size=(6.4, 3.4))
    durations = maxima["duration"].values
    for hours, color in list(zip(durations, ordered_colors(len(durations)), strict=True))[::-1]:
        depths = maxima["depth_mm"].sel(duration=hours)
        ax.plot(
            maxima["year"],
            depths.where(maxima["used"]),
            "o-",
            color=color,
            lw=0.8,
            ms=3,
            label=format_duration(hours),
        )
        ax.plot(maxima["year"], depths.where(~maxima["used"]), "o", color=color, mfc="none")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_ylim(bottom=0)
    side_legend(ax, _("Duration"))
    return finish(ax, maxima["station"].item(), _("Year"), _("Annual maximum (mm)"))
