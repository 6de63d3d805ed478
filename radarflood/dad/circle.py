"""The ``circle`` method. A circle is one span of cells a row, so running sums give its water."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.basins import BasinCells
from radarflood.basins.geodesy import cell_sides_m
from radarflood.core.compiled import kernel


class Circles(NamedTuple):
    """For each centre and area, the circle that just holds that area of the basin."""

    layout: NDArray[np.int32]
    centres: NDArray[np.int64]  # (cell, 4): row, column, and the cell's width and height in cm.
    radius_squared: NDArray[np.int64]  # (area, cell), in cm².
    rim_area: NDArray[np.int64]  # What is taken from the cells at exactly that distance.


def no_circles() -> Circles:
    empty = np.empty((0, 0), dtype=np.int64)
    return Circles(empty.astype(np.int32), empty, empty, empty)


def centres_of(cells: BasinCells) -> NDArray[np.int64]:
    """Distances are whole centimetres, measured with the centre cell's sides, so ties are exact."""
    width, height = cell_sides_m(cells.grid, cells.rows, cells.columns)
    place = [cells.rows - cells.rows.min(), cells.columns - cells.columns.min()]
    sides = np.maximum(np.rint([width * 100, height * 100]), 1)
    return np.column_stack([*place, *sides]).astype(np.int64)


def plan_circles(cells: BasinCells, weight: NDArray[np.int64], areas: NDArray[np.int64]) -> Circles:
    layout, centres = cells.layout(), centres_of(cells)
    return Circles(layout, centres, *_radii(summed_area(layout, weight), centres, areas))


@kernel
def summed_area(layout: NDArray[np.int32], values: NDArray[np.int64]) -> NDArray[np.int64]:
    """The sum of everything north-west of each corner."""
    rows, columns = layout.shape
    sums = np.zeros((rows + 1, columns + 1), dtype=np.int64)
    for row in range(rows):
        running = 0
        for column in range(columns):
            if layout[row, column] >= 0:
                running += values[layout[row, column]]
            sums[row + 1, column + 1] = sums[row, column + 1] + running
    return sums


@kernel
def _box(sums: NDArray[np.int64], row: int, column: int, down: int, across: int) -> int:
    north, south = max(row - down, 0), min(row + down + 1, sums.shape[0] - 1)
    west, east = max(column - across, 0), min(column + across + 1, sums.shape[1] - 1)
    return sums[south, east] - sums[north, east] - sums[south, west] + sums[north, west]


@kernel
def _reach(length_squared: int, side: int) -> int:
    """The most cells of this side that fit in a length."""
    count = int(np.sqrt(length_squared) / side) + 1
    while (count * side) ** 2 > length_squared:
        count -= 1
    return count


@kernel
def _disc(sums: NDArray[np.int64], centre: NDArray[np.int64], radius_squared: int) -> int:
    """The sum over cells nearer than the radius."""
    if radius_squared == 0:
        return 0
    row, column, width, height = centre[0], centre[1], centre[2], centre[3]
    down, total = _reach(radius_squared - 1, height), 0
    for other in range(max(row - down, 0), min(row + down + 1, sums.shape[0] - 1)):
        across = _reach(radius_squared - 1 - ((other - row) * height) ** 2, width)
        total += _box(sums, other, column, 0, across)
    return total


@kernel
def _radii(
    area_sums: NDArray[np.int64], centres: NDArray[np.int64], areas: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    radii = np.empty((len(areas), len(centres)), dtype=np.int64)
    rims = np.empty_like(radii)
    for cell, centre in enumerate(centres):
        short = 0
        for index, area in enumerate(areas):
            enough = 2 * short + centre[2] ** 2
            while _disc(area_sums, centre, enough) < area:
                enough *= 2
            while enough - short > 1:
                middle = (short + enough) // 2
                if _disc(area_sums, centre, middle) < area:
                    short = middle
                else:
                    enough = middle
            radii[index, cell], rims[index, cell] = short, area - _disc(area_sums, centre, short)
    return radii, rims


@kernel
def circle_water(
    circles: Circles,
    index: int,
    water_sums: NDArray[np.int64],
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    at_least: int,
) -> NDArray[np.int64]:
    """The water in one area's circle about each cell; -1 where it is surely below ``at_least``."""
    rows, columns = circles.layout.shape
    result = np.full(len(depth), -1, dtype=np.int64)
    for cell, centre in enumerate(circles.centres):
        row, column, width, height = centre[0], centre[1], centre[2], centre[3]
        radius_squared, rest = circles.radius_squared[index, cell], circles.rim_area[index, cell]
        down = _reach(radius_squared, height)
        if _box(water_sums, row, column, down, _reach(radius_squared, width)) < at_least:
            continue
        water = _disc(water_sums, centre, radius_squared)
        for other in range(max(row - down, 0), min(row + down + 1, rows)):
            left_over = radius_squared - ((other - row) * height) ** 2
            across = _reach(left_over, width)
            if (across * width) ** 2 != left_over:
                continue
            for side in range(column - across, column + across + 1, max(2 * across, 1)):
                if 0 <= side < columns and circles.layout[other, side] >= 0:
                    part = min(rest, weight[circles.layout[other, side]])
                    water += part * depth[circles.layout[other, side]]
                    rest -= part
        result[cell] = water
    return result
