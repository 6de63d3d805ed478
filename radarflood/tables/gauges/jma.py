"""Downloads from JMA's 過去の気象データ・ダウンロード."""

import re
from dataclasses import replace

import numpy as np

from radarflood.core.messages import listing, warn
from radarflood.core.times import JAPAN_TIME
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import parse_each
from radarflood.tables.gauges.headings import duration_in, roles_of, times_of
from radarflood.tables.gauges.record import QUALITIES, Options, Record, read_values
from radarflood.tables.sheets import Sheet, plain

_TIME_HEADINGS = ("年月日時", "年月日", "年月", "年", "月", "日", "時")
_RAIN = re.compile(r"降水量(の合計)?\(mm\)")
_ANNUAL_MAXIMUM = re.compile(r"(\d+(分間|時間)|日)降水量の最大\(mm\)")


def read_jma(sheet: Sheet, options: Options) -> list[Record] | None:
    """None if the table is not such a download."""
    cells = sheet.cells
    header = next(
        (row for row in range(1, min(len(cells), 20)) if cells[row, 0] in _TIME_HEADINGS), None
    )
    if header is None or cells[header - 1, 0] or not cells[header - 1, -1]:
        return None
    stations, elements = cells[header - 1], [plain(cell) for cell in cells[header]]
    first = header + 1
    while first < len(cells) and not cells[first, 0]:
        first += 1
    details = ["".join(column) for column in cells[header + 1 : first].T]
    rows = _data_rows(sheet, header, first)
    roles = roles_of(np.array([name if name in _TIME_HEADINGS else "" for name in elements]))
    wanted = _ANNUAL_MAXIMUM if set(roles) == {"year"} else _RAIN
    columns = [c for c, name in enumerate(elements) if wanted.fullmatch(name) and not details[c]]
    if not columns:
        held = listing(dict.fromkeys(e for e in cells[header] if e not in _TIME_HEADINGS), 8)
        kind = " (temperature)" if "気温" in held else ""
        raise RadarfloodError(
            f"{sheet.name} holds {held}{kind}, not rain. Download 降水量 by hour or day, or its "
            "maxima by year."
        )
    times = times_of(sheet, rows, roles, options.date_order)
    times = replace(times, zone=JAPAN_TIME, ends="時" in "".join(elements[: len(roles)]))
    decimal, records = sheet.decimal_mark(cells[rows][:, columns]), []
    for column in columns:
        beside = _columns_beside(column, details)
        quality = None
        if "品質情報" in beside:
            codes, levels = parse_each(
                sheet, rows, cells[rows, beside["品質情報"]], _quality, "a 品質情報"
            )
            quality = np.array(levels)[codes]
        values, set_aside = read_values(sheet, rows, cells[rows, column], decimal, options, quality)
        if "均質番号" in beside:
            _warn_of_changes(sheet, rows[~np.isnan(values)], beside["均質番号"], stations[column])
        hours = duration_in(elements[column]) if times.is_annual else None
        records.append(
            Record(
                stations[column], sheet, rows, times, values, duration_h=hours, set_aside=set_aside
            )
        )
    return records


def _data_rows(sheet: Sheet, header: int, first: int) -> np.ndarray:
    """Downloads are sometimes pasted end to end, headers and all."""
    headers, rows = {tuple(row) for row in sheet.cells[header - 1 : first]}, []
    for row, cells in enumerate(sheet.cells[first:], first):
        if cells[0] and cells[0] not in _TIME_HEADINGS:
            rows += [] if cells[0].startswith("ダウンロード") else [row]
        elif tuple(cells) not in headers:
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
            places=listing(map(sheet.where, changes), 3),
        )
