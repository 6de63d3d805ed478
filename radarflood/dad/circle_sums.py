"""Circles that hold a given area of the basin, around every cell, and the rain volume in them.

A circle covers one span of cells in each row, so running sums along the rows give its volume.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import inner_kernel, kernel

ROW, COLUMN, WIDTH, HEIGHT = range(4)  # The columns of ``centres``. Sides are in cm.
_INTERPOLATIONS = 6  # After these, every second trial bisects, in case interpolation is slow.


class Circles(NamedTuple):
    layout: NDArray[np.int32]  # The bounding box, with each cell's number, and -1 outside.
    centres: NDArray[np.int64]
    radius_squared: NDArray[np.int64]  # (area, cell), in cm².
    rim_area: NDArray[np.int64]  # (area, cell): the area taken from cells exactly on the rim.


def make_circles(
    centres: NDArray[np.int64], weight: NDArray[np.int64], areas: NDArray[np.int64]
) -> Circles:
    centres = np.ascontiguousarray(centres)  # Another memory order would compile a second kernel.
    layout = np.full(centres[:, :2].max(axis=0) + 1, -1, dtype=np.int32)
    layout[centres[:, ROW], centres[:, COLUMN]] = np.arange(len(centres))
    radii, rims = np.empty((2, len(areas), len(centres)), dtype=np.int64)
    _find_radii(_sum_along_rows(layout, weight), centres, areas, radii, rims)
    return Circles(layout, centres, radii, rims)


def circle_volumes(
    circles: Circles, depth: NDArray[np.int32], weight: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Return the rain volume in every circle, as (area, centre)."""
    volumes = np.empty_like(circles.rim_area)
    _fill_volumes(circles, _sum_along_rows(circles.layout, depth * weight), depth, weight, volumes)
    return volumes


def _sum_along_rows(layout: NDArray[np.int32], values: NDArray[np.int64]) -> NDArray[np.int64]:
    """Sum the values to the west of each cell in its row."""
    return np.pad(np.append(values, 0)[layout], ((0, 0), (1, 0))).cumsum(axis=1)


@inner_kernel
def cells_within(length_squared: int, side: int) -> int:
    """Count the whole cells of size ``side`` that fit in a length."""
    count = int(math.sqrt(length_squared) * ((1 + 1e-12) / side))
    return count - (count * side * count * side > length_squared)


@inner_kernel
def volume_around(
    circles: Circles,
    row_sums: NDArray[np.int64],
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    index: int,
    cell: int,
) -> int:
    """Return one circle's volume. Cells on its rim are taken north to south, then west to east."""
    layout, centres, radii, rims = circles
    rows, columns = layout.shape
    row, column, width = centres[cell, ROW], centres[cell, COLUMN], centres[cell, WIDTH]
    height, radius_squared, rim_left = centres[cell, HEIGHT], radii[index, cell], rims[index, cell]
    down, volume = cells_within(radius_squared, height), 0
    for at_row in range(max(row - down, 0), min(row + down + 1, rows)):
        apart = (at_row - row) * height
        left_over = radius_squared - apart * apart
        across = cells_within(left_over, width)
        if across * width * across * width == left_over:
            rim_column = column - across
            for _ in range(2 if across else 1):
                if 0 <= rim_column < columns and layout[at_row, rim_column] >= 0:
                    on_rim = layout[at_row, rim_column]
                    taken = rim_left if rim_left < weight[on_rim] else weight[on_rim]
                    volume, rim_left = volume + taken * depth[on_rim], rim_left - taken
                rim_column = column + across
            if across == 0:
                continue
            across -= 1
        west = np.uint64(column - across if column > across else 0)
        east = np.uint64(column + across + 1 if column + across < columns else columns)
        volume += row_sums[np.uint64(at_row), east] - row_sums[np.uint64(at_row), west]
    return volume


@kernel
def _fill_volumes(
    circles: Circles,
    row_sums: NDArray[np.int64],
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    volumes: NDArray[np.int64],
) -> None:
    for index in range(len(volumes)):
        for cell in range(len(depth)):
            volumes[index, cell] = volume_around(circles, row_sums, depth, weight, index, cell)


@kernel
def _find_radii(
    row_sums: NDArray[np.int64],
    centres: NDArray[np.int64],
    areas: NDArray[np.int64],
    radii: NDArray[np.int64],
    rims: NDArray[np.int64],
) -> None:
    """Fill ``radii`` and ``rims``. Each search starts from the previous cell's radius."""
    rows, columns = row_sums.shape[0], row_sums.shape[1] - 1
    for index in range(len(areas)):
        area, guess = areas[index], 0.0
        for cell in range(len(centres)):
            row, column = centres[cell, ROW], centres[cell, COLUMN]
            width, height = centres[cell, WIDTH], centres[cell, HEIGHT]
            farthest = row if 2 * row >= rows else rows - 1 - row
            # Radius² lies in [low, high]. `below` is the area nearer than low, `above` up to high.
            low = below = above = trials = 0
            high = rows * height * rows * height + columns * width * columns * width
            while low < high:
                trial = int(guess) if guess < high else high
                trial = low if trial < low else high - 1 if trial >= high else trial
                down = cells_within(trial, height)
                inside, inner, outer = 0, 0, (down + 1) * height * (down + 1) * height
                for apart in range((down if down < farthest else farthest) + 1):
                    base = apart * height * apart * height
                    across = cells_within(trial - base, width)
                    last = base + across * width * across * width
                    following = last + (2 * across + 1) * width * width
                    inner = last if last > inner else inner
                    outer = following if following < outer else outer
                    west = np.uint64(column - across if column > across else 0)
                    east = np.uint64(column + across + 1 if column + across < columns else columns)
                    north, south = np.uint64(row - apart), np.uint64(row + apart)
                    if apart <= row:
                        inside += row_sums[north, east] - row_sums[north, west]
                    if 0 < apart < rows - row:
                        inside += row_sums[south, east] - row_sums[south, west]
                if inside < area:
                    low, below = outer, inside
                else:
                    high, above = inner, inside
                trials += 1
                if not (below and above):  # Area grows about as the radius squared.
                    guess = trial * (1 + trials * trials * (area - inside) / inside)
                elif trials > _INTERPOLATIONS and trials % 2:
                    guess = (low + high) / 2
                else:
                    guess = low + (high - low) * ((area - below) / (above - below))
            radii[index, cell], rims[index, cell], guess = low, area - below, low
