"""Questions about one window's depths: which cells lie behind a maximum, and circle means."""

import heapq

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.basins import BasinCells
from radarflood.core.compiled import kernel
from radarflood.core.depths import UNITS_PER_MM
from radarflood.dad.circle import centres_of, circle_water, summed_area
from radarflood.dad.targets import make_target


def window_depth_mm(rain_mm: NDArray) -> NDArray[np.float64]:
    """Add up (step, cell) rain as the scan does: rounded to 0.001 mm, with gaps adding nothing."""
    return _in_units(rain_mm).sum(axis=0, dtype=np.int64) / UNITS_PER_MM


def sequence(cells: BasinCells, depth_mm: NDArray, method: str, start_cell: int) -> NDArray:
    """Every cell, in the order in which a method takes them from the place of a maximum."""
    order = np.argsort(-_in_units(depth_mm), kind="stable")
    if method == "ranked":
        return order
    if method == "grown":
        return _grow(order, cells.neighbours(), start_cell)
    rows, columns, widths, heights = centres_of(cells).T
    down = (rows - rows[start_cell]) * heights[start_cell]
    across = (columns - columns[start_cell]) * widths[start_cell]
    return np.argsort(down**2 + across**2, kind="stable")


def circle_means(cells: BasinCells, depths_mm: NDArray, areas_km2: ArrayLike) -> NDArray:
    """The ``circle`` means of (storm, cell) depths, as (storm, area, centre), areas ascending."""
    target = make_target(cells, np.append(areas_km2, cells.basin_km2), "circle")
    means = np.empty((len(depths_mm), len(target.areas) - 1, len(cells)))
    for storm, depth in enumerate(_in_units(depths_mm)):
        sums = summed_area(target.circles.layout, depth * target.weight)
        for index, area in enumerate(target.areas[:-1]):
            means[storm, index] = (
                circle_water(target.circles, index, sums, depth, target.weight, 0) / area
            )
    return means / UNITS_PER_MM


def _in_units(depth_mm: NDArray) -> NDArray[np.int32]:
    return np.rint(np.nan_to_num(depth_mm).astype(float) * UNITS_PER_MM).astype(np.int32)


@kernel
def _grow(order: NDArray[np.int64], neighbours: NDArray[np.int32], start: int) -> NDArray:
    rank, result = np.empty_like(order), np.empty_like(order)
    for position, cell in enumerate(order):
        rank[cell] = position
    is_reached = np.zeros(len(order), dtype=np.bool_)
    is_reached[start] = True
    frontier, first_left = [rank[start]], 0
    for position in range(len(order)):
        if not frontier:
            while is_reached[order[first_left]]:
                first_left += 1
            is_reached[order[first_left]] = True
            frontier.append(first_left)
        result[position] = order[heapq.heappop(frontier)]
        for other in neighbours[result[position]]:
            if other >= 0 and not is_reached[other]:
                is_reached[other] = True
                heapq.heappush(frontier, rank[other])
    return result
