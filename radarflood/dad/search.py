"""The best window of one duration for every area. Bounds skip nearly all the others."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import lean_kernel
from radarflood.dad.circle import Circles, circle_method
from radarflood.dad.grown import grown_method
from radarflood.dad.merge_tree import Frame
from radarflood.dad.ranked import ranked_method
from radarflood.dad.totals import STRIP, Totals, in_strips
from radarflood.dad.window_state import CELL, CLOSED, EDGE_SHARE, NONE, STEP, WATER, WindowState


class Target(NamedTuple):
    """A basin as the kernels see it."""

    method: str
    weight: NDArray[np.int64]
    areas: NDArray[np.int64]  # Ascending; the last is the whole basin.
    neighbours: NDArray[np.int32]
    frame: Frame
    circles: Circles | None


def best_windows(
    totals: Totals, lead: int, durations: list[int], peaks: NDArray[np.int32], target: Target
) -> NDArray[np.int64]:
    """A table of the best windows for each duration. ``peaks`` are those of ``survey``."""
    count, weight = len(target.weight), in_strips(target.weight)
    depth = np.empty(weight.shape, dtype=np.int32)
    needed, winner = np.full((2, len(target.areas)), NONE, dtype=np.int64)
    contest = WindowState(depth.ravel()[:count], target.weight, target.areas, needed, winner)
    settle = _method(target, contest)
    tables = np.full((len(durations), 3, len(needed)), NONE, dtype=np.int64)
    for duration, by_strip, best in zip(durations, peaks, tables, strict=True):
        windows, at = _likeliest_first(totals, lead, duration, by_strip, count), 0
        state = windows, totals.store, totals.slot, by_strip, weight, depth, contest, best
        while (at := _next_contender(at, *state)) != NONE:
            settle()
    return tables


def _method(target: Target, contest: WindowState) -> Callable[[], None]:
    if target.circles is not None:
        return circle_method(contest, target.circles)
    if target.method == "grown":
        return grown_method(contest, target.frame)
    return ranked_method(contest)


def _likeliest_first(
    totals: Totals, lead: int, duration: int, by_strip: NDArray[np.int32], cells: int
) -> NDArray[np.int64]:
    """Rows of start, last step, water and a bound of the peak, for the windows that can matter.

    Those near the top in peak or in water come first, so that the bounds bite early.
    """
    last = np.arange(lead, len(by_strip))
    start = np.maximum(last + 1 - duration, 0)
    water, peak = totals.water[last + 1] - totals.water[start], by_strip[lead:].max(axis=1)
    is_seen = totals.gaps[last + 1] - totals.gaps[start] < cells * (last + 1 - start)
    # Where nothing entered and nothing left, the earlier window wins the tie.
    is_same = (water[1:] == water[:-1]) & (np.diff(totals.water[lead + 1 :]) == 0) & is_seen[:-1]
    kept = np.flatnonzero(is_seen & np.append(True, ~is_same))
    score = peak[kept] / max(peak.max(), 1) + water[kept] / max(water.max(), 1)
    order = kept[np.argsort((-1000 * score).astype(np.int16), kind="stable")]
    return np.column_stack([start, last, water, peak])[order]


@lean_kernel
def _next_contender(
    at: int,
    windows: NDArray[np.int64],
    store: NDArray[np.int32],
    slot: NDArray[np.uint32],
    by_strip: NDArray[np.int32],
    weight: NDArray[np.int64],
    depth: NDArray[np.int32],
    contest: WindowState,
    best: NDArray[np.int64],
) -> int:
    """Record what the window before ``at`` won, and lay out the next one that may win anything.

    Returns:
        The position after that window, or NONE.
    """
    cells, _, areas, needed, winner = contest
    whole, is_open = len(areas) - 1, False
    while True:
        for index in range(len(areas)):
            if winner[index] != NONE:
                best[WATER, index], best[STEP, index] = needed[index], windows[at - 1, 1]
                best[CELL, index], winner[index] = winner[index], NONE
        if at == len(windows):
            return NONE
        start, step, water, peak = windows[at, 0], windows[at, 1], windows[at, 2], windows[at, 3]
        at += 1

        # No area A holds more than level * A and all the water above that level. This is nearly
        # as tight as the ranked curve, and needs no sort.
        level, excess, is_wanted = 0, water, False
        for index in range(len(areas)):
            area = areas[index]
            to_win = best[WATER, index] + (step > best[STEP, index])  # The earliest wins a tie.
            needed[index] = CLOSED
            if water < to_win or peak * area < to_win or level * area + excess < to_win:
                continue
            if index < whole and to_win > 0:
                level, excess = int(EDGE_SHARE * to_win / area), 0
                for strip in range(len(weight)):
                    if by_strip[step, strip] > level:
                        earlier, later = store[slot[start, strip]], store[slot[step + 1, strip]]
                        for cell in range(STRIP):
                            above = np.int32(later[cell] - earlier[cell] - level)
                            excess += (above if above > 0 else 0) * weight[strip, cell]
                if level * area + excess < to_win:
                    continue
            is_wanted = True
            if index == whole or water == 0:
                needed[index], winner[index] = water, 0
            else:
                needed[index], is_open = to_win, True
        if not is_wanted:
            continue

        for strip in range(len(weight)):
            earlier, later = store[slot[start, strip]], store[slot[step + 1, strip]]
            for cell in range(STRIP):
                depth[strip, cell] = later[cell] - earlier[cell]
        if winner[whole] != NONE:
            wettest = 0
            for cell in range(len(cells)):
                if cells[cell] > cells[wettest]:
                    wettest = cell
            winner[whole] = wettest
        if is_open:
            return at
