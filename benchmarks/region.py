"""The memory of the whole ``run`` on a region as large as any in Japan."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np

from benchmarks.harness import Result, measure_command
from benchmarks.textures import make_year_of_rain, whole_grid

SHAPE, YEARS = (250, 280), 24


def run(scratch: Path) -> Iterator[Result]:
    build(scratch)
    options = ["--basins", "region.gpkg", "--land-use", "200", "--workers", "2"]
    seconds, gb = measure_command(["run", "rain", *options], scratch)
    name = f"Peak memory of run, {YEARS} hourly years of {np.prod(SHAPE):,} cells"
    yield Result(
        name,
        gb,
        "GB",
        None,
        3,
        f"in {seconds:.0f} s on two workers, with storms in July and August",
    )


def build(scratch: Path) -> None:
    """Write one year, and copy it with later times and other scales, since packing is slow."""
    (scratch / "rain").mkdir()
    first = scratch / "rain" / "0.nc"
    packing = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1, "zlib": True}
    encoding = {
        "rain": packing | {"complevel": 1, "chunksizes": (24, *SHAPE)},
        "time": {"units": "hours since 2001-01-01"},
    }
    rain = make_year_of_rain(2001, SHAPE)
    # Two stormy months fill both workers' blocks. A whole year of them would only take longer.
    rain.values[~rain["time"].dt.month.isin([7, 8]).values] = 0
    rain.to_netcdf(first, encoding=encoding)
    random = np.random.default_rng(0)
    for number in range(1, YEARS):
        with netCDF4.Dataset(shutil.copy(first, first.with_stem(str(number))), "a") as copy:
            copy["time"].units = f"hours since {2001 + number}-01-01"
            copy["rain"].scale_factor = 0.1 * random.lognormal(0, 0.2)
    whole_grid(SHAPE).to_file(scratch / "region.gpkg")
