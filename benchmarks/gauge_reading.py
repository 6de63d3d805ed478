"""Reading a gauge file as it grows."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import radarflood as rf
from benchmarks.harness import DATA, Result, best_time

ROWS = 43_000


def run(scratch: Path) -> Iterator[Result]:
    lines = gzip.decompress((DATA / "long-hourly/hawaii.csv.gz").read_bytes()).splitlines(True)
    seconds = []
    for rows in (ROWS, 10 * ROWS):
        path = scratch / f"{rows}.csv"
        path.write_bytes(b"".join(lines[: rows + 1]))
        np.testing.assert_allclose(
            rf.read_gauges(path).values.ravel(), pd.read_csv(path)["rain_mm"]
        )
        seconds.append(best_time(lambda path=path: rf.read_gauges(path), 5))
    detail = f"{ROWS:,} rows in {seconds[0]:.2f} s, {10 * ROWS:,} in {seconds[1]:.2f} s"
    yield Result(
        "Ten times the gauge rows", seconds[1] / seconds[0], "x the time", None, 12, detail
    )
