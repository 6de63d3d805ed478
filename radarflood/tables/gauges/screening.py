"""Checks on gauge records: values that cannot be rain, and names that look like one."""

from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from radarflood.core import plausibility
from radarflood.core.depths import max_plausible_mm
from radarflood.core.messages import Joined, Text, short_list, warn, warn_with
from radarflood.core.running_totals import Evidence, evidence_of_running_total, is_called_total
from radarflood.core.times import duration_label
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.record import QUALITIES, ReaderOptions, Record
from radarflood.tables.names import likeness

_CODES = (999, 999.9, 999.99, 9999, 9999.9, 99999)  # What loggers write for missing.
_CODE_IN_INCHES = 99.99
_LARGEST_COUNT = 1e9  # Above any running total, in any units.
_RARE_SHARE = 0.35  # Of the most that is plausible: near Japan's records.
_DRY_SPELL_DAYS = 20


def without_codes(record: Record) -> Record:
    values = record.values
    if len(np.unique(values[values < 0])) > 5:
        raise RadarfloodError(
            f"{record.station} in {record.sheet.name} has many different negative values, so it "
            "is not rain. Give a file of rain."
        )
    is_code = (values < 0) | (values > _LARGEST_COUNT) | np.isin(values, _CODES)
    if not record.is_known and not (values[~is_code] > _CODE_IN_INCHES).any():
        is_code |= values == _CODE_IN_INCHES
    if not is_code.any():
        return record
    _warn_of_absurd(record, is_code)
    return replace(record, values=np.where(is_code, np.nan, values))


def _warn_of_absurd(record: Record, is_absurd: NDArray[np.bool_]) -> None:
    warn(
        "{station}: these values cannot be rain, and are treated as missing: {values}.",
        station=record.station,
        values=record.listed(is_absurd),
    )


def screened(record: Record, hours: float) -> NDArray[np.float64]:
    """The depths in mm, without those beyond world records."""
    if record.is_bare_rate and not np.isclose(hours, 1):
        _doubt_rate(record, hours)
    depths, most = record.values * record.units.mm_per_step(hours), max_plausible_mm(hours)
    if (is_absurd := depths > most).any():
        _warn_of_absurd(record, is_absurd)
        depths[is_absurd] = np.nan
    if record.times.is_annual or record.days is not None:
        _warn_of_rare(record, depths, hours)
    return depths


def _doubt_rate(record: Record, hours: float) -> None:
    message = Text(
        "{file}: {heading} is a rate, but does not say per what time. Give `units=mm/h` if per "
        "hour, or `units=mm` if each value is the depth in {duration}.",
        file=record.sheet.name,
        heading=record.heading,
        duration=duration_label(hours),
    )
    # A day's rate is usually per day, but that of a few minutes is seldom per those minutes.
    if hours < 1:
        raise RadarfloodError(str(message))
    warn_with(message)


def _warn_of_rare(record: Record, depths: NDArray[np.float64], hours: float) -> None:
    if (is_rare := depths > _RARE_SHARE * max_plausible_mm(hours)).any():
        warn(
            "{station}: these values are near or above Japan's records. They are kept; check them: "
            "{values}.",
            station=record.station,
            values=record.listed(is_rare),
        )


def check_for_running_totals(records: list[Record], options: ReaderOptions) -> None:
    for record in records:
        if record.is_known or (record.units.per_hours and not options.units):
            continue
        values = record.values[np.argsort(record.times.instants, kind="stable")]
        if evidence := evidence_of_running_total(values, is_called_total(record.heading)):
            message = Text(
                "{doubt} `totals=running` takes their differences.",
                doubt=plausibility.RUNNING_TOTAL.about(f"{record.station} ({record.sheet.name})"),
            )
            if evidence is Evidence.STRONG:
                raise RadarfloodError(str(message))
            warn_with(message)


def screen_series(
    series: NDArray[np.float64],
    step_h: float,
    parts: list[tuple[Record, NDArray]],
    options: ReaderOptions,
) -> None:
    """Blank, in place, what no gauge can have measured. ``parts`` place its records' rows."""
    station = parts[0][0].station
    if not all(record.is_known for record, _ in parts):
        if not options.units and (
            doubt := plausibility.check_units(series, step_h, _DRY_SPELL_DAYS)
        ):
            warn_with(doubt.about(station))
        if (series > 0).sum() > max(200, 0.7 * len(series)) and not (series == 0).any():
            warn(
                "{station} is never dry. Check that it is rain, and that dry times are listed.",
                station=station,
            )
    if (is_beyond := plausibility.beyond_records(series, step_h)).any():
        series[is_beyond] = np.nan
        warn(
            "{station}: together these values pass any rain on record, and are treated as "
            "missing: {places}. If the gauge was not stuck, check `units` and `totals`.",
            station=station,
            places=_places(parts, is_beyond),
        )
    if (is_stuck := plausibility.stuck_steps(series, step_h)).any():
        warn(
            "{station}: one value repeats as if the gauge was stuck: {places}. The values are "
            "kept; if they are false, empty their cells or give them as `missing`.",
            station=station,
            places=_places(parts, is_stuck),
        )
    for record, at in parts:
        _warn_of_rare(record, np.where(np.isnan(record.values), np.nan, series[at]), step_h)


def _places(parts: list[tuple[Record, NDArray]], is_chosen: NDArray[np.bool_]) -> str:
    return short_list((p for r, at in parts for p in r.sheet.stretches(r.rows[is_chosen[at]])), 3)


def screen_maxima(
    station: str,
    depths: NDArray[np.float64],
    hours: list[float],
    first_year: int,
    options: ReaderOptions,
) -> None:
    """``depths`` are one gauge's, as (year, duration)."""
    doubt = plausibility.doubt_of_maxima(depths, hours, {"units"} if options.units else ())
    if doubt:
        warn_with(doubt.about(station))
    elif (falls := plausibility.falls_with_duration(depths).any(axis=1)).any():
        warn(
            "{station}: a depth is below that of a shorter duration in {years}. Check those years.",
            station=station,
            years=short_list(first_year + np.flatnonzero(falls), 10),
        )


def warn_of_set_aside(records: list[Record]) -> None:
    counts = sum((record.set_aside for record in records), Counter())
    if counts:
        kinds = sorted(counts.items(), reverse=True)
        warn(
            "Values in the gauge files that are absent or set aside: {kinds}.",
            kinds=Joined(
                Text("{kind} ({count:,})", kind=QUALITIES[code], count=n) for code, n in kinds
            ),
        )


def check_names(records: list[Record]) -> None:
    """Two spellings of one gauge would each get part of its record."""
    first: dict[str, Record] = {}
    for record in records:
        other = first.setdefault(likeness(record.station), record)
        if other.station != record.station and not (other.is_known and record.is_known):
            one, two = (f"{r.station!r} ({r.sheet.where(r.rows[0])})" for r in (other, record))
            raise RadarfloodError(
                f"The gauges {one} and {two} look like one. Spell them alike, or name them apart."
            )
