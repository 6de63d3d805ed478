"""The depth from which a design storm starts, with its fit and its weaknesses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from radarflood.core.messages import Joined, Text, short_list, warn
from radarflood.core.times import describe_duration, format_duration
from radarflood.errors import RadarfloodError
from radarflood.frequency.fit import Fit
from radarflood.frequency.monotonic import is_raised
from radarflood.frequency.years import ADEQUATE_YEARS, fixed_intervals
from radarflood.options.frequency import MIN_YEARS

WEAK_CAUSES = {
    "few_years": Text("it has few usable years"),
    "few_gauges": Text("some years of the basin mean rest on few gauges"),
    "wet_season_gaps": Text("a used year has gaps in its wet season"),
    "suspect_values": Text("it holds suspect values"),
    "heterogeneous": Text("the domain of the transposition may not be homogeneous"),
    "no_annual_fit": Text("its annual maxima give no T-year depth"),
}


@dataclass(frozen=True, eq=False)
class DesignDepth:
    """A depth in mm over ``hours``, before any climate factor. Unknown numbers are NaN."""

    mm: float
    hours: float
    lower_mm: float = math.nan  # The 90% confidence interval.
    upper_mm: float = math.nan
    fit: Fit | None = None
    years: int | None = None
    raised: bool = False
    poor_fit: bool = False
    weak_record: bool = False
    calendar_days: bool = False  # Whether the depth is of whole days between fixed hours.
    between: tuple[tuple[float, float], ...] = ()  # The (km², mm) that it is interpolated from.
    weak_causes: tuple[str, ...] = ()  # Keys of WEAK_CAUSES. Earlier releases stored none.

    @classmethod
    def of_gauge_fit(cls, row: Any, hours: float, calendar_days: bool) -> Self:
        """Read a row that has the columns of fits.csv and quantiles.csv, without any factor."""
        pairs = (each.split(" = ") for each in row["parameters"].split("; "))
        parameters = {name: np.array(float(value)) for name, value in pairs}
        fit = Fit(row["distribution"], row["method"], parameters, np.array("", dtype=object))
        # The rounded parameters of a lognormal with little skew do not give its depth again.
        is_exact = math.isclose(
            fit.return_level(row["return_period"]).item(), row["fitted_mm"], rel_tol=5e-6
        )
        # A gauge's record is flagged for one of these two causes.
        cause = "few_years" if row["years"] < ADEQUATE_YEARS else "few_gauges"
        return cls(
            float(row["depth_mm"]),
            hours,
            float(row.get("lower_mm", math.nan)),
            float(row.get("upper_mm", math.nan)),
            fit if is_exact else None,
            int(row["years"]),
            bool(is_raised(row["depth_mm"], row["fitted_mm"])),
            bool(row["poor_fit"]),
            bool(row["weak_record"]),
            calendar_days,
            weak_causes=(cause,) if row["weak_record"] else (),
        )

    @property
    def duration(self) -> Text:
        return describe_duration(self.hours, 24 if self.calendar_days else None)

    @property
    def why_weak(self) -> Text:
        causes = [text for name, text in WEAK_CAUSES.items() if name in self.weak_causes]
        return Joined(causes) if causes else Text("the earlier results say why")

    def warn_of_weaknesses(self) -> None:
        if self.raised:
            warn(
                "The storm's {duration} rain rests on a depth that was raised to that of a shorter "
                "duration or a larger area, as its own fit was lower. The storm may then have "
                "hours with little or no rain. Check the fits, or design with a shorter "
                "`duration`.",
                duration=self.duration,
            )
        if self.poor_fit:
            warn(
                "The storm's {duration} rain rests on a distribution that fits poorly: its SLSC "
                "is above the limit. Check the probability paper, and compare other distributions.",
                duration=self.duration,
            )
        if self.weak_record:
            warn(
                "The storm rests on a {duration} depth from a weak record: {causes}. Compare the "
                "depth with that of another record.",
                causes=self.why_weak,
                duration=self.duration,
            )


def find_duration(stored_h: Sequence[float], hours: float) -> int:
    """Return the index of ``hours`` among an earlier job's durations, or refuse it."""
    if not (is_asked := np.isclose(stored_h, hours)).any():
        raise RadarfloodError(
            "The run has no {duration} depths. Give a `duration` from {durations}, or make the "
            "run again with it.",
            duration=describe_duration(hours),
            durations=short_list(map(format_duration, stored_h), 20),
        )
    return int(is_asked.argmax())


def choose_basin(names: Sequence[str], basin: str | None) -> str:
    """Return the named basin of an earlier job, or its only one."""
    if basin not in names and (basin is not None or len(names) > 1):
        raise RadarfloodError(
            "Choose one of the run's basins with `basin`: {names}.", names=short_list(names, 30)
        )
    return basin or names[0]


def check_usable_years(years: int) -> None:
    if years < MIN_YEARS:
        raise RadarfloodError(
            "The run has {years} usable years, and a T-year depth needs {needed}. Give a longer "
            "run, or `total`.",
            years=years,
            needed=MIN_YEARS,
        )


def is_of_calendar_days(hours: float, step_h: float | None, sliding_factor: float | None) -> bool:
    """Tell whether a depth is of calendar days. A sliding factor turns one day into 24 hours."""
    is_converted = hours == 24 and sliding_factor not in (None, 1)
    return step_h == 24 and hours % 24 == 0 and not is_converted


def describe_depth_duration(hours: float, attrs: Mapping[str, Any]) -> Text:
    """Name the duration of maxima or T-year depths with these ``attrs``."""
    is_in_days = is_of_calendar_days(hours, attrs.get("step_h"), attrs.get("sliding_factor"))
    return describe_duration(hours, 24 if is_in_days else None)


def warn_of_fixed_interval_run(hours: float, step_h: float | None, factor: float | None) -> None:
    """Warn if the storm lasts one step of an earlier job that had no sliding factor."""
    if step_h and factor in (None, 1) and math.isclose(hours, step_h):
        warn(
            "The run's {step} maxima are over {intervals}, so the total is about 12% "
            "low. Make the run again with `sliding_factor` (1.13 is usual).",
            step=describe_duration(step_h, step_h),
            intervals=fixed_intervals(step_h),
        )
