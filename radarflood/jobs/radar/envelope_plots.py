"""Figures of envelope curves."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from radarflood.core.messages import translator
from radarflood.dad.maxima import select_basin
from radarflood.envelope.formulas import GIVEN, RECORD
from radarflood.jobs.radar.labels import curve_label, duration_label
from radarflood.jobs.radar.results import design_curve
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

_COMPARISONS = {
    "creager": "Creager C",
    "kadoya-nagai": "Kadoya–Nagai K",
    "francou-rodier": "Francou–Rodier k",
}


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
    """Plot every curve at the highest non-exceedance, or one ``curve`` at every non-exceedance.

    Args:
        curves: From ``envelope_curves``. The lines are ``q_adopted``. The 100-year curve, or else
            the rarest, also gets its confidence interval and the formula's value.
        basin: By default the first.
        curve: "record", or a return period such as "100".
        floods: From ``read_floods``.
        comparisons: From ``comparison_curves``.
        ax: The axes to draw on; by default new ones.
        lang: "en" or "ja".

    Returns:
        The axes.
    """
    _, ax = translator(lang), new_axes(ax, (6.4, 4.3))
    own = select_basin(curves, basin)
    km2, title = own["area_km2"].values, own["basin"].item()
    title = "" if title == GIVEN else title
    if curve is None:
        top = own.isel(nonexceedance=0)
        lines = {curve_label(name, lang): line for name, line in _split(top, "curve")[::-1]}
        heading = _("Adopted, at {percent:g}%", percent=float(top["nonexceedance"]))
    else:
        lines = {f"{p:g}%": line for p, line in _split(own.sel(curve=str(curve)), "nonexceedance")}
        heading = curve_label(str(curve), lang)
    leading = design_curve(own["curve"].values) if curve is None else None
    colors = ordered_colors(len(lines))[::-1]
    for index, ((label, line), color) in enumerate(zip(lines.items(), colors, strict=True)):
        color = COLORS[1] if curve is None and line["curve"] == RECORD else color
        _plot_adopted(ax, km2, line, label, color)
        # These on every curve would hide one another.
        if line["curve"] == leading or (leading is None and index == 0):
            _plot_formula_and_interval(ax, km2, line, color, lang)
    if (factor := curves.attrs.get("climate_factor", 1)) != 1 and curve != RECORD:
        heading += "\n" + _("Climate factor: {factor:g}", factor=factor)
    _plot_references(ax, km2, floods, comparisons, lang)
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


def _plot_adopted(ax: Axes, km2: NDArray, line: dict[str, NDArray], label: str, color: Any) -> None:
    """Draw a line that is dotted where it is extrapolated."""
    q = line.get("q_adopted", line["q_m3s_km2"])  # Curves saved by an early release lack it.
    if not np.isnan(q).all():
        is_beyond_record = bool(line.get("beyond_record", False))
        is_dotted = ((line["extrapolated"] == 1) & (q == line["q_m3s_km2"])) | is_beyond_record
        ax.plot(km2, q, ":", color=color)
        solid = np.where(is_dotted, np.nan, q)
        ax.plot(km2, solid, ":" if is_beyond_record else "-", color=color, label=label)


def _plot_formula_and_interval(
    ax: Axes, km2: NDArray, line: dict[str, NDArray], color: Any, lang: str
) -> None:
    _, q = translator(lang), line["q_m3s_km2"]
    if (line.get("q_adopted", q) > q).any():
        ax.plot(km2, q, "--", color=color, lw=0.8, label=_("its DAD formula"))
    if not np.isnan(line["q_lower"]).all():
        limits, label = (line["q_lower"], line["q_upper"]), _("its 90% interval")
        ax.fill_between(km2, *limits, color=color, alpha=0.12, lw=0, label=label)


def _split(curves: xr.Dataset, dim: str) -> list[tuple[Any, dict[Any, Any]]]:
    """Split along ``dim`` into (label, NumPy arrays), which is far quicker than ``sel``."""
    arrays = {
        name: (np.moveaxis(v.values, v.dims.index(dim), 0) if dim in v.dims else v.values)
        for name, v in curves.variables.items()
    }
    along = {name for name, v in curves.variables.items() if dim in v.dims}
    return [
        (label, {name: a[index] if name in along else a for name, a in arrays.items()})
        for index, label in enumerate(arrays[dim])
    ]


def _plot_references(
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
            dashes = (0, (5, 2, *[1, 2] * (index % 4)))  # A dash, then 0 to 3 dots.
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
def plot_spatial_check(check: pd.DataFrame, step_h: float, lang: str) -> Axes:
    """Plot the formula's ratio of areal to peak depth against the ratio in the record storm."""
    _, ax = translator(lang), new_axes(size=(6.4, 3.4))
    groups = check.groupby("nonexceedance", sort=False)
    for (percent, rows), color in zip(groups, ordered_colors(len(groups))[::-1], strict=True):
        ax.plot(rows["area_km2"], rows["formula_ratio"], color=color)
        ax.plot(rows["area_km2"], rows["measured_ratio"], "o", color=color, label=f"{percent:g}%")
    log_scale(ax.xaxis)
    ax.set_ylim(0, 1.05)
    side_legend(ax, _("Non-exceedance"))
    duration = duration_label(check["duration_h"].iloc[0], step_h, lang)
    title = _("The {duration} record storm", duration=duration)
    return finish(ax, title, _("Area (km²)"), _("Areal depth / peak depth"))
