"""The rain that a runoff model gets from our files, when it runs on after the storm."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from radarflood.errors import RadarfloodError
from radarflood.jobs.transposition.scenario_files import write_rri
from radarflood.output.runoff_models import swmm_instructions, write_dss, write_swmm
from tests.storms.test_commands import MODEL

STORM_MM = np.array([5.0, 40, 20, 12])  # It ends wet.


def rain_in_rri(path, hours):
    """Sum the mm in each cell. RRI takes the block that ends next, or else the last block."""
    words, blocks = path.read_text().split(), []
    while words:
        end_s, columns, rows = map(int, words[:3])
        assert end_s < 2**31
        blocks.append((end_s, np.array(words[3 : 3 + rows * columns], float).reshape(rows, -1)))
        words = words[3 + rows * columns :]
    return sum(
        next((rate for end_s, rate in blocks if now_s <= end_s), blocks[-1][1]) / 6
        for now_s in range(600, 3600 * hours + 1, 600)
    )


@pytest.mark.parametrize("step_h", [1 / 6, 1, 6])
@pytest.mark.parametrize("run_h", [24, 72, 720])
def test_rri_gets_the_storm_and_no_more(tmp_path, step_h, run_h):
    pattern = np.array([[1, 2, 3], [0, 0.5, 4]])
    write_rri(tmp_path / "rain.dat", STORM_MM[:, None, None] * pattern, step_h)
    assert_allclose(rain_in_rri(tmp_path / "rain.dat", run_h), 77 * pattern, atol=0.002)


@pytest.mark.parametrize("step_h", [0.5, 24])
def test_swmm_gets_the_storm_and_no_more(tmp_path, monkeypatch, step_h):
    from swmm.toolkit import solver

    monkeypatch.chdir(tmp_path)
    start = datetime(2018, 7, 5, 23)
    write_swmm(tmp_path / "swmm.dat", {"RAIN1": STORM_MM, "RAIN10": STORM_MM + 1}, step_h, start)
    gauge = re.search("RG1.*", str(swmm_instructions(["RAIN1"], step_h, start)))[0]
    (tmp_path / "model.inp").write_text(MODEL.format(gauge=gauge).replace("07/06", "07/15"))
    solver.swmm_run("model.inp", "model.rpt", "model.out")
    total = re.search(r"Total Precipitation \.+ +\S+ +(\S+)", (tmp_path / "model.rpt").read_text())
    assert float(total[1]) == pytest.approx(77, abs=0.002)


@pytest.mark.parametrize(("step_h", "interval"), [(24, "1Day"), (6, "6Hour")])
def test_dss_steps_may_start_at_nine(tmp_path, step_h, interval):
    hecdss, start = pytest.importorskip("hecdss"), datetime(2018, 7, 30, 9)
    write_dss(tmp_path / "storm.dss", {"RAIN": STORM_MM}, step_h, start)
    with hecdss.HecDss(str(tmp_path / "storm.dss")) as file:
        series = file.get(f"/RADARFLOOD/RAIN/PRECIP-INC//{interval}/DESIGN/")
    assert list(series.times) == [start + timedelta(hours=step_h * n) for n in (1, 2, 3, 4)]
    assert_allclose(series.values, STORM_MM)


def test_a_step_that_dss_lacks_is_refused_with_those_that_it_has(tmp_path):
    pytest.importorskip("hecdss")
    with pytest.raises(RadarfloodError, match=r"no interval of 45min.*30min, 1h"):
        write_dss(tmp_path / "storm.dss", {"RAIN": STORM_MM}, 0.75, datetime(2000, 1, 1))
