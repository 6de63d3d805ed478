"""One description of a table, from which the page, the workbook and the console are all made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from radarflood.core.messages import Text
from radarflood.output.report.cells import Interval, column_decimals, format_cell, format_column
from radarflood.output.report.labels import SHARED_LABELS, Labels


class Mark(NamedTuple):
    """A sign after a number, which is explained under the table."""

    sign: str
    meaning: Text


RAISED = Mark(
    "*", Text("Raised to the depth of a shorter duration or a larger area, as its fit was lower.")
)
POOR_FIT = Mark("†", Text("The distribution fits poorly: its SLSC is above the limit."))
WEAK_RECORD = Mark("‡", Text("The record behind this value is weak. See the warnings."))
EXTRAPOLATED = Mark("§", Text("The return period is more than five times the record's length."))

# For each mark, the columns that can have it, with a flag for each row.
Marks = Mapping[Mark, Mapping[Any, ArrayLike] | pd.DataFrame]


@dataclass(frozen=True)
class Column:
    heading: str
    values: list[object]  # Numbers, intervals, dates, times or text. A Decimal has its own digits.
    decimals: int | None  # None if the column is not one of floats.
    texts: list[str]  # The values as printed.
    signs: list[str]  # The marks of each value.

    @property
    def most_signs(self) -> int:
        return max(map(len, self.signs), default=0)

    @property
    def is_numeric(self) -> bool:
        """Whether the column holds numbers, perhaps beside signs like ○ or words like "yes"."""
        return any(isinstance(v, int | float | Decimal | Interval) for v in self.values)


@dataclass(frozen=True)
class Table:
    """Columns in the reader's language. The first ``keys`` of them tell the rows apart."""

    columns: list[Column]
    legend: list[str]  # A line for each mark that occurs.
    keys: int = 1

    def __len__(self) -> int:
        return len(self.columns[0].values)


def describe_table(
    frame: pd.DataFrame,
    lang: str,
    labels: Labels = SHARED_LABELS,
    *,
    decimals: Mapping[Any, int] | None = None,
    marks: Marks | None = None,
    keys: int = 1,
) -> Table:
    """Describe ``frame`` without its index.

    Floats get about three digits, unless ``decimals`` or the labels name their column.
    """
    decimals, marks = {**labels.decimals, **(decimals or {})}, marks or {}
    columns = []
    for name, (heading, values) in zip(frame, labels.translate(frame, lang).items(), strict=True):
        digits = column_decimals(values, decimals.get(name))
        signs = np.full(len(values), "", dtype=object)
        for mark, flags in marks.items():
            if name in flags:
                signs[pd.Series(flags[name]).eq(True).to_numpy() & values.notna()] += mark.sign
        cells = [_to_cell(value, lang) for value in values]
        texts = format_column(values, lang, digits)
        columns.append(Column(format_cell(heading, lang), cells, digits, texts, signs.tolist()))
    used = "".join(sign for column in columns for sign in column.signs)
    legend = [f"{mark.sign} {mark.meaning.render(lang)}" for mark in marks if mark.sign in used]
    return Table(columns, legend, keys)


def intervals(lower: Iterable[float], upper: Iterable[float]) -> list[Interval | None]:
    """Pair the limits, as a column of a table."""
    pairs = zip(lower, upper, strict=True)
    return [None if np.isnan(low + high) else Interval(low, high) for low, high in pairs]


def _to_cell(value: object, lang: str) -> object:
    """Keep numbers, intervals and times. Turn anything else into its text."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if isinstance(value, bool):
        return format_column(pd.Series([value]), lang)[0]
    if isinstance(value, Text | Mapping | list | tuple | np.ndarray):
        return format_cell(value, lang)
    return None if pd.isna(value) else value
