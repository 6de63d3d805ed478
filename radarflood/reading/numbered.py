"""Tell what columns headed by numbers are: a calendar, durations, or gauges."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from radarflood.reading.plausibility import max_plausible_mm

_USUAL_MINUTES = {5, 10, 15, 20, 25, 30, 40, 45, 50, 90, 150}  # Besides whole hours.
_USUAL_HOURS = {*range(1, 13), 15, 16, 18, 24, 36, 48, 72, 96, 120, 144, 168}
_WETTEST_YEAR_MM = 9000  # Half of it may fall in one season.
_MIN_WET_ROWS = 10  # A few long storms make any two hours correlate.
_MAX_MEDIAN_SHARE = 0.3  # Of the largest plausible depth: 150 mm in 1 h, 735 mm in 24 h.
_MIN_GROWTH = 0.1  # Annual maxima grow with at least this power of the duration.


def identify_calendar(
    numbers: Sequence[int],
) -> Literal["hours", "minutes", "days", "months"] | None:
    """Name the part of a calendar that ``numbers`` run through once, in even steps.

    >>> identify_calendar([*range(10, 25), *range(1, 10)]), identify_calendar(range(1, 7))
    ('hours', None)
    """
    count, steps = len(numbers), np.diff(numbers)
    if count < 4:
        return None
    if count == 12 and set(numbers) == set(range(1, 13)) and (steps % 12 == 1).all():
        return "months"
    if 28 <= count <= 31 and list(numbers) == list(range(1, count + 1)):
        return "days"
    # A day from 9:00 may count on to 33.
    if (steps % 24 == 24 / count).all() and (max(numbers) <= 24 or numbers[0] in (9, 10)):
        return "hours"
    is_hour = (steps % 60 == 60 / count).all() and numbers[0] in (0, 60 / count)
    return "minutes" if is_hour and count in (4, 6, 12) else None


def are_usual_hours(numbers: Sequence[int]) -> bool:
    """Test whether even steps through a day meet 0:00 or 9:00, or run on past midnight.

    >>> are_usual_hours([3, 9, 15, 21]), are_usual_hours([1, 7, 13, 19])
    (True, False)
    """
    return bool({0, 9, 24} & set(numbers)) or numbers[0] > numbers[-1] % 24


def resemble_daily_gauges(depths: NDArray[np.float64]) -> bool:
    """Test whether depths in mm on (day, column) are more like daily gauges than like hours.

    Gauges are wet on the same days, and correlate however far apart their columns are. Taken as
    hours, they also add up to more rain than one place gets.
    """
    depths = np.where((depths > 0) & (depths < max_plausible_mm(1)), depths, 0)
    wet_shares = (depths[depths.any(axis=1)] > 0).mean(axis=1)
    if len(wet_shares) >= 5 and np.median(wet_shares) >= 0.75:
        return True
    if depths.sum() > _WETTEST_YEAR_MM * max(len(depths) / 365, 0.5):
        return True
    if len(wet_shares) < _MIN_WET_ROWS:
        return False
    near, far = (_correlate_columns(depths, lag) for lag in (1, depths.shape[1] // 2))
    return far > max(0.25, 0.7 * near)


def _correlate_columns(depths: NDArray[np.float64], lag: int) -> float:
    """Correlate the columns that are ``lag`` apart. Square roots keep one storm from deciding."""
    left, right = np.sqrt(depths[:, :-lag]).ravel(), np.sqrt(depths[:, lag:]).ravel()
    return float(np.corrcoef(left, right)[0, 1]) if left.std() and right.std() else 0.0


def identify_duration_unit(numbers: Sequence[float]) -> Literal["minutes", "hours"] | None:
    """Name the only unit in which ``numbers`` are all usual durations of rain.

    >>> [identify_duration_unit(each) for each in ([60, 180, 1440], [1, 6, 24], [1, 2, 3])]
    ['minutes', 'hours', None]
    """
    are_minutes = all(n in _USUAL_MINUTES or n % 60 == 0 for n in numbers)
    are_hours = set(numbers) <= _USUAL_HOURS
    if are_minutes and not are_hours:
        return "minutes"
    # Small numbers may count days too.
    return "hours" if are_hours and not are_minutes and max(numbers) >= 12 else None


def fit_durations(maxima: NDArray[np.float64], hours: NDArray[np.float64]) -> bool:
    """Test whether annual maxima on (year, column) are plausible for the rising ``hours``.

    >>> hours = np.array([1.0, 6, 24])
    >>> [fit_durations(np.array([each]), hours) for each in ([40, 90, 150], [130, 140, 150])]
    [True, False]
    """
    has_values = (maxima > 0).any(axis=0)
    medians = np.nanmedian(np.where(maxima > 0, maxima, np.nan)[:, has_values], axis=0)
    hours = hours[has_values]
    depths = medians * hours if medians[-1] < medians[0] else medians  # Intensities fall.
    limits = _MAX_MEDIAN_SHARE * np.array([max_plausible_mm(each) for each in hours])
    grows = depths[-1] / depths[0] >= (hours[-1] / hours[0]) ** _MIN_GROWTH
    return bool(grows and (depths <= limits).all())


def change_with_duration(depths: NDArray[np.float64]) -> bool:
    """Test whether maxima on (year, column) rise from column to column, or fall as intensities."""
    changes = np.diff(depths, axis=1)
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    return bool(rises + falls > 0 and min(rises, falls) <= 0.05 * (rises + falls))
