"""Reading a gauge file as it grows."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import radarflood as rf
from benchmarks.harness import DATA, Result, paired_times

ROWS = 43_000


def run(scratch: Path) -> Iterator[Result]:
    lines = gzip.decompress((DATA / "long-hourly/hawaii.csv.gz").read_bytes()).splitlines(True)
    few, many = scratch / "few.csv", scratch / "many.csv"
    for path, rows in ((few, ROWS), (many, 10 * ROWS)):
        path.write_bytes(b"".join(lines[: rows + 1]))
        np.testing.assert_allclose(rf.read_gauges(path).squeeze(), pd.read_csv(path)["rain_mm"])
    short, long = paired_times(lambda: rf.read_gauges(few), lambda: rf.read_gauges(many), 10)
    detail = f"{ROWS:,} rows in {short:.2f} s, {10 * ROWS:,} in {long:.2f} s"
    yield Result("Ten times the gauge rows", long / short, "x the time", None, 12, detail)
