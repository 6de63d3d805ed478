"""The largest rain volumes over each basin at every placement, from one block of the archive.

The volume is linear in the rain, so it is computed once a step, and then summed over time for all
durations. Along a row, sum(weight * rain) equals sum(drop in weight * cumulative rain). The weight
is constant inside the basin, so only the cells on its outline give a non-zero "term".

Weights and depths are integers. One step's products stay below 2**53, so floats, which multiply
faster, hold them exactly in any order. Sums over time are 64-bit integers.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.block_runner import fingerprint
from radarflood.core.compiled import inlined, kernel
from radarflood.core.grid import Selection
from radarflood.core.units import UNITS_PER_MM
from radarflood.frequency.moments import Floats
from radarflood.reading.plausibility import max_plausible_mm
from radarflood.transposition.placements import Placements

Integers = NDArray[np.int64]

_VERSION = 1  # Raise this when a block's result changes within a release.
_WEIGHT_BITS = 20  # The largest weight is at most 2**20.
_READ_RECTANGLE_ABOVE = 0.8  # The share of the window that lies under placements.
_AREA_STEP = 2.0**-16  # Cell areas are rounded to this share of the first in their row.
_TERMS_AT_ONCE = 8
_LANES = 8  # Loops whose length is a multiple of this use only vector instructions.
_STRIP_LINES = 16  # A strip is this many lines of placements, to fit the processor's cache.


class SweepLayout(NamedTuple):
    """One basin in its ``Placements.window``. A line is a set of placements in the same row."""

    row_cells: Integers  # For each row: first column, cell count, and first index in the rain.
    term_places: Integers  # For each term: row and column in the basin's bounding box.
    term_drops: Floats  # For each term: the weight west of it minus the weight east of it.
    line_rows: Integers  # The top row of each line of placements.
    line_starts: Integers  # Each line's first placement, and then the total count.
    columns: Integers  # The left column of each placement.


class SweepResult(NamedTuple):
    """Volume is the sum of weight times depth. Step 0 is the first after the block's overlap."""

    volume: Integers  # (duration, placement): the largest over all time windows.
    step: NDArray[np.int32]  # That window's last step; the earliest on a tie.
    peak_volume: Integers  # (duration, step): the largest over all placements.
    peak_placement: NDArray[np.int32]  # That placement; the first on a tie.


class TranspositionPlan(NamedTuple):
    """The ``Analysis`` that the block runner applies to every block of one series."""

    cells: Selection  # The cells of all basins' placements, so that each file is read once.
    layouts: list[SweepLayout]
    own_columns: list[Integers]  # Where each basin's own cells lie in ``cells``.
    durations: list[int]

    @classmethod
    def from_placements(cls, basins: list[Placements], durations: list[int], step_h: float) -> Self:
        shape = basins[0].cells.grid.shape
        runs = [_row_runs(placements) for placements in basins]
        is_wanted = np.zeros(math.prod(shape), dtype=bool)
        for first, count in np.concatenate(runs):
            is_wanted[first : first + count] = True
        wanted = np.flatnonzero(is_wanted)
        layouts = [_make_layout(*each, wanted, step_h) for each in zip(basins, runs, strict=True)]
        own = [np.searchsorted(wanted, placements.cells.indices) for placements in basins]
        return cls(Selection.from_cells(shape, wanted), layouts, own, durations)

    @property
    def overlap(self) -> int:
        return self.durations[-1] - 1

    def fingerprint(self) -> str:
        arrays = [*self.own_columns, *(array for layout in self.layouts for array in layout)]
        shape, spans = self.cells.grid_shape, self.cells.spans
        return fingerprint("transpose", _VERSION, shape, spans, self.durations, *arrays)

    def analyse(self, rain_mm: NDArray[np.float32], lead: int) -> list[NDArray]:
        answer: list[NDArray] = [count_observed(rain_mm[lead:])]
        for layout, own in zip(self.layouts, self.own_columns, strict=True):
            answer += sweep_block(rain_mm, lead, layout, self.durations)
            answer.append(np.isfinite(rain_mm[lead:].take(own, axis=1)).sum(axis=1, dtype=np.int32))
        return answer


def split_by_basin(answer: list[NDArray]) -> list[tuple[SweepResult, NDArray[np.int32]]]:
    """Split a block's arrays into each basin's result and its observed cells at each step."""
    size = len(SweepResult._fields)
    return [
        (SweepResult(*answer[first : first + size]), answer[first + size])
        for first in range(1, len(answer), size + 1)
    ]


def integer_weights(placements: Placements, step_h: float) -> Integers:
    """Return the basin's cell weights as integers, on its bounding box."""
    cells = placements.cells
    # On a projected grid all cell areas differ slightly. Rounding makes most weights equal again.
    in_row = cells.full_area_km2[np.searchsorted(cells.rows, cells.rows)]
    rounded = in_row * _AREA_STEP * np.rint(cells.full_area_km2 / in_row / _AREA_STEP)
    km2 = cells.area_km2 / cells.full_area_km2 * rounded

    columns = placements.window[1]
    most_cells = len(cells) + _TERMS_AT_ONCE * (columns.stop - columns.start)
    spare_bits = 53 - math.log2(most_cells * max_plausible_mm(step_h) * UNITS_PER_MM)
    largest = 2 ** min(_WEIGHT_BITS, math.floor(spare_bits))
    weights = np.zeros(placements.footprint.shape, dtype=np.int64)
    weights[placements.footprint] = np.maximum(np.rint(km2 / km2.max() * largest), 1)
    return weights


def _row_runs(placements: Placements) -> Integers:
    """Return each window row's first cell to read, as a grid index, and its cell count."""
    (rows, columns), covered = placements.window, placements.covered_cells()
    covered |= covered.mean() > _READ_RECTANGLE_ABOVE  # A whole rectangle is read faster.
    first = covered.argmax(axis=1)
    counts = (covered.shape[1] - covered[:, ::-1].argmax(axis=1) - first) * covered.any(axis=1)
    starts = np.arange(rows.start, rows.stop) * placements.cells.grid.shape[1] + columns.start
    return np.column_stack([starts + first, counts])


def _make_layout(
    placements: Placements, runs: NDArray, wanted: NDArray, step_h: float
) -> SweepLayout:
    first, counts = runs.T
    in_window = first % placements.cells.grid.shape[1] - placements.window[1].start
    drops = -np.diff(integer_weights(placements, step_h), axis=1, prepend=0, append=0)
    rows, columns = placements.corners
    line_rows, line_starts = np.unique(rows, return_index=True)
    return SweepLayout(
        row_cells=np.column_stack([in_window, counts, np.searchsorted(wanted, first)]),
        term_places=np.ascontiguousarray(np.argwhere(drops)),
        term_drops=drops[drops != 0].astype(float),
        line_rows=line_rows,
        line_starts=np.append(line_starts, len(rows)),
        columns=columns,
    )


def sweep_block(
    rain_mm: NDArray[np.float32], lead: int, layout: SweepLayout, durations: list[int]
) -> SweepResult:
    by_place, by_step = ((len(durations), n) for n in (len(layout.columns), len(rain_mm) - lead))
    result = SweepResult(
        np.zeros(by_place, np.int64),
        np.zeros(by_place, np.int32),
        np.zeros(by_step, np.int64),
        np.zeros(by_step, np.int32),
    )
    # Each strip sums its rows of rain again, so a tall basin needs tall strips.
    lines = max(_STRIP_LINES, int(layout.term_places[:, 0].max()) // 2)
    for first in range(0, len(layout.line_rows), lines):
        last = min(first + lines, len(layout.line_rows))
        _sweep_strip(rain_mm, lead, layout, np.array(durations), first, last, result)
    return result


@kernel
def count_observed(rain_mm: NDArray[np.float32]) -> NDArray[np.int32]:
    """Count the observed steps of each cell."""
    counts = np.zeros(rain_mm.shape[1], dtype=np.int32)
    for step in range(len(rain_mm)):
        field = rain_mm[step]
        for cell in range(len(counts)):
            counts[cell] += np.int32(field[cell] == field[cell])  # False only for NaN.
    return counts


@kernel
def _sweep_strip(
    rain_mm: NDArray[np.float32],
    lead: int,
    layout: SweepLayout,
    durations: Integers,
    first_line: int,
    last_line: int,
    result: SweepResult,
) -> None:
    """Update ``result`` for the placements of the lines from ``first_line`` to ``last_line``."""
    row_cells, places, drops, line_rows, line_starts, columns = layout
    top = line_rows[first_line]
    height = line_rows[last_line - 1] + places[:, 0].max() + 1 - top
    width = (row_cells[:, 0] + row_cells[:, 1]).max() + 1 + _LANES
    start, stop = line_starts[first_line], line_starts[last_line]
    row_sums, is_wet = np.zeros(height * width), np.zeros(height, dtype=np.bool_)
    offsets = np.zeros(len(drops) + _TERMS_AT_ONCE, np.uint64)
    factors = np.zeros(len(offsets))
    line_volume = np.zeros(width)
    row_terms = np.searchsorted(places[:, 0], np.arange(places[-1, 0] + 2))
    # A ring buffer of each placement's cumulative volume after each of the latest wet steps.
    totals = np.zeros((durations[-1] + 1, stop - start), dtype=np.int64)
    wet_steps = np.zeros(len(rain_mm) + 1, dtype=np.int64)

    for step in range(len(rain_mm)):
        _sum_rows(rain_mm[step], row_cells[top : top + height], width, row_sums, is_wet)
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
                _add_terms(row_sums, offsets, factors, count, line_volume, length)
                for at in range(first, last):
                    column = np.uint64(columns[np.uint64(start) + at] - left)
                    now[at] = before[at] + np.int64(line_volume[column])
        for index in range(len(durations) if step >= lead else 0):
            earlier = wet_steps[max(step + 1 - durations[index], 0)]
            if earlier < wet_steps[step + 1]:
                _keep_largest(now, totals[earlier % len(totals)], index, step - lead, start, result)


@inlined
def _sum_rows(
    field: NDArray[np.float32],
    row_cells: Integers,
    width: int,
    row_sums: Floats,
    is_wet: NDArray[np.bool_],
) -> None:
    """Fill ``row_sums`` with the cumulative rain along each wet row. A missing value adds 0."""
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
                row_sums[target + cell] = np.rint(mm * UNITS_PER_MM) if mm > 0 else 0.0
            for cell in range(count):
                total += np.int64(row_sums[target + cell])
                row_sums[target + cell] = total


@inlined
def _add_terms(
    row_sums: Floats,
    offsets: NDArray[np.uint64],
    factors: Floats,
    count: int,
    volume: Floats,
    length: int,
) -> None:
    """Set ``volume`` along one line to the sum of ``count`` terms, eight at a time."""
    padded = np.uint64(-(-length // _LANES) * _LANES)
    for at in range(padded):
        volume[at] = 0
    for spare in range(count, count + _TERMS_AT_ONCE):
        offsets[spare], factors[spare] = 0, 0
    for n in range(0, count, _TERMS_AT_ONCE):
        a, b, c, d = offsets[n], offsets[n + 1], offsets[n + 2], offsets[n + 3]
        e, f, g, h = offsets[n + 4], offsets[n + 5], offsets[n + 6], offsets[n + 7]
        fa, fb, fc, fd = factors[n], factors[n + 1], factors[n + 2], factors[n + 3]
        fe, ff, fg, fh = factors[n + 4], factors[n + 5], factors[n + 6], factors[n + 7]
        for at in range(padded):
            volume[at] += (
                (fa * row_sums[a + at] + fb * row_sums[b + at])
                + (fc * row_sums[c + at] + fd * row_sums[d + at])
            ) + (
                (fe * row_sums[e + at] + ff * row_sums[f + at])
                + (fg * row_sums[g + at] + fh * row_sums[h + at])
            )


@inlined
def _keep_largest(
    now: Integers, earlier: Integers, duration: int, step: int, start: int, result: SweepResult
) -> None:
    best = result.volume[duration, start : start + len(now)]
    peak, signs = 0, 0
    for at in range(len(now)):
        volume = now[at] - earlier[at]
        peak = max(peak, volume)
        signs |= best[at] - volume  # Negative once any volume exceeds its best.
    if signs < 0:
        when = result.step[duration, start : start + len(now)]
        for at in range(len(now)):
            volume = now[at] - earlier[at]
            when[at] = step if volume > best[at] else when[at]
            best[at] = max(best[at], volume)
    if peak > result.peak_volume[duration, step]:
        for at in range(len(now)):
            if now[at] - earlier[at] == peak:
                result.peak_volume[duration, step] = peak
                result.peak_placement[duration, step] = start + at
                break
