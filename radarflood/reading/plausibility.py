"""Quality control shared by grids and gauges: do the values behave like mm of rain in each step?

Depths are arrays of (series, step), with NaN in gaps. All series in one call must share their
units, as the cells of a grid do. The checks only report; the caller warns or raises an error.
"""

import math
import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import Text

_YEAR_DAYS = 365.25
_LONGEST_WINDOW_H = 720
# A gauge is stuck if one value repeats for 6 steps or more, and the repeats sum to 10% of the
# plausible depth, or to 100 mm over more than a day.
_STUCK_STEPS, _STUCK_SHARE, _STUCK_MM = 6, 0.1, 100
# Limits on a year's rain without its 5 wettest days. The lower is for whole-number values.
_WETTEST_YEAR_MM, _WETTEST_INTEGER_YEAR_MM = 9000, 4500
_MAX_DIP = 0.05  # The share of a running total that may evaporate in one step.
_MAX_NOISE = 0.25  # A weighing gauge's largest noise, as a share of its median reading.
_MANY_SERIES = 8  # A short record is strong evidence only if this many series agree.
_TOTAL_NAME = re.compile(
    r"accum|cumul(?!us)|running|\bsince\b|^rain(n?c|sh)\b|累[加積計]|積算", re.I
)
_PERIOD_NAME = re.compile(r"\d[ _-]?(h|min|day|時間|分)|hourly|daily|de-?accum", re.I)


class Problem(NamedTuple):
    """The finding of a check, and advice on how to correct the input."""

    finding: Text
    advice: Text

    def describe(self, name: object) -> Text:
        return Text(
            "{name}: {finding} {advice}", name=name, finding=self.finding, advice=self.advice
        )


RUNNING_TOTAL = Problem(
    Text("the values look like running totals: they rarely fall, except at a reset."),
    Text("Give the rain of each step, or `totals=step` if they are that already."),
)


def max_plausible_mm(hours: float) -> float:
    """Return a depth somewhat above the world record: 500 mm for 1 h, 2,450 mm for 24 h."""
    return 500 * math.sqrt(hours)


def check_units(depths: ArrayLike, step_h: float, dry_season_days: float = 180) -> Problem | None:
    """Check for units other than mm. Low totals need a record beyond ``dry_season_days``.

    - Tenths of a mm, or rates: over 9,000 mm a year without the five wettest days, or over
      4,500 mm if the values are whole numbers.
    - Inches: wet days average under 1 mm and the values are rounded to hundredths, or they average
      under 1.5 mm, are not rounded, and never reach 10 mm.
    - Metres: wet days average under 0.05 mm.
    """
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
    # The wettest days are left out, so that a real storm cannot fail the check.
    trimmed_mm = np.median(np.sort(daily, axis=1)[:, : -5 * math.ceil(years)].sum(axis=1))
    allowed_years = max(years, years**0.6)  # A season can be far wetter than its year.
    if trimmed_mm > _WETTEST_INTEGER_YEAR_MM * allowed_years and _are_multiples(wet, 1):
        return _suggest_units(finding, "0.1mm")
    if trimmed_mm > _WETTEST_YEAR_MM * allowed_years:
        return _suggest_units(
            finding, "mm/h" if step_h < 1 else "mm/day" if step_h < 24 else "0.1mm"
        )
    # A dry climate has few wet days, but their depths are not this small.
    wet_days = daily[daily > 0]
    if days > dry_season_days and len(wet_days) >= 10 * len(daily):
        if wet_days.max() < 1 and wet_days.mean() < 0.05:
            return _suggest_units(finding, "m" if wet_days.max() > 0.003 else "mm/s")
        # Grids in inches are not rounded to hundredths. Their rain is frequent but never heavy.
        is_frequent = (wet_days > 0.04).sum() >= 30 * years * len(daily)
        is_light = (
            is_frequent and np.median(daily.max(axis=1)) < 10 and not _are_multiples(wet, 0.05)
        )
        if wet_days.mean() < (1.5 if is_light else 1) and (is_light or _are_hundredths(wet)):
            return _suggest_units(finding, "in")
    return None


def find_stuck_steps(depths: NDArray[np.float64], step_h: float) -> NDArray[np.bool_]:
    """Mark the steps of one series that repeat a value for longer than such heavy rain can.

    That is six steps or more, which sum to a tenth of ``max_plausible_mm``, or to 100 mm over more
    than a day. Drizzle, and daily totals that are spread evenly over the day, are accepted.

    >>> find_stuck_steps(np.array([2.0, 9] + [70] * 7 + [3]), 1).sum().item()
    7
    """
    starts = np.flatnonzero(np.diff(depths, prepend=np.nan) != 0)
    counts = np.diff(starts, append=len(depths))
    values, hours = depths[starts], counts * step_h
    is_wet, totals = values > 0, values * counts
    if len(starts) < 2 or not is_wet.any():
        return np.zeros(len(depths), dtype=bool)
    limit = max_plausible_mm(1) * np.sqrt(hours)
    is_stuck = totals >= _STUCK_SHARE * limit
    if len(np.unique(values[is_wet])) >= 10:
        is_stuck |= (hours > 24.01) & (totals >= _STUCK_MM) & (values > 2 * values[is_wet].min())
    is_stuck &= counts >= _STUCK_STEPS
    # The total of a day, or of a part of one, may have been spread evenly over its steps.
    other_counts = counts[is_wet & ~is_stuck]
    if (other_counts == 1).sum() <= 0.25 * other_counts.sum():
        is_stuck &= ~np.isclose(24 / hours, np.rint(24 / hours))
    is_stuck &= ~np.isclose(hours, 24) | (totals >= 2 * _STUCK_SHARE * limit)
    return np.repeat(is_stuck, counts)


def find_beyond_records(depths: ArrayLike, step_h: float) -> NDArray[np.bool_]:
    """Mark the steps of one series that put a window of up to 30 days above the world record.

    Without the marked steps no such window remains. Ordinary rain beside them is not marked.

    >>> find_beyond_records([9, 450, 450, 450, 12], 1).tolist()
    [False, True, True, True, False]
    """
    remaining = np.array(depths, dtype=float)
    remaining[~(remaining > 0)] = 0
    marked = remaining > max_plausible_mm(step_h)
    remaining[marked] = 0
    while longest := _find_longest_excess(remaining, step_h):
        for length in np.unique(np.geomspace(1, longest, 24).round().astype(int)).tolist():
            limit = max_plausible_mm(length * step_h)
            is_over = _sum_windows(remaining.cumsum(), length) > limit
            if is_over.any():
                inside = _sum_windows(is_over[::-1].cumsum(), length)[::-1] > 0
                marked |= inside & (remaining >= (1 - 1e-9) * limit / length)
                remaining[marked] = 0
    return marked


def check_window_depths(depths: ArrayLike, hours: ArrayLike) -> Problem | None:
    """Check depths in mm against the world records for their durations in ``hours``."""
    depths, hours = np.broadcast_arrays(np.nan_to_num(depths), hours)
    ratio = np.ravel(depths / np.vectorize(max_plausible_mm, otypes=[float])(hours))
    if not (ratio > 1).any():
        return None
    finding = Text(
        "{depth:,.0f} mm in {hours:g} h is beyond the world record.",
        depth=depths.flat[ratio.argmax()],
        hours=hours.flat[ratio.argmax()],
    )
    advice = Text("Check `units` and `missing`, or leave the false values out with `exclude`.")
    return Problem(finding, advice)


def _find_longest_excess(depths: NDArray[np.float64], step_h: float) -> int:
    """Return the length in steps of the longest window above its plausible depth, or 0."""
    cumulative, length = depths.cumsum(), min(int(_LONGEST_WINDOW_H / step_h), len(depths))
    while length > 1:
        wettest = _sum_windows(cumulative, length).max()
        if wettest > max_plausible_mm(length * step_h):
            return length
        # No shorter window holds more, so skip to the longest whose limit is below this depth.
        length = min(length - 1, int((wettest / max_plausible_mm(step_h)) ** 2))
    return 0


def _sum_windows(cumulative: NDArray, length: int) -> NDArray:
    """Sum the ``length`` steps that end at each step, given the cumulative sum."""
    return np.concatenate([cumulative[:length], cumulative[length:] - cumulative[:-length]])


def check_maxima_units(depths: ArrayLike, hours: ArrayLike) -> Problem | None:
    """Check annual maxima on (year, duration) for units other than mm. ``hours`` must ascend.

    >>> print(check_maxima_units([[50, 6.2], [29, 3.8]], [1, 24]).advice)
    Give `units=mm/h` if so, or `units=mm` if they are right.
    """
    depths = np.atleast_2d(np.asarray(depths, dtype=float))
    pairs = np.isfinite(depths).sum() - np.isfinite(depths).any(axis=1).sum()  # Of durations.
    if falls_with_duration(depths).sum() > pairs / 2:
        finding = Text("the values fall with duration, so they look like intensities, not depths.")
        return _suggest_units(finding, "mm/h")
    is_wet = depths > 0
    if is_wet.any(axis=1).sum() < 5:
        return None
    as_24h = np.median((depths * (24 / np.asarray(hours)) ** 0.4)[is_wet])  # Scaled to a day.
    finding = Text(
        "the median annual maximum is {depth:,g} mm, which suggests other units.",
        depth=np.median(depths[is_wet]),
    )
    if as_24h > (500 if _are_multiples(depths[is_wet], 1) else 1000):
        return _suggest_units(finding, "0.1mm")
    if as_24h < 0.5:
        return _suggest_units(finding, "m")
    return (
        _suggest_units(finding, "in") if as_24h < 10 and _are_hundredths(depths[is_wet]) else None
    )


def falls_with_duration(depths: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Mark each maximum that is below a shorter duration's. Durations ascend on the last axis."""
    return depths < 0.99 * np.fmax.accumulate(depths, axis=-1)


def _suggest_units(finding: Text, units: str) -> Problem:
    advice = Text("Give `units={units}` if so, or `units=mm` if they are right.", units=units)
    return Problem(finding, advice)


def _are_multiples(values: NDArray, unit: float) -> bool:
    return bool(np.abs(values / unit - np.rint(values / unit)).max() < 0.01)


def _are_hundredths(values: NDArray) -> bool:
    """Test for a resolution of 0.01, which gauges have in inches but seldom in millimetres."""
    return _are_multiples(values, 0.01) and not _are_multiples(values, 0.05)


class Evidence(IntEnum):
    """How strongly some values look like running totals."""

    NONE = 0
    WEAK = 1  # A storm that only grows looks the same.
    STRONG = 2


def is_named_as_total(label: str) -> bool:
    """Test whether a name or description suggests a running total. It is a hint, not proof.

    >>> is_named_as_total("RAINNC"), is_named_as_total("1-hour accumulation")
    (True, False)
    """
    return bool(_TOTAL_NAME.search(label)) and not _PERIOD_NAME.search(label)


def detect_running_total(depths: ArrayLike, has_total_name: bool = False) -> Evidence:
    """Judge whether values on (series, step) are running totals, pooling all the series.

    From one wet step to the next, rain decreases about as often as it increases. A running total
    rises or stays level, whatever its units and however often it is reset.

    >>> rising = [1, 2, 4, 8, 12, 20]
    >>> detect_running_total(rising).name, detect_running_total(rising, True).name
    ('WEAK', 'STRONG')
    """
    depths = np.atleast_2d(np.asarray(depths))
    depths = depths[(depths > 0).any(axis=1)]
    if not depths.size:
        return Evidence.NONE
    found = max(_weigh_evidence(depths, noise) for noise in {0.0, _estimate_noise(depths)})
    if not has_total_name:
        return found
    never_falls = not (np.diff(depths) < 0).any() and ((depths > 0).sum(axis=1) > 2).any()
    return Evidence.STRONG if found else Evidence(never_falls)


def _estimate_noise(depths: NDArray) -> float:
    """Estimate the sensor's noise from the decreases. Return 0 if they are too large for noise."""
    drops = -np.diff(depths)[depths[:, 1:] > 0]
    drops = drops[drops > 0]
    if len(drops) < 4 * len(depths):
        return 0.0
    noise = 3 * float(np.quantile(drops, 0.75))
    return noise if noise < _MAX_NOISE * np.median(depths[depths > 0]) else 0.0


def _weigh_evidence(depths: NDArray, noise: float) -> Evidence:
    before, after, series = depths[:, :-1], depths[:, 1:], len(depths)
    is_wet = (before > noise) & (after > noise)
    is_rise, is_drop = after > before + noise, after < before - noise
    # Neighbouring cells are correlated, so counts are means and not sums.
    rises, drops = (is_wet & is_rise).sum() / series, (is_wet & is_drop).sum() / series
    resets = (is_wet & is_drop & (after < before * (1 - _MAX_DIP))).sum() / series
    dips = drops - resets  # Small decreases, as from evaporation.
    if resets > 0.5 * (rises - dips) or rises <= dips:
        return Evidence.NONE

    # A gauge's smallest amount repeats in drizzle, as does a day's rain spread over its hours.
    is_level = is_wet & ~is_rise & ~is_drop & (before > depths[depths > 0].min())
    rises_again = (is_rise[:, 1:] & is_rise[:, :-1]).any()
    level_share = is_level.sum() / is_wet.sum()
    if rises - drops >= 4 * math.sqrt(rises + drops) and resets <= 0.35 * rises:  # A sign test.
        is_constant = np.abs(after - before)[is_wet] <= noise + 0.005 * after[is_wet]
        is_certain = resets >= 3 or (is_constant.mean() > 1 / 3 and not _is_spread(is_rise))
        return Evidence.STRONG if is_certain else Evidence.WEAK

    # With too few changes for a sign test, look for plateaus: equal values after a rise.
    plateaus = (is_level[:, 1:] & is_rise[:, :-1]).sum() / series
    is_flat = rises_again and plateaus >= 1 and level_share >= 0.6 and is_level.sum() >= 12 * series
    if is_flat and _count_longest_run(is_level) >= 12:
        return Evidence.STRONG
    if is_flat and plateaus >= 2:
        return Evidence.STRONG if series >= _MANY_SERIES else Evidence.WEAK
    if is_drop.any():
        return Evidence.NONE
    # Real rain does not stay constant in many cells, each at a different depth or time.
    if (
        series >= _MANY_SERIES
        and level_share >= 0.25
        and is_level.sum() >= 12
        and not _is_spread(is_rise)
    ):
        differ = len(np.unique(after[is_level])) >= _MANY_SERIES or (is_rise != is_rise[0]).any()
        if differ and rises_again:
            return Evidence.STRONG
    return Evidence(is_rise.sum() / series >= 4)


def _is_spread(is_change: NDArray[np.bool_]) -> bool:
    """Test whether values change only every few steps, as totals spread over their steps do."""
    return bool(np.gcd.reduce(np.diff(np.flatnonzero(is_change.any(axis=0)))) > 1)


def _count_longest_run(flags: NDArray[np.bool_]) -> int:
    return int(
        np.diff(np.flatnonzero(np.pad(~flags, ((0, 0), (1, 1)), constant_values=1))).max() - 1
    )
