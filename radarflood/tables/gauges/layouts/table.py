"""A sheet with its header and rows found, and the repair of its merged cells."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.tables.gauges.parsing.headings import parse_heading, remove_units
from radarflood.tables.gauges.parsing.titles import Title
from radarflood.tables.sheets import Sheet, restore_gauge_name

TIME_ROLES = ("year", "month", "yday", "date", "day", "time", "hour", "minute")  # Coarse to fine.
TIME_ROLE_NAMES = {
    "year": Text("role|year"),
    "month": Text("role|month"),
    "yday": Text("role|day of the year"),
    "date": Text("role|date"),
    "day": Text("role|day"),
    "time": Text("role|time"),
    "hour": Text("role|hour"),
    "minute": Text("role|minute"),
}
DITTO = ("", "〃", "同上", "″")  # Cells that may repeat the one above.


@dataclass(frozen=True, eq=False)
class GaugeTable:
    """A sheet whose header and data rows have been found."""

    sheet: Sheet
    names: NDArray[np.object_]  # The cells of the header row.
    headings: NDArray[np.object_]  # The names, with any units from the row under them.
    roles: dict[str, int]  # The columns that label the values, such as "date" and "station".
    rows: NDArray[np.int64]  # The rows of data.
    title: Title = field(default_factory=Title)
    notes: tuple[str, ...] = ()  # Comments that explain coded headings.
    total_rows: tuple[int, ...] = ()  # Rows of totals, which are not among ``rows``.
    across: str | None = None  # For an unfolded calendar, what its columns were, like "hours".

    def explanation(self, column: int) -> str:
        """Return the note that starts with the column's name, without that name."""
        name = r"[\s_]+".join(map(re.escape, self.names[column].split("_")))
        found = (re.match(rf"{name}(?:\s*[:=]|\s\s)(.+)", note) for note in self.notes)
        return next((match[1] for match in found if match), "")

    def cells(self, role: str) -> NDArray[np.object_]:
        return self.sheet.cells[self.rows, self.roles[role]]

    def name_gauges(self, columns: Iterable[int]) -> dict[int, str]:
        """Name a gauge by each column's heading. 若草(mm) is 若草, unless two would be alike."""
        written = {column: restore_gauge_name(self.names[column]) for column in columns}
        short = {column: remove_units(name) for column, name in written.items()}
        return short if len(set(short.values())) == len(short) and not self.across else written

    def number_rows(self, *roles: str) -> NDArray[np.int64]:
        """Give the same number to the rows that agree in those of ``roles`` that the table has."""
        numbers = np.zeros(len(self.rows), dtype=np.int64)
        for role in self.roles.keys() & set(roles):
            codes, distinct = pd.factorize(self.cells(role))
            numbers = pd.factorize(numbers * len(distinct) + codes)[0]
        return numbers

    def count_groups(self, *roles: str) -> int:
        return int(self.number_rows(*roles).max()) + 1


def join_names_above(table: GaugeTable, above: NDArray[np.object_]) -> GaugeTable:
    """Name columns that are all headed like 雨量 by the gauges in the row above them."""
    columns = [n for n in range(len(above)) if n not in table.roles.values()]
    rain = [n for n in columns if parse_heading(table.headings[n]).quantity == "rain"]
    gauges = pd.Series(above[columns], columns).mask(above[columns] == "").ffill().fillna("")
    if len(set(table.names[rain])) == len(rain) or not gauges[rain].all():
        return table
    names, headings = table.names.copy(), table.headings.copy()
    prefixes = gauges.to_numpy(object) + " "
    names[columns], headings[columns] = prefixes + names[columns], prefixes + headings[columns]
    if gauges[rain].is_unique:
        names[rain] = gauges[rain].to_numpy(object)
    return replace(table, names=names, headings=headings)


def fill_merged_cells(table: GaugeTable) -> GaugeTable:
    """Repeat a date or a name that is written only on the first of its rows."""
    cells, rows = table.sheet.cells, table.rows
    times = [role for role in TIME_ROLES if role in table.roles]
    labels = table.roles.keys() & {"station", "place", "duration", "element"}
    for role in [*(times if labels else times[:-1]), *labels]:
        texts = table.cells(role)
        is_blank = pd.Series(texts).isin(DITTO).to_numpy()
        repeats = (~is_blank[1:] & (texts[1:] == texts[:-1])).sum()
        # The date of an annual maximum may be unknown.
        is_optional = role in times[1:] and len(set(table.cells(times[0]))) == len(rows)
        if is_blank.sum() > repeats and not is_blank[0] and not is_optional:
            cells = cells.copy() if cells is table.sheet.cells else cells
            sources = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(rows))))
            cells[rows, table.roles[role]] = texts[sources]
    return replace(table, sheet=replace(table.sheet, cells=cells))
