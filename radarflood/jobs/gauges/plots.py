"""Figures of a gauge's frequency analysis: probability paper, and intensity formulas."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from radarflood.core.messages import translator
from radarflood.frequency.fit import MIN_SAMPLE_SIZE, fit_distribution
from radarflood.frequency.intensity import IntensityFormula
from radarflood.frequency.monotonic import is_raised
from radarflood.gauges.frequency import adopted_depths
from radarflood.gauges.labels import duration_names, station_name
from radarflood.jobs.gauges.report import LABELS
from radarflood.output.figures.probability_paper import gumbel_paper, plot_sample
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    log_scale,
    new_axes,
    ordered_colors,
    side_legend,
)
from radarflood.output.report.tables import POOR_FIT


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
    """Plot the fits of one gauge and duration on Gumbel paper, with the adopted one in bold.

    The depths are those before any climate factor. † marks an SLSC above the limit.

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
    probabilities, x = gumbel_paper(ax, float(fits["return_period"].max()))
    for index, name in enumerate(own["distribution"].values):
        one = own.sel(distribution=name)
        if not one["reason"].item():
            fit = fit_distribution(sample, name, one["method"].item(), min_years=MIN_SAMPLE_SIZE)
            style = (
                {"lw": 2.4, "zorder": 3}
                if one["adopted"]
                else {"lw": 1, "ls": ("-", "--")[index % 2]}
            )
            sign = POOR_FIT.sign if one["slsc"] > fits.attrs["slsc_limit"] else ""
            criterion = f"{float(one['slsc']):.3f}".replace("inf", "∞")
            label = f"{LABELS.term(name, lang)} ({criterion}{sign})"
            ax.plot(
                x,
                fit.quantile(probabilities),
                color=(*COLORS[:7], GREY)[index],
                label=label,
                **style,
            )
    plot_sample(ax, sample, INK, _("Annual maxima"))
    side_legend(ax, _("Distribution (SLSC)"))
    [name] = duration_names(maxima.sel(at)).values()
    title = _("{station}, {duration} depth", station=station_name(own), duration=name)
    labels = _("Return period (years)"), _("Depth (mm)")
    return finish(ax, title, *labels, lang, synthetic=maxima.attrs.get("synthetic"))


@figure_style()
def plot_intensity(fits: xr.Dataset, formulas: pd.DataFrame, lang: str) -> Axes:
    """Plot one gauge's T-year intensities, with the formula that fits them best overall."""
    _, ax = translator(lang), new_axes()
    name, minutes = (
        formulas.groupby("formula")["rms_log"].mean().idxmin(),
        60 * fits["duration"].values,
    )
    smooth, rows = np.geomspace(minutes[0], minutes[-1], 80), formulas[formulas["formula"] == name]
    is_poor = (fits["poor_fit"] & fits["adopted"]).any("distribution").values
    for row, color in list(zip(rows.itertuples(), ordered_colors(len(rows)), strict=True))[::-1]:
        own = fits.sel(return_period=row.return_period)
        depths, fitted = adopted_depths(own), adopted_depths(own, "fitted_mm")
        is_marked = is_poor | is_raised(depths, fitted) | is_raised(fitted, depths)
        for points, face in ((~is_marked, color), (is_marked, "white")):
            ax.plot(minutes[points], (60 * depths / minutes)[points], "o", color=color, mfc=face)
        label = _("{period}-year", period=f"{row.return_period:g}")
        ax.plot(
            smooth,
            IntensityFormula(name, row.a, row.b, row.n).intensity(smooth),
            color=color,
            label=label,
        )
    log_scale(ax.xaxis)
    log_scale(ax.yaxis)
    side_legend(ax, LABELS.term(name, lang))
    return finish(ax, station_name(fits), _("Duration (min)"), _("Intensity (mm/h)"))
