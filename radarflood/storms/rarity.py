"""A gauge's T-year depths, and the return periods of a design storm's wettest hours at it."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from radarflood.core.messages import Joined, warn
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError
from radarflood.frequency.fit import check_method, fit_distribution
from radarflood.frequency.moments import Floats
from radarflood.gauges.calendar import Calendar
from radarflood.gauges.events import one_gauge
from radarflood.gauges.frequency import adopt_families, gauge_frequency, make_monotonic_by_standards
from radarflood.gauges.labels import flag_fixed_days, in_fixed_days
from radarflood.gauges.maxima import available_durations, gauge_maxima
from radarflood.gauges.standard_durations import fitting_samples
from radarflood.options.gauges import FittingOptions, GaugeWindowOptions
from radarflood.storms.hyetograph import PART_HOURS, wettest_parts

_MAX_SHOWN_YEARS = 1000  # No record can distinguish longer return periods.
_MILD, _SEVERE = 0.5, 5  # Warn outside these multiples of the design return period.


class GaugeRecord:
    """One gauge's annual maxima, found and fitted as ``gauge frequency`` would."""

    def __init__(
        self,
        rain: xr.DataArray,
        windows: GaugeWindowOptions | None = None,
        fitting: FittingOptions | None = None,
        name: str | None = None,
    ) -> None:
        self.rain = one_gauge(rain)
        self.windows = windows or GaugeWindowOptions.check()
        self.fitting = fitting or FittingOptions.check()
        self.name = name or str(self.rain["station"].item())

    @cached_property
    def step_h(self) -> float:
        """Return the step in hours, or the shortest duration of a table that states none."""
        if "time" in self.rain.dims:
            return Calendar.from_rain(self.rain).step_h
        return self.rain.attrs.get("step_h") or float(self.rain["duration"].min())

    @property
    def is_hourly(self) -> bool:
        return "time" in self.rain.dims and self.step_h <= 1

    def maxima(self, hours: Sequence[float]) -> xr.Dataset:
        # The scaled maxima of one step may raise those of longer durations.
        scaled = [self.step_h] if self.windows.sliding_factor else []
        durations = sorted({round(float(each), 12) for each in (*hours, *scaled)})
        return gauge_maxima(self.rain, durations, **self.windows.model_dump(exclude={"durations"}))

    def in_calendar_days(self, hours: float) -> bool:
        """Tell whether the maxima over ``hours`` are totals of whole days between fixed hours."""
        if self.step_h != 24:
            return False
        return in_fixed_days(flag_fixed_days(self.maxima([hours]), self.rain), hours)

    def fits(self, hours: Sequence[float], period: float) -> xr.Dataset:
        options = self.fitting.model_dump(exclude={"return_periods"})
        fits = gauge_frequency(self.maxima(hours), [period], **options)
        return fits.sel(duration=list(hours), method="nearest")

    def too_short_error(self, fits: xr.Dataset) -> RadarfloodError:
        return RadarfloodError(
            "The gauge has no T-year depth from its {years} usable years. Give a longer record or "
            "`total`, or accept fewer years with `min_years`.",
            years=int(fits["years"].max()),
        )

    def return_periods(self, hours: float, depths_mm: ArrayLike) -> Floats:
        """Return the return periods of depths over ``hours``, by the adopted family.

        They are infinite above the fit's upper bound, and NaN where there is no fit.
        """
        samples, is_standard, decides_family = fitting_samples(self._maxima_including(hours))
        methods = {str(name): check_method(name) for name in self.fitting.distributions}
        family = adopt_families(samples.values[:, decides_family], methods, self.fitting)[0]
        fit = fit_distribution(samples[0], family, min_years=self.fitting.min_years)
        # A depth is exceeded at least as often in a longer duration as in a shorter one.
        exceedance = make_monotonic_by_standards(1 - fit.cdf(depths_mm)[None], is_standard)[0]
        with np.errstate(divide="ignore"):
            return 1 / exceedance[np.isclose(samples["duration"], hours).argmax()]

    def largest_mm(self, hours: float) -> float:
        """Return the largest depth of any year, even one with too many gaps to be fitted."""
        depths = self._maxima_including(hours)["depth_mm"].sel(duration=hours, method="nearest")
        return float(pd.Series(depths.values[0]).max())

    def used_mm(self, hours: float) -> Floats:
        maxima = self._maxima_including(hours).sel(duration=hours, method="nearest")
        return maxima["depth_mm"].where(maxima["used"]).squeeze("station").dropna("year").values

    def median_mm(self, hours: float) -> float:
        return float(pd.Series(self.used_mm(hours)).median())

    @cached_property
    def part_hours(self) -> list[float]:
        return available_durations(self.rain, PART_HOURS)

    @cached_property
    def _part_maxima(self) -> xr.Dataset:
        return self.maxima(self.part_hours)

    def _maxima_including(self, hours: float) -> xr.Dataset:
        return self._part_maxima if hours in self.part_hours else self.maxima([hours])


def cap_return_period(years: float) -> float | str:
    """Return years for a table: the number, or the text of ``format_return_period`` if too long."""
    return format_return_period(years) if years >= _MAX_SHOWN_YEARS + 0.5 else years


def format_return_period(years: float) -> str:
    """Format years for a report.

    >>> list(map(format_return_period, (3.86, 229.4, 1000.0000001, 25_000, math.inf, math.nan)))
    ['3.86', '229', '1,000', '> 1,000', '> 1,000', '–']
    """
    if math.isnan(years):
        return "–"
    if years >= _MAX_SHOWN_YEARS + 0.5:
        return f"> {_MAX_SHOWN_YEARS:,}"
    return f"{years:,.0f}" if years >= 100 else f"{years:.3g}"


def part_return_periods(
    storm_mm: Floats, step_h: float, record: GaugeRecord, period: float
) -> pd.DataFrame:
    """Tabulate the return periods of a storm's wettest 1, 3, 6 and 12 h, where the gauge allows.

    For an ensemble, each depth is the members' median.
    """
    rows = [
        (hours, mm, record.return_periods(hours, [mm]).item(), record.largest_mm(hours))
        for hours, depths in wettest_parts(storm_mm, step_h).items()
        if hours in record.part_hours and (mm := float(np.median(depths)))
    ]
    parts = pd.DataFrame(rows, columns=["duration_h", "depth_mm", "return_period", "record_mm"])
    years, labels = parts["return_period"], parts["duration_h"].map(describe_duration)
    if len(mild := labels[years < _MILD * period]):
        warn(
            "At {gauge}, the storm's wettest {durations} are less rare than {half:g} years, so it "
            "may be too mild for a small catchment.",
            gauge=record.name,
            durations=Joined(mild),
            half=_MILD * period,
        )
    if len(severe := labels[years > _SEVERE * period]):
        warn(
            "At {gauge}, the storm's wettest {durations} are rarer than {years:,g} years, so it "
            "may be too severe.",
            gauge=record.name,
            durations=Joined(severe),
            years=min(_SEVERE * period, _MAX_SHOWN_YEARS),
        )
    if years.isna().any():
        warn(
            "The record is too short to give the return periods of the storm's wettest hours "
            "(`min_years`)."
        )
    return parts
