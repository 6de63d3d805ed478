"""Find the header of an ordinary table, below any title, and the units that the table states."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.core.units import Units, parse_units
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import SUMMARY_LABEL, warn_of_total_rows
from radarflood.tables.gauges.dates import is_date, parse_year
from radarflood.tables.gauges.headings import find_roles, is_rain, split_camel_case, to_words
from radarflood.tables.sheets import MISSING_TEXTS, Sheet, normalize, to_number

_TIME_ROLES = ("year", "date", "time", "day")
_LABEL_ROLES = ("place", "element", "unit")
_COLUMN_WIDTH = re.compile(r"\d+[sdn]")  # USGS puts a row of column widths under the header.
_MAX_TITLE_ROWS = 100
_UNITS = re.compile(
    r"[(\[]([^)\]]+)[)\]]$|[ _]((?:0\.1 ?|tenths[ _](?:of[ _])?)?"
    r"(?:mm|cm|in|inch|inches|millimet(?:re|er)s)"
    r"(?:(?:[/_ ]|[ _]per[ _]|(?<=mm)p?)(?:hr?|hour|day|min)(?:-1)?)?|"
    r"met(?:re|er)s|(?<=rain_)m|(?<=rainfall_)m|(?<=precip_)m|(?<=precipitation_)m)$"
)
_UNITS_IN_NOTE = re.compile(r"\b(0\.1 ?mm|mm|inches)\b")
_PER = re.compile(r"(mm|cm|in|inch|inches)(?:[/_ ]|[ _]per[ _]|p?)(hr?|hour|day|min)(?:-1)?")
_ALSO_A_WORD = re.compile(r"in|inch|inches|met(re|er)s")


@dataclass(frozen=True, eq=False)
class GaugeTable:
    """A sheet whose header and data rows have been found."""

    sheet: Sheet
    names: NDArray[np.object_]  # The cells of the header row.
    headings: NDArray[np.object_]  # The names, with any units from the row under them.
    roles: dict[str, int]  # The columns that label the values, such as "date" and "station".
    rows: NDArray[np.int64]  # The rows of data.
    notes: tuple[str, ...] = ()  # Comments that explain coded headings.

    def description(self, column: int) -> str:
        """Return the column's description, from the note that starts with its name."""
        name = r"[\s_]+".join(map(re.escape, self.names[column].split("_")))
        found = (re.match(rf"{name}(?:\s*[:=]|\s\s)(.+)", note) for note in self.notes)
        return next((match[1] for match in found if match), "")

    def cells(self, role: str) -> NDArray[np.object_]:
        return self.sheet.cells[self.rows, self.roles[role]]


def find_table(sheet: Sheet) -> GaugeTable:
    sheet = _transpose_year_columns(sheet)
    cells = sheet.cells
    for row in range(min(len(cells) - 1, _MAX_TITLE_ROWS)):
        if table := _find_under_row(sheet, row):
            return table
    if table := _find_under_comment(sheet):
        return table
    if cells.shape[1] == 2 and (is_date(cells[0, 0]) or parse_year(cells[0, 0])):
        role = "date" if is_date(cells[0, 0]) else "year"
        headings = np.array([role, Path(sheet.name).stem], dtype=object)
        return GaugeTable(sheet, headings, headings, {role: 0}, np.arange(len(cells)))
    raise RadarfloodError(
        f"{sheet.name} has no header with a time column over rows of data; it starts with "
        f"{short_list(filter(None, cells[0]))}. Give a column named date, time or year, and one "
        "for each gauge."
    )


def _find_under_comment(sheet: Sheet) -> GaugeTable | None:
    """Find a table whose header starts with #, and so was read as a comment."""
    headers = [row for row in sheet.comments if find_roles(row).keys() & set(_TIME_ROLES)]
    starts = (n for n, row in enumerate(sheet.cells[:_MAX_TITLE_ROWS]) if row[1:].any())
    for first in starts if headers and headers[-1].all() else ():
        cells, lines = np.vstack([headers[-1], sheet.cells[first:]]), sheet.lines[first:]
        below = replace(sheet, cells=cells, lines=np.r_[lines[0], lines])
        table = _find_under_row(below, 0)
        if table and not any(len(to_words(cell).split()) > 6 for cell in cells[1]):
            return replace(table, notes=(*sheet.notes, *map(" ".join, sheet.cells[:first])))
    return None


def _find_under_row(sheet: Sheet, row: int) -> GaugeTable | None:
    cells, headings, first = sheet.cells, sheet.cells[row], row + 1
    roles, notes = find_roles(headings), tuple[str, ...]()
    if first + 1 < len(cells) and all(map(_COLUMN_WIDTH.fullmatch, cells[first])):
        first, notes = first + 1, tuple(sheet.notes)
    time = next((roles[role] for role in _TIME_ROLES if role in roles), None)
    if time is None:
        dated = [n for n, t in enumerate(cells[first]) if is_date(t) and is_date(cells[-1, n])]
        if not dated or not headings[dated[0] + 1 :].any():
            return None
        roles["date"] = time = dated[0]
    elif first + 1 < len(cells) and _are_units(cells[first], time):
        units = [f" ({text.strip('()[]')})" if text else "" for text in cells[first]]
        headings, first = headings + np.array(units, dtype=object), first + 1
    has_value_heading = np.delete(headings, time).any()
    if not (has_value_heading and _has_digit(cells[first, time])) or any(map(is_date, headings)):
        return None
    if "time" in roles and not is_date(cells[first, time]) and is_date(cells[first, 0]):
        roles.setdefault("date", 0)
    rows = _list_data_rows(sheet, first, time, cells[row, time])
    if not len(rows):
        return None
    roles = {
        role: column
        for role, column in roles.items()
        if role.split()[0] not in _LABEL_ROLES or _are_labels(sheet, rows, column, roles)
    }
    return GaugeTable(sheet, cells[row], headings, roles, rows, notes)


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
    times = [roles[role] for role in (*_TIME_ROLES, "month", "hour", "minute") if role in roles]
    return len(set(map(tuple, sheet.cells[rows][:, times]))) < 0.6 * len(rows)


def _list_data_rows(sheet: Sheet, first: int, time: int, heading: str) -> NDArray[np.int64]:
    """List the rows from ``first``, without repeated headers or totals at the bottom."""
    rows = np.arange(first, len(sheet.cells))
    if heading:
        rows = rows[sheet.cells[rows, time] != heading]
    while len(rows) > 1 and SUMMARY_LABEL.fullmatch(sheet.cells[rows[-1], 0]):
        warn_of_total_rows([sheet.where(rows[-1])])
        rows = rows[:-1]
    return rows


def _are_units(cells: NDArray[np.object_], time: int) -> bool:
    return not _has_digit(cells[time]) and all(to_number(text) is None for text in cells)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _transpose_year_columns(sheet: Sheet) -> Sheet:
    """Transpose the sheet if it has a column for each year."""
    corner = sheet.cells[-1, 0]
    if is_date(corner) or parse_year(corner):
        return sheet  # Its headings may be gauge numbers that look like years.
    for row, cells in enumerate(sheet.cells[:10]):
        years = [parse_year(cell) or 0 for cell in cells[1:]]
        is_years = len(years) >= 3 and all(years) and np.median(np.abs(np.diff(years))) == 1
        if is_years and not find_roles(cells[:1]).keys() & {"date", "time"}:
            transposed = sheet.cells[row:].T.copy()
            transposed[0, 0] = "year"
            lines = np.full(len(transposed), sheet.lines[row])
            return replace(sheet, cells=transposed, lines=lines)
    return sheet


def find_units(heading: str, given: str | None = None, description: str = "") -> Units:
    """Return the ``given`` units, or else those in ``heading`` or ``description``, or else mm.

    >>> print(find_units("precip_mmh"), find_units("Rain (1/10 mm)"), find_units("Ford"))
    mm/h 0.1 mm mm
    """
    match = _UNITS.search(split_camel_case(normalize(heading)).lower())
    match = match or _UNITS_IN_NOTE.search(description)
    stated = _parse_units_text(match[match.lastindex or 0]) if match else None
    return parse_units(given or "") or stated or Units(1.0)


def read_column_units(table: GaugeTable, column: int) -> Units:
    heading = normalize(table.headings[column])
    match = _UNITS.search(split_camel_case(heading).lower())
    if match and match[2] and _ALSO_A_WORD.fullmatch(match[2]):
        return _guess_units(table, heading, match[2])
    return find_units(heading, description=table.description(column))


def read_row_units(table: GaugeTable, column: int) -> dict[str, Units]:
    """Parse each distinct text in the table's column of units."""
    texts = [text for text in dict.fromkeys(table.cells("unit")) if text]
    found = {text: units for text in texts if (units := _parse_units_text(normalize(text).lower()))}
    # Beside a column that is headed as rain, "unit" may mean the instrument.
    is_instrument = not found and is_rain(table.headings[column])
    if (others := [text for text in texts if text not in found]) and not is_instrument:
        raise RadarfloodError(
            f"{table.sheet.name} has rows in {short_list(others)}, which are not units of rain. "
            "Keep only the rows of rain, or give `units` if all of them are."
        )
    return found


def _parse_units_text(text: str) -> Units | None:
    text = re.sub(r"tenths[ _](of[ _])?(an?[ _])?|1/10 ?(?=[a-z])", "0.1 ", text)
    text = re.sub(r"hundredths (of )?(an? )?|1/100 ?(?=[a-z])", "0.01 ", text.removeprefix("in 0"))
    return parse_units(_PER.sub(r"\1/\2", text).replace("_per_", "/").replace("_", "/"))


def _guess_units(table: GaugeTable, heading: str, word: str) -> Units:
    """Guess, and warn, whether a heading's last word is units or part of a name like Dam In."""
    stem = heading[: -len(word)]
    says_rain = is_rain(stem)
    has_out_column = word == "in" and f"{to_words(stem)} out" in map(to_words, table.headings)
    is_name = not says_rain and word != "inches" and heading[-len(word) :].istitle()
    if word != "in" and says_rain:
        return _parse_units_text(word) or Units(1.0)
    taken, other = ("in" if word.startswith("in") else "m"), "mm"
    if has_out_column or is_name:
        taken, other = other, taken
    warn(
        "{file}: the last word of {heading} may or may not be its units, and they are taken as "
        "{taken}. Give `units={taken}` to confirm that, or `units={other}` if not.",
        file=table.sheet.name,
        heading=heading,
        taken=taken,
        other=other,
    )
    return _parse_units_text(taken) or Units(1.0)
