"""The circle about each cell that just holds an area of the basin, and the water in it.

A circle is one span of cells a row, so running sums along the rows give its water.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import inner_kernel, lean_kernel

ROW, COLUMN, WIDTH, HEIGHT = range(4)  # Of a centre. Its cell's sides are in cm.
_GUESSES = 6  # Then halving takes every other turn, in case the basin's shape misleads them.


class Discs(NamedTuple):
    layout: NDArray[np.int32]  # The bounding box, with each cell's number, and -1 outside.
    centres: NDArray[np.int64]
    radius_squared: NDArray[np.int64]  # (area, cell), in cm².
    rim_area: NDArray[np.int64]  # What is taken from the cells at exactly that distance.


def plan_discs(
    centres: NDArray[np.int64], weight: NDArray[np.int64], areas: NDArray[np.int64]
) -> Discs:
    centres = np.ascontiguousarray(centres)  # Another order would be compiled afresh.
    layout = np.full(centres[:, :2].max(axis=0) + 1, -1, dtype=np.int32)
    layout[centres[:, ROW], centres[:, COLUMN]] = np.arange(len(centres))
    radii, rims = np.empty((2, len(areas), len(centres)), dtype=np.int64)
    _find_radii(_along_rows(layout, weight), centres, areas, radii, rims)
    return Discs(layout, centres, radii, rims)


def all_waters(
    discs: Discs, depth: NDArray[np.int32], weight: NDArray[np.int64]
) -> NDArray[np.int64]:
    """As (area, centre)."""
    waters = np.empty_like(discs.rim_area)
    _all_waters(discs, _along_rows(discs.layout, depth * weight), depth, weight, waters)
    return waters


def _along_rows(layout: NDArray[np.int32], values: NDArray[np.int64]) -> NDArray[np.int64]:
    """The sum of everything west of each cell in its row."""
    return np.pad(np.append(values, 0)[layout], ((0, 0), (1, 0))).cumsum(axis=1)


@inner_kernel
def reach(length_squared: int, side: int) -> int:
    """The most cells of this side that fit in a length."""
    count = int(math.sqrt(length_squared) * ((1 + 1e-12) / side))
    return count - (count * side * count * side > length_squared)


@inner_kernel
def water_about(
    discs: Discs,
    along: NDArray[np.int64],
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    index: int,
    cell: int,
) -> int:
    """Cells on the rim are taken north to south, then west to east."""
    layout, centres, radii, rims = discs
    rows, columns = layout.shape
    row, column, width = centres[cell, ROW], centres[cell, COLUMN], centres[cell, WIDTH]
    height, radius_squared, rest = centres[cell, HEIGHT], radii[index, cell], rims[index, cell]
    down, water = reach(radius_squared, height), 0
    for other in range(
        row - down if row > down else 0, row + down + 1 if row + down < rows else rows
    ):
        apart = (other - row) * height
        left_over = radius_squared - apart * apart
        across = reach(left_over, width)
        if across * width * across * width == left_over:
            side = column - across
            for _ in range(2 if across else 1):
                if 0 <= side < columns and layout[other, side] >= 0:
                    on_rim = layout[other, side]
                    share = rest if rest < weight[on_rim] else weight[on_rim]
                    water, rest = water + share * depth[on_rim], rest - share
                side = column + across
            if across == 0:
                continue
            across -= 1
        west = np.uint64(column - across if column > across else 0)
        east = np.uint64(column + across + 1 if column + across < columns else columns)
        water += along[np.uint64(other), east] - along[np.uint64(other), west]
    return water


@lean_kernel
def _all_waters(
    discs: Discs,
    along: NDArray[np.int64],
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    waters: NDArray[np.int64],
) -> None:
    for index in range(len(waters)):
        for cell in range(len(depth)):
            waters[index, cell] = water_about(discs, along, depth, weight, index, cell)


@lean_kernel
def _find_radii(
    along: NDArray[np.int64],
    centres: NDArray[np.int64],
    areas: NDArray[np.int64],
    radii: NDArray[np.int64],
    rims: NDArray[np.int64],
) -> None:
    """Close in on each radius from that of the cell before, by distances at which cells lie."""
    rows, columns = along.shape[0], along.shape[1] - 1
    for index in range(len(areas)):
        area, guess = areas[index], 0.0
        for cell in range(len(centres)):
            row, column = centres[cell, ROW], centres[cell, COLUMN]
            width, height = centres[cell, WIDTH], centres[cell, HEIGHT]
            farthest = row if 2 * row >= rows else rows - 1 - row
            # Nearer than low lies ``below``, which is too little. Up to high lies enough.
            low = below = above = turns = 0
            high = rows * height * rows * height + columns * width * columns * width
            while low < high:
                trial = int(guess) if guess < high else high
                trial = low if trial < low else high - 1 if trial >= high else trial
                down = reach(trial, height)
                held, inner, outer = 0, 0, (down + 1) * height * (down + 1) * height
                for apart in range((down if down < farthest else farthest) + 1):
                    base = apart * height * apart * height
                    across = reach(trial - base, width)
                    last = base + across * width * across * width
                    following = last + (2 * across + 1) * width * width
                    inner = last if last > inner else inner
                    outer = following if following < outer else outer
                    west = np.uint64(column - across if column > across else 0)
                    east = np.uint64(column + across + 1 if column + across < columns else columns)
                    north, south = np.uint64(row - apart), np.uint64(row + apart)
                    if apart <= row:
                        held += along[north, east] - along[north, west]
                    if 0 < apart < rows - row:
                        held += along[south, east] - along[south, west]
                if held < area:
                    low, below = outer, held
                else:
                    high, above = inner, held
                turns += 1
                if not (below and above):  # Area grows about as the radius squared.
                    guess = trial * (1 + turns * turns * (area - held) / held)
                elif turns > _GUESSES and turns % 2:
                    guess = (low + high) / 2
                else:
                    guess = low + (high - low) * ((area - below) / (above - below))
            radii[index, cell], rims[index, cell], guess = low, area - below, low
