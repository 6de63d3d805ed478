"""Tables from MLIT's 水文水質データベース: a row a day with a column an hour, or a row a time."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.core.times import JAPAN_TIME
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import is_date, read_times
from radarflood.tables.gauges.header import Table
from radarflood.tables.gauges.headings import columns_named, is_rain, roles_of
from radarflood.tables.gauges.record import ReaderOptions, Record, Times, read_values
from radarflood.tables.gauges.stated_units import units_in
from radarflood.tables.sheets import Sheet, plain

_HOURS = [str(hour) for hour in range(1, 25)]
_QUALITY_OF_FLAG = {"": 8, "*": 8, "$": 1, "#": 0, "-": 0}
_FLAG_HEADING = re.compile("フラグ|属性")
_CLOCK = re.compile(r"\d\d?:\d\d(:00)?")
_OTHER_TABLES = {
    "流量": "discharge",
    "水位": "water levels",
    "積雪": "snow",
    "水質": "water quality",
}


def read_hour_columns(sheet: Sheet, options: ReaderOptions) -> list[Record] | None:
    """None if the table has no columns 1時 to 24時."""
    for header, row in enumerate(sheet.cells[:30]):
        hours = {
            re.sub(r"^0|時$|:00$", "", plain(c)): n
            for n, c in enumerate(row)
            if re.search("時|:00", c)
        }
        if all(hour in hours for hour in _HOURS):
            return [_by_day(sheet, header, np.array([hours[hour] for hour in _HOURS]), options)]
    return None


def _by_day(sheet: Sheet, header: int, columns: NDArray, options: ReaderOptions) -> Record:
    cells, rows = sheet.cells, np.arange(header + 1, len(sheet.cells))
    facts = {row[0]: row[1] for row in cells[:header]}
    _check_title(sheet, " ".join(facts))
    if not len(rows):
        raise RadarfloodError(f"{sheet.name} has a header but no rows. Download it again.")
    if "観測所記号" in facts:
        warn(
            "MLIT's rainfall layout is inferred from its discharge tables. Check a storm that you "
            "know."
        )
    padded = np.pad(cells, ((0, 0), (0, 1)), constant_values="")
    flags = np.where(padded[header, columns + 1] == "", padded[rows][:, columns + 1], "").ravel()
    days = read_times(sheet, rows, cells[rows, 0], None, options.date_order).seconds
    times = Times(np.add.outer(days, 3600 * np.arange(1, 25)).ravel(), ends=True, zone=JAPAN_TIME)
    station, texts = facts.get("観測所名") or Path(sheet.name).stem, cells[rows][:, columns].ravel()
    return _record(station, sheet, np.repeat(rows, 24), times, texts, flags, options)


def read_flagged_rows(sheet: Sheet, options: ReaderOptions) -> list[Record] | None:
    """Rows of a date, a time, and values with their flags. None for any other table."""
    cells = sheet.cells
    if cells.shape[1] < 3:
        return None
    starts = (n for n, row in enumerate(cells[:30]) if _CLOCK.fullmatch(plain(row[1])))
    if (first := next(starts, None)) is None or not is_date(cells[first, 0]):
        return None
    facts = {row[0]: row[1] for row in cells[:first]}
    headers = (
        row
        for row in (*sheet.comments, *cells[:first])
        if roles_of(row[:2]) == {"date": 0, "time": 1}
    )
    headings = next(headers, None)
    if "観測所記号" in facts:
        if headings is None:
            headings = np.array(["", "", "データ", "フラグ"][: cells.shape[1]], dtype=object)
        column = _rain_column(sheet, headings, options)
        station = facts.get("観測所名") or facts["観測所記号"]
    elif cells.shape[1] > 4 or not set(cells[first:, 3:].ravel()) <= set(_QUALITY_OF_FLAG):
        return None
    elif headings is None and first == 0:
        headings, column, station = np.array(["", "", "", "フラグ"]), 2, Path(sheet.name).stem
    else:
        return None

    rows = np.arange(first, len(cells))
    if first:  # Downloads are sometimes pasted end to end, headers and all.
        above = {tuple(row) for row in cells[:first]}
        rows = np.array(
            [n for n in rows if cells[n, 0] not in facts or tuple(cells[n]) not in above]
        )
    has_flags = column + 1 < cells.shape[1] and _FLAG_HEADING.search(headings[column + 1])
    flags = cells[rows, column + 1] if has_flags else np.full(len(rows), "", dtype=object)
    times = read_times(sheet, rows, cells[rows, 0], cells[rows, 1], options.date_order)
    if facts:
        times = replace(times, zone=JAPAN_TIME, ends=True)
    record = _record(station, sheet, rows, times, cells[rows, column], flags, options)
    return [replace(record, units=units_in(headings[column], options.units))]


def with_flags(record: Record, table: Table, column: int) -> Record:
    """For these tables once they have been rearranged, and so are read as ordinary ones."""
    names, sheet = list(table.names), table.sheet
    if names[column] == "データ":
        _check_title(sheet, " ".join(sheet.cells[0]))
    own = [name for name in (f"{names[column]}属性", "フラグ") if name in names]
    if not own:
        return record
    flags = sheet.cells[record.rows, names.index(own[0])]
    quality = np.array([_QUALITY_OF_FLAG.get(flag, 8) for flag in flags])
    record.set_aside.update(quality[(quality < 8) & ~np.isnan(record.values)].tolist())
    return replace(record, values=np.where(quality < 8, np.nan, record.values))


def _rain_column(sheet: Sheet, headings: NDArray, options: ReaderOptions) -> int:
    title = sheet.cells[0, 0]
    columns = columns_named(sheet, headings, options.column) or [
        column
        for column, heading in enumerate(headings)
        if is_rain(heading) or (heading == "データ" and "雨量" in title)
    ]
    if not columns:
        _check_title(sheet, title)
    if len(columns) != 1 or (len(headings) < sheet.cells.shape[1]):
        raise RadarfloodError(
            f"{sheet.name} ({title}) has {short_list(filter(None, headings[2:]), 10)}, and no one "
            "column of rain. Download 雨量 with its header, or choose one with `column`."
        )
    return columns[0]


def _check_title(sheet: Sheet, title: str) -> None:
    for word, meaning in _OTHER_TABLES.items():
        if word in title:
            raise RadarfloodError(
                f"{sheet.name} holds {meaning} ({sheet.cells[0, 0]}), not rain. Download 雨量."
            )


def _record(
    station: str,
    sheet: Sheet,
    rows: NDArray,
    times: Times,
    texts: NDArray,
    flags: NDArray,
    options: ReaderOptions,
) -> Record:
    if unknown := set(flags) - set(_QUALITY_OF_FLAG):
        place = sheet.where(rows[np.argmax(flags == min(unknown))])
        raise RadarfloodError(f"{place}: the flag {min(unknown)!r} is none of * $ # -. Correct it.")
    quality = np.array([_QUALITY_OF_FLAG[flag] for flag in flags])
    texts = np.where(quality == 8, texts, "")
    decimal = sheet.decimal_mark(texts)
    values, set_aside = read_values(sheet, rows, texts, station, decimal, options, quality)
    if provisional := int((flags == "*").sum()):
        warn("{station}: {count:,} values are provisional.", station=station, count=provisional)
    units = units_in("", options.units)
    return Record(station, sheet, rows, times, values, units, set_aside=set_aside)
