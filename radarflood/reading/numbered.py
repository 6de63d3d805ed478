"""Tell what columns headed by numbers are: a calendar, durations, or gauges."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

_USUAL_MINUTES = {5, 10, 15, 20, 25, 30, 40, 45, 50, 90, 150}  # Besides whole hours.
_USUAL_HOURS = {*range(1, 13), 15, 16, 18, 24, 36, 48, 72, 96, 120, 144, 168}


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


def are_wet_together(depths: NDArray[np.float64]) -> bool:
    """Test whether a wet row is wet in most columns, as for daily gauges but not for hours."""
    is_wet = depths > 0
    shares = is_wet.sum(axis=1)[is_wet.any(axis=1)] / depths.shape[1]
    return len(shares) >= 5 and bool(np.median(shares) >= 0.75)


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


def change_with_duration(depths: NDArray[np.float64]) -> bool:
    """Test whether maxima on (year, column) rise from column to column, or fall as intensities."""
    changes = np.diff(depths, axis=1)
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    return bool(rises + falls > 0 and min(rises, falls) <= 0.05 * (rises + falls))
