"""The ``ranked`` method: take the wettest cells, wherever they lie.

No other choice of cells holds more rain, so this is also an upper bound for ``grown``.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import kernel
from radarflood.core.units import UNITS_PER_MM
from radarflood.dad.window_state import UNREACHABLE, WindowState

_MAX_BITS_PER_PASS = 13
_TENTH = UNITS_PER_MM // 10  # 0.1 mm in depth units.


class Ranking(NamedTuple):
    order: NDArray[np.uint32]  # Cells by falling depth; ties stay north to south.
    volume: NDArray[np.int64]  # By area: the volume in the first cells of that order.
    edge: NDArray[np.int64]  # By area: the depth of the last cell taken.
    spare: NDArray[np.uint32]  # This and the rest are work space for the sort.
    keys: NDArray[np.uint32]
    buckets: NDArray[np.uint32]

    @classmethod
    def allocate(cls, state: WindowState) -> Self:
        order, spare, keys = np.empty((3, len(state.depth)), dtype=np.uint32)
        volume, edge = np.empty((2, len(state.areas)), dtype=np.int64)
        buckets = np.empty(1 << _MAX_BITS_PER_PASS, dtype=np.uint32)
        return cls(order, volume, edge, spare, keys, buckets)


def make_ranked_search(state: WindowState) -> Callable[[], None]:
    ranking = Ranking.allocate(state)

    def evaluate() -> None:
        if rank_cells(state, ranking):
            improved = np.flatnonzero(state.volume_to_beat[:-1] != UNREACHABLE)
            state.volume_to_beat[improved], state.best_cell[improved] = (
                ranking.volume[improved],
                ranking.order[0],
            )

    return evaluate


@kernel
def rank_cells(state: WindowState, ranking: Ranking) -> bool:
    """Fill ``ranking``, mark the areas that fall short as UNREACHABLE, and say if any is left."""
    depth, weight, areas, to_beat, _ = state
    order, volumes, edges, spare, keys, buckets = ranking
    peak = depth[0]
    for cell in range(len(depth)):
        peak = depth[cell] if depth[cell] > peak else peak
    # Most products count in tenths of a millimetre, and such short keys sort in one pass.
    remainders = np.uint32(0)
    for cell in range(len(depth)):
        below = np.uint32(peak - depth[cell])
        keys[cell] = tenths = np.uint32(below // np.uint32(_TENTH))
        remainders = np.uint32(remainders | below - tenths * np.uint32(_TENTH))
    if remainders:
        for cell in range(len(depth)):
            keys[cell] = peak - depth[cell]
    bits = 1
    while (peak if remainders else peak // _TENTH) >> bits:
        bits += 1
    passes = -(-bits // _MAX_BITS_PER_PASS)  # -(-a // b) divides and rounds up.
    width = -(-bits // passes)
    mask = (1 << width) - 1

    # A stable radix sort, whose last pass writes to ``order``.
    source, destination = (spare, order) if passes % 2 else (order, spare)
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
            destination[buckets[bucket]] = source[position]
            buckets[bucket] += 1
        source, destination = destination, source

    taken = area = volume = edge = 0
    is_reachable = False
    for index in range(len(areas) - 1):
        if to_beat[index] == UNREACHABLE:
            continue
        while area < areas[index]:
            edge, share = depth[order[taken]], weight[order[taken]]
            taken, area, volume = taken + 1, area + share, volume + share * edge
        volumes[index], edges[index] = volume - (area - areas[index]) * edge, edge
        if volumes[index] < to_beat[index]:
            to_beat[index] = UNREACHABLE
        else:
            is_reachable = True
    return is_reachable
