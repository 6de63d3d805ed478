"""Find values that were typed in place of missing ones: zeros for a lost year, or a code."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_YEAR_DAYS = 365.25
_MIN_DRY_DAYS = 330  # About as much of a year as frequency analysis needs.
# A place is wet if its other years have this much rain on this many days, or such annual maxima.
_WET_YEAR_MM, _WET_DAYS, _WET_MAXIMUM_MM = 300, 20, 20
_GROWTH = 0.4  # Annual maxima grow with about this power of the duration.
_CODE = re.compile(r"(9{3,}|8{3,}|7{3,}|5{4,})")  # Digits, without the decimal point.
_MIN_CODE = 50  # 9.99 is an ordinary depth.


class Recurrence(NamedTuple):
    """A large value that is repeated exactly, far more often than the values near it."""

    value: float
    is_code: bool  # Whether it is written like a code, as 99.9 is.


def find_dry_years(series: NDArray[np.float64], step_h: float) -> NDArray[np.bool_]:
    """Mark the zeros of each spell that is dry for about a year or more, in a wet place."""
    is_zero, wet = series == 0, np.flatnonzero(series > 0)
    spells = np.cumsum(series > 0)  # A spell runs from one wet step to the next.
    is_lost = is_zero & (np.bincount(spells, is_zero) * step_h / 24 >= _MIN_DRY_DAYS)[spells]
    if is_lost.any():
        years = (~np.isnan(series) & ~is_lost).sum() * step_h / 24 / _YEAR_DAYS
        wet_days = len(np.unique(wet * step_h // 24))
        is_wet_place = series[wet].sum() >= _WET_YEAR_MM * years and wet_days >= _WET_DAYS * years
        is_lost &= bool(years >= 0.5 and is_wet_place)
    return is_lost


def is_always_dry(series: NDArray[np.float64], step_h: float) -> bool:
    return not (series > 0).any() and bool((series == 0).sum() * step_h / 24 >= _MIN_DRY_DAYS)


def find_zero_maxima(depths: NDArray[np.float64], hours: ArrayLike) -> NDArray[np.bool_]:
    """Mark the zeros among annual maxima on (year, duration), unless the place is a desert.

    >>> find_zero_maxima(np.array([[120.0], [0], [95]]), [24]).ravel().tolist()
    [False, True, False]
    """
    as_24h = (depths * (24 / np.asarray(hours)) ** _GROWTH)[depths > 0]
    return (depths == 0) & bool(len(as_24h) > 1 and np.median(as_24h) >= _WET_MAXIMUM_MM)


def find_recurring(values: NDArray[np.float64]) -> list[Recurrence]:
    """Find codes like 99.9, and a largest value that recurs, in one gauge's values as written.

    >>> find_recurring(np.array([3, 99.9, 0, 41, 99.9, 80, 99.9]))
    [Recurrence(value=99.9, is_code=True)]
    """
    values = values.round(6)
    distinct, counts = np.unique(values[values > 0], return_counts=True)
    found: list[Recurrence] = []
    if len(distinct) < 3:
        return found
    for at in np.flatnonzero((counts > 1) & (distinct >= _MIN_CODE)):
        value, is_largest = float(distinct[at]), at == len(distinct) - 1
        near = counts[(np.abs(distinct / value - 1) < 0.25) & (distinct != value)]
        usual = near.mean() if len(near) else 1
        if _CODE.fullmatch(f"{value:g}".replace(".", "")) or (value == 99 and is_largest):
            if counts[at] >= (max(3, 2 * usual) if is_largest else 5 * usual):
                found.append(Recurrence(value, True))
            elif is_largest and value != 99:
                found.append(Recurrence(value, False))
    is_largest_value = values == distinct[-1]
    occasions = (is_largest_value & ~np.r_[False, is_largest_value[:-1]]).sum()
    is_listed = any(each.value == distinct[-1] for each in found)
    if not is_listed and occasions >= max(5, 2 * counts[-4:-1].mean()):
        found.append(Recurrence(float(distinct[-1]), False))
    return found
