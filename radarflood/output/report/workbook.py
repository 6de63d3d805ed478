"""A report as an Excel workbook: its text on the first sheet, and a sheet for each table."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from radarflood.core.messages import translator
from radarflood.errors import format_option_names
from radarflood.output.report.blocks import Block, Document
from radarflood.output.report.calculation import Calculation, to_plain
from radarflood.output.report.cells import Interval, format_cell
from radarflood.output.report.html import page_words, text_width
from radarflood.output.report.tables import Column, Table
from radarflood.output.tables import save_workbook, set_text, xml_text

_BOLD, _TITLE = Font("Calibri", 11, bold=True), Font("Calibri", 14, bold=True)
_LINK = Font("Calibri", 11, color="0B5C8F", underline="single")
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_LEFT = Alignment("left", wrap_text=True, indent=1)
_RIGHT = Alignment("right", wrap_text=True)
_HEADER_FILL, _RULE = PatternFill("solid", fgColor="E9EDF1"), Border(bottom=Side("thin"))
_MAX_NAME_LENGTH = 31  # Excel's limit for a sheet's name.
_FIRST_DATE = date(1900, 3, 1)  # Excel has no earlier dates that agree with the calendar.
# Widths are in digits.
_SUMMARY_WIDTHS, _MAX_COLUMN_WIDTH, _PORTRAIT_WIDTH = (34, 56), 50, 95
_CALCULATION_WIDTHS = (32, 9, 30, 42, 12, 12)
_LINE_POINTS = 15


def write_report_workbook(document: Document, path: Path) -> None:
    _, words, book = translator(document.lang), page_words(document.lang), Workbook()
    summary = _Sheet(book.worksheets[0], _("Summary"), _SUMMARY_WIDTHS)
    summary.add_text(document.title, _TITLE)
    label = f"{words['synthetic']}: {words['synthetic_note']}" * document.synthetic
    for text in filter(None, [document.subtitle, document.author, label]):
        summary.add_text(text)
    for block in document.blocks:
        if not isinstance(block.content, Table | Calculation):
            _add_to_summary(summary, block, document)
            continue
        is_table = isinstance(block.content, Table)
        number = f"{words['table' if is_table else 'calculation']} {block.number}"
        caption = format_option_names(f"{number} {block.text}", document.flags)
        table = _to_table(block.content, document.lang)
        columns = [part for each in table.columns for part in _split_intervals(each, document.lang)]
        widths = [_column_width(each) for each in columns] if is_table else _CALCULATION_WIDTHS
        sheet = _Sheet(book.create_sheet(), caption, widths)
        sheet.add_text(caption + f" [{words['synthetic']}]" * document.synthetic, _BOLD)
        sheet.add_table(columns, table.keys)
        for line in table.legend:
            sheet.add_text(line)
        link = summary.add_text(caption, _LINK)
        link.hyperlink = Hyperlink(link.coordinate, f"{quote_sheetname(sheet.sheet.title)}!A1")
    summary.add_text(words["made_with"])
    book.properties.title, book.properties.creator = map(
        xml_text, (document.title, document.author)
    )
    save_workbook(book, path)


class _Sheet:
    """A worksheet that is filled from the top, and prints one page wide on A4."""

    def __init__(self, sheet: Worksheet, name: str, widths: Sequence[int]) -> None:
        self.sheet, self.widths, self.row = sheet, widths, 0
        name = re.sub(r"[\\/*?:\[\]'\s\U00010000-\U0010ffff]", " ", xml_text(name))
        sheet.title = name[:_MAX_NAME_LENGTH].strip()
        for index, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(index)].width = width
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
        sheet.page_setup.orientation = "landscape" if sum(widths) > _PORTRAIT_WIDTH else "portrait"
        # A table of very many storms would be too small to read on one page's width.
        sheet.page_setup.fitToWidth = -(-sum(widths) // (2 * _PORTRAIT_WIDTH))
        sheet.page_setup.fitToHeight, sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True

    def add_text(self, text: str, font: Font | None = None) -> Cell:
        """Add a wrapped line across the sheet."""
        self.row += 1
        count = len(self.widths)
        while sum(self.widths[: count - 1]) > _PORTRAIT_WIDTH:
            count -= 1
        spare = max(_MAX_COLUMN_WIDTH - sum(self.widths), 0) // 9  # Columns of the default width.
        self.sheet.merge_cells(None, self.row, 1, self.row, count + spare)
        cell = self._set(1, text)
        cell.alignment = _WRAPPED
        if font:
            cell.font = font
        self._fit_height(
            [text], [sum(self.widths[:count]) + 9 * spare], 1.3 if font == _TITLE else 1
        )
        return cell

    def add_fact(self, name: str, value: object) -> None:
        self.row += 1
        for column, each in enumerate((name, value), 1):
            self._set(column, each).alignment = Alignment("left", "top", wrap_text=True)
        self._fit_height([name, str(value)], self.widths)

    def add_table(self, columns: Sequence[Column], keys: int) -> None:
        alignments = [_RIGHT if column.is_numeric else _LEFT for column in columns]
        self.row += 1
        for index, column in enumerate(columns, 1):
            cell = self._set(index, column.heading)
            cell.font, cell.fill, cell.border = _BOLD, _HEADER_FILL, _RULE
            cell.alignment = alignments[index - 1]
        self._fit_height([column.heading for column in columns], self.widths)
        self.sheet.freeze_panes = self.sheet.cell(self.row + 1, keys + 1)
        self.sheet.print_title_rows = f"{self.row}:{self.row}"
        for at in range(len(columns[0].values)):
            self.row += 1
            for index, column in enumerate(columns, 1):
                self._set_value(index, column.values[at], column.decimals, column.signs[at])
                self.sheet.cell(self.row, index).alignment = alignments[index - 1]
            self._fit_height(
                [c.texts[at] * isinstance(c.values[at], str) for c in columns], self.widths
            )

    def _set_value(self, index: int, value: object, decimals: int | None, signs: str) -> None:
        if isinstance(value, datetime):  # Excel has no zones, so the cell holds the clock time.
            value = datetime.combine(value.date(), value.time())
        if isinstance(value, date) and value.toordinal() < _FIRST_DATE.toordinal():
            value = format_cell(value, "en")
        if isinstance(value, str):
            self._set(index, value + signs)
        elif isinstance(value, date):
            clock = " hh:mm" * isinstance(value, datetime)
            self._set(index, value).number_format = "yyyy-mm-dd" + clock
        elif isinstance(value, Decimal):
            self._set_value(index, float(value), len(f"{value:f}".partition(".")[2]), signs)
        elif value is not None:
            # A mark is part of the format, so that the cell still holds a number.
            digits = "General" if decimals is None else f"#,##0.{'0' * decimals}".rstrip(".")
            self._set(index, value).number_format = digits + f'" {signs}"' * bool(signs)

    def _set(self, column: int, value: object) -> Cell:
        cell = self.sheet.cell(self.row, column)
        if isinstance(value, float) and math.isinf(value):
            value = "∞" if value > 0 else "−∞"
        if isinstance(value, str):
            set_text(cell, value)
        else:
            cell.value = value
        return cell

    def _fit_height(self, texts: Sequence[str], widths: Sequence[int], scale: float = 1) -> None:
        """Set the row's height, since Excel does not fit a row to the text of merged cells."""
        lines = max(
            sum(int(1.1 * scale * text_width(line) / width) + 1 for line in text.split("\n"))
            for text, width in zip(texts, widths, strict=True)
        )
        self.sheet.row_dimensions[self.row].height = min(_LINE_POINTS * scale * lines, 409)


def _add_to_summary(summary: _Sheet, block: Block, document: Document) -> None:
    text, items = format_option_names(block.text, document.flags), block.content
    if block.kind == "section":
        summary.row += 1
        summary.add_text(f"{block.number} {text}", _BOLD)
    elif block.kind in ("heading", "fold"):
        summary.add_text(block.text, _BOLD)
    elif block.kind in ("figure", "map"):
        _, figure = (
            translator(document.lang),
            f"{page_words(document.lang)['figure']} {block.number}",
        )
        summary.add_text(_("{figure} is in report.html only.", figure=figure))
    elif block.kind in ("paragraph", "note", "equation"):
        summary.add_text(to_plain(text) if block.kind == "equation" else text)
    elif block.kind in ("list", "warnings") and isinstance(items, Sequence):
        for item in items or [page_words(document.lang)["no_warnings"]]:
            summary.add_text(format_option_names(document.show_item(item), document.flags))
    elif block.kind in ("facts", "headline") and isinstance(items, list):
        for name, *values in items:
            is_number = (
                len(values) == 1 and type(values[0]) in (int, float) and math.isfinite(values[0])
            )
            shown = " ".join(map(document.show, values)).replace("\n", " ")
            summary.add_fact(document.show(name), values[0] if is_number else shown)


def _to_table(content: Table | Calculation, lang: str) -> Table:
    if isinstance(content, Table):
        return content
    _, lines = translator(lang), content.lines
    columns: dict[str, list[object]] = {
        _("Quantity"): [line.meaning.render(lang) for line in lines],
        _("Symbol"): [to_plain(line.symbol) for line in lines],
        _("Equation"): [to_plain(line.expression) for line in lines],
        _("With the numbers"): [line.with_numbers for line in lines],
        _("Value"): [float(line.printed) for line in lines],
        _("Unit"): [format_cell(line.unit, lang) for line in lines],
    }
    blank = [""] * len(lines)
    return Table(
        [
            Column(name, cells, None, list(map(str, cells)), blank)
            for name, cells in columns.items()
        ],
        [],
    )


def _split_intervals(column: Column, lang: str) -> list[Column]:
    """Give each limit of a column of intervals its own column."""
    if not any(isinstance(value, Interval) for value in column.values):
        return [column]
    _ = translator(lang)
    headings = {
        "lower": _("{heading}, lower limit", heading=column.heading),
        "upper": _("{heading}, upper limit", heading=column.heading),
    }
    return [
        replace(column, heading=heading, values=[getattr(v, limit, None) for v in column.values])
        for limit, heading in headings.items()
    ]


def _column_width(column: Column) -> int:
    cells = max(map(text_width, column.texts), default=0) * 9 // 8 + 4
    heading = min(text_width(column.heading) + 3, 18)  # A longer one is wrapped.
    return min(max(cells, heading), _MAX_COLUMN_WIDTH)
