"""What every static map shares: the user's overlays, names, a scale bar and a north arrow."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib import patheffects, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from numpy.typing import NDArray

from radarflood.core.messages import translator
from radarflood.output.figures.style import INK, finish, plain_text
from radarflood.output.overlay_style import overlay_color, overlay_marker
from radarflood.tables.overlays import POINTS, POLYGONS, Overlay

ALWAYS_NAMED = 40  # Of more gauges, only those are named whose names overlap nothing.

_KM_PER_DEGREE = 111.3  # Of longitude, on the equator.
_MOST_OVERLAY_NAMES = 30  # More names of one overlay would hide the map.
_PIXELS = 2000  # Detail below a map's width over this number is dropped.
_MARKERS = {"square": "s", "triangle": "^", "diamond": "D", "star": "*"}
_HALO = [patheffects.withStroke(linewidth=2, foreground="white")]
# Where a name may stand, in order of preference, in half its width and height from its point.
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_GAPS_PT = (4, 12, 22)  # From the point. A line joins the name to its point beyond the first.


class PointName(NamedTuple):
    text: str  # Already escaped by ``plain_text``.
    lon: float
    lat: float
    color: str = INK


def finish_map(
    ax: Axes,
    title: object,
    lang: str,
    overlays: Sequence[Overlay],
    *,
    gauges: Sequence[PointName] = (),
    legend: Sequence[Artist] = (),
) -> Axes:
    """Finish axes of longitude and latitude. ``legend`` is listed below them, with the overlays."""
    _, (west, east), (south, north) = translator(lang), ax.get_xlim(), ax.get_ylim()
    shrinking = np.cos(np.radians((south + north) / 2))
    ax.set(xlim=(west, east), ylim=(south, north), aspect=1 / shrinking)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(5))
    ax.grid(False)
    finish(ax, title, _("Longitude (°)"), _("Latitude (°)"))

    handles, names = list(legend), list(gauges)
    for overlay in overlays:
        shapes = shapely.clip_by_rect(overlay.drawn, west, south, east, north)
        if (is_shown := ~shapely.is_empty(shapes)).any():
            handles.append(_draw_overlay(ax, overlay, shapes[is_shown]))
            names += _overlay_names(overlay, (west, south, east, north))
    if handles:
        widest = max(len(str(each.get_label()).encode()) for each in handles)
        columns = int(np.clip(90 // (widest + 8), 1, 5))
        # Not by ax.legend, which would replace a legend beside the axes.
        labels = [str(each.get_label()) for each in handles]
        below: dict = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4}
        ax.add_artist(Legend(ax, handles, labels, ncols=columns, **below)).set_clip_on(False)
    fixed: list[Artist] = [box for text in ax.texts if (box := text.get_bbox_patch())]
    fixed += [_add_scale_bar(ax, _KM_PER_DEGREE * shrinking), _add_north_arrow(ax)]
    if names:
        _write_names(ax, names, len(gauges) if len(gauges) <= ALWAYS_NAMED else 0, fixed)
    return ax


def draw_lines(ax: Axes, shapes: NDArray, color: str, width: float) -> LineCollection:
    paths = [shapely.get_coordinates(line) for line in shapely.get_parts(shapes)]
    lines = LineCollection(paths, colors=color, linewidths=width)
    ax.add_collection(lines)
    return lines


def _draw_overlay(ax: Axes, overlay: Overlay, shapes: NDArray) -> Artist:
    color = overlay_color(overlay)
    drawn: Artist
    if overlay.dimension == POINTS:
        points = shapely.get_coordinates(shapes).T
        (drawn,) = ax.plot(
            *points, _MARKERS[overlay_marker(overlay)], color=color, mec="white", mew=0.6, ms=5
        )
    else:
        drawn = draw_lines(
            ax, shapely.simplify(shapes, np.ptp(ax.get_xlim()) / _PIXELS), color, 0.7
        )
        drawn.set_linestyle("--" if overlay.dimension == POLYGONS else "-")
        # A pale edge, so that the line shows on the dark colours of heavy rain.
        drawn.set_path_effects([patheffects.withStroke(linewidth=1.5, foreground="#ffffffa0")])
    drawn.set(label=plain_text(overlay.title), zorder=1.9)
    return drawn


def _overlay_names(overlay: Overlay, frame: Sequence[float]) -> Iterator[PointName]:
    features = overlay.features[overlay.features["name"] != ""]
    shapes = shapely.clip_by_rect(features.geometry.to_numpy(), *frame)
    named = features.assign(geometry=shapes, size=shapely.length(shapes))[~shapely.is_empty(shapes)]
    if overlay.dimension != POINTS:  # A river has many pieces, and is named on its longest.
        named = named.sort_values("size", ascending=False, kind="stable").drop_duplicates("name")
    if len(named) <= _MOST_OVERLAY_NAMES:
        for name, shape in zip(named["name"], named["geometry"], strict=True):
            at = shape.representative_point()
            yield PointName(plain_text(name), at.x, at.y, overlay_color(overlay))


def _add_scale_bar(ax: Axes, km_per_degree: float) -> Artist:
    widest_km = np.ptp(ax.get_xlim()) * km_per_degree / 3
    lengths = 10 ** np.floor(np.log10(widest_km)) * np.array([1, 2, 5])
    km = lengths[lengths <= widest_km * 1.001][-1]
    bar = AnchoredSizeBar(
        ax.transData,
        km / km_per_degree,
        f"{km:g} km",
        "lower left",
        pad=0.25,
        sep=2,
        size_vertical=np.ptp(ax.get_ylim()) / 150,
        color=INK,
        label_top=True,
        fontproperties={"size": 8},
    )
    bar.patch.set(edgecolor="none", alpha=0.7)
    return ax.add_artist(bar)


def _add_north_arrow(ax: Axes) -> Artist:
    corner = ax.transAxes + ScaledTranslation(-0.14, -0.04, ax.figure.dpi_scale_trans)
    return ax.annotate(
        "N",
        (1, 1),
        (0, -26),
        xycoords=corner,
        textcoords="offset points",
        ha="center",
        fontsize=9,
        path_effects=_HALO,
        arrowprops={"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "path_effects": _HALO},
    )


def _write_names(
    ax: Axes, names: Sequence[PointName], required: int, fixed: Sequence[Artist]
) -> None:
    """Write each name where it overlaps least. After the first ``required``, skip any that would.

    Matplotlib does not move text apart, and adjustText gives other places in every run.
    """
    assert isinstance(ax.figure, Figure)
    ax.figure.draw_without_rendering()  # Only then do the axes have their final size.
    pixels_per_pt, frame = ax.figure.dpi / 72, ax.get_window_extent().extents
    points = ax.transData.transform([(each.lon, each.lat) for each in names])
    dots = np.hstack([points - 3 * pixels_per_pt, points + 3 * pixels_per_pt])
    taken = np.vstack([dots, *(each.get_window_extent().extents for each in fixed)])
    gaps = np.repeat(_GAPS_PT, len(_SIDES))[:, None] * pixels_per_pt
    sides = np.tile(_SIDES, (len(_GAPS_PT), 1))
    for number, (name, point) in enumerate(zip(names, points, strict=True)):
        style: dict = {"textcoords": "offset points", "ha": "center", "va": "center"}
        style |= {"fontsize": 7, "color": name.color, "path_effects": _HALO, "in_layout": False}
        text = ax.annotate(name.text, (name.lon, name.lat), (0, 0), **style)
        half = np.divide(text.get_window_extent().size, 2)
        text.remove()
        offsets = sides * (half + gaps)
        boxes = np.hstack([point + offsets - half, point + offsets + half])
        outside = 4 * half.prod() - _overlaps(boxes, np.array([frame]))
        hidden = np.round(_overlaps(boxes, taken) + outside)
        best = int(hidden.argmin())
        if hidden[best] and number >= required:
            continue
        if best >= len(_SIDES):
            style["arrowprops"] = {"arrowstyle": "-", "lw": 0.4, "shrinkA": 0, "shrinkB": 3}
        ax.annotate(name.text, (name.lon, name.lat), tuple(offsets[best] / pixels_per_pt), **style)
        taken = np.vstack([taken, boxes[best]])


def _overlaps(boxes: NDArray, others: NDArray) -> NDArray:
    """Sum the area that each box shares with the others. A box is (left, bottom, right, top)."""
    low = np.maximum(boxes[:, None, :2], others[:, :2])
    high = np.minimum(boxes[:, None, 2:], others[:, 2:])
    return (high - low).clip(0).prod(axis=-1).sum(axis=-1)
