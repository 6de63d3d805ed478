"""Test gauge records against what rain is like, whatever their layout, and warn or refuse."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn, warn_with
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError
from radarflood.reading import plausibility
from radarflood.reading.derived import find_derived
from radarflood.reading.description import Description
from radarflood.reading.plausibility import Evidence, is_named_as_total, max_plausible_mm
from radarflood.tables.gauges.merging.typing_errors import (
    mask_dry_years,
    mask_recurring,
    mask_zero_maxima,
)
from radarflood.tables.gauges.parsing.headings import parse_heading
from radarflood.tables.gauges.record import (
    Placed,
    ReaderOptions,
    Reading,
    Record,
    describe_lines,
)

_MISSING_CODES = (999, 999.9, 999.99, 9999, 9999.9, 99999)  # Loggers' codes for a missing value.
_CODE_IN_INCHES = 99.99
_MAX_READING = 1e9  # Above any running total, in any units.
_EXTREME_SHARE = 0.35  # Japan's record depths are about this share of `max_plausible_mm`.
_DRY_SPELL_DAYS = 20


def mask_missing_codes(record: Record, description: Description) -> Record:
    """Replace negative values and missing-value codes with NaN, and warn of them."""
    values = record.values
    if len(np.unique(values[values < 0])) > 5:
        raise RadarfloodError(
            "{station} in {file} has many different negative values, so it is not rain. Give a "
            "file of rain.",
            station=record.station,
            file=record.sheet.name,
        )
    is_code = (values < 0) | (values > _MAX_READING) | np.isin(values, _MISSING_CODES)
    if not record.is_known_mm and not (values[~is_code] > _CODE_IN_INCHES).any():
        is_code |= values == _CODE_IN_INCHES
    if not is_code.any():
        return record
    _warn_of_impossible(record, is_code)
    for code in np.unique(values[is_code]):
        description.record("missing", f"{code:g}", "values")
    return replace(record, values=np.where(is_code, np.nan, values))


def _warn_of_impossible(record: Record, is_impossible: NDArray[np.bool_]) -> None:
    warn(
        "{station}: these values cannot be rain, and are treated as missing: {values}.",
        station=record.station,
        values=record.describe_values(is_impossible),
    )


def to_checked_depths(record: Record, hours: float) -> NDArray[np.float64]:
    """Convert values that cover ``hours`` to mm. Depths beyond world records become NaN."""
    if record.lacks_time_base and not np.isclose(hours, 1):
        _report_missing_time_base(record, hours)
    depths, limit = record.values * record.units.mm_per_step(hours), max_plausible_mm(hours)
    if (is_impossible := depths > limit).any():
        _warn_of_impossible(record, is_impossible)
        depths[is_impossible] = np.nan
    if record.times.is_annual or record.days is not None:
        _warn_of_extremes(record, depths, hours)
    return depths


def _report_missing_time_base(record: Record, hours: float) -> None:
    message = Text(
        "{file}: {heading} is a rate, but does not say per what time. Give `units=mm/h` if per "
        "hour, or `units=mm` if each value is the depth in {duration}.",
        file=record.sheet.name,
        heading=record.heading.text,
        duration=describe_duration(hours),
    )
    # A daily rate is usually in mm/day, but a 10-minute rate is usually in mm/h, so do not guess.
    if hours < 1:
        raise RadarfloodError(message)
    warn_with(message)


def _warn_of_extremes(record: Record, depths: NDArray[np.float64], hours: float) -> None:
    if (is_extreme := depths > _EXTREME_SHARE * max_plausible_mm(hours)).any():
        warn(
            "{station}: these values are near or above Japan's records. They are kept; check them: "
            "{values}.",
            station=record.station,
            values=record.describe_values(is_extreme),
        )


def check_for_running_total(record: Record, options: ReaderOptions) -> None:
    if record.is_known_mm or (record.units.per_hours and not options.units):
        return
    values = record.values[np.argsort(record.times.instants, kind="stable")]
    if evidence := plausibility.detect_running_total(
        values, is_named_as_total(record.heading.text)
    ):
        message = Text(
            "{problem} `totals=running` takes their differences.",
            problem=plausibility.RUNNING_TOTAL.describe(f"{record.station} ({record.sheet.name})"),
        )
        if evidence is Evidence.STRONG:
            raise RadarfloodError(message)
        warn_with(message)


def find_real_gauges(
    depths: NDArray, placed: dict[str, list[Placed]], reading: Reading
) -> list[int]:
    """Return the columns of (time, station) that are not computed from others, like a total.

    Gauges that the user chose by name are all kept, as are the basins of our own results.
    """
    names, options = list(placed), reading.options
    is_known = all(each.record.is_known_mm for parts in placed.values() for each in parts)
    if is_known or options.select or options.column:
        return list(range(len(names)))
    found = find_derived(depths, [parse_heading(name).is_summary for name in names])
    for column, sources, is_certain in found:
        values = {"station": names[column], "sources": short_list(names[n] for n in sources)}
        if is_certain:
            reading.description.record("unused", names[column], "values")
            warn(
                "{station} is computed from {sources}, so it is not read as a gauge. `select` "
                "chooses the gauges.",
                **values,
            )
        else:
            warn(
                "{station} equals the sum of {sources}. If it is not a gauge, leave it out with "
                "`select`.",
                **values,
            )
    dropped = [each.column for each in found if each.is_certain]
    return [column for column in range(len(names)) if column not in dropped]


def screen_series(series: NDArray, step_h: float, parts: list[Placed], reading: Reading) -> None:
    """Check one gauge's series in mm, and set false values to NaN in place."""
    station, options = parts[0].record.station, reading.options
    mask_recurring(series, step_h, parts, reading)
    mask_dry_years(series, step_h, parts)
    if not all(record.is_known_mm for record, _ in parts):
        is_settled = options.units or (
            reading.may_hold_only_floods and np.isnan(series).mean() > 0.5
        )
        problem = not is_settled and plausibility.check_units(series, step_h, _DRY_SPELL_DAYS)
        if problem:
            warn_with(problem.describe(station))
        if (series > 0).sum() > max(200, 0.7 * len(series)) and not (series == 0).any():
            warn(
                "{station} is never dry. Check that it is rain, and that dry times are listed.",
                station=station,
            )
    if (is_beyond := plausibility.find_beyond_records(series, step_h)).any():
        series[is_beyond] = np.nan
        warn(
            "{station}: together these values exceed the world record, and are treated as "
            "missing: {places}. If the gauge was not stuck, check `units` and `totals`.",
            station=station,
            places=describe_lines(parts, is_beyond),
        )
    if (is_stuck := plausibility.find_stuck_steps(series, step_h)).any():
        warn(
            "{station}: one value repeats as if the gauge was stuck: {places}. The values are "
            "kept; if they are false, empty their cells or give them as `missing`.",
            station=station,
            places=describe_lines(parts, is_stuck),
        )
    for record, at in parts:
        _warn_of_extremes(record, np.where(np.isnan(record.values), np.nan, series[at]), step_h)


def screen_maxima(
    depths: NDArray, hours: list[float], years: NDArray, parts: list[Placed], reading: Reading
) -> None:
    """Check one gauge's maxima in mm on (year, duration), and set false ones to NaN in place."""
    station = parts[0].record.station
    mask_zero_maxima(depths, hours, years, station)
    if all(record.is_known_mm for record, _ in parts):
        return
    for column, duration in enumerate(hours):
        own = [each for each in parts if each.record.duration_h == duration]
        mask_recurring(depths[:, column], duration, own, reading)
    if not reading.options.units and (problem := plausibility.check_maxima_units(depths, hours)):
        warn_with(problem.describe(station))
    elif (falls := plausibility.falls_with_duration(depths).any(axis=1)).any():
        warn(
            "{station}: a depth is below that of a shorter duration in {years}. Check those years.",
            station=station,
            years=short_list(years[falls], 10),
        )
