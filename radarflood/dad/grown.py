"""The ``grown`` curve from every peak at once, without growing any region cell by cell.

A region grown from a peak becomes each patch above that peak in the merge tree in turn. So for
an area A only the largest patches within A matter, each topped up to A. Topping up also takes
whole patches wherever they fit.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import inner_kernel, lean_kernel
from radarflood.dad.merge_tree import AREA, PARENT, PEAK, RUNG, TOP, WATER, Frame, Tree, build_tree
from radarflood.dad.ranked import Ranking, rank
from radarflood.dad.window_state import CLOSED, NONE, WindowState

# For each front: its next cell, and the patch that it has taken so far. Then the peaks of the
# patches below the saddle that the region has.
_UPCOMING, _HELD, _TAKEN = range(3)
_Cell = int | np.int64


def grown_method(contest: WindowState, frame: Frame) -> Callable[[], None]:
    ranking, tree = Ranking.for_(contest), Tree.for_(frame)
    peaks, fronts = np.empty_like(ranking.order), np.empty((3, 9), dtype=np.int64)
    space = peaks, np.empty(len(tree.number), dtype=np.uint8), ranking.spare

    def settle() -> None:
        if rank(contest, ranking):
            count = build_tree(ranking.order, contest.depth, contest.weight, frame, tree, *space)
            _best_grown(contest, ranking, tree, peaks[:count], fronts)

    return settle


@lean_kernel
def _best_grown(
    contest: WindowState,
    ranking: Ranking,
    tree: Tree,
    peaks: NDArray[np.uint32],
    fronts: NDArray[np.int64],
) -> None:
    _, _, areas, needed, winner = contest
    order, ranked, edges, _, _, _ = ranking
    sums, links, depth, weight, _, ladder, _, _ = tree
    count = len(order)
    for position in range(len(peaks)):
        peak = np.int64(peaks[position])
        if depth[peak] == 0:
            break
        above = links[links[peak, TOP], PARENT]
        # The region is followed for the largest area first, which often rules out the others.
        known_area = known_water = 0
        wettest: _Cell = 0
        ahead: _Cell = 0
        for index in range(len(areas) - 2, -1, -1):
            if needed[index] == CLOSED:
                continue
            if above < count and sums[above, AREA] <= areas[index]:
                continue  # The region has become that of a wetter peak.
            area, least, level = areas[index], needed[index] + (winner[index] != NONE), edges[index]
            excess, beyond = ranked[index] - level * area, area - known_area
            most = area * depth[wettest] if beyond < 0 else known_water + beyond * depth[ahead]
            if most < least or (beyond >= 0 and known_water + beyond * level + excess < least):
                continue

            # Having filled an island, the region goes on from the first cell not yet taken.
            water, rest, start, following = 0, area, peak, 0
            wettest = ahead = 0
            while True:
                if weight[start] >= rest:
                    water, rest = water + rest * depth[start], 0
                    break
                patch = _climb(sums, links, ladder, start, rest, count)
                water, rest = water + sums[patch, WATER], rest - sums[patch, AREA]
                if links[patch, PARENT] < count:
                    more, rest, wettest, ahead = _top_up(
                        tree, fronts, patch, rest, least - water, level, excess
                    )
                    wettest = wettest if start == peak else 0
                    water += more
                    break
                if rest == 0:
                    break
                while True:
                    start, following = np.int64(peaks[following]), following + 1
                    if start != peak and links[links[start, TOP], PARENT] == count:
                        break
            known_area, known_water = area - rest, water
            if water >= least:
                needed[index], winner[index] = water, order[peak]


@inner_kernel
def _top_up(
    tree: Tree,
    fronts: NDArray[np.int64],
    patch: _Cell,
    rest: int,
    least: int,
    level: int,
    excess: int,
) -> tuple[int, int, _Cell, _Cell]:
    """The water in the next ``rest`` of area after ``patch``, whose parent does not fit whole.

    The region takes the parent's own cell, the saddle, and from there has one front into each
    wetter neighbour. The front whose next cell comes first takes that cell's whole patch if it
    fits. If not, the region ends inside that patch, and its cell is the new saddle.

    No area holds more than ``level`` over all of it, plus the ``excess`` above that level. So
    this stops once it cannot reach ``least``.

    Returns:
        The water, the area that is left, the wettest cell taken, and the wettest still ahead.
    """
    sums, links, depth, weight, spot, ladder, number, offsets = tree
    saddle, water = np.int64(links[patch, PARENT]), 0
    fronts[_TAKEN, 0], taken_count = links[patch, PEAK], 1
    wettest = np.int64(links[patch, PEAK])
    while rest > weight[saddle]:
        wettest = saddle if saddle < wettest else wettest
        if water + rest * depth[links[np.uint64(saddle), PEAK]] < least:
            return water, rest, wettest, np.int64(links[saddle, PEAK])
        rest -= weight[np.uint64(saddle)]
        water += weight[np.uint64(saddle)] * depth[np.uint64(saddle)]
        wetter, steepest = 0, saddle
        for side in range(8):
            other = number[np.uint64(spot[np.uint64(saddle)] + offsets[side])]
            fronts[_UPCOMING, np.uint64(wetter)] = other
            wetter, steepest = wetter + (other < saddle), other if other < steepest else steepest
        if water + rest * level + excess < least:
            return water, rest, wettest, np.int64(links[saddle, PEAK])
        if taken_count == 0 and sums[np.uint64(steepest), AREA] > rest:
            saddle = steepest  # The usual case, which needs no fronts.
            continue
        front_count = 0
        for side in range(wetter):
            other, is_new = fronts[_UPCOMING, side], True
            if taken_count:
                peak = links[np.uint64(other), PEAK]
                while links[links[peak, TOP], PARENT] < saddle:
                    peak = links[links[links[peak, TOP], PARENT], PEAK]
                for index in range(taken_count):
                    is_new &= fronts[_TAKEN, index] != peak
            fronts[_UPCOMING, front_count], fronts[_HELD, front_count] = other, NONE
            front_count += is_new
        while True:
            if water + rest * level + excess < least:
                return water, rest, wettest, np.int64(links[saddle, PEAK])
            cell = saddle
            for front in range(front_count):
                cell = fronts[_UPCOMING, front] if fronts[_UPCOMING, front] < cell else cell
            # Fronts that meet at this cell become one; the others are kept.
            more_area, more_water, rival = sums[cell, AREA], sums[cell, WATER], saddle
            kept = taken_count = 0
            for front in range(front_count):
                upcoming, held = fronts[_UPCOMING, front], fronts[_HELD, front]
                if upcoming != cell:
                    rival = upcoming if upcoming < rival else rival
                    fronts[_UPCOMING, kept], fronts[_HELD, kept] = upcoming, held
                    kept += 1
                elif held != NONE:
                    more_area -= sums[held, AREA]
                    more_water -= sums[held, WATER]
                    fronts[_TAKEN, taken_count] = links[held, PEAK]
                    taken_count += 1
            if more_area > rest:
                saddle = cell
                break
            top = _climb(sums, links, ladder, cell, sums[cell, AREA] + rest - more_area, rival)
            rest -= more_area + sums[top, AREA] - sums[cell, AREA]
            water += more_water + sums[top, WATER] - sums[cell, WATER]
            fronts[_UPCOMING, kept], fronts[_HELD, kept] = links[top, PARENT], top
            front_count = kept + 1
            wettest = links[top, PEAK] if links[top, PEAK] < wettest else wettest
    return water + rest * depth[saddle], 0, saddle if saddle < wettest else wettest, 0


@inner_kernel
def _climb(
    sums: NDArray[np.int64],
    links: NDArray[np.uint32],
    ladder: NDArray[np.uint32],
    patch: _Cell,
    most_area: int,
    before: _Cell,
) -> _Cell:
    """The largest patch above this one within an area, and completed before a given cell."""
    while True:
        above = links[np.uint64(patch), PARENT]
        if above >= before or sums[above, AREA] > most_area:
            return patch
        patch = links[links[above, PEAK], TOP]
        if patch >= before or sums[patch, AREA] > most_area:
            low, high = np.int64(links[above, RUNG]), np.int64(links[patch, RUNG])
            while high - low > 1:
                middle = (low + high) >> 1
                trial = ladder[np.uint64(middle)]
                fits = (trial < before) & (sums[trial, AREA] <= most_area)
                low, high = middle if fits else low, high if fits else middle
            return ladder[low]
