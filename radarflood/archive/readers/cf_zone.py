"""The time zone of a CF time coordinate: in its units, in attributes, or in the file's name."""

import re
from collections.abc import Iterator, Mapping

import pandas as pd
import xarray as xr

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import File
from radarflood.archive.readers.cf_time_units import IN_UTC, parse_time_units
from radarflood.archive.readers.name_times import optional_time_in_name, zone_in_name
from radarflood.archive.readers.timing import settle_zone
from radarflood.core.times import JAPAN_TIME, format_utc_offset, parse_timezone, parse_utc_offset
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description, Statement

_ZONE_ATTRIBUTE = re.compile(r"time[_ ]?zone|tz|utc_?offset|zeitzone", re.I)
_NAMED_ZONES = {
    r"\bJST\b|(?i:japan(ese)? standard time)|日本(標準時|時間)": JAPAN_TIME,
    r"\bMEZ\b": "+01:00",
}
_ZONE_IN_TEXT = re.compile(r"\b(?:UTC|GMT)(?: ?[+-] ?\d\d?(?::?\d\d)?)?(?!\w)", re.A)


def find_zone(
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
        raise _unknown_zone_error(file, units.unknown_zone)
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


def zones_in_attributes(
    file: File, of_time: Mapping, others: Mapping, catalog: Catalog
) -> Iterator[Statement[str]]:
    """Yield the zones in attributes such as time_zone, and in the time's own description."""
    for key, value in (*of_time.items(), *others.items()):
        if _ZONE_ATTRIBUTE.fullmatch(str(key)) and (text := str(value).strip()):
            if zone := _parse_zone(text):
                yield Statement(zone, "attribute", str(key))
            elif catalog.timezone is None:
                raise _unknown_zone_error(file, text)
    for key in ("long_name", "description", "comment"):
        # Text that names two zones explains a conversion, in either direction.
        if len(zones := _find_zones(str(of_time.get(key, ""))[:2000])) == 1:
            yield Statement(zones.pop(), "attribute", key)


def _parse_zone(text: str) -> str | None:
    if (offset_s := parse_utc_offset(text.removesuffix(".0"), cf_units=True)) is not None:
        return format_utc_offset(offset_s) if offset_s else "UTC"
    if len(zones := _find_zones(text[:2000])) == 1:
        return zones.pop()
    try:
        # Short names such as CET leave open whether summer time applies.
        return text if "/" in text and parse_timezone(text) else None
    except RadarfloodError:
        return None


def _find_zones(text: str) -> set[str]:
    zones = {zone for name, zone in _NAMED_ZONES.items() if re.search(name, text, re.A)}
    for found in _ZONE_IN_TEXT.findall(text):
        offset_s = parse_utc_offset(found.replace(" ", ""), cf_units=True)
        zones.add(format_utc_offset(offset_s) if offset_s else "UTC")
    return zones


def _unknown_zone_error(file: File, text: str) -> RadarfloodError:
    return RadarfloodError(
        f"{file.name} gives its times in {text[:80]!r}, which is no sure time zone. "
        "Give `timezone` as an offset, like +01:00."
    )
