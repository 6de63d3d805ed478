"""One drawing of a figure that gives both its PNG and its SVG.

Most of a drawing's time is matplotlib's walk through the artists, and ``savefig`` walks once for
each file. This renderer hands each stroke to both.
"""

import io
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, Transform

from radarflood.output.figures.lettering import EM, lettering
from radarflood.output.figures.png import encode_png
from radarflood.output.figures.svg import Svg

DPI = 200


class Canvas(FigureCanvasBase):
    """Takes the figure over, so that its layout is measured by the same renderer."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        figure.set_dpi(DPI)
        width, height = (round(side) for side in figure.bbox.size)
        self._renderer = _Renderer(width, height)

    def get_renderer(self) -> RendererBase:
        return self._renderer

    def png_and_svg(self) -> tuple[bytes, bytes]:
        renderer = self._renderer
        self.figure.set_facecolor("white")
        self.figure.draw(renderer)
        png = encode_png(np.asarray(renderer.agg.buffer_rgba()), DPI)
        del renderer.agg  # Its megabytes would otherwise wait for the garbage collector.
        if renderer.is_plain:
            return png, renderer.svg.content()
        svg = io.BytesIO()
        self.figure.savefig(svg, format="svg", dpi=DPI, metadata={"Date": None, "Creator": None})
        return png, svg.getvalue()


class _Renderer(RendererBase):
    def __init__(self, width: int, height: int) -> None:
        super().__init__()
        self.agg, self.svg = RendererAgg(width, height, DPI), Svg(width, height, DPI)
        self.page = Bbox.from_bounds(0, 0, width, height)
        self.is_plain = True  # Hatches and shaped clips are left to matplotlib's own SVG.
        self._rasterized: list[Bbox] | None = None  # Where, while the SVG takes pixels.

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        self.agg.draw_path(gc, path, transform, rgbFace)
        if self._is_vector(gc):
            self.svg.path(gc, path, transform, rgbFace)

    def draw_markers(
        self,
        gc: GraphicsContextBase,
        marker_path: Path,
        marker_trans: Transform,
        path: Path,
        trans: Transform,
        rgbFace: Any = None,
    ) -> None:
        self.agg.draw_markers(gc, marker_path, marker_trans, path, trans, rgbFace)
        if self._is_vector(gc):
            places = trans.transform(path.vertices)
            self.svg.markers(gc, marker_path.transformed(marker_trans), places, rgbFace)

    def draw_path_collection(self, gc: GraphicsContextBase, *parts: Any, **more: Any) -> None:
        renderer: Any = super() if self._is_vector(gc) else self.agg
        renderer.draw_path_collection(gc, *parts, **more)

    def draw_quad_mesh(self, gc: GraphicsContextBase, *parts: Any) -> None:
        renderer: Any = super() if self._is_vector(gc) else self.agg
        renderer.draw_quad_mesh(gc, *parts)

    def draw_image(self, gc: GraphicsContextBase, x: float, y: float, im: Any, *_: Any) -> None:
        self.agg.draw_image(gc, x, y, im)
        if self._is_vector(gc):
            self._copy_pixels(Bbox.from_bounds(x, y, im.shape[1], im.shape[0]))

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        gc.set_snap(False)
        if ismath:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        elif (letters := lettering(s, prop)).glyphs:
            place = Affine2D().scale(self._scale(prop)).rotate_deg(angle).translate(x, y)
            gc.set_linewidth(0)
            self.agg.draw_path(gc, letters.path, place, gc.get_rgb())
            if self._is_vector(gc):
                self.svg.text(gc, s, letters, place.get_matrix())

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        if ismath:
            return self.agg.get_text_width_height_descent(s, prop, ismath)
        (width, height, descent), scale = lettering(s, prop).extent, self._scale(prop)
        return width * scale, height * scale, descent * scale

    def start_rasterizing(self) -> None:
        self._rasterized = []

    def stop_rasterizing(self) -> None:
        boxes, self._rasterized = self._rasterized, None
        if boxes:
            self._copy_pixels(Bbox.union(boxes))

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.svg.width, self.svg.height

    def points_to_pixels(self, points: Any) -> Any:
        return points * DPI / 72

    def _scale(self, font: FontProperties) -> float:
        return self.points_to_pixels(font.get_size_in_points()) / EM

    def _is_vector(self, gc: GraphicsContextBase) -> bool:
        """Whether the SVG takes this stroke as it is."""
        if self._rasterized is not None:
            self._rasterized.append(gc.get_clip_rectangle() or self.page)
            return False
        self.is_plain &= gc.get_hatch() is None and gc.get_clip_path()[0] is None
        return self.is_plain

    def _copy_pixels(self, box: Bbox) -> None:
        """From the PNG, as it is so far, into the SVG."""
        left, bottom, right, top = np.rint(box.extents).astype(int).clip(0).tolist()
        pixels = np.asarray(self.agg.buffer_rgba())[::-1][bottom:top, left:right][::-1]
        if pixels.size:
            height, width = pixels.shape[:2]
            self.svg.image(encode_png(pixels, DPI), left, bottom + height, width, height)
