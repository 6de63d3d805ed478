"""Summaries on standard output."""

from collections.abc import Container, Iterable, Sequence
from typing import Any

import pandas as pd
import rich.table
from rich.console import Console

from radarflood.core.messages import Text, printable
from radarflood.errors import format_option_names
from radarflood.output.report.labels import SHARED_LABELS, Labels
from radarflood.output.report.tables import describe_table


def say(line: str = "") -> None:
    print(printable(line))


def say_note(note: Text, lang: str) -> None:
    """Print a sentence after a blank line, with any option in it as the user types it."""
    say(f"\n{format_option_names(note.render(lang))}")


def say_if_synthetic(synthetic: object, lang: str = "en") -> None:
    if synthetic:
        say(Text("SYNTHETIC DATA: this rain is artificial, not observed.").render(lang) + "\n")


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: Container[int] = (0,)
) -> None:
    """Print a table. Columns other than ``text_columns`` are aligned as numbers."""
    table = rich.table.Table(box=None, pad_edge=False, show_header=any(header))
    for index, title in enumerate(header):
        table.add_column(printable(title), justify="left" if index in text_columns else "right")
    for row in rows:
        table.add_row(*(printable(str(cell)) for cell in row))
    # Wide enough that no digit is ever cut off.
    console = Console(markup=False, emoji=False, highlight=False, width=400)
    with console.capture() as captured:
        console.print(table)
    for line in captured.get().splitlines():
        print(line.rstrip())  # Padding would wrap on a narrow console.


def show_frame(
    frame: pd.DataFrame, lang: str = "en", labels: Labels = SHARED_LABELS, **details: Any
) -> None:
    """Print a table as a report shows it. ``details`` are its ``decimals`` and ``marks``."""
    table, cells = describe_table(frame, lang, labels, **details), []
    for column in table.columns:
        width = column.most_signs  # So that the digits stay aligned.
        cells.append([a + b.ljust(width) for a, b in zip(column.texts, column.signs, strict=True)])
    text_columns = [index for index, column in enumerate(table.columns) if not column.is_numeric]
    show_table([each.heading for each in table.columns], zip(*cells, strict=True), text_columns)
    for line in table.legend:
        say(line)
