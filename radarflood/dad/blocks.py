"""The scan's work on one block of time. It runs on a worker, and holds only plain values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.block_runner import fingerprint
from radarflood.core.grid import Selection
from radarflood.core.units import UNITS_PER_MM
from radarflood.dad.accumulate import BasinBlock
from radarflood.dad.screening import STUCK_STEPS, find_repeated_fields, find_spikes
from radarflood.dad.search import MAX_DEPTH_UNITS, KernelBasin, find_best_windows
from radarflood.dad.totals import accumulate, allocate_store, window_peaks
from radarflood.errors import RadarfloodError

_VERSION = 2  # Raise this when a block's result changes within a release.


class DadAnalysis(NamedTuple):
    """The ``Analysis`` that the scan gives to ``BlockRunner``."""

    cells: Selection  # The cells of all basins, so that each file is read once.
    columns: list[NDArray[np.uint32]]  # Each basin's positions in ``cells``.
    basins: list[KernelBasin]
    durations: list[int]  # In steps, ascending.
    step_h: float

    @property
    def overlap(self) -> int:
        return max(self.durations[-1], STUCK_STEPS) - 1

    def fingerprint(self) -> str:
        parts = [self.cells.grid_shape, self.cells.spans, self.durations, self.step_h]
        for columns, basin in zip(self.columns, self.basins, strict=True):
            centres = basin.circle_tree and basin.circle_tree.circles.centres
            parts += [columns, basin.method, basin.weight, basin.areas, basin.neighbours, centres]
        return fingerprint("dad", _VERSION, *parts)

    def analyse(self, rain_mm: NDArray[np.float32], lead: int) -> list[NDArray]:
        """Return all ``BasinBlock`` fields in one list. ``lead`` counts the steps of overlap."""
        store = allocate_store(len(rain_mm), max(map(len, self.columns)))
        arrays: list[NDArray] = []
        for columns, basin in zip(self.columns, self.basins, strict=True):
            arrays += self._scan_basin(rain_mm, lead, columns, basin, store)
        return arrays

    def _scan_basin(
        self, rain_mm: NDArray, lead: int, columns: NDArray, basin: KernelBasin, store: NDArray
    ) -> BasinBlock:
        count, durations, step_h = len(columns), self.durations, self.step_h
        totals, step_peaks, observed_steps = accumulate(rain_mm, columns, basin.weight, lead, store)
        peaks, cell_maxima = window_peaks(totals, lead, durations)
        if cell_maxima.max() >= MAX_DEPTH_UNITS:
            raise RadarfloodError(
                "One window holds {depth:,.0f} mm, which cannot be rain. Check `units` and "
                "`scale`.",
                depth=cell_maxima.max() / UNITS_PER_MM,
            )
        best = find_best_windows(totals, lead, durations, peaks, basin)
        observed_cells = (count - np.diff(totals.gaps[lead:])).astype(np.int32)
        mean_mm = np.diff(totals.volume[lead:]) / basin.areas[-1] / UNITS_PER_MM
        return BasinBlock(
            best,
            cell_maxima[:, :count],
            observed_steps,
            observed_cells,
            np.where(observed_cells > 0, mean_mm, np.nan).astype(np.float32),
            totals.between(lead, len(rain_mm))[:count].view(np.uint32),
            find_spikes(best, durations, rain_mm, step_peaks, columns, basin.neighbours, step_h),
            find_repeated_fields(rain_mm, columns, np.diff(totals.volume), step_h),
        )
