"""Small commands, whose time is mostly imports, against importing xarray and matplotlib."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import DATA, Result, paired_times, say_synthetic
from benchmarks.national_rain import load_source_fields
from radarflood.archive import synthetic
from tests.jma_files import NATIONAL, write_gribs

_BASELINE = ["-c", "import xarray, matplotlib.figure"]
_CONSTANTS = "--a 123.8 --c 0.388 --alpha 0.0835 --beta 0.359 --basin-area 2110 --land-use 200"


def run(scratch: Path) -> Iterator[Result]:
    def python(arguments: list[str]) -> None:
        shutil.rmtree(scratch / "out", ignore_errors=True)
        subprocess.run([sys.executable, *arguments], cwd=scratch, capture_output=True, check=True)

    synthetic.daily_rain(1).rename("rain").to_netcdf(scratch / "rain.nc")
    commands = {
        "gauge maxima on Sakata": (["gauge", "maxima", _find_gauge(scratch), "--out", "out"], 4),
        "info on a NetCDF file": (["info", "rain.nc"], 3),
        "info on a national JMA file": (["info", _find_national_file(scratch)], 3),
        "envelope from constants": (["envelope", *_CONSTANTS.split(), "--out", "out"], 3),
    }
    for name, (arguments, at_most) in commands.items():
        command = partial(python, ["-m", "radarflood", *arguments])
        imports, ours = paired_times(partial(python, _BASELINE), command, repeats=5)
        yield Result(
            f"{name}, against importing xarray and matplotlib",
            ours / imports,
            "x the time",
            at_most=at_most,
            detail=f"{ours:.2f} s against {imports:.2f} s",
        )


def _find_gauge(scratch: Path) -> str:
    if (real := DATA / "jma-gauges/sakata-daily").is_dir():
        return str(real)
    say_synthetic("daily rain in place of Sakata's")
    days = pd.date_range("1937", "2024-12-31", name="date")
    rain = np.random.default_rng(0).gamma(0.4, 13, len(days)).round(1)
    pd.Series(rain, days, name="rain_mm").to_csv(scratch / "daily.csv")
    return "daily.csv"


def _find_national_file(scratch: Path) -> str:
    if (real := DATA / "jma-radar/analysis/20200707000000_grib2.bin").is_file():
        return str(real)
    write_gribs(scratch / "jma", load_source_fields()[:1], **NATIONAL)
    return "jma"
