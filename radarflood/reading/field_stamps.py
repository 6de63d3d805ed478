"""What the time stamps of fields can be like, and the harmless ways in which files misstate them.

Times are seconds since 1970. Three disagreements are harmless, and are resolved only here:

- Bounds that are a second or a minute short, as 00:00:00 to 00:59:59.
- Stamps and bounds with the seconds at which a radar's scan ended.
- Bounds that run from the first to the last stamp that was summed, as CDO writes them.
"""

import numpy as np
from numpy.typing import NDArray

from radarflood.core.times import MIN_REGULAR_RUN

Seconds = NDArray[np.int64]

DAY_S = 86400
SCAN_CYCLE_S = 300  # Nearly all products are made at multiples of five minutes.
LONGEST_SCAN_S = 900
_MAX_SCAN_DELAY_S = 60
_MIN_BREAK_S = 10 * 365 * DAY_S


def round_to(seconds: Seconds, unit_s: int) -> Seconds:
    return (seconds + unit_s // 2) // unit_s * unit_s


def round_intervals(
    starts: Seconds, ends: Seconds, exact_s: int | None = None
) -> tuple[Seconds, Seconds]:
    """Return the ends and lengths of intervals, without the odd seconds of their bounds.

    A length of ``exact_s`` is kept.

    >>> [each.tolist() for each in round_intervals(np.array([0, 3600]), np.array([3599, 7240]))]
    [[3600, 7200], [3600, 3600]]
    """
    stated = ends - starts
    if (stated == stated[0]).all() and stated[0] and np.isin(starts, ends).any():
        return ends, stated  # Equal intervals that meet are exact, whatever their length.
    cycles = round_to(stated, SCAN_CYCLE_S)
    is_near = np.abs(stated - cycles) <= np.minimum(_MAX_SCAN_DELAY_S, 0.15 * cycles)
    is_exact = (stated < 45) | (stated % 30 == 0) & (stated < LONGEST_SCAN_S)
    lengths = np.where(is_near, cycles, np.where(is_exact, stated, round_to(stated, 60)))
    lengths = np.where(stated == exact_s, stated, lengths)
    is_start_better = _off_cycle(starts + lengths) < _off_cycle(ends)
    ends = np.where(is_start_better, starts + lengths, ends)
    return np.where(lengths % 60, ends, round_to(ends, 60)), lengths


def round_stamps(stamps: Seconds, step_s: int | None) -> Seconds:
    """Move stamps to the five-minute marks, if only delays of up to a minute make them uneven."""
    intervals = np.diff(np.unique(stamps)).astype(np.int64)
    if not len(intervals) or not (intervals % (step_s or intervals.min())).any():
        return stamps
    is_late = np.median(intervals) >= 0.8 * SCAN_CYCLE_S
    is_late &= _off_cycle(stamps).max() <= _MAX_SCAN_DELAY_S
    return round_to(stamps, SCAN_CYCLE_S) if is_late else stamps


def _off_cycle(seconds: Seconds) -> Seconds:
    return np.abs(seconds - round_to(seconds, SCAN_CYCLE_S))


def is_scan(end: int, length_s: int) -> bool:
    """Tell whether a short interval is the time of a scan, rather than one step of a product."""
    return length_s < LONGEST_SCAN_S and bool(end % SCAN_CYCLE_S or length_s % SCAN_CYCLE_S)


def spans_summed_stamps(bounds_s: int, step_s: int) -> bool:
    """Tell whether bounds lack one part of the step, as 00:00 to 23:00 lacks one hour of a day."""
    is_usual = step_s % 3600 == 0 or 3600 % step_s == 0
    return is_usual and step_s / 2 <= bounds_s < step_s and step_s % (step_s - bounds_s) == 0


def is_evenly_longer(intervals: Seconds, step_s: int) -> bool:
    """Tell whether intervals show a step longer than ``step_s``, rather than scattered gaps."""
    if not len(intervals) or (shortest := intervals.min()) <= step_s:
        return False
    is_repeated = (intervals == shortest).sum() >= 2 and not (intervals % shortest).any()
    return bool(is_repeated or shortest == DAY_S)


def find_longer_step(intervals: Seconds, step_s: int) -> int | None:
    """Return the index of an interval that shows a longer step in all or a part of a record.

    Gaps are seldom equal many times in a row. Fewer are needed at either end of the record, where
    another product would begin or end, and for intervals of exactly one day.
    """
    if is_evenly_longer(intervals, step_s):
        return int(intervals.argmin())
    starts = np.flatnonzero(np.diff(intervals, prepend=0))
    counts, lengths = np.diff(starts, append=len(intervals)), intervals[starts]
    is_at_end = (starts == 0) | (starts + counts == len(intervals))
    needed = np.where(lengths == DAY_S, 2, np.where(is_at_end, 3, MIN_REGULAR_RUN))
    found = starts[(lengths > step_s) & (counts >= needed)]
    return int(found[0]) if len(found) else None


def find_breaks(ends: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """Return the index of the last time before each break of ten years or more."""
    return np.flatnonzero(np.diff(ends) >= np.timedelta64(_MIN_BREAK_S, "s"))
