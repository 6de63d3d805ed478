"""Signs of false rain in one block, found while the scan has it in memory."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.depths import UNITS_PER_MM
from radarflood.dad.window_state import STEP, WATER

SPIKE_MM_H = 10.0
SPIKE_NEIGHBOUR_SHARE = 0.25  # No real peak that we have measured stood so alone.
FEWEST_NEIGHBOURS = 3  # Those of a grid's corner.
STUCK_STEPS = 3
# Drizzle in coarse classes does repeat itself. A field must be heavy, or varied and not faint.
_HEAVY_MM_H, _FAINT_MM_H, _FEWEST_WET_CELLS, _FEWEST_DEPTHS = 5.0, 1.0, 4, 3
_VALUES_AT_ONCE = 2**20


class Flag(NamedTuple):
    step: int
    cell: int
    depth_mm: float


def spikes_behind(
    best: NDArray[np.int64],
    durations: list[int],
    rain_mm: NDArray[np.float32],
    step_peaks: NDArray[np.int32],
    columns: NDArray[np.uint32],
    neighbours: NDArray[np.int32],
    step_h: float,
) -> NDArray[np.float64]:
    """Rows of ``Flag`` within the block's best windows, judged by neighbours inside the basin."""
    is_behind = np.zeros(len(rain_mm), dtype=bool)
    for length, table in zip(durations, best, strict=True):
        for last in set(table[STEP][table[WATER] > 0].tolist()):
            is_behind[max(last + 1 - length, 0) : last + 1] = True
    least_mm = np.float32(SPIKE_MM_H * step_h)
    is_behind &= step_peaks >= least_mm * UNITS_PER_MM - 1
    found = [np.empty((0, 3))]
    steps, at_once = np.flatnonzero(is_behind), 1 + _VALUES_AT_ONCE // rain_mm.shape[1]
    for some in np.split(steps, range(at_once, len(steps), at_once)):
        fields = (
            rain_mm[some] if len(columns) == rain_mm.shape[1] else rain_mm[some[:, None], columns]
        )
        rows, cells = np.divmod(np.flatnonzero(fields >= least_mm), len(columns))
        for side in neighbours.T:
            share = SPIKE_NEIGHBOUR_SHARE * fields[rows, cells]
            is_alone = (side[cells] < 0) | ~(fields[rows, side[cells]] >= share)
            rows, cells = rows[is_alone], cells[is_alone]
        found.append(np.column_stack([some[rows], cells, fields[rows, cells]]))
    return np.concatenate(found)


def repeated_fields(
    rain_mm: NDArray[np.float32], columns: NDArray[np.uint32], water: NDArray, step_h: float
) -> NDArray[np.float64]:
    """Rows of ``Flag`` for the copies in each run of one wet field, at its wettest cell."""
    is_copy = np.r_[False, (water[1:] == water[:-1]) & (water[1:] > 0)]
    found = {}
    for last in (np.flatnonzero(is_copy[1:] & is_copy[:-1]) + 1).tolist():
        fields = np.nan_to_num(rain_mm[last + 1 - STUCK_STEPS : last + 1, columns])
        if (fields == fields[0]).all() and _is_telling(fields[0] / step_h):
            for step in range(last + 2 - STUCK_STEPS, last + 1):
                found[step] = (step, fields[0].argmax(), fields[0].max())
    return np.array(list(found.values()), dtype=float).reshape(-1, 3)


def _is_telling(mm_h: NDArray) -> bool:
    wet = mm_h[mm_h > 0]
    is_varied = len(np.unique(wet)) >= _FEWEST_DEPTHS
    return len(wet) >= _FEWEST_WET_CELLS and wet.max() >= (
        _FAINT_MM_H if is_varied else _HEAVY_MM_H
    )
