"""Interpret data loggers' records: a row for each tip of the bucket, or a running total."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.record import Record

_LOG_STEP_S = 300  # Rows at multiples of this interval are totals, not tips.
_MAX_DROPOUT_ROWS = 3  # A fall that recovers within this many rows is a dropout of the sensor.
_DIP_SHARE, _DIP_MM = 0.05, 0.3  # A smaller fall is evaporation or noise, and not a reset.


def lists_only_rain(record: Record) -> bool:
    """Test whether the rows are nearly all wet, and at uneven intervals."""
    if record.is_known_mm or len(record.rows) < 5 or (record.values > 0).mean() < 0.9:
        return False
    instants, counts = np.unique(record.times.instants, return_counts=True)
    if not len(intervals := np.diff(instants)):
        return False
    # The number of tips in one minute varies. Overlapping files repeat each row equally often.
    if len(set(counts)) > 2 and (np.diff(record.times.instants) == 0).mean() > 0.1:
        return True
    is_even = np.unique(intervals, return_counts=True)[1].max() > 0.8 * len(intervals)
    is_sparse = intervals.mean() > 1.5 * np.gcd.reduce(intervals)
    return bool(is_sparse and (not is_even or (record.values > 0).sum() > 200))


def is_tip_log(record: Record) -> bool:
    """Test whether each row is one tip of the bucket, or a few."""
    if not lists_only_rain(record) or not (np.diff(record.times.instants) % _LOG_STEP_S).any():
        return False
    tips = record.values[record.values > 0]
    return bool(np.isclose(tips, tips.min()).mean() > 0.5)


def drop_repeated_tips(records: list[Record]) -> list[Record]:
    """Drop tips that overlapping logs repeat. Consecutive rows with one time are separate tips."""
    seen: dict[str, dict[tuple[int, int], float]] = defaultdict(dict)
    kept = []
    for record in records:
        instants, earlier = record.times.instants, seen[record.station]
        run = np.cumsum(np.diff(instants, prepend=instants[0]) != 0)
        rank_in_run = pd.Series(run).groupby(run).cumcount().to_numpy()
        is_new = np.zeros(len(run), dtype=bool)
        for at, tip in enumerate(zip(instants.tolist(), rank_in_run.tolist(), strict=True)):
            is_new[at] = tip not in earlier
            if abs(earlier.setdefault(tip, record.values[at]) - record.values[at]) > 1e-6:
                raise RadarfloodError(
                    "The values of {station} conflict for one time: {earlier:g}, but {later}. "
                    "Remove the wrong one.",
                    station=record.station,
                    earlier=earlier[tip],
                    later=record.describe_values(np.array([at])),
                )
        if (is_repeat := is_new & (rank_in_run > 0)).any():
            warn(
                "{station}: rows with the same time are added, as separate tips: {values}.",
                station=record.station,
                values=record.describe_values(is_repeat),
            )
        kept += [record.select(is_new)] if is_new.any() else []
    return kept


def difference_totals(record: Record, step_s: int | None) -> Record:
    """Convert a running total to rain. An interval longer than ``step_s`` is a gap.

    A fall of up to 5% or 0.3 mm is noise, and a larger one is a reset. The first reading after a
    reset is missing if it exceeds the rain of every other step. If the total drops and then returns
    to its level, the low readings are missing, except at a time of day when it is usually reset.
    """
    record = record.select(np.unique(record.times.instants, return_index=True)[1])
    noise, known = _DIP_MM / record.units.mm, np.flatnonzero(record.values >= 0)
    is_dropout = _find_dropouts(record.values[known], record.times.seconds[known], noise)
    if is_dropout.any():
        warn(
            "{station}: the running total drops and then resumes, so these readings are treated "
            "as missing, as is any rain that fell during them: {values}.",
            station=record.station,
            values=record.describe_values(known[is_dropout]),
        )
        known = known[~is_dropout]
    values = np.full(len(record.rows), np.nan)
    if len(known) > 1:
        rain = _compute_rises(record.values[known], noise)
        spans_gap = np.diff(known) > 1
        if step_s is not None:
            spans_gap |= np.diff(record.times.instants[known]) > step_s
        # Rain during a gap cannot be assigned to a step.
        values[known[1:]] = np.where(spans_gap & (rain != 0), np.nan, rain)
    return replace(record, values=values)


def _find_dropouts(
    totals: NDArray[np.float64], seconds: NDArray, noise: float
) -> NDArray[np.bool_]:
    """Mark readings that fall to one low value, from which the total jumps back to its level."""
    is_dropout = np.zeros(len(totals), dtype=bool)
    changes, dip = np.diff(totals), np.maximum(_DIP_SHARE * totals[:-1], noise)
    moves = np.flatnonzero(changes)
    down, up = moves[:-1], moves[1:]
    recovers = (-changes[down] > dip[down]) & (totals[up + 1] >= totals[down] - dip[down])
    if not recovers.any():
        return is_dropout
    # After a daily reset, real rain may exceed the previous day's total in one step.
    clock = seconds[1:] % DAY_S
    falls = pd.Series(-changes > dip)[totals[:-1] > noise]
    by_clock = falls.groupby(clock[falls.index]).agg(["sum", "mean"])
    resets = by_clock.index[(by_clock["sum"] > 1) & (by_clock["mean"] > 0.5)]
    recovers &= ~np.isin(clock[down], resets)
    heaviest = np.delete(changes, up[recovers]).max(initial=0)
    # After a long time at zero, a rise counts as rain unless it exceeds every other rise.
    recovers &= (up - down <= _MAX_DROPOUT_ROWS) | (totals[down] > heaviest)
    for first, last in zip(down[recovers], up[recovers], strict=True):
        is_dropout[first + 1 : last + 1] = True
    return is_dropout


def _compute_rises(totals: NDArray[np.float64], noise: float) -> NDArray[np.float64]:
    """Return the rain between consecutive readings, allowing for resets and small dips."""
    before, after = totals[:-1], totals[1:]
    is_reset = (before - after > np.maximum(_DIP_SHARE * before, noise)) | (after == 0)
    # Measure from the highest reading so far, so that the recovery from a dip is not rain.
    highest = pd.Series(totals).groupby(np.r_[0, is_reset.cumsum()]).cummax().to_numpy()
    rises = np.diff(highest)
    # A weighing gauge is not emptied to zero, so a large first reading may be water left in it.
    first = np.where(after <= rises[~is_reset].max(initial=0), after, np.nan)
    return np.where(is_reset, first, rises).round(9)
