"""JMA's run-length packing (GRIB2 template 5.200), decoded for chosen cells only.

A code up to ``top_level`` is a rain level, and stands for one cell. Each higher code after it is
a digit of the run's extra length, lowest first. So the cells that a code stands for depend only on
the few codes before it, and a batch of codes can be counted quickly, without branches. Only batches
that reach a wanted cell are decoded. The total count also shows whether the field is complete.
"""

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import inlined, kernel

_LONG, _SHORT = 256, 16  # Codes in a batch. The digits of a long batch add up within 16 bits.
_MAX_DIGITS = 64
TOO_LONG = -1  # The runs cover more cells than the grid has.


@kernel
def decode_runs(
    codes: NDArray[np.uint8],
    top_level: int,
    values: NDArray[np.float32],
    spans: NDArray[np.int64],
    points: int,
    out: NDArray[np.float32],
) -> int:
    """Fill ``out`` with the cells of ``spans``, and return the count of all cells, or TOO_LONG.

    ``values`` is the depth in mm of each level. ``points`` is the number of cells in the grid.
    """
    if len(codes) == 0 or codes[0] > top_level:
        return 0
    base, position, span, filled = 255 - top_level, 0, 0, 0
    wanted = spans[0, 0] if len(spans) else points + 1  # The next cell to decode.
    start = long_from = 0  # Indices into codes. No long batch is tried before long_from.
    while start < len(codes):
        if start and long_from <= start <= len(codes) - _LONG:
            cells = _count_cells(codes, start, _LONG, top_level)
            if 0 <= cells <= wanted - position:
                start, position = start + _LONG, position + cells
                continue
            long_from = start + _LONG
        stop = min(start + _SHORT, len(codes))
        if start and stop - start == _SHORT:
            cells = _count_cells(codes, start, _SHORT, top_level)
            if 0 <= cells <= wanted - position:
                start, position = stop, position + cells
                continue

        # The batch may start inside a run, so go back to that run's level.
        back, place_value = start, 1
        while codes[back] > top_level:
            back -= 1
            if start - back > _MAX_DIGITS:
                return TOO_LONG
        for _ in range(start - back - 1):
            place_value = min(place_value * base, points + 1)
        level = codes[back]
        for at in range(start, stop):
            code = codes[np.uint64(at)]
            is_level = code <= top_level
            position += 1 if is_level else (code - top_level - 1) * place_value
            level = code if is_level else level
            place_value = 1 if is_level else min(place_value * base, points + 1)
            while wanted < min(position, points):
                reached = min(position, spans[span, 1])
                for cell in range(filled, filled + reached - wanted):
                    out[np.uint64(cell)] = values[level]
                filled, wanted = filled + reached - wanted, reached
                if reached == spans[span, 1]:
                    span += 1
                    wanted = spans[span, 0] if span < len(spans) else points + 1
        if position > points:
            return TOO_LONG
        start = stop
    return position


@inlined
def _count_cells(codes: NDArray[np.uint8], start: int, length: int, top_level: int) -> int:
    """Count the cells in a batch of codes. Return -1 if a run has three digits or more."""
    top, one, zero = np.uint8(top_level), np.uint8(1), np.uint8(0)
    ones, second_digits, three_digits = np.uint16(0), np.uint16(0), zero
    for index in range(length):
        # Unsigned, so that numba adds no test for a negative index and the loop vectorises.
        at = start + index
        code, last = codes[np.uint64(at)], codes[np.uint64(at - 1)]
        earlier = codes[np.uint64(at - 2)]
        digit = np.uint8(code - top - one)
        ones = np.uint16(ones + (digit if code > top else one))
        second_digits = np.uint16(second_digits + (digit if min(code, last) > top else zero))
        three_digits = max(three_digits, min(code, last, earlier))
    cells = int(np.int64(ones) + np.int64(second_digits) * (254 - top_level))
    return -1 if three_digits > top else cells
