"""Questions about one window's depths: which cells lie behind a maximum, and circle means."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.basins import BasinCells
from radarflood.core.depths import UNITS_PER_MM
from radarflood.dad.circle_sums import all_waters, plan_discs
from radarflood.dad.region_growing import grow
from radarflood.dad.targets import centres_of, make_target


def window_depth_mm(rain_mm: NDArray) -> NDArray[np.float64]:
    """Add up (step, cell) rain as the scan does: rounded to 0.001 mm, with gaps adding nothing."""
    return _in_units(rain_mm).sum(axis=0, dtype=np.int64) / UNITS_PER_MM


def cell_order(cells: BasinCells, depth_mm: NDArray, method: str, start_cell: int) -> NDArray:
    """Every cell, in the order in which a method takes them from the place of a maximum."""
    order = np.argsort(-_in_units(depth_mm), kind="stable")
    if method == "ranked":
        return order
    if method == "grown":
        return grow(order, cells.neighbours(), start_cell)
    rows, columns, widths, heights = centres_of(cells).T
    down = (rows - rows[start_cell]) * heights[start_cell]
    across = (columns - columns[start_cell]) * widths[start_cell]
    return np.argsort(down**2 + across**2, kind="stable")


def circle_means(cells: BasinCells, depths_mm: NDArray, areas_km2: ArrayLike) -> NDArray:
    """The ``circle`` means of (storm, cell) depths, as (storm, area, centre), areas ascending."""
    _, weight, areas, *_ = make_target(cells, np.append(areas_km2, cells.basin_km2), "ranked")
    discs = plan_discs(centres_of(cells), weight, areas[:-1])
    means = np.empty((len(depths_mm), len(areas) - 1, len(cells)))
    for storm, depth in enumerate(_in_units(depths_mm)):
        means[storm] = all_waters(discs, depth, weight) / areas[:-1, None] / UNITS_PER_MM
    return means


def _in_units(depth_mm: NDArray) -> NDArray[np.int32]:
    return np.rint(np.nan_to_num(depth_mm).astype(float) * UNITS_PER_MM).astype(np.int32)
