"""Annual maxima of gauges, for any durations, with the coverage of each year."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import xarray as xr

from radarflood.core.messages import short_list, warn
from radarflood.core.times import durations_to_steps, format_duration, parse_duration
from radarflood.core.units import UNITS_PER_MM
from radarflood.errors import RadarfloodError
from radarflood.frequency.years import (
    sliding_factors,
    warn_of_unused_years,
    warn_of_wet_season_gaps,
    wet_season_gaps,
)
from radarflood.gauges.calendar import Calendar, check_depths, window_sums
from radarflood.gauges.reported_maxima import (
    COVERAGE_COORDS,
    Durations,
    attach_coverage,
    merge_reported,
    reported_durations,
)
from radarflood.gauges.standard_durations import attach_standards, hours_between, standard_hours
from radarflood.gauges.weak_record import find_weak_years
from radarflood.options.frequency import MIN_COVERAGE, YEAR_START
from radarflood.options.gauges import GaugeWindowOptions

DIMS = ("station", "year", "duration")


def gauge_maxima(
    rain: xr.DataArray,
    durations: Iterable[str | float] | None = None,
    min_coverage: float = MIN_COVERAGE,
    year_start: int = YEAR_START,
    sliding_factor: float | None = None,
) -> xr.Dataset:
    """Find each year's largest total over sliding windows.

    A window belongs to the year in which it ends, the earliest wins a tie, and a missing value
    adds nothing to it.

    Args:
        rain: From ``read_gauges``. A table of annual maxima keeps its depths, with
            unknown times and coverage.
        durations: Hours, or text such as "2d"; by default the usual ones from 1 h to 72 h.
        min_coverage: The share of a year that must be observed for it to be ``used``.
        year_start: The month that starts the year.
        sliding_factor: Multiplies the one-step depths only. In a table of annual maxima, those
            are the maxima of calendar days, like 日雨量, or else of the shortest duration.

    Returns:
        ``depth_mm``, ``end_time`` (UTC) and ``missing_fraction`` on (station, year, duration in
        hours), and ``coverage``, ``used`` and ``wet_season_gap`` on (station, year). Variables
        like ``standard_24h_mm`` hold the maxima on which ``gauge_frequency`` adopts a family.
        A series from ``gauge_mean`` may add ``weak_record``, for its years with too few gauges.
    """
    settings = GaugeWindowOptions.from_arguments(locals())
    durations, min_coverage = settings.durations, settings.min_coverage
    year_start, sliding_factor = settings.year_start, settings.sliding_factor
    if "year" in rain.dims:
        maxima = _from_table(rain.drop_vars(COVERAGE_COORDS, errors="ignore"), settings)
        maxima = attach_coverage(maxima, rain, min_coverage)
        step_h = rain.attrs.get("step_h") or float(rain["duration"].min())
        others = _mask_incomplete_years(rain, min_coverage)
        standard = deciding = rain["duration"].values.tolist()  # `deciding` choose the family.
    else:
        calendar = Calendar.from_rain(rain, year_start)
        step_h = calendar.step_h
        if sliding_factor:  # The factor replaces reported sliding maxima, and must not scale them.
            rain = rain.drop_vars(f"sliding_{format_duration(step_h)}", errors="ignore")

        find = partial(_from_series, calendar, min_coverage)
        maxima = merge_reported(rain, durations, step_h, find)
        asked, reported = maxima["duration"].values, reported_durations(rain)
        standard, deciding = standard_hours(asked, step_h, rain.sizes["time"])
        unasked = sorted({*standard, *hours_between(asked, standard, step_h)} - set(asked))
        groups = [[hours] for hours in reported if hours not in asked] + [unasked]
        found = [merge_reported(rain, hours, step_h, find) for hours in groups if hours]
        used = [each["depth_mm"].where(each["used"]) for each in found]
        others = xr.concat([maxima["depth_mm"][..., :0], *used], "duration")
        standard += reported
        if (is_weak := find_weak_years(rain, calendar)) is not None:
            maxima["weak_record"] = is_weak.reindex(year=maxima["year"], fill_value=False)
    factors = sliding_factors(maxima["duration"], step_h, sliding_factor)
    if sliding_factor and "year" in rain.dims and "step_h" not in rain.attrs:
        _warn_of_unscaled(maxima["duration"].values, step_h)
    maxima["depth_mm"] = maxima["depth_mm"] * factors
    maxima["duration"].attrs["units"] = "h"
    maxima.attrs = {
        "timezone": rain.attrs.get("timezone", "UTC"),
        "step_h": step_h,
        "min_coverage": min_coverage,
        "year_start": year_start,
        "sliding_factor": float(sliding_factor or 1),
    }
    if rain.attrs.get("synthetic"):
        maxima.attrs["synthetic"] = 1
    _warn_of_gaps(maxima)
    places = {name: rain[name] for name in ("lon", "lat", "name") if name in rain.coords}
    return attach_standards(maxima.assign_coords(places), others, standard, deciding)


def available_durations(rain: xr.DataArray, wanted: Iterable[float]) -> list[float]:
    """List the ``wanted`` durations, in hours, for which the record gives annual maxima."""
    listed = rain["duration"].values if "year" in rain.dims else reported_durations(rain)
    step_h = np.nan if "year" in rain.dims else Calendar.from_rain(rain).step_h
    return sorted(
        hours
        for hours in {round(float(each), 12) for each in wanted}
        if np.isclose(listed, hours).any()
        or (hours > step_h / 2 and abs(hours / step_h - round(hours / step_h)) < 1e-6)
    )


def _from_series(
    calendar: Calendar, min_coverage: float, rain: xr.DataArray, durations: Durations
) -> xr.Dataset:
    depths = check_depths(rain)
    steps = durations_to_steps(durations, calendar.step_h, depths.shape[1])
    shape = (len(depths), len(calendar.years), len(steps))
    depth, missing, end = np.empty(shape), np.empty(shape), np.empty(shape, dtype=np.int64)
    for station, series in enumerate(depths):
        for index, found in enumerate(_largest_windows(series, steps, calendar)):
            at = (station, slice(None), index)
            depth[at], missing[at], end[at] = found

    coverage = calendar.coverage(depths)
    # An unobserved year has no maximum, even if a window reaches into the observed year before.
    unobserved = np.broadcast_to(coverage[..., None] == 0, shape)
    depth[unobserved] = missing[unobserved] = np.nan
    used = (coverage >= min_coverage) & (coverage > 0)
    months = np.where(used[..., None] & (depth > 0), calendar.months[end], 0)  # 0 for no maximum.
    gaps = [
        wet_season_gaps(calendar.missing_by_month(series), peak_months)
        for series, peak_months in zip(depths, months, strict=True)
    ]
    return xr.Dataset(
        {
            "depth_mm": (DIMS, depth),
            "end_time": (DIMS, np.where(unobserved, np.datetime64("NaT"), calendar.times[end])),
            "missing_fraction": (DIMS, missing),
            "coverage": (DIMS[:2], coverage),
            "used": (DIMS[:2], used),
            "wet_season_gap": (DIMS[:2], used & np.array(gaps)),
        },
        coords={
            "station": rain["station"].values,
            "year": calendar.years,
            "duration": np.round(np.array(steps) * calendar.step_h, 12),
        },
    )


def _largest_windows(
    series: np.ndarray, lengths: Iterable[int], calendar: Calendar
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each length, yield each year's largest total, its missing share and its last step."""
    cumulative, counts = (np.r_[0, running] for running in window_sums(series, len(series)))
    # The earliest maximum ends on a wet step, or on the year's first or first observed step.
    can_end = np.diff(cumulative) > 0
    for span in calendar.spans:
        can_end[[span.start, span.start + np.isfinite(series[span]).argmax()]] = True
    ends = np.flatnonzero(can_end)
    years = [slice(*np.searchsorted(ends, [span.start, span.stop])) for span in calendar.spans]
    cumulative_at_end, counts_at_end = cumulative[ends + 1], counts[ends + 1]
    for length in lengths:
        starts = np.maximum(ends + 1 - length, 0)
        totals, observed = cumulative_at_end - cumulative[starts], counts_at_end - counts[starts]
        ranked = np.where(observed > 0, totals, -1)  # A window with no observed step loses.
        best = np.array([year.start + ranked[year].argmax() for year in years])
        yield totals[best] / UNITS_PER_MM, 1 - observed[best] / length, ends[best]


def _from_table(table: xr.DataArray, settings: GaugeWindowOptions) -> xr.Dataset:
    if settings.year_start != 1:
        raise RadarfloodError(
            "The table already holds annual maxima, so its years cannot be moved. "
            "Leave `year_start` out."
        )
    depth = select_durations(table, settings.durations).transpose(*DIMS).astype(float).drop_attrs()
    used = depth.notnull().any("duration")
    return xr.Dataset(
        {
            "depth_mm": depth,
            "end_time": (DIMS, np.full(depth.shape, np.datetime64("NaT", "s"))),
            "missing_fraction": xr.full_like(depth, np.nan),
            "coverage": xr.full_like(used, np.nan, dtype=float),
            "used": used,
            "wet_season_gap": xr.zeros_like(used),
        }
    )


def _warn_of_unscaled(hours: np.ndarray, step_h: float) -> None:
    """Warn that the factor goes to a table's shortest duration, since none is of calendar days."""
    if len(others := hours[~np.isclose(hours, step_h)]):
        warn(
            "`sliding_factor` scales the {step} maxima only, not those of {duration}.",
            step=format_duration(step_h),
            duration=short_list(map(format_duration, others)),
        )


def _mask_incomplete_years(table: xr.DataArray, min_coverage: float) -> xr.DataArray:
    if "observed" not in table.coords:
        return table
    return table.where((table["observed"] >= min_coverage) & (table["observed"] > 0))


def select_durations(table: xr.DataArray, durations: Durations) -> xr.DataArray:
    """Select ``durations`` from a table of annual maxima. Refuse any that it lacks."""
    table = table.sortby(["year", "duration"])
    if durations is None:
        return table
    held = table["duration"].values
    asked = [parse_duration(d) for d in ([durations] if isinstance(durations, str) else durations)]
    matches = np.isclose(held[:, None], asked)
    if not asked or not matches.any(axis=0).all():
        raise RadarfloodError(
            "The table holds annual maxima for {durations} only. Give `durations` from those.",
            durations=short_list(map(format_duration, held), 12),
        )
    return table.isel(duration=matches.any(axis=1))


def _warn_of_gaps(maxima: xr.Dataset) -> None:
    for station in maxima["station"].values:
        one = maxima.sel(station=station)
        years = one["year"].values
        if (left_out := years[(one["coverage"] > 0) & ~one["used"]]).size:
            warn_of_unused_years(station, short_list(left_out, 10), maxima.attrs["min_coverage"])
        if (with_gaps := years[one["wet_season_gap"]]).size:
            warn_of_wet_season_gaps(station, short_list(with_gaps, 10))
