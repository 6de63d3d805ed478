"""Running independent tasks on Dask: local threads or processes, or a cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

import dask.config
import dask.multiprocessing
import dask.threaded
from dask.task_spec import DataNode, Task, TaskRef

from radarflood.errors import RadarfloodError, check_range

Result = TypeVar("Result")
# Takes a label, the count done, and the total count. A total of 0 means that it is unknown.
Progress = Callable[[str, int, int], None]

_CONNECT_TIMEOUT_S = 10
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def reporting_progress(progress: Progress) -> Iterator[None]:
    """Send every ``report_progress`` inside the block to ``progress``."""
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


def report_progress(label: str, done: int, total: int) -> None:
    if progress := _progress.get():
        progress(label, done, total)


@dataclass(frozen=True)
class Workers:
    """``scheduler`` is ``threads``, ``processes`` or the address of a Dask scheduler."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_range("`workers`", self.count, at_least=1)

    def run(
        self,
        function: Callable[[Any, Any], Result],
        shared: Any,
        items: Sequence[Any],
        on_result: Callable[[int, Result], None],
        label: str,
    ) -> None:
        """Compute ``function(shared, item)`` for each item, one Dask task each.

        ``on_result(index, result)`` is called in this thread as tasks finish, in any order.
        Results are not kept, so memory does not grow with the number of items.
        """
        if not items:
            return
        finished: set[int] = set()

        def deliver(index: int, result: Result) -> None:
            on_result(index, result)
            finished.add(index)
            report_progress(label, len(finished), len(items))

        report_progress(label, 0, len(items))
        if self.scheduler in (None, "threads", "processes"):
            self._run_locally(function, shared, items, deliver)
        else:
            self._run_on_cluster(function, shared, items, deliver)

    def _run_locally(
        self, function: Callable, shared: Any, items: Sequence, deliver: Callable
    ) -> None:
        graph: dict[Any, Any] = {"shared": DataNode("shared", shared)}
        for index, item in enumerate(items):
            key = ("block", index)
            graph[key] = Task(
                key, _call_into_list, function, TaskRef("shared"), DataNode(None, item)
            )

        def after_task(key: Any, wrapped: list, *_: Any) -> None:
            if key != "shared":
                deliver(key[1], wrapped.pop())

        options: dict[str, Any] = {"num_workers": self.count or usable_cores(), "chunksize": 1}
        options["callbacks"] = [(None, None, None, after_task, None)]
        keys = [("block", index) for index in range(len(items))]
        if self.scheduler == "processes":
            dask.multiprocessing.get(graph, keys, optimize_graph=False, **options)
        else:
            dask.threaded.get(graph, keys, **options)

    def _run_on_cluster(
        self, function: Callable, shared: Any, items: Sequence, deliver: Callable
    ) -> None:
        from distributed import Client, as_completed

        try:
            client = Client(self.scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RadarfloodError(
                "No Dask scheduler answers at {scheduler} ({error}). Give `scheduler` threads, "
                "processes, or the address that `dask scheduler` printed.",
                scheduler=self.scheduler,
                error=error,
            ) from None
        with client:
            # A task, unlike scattered data, is made again when the worker that held it dies.
            # It is sent only once, so Dask's advice against large graphs does not apply.
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}):
                wrapped: Any = client.submit(list, [shared], pure=False)
            pending = {
                client.submit(_call_unwrapped, function, wrapped, item, pure=False): index
                for index, item in enumerate(items)
            }
            for future in as_completed(list(pending), loop=client.loop):
                deliver(pending.pop(future), future.result())
                future.release()


def _call_into_list(function: Callable, shared: Any, item: Any) -> list:
    """Wrap the result in a list. Dask keeps results to the end, but a list can be emptied."""
    return [function(shared, item)]


def _call_unwrapped(function: Callable, wrapped: list, item: Any) -> Any:
    return function(wrapped[0], item)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
