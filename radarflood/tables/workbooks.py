"""Read the cells of an xlsx workbook as text. openpyxl is slow to import, so it is loaded late."""

import io
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet


def read_worksheets(content: bytes) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Yield each sheet's name and its rows. A row ends at its last cell that holds a value."""
    from openpyxl import load_workbook

    for sheet in load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        yield sheet.title, _read_rows(sheet)


def name_cell(row: int, column: int) -> str:
    """Name a cell as Excel does. Both numbers count from 1.

    >>> name_cell(12, 3)
    'C12'
    """
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column)}{row}"


def _read_rows(sheet: "Worksheet") -> Iterator[list[str]]:
    from openpyxl.styles.numbers import is_datetime
    from openpyxl.utils.datetime import from_excel

    # Excel stores 24:00 as the number 1, which is also its first date. Only the format differs.
    first_day = from_excel(1, sheet.parent.epoch)
    first_rows: dict[int, int] = {}

    @cache  # Finding a cell's format reads the sheet again, so do that once for a column.
    def shows_time(column: int) -> bool:
        return is_datetime(sheet.cell(first_rows[column], column).number_format) == "time"

    for row, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if not values:  # A formatted cell far down may follow a million of these.
            yield []
            continue
        texts, remaining = [], len(values) - values.count(None)
        for column, value in enumerate(values, 1):
            if not remaining:
                break
            remaining -= value is not None
            if isinstance(value, datetime) and value.date() == first_day.date():
                first_rows.setdefault(column, row)
                value = value - first_day + timedelta(days=1) if shows_time(column) else value
            texts.append(_format_cell(value))
        yield texts


def _format_cell(value: object) -> str:
    if isinstance(value, datetime):
        moment = pd.Timestamp(value).round("s") if value.microsecond else value
        return f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return "" if value is None else str(value)
