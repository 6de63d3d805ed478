"""The years and months of a gauge record, checks of its depths, and exact window totals."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.times import HOUR, assign_years, to_local, year_start
from radarflood.core.units import UNITS_PER_MM
from radarflood.errors import RadarfloodError


@dataclass(frozen=True)
class Calendar:
    """The years of a regular time axis. Steps of a year outside the record count as missing."""

    times: np.ndarray  # The end of each step, in UTC.
    step_h: float
    years: np.ndarray
    spans: list[slice]  # The steps of each year.
    months: np.ndarray  # The month of each step, 1 to 12.
    steps_by_month: np.ndarray  # (year, 12), including steps outside the record.

    @classmethod
    def from_rain(cls, rain: xr.DataArray, first_month: int = 1) -> Self:
        times, step = _check_time_axis(rain)
        zone = rain.attrs.get("timezone", "UTC")
        first, last = assign_years(times[[0, -1]], zone, first_month)
        years = np.arange(first, last + 1)
        starts = np.array([year_start(y, zone, first_month) for y in range(first, last + 2)])
        edges = (starts - times[0]) // step + 1  # Each year's first step; may be outside `times`.
        all_ends = times[0] + np.arange(edges[0], edges[-1]) * step
        months = (to_local(all_ends, zone) - pd.Timedelta(seconds=1)).month.to_numpy()
        by_year = np.split(months, edges[1:-1] - edges[0])
        by_month = [np.bincount(year, minlength=13)[1:] for year in by_year]
        inside = edges.clip(0, len(times))
        spans = list(map(slice, inside[:-1], inside[1:]))
        months = months[-edges[0] :][: len(times)]  # Only the record's steps; edges[0] <= 0.
        return cls(times, float(step / HOUR), years, spans, months, np.array(by_month))

    def coverage(self, depths: np.ndarray) -> np.ndarray:
        """Return the observed share of each year as (station, year), from (station, step)."""
        observed = [np.isfinite(depths[:, span]).sum(axis=1) for span in self.spans]
        return np.transpose(observed) / self.steps_by_month.sum(axis=1)

    def missing_by_month(self, series: np.ndarray) -> np.ndarray:
        """Return the missing share of each calendar month at one gauge, as (year, 12)."""
        observed = [
            np.bincount(self.months[span][np.isfinite(series[span])], minlength=13)[1:]
            for span in self.spans
        ]
        return 1 - np.array(observed) / np.maximum(self.steps_by_month, 1)


def _check_time_axis(rain: xr.DataArray) -> tuple[np.ndarray, np.timedelta64]:
    if set(rain.dims) != {"time", "station"} or not rain.size:
        raise RadarfloodError(
            "The rain has the dimensions {sizes}. Give rain(time, station), as read_gauges "
            "returns it; to keep one gauge, write rain.sel(station=[name]).",
            sizes=dict(rain.sizes),
        )
    times = rain["time"].values.astype("datetime64[s]")
    steps = np.unique(np.diff(times))
    if len(steps) != 1 or steps[0] <= np.timedelta64(0):
        raise RadarfloodError(
            "The rain needs two or more times in even, ascending steps. Keep gaps as NaN."
        )
    return times, steps[0]


def check_depths(rain: xr.DataArray) -> np.ndarray:
    """Return the depths in mm as (station, step). Refuse negative or infinite depths."""
    depths = np.ascontiguousarray(rain.transpose("station", "time").values, dtype=float)
    if (wrong := (depths < 0) | np.isinf(depths)).any():
        station = rain["station"].values[wrong.any(axis=1)][0]
        raise RadarfloodError(
            "{station} has a depth of {depth:g} mm. Mark missing values as NaN.",
            station=station,
            depth=depths[wrong][0],
        )
    return depths


def window_sums(
    depths: np.ndarray, length: int, units_per_mm: int = UNITS_PER_MM
) -> tuple[np.ndarray, np.ndarray]:
    """Return the total and the count of observed steps in the window that ends at each step.

    A window is ``length`` steps of the last axis. Totals are integers, in ``1 / units_per_mm`` mm.
    """
    observed = ~np.isnan(depths)
    units = np.rint(np.where(observed, depths, 0.0) * units_per_mm).astype(np.int64)
    totals, counts = units.cumsum(axis=-1), observed.cumsum(axis=-1)
    for running in (totals, counts):
        running[..., length:] -= running[..., :-length].copy()
    return totals, counts
