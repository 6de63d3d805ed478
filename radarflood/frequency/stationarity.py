"""Tests of stationarity of annual maxima: for a trend (Mann-Kendall) and a step (Pettitt).

A run tests many series that share their storms, so Bonferroni's correction would leave little
power. Instead, as in Westfall and Young's method, the years of all series are permuted together,
and each statistic is compared with the largest of any series in each permutation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Joined, Text, warn
from radarflood.frequency.moments import Floats, count
from radarflood.options.frequency import MIN_YEARS

_SIGNIFICANCE_LEVEL = 0.05  # For all series together.
_PERMUTATIONS = 999
_MAX_CHANGES_LISTED = 4


class Change(NamedTuple):
    series: int
    is_rising: bool
    last_before: int | None  # The position of the last year before a step; None for a trend.


def find_changes(samples: Floats) -> list[Change]:
    """Find significant changes in (series, year) maxima with NaN gaps, the strongest first."""
    tested = np.flatnonzero(count(samples) >= MIN_YEARS)
    if not len(tested):
        return []
    years = np.arange(samples.shape[1], dtype=np.int16)
    orders = np.random.default_rng(0).permuted(np.tile(years, (_PERMUTATIONS + 1, 1)), axis=1)
    orders[0] = years  # Row 0 is the observed order.
    first, second = np.triu_indices(len(years), 1)
    positions = np.argsort(orders, axis=1).astype(np.int16)
    time_signs = np.sign(positions[:, second] - positions[:, first]).astype(np.float32)

    statistics, found = [], []
    for index in tested.tolist():
        signs = np.nan_to_num(np.sign(samples[index] - samples[index, :, None])).astype(np.float32)
        kendall = time_signs @ signs[first, second]
        pettitt = signs.sum(axis=1)[orders].cumsum(axis=1)
        at = int(np.abs(pettitt[0]).argmax())
        statistics += [np.abs(kendall), np.abs(pettitt).max(axis=1)]
        found.append(Change(index, bool(kendall[0] > 0), None))
        found.append(Change(index, bool(pettitt[0, at] > 0), at))
    scores = np.array(statistics) - np.mean(statistics, axis=1, keepdims=True)
    scores /= np.maximum(scores.std(axis=1, keepdims=True), 1e-9)
    p_values = (scores.max(axis=0) >= scores[:, :1]).mean(axis=1)
    strongest: dict[int, Change] = {}
    for test in np.argsort(-scores[:, 0], kind="stable"):
        if p_values[test] <= _SIGNIFICANCE_LEVEL:
            strongest.setdefault(found[test].series, found[test])
    return list(strongest.values())


def warn_of_nonstationarity(samples: Floats, years: NDArray, labels: Sequence[str | Text]) -> None:
    """Give one warning for all the changes in a run's (series, year) maxima."""
    if named := [_describe_change(c, labels[c.series], years) for c in find_changes(samples)]:
        warn(
            "The annual maxima are not stationary in {count} of {total} series: {changes}. The "
            "fits assume stationarity. If the instrument or its processing changed, give `start` "
            "or `end` to use one period.",
            count=len(named),
            total=int((count(samples) >= MIN_YEARS).sum()),
            changes=Joined(named[:_MAX_CHANGES_LISTED]),
        )


def _describe_change(change: Change, series: str | Text, years: NDArray) -> Text:
    if change.last_before is None:
        if change.is_rising:
            return Text("{series} has a rising trend", series=series)
        return Text("{series} has a falling trend", series=series)
    year = int(years[change.last_before])
    if change.is_rising:
        return Text("{series} steps up after {year}", series=series, year=year)
    return Text("{series} steps down after {year}", series=series, year=year)
