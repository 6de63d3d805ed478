"""The search for the wettest time window of each duration and area, in one block of rain.

Windows are tried wettest first. Cheap upper bounds rule out nearly all of them, and only the rest
go to the chosen method: ``grown``, ``ranked`` or ``circle``.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.basins import BasinCells
from radarflood.basins.geodesy import cell_sides_m
from radarflood.core.compiled import kernel
from radarflood.dad.circle import CircleTree, make_circle_search, make_circle_tree
from radarflood.dad.grown import make_grown_search
from radarflood.dad.merge_tree import PaddedGrid
from radarflood.dad.ranked import make_ranked_search
from radarflood.dad.totals import STRIP, RunningTotals, split_into_strips
from radarflood.dad.window_state import (
    CELL,
    EDGE_SHARE,
    NONE,
    STEP,
    UNREACHABLE,
    VOLUME,
    WindowState,
)

# A basin is at most 2**35 units of area, so a volume fits 63 bits up to 2**28 units of depth.
_AREA_BITS = 35
MAX_DEPTH_UNITS = 2**28


class KernelBasin(NamedTuple):
    """A basin in the kernels' integer units."""

    method: str
    weight: NDArray[np.int64]  # Each cell's area inside the basin.
    areas: NDArray[np.int64]  # Ascending; the last is the whole basin.
    neighbours: NDArray[np.int32]  # (cell, side); negative outside the basin.
    grid: PaddedGrid
    circle_tree: CircleTree | None


def make_kernel_basin(cells: BasinCells, areas_km2: ArrayLike, method: str) -> KernelBasin:
    """Convert a basin for the kernels. The last of ``areas_km2`` stands for the whole basin."""
    unit_km2 = 2.0 ** (math.ceil(math.log2(cells.basin_km2)) - _AREA_BITS)
    weight = _whole_units(cells.area_km2 / unit_km2)
    areas = np.minimum(_whole_units(np.asarray(areas_km2) / unit_km2), weight.sum())
    areas[-1] = weight.sum()
    tree = make_circle_tree(cell_centres(cells), weight, areas[:-1]) if method == "circle" else None
    grid = PaddedGrid.from_layout(cells.layout())
    return KernelBasin(method, weight, areas, cells.neighbours(), grid, tree)


def cell_centres(cells: BasinCells) -> NDArray[np.int64]:
    """Return each cell's row, column, width and height. Whole centimetres make ties exact."""
    width, height = cell_sides_m(cells.grid, cells.rows, cells.columns)
    place = [cells.rows - cells.rows.min(), cells.columns - cells.columns.min()]
    sides = np.maximum(np.rint([width * 100, height * 100]), 1)
    return np.column_stack([*place, *sides]).astype(np.int64)


def _whole_units(values: NDArray) -> NDArray[np.int64]:
    return np.maximum(np.rint(values), 1).astype(np.int64)


def find_best_windows(
    totals: RunningTotals,
    lead: int,
    durations: list[int],
    peaks: NDArray[np.int32],
    basin: KernelBasin,
) -> NDArray[np.int64]:
    """Return (duration, VOLUME | STEP | CELL, area). ``peaks`` come from ``window_peaks``."""
    count, weight = len(basin.weight), split_into_strips(basin.weight)
    depth = np.empty(weight.shape, dtype=np.int32)
    to_beat, best_cell = np.full((2, len(basin.areas)), NONE, dtype=np.int64)
    state = WindowState(depth.ravel()[:count], basin.weight, basin.areas, to_beat, best_cell)
    evaluate = _make_search(basin, state)
    tables = np.full((len(durations), 3, len(to_beat)), NONE, dtype=np.int64)
    for duration, strip_peaks, best in zip(durations, peaks, tables, strict=True):
        windows, at = _order_windows(totals, lead, duration, strip_peaks, count), 0
        arguments = windows, totals.store, totals.slot, strip_peaks, weight, depth, state, best
        while (at := _next_candidate(at, *arguments)) != NONE:
            evaluate()
    return tables


def _make_search(basin: KernelBasin, state: WindowState) -> Callable[[], None]:
    if basin.circle_tree is not None:
        return make_circle_search(state, basin.circle_tree)
    if basin.method == "grown":
        return make_grown_search(state, basin.grid)
    return make_ranked_search(state)


def _order_windows(
    totals: RunningTotals, lead: int, duration: int, strip_peaks: NDArray[np.int32], cells: int
) -> NDArray[np.int64]:
    """List the windows to try, as rows of first step, last step, volume and a bound of the peak.

    Windows with a high peak or volume come first, so that later ones are ruled out cheaply.
    """
    last = np.arange(lead, len(strip_peaks))
    start = np.maximum(last + 1 - duration, 0)
    volume, peak = totals.volume[last + 1] - totals.volume[start], strip_peaks[lead:].max(axis=1)
    is_observed = totals.gaps[last + 1] - totals.gaps[start] < cells * (last + 1 - start)
    # If no rain entered or left, a window equals the one before it, which wins the tie.
    is_same = (
        (volume[1:] == volume[:-1]) & (np.diff(totals.volume[lead + 1 :]) == 0) & is_observed[:-1]
    )
    kept = np.flatnonzero(is_observed & np.append(True, ~is_same))
    score = peak[kept] / max(peak.max(), 1) + volume[kept] / max(volume.max(), 1)
    order = kept[np.argsort((-1000 * score).astype(np.int16), kind="stable")]
    return np.column_stack([start, last, volume, peak])[order]


@kernel
def _next_candidate(
    at: int,
    windows: NDArray[np.int64],
    store: NDArray[np.int32],
    slot: NDArray[np.uint32],
    strip_peaks: NDArray[np.int32],
    weight: NDArray[np.int64],
    depth: NDArray[np.int32],
    state: WindowState,
    best: NDArray[np.int64],
) -> int:
    """Copy the last window's results into ``best``, and load the next candidate into ``state``.

    Returns the row of ``windows`` after that candidate, or NONE at the end.
    """
    cells, _, areas, to_beat, best_cell = state
    whole, needs_method = len(areas) - 1, False
    while True:
        for index in range(len(areas)):
            if best_cell[index] != NONE:
                best[VOLUME, index], best[STEP, index] = to_beat[index], windows[at - 1, 1]
                best[CELL, index], best_cell[index] = best_cell[index], NONE
        if at == len(windows):
            return NONE
        start, step, volume, peak = windows[at, 0], windows[at, 1], windows[at, 2], windows[at, 3]
        at += 1

        # No area A holds more than level * A plus the volume above that level. This bound is
        # nearly as low as the volume by the `ranked` method, and needs no sort.
        level, excess, is_wanted = 0, volume, False
        for index in range(len(areas)):
            area = areas[index]
            # The earliest window wins a tie, so a later one needs one unit more.
            required_volume = best[VOLUME, index] + (step > best[STEP, index])
            to_beat[index] = UNREACHABLE
            if (
                volume < required_volume
                or peak * area < required_volume
                or level * area + excess < required_volume
            ):
                continue
            if index < whole and required_volume > 0:
                level, excess = int(EDGE_SHARE * required_volume / area), 0
                for strip in range(len(weight)):
                    if strip_peaks[step, strip] > level:
                        earlier, later = store[slot[start, strip]], store[slot[step + 1, strip]]
                        for cell in range(STRIP):
                            above = np.int32(later[cell] - earlier[cell] - level)
                            excess += (above if above > 0 else 0) * weight[strip, cell]
                if level * area + excess < required_volume:
                    continue
            is_wanted = True
            if index == whole or volume == 0:
                to_beat[index], best_cell[index] = volume, 0
            else:
                to_beat[index], needs_method = required_volume, True
        if not is_wanted:
            continue

        for strip in range(len(weight)):
            earlier, later = store[slot[start, strip]], store[slot[step + 1, strip]]
            for cell in range(STRIP):
                depth[strip, cell] = later[cell] - earlier[cell]
        if best_cell[whole] != NONE:
            wettest = 0
            for cell in range(len(cells)):
                if cells[cell] > cells[wettest]:
                    wettest = cell
            best_cell[whole] = wettest
        if needs_method:
            return at
