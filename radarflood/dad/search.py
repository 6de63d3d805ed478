"""The best window of one duration for every area. Bounds skip nearly all the others."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import kernel
from radarflood.core.depths import UNITS_PER_MM
from radarflood.dad.circle import Circles, circle_water, summed_area
from radarflood.dad.grown import NONE, best_grown, merge_tree
from radarflood.dad.ranked import excess_water, water_along, wettest_first

METHODS = ("grown", "ranked", "circle")
GROWN, RANKED, CIRCLE = range(3)
WATER, STEP, CELL = range(3)  # The rows of a table of best windows, which has a column an area.

# A storm's edge is usually near this share of the mean depth inside it.
_EDGE_SHARE = 0.85


class Target(NamedTuple):
    """A basin as the kernels see it."""

    method: int
    weight: NDArray[np.int64]
    areas: NDArray[np.int64]  # Ascending; the last is the whole basin.
    neighbours: NDArray[np.int32]
    circles: Circles


class Totals(NamedTuple):
    """Running totals before each step. They may wrap around; their differences are right."""

    depth: NDArray[np.int32]  # (step + 1, cell)
    water: NDArray[np.int64]
    observed: NDArray[np.int64]  # Cell-steps.


@kernel
def accumulate(
    rain_mm: NDArray[np.float32],
    columns: NDArray[np.uint32],
    weight: NDArray[np.int64],
    lead: int,
    depth: NDArray[np.int32],
) -> tuple[Totals, NDArray[np.int32]]:
    """Total a basin's columns into ``depth``; count each cell's observed steps after ``lead``."""
    steps, count = len(rain_mm), len(columns)
    water, observed = np.zeros(steps + 1, dtype=np.int64), np.zeros(steps + 1, dtype=np.int64)
    observed_steps = np.zeros(count, dtype=np.int32)
    gathered = np.empty(count, dtype=np.float32)
    depth[0] = 0
    for step in range(steps):
        if step == lead:
            observed_steps[:] = 0
        values = rain_mm[step]
        if count < len(values):
            for cell in range(count):
                gathered[cell] = values[columns[cell]]
            values = gathered
        step_water, step_observed = _add_step(
            values, weight, depth[step], depth[step + 1], observed_steps
        )
        water[step + 1] = water[step] + step_water
        observed[step + 1] = observed[step] + step_observed
    return Totals(depth, water, observed), observed_steps


@kernel
def _add_step(
    values: NDArray[np.float32],
    weight: NDArray[np.int64],
    before: NDArray[np.int32],
    after: NDArray[np.int32],
    observed_steps: NDArray[np.int32],
) -> tuple[int, int]:
    """Separate plain loops, because each of them vectorises."""
    water = observed = 0
    for cell in range(len(values)):
        mm = np.float64(values[cell]) if values[cell] >= 0 else 0.0
        after[cell] = np.int32(np.rint(mm * UNITS_PER_MM))
    for cell in range(len(values)):
        water += after[cell] * weight[cell]
    for cell in range(len(values)):
        after[cell] += before[cell]
    for cell in range(len(values)):
        observed_steps[cell] += values[cell] >= 0
        observed += values[cell] >= 0
    return water, observed


@kernel
def best_windows(
    totals: Totals,
    duration: int,
    peaks: NDArray[np.int64],
    waters: NDArray[np.int64],
    target: Target,
) -> NDArray[np.int64]:
    """The table of the best among the windows that ``survey`` found."""
    best = np.full((3, len(target.areas)), NONE, dtype=np.int64)
    depth = np.empty(len(target.weight), dtype=np.int32)
    for step in _likeliest_first(peaks, waters):
        is_open = False
        for index, area in enumerate(target.areas):
            is_open |= min(peaks[step] * area, waters[step]) >= _to_win(best, index, step)
        if is_open:
            before, after = totals.depth[max(step + 1 - duration, 0)], totals.depth[step + 1]
            for cell in range(len(depth)):
                depth[cell] = after[cell] - before[cell]
            if _may_win(depth, peaks[step], waters[step], step, target, best):
                _try_window(depth, peaks[step], step, target, best)
    return best


@kernel
def survey(
    totals: Totals, lead: int, durations: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int32]]:
    """By duration: each window's peak and water, and each cell's maximum.

    Windows end at step ``lead`` or later. The water is NONE for one that cannot matter.
    """
    steps, count = totals.depth.shape[0] - 1, totals.depth.shape[1]
    peaks = np.zeros((len(durations), steps), dtype=np.int64)
    waters, previous = np.full_like(peaks, NONE), np.full_like(durations, NONE)
    cell_maxima = np.zeros((len(durations), count), dtype=np.int32)
    # All durations of a step together, while its rows are still in the processor's cache.
    for step in range(lead, steps):
        for index, duration in enumerate(durations):
            start = max(step + 1 - duration, 0)
            if totals.observed[step + 1] == totals.observed[start]:
                continue
            water = totals.water[step + 1] - totals.water[start]
            if water == previous[index] and totals.water[step + 1] == totals.water[step]:
                continue  # Nothing entered and nothing left, and the earlier window wins a tie.
            previous[index] = waters[index, step] = water
            before, after, most = totals.depth[start], totals.depth[step + 1], cell_maxima[index]
            peak = np.int32(0)
            for cell in range(count):
                depth = np.int32(after[cell] - before[cell])
                peak = max(peak, depth)
                most[cell] = max(most[cell], depth)
            peaks[index, step] = peak
    return peaks, waters, cell_maxima


@kernel
def _likeliest_first(peaks: NDArray[np.int64], waters: NDArray[np.int64]) -> NDArray[np.int32]:
    """Windows near the top in peak or in water first, so that the bounds bite early."""
    top_peak, top_water = 1, 1
    for step in range(len(peaks)):
        top_peak, top_water = max(top_peak, peaks[step]), max(top_water, waters[step])
    score = np.empty(len(peaks), dtype=np.int32)
    for step in range(len(peaks)):
        score[step] = 1000 * (peaks[step] / top_peak + max(waters[step], 0) / top_water)
    return wettest_first(score, int(np.int64(2000)))


@kernel
def _to_win(best: NDArray[np.int64], index: int, step: int) -> int:
    """The least water with which a window takes an area: the earliest wins a tie."""
    return best[WATER, index] + (step > best[STEP, index])


@kernel
def _may_win(
    depth: NDArray[np.int32],
    peak: int,
    water: int,
    step: int,
    target: Target,
    best: NDArray[np.int64],
) -> bool:
    """A bound nearly as tight as the ranked curve, for a small part of the cost of a sort."""
    level, excess = 0, water
    for index, area in enumerate(target.areas):
        needed = _to_win(best, index, step)
        if min(peak * area, water, level * area + excess) >= needed:
            level = int(_EDGE_SHARE * needed / area)
            excess = excess_water(depth, target.weight, level)
            if level * area + excess >= needed:
                return True
    return False


@kernel
def _try_window(
    depth: NDArray[np.int32], peak: int, step: int, target: Target, best: NDArray[np.int64]
) -> None:
    order = wettest_first(depth, peak)
    ranked = water_along(order, depth, target.weight, target.areas)
    contested = []
    for index in range(len(ranked)):
        if ranked[index] >= _to_win(best, index, step):
            if target.method == RANKED or index == len(ranked) - 1 or peak == 0:
                _record(best, index, ranked[index], step, order[0])
            else:
                contested.append(index)
    if contested and target.method == GROWN:
        tree = merge_tree(order, depth, target.weight, target.neighbours)
        for index in contested:
            water, start = best_grown(tree, target.areas[index], _to_win(best, index, step))
            if start != NONE:
                _record(best, index, water, step, order[start])
    elif contested:
        sums = summed_area(target.circles.layout, depth * target.weight)
        for index in contested:
            needed = _to_win(best, index, step)
            waters = circle_water(target.circles, index, sums, depth, target.weight, needed)
            centre = order[0]
            for cell in order:
                if waters[cell] > waters[centre]:
                    centre = cell
            if waters[centre] >= needed:
                _record(best, index, waters[centre], step, centre)


@kernel
def _record(best: NDArray[np.int64], index: int, water: int, step: int, cell: int) -> None:
    best[WATER, index], best[STEP, index], best[CELL, index] = water, step, cell
