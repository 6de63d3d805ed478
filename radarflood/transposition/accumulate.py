"""What moving one basin has found, gathered block by block in any order."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.block_runner import Span
from radarflood.archive.model import Series
from radarflood.basins import BasinCells
from radarflood.core.depths import UNITS_PER_MM
from radarflood.core.times import HOUR
from radarflood.transposition.placements import NOWHERE, Placements
from radarflood.transposition.sweep import Swept

LARGEST_STORMS = 10
STORM_GAP = 24 * HOUR  # Windows with less than this between them belong to one storm.
_TRACE_MM = 0.1  # Less is no storm.
# A short record's list runs down to drizzle. Below this share of the largest, a storm is minor.
MINOR = 0.25
_WINDOW = np.dtype([("depth_mm", "f8"), ("end", "M8[s]"), ("part", "i4"), ("placement", "i4")])


@dataclass(frozen=True, eq=False)
class Part:
    """One basin on one series."""

    series: Series
    placements: Placements
    sources: NDArray[np.int64]  # Which of them stands for each placement of the finest mesh.
    weights: NDArray[np.int64]
    observed_cells: NDArray[np.int32]  # Of the basin's own place, at each step.

    @property
    def cells(self) -> BasinCells:
        return self.placements.cells


class Window(NamedTuple):
    """So many steps at one placement."""

    part: Part
    placement: int
    end_time: np.datetime64
    steps: int
    depth_mm: float


class Tally:
    """It fills the caller's (year, duration, placement) arrays, which are the bulk of memory."""

    def __init__(
        self,
        parts: list[Part],
        durations: list[int],
        first_year: int,
        depth_mm: NDArray[np.float64],
        end_time: NDArray[np.datetime64],
    ) -> None:
        self.parts, self._durations, self._first_year = parts, durations, first_year
        self._depth_mm, self._end_time = depth_mm, end_time
        self._deepest = [np.empty(0, _WINDOW) for _ in durations]

    def add(self, number: int, span: Span, found: Swept, observed_cells: NDArray) -> None:
        part, year = self.parts[number], span.year - self._first_year
        part.observed_cells[span.start : span.stop] = observed_cells
        first, step = part.series.first + part.series.step * span.start, part.series.step

        depth_mm = _as_mm(found.water, part)[:, part.sources]
        end_time = (first + step * found.step)[:, part.sources]
        best, when = self._depth_mm[year], self._end_time[year]
        wins = np.isnan(best) | (depth_mm > best) | ((depth_mm == best) & (end_time < when))
        wins &= part.sources != NOWHERE
        np.copyto(best, depth_mm, where=wins)
        np.copyto(when, end_time, where=wins)

        for index, water in enumerate(found.peak_water):
            wet = np.flatnonzero((depths := _as_mm(water, part)) >= _TRACE_MM)
            windows = np.empty(len(wet), _WINDOW)
            windows["depth_mm"], windows["end"] = depths[wet], first + step * wet
            windows["part"], windows["placement"] = number, found.peak_placement[index, wet]
            windows = np.concatenate([self._deepest[index], windows])
            order = np.lexsort((windows["part"], windows["end"], -windows["depth_mm"]))
            # Each storm rules out only so many windows, so the others can never be needed.
            rivals = 2 * (self._durations[index] + STORM_GAP // step + 1) * len(self.parts)
            self._deepest[index] = windows[order[: LARGEST_STORMS * rivals]]

    def largest_storms(self) -> list[list[Window]]:
        """For each duration, the deepest first, each at its worst placement."""
        storms, step = [], self.parts[0].series.step
        for steps, windows in zip(self._durations, self._deepest, strict=True):
            chosen = windows[separate(windows["end"], steps * step, LARGEST_STORMS)]
            storms.append(
                [
                    Window(self.parts[part], int(placement), end, steps, float(depth_mm))
                    for depth_mm, end, part, placement in chosen
                ]
            )
        return storms


def separate(ends: NDArray[np.datetime64], length: np.timedelta64, most: int) -> list[int]:
    """The first of some windows, then each that belongs to another storm than those before."""
    chosen: list[int] = []
    is_free = np.ones(len(ends), dtype=bool)
    while len(chosen) < most and is_free.any():
        chosen.append(int(is_free.argmax()))
        is_free &= ~is_same_storm(ends, ends[chosen[-1]], length)
    return chosen


def is_same_storm(ends: NDArray, end: np.datetime64, length: np.timedelta64) -> NDArray[np.bool_]:
    return np.abs(ends - end) < length + STORM_GAP


def _as_mm(water: NDArray[np.int64], part: Part) -> NDArray[np.float64]:
    # Whole and part separately: a uniform depth then comes out exactly, on any mesh.
    whole, rest = np.divmod(water, total := part.weights.sum())
    return (whole + rest / total) / UNITS_PER_MM
