"""Maps of depths in a basin, hyetographs of its storms, and exceedance curves."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from radarflood.core.messages import translator
from radarflood.jobs.radar.labels import duration_label
from radarflood.jobs.radar.storms import DepthMap, StormMap, depth_map
from radarflood.output.figures.maps import draw_lines, finish_map
from radarflood.output.figures.style import (
    COLORS,
    INK,
    figure_style,
    finish,
    new_axes,
    new_figure,
    ordered_colors,
    side_legend,
)
from radarflood.spatial.exceedance import CellMaxima
from radarflood.tables.overlays import Overlay

_STORMS_DRAWN = 3


@figure_style()
def plot_storm(storm: StormMap, step_h: float, overlays: Sequence[Overlay], lang: str) -> Axes:
    """Map one storm's depths, with labelled isohyets."""
    _, lines = translator(lang), storm.isohyets
    title = _(
        "{duration} to {time}",
        duration=duration_label(storm.duration_h, step_h, lang),
        time=f"{storm.end_time:%Y-%m-%d %H:%M}",
    )
    ax = _plot_depth_map(storm.depths, lang)
    draw_lines(ax, lines["geometry"].to_numpy(), INK, 0.5)
    for depth, shape in zip(lines["depth_mm"], lines["geometry"], strict=True):
        longest = max(shapely.get_parts(shape), key=lambda line: line.length)
        at = longest.interpolate(0.5, normalized=True)
        box = {"fc": "white", "ec": "none", "pad": 0.8, "alpha": 0.8}
        ax.text(at.x, at.y, f"{depth:g}", fontsize=7, ha="center", va="center", bbox=box)
    return finish_map(ax, title, lang, overlays)


@figure_style()
def plot_cell_maxima(
    maxima: CellMaxima,
    index: int,
    areas: gpd.GeoDataFrame,
    step_h: float,
    overlays: Sequence[Overlay],
    lang: str,
) -> Axes:
    """Map each cell's maximum for the duration at ``index``, with the exceedance areas."""
    _ = translator(lang)
    title = _(
        "Largest {duration} depth", duration=duration_label(maxima.durations_h[index], step_h, lang)
    )
    ax = _plot_depth_map(depth_map(maxima.cells, maxima.record_mm[index]), lang)
    reached, outlines = areas[areas["area_km2"] > 0], []
    for number, row in enumerate(reached.itertuples()):
        label = (
            f"{row.depth_mm:g} mm"
            if row.depth_mm > 0
            else _("{period}-year", period=f"{row.return_period:g}")
        )
        color = ("#E69F00", "#D55E00", "#CC79A7", "#000000")[number % 4]
        outlines.append(draw_lines(ax, shapely.boundary([row.geometry]), color, 1.0))
        outlines[-1].set(label=label, ls=["-", "--", ":"][number // 4 % 3])
    return finish_map(ax, title, lang, overlays, legend=outlines)


@figure_style()
def plot_exceedance(maxima: CellMaxima, areas: pd.DataFrame, step_h: float, lang: str) -> Axes:
    _, ax = translator(lang), new_axes(size=(6.4, 3.6))
    for hours, depths, color in zip(
        maxima.durations_h, maxima.record_mm, ordered_colors(len(maxima.durations_h)), strict=True
    ):
        order = np.argsort(-depths)
        km2 = np.cumsum(maxima.cells.area_km2[order])
        label = duration_label(hours, step_h, lang)
        ax.step(depths[order], km2, where="post", color=color, label=label)
        rows = areas[areas["duration_h"] == hours]
        ax.plot(rows["depth_mm"], rows["area_km2"], "o", color=color, clip_on=False)
    ax.set(xlim=(0, None), ylim=(0, None))
    side_legend(ax, _("Duration"))
    return finish(
        ax,
        maxima.cells.name,
        _("Depth (mm)"),
        _("Area at or above it (km²)"),
    )


@figure_style()
def plot_storms(hyetographs: pd.DataFrame, lang: str) -> Axes:
    """Plot the basin-mean hyetographs of the largest storms, one in each panel."""
    _ = translator(lang)
    storms = [rows for _rank, rows in hyetographs.groupby("rank")][:_STORMS_DRAWN]
    panels = new_figure((6.4, 2.4)).subplots(1, len(storms), sharey=True, squeeze=False)[0]
    for ax, rows in zip(panels, storms, strict=True):
        step_h = rows["end_h"].iloc[0]
        edges = np.r_[0, rows["end_h"]]
        ax.stairs(rows["rain_mm"].fillna(0) / step_h, edges, fill=True, color=COLORS[0])
        ax.stairs(
            rows["rain_mm"].isna().astype(float),
            edges,
            fill=True,
            color="#dde1e5",
            zorder=0.6,
            transform=ax.get_xaxis_transform(),
        )
        start = rows["end_time"].iloc[0] - pd.Timedelta(hours=step_h)
        ax.set_xlabel(_("Hours from {time}", time=f"{start:%Y-%m-%d %H:%M}"), fontsize=8)
        ax.set_xlim(0, edges[-1])
    panels[0].set_ylabel(_("Rain (mm/h)"))
    return panels[-1]


def _plot_depth_map(depths: DepthMap, lang: str) -> Axes:
    _, ax = translator(lang), new_axes(size=(6.4, 4.6))
    tiles = PolyCollection(
        list(depths.corners),
        array=depths.depth_mm,
        cmap="YlGnBu",
        antialiased=False,
        rasterized=True,
    )
    ax.add_collection(tiles)
    draw_lines(ax, shapely.boundary([depths.outline]), INK, 1.0)
    ax.margins(0.09)  # Room for the scale bar.
    ax.autoscale_view()
    ax.figure.colorbar(tiles, cax=ax.inset_axes((1.03, 0, 0.03, 1)), label=_("Depth (mm)"))
    return ax
