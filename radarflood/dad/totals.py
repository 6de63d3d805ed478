"""Running totals of one block's rain, from which any window is a difference.

All kernels count in integers: depth in 0.001 mm, area in a small unit, and water as their
product. Sums are then exact, so ties are true ties whatever the order of addition.

Cells are taken in strips of consecutive ones. Most strips are dry at most steps, and then cost
neither time nor memory. Each strip's peak also tells the search where a window's rain is.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import lean_kernel
from radarflood.core.depths import UNITS_PER_MM

STRIP = 128


class Totals(NamedTuple):
    """The first axis of all but ``store`` is the step before which they were totalled."""

    store: NDArray[np.int32]  # (slot, cell of a strip). They may wrap; differences are right.
    slot: NDArray[np.uint32]  # (step + 1, strip). A dry strip stays in its slot.
    water: NDArray[np.int64]
    gaps: NDArray[np.int64]  # Cell-steps.

    def between(self, start: int, stop: int) -> NDArray[np.int32]:
        """Each cell's depth, and zeros to the end of the last strip."""
        return (self.store[self.slot[stop]] - self.store[self.slot[start]]).ravel()


def in_strips(values: NDArray) -> NDArray:
    return np.append(values, np.zeros(-len(values) % STRIP, values.dtype)).reshape(-1, STRIP)


def empty_store(steps: int, cells: int) -> NDArray[np.int32]:
    """Room for rain everywhere. The system gives memory only to the part that is used."""
    return np.empty((1 + steps * -(-cells // STRIP), STRIP), dtype=np.int32)


def accumulate(
    rain_mm: NDArray[np.float32],
    columns: NDArray[np.uint32],
    weight: NDArray[np.int64],
    lead: int,
    store: NDArray[np.int32],
) -> tuple[Totals, NDArray[np.int32], NDArray[np.int32]]:
    """A basin's totals, each step's peak, and each cell's observed steps after ``lead``."""
    steps, weight = len(rain_mm), in_strips(weight)
    store[0] = 0
    slot = np.zeros((steps + 1, len(weight)), dtype=np.uint32)
    totals = Totals(store, slot, *np.zeros((2, steps + 1), dtype=np.int64))
    peaks, missed = np.zeros(steps, dtype=np.int32), np.zeros(weight.shape, dtype=np.int32)
    values = np.zeros(weight.size, dtype=np.float32)
    _accumulate(rain_mm, columns, weight, lead, values, totals, peaks, missed)
    return totals, peaks, steps - lead - missed.ravel()[: len(columns)]


def survey(
    totals: Totals, lead: int, durations: list[int]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Of the windows that end at step ``lead`` or later: peaks, and each cell's maximum.

    Returns:
        Upper bounds of peaks as (duration, step, strip), and maxima as (duration, cell).
    """
    steps, strips = len(totals.slot) - 1, totals.slot.shape[1]
    peaks = np.zeros((len(durations), steps, strips), dtype=np.int32)
    maxima = np.zeros((strips, len(durations), STRIP), dtype=np.int32)
    _survey(totals.store, totals.slot, lead, np.array(durations), peaks, maxima)
    return peaks, maxima.swapaxes(0, 1).reshape(len(durations), -1)


@lean_kernel
def _accumulate(
    rain_mm: NDArray[np.float32],
    columns: NDArray[np.uint32],
    weight: NDArray[np.int64],
    lead: int,
    values: NDArray[np.float32],
    totals: Totals,
    peaks: NDArray[np.int32],
    missed: NDArray[np.int32],
) -> None:
    store, slot, waters, gap_counts = totals
    used = water = gaps = 0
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
                    water += depth * weight[strip, cell]
                earlier, later = store[before], store[after]
                for cell in range(STRIP):
                    later[cell] += earlier[cell]
                peaks[step] = peak
        waters[step + 1], gap_counts[step + 1] = water, gaps


@lean_kernel
def _survey(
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
            is_new = step == lead or after != slot[step, strip]
            for index in range(len(durations)):
                start = step + 1 - durations[index]
                before = slot[start if start > 0 else 0, strip]
                if before == after:
                    continue
                if is_new:
                    peak = np.int32(0)
                    earlier, later, most = store[before], store[after], maxima[strip, index]
                    for cell in range(STRIP):
                        depth = np.int32(later[cell] - earlier[cell])
                        peak = depth if depth > peak else peak
                        most[cell] = depth if depth > most[cell] else most[cell]
                    peaks[index, step, strip] = peak
                else:  # Nothing entered the window, so no cell rose.
                    peaks[index, step, strip] = peaks[index, step - 1, strip]
