"""Checks and warnings on the years and time steps behind a frequency analysis."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError
from radarflood.options.frequency import MIN_YEARS

ADEQUATE_YEARS = 20  # A gauge's record with fewer usable years is weak.
_EXTRAPOLATION_RATIO = 5  # A return period beyond this many record lengths is flagged.
_NOTABLE_UNOBSERVED = 0.001  # A share of the basin's area.
_SHARE_OF_MAXIMA = 0.75  # The wet season is the fewest months that hold this share.
_LAST_YEAR_BEFORE_WARMING = 2010  # Seen in one Japanese river plan only.
_GAP_SHARE = 0.1  # Of a month: about three days, the length of one storm.


def sliding_factors(durations_h: ArrayLike, step_h: float, factor: float | None) -> NDArray:
    """Return each duration's multiplier: ``factor`` for a duration of one step, and otherwise 1."""
    is_one_step = np.isclose(durations_h, step_h)
    if factor is not None and not is_one_step.any():
        raise RadarfloodError(
            "`sliding_factor` applies to the {step} maxima, which were not asked "
            "for. Add that to `durations`, or leave the factor out.",
            step=describe_duration(step_h, step_h),
        )
    return np.where(is_one_step, factor or 1.0, 1.0)


def wet_season_gaps(missing_by_month: ArrayLike, months_of_maxima: ArrayLike) -> NDArray[np.bool_]:
    """Mark the years that lack over a tenth of one of the months that hold most maxima.

    ``missing_by_month`` is (year, 12): the share of each calendar month, January first, that was
    not observed. ``months_of_maxima`` holds the month (1 to 12) of every annual maximum, in any
    shape; other values are ignored. The months that count are the fewest that hold three
    quarters of the maxima, with any that tie.

    >>> missing = np.zeros((2, 12))
    >>> missing[0, 1] = missing[1, 8] = 1  # One year lacks February, and the other September.
    >>> wet_season_gaps(missing, [9, 9, 7, 9, 7, 2]).tolist()
    [False, True]
    """
    counts = (np.ravel(months_of_maxima)[:, None] == np.arange(1, 13)).sum(axis=0)
    ranked = np.sort(counts)[::-1]
    least = ranked[np.searchsorted(ranked.cumsum(), _SHARE_OF_MAXIMA * counts.sum())]
    wet = counts >= max(least, 1)
    return np.asarray(missing_by_month, dtype=float)[..., wet].max(axis=-1, initial=0) > _GAP_SHARE


def is_beyond_record(periods: ArrayLike, years: ArrayLike) -> NDArray[np.bool_]:
    return np.greater(periods, np.multiply(_EXTRAPOLATION_RATIO, years))


def warn_of_short_records(names: NDArray, years: NDArray) -> None:
    if len(names):
        warn(
            "{basins}: there are no return periods, because they need {needed} usable years and "
            "the record has {years}.",
            basins=short_list(names),
            needed=MIN_YEARS,
            years=int(years.max()),
        )


def warn_of_long_periods(periods: ArrayLike, years: int) -> None:
    if far := [f"{period:g}" for period in np.ravel(periods) if is_beyond_record(period, years)]:
        warn(
            "Return periods of {periods} years are more than five times the record of {years} "
            "years. They are extrapolations.",
            periods=short_list(far),
            years=years,
        )


def fixed_intervals(step_h: float) -> Text:
    """Name the intervals of a record. Japanese has its own words for those of days and hours."""
    names = {24.0: Text("days|fixed clock intervals"), 1.0: Text("hours|fixed clock intervals")}
    return names.get(step_h, Text("fixed clock intervals"))


def fixed_interval_note(maxima: xr.Dataset) -> Text | None:
    """Return the note on fixed-interval maxima, or None if no duration is one step long."""
    step_h, factor = maxima.attrs["step_h"], maxima.attrs["sliding_factor"]
    if not np.isclose(maxima["duration"], step_h).any():
        return None
    if factor != 1:
        return Text(
            "The {step} depths are maxima over {intervals}, multiplied by {factor:g} "
            "(`sliding_factor`).",
            step=describe_duration(step_h, step_h),
            intervals=fixed_intervals(step_h),
            factor=factor,
        )
    return Text(
        "The {step} depths are maxima over {intervals}, which are lower than those "
        "of a sliding window. `sliding_factor` scales them (1.13 is usual).",
        step=describe_duration(step_h, step_h),
        intervals=fixed_intervals(step_h),
    )


def notes_on_maxima(maxima: xr.Dataset) -> Iterator[Text]:
    """Yield the notes on years that do not start in January, and on fixed-interval maxima."""
    if (month := maxima.attrs.get("year_start", 1)) != 1:
        yield Text(
            "Years start on the first day of month {month}, and are named for the calendar year in "
            "which they start (`year_start`).",
            month=month,
        )
    if note := fixed_interval_note(maxima):
        yield note


def climate_note(factor: float, last_year: int) -> Text | None:
    """Return the note on a climate factor other than 1, for a record that ends in ``last_year``."""
    if factor == 1:
        return None
    note = Text(
        "The T-year depths and their limits are multiplied by a climate factor of {factor:g}. "
        "Observed maxima are not, and discharge is computed from the multiplied rain.",
        factor=factor,
    )
    if last_year <= _LAST_YEAR_BEFORE_WARMING:
        return note
    return Text(
        "{note} The record runs to {last}. A plan may apply the factor to a record that ends in "
        "{limit}, as later years already hold some warming; read the rain with `end={limit}` for "
        "that.",
        note=note,
        last=last_year,
        limit=_LAST_YEAR_BEFORE_WARMING,
    )


def warn_of_unobserved_area(name: str, share: float) -> None:
    if share >= _NOTABLE_UNOBSERVED:
        warn(
            "{basin}: {share:.1%} of its area lies in cells that are always missing and count as "
            "dry, so its depths may be low by about as much.",
            basin=name,
            share=share,
        )


def warn_of_unused_years(names: str, years: str, min_coverage: float) -> None:
    warn(
        "{station}: years with less than {percent:g}% observed are left out of frequency analysis: "
        "{years}.",
        station=names,
        percent=100 * min_coverage,
        years=years,
    )


def warn_of_wet_season_gaps(names: str, years: str) -> None:
    warn(
        "{station}: these years are used, but have gaps in the months that hold most maxima, so "
        "their maxima may be too low: {years}.",
        station=names,
        years=years,
    )
