"""Data quality in the radar reports: the coverage of the record, and suspect values."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps, dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from radarflood.core.messages import translator
from radarflood.core.times import to_local
from radarflood.dad.quality_control import get_quality_flags, list_suspects
from radarflood.output.figures.style import (
    COLORS,
    INK,
    figure_style,
    finish,
    new_axes,
    new_figure,
    side_legend,
)
from radarflood.output.report.labels import SHARED_LABELS
from radarflood.output.report.page import Report
from radarflood.output.suspects import add_exclusions_table, add_suspects_table
from radarflood.tables.exclusions import HOT_CELL

_MAX_SUSPECTS_DRAWN = 6


def add_coverage(report: Report, maxima: xr.Dataset, archive: dict[str, Any]) -> None:
    _ = translator(report.lang)
    span = pd.Timestamp(archive["last_stamp"]) - pd.Timestamp(archive["first_stamp"])
    if span + pd.Timedelta(hours=archive["step_h"]) < pd.Timedelta(days=365):
        ax, caption = _plot_timeline(maxima, archive, report.lang), _("The record and its gaps.")
    else:
        ax = _plot_coverage(maxima, lang=report.lang)
        caption = _("The share of each year that was observed.")
    report.figure(ax, "coverage", caption)


def add_suspects(report: Report, maxima: xr.Dataset) -> None:
    _ = translator(report.lang)
    report.heading(_("Suspect values"))
    if (flags := get_quality_flags(maxima)) is None:
        report.paragraph(_("This scan was not screened for false rain. Scan again to screen it."))
        return
    if (table := list_suspects(maxima)).empty:
        report.paragraph(_("The screening found no suspect value behind the maxima."))
    else:
        caption = _(
            "The cells around the largest suspect values, with north at the top. Grey is missing, "
            "or was not read."
        )
        report.figure(_plot_suspects(flags.suspects, maxima, report.lang), "suspects", caption)
        add_suspects_table(report, table)
    report.paragraph(
        _(
            "All cells are screened for stuck fields and hot cells, but those over 5.5 km wide are "
            "not screened for spikes, since a real storm can fit in one. On such a grid, check the "
            "record storms yourself."
        )
    )
    add_exclusions_table(report, maxima)


@figure_style()
def _plot_coverage(maxima: xr.Dataset, *, lang: str) -> Axes:
    _, ax = translator(lang), new_axes(size=(6.4, 2.0))
    percent = 100 * maxima["coverage"].isel(area=-1).min("basin")
    is_used = maxima["used"].isel(area=-1).all("basin")
    for chosen, color, label in (
        (is_used, COLORS[0], _("Used")),
        (~is_used, COLORS[4], _("Left out")),
    ):
        if chosen.any():
            ax.bar(maxima["year"][chosen], percent[chosen], color=color, label=label)
    ax.axhline(100 * maxima.attrs["min_coverage"], color=INK, lw=0.7, ls="--")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_ylim(0, 102)
    side_legend(ax)
    title = _("Lowest among the basins") if maxima.sizes["basin"] > 1 else ""
    return finish(ax, title, _("Year"), _("Observed (%)"))


@figure_style()
def _plot_timeline(maxima: xr.Dataset, archive: dict[str, Any], lang: str) -> Axes:
    """Plot the gaps of a record that is shorter than a year."""
    _, ax = translator(lang), new_axes(size=(6.4, 1.8))
    # Results of the first release record only the fields that are absent.
    flags = get_quality_flags(maxima)
    gaps = flags.gaps if flags else [(start, end, 1.0) for start, end in archive["gaps"]]

    def day(time: str) -> float:
        return dates.date2num(pd.Timestamp(time).tz_localize(None))

    first, last = day(archive["first_stamp"]) - archive["step_h"] / 24, day(archive["last_stamp"])
    ax.fill_between([first, last], 100, color=COLORS[5], lw=0, label=_("Observed"))
    if gaps:
        boxes = [
            [(day(at), y) for at, y in ((a, 100), (b, 100), (b, 100 - lost), (a, 100 - lost))]
            for a, b, lost in ((start, end, 100 * share) for start, end, share in gaps)
        ]
        # The edge keeps a gap of one step visible.
        ax.add_collection(PolyCollection(boxes, color=COLORS[1], lw=0.8, label=_("Missing")))
    locator = dates.AutoDateLocator(minticks=2, maxticks=5)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(
        dates.DateFormatter("%Y-%m-%d\n%H:%M" if last - first < 7 else "%Y-%m-%d")
    )
    ax.set(xlim=(first, last), ylim=(0, 102))
    side_legend(ax)
    title = _("Lowest among the basins") if maxima.sizes["basin"] > 1 else ""
    return finish(ax, title, "", _("Observed (%)"))


@figure_style()
def _plot_suspects(suspects: list[dict[str, Any]], maxima: xr.Dataset, lang: str) -> Axes:
    """Plot the cells around each of the largest suspect values."""
    _ = translator(lang)
    shown = [each for each in suspects if "picture" in each][:_MAX_SUSPECTS_DRAWN]
    rows = -(-len(shown) // 3)  # Three panels in a row, rounded up.
    figure = new_figure((6.4, 2.3 * rows + 0.2))
    for index, suspect in enumerate(shown):
        ax, depths = (
            figure.add_subplot(rows, 3, index + 1),
            np.ma.masked_less(suspect["picture"], 0),
        )
        image = ax.imshow(depths, colormaps["YlGnBu"].with_extremes(bad="#c9ced4"), vmin=0)
        figure.colorbar(image, ax=ax, shrink=0.7).ax.set_title("mm", fontsize=8, loc="left")
        end = to_local(np.datetime64(suspect["end_time"]), maxima.attrs["timezone"])[0]
        when = _("whole record") if suspect["kind"] == HOT_CELL else f"{end:%Y-%m-%d %H:%M}"
        ax.set_title(
            f"{SHARED_LABELS.term(suspect['kind'], lang)}\n{when}", loc="left", fontsize=8.5
        )
        ax.set_axis_off()
    if maxima.attrs["synthetic"]:
        figure.suptitle(_("SYNTHETIC DATA"), x=1, ha="right", color=COLORS[1], fontsize=8.5)
    return ax
