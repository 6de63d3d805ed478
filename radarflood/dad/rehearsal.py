"""Compiling ahead: on first use, a second process fills numba's cache while this one reads.

numba compiles under one lock, so a thread would not help. Nothing waits for the process or
depends on it: a kernel that is not in the cache when it is needed is compiled on the spot.
"""

import atexit
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from radarflood.core.compiled import awaits_compiling
from radarflood.core.parallel import report_progress, usable_cores
from radarflood.dad import circle, circle_sums, grown, ranked, region_growing
from radarflood.dad.merge_tree import Frame
from radarflood.dad.window_state import WindowState

_LABEL = "Compiling, on first use only"
_LAST_KERNEL = {"grown": grown._best_grown, "ranked": ranked.rank, "circle": circle._best_circles}
_started: set[str] = set()


@contextmanager
def compiling_ahead(method: str, with_maps: bool) -> Iterator[None]:
    """Around the work that leads up to a scan and includes it."""
    if method in _started or not awaits_compiling(_LAST_KERNEL[method]):
        yield
        return
    _started.add(method)
    report_progress(_LABEL, 0, 0)
    if usable_cores() > 1 and sys.executable and not getattr(sys, "frozen", False):
        with suppress(OSError):
            _start(f"from {__name__} import rehearse; rehearse({method!r}, {with_maps})")
    yield
    report_progress(_LABEL, 1, 1)


def _start(code: str) -> None:
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=quiet,
        stdout=quiet,
        stderr=quiet,
    )
    atexit.register(process.wait)
    atexit.register(process.kill)


def rehearse(method: str, with_maps: bool) -> None:
    """Run the kernels that come late in a job on one cell. The job compiles the early ones."""
    one = np.ones(1, dtype=np.int64)
    needed, winner = np.zeros((2, 2), dtype=np.int64)
    contest = WindowState(one.astype(np.int32), one, np.ones(2, dtype=np.int64), needed, winner)
    centres = np.array([[0, 0, 1, 1]])
    if method == "grown":
        grown.grown_method(contest, Frame.of(np.zeros((1, 1), dtype=np.int32)))()
    elif method == "circle":
        circle.circle_method(contest, circle.plan_circles(centres, one, one))()
    else:
        ranked.ranked_method(contest)()
    if with_maps:
        if method == "grown":
            region_growing.grow(one - 1, np.full((1, 8), -1, dtype=np.int32), 0)
        circle_sums.all_waters(circle_sums.plan_discs(centres, one, one), contest.depth, one)
