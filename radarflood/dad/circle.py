"""The ``circle`` method: find the wettest circle by branch and bound over a quadtree of centres.

All circles centred in a tile lie within their largest radius of that tile. If that whole
neighbourhood holds too little rain, no centre in the tile can be the best.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import inner_kernel, kernel
from radarflood.dad import circle_sums
from radarflood.dad.circle_sums import COLUMN, ROW, Circles, cells_within, volume_around
from radarflood.dad.window_state import EDGE_SHARE, NONE, UNREACHABLE, WindowState

# The columns of ``tiles``: the first and last rows and columns, the smallest cell sides, the next
# tile that is not inside this one, and the tile's cell if it has only one.
_NORTH, _WEST, _MIN_WIDTH, _MIN_HEIGHT, _SOUTH, _EAST, _NEXT, _CELL = range(8)
_SHIFT = 2  # `heavy` sums the rain above a level in squares that are 2**_SHIFT cells wide.


class CircleTree(NamedTuple):
    circles: Circles
    tiles: NDArray[np.int64]  # Depth first: each tile is followed by the tiles inside it.
    radius_squared: NDArray[np.int64]  # (area, tile): the largest around any of its cells.


def make_circle_tree(
    centres: NDArray[np.int64], weight: NDArray[np.int64], areas: NDArray[np.int64]
) -> CircleTree:
    circles = circle_sums.make_circles(centres, weight, areas)
    bits = max(circles.layout.shape).bit_length()
    code = np.zeros(len(centres), dtype=np.int64)  # Morton order keeps each tile together.
    for bit in range(bits):
        row_bit, column_bit = centres[:, ROW] >> bit & 1, centres[:, COLUMN] >> bit & 1
        code |= (2 * row_bit + column_bit) << 2 * bit
    order = np.argsort(code)
    placed, by_cell = centres[order], circles.radius_squared[:, order]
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
    return CircleTree(circles, table, np.ascontiguousarray(np.hstack(radii)[:, nested]))


def make_circle_search(state: WindowState, tree: CircleTree) -> Callable[[], None]:
    rows, columns = tree.circles.layout.shape
    row_sums, box_sums = np.zeros((2, rows + 1, columns + 1), dtype=np.int64)
    heavy = np.zeros(((rows >> _SHIFT) + 2, (columns >> _SHIFT) + 2), dtype=np.int64)
    squares = (tree.circles.centres[:, :2] >> _SHIFT) + 1
    square = np.ravel_multi_index(tuple(squares.T), heavy.shape).astype(np.uint32)
    work_arrays = row_sums, box_sums, heavy, square
    return lambda: _best_circles(state, *tree, *work_arrays)


@kernel
def _best_circles(
    state: WindowState,
    circles: Circles,
    tiles: NDArray[np.int64],
    radii: NDArray[np.int64],
    row_sums: NDArray[np.int64],
    box_sums: NDArray[np.int64],
    heavy: NDArray[np.int64],
    square: NDArray[np.uint32],
) -> None:
    """Update ``state``. Among equal circles, the wettest centre wins, and then the first."""
    depth, weight, areas, to_beat, best_cell = state
    rows, columns = circles.layout.shape
    is_summed = False
    for index in range(len(areas) - 1):
        if to_beat[index] == UNREACHABLE:
            continue
        # No circle holds more than level * area, plus the nearby volume above that level.
        level = int(EDGE_SHARE * to_beat[index] / areas[index])
        _sum_above(depth, weight, level, square, heavy)
        next_tile = 0
        while next_tile < len(tiles):
            at = next_tile
            tile, next_tile = tiles[at], tiles[at, _NEXT]
            down = cells_within(radii[index, at], tile[_MIN_HEIGHT])
            across = cells_within(radii[index, at], tile[_MIN_WIDTH])
            north, south = max(tile[_NORTH] - down, 0), min(tile[_SOUTH] + down + 1, rows)
            west, east = max(tile[_WEST] - across, 0), min(tile[_EAST] + across + 1, columns)
            first, stop = north >> _SHIFT, ((south - 1) >> _SHIFT) + 1
            excess = _sum_box(heavy, first, stop, west >> _SHIFT, ((east - 1) >> _SHIFT) + 1)
            if level * areas[index] + excess < to_beat[index]:
                continue
            if not is_summed:
                _sum_volumes(circles.layout, depth, weight, row_sums, box_sums)
                is_summed = True
            if _sum_box(box_sums, north, south, west, east) < to_beat[index]:
                continue
            cell = tile[_CELL]
            if cell == NONE:
                if _bound_near_tile(box_sums, tile, radii[index, at], down) >= to_beat[index]:
                    next_tile = at + 1  # Go on to the tiles inside this one.
                continue
            volume = volume_around(circles, row_sums, depth, weight, index, cell)
            best = best_cell[index]
            wins_tie = best == NONE or depth[cell] + (cell < best) > depth[best]
            if volume + wins_tie > to_beat[index]:
                to_beat[index], best_cell[index] = volume, cell


@inner_kernel
def _bound_near_tile(
    box_sums: NDArray[np.int64], tile: NDArray[np.int64], radius_squared: int, down: int
) -> int:
    """Bound the volume within a radius of a tile, by stripes about as tall as the tile."""
    rows, columns = box_sums.shape[0] - 1, box_sums.shape[1] - 1
    north, south = tile[_NORTH], tile[_SOUTH] + 1
    stripe, apart, volume = max(south - north, 2), 0, 0
    while apart <= down and (north > 0 or south < rows or apart == 0):
        height = apart * tile[_MIN_HEIGHT]
        across = cells_within(radius_squared - height * height, tile[_MIN_WIDTH])
        west, east = max(tile[_WEST] - across, 0), min(tile[_EAST] + across + 1, columns)
        if apart:
            volume -= _sum_box(box_sums, north, south, west, east)
        apart = min(apart + stripe, down + 1)
        north, south = max(tile[_NORTH] - apart + 1, 0), min(tile[_SOUTH] + apart, rows)
        volume += _sum_box(box_sums, north, south, west, east)
    return volume


@inner_kernel
def _sum_box(sums: NDArray[np.int64], north: int, south: int, west: int, east: int) -> int:
    top, bottom, left, right = np.uint64(north), np.uint64(south), np.uint64(west), np.uint64(east)
    return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]


@inner_kernel
def _sum_volumes(
    layout: NDArray[np.int32],
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    row_sums: NDArray[np.int64],
    box_sums: NDArray[np.int64],
) -> None:
    """Sum the volume west of each cell in its row, and north-west of each cell corner."""
    for row in range(layout.shape[0]):
        running = 0
        for column in range(layout.shape[1]):
            cell = layout[row, column]
            if cell >= 0:
                running += depth[cell] * weight[cell]
            row_sums[row, column + 1] = running
            box_sums[row + 1, column + 1] = box_sums[row, column + 1] + running


@inner_kernel
def _sum_above(
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    level: int,
    square: NDArray[np.uint32],
    heavy: NDArray[np.int64],
) -> None:
    """Sum the volume above ``level``, north-west of each corner of the coarse squares."""
    heavy_flat = heavy.reshape(heavy.size)
    heavy_flat[:] = 0
    for cell in range(len(depth)):
        if depth[cell] > level:
            heavy_flat[square[cell]] += (depth[cell] - level) * weight[cell]
    for row in range(1, heavy.shape[0]):
        running = 0
        for column in range(heavy.shape[1]):
            running += heavy[row, column]
            heavy[row, column] = heavy[row - 1, column] + running
