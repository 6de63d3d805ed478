"""Figures by which to judge a radar record: what was observed, and what looks false."""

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
from radarflood.dad.quality_control import get_quality_flags
from radarflood.output.figures.style import (
    COLORS,
    INK,
    figure_style,
    finish,
    new_axes,
    new_figure,
    side_legend,
)
from radarflood.output.report.headings import term
from radarflood.tables.exclusions import HOT_CELL

_MOST_PICTURES = 6


@figure_style()
def plot_coverage(maxima: xr.Dataset, *, lang: str) -> Axes:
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
    title = _("The least of any basin") if maxima.sizes["basin"] > 1 else ""
    return finish(
        ax, title, _("Year"), _("Observed (%)"), lang, synthetic=maxima.attrs["synthetic"]
    )


@figure_style()
def plot_timeline(maxima: xr.Dataset, archive: dict[str, Any], lang: str) -> Axes:
    """The gaps of a short record."""
    _, ax = translator(lang), new_axes(size=(6.4, 1.8))
    # Results of the first release know only of absent fields.
    findings = get_quality_flags(maxima)
    gaps = findings.gaps if findings else [(start, end, 1.0) for start, end in archive["gaps"]]

    def day(time: str) -> float:
        return dates.date2num(pd.Timestamp(time).tz_localize(None))

    first, last = day(archive["first_stamp"]) - archive["step_h"] / 24, day(archive["last_stamp"])
    ax.fill_between([first, last], 100, color=COLORS[5], lw=0, label=_("Observed"))
    if gaps:
        boxes = [
            [(day(at), y) for at, y in ((a, 100), (b, 100), (b, 100 - lost), (a, 100 - lost))]
            for a, b, lost in ((start, end, 100 * share) for start, end, share in gaps)
        ]
        # The edge keeps a single step in sight.
        ax.add_collection(PolyCollection(boxes, color=COLORS[1], lw=0.8, label=_("Missing")))
    locator = dates.AutoDateLocator(minticks=2, maxticks=5)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(
        dates.DateFormatter("%Y-%m-%d\n%H:%M" if last - first < 7 else "%Y-%m-%d")
    )
    ax.set(xlim=(first, last), ylim=(0, 102))
    side_legend(ax)
    title = _("The least of any basin") if maxima.sizes["basin"] > 1 else ""
    return finish(ax, title, "", _("Observed (%)"), lang, synthetic=maxima.attrs["synthetic"])


@figure_style()
def plot_suspects(suspects: list[dict[str, Any]], maxima: xr.Dataset, lang: str) -> Axes:
    """The cells around each of the deepest suspects."""
    _ = translator(lang)
    shown = [each for each in suspects if "picture" in each][:_MOST_PICTURES]
    rows = -(-len(shown) // 3)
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
        ax.set_title(f"{term(suspect['kind'], lang)}\n{when}", loc="left", fontsize=8.5)
        ax.set_axis_off()
    if maxima.attrs["synthetic"]:
        figure.suptitle(_("SYNTHETIC DATA"), x=1, ha="right", color=COLORS[1], fontsize=8.5)
    return ax
