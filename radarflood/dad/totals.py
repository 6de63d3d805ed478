"""Running totals of one block's rain. The depth in any time window is a difference of two.

Cells are grouped into strips of consecutive cells. Most strips are dry at most steps, and then
cost neither time nor memory. Each strip's peak also tells the search where a window's rain lies.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import kernel
from radarflood.core.units import UNITS_PER_MM

STRIP = 128  # Cells in a strip.


class RunningTotals(NamedTuple):
    """Row i of ``slot``, ``volume`` and ``gaps`` refers to the total of the steps before step i."""

    store: NDArray[np.int32]  # (slot, cell of a strip). Totals may overflow; differences are right.
    slot: NDArray[np.uint32]  # (step + 1, strip): a row of store. A dry strip keeps its row.
    volume: NDArray[np.int64]  # Over the whole basin.
    gaps: NDArray[np.int64]  # The count of missing values.

    def between(self, start: int, stop: int) -> NDArray[np.int32]:
        """Return each cell's depth in steps [start, stop), padded with zeros to whole strips."""
        return (self.store[self.slot[stop]] - self.store[self.slot[start]]).ravel()


def split_into_strips(values: NDArray) -> NDArray:
    return np.append(values, np.zeros(-len(values) % STRIP, values.dtype)).reshape(-1, STRIP)


def allocate_store(steps: int, cells: int) -> NDArray[np.int32]:
    """Allocate as if all strips were wet. The system gives memory only to the rows in use."""
    return np.empty((1 + steps * -(-cells // STRIP), STRIP), dtype=np.int32)


def accumulate(
    rain_mm: NDArray[np.float32],
    columns: NDArray[np.uint32],
    weight: NDArray[np.int64],
    lead: int,
    store: NDArray[np.int32],
) -> tuple[RunningTotals, NDArray[np.int32], NDArray[np.int32]]:
    """Total the basin's ``columns`` of (step, cell) rain.

    Also returns each step's peak, and each cell's count of observed steps from ``lead`` on.
    """
    steps, weight = len(rain_mm), split_into_strips(weight)
    store[0] = 0
    slot = np.zeros((steps + 1, len(weight)), dtype=np.uint32)
    totals = RunningTotals(store, slot, *np.zeros((2, steps + 1), dtype=np.int64))
    peaks, missed = np.zeros(steps, dtype=np.int32), np.zeros(weight.shape, dtype=np.int32)
    values = np.zeros(weight.size, dtype=np.float32)
    _accumulate(rain_mm, columns, weight, lead, values, totals, peaks, missed)
    return totals, peaks, steps - lead - missed.ravel()[: len(columns)]


def window_peaks(
    totals: RunningTotals, lead: int, durations: list[int]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Find the peaks of the windows that end at step ``lead`` or later.

    Returns upper bounds as (duration, last step, strip), and exact maxima as (duration, cell).
    """
    steps, strips = len(totals.slot) - 1, totals.slot.shape[1]
    peaks = np.zeros((len(durations), steps, strips), dtype=np.int32)
    maxima = np.zeros((strips, len(durations), STRIP), dtype=np.int32)
    _find_window_peaks(totals.store, totals.slot, lead, np.array(durations), peaks, maxima)
    return peaks, maxima.swapaxes(0, 1).reshape(len(durations), -1)


@kernel
def _accumulate(
    rain_mm: NDArray[np.float32],
    columns: NDArray[np.uint32],
    weight: NDArray[np.int64],
    lead: int,
    values: NDArray[np.float32],
    totals: RunningTotals,
    peaks: NDArray[np.int32],
    missed: NDArray[np.int32],
) -> None:
    store, slot, volumes, gap_counts = totals
    used = volume = gaps = 0
    for step in range(len(rain_mm)):
        if len(columns) == rain_mm.shape[1]:
            for cell in range(len(columns)):
                values[cell] = rain_mm[step, cell]
        else:
            for cell in range(len(columns)):
                values[cell] = rain_mm[step, columns[cell]]
        for strip in range(len(weight)):
            # Separate plain loops, because each of them vectorises.
            first, is_wet, has_gaps = strip * STRIP, False, False
            for cell in range(STRIP):
                mm = values[np.uint64(first + cell)]
                is_wet |= mm > 0
                has_gaps |= not mm >= 0
            if has_gaps:
                for cell in range(STRIP):
                    is_gap = not values[np.uint64(first + cell)] >= 0
                    gaps += is_gap
                    missed[strip, cell] += is_gap & (step >= lead)
            before = slot[step + 1, strip] = slot[step, strip]
            if is_wet:
                used += 1
                slot[step + 1, strip], after, peak = used, np.uint64(used), peaks[step]
                for cell in range(STRIP):
                    mm = values[np.uint64(first + cell)]
                    depth = np.int32(np.rint(np.float64(mm if mm > 0 else 0) * UNITS_PER_MM))
                    store[after, cell] = depth
                    peak = depth if depth > peak else peak
                    volume += depth * weight[strip, cell]
                earlier, later = store[before], store[after]
                for cell in range(STRIP):
                    later[cell] += earlier[cell]
                peaks[step] = peak
        volumes[step + 1], gap_counts[step + 1] = volume, gaps


@kernel
def _find_window_peaks(
    store: NDArray[np.int32],
    slot: NDArray[np.uint32],
    lead: int,
    durations: NDArray[np.int64],
    peaks: NDArray[np.int32],
    maxima: NDArray[np.int32],
) -> None:
    for step in range(lead, len(slot) - 1):
        for strip in range(slot.shape[1]):
            after = slot[step + 1, strip]
            may_have_risen = step == lead or after != slot[step, strip]
            for index in range(len(durations)):
                start = step + 1 - durations[index]
                before = slot[start if start > 0 else 0, strip]
                if before == after:
                    continue
                if may_have_risen:
                    peak = np.int32(0)
                    earlier, later, largest = store[before], store[after], maxima[strip, index]
                    for cell in range(STRIP):
                        depth = np.int32(later[cell] - earlier[cell])
                        peak = depth if depth > peak else peak
                        largest[cell] = depth if depth > largest[cell] else largest[cell]
                    peaks[index, step, strip] = peak
                else:  # Nothing entered the window, so no cell rose.
                    peaks[index, step, strip] = peaks[index, step - 1, strip]
