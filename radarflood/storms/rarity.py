"""A gauge's own T-year depths, and how rare the parts of a storm are by them."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from radarflood.core.messages import short_list, warn
from radarflood.core.times import duration_label
from radarflood.errors import RadarfloodError
from radarflood.frequency import check_method, fit_distribution
from radarflood.frequency.moments import Floats
from radarflood.gauges.adoption import adopt, ordered_by_standards
from radarflood.gauges.calendar import Calendar
from radarflood.gauges.events import one_gauge
from radarflood.gauges.frequency import gauge_frequency
from radarflood.gauges.maxima import available_durations, gauge_maxima
from radarflood.gauges.standard_durations import fitting_samples
from radarflood.options.gauges import FittingOptions, GaugeWindowOptions
from radarflood.storms.hyetograph import PART_HOURS, wettest_parts

_LONGEST_SHOWN = 1000  # Years. No record can tell rarer ones apart.
_MILD, _SEVERE = 0.5, 5  # Times the design return period.


class GaugeRecord:
    """One gauge's annual maxima, found and fitted as ``gauge frequency`` would."""

    def __init__(
        self,
        rain: xr.DataArray,
        windows: GaugeWindowOptions | None = None,
        fitting: FittingOptions | None = None,
    ) -> None:
        self.rain = one_gauge(rain)
        self.windows, self.fitting = (
            windows or GaugeWindowOptions.check(),
            fitting or FittingOptions.check(),
        )
        self.name = str(self.rain["station"].item())

    @cached_property
    def step_h(self) -> float:
        """Of a table that does not state its step, the shortest duration."""
        if "time" in self.rain.dims:
            return Calendar.of(self.rain).step_h
        return self.rain.attrs.get("step_h") or float(self.rain["duration"].min())

    @property
    def is_hourly(self) -> bool:
        return "time" in self.rain.dims and self.step_h <= 1

    def maxima(self, hours: Sequence[float]) -> xr.Dataset:
        # The scaled maxima of one step may raise those of longer durations.
        scaled = [self.step_h] if self.windows.sliding_factor else []
        durations = sorted({round(float(each), 12) for each in (*hours, *scaled)})
        return gauge_maxima(self.rain, durations, **self.windows.model_dump(exclude={"durations"}))

    def fits(self, hours: Sequence[float], period: float) -> xr.Dataset:
        options = self.fitting.model_dump(exclude={"return_periods"})
        fits = gauge_frequency(self.maxima(hours), [period], **options)
        return fits.sel(duration=list(hours), method="nearest")

    def too_short(self, fits: xr.Dataset) -> RadarfloodError:
        return RadarfloodError(
            f"The gauge has no T-year depth from its {int(fits['years'].max())} usable years. Give "
            "a longer record or `total`, or accept fewer years with `min_years`."
        )

    def return_periods(self, hours: float, depths_mm: ArrayLike) -> Floats:
        """By the adopted fits: the inverse of the ordered table.

        Infinite beyond an upper bound, and NaN with no fit.
        """
        samples, is_standard, decides_family = fitting_samples(self._holding(hours))
        methods = {str(name): check_method(name) for name in self.fitting.distributions}
        family = adopt(samples.values[:, decides_family], methods, self.fitting)[0]
        fit = fit_distribution(samples[0], family, min_years=self.fitting.min_years)
        # A depth is as common as it is in any shorter duration, so its chances are ordered too.
        excess = ordered_by_standards(1 - fit.cdf(depths_mm)[None], is_standard)[0]
        with np.errstate(divide="ignore"):
            return 1 / excess[np.isclose(samples["duration"], hours).argmax()]

    def largest_mm(self, hours: float) -> float:
        """In any year, even one with too many gaps to be fitted."""
        depths = self._holding(hours)["depth_mm"].sel(duration=hours, method="nearest")
        return float(pd.Series(depths.values[0]).max())

    def used_mm(self, hours: float) -> Floats:
        maxima = self._holding(hours).sel(duration=hours, method="nearest")
        return maxima["depth_mm"].where(maxima["used"]).squeeze("station").dropna("year").values

    def median_mm(self, hours: float) -> float:
        return float(pd.Series(self.used_mm(hours)).median())

    @cached_property
    def part_hours(self) -> list[float]:
        return available_durations(self.rain, PART_HOURS)

    @cached_property
    def _of_parts(self) -> xr.Dataset:
        return self.maxima(self.part_hours)

    def _holding(self, hours: float) -> xr.Dataset:
        return self._of_parts if hours in self.part_hours else self.maxima([hours])


def format_return_period(years: float) -> str:
    """
    >>> list(map(format_return_period, (3.86, 229.4, 1000.0000001, 25_000, math.inf, math.nan)))
    ['3.86', '229', '1,000', '> 1,000', '> 1,000', '–']
    """
    if math.isnan(years):
        return "–"
    if years >= _LONGEST_SHOWN + 0.5:
        return f"> {_LONGEST_SHOWN:,}"
    return f"{years:,.0f}" if years >= 100 else f"{years:.3g}"


def part_return_periods(
    storm_mm: Floats, step_h: float, record: GaugeRecord, period: float
) -> pd.DataFrame:
    """The return period of a storm's wettest 1, 3, 6 and 12 h, where the gauge has such maxima.

    For an ensemble, each depth is the members' median.
    """
    rows = [
        (hours, mm, record.return_periods(hours, [mm]).item(), record.largest_mm(hours))
        for hours, depths in wettest_parts(storm_mm, step_h).items()
        if hours in record.part_hours and (mm := float(np.median(depths)))
    ]
    parts = pd.DataFrame(rows, columns=["duration_h", "depth_mm", "return_period", "record_mm"])
    years, labels = parts["return_period"], parts["duration_h"].map(duration_label)
    if len(mild := labels[years < _MILD * period]):
        warn(
            "At {gauge}, the storm's wettest {durations} are less rare than {half:g} years, so it "
            "may be too mild for a small catchment.",
            gauge=record.name,
            durations=short_list(mild),
            half=_MILD * period,
        )
    if len(severe := labels[years > _SEVERE * period]):
        warn(
            "At {gauge}, the storm's wettest {durations} are rarer than {years:,g} years, so it "
            "may be too severe.",
            gauge=record.name,
            durations=short_list(severe),
            years=min(_SEVERE * period, _LONGEST_SHOWN),
        )
    if years.isna().any():
        warn(
            "The record is too short to give the return periods of the storm's wettest hours "
            "(`min_years`)."
        )
    return parts
