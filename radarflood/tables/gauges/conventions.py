"""What the tables of some agencies mean by their codes: NOAA, USGS, KNMI and Australia's BoM."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.depths import Units
from radarflood.core.messages import short_list, warn
from radarflood.core.times import parse_utc_offset
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import DAY_S, ZONE_PATTERN, parse_each
from radarflood.tables.gauges.header import Table
from radarflood.tables.gauges.headings import is_not_rain, is_rain, words
from radarflood.tables.gauges.mlit import with_flags
from radarflood.tables.gauges.record import ReaderOptions, Record
from radarflood.tables.sheets import to_number

_GHCN_STATION = re.compile(r"(GHCND:)?[A-Z]{2}[0-9A-Z]{9}")
_GHCN_ELEMENTS = {"TMAX", "TMIN", "SNWD", "PRCP_ATTRIBUTES"}
_US_ZONES = {"AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}
_US_ZONES |= {name.replace("ST", "DT"): hours + 1 for name, hours in _US_ZONES.items()}
_TRACE = re.compile(r"-1 (for|voor) ?<")


def with_rain_rows(table: Table) -> Table:
    """Of a table with a row for each element, such as PRCP or TMAX, the rows of rain."""
    if "element" not in table.roles:
        return table
    elements = table.cells("element")
    held = pd.unique(elements)
    wanted = [name for name in held if is_rain(name)]
    is_code = len(held) == 1 and not is_not_rain(held[0])
    if is_code and any(map(is_rain, table.headings)):
        return table
    if len(wanted) != 1:
        raise RadarfloodError(
            f"In {table.sheet.name}, {table.headings[table.roles['element']]} lists "
            f"{short_list(held, 10)}. Keep the rows of one kind of rain, named like PRCP."
        )
    if others := [name for name in held if name not in wanted]:
        warn("These elements are not read as rain: {names}.", names=short_list(others, 8))
    headings, roles = table.headings.copy(), dict(table.roles)
    headings[[bool(re.fullmatch("(data ?)?value|値", words(h))) for h in headings]] = wanted[0]
    # When the observer read the gauge, which changes, and is often not known.
    if "time" in roles and "date" in roles and words(headings[roles["time"]]) == "obs time":
        roles["observed"] = roles.pop("time")
    return replace(table, headings=headings, roles=roles, rows=table.rows[elements == wanted[0]])


def zone_offsets(table: Table) -> NDArray[np.int64] | None:
    """From a column of zones, which tells apart the two hours that summer time repeats."""
    if "zone" not in table.roles:
        return None
    zones = table.cells("zone")
    # Elsewhere CST may be China's.
    is_us = table.headings[table.roles["zone"]] == "tz_cd" or len(set(zones)) > 1

    def parse(text: str) -> int | None:
        if re.fullmatch(ZONE_PATTERN, text, re.I):
            return parse_utc_offset(text)
        return 3600 * _US_ZONES[text] if is_us and text in _US_ZONES else None

    if len(set(zones)) == 1 and parse(zones[0]) is None:
        return None
    codes, offsets = parse_each(table.sheet, table.rows, zones, parse, "a zone like +09:00")
    return np.array(offsets)[codes]


def as_meant(record: Record, table: Table, column: int, options: ReaderOptions) -> Record:
    if _TRACE.search(table.legend(column)):
        record = replace(record, values=np.where(record.values == -1, 0, record.values))
    if "period" in table.roles and not record.times.is_annual:
        record = _without_long_totals(record, table.roles["period"])
    if table.headings[column].upper() == "PRCP":
        record = _as_ghcn(record, table, column, options)
    return with_flags(record, table, column)


def _without_long_totals(record: Record, column: int) -> Record:
    cells, seconds = record.sheet.cells[record.rows, column], record.times.seconds
    codes, counts = parse_each(
        record.sheet, record.rows, cells, lambda text: to_number(text or "1"), "a count of days"
    )
    days, values = np.array(counts)[codes], record.values.copy()
    if len(long := np.flatnonzero((days > 1) & (values > 0))):
        largest = long[np.argsort(-values[long], kind="stable")]
        warn(
            "{station}: these totals cover several days, and those days are treated as missing. "
            "Check whether they held a year's largest rain: {values}.",
            station=record.station,
            values=record.listed(largest),
        )
        for at in long:
            values[(seconds <= seconds[at]) & (seconds > seconds[at] - days[at] * DAY_S)] = np.nan
    return replace(record, values=values)


def _as_ghcn(record: Record, table: Table, column: int, options: ReaderOptions) -> Record:
    """GHCN-Daily flags what failed its checks, and its whole numbers are tenths of a millimetre."""
    names = [words(heading) for heading in table.headings]
    cells = table.sheet.cells[record.rows]
    failed = np.zeros(len(cells), dtype=bool)
    if "q flag" in names:
        failed = cells[:, names.index("q flag")] != ""
    elif "prcp attributes" in names:
        marks = cells[:, names.index("prcp attributes")]
        failed = np.array([bool(re.match("[A-Z]?,[A-Z],", mark)) for mark in marks])
    if (failed := failed & ~np.isnan(record.values)).any() and 2 not in options.quality:
        record.set_aside[2] += int(failed.sum())
        record = replace(record, values=np.where(failed, np.nan, record.values))

    if options.units or any(re.search("[.,]", text) for text in set(cells[:, column])):
        return record
    if any(_GHCN_STATION.fullmatch(cell) and cell[-5:].isdigit() for cell in cells[0]):
        warn(
            "{file} has GHCN-Daily's whole numbers, so its units are taken as 0.1 mm. Give "
            "`units=0.1mm` to confirm that, or `units=mm` if not.",
            file=table.sheet.name,
        )
        return replace(record, units=Units(0.1))
    if _GHCN_ELEMENTS & set(table.headings):
        warn(
            "{file} has GHCN-Daily's headings, under which whole numbers are 0.1 mm. Give "
            "`units=0.1mm` if so, or `units=mm` if not.",
            file=table.sheet.name,
        )
    return record
