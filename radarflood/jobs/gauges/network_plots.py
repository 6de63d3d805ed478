"""Figures of one storm in a network of gauges."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from radarflood.basins.geodesy import square_around
from radarflood.core.messages import translator
from radarflood.core.times import describe_duration
from radarflood.gauges.similarity import Similarity
from radarflood.output.figures.maps import PointName, finish_map
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    new_axes,
    plain_text,
    side_legend,
)
from radarflood.tables.overlays import Overlay

_MAX_NAMED = 40  # With more gauges, the names would overlap.
_NOT_SIMILAR_COLOR = "#f1f3f5"


def group_color(group: int) -> str:  # Group 0 is the gauges in no group.
    return COLORS[(group - 1) % 6] if group else GREY


@figure_style()
def plot_groups(
    gauges: pd.DataFrame,
    groups: gpd.GeoDataFrame,
    movements: gpd.GeoDataFrame,
    overlays: list[Overlay],
    lang: str,
) -> Axes:
    """Map the gauges by group and type, with arrows for the storm's movement."""
    _, ax = translator(lang), new_axes(size=(6.4, 5.0))
    for group, hull in zip(groups["group"], groups.geometry, strict=True):
        ax.fill(*shapely.get_coordinates(hull).T, color=group_color(group), alpha=0.25, lw=2)
    for group, rows in gauges.groupby("group"):
        label = str(group) if group else _("none")
        ax.plot(
            rows["lon"],
            rows["lat"],
            "os^"[(group - 1) // 6 % 3] if group else "x",  # Markers change as colours repeat.
            color=group_color(group),
            ms=6,
            label=label,
        )
    names = [
        PointName(f"{plain_text(row.station)} {row.type}", row.lon, row.lat)
        for row in gauges.itertuples()
    ]
    for lag, line in zip(movements["lag_h"], movements.geometry, strict=True):
        start, end = shapely.get_coordinates(line)
        ax.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": INK, "lw": 1.4})
        x, y = (start + end) / 2
        ax.text(
            x,
            y,
            describe_duration(lag).render(lang),
            ha="center",
            bbox={"fc": "white", "ec": "none", "pad": 1},
        )
    west, south, east, north = square_around(
        shapely.total_bounds(shapely.points(gauges[["lon", "lat"]])), 1.25
    )
    ax.set(xlim=(west, east), ylim=(south, north))
    side_legend(ax, _("Group"))
    return finish_map(ax, "", lang, overlays, gauges=names)


@figure_style()
def plot_matrix(found: Similarity, gauge_names: Mapping[str, str], lang: str) -> Axes:
    """Plot which pairs of gauges are similar, with the gauges sorted by group."""
    _, ax = translator(lang), new_axes(size=(6.4, 5.4))
    ordered = found.gauges.assign(alone=found.gauges["group"] == 0).sort_values(
        ["alone", "group"], kind="stable"
    )
    position = {name: index for index, name in enumerate(ordered["station"])}
    matrix = np.eye(len(position))
    for pair in found.pairs[found.pairs["similar"]].itertuples():
        i, j = position[pair.station], position[pair.other]
        matrix[i, j] = matrix[j, i] = 1 + (pair.lag_h != 0)  # Indexes `colors` below.
        for row, column, lag in ((i, j, pair.lag_h), (j, i, -pair.lag_h)):
            if lag and len(position) <= _MAX_NAMED:
                ax.text(column, row, f"{lag:+d}", ha="center", va="center", fontsize=6)
    colors = [_NOT_SIMILAR_COLOR, COLORS[0], COLORS[4]]
    ax.pcolormesh(
        *[np.arange(len(position))] * 2,
        matrix,
        cmap=ListedColormap(colors),
        vmin=0,
        vmax=2,
        ec="white",
        lw=0.3,
    )
    names = (
        [plain_text(gauge_names[each]) for each in position] if len(position) <= _MAX_NAMED else []
    )
    ax.set_xticks(range(len(names)), names, rotation=90, fontsize=7)
    ax.set_yticks(range(len(names)), names, fontsize=7)
    ax.set(aspect=1, ylim=(len(position) - 0.5, -0.5))
    ax.grid(False)
    labels = _("Not similar"), _("Similar"), _("Similar with a lag (h)")
    handles = [Patch(color=color, label=label) for color, label in zip(colors, labels, strict=True)]
    ax.legend(handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return finish(ax, "", "", "")
