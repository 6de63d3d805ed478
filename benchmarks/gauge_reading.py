"""Reading a gauge file as it grows."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import radarflood as rf
from benchmarks.harness import DATA, Result, paired_times, say_synthetic

ROWS = 43_000


def run(scratch: Path) -> Iterator[Result]:
    lines = _hourly_table().splitlines(True)
    few, many = scratch / "few.csv", scratch / "many.csv"
    for path, rows in ((few, ROWS), (many, 10 * ROWS)):
        path.write_bytes(b"".join(lines[: rows + 1]))
        np.testing.assert_allclose(rf.read_gauges(path).squeeze(), pd.read_csv(path)["rain_mm"])
    short, long = paired_times(lambda: rf.read_gauges(few), lambda: rf.read_gauges(many), 10)
    detail = f"{ROWS:,} rows in {short:.2f} s, {10 * ROWS:,} in {long:.2f} s"
    yield Result("Ten times the gauge rows", long / short, "x the time", None, 12, detail)


def _hourly_table() -> bytes:
    if (real := DATA / "long-hourly/hawaii.csv.gz").is_file():
        return gzip.decompress(real.read_bytes())
    say_synthetic("gauge rows")
    hours = pd.date_range("1965", periods=10 * ROWS, freq="h", name="time")
    rain = np.random.default_rng(0).gamma(0.05, 4, len(hours)).round(1)
    return pd.Series(rain, hours, name="rain_mm").to_csv().encode()
