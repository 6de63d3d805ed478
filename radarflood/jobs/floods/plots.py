"""Figures of observed and computed floods."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from radarflood.core.messages import short_list, translator
from radarflood.errors import RadarfloodError
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    new_axes,
    new_figure,
)
from radarflood.runoff.calibration import Calibration

_RAIN_SHARE = 0.3  # Of the axes' height, from which the rain hangs.
_RAIN_COLOR = "#a9cfe8"
_SHOWN_UNTIL = 0.08  # Of the rise to the peak. The long recession would squeeze the flood.
_MOST_LINES = 200


@figure_style()
def plot_calibration(
    calibration: Calibration, flood: int | None = None, *, ax: Axes | None = None, lang: str = "en"
) -> Axes:
    """Plot one flood of a calibration: observed, computed, and computed without it in the fit.

    Args:
        calibration: From ``calibrate_runoff``.
        flood: Its number in ``floods``; by default the largest that was used.
        ax: Axes to draw on; by default new ones.
        lang: "en" or "ja".

    Returns:
        The axes of the discharge.
    """
    table = calibration.floods.set_index("flood").loc[calibration.hydrographs["flood"].unique()]
    if flood is not None and flood not in table.index:
        raise RadarfloodError(
            "There is no flood {flood}. Give one of {floods}.",
            flood=flood,
            floods=short_list(table.index, 30),
        )
    number = flood or table["used"].idxmax()
    _, ax, row = translator(lang), new_axes(ax, (6.4, 3.4)), table.loc[number]
    steps = calibration.hydrographs[calibration.hydrographs["flood"] == number]
    hours = ((steps["time"] - row["start"]) / pd.Timedelta(hours=1)).to_numpy()
    ax.plot(hours, steps["observed_m3s"], ".", color=INK, ms=3, label=_("flood|Observed"), zorder=3)
    ax.plot(hours, steps["computed_m3s"], color=COLORS[0], lw=1.3, label=_("flood|Computed"))
    title = _("flood|No. {number}, {date:%Y-%m-%d}", number=number, date=row["peak_time"])
    if not np.isnan(error := row["left_out_error"]):
        ax.plot(
            hours, steps["left_out_m3s"], "--", color=COLORS[1], lw=1.1, label=_("When left out")
        )
        title = _("{flood}: {error:+z.0%} when left out", flood=title, error=error)
    _add_rain(ax, steps["rain_mm"], hours[0], lang)
    if len(ax.figure.axes) == 2:  # Several panels share one legend.
        ax.legend(loc="center right")
    ax.set_xlim(0, hours[-1])
    x = _("Hours from {time}", time=f"{row['start']:%Y-%m-%d %H:%M}")
    return finish(ax, title, x, _("Discharge (m³/s)"))


@figure_style()
def plot_floods(calibration: Calibration, floods: list[int], lang: str) -> Axes:
    """Plot several floods, two in a row."""
    rows, columns = -(-len(floods) // 2), min(len(floods), 2)
    figure = new_figure((6.4, 0.3 + 2.3 * rows))
    panels = [figure.add_subplot(rows, columns, at + 1) for at in range(len(floods))]
    for ax, flood in zip(panels, floods, strict=True):
        plot_calibration(calibration, flood, ax=ax, lang=lang)
        ax.set_title(ax.get_title("left"), loc="left", fontsize=8.5)
    for ax in figure.axes:
        ax.tick_params(labelsize=7.5)
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(8)
    if len(panels) > 1:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return panels[-1]


@figure_style()
def plot_hydrographs(
    floods: xr.Dataset, site: str | None = None, *, ax: Axes | None = None, lang: str = "en"
) -> Axes:
    """Plot the hydrographs at one site, with the largest in colour.

    Args:
        floods: From ``route_storms``.
        site: A part of the network; by default its outlet.
        ax: Axes to draw on; by default new ones.
        lang: "en" or "ja".

    Returns:
        The axes.
    """
    sites = floods["site"].values.tolist()
    if site is not None and site not in sites:
        raise RadarfloodError(
            "There is no site {site!r}. Give one of {sites}.",
            site=site,
            sites=short_list(sites, 30),
        )
    _, ax, own = translator(lang), new_axes(ax), floods.sel(site=site or sites[-1])
    own = own.sortby("peak_m3s", ascending=False).isel(member=slice(_MOST_LINES))
    hours, flows, top = own["time_h"].values, own["discharge_m3s"].values, own.isel(member=0)
    if len(flows) > 1:
        others = ax.plot(hours, flows[1:].T, color=GREY, lw=0.6, alpha=0.6)
        others[0].set_label(_("The other storms"))
    at, peak = top["peak_time_h"].item(), top["peak_m3s"].item()
    place, label = np.searchsorted(hours, at), _("Storm {member}", member=top["member"].item())
    ax.plot(
        np.insert(hours, place, at),
        np.insert(flows[0], place, peak),
        color=COLORS[0],
        lw=2,
        label=label,
    )
    if not np.isnan(lower := top["lower_m3s"].item()):
        limits = [[peak - lower], [top["upper_m3s"].item() - peak]]
        ax.errorbar(at, peak, limits, color=COLORS[0], lw=0.8, capsize=3, label=_("90% interval"))
    rational = top["rational_m3s"].item()  # It has no time.
    ax.plot([0, at], [rational] * 2, "--", color=COLORS[1], lw=1, label=_("Its rational peak"))
    base = flows[0, 0]
    is_high = (flows > base + _SHOWN_UNTIL * (peak - base)).any(axis=0)
    ax.set(xlim=(0, 1.15 * max(hours[is_high], default=hours[-1])), ylim=(0, None))
    ax.legend(loc="center right")
    return finish(ax, site or sites[-1], _("Hours from the start"), _("Discharge (m³/s)"))


@figure_style()
def plot_design_flood(floods: xr.Dataset, rain_mm: ArrayLike, step_h: float, lang: str) -> Axes:
    """Plot the hydrographs at one site, under the rain of the largest."""
    ax = plot_hydrographs(floods, lang=lang)
    _add_rain(ax, rain_mm, step_h, lang)
    return ax


def _add_rain(ax: Axes, rain_mm: ArrayLike, step_h: float, lang: str) -> None:
    """Hang the rain from the top of the axes, above the hydrographs."""
    rates, limits = np.divide(rain_mm, step_h), ax.get_xlim()
    ax.set_ylim(0, ax.get_ylim()[1] / (1 - _RAIN_SHARE))
    rain = ax.twinx()
    rain.stairs(rates, step_h * np.arange(len(rates) + 1), fill=True, color=_RAIN_COLOR)
    ticks = ticker.MaxNLocator(2).tick_values(0, max(rates.max(), 1))
    rain.set(ylim=(ticks[-1] / _RAIN_SHARE, 0), yticks=ticks, xlim=limits)
    rain.set_ylabel(translator(lang)("Rain (mm/h)"), loc="top")
    rain.grid(False)
