"""The ``circle`` method: the best centre, by branch and bound over a quadtree of centres.

Every circle about a tile of centres lies within its largest radius of that tile. Where all of
that holds too little water, no centre in the tile can win.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import inner_kernel, lean_kernel
from radarflood.dad.circle_sums import COLUMN, ROW, Discs, plan_discs, reach, water_about
from radarflood.dad.window_state import CLOSED, EDGE_SHARE, NONE, WindowState

# Of a tile: its first and last rows and columns, its cells' least sides, the first tile that is
# not inside it, and its cell if it has just one.
_NORTH, _WEST, _LEAST_WIDTH, _LEAST_HEIGHT, _SOUTH, _EAST, _NEXT, _CELL = range(8)
_COARSE = 2  # Heavy rain is summed in squares of 2**2 cells a side.


class Circles(NamedTuple):
    discs: Discs
    tiles: NDArray[np.int64]  # Each is followed by those inside it.
    radius_squared: NDArray[np.int64]  # (area, tile): the largest about any of its cells.


def plan_circles(
    centres: NDArray[np.int64], weight: NDArray[np.int64], areas: NDArray[np.int64]
) -> Circles:
    discs = plan_discs(centres, weight, areas)
    bits = max(discs.layout.shape).bit_length()
    code = np.zeros(len(centres), dtype=np.int64)  # Morton's, which keeps each tile together.
    for bit in range(bits):
        code |= (centres[:, ROW] >> bit & 1) << 2 * bit + 1 | (
            centres[:, COLUMN] >> bit & 1
        ) << 2 * bit
    order = np.argsort(code)
    placed, by_cell = centres[order], discs.radius_squared[:, order]
    firsts, tiles, radii = [], [], []
    for level in range(bits - 1, -1, -1):
        first = np.flatnonzero(np.diff(code[order] >> 2 * level, prepend=-1))
        least, most = np.minimum.reduceat(placed, first), np.maximum.reduceat(placed[:, :2], first)
        cell = np.full(len(first), NONE) if level else order
        firsts.append(first)
        tiles.append(np.column_stack([least, most, np.append(first[1:], len(order)), cell]))
        radii.append(np.maximum.reduceat(by_cell, first, axis=1))
    first = np.concatenate(firsts)
    nested = np.argsort(first, kind="stable")
    table = np.ascontiguousarray(np.concatenate(tiles)[nested])
    table[:, _NEXT] = np.searchsorted(first[nested], table[:, _NEXT])
    return Circles(discs, table, np.ascontiguousarray(np.hstack(radii)[:, nested]))


def circle_method(contest: WindowState, circles: Circles) -> Callable[[], None]:
    rows, columns = circles.discs.layout.shape
    along, boxes = np.zeros((2, rows + 1, columns + 1), dtype=np.int64)
    heavy = np.zeros(((rows >> _COARSE) + 2, (columns >> _COARSE) + 2), dtype=np.int64)
    squares = (circles.discs.centres[:, :2] >> _COARSE) + 1
    square = np.ravel_multi_index(tuple(squares.T), heavy.shape).astype(np.uint32)
    space = along, boxes, heavy, heavy.ravel(), square
    return lambda: _best_circles(contest, *circles, *space)


@lean_kernel
def _best_circles(
    contest: WindowState,
    discs: Discs,
    tiles: NDArray[np.int64],
    radii: NDArray[np.int64],
    along: NDArray[np.int64],
    boxes: NDArray[np.int64],
    heavy: NDArray[np.int64],
    heavy_flat: NDArray[np.int64],
    square: NDArray[np.uint32],
) -> None:
    """Among equal circles, the one about the wettest centre wins, and then the first."""
    depth, weight, areas, needed, winner = contest
    rows, columns = discs.layout.shape
    is_summed = False
    for index in range(len(areas) - 1):
        if needed[index] == CLOSED:
            continue
        # No circle holds more than a level over its area, and the water above that level near it.
        level = int(EDGE_SHARE * needed[index] / areas[index])
        _sum_above(depth, weight, level, square, heavy, heavy_flat)
        following = 0
        while following < len(tiles):
            at = following
            tile, following = tiles[at], tiles[at, _NEXT]
            down = reach(radii[index, at], tile[_LEAST_HEIGHT])
            across = reach(radii[index, at], tile[_LEAST_WIDTH])
            north, south = max(tile[_NORTH] - down, 0), min(tile[_SOUTH] + down + 1, rows)
            west, east = max(tile[_WEST] - across, 0), min(tile[_EAST] + across + 1, columns)
            first, stop = north >> _COARSE, ((south - 1) >> _COARSE) + 1
            excess = _box(heavy, first, stop, west >> _COARSE, ((east - 1) >> _COARSE) + 1)
            if level * areas[index] + excess < needed[index]:
                continue
            if not is_summed:
                _sum_water(discs.layout, depth, weight, along, boxes)
                is_summed = True
            if _box(boxes, north, south, west, east) < needed[index]:
                continue
            cell = tile[_CELL]
            if cell == NONE:
                if _near_tile(boxes, tile, radii[index, at], down) >= needed[index]:
                    following = at + 1
                continue
            water, rival = water_about(discs, along, depth, weight, index, cell), winner[index]
            is_first = rival == NONE or depth[cell] + (cell < rival) > depth[rival]
            if water + is_first > needed[index]:
                needed[index], winner[index] = water, cell


@inner_kernel
def _near_tile(
    boxes: NDArray[np.int64], tile: NDArray[np.int64], radius_squared: int, down: int
) -> int:
    """At least the water within a radius of a tile, in bands that are finer for a smaller one."""
    rows, columns = boxes.shape[0] - 1, boxes.shape[1] - 1
    north, south = tile[_NORTH], tile[_SOUTH] + 1
    band, apart, water = max(south - north, 2), 0, 0
    while apart <= down and (north > 0 or south < rows or apart == 0):
        height = apart * tile[_LEAST_HEIGHT]
        across = reach(radius_squared - height * height, tile[_LEAST_WIDTH])
        west, east = max(tile[_WEST] - across, 0), min(tile[_EAST] + across + 1, columns)
        if apart:
            water -= _box(boxes, north, south, west, east)
        apart = min(apart + band, down + 1)
        north, south = max(tile[_NORTH] - apart + 1, 0), min(tile[_SOUTH] + apart, rows)
        water += _box(boxes, north, south, west, east)
    return water


@inner_kernel
def _box(sums: NDArray[np.int64], north: int, south: int, west: int, east: int) -> int:
    top, bottom, left, right = np.uint64(north), np.uint64(south), np.uint64(west), np.uint64(east)
    return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]


@inner_kernel
def _sum_water(
    layout: NDArray[np.int32],
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    along: NDArray[np.int64],
    boxes: NDArray[np.int64],
) -> None:
    """The water west of each cell in its row, and north-west of each corner."""
    for row in range(layout.shape[0]):
        running = 0
        for column in range(layout.shape[1]):
            cell = layout[row, column]
            if cell >= 0:
                running += depth[cell] * weight[cell]
            along[row, column + 1] = running
            boxes[row + 1, column + 1] = boxes[row, column + 1] + running


@inner_kernel
def _sum_above(
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    level: int,
    square: NDArray[np.uint32],
    heavy: NDArray[np.int64],
    heavy_flat: NDArray[np.int64],
) -> None:
    """The water above a level, north-west of each corner of the coarse squares."""
    for at in range(len(heavy_flat)):
        heavy_flat[at] = 0
    for cell in range(len(depth)):
        if depth[cell] > level:
            heavy_flat[square[cell]] += (depth[cell] - level) * weight[cell]
    for row in range(1, heavy.shape[0]):
        running = 0
        for column in range(heavy.shape[1]):
            running += heavy[row, column]
            heavy[row, column] = heavy[row - 1, column] + running
