"""Moving the basins as an analysis of the pass."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.block_runner import fingerprint
from radarflood.core.depths import UNITS_PER_MM, max_plausible_mm
from radarflood.core.grid import Selection
from radarflood.transposition.placements import Placements
from radarflood.transposition.sweep import TERMS_AT_ONCE, Sweep, Swept, count_observed, sweep_block

_VERSION = 1  # Raise this when a block's answer changes within a release.
_WEIGHT_BITS = 20
_NEARLY_ALL = 0.8
_AREA_STEP = 2.0**-16


class Plan(NamedTuple):
    cells: Selection  # Those of all basins' placements, so that each file is read once.
    sweeps: list[Sweep]
    own_columns: list[NDArray[np.int64]]  # Where each basin's own cells lie among them.
    durations: list[int]

    @classmethod
    def of(cls, basins: list[Placements], durations: list[int], step_h: float) -> Self:
        shape = basins[0].cells.grid.shape
        runs = [_runs(placements) for placements in basins]
        is_wanted = np.zeros(math.prod(shape), dtype=bool)
        for first, count in np.concatenate(runs):
            is_wanted[first : first + count] = True
        wanted = np.flatnonzero(is_wanted)
        sweeps = [_sweep(*each, wanted, step_h) for each in zip(basins, runs, strict=True)]
        own = [np.searchsorted(wanted, placements.cells.indices) for placements in basins]
        return cls(Selection.of_cells(shape, wanted), sweeps, own, durations)

    @property
    def overlap(self) -> int:
        return self.durations[-1] - 1

    def fingerprint(self) -> str:
        arrays = [*self.own_columns, *(array for sweep in self.sweeps for array in sweep)]
        cells = self.cells
        return fingerprint(
            "transpose", _VERSION, cells.grid_shape, cells.spans, self.durations, *arrays
        )

    def of_block(self, rain_mm: NDArray[np.float32], lead: int) -> list[NDArray]:
        answer: list[NDArray] = [count_observed(rain_mm[lead:])]
        for sweep, own in zip(self.sweeps, self.own_columns, strict=True):
            answer += sweep_block(rain_mm, lead, sweep, self.durations)
            answer.append(np.isfinite(rain_mm[lead:].take(own, axis=1)).sum(axis=1, dtype=np.int32))
        return answer


def each_basin(answer: list[NDArray]) -> list[tuple[Swept, NDArray[np.int32]]]:
    """What was found, and how many of the basin's own cells each step observed."""
    size = len(Swept._fields)
    return [
        (Swept(*answer[first : first + size]), answer[first + size])
        for first in range(1, len(answer), size + 1)
    ]


def whole_weights(placements: Placements, step_h: float) -> NDArray[np.int64]:
    """The basin's cell weights as whole numbers, on its bounding box."""
    cells = placements.cells
    # On a projected grid every cell's area differs a little. Rounding that restores the runs.
    in_row = cells.full_area_km2[np.searchsorted(cells.rows, cells.rows)]
    rounded = in_row * _AREA_STEP * np.rint(cells.full_area_km2 / in_row / _AREA_STEP)
    km2 = cells.area_km2 / cells.full_area_km2 * rounded

    columns = placements.window[1]
    most_cells = len(cells) + TERMS_AT_ONCE * (columns.stop - columns.start)
    spare_bits = 53 - math.log2(most_cells * max_plausible_mm(step_h) * UNITS_PER_MM)
    largest = 2 ** min(_WEIGHT_BITS, math.floor(spare_bits))
    weights = np.zeros(placements.footprint.shape, dtype=np.int64)
    weights[placements.footprint] = np.maximum(np.rint(km2 / km2.max() * largest), 1)
    return weights


def _runs(placements: Placements) -> NDArray[np.int64]:
    """For each row of the window, the grid index of the first cell to read, and how many."""
    (rows, columns), reached = placements.window, placements.reached()
    reached |= reached.mean() > _NEARLY_ALL  # A whole rectangle is read faster.
    first = reached.argmax(axis=1)
    counts = (reached.shape[1] - reached[:, ::-1].argmax(axis=1) - first) * reached.any(axis=1)
    starts = np.arange(rows.start, rows.stop) * placements.cells.grid.shape[1] + columns.start
    return np.column_stack([starts + first, counts])


def _sweep(placements: Placements, runs: NDArray, wanted: NDArray, step_h: float) -> Sweep:
    first, counts = runs.T
    in_window = first % placements.cells.grid.shape[1] - placements.window[1].start
    drops = -np.diff(whole_weights(placements, step_h), axis=1, prepend=0, append=0)
    rows, columns = placements.corners
    line_rows, line_starts = np.unique(rows, return_index=True)
    return Sweep(
        row_cells=np.column_stack([in_window, counts, np.searchsorted(wanted, first)]),
        term_places=np.ascontiguousarray(np.argwhere(drops)),
        term_drops=drops[drops != 0].astype(float),
        line_rows=line_rows,
        line_starts=np.append(line_starts, len(rows)),
        columns=columns,
    )
