"""Pictures as PNG files with a palette, which are a third of the size and far quicker to pack."""

import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_COLORS = 256


def encode_png(rgba: NDArray[np.uint8], dpi: float) -> bytes:
    """An opaque picture. Fills and lines keep their exact colours; smoothed edges, nearly."""
    pixels = np.ascontiguousarray(rgba).view(np.uint32).ravel()
    # A chart is mostly long runs of one colour, so only their starts are looked at.
    starts = np.r_[0, np.flatnonzero(pixels[1:] != pixels[:-1]) + 1]
    lengths = np.diff(starts, append=len(pixels))
    colors, of_run = np.unique(pixels[starts], return_inverse=True)
    palette, of_color = _palette(
        colors.view(np.uint8).reshape(-1, 4)[:, :3], np.bincount(of_run, lengths)
    )
    image = Image.fromarray(np.repeat(of_color[of_run], lengths).reshape(rgba.shape[:2]))
    image.putpalette(palette.tobytes())
    packed = io.BytesIO()
    image.save(packed, "PNG", compress_level=3, dpi=(dpi, dpi))
    return packed.getvalue()


def _palette(rgb: NDArray, counts: NDArray) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Its colours, and the number of the one that stands for each of these."""
    if len(rgb) <= _COLORS:
        return rgb, np.arange(len(rgb), dtype=np.uint8)
    channels = np.ascontiguousarray(rgb.T, dtype=np.float32)
    squares, weights = (channels**2).sum(axis=0), np.sqrt(counts).astype(np.float32)
    errors, nearest = np.full(len(rgb), 1e6, np.float32), np.zeros(len(rgb), np.uint8)
    chosen: list[int] = []
    # Take the colour that is so far the worst served, by its error and by how much of it there is.
    for number in range(_COLORS):
        chosen.append(worst := int((errors * weights).argmax()))
        distances = squares - 2 * channels[:, worst] @ channels + squares[worst]
        nearest[distances < errors] = number
        np.minimum(errors, distances, out=errors)
    return rgb[chosen], nearest
