"""The merge tree of one window's depths, which the ``grown`` method searches.

Add the cells to the map, wettest first. Each new cell joins the connected patches beside it into
one larger patch, their parent. Cells are numbered in that order, and a patch has the number of
the cell that completed it. The patches that share a wettest cell, or peak, form its branch.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import kernel
from radarflood.dad.window_state import WindowState

_SIDES = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]

AREA, VOLUME = range(2)  # The columns of ``MergeTree.sums``, which has a row for each patch.
PEAK = 0  # The columns of ``MergeTree.links``. First, the patch's wettest cell.
PARENT = 1  # The next larger patch, or the count of cells if there is none.
TOP = 2  # For a peak only: the largest patch of its branch.
POSITION = 3  # The patch's index in ``MergeTree.branches``.


def _pick_one_per_group(sides: int) -> list[int]:
    """Pick one of each touching group of the neighbours in a bit mask. Pad the list with 8s."""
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
_GROUPS = np.array([_pick_one_per_group(sides) for sides in range(256)], dtype=np.uint8)


class PaddedGrid(NamedTuple):
    """The basin's bounding box with a margin, flattened. A neighbour is at a fixed offset."""

    location: NDArray[np.uint32]  # Each cell's index in the flattened box.
    runs: NDArray[np.int64]  # The first location and the length of each run of cells in a row.
    offsets: NDArray[np.int64]

    @classmethod
    def from_layout(cls, layout: NDArray[np.int32]) -> Self:
        is_inside = np.pad(layout >= 0, 1)
        first, stop = (np.flatnonzero(np.diff(is_inside.ravel())) + 1).reshape(-1, 2).T
        offsets = np.array(_SIDES) @ [is_inside.shape[1], 1]
        location = np.flatnonzero(is_inside).astype(np.uint32)
        return cls(location, np.column_stack([first, stop - first]), offsets)


class MergeTree(NamedTuple):
    sums: NDArray[np.int64]
    links: NDArray[np.uint32]
    depth: NDArray[np.int32]  # By cell number, as are weight and location.
    weight: NDArray[np.int64]
    location: NDArray[np.uint32]
    branches: NDArray[np.uint32]  # The patches, branch after branch.
    number: NDArray[np.int32]  # The cell at each location; outside the basin, the count of cells.
    offsets: NDArray[np.int64]

    @classmethod
    def allocate(cls, grid: PaddedGrid) -> Self:
        count = len(grid.location)
        return cls(
            np.empty((count, 2), np.int64),
            np.empty((count, 4), np.uint32),
            np.empty(count, np.int32),
            np.empty(count, np.int64),
            np.empty(count, np.uint32),
            np.empty(count, np.uint32),
            np.full(grid.location[-1] + grid.offsets[-1] + 1, count, np.int32),
            grid.offsets,
        )


@kernel
def build_tree(
    order: NDArray[np.uint32],
    state: WindowState,
    grid: PaddedGrid,
    tree: MergeTree,
    peaks: NDArray[np.uint32],
    wetter: NDArray[np.uint8],
    root: NDArray[np.uint32],
) -> int:
    """Fill ``tree`` and ``peaks`` (wettest first), and return the count of peaks.

    ``wetter`` and ``root`` are work space.
    """
    sums, links, depth, weight, location, branches, number, offsets = tree
    locations, runs, _ = grid
    count, peak_count = len(order), 0
    for cell in range(count):
        place = order[cell]
        depth[cell], weight[cell] = state.depth[place], state.weight[place]
        location[cell], number[locations[place]] = locations[place], cell
    # At each location, set one bit for each wetter neighbour.
    width = offsets[6]  # The offset to the cell in the next row.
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

    # Union-find. A patch's root is its peak, which seldom changes, so paths to it stay short.
    for cell in range(count):
        peak, height, area, volume = np.uint32(cell), 0, weight[cell], weight[cell] * depth[cell]
        sides, group = wetter[location[cell]], 0
        while _GROUPS[sides, group] < 8:
            other = number[np.uint64(location[cell] + offsets[_GROUPS[sides, group]])]
            top, group = root[root[np.uint32(other)]], group + 1
            while root[top] != top:
                root[top] = root[root[top]]
                top = root[top]
            if top != peak:
                patch = links[top, TOP]
                links[patch, PARENT] = cell
                area, volume = area + sums[patch, AREA], volume + sums[patch, VOLUME]
                height = links[patch, POSITION] + 1 if top < peak else height
                lower, peak = (peak, top) if top < peak else (top, peak)
                root[lower] = peak
        sums[cell, AREA], sums[cell, VOLUME], links[cell, POSITION] = area, volume, height
        links[cell, PEAK], links[cell, PARENT], links[peak, TOP] = peak, count, cell
        root[cell], peaks[peak_count] = peak, cell
        peak_count += peak == cell

    branch_start, used = root, 0
    for position in range(peak_count):
        branch_start[peaks[position]] = used
        used += links[links[peaks[position], TOP], POSITION] + 1
    for cell in range(count):
        links[cell, POSITION] += branch_start[links[cell, PEAK]]
        branches[links[cell, POSITION]] = cell
    return peak_count
