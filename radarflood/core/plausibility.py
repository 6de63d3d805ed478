"""One screen for grids and gauges: do these numbers behave like the rain of each step, in mm?

Depths are arrays of (series, step) with NaN gaps. The series of one call are taken to share their
units and their kind, as the cells of a grid do, and their evidence is pooled. Nothing here warns
or raises: a caller does either with a ``Doubt``, unless its user has given ``Doubt.setting``.
"""

import math
from collections.abc import Container
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.core.depths import most_plausible_mm
from radarflood.core.messages import Text

_YEAR_DAYS = 365.25
_LONGEST_WINDOW_H = 720
_DIP = 0.05  # Of its level: what evaporation or noise takes from a running total.
_SEVERAL = 8  # Series that must agree before a few steps prove anything.
# A year's rain without its five wettest days. Whole numbers may be tenths, so less is allowed.
_WETTEST_YEAR_MM, _WETTEST_WHOLE_YEAR_MM = 9000, 4500


class Doubt(NamedTuple):
    """What was seen, what to do about it, and the setting that settles it."""

    setting: Literal["totals", "units"]
    finding: Text
    advice: Text

    def about(self, name: object) -> Text:
        return Text(
            "{name}: {finding} {advice}", name=name, finding=self.finding, advice=self.advice
        )


RUNNING_TOTAL = Doubt(
    "totals",
    Text("the values look like running totals: they hardly fall, except to start again."),
    Text("Give the rain of each step, or `totals=step` if they are that already."),
)


def doubt_of_series(
    depths: ArrayLike, step_h: float, given: Container[str] = (), dry_season_days: float = 180
) -> Doubt | None:
    """The first doubt that the ``given`` settings leave open.

    Too little rain is doubted only in a record longer than ``dry_season_days``.

    >>> doubt_of_series(np.arange(48.0), 1).setting, doubt_of_series([0, 2, 16, 8, 0], 1)
    ('totals', None)
    """
    depths = np.atleast_2d(np.asarray(depths))
    if "totals" not in given and is_running_total(depths):
        return RUNNING_TOTAL
    return None if "units" in given else _doubt_of_units(depths, step_h, dry_season_days)


def is_running_total(depths: ArrayLike) -> bool:
    """From one wet step to the next, rain falls about as often as it rises. A running total
    rises or holds, whatever its units and however often it is reset.
    """
    depths = np.atleast_2d(np.asarray(depths))
    depths = depths[(depths > 0).any(axis=1)]
    if not depths.size:
        return False
    before, after = depths[:, :-1], depths[:, 1:]
    is_wet = (before > 0) & (after > 0)
    was, now, series = before[is_wet], after[is_wet], len(depths)
    # Neighbouring cells repeat one another, so counts are means and not sums.
    rises, falls = (now > was).sum() / series, (now < was * (1 - _DIP)).sum() / series
    dips = (now < was).sum() / series - falls
    if falls > 0.5 * (rises - dips) or rises <= dips:
        return False
    if rises - dips - falls >= 4 * math.sqrt(rises + dips + falls) and falls <= 0.35 * rises:
        return True

    # Too few changes to count on: the shape must tell.
    is_rise, is_level = after > before, is_wet & (after == before)
    if series >= _SEVERAL and not (after < before).any() and is_rise.sum() / series >= 4:
        return True
    # A gauge's smallest amount repeats in drizzle, and so does a day's rain shared among its hours.
    holds = is_level & (before > depths[depths > 0].min())
    plateaus = (holds[:, 1:] & is_rise[:, :-1]).sum() / series
    return bool(
        holds.sum() >= max(12 * series, 0.6 * len(was))
        and (is_rise[:, 1:] & is_rise[:, :-1]).any()
        and plateaus >= (1 if series >= _SEVERAL else 2)
    )


def beyond_records(depths: ArrayLike, step_h: float) -> NDArray[np.bool_]:
    """The steps of one series that make some window, of up to 30 days, wetter than any on record.

    Without them no such window is left. The ordinary rain beside them is not marked.

    >>> beyond_records([9, 450, 450, 450, 12], 1).tolist()
    [False, True, True, True, False]
    """
    left = np.array(depths, dtype=float)
    left[~(left > 0)] = 0
    marked = left > most_plausible_mm(step_h)
    left[marked] = 0
    while longest := _longest_excess(left, step_h):
        for length in np.unique(np.geomspace(1, longest, 24).round().astype(int)).tolist():
            most = most_plausible_mm(length * step_h)
            is_over = _window_sums(left.cumsum(), length) > most
            if is_over.any():
                inside = _window_sums(is_over[::-1].cumsum(), length)[::-1] > 0
                marked |= inside & (left >= (1 - 1e-9) * most / length)
                left[marked] = 0
    return marked


def doubt_of_windows(depths: ArrayLike, hours: ArrayLike) -> Doubt | None:
    """The same for the largest depths of these durations, where the steps are not at hand."""
    depths, hours = np.broadcast_arrays(np.nan_to_num(depths), hours)
    excess = np.ravel(depths / np.vectorize(most_plausible_mm, otypes=[float])(hours))
    if not (excess > 1).any():
        return None
    finding = Text(
        "{depth:,.0f} mm in {hours:g} h is beyond the world record.",
        depth=depths.flat[excess.argmax()],
        hours=hours.flat[excess.argmax()],
    )
    advice = Text("Check `units` and `missing`, or leave the false values out with `exclude`.")
    return Doubt("units", finding, advice)


def _longest_excess(depths: NDArray[np.float64], step_h: float) -> int:
    """The steps of the longest window that is above its limit, or 0."""
    running, length = depths.cumsum(), min(int(_LONGEST_WINDOW_H / step_h), len(depths))
    while length > 1:
        wettest = _window_sums(running, length).max()
        if wettest > most_plausible_mm(length * step_h):
            return length
        # No shorter window holds more, so skip to the first whose limit is lower.
        length = min(length - 1, int((wettest / most_plausible_mm(step_h)) ** 2))
    return 0


def _window_sums(running: NDArray, length: int) -> NDArray:
    return np.concatenate([running[:length], running[length:] - running[:-length]])


def _doubt_of_units(depths: NDArray, step_h: float, dry_season_days: float) -> Doubt | None:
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
        if wet_days.mean() < 1 and _are_hundredths(wet):
            return _other_units(finding, "in")
    return None


def doubt_of_maxima(
    depths: ArrayLike, hours: ArrayLike, given: Container[str] = ()
) -> Doubt | None:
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


def _other_units(finding: Text, units: str) -> Doubt:
    advice = Text("Give `units={units}` if so, or `units=mm` if they are right.", units=units)
    return Doubt("units", finding, advice)


def _are_multiples(values: NDArray, unit: float) -> bool:
    return bool(np.abs(values / unit - np.rint(values / unit)).max() < 0.01)


def _are_hundredths(values: NDArray) -> bool:
    """Gauges count hundredths of an inch, but seldom of a millimetre."""
    return _are_multiples(values, 0.01) and not _are_multiples(values, 0.05)
