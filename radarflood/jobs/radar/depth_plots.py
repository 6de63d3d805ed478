"""Figures of areal depth against area, and against return period."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from radarflood.core.messages import translator
from radarflood.dad.formula import areal_factor
from radarflood.dad.maxima import record_maxima, select_basin
from radarflood.envelope.formulas import RECORD
from radarflood.frequency.fit import fit_basin
from radarflood.frequency.monotonic import make_monotonic
from radarflood.jobs.radar.labels import depth_label
from radarflood.output.figures.probability_paper import gumbel_paper, plot_sample
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    figure_style,
    finish,
    log_scale,
    new_axes,
    ordered_colors,
    side_legend,
)
from radarflood.output.report.cells import format_number

_DURATION_COLORS = (*COLORS[:7], GREY)


@figure_style()
def plot_depth_area(
    maxima: xr.Dataset,
    formula: xr.Dataset | None = None,
    *,
    basin: str | None = None,
    ax: Axes | None = None,
    lang: str = "en",
) -> Axes:
    """Plot the record depth against area, for each duration.

    Args:
        maxima: From ``annual_maxima`` or ``record_maxima``.
        formula: From ``fit_dad``. Its record curve is dashed, with shading down to the depths.
        basin: By default the first.
        ax: The axes to draw on; by default new ones.
        lang: "en" or "ja".

    Returns:
        The axes.
    """
    _, ax = translator(lang), new_axes(ax)
    record = select_basin(record_maxima(maxima) if "year" in maxima.dims else maxima, basin)
    km2, durations = record["area_km2"].values, record["duration"].values
    fit = None
    if formula is not None and RECORD in formula["curve"]:
        fit = formula.sel(basin=record["basin"].item(), curve=RECORD)
    for index, hours in list(enumerate(durations))[::-1]:
        # Neighbouring durations get different colours and markers, since their lines may cross.
        color = _DURATION_COLORS[index % len(_DURATION_COLORS)]
        label = depth_label(hours, maxima.attrs, lang)
        depths = record["depth_mm"].sel(duration=hours).values
        ax.plot(km2, depths, marker="os^Dv"[index % 5], ms=3.5, color=color, label=label)
        if fit is not None and fit["min_duration_h"] <= hours <= fit["max_duration_h"]:
            _plot_formula(ax, fit, hours, km2, depths, color)
    if fit is not None and fit["a"].notnull():
        ax.plot([], [], "--", color=GREY, lw=1, label=_("DAD formula"))
    log_scale(ax.xaxis)
    ax.set_ylim(bottom=0)
    side_legend(ax, _("Duration"))
    labels = _("Area (km²)"), _("Areal depth (mm)")
    return finish(
        ax, record["basin"].item(), *labels, lang, synthetic=maxima.attrs.get("synthetic")
    )


def _plot_formula(
    ax: Axes, fit: xr.Dataset, hours: float, km2: np.ndarray, depths: np.ndarray, color: str
) -> None:
    a, c, alpha, beta, a0 = (float(fit[name]) for name in ("a", "c", "alpha", "beta", "a0_km2"))
    areas = np.union1d(km2, np.geomspace(km2[0], km2[-1], 80))
    line = a * hours ** (1 - c) * areal_factor(areas, alpha, beta, a0)
    ax.plot(areas, line, "--", color=color, lw=1)
    observed = np.interp(np.log(areas), np.log(km2), depths)
    ax.fill_between(areas, observed, line, color=color, alpha=0.16, lw=0)


@figure_style()
def plot_frequency(
    maxima: xr.Dataset,
    levels: xr.Dataset,
    *,
    basin: str | None = None,
    area: float | None = None,
    ax: Axes | None = None,
    lang: str = "en",
) -> Axes:
    """Plot one area's annual maxima and their fits, on Gumbel paper.

    Args:
        maxima: From ``annual_maxima``.
        levels: From ``return_levels``. Its distribution is drawn, made monotonic like its depths
            but without any climate factor.
        basin: By default the first.
        area: The scanned area nearest to these km² is drawn; by default the whole basin.
        ax: The axes to draw on; by default new ones.
        lang: "en" or "ja".

    Returns:
        The axes.
    """
    _, ax = translator(lang), new_axes(ax)
    own = select_basin(maxima, basin)
    at = -1 if area is None else int(np.abs(own["area_km2"].values - area).argmin())
    used = own["depth_mm"].where(own["used"]).transpose("duration", "area", "year").values
    probabilities, x = gumbel_paper(ax, float(levels["return_period"].max()))
    fit = fit_basin(
        used, levels.attrs["distribution"], own["duration"].values, own["area_km2"].values
    )
    own, samples, fitted = (
        own.isel(area=at),
        used[:, at],
        make_monotonic(fit.quantile(probabilities), 0, 1)[:, at],
    )
    rows = zip(own["duration"].values, samples, fitted, ordered_colors(len(samples)), strict=True)
    for hours, values, line, color in list(rows)[::-1]:
        plot_sample(ax, values, color)
        label = depth_label(hours, maxima.attrs, lang)
        ax.plot(x, line, color=color, lw=1.1, label=label)
    ax.update_datalim([(0, 0)])
    side_legend(ax, _("Duration"))
    labels = _("Return period (years)"), _("Areal depth (mm)")
    return finish(
        ax,
        f"{format_number(float(own['area_km2']))} km²",
        *labels,
        lang,
        synthetic=maxima.attrs.get("synthetic"),
    )
