"""Summaries on standard output."""

from collections.abc import Iterable, Sequence

import pandas as pd
from rich.console import Console
from rich.table import Table

from radarflood.core.messages import printable
from radarflood.output.report.cells import format_column


def say(line: str = "") -> None:
    print(printable(line))


def say_if_synthetic(synthetic: object) -> None:
    if synthetic:
        say("SYNTHETIC DATA: this rain is artificial, not observed.\n")


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose first column is aligned as text, and the others as numbers."""
    table = Table(box=None, pad_edge=False, show_header=any(header))
    for index, title in enumerate(header):
        table.add_column(printable(title), justify="right" if index else "left")
    for row in rows:
        table.add_row(*(printable(str(cell)) for cell in row))
    # Wide enough that no digit is ever cut off.
    Console(markup=False, emoji=False, highlight=False, width=400).print(table)


def show_frame(table: pd.DataFrame) -> None:
    """Print a table with the digits that a report would show."""
    columns = [format_column(values, "en") for _, values in table.items()]
    show_table(list(map(str, table.columns)), zip(*columns, strict=True))
