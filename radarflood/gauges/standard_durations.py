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
from radarflood.core.times import durations_to_steps, format_duration

_SHORT_H = (1 / 6, 1 / 3, 1 / 2)  # 10, 20 and 30 minutes.


class FittingSamples(NamedTuple):
    """The annual maxima to fit, and two flags for each of their durations."""

    depth_mm: xr.DataArray  # (station, duration, year), with NaN in unused years.
    is_standard: NDArray[np.bool_]
    decides_family: NDArray[np.bool_]


def standard_hours(
    asked: NDArray[np.float64], step_h: float, record_steps: int
) -> tuple[list[float], list[float]]:
    """Return the standard durations in hours, and those of them that decide the family."""
    usual = durations_to_steps(None, step_h, record_steps)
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
    """Add a variable like ``standard_24h_mm`` for each duration of ``maxima`` and of ``others``.

    A second dimension of duration would repeat every row of ``to_dataframe``.
    """
    own = _used_depths(maxima)
    others = others.reset_coords(drop=True).drop_sel(duration=own["duration"], errors="ignore")
    depths = xr.concat([own, others.transpose(*own.dims)], "duration", join="left")
    added = {}
    for one in depths.sortby("duration").transpose("duration", ...):
        hours = one["duration"].item()
        flags = {"is_standard": int(hours in standard), "decides_family": int(hours in deciding)}
        name, attrs = f"standard_{format_duration(hours)}_mm", {"duration_h": hours} | flags
        added[name] = one.dims, one.values, attrs
    return maxima.assign(added)


def fitting_samples(maxima: xr.Dataset) -> FittingSamples:
    """Return the maxima of the standard durations and of those in ``maxima``.

    A year that the user dropped from ``maxima`` is dropped from the standard durations too. If the
    depths were edited, the stored ones no longer belong to them, and only ``maxima`` is returned.
    """
    own = _used_depths(maxima)
    stored = [each for each in maxima.values() if "decides_family" in each.attrs]
    stored.sort(key=lambda each: each.attrs["duration_h"])
    hours, is_standard, decides_family = (
        np.array([each.attrs[key] for each in stored])
        for key in ("duration_h", "is_standard", "decides_family")
    )
    if stored:
        # ``where``, ``concat`` and ``expand_dims`` repeat these variables along duration.
        layers = [each.max(set(each.dims) & {"duration"}) for each in stored]
        values = np.stack([each.transpose("station", "year").values for each in layers], axis=1)
        depths = own.reindex(duration=hours).copy(data=values)
        original = depths.reindex(duration=own["duration"])
        # The tolerance allows for a file that was saved in single precision.
        if (np.isclose(original, own, rtol=1e-6) | own.isnull()).all():
            is_dropped = original.notnull().any("duration") & own.isnull().all("duration")
            depths = depths.where(~is_dropped)
            depths.loc[:, own["duration"]] = own
            return FittingSamples(depths, is_standard > 0, decides_family > 0)
    warn(
        "The maxima have no standard durations, or their depths were edited, so the family is "
        "adopted on their own durations only, and the design depths may differ. Edit the rain "
        "instead, and give the whole result of gauge_maxima."
    )
    every = np.ones(own.sizes["duration"], dtype=bool)
    return FittingSamples(own, every, every)


def _used_depths(maxima: xr.Dataset) -> xr.DataArray:
    used = maxima["depth_mm"].where(maxima["used"]).reset_coords(drop=True)
    return used.sortby("duration").transpose("station", "duration", "year")
