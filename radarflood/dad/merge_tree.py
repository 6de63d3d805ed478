"""The tree of a window's patches.

Add the cells wettest first. Each joins the patches beside it into one new patch, and the
patches form a tree. Cells are numbered by their order, and a patch has the number of the cell
that completed it. The patches that share a wettest cell are the rungs of that peak's branch.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import lean_kernel

_SIDES = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]

# The columns of a tree's two tables, which have a row a cell.
AREA, WATER = range(2)  # Of the patch.
PEAK = 0  # The patch's wettest cell.
PARENT = 1  # The next larger patch; the count of cells where there is none.
TOP = 2  # Of a peak: the largest patch of its branch.
RUNG = 3  # The patch's place in the ladder.


def _one_of_each_group(sides: int) -> list[int]:
    """Of the neighbours with these bits, one from each group that touches; then 8s."""
    left, found = [side for side in (1, 3, 4, 6, 0, 2, 5, 7) if sides >> side & 1], []
    while left:
        found.append(left.pop(0))
        unvisited = found[-1:]
        while unvisited:
            row, column = _SIDES[unvisited.pop()]
            near = [s for s in left if max(abs(_SIDES[s][0] - row), abs(_SIDES[s][1] - column)) < 2]
            unvisited, left = unvisited + near, [side for side in left if side not in near]
    return found + [8] * (5 - len(found))


# Wetter neighbours that touch each other are in one patch already. Most cells have one group.
_GROUPS = np.array([_one_of_each_group(sides) for sides in range(256)], dtype=np.uint8)


class Frame(NamedTuple):
    """The basin's bounding box with a margin, flattened. A neighbour is at a fixed offset."""

    spot: NDArray[np.uint32]  # Of each cell.
    runs: NDArray[np.int64]  # The first spot and the length of each run of cells in a row.
    offsets: NDArray[np.int64]

    @classmethod
    def of(cls, layout: NDArray[np.int32]) -> Self:
        is_inside = np.pad(layout >= 0, 1)
        first, stop = (np.flatnonzero(np.diff(is_inside.ravel())) + 1).reshape(-1, 2).T
        offsets = np.array(_SIDES) @ [is_inside.shape[1], 1]
        spot = np.flatnonzero(is_inside).astype(np.uint32)
        return cls(spot, np.column_stack([first, stop - first]), offsets)


class Tree(NamedTuple):
    sums: NDArray[np.int64]
    links: NDArray[np.uint32]
    depth: NDArray[np.int32]  # Of each cell.
    weight: NDArray[np.int64]
    spot: NDArray[np.uint32]
    ladder: NDArray[np.uint32]  # The patches, branch after branch.
    number: NDArray[np.int32]  # At each spot. One outside the basin is never the wetter.
    offsets: NDArray[np.int64]

    @classmethod
    def for_(cls, frame: Frame) -> Self:
        count = len(frame.spot)
        return cls(
            np.empty((count, 2), np.int64),
            np.empty((count, 4), np.uint32),
            np.empty(count, np.int32),
            np.empty(count, np.int64),
            np.empty(count, np.uint32),
            np.empty(count, np.uint32),
            np.full(frame.spot[-1] + frame.offsets[-1] + 1, count, np.int32),
            frame.offsets,
        )


@lean_kernel
def build_tree(
    order: NDArray[np.uint32],
    basin_depth: NDArray[np.int32],
    basin_weight: NDArray[np.int64],
    frame: Frame,
    tree: Tree,
    peaks: NDArray[np.uint32],
    wetter: NDArray[np.uint8],
    leader: NDArray[np.uint32],
) -> int:
    """Fill the tree and ``peaks``, wettest first, and count those. The rest is work space."""
    sums, links, depth, weight, spot, ladder, number, offsets = tree
    spots, runs, _ = frame
    count, peak_count = len(order), 0
    for cell in range(count):
        place = order[cell]
        depth[cell], weight[cell], spot[cell] = (
            basin_depth[place],
            basin_weight[place],
            spots[place],
        )
        number[spots[place]] = cell
    width = offsets[6]
    for run in range(len(runs)):
        first = runs[run, 0]
        for along in range(runs[run, 1]):
            at, sides = first + along, 0
            for down in range(3):
                for across in range(3):
                    other = number[np.uint64(at + (down - 1) * width + across - 1)]
                    side = 3 * down + across
                    sides |= (other < number[np.uint64(at)]) << side - (side > 4)
            wetter[np.uint64(at)] = sides

    # Union-find whose leader is a patch's peak, which seldom changes, so chains stay short.
    for cell in range(count):
        peak, rung, area, water = np.uint32(cell), 0, weight[cell], weight[cell] * depth[cell]
        sides, group = wetter[spot[cell]], 0
        while _GROUPS[sides, group] < 8:
            other = number[np.uint64(spot[cell] + offsets[_GROUPS[sides, group]])]
            top, group = leader[leader[np.uint32(other)]], group + 1
            while leader[top] != top:
                leader[top] = leader[leader[top]]
                top = leader[top]
            if top != peak:
                patch = links[top, TOP]
                links[patch, PARENT] = cell
                area, water = area + sums[patch, AREA], water + sums[patch, WATER]
                rung = links[patch, RUNG] + 1 if top < peak else rung
                lower, peak = (peak, top) if top < peak else (top, peak)
                leader[lower] = peak
        sums[cell, AREA], sums[cell, WATER], links[cell, RUNG] = area, water, rung
        links[cell, PEAK], links[cell, PARENT], links[peak, TOP] = peak, count, cell
        leader[cell], peaks[peak_count] = peak, cell
        peak_count += peak == cell

    lowest, used = leader, 0
    for position in range(peak_count):
        lowest[peaks[position]] = used
        used += links[links[peaks[position], TOP], RUNG] + 1
    for cell in range(count):
        links[cell, RUNG] += lowest[links[cell, PEAK]]
        ladder[links[cell, RUNG]] = cell
    return peak_count
