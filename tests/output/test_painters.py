"""Other processes may draw, and nobody can tell."""

import os
import subprocess
import sys
import time

import matplotlib
import pandas as pd
import pytest

from radarflood.core.messages import collect_warnings, warn
from radarflood.errors import RadarfloodError
from radarflood.output import painters
from radarflood.output.painters import hire, share, studio
from tests.grids import cells_box, contents, rain_of, showers, study_files

# No guard. The job waits for a painter before its first basin, so that one surely takes part.
SCRIPT = """
import time, matplotlib, radarflood as rf
from radarflood.output import painters
from radarflood.output.radar.basin_pages import _BasinPage
print("started")
write, _BasinPage.write = _BasinPage.write, lambda page: print("here") or write(page)
painters._FIGURES_EACH, matplotlib.rcParams["grid.linestyle"] = 1, ":"
def wait(label, done, total):
    if label == "Drawing" and not seen:
        seen.append(done)
        while painters._hired.get() and painters._hired.get()[0]._thread.is_alive():
            time.sleep(0.05)
seen, painters.report_progress = [], wait
for n in (1, 2):
    seen.clear()
    rf.run_study(archive="rain.nc", basins="basins.gpkg", out=str(n), workers=n, lang="ja")
"""


def task(job, item):
    """The first item lasts until a painter has reached the second."""
    folder, pid = job
    if os.getpid() != pid:
        (folder / item).touch()
    deadline = time.monotonic() + 60
    while item == "first" and not (folder / "second").exists():
        assert time.monotonic() < deadline
        time.sleep(0.02)
    if item.startswith("warn"):
        warn("{years} years", years=item)
    if item == "second" and (folder / "fatal").exists() and os.getpid() != pid:
        os._exit(1)
    if item == "second" and (folder / "refuse").exists():
        raise RadarfloodError("Refused.")
    return item, os.getpid() == pid, matplotlib.rcParams["lines.linewidth"]


def shared_out(folder, *items):
    with studio(), matplotlib.rc_context({"lines.linewidth": 7}):
        hire(task, 1000, workers=2)
        return list(share(task, (folder, os.getpid()), ["first", "second", *items]))


def test_results_and_warnings_keep_their_order_even_if_a_painter_dies(tmp_path):
    with collect_warnings() as warnings:
        results = shared_out(tmp_path, "warn a", "fatal", "warn b")
    assert list(map(str, warnings)) == ["warn a years", "warn b years"]
    assert [item for item, _, _ in results] == ["first", "second", "warn a", "fatal", "warn b"]
    assert results[3] == ("fatal", False, 7) and results[1] == ("second", True, 7)


def test_an_error_in_a_painter_is_raised_by_the_job(tmp_path):
    with pytest.raises(RadarfloodError, match="Refused"):
        shared_out(tmp_path, "refuse")


def test_painters_end_on_an_interrupt():
    with pytest.raises(KeyboardInterrupt), studio():
        hire(task, 1000, workers=3)
        processes = [painter._process for painter in painters._hired.get()]
        share(task, None, [])
        raise KeyboardInterrupt
    assert [process.poll() is not None for process in processes] == [True, True]


@pytest.mark.parametrize(
    ("figures", "workers", "program"), [(7, 8, "python"), (1000, 1, "python"), (1000, 8, "qgis")]
)
def test_none_is_started_where_it_would_not_help(monkeypatch, figures, workers, program):
    monkeypatch.setattr(sys, "executable", program)
    with studio():
        hire(task, figures, workers)
        assert painters._hired.get() == []


def test_a_script_with_no_guard_gets_the_same_files_from_any_workers(tmp_path):
    basins = pd.concat([cells_box(3, 4, "髙瀬川"), cells_box(5, 6, "b")], ignore_index=True)
    study_files(tmp_path, rain_of(showers(730), "2001-01-02", "24h"), basins)
    (tmp_path / "study.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    done = subprocess.run(
        [sys.executable, "study.py"], cwd=tmp_path, env=environment, capture_output=True
    )
    assert done.returncode == 0 and done.stdout.split() == [b"started", b"here", b"here"], (
        done.stderr
    )
    assert contents(tmp_path / "1") == contents(tmp_path / "2")
