"""The areas to scan in a basin, and the basin in the kernels' integers."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.basins import BasinCells
from radarflood.basins.geodesy import cell_sides_m
from radarflood.core.messages import short_list, warn
from radarflood.dad.circle import plan_circles
from radarflood.dad.merge_tree import Frame
from radarflood.dad.search import Target

# Labels on the `area` dimension for the two areas that differ from basin to basin.
POINT_AREA = 0.0
WHOLE_BASIN = math.inf

# A basin is at most 2**35 units of area, so water fits 63 bits up to 2**28 units of depth.
_AREA_BITS = 35
MOST_DEPTH_UNITS = 2**28
SAME_AREA = 1e-4


def choose_areas(
    asked_km2: Iterable[float] | None, smallest_km2: float, basin_km2: float
) -> dict[float, float]:
    """Label -> km², ascending and ending with the whole basin.

    >>> choose_areas(None, 1.05, 12.0)
    {0.0: 1.05, 2.0: 2.0, 5.0: 5.0, 10.0: 10.0, inf: 12.0}
    """
    if asked_km2 is None:
        usual = [digit * 10.0**power for power in range(9) for digit in (1, 2, 5)]
        areas = {POINT_AREA: smallest_km2}
        areas |= {km2: km2 for km2 in usual if km2 > smallest_km2 * (1 + SAME_AREA)}
    else:
        areas = {float(km2): float(km2) for km2 in sorted(asked_km2)}
    smaller = {label: km2 for label, km2 in areas.items() if km2 < basin_km2 * (1 - SAME_AREA)}
    return smaller | {WHOLE_BASIN: basin_km2}


def warn_of_dropped_areas(
    asked_km2: Sequence[float] | None, basin_km2: Mapping[str, float]
) -> None:
    largest = max(asked_km2 or [0])
    if names := [name for name, km2 in basin_km2.items() if largest > km2 * 1.001]:
        warn("Areas larger than the basin are left out for {basins}.", basins=short_list(names))


def make_target(cells: BasinCells, areas_km2: ArrayLike, method: str) -> Target:
    """The last of ``areas_km2`` stands for the whole basin."""
    unit_km2 = 2.0 ** (math.ceil(math.log2(cells.basin_km2)) - _AREA_BITS)
    weight = _whole_units(cells.area_km2 / unit_km2)
    areas = np.minimum(_whole_units(np.asarray(areas_km2) / unit_km2), weight.sum())
    areas[-1] = weight.sum()
    circles = plan_circles(centres_of(cells), weight, areas[:-1]) if method == "circle" else None
    return Target(method, weight, areas, cells.neighbours(), Frame.of(cells.layout()), circles)


def centres_of(cells: BasinCells) -> NDArray[np.int64]:
    """Distances are whole centimetres, measured with the centre cell's sides, so ties are exact."""
    width, height = cell_sides_m(cells.grid, cells.rows, cells.columns)
    place = [cells.rows - cells.rows.min(), cells.columns - cells.columns.min()]
    sides = np.maximum(np.rint([width * 100, height * 100]), 1)
    return np.column_stack([*place, *sides]).astype(np.int64)


def _whole_units(values: NDArray) -> NDArray[np.int64]:
    return np.maximum(np.rint(values), 1).astype(np.int64)
