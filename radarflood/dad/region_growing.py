"""One region grown cell by cell, for drawing it."""

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import lean_kernel


def grow(order: NDArray[np.int64], neighbours: NDArray[np.int32], start: int) -> NDArray[np.int64]:
    """Every cell, as a region from ``start`` takes them. ``order`` has the wettest first."""
    rank, frontier, taken = np.empty((3, len(order)), dtype=np.int64)
    rank[order] = np.arange(len(order))
    _grow(order, rank, neighbours, start, frontier, taken)
    return taken


@lean_kernel
def _grow(
    order: NDArray[np.int64],
    rank: NDArray[np.int64],
    neighbours: NDArray[np.int32],
    start: int,
    frontier: NDArray[np.int64],
    taken: NDArray[np.int64],
) -> None:
    """The frontier is a binary heap of ranks; heapq would take seconds to compile.

    A cell's rank is struck out once it is reached.
    """
    size = first_left = 0
    cell = start
    for position in range(len(order)):
        taken[position], rank[cell] = cell, -1
        for side in range(8):
            other = neighbours[cell, side]
            if other >= 0 and rank[other] >= 0:
                at, size = size, size + 1
                while at and frontier[(at - 1) >> 1] > rank[other]:
                    frontier[at], at = frontier[(at - 1) >> 1], (at - 1) >> 1
                frontier[at], rank[other] = rank[other], -1
        if size == 0:
            while first_left < len(order) - 1 and rank[order[first_left]] < 0:
                first_left += 1
            cell = order[first_left]
            continue
        cell, size, at = order[frontier[0]], size - 1, 0
        while 2 * at + 1 < size:
            child = 2 * at + 1
            child += frontier[child + 1] < frontier[child]
            if frontier[child] >= frontier[size]:
                break
            frontier[at], at = frontier[child], child
        frontier[at] = frontier[size]
