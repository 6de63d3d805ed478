"""The order of cells, and the ``ranked`` curve, which bounds the other methods."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import lean_kernel
from radarflood.core.depths import UNITS_PER_MM
from radarflood.dad.window_state import CLOSED, WindowState

_MOST_BITS_A_PASS = 13
_TENTH = UNITS_PER_MM // 10


class Ranking(NamedTuple):
    order: NDArray[np.uint32]  # Cells by falling depth; ties stay north to south.
    water: NDArray[np.int64]  # In each open area of that order.
    edge: NDArray[np.int64]  # The depth at which each open area ends.
    spare: NDArray[np.uint32]
    keys: NDArray[np.uint32]
    buckets: NDArray[np.uint32]

    @classmethod
    def for_(cls, contest: WindowState) -> Self:
        order, spare, keys = np.empty((3, len(contest.depth)), dtype=np.uint32)
        water, edge = np.empty((2, len(contest.areas)), dtype=np.int64)
        return cls(
            order, water, edge, spare, keys, np.empty(1 << _MOST_BITS_A_PASS, dtype=np.uint32)
        )


def ranked_method(contest: WindowState) -> Callable[[], None]:
    ranking = Ranking.for_(contest)

    def settle() -> None:
        if rank(contest, ranking):
            won = np.flatnonzero(contest.needed[:-1] != CLOSED)
            contest.needed[won], contest.winner[won] = ranking.water[won], ranking.order[0]

    return settle


@lean_kernel
def rank(contest: WindowState, ranking: Ranking) -> bool:
    """Fill the ranking, close the areas that it cannot win, and say whether any is left."""
    depth, weight, areas, needed, _ = contest
    order, waters, edges, spare, keys, buckets = ranking
    peak = depth[0]
    for cell in range(len(depth)):
        peak = depth[cell] if depth[cell] > peak else peak
    # Most products count in tenths of a millimetre, and such short keys sort in one pass.
    crumbs = np.uint32(0)
    for cell in range(len(depth)):
        below = np.uint32(peak - depth[cell])
        keys[cell] = tenths = np.uint32(below // np.uint32(_TENTH))
        crumbs = np.uint32(crumbs | below - tenths * np.uint32(_TENTH))
    if crumbs:
        for cell in range(len(depth)):
            keys[cell] = peak - depth[cell]
    bits = 1
    while (peak if crumbs else peak // _TENTH) >> bits:
        bits += 1
    passes = -(-bits // _MOST_BITS_A_PASS)
    width = -(-bits // passes)
    mask = (1 << width) - 1

    # A stable radix sort, whose last pass writes to ``order``.
    source, goal = (spare, order) if passes % 2 else (order, spare)
    for cell in range(len(depth)):
        source[cell] = cell
    for done in range(passes):
        shift, filled = done * width, 0
        for digit in range(mask + 1):
            buckets[digit] = 0
        for cell in range(len(depth)):
            buckets[np.uint32(keys[cell] >> shift & mask)] += 1
        for digit in range(mask + 1):
            buckets[digit], filled = filled, filled + buckets[digit]
        for position in range(len(depth)):
            bucket = np.uint32(keys[source[position]] >> shift & mask)
            goal[buckets[bucket]] = source[position]
            buckets[bucket] += 1
        source, goal = goal, source

    taken = area = water = edge = 0
    is_open = False
    for index in range(len(areas) - 1):
        if needed[index] == CLOSED:
            continue
        while area < areas[index]:
            edge, share = depth[order[taken]], weight[order[taken]]
            taken, area, water = taken + 1, area + share, water + share * edge
        waters[index], edges[index] = water - (area - areas[index]) * edge, edge
        if waters[index] < needed[index]:
            needed[index] = CLOSED
        else:
            is_open = True
    return is_open
