"""The plot of a hyetograph, or of an ensemble of hyetographs."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from radarflood.core.messages import translator
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    figure_style,
    finish,
    new_axes,
    side_legend,
)

_MEMBERS_DRAWN = 50


@figure_style()
def plot_hyetograph(
    rain_mm: ArrayLike,
    step_h: float = 1.0,
    *,
    kept: ArrayLike | None = None,
    ax: Axes | None = None,
    lang: str = "en",
) -> Axes:
    """Plot one storm as bars, or several storms as cumulative depths.

    Args:
        rain_mm: The rain in each step, of one storm or as (member, step).
        step_h: The hours in a step.
        kept: For each of several storms, whether it is kept. The others are grey.
        ax: The axes to draw on; by default new ones.
        lang: "en" or "ja".

    Returns:
        The axes.
    """
    _, ax, rain = translator(lang), new_axes(ax, (6.4, 3.2)), np.asarray(rain_mm)
    edges = step_h * np.arange(rain.shape[-1] + 1)
    ax.set_xlim(0, edges[-1])
    if rain.ndim == 1:
        ax.bar(
            edges[:-1],
            rain / step_h,
            step_h,
            align="edge",
            color=COLORS[0],
            ec="white",
            lw=0.4 * (len(rain) < 100),
        )
        return finish(ax, "", _("Time (h)"), _("Rain (mm/h)"))
    cumulative = np.pad(rain[:_MEMBERS_DRAWN].cumsum(axis=1), ((0, 0), (1, 0)))
    is_kept = np.ones(len(cumulative), bool) if kept is None else np.asarray(kept)[:_MEMBERS_DRAWN]
    for chosen, label, color, dashes, alpha in (
        (~is_kept, _("Rejected"), GREY, "--", 0.45),
        (is_kept, _("Kept"), COLORS[0], "-", 0.5 if kept is None else 0.9),
    ):
        lines = ax.plot(edges, cumulative[chosen].T, color=color, ls=dashes, lw=0.7, alpha=alpha)
        if lines and kept is not None:
            lines[0].set_label(label)
    side_legend(ax)
    title = _("{shown} of {count:,} storms", shown=len(cumulative), count=len(rain))
    return finish(ax, title, _("Time (h)"), _("Cumulative depth (mm)"))
