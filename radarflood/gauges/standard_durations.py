"""A gauge's maxima at a fixed set of durations, which are found beside those asked for.

Its family is adopted on them and its table ordered by them, so a design depth does not depend on
which other durations were wanted.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.times import duration_steps

# In the encoding, which survives selection but shows in no table or file of the maxima.
_KEY = "standard_maxima"
_SHORT_H = (1 / 6, 1 / 3, 1 / 2)


class Standards(NamedTuple):
    depth_mm: xr.DataArray  # The standard durations and those asked for; NaN in unused years.
    is_standard: NDArray[np.bool_]
    is_judged: NDArray[np.bool_]  # The standard ones that decide the family.


def standard_hours(
    asked: NDArray[np.float64], step_h: float, record_steps: int
) -> tuple[list[float], list[float]]:
    """A series' standard durations, and those of them that are judged."""
    judged = duration_steps(None, step_h, record_steps)
    days = range(1, math.ceil(asked.max() / 24 - 1e-9) + 1)
    counts = [hours / step_h for hours in (*_SHORT_H, *(24 * day for day in days))]
    whole = {round(n) for n in counts if abs(n - round(n)) < 1e-4 and 1 <= round(n) <= record_steps}
    standard, usual = (np.round(np.multiply(n, step_h), 12) for n in ([*judged, *whole], judged))
    return standard.tolist(), usual.tolist()


def hours_between(
    asked: NDArray[np.float64], standard: Sequence[float], step_h: float
) -> list[float]:
    """Every whole duration from the standard one below each asked one, up to it.

    Any of these could raise its depth if asked for too, so they always do.

    >>> hours_between(np.array([5.0, 12.0]), [1, 3, 6, 12], 1)
    [4.0]
    """
    counts: list[int] = []
    for hours in set(asked.tolist()) - set(standard):
        below = max((each for each in standard if each < hours), default=0)
        counts += range(round(below / step_h) + 1, round(hours / step_h))
    return np.round(np.unique(counts) * float(step_h), 12).tolist()


def with_standards(
    maxima: xr.Dataset, others: xr.DataArray, standard: Sequence[float], judged: Sequence[float]
) -> xr.Dataset:
    """``others`` holds the used years of the standard durations that the maxima lack."""
    own = _used(maxima)
    others = others.reset_coords(drop=True).drop_sel(duration=own["duration"], errors="ignore")
    depths = xr.concat([own, others.transpose(*own.dims)], "duration", join="left").sortby(
        "duration"
    )
    hours = depths["duration"].values
    maxima.encoding[_KEY] = Standards(depths, np.isin(hours, standard), np.isin(hours, judged))
    return maxima


def standards_of(maxima: xr.Dataset) -> Standards:
    """Maxima that were edited, or read from a file, have only their own durations."""
    own = _used(maxima)
    if (kept := maxima.encoding.get(_KEY)) is not None:
        depths = kept.depth_mm.reindex(station=own["station"], year=own["year"])
        if np.array_equal(depths.reindex(duration=own["duration"]), own, equal_nan=True):
            return kept._replace(depth_mm=depths)
    every = np.ones(own.sizes["duration"], dtype=bool)
    return Standards(own, every, every)


def _used(maxima: xr.Dataset) -> xr.DataArray:
    used = maxima["depth_mm"].where(maxima["used"]).reset_coords(drop=True)
    return used.sortby("duration").transpose("station", "duration", "year")
