"""Real processes: a cluster on this machine, kills, spawning, and unusual consoles and installs."""

import os
import subprocess
import sys
import time

import pytest
import xarray as xr
from distributed import Client, LocalCluster

import radarflood as rf
from radarflood.archive import block_runner
from radarflood.core import compiled
from radarflood.core.parallel import reporting_progress
from tests.grids import box, cells_box, contents, make_rain, showers, study_files
from tests.jma_files import write_gribs

pytestmark = pytest.mark.saves_figures

# Ends the process without any clean-up, just before the nth call that would put a file in place.
KILLED = """
import os, sys
from radarflood.cli import main
left, replace = [int(sys.argv[1])], os.replace
def dying(*paths):
    left[0] -= 1
    return replace(*paths) if left[0] else os._exit(9)
os.replace = dying
main(sys.argv[2:])
"""


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, env=os.environ | environment
    )


@pytest.fixture
def jma(tmp_path, monkeypatch):
    monkeypatch.setattr(block_runner, "BLOCK_STEPS", 12)
    archive = rf.open_archive(write_gribs(tmp_path, showers(600)))
    return archive, box(133, 34.96, 133.07, 35)


def test_a_cluster_survives_the_loss_of_a_worker(jma):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    expected = rf.annual_maxima(*jma, durations=[1, 6])
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim = next(iter(cluster.workers.values()))
        original = victim.pid

        def kill_once(_, done, total):
            if done == 3:
                os.kill(original, 9)

        with reporting_progress(kill_once):
            found = rf.annual_maxima(*jma, durations=[1, 6], scheduler=cluster.scheduler_address)
        deadline = time.monotonic() + 30
        while original in client.run(os.getpid, on_error="ignore").values():
            assert time.monotonic() < deadline
    xr.testing.assert_identical(found, expected)


def test_spawned_processes_give_the_same_answer(jma):
    xr.testing.assert_identical(
        rf.annual_maxima(*jma, scheduler="processes", workers=2), rf.annual_maxima(*jma)
    )


def test_a_run_killed_repeatedly_gives_the_files_of_an_uninterrupted_run(cli, tmp_path):
    files = study_files(tmp_path, make_rain(showers(1095), "2001-01-02", "24h"))
    cli("dad", *files, "--out", tmp_path / "unbroken")
    # Among the blocks, before publishing, half-way through it, and at its very end.
    for calls in (2, 3, 4, 8):
        assert (
            python("-c", KILLED, calls, "dad", *files, "--out", tmp_path / "broken").returncode == 9
        )
    cli("dad", *files, "--out", tmp_path / "broken")
    assert contents(tmp_path / "broken") == contents(tmp_path / "unbroken")


def test_a_cp932_console_and_a_japanese_path(tmp_path):
    files = study_files(
        tmp_path / "解析 雨量", make_rain(showers(9)), cells_box(2, 2, "Ōyodo 髙瀬川①")
    )
    done = python(
        "-m", "radarflood", "dad", *files, "--out", tmp_path / "結 果", PYTHONIOENCODING="cp932"
    )
    assert done.returncode == 0 and "髙瀬川①" in done.stdout.decode("cp932")


def test_help_needs_no_scientific_stack():
    for command in ([], ["run"], ["gauge", "fill"], ["storm", "joint"]):
        done = python(
            "-X", "importtime", "-m", "radarflood", *command, "--help", PYTHONIOENCODING="cp932"
        )
        assert done.returncode == 0 and b"numpy" not in done.stderr


def test_kernels_run_where_no_cache_can_be_written(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    assert compiled.kernel(lambda x: x + 1)(1) == 2


def test_compiling_is_reported_only_while_the_cache_is_empty(tmp_path):
    code = (
        "import numpy as np\n"
        "from radarflood.core.parallel import reporting_progress\n"
        "from radarflood.dad.totals import accumulate, allocate_store\n"
        "rain, columns = np.ones((1, 1), 'f4'), np.zeros(1, 'u4')\n"
        "with reporting_progress(print):\n"
        "    accumulate(rain, columns, np.ones(1, 'i8'), 0, allocate_store(1, 1))"
    )
    first, later = (python("-c", code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stdout.count(b"Compiling") == 2 and first.stderr == b""
    assert (later.returncode, later.stdout) == (0, b"")
