"""Quality control of gauge records: impossible or suspect values, and near-identical names."""

from collections import Counter
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Joined, Text, short_list, warn, warn_with
from radarflood.core.times import format_duration
from radarflood.errors import RadarfloodError
from radarflood.reading import plausibility
from radarflood.reading.plausibility import Evidence, is_named_as_total, max_plausible_mm
from radarflood.tables.gauges.record import QUALITIES, ReaderOptions, Record
from radarflood.tables.sheets import normalize_name

_MISSING_CODES = (999, 999.9, 999.99, 9999, 9999.9, 99999)  # Loggers' codes for a missing value.
_CODE_IN_INCHES = 99.99
_MAX_READING = 1e9  # Above any running total, in any units.
_EXTREME_SHARE = 0.35  # Japan's record depths are about this share of `max_plausible_mm`.
_DRY_SPELL_DAYS = 20


def mask_missing_codes(record: Record) -> Record:
    """Replace negative values and missing-value codes with NaN, and warn of them."""
    values = record.values
    if len(np.unique(values[values < 0])) > 5:
        raise RadarfloodError(
            f"{record.station} in {record.sheet.name} has many different negative values, so it "
            "is not rain. Give a file of rain."
        )
    is_code = (values < 0) | (values > _MAX_READING) | np.isin(values, _MISSING_CODES)
    if not record.is_known_mm and not (values[~is_code] > _CODE_IN_INCHES).any():
        is_code |= values == _CODE_IN_INCHES
    if not is_code.any():
        return record
    _warn_of_impossible(record, is_code)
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
        heading=record.heading,
        duration=format_duration(hours),
    )
    # A daily rate is usually in mm/day, but a 10-minute rate is usually in mm/h, so do not guess.
    if hours < 1:
        raise RadarfloodError(str(message))
    warn_with(message)


def _warn_of_extremes(record: Record, depths: NDArray[np.float64], hours: float) -> None:
    if (is_extreme := depths > _EXTREME_SHARE * max_plausible_mm(hours)).any():
        warn(
            "{station}: these values are near or above Japan's records. They are kept; check them: "
            "{values}.",
            station=record.station,
            values=record.describe_values(is_extreme),
        )


def check_for_running_totals(records: list[Record], options: ReaderOptions) -> None:
    for record in records:
        if record.is_known_mm or (record.units.per_hours and not options.units):
            continue
        values = record.values[np.argsort(record.times.instants, kind="stable")]
        if evidence := plausibility.detect_running_total(values, is_named_as_total(record.heading)):
            message = Text(
                "{problem} `totals=running` takes their differences.",
                problem=plausibility.RUNNING_TOTAL.describe(
                    f"{record.station} ({record.sheet.name})"
                ),
            )
            if evidence is Evidence.STRONG:
                raise RadarfloodError(str(message))
            warn_with(message)


def screen_series(
    series: NDArray, step_h: float, parts: list[tuple[Record, NDArray]], options: ReaderOptions
) -> None:
    """Check one gauge's series in mm, and set impossible values to NaN in place.

    ``parts`` pairs each of the gauge's records with the positions of its rows in ``series``.
    """
    station = parts[0][0].station
    if not all(record.is_known_mm for record, _ in parts):
        problem = not options.units and plausibility.check_units(series, step_h, _DRY_SPELL_DAYS)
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
            places=_describe_lines(parts, is_beyond),
        )
    if (is_stuck := plausibility.find_stuck_steps(series, step_h)).any():
        warn(
            "{station}: one value repeats as if the gauge was stuck: {places}. The values are "
            "kept; if they are false, empty their cells or give them as `missing`.",
            station=station,
            places=_describe_lines(parts, is_stuck),
        )
    for record, at in parts:
        _warn_of_extremes(record, np.where(np.isnan(record.values), np.nan, series[at]), step_h)


def _describe_lines(parts: list[tuple[Record, NDArray]], is_chosen: NDArray[np.bool_]) -> str:
    lines = [record.sheet.describe_lines(record.rows[is_chosen[at]]) for record, at in parts]
    return short_list(chain.from_iterable(lines), 3)


def screen_maxima(
    station: str, depths: NDArray, hours: list[float], first_year: int, options: ReaderOptions
) -> None:
    """Warn of problems in one gauge's annual maxima, in mm on (year, duration)."""
    if not options.units and (problem := plausibility.check_maxima_units(depths, hours)):
        warn_with(problem.describe(station))
    elif (falls := plausibility.falls_with_duration(depths).any(axis=1)).any():
        warn(
            "{station}: a depth is below that of a shorter duration in {years}. Check those years.",
            station=station,
            years=short_list(first_year + np.flatnonzero(falls), 10),
        )


def warn_of_rejected(records: list[Record]) -> None:
    counts = sorted(sum((record.rejected for record in records), Counter()).items(), reverse=True)
    kinds = [Text("{kind} ({count:,})", kind=QUALITIES[code], count=n) for code, n in counts]
    if kinds:
        warn("Gauge values that are missing or rejected: {kinds}.", kinds=Joined(kinds))


def check_names(records: list[Record]) -> None:
    """Refuse two spellings of one gauge's name, since each would get only part of the record."""
    first: dict[str, Record] = {}
    for record in records:
        other = first.setdefault(normalize_name(record.station), record)
        if other.station != record.station and not (other.is_known_mm and record.is_known_mm):
            one, two = (f"{r.station!r} ({r.sheet.where(r.rows[0])})" for r in (other, record))
            raise RadarfloodError(
                f"The gauges {one} and {two} may be the same. Use one spelling, or distinct names."
            )
