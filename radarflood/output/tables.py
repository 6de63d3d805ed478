"""Tables for Excel and for programs, with users' text kept as text."""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from radarflood.core.times import to_local

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell import Cell

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")  # How an Excel formula can start.
# What Excel would turn into another number or a date: 007, 12 or more digits, 1e5, 3-4, 1.50.
_LOOKS_NUMERIC = re.compile(r"0\d+|\d{12,}|\d+[eE][+-]?\d+|\d+[-/:]\d+([-/:]\d+)?|\d+\.\d*0")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def flat_table(table: xr.Dataset, dims: Sequence[str], columns: Sequence[str]) -> pd.DataFrame:
    """Flatten to a row for each combination of ``dims``, with ``duration_h`` and local times."""
    wanted = table[[name for name in table.data_vars if name in columns]]
    frame = wanted.to_dataframe(dims).reset_index().rename(columns={"duration": "duration_h"})
    if "end_time" in columns:
        frame["end_time"] = to_local(frame["end_time"].to_numpy(), table.attrs["timezone"])
    return frame[list(columns)]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 with a byte-order mark. Text that looks like a formula gets an apostrophe."""
    plain = _with_iso_times(table)
    for name in _text_columns(table):
        plain[name] = plain[name].map(
            {text: _escape_formula(text) for text in table[name].unique()}
        )
    plain.columns = pd.Index([_escape_formula(name) for name in plain.columns])
    plain.to_csv(path, index=False, encoding="utf-8-sig", float_format="%.10g", lineterminator="\n")


def names_excel_would_change(table: pd.DataFrame) -> list[str]:
    """List the text that Excel will not show as written when it opens this table as CSV."""
    values = [*table.columns, *(v for name in _text_columns(table) for v in table[name].unique())]
    return [
        value
        for value in values
        if isinstance(value, str) and (_FORMULA.match(value) or _LOOKS_NUMERIC.fullmatch(value))
    ]


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write a sheet for each table, with every piece of text stored as text."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(Path(name).stem[:31])  # Excel's limit for a sheet's name.
        for row in [table.columns, *_with_iso_times(table).itertuples(index=False)]:
            cells = [None if pd.isna(value) else value for value in row]
            for column, value in enumerate(cells):
                if isinstance(value, str):
                    cells[column] = set_text(WriteOnlyCell(sheet), value)
            sheet.append(cells)
    save_workbook(book, path)


def set_text(cell: "Cell", text: str) -> "Cell":
    """Store ``text`` as text, even if it looks like a formula."""
    cell.value = xml_text(text)
    cell.data_type = "s"
    return cell


def xml_text(text: str) -> str:
    """Replace the characters that XML cannot hold by spaces."""
    return _NOT_XML.sub(" ", text)


def save_workbook(book: "Workbook", path: Path) -> None:
    from openpyxl.writer.excel import ExcelWriter

    # Fixed dates, so that the same run gives the same bytes.
    book.properties.created = book.properties.modified = datetime(2000, 1, 1)
    buffer = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(buffer, "w")).save()
    with zipfile.ZipFile(buffer) as source, zipfile.ZipFile(path, "w") as target:
        for member in source.namelist():
            target.writestr(zipfile.ZipInfo(member), source.read(member), zipfile.ZIP_DEFLATED)


def _text_columns(table: pd.DataFrame) -> list[str]:  # "OUT": object or string dtypes.
    return [name for name in table.columns if table[name].dtype.kind in "OUT"]


def _escape_formula(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _with_iso_times(table: pd.DataFrame) -> pd.DataFrame:
    plain = table.copy()
    for name in table.columns:
        if isinstance(table[name].dtype, pd.DatetimeTZDtype):
            iso = {time: time.isoformat() for time in table[name].dropna().unique()}
            plain[name] = table[name].astype(object).map(iso)
    return plain
