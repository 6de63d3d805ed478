"""One screen for grids and gauges: do these numbers behave like the rain of each step, in mm?

Depths are arrays of (series, step) with NaN gaps. The series of one call are taken to share their
units and their kind, as the cells of a grid do, and their evidence is pooled. Nothing here warns
or raises: a caller does either with a ``Problem``, unless its user has given ``Problem.setting``.
The evidence of running totals is weighed in ``running_totals``.
"""

import math
from collections.abc import Container
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.core.depths import max_plausible_mm
from radarflood.core.messages import Text

_YEAR_DAYS = 365.25
_LONGEST_WINDOW_H = 720
_STUCK_STEPS = 6
_STUCK_SHARE, _STUCK_MM = 0.1, 100  # Of the most that is plausible; and over more than a day.
# A year's rain without its five wettest days. Whole numbers may be tenths, so less is allowed.
_WETTEST_YEAR_MM, _WETTEST_WHOLE_YEAR_MM = 9000, 4500


class Problem(NamedTuple):
    """What was seen, what to do about it, and the setting that settles it."""

    setting: Literal["totals", "units"]
    finding: Text
    advice: Text

    def about(self, name: object) -> Text:
        return Text(
            "{name}: {finding} {advice}", name=name, finding=self.finding, advice=self.advice
        )


RUNNING_TOTAL = Problem(
    "totals",
    Text("the values look like running totals: they hardly fall, except to start again."),
    Text("Give the rain of each step, or `totals=step` if they are that already."),
)


def check_units(depths: ArrayLike, step_h: float, dry_season_days: float = 180) -> Problem | None:
    """Too little rain is doubted only in a record longer than ``dry_season_days``."""
    depths = np.atleast_2d(np.asarray(depths))
    is_wet = depths > 0
    days = np.isfinite(depths).sum() / max(len(depths), 1) * step_h / 24
    if days < 20 or not is_wet.any():
        return None
    starts = np.arange(0, depths.shape[1], max(round(24 / step_h), 1))
    daily = np.add.reduceat(np.where(is_wet, depths, 0), starts, axis=1, dtype=float)
    wet, years = depths[is_wet], days / _YEAR_DAYS
    finding = Text(
        "the values come to {total:,g} mm a year, which suggests other units.",
        total=float(f"{daily.sum() / len(daily) / years:.3g}"),
    )
    # Without the wettest days, so that no storm can raise the doubt.
    usual = np.median(np.sort(daily, axis=1)[:, : -5 * math.ceil(years)].sum(axis=1))
    allowed = max(years, years**0.6)  # A season can be far wetter than its year.
    if usual > _WETTEST_WHOLE_YEAR_MM * allowed and _are_multiples(wet, 1):
        return _other_units(finding, "0.1mm")
    if usual > _WETTEST_YEAR_MM * allowed:
        return _other_units(finding, "mm/h" if step_h < 1 else "mm/day" if step_h < 24 else "0.1mm")
    # A dry climate has few wet days, but not ever so slight ones.
    wet_days = daily[daily > 0]
    if days > dry_season_days and len(wet_days) >= 10 * len(daily):
        if wet_days.max() < 1 and wet_days.mean() < 0.05:
            return _other_units(finding, "m" if wet_days.max() > 0.003 else "mm/s")
        # Grids are not rounded to hundredths. Theirs is rain that comes often but is never heavy.
        is_often = (wet_days > 0.04).sum() >= 30 * years * len(daily)
        is_slight = is_often and np.median(daily.max(axis=1)) < 10 and not _are_multiples(wet, 0.05)
        if wet_days.mean() < (1.5 if is_slight else 1) and (is_slight or _are_hundredths(wet)):
            return _other_units(finding, "in")
    return None


def stuck_steps(depths: NDArray[np.float64], step_h: float) -> NDArray[np.bool_]:
    """The steps of one series that repeat a value for longer than rain of that weight does.

    >>> stuck_steps(np.array([2.0, 9] + [70] * 7 + [3]), 1).sum().item()
    7
    """
    starts = np.flatnonzero(np.diff(depths, prepend=np.nan) != 0)
    counts = np.diff(starts, append=len(depths))
    values, hours = depths[starts], counts * step_h
    is_wet, totals = values > 0, values * counts
    if len(starts) < 2 or not is_wet.any():
        return np.zeros(len(depths), dtype=bool)
    most = max_plausible_mm(1) * np.sqrt(hours)
    is_stuck = totals >= _STUCK_SHARE * most
    if len(np.unique(values[is_wet])) >= 10:
        is_stuck |= (hours > 24.01) & (totals >= _STUCK_MM) & (values > 2 * values[is_wet].min())
    is_stuck &= counts >= _STUCK_STEPS
    # The total of a day, or of a part of one, may have been shared among its steps.
    others = counts[is_wet & ~is_stuck]
    if (others == 1).sum() <= 0.25 * others.sum():
        is_stuck &= ~np.isclose(24 / hours, np.rint(24 / hours))
    is_stuck &= ~np.isclose(hours, 24) | (totals >= 2 * _STUCK_SHARE * most)
    return np.repeat(is_stuck, counts)


def beyond_records(depths: ArrayLike, step_h: float) -> NDArray[np.bool_]:
    """The steps of one series that make some window, of up to 30 days, wetter than any on record.

    Without them no such window is left. The ordinary rain beside them is not marked.

    >>> beyond_records([9, 450, 450, 450, 12], 1).tolist()
    [False, True, True, True, False]
    """
    left = np.array(depths, dtype=float)
    left[~(left > 0)] = 0
    marked = left > max_plausible_mm(step_h)
    left[marked] = 0
    while longest := _longest_excess(left, step_h):
        for length in np.unique(np.geomspace(1, longest, 24).round().astype(int)).tolist():
            most = max_plausible_mm(length * step_h)
            is_over = _window_sums(left.cumsum(), length) > most
            if is_over.any():
                inside = _window_sums(is_over[::-1].cumsum(), length)[::-1] > 0
                marked |= inside & (left >= (1 - 1e-9) * most / length)
                left[marked] = 0
    return marked


def check_window_depths(depths: ArrayLike, hours: ArrayLike) -> Problem | None:
    """The same for the largest depths of these durations, where the steps are not at hand."""
    depths, hours = np.broadcast_arrays(np.nan_to_num(depths), hours)
    excess = np.ravel(depths / np.vectorize(max_plausible_mm, otypes=[float])(hours))
    if not (excess > 1).any():
        return None
    finding = Text(
        "{depth:,.0f} mm in {hours:g} h is beyond the world record.",
        depth=depths.flat[excess.argmax()],
        hours=hours.flat[excess.argmax()],
    )
    advice = Text("Check `units` and `missing`, or leave the false values out with `exclude`.")
    return Problem("units", finding, advice)


def _longest_excess(depths: NDArray[np.float64], step_h: float) -> int:
    """The steps of the longest window that is above its limit, or 0."""
    running, length = depths.cumsum(), min(int(_LONGEST_WINDOW_H / step_h), len(depths))
    while length > 1:
        wettest = _window_sums(running, length).max()
        if wettest > max_plausible_mm(length * step_h):
            return length
        # No shorter window holds more, so skip to the first whose limit is lower.
        length = min(length - 1, int((wettest / max_plausible_mm(step_h)) ** 2))
    return 0


def _window_sums(running: NDArray, length: int) -> NDArray:
    return np.concatenate([running[:length], running[length:] - running[:-length]])


def doubt_of_maxima(
    depths: ArrayLike, hours: ArrayLike, given: Container[str] = ()
) -> Problem | None:
    """The same for annual maxima of (year, duration), with the durations ascending.

    >>> print(doubt_of_maxima([[50, 6.2], [29, 3.8]], [1, 24]).advice)
    Give `units=mm/h` if so, or `units=mm` if they are right.
    """
    depths = np.atleast_2d(np.asarray(depths, dtype=float))
    if "units" in given:
        return None
    pairs = np.isfinite(depths).sum() - np.isfinite(depths).any(axis=1).sum()
    if falls_with_duration(depths).sum() > pairs / 2:
        finding = Text("the values fall with duration, as intensities do and depths cannot.")
        return _other_units(finding, "mm/h")
    is_wet = depths > 0
    if is_wet.any(axis=1).sum() < 5:
        return None
    a_day = np.median((depths * (24 / np.asarray(hours)) ** 0.4)[is_wet])
    finding = Text(
        "a usual annual maximum is {depth:,g} mm, which suggests other units.",
        depth=np.median(depths[is_wet]),
    )
    if a_day > (500 if _are_multiples(depths[is_wet], 1) else 1000):
        return _other_units(finding, "0.1mm")
    if a_day < 0.5:
        return _other_units(finding, "m")
    return _other_units(finding, "in") if a_day < 10 and _are_hundredths(depths[is_wet]) else None


def falls_with_duration(depths: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Where a maximum is below that of a shorter duration, which is earlier on the last axis."""
    return depths < 0.99 * np.fmax.accumulate(depths, axis=-1)


def _other_units(finding: Text, units: str) -> Problem:
    advice = Text("Give `units={units}` if so, or `units=mm` if they are right.", units=units)
    return Problem("units", finding, advice)


def _are_multiples(values: NDArray, unit: float) -> bool:
    return bool(np.abs(values / unit - np.rint(values / unit)).max() < 0.01)


def _are_hundredths(values: NDArray) -> bool:
    """Gauges count hundredths of an inch, but seldom of a millimetre."""
    return _are_multiples(values, 0.01) and not _are_multiples(values, 0.05)
