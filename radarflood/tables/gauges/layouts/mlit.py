"""Read tables from MLIT's 水文水質データベース that have a row for each time.

Those with a row for each day are calendars, and ``calendars`` reads them.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list
from radarflood.core.times import JAPAN_TIME
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.tables.gauges.layouts.column_units import settle_units
from radarflood.tables.gauges.layouts.flags import MLIT_FLAGS, warn_of_provisional
from radarflood.tables.gauges.layouts.table import GaugeTable
from radarflood.tables.gauges.layouts.time_columns import read_time_columns
from radarflood.tables.gauges.parsing.dates import is_date
from radarflood.tables.gauges.parsing.headings import find_columns, find_roles, is_rain
from radarflood.tables.gauges.parsing.titles import parse_title
from radarflood.tables.gauges.record import (
    NoRainError,
    ReaderOptions,
    Reading,
    Record,
    RowTimes,
    read_values,
)
from radarflood.tables.sheets import Sheet, normalize

_FLAG_HEADING = re.compile("フラグ|属性")
_CLOCK = re.compile(r"\d\d?:\d\d(:00)?")
_ROLES = {"date": 0, "time": 1}


class FlaggedRows(NamedTuple):
    table: GaugeTable
    station: str
    has_header: bool  # Rows that were pasted without it do not state their clock.

    def read_times(self, reading: Reading) -> RowTimes:
        times = read_time_columns(self.table, reading)[1]
        zones, stamps = (Statement(JAPAN_TIME, "format"),), (Statement("end", "format"),)
        return replace(times, zones=zones, stamps=stamps) if self.has_header else times

    def find_flag_column(self, column: int) -> int | None:
        following = self.table.headings[column + 1 : column + 2]
        return column + 1 if any(map(_FLAG_HEADING.search, following)) else None

    def read_quality(self, column: int) -> NDArray[np.int64] | None:
        flags, table = self.find_flag_column(column), self.table
        return None if flags is None else _read_flags(table.sheet, table.rows, flags, self.station)


def find_flagged_rows(sheet: Sheet) -> FlaggedRows | None:
    """Find rows of a date, a time, and values with flags. Return None for any other layout."""
    cells, width = sheet.cells, sheet.cells.shape[1]
    if width < 3:
        return None
    starts = (n for n, row in enumerate(cells[:30]) if _CLOCK.fullmatch(normalize(row[1])))
    if (first := next(starts, None)) is None or not is_date(cells[first, 0]):
        return None
    metadata = {row[0]: row[1] for row in cells[:first]}
    above = (*sheet.comments, *cells[:first])
    headings = next((row for row in above if find_roles(row[:2]) == _ROLES), None)
    if "観測所記号" in metadata:
        if headings is None:
            headings = np.array(["", "", "データ", "フラグ"][:width], dtype=object)
        station = metadata.get("観測所名") or metadata["観測所記号"]
    elif (
        headings is None and first == 0 and width <= 4 and set(cells[:, 3:].flat) <= set(MLIT_FLAGS)
    ):
        headings, station = np.array(["", "", "", "フラグ"][:width], object), sheet.path.stem
    else:
        return None
    # Downloads are sometimes pasted end to end, with their headers.
    headers = {tuple(row) for row in cells[:first]}
    rows = np.flatnonzero([row[0] not in metadata or tuple(row) not in headers for row in cells])
    return FlaggedRows(GaugeTable(sheet, headings, headings, _ROLES, rows), station, bool(metadata))


def read_flagged_rows(sheet: Sheet, reading: Reading) -> list[Record] | None:
    """Read the rain of such rows. Return None for any other layout."""
    if (found := find_flagged_rows(sheet)) is None:
        return None
    table, station, rows = found.table, found.station, found.table.rows
    column = _find_rain_column(sheet, table.headings, reading.options) if found.has_header else 2
    times, quality = found.read_times(reading), found.read_quality(column)
    decimal = sheet.detect_decimal_mark(sheet.cells[rows, column])
    values, rejected = read_values(sheet, rows, column, station, decimal, reading.options, quality)
    reading.description.record("layout", Text("layout|MLIT's table"), "heading")
    keys = {
        0: "time columns",
        1: "time columns",
        column: "rain columns",
        found.find_flag_column(column): "other columns",
    }
    for number, heading in enumerate(table.headings):
        key = keys.get(number, "other columns" if heading in reading.other_columns else "unused")
        reading.description.record(key, heading or f"#{sheet.columns[number]}", "heading")
    units = settle_units(table, column, reading)[""]
    return [Record(station, sheet, rows, column, times, values, rejected, units)]


def _find_rain_column(sheet: Sheet, headings: NDArray, options: ReaderOptions) -> int:
    title = sheet.cells[0, 0]
    columns = find_columns(sheet, headings, options.column) or [
        column
        for column, heading in enumerate(headings)
        if is_rain(heading) or (heading == "データ" and "雨量" in title)
    ]
    if not columns and (other := parse_title([[title]]).other_quantity):
        raise NoRainError(
            "{file} holds {other} ({title}), not rain. Download 雨量.",
            file=sheet.name,
            other=other,
            title=title,
        )
    if len(columns) != 1 or (len(headings) < sheet.cells.shape[1]):
        raise RadarfloodError(
            "{file} ({title}) has {columns}, but not one clear column of rain. Download 雨量 with "
            "its header, or choose one with `column`.",
            file=sheet.name,
            title=title,
            columns=short_list(filter(None, headings[2:]), 10),
        )
    return columns[0]


def _read_flags(sheet: Sheet, rows: NDArray, column: int, station: str) -> NDArray[np.int64]:
    flags = sheet.cells[rows, column]
    if unknown := set(flags) - set(MLIT_FLAGS):
        place = sheet.where(rows[np.argmax(flags == min(unknown))], column)
        raise RadarfloodError(
            "{place}: the flag {flag!r} is none of * $ # -. Correct it.",
            place=place,
            flag=min(unknown),
        )
    warn_of_provisional(station, flags)
    return np.array([MLIT_FLAGS[flag] for flag in flags])
