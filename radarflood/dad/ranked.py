"""The order of cells, and the ``ranked`` curve, which bounds the other methods.

All kernels count in integers: depth in 0.001 mm, area in a small unit, and water as their
product. Sums are then exact, so ties are true ties whatever the order of addition.
"""

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import kernel

_MOST_BITS_A_PASS = 11


@kernel
def wettest_first(depth: NDArray[np.int32], peak: int) -> NDArray[np.int32]:
    """Cells by falling depth. The radix sort is stable, so ties stay north to south."""
    bits = 1
    while peak >> bits:
        bits += 1
    passes = -(-bits // _MOST_BITS_A_PASS)
    width = -(-bits // passes)
    mask = (1 << width) - 1
    order = np.arange(len(depth), dtype=np.int32)
    spare = np.empty_like(order)
    for shift in range(0, bits, width):
        slot = np.zeros(mask + 2, dtype=np.int32)
        for value in depth:
            slot[np.uint32(((peak - value) >> shift & mask) + 1)] += 1
        for digit in range(mask):
            slot[digit + 1] += slot[digit]
        for cell in order:
            bucket = np.uint32((peak - depth[np.uint32(cell)]) >> shift & mask)
            spare[np.uint32(slot[bucket])] = cell
            slot[bucket] += 1
        order, spare = spare, order
    return order


@kernel
def water_along(
    sequence: NDArray[np.int32],
    depth: NDArray[np.int32],
    weight: NDArray[np.int64],
    areas: NDArray[np.int64],
) -> NDArray[np.int64]:
    """The water in the first of each ascending area of a sequence, the last cell in part."""
    result = np.empty(len(areas), dtype=np.int64)
    area = water = done = 0
    for cell in sequence:
        area += weight[cell]
        water += weight[cell] * depth[cell]
        while areas[done] <= area:
            result[done] = water - (area - areas[done]) * depth[cell]
            done += 1
            if done == len(areas):
                return result
    return result


@kernel
def excess_water(depth: NDArray[np.int32], weight: NDArray[np.int64], level: int) -> int:
    """The water above a level. No area A holds more than this plus level * A."""
    excess = 0
    for cell in range(len(depth)):
        excess += max(depth[cell] - level, 0) * weight[cell]
    return excess
