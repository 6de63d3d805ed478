"""Figures of gauge records: annual maxima, probability paper, intensity and old records."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from radarflood.core.messages import translator
from radarflood.core.times import duration_label
from radarflood.frequency import IntensityFormula, fit_distribution
from radarflood.frequency.fit import MIN_SAMPLE_SIZE
from radarflood.gauges.frequency import adopted_depths
from radarflood.gauges.old_records import FITS, OldRecords
from radarflood.output.figures.paper import gumbel_paper, plot_sample
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    log_scale,
    new_axes,
    new_figure,
    ordered_colors,
    side_legend,
)
from radarflood.output.report.headings import term


@figure_style()
def plot_annual_maxima(maxima: xr.Dataset, lang: str) -> Axes:
    """One gauge's. Years that are left out are hollow."""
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
            label=duration_label(hours),
        )
        ax.plot(maxima["year"], depths.where(~maxima["used"]), "o", color=color, mfc="none")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_ylim(bottom=0)
    side_legend(ax, _("Duration"))
    return finish(ax, maxima["station"].item(), _("Year"), _("Annual maximum (mm)"))


@figure_style()
def plot_probability_paper(
    maxima: xr.Dataset,
    fits: xr.Dataset,
    *,
    station: str | None = None,
    duration: float | None = None,
    ax: Axes | None = None,
    lang: str = "en",
) -> Axes:
    """One series' fits on Gumbel paper, with the adopted one in bold.

    Args:
        maxima: From ``gauge_maxima``.
        fits: From ``gauge_frequency``.
        station: By default the first.
        duration: In hours; by default the shortest.
        ax: The axes to draw on; by default new ones.
        lang: "en" or "ja".

    Returns:
        The axes.
    """
    _, ax = translator(lang), new_axes(ax)
    at = {
        "station": station or fits["station"].values[0],
        "duration": duration or fits["duration"].values[0],
    }
    sample, own = maxima["depth_mm"].where(maxima["used"]).sel(at).values, fits.sel(at)
    probabilities, places = gumbel_paper(ax, float(fits["return_period"].max()))
    for index, name in enumerate(own["distribution"].values):
        one = own.sel(distribution=name)
        if not one["reason"].item():
            fit = fit_distribution(sample, name, one["method"].item(), min_years=MIN_SAMPLE_SIZE)
            style = (
                {"lw": 2.4, "zorder": 3}
                if one["adopted"]
                else {"lw": 1, "ls": ("-", "--")[index % 2]}
            )
            label = f"{term(name, lang)} ({float(one['slsc']):.3f})"
            ax.plot(
                places,
                fit.quantile(probabilities),
                color=(*COLORS[:7], GREY)[index],
                label=label,
                **style,
            )
    plot_sample(ax, sample, INK, _("Annual maxima"))
    side_legend(ax, _("Distribution (SLSC)"))
    title = f"{at['station']}, {duration_label(own['duration'].item())}"
    labels = _("Return period (years)"), _("Depth (mm)")
    return finish(ax, title, *labels, lang, synthetic=maxima.attrs.get("synthetic"))


@figure_style()
def plot_intensity(fits: xr.Dataset, formulas: pd.DataFrame, lang: str) -> Axes:
    """One gauge's T-year intensities, under the formula that fits them best overall."""
    _, ax = translator(lang), new_axes()
    name, minutes = (
        formulas.groupby("formula")["rms_log"].mean().idxmin(),
        60 * fits["duration"].values,
    )
    smooth, rows = np.geomspace(minutes[0], minutes[-1], 80), formulas[formulas["formula"] == name]
    for row, color in list(zip(rows.itertuples(), ordered_colors(len(rows)), strict=True))[::-1]:
        depths = adopted_depths(fits).sel(return_period=row.return_period)
        ax.plot(minutes, 60 * depths / minutes, "o", color=color)
        label = _("{period}-year", period=f"{row.return_period:g}")
        ax.plot(
            smooth,
            IntensityFormula(name, row.a, row.b, row.n).intensity(smooth),
            color=color,
            label=label,
        )
    log_scale(ax.xaxis)
    log_scale(ax.yaxis)
    side_legend(ax, term(name, lang))
    return finish(ax, fits["station"].item(), _("Duration (min)"), _("Intensity (mm/h)"))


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
            ax.plot(rows["k"], rows[column], "o-", label=term(fit, lang))
        ax.axvline(found.k, color=INK, ls="--", lw=0.8, label=f"K = {found.k:.3f}")
        finish(ax, "", _("Spread of gauges, K"), label)
    side_legend(ax)
    return ax
