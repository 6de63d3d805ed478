"""Text as outlines, worked out once for all the figures that show it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

EM = text_to_path.FONT_SCALE  # Of the outlines.


@dataclass(frozen=True, eq=False)
class Lettering:
    glyphs: list[tuple[str, float, float]]  # Each one's name in OUTLINES, and its place.
    path: Path
    extent: tuple[float, float, float]  # Width, height and descent.


OUTLINES: dict[str, Any] = {}  # Vertices and codes, by font and glyph.


def lettering(text: str, font: FontProperties) -> Lettering:
    return _lettering(text, tuple(font.get_family()), font.get_style(), font.get_weight())


@lru_cache(maxsize=4096)
def _lettering(text: str, families: tuple[str, ...], style: Any, weight: Any) -> Lettering:
    faces = [FontProperties(family=[name], style=style, weight=weight) for name in families]
    font = font_manager.get_font([font_manager.findfont(face) for face in faces])
    font.set_size(EM, text_to_path.DPI)
    placed = text_to_path.get_glyphs_with_font(font, text, OUTLINES)[0]
    glyphs = [(name, x, y) for name, x, y, _ in placed if len(OUTLINES[name][1])]
    if not glyphs:
        return Lettering([], Path(np.empty((0, 2))), (0.0, 0.0, 0.0))
    vertices = np.concatenate([OUTLINES[name][0] + (x, y) for name, x, y in glyphs])
    codes = np.concatenate([OUTLINES[name][1] for name, _, _ in glyphs])
    ink = vertices[codes != Path.CLOSEPOLY]
    (left, bottom), (right, top) = ink.min(axis=0), ink.max(axis=0)
    # The first glyph's bearing stands for the last one's, so that centred text is centred.
    extent = float(right + max(left, 0)), float(top - bottom), float(-bottom)
    return Lettering(glyphs, Path(vertices, codes), extent)
