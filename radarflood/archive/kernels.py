"""Compiled loops for reading. They have their own module, so indexing does not import numba."""

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import kernel
from radarflood.core.units import UNITS_PER_MM


@kernel
def convert_to_mm(
    rain: NDArray[np.float32],
    factors: NDArray[np.float64],
    max_mm: float,
    counts: NDArray[np.int64],
    examples: NDArray[np.float64],
) -> None:
    """Multiply each step of (step, cell) ``rain`` by its factor, and set impossible values to NaN.

    ``counts`` receives the number of such values at each step, and ``examples`` one of them.
    """
    for step in range(len(rain)):
        row, factor, out_of_range = rain[step], factors[step], 0
        max_value, zero = np.float32(max_mm / factor), np.float32(0)
        for cell in range(len(row)):
            out_of_range += (row[cell] < zero) | (row[cell] > max_value)
        if out_of_range:
            for cell in range(len(row)):
                value = row[cell]
                # A file's scale and offset can make 0 slightly negative, which is still dry.
                if value * factor < -0.5 / UNITS_PER_MM or value > max_value:
                    row[cell], examples[step] = np.nan, value
                    counts[step] += 1
                elif value < 0:
                    row[cell] = 0
        if factor != 1:
            for cell in range(len(row)):
                row[cell] *= factor


@kernel
def decode_rap_runs(
    codes: NDArray[np.int64], pairs: NDArray[np.int64], levels: NDArray[np.uint8]
) -> bool:
    """Decode RAP's run-length codes into ``levels``. Return whether they fill it exactly.

    ``pairs`` is the file's table of runs. Each row holds a level, and the run's length minus 2.
    """
    at = filled = 0
    while at < len(codes):
        code, has_next = codes[at], at + 1 < len(codes)
        if code < min(0x80, len(pairs)):  # A row of the table.
            level, run, used = pairs[code, 0], pairs[code, 1] + 2, 1
        elif 0x80 <= code < 0xC0:  # One cell, with its level in the low 6 bits.
            level, run, used = code & 0x3F, 1, 1
        elif 0xC0 <= code < 0xE0 and has_next:  # A run, with its length in the next code.
            level, run, used = code & 0x1F, codes[at + 1] + 2, 2
        elif code == 0xFE and has_next:  # One cell, with its level in the next code.
            level, run, used = codes[at + 1], 1, 2
        else:
            return False
        if filled + run > len(levels):
            return False
        levels[filled : filled + run] = level
        at, filled = at + used, filled + run
    return filled == len(levels)
