"""The largest basin totals at every placement, from one block of rain.

A basin's total is linear in the rain, so it is found once a step and summed over time for all
durations. Along a row, sum(weight * rain) is sum(drop in weight * running sum of rain), and a
basin is mostly runs of whole cells, within which the weight does not drop. So only the cells on
its outline cost anything.

Weights and depths are whole numbers. One step's products stay below 2**53, where floats, which
multiply faster, hold them exactly in any order. Sums over time are 64-bit integers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import inlined, kernel
from radarflood.core.depths import UNITS_PER_MM

TERMS_AT_ONCE = 8
_LANES = 8  # Loops of a multiple of this length need no scalar tail.
_BAND_LINES = 16  # So many lines of placements keep their windows in the processor's cache.


class Sweep(NamedTuple):
    """One basin and its placements, within the window of the grid that they reach."""

    row_cells: NDArray[np.int64]  # (row, first column | how many | where they start in the rain)
    term_places: NDArray[np.int64]  # (term, row | column) in the basin's bounding box.
    term_drops: NDArray[np.float64]
    line_rows: NDArray[np.int64]  # The top row of each line of placements.
    line_starts: NDArray[np.int64]  # Each line's first placement, and then the number of all.
    columns: NDArray[np.int64]  # The left column of each placement.


class Swept(NamedTuple):
    """Water is weight times depth. Steps count from the end of the block's lead."""

    water: NDArray[np.int64]  # (duration, placement): the largest window.
    step: NDArray[np.int32]  # Its last step; the earliest on a tie.
    peak_water: NDArray[np.int64]  # (duration, step): at the worst placement.
    peak_placement: NDArray[np.int32]  # The first on a tie.


def sweep_block(
    rain_mm: NDArray[np.float32], lead: int, sweep: Sweep, durations: list[int]
) -> Swept:
    by_place, by_step = ((len(durations), n) for n in (len(sweep.columns), len(rain_mm) - lead))
    found = Swept(
        np.zeros(by_place, np.int64),
        np.zeros(by_place, np.int32),
        np.zeros(by_step, np.int64),
        np.zeros(by_step, np.int32),
    )
    # Each band sums its rows of rain afresh, so a tall basin takes tall bands.
    lines = max(_BAND_LINES, int(sweep.term_places[:, 0].max()) // 2)
    for first in range(0, len(sweep.line_rows), lines):
        last = min(first + lines, len(sweep.line_rows))
        _sweep_band(rain_mm, lead, sweep, np.array(durations), first, last, found)
    return found


@kernel
def count_observed(rain_mm: NDArray[np.float32]) -> NDArray[np.int32]:
    """The steps that each cell observed."""
    counts = np.zeros(rain_mm.shape[1], dtype=np.int32)
    for step in range(len(rain_mm)):
        field = rain_mm[step]
        for cell in range(len(counts)):
            counts[cell] += np.int32(field[cell] == field[cell])
    return counts


@kernel
def _sweep_band(
    rain_mm: NDArray[np.float32],
    lead: int,
    sweep: Sweep,
    durations: NDArray[np.int64],
    first_line: int,
    last_line: int,
    found: Swept,
) -> None:
    row_cells, places, drops, line_rows, line_starts, columns = sweep
    top = line_rows[first_line]
    height = line_rows[last_line - 1] + places[:, 0].max() + 1 - top
    width = (row_cells[:, 0] + row_cells[:, 1]).max() + 1 + _LANES
    start, stop = line_starts[first_line], line_starts[last_line]
    running, is_wet = np.zeros(height * width), np.zeros(height, dtype=np.bool_)
    offsets, factors = (
        np.zeros(len(drops) + TERMS_AT_ONCE, np.uint64),
        np.zeros(len(drops) + TERMS_AT_ONCE),
    )
    line_water = np.zeros(width)
    row_terms = np.searchsorted(places[:, 0], np.arange(places[-1, 0] + 2))
    # The water so far at each placement, as it stood after each of the latest wet steps.
    totals = np.zeros((durations[-1] + 1, stop - start), dtype=np.int64)
    wet_steps = np.zeros(len(rain_mm) + 1, dtype=np.int64)

    for step in range(len(rain_mm)):
        _sum_rows(rain_mm[step], row_cells[top : top + height], width, running, is_wet)
        wet_steps[step + 1] = wet_steps[step] + is_wet.any()
        now = totals[wet_steps[step + 1] % len(totals)]
        if wet_steps[step + 1] > wet_steps[step]:
            before = totals[wet_steps[step] % len(totals)]
            for line in range(first_line, last_line):
                low, high = line_starts[line], line_starts[line + 1]
                row, left, count = line_rows[line] - top, columns[low], 0
                for down in range(len(row_terms) - 1):
                    if is_wet[row + down]:
                        for term in range(row_terms[down], row_terms[down + 1]):
                            offsets[count] = (row + down) * width + left + places[term, 1]
                            factors[count] = drops[term]
                            count += 1
                first, last = np.uint64(low - start), np.uint64(high - start)
                if not count:
                    for at in range(first, last):
                        now[at] = before[at]
                    continue
                length = columns[high - 1] + 1 - left
                _add_terms(running, offsets, factors, count, line_water, length)
                for at in range(first, last):
                    column = np.uint64(columns[np.uint64(start) + at] - left)
                    now[at] = before[at] + np.int64(line_water[column])
        for index in range(len(durations) if step >= lead else 0):
            earlier = wet_steps[max(step + 1 - durations[index], 0)]
            if earlier < wet_steps[step + 1]:
                _keep_largest(now, totals[earlier % len(totals)], index, step - lead, start, found)


@inlined
def _sum_rows(
    field: NDArray[np.float32],
    row_cells: NDArray[np.int64],
    width: int,
    running: NDArray[np.float64],
    is_wet: NDArray[np.bool_],
) -> None:
    """Running sums along each wet row. A missing value adds nothing."""
    for row in range(len(row_cells)):
        count, source = np.uint64(row_cells[row, 1]), np.uint64(row_cells[row, 2])
        has_rain = False
        for cell in range(count):
            has_rain |= field[source + cell] > 0
        is_wet[row] = has_rain
        if has_rain:
            target, total = np.uint64(row * width + row_cells[row, 0] + 1), np.int64(0)
            for cell in range(count):
                mm = np.float64(field[source + cell])
                running[target + cell] = np.rint(mm * UNITS_PER_MM) if mm > 0 else 0.0
            for cell in range(count):
                total += np.int64(running[target + cell])
                running[target + cell] = total


@inlined
def _add_terms(
    running: NDArray[np.float64],
    offsets: NDArray[np.uint64],
    factors: NDArray[np.float64],
    count: int,
    water: NDArray[np.float64],
    length: int,
) -> None:
    padded = np.uint64(-(-length // _LANES) * _LANES)
    for at in range(padded):
        water[at] = 0
    for spare in range(count, count + TERMS_AT_ONCE):
        offsets[spare], factors[spare] = 0, 0
    for n in range(0, count, TERMS_AT_ONCE):
        a, b, c, d = offsets[n], offsets[n + 1], offsets[n + 2], offsets[n + 3]
        e, f, g, h = offsets[n + 4], offsets[n + 5], offsets[n + 6], offsets[n + 7]
        fa, fb, fc, fd = factors[n], factors[n + 1], factors[n + 2], factors[n + 3]
        fe, ff, fg, fh = factors[n + 4], factors[n + 5], factors[n + 6], factors[n + 7]
        for at in range(padded):
            water[at] += (
                (fa * running[a + at] + fb * running[b + at])
                + (fc * running[c + at] + fd * running[d + at])
            ) + (
                (fe * running[e + at] + ff * running[f + at])
                + (fg * running[g + at] + fh * running[h + at])
            )


@inlined
def _keep_largest(
    now: NDArray[np.int64],
    earlier: NDArray[np.int64],
    duration: int,
    step: int,
    start: int,
    found: Swept,
) -> None:
    best = found.water[duration, start : start + len(now)]
    peak, signs = 0, 0
    for at in range(len(now)):
        water = now[at] - earlier[at]
        peak = max(peak, water)
        signs |= best[at] - water
    if signs < 0:
        when = found.step[duration, start : start + len(now)]
        for at in range(len(now)):
            water = now[at] - earlier[at]
            when[at] = step if water > best[at] else when[at]
            best[at] = max(best[at], water)
    if peak > found.peak_water[duration, step]:
        for at in range(len(now)):
            if now[at] - earlier[at] == peak:
                found.peak_water[duration, step] = peak
                found.peak_placement[duration, step] = start + at
                break
