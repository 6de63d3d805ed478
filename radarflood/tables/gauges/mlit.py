"""Read tables from MLIT's 水文水質データベース, with a row for each day or for each time."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.core.times import JAPAN_TIME
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import is_date, read_times
from radarflood.tables.gauges.header import GaugeTable, find_units
from radarflood.tables.gauges.headings import find_columns, find_roles, is_rain
from radarflood.tables.gauges.record import ReaderOptions, Record, RowTimes, read_values
from radarflood.tables.sheets import Sheet, normalize

_HOURS = [str(hour) for hour in range(1, 25)]
# MLIT's flags as JMA's quality codes: * is provisional, $ missing, # closed and - not registered.
_FLAG_QUALITIES = {"": 8, "*": 8, "$": 1, "#": 0, "-": 0}
_FLAG_HEADING = re.compile("フラグ|属性")
_CLOCK = re.compile(r"\d\d?:\d\d(:00)?")
_OTHER_TABLES = {
    "流量": "discharge",
    "水位": "water levels",
    "積雪": "snow",
    "水質": "water quality",
}


def read_hour_columns(sheet: Sheet, options: ReaderOptions) -> list[Record] | None:
    """Read a row for each day, with the columns 1時 to 24時. Return None for any other layout."""
    for header, row in enumerate(sheet.cells[:30]):
        labels = [re.sub(r"^0|時$|:00$", "", normalize(cell)) for cell in row]
        hours = {labels[n]: n for n, cell in enumerate(row) if re.search("時|:00", cell)}
        if all(hour in hours for hour in _HOURS):
            columns = np.array([hours[hour] for hour in _HOURS])
            return [_read_day_rows(sheet, header, columns, options)]
    return None


def _read_day_rows(sheet: Sheet, header: int, columns: NDArray, options: ReaderOptions) -> Record:
    cells, rows = sheet.cells, np.arange(header + 1, len(sheet.cells))
    metadata = {row[0]: row[1] for row in cells[:header]}
    _check_title(sheet, " ".join(metadata))
    if not len(rows):
        raise RadarfloodError(f"{sheet.name} has a header but no rows. Download it again.")
    if "観測所記号" in metadata:
        warn(
            "MLIT's rainfall layout is inferred from its discharge tables. Check a storm that you "
            "know."
        )
    padded = np.pad(cells, ((0, 0), (0, 1)), constant_values="")
    flags = np.where(padded[header, columns + 1] == "", padded[rows][:, columns + 1], "").ravel()
    days = read_times(sheet, rows, cells[rows, 0], None, options.date_order).seconds
    ends = np.add.outer(days, 3600 * np.arange(1, 25)).ravel()
    times = RowTimes(ends, marks_end=True, zone=JAPAN_TIME)
    station = metadata.get("観測所名") or Path(sheet.name).stem
    texts = cells[rows][:, columns].ravel()
    return _build_record(station, sheet, np.repeat(rows, 24), times, texts, flags, options)


def read_flagged_rows(sheet: Sheet, options: ReaderOptions) -> list[Record] | None:
    """Read rows of a date, a time, and values with flags. Return None for any other layout."""
    cells = sheet.cells
    if cells.shape[1] < 3:
        return None
    starts = (n for n, row in enumerate(cells[:30]) if _CLOCK.fullmatch(normalize(row[1])))
    if (first := next(starts, None)) is None or not is_date(cells[first, 0]):
        return None
    metadata = {row[0]: row[1] for row in cells[:first]}
    above = (*sheet.comments, *cells[:first])
    headings = next((row for row in above if find_roles(row[:2]) == {"date": 0, "time": 1}), None)
    if "観測所記号" in metadata:
        if headings is None:
            headings = np.array(["", "", "データ", "フラグ"][: cells.shape[1]], dtype=object)
        column = _find_rain_column(sheet, headings, options)
        station = metadata.get("観測所名") or metadata["観測所記号"]
    elif cells.shape[1] > 4 or not set(cells[first:, 3:].ravel()) <= set(_FLAG_QUALITIES):
        return None
    elif headings is None and first == 0:
        headings, column, station = np.array(["", "", "", "フラグ"]), 2, Path(sheet.name).stem
    else:
        return None

    # Downloads are sometimes pasted end to end, with their headers.
    headers = {tuple(row) for row in cells[:first]}
    rows = np.flatnonzero([row[0] not in metadata or tuple(row) not in headers for row in cells])
    has_flags = column + 1 < cells.shape[1] and _FLAG_HEADING.search(headings[column + 1])
    flags = cells[rows, column + 1] if has_flags else np.full(len(rows), "", dtype=object)
    times = read_times(sheet, rows, cells[rows, 0], cells[rows, 1], options.date_order)
    if metadata:
        times = replace(times, zone=JAPAN_TIME, marks_end=True)
    record = _build_record(station, sheet, rows, times, cells[rows, column], flags, options)
    return [replace(record, units=find_units(headings[column], options.units))]


def apply_mlit_flags(record: Record, table: GaugeTable, column: int) -> Record:
    """Apply MLIT's flags in a table that the user has rearranged into an ordinary one."""
    names, sheet = list(table.names), table.sheet
    if names[column] == "データ":
        _check_title(sheet, " ".join(sheet.cells[0]))
    flag_names = [name for name in (f"{names[column]}属性", "フラグ") if name in names]
    if not flag_names:
        return record
    flags = sheet.cells[record.rows, names.index(flag_names[0])]
    quality = np.array([_FLAG_QUALITIES.get(flag, 8) for flag in flags])
    record.rejected.update(quality[(quality < 8) & ~np.isnan(record.values)].tolist())
    return replace(record, values=np.where(quality < 8, np.nan, record.values))


def _find_rain_column(sheet: Sheet, headings: NDArray, options: ReaderOptions) -> int:
    title = sheet.cells[0, 0]
    columns = find_columns(sheet, headings, options.column) or [
        column
        for column, heading in enumerate(headings)
        if is_rain(heading) or (heading == "データ" and "雨量" in title)
    ]
    if not columns:
        _check_title(sheet, title)
    if len(columns) != 1 or (len(headings) < sheet.cells.shape[1]):
        raise RadarfloodError(
            f"{sheet.name} ({title}) has {short_list(filter(None, headings[2:]), 10)}, but not one "
            "clear column of rain. Download 雨量 with its header, or choose one with `column`."
        )
    return columns[0]


def _check_title(sheet: Sheet, title: str) -> None:
    for word, meaning in _OTHER_TABLES.items():
        if word in title:
            raise RadarfloodError(
                f"{sheet.name} holds {meaning} ({sheet.cells[0, 0]}), not rain. Download 雨量."
            )


def _build_record(
    station: str,
    sheet: Sheet,
    rows: NDArray,
    times: RowTimes,
    texts: NDArray,
    flags: NDArray,
    options: ReaderOptions,
) -> Record:
    if unknown := set(flags) - set(_FLAG_QUALITIES):
        place = sheet.where(rows[np.argmax(flags == min(unknown))])
        raise RadarfloodError(f"{place}: the flag {min(unknown)!r} is none of * $ # -. Correct it.")
    quality = np.array([_FLAG_QUALITIES[flag] for flag in flags])
    texts = np.where(quality == 8, texts, "")
    decimal = sheet.detect_decimal_mark(texts)
    values, rejected = read_values(sheet, rows, texts, station, decimal, options, quality)
    if provisional := int((flags == "*").sum()):
        warn("{station}: {count:,} values are provisional.", station=station, count=provisional)
    units = find_units("", options.units)
    return Record(station, sheet, rows, times, values, units, rejected=rejected)
