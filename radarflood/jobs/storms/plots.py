"""Figures of effective rain, stretched storms, ensembles, and the joint model."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import translator
from radarflood.core.times import describe_duration
from radarflood.frequency.goodness_of_fit import plotting_positions
from radarflood.gauges.events import Events
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    log_scale,
    new_axes,
    new_figure,
    side_legend,
)
from radarflood.storms.hyetograph import window_totals
from radarflood.storms.joint import JointModel


@figure_style()
def plot_effective(
    rain_mm: NDArray | None, effective: Mapping[str, NDArray], step_h: float, lang: str
) -> Axes:
    _ = translator(lang)
    ax = new_axes(size=(6.4, 3.2))
    if rain_mm is not None:
        ax.stairs(
            rain_mm / step_h,
            step_h * np.arange(len(rain_mm) + 1),
            fill=True,
            color="#c9d3dc",
            label=_("Rain"),
        )
    for (label, values), color in zip(effective.items(), COLORS, strict=False):
        edges = step_h * np.arange(len(values) + 1)
        ax.stairs(values / step_h, edges, color=color, lw=1.5, label=label)
    ax.set_xlim(left=0)
    side_legend(ax)
    return finish(ax, "", _("Time (h)"), _("Intensity (mm/h)"))


@figure_style()
def plot_stretched(
    observed_mm: NDArray, stretched_mm: NDArray, titles: Sequence[str], top_mm: float, lang: str
) -> Axes:
    """Plot each of (storm, hour) as bars in its own panel, observed before stretched."""
    _, columns = translator(lang), min(len(titles), 3)
    rows, hours = -(-len(titles) // columns), np.arange(observed_mm.shape[1]) + 0.5
    figure = new_figure((6.4, max(1.5 * rows + 0.7, 2.8)))
    for at, title in enumerate(titles):
        ax = figure.add_subplot(rows, columns, at + 1)
        ax.bar(hours, stretched_mm[at], 0.95, color="#9cc3e0", label=_("storm|Stretched"))
        ax.bar(hours, observed_mm[at], 0.45, color=INK, label=_("storm|Observed"))
        ax.set(xlim=(0, len(hours)), ylim=(0, 1.05 * max(top_mm, observed_mm.max())))
        ax.set_xticks(np.unique(np.linspace(0, len(hours), 5).round()))
        ax.set_title(title, loc="left", fontsize=8)
        ax.tick_params(labelsize=7.5, labelleft=at % columns == 0)
    figure.supxlabel(_("Time (h)"), fontsize=9)
    figure.supylabel(_("Rain (mm/h)"), fontsize=9)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper left", ncols=2)
    return figure.axes[columns - 1]


@figure_style()
def plot_margins(events: Events, model: JointModel, lang: str) -> Axes:
    """Plot the model's exceedance probabilities of peak and total against the events'."""
    _ = translator(lang)
    panels = new_figure((6.4, 3.0)).subplots(1, 2, sharey=True)
    above = 1 - plotting_positions(len(events.rain_mm))
    margins = (
        (events.peak_mm, model.peak, _("Peak hour (mm)")),
        (events.total_mm, model.total, _("Total (mm)")),
    )
    for ax, (depths, scale, label) in zip(panels, margins, strict=True):
        smooth = np.linspace(scale.threshold, 1.1 * depths.max(), 60)
        at = (scale.scaled(smooth), 0) if scale is model.peak else (0, scale.scaled(smooth))
        ax.plot(smooth, model.law.survival(*at), label=_("Model"))
        ax.plot(np.sort(depths), above, "o", color=INK, ms=3, label=_("Events"))
        log_scale(ax.yaxis)
        finish(ax, "", label, _("Share of events above") if ax is panels[0] else "")
    ax.legend()
    return ax


@figure_style()
def plot_joint(
    events: Events,
    model: JointModel,
    peaks_mm: ArrayLike,
    total_mm: float,
    lang: str,
    kept: ArrayLike = True,
) -> Axes:
    """Plot the events and the design storms, with contours of the joint return period."""
    _, ax = translator(lang), new_axes()
    totals = np.linspace(model.total.threshold, 1.25 * max(total_mm, events.total_mm.max()), 90)
    peaks = np.linspace(0, 1.2 * max(np.max(peaks_mm), events.peak_mm.max()), 90)
    periods = np.log(np.minimum(model.return_periods(peaks[:, None], totals)[2], 1e12))
    contours = ax.contour(
        totals,
        peaks,
        periods,
        np.log([2, 5, 10, 20, 50, 100, 200, 500, 1000]),
        colors=GREY,
        linewidths=0.8,
    )
    ax.clabel(contours, fmt=lambda level: f"{np.exp(level):.0f}", fontsize=7.5)
    ax.plot(events.total_mm, events.peak_mm, "o", color=COLORS[0], label=_("Events"))
    designs = np.ravel(peaks_mm)
    is_kept = np.broadcast_to(kept, designs.shape)
    for own, marker, color, label in (
        (designs[~is_kept], "x", GREY, _("Rejected")),
        (designs[is_kept], "D", COLORS[1], _("Design")),
    ):
        if len(own):
            ax.plot(np.full(len(own), total_mm), own, marker, color=color, label=label)
    ax.grid(False)
    side_legend(ax)
    return finish(ax, _("Joint return period (years)"), _("Total (mm)"), _("Peak hour (mm)"))


@figure_style()
def plot_ensemble_maxima(rain_mm: NDArray, step_h: float, lang: str) -> Axes:
    _, ax = translator(lang), new_axes(size=(6.4, 3.0))
    shares = np.linspace(0, 1, 201)
    for steps in sorted({1, min(3, rain_mm.shape[1])}):
        maxima = window_totals(rain_mm, steps).max(axis=1)
        label = _("Largest {step} depth", step=describe_duration(steps * step_h, step_h))
        ax.plot(np.quantile(maxima, shares), shares, label=label)
    side_legend(ax)
    return finish(ax, "", _("Depth (mm)"), _("Share of storms below"))
