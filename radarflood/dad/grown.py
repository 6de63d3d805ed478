"""The ``grown`` curve from every peak at once, without growing any region cell by cell.

Add the cells wettest first. Each joins the patches beside it into one new patch, and the
patches form a tree. A region grown from a peak becomes each patch above that peak in turn, so
for an area A only the largest patches within A matter, each topped up to A. Topping up also
takes whole patches wherever they fit.

A patch has the number of the cell that completed it, and cells are numbered by their order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import kernel

NONE = -1


class Tree(NamedTuple):
    depth: NDArray[np.int64]  # Of the cell.
    weight: NDArray[np.int64]
    area: NDArray[np.int64]  # Of the patch.
    water: NDArray[np.int64]
    peak: NDArray[np.int32]  # The patch's wettest cell.
    parent: NDArray[np.int32]  # The next larger patch; the count of cells where there is none.
    far_parent: NDArray[np.int32]  # A skew-binary shortcut, for climbing in logarithmic time.
    beside: NDArray[np.int32]  # Each cell's wetter neighbours, ended by NONE.
    beside_patch: NDArray[np.int32]  # The patch that held each just before the cell joined them.


@kernel
def merge_tree(
    order: NDArray[np.int32],
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    neighbours: NDArray[np.int32],
) -> Tree:
    count = len(order)
    rank = np.empty(count + 1, dtype=np.int32)
    rank[NONE] = count  # A neighbour outside the basin is never wetter.
    own_depth, own_weight = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.int64)
    for cell in range(count):
        rank[order[cell]] = cell
        own_depth[cell], own_weight[cell] = depth[order[cell]], weight[order[cell]]
    area, water = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.int64)
    peak, parent = np.arange(count, dtype=np.int32), np.full(count, count, dtype=np.int32)
    beside, beside_patch = np.empty((count, 9), np.int32), np.empty((count, 9), np.int32)

    # Union-find whose leader is a patch's peak, which seldom changes, so chains stay short.
    leader, latest = np.arange(count, dtype=np.int32), np.arange(count, dtype=np.int32)
    for cell in range(count):
        area[cell], water[cell] = own_weight[cell], own_weight[cell] * own_depth[cell]
        found, lowest, highest = 0, cell, NONE
        for side in range(8):
            other = rank[neighbours[np.uint32(order[cell]), side]]
            beside[cell, found] = other
            found += other < cell
            known = np.uint32(min(other, cell))
            top = leader[known] = leader[np.uint32(leader[known])]
            lowest, highest = min(lowest, top), max(highest, top if other < cell else NONE)
        beside[cell, found] = NONE
        if lowest == highest and leader[lowest] == lowest:
            # Most cells touch one patch only, and need none of the unpredictable search below.
            patch = latest[lowest]
            for side in range(8):
                beside_patch[cell, side] = patch
            area[cell] += area[patch]
            water[cell] += water[patch]
            parent[patch], peak[cell], leader[cell], latest[lowest] = cell, lowest, lowest, cell
            continue
        for side in range(found):
            top = leader[beside[cell, side]]
            while leader[top] != top:
                leader[top] = leader[leader[top]]
                top = leader[top]
            patch = beside_patch[cell, side] = latest[top]
            if parent[patch] != cell:
                parent[patch] = cell
                area[cell] += area[patch]
                water[cell] += water[patch]
                peak[cell] = min(peak[cell], top)
        for side in range(found):
            leader[peak[beside_patch[cell, side]]] = peak[cell]
        leader[cell], latest[peak[cell]] = peak[cell], cell
    shortcuts = _shortcuts(parent)
    return Tree(own_depth, own_weight, area, water, peak, parent, shortcuts, beside, beside_patch)


@kernel
def _shortcuts(parent: NDArray[np.int32]) -> NDArray[np.int32]:
    count = len(parent)
    far, level = np.arange(count, dtype=np.int32), np.zeros(count, dtype=np.int32)
    for patch in range(count - 1, -1, -1):
        above = parent[patch]
        if above < count:
            level[patch] = level[above] + 1
            once, twice = far[above], far[far[above]]
            is_even = level[above] - level[once] == level[once] - level[twice]
            far[patch] = twice if is_even else above
    return far


@kernel
def best_grown(tree: Tree, area: int, at_least: int) -> tuple[int, int]:
    """The most water in ``area`` and the peak that it grows from; NONE if below ``at_least``."""
    count = len(tree.area)
    best, best_peak = at_least, count
    # No top-up holds more than all the water above some level, plus that level over its area.
    edge = reached = 0
    while edge < count - 1 and reached < area:
        reached += tree.weight[edge]
        edge += 1
    level, excess = tree.depth[edge], 0
    for cell in range(edge):
        excess += (tree.depth[cell] - level) * tree.weight[cell]
    for patch in range(count):
        above, peak = tree.parent[patch], tree.peak[patch]
        rest = area - tree.area[patch]
        if tree.water[patch] == 0:
            continue
        if rest <= 0 and peak == patch:
            water = area * tree.depth[patch]
        elif rest < 0 or (above < count and tree.area[above] <= area):
            continue
        elif above == count:
            water = tree.water[patch] + _from_other_islands(tree, patch, rest)
        elif (
            tree.water[patch] + rest * tree.depth[tree.peak[above]] < best
            or min(tree.water[above], tree.water[patch] + excess + rest * level) < best
        ):
            continue
        else:
            water = tree.water[patch] + _top_up(tree, patch, rest)
        if water > best or (water == best and peak < best_peak):
            best, best_peak = water, peak
    return (best, best_peak) if best_peak < count else (NONE, NONE)


@kernel
def _top_up(tree: Tree, patch: int, rest: int) -> int:
    """The water in the next ``rest`` of area after ``patch``, whose parent does not fit whole.

    The region takes the parent's own cell, the saddle, and from there has one front into each
    wetter neighbour. The front whose next cell comes first takes that cell's whole patch if it
    fits. If not, the region ends inside that patch, and its cell is the new saddle.
    """
    upcoming = np.empty(8, dtype=np.int32)  # The next cell of each front.
    held = np.empty(8, dtype=np.int32)  # The patch that each front has taken so far.
    taken = np.full(8, patch, dtype=np.int32)  # Patches below the saddle that the region has.
    saddle, taken_count, water = tree.parent[patch], 1, 0
    while rest > tree.weight[saddle]:
        rest -= tree.weight[saddle]
        water += tree.weight[saddle] * tree.depth[saddle]
        fronts = side = 0
        while tree.beside[saddle, side] != NONE:
            is_new = True
            for index in range(taken_count):
                is_new &= taken[index] != tree.beside_patch[saddle, side]
            if is_new:
                upcoming[fronts], held[fronts] = tree.beside[saddle, side], NONE
                fronts += 1
            side += 1
        while True:
            cell = upcoming[0]
            for front in range(fronts):
                cell = min(cell, upcoming[front])
            # Fronts that meet at this cell become one; the others are kept.
            more_area, more_water, rival = tree.area[cell], tree.water[cell], saddle
            kept = taken_count = 0
            for front in range(fronts):
                if upcoming[front] != cell:
                    rival = min(rival, upcoming[front])
                    upcoming[kept], held[kept] = upcoming[front], held[front]
                    kept += 1
                elif held[front] != NONE:
                    more_area -= tree.area[held[front]]
                    more_water -= tree.water[held[front]]
                    taken[taken_count] = held[front]
                    taken_count += 1
            if more_area > rest:
                saddle = cell
                break
            top = _climb(tree, cell, tree.area[cell] + rest - more_area, rival)
            rest -= more_area + tree.area[top] - tree.area[cell]
            water += more_water + tree.water[top] - tree.water[cell]
            upcoming[kept], held[kept] = tree.parent[top], top
            fronts = kept + 1
    return water + rest * tree.depth[saddle]


@kernel
def _climb(tree: Tree, patch: int, most_area: int, before: int) -> int:
    """The largest patch above this one within an area, and completed before a given cell."""
    while True:
        near, far = tree.parent[patch], tree.far_parent[patch]
        if near >= before or tree.area[near] > most_area:
            return patch
        patch = far if far < before and tree.area[far] <= most_area else near


@kernel
def _from_other_islands(tree: Tree, island: int, rest: int) -> int:
    """Having filled an island, the region goes on from the first cell not yet taken."""
    count, water = len(tree.area), 0
    for peak in range(count):
        if tree.peak[peak] != peak:
            continue
        whole = _climb(tree, peak, np.iinfo(np.int64).max, count)
        if whole == island or tree.peak[whole] != peak:
            continue
        if tree.weight[peak] >= rest:
            return water + rest * tree.depth[peak]
        patch = _climb(tree, peak, rest, count)
        rest -= tree.area[patch]
        water += tree.water[patch]
        if patch != whole:
            return water + _top_up(tree, patch, rest)
    return water
