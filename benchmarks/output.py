"""The time of ``run`` against ``dad`` for many basins, as whole commands, on synthetic rain."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest.mock import patch

import geopandas as gpd
import numpy as np
import shapely

import radarflood as rf
from benchmarks.harness import Result, best_time, measure_command, paired_times
from radarflood.archive import synthetic
from radarflood.jobs.radar import run as run_job
from radarflood.output.report import page

BASINS, YEARS = 20, 12


def write_study(folder: Path) -> None:
    """Write daily rain, and overlapping round basins of 110 to 450 km² spread over it."""
    rain = synthetic.daily_rain(YEARS)
    rain.rename("rain").to_netcdf(folder / "rain.nc")
    x, y = np.meshgrid(*(np.linspace(*rain[n].values[[6, -7]], k) for n, k in (("x", 5), ("y", 4))))
    shapes = shapely.buffer(shapely.points(x.ravel(), y.ravel()), np.linspace(6e3, 12e3, BASINS))
    names = [f"Synthetic {number}" for number in range(1, BASINS + 1)]
    gpd.GeoDataFrame({"name": names}, geometry=shapes, crs=rain.crs).to_file(folder / "basins.gpkg")


def run(scratch: Path) -> Iterator[Result]:
    write_study(scratch)
    outs = iter(range(100))

    def command(name: str) -> None:
        # A new folder each time, or the scan would be taken from the last one's blocks.
        measure_command(
            [name, "rain.nc", "--basins", "basins.gpkg", "--out", f"{next(outs)}"], scratch
        )

    dad_s, run_s = paired_times(partial(command, "dad"), partial(command, "run"), repeats=2)
    yield Result(
        f"run against dad, {BASINS} basins and {YEARS} daily years of synthetic rain",
        run_s / dad_s,
        "x the time",
        at_most=8,
        detail=f"dad in {dad_s:.1f} s, run in {run_s:.1f} s",
    )
    yield from _measure_parts(scratch)


def _measure_parts(scratch: Path) -> Iterator[Result]:
    """Time the parts inside one run, since two runs differ by more than they take."""
    seconds = {}

    def timed(function: Callable, *arguments: object) -> object:
        start = time.perf_counter()
        result = function(*arguments)
        seconds[function] = time.perf_counter() - start
        return result

    workbook, maps = page.write_report_workbook, run_job.write_maps
    files = {"archive": scratch / "rain.nc", "basins": scratch / "basins.gpkg"}
    job = partial(rf.run_study, **files, out=scratch / "timed", scheduler="processes")
    with (
        patch.object(page, "write_report_workbook", partial(timed, workbook)),
        patch.object(run_job, "write_maps", partial(timed, maps)),
    ):
        total = best_time(job, 1)
    parts = [("its workbook", workbook, 1.2), ("its GeoPackage, styles and project", maps, 1.1)]
    for name, function, limit in parts:
        yield Result(
            f"The same run with {name}, against without",
            total / (total - seconds[function]),
            "x the time",
            at_most=limit,
            detail=f"{seconds[function]:.1f} s of {total:.1f} s",
        )
