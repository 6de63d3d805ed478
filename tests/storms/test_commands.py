import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.grids import make_rain, showers, study_files, table

MODEL = """
[OPTIONS]
FLOW_UNITS CMS
START_DATE 07/05/2018
START_TIME 23:00
END_DATE 07/06/2018
END_TIME 23:00
WET_STEP 0:01:00
[RAINGAGES]
{gauge}
[SUBCATCHMENTS]
S RG1 OUT 1 100 100 1 0
[SUBAREAS]
S 0.01 0.1 0 0 100 OUTLET
[INFILTRATION]
S 3 0.5 4 7 0
[OUTFALLS]
OUT 0 FREE
"""
BLOCK = "block --formula talbot --a 5000 --b 40 --time-step 30min"
BLOCK += " --peak-at start --model-start 2018-07-05T23:00"


@pytest.fixture
def storm(cli, tmp_path):
    def run(*parts, out="out"):
        cli("storm", *parts, "--out", tmp_path / out)
        return table(tmp_path / out / "hyetograph.csv"), json.loads(
            (tmp_path / out / "summary.json").read_text()
        )

    return run


def test_hawaii_gives_the_trial_figures(storm, data):
    rows, summary = storm("joint", data / "long-hourly/hawaii.csv.gz", "--total-from joint")
    assert_allclose(
        [summary[n] for n in ("total_mm", "peak_mm", "t_total", "t_joint")],
        [202, 58, 100, 229],
        atol=0.5,
    )
    assert_allclose(
        [rows.rain_mm.sum(), rows.rain_mm.max()], [summary["total_mm"], summary["peak_mm"]]
    )
    assert summary["total_lower_mm"] < 202 < summary["total_upper_mm"]
    assert [part["duration_h"] for part in summary["parts"]] == [1, 3, 6, 12]


@pytest.mark.parametrize("method", ["joint", "stretch", "block", "random"])
def test_each_method_on_takahashi_with_a_climate_factor(storm, data, method):
    rows, summary = storm(
        method,
        data / "jma-gauges/takahashi-hourly",
        "--min-years 5 --return-period 30 --climate-factor 1.1 --lang ja",
    )
    assert rows.rain_mm.min() >= 0 and 105 < summary["total_mm"] / 1.1 < 170
    assert_allclose(rows.rain_mm.to_numpy().reshape(-1, 24).sum(axis=1), summary["total_mm"])


def test_a_total_from_elsewhere_has_no_return_periods(storm, data, tmp_path):
    files = data / "long-hourly/japan-four-cities.csv.gz", "--select 東京 --total 250"
    _, summary = storm("joint", *files, "--climate-factor 1.2")
    assert summary["total_mm"] == pytest.approx(300)
    assert summary["t_total"] is summary["t_peak"] is summary["t_joint"] is None
    storm("stretch", *files, out="stretch")
    assert table(tmp_path / "stretch/stretch.csv").t_joint.isna().all()


def test_totals_and_blocks_from_a_radar_run(storm, cli, tmp_path):
    files, run = (
        study_files(tmp_path, make_rain(showers(4383), "2001-01-02", "24h")),
        tmp_path / "run",
    )
    cli("dad", *files, "--out", run)
    cli("envelope", run, "--return-periods 50 --out", tmp_path / "curves")
    known = (
        table(tmp_path / "curves/quantiles.csv")
        .query("duration_h == 24 and area_km2 == 10")
        .depth_mm.item()
    )
    assert storm("random --return-period 50 --area 10 --members 5 --from-run", run)[1][
        "total_mm"
    ] == pytest.approx(known)
    f = table(tmp_path / "curves/dad_formula.csv").iloc[-1]
    expected = f.a * 48 ** (1 - f.c) * np.exp(-f.alpha * (10 - f.a0_km2) ** f.beta)
    assert storm(
        "block --return-period 50 --duration 2d --time-step 1d --area 10 --from-run", run, out="b"
    )[0].rain_mm.sum() == pytest.approx(expected)
    assert "nothing of 1h peaks" in cli("storm block --from-run", run, expect=2).err
    assert "--area" in cli("storm block --area 99 --from-run", run, expect=2).err


def test_effective_rain_of_an_ensemble_and_of_an_observed_storm(storm, data, tmp_path):
    storm("random --total 150 --members 3 --rho 0.5", out="rain")
    rows, summary = storm("effective", tmp_path / "rain")
    assert list(rows) == ["member", "end_h", "effective_mm", "effective_printed_mm"]
    assert rows.effective_mm.sum() / 3 + summary["infiltrated_mm"] + summary[
        "absorbed_mm"
    ] == pytest.approx(120)
    typhoon = "--select 66056 --start 2023-08-14T19:00 --end 2023-08-16T00:00"
    assert (
        storm("effective", data / "amedas-okayama/hourly.csv", typhoon, out="b")[1]["total_mm"]
        == 531.5
    )


def test_swmm_reports_the_same_total(storm, tmp_path, monkeypatch):
    from swmm.toolkit import solver

    _, summary = storm(BLOCK)
    monkeypatch.chdir(tmp_path / "out")
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    gauge = re.search("RG1 VOLUME.*? MM", report)[0].replace("&#34;", '"')
    (tmp_path / "out/model.inp").write_text(MODEL.format(gauge=gauge))
    solver.swmm_run("model.inp", "model.rpt", "model.out")
    total = re.search(
        r"Total Precipitation \.+ +\S+ +(\S+)", (tmp_path / "out/model.rpt").read_text()
    )[1]
    # The model runs for exactly the storm, so time stamps one step off would lose rain.
    assert float(total) == pytest.approx(summary["total_mm"], abs=0.002)


def test_dss_reads_back_whole(storm, tmp_path):
    hecdss = pytest.importorskip("hecdss")
    rows, _ = storm(BLOCK, "--dss")
    with hecdss.HecDss(str(tmp_path / "out/hyetograph.dss")) as file:
        series = file.get("/RADARFLOOD/RAIN/PRECIP-INC//30Minute/DESIGN/")
    assert_allclose(series.values, rows.rain_mm)
    assert (f"{series.times[0]:%F %R}", series.units, series.data_type) == (
        "2018-07-05 23:30",
        "MM",
        "PER-CUM",
    )


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("joint GAUGE --total 100 --peak-mm 120", "cannot make a total"),
        ("joint GAUGE --end 2004", "Too few events"),
        ("block GAUGE", "--min-years"),
        ("joint --total 100", "hourly gauge files"),
        ("effective --total 25", "initial loss"),
        ("random --total 200 --all", "too many to list"),
        ("random --total 10 --minimum 1", "cannot be shared"),
        ("random", "--total MM"),
        ("random GAUGE --total-from adopted", "--min-years"),
        ("random GAUGE --total-from joint --total 90", "--total-from"),
        ("random --total 90 --sliding-factor 1.13", "Give gauge files"),
        ("block --a 5000", "Give a number for each"),
        ("block --total 100 --climate-factor 110", "--climate-factor"),
    ],
)
def test_impossible_requests(cli, data, tmp_path, command, message):
    parts = [
        data / "jma-gauges/takahashi-hourly" if word == "GAUGE" else word
        for word in command.split()
    ]
    assert message in cli("storm", *parts, "--out", tmp_path / "out", expect=2).err
    assert not (tmp_path / "out").exists()
