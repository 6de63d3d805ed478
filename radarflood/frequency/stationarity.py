"""Whether annual maxima drift (Mann and Kendall) or step (Pettitt).

A run tests many series that share their storms, so Bonferroni's rule would leave little power.
Instead the years of all series are shuffled together, and each statistic is held against the
largest of any series in each shuffle, as Westfall and Young do.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Joined, Text, warn
from radarflood.frequency.moments import Floats, count
from radarflood.options.frequency import MIN_YEARS

FALSE_ALARMS = 0.05  # The share of steady runs that warn.
_SHUFFLES = 999
_MOST_NAMED = 4


class Change(NamedTuple):
    series: int
    is_rising: bool
    last_before: int | None  # The position of the last year before a step; None for a trend.


def find_changes(samples: Floats) -> list[Change]:
    """Among (series, year) maxima with NaN for absent years, the clearest first."""
    tested = np.flatnonzero(count(samples) >= MIN_YEARS)
    if not len(tested):
        return []
    years = np.arange(samples.shape[1], dtype=np.int16)
    orders = np.random.default_rng(0).permuted(np.tile(years, (_SHUFFLES + 1, 1)), axis=1)
    orders[0] = years
    first, second = np.triu_indices(len(years), 1)
    places = np.argsort(orders, axis=1).astype(np.int16)
    is_later = np.sign(places[:, second] - places[:, first]).astype(np.float32)

    sizes, found = [], []
    for index in tested.tolist():
        signs = np.nan_to_num(np.sign(samples[index] - samples[index, :, None])).astype(np.float32)
        trends = is_later @ signs[first, second]
        steps = signs.sum(axis=1)[orders].cumsum(axis=1)
        at = int(np.abs(steps[0]).argmax())
        sizes += [np.abs(trends), np.abs(steps).max(axis=1)]
        found += [
            Change(index, bool(trends[0] > 0), None),
            Change(index, bool(steps[0, at] > 0), at),
        ]
    scores = np.array(sizes) - np.mean(sizes, axis=1, keepdims=True)
    scores /= np.maximum(scores.std(axis=1, keepdims=True), 1e-9)
    chance = (scores.max(axis=0) >= scores[:, :1]).mean(axis=1)
    clearest: dict[int, Change] = {}
    for test in np.argsort(-scores[:, 0], kind="stable"):
        if chance[test] <= FALSE_ALARMS:
            clearest.setdefault(found[test].series, found[test])
    return list(clearest.values())


def warn_of_nonstationarity(samples: Floats, years: NDArray, labels: Sequence[str]) -> None:
    """One warning for all of a run's (series, year) maxima."""
    if changes := find_changes(samples):
        warn(
            "The annual maxima are not steady, in {count} of {total} series: {changes}. The fits "
            "assume that they are. If the instrument or its processing changed, give `start` or "
            "`end` to use one period.",
            count=len(changes),
            total=int((count(samples) >= MIN_YEARS).sum()),
            changes=Joined(_words(c, labels[c.series], years) for c in changes[:_MOST_NAMED]),
        )


def _words(change: Change, series: str, years: NDArray) -> Text:
    if change.last_before is None:
        if change.is_rising:
            return Text("{series} has a rising trend", series=series)
        return Text("{series} has a falling trend", series=series)
    year = int(years[change.last_before])
    if change.is_rising:
        return Text("{series} steps up after {year}", series=series, year=year)
    return Text("{series} steps down after {year}", series=series, year=year)
