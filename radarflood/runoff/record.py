"""Rain and discharge on one time axis, and the test that they share a clock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from radarflood.core.messages import warn
from radarflood.core.times import HOUR, describe_duration, format_time, to_local
from radarflood.envelope.discharge import MM_H_PER_M3S_KM2
from radarflood.errors import RadarfloodError
from radarflood.gauges.calendar import Calendar, check_depths
from radarflood.gauges.events import one_gauge
from radarflood.runoff.routing import check_step
from radarflood.runoff.solver import Floats

_SEPARATION_H = 48  # A flood's peak is the highest flow within this time on either side.
_FLOODS_FOR_CLOCK, _LARGEST_SHIFT_H = 10, 24
_CLEARLY_BETTER = 1.2  # A ratio of correlations.


@dataclass(frozen=True, eq=False)
class FloodRecord:
    """The rain in the step that ends at each time, and the discharge then. Gaps are NaN."""

    times: pd.DatetimeIndex  # Local.
    rain_mm: Floats
    flow_m3s: Floats
    step_h: float
    area_km2: float

    def steps(self, hours: float) -> int:
        return max(round(hours / self.step_h), 1)

    def to_mm(self, flow_m3s: Floats) -> float:
        """Convert the discharge of some steps to its depth over the basin."""
        return float(flow_m3s.sum() * self.step_h * MM_H_PER_M3S_KM2 / self.area_km2)

    def peaks(self) -> NDArray[np.int64]:
        """Return the steps of the separate maxima of the discharge, largest first."""
        flow, reach = np.nan_to_num(self.flow_m3s), self.steps(_SEPARATION_H)
        at = np.flatnonzero((flow > 0) & (flow == maximum_filter1d(flow, 2 * reach + 1)))
        at = at[np.diff(at, prepend=-2 * reach) > reach]  # Of equal values, the first.
        return at[np.argsort(-flow[at], kind="stable")]


def pair_records(rain: xr.DataArray, discharge: xr.DataArray, area_km2: float) -> FloodRecord:
    """Put the rain on the times of the discharge, taking it as steady within its own steps."""
    if (
        not all("time" in getattr(each, "dims", ()) for each in (rain, discharge))
        or discharge.ndim > 1
    ):
        raise RadarfloodError(
            "Calibration needs the rain and the discharge as DataArrays by time. Annual maxima are "
            "not enough."
        )
    rain, stamps = one_gauge(rain), discharge["time"].values.astype("M8[s]")
    intervals_h = np.unique(np.diff(stamps) / HOUR)
    if len(intervals_h) != 1 or intervals_h[0] <= 0:
        raise RadarfloodError("The discharge needs evenly spaced times, with NaN in its gaps.")
    rain_step_h, step_h = Calendar.from_rain(rain).step_h, float(intervals_h[0])
    check_step(max(rain_step_h, step_h))

    rain_ends, depths = rain["time"].values.astype("M8[s]"), check_depths(rain)[0]
    rain_h, flow_h = ((each - rain_ends[0]) / HOUR for each in (rain_ends, stamps))
    edges, wanted = np.r_[-rain_step_h, rain_h], np.r_[flow_h[0] - step_h, flow_h]

    def in_each_step(values: NDArray) -> Floats:
        totals = np.interp(wanted, edges, np.r_[0, values.cumsum()])
        return np.diff(totals).round(6)

    observed = in_each_step(~np.isnan(depths)) * rain_step_h > step_h - 1e-5
    rain_mm = np.where(observed, in_each_step(np.nan_to_num(depths)), np.nan)
    flow, zone = discharge.values.astype(float), discharge.attrs.get("timezone", "UTC")
    if np.isnan(rain_mm + flow).all():
        periods = (
            " – ".join(format_time(t[at], zone) for at in (0, -1)) for t in (rain_ends, stamps)
        )
        raise RadarfloodError(
            "The rain ({rain}) and the discharge ({flow}) have no time in common. Give records of "
            "the same floods.",
            **dict(zip(("rain", "flow"), periods, strict=True)),
        )
    shorter_h = min(rain_step_h, step_h)
    if 1e-6 < (offset_h := flow_h[0] % shorter_h) < shorter_h - 1e-6:
        warn(
            "The times of the discharge lie {offset} after those of the rain, so each step's rain "
            "is shared between two. Check that both clocks are right.",
            offset=describe_duration(offset_h),
        )
    return FloodRecord(to_local(stamps, zone), rain_mm, flow, step_h, area_km2)


def check_clocks(record: FloodRecord) -> None:
    """Refuse a discharge that rises before the rain falls, in the largest floods."""
    reach, most = record.steps(_SEPARATION_H), record.steps(_LARGEST_SHIFT_H)
    rain = np.pad(np.nan_to_num(record.rain_mm), most)
    rises = np.nan_to_num(np.diff(record.flow_m3s, prepend=np.nan)).clip(0)
    peaks = [at for at in record.peaks() if not np.isnan(record.rain_mm[at])][:_FLOODS_FOR_CLOCK]
    delays, agreement = np.arange(-most, most + 1), np.zeros(2 * most + 1)
    for peak in peaks:
        near = np.arange(max(peak - reach, 0), min(peak + reach, len(rises)))
        products = np.array([rain[near + most - delay] @ rises[near] for delay in delays])
        agreement += products / (products.max() or 1)  # So that each flood counts equally.
    early_h = -delays[agreement.argmax()] * record.step_h
    if early_h < 1:
        return
    if agreement.max() > _CLEARLY_BETTER * agreement[delays >= 0].max():
        raise RadarfloodError(
            "The discharge rises about {hours:.0f} h before the rain falls, so they are on "
            "different clocks. Check `timezone`, `flow_timezone` and `stamp`.",
            hours=early_h,
        )
    warn(
        "The discharge seems to rise about {hours:.0f} h before the rain falls. If they are on "
        "different clocks, correct `timezone`, `flow_timezone` or `stamp`.",
        hours=early_h,
    )
