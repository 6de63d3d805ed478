"""An SVG document, built from a renderer's strokes. Its units are the pixels of the PNG."""

import base64
import re
from functools import cache
from html import escape
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.path import Path
from matplotlib.transforms import Transform
from numpy.typing import NDArray

from radarflood.output.figures.lettering import OUTLINES, Lettering

_COMMANDS = {1: "M", 2: "L", 3: "Q", 4: "C"}  # By matplotlib's code.
_POINTS = {1: 1, 2: 1, 3: 2, 4: 3}
_CAPS = {"butt": "butt", "round": "round", "projecting": "square"}


class Svg:
    def __init__(self, width: int, height: int, dpi: float) -> None:
        self.width, self.height, self.point = width, height, dpi / 72
        self._body: list[str] = []
        self._names: dict[str, str] = {}  # By what is defined.
        self._clip: tuple[float, ...] | None = None

    def path(self, gc: GraphicsContextBase, path: Path, transform: Transform, fill: Any) -> None:
        # Lines are cut at the page, since viewers choke on far coordinates.
        page = (0, 0, self.width, self.height) if fill is None else None
        simplify = path.should_simplify and fill is None
        clean = path.cleaned(transform, True, page, simplify=simplify, curves=True)
        if outline := _outline(clean.vertices, clean.codes):
            self._add(gc, f'<path d="{outline}" {self._style(gc, fill)}/>')

    def markers(self, gc: GraphicsContextBase, marker: Path, places: NDArray, fill: Any) -> None:
        clean = marker.cleaned(curves=True)
        name = self._define(f'<path id="@" d="{_outline(clean.vertices, clean.codes)}"/>')
        on_page = ((places >= 0) & (places <= (self.width, self.height))).all(axis=1)
        uses = "".join(
            f'<use xlink:href="#{name}" x="{x:.1f}" y="{y:.1f}"/>'
            for x, y in places[on_page].tolist()
        )
        self._add(gc, f"<g {self._style(gc, fill)}>{uses}</g>")

    def text(self, gc: GraphicsContextBase, text: str, letters: Lettering, matrix: NDArray) -> None:
        uses = "".join(
            f'<use xlink:href="#{self._define(_glyph(name))}" x="{x:.1f}"'
            + (f' y="{y:.1f}"/>' if y else "/>")
            for name, x, y in letters.glyphs
        )
        numbers = " ".join(f"{value:z.5g}" for value in matrix[:2].T.ravel().round(5).tolist())
        label = escape(re.sub(r"[\x00-\x1f]", " ", text))
        paint = _paint("fill", gc.get_rgb())
        self._add(gc, f'<g aria-label="{label}" transform="matrix({numbers})" {paint}>{uses}</g>')

    def image(self, png: bytes, left: int, top: int, width: int, height: int) -> None:
        self._add(
            None,
            f'<image transform="matrix(1 0 0 -1 {left} {top})" width="{width}" height="{height}" '
            f'xlink:href="data:image/png;base64,{base64.b64encode(png).decode()}"/>',
        )

    def content(self) -> bytes:
        lines = [
            '<?xml version="1.0" encoding="utf-8"?>',
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'width="{self.width / self.point:g}pt" height="{self.height / self.point:g}pt" '
            f'viewBox="0 0 {self.width} {self.height}">',
            "<defs>",
            *(element.replace("@", name) for element, name in self._names.items()),
            "</defs>",
            f'<g transform="matrix(1 0 0 -1 0 {self.height})">',
            *self._body,
            "</g>" * bool(self._clip) + "</g></svg>\n",
        ]
        return "\n".join(lines).encode()

    def _add(self, gc: GraphicsContextBase | None, element: str) -> None:
        box = gc.get_clip_rectangle() if gc else None
        clip = None if box is None else tuple(box.bounds)
        if clip != self._clip:
            if self._clip:
                self._body.append("</g>")
            if clip:
                rect = '<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}"/>'.format(*clip)
                name = self._define(f'<clipPath id="@">{rect}</clipPath>')
                self._body.append(f'<g clip-path="url(#{name})">')
            self._clip = clip
        self._body.append(element)

    def _define(self, element: str) -> str:
        """The name of an element, which has @ in place of it."""
        return self._names.setdefault(element, f"d{len(self._names)}")

    def _style(self, gc: GraphicsContextBase, fill: Any) -> str:
        if fill is not None and (gc.get_forced_alpha() or len(fill) == 3):
            fill = (*fill[:3], gc.get_alpha())
        style = 'fill="none"' if fill is None else _paint("fill", fill)
        if not (gc.get_linewidth() and gc.get_rgb()[3]):
            return style
        width, cap = gc.get_linewidth() * self.point, _CAPS[gc.get_capstyle()]
        style += (
            f' {_paint("stroke", gc.get_rgb())} stroke-width="{width:.2f}" stroke-linecap="{cap}"'
            f' stroke-linejoin="{gc.get_joinstyle()}"'
        )
        offset, dashes = gc.get_dashes()
        if dashes is not None:
            lengths = " ".join(f"{dash * self.point:.2f}" for dash in np.ravel(dashes))
            style += f' stroke-dasharray="{lengths}" stroke-dashoffset="{offset * self.point:.2f}"'
        return style


def _paint(what: str, rgba: Any) -> str:
    red, green, blue = (round(255 * float(value)) for value in rgba[:3])
    opacity = f' {what}-opacity="{rgba[3]:.3g}"' if rgba[3] < 1 else ""
    return f'{what}="#{red:02x}{green:02x}{blue:02x}"{opacity}'


@cache
def _glyph(name: str) -> str:
    return f'<path id="@" d="{_outline(*OUTLINES[name])}"/>'


def _outline(vertices: Any, codes: Any) -> str:
    pieces, left = [], 0
    for (x, y), code in zip(vertices.round(1).tolist(), codes.tolist(), strict=True):
        if code in _COMMANDS:
            pieces.append(f"{' ' if left else _COMMANDS[code]}{x:g} {y:g}")
            left = (left or _POINTS[code]) - 1
        elif code == Path.CLOSEPOLY:
            pieces.append("z")
    return "".join(pieces)
