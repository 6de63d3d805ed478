"""Other processes that share the drawing of many basins.

The job works through its items from the front, and painters take them from the back. Whatever a
painter fails at, or is warned of, the job does again by itself. So errors and warnings arise only
in the job, in one order, and nothing depends on how many painters there are. They write no file.

They are fresh interpreters, since forking is unsafe among threads, and `multiprocessing` would
run a user's script again in each.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from typing import IO, Any, TypeVar

from radarflood.core.parallel import report_progress

Result = TypeVar("Result")

_FIGURES_EACH = 35  # Fewer are drawn before a painter has started.
_MOST = 7  # Each takes some 300 MB.
_START = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as m; m.serve(sys.argv[1])"
_hired: ContextVar[list["_Painter"] | None] = ContextVar("painters", default=None)


@contextmanager
def studio() -> Iterator[None]:
    """Painters can be hired inside this block, and end with it."""
    painters: list[_Painter] = []
    token = _hired.set(painters)
    try:
        yield
    finally:
        _hired.reset(token)
        for painter in painters:
            painter.end()


def hire(function: Callable, figures: int, workers: int | None) -> None:
    """Start as many as these figures are worth, early, so that they are ready for ``share``."""
    painters = _hired.get()
    # Inside a program such as QGIS, the executable is that program.
    if painters is None or not Path(sys.executable or "").name.lower().startswith("python"):
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError):
        for _ in range(min((workers or cores or 1) - 1, figures // _FIGURES_EACH, _MOST)):
            painters.append(_Painter(function.__module__))


def share(
    function: Callable[[Any, Any], Result], shared: Any, items: Sequence[Any]
) -> Iterator[Result]:
    """``function(shared, item)`` for each item, in order. Painters begin at once, once a job."""
    from matplotlib import rcParams

    futures: list[Future] = [Future() for _ in items]
    waiting = deque(zip(futures, items, strict=True))
    if painters := _hired.get():
        # A user's own matplotlib settings must reach every figure alike.
        style = {name: rcParams[name] for name in rcParams if name != "backend"}
        brief = pickle.dumps((function, shared, style))
        for painter in painters:
            painter.begin(brief, waiting)

    def in_order() -> Iterator[Result]:
        for index, (future, item) in enumerate(zip(futures, items, strict=True)):
            report_progress("Drawing", index + sum(f.done() for f in futures[index:]), len(items))
            while not (future.cancel() or future.done()):
                with suppress(TimeoutError):  # On Windows, Ctrl-C cannot end a longer wait.
                    future.result(0.2)
            painted = [] if future.cancelled() else future.result()
            yield painted.pop() if painted else function(shared, item)

    return in_order()


class _Painter:
    def __init__(self, module: str) -> None:
        self._thread: threading.Thread | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, module, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def begin(self, brief: bytes, waiting: deque) -> None:
        if self._thread is None:
            self._thread = threading.Thread(target=self._feed, args=(brief, waiting), daemon=True)
            self._thread.start()

    def end(self) -> None:
        self._process.kill()
        # Closing the pipes also ends a Python that a launcher started for us.
        with suppress(OSError), self._process:
            pass
        if self._thread:
            self._thread.join()

    def _feed(self, brief: bytes, waiting: deque) -> None:
        with suppress(Exception):  # The queue is empty or the painter is lost.
            self._ask(brief)
            while True:
                future, item = waiting.pop()
                if not future.set_running_or_notify_cancel():
                    break
                painted = []
                try:
                    painted = self._ask(pickle.dumps(item))
                finally:
                    future.set_result(painted)
        self._process.kill()

    def _ask(self, question: bytes) -> list:
        assert self._process.stdin and self._process.stdout
        _send(self._process.stdin, question)
        return pickle.load(self._process.stdout)


def serve(module: str) -> None:
    """A painter's life. It ends when the job does, however that ends."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get among them.
    gc.disable()
    import_module(module)
    from matplotlib import rcParams

    function, shared, style = pickle.load(sys.stdin.buffer)
    rcParams.update(style)
    gc.freeze()
    gc.enable()
    painted: list = []
    while True:
        _send(answers, pickle.dumps(painted))
        item = pickle.load(sys.stdin.buffer)
        with warnings.catch_warnings(record=True) as caught:
            result = function(shared, item)
        painted = [] if caught else [result]


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(message)
    pipe.flush()
