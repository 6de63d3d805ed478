"""The stamps and bounds of a CF variable: from a coordinate, from attributes, or from the name."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import File
from radarflood.archive.readers.cf_period import find_marked_end
from radarflood.archive.readers.cf_time import ISSUE_TIME, no_dates_error, text_attribute
from radarflood.archive.readers.cf_time_units import (
    IN_UTC,
    decode_clock_times,
    parse_time_units,
    stated_zone,
)
from radarflood.archive.readers.name_times import optional_time_in_name, zone_in_name
from radarflood.archive.readers.timing import Bounds, StatedTimes, times_from_name
from radarflood.archive.readers.zones import settle_zone, unknown_zone_error, zones_in_attributes
from radarflood.archive.source import Certainty, Period
from radarflood.core.messages import Text
from radarflood.core.times import format_utc_offset, to_utc_seconds
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description, Statement
from radarflood.reading.field_stamps import Seconds, is_scan, round_intervals, round_to

_COVERAGE = ("time_coverage_start", "time_coverage_end")
_REAL_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")
_FIRST_YEAR, _LAST_YEAR = 1678, 2261  # The range of xarray's times.


def times_from_coordinate(
    file: File,
    dataset: xr.Dataset,
    time: xr.DataArray,
    attrs: Mapping,
    catalog: Catalog | None,
    description: Description,
) -> StatedTimes:
    """Read a time coordinate and its bounds. Without a ``catalog``, its zone is known to be UTC."""
    _check_dates(file.name, time)
    if text_attribute(time, "standard_name") == ISSUE_TIME:
        _check_no_lead_time(dataset, file.name, description)
    if not time.size:
        return StatedTimes(np.empty(0, np.int64))
    clock, own_zone = decode_clock_times(time.variable), stated_zone(time.variable)
    zone = _find_zone(file, time, clock, attrs, catalog, description) if catalog else own_zone

    def to_seconds(times: xr.Variable) -> Seconds:
        used = zone if stated_zone(times) in (None, own_zone) else stated_zone(times)
        return to_utc_seconds(decode_clock_times(times), used, file.name)

    def valid_dates(name: str, count: int) -> xr.Variable | None:
        found = dataset.variables.get(name)
        if found is None or found.dtype.kind != "M" or found.size != count:
            return None
        return None if np.isnat(found.values).any() else found

    stated = StatedTimes(to_utc_seconds(clock, zone, file.name), zone=zone)
    stated.stamp, name = find_marked_end(time), text_attribute(time, "bounds")
    if (bounds := valid_dates(name, 2 * time.size)) is not None:
        pairs = to_seconds(bounds.transpose(..., *set(bounds.dims) - set(time.dims)))
        starts, ends = np.sort(pairs.reshape(-1, 2)).T
        stated.bounds = Bounds(starts, ends, name) if (starts < ends).any() else None
    # As in Rainfields, of Australia's Bureau of Meteorology.
    elif time.name == "valid_time" and (start := valid_dates("start_time", time.size)) is not None:
        is_before = ((starts := to_seconds(start)) < stated.stamps).all()
        stated.bounds = Bounds(starts, stated.stamps, "start_time") if is_before else None
    return stated


def _find_zone(
    file: File,
    time: xr.DataArray,
    clock: pd.DatetimeIndex,
    attrs: Mapping,
    catalog: Catalog,
    description: Description,
) -> str | None:
    """Return the zone of ``clock``, the coordinate's times as written, or None if it is unknown."""
    units = parse_time_units(time.encoding.get("units"))
    in_units = [Statement(units.zone, "attribute", "units")] if units and units.zone else []
    if units and units.unknown_zone and catalog.timezone is None:
        raise unknown_zone_error(file, units.unknown_zone)
    # pandas has converted times that carry their zone, and their attributes may be outdated.
    is_converted = time.encoding.get("units") == IN_UTC
    stated = (
        in_units
        if is_converted
        else [*in_units, *zones_in_attributes(file, time.attrs, attrs, catalog)]
    )
    # A time in the name may be in another zone than the coordinate, and says nothing of it then.
    named = optional_time_in_name(file)
    if not in_units and (zone := zone_in_name(file)) and named in (None, clock.min(), clock.max()):
        stated.append(Statement(zone, "name"))
    sample = list(clock[:: max(len(clock) // 12, 1)].to_pydatetime())
    return settle_zone(
        file.name, stated, sample, catalog, description, is_part_of_times=bool(in_units)
    )


def _check_dates(file: str, time: xr.DataArray) -> None:
    calendar = text_attribute(time, "calendar").lower()
    if calendar not in _REAL_CALENDARS and time.dtype.kind != "M":
        raise RadarfloodError(
            "{file} counts its days in the calendar {calendar!r}, and only the standard calendar "
            "is read. Convert it, as xarray's convert_calendar does.",
            file=file,
            calendar=calendar,
        )
    years = _find_years(time)
    if years and not _FIRST_YEAR <= min(years) <= max(years) <= _LAST_YEAR:
        raise RadarfloodError(
            "{file} has rain in the years {first} to {last}, and only {earliest} to "
            "{latest} can be read. Move its times by a multiple of 400 years, which keeps its "
            "leap days.",
            file=file,
            first=min(years),
            last=max(years),
            earliest=_FIRST_YEAR,
            latest=_LAST_YEAR,
        )
    if time.dtype.kind != "M" or np.isnat(time.values).any():
        raise no_dates_error(file)


def _find_years(time: xr.DataArray) -> list[int]:
    """Return the first and last year, even of times that could not be decoded."""
    if not time.size:
        return []
    try:
        extremes = np.array([time.values.min(), time.values.max()])
        if time.dtype.kind in "iuf":
            encoded = xr.Variable("time", extremes, {"units": text_attribute(time, "units")})
            extremes = xr.coders.CFDatetimeCoder(use_cftime=True).decode(encoded).values
        dates = extremes.astype("datetime64[D]") if extremes.dtype.kind == "M" else extremes
        return [each.year for each in dates.tolist()]
    except (ValueError, OverflowError, TypeError, AttributeError):
        return []


def _check_no_lead_time(dataset: xr.Dataset, file: str, description: Description) -> None:
    variables = dataset.variables.values()
    leads = [v for v in variables if text_attribute(v, "standard_name") == "forecast_period"]
    if any(lead.values.astype(bool).any() for lead in leads):
        raise RadarfloodError(
            "{file} says when a forecast was issued ({issue_time}), but not when its rain falls. "
            "Add a coordinate whose standard_name is time.",
            file=file,
            issue_time=ISSUE_TIME,
        )
    description.warnings.append(
        Text("The only time is that of a forecast's issue, and is taken as the rain's.")
    )


def times_from_attrs_or_name(
    file: File, attrs: Mapping, is_rate: bool, catalog: Catalog, description: Description
) -> StatedTimes:
    """Find a single field's time from the ACDD time coverage attributes, or from the file name."""
    zones = list(zones_in_attributes(file, {}, attrs, catalog))
    parsed = [None if catalog.time_pattern else _parse_coverage(attrs, k, file) for k in _COVERAGE]
    if not (known := [each for each in parsed if each is not None]):
        return times_from_name(file, zones, catalog, description)
    if (offset := known[0].utcoffset()) is not None:
        written = format_utc_offset(offset.days * 86400 + offset.seconds) if offset else "UTC"
        zones.insert(0, Statement(written, "attribute", "time_coverage"))
        parsed = [t.astimezone(known[0].tzinfo) if t and t.tzinfo else t for t in parsed]
    first, is_written = known[0].replace(tzinfo=None), offset is not None
    zone = settle_zone(file.name, zones, [first], catalog, description, is_part_of_times=is_written)
    start, end = (None if t is None else _to_seconds(t, zone, file) for t in parsed)
    # Years are counted in UTC, whichever offset a program chose to write these times with.
    years_zone = None if is_written else zone
    if start is None or end is None or start == end:
        marks = "start" if end is None else "end"
        key = _COVERAGE[end is not None]
        stamp = None if start == end else Statement(marks, "attribute", key)
        return StatedTimes(
            round_to(_to_seconds(first, zone, file), 60), None, stamp, [], years_zone
        )
    if start > end:
        raise RadarfloodError("The time coverage of {file} ends before it starts.", file=file.name)
    rounded, (length_s,) = round_intervals(start, end, catalog.step_s)
    if not (is_rate and is_scan(int(rounded[0]), length_s)):
        return StatedTimes(end, Bounds(start, end, "time_coverage"), zone=years_zone)
    scan = Period(Statement(int(length_s), "attribute", "time_coverage"), Certainty.MINIMUM)
    stated = StatedTimes(
        rounded, None, Statement("end", "attribute", _COVERAGE[1]), [scan], years_zone
    )
    if named := optional_time_in_name(file):  # The nominal time, which is steadier than the scan's.
        nominal = _to_seconds(named, zone_in_name(file) or zone, file)
        if abs(nominal - rounded) < 1800:
            marks = "start" if 2 * nominal < start + end else "end"
            stated.stamps, stated.stamp = round_to(nominal, 60), Statement(marks, "name")
    return stated


def _to_seconds(time: datetime, zone: str | None, file: File) -> Seconds:
    clock = pd.DatetimeIndex([time.replace(tzinfo=None)]).round("s")
    return to_utc_seconds(clock, zone, file.name)


def _parse_coverage(attrs: Mapping, key: str, file: File) -> datetime | None:
    if key not in attrs:
        return None
    text = re.sub(r"\s*(UTC|GMT)$", "Z", str(attrs[key]).strip())
    text, is_midnight = re.subn(r"(?<=[T ])24(?=:?00)", "00", text)
    try:
        time = datetime.fromisoformat(text) + timedelta(days=is_midnight)
    except ValueError:
        raise RadarfloodError(
            "{file} has {key} = {value!r}, which is no ISO 8601 time. Correct it, or give the "
            "time in the names with `time_pattern`.",
            file=file.name,
            key=key,
            value=attrs[key],
        ) from None
    # A date alone may or may not include its day.
    return None if key.endswith("end") and len(text) <= len("2020-07-01") else time
