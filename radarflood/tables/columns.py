"""Read small tables with named columns, such as those of floods, stations and hyetographs."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from radarflood.core.messages import short_list, warn
from radarflood.core.paths import check_local
from radarflood.errors import RadarfloodError
from radarflood.tables.sheets import MISSING_TEXTS, Sheet, normalize, read_sheets, to_number

_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?:?|sum:?|summe|gesamt|[合小総]?\s*計", re.I)
SUMMARY_LABEL = re.compile(rf"{_TOTAL.pattern}|(mean|average|max|maximum|平均|最大):?", re.I)


def read_columns(
    path: str | Path, numbers: Mapping[str, str], texts: Mapping[str, str], hint: str
) -> pd.DataFrame:
    """Read the columns whose headings match regular expressions, indexed by file and line.

    ``numbers`` and ``texts`` map each name to its pattern. Only ``numbers`` are required, and
    ``hint`` ends the error if one is absent. A blank is NaN. ``attrs`` keeps the headings.
    """
    check_local(path)
    sheets, patterns = list(read_sheets(path)), {**texts, **numbers}
    for sheet in sheets:
        for row in range(min(len(sheet.cells), 50)):
            found = _match_headings(sheet.cells[row], patterns)
            if all(found[name] for name in numbers):
                return _read_body(sheet, row, found, numbers)
    header = max(sheets[0].cells[:5].tolist(), key=lambda cells: sum(map(bool, cells)))
    raise RadarfloodError(f"{path} has the columns {short_list(header, 10)}. {hint}")


def _match_headings(cells: Iterable[str], patterns: Mapping[str, str]) -> dict[str, list[int]]:
    headings = [re.sub(r"[\s-]+", "_", normalize(cell).lower()) for cell in cells]
    return {
        name: [index for index, heading in enumerate(headings) if re.search(pattern, heading)]
        for name, pattern in patterns.items()
    }


def warn_of_total_rows(lines: Iterable[str]) -> None:
    warn("These rows are totals, and are skipped: {places}.", places=short_list(lines, 3))


def _drop_total_rows(sheet: Sheet, rows: list[int]) -> list[int]:
    """Drop totals anywhere, but Max or Mean only at the bottom: elsewhere they may be names."""
    kept = [row for row in rows if not any(map(_TOTAL.fullmatch, sheet.cells[row]))]
    while len(kept) > 1 and SUMMARY_LABEL.fullmatch(next(filter(None, sheet.cells[kept[-1]]))):
        kept.pop()
    if skipped := sorted(set(rows) - set(kept)):
        warn_of_total_rows(map(sheet.where, skipped))
    return kept


def _read_body(
    sheet: Sheet, header: int, found: dict[str, list[int]], numbers: Mapping[str, str]
) -> pd.DataFrame:
    headings = sheet.cells[header]
    rows = [n for n in range(header + 1, len(sheet.cells)) if (sheet.cells[n] != headings).any()]
    for name in numbers:
        if len(found[name]) > 1:
            raise RadarfloodError(
                f"In {sheet.name}, {short_list(headings[found[name]])} could each be {name}. "
                "Keep one."
            )
    if rows and not any(re.match(r"[\d.+-]*\d", normalize(cell)) for cell in sheet.cells[rows[0]]):
        # A row of units under the names.
        headings, rows = headings + " " + sheet.cells[rows[0]], rows[1:]
    rows = _drop_total_rows(sheet, rows)
    body = sheet.cells[rows]
    if (extra := (body[:, headings == ""] != "").any(axis=1)).any() and headings[-1] == "":
        raise RadarfloodError(
            f"{sheet.where(rows[extra.argmax()])} has more cells than the header. Quote any cell "
            "that holds the separator."
        )
    columns = {name: matches[0] for name, matches in found.items() if matches}
    lines = [sheet.where(row) for row in rows]
    table = pd.DataFrame({name: body[:, column] for name, column in columns.items()}, lines)
    decimal = sheet.detect_decimal_mark(table[list(numbers)].to_numpy(object))
    for name in numbers:
        values = [
            np.nan if normalize(text).lower() in MISSING_TEXTS else to_number(text, decimal)
            for text in table[name]
        ]
        for (line, text), value in zip(table[name].items(), values, strict=True):
            if value is None or np.isinf(value):
                raise RadarfloodError(f"{line}: {name} is {text!r}. Give a number.")
        table[name] = np.array(values, dtype=float)
    table.attrs = {name: headings[column] for name, column in columns.items()}
    return table
