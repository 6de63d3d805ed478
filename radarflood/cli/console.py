"""What a command prints. Summaries go to standard output, all else to standard error."""

import errno
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import Progress, TaskID
from rich.table import Table

from radarflood.errors import RadarfloodError, RadarfloodWarning

BAD_INPUT = 2
INTERRUPTED = 130


def say(line: str = "") -> None:
    print(_printable(line))


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The first column is text, and the others are aligned as numbers."""
    table = Table(box=None, pad_edge=False, show_header=any(header))
    for index, title in enumerate(header):
        table.add_column(_printable(title), justify="right" if index else "left")
    for row in rows:
        table.add_row(*(_printable(str(cell)) for cell in row))
    # Wide enough that no digit is ever cut off.
    Console(markup=False, emoji=False, highlight=False, width=400).print(table)


def show_frame(table: Any) -> None:
    """A DataFrame, with the digits that a report would give it."""
    from radarflood.output.report.cells import column

    columns = [column(values, "en") for _, values in table.items()]
    show_table(list(map(str, table.columns)), zip(*columns, strict=True))


@contextmanager
def progress_bars() -> Iterator[None]:
    from radarflood.core.parallel import reporting_progress

    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:

        def update(label: str, done: int, total: int) -> None:
            if label not in tasks:
                tasks[label] = bars.add_task(label, total=None)
            bars.update(tasks[label], completed=done, total=total or None)

        with reporting_progress(update):
            yield


@contextmanager
def explaining_failures() -> Iterator[None]:
    """Print our warnings plainly, and turn bad input into one message and exit status 2."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", RadarfloodWarning)
        show_other = warnings.showwarning
        shown: set[str] = set()

        def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if not issubclass(category, RadarfloodWarning):
                show_other(message, category, *where)
            elif str(message) not in shown:
                shown.add(str(message))
                _complain(f"Warning: {message}")

        warnings.showwarning = show  # type: ignore[assignment]
        try:
            yield
        except RadarfloodError as error:
            _complain(f"Error: {error}")
            sys.exit(BAD_INPUT)
        except OSError as error:
            _complain(f"Error: {_explain(error)}")
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)


def _explain(error: OSError) -> str:
    place = f"{error.filename}: " if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"{place}the disk is full. Earlier results are intact; free some space and retry."
    if isinstance(error, PermissionError):
        return f"{place}access is denied. Close any program that has it open, or use another path."
    return f"{place}{error.strerror or error}. Check the path and try again."


def _complain(line: str) -> None:
    print(_printable(line, sys.stderr.encoding), file=sys.stderr)


def _printable(text: str, encoding: str | None = None) -> str:
    """Without control characters, and with km2 for km² where the console has no such sign."""
    text = "".join(c if c in "\n\t" or c >= " " else " " for c in text)
    if "utf" in (encoding or sys.stdout.encoding or "utf-8").lower():
        return text
    return text.replace("²", "2").replace("³", "3")
