"""Reading gauge tables as they grow, and tables with a fault that could take all the memory."""

import gzip
import tracemalloc
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import shapely

import radarflood as rf
from benchmarks.harness import DATA, Result, best_time, measure_command, paired_times, say_synthetic

ROWS = 43_000
GAUGES, HOURS = 100, 87_660


def run(scratch: Path) -> Iterator[Result]:
    yield from _measure_growth(scratch)
    yield _measure_network(scratch)
    yield from _measure_faults(scratch)


def _measure_growth(scratch: Path) -> Iterator[Result]:
    lines = _hourly_table().splitlines(True)
    few, many = scratch / "few.csv", scratch / "many.csv"
    for path, rows in ((few, ROWS), (many, 10 * ROWS)):
        path.write_bytes(b"".join(lines[: rows + 1]))
        np.testing.assert_allclose(rf.read_gauges(path).squeeze(), pd.read_csv(path)["rain_mm"])
    short, long = paired_times(lambda: rf.read_gauges(few), lambda: rf.read_gauges(many), 10)
    detail = f"{ROWS:,} rows in {short:.2f} s, {10 * ROWS:,} in {long:.2f} s"
    yield Result("Ten times the gauge rows", long / short, "x the time", None, 12, detail)
    small, large = _trace_peak_mb(few), _trace_peak_mb(many)
    detail = f"{small:.0f} MB and {large:.0f} MB, besides the libraries"
    yield Result("Ten times the gauge rows", large / small, "x the memory", None, 12, detail)


def _trace_peak_mb(path: Path) -> float:
    tracemalloc.start()
    try:
        _answer(path)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _measure_network(scratch: Path) -> Result:
    """Measure Thiessen means of SYNTHETIC gauges with scattered gaps."""
    random, shape = np.random.default_rng(0), (HOURS, GAUGES)
    rain = (random.gamma(0.6, 3, shape) * (random.random(shape) < 0.1)).round(1)
    rain[random.random(shape) < 0.0005] = np.nan
    names = [f"観測所{number}" for number in range(GAUGES)]
    hours = pd.date_range("2010-01-01 01:00", periods=HOURS, freq="h", name="time")
    pd.DataFrame(rain, hours, names).to_csv(scratch / "network.csv")
    lon, lat = 133 + random.random(GAUGES), 34.5 + random.random(GAUGES)
    places = pd.DataFrame({"station": names, "lon": lon, "lat": lat})
    places.to_csv(scratch / "places.csv", index=False)
    basin = gpd.GeoDataFrame(geometry=[shapely.box(133.1, 34.6, 133.9, 35.4)], crs=4326)
    basin.to_file(scratch / "basin.gpkg")
    command = "gauge mean network.csv --stations places.csv --basins basin.gpkg --out mean"
    seconds, peak_gb = measure_command(command.split(), scratch)
    size_mb = (scratch / "network.csv").stat().st_size / 1e6
    detail = f"{GAUGES} synthetic gauges, 10 years of hours, {size_mb:.0f} MB, in {seconds:.1f} s"
    return Result("Peak memory of gauge mean", peak_gb, "GB", None, 0.9, detail)


def _measure_faults(scratch: Path) -> Iterator[Result]:
    times = pd.date_range("2018-07-05 00:10", periods=144, freq="10min").strftime("%F %R").tolist()
    book = openpyxl.Workbook()
    for row in (["time", "rain"], *([each, 0.5 * (n % 7 == 0)] for n, each in enumerate(times))):
        book.active.append(row)
    book.active["IV1048576"].number_format = "0.0"
    book.save(scratch / "far.xlsx")
    times[100] = times[100].replace("2018", "2918")
    rows = "".join(f"{each},0,0,1,0,2\n" for each in times)
    (scratch / "mistyped.csv").write_text(f"time,A,B,C,D,E\n{rows}")
    for name, file in (
        ("A formatted cell at IV1048576", "far.xlsx"),
        ("A mistyped year", "mistyped.csv"),
    ):
        yield Result(name, best_time(partial(_answer, scratch / file), 1), "s", None, 10)
        peak_gb = _trace_peak_mb(scratch / file) / 1000
        yield Result(name, peak_gb, "GB besides the libraries", None, 0.5)


def _answer(path: Path) -> None:
    with suppress(rf.RadarfloodError):  # A refusal is an answer too.
        rf.read_gauges(path)


def _hourly_table() -> bytes:
    if (real := DATA / "long-hourly/hawaii.csv.gz").is_file():
        return gzip.decompress(real.read_bytes())
    say_synthetic("gauge rows")
    hours = pd.date_range("1965", periods=10 * ROWS, freq="h", name="time")
    rain = np.random.default_rng(0).gamma(0.05, 4, len(hours)).round(1)
    return pd.Series(rain, hours, name="rain_mm").to_csv().encode()
