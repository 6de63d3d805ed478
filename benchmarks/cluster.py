"""A year of national files for 109 basins, on a Dask cluster of one worker process and of two."""

import time
from collections.abc import Iterator
from pathlib import Path

import xarray as xr
from distributed import Client, LocalCluster

import radarflood as rf
from benchmarks.harness import Result
from benchmarks.national_rain import BASINS, make_basins, prepare_files

_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}


def run(scratch: Path) -> Iterator[Result]:
    folder = prepare_files()
    (one, one_cpu, expected), (two, two_cpu, found) = (_scan(folder, count) for count in (1, 2))
    xr.testing.assert_identical(found, expected)
    yield Result(
        f"A cluster of two worker processes against one, {BASINS} basins and a year of files",
        one / two,
        "x faster",
        at_least=1.6,
        detail=f"{one:.1f} s and {two:.1f} s. Processor time: {one_cpu}; then {two_cpu}",
    )


def _scan(folder: Path, workers: int) -> tuple[float, str, xr.Dataset]:
    """Return the wall time from opening the archive, each process's load, and the maxima."""
    basins = make_basins()
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **_LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        address = cluster.scheduler_address
        # A short scan first, so that every worker has imported the package and its kernels.
        rf.annual_maxima(rf.open_archive(folder, end="2019-01-31"), basins, scheduler=address)
        before = client.run(time.process_time)
        start, own_start = time.perf_counter(), time.process_time()
        maxima = rf.annual_maxima(rf.open_archive(folder), basins, scheduler=address)
        seconds, own = time.perf_counter() - start, time.process_time() - own_start
        used = (f"{now - before[name]:.1f}" for name, now in client.run(time.process_time).items())
        return seconds, f"client {own:.1f} s, workers {' and '.join(used)} s", maxima
