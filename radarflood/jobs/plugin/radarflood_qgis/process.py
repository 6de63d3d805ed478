"""Running radarflood in a process of its own, and passing its messages on to the dialog."""

from __future__ import annotations

import json
import os
import queue
import re
import shlex
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsSettings

from .description import PROGRAM, WORDS

PROGRAM_SETTING = "RADARFLOOD_PROGRAM"

_POLL_S = 0.1
_STOP_S = 5  # How long a cancelled job may take to tidy up.
# QGIS points many variables at its own Python, GDAL and PROJ, so only these are passed on.
_KEPT = re.compile(
    "HOME|HOMEDRIVE|HOMEPATH|USER|USERNAME|LOGNAME|USERPROFILE|APPDATA|LOCALAPPDATA|PROGRAMDATA"
    "|SYSTEMROOT|SYSTEMDRIVE|WINDIR|COMSPEC|PATHEXT|PROCESSOR_.*|TEMP|TMP|TMPDIR|TZ|LANG|LC_.*"
    "|XDG_CACHE_HOME|XDG_CONFIG_HOME|.*_PROXY|NUMBA_CACHE_DIR|MPLCONFIGDIR|AWS_.*|FSSPEC_.*",
    re.IGNORECASE,
)


def run_radarflood(arguments: list[str], feedback: QgsProcessingFeedback) -> None:
    """Run one command to its end. Raise an exception if it fails or is cancelled."""
    chosen = QgsSettings().value(f"Processing/Configuration/{PROGRAM_SETTING}")
    program = [chosen] if chosen else PROGRAM
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    feedback.pushCommandInfo(join(["radarflood", *arguments]))
    with _start([*program, *arguments]) as process:
        lines: queue.Queue[str | None] = queue.Queue()
        threading.Thread(target=_read_lines, args=(process.stdout, lines), daemon=True).start()
        try:
            error = _relay(lines, feedback)
        finally:
            if feedback.isCanceled() or sys.exc_info()[0]:
                _stop(process)
    if feedback.isCanceled():
        raise QgsProcessingException(WORDS["cancelled"])
    if process.returncode:
        raise QgsProcessingException(error or WORDS["failed"])


def _start(command: list[str]) -> subprocess.Popen[str]:
    environment = {name: value for name, value in os.environ.items() if _KEPT.fullmatch(name)}
    system = Path(os.environ["SYSTEMROOT"], "System32") if sys.platform == "win32" else os.defpath
    environment["PATH"] = os.pathsep.join([str(Path(command[0]).parent), str(system)])
    environment.update(PYTHONIOENCODING="utf-8", PYTHONUNBUFFERED="1", RADARFLOOD_MESSAGES="json")
    try:
        return subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # So that its workers can be stopped with it.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise QgsProcessingException(f"{WORDS['no_program']} ({error})") from None


def _read_lines(stream: IO[str], lines: queue.Queue[str | None]) -> None:
    with suppress(ValueError):  # The stream was closed after a cancellation.
        for line in stream:
            lines.put(line.rstrip())
    lines.put(None)


def _relay(lines: queue.Queue[str | None], feedback: QgsProcessingFeedback) -> str | None:
    """Show each line until the last, or until the user cancels. Return the error, if any."""
    error, step = None, None
    while not feedback.isCanceled():
        try:
            line = lines.get(timeout=_POLL_S)
        except queue.Empty:
            continue
        if line is None:
            break
        message: dict = {}
        with suppress(ValueError):
            message = json.loads(line) if line.startswith('{"') else {}
        if "progress" in message:
            if message["progress"] != step:
                feedback.setProgressText(step := message["progress"])
            feedback.setProgress(100 * message["done"] / (message["total"] or float("inf")))
        elif "warning" in message:
            feedback.pushWarning(message["warning"])
        elif "error" in message:
            error = message["error"]
        else:
            feedback.pushConsoleInfo(line)
    return error


def _stop(process: subprocess.Popen[str]) -> None:
    """Stop the job and its workers. Its files appear whole or not at all, so none is damaged."""
    if sys.platform == "win32":
        subprocess.run(
            ["taskkill", "/T", "/F", "/PID", str(process.pid)],
            creationflags=subprocess.CREATE_NO_WINDOW,
            check=False,
        )
    else:
        with suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, signal.SIGINT)
            process.wait(_STOP_S)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
