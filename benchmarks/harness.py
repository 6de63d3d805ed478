"""The timers, the cache of generated inputs, and a row of the printed table."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
INPUTS = Path(tempfile.gettempdir()) / "radarflood-bench-inputs"


@dataclass(frozen=True)
class Result:
    measure: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def is_met(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        too_high = self.at_most is not None and self.value > self.at_most
        return not (too_low or too_high)

    def __str__(self) -> str:
        limits = [(">=", self.at_least), ("<=", self.at_most)]
        target = " ".join(f"{sign} {limit:g}" for sign, limit in limits if limit is not None)
        verdict = f"  [{target}: {'met' if self.is_met else 'MISSED'}]" if target else ""
        detail = f"\n    {self.detail}" if self.detail else ""
        value = f"{self.value:,.2f}" if self.value < 100 else f"{self.value:,.0f}"
        return f"{self.measure}: {value} {self.unit}{verdict}{detail}"


def best_time(function: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest wall time in seconds, which other programs disturbed least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def best_processor_time(function: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest processor time in seconds, over all threads of this process."""
    return min(timeit.repeat(function, timer=time.process_time, repeat=repeats, number=1))


def paired_times(
    short: Callable[[], object], long: Callable[[], object], batch: int = 1, repeats: int = 3
) -> tuple[float, float]:
    """Return the best times of two jobs. They take turns, so that a busy spell slows both.

    The short one runs in batches, since a brief job would otherwise find quieter moments.
    """
    rounds = [
        (best_time(lambda: [short() for _ in range(batch)], 1) / batch, best_time(long, 1))
        for _ in range(repeats)
    ]
    return min(first for first, _ in rounds), min(second for _, second in rounds)


def cache_inputs(name: str, write: Callable[[Path], object]) -> Path:
    """Return a folder that ``write`` has filled, now or in an earlier run."""
    folder = INPUTS / f"{name}-{'real' if DATA.is_dir() else 'synthetic'}"
    if not folder.is_dir():
        print(f"Writing {folder}, once.", flush=True)
        draft = folder.with_suffix(".draft")
        draft.mkdir(parents=True, exist_ok=True)
        write(draft)
        draft.rename(folder)
        os.sync()  # Or writing to the disk would take one of the cores.
    elif not DATA.is_dir():
        say_synthetic("inputs")
    return folder


def say_synthetic(what: str) -> None:
    print(f"The real data are absent, so the next rows use SYNTHETIC {what}.", flush=True)


def measure_command(arguments: list[str], folder: Path) -> tuple[float, float]:
    """Return seconds and peak GB. A small parent starts it, since a child inherits its peak."""
    parent = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", parent, sys.executable, "-m", "radarflood", *arguments]
    start = time.perf_counter()
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, int(output.split()[-1]) * unit / 1e9
