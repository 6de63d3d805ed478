"""Read downloads from JMA's 過去の気象データ・ダウンロード."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, short_text_list, warn
from radarflood.core.times import JAPAN_TIME
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.tables.gauges.layouts.axes import find_axes
from radarflood.tables.gauges.layouts.column_units import settle_known_units
from radarflood.tables.gauges.layouts.rain_columns import warn_of_unread_columns
from radarflood.tables.gauges.layouts.table import GaugeTable
from radarflood.tables.gauges.layouts.time_columns import read_time_columns
from radarflood.tables.gauges.layouts.times_of_day import warn_of_unused_day_start
from radarflood.tables.gauges.parsing.dates import DAY_S, parse_cells, parse_year, read_dates
from radarflood.tables.gauges.parsing.headings import (
    find_columns,
    find_roles,
    is_rain,
    parse_heading,
)
from radarflood.tables.gauges.record import (
    QUALITIES,
    NoRainError,
    Reading,
    Record,
    RowTimes,
    read_values,
)
from radarflood.tables.sheets import Sheet, normalize

_TIME_HEADINGS = ("年月日時", "年月日", "年月", "年", "月", "日", "時")
_RAIN = re.compile(r"降水量(の合計)?\(mm\)")
_MAXIMUM = re.compile(
    r"(\d+(分間|時間)|日)降水量の[日月年]?最大\(mm\)|[日月年]?最大\d+(分間|時間)降水量\(mm\)"
)
_PERIOD = ("集計開始", "集計終了")
_FLAG_HEADINGS = ("現象なし情報", "品質情報", "均質番号")
_CALENDAR_DAY = "日降水量"
_NOT_DATES = {*_TIME_HEADINGS, *_PERIOD}
_MONTH = re.compile(r"(\d{4}) ?[-/.年] ?(\d\d?)(?:月|[-/.]0?1)?")


def read_jma(sheet: Sheet, reading: Reading) -> list[Record] | None:
    """Read a record for each column of rain or maxima. Return None for any other layout."""
    cells, options = sheet.cells, reading.options
    candidates = (row for row in range(1, min(len(cells), 20)) if cells[row, 0] in _TIME_HEADINGS)
    header = next(candidates, None)
    if header is None or cells[header - 1, 0] not in ("", _PERIOD[0]) or not cells[header - 1, -1]:
        return None
    stations, elements = cells[header - 1], [normalize(cell) for cell in cells[header]]
    if not _has_jma_elements(elements):
        return None
    first = header + 1
    while first < len(cells) and not cells[first, 0]:
        first += 1
    subheadings = ["".join(column) for column in cells[header + 1 : first].T]
    rows = _list_data_rows(sheet, header, first)
    keys = np.array([name if name in _TIME_HEADINGS else "" for name in elements], dtype=object)
    times, days = _read_periods(sheet, rows, keys, stations, reading)
    chosen = find_columns(sheet, cells[header], options.column) or range(len(elements))
    value_columns = [column for column in chosen if not subheadings[column]]
    totals = [column for column in value_columns if _RAIN.fullmatch(elements[column])]
    maxima = [column for column in value_columns if _MAXIMUM.fullmatch(elements[column])]
    is_series = not times.is_annual and (days == 1).all()
    columns = (totals if is_series else []) + _prefer_sliding_24h(maxima, stations, elements)
    if not columns:
        raise _no_rain_error(sheet, cells[header], days if totals and not times.is_annual else None)
    decimal, records = sheet.detect_decimal_mark(sheet.take(rows, columns)), []
    units = settle_known_units(sheet, reading)
    _describe(cells[header], subheadings, columns, reading)
    for column in columns:
        station, element, quality = stations[column], elements[column], None
        flags = _find_flag_columns(column, subheadings)
        if "品質情報" in flags:
            codes = cells[rows, flags["品質情報"]]
            quality = parse_cells(sheet, rows, codes, _parse_quality, Text("expected|a 品質情報"))
        values, rejected = read_values(sheet, rows, column, element, decimal, options, quality)
        if "均質番号" in flags:
            _warn_of_site_changes(sheet, rows[~np.isnan(values)], flags["均質番号"], station)
        record = Record(
            station, sheet, rows, column, times, values, rejected, units, is_known_mm=True
        )
        if column in maxima:
            record.duration_h = parse_heading(element).duration_h
            record.by_calendar_day = element.startswith(_CALENDAR_DAY)
            record.days = None if times.is_annual else days
        records.append(record)
    return records


def _has_jma_elements(elements: list[str]) -> bool:
    """Tell JMA's header from an office's own, which has the gauges' names above 雨量 or hours."""
    has_units = any(re.search(r"\(|天気|風向", element) for element in elements)
    has_own_rain = any(is_rain(element) and "降水量" not in element for element in elements)
    return has_units and not has_own_rain and not find_axes(elements, None)


def _describe(
    elements: NDArray, subheadings: list[str], columns: list[int], reading: Reading
) -> None:
    description = reading.description
    description.record("layout", Text("layout|JMA's download"), "heading")
    flags = {n for column in columns for n in _find_flag_columns(column, subheadings).values()}
    for column, (element, subheading) in enumerate(zip(elements, subheadings, strict=True)):
        if element in _TIME_HEADINGS:
            description.record("time columns", element, "heading")
        elif column in columns:
            description.record("rain columns", element, "heading")
        elif column in flags and subheading != "現象なし情報":
            description.record("other columns", subheading, "heading")
        elif column in flags:
            description.record("unused", subheading, "heading")
        elif subheading not in _FLAG_HEADINGS:
            description.record("unused", f"{element} {subheading}".strip(), "heading")


def _read_periods(
    sheet: Sheet, rows: NDArray, keys: NDArray, above: NDArray, reading: Reading
) -> tuple[RowTimes, NDArray[np.int64]]:
    """Read each row's time or first day, and the days that the row covers (at least 1)."""

    def read_times(headings: NDArray) -> RowTimes:
        roles = find_roles(headings)
        if set(roles) == {"year"}:
            years = parse_cells(
                sheet, rows, sheet.cells[rows, roles["year"]], parse_year, Text("expected|a year")
            )
            return RowTimes(years, is_annual=True)
        # The format fixes the start of the day of hourly values.
        plain = replace(reading, options=reading.options.model_copy(update={"day_start": None}))
        return read_time_columns(GaugeTable(sheet, headings, headings, roles, rows), plain)[1]

    if above[0] == _PERIOD[0] and _PERIOD[1] in above:
        is_end = np.arange(len(keys)) >= list(above).index(_PERIOD[1])
        times, ends = map(read_times, (np.where(is_end, "", keys), np.where(is_end, keys, "")))
        days = (ends.seconds - times.seconds) // DAY_S + 1
        if (wrong := (days < 1) | (days > 366) | times.is_annual).any():
            raise RadarfloodError(
                "{place}: 集計開始 and 集計終了 are not the first and last days of a period "
                "within a year. Correct or remove the row.",
                place=sheet.where(rows[wrong.argmax()]),
            )
    elif keys[0] == "年月" or set(keys) - {""} == {"年", "月"}:
        written = sheet.cells[rows, 0] + ("" if keys[0] == "年月" else "-" + sheet.cells[rows, 1])
        firsts = parse_cells(
            sheet, rows, written, _to_first_day, Text("expected|a month like 2018/7")
        )
        times = RowTimes(read_dates(sheet, rows, firsts.astype(object), None)[0])
        months = times.seconds.astype("datetime64[s]").astype("datetime64[M]")
        days = ((months + 1).astype("datetime64[D]") - months).astype(np.int64)
    else:
        times = read_times(keys)
        days = np.ones(len(rows), dtype=np.int64)
    is_hourly = "時" in "".join(keys)
    if is_hourly and reading.options.day_start_s:
        warn_of_unused_day_start(sheet.name)
    stamps = (Statement("end", "format"),) * is_hourly
    zones, day_starts = (Statement(JAPAN_TIME, "format"),), (Statement(0, "format"),)
    return replace(times, stamps=stamps, zones=zones, day_starts=day_starts), days


def _to_first_day(month: str) -> str | None:
    return f"{match[1]}-{match[2]}-1" if (match := _MONTH.fullmatch(month)) else None


def _prefer_sliding_24h(maxima: list[int], stations: NDArray, elements: list[str]) -> list[int]:
    """Drop a gauge's column of calendar-day maxima if the gauge also has sliding 24 h maxima."""
    by_day = [c for c in maxima if elements[c].startswith(_CALENDAR_DAY)]
    sliding = [c for c in maxima if c not in by_day and parse_heading(elements[c]).duration_h == 24]
    dropped = [c for c in by_day if stations[c] in stations[sliding]]
    if dropped:
        warn_of_unread_columns([elements[dropped[0]]])
    return [column for column in maxima if column not in dropped]


def _no_rain_error(sheet: Sheet, elements: NDArray, days: NDArray | None) -> RadarfloodError:
    if days is None:
        names = short_list(dict.fromkeys(e for e in elements if e not in _TIME_HEADINGS), 8)
        if "気温" in names:
            contents = Text("{names} (temperature), not rain", names=names)
        else:
            contents = Text("{names}, not rain by hour or day", names=names)
    elif (median_days := round(np.median(days))) in range(28, 32):
        contents = Text("monthly totals")
    else:
        length = {5: Text("days|five"), 10: Text("days|ten")}.get(median_days, median_days)
        contents = Text("{length}-day totals (集計開始, 集計終了)", length=length)
    return NoRainError(
        "{file} holds {contents}. Download 降水量 by hour or day, or maxima such as "
        "日降水量の最大 and 1時間降水量の最大.",
        file=sheet.name,
        contents=contents,
    )


def _list_data_rows(sheet: Sheet, header: int, first: int) -> NDArray[np.int64]:
    """List the rows of data, skipping the repeated headers of downloads pasted end to end."""
    headers, rows = {tuple(row) for row in sheet.cells[header - 1 : first]}, []
    for row, text in enumerate(sheet.cells[first:, 0].tolist(), first):
        if text and text not in _NOT_DATES:
            rows += [] if text.startswith("ダウンロード") else [row]
        elif tuple(sheet.cells[row]) not in headers:
            raise RadarfloodError(
                "{place} has no date, or starts another table. Correct the row, or split the file "
                "there.",
                place=sheet.where(row),
            )
    if not rows:
        raise RadarfloodError(
            "{file} has a header but no rows. Download it again.", file=sheet.name
        )
    return np.array(rows)


def _find_flag_columns(column: int, subheadings: list[str]) -> dict[str, int]:
    """Find the columns of flags, which follow ``column`` up to the next value or 平年値."""
    flags = {}
    for other in range(column + 1, len(subheadings)):
        if subheadings[other] not in _FLAG_HEADINGS:
            break
        flags[subheadings[other]] = other
    return flags


def _parse_quality(text: str) -> int | None:
    return {str(code): code for code in QUALITIES}.get(text.removesuffix(".0") or "1")


def _warn_of_site_changes(sheet: Sheet, rows: np.ndarray, column: int, station: str) -> None:
    numbers = sheet.cells[rows, column]
    if (changes := rows[1:][numbers[1:] != numbers[:-1]]).size:
        warn(
            "{station}: the site or instrument changed (均質番号), so the record may not be "
            "homogeneous: {places}.",
            station=station,
            places=short_text_list(map(sheet.where, changes), 3),
        )
