"""A quick layout for the usual figure: one row of panels, each measured once.

Constrained layout measures everything twice, and each measuring and drawing works out the ticks
afresh, with five artists for every tick. Here they are settled once, and share one set of artists.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.offsetbox import OffsetBox
from matplotlib.text import Text
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

# In inches. Margins are left, bottom, right and top.
_PAD = 0.05
_GAP = 0.08
_USUAL_MARGINS = (0.55, 0.45, 0.1, 0.25)
_USUAL_LEGEND = 1.0


def lay_out(figure: Figure, renderer: RendererBase) -> None:
    """Place the axes for good. The figure is then fit only to be drawn."""
    engine = figure.get_layout_engine()
    for legend in filter(None, (ax.get_legend() for ax in figure.axes)):
        # A legend asks each of its entries for its size a dozen times.
        for box in legend.findobj(OffsetBox):
            box.get_bbox = cache(box.get_bbox)  # type: ignore[method-assign]
    is_usual = isinstance(engine, ConstrainedLayoutEngine) and _is_one_row(figure)
    if engine and not (is_usual and _fit_row(figure, renderer)):
        engine.execute(figure)
    figure.set_layout_engine("none")


def _is_one_row(figure: Figure) -> bool:
    if figure.legends or figure.texts or figure.subfigs or not figure.axes:
        return False
    count = len(figure.axes)
    return all(
        type(ax) is Axes
        and ax.get_adjustable() == "box"  # Otherwise its limits move when it does.
        and (spec := ax.get_subplotspec()) is not None
        and spec.get_geometry() == (1, count, place, place)
        and np.ptp(np.asarray(spec.get_gridspec().get_width_ratios())) == 0
        for place, ax in enumerate(figure.axes)
    )


def _fit_row(figure: Figure, renderer: RendererBase) -> bool:
    """False if a margin is so unusual that one measuring will not do."""
    panels = figure.axes
    guess = np.tile(_USUAL_MARGINS, (len(panels), 1))
    guess[1:, 0] = [
        0.1 if ax.get_shared_y_axes().joined(ax, panels[0]) else 0.55 for ax in panels[1:]
    ]
    guess[:, 2] += [_USUAL_LEGEND * bool(ax.get_legend() or ax.child_axes) for ax in panels]
    if not _place(figure, guess):
        return False
    _settle_ticks([each for ax in panels for each in (ax, *ax.child_axes)], renderer)
    margins = np.array([_margins(ax, renderer) for ax in panels]) / figure.dpi
    return bool((margins - guess)[:, 1::2].max() < 0.3) and _place(figure, margins)


def _margins(ax: Axes, renderer: RendererBase) -> NDArray:
    """How far the labels and legend reach beyond the frame, in pixels."""
    around = [ax.get_legend(), *ax.child_axes, *ax.texts, *ax.artists, *ax.tables]
    extra = [a for a in around if a and a.get_visible() and a.get_in_layout()]
    whole = ax.get_tightbbox(renderer, bbox_extra_artists=extra, for_layout_only=True) or ax.bbox
    return np.maximum(np.subtract(whole.extents, ax.bbox.extents) * (-1, -1, 1, 1), 0)


def _place(figure: Figure, margins: NDArray) -> bool:
    """Panels of one size, with these margins around each. False if they leave too little."""
    (width, height), count = figure.get_size_inches(), len(margins)
    bottom, top = margins[:, 1::2].max(axis=0) + _PAD
    each = (width - margins[:, ::2].sum() - 2 * _PAD - _GAP * (count - 1)) / count
    if min(each, height - bottom - top) < 0.5:
        return False
    x = _PAD
    for ax, (left, _, right, _) in zip(figure.axes, margins, strict=True):
        box = (x + left) / width, bottom / height, each / width, 1 - (bottom + top) / height
        ax.set_position(box)
        ax.set_in_layout(True)  # Which placing it by hand turned off.
        x += left + each + right + _GAP
    return True


def _settle_ticks(panels: list[Any], renderer: RendererBase) -> None:
    for ax in panels:
        locator = ax.get_axes_locator()
        ax.apply_aspect(locator(ax, renderer) if locator else None)
    # Shared axes share their locator, so all of one direction are settled, or none.
    for axes in ([ax.xaxis for ax in panels], [ax.yaxis for ax in panels]):
        settled = [_Ticks(axis) for axis in axes if axis.axes.axison and axis.get_visible()]
        if all(ticks.is_plain for ticks in settled):
            for ticks in settled:
                ticks.take_over(renderer)


class _Ticks(Artist):
    """All of an axis's ticks, grid lines and labels, drawn with the artists of its first."""

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.axis, self.along = axis, 0 if axis is axis.axes.xaxis else 1
        places, formatter = np.asarray(axis.get_majorticklocs()), axis.get_major_formatter()
        labels = np.array(formatter.format_ticks(list(places)), dtype=object)
        scale = axis.get_transform().transform
        low, high = sorted(scale(np.array(axis.get_view_interval())))
        is_seen = np.abs(scale(places) - (low + high) / 2) <= (high - low) * (0.5 + 1e-10)
        self.places, self.labels = places[is_seen], labels[is_seen]
        # More ticks exist only if someone has asked for them, perhaps to style each by itself.
        self.is_plain = not (
            len(axis.majorTicks) > 1 or len(axis.get_minorticklocs()) or formatter.get_offset()
        )
        self.tick = axis.majorTicks[0]

    def take_over(self, renderer: RendererBase) -> None:
        axis, ax, across = self.axis, self.axis.axes, 1 - self.along
        axis.set_major_locator(NullLocator())
        self.set(zorder=axis.get_zorder(), clip_on=False)
        ax.add_artist(self)
        is_first_side = axis.get_label_position() in ("left", "bottom")
        boxes = [label.get_window_extent(renderer) for label in self._labels()]
        self.reach = Bbox.union([ax.bbox, *boxes]).get_points() - ax.bbox.get_points()
        pixels = -self.reach[0, across] if is_first_side else self.reach[1, across]
        axis.labelpad += pixels / renderer.points_to_pixels(1)

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        return Bbox(self.axis.axes.bbox.get_points() + self.reach)

    def draw(self, renderer: RendererBase) -> None:
        tick, count = self.tick, len(self.places)
        for line, places, across in (
            (tick.gridline, np.repeat(self.places, 3), np.tile([0, 1, np.nan], count)),
            (tick.tick1line, self.places, np.zeros(count)),
            (tick.tick2line, self.places, np.ones(count)),
        ):
            if count and line.get_visible():
                line.set_data((across, places) if self.along else (places, across))
                line.draw(renderer)
        for label in self._labels():
            label.draw(renderer)

    def _labels(self) -> Iterator[Text]:
        for label in (self.tick.label1, self.tick.label2):
            for place, text in zip(self.places, self.labels, strict=True):
                if label.get_visible() and text:
                    (label.set_y if self.along else label.set_x)(place)
                    label.set_text(text)
                    yield label
