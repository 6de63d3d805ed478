"""A gauge record cut into years and months, and its exact window totals."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.depths import UNITS_PER_MM
from radarflood.core.times import HOUR, to_local, year_start, years_closed_by
from radarflood.errors import RadarfloodError


@dataclass(frozen=True)
class Calendar:
    """The years of a regular time axis. Steps of a year outside the record count as missing."""

    stamps: np.ndarray
    step_h: float
    years: np.ndarray
    spans: list[slice]  # The steps of each year.
    months: np.ndarray  # Of each step, 1 to 12.
    steps_by_month: np.ndarray  # (year, 12), in the whole year.

    @classmethod
    def of(cls, rain: xr.DataArray, first_month: int = 1) -> Self:
        stamps, step = _regular_axis(rain)
        zone = rain.attrs.get("timezone", "UTC")
        first, last = years_closed_by(stamps[[0, -1]], zone, first_month)
        years = np.arange(first, last + 1)
        starts = np.array([year_start(y, zone, first_month) for y in range(first, last + 2)])
        edges = (starts - stamps[0]) // step + 1
        whole = stamps[0] + np.arange(edges[0], edges[-1]) * step
        months = (to_local(whole, zone) - pd.Timedelta(seconds=1)).month.to_numpy()
        by_month = [
            np.bincount(m, minlength=13)[1:] for m in np.split(months, edges[1:-1] - edges[0])
        ]
        inside = edges.clip(0, len(stamps))
        spans = list(map(slice, inside[:-1], inside[1:]))
        months = months[-edges[0] :][: len(stamps)]
        return cls(stamps, float(step / HOUR), years, spans, months, np.array(by_month))

    def coverage(self, depths: np.ndarray) -> np.ndarray:
        """The observed share of each year: (station, step) to (station, year)."""
        observed = [np.isfinite(depths[:, span]).sum(axis=1) for span in self.spans]
        return np.transpose(observed) / self.steps_by_month.sum(axis=1)

    def missing_by_month(self, series: np.ndarray) -> np.ndarray:
        """The share of each calendar month that one gauge lacks, as (year, 12)."""
        observed = [
            np.bincount(self.months[span][np.isfinite(series[span])], minlength=13)[1:]
            for span in self.spans
        ]
        return 1 - np.array(observed) / np.maximum(self.steps_by_month, 1)


def _regular_axis(rain: xr.DataArray) -> tuple[np.ndarray, np.timedelta64]:
    if set(rain.dims) != {"time", "station"} or not rain.size:
        raise RadarfloodError(
            f"The rain has the dimensions {dict(rain.sizes)}. Give rain(time, station), as "
            "read_gauges returns it; to keep one gauge, write rain.sel(station=[name])."
        )
    stamps = rain["time"].values.astype("datetime64[s]")
    steps = np.unique(np.diff(stamps))
    if len(steps) != 1 or steps[0] <= np.timedelta64(0):
        raise RadarfloodError(
            "The rain needs two or more times in even, ascending steps. Keep gaps as NaN."
        )
    return stamps, steps[0]


def checked_depths(rain: xr.DataArray) -> np.ndarray:
    """The depths in mm as (station, step), after refusing any that cannot be rain."""
    depths = np.ascontiguousarray(rain.transpose("station", "time").values, dtype=float)
    if (wrong := (depths < 0) | np.isinf(depths)).any():
        station = rain["station"].values[wrong.any(axis=1)][0]
        raise RadarfloodError(
            f"{station} has a depth of {depths[wrong][0]:g} mm. Mark missing values as NaN."
        )
    return depths


def window_sums(depths: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """The total in whole units, and the observed steps, of the window that ends at each step."""
    observed = ~np.isnan(depths)
    units = np.rint(np.where(observed, depths, 0.0) * UNITS_PER_MM).astype(np.int64)
    totals, counts = units.cumsum(axis=-1), observed.cumsum(axis=-1)
    for running in (totals, counts):
        running[..., length:] -= running[..., :-length].copy()
    return totals, counts
