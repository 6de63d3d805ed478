"""What compiling the kernels adds to the first command after installing."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Result, measured


def run(scratch: Path) -> Iterator[Result]:
    def demo(cache: int, out: str) -> float:
        folder = str(scratch / f"kernels{cache}")
        return measured(["demo", "--out", f"{out}{cache}"], scratch, NUMBA_CACHE_DIR=folder)[0]

    rounds = [(demo(cache, "first"), demo(cache, "later")) for cache in range(2)]
    first, later = map(min, zip(*rounds, strict=True))
    detail = f"{first:.1f} s against {later:.1f} s"
    yield Result(
        "The first demo, against a later one", first / later, "x the time", None, 2, detail
    )
