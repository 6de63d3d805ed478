"""Read small tables with named columns, such as those of floods, stations and hyetographs."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Joined, Text, short_list, short_text_list, warn
from radarflood.core.paths import check_local
from radarflood.errors import RadarfloodError
from radarflood.tables.sheets import MISSING_TEXTS, Sheet, normalize, read_sheets, to_number

_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?:?|sum:?|summe|gesamt|[合小総]?\s*計", re.I)
SUMMARY_LABEL = re.compile(rf"{_TOTAL.pattern}|(mean|average|max|maximum|平均|最大):?", re.I)
# The start of a number, a date or an angle. A unit such as m3/s has digits only further on.
_VALUE_START = re.compile(r"([NSEWHR]|[北南]緯|[東西]経|昭和|平成|令和)?\s*[\d.+-]*\d")
_MAX_TITLE_ROWS = 50


@dataclass(frozen=True, eq=False)
class Table:
    """Text cells as (row, column), under their headings."""

    name: str
    headings: list[str]  # As written, joined with any second row of the header.
    cells: NDArray[np.object_]
    lines: list[Text]  # The file and line of each row, for messages.
    title: str = ""  # The text above the header.
    sheet: Sheet | None = None

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str) -> Self:
        texts = [["" if pd.isna(v) else str(v) for v in row] for row in frame.to_numpy(object)]
        cells = np.array(texts, dtype=object).reshape(frame.shape)
        lines = [Text("{table}, row {label}", table=name, label=label) for label in frame.index]
        return cls(name, list(map(str, frame.columns)), cells, lines)

    @cached_property
    def keys(self) -> list[str]:
        """The headings as patterns see them."""
        return list(map(_heading_key, self.headings))

    @cached_property
    def is_filled(self) -> NDArray[np.bool_]:
        return ~np.vectorize(_is_missing, [bool])(self.cells)

    def find(self, pattern: str) -> list[int]:
        """Return the columns whose keys match a regular expression."""
        return [column for column, key in enumerate(self.keys) if re.search(pattern, key)]

    def find_one(self, name: str, pattern: str) -> int:
        """Return the column of a pattern that ``read_table`` required. Refuse several."""
        if len(found := self.find(pattern)) > 1:
            raise RadarfloodError(
                "In {file}, {columns} could each be {part}. Keep one.",
                file=self.name,
                columns=self.list_headings(found),
                part=name,
            )
        return found[0]

    def list_headings(self, columns: Iterable[int]) -> Text:
        return Joined(
            Text("{value}", value=self.headings[n])
            if self.headings[n]
            else Text("column {number}", number=n + 1)
            for n in columns
        )

    def texts(self, column: int) -> list[str]:
        """Return a column's cells in ASCII digits and letters. A missing cell is empty."""
        cells = zip(self.cells[:, column], self.is_filled[:, column], strict=True)
        return [normalize(text) if is_filled else "" for text, is_filled in cells]

    def numbers(self, columns: Mapping[str, int]) -> pd.DataFrame:
        """Parse columns under the given names, indexed by file and line. A blank is NaN."""
        cells = self.cells[:, list(columns.values())]
        decimal = self.sheet.detect_decimal_mark(cells) if self.sheet else "."
        frame = pd.DataFrame(index=self.lines)
        for name, column in columns.items():
            values = [to_number(text, decimal) if text else np.nan for text in self.texts(column)]
            for line, text, value in zip(self.lines, self.cells[:, column], values, strict=True):
                if value is None or np.isinf(value):
                    raise RadarfloodError(
                        "{line}: {name} is {text!r}. Give a number.",
                        line=line,
                        name=name,
                        text=text,
                    )
            frame[name] = np.array(values, dtype=float)
        return frame

    def check_width(self, used: Collection[int] = ()) -> None:
        """Refuse cells after the last heading, unless the reader has ``used`` their column."""
        last, has_cell = len(self.headings) - 1, self.cells[:, -1] != ""
        if not self.headings[last] and last not in used and has_cell.any():
            raise RadarfloodError(
                "{line} has more cells than the header. Quote any cell that holds the separator, "
                "or give the last column a heading.",
                line=self.lines[has_cell.argmax()],
            )

    def without_totals(self) -> Self:
        """Drop totals anywhere, but Max or Mean only at the bottom: elsewhere they may be names."""
        kept = [n for n, row in enumerate(self.cells) if not any(map(_TOTAL.fullmatch, row))]
        while len(kept) > 1 and SUMMARY_LABEL.fullmatch(next(filter(None, self.cells[kept[-1]]))):
            kept.pop()
        if skipped := sorted(set(range(len(self.lines))) - set(kept)):
            warn_of_total_rows(self.lines[row] for row in skipped)
        return replace(self, cells=self.cells[kept], lines=[self.lines[row] for row in kept])


def read_table(path: str | Path, required: Collection[str], hint: Text) -> Table:
    """Read the first table whose header has a column for each pattern in ``required``.

    ``hint`` ends the error if there is no such table.
    """
    check_local(path)
    sheets = list(read_sheets(path))
    tables = [table for sheet in sheets if (table := _find_table(sheet, required))]
    if not tables:
        header = max(sheets[0].cells[:5].tolist(), key=lambda cells: sum(map(bool, cells)))
        raise wrong_columns(path, header, hint)
    if unread := [table.name for table in tables[1:] if table.lines]:
        warn(
            "Only {sheet} is read, and not {others}. If their rows count, move them to that sheet.",
            sheet=tables[0].name,
            others=short_list(unread, 3),
        )
    if not all(map(tables[0].find, required)):  # The second row has changed a heading's meaning.
        raise wrong_columns(tables[0].name, tables[0].headings, hint)
    return tables[0]


def wrong_columns(file: str | Path, headings: Iterable[str], hint: Text) -> RadarfloodError:
    """Build the error for a table that lacks a column. ``hint`` says which it needs."""
    return RadarfloodError(
        "{file} has the columns {columns}. {hint}",
        file=file,
        columns=short_list(headings, 10),
        hint=hint,
    )


def warn_of_total_rows(lines: Iterable[Text]) -> None:
    warn("These rows are totals, and are skipped: {places}.", places=short_text_list(lines, 3))


def _heading_key(heading: str) -> str:
    """Write a heading in lower case, with underscores between words.

    >>> _heading_key("Peak flow"), _heading_key("緯　度（度）")
    ('peak_flow', '緯度(度)')
    """
    text = re.sub(r"(?<=[^\0-\x7f])\s+(?=[^\0-\x7f])", "", normalize(heading).lower())
    return re.sub(r"[\s-]+", "_", text)


def _is_missing(text: str) -> bool:
    return normalize(text).lower() in MISSING_TEXTS


def _find_table(sheet: Sheet, required: Collection[str]) -> Table | None:
    for row, cells in enumerate(sheet.cells[:_MAX_TITLE_ROWS]):
        keys = list(map(_heading_key, cells))
        found = [{n for n, key in enumerate(keys) if re.search(each, key)} for each in required]
        # A title may hold all the words in one cell.
        if all(found) and len(columns := set().union(*found)) >= len(required):
            return _read_below(sheet, row, sorted(columns))
    return None


def _read_below(sheet: Sheet, first: int, required_columns: list[int]) -> Table:
    """Read the table whose header starts in row ``first``. Skip repeats of the header."""
    header = sheet.cells[first : first + 2]
    if any(_VALUE_START.match(normalize(cell)) for cell in header[-1]):
        header = header[:1]  # The next row is not one of units, or of parts such as 度 and 分.
    body = range(first + len(header), len(sheet.cells))
    rows = [row for row in body if not (sheet.cells[row] == header).all(axis=1).any()]
    if all(map(_is_missing, header[-1, required_columns])):
        header = header[:1]  # The second row says nothing about the columns that matter.
    headings = [" ".join(dict.fromkeys(cells)).strip() for cells in header.T]
    title = " ".join([*sheet.notes, *filter(None, sheet.cells[:first].ravel())])
    lines = [sheet.where(row) for row in rows]
    return Table(sheet.name, headings, sheet.cells[rows], lines, title, sheet)
