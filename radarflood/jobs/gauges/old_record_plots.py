"""Figures of the correction of old records."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from radarflood.core.messages import translator
from radarflood.gauges.old_records import FITS, OldRecords
from radarflood.jobs.gauges.report import LABELS
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    new_figure,
    side_legend,
)


@figure_style()
def plot_correction(corrected: pd.DataFrame, reliable_from: int, lang: str) -> Axes:
    _ = translator(lang)
    ax, counts = new_figure((6.4, 4.2)).subplots(2, sharex=True, height_ratios=(3, 1))
    old = corrected[corrected["year"] < reliable_from]
    ax.bar(corrected["year"], corrected["raw_mm"], color=COLORS[5], label=_("Raw"))
    ax.plot(old["year"], old["corrected_mm"], "o", color=COLORS[1], ms=3.5, label=_("Corrected"))
    ax.axvline(reliable_from - 0.5, color=INK, ls="--", lw=0.8, label=_("Reliable from here"))
    counts.bar(corrected["year"], corrected["gauges"], color=GREY)
    counts.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    side_legend(ax)
    finish(counts, "", _("Year"), _("Gauges"))
    return finish(ax, "", "", _("Annual maximum basin mean (mm)"))


@figure_style()
def plot_sensitivity(found: OldRecords, lang: str) -> Axes:
    _, period = translator(lang), found.headline["return_period"].iloc[0]
    panels = new_figure((6.4, 3.0)).subplots(1, 2)
    labels = {
        "depth_mm": _("Mean {period:g}-year depth (mm)", period=period),
        "sd_mm": _("SD (mm)"),
    }
    for ax, (column, label) in zip(panels, labels.items(), strict=True):
        for fit in FITS:
            rows = found.sensitivity[
                (found.sensitivity["fit"] == fit) & (found.sensitivity["return_period"] == period)
            ]
            ax.plot(rows["k"], rows[column], "o-", label=LABELS.term(fit, lang))
        ax.axvline(found.k, color=INK, ls="--", lw=0.8, label=f"K = {found.k:.3f}")
        finish(ax, "", _("Spread of gauges, K"), label)
    side_legend(ax)
    return ax
