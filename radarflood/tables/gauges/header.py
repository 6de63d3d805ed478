"""Finding the header of an ordinary table, below any title."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import is_date, year_in
from radarflood.tables.gauges.headings import roles_of, words
from radarflood.tables.names import SUMMARY
from radarflood.tables.sheets import ABSENT, Sheet, to_number

_TIME_ROLES = ("year", "date", "time", "day")
_LABEL_ROLES = ("place", "element", "unit")
_WIDTH = re.compile(r"\d+[sdn]")  # As under the header of USGS's tables.
_MOST_TITLE_ROWS = 100


@dataclass(frozen=True, eq=False)
class Table:
    """``roles`` names the columns that are not values, and ``rows`` are those of the data.

    ``headings`` are the ``names`` with any units under them. ``notes`` explain coded headings.
    """

    sheet: Sheet
    names: NDArray[np.object_]
    headings: NDArray[np.object_]
    roles: dict[str, int]
    rows: NDArray[np.int64]
    notes: tuple[str, ...] = ()

    def legend(self, column: int) -> str:
        """What the note that starts with a column's name says of it."""
        name = r"[\s_]+".join(map(re.escape, self.names[column].split("_")))
        found = (re.match(rf"{name}(?:\s*[:=]|\s\s)(.+)", note) for note in self.notes)
        return next((match[1] for match in found if match), "")

    def cells(self, role: str) -> NDArray[np.object_]:
        return self.sheet.cells[self.rows, self.roles[role]]


def find_table(sheet: Sheet) -> Table:
    sheet = _with_years_down(sheet)
    cells = sheet.cells
    for row in range(min(len(cells) - 1, _MOST_TITLE_ROWS)):
        if table := _table_under(sheet, row):
            return table
    if table := _table_under_comment(sheet):
        return table
    if cells.shape[1] == 2 and (is_date(cells[0, 0]) or year_in(cells[0, 0])):
        role = "date" if is_date(cells[0, 0]) else "year"
        headings = np.array([role, Path(sheet.name).stem], dtype=object)
        return Table(sheet, headings, headings, {role: 0}, np.arange(len(cells)))
    raise RadarfloodError(
        f"{sheet.name} has no header with a time column over rows of data; it starts with "
        f"{short_list(filter(None, cells[0]))}. Give a column named date, time or year, and one "
        "for each gauge."
    )


def _table_under_comment(sheet: Sheet) -> Table | None:
    """Where the header starts with #, and so was taken for a comment."""
    headers = [row for row in sheet.comments if roles_of(row).keys() & set(_TIME_ROLES)]
    starts = (n for n, row in enumerate(sheet.cells[:_MOST_TITLE_ROWS]) if row[1:].any())
    for first in starts if headers and headers[-1].all() else ():
        cells, lines = np.vstack([headers[-1], sheet.cells[first:]]), sheet.lines[first:]
        below = replace(sheet, cells=cells, lines=np.r_[lines[0], lines])
        table = _table_under(below, 0)
        if table and not any(len(words(cell).split()) > 6 for cell in cells[1]):
            return replace(table, notes=(*sheet.notes, *map(" ".join, sheet.cells[:first])))
    return None


def _table_under(sheet: Sheet, row: int) -> Table | None:
    cells, headings, first = sheet.cells, sheet.cells[row], row + 1
    roles, notes = roles_of(headings), tuple[str, ...]()
    if first + 1 < len(cells) and all(map(_WIDTH.fullmatch, cells[first])):
        first, notes = first + 1, tuple(sheet.notes)
    time = next((roles[role] for role in _TIME_ROLES if role in roles), None)
    if time is None:
        dated = [
            c for c, text in enumerate(cells[first]) if is_date(text) and is_date(cells[-1, c])
        ]
        if not dated or not headings[dated[0] + 1 :].any():
            return None
        roles["date"] = time = dated[0]
    elif first + 1 < len(cells) and _are_units(cells[first], time):
        units = [f" ({text.strip('()[]')})" if text else "" for text in cells[first]]
        headings, first = headings + np.array(units, dtype=object), first + 1
    names_values = np.delete(headings, time).any()
    if not (names_values and _has_digit(cells[first, time])) or any(map(is_date, headings)):
        return None
    if "time" in roles and not is_date(cells[first, time]) and is_date(cells[first, 0]):
        roles.setdefault("date", 0)
    rows = _data_rows(sheet, first, time, cells[row, time])
    if not len(rows):
        return None
    roles = {
        role: column
        for role, column in roles.items()
        if role.split()[0] not in _LABEL_ROLES or _are_labels(sheet, rows, column, roles)
    }
    return Table(sheet, cells[row], headings, roles, rows, notes)


def _are_labels(sheet: Sheet, rows: NDArray, column: int, roles: dict[str, int]) -> bool:
    """Words, or whole numbers that repeat as codes do. A gauge may be named Location or Town."""
    texts = set(sheet.cells[rows, column])
    numbers = [to_number(t.replace(",", ".")) for t in texts if t.lower() not in ABSENT]
    known = [number for number in numbers if number is not None]
    if len(known) <= len(numbers) / 2:
        return True
    if not all(number.is_integer() for number in known):
        return False
    if 0 not in known and len(known) <= len(rows) / 2:
        return True
    times = [roles[role] for role in (*_TIME_ROLES, "month", "hour", "minute") if role in roles]
    return len(set(map(tuple, sheet.cells[rows][:, times]))) < 0.6 * len(rows)


def _data_rows(sheet: Sheet, first: int, time: int, heading: str) -> NDArray[np.int64]:
    """Without repeats of the header, or totals at the foot."""
    rows = np.arange(first, len(sheet.cells))
    if heading:
        rows = rows[sheet.cells[rows, time] != heading]
    while len(rows) > 1 and SUMMARY.fullmatch(sheet.cells[rows[-1], 0]):
        warn("Passed over, as totals: {places}.", places=sheet.where(rows[-1]))
        rows = rows[:-1]
    return rows


def _are_units(cells: NDArray[np.object_], time: int) -> bool:
    return not _has_digit(cells[time]) and all(to_number(text) is None for text in cells)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _with_years_down(sheet: Sheet) -> Sheet:
    """Turn a table that has a column for each year."""
    corner = sheet.cells[-1, 0]
    if is_date(corner) or year_in(corner):
        return sheet  # Its headings may be gauge numbers that look like years.
    for row, cells in enumerate(sheet.cells[:10]):
        years = [year_in(cell) or 0 for cell in cells[1:]]
        is_years = len(years) >= 3 and all(years) and np.median(np.abs(np.diff(years))) == 1
        if is_years and not roles_of(cells[:1]).keys() & {"date", "time"}:
            turned = sheet.cells[row:].T.copy()
            turned[0, 0] = "year"
            return replace(sheet, cells=turned, lines=np.full(len(turned), sheet.lines[row]))
    return sheet
