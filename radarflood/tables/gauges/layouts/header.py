"""Find the header of an ordinary table below any title, and the rows that hold its data."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import short_list
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import SUMMARY_LABEL
from radarflood.tables.gauges.layouts.table import (
    TIME_ROLES,
    GaugeTable,
    fill_merged_cells,
    join_names_above,
)
from radarflood.tables.gauges.parsing.clocks import parse_clock
from radarflood.tables.gauges.parsing.dates import is_date, parse_date_parts, parse_year
from radarflood.tables.gauges.parsing.headings import find_role, find_roles
from radarflood.tables.gauges.parsing.titles import parse_title
from radarflood.tables.gauges.parsing.vocabulary import to_words
from radarflood.tables.sheets import MISSING_TEXTS, Sheet, normalize, to_number

MAX_TITLE_ROWS = 100
_MAIN_TIME_ROLES = ("year", "date", "time", "day", "hour")
_LABEL_ROLES = ("place", "element", "unit")
_COLUMN_WIDTH = re.compile(r"\d+[sdn]")  # USGS puts a row of column widths under the header.
_SUBTOTAL = re.compile(rf"{SUMMARY_LABEL.pattern}|.{{0,12}}([日旬月年合小]計|平均|最大)", re.I)


class _Header(NamedTuple):
    row: int
    first: int  # The first row under the header and its units.
    time: int  # The main column of times.
    headings: NDArray[np.object_]
    roles: dict[str, int]
    notes: tuple[str, ...]


def find_tables(sheet: Sheet) -> list[GaugeTable]:
    """Find the table, or the tables that are stacked. There is none without a column of times."""
    sheet = _transpose_year_columns(sheet)
    cells = sheet.cells
    for row in range(min(len(cells) - 1, MAX_TITLE_ROWS)):
        if header := _find_header(sheet, row):
            return _split_tables(sheet, header)
    if table := _find_under_comment(sheet):
        return [table]
    if cells.shape[1] == 2 and (is_date(cells[0, 0]) or parse_year(cells[0, 0])):
        role = "date" if is_date(cells[0, 0]) else "year"
        names, headings = (np.array([role, name], object) for name in (sheet.path.stem, "value"))
        return [GaugeTable(sheet, names, headings, {role: 0}, np.arange(len(cells)))]
    return []


def no_header_error(sheet: Sheet) -> RadarfloodError:
    return RadarfloodError(
        "{file} has no header with a time column over rows of data; it starts with {cells}. Give "
        "a column named date, time or year, and one for each gauge. If the columns are hours, "
        "days or months, give `numbered_columns`.",
        file=sheet.name,
        cells=short_list(filter(None, sheet.cells[0])),
    )


def _find_under_comment(sheet: Sheet) -> GaugeTable | None:
    """Find a table whose header starts with #, and so was read as a comment."""
    headers = [row for row in sheet.comments if find_roles(row).keys() & set(_MAIN_TIME_ROLES)]
    starts = (n for n, row in enumerate(sheet.cells[:MAX_TITLE_ROWS]) if row[1:].any())
    for first in starts if headers and headers[-1].all() else ():
        cells, lines = np.vstack([headers[-1], sheet.cells[first:]]), sheet.lines[first:]
        below = replace(sheet, cells=cells, lines=np.r_[lines[0], lines], notes=[])
        table = (header := _find_header(below, 0)) and _build_table(below, header)
        if table and not any(len(to_words(cell).split()) > 6 for cell in cells[1]):
            return replace(table, notes=(*sheet.notes, *map(" ".join, sheet.cells[:first])))
    return None


def _find_header(sheet: Sheet, row: int) -> _Header | None:
    cells, headings, first = sheet.cells, sheet.cells[row], row + 1
    roles, notes = find_roles(headings), tuple[str, ...]()
    if first + 1 < len(cells) and all(map(_COLUMN_WIDTH.fullmatch, cells[first])):
        first, notes = first + 1, tuple(sheet.notes)
    time = next((roles[role] for role in _MAIN_TIME_ROLES if role in roles), None)
    if time is None:
        later = cells[first:][-MAX_TITLE_ROWS:].T
        dated = [n for n, t in enumerate(cells[first]) if is_date(t) and is_date(_last(later[n]))]
        if not dated or not headings[dated[0] + 1 :].any():
            return None
        roles["date"] = time = dated[0]
    elif first + 1 < len(cells) and _are_units(cells[first], time):
        units = [f" ({text.strip('()[]')})" if text else "" for text in cells[first]]
        headings, first = headings + np.array(units, dtype=object), first + 1
    has_value_heading = np.delete(headings, time).any()
    if not (has_value_heading and _has_digit(cells[first, time])) or any(map(is_date, headings)):
        return None
    if (
        {"time", "hour"} & roles.keys()
        and not is_date(cells[first, time])
        and is_date(cells[first, 0])
    ):
        roles.setdefault("date", 0)
    if roles.get("hour") == time and is_date(cells[first, time]):
        roles["date"] = roles.pop("hour")
    return _Header(row, first, time, headings, roles, notes)


def _split_tables(sheet: Sheet, header: _Header) -> list[GaugeTable]:
    """Split the sheet where the header comes again under a new title, or with other headings."""
    cells, starts = sheet.cells, {0: header.row}  # Each table's first row, and its header's row.
    for row in _find_repeated_headers(sheet, header):
        start, previous = _skip_back_over_text(sheet, header, row), max(starts.values())
        if start < row or not np.array_equal(cells[row], cells[previous]):
            starts[max(start, previous + 1)] = row
    tables: list[GaugeTable] = []
    for (start, row), stop in zip(starts.items(), [*list(starts)[1:], len(cells)], strict=True):
        part = sheet
        if len(starts) > 1:
            notes = [] if start else sheet.notes
            part = replace(
                sheet, cells=cells[start:stop], lines=sheet.lines[start:stop], notes=notes
            )
        own = _find_header(part, row - start) if row + 1 < stop else None
        if table := own and _build_table(part, own):
            title = tables[-1].title.updated(table.title) if tables else table.title
            tables.append(replace(table, title=title, notes=table.notes or header.notes))
        elif stop - row > header.first - header.row:
            raise RadarfloodError(
                "{place} starts another table, whose rows have no times. Correct it, or give each "
                "table its own sheet or file.",
                place=sheet.where(row),
            )
    return tables


def _find_repeated_headers(sheet: Sheet, header: _Header) -> list[int]:
    heading, below = sheet.cells[header.row, header.time], sheet.cells[header.first :, header.time]
    return (header.first + np.flatnonzero(below == heading)).tolist() if heading else []


def _skip_back_over_text(sheet: Sheet, header: _Header, end: int) -> int:
    """Return the first of the rows of titles or remarks that end just before row ``end``."""
    finest = next(header.roles[role] for role in reversed(TIME_ROLES) if role in header.roles)
    while end > header.first + 1:
        row = sheet.cells[end - 1]
        filled = row[row != ""]
        if len(filled) == 1:  # A number alone may be a row that was cut short.
            is_text = not (is_date(filled[0]) or re.fullmatch(r"[\d:./ -]+", normalize(filled[0])))
            is_text |= bool(parse_year(filled[0])) and end < len(sheet.cells)
            is_text &= not (row[finest] and parse_clock(normalize(row[finest])))
        else:
            has_numbers = any(to_number(text) is not None for text in filled)
            names_gauge = len(filled) == 2 and find_role(row[0]) == "station"
            is_text = names_gauge or not (_has_digit(row[finest]) or has_numbers)
        if not is_text:
            break
        end -= 1
    return end


def _build_table(sheet: Sheet, header: _Header) -> GaugeTable | None:
    cells, (row, _, _, headings, roles, notes) = sheet.cells, header
    rows, total_rows = _list_data_rows(sheet, header)
    if not len(rows):
        return None
    roles = {
        role: column
        for role, column in roles.items()
        if role.split()[0] not in _LABEL_ROLES or _are_labels(sheet, rows, column, roles)
    }
    title = parse_title([*cells[:row].tolist(), *([note] for note in sheet.notes)])
    table = GaugeTable(sheet, cells[row], headings, roles, rows, title, notes, total_rows)
    return fill_merged_cells(join_names_above(table, cells[row - 1]) if row else table)


def _last(cells: NDArray[np.object_]) -> str:
    return next((text for text in cells[::-1] if _has_digit(text)), "")


def _are_labels(sheet: Sheet, rows: NDArray, column: int, roles: dict[str, int]) -> bool:
    """Test whether a column holds names or codes, not rain. One named Town could be either."""
    texts = set(sheet.cells[rows, column])
    numbers = [to_number(t.replace(",", ".")) for t in texts if t.lower() not in MISSING_TEXTS]
    known = [number for number in numbers if number is not None]
    if len(known) <= len(numbers) / 2:
        return True
    if not all(number.is_integer() for number in known):
        return False
    if 0 not in known and len(known) <= len(rows) / 2:
        return True
    times = [roles[role] for role in TIME_ROLES if role in roles]
    return len(set(map(tuple, sheet.take(rows, times)))) < 0.6 * len(rows)


def _list_data_rows(sheet: Sheet, header: _Header) -> tuple[NDArray[np.int64], tuple[int, ...]]:
    """List the rows of data, and those of totals. Skip repeated headers and closing remarks."""
    cells, first = sheet.cells, header.first
    end = _skip_back_over_text(sheet, header, len(cells))
    is_data, is_total = np.ones(end - first, dtype=bool), np.zeros(end - first, dtype=bool)
    for column in (header.roles[role] for role in TIME_ROLES if role in header.roles):
        texts = cells[first:end, column]
        labels = [text for text in texts.tolist() if not text[-1:].isdigit()]
        if labels := [text for text in set(labels) if _SUBTOTAL.fullmatch(text)]:
            is_total |= pd.Series(texts, dtype=object).isin(labels).to_numpy()
    for row in _find_repeated_headers(sheet, header):
        is_whole = np.array_equal(cells[row : row + first - header.row], cells[header.row : first])
        is_data[row - first : row - (header.row if is_whole else first - 1)] = False
    for row in range(end - 1, first, -1):
        if not (is_total[row - first] or SUMMARY_LABEL.fullmatch(cells[row, 0])):
            break
        is_total[row - first] = True
    rows = np.arange(first, end)
    return rows[is_data & ~is_total], tuple(rows[is_total].tolist())


def _are_units(cells: NDArray[np.object_], time: int) -> bool:
    return not _has_digit(cells[time]) and all(to_number(text) is None for text in cells)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _transpose_year_columns(sheet: Sheet) -> Sheet:
    """Transpose the sheet if it has a column for each year."""
    corner = sheet.cells[-1, 0]
    if is_date(corner) or parse_year(corner) or parse_date_parts(corner):
        return sheet  # Its headings may be gauge numbers that look like years.
    for row, cells in enumerate(sheet.cells[:10]):
        labels = [cell for cell in cells[1:] if not _SUBTOTAL.fullmatch(cell)]
        years = [parse_year(cell) or 0 for cell in labels]
        is_years = len(years) >= 3 and all(years) and np.median(np.abs(np.diff(years))) == 1
        if is_years and not find_roles(cells[:1]).keys() & {"date", "time"}:
            transposed = sheet.cells[row:].T.copy()
            transposed[0, 0] = "year"
            lines = np.full(len(transposed), sheet.lines[row])
            notes = [*sheet.notes, *(" ".join(filter(None, each)) for each in sheet.cells[:row])]
            origins = sheet.lines[None, row:], sheet.columns[:, None]
            return replace(sheet, cells=transposed, lines=lines, notes=notes, origins=origins)
    return sheet
