"""JMA's run-length packing (GRIB2 template 5.200), decoded for chosen cells only.

A code up to V is a level and one cell. Each code above V that follows is a digit of the run's
extra length, lowest first. So every code stands for a number of cells that depends only on the
few codes before it, and a stretch of codes can be counted without branches, many at a time.
Only stretches that reach a wanted cell are decoded. The count also proves the field whole.
"""

import numpy as np
from numpy.typing import NDArray

from radarflood.compiled import kernel

_STRETCH = 256  # The digits of this many codes add up within 16 bits.
TOO_LONG = -1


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

    ``values`` has an entry for each level up to ``top_level``.
    """
    if len(codes) == 0 or codes[0] > top_level:
        return 0
    base, position, span, filled = 255 - top_level, 0, 0, 0
    wanted = spans[0, 0] if len(spans) else points + 1
    for start in range(0, len(codes), _STRETCH):
        stop = min(start + _STRETCH, len(codes))
        if start and stop - start == _STRETCH:
            cells = _count_stretch(codes[start - 2 : stop], top_level)
            if cells >= 0 and position + cells <= wanted:
                position += cells
                continue

        back, worth = start, 1
        while codes[back] > top_level:
            back -= 1
        for _ in range(start - back - 1):
            worth = min(worth * base, points + 1)
        level = codes[back]
        for code in codes[start:stop]:
            is_level = code <= top_level
            position += 1 if is_level else (code - top_level - 1) * worth
            level = code if is_level else level
            worth = 1 if is_level else min(worth * base, points + 1)
            if position > points:
                return TOO_LONG
            while wanted < position:
                reached = min(position, spans[span, 1])
                out[filled : filled + reached - wanted] = values[level]
                filled += reached - wanted
                wanted = reached
                if reached == spans[span, 1]:
                    span += 1
                    wanted = spans[span, 0] if span < len(spans) else points + 1
        if stop - back > 64 and codes[back + 1 : stop].min() > top_level:
            return TOO_LONG  # No run has so many digits, and looking back over them would hang.
    return position


@kernel
def _count_stretch(codes: NDArray[np.uint8], top_level: int) -> int:
    """The cells of all codes but the first two; negative if a run has three digits or more."""
    top, one, zero = np.uint8(top_level), np.uint8(1), np.uint8(0)
    low, high, third = np.uint16(0), np.uint16(0), zero
    for index in range(_STRETCH):
        earlier, last, code = codes[index], codes[index + 1], codes[index + 2]
        digit = np.uint8(code - top - one)
        is_second = (code > top) & (last > top)
        low = np.uint16(low + (one if code <= top else (zero if is_second else digit)))
        high = np.uint16(high + (digit if is_second else zero))
        third = np.uint8(third | np.uint8(is_second & (earlier > top)))
    return -1 if third else int(np.int64(low) + np.int64(high) * (255 - top_level))
