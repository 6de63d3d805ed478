"""Progress bars, warnings and errors, all on standard error."""

import errno
import json
import math
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import Progress, TaskID

from radarflood.core.messages import Text, console_language, error_text, printable
from radarflood.errors import RadarfloodError, RadarfloodWarning

BAD_INPUT = 2
INTERRUPTED = 130  # The usual exit status after Ctrl-C.
_PROGRESS_EVERY_S = 0.2
# The labels that steps give to ``report_progress``. Any other is shown as it is.
_STEPS = {
    str(step): step
    for step in (
        Text("progress|Generating rain"),
        Text("progress|Indexing"),
        Text("progress|Ingesting"),
        Text("progress|Reading"),
        Text("progress|Scanning"),
        Text("progress|Moving the basins"),
        Text("progress|Mapping"),
        Text("progress|Drawing"),
        Text("progress|Calibrating"),
        Text("progress|Routing"),
        Text("progress|Compiling, on first use only"),
    )
}


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show a bar for each step that reports its progress inside the block."""
    from radarflood.core.parallel import reporting_progress

    if _is_for_program():
        with reporting_progress(_json_progress()):
            yield
        return
    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:

        def update(label: str, done: int, total: int) -> None:
            if label not in tasks:
                tasks[label] = bars.add_task(_name_step(label), total=None)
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
                _print_message("warning", Text("Warning: {message}", message=message))

        warnings.showwarning = show  # type: ignore[assignment]
        try:
            yield
        except RadarfloodError as error:
            _print_message("error", Text("Error: {message}", message=error_text(error)))
            sys.exit(BAD_INPUT)
        except OSError as error:
            _print_message("error", Text("Error: {message}", message=_describe_os_error(error)))
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        finally:
            console_language.set("en")


def _describe_os_error(error: OSError) -> Text:
    place = f"{error.filename}: " if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return Text(
            "{place}the disk is full. Earlier results are intact; free some space and retry.",
            place=place,
        )
    if isinstance(error, PermissionError):
        return Text(
            "{place}access is denied. Close any program that has it open, or use another path.",
            place=place,
        )
    cause = error.strerror or error
    return Text("{place}{cause}. Check the path and try again.", place=place, cause=cause)


def _print_message(kind: str, message: Text) -> None:
    text = printable(message.render(console_language.get()), sys.stderr.encoding)
    print(json.dumps({kind: text}) if _is_for_program() else text, file=sys.stderr)


def _is_for_program() -> bool:
    """Tell whether a program, such as the QGIS plugin, wants each message as a line of JSON."""
    return os.environ.get("RADARFLOOD_MESSAGES") == "json"


def _json_progress() -> Callable[[str, int, int], None]:
    printed: dict[str, float] = {}  # When each step was last reported.

    def update(label: str, done: int, total: int) -> None:
        if done == total or time.monotonic() - printed.get(label, -math.inf) > _PROGRESS_EVERY_S:
            printed[label] = time.monotonic()
            line = {"progress": _name_step(label), "done": done, "total": total}
            print(json.dumps(line), file=sys.stderr)

    return update


def _name_step(label: str) -> str:
    return _STEPS[label].render(console_language.get()) if label in _STEPS else label
