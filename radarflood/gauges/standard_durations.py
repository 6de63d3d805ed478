"""A gauge's annual maxima for a fixed set of durations, kept beside those that the user asked for.

``gauge_frequency`` adopts a family of distributions on these standard durations, and uses them to
make the depths rise with duration. So a design depth does not depend on which other durations the
user asked for.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.core.times import duration_steps

_SHORT_H = (1 / 6, 1 / 3, 1 / 2)
_DIM = "standard_duration"
_FLAGS = ("is_standard", "decides_family")


class FittingSamples(NamedTuple):
    """The annual maxima to fit, and two flags for each of their durations."""

    depth_mm: xr.DataArray  # (station, duration, year), with NaN in unused years.
    is_standard: NDArray[np.bool_]
    decides_family: NDArray[np.bool_]


def standard_hours(
    asked: NDArray[np.float64], step_h: float, record_steps: int
) -> tuple[list[float], list[float]]:
    """Return the standard durations of a series, and the usual ones, which decide the family."""
    usual = duration_steps(None, step_h, record_steps)
    days = range(1, math.ceil(asked.max() / 24 - 1e-9) + 1)
    counts = [hours / step_h for hours in (*_SHORT_H, *(24 * day for day in days))]
    whole = {round(n) for n in counts if abs(n - round(n)) < 1e-4 and 1 <= round(n) <= record_steps}
    standard, deciding = (np.round(np.multiply(n, step_h), 12) for n in ([*usual, *whole], usual))
    return standard.tolist(), deciding.tolist()


def hours_between(
    asked: NDArray[np.float64], standard: Sequence[float], step_h: float
) -> list[float]:
    """List the durations, in whole steps, between each asked one and the standard one below it.

    Their depths can raise that of the asked duration, so they are always fitted too.

    >>> hours_between(np.array([5.0, 12.0]), [1, 3, 6, 12], 1)
    [4.0]
    """
    counts: list[int] = []
    for hours in set(asked.tolist()) - set(standard):
        below = max((each for each in standard if each < hours), default=0)
        counts += range(round(below / step_h) + 1, round(hours / step_h))
    return np.round(np.unique(counts) * float(step_h), 12).tolist()


def attach_standards(
    maxima: xr.Dataset, others: xr.DataArray, standard: Sequence[float], deciding: Sequence[float]
) -> xr.Dataset:
    """Add ``standard_depth_mm``: the used depths of ``maxima``, and those of ``others`` durations.

    It is a coordinate, so that ``where``, ``dropna`` and ``expand_dims`` do not change it.
    """
    own = _used_depths(maxima)
    others = others.reset_coords(drop=True).drop_sel(duration=own["duration"], errors="ignore")
    depths = xr.concat([own, others.transpose(*own.dims)], "duration", join="left")
    depths = depths.sortby("duration").rename(duration=_DIM)
    return maxima.assign_coords(
        standard_depth_mm=depths,
        is_standard=depths[_DIM].isin(standard),
        decides_family=depths[_DIM].isin(deciding),
    )


def fitting_samples(maxima: xr.Dataset) -> FittingSamples:
    """Return the standard durations' maxima, or only those of ``maxima`` if a user edited them."""
    own = _used_depths(maxima)
    if not {"standard_depth_mm", *_FLAGS} <= set(maxima.variables):
        warn(
            "The maxima have no standard_depth_mm, so the family is adopted on their own durations "
            "only, and the design depths may differ. Give the whole result of gauge_maxima."
        )
    # Joining unlike results can leave further dimensions or gaps in these variables.
    elif "duration" not in maxima["standard_depth_mm"].dims and all(
        maxima[name].dims == (_DIM,) and maxima[name].notnull().all() for name in _FLAGS
    ):
        depths = maxima["standard_depth_mm"].broadcast_like(own["station"]).reset_coords(drop=True)
        depths = depths.rename({_DIM: "duration"}).transpose(*own.dims)
        if np.array_equal(depths.reindex(duration=own["duration"]), own, equal_nan=True):
            return FittingSamples(depths, *(maxima[name].values.astype(bool) for name in _FLAGS))
    every = np.ones(own.sizes["duration"], dtype=bool)
    return FittingSamples(own, every, every)


def _used_depths(maxima: xr.Dataset) -> xr.DataArray:
    used = maxima["depth_mm"].where(maxima["used"]).reset_coords(drop=True)
    return used.sortby("duration").transpose("station", "duration", "year")
