"""What the axes of a grid can be like: degrees that lie on the Earth, and cells without holes."""

import numpy as np
from numpy.typing import NDArray

from radarflood.core.grid import Grid
from radarflood.errors import RadarfloodError

_HOLE_RATIO = 1.75  # Stretched grids change their spacing far more slowly.
_MIN_NUMBERED_CELLS = 10


def check_degrees(grid: Grid, file: str) -> None:
    """Refuse a grid in degrees with cell centres beyond a pole, or more than once around."""
    if not grid.crs.is_geographic:
        return
    x, y = grid.x, grid.y
    # A curvilinear grid that surrounds a pole has every longitude.
    is_too_wide = not grid.is_curvilinear and (np.ptp(x) > 360.01 or np.abs(x).max() > 720)
    if is_too_wide or np.abs(y).max() > 90.01:
        raise RadarfloodError(
            "{file} has longitudes from {west:g} to {east:g} and latitudes from {south:g} to "
            "{north:g}, which are not on the Earth. If they are cell numbers, add the true "
            "coordinates. If they are lengths, give their system with `crs`.",
            file=file,
            west=x.min(),
            east=x.max(),
            south=y.min(),
            north=y.max(),
        )


def are_cell_numbers(*axes: NDArray) -> bool:
    """Tell whether every axis counts its cells from 0 or from 1."""
    return all(
        len(axis) >= _MIN_NUMBERED_CELLS
        and axis.min() in (0, 1)
        and (np.abs(np.diff(axis)) == 1).all()
        for axis in axes
    )


def count_absent_cells(intervals: NDArray[np.float64]) -> NDArray[np.int64]:
    """Count the cells that a selection has removed from each interval between cell centres.

    A hole is much longer than the cells beside it. Three or more similar intervals in a row are
    cells, however long, since a grid may have a coarser part.

    >>> count_absent_cells(np.array([1.0, 1, 7, 3, 1, 2, 2, 2])).tolist()
    [0, 0, 6, 2, 0, 0, 0, 0]
    """
    counts = np.zeros(len(intervals), dtype=np.int64)
    if len(intervals) < 2 or intervals.max() < _HOLE_RATIO * intervals.min():
        return counts
    ratios = intervals[1:] / intervals[:-1]
    runs = np.cumsum(np.r_[True, (ratios > _HOLE_RATIO) | (ratios < 1 / _HOLE_RATIO)])
    is_cell = (np.bincount(runs)[runs] >= 3) | (intervals < _HOLE_RATIO * intervals.min())
    cells = np.flatnonzero(is_cell)
    beside = np.interp(np.arange(len(intervals)), cells, intervals[cells])
    is_hole = ~is_cell & (intervals > _HOLE_RATIO * beside)
    counts[is_hole] = np.rint(intervals / beside)[is_hole] - 1
    return counts
