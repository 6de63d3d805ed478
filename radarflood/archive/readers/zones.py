"""Settling the time zone of one file's stamps, and finding zones in its attributes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import File
from radarflood.core.messages import Text
from radarflood.core.times import JAPAN_TIME, format_utc_offset, parse_timezone, parse_utc_offset
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description, Statement

_ZONE_ATTRIBUTE = re.compile(r"time[_ ]?zone|tz|utc_?offset|zeitzone", re.I)
_NAMED_ZONES = {
    r"\bJST\b|(?i:japan(ese)? standard time)|日本(標準時|時間)": JAPAN_TIME,
    r"\bMEZ\b": "+01:00",
}
_ZONE_IN_TEXT = re.compile(r"\b(?:UTC|GMT)(?: ?[+-] ?\d\d?(?::?\d\d)?)?(?!\w)", re.A)


def settle_zone(
    file: str,
    stated: Sequence[Statement[str]],
    times: Sequence[datetime],
    catalog: Catalog,
    description: Description,
    *,
    is_part_of_times: bool = False,
) -> str | None:
    """Return the zone of a file's clock times, or None if nothing states one.

    Zones are compared at ``times``. With ``is_part_of_times`` the first statement is written in
    the times themselves, so they are instants. `timezone` then moves them only to confirm another
    statement, since it is also how a user counts the years of a UTC file in local time.
    """

    def offsets(zone: str) -> tuple:
        return tuple(map(parse_timezone(zone).utcoffset, times))

    setting = catalog.timezone if catalog.is_given("timezone") or not stated else None
    # Zones that agree get one spelling: the file's if it has one, since that has no summer time.
    spellings = [*(each.value for each in stated), *filter(None, [setting])]
    spelling = {offsets(zone): zone for zone in reversed(spellings)}
    stated = [each._replace(value=spelling[offsets(each.value)]) for each in stated]
    setting = setting and spelling[offsets(setting)]
    if setting and is_part_of_times and all(each.value != setting for each in stated):
        setting = None
        description.warnings.append(
            Text(
                "The files write their times in {stated}. `timezone` sets where years begin and "
                "how times are shown, but does not move the rain.",
                stated=stated[0].value,
            )
        )
    chosen = catalog.settle(description, "timezone", file, stated, setting)
    description.record("timezone", *(chosen or Statement("UTC", "default")))
    return chosen.value if chosen else None


def zones_in_attributes(
    file: File, of_time: Mapping, others: Mapping, catalog: Catalog
) -> Iterator[Statement[str]]:
    """Yield the zones in attributes such as time_zone, and in the time's own description."""
    for key, value in (*of_time.items(), *others.items()):
        if _ZONE_ATTRIBUTE.fullmatch(str(key)) and (text := str(value).strip()):
            if zone := _parse_zone(text):
                yield Statement(zone, "attribute", str(key))
            elif catalog.timezone is None:
                raise unknown_zone_error(file, text)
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


def unknown_zone_error(file: File, text: str) -> RadarfloodError:
    return RadarfloodError(
        "{file} gives its times in {text!r}, which is no sure time zone. Give `timezone` as an "
        "offset, like +01:00.",
        file=file.name,
        text=text[:80],
    )
