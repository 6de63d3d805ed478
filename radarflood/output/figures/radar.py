"""Figures of depth against area, frequency, and envelope curves."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from radarflood.core.messages import translator
from radarflood.core.times import duration_label
from radarflood.dad.formula import areal_factor
from radarflood.dad.maxima import one_basin, record_maxima
from radarflood.envelope.formulas import GIVEN, RECORD
from radarflood.frequency import fit_distribution
from radarflood.output.figures.paper import gumbel_paper, plot_sample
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
from radarflood.output.report.cells import number
from radarflood.output.report.headings import curve_label

_COMPARISONS = {
    "creager": "Creager C",
    "kadoya-nagai": "Kadoya–Nagai K",
    "francou-rodier": "Francou–Rodier k",
}


@figure_style()
def plot_depth_area(
    maxima: xr.Dataset,
    formula: xr.Dataset | None = None,
    *,
    basin: str | None = None,
    ax: Axes | None = None,
    lang: str = "en",
) -> Axes:
    """Record depth against area for each duration, in the first basin unless one is named.

    With ``formula``, its record curve is drawn dashed.
    """
    _, ax = translator(lang), new_axes(ax)
    record = one_basin(record_maxima(maxima) if "year" in maxima.dims else maxima, basin)
    km2, durations = record["area_km2"].values, record["duration"].values
    smooth = np.geomspace(km2[0], km2[-1], 80)
    for hours, color in list(zip(durations, ordered_colors(len(durations)), strict=True))[::-1]:
        ax.plot(
            km2,
            record["depth_mm"].sel(duration=hours),
            "o-",
            color=color,
            label=duration_label(hours),
        )
        if formula is not None and RECORD in formula["curve"]:
            fit = formula.sel(basin=record["basin"].item(), curve=RECORD)
            if fit["min_duration_h"] <= hours <= fit["max_duration_h"]:
                a, c, alpha, beta, a0 = (
                    float(fit[n]) for n in ("a", "c", "alpha", "beta", "a0_km2")
                )
                ax.plot(
                    smooth,
                    a * hours ** (1 - c) * areal_factor(smooth, alpha, beta, a0),
                    "--",
                    color=color,
                    lw=0.9,
                )
    log_scale(ax.xaxis)
    ax.set_ylim(bottom=0)
    side_legend(ax, _("Duration"))
    labels = _("Area (km²)"), _("Areal depth (mm)")
    return finish(
        ax, record["basin"].item(), *labels, lang, synthetic=maxima.attrs.get("synthetic")
    )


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
    """Annual maxima and their fits, at the scanned area nearest to ``area`` or the whole basin."""
    _, ax = translator(lang), new_axes(ax)
    own = one_basin(maxima, basin)
    own = own.isel(area=-1 if area is None else int(np.abs(own["area_km2"].values - area).argmin()))
    samples = own["depth_mm"].where(own["used"]).transpose("duration", "year").values
    probabilities, places = gumbel_paper(ax, float(levels["return_period"].max()))
    fitted = fit_distribution(samples, levels.attrs["distribution"]).quantile(probabilities)
    rows = zip(own["duration"].values, samples, fitted, ordered_colors(len(samples)), strict=True)
    for hours, values, line, color in list(rows)[::-1]:
        plot_sample(ax, values, color)
        ax.plot(places, line, color=color, lw=1.1, label=duration_label(hours))
    ax.update_datalim([(0, 0)])
    side_legend(ax, _("Duration"))
    labels = _("Return period (years)"), _("Areal depth (mm)")
    return finish(
        ax,
        f"{number(float(own['area_km2']))} km²",
        *labels,
        lang,
        synthetic=maxima.attrs.get("synthetic"),
    )


@figure_style()
def plot_envelope(
    curves: xr.Dataset,
    *,
    basin: str | None = None,
    curve: str | None = None,
    floods: pd.DataFrame | None = None,
    comparisons: pd.DataFrame | None = None,
    ax: Axes | None = None,
    lang: str = "en",
) -> Axes:
    """Every curve at the highest non-exceedance, or one ``curve`` at every non-exceedance.

    ``floods`` and ``comparisons`` come from ``read_floods`` and ``comparison_curves``.
    """
    _, ax = translator(lang), new_axes(ax, (6.4, 4.3))
    own = one_basin(curves, basin)
    km2, title = own["area_km2"].values, own["basin"].item()
    title = "" if title == GIVEN else title
    if curve is None:
        top = own.isel(nonexceedance=0)
        lines = {curve_label(name, lang): top.sel(curve=name) for name in top["curve"].values[::-1]}
        heading = _("Non-exceedance {percent:g}%", percent=float(top["nonexceedance"]))
    else:
        chosen = own.sel(curve=str(curve))
        lines = {f"{p:g}%": chosen.sel(nonexceedance=p) for p in chosen["nonexceedance"].values}
        heading = curve_label(str(curve), lang)
    for index, ((label, line), color) in enumerate(
        zip(lines.items(), ordered_colors(len(lines))[::-1], strict=True)
    ):
        q = line["q_m3s_km2"].values
        color = COLORS[1] if curve is None and line["curve"] == RECORD else color
        if not np.isnan(q).all():
            ax.plot(km2, q, ":", color=color)
            ax.plot(km2, np.where(line["extrapolated"] == 1, np.nan, q), color=color, label=label)
        if index == 0 and line["q_lower"].notnull().any():
            ax.fill_between(
                km2,
                line["q_lower"],
                line["q_upper"],
                color=color,
                alpha=0.12,
                lw=0,
                label=_("its 90% band"),
            )
    _plot_others(ax, km2, floods, comparisons, lang)
    log_scale(ax.xaxis)
    log_scale(ax.yaxis)
    side_legend(ax, heading)
    if any(name not in (RECORD, GIVEN) for name in own["curve"].values):
        note = _("T is that of the largest rain anywhere in the region, not of one site's flood.")
        ax.annotate(
            note,
            (0, 0),
            (0, -42),
            xycoords="axes fraction",
            textcoords="offset points",
            fontsize=7.5,
            color=GREY,
        )
    labels = _("Catchment area (km²)"), _("Specific discharge (m³/s/km²)")
    return finish(ax, title, *labels, lang, synthetic=curves.attrs.get("synthetic"))


def _plot_others(
    ax: Axes,
    km2: np.ndarray,
    floods: pd.DataFrame | None,
    comparisons: pd.DataFrame | None,
    lang: str,
) -> None:
    _ = translator(lang)
    if comparisons is not None:
        groups = comparisons[comparisons["area_km2"] <= km2[-1]].groupby(["curve", "coefficient"])
        for index, ((name, value), rows) in enumerate(groups):
            dashes = (0, (5, 2, *[1, 2] * (index % 4)))
            ax.plot(
                rows["area_km2"],
                rows["q_m3s_km2"],
                color=INK,
                lw=0.9,
                ls=dashes,
                label=f"{_COMPARISONS[name]} = {value:g}",
            )
    if floods is not None:
        q = floods["peak_m3s"] / floods["area_km2"]
        size = 4 if len(floods) < 100 else 2
        ax.plot(
            floods["area_km2"],
            q,
            "o",
            ms=size,
            mfc="none",
            mec=INK if len(floods) < 100 else "#a9b2bb",
            mew=0.6,
            zorder=1.5,
            label=_("Observed floods"),
        )


@figure_style()
def plot_spatial_check(check: pd.DataFrame, lang: str, synthetic: bool) -> Axes:
    _, ax = translator(lang), new_axes(size=(6.4, 3.4))
    groups = check.groupby("nonexceedance", sort=False)
    for (percent, rows), color in zip(groups, ordered_colors(len(groups))[::-1], strict=True):
        ax.plot(rows["area_km2"], rows["formula_ratio"], color=color)
        ax.plot(rows["area_km2"], rows["measured_ratio"], "o", color=color, label=f"{percent:g}%")
    log_scale(ax.xaxis)
    ax.set_ylim(0, 1.05)
    side_legend(ax, _("Non-exceedance"))
    title = _("The {duration} record storm", duration=duration_label(check["duration_h"].iloc[0]))
    return finish(
        ax, title, _("Area (km²)"), _("Areal depth / peak depth"), lang, synthetic=synthetic
    )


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
