"""The ``grown`` method: grow a region from each peak, always adding its wettest neighbour.

A patch is a connected set of the cells above some depth, and the merge tree says which patches
join as that depth falls. Cells are numbered wettest first, and a patch has the number of its
driest cell. Areas and volumes are the integers of ``window_state``.

No region is really grown cell by cell. A region from a peak equals, in turn, each ancestor of that
peak in the merge tree. So for an area A, only the largest patches no larger than A matter, each
extended to A. The extension also takes whole patches wherever they fit.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import inner_kernel, kernel
from radarflood.dad import merge_tree
from radarflood.dad.merge_tree import AREA, PARENT, PEAK, POSITION, TOP, VOLUME, MergeTree
from radarflood.dad.ranked import Ranking, rank_cells
from radarflood.dad.window_state import NONE, UNREACHABLE, WindowState

# A saddle is the cell that joins patches, and a front is one direction of growth from it. The rows
# of ``fronts`` hold each front's next cell, the patch that it has covered, and the peaks of the
# patches beside the saddle that the region already includes.
_NEXT_CELL, _FRONT_PATCH, _INCLUDED_PEAK = range(3)
_Cell = int | np.int64


def make_grown_search(state: WindowState, grid: merge_tree.PaddedGrid) -> Callable[[], None]:
    ranking, tree = Ranking.allocate(state), MergeTree.allocate(grid)
    peaks, fronts = np.empty_like(ranking.order), np.empty((3, 9), dtype=np.int64)  # 8 sides + 1.
    work_arrays = peaks, np.empty(len(tree.number), dtype=np.uint8), ranking.spare

    def evaluate() -> None:
        if rank_cells(state, ranking):
            count = merge_tree.build_tree(ranking.order, state, grid, tree, *work_arrays)
            _best_grown(state, ranking, tree, peaks[:count], fronts)

    return evaluate


@kernel
def _best_grown(
    state: WindowState,
    ranking: Ranking,
    tree: MergeTree,
    peaks: NDArray[np.uint32],
    fronts: NDArray[np.int64],
) -> None:
    """Grow from every peak, and update ``state``. On a tie, the wetter peak stays the best."""
    _, _, areas, to_beat, best_cell = state
    order, ranked_volumes, edge_depths, _, _, _ = ranking
    sums, links, depth, weight, _, branches, _, _ = tree
    count = len(order)
    for position in range(len(peaks)):
        peak = np.int64(peaks[position])
        if depth[peak] == 0:
            break
        parent = links[links[peak, TOP], PARENT]
        # The region is followed for the largest area first, which often rules out the others.
        known_area = known_volume = 0
        wettest: _Cell = 0
        wettest_left: _Cell = 0
        for index in range(len(areas) - 2, -1, -1):  # The last area is the whole basin.
            if to_beat[index] == UNREACHABLE:
                continue
            if parent < count and sums[parent, AREA] <= areas[index]:
                continue  # The region merges into that of a wetter peak.
            area, level = areas[index], edge_depths[index]
            required = to_beat[index] + (best_cell[index] != NONE)  # A tie keeps the earlier peak.
            excess, extra_area = ranked_volumes[index] - level * area, area - known_area
            bound = (
                area * depth[wettest]
                if extra_area < 0
                else known_volume + extra_area * depth[wettest_left]
            )
            if bound < required:
                continue
            if extra_area >= 0 and known_volume + extra_area * level + excess < required:
                continue

            # After filling a disconnected part of the basin, go on from the wettest cell left.
            volume, area_left, start, next_peak = 0, area, peak, 0
            wettest = wettest_left = 0
            while True:
                if weight[start] >= area_left:
                    volume, area_left = volume + area_left * depth[start], 0
                    break
                patch = _find_largest_patch(sums, links, branches, start, area_left, count)
                volume, area_left = volume + sums[patch, VOLUME], area_left - sums[patch, AREA]
                if links[patch, PARENT] < count:
                    more, area_left, wettest, wettest_left = _extend_to_area(
                        tree, fronts, patch, area_left, required - volume, level, excess
                    )
                    wettest = wettest if start == peak else 0
                    volume += more
                    break
                if area_left == 0:
                    break
                while True:
                    start, next_peak = np.int64(peaks[next_peak]), next_peak + 1
                    if start != peak and links[links[start, TOP], PARENT] == count:
                        break
            known_area, known_volume = area - area_left, volume
            if volume >= required:
                to_beat[index], best_cell[index] = volume, order[peak]


@inner_kernel
def _extend_to_area(
    tree: MergeTree,
    fronts: NDArray[np.int64],
    patch: _Cell,
    area_left: int,
    required: int,
    level: int,
    excess: int,
) -> tuple[int, int, _Cell, _Cell]:
    """Add ``area_left`` to the region ``patch``, whose parent is too large to take whole.

    The region takes the parent's own cell, the saddle. From there it has one front into each
    wetter neighbour. The front with the wettest next cell takes that cell's whole patch if it
    fits. If not, the region ends inside that patch, and that cell becomes the new saddle.

    No area holds more than ``level`` times its size, plus the ``excess`` volume above that level.
    The search stops early once this bound is below the ``required`` volume.

    Returns the volume added, the area still left, the wettest cell taken, and the wettest left.
    """
    sums, links, depth, weight, location, branches, number, offsets = tree
    saddle, volume = np.int64(links[patch, PARENT]), 0
    fronts[_INCLUDED_PEAK, 0], taken_count = links[patch, PEAK], 1
    wettest = np.int64(links[patch, PEAK])
    while area_left > weight[saddle]:
        wettest = saddle if saddle < wettest else wettest
        if volume + area_left * depth[links[np.uint64(saddle), PEAK]] < required:
            return volume, area_left, wettest, np.int64(links[saddle, PEAK])
        area_left -= weight[np.uint64(saddle)]
        volume += weight[np.uint64(saddle)] * depth[np.uint64(saddle)]
        wetter_count, neighbour = 0, saddle
        for side in range(8):
            other = number[np.uint64(location[np.uint64(saddle)] + offsets[side])]
            fronts[_NEXT_CELL, np.uint64(wetter_count)] = other
            wetter_count, neighbour = (
                wetter_count + (other < saddle),
                other if other < neighbour else neighbour,
            )
        if volume + area_left * level + excess < required:
            return volume, area_left, wettest, np.int64(links[saddle, PEAK])
        if taken_count == 0 and sums[np.uint64(neighbour), AREA] > area_left:
            saddle = neighbour  # The usual case, which needs no fronts.
            continue
        front_count = 0
        for side in range(wetter_count):
            other, is_new = fronts[_NEXT_CELL, side], True
            if taken_count:
                peak = links[np.uint64(other), PEAK]
                while links[links[peak, TOP], PARENT] < saddle:
                    peak = links[links[links[peak, TOP], PARENT], PEAK]
                for index in range(taken_count):
                    is_new &= fronts[_INCLUDED_PEAK, index] != peak
            fronts[_NEXT_CELL, front_count], fronts[_FRONT_PATCH, front_count] = other, NONE
            front_count += is_new
        while True:
            if volume + area_left * level + excess < required:
                return volume, area_left, wettest, np.int64(links[saddle, PEAK])
            cell = saddle
            for front in range(front_count):
                cell = fronts[_NEXT_CELL, front] if fronts[_NEXT_CELL, front] < cell else cell
            # Fronts that meet at this cell become one; the others are kept.
            more_area, more_volume, next_wettest = sums[cell, AREA], sums[cell, VOLUME], saddle
            kept = taken_count = 0
            for front in range(front_count):
                upcoming, held = fronts[_NEXT_CELL, front], fronts[_FRONT_PATCH, front]
                if upcoming != cell:
                    next_wettest = upcoming if upcoming < next_wettest else next_wettest
                    fronts[_NEXT_CELL, kept], fronts[_FRONT_PATCH, kept] = upcoming, held
                    kept += 1
                elif held != NONE:
                    more_area -= sums[held, AREA]
                    more_volume -= sums[held, VOLUME]
                    fronts[_INCLUDED_PEAK, taken_count] = links[held, PEAK]
                    taken_count += 1
            if more_area > area_left:
                saddle = cell
                break
            max_area = sums[cell, AREA] + area_left - more_area
            top = _find_largest_patch(sums, links, branches, cell, max_area, next_wettest)
            area_left -= more_area + sums[top, AREA] - sums[cell, AREA]
            volume += more_volume + sums[top, VOLUME] - sums[cell, VOLUME]
            fronts[_NEXT_CELL, kept], fronts[_FRONT_PATCH, kept] = links[top, PARENT], top
            front_count = kept + 1
            wettest = links[top, PEAK] if links[top, PEAK] < wettest else wettest
    return volume + area_left * depth[saddle], 0, saddle if saddle < wettest else wettest, 0


@inner_kernel
def _find_largest_patch(
    sums: NDArray[np.int64],
    links: NDArray[np.uint32],
    branches: NDArray[np.uint32],
    patch: _Cell,
    max_area: int,
    limit: _Cell,
) -> _Cell:
    """Return the largest ancestor of ``patch`` within ``max_area``, numbered below ``limit``."""
    while True:
        parent = links[np.uint64(patch), PARENT]
        if parent >= limit or sums[parent, AREA] > max_area:
            return patch
        patch = links[links[parent, PEAK], TOP]
        if patch >= limit or sums[patch, AREA] > max_area:
            low, high = np.int64(links[parent, POSITION]), np.int64(links[patch, POSITION])
            while high - low > 1:
                middle = (low + high) >> 1
                trial = branches[np.uint64(middle)]
                fits = (trial < limit) & (sums[trial, AREA] <= max_area)
                low, high = middle if fits else low, high if fits else middle
            return branches[low]
