"""Small tables with named columns, such as those of floods, stations and hyetographs."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.tables.names import SUMMARY, TOTAL
from radarflood.tables.sheets import ABSENT, Sheet, plain, read_sheets, to_number


def read_columns(
    path: str | Path, numbers: Mapping[str, str], texts: Mapping[str, str], hint: str
) -> pd.DataFrame:
    """The columns whose headings match the patterns, indexed by where each row stands.

    Every one of ``numbers`` must be there; a blank is NaN. ``attrs`` keeps the headings.
    """
    sheets = list(read_sheets(path))
    for sheet in sheets:
        for row in range(min(len(sheet.cells), 50)):
            found = {
                name: _matches(sheet, row, pattern)
                for name, pattern in {**texts, **numbers}.items()
            }
            if all(found[name] for name in numbers):
                return _columns(sheet, row, found, numbers)
    first = max(sheets[0].cells[:5].tolist(), key=lambda cells: sum(map(bool, cells)))
    raise RadarfloodError(f"{path} has the columns {short_list(first, 10)}. {hint}")


def _matches(sheet: Sheet, row: int, pattern: str) -> list[int]:
    headings = [re.sub(r"[\s-]+", "_", plain(cell).lower()) for cell in sheet.cells[row]]
    return [index for index, heading in enumerate(headings) if re.search(pattern, heading)]


def _without_totals(sheet: Sheet, rows: list[int]) -> list[int]:
    """A total may stand anywhere; Max or Mean could be a name, except at the foot."""
    kept = [row for row in rows if not any(map(TOTAL.fullmatch, sheet.cells[row]))]
    while len(kept) > 1 and SUMMARY.fullmatch(next(filter(None, sheet.cells[kept[-1]]))):
        kept.pop()
    if passed := sorted(set(rows) - set(kept)):
        warn("Passed over, as totals: {places}.", places=short_list(map(sheet.where, passed), 3))
    return kept


def _columns(
    sheet: Sheet, header: int, found: dict[str, list[int]], numbers: Mapping[str, str]
) -> pd.DataFrame:
    headings = sheet.cells[header]
    rows = [
        row for row in range(header + 1, len(sheet.cells)) if (sheet.cells[row] != headings).any()
    ]
    for name in numbers:
        if len(found[name]) > 1:
            raise RadarfloodError(
                f"In {sheet.name}, {short_list(headings[found[name]])} could each be {name}. "
                "Keep one."
            )
    if rows and not any(re.match(r"[\d.+-]*\d", plain(cell)) for cell in sheet.cells[rows[0]]):
        # A row of units under the names.
        headings, rows = headings + " " + sheet.cells[rows[0]], rows[1:]
    rows = _without_totals(sheet, rows)
    body = sheet.cells[rows]
    if (stray := (body[:, headings == ""] != "").any(axis=1)).any() and headings[-1] == "":
        raise RadarfloodError(
            f"{sheet.where(rows[stray.argmax()])} has more cells than the header. Quote any cell "
            "that holds the separator."
        )
    table = pd.DataFrame(
        {name: body[:, columns[0]] for name, columns in found.items() if columns},
        index=[sheet.where(row) for row in rows],
    )
    decimal = sheet.decimal_mark(table[list(numbers)].to_numpy(object))
    for name in numbers:
        values = [
            np.nan if plain(text).lower() in ABSENT else to_number(text, decimal)
            for text in table[name]
        ]
        values = [None if value in (np.inf, -np.inf) else value for value in values]
        if None in values:
            at = values.index(None)
            raise RadarfloodError(
                f"{table.index[at]}: {name} is {table[name].iloc[at]!r}. Give a number."
            )
        table[name] = np.array(values, dtype=float)
    table.attrs = {name: headings[columns[0]] for name, columns in found.items() if columns}
    return table
