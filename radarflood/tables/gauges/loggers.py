"""What loggers write in place of the rain of each step: a row for each tip, or a running total."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import DAY_S
from radarflood.tables.gauges.record import Record

_LOG_STEP_S = 300  # Rows on steps as long as this are totals already, and not tips.
_BRIEF_ROWS = 3  # Of a dropout.
_DIP_SHARE, _DIP_MM = 0.05, 0.3  # A smaller fall is evaporation or noise, and not a reset.


def lists_only_rain(record: Record) -> bool:
    """Whether the rows are nearly all wet, and at uneven intervals."""
    if record.is_known or len(record.rows) < 5 or (record.values > 0).mean() < 0.9:
        return False
    instants, counts = np.unique(record.times.instants, return_counts=True)
    if not len(intervals := np.diff(instants)):
        return False
    # Tips stamped to the minute come several at a time. Overlaps repeat each row equally often.
    if len(set(counts)) > 2 and (np.diff(record.times.instants) == 0).mean() > 0.1:
        return True
    is_even = np.unique(intervals, return_counts=True)[1].max() > 0.8 * len(intervals)
    is_sparse = intervals.mean() > 1.5 * np.gcd.reduce(intervals)
    return bool(is_sparse and (not is_even or (record.values > 0).sum() > 200))


def is_tip_log(record: Record) -> bool:
    """Whether a row is one tip of the bucket, or a few."""
    if not lists_only_rain(record) or not (np.diff(record.times.instants) % _LOG_STEP_S).any():
        return False
    tips = record.values[record.values > 0]
    return bool(np.isclose(tips, tips.min()).mean() > 0.5)


def each_tip_once(records: list[Record]) -> list[Record]:
    """Rows that follow one another at one time are separate tips. Other repeats are overlaps."""
    seen: dict[str, dict[tuple[int, int], float]] = defaultdict(dict)
    kept = []
    for record in records:
        instants, own = record.times.instants, seen[record.station]
        run = np.cumsum(np.diff(instants, prepend=instants[0]) != 0)
        turn = pd.Series(run).groupby(run).cumcount().to_numpy()
        is_new = np.zeros(len(run), dtype=bool)
        for at, tip in enumerate(zip(instants.tolist(), turn.tolist(), strict=True)):
            is_new[at] = tip not in own
            if abs(own.setdefault(tip, record.values[at]) - record.values[at]) > 1e-6:
                raise RadarfloodError(
                    f"The values of {record.station} conflict for one time: {own[tip]:g}, but "
                    f"{record.listed(np.array([at]))}. Remove the wrong one."
                )
        if (is_repeat := is_new & (turn > 0)).any():
            warn(
                "{station}: rows with the same time are added, as separate tips: {values}.",
                station=record.station,
                values=record.listed(is_repeat),
            )
        kept += [record.at(is_new)] if is_new.any() else []
    return kept


def increments(record: Record, step_s: int | None) -> Record:
    """The rain in a running total. ``step_s`` is the most that may lie between two readings."""
    record = record.at(np.unique(record.times.instants, return_index=True)[1])
    least_dip, known = _DIP_MM / record.units.mm, np.flatnonzero(record.values >= 0)
    is_lost = _dropouts(record.values[known], record.times.seconds[known], least_dip)
    if is_lost.any():
        warn(
            "{station}: the running total drops and then resumes, so these readings are treated "
            "as missing, with any rain across them: {values}.",
            station=record.station,
            values=record.listed(known[is_lost]),
        )
        known = known[~is_lost]
    values = np.full(len(record.rows), np.nan)
    if len(known) > 1:
        rain = _rises(record.values[known], least_dip)
        is_late = np.diff(known) > 1
        if step_s is not None:
            is_late |= np.diff(record.times.instants[known]) > step_s
        # What fell during a gap belongs to no one step.
        values[known[1:]] = np.where(is_late & (rain != 0), np.nan, rain)
    return replace(record, values=values)


def _dropouts(totals: NDArray[np.float64], seconds: NDArray, least_dip: float) -> NDArray[np.bool_]:
    """Readings that fall to one low value, from which the total jumps back to where it was."""
    is_lost = np.zeros(len(totals), dtype=bool)
    changes, dip = np.diff(totals), np.maximum(_DIP_SHARE * totals[:-1], least_dip)
    moves = np.flatnonzero(changes)
    down, up = moves[:-1], moves[1:]
    is_back = (-changes[down] > dip[down]) & (totals[up + 1] >= totals[down] - dip[down])
    if not is_back.any():
        return is_lost
    # A total that is reset at one time of day may well pass the last day's in one step.
    clock = seconds[1:] % DAY_S
    falls = pd.Series(-changes > dip)[totals[:-1] > least_dip]
    by_clock = falls.groupby(clock[falls.index]).agg(["sum", "mean"])
    resets = by_clock.index[(by_clock["sum"] > 1) & (by_clock["mean"] > 0.5)]
    is_back &= ~np.isin(clock[down], resets)
    heaviest = np.delete(changes, up[is_back]).max(initial=0)
    # After a long time at zero, a jump that rain could have made is rain.
    is_back &= (up - down <= _BRIEF_ROWS) | (totals[down] > heaviest)
    for first, last in zip(down[is_back], up[is_back], strict=True):
        is_lost[first + 1 : last + 1] = True
    return is_lost


def _rises(totals: NDArray[np.float64], least_dip: float) -> NDArray[np.float64]:
    before, after = totals[:-1], totals[1:]
    is_reset = (before - after > np.maximum(_DIP_SHARE * before, least_dip)) | (after == 0)
    # From the highest reading so far, so that the recovery from a dip is not rain.
    highest = pd.Series(totals).groupby(np.r_[0, is_reset.cumsum()]).cummax().to_numpy()
    rises = np.diff(highest)
    # A weighing gauge is not emptied to zero, so a large first reading may be no rain at all.
    first = np.where(after <= rises[~is_reset].max(initial=0), after, np.nan)
    return np.where(is_reset, first, rises).round(9)
