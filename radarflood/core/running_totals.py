"""Whether values that should be the rain of each step are running totals.

From one wet step to the next, rain falls about as often as it rises. A running total rises or
holds, whatever its units and however often it is reset.
"""

import math
import re
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

_DIP = 0.05  # Of its level: what evaporation takes from a running total.
_NOISE = 0.25  # Of its usual level: the most that a weighing gauge's noise can be.
_SEVERAL = 8  # Series that must agree before a few steps prove anything.
_CALLED_TOTAL = re.compile(
    r"accum|cumul(?!us)|running|\bsince\b|^rain(n?c|sh)\b|累[加積計]|積算", re.I
)
_OVER_A_PERIOD = re.compile(r"\d[ _-]?(h|min|day|時間|分)|hourly|daily|de-?accum", re.I)


class Evidence(IntEnum):
    NONE = 0
    WEAK = 1  # A storm that only grows looks the same.
    STRONG = 2


def is_called_total(label: str) -> bool:
    """Whether a name or description suggests a running total. The rain of a step can have it too.

    >>> is_called_total("RAINNC"), is_called_total("1-hour accumulation")
    (True, False)
    """
    return bool(_CALLED_TOTAL.search(label)) and not _OVER_A_PERIOD.search(label)


def evidence_of_running_total(depths: ArrayLike, is_called_so: bool = False) -> Evidence:
    """Pooled over the series of (series, step), which may have NaN gaps.

    >>> rising = [1, 2, 4, 8, 12, 20]
    >>> evidence_of_running_total(rising).name, evidence_of_running_total(rising, True).name
    ('WEAK', 'STRONG')
    """
    depths = np.atleast_2d(np.asarray(depths))
    depths = depths[(depths > 0).any(axis=1)]
    if not depths.size:
        return Evidence.NONE
    found = max(_evidence(depths, noise) for noise in {0.0, _noise(depths)})
    if not is_called_so:
        return found
    never_falls = not (np.diff(depths) < 0).any() and ((depths > 0).sum(axis=1) > 2).any()
    return Evidence.STRONG if found else Evidence(never_falls)


def _noise(depths: NDArray) -> float:
    """A bound on the usual falls, if they are slight beside the values themselves."""
    drops = -np.diff(depths)[depths[:, 1:] > 0]
    drops = drops[drops > 0]
    if len(drops) < 4 * len(depths):
        return 0.0
    noise = 3 * float(np.quantile(drops, 0.75))
    return noise if noise < _NOISE * np.median(depths[depths > 0]) else 0.0


def _evidence(depths: NDArray, noise: float) -> Evidence:
    before, after, series = depths[:, :-1], depths[:, 1:], len(depths)
    is_wet = (before > noise) & (after > noise)
    is_rise, is_drop = after > before + noise, after < before - noise
    # Neighbouring cells repeat one another, so counts are means and not sums.
    rises, drops = (is_wet & is_rise).sum() / series, (is_wet & is_drop).sum() / series
    falls = (is_wet & is_drop & (after < before * (1 - _DIP))).sum() / series
    dips = drops - falls
    if falls > 0.5 * (rises - dips) or rises <= dips:
        return Evidence.NONE

    # A gauge's smallest amount repeats in drizzle, and so does a day's rain shared among its hours.
    holds = is_wet & ~is_rise & ~is_drop & (before > depths[depths > 0].min())
    rises_again = (is_rise[:, 1:] & is_rise[:, :-1]).any()
    held = holds.sum() / is_wet.sum()
    if rises - drops >= 4 * math.sqrt(rises + drops) and falls <= 0.35 * rises:
        is_still = np.abs(after - before)[is_wet] <= noise + 0.005 * after[is_wet]
        is_sure = falls >= 3 or (is_still.mean() > 1 / 3 and not _is_shared(is_rise))
        return Evidence.STRONG if is_sure else Evidence.WEAK

    # Too few changes to count on: the shape must tell.
    plateaus = (holds[:, 1:] & is_rise[:, :-1]).sum() / series
    is_flat = rises_again and plateaus >= 1 and held >= 0.6 and holds.sum() >= 12 * series
    if is_flat and _longest_run(holds) >= 12:
        return Evidence.STRONG
    if is_flat and plateaus >= 2:
        return Evidence.STRONG if series >= _SEVERAL else Evidence.WEAK
    if is_drop.any():
        return Evidence.NONE
    # Real rain does not stand still in cell after cell, each at its own depth or time.
    if series >= _SEVERAL and held >= 0.25 and holds.sum() >= 12 and not _is_shared(is_rise):
        differ = len(np.unique(after[holds])) >= _SEVERAL or (is_rise != is_rise[0]).any()
        if differ and rises_again:
            return Evidence.STRONG
    return Evidence(is_rise.sum() / series >= 4)


def _is_shared(is_change: NDArray[np.bool_]) -> bool:
    """Whether values change only every few steps, as totals shared among their steps do."""
    return bool(np.gcd.reduce(np.diff(np.flatnonzero(is_change.any(axis=0)))) > 1)


def _longest_run(flags: NDArray[np.bool_]) -> int:
    return int(
        np.diff(np.flatnonzero(np.pad(~flags, ((0, 0), (1, 1)), constant_values=1))).max() - 1
    )
