"""Downloads from JMA's 過去の気象データ・ダウンロード."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.core.times import JAPAN_TIME
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import DAY_S, parse_each, read_times
from radarflood.tables.gauges.headings import columns_named, duration_in, roles_of, times_of
from radarflood.tables.gauges.record import QUALITIES, ReaderOptions, Record, Times, read_values
from radarflood.tables.sheets import Sheet, plain

_TIME_HEADINGS = ("年月日時", "年月日", "年月", "年", "月", "日", "時")
_RAIN = re.compile(r"降水量(の合計)?\(mm\)")
_MAXIMUM = re.compile(
    r"(\d+(分間|時間)|日)降水量の[日月年]?最大\(mm\)|[日月年]?最大\d+(分間|時間)降水量\(mm\)"
)
_PERIOD = ("集計開始", "集計終了")
_NOT_DATES = {*_TIME_HEADINGS, *_PERIOD}
_MONTH = re.compile(r"(\d{4}) ?[-/.年] ?(\d\d?)(?:月|[-/.]0?1)?")


def read_jma(sheet: Sheet, options: ReaderOptions) -> list[Record] | None:
    """None if the table is not such a download."""
    cells = sheet.cells
    header = next(
        (row for row in range(1, min(len(cells), 20)) if cells[row, 0] in _TIME_HEADINGS), None
    )
    if header is None or cells[header - 1, 0] not in ("", _PERIOD[0]) or not cells[header - 1, -1]:
        return None
    stations, elements = cells[header - 1], [plain(cell) for cell in cells[header]]
    first = header + 1
    while first < len(cells) and not cells[first, 0]:
        first += 1
    details = ["".join(column) for column in cells[header + 1 : first].T]
    rows = _data_rows(sheet, header, first)
    keys = np.array([name if name in _TIME_HEADINGS else "" for name in elements], dtype=object)
    times, days = _times(sheet, rows, keys, stations, options)
    chosen = columns_named(sheet, cells[header], options.column) or range(len(elements))
    held = [column for column in chosen if not details[column]]
    totals = [column for column in held if _RAIN.fullmatch(elements[column])]
    maxima = [column for column in held if _MAXIMUM.fullmatch(elements[column])]
    is_series = not times.is_annual and (days == 1).all()
    columns = (totals if is_series else []) + _one_for_a_day(maxima, stations, elements)
    if not columns:
        raise _refusal(sheet, cells[header], days if totals and not times.is_annual else None)
    decimal, records = sheet.decimal_mark(cells[:, columns][rows]), []
    for column in columns:
        beside = _columns_beside(column, details)
        quality = None
        if "品質情報" in beside:
            codes, levels = parse_each(
                sheet, rows, cells[rows, beside["品質情報"]], _quality, "a 品質情報"
            )
            quality = np.array(levels)[codes]
        texts, element = cells[rows, column], elements[column]
        values, aside = read_values(sheet, rows, texts, element, decimal, options, quality)
        if "均質番号" in beside:
            _warn_of_changes(sheet, rows[~np.isnan(values)], beside["均質番号"], stations[column])
        record = Record(
            stations[column], sheet, rows, times, values, set_aside=aside, is_known=True
        )
        if column in maxima:
            record.duration_h, record.by_calendar_day = duration_in(element), _is_by_day(element)
            record.days = None if times.is_annual else days
        records.append(record)
    return records


def _times(
    sheet: Sheet, rows: NDArray, keys: NDArray, above: NDArray, options: ReaderOptions
) -> tuple[Times, NDArray[np.int64]]:
    """Each row's time or first day, and the days that it covers: 1 for a day or less."""
    roles, order = roles_of(keys), options.date_order
    if above[0] == _PERIOD[0] and _PERIOD[1] in above:
        is_end = np.arange(len(keys)) >= list(above).index(_PERIOD[1])
        times, ends = (
            times_of(sheet, rows, roles_of(np.where(part, keys, "")), order)
            for part in (~is_end, is_end)
        )
        days = (ends.seconds - times.seconds) // DAY_S + 1
        if (wrong := (days < 1) | (days > 366) | times.is_annual).any():
            raise RadarfloodError(
                f"{sheet.where(rows[wrong.argmax()])}: 集計開始 and 集計終了 are not the first and "
                "last days of a period within a year. Correct or remove the row."
            )
    elif keys[0] == "年月" or set(roles) == {"year", "month"}:
        written = sheet.cells[rows, 0] + ("" if keys[0] == "年月" else "-" + sheet.cells[rows, 1])
        codes, firsts = parse_each(sheet, rows, written, _first_day, "a month like 2018/7")
        times = read_times(sheet, rows, np.array(firsts, dtype=object)[codes], None, order)
        months = times.seconds.astype("datetime64[s]").astype("datetime64[M]")
        days = ((months + 1).astype("datetime64[D]") - months).astype(np.int64)
    else:
        times, days = times_of(sheet, rows, roles, order), np.ones(len(rows), dtype=np.int64)
    return replace(times, zone=JAPAN_TIME, ends="時" in "".join(keys)), days


def _first_day(month: str) -> str | None:
    return f"{match[1]}-{match[2]}-1" if (match := _MONTH.fullmatch(month)) else None


def _is_by_day(element: str) -> bool:
    return element.startswith("日降水量")


def _one_for_a_day(maxima: list[int], stations: NDArray, elements: list[str]) -> list[int]:
    """The wettest 24 hours and the wettest calendar day cannot both be the maximum of 24 h."""
    sliding = {
        stations[c]
        for c in maxima
        if duration_in(elements[c]) == 24 and not _is_by_day(elements[c])
    }
    passed = [c for c in maxima if _is_by_day(elements[c]) and stations[c] in sliding]
    if passed:
        warn(
            "These columns are not read as rain: {columns}. `column` chooses others.",
            columns=elements[passed[0]],
        )
    return [column for column in maxima if column not in passed]


def _refusal(sheet: Sheet, elements: NDArray, days: NDArray | None) -> RadarfloodError:
    if days is None:
        held = short_list(dict.fromkeys(e for e in elements if e not in _TIME_HEADINGS), 8)
        held += " (temperature), not rain" if "気温" in held else ", not rain by hour or day"
    elif (usual := round(np.median(days))) in range(28, 32):
        held = "monthly totals"
    else:
        length = {5: "five", 10: "ten"}.get(usual, usual)
        held = f"{length}-day totals (集計開始, 集計終了)"
    return RadarfloodError(
        f"{sheet.name} holds {held}. Download 降水量 by hour or day, or maxima such as "
        "日降水量の最大 and 1時間降水量の最大."
    )


def _data_rows(sheet: Sheet, header: int, first: int) -> NDArray[np.int64]:
    """Downloads are sometimes pasted end to end, headers and all."""
    headers, rows = {tuple(row) for row in sheet.cells[header - 1 : first]}, []
    for row, text in enumerate(sheet.cells[first:, 0].tolist(), first):
        if text and text not in _NOT_DATES:
            rows += [] if text.startswith("ダウンロード") else [row]
        elif tuple(sheet.cells[row]) not in headers:
            raise RadarfloodError(
                f"{sheet.where(row)} has no date, or starts another table. Keep one download a "
                "file."
            )
    if not rows:
        raise RadarfloodError(f"{sheet.name} has a header but no rows. Download it again.")
    return np.array(rows)


def _columns_beside(column: int, details: list[str]) -> dict[str, int]:
    """The flags of a value follow it, up to the next value or normal."""
    beside = {}
    for other in range(column + 1, len(details)):
        if details[other] not in ("現象なし情報", "品質情報", "均質番号"):
            break
        beside[details[other]] = other
    return beside


def _quality(text: str) -> int | None:
    return {str(code): code for code in QUALITIES}.get(text.removesuffix(".0") or "1")


def _warn_of_changes(sheet: Sheet, rows: np.ndarray, column: int, station: str) -> None:
    numbers = sheet.cells[rows, column]
    if (changes := rows[1:][numbers[1:] != numbers[:-1]]).size:
        warn(
            "{station}: the site or instrument changed (均質番号), so the record may not be "
            "homogeneous: {places}.",
            station=station,
            places=short_list(map(sheet.where, changes), 3),
        )
