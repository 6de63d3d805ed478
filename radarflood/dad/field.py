"""One window's field of depths, for maps: the cells behind a maximum, and means over circles."""

import heapq

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.basins import BasinCells
from radarflood.core.compiled import kernel
from radarflood.core.units import UNITS_PER_MM
from radarflood.dad.circle_sums import circle_volumes, make_circles
from radarflood.dad.search import cell_centres, make_kernel_basin


def window_depth_mm(rain_mm: NDArray) -> NDArray[np.float64]:
    """Add up (step, cell) rain as the scan does: rounded to 0.001 mm, with gaps adding nothing."""
    return _to_depth_units(rain_mm).sum(axis=0, dtype=np.int64) / UNITS_PER_MM


def cell_order(cells: BasinCells, depth_mm: NDArray, method: str, start_cell: int) -> NDArray:
    """List all cells in the order in which ``method`` takes them, from ``start_cell``."""
    order = np.argsort(-_to_depth_units(depth_mm), kind="stable")
    if method == "ranked":
        return order
    if method == "grown":
        return grow_region(order, np.argsort(order), cells.neighbours(), start_cell)
    rows, columns, widths, heights = cell_centres(cells).T
    down = (rows - rows[start_cell]) * heights[start_cell]
    across = (columns - columns[start_cell]) * widths[start_cell]
    return np.argsort(down**2 + across**2, kind="stable")


def circle_means(cells: BasinCells, depths_mm: NDArray, areas_km2: ArrayLike) -> NDArray:
    """Average (storm, cell) depths over circles of ascending areas, as (storm, area, centre)."""
    _, weight, areas, *_ = make_kernel_basin(cells, np.append(areas_km2, cells.basin_km2), "ranked")
    circles = make_circles(cell_centres(cells), weight, areas[:-1])
    means = np.empty((len(depths_mm), len(areas) - 1, len(cells)))
    for storm, depth in enumerate(_to_depth_units(depths_mm)):
        means[storm] = circle_volumes(circles, depth, weight) / areas[:-1, None] / UNITS_PER_MM
    return means


@kernel
def grow_region(order: NDArray, rank: NDArray, neighbours: NDArray, start: int) -> NDArray:
    """List the cells in the order in which they join a region that grows from ``start``.

    ``order`` lists the cells from the wettest, and ``rank`` is its inverse.
    """
    taken, is_reached = order.copy(), np.zeros(len(order), np.bool_)
    frontier, is_reached[start], next_rank = [rank[start]], True, 0
    for position in range(len(order)):
        while len(frontier) == 0:  # No cell touches the region, so take the wettest other one.
            if not is_reached[order[next_rank]]:
                is_reached[order[next_rank]] = True
                frontier.append(next_rank)
            next_rank += 1
        taken[position] = order[heapq.heappop(frontier)]
        for other in neighbours[taken[position]]:
            if other >= 0 and not is_reached[other]:
                is_reached[other] = True
                heapq.heappush(frontier, rank[other])
    return taken


def _to_depth_units(depth_mm: NDArray) -> NDArray[np.int32]:
    return np.rint(np.nan_to_num(depth_mm).astype(float) * UNITS_PER_MM).astype(np.int32)
