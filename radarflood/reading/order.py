"""Tests of the order and the span of a table's times.

Times, in the order written, run one way within a gauge. If they fall back once within every date,
the dates name days that do not start at midnight. If they fall back once within every year, the
years are fiscal ones. A short jump to another year and back is a typing error.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_DAY_S = 86400
_YEAR_S = 365.2425 * _DAY_S
_MAX_GAP_YEARS = 150
_MAX_GAP_VALUES = 10_000_000  # A few rows may not stretch a record by more values than this.


class Wrap(NamedTuple):
    """A fall of the hours within a date, or of the months within a year.

    For a day that runs from 10:00 to 9:00, ``first`` is 10:00 and ``last`` is 9:00.
    """

    first: int
    last: int
    row: int  # The first row that falls back.
    is_consistent: bool  # Whether every date or year starts at the same point.


class WrittenOrder:
    """The order of ``inner`` values within each run of rows with one ``outer`` value and gauge.

    The pairs are times of day within dates, or months within years. Repeated rows are ignored,
    and a table with the latest row first is taken backwards.

    >>> order = WrittenOrder(np.array([5, 5, 5, 5]), np.array([22, 23, 0, 1]), np.zeros(4))
    >>> order.find_wrap(24)
    Wrap(first=22, last=1, row=2, is_consistent=True)
    """

    def __init__(self, outer: NDArray, inner: NDArray, gauges: NDArray) -> None:
        self._keys = (gauges, outer, inner)
        self._take(np.argsort(gauges, kind="stable"))
        if (self._steps < 0).any():
            rows = self._rows[np.r_[True, ~self._is_same_run | (self._steps != 0)]]
            keys = pd.DataFrame({n: key[rows] for n, key in enumerate(self._keys)})
            self._take(rows[~keys.duplicated().to_numpy()])
        # Two rows a day show no direction of their own.
        has_long_runs = (self._is_same_run[1:] & self._is_same_run[:-1]).any()
        if (np.sign(self._steps) if has_long_runs else self._outer_signs).sum() < 0:
            self._take(self._rows[::-1])

    def _take(self, rows: NDArray) -> None:
        gauges, outer, self._inner = (key[rows] for key in self._keys)
        is_same_gauge = np.diff(gauges) == 0
        self._rows = rows
        self._outer_signs = np.sign(np.diff(outer)).astype(np.int8) * is_same_gauge
        self._is_same_run = is_same_gauge & (self._outer_signs == 0)
        self._steps = np.diff(self._inner) * self._is_same_run

    def passes(self, boundary: int) -> bool:
        """Test whether any run goes on from ``boundary`` or below to above it."""
        before, after = self._inner[:-1], self._inner[1:]
        return bool((self._is_same_run & (before <= boundary) & (after > boundary)).any())

    def find_wrap(self, cycle: int) -> Wrap | None:
        """Find runs that pass the end of a ``cycle``, such as 24 hours, and then continue."""
        inner, falls = self._inner, np.flatnonzero(self._steps < 0)
        turns = min((self._outer_signs > 0).sum(), (self._outer_signs < 0).sum())
        if not len(falls) or turns > 1 + 0.1 * np.count_nonzero(self._outer_signs):
            return None  # In order, or shuffled.
        edges = np.flatnonzero(np.r_[True, ~self._is_same_run, True])
        runs = np.searchsorted(edges, falls, side="right") - 1
        firsts, lasts = inner[edges[runs]], inner[edges[runs + 1] - 1]
        wraps = (np.bincount(runs)[runs] == 1) & (lasts < firsts)
        if not wraps.any():
            return None
        falls, first, last = falls[wraps], int(firsts[wraps].min()), int(lasts[wraps].max())
        is_consistent = last < first and not self.passes(last)
        # A row that is merely out of place falls back much less than a whole cycle.
        rises = self._steps[self._steps > 0]
        if not len(rises):
            rises = np.array([cycle // 2 if self._outer_signs.any() else cycle // 4])
        if (self._steps[falls] + cycle).min() > (rises.max() if is_consistent else rises.min()):
            return None
        return Wrap(first, last, int(self._rows[falls[0] + 1]), is_consistent)


def find_mistyped_year(seconds: NDArray[np.int64]) -> int | None:
    """Find a row, or the rows of one date, that would continue the others but for the year.

    >>> days = np.array(["2018-07-01", "2018-07-02", "2081-07-03", "2018-07-04", "2018-07-05"])
    >>> find_mistyped_year(days.astype("datetime64[s]").astype(np.int64))
    2
    """
    intervals = np.diff(seconds)
    jumps = np.flatnonzero(np.abs(intervals) > 0.9 * _YEAR_S)
    if not 0 < len(jumps) <= min(len(intervals) / 2, 2 + 0.01 * len(intervals)):
        return None
    step = int(np.quantile(np.delete(intervals, jumps), 0.5, method="lower"))

    def continues(row: int) -> bool:
        expected, written = np.array([seconds[row - 1] + step, seconds[row]], "datetime64[s]")
        return str(expected)[4:] == str(written)[4:]

    for start, stop in pairwise([0, *(jumps + 1).tolist(), len(seconds)]):
        joints = [row for row in (start, stop) if 0 < row < len(seconds)]
        if len(joints) == 2:
            returns = abs(seconds[stop] - seconds[start - 1]) <= _DAY_S + abs(step)
            is_short = returns and np.ptp(seconds[start:stop]) < _DAY_S
        else:
            is_short = stop - start == 1
        if is_short and all(map(continues, joints)):
            return start
    return None


def find_distant_time(seconds: NDArray[np.int64], gauges: int) -> tuple[int, int] | None:
    """Find a gap that is out of all proportion to the rows, before any memory is taken for it.

    ``seconds`` are distinct and ascending. Return the times at both sides of the gap, starting
    with the side that has fewer rows.
    """
    if not len(intervals := np.diff(seconds)):
        return None
    at = int(intervals.argmax())
    gap, before, after = intervals[at], at + 1, len(intervals) - at
    is_large = gap > _YEAR_S and gap / np.median(intervals) * gauges > _MAX_GAP_VALUES
    are_few = min(before, after) <= max(1, 0.1 * len(seconds)) and gap > 2 * (intervals.sum() - gap)
    if gap <= _MAX_GAP_YEARS * _YEAR_S and not (is_large and are_few):
        return None
    earlier, later = seconds[at : at + 2].tolist()
    return (earlier, later) if before < after else (later, earlier)


def find_repeated_new_year(seconds: NDArray[np.int64]) -> int | None:
    """Find a row of 1 January that follows 31 December of its own year, as in a fiscal year."""
    for row in np.flatnonzero(np.diff(seconds) < -0.99 * _YEAR_S) + 1:
        before, after = (pd.Timestamp(seconds[at], unit="s") for at in (row - 1, row))
        is_new_year = after.day_of_year == 1 and (before - after).days <= 366
        if is_new_year and seconds[row] not in seconds[:row]:
            return int(row)
    return None


def find_summer_time(
    seconds: NDArray[np.int64], is_ambiguous: NDArray[np.bool_]
) -> NDArray[np.bool_] | None:
    """Mark the first pass through each hour that the end of summer time repeats.

    Return None if the clock times in ``seconds`` do not go back within such an hour.
    """
    is_summer = np.zeros(len(seconds), dtype=bool)
    rows = np.flatnonzero(is_ambiguous)[:: 1 if seconds[0] <= seconds[-1] else -1]
    for night in np.split(rows, np.flatnonzero(np.abs(np.diff(seconds[rows])) > _DAY_S) + 1):
        steps = np.diff(seconds[night])
        if not (steps <= 0).any():
            return None
        is_summer[night[: steps.argmin() + 1]] = True
    return is_summer
