"""One axis of a rectilinear CF grid: the edges of its cells, and where each cell is stored."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.limits import check_cells
from radarflood.archive.readers.cf_time import text_attribute
from radarflood.core.grid import cell_edges
from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description
from radarflood.reading.grid_axes import count_absent_cells

ABSENT = -1
# The stored index of each cell along an axis, or ABSENT. It is a range for nearly all files.
Order = range | NDArray[np.int64]


class Axis(NamedTuple):
    edges: NDArray[np.float64]  # Ascending. Only the centre, for one cell of unknown size.
    order: Order


def read_axis(
    dataset: xr.Dataset,
    axis: xr.DataArray,
    side: float,
    period: float | None,
    file: str,
    description: Description,
) -> Axis:
    """Sort an axis, and put absent cells into any hole that a selection has left.

    ``side`` is the stated size of a cell, or 0. ``period`` is a whole circle in the axis's unit,
    for an angle.
    """
    stored = centres = axis.values.astype(float)
    if period and len(stored) > 2 and np.isfinite(stored).all():
        centres = np.unwrap(stored, period=period)
    order = np.argsort(centres)
    intervals = np.diff(centres[order])
    # A selection leaves two sorted parts at most, one from each end of a global grid.
    is_in_order = min((np.diff(centres) < 0).sum(), (np.diff(centres) > 0).sum()) <= 1
    if not (np.isfinite(centres).all() and (intervals > 0).all() and is_in_order):
        raise no_cell_size_error(axis, file)
    shift, centres = (centres - stored)[order], centres[order]
    if len(centres) > 1:
        edges = cell_edges(centres)
    else:
        edges = centres + np.array([-side, side]) / 2 if side else centres
    bounds = dataset.variables.get(text_attribute(axis, "bounds"))
    if bounds is not None and bounds.shape == (len(centres), 2):
        pairs = np.sort(bounds.values.astype(float)[order] + shift[:, None])
        if not (pairs[1:, 0] - pairs[:-1, 1] > 0.75 * np.diff(pairs).max()).any():
            stated = np.r_[pairs[:, 0], pairs[-1, 1]]
            # Computed edges are kept if the stored bounds agree, since those are often float32.
            is_near = len(edges) > 1 and np.abs(stated - edges).max() <= 0.01 * np.diff(edges).min()
            return Axis(edges if is_near else stated, _as_range(order))
    if not (absent := count_absent_cells(intervals)).any():
        return Axis(edges, _as_range(order))

    positions = np.r_[0, np.cumsum(absent + 1)]
    check_cells(file, 1, int(positions[-1]))
    filled = np.full(positions[-1] + 1, ABSENT)
    filled[positions] = order
    description.warnings.append(
        Text(
            "The coordinate {axis} has a hole between {before:g} and {after:g}. The cells there "
            "are missing; give the whole grid if a basin lies in them.",
            axis=axis.name,
            before=centres[absent.argmax()],
            after=centres[absent.argmax() + 1],
        )
    )
    return Axis(cell_edges(np.interp(np.arange(len(filled)), positions, centres)), filled)


def no_cell_size_error(axis: xr.DataArray, file: str) -> RadarfloodError:
    return RadarfloodError(
        "The coordinate {name} of {file} does not give the size of a cell. It needs bounds, or "
        "two or more different values in order.",
        name=axis.name,
        file=file,
    )


def _as_range(order: NDArray[np.int64]) -> Order:
    forwards = range(len(order))
    return next((each for each in (forwards, forwards[::-1]) if np.array_equal(each, order)), order)
