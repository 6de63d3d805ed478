"""What the scan makes of one block of time."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.block_runner import fingerprint
from radarflood.core.depths import UNITS_PER_MM
from radarflood.core.grid import Selection
from radarflood.dad.screening import STUCK_STEPS, repeated_fields, spikes_behind
from radarflood.dad.search import Target, best_windows
from radarflood.dad.targets import MOST_DEPTH_UNITS
from radarflood.dad.totals import accumulate, empty_store, survey
from radarflood.errors import RadarfloodError

_VERSION = 2  # Raise this when a block's answer changes within a release.


class BasinBlock(NamedTuple):
    """One basin in one block. Steps count from the span's start."""

    best: NDArray[np.int64]  # (duration, water | step | cell, area)
    cell_maxima: NDArray[np.int32]  # (duration, cell)
    observed_steps: NDArray[np.int32]  # Of each cell.
    observed_cells: NDArray[np.int32]  # At each step.
    mean_mm: NDArray[np.float32]  # At each step.
    cell_totals: NDArray[np.uint32]
    spikes: NDArray[np.float64]  # Rows of screen.Flag, with steps that count the lead.
    repeats: NDArray[np.float64]

    @classmethod
    def each_in(cls, answer: list[NDArray]) -> list[Self]:
        size = len(cls._fields)
        return [cls(*answer[first : first + size]) for first in range(0, len(answer), size)]


class Plan(NamedTuple):
    """The scan as an analysis of the pass."""

    cells: Selection  # Those of all basins, so that each file is read once.
    columns: list[NDArray[np.uint32]]  # Where each basin's cells lie among them.
    targets: list[Target]
    durations: list[int]
    step_h: float

    @property
    def overlap(self) -> int:
        return max(self.durations[-1], STUCK_STEPS) - 1

    def fingerprint(self) -> str:
        basins = [
            part
            for columns, t in zip(self.columns, self.targets, strict=True)
            for part in (
                columns,
                t.method,
                t.weight,
                t.areas,
                t.neighbours,
                t.circles and t.circles.discs.centres,
            )
        ]
        cells = self.cells
        return fingerprint(
            "dad", _VERSION, cells.grid_shape, cells.spans, self.durations, self.step_h, *basins
        )

    def of_block(self, rain_mm: NDArray[np.float32], lead: int) -> list[NDArray]:
        store = empty_store(len(rain_mm), max(map(len, self.columns)))
        return [
            array
            for columns, target in zip(self.columns, self.targets, strict=True)
            for array in _scan_basin(
                rain_mm, columns, target, self.durations, self.step_h, lead, store
            )
        ]


def _scan_basin(
    rain_mm: NDArray[np.float32],
    columns: NDArray[np.uint32],
    target: Target,
    durations: list[int],
    step_h: float,
    lead: int,
    store: NDArray[np.int32],
) -> BasinBlock:
    count = len(columns)
    totals, step_peaks, observed_steps = accumulate(rain_mm, columns, target.weight, lead, store)
    peaks, cell_maxima = survey(totals, lead, durations)
    if cell_maxima.max() >= MOST_DEPTH_UNITS:
        raise RadarfloodError(
            f"One window holds {cell_maxima.max() / UNITS_PER_MM:,.0f} mm, which cannot be rain. "
            "Check `units` and `scale`."
        )
    best = best_windows(totals, lead, durations, peaks, target)
    observed_cells = (count - np.diff(totals.gaps[lead:])).astype(np.int32)
    mean_mm = np.diff(totals.water[lead:]) / target.areas[-1] / UNITS_PER_MM
    mean_mm = np.where(observed_cells > 0, mean_mm, np.nan).astype(np.float32)
    return BasinBlock(
        best,
        cell_maxima[:, :count],
        observed_steps,
        observed_cells,
        mean_mm,
        cell_totals=totals.between(lead, len(rain_mm))[:count].view(np.uint32),
        spikes=spikes_behind(
            best, durations, rain_mm, step_peaks, columns, target.neighbours, step_h
        ),
        repeats=repeated_fields(rain_mm, columns, np.diff(totals.water), step_h),
    )
