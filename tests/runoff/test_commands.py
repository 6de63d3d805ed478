"""``flood calibrate`` and ``flood route``, from files to reports. The rain is synthetic."""

import json
import shlex
import shutil
from contextlib import chdir
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from radarflood.cli import main
from radarflood.jobs.floods.labels import MARKS
from radarflood.output.report.html import _raise_marks
from tests.grids import CRS, NORTH, WEST, box, cells_box, make_rain, showers, study_files, table
from tests.output.checker import check_calculations, sheet
from tests.runoff.basins import TRUTH, plain_discharge, record

GIVEN = "--area 180 --k 14 --p 0.6 --lag 1.6 --f1 0.45 --rsa 90 --base-flow 4"
KEYS = "k = 14\np = 0.6\nlag = 1.6\nf1 = 0.45\nrsa = 90\nbase_flow = 4\n"
FINE_H = np.arange(0, 40, 1 / 30)
JOBS = {
    "fit": "flood calibrate dam.csv --area 180 --floods 8",
    "stretch": "storm stretch rain.csv --select whole --events 8",
    "whole": "series rain.nc --basins small.gpkg --stamp end",
    "moved": "transpose rain.nc --basins small.gpkg --stamp end --within 3 --durations 6h "
    "--return-periods 10,50",
    "daily": "storm block --formula talbot --a 5000 --b 40 --duration 3d --time-step 1d",
    "effective": "storm effective stretch --storage 100",
}


def network(areas, extra=""):
    parts = [
        f'[[sub_basin]]\nname = "{name}"\nto = "outlet"\narea = {km2}\n{KEYS}'
        for name, km2 in areas.items()
    ]
    return "\n".join([*parts, '[[site]]\nname = "outlet"', extra])


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    record(10, rain_error=0.1).to_csv(folder / "dam.csv")
    grids = 3 * showers(12 * 8766, 4, 4)
    study_files(folder, make_rain(grids, "2001-01-01 01:00"))
    cells_box(2, 2, "small").to_file(folder / "small.gpkg")
    halves = {"west": 0, "east": 1000}
    pd.concat(
        box(WEST + x, NORTH - 2000, WEST + x + 1000, NORTH, CRS, name) for name, x in halves.items()
    ).to_file(folder / "halves.gpkg")
    hours = pd.date_range("2001-01-01 01:00", periods=len(grids), freq="h", name="time")
    rain = pd.DataFrame({"west": grids[:, 0, 0], "east": grids[:, 0, 1]}, hours)
    rain.assign(whole=rain @ [1 / 3, 2 / 3]).round(4).to_csv(folder / "rain.csv")
    with chdir(folder):
        for name, line in JOBS.items():
            with pytest.raises(SystemExit) as stopped:
                main([*shlex.split(line), "--out", name])
            assert not stopped.value.code, line
    return folder


@pytest.fixture
def run(project, cli, tmp_path, monkeypatch):
    """Run a flood command in the project, with its results in ``tmp_path / "out"``."""
    monkeypatch.chdir(project)
    return lambda *parts, expect=0: cli("flood", *parts, "--out", tmp_path / "out", expect=expect)


def storms_of(folder):
    return table(folder / "hyetograph.csv").pivot(index="member", columns="end_h", values="rain_mm")


def test_the_largest_kept_storm_is_adopted(run, project, tmp_path):
    run("route stretch", GIVEN)
    peaks, flows = (table(tmp_path / f"out/{name}.csv") for name in ("peaks", "hydrographs"))
    exact = plain_discharge(storms_of(project / "stretch"), TRUTH, FINE_H).max(axis=1)
    assert_allclose(peaks["peak_m3s"], exact, 2e-3)
    assert_allclose(flows.groupby("member")["discharge_m3s"].max(), peaks["peak_m3s"])
    assert peaks["kept"].tolist() == table(project / "stretch/stretch.csv")["kept"].tolist()
    assert np.flatnonzero(peaks["adopted"]) == [(exact * peaks["kept"]).argmax()]


def test_a_rejected_storm_is_never_adopted(run, tmp_path):
    rows = "Member,End_h,Rain_mm,Kept\n1,1,90,False\n1,2,90,False\n2,1,30,True\n2,2,30,True\n"
    (tmp_path / "a.csv").write_text(rows)
    run("route", tmp_path / "a.csv", GIVEN)
    assert table(tmp_path / "out/peaks.csv")["adopted"].tolist() == [False, True]


def test_each_return_period_has_its_adopted_flood(run, tmp_path):
    run("route moved", GIVEN.replace("180", "4"))
    peaks = table(tmp_path / "out/peaks.csv")
    adopted = peaks[peaks["adopted"]].set_index("return_period")["peak_m3s"]
    assert adopted.to_dict() == peaks.groupby("return_period")["peak_m3s"].max().to_dict()
    assert list(adopted.index) == [10, 50]


def test_a_moved_storm_far_from_its_depth_is_marked(run, project, tmp_path):
    shutil.copytree(project / "moved", tmp_path / "moved")
    rain = table(project / "moved/hyetograph.csv")
    rain.loc[rain["return_period"] == 50, "rain_mm"] *= 0.7
    rain.to_csv(tmp_path / "moved/hyetograph.csv", index=False)
    said = run("route", tmp_path / "moved", "--area 4").err
    assert "was changed" in said and "far from the T-year depth" in said
    peaks = table(tmp_path / "out/peaks.csv")
    assert peaks["off_target"].tolist() == (peaks["return_period"] == 50).tolist()


def test_every_mark_of_a_peak_is_raised_in_the_headline():
    signs = "".join(mark.sign for mark in MARKS.values())
    assert _raise_marks(f"465{signs}") == f"465<sup>{signs}</sup>"


def test_steps_of_ten_minutes_may_be_rounded(run, tmp_path):
    (tmp_path / "a.csv").write_text("end_h,rain_mm\n0.17,9\n0.33,9\n0.5,9\n0.67,9\n0.83,9\n1,9\n")
    run("route", tmp_path / "a.csv", GIVEN)
    exact = plain_discharge([54], TRUTH, FINE_H).max()
    assert_allclose(table(tmp_path / "out/peaks.csv")["peak_m3s"], exact, 2e-3)


@pytest.mark.parametrize(
    ("options", "sites", "said"),
    [
        ("--area 10", ["A", "B"], "same area and constants are used for each"),
        ("--area 10 --basin B", ["B"], "assumed"),
        ("--area 10 --site A", ["A"], "other basins are left out: B"),
        ("--area 10 --basin C", [], "not for C"),
        ("--constants fit", [], "Choose one with --basin"),
    ],
)
def test_storms_of_several_basins(run, tmp_path, options, sites, said):
    (tmp_path / "a.csv").write_text("member,basin,end_h,rain_mm\n1,A,1,50\n2,B,1,60\n")
    assert said in run("route", tmp_path / "a.csv", options, expect=0 if sites else 2).err
    assert not sites or table(tmp_path / "out/peaks.csv")["site"].tolist() == sites


def test_the_area_alone_gives_assumed_constants_with_a_warning(run, project, tmp_path):
    assert "are assumed" in run("route stretch --area 180").err
    assumed = replace(TRUTH, k=5 * 180**0.14, lag_h=1, f1=0.5, rsa_mm=100, base_flow_m3s=0)
    exact = plain_discharge(storms_of(project / "stretch"), assumed, FINE_H).max(axis=1)
    peaks = table(tmp_path / "out/peaks.csv")
    assert_allclose(peaks["peak_m3s"], exact, 2e-3)
    assert peaks["lower_m3s"].isna().all() and peaks["uncalibrated"].all()


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_a_checker_can_follow_the_adopted_peak_and_its_interval(run, project, tmp_path, lang):
    run("route stretch --constants fit --lang", lang)
    adopted = table(tmp_path / "out/peaks.csv").query("adopted").iloc[0]
    factor = json.loads((project / "fit/constants.json").read_bytes())["interval_factor"]
    assert adopted["upper_m3s"] == pytest.approx(adopted["peak_m3s"] * factor)
    peak, rational = (each.values for each in check_calculations(tmp_path / "out"))
    found = [peak["Q"], peak["Q_lower"], rational["Q"]]
    assert_allclose(found, adopted[["peak_m3s", "lower_m3s", "rational_m3s"]].tolist(), 1e-3)


def test_a_checker_can_follow_the_interval_factor(project):
    stored = json.loads((project / "fit/constants.json").read_bytes())
    (calculation,) = check_calculations(project / "fit")
    assert calculation.values["F"] == pytest.approx(stored["interval_factor"], abs=0.001)
    assert (
        stored["format_version"] == 1 and len(sheet(project / "fit", "errors of each flood")) == 8
    )


def test_changed_constants_lose_their_interval(run, tmp_path):
    assert "no interval" in run("route stretch --constants fit --rsa 10").err
    peaks = table(tmp_path / "out/peaks.csv")
    assert peaks["lower_m3s"].isna().all() and peaks["uncalibrated"].all()


def test_the_base_flow_follows_the_area(run, project, tmp_path):
    run("route stretch --constants fit --area 45")
    whole = json.loads((project / "fit/constants.json").read_bytes())["base_flow_m3s"]
    assert table(tmp_path / "out/hydrographs.csv")["discharge_m3s"][0] == pytest.approx(whole / 4)


def test_a_peak_that_one_flood_decides_is_warned_of(run, data, tmp_path):
    """Sameura's floods are all long and large, so they hardly fix the losses of a short storm."""
    run("calibrate", data / "floods/sameura.csv.gz", "--area 472")
    (tmp_path / "a.csv").write_text("end_h,rain_mm\n1,25\n2,60\n3,90\n4,40\n")
    said = run("route", tmp_path / "a.csv", "--constants", tmp_path / "out").err
    assert "depends much on the choice of floods" in said and "early losses" in said


def test_rain_beyond_the_calibration_is_warned_of(run, tmp_path):
    (tmp_path / "a.csv").write_text("end_h,rain_mm\n1,150\n2,150\n3,150\n")
    assert "exceeds that of every" in run("route", tmp_path / "a.csv", "--constants fit").err


def test_ten_years_of_flow_give_their_own_flood(run, project, tmp_path):
    stored = json.loads((project / "fit/constants.json").read_bytes())
    ranks = (np.arange(200) + 0.5) / 200
    stored["annual_peaks_m3s"] = dict(enumerate(500 - 200 * np.log(-np.log(ranks)), 1800))
    (tmp_path / "c.json").write_text(json.dumps(stored))
    run("route stretch --constants", tmp_path / "c.json")
    gumbel = 500 - 200 * np.log(-np.log(0.99))
    assert_allclose(table(tmp_path / "out/peaks.csv")["gauged_m3s"], gumbel, 0.02)


def test_an_edited_list_of_floods_is_taken_back(run, project, tmp_path):
    floods = table(project / "fit/floods.csv")
    floods.assign(used=floods.index != 1).to_csv(tmp_path / "list.csv", index=False)
    run("calibrate dam.csv --area 180 --flood-list", tmp_path / "list.csv")
    again = table(tmp_path / "out/floods.csv")
    assert again[["start", "end"]].equals(floods[["start", "end"]])
    assert again["used"].tolist() == [True, False, *[True] * 6]


def test_rain_and_flow_may_be_in_separate_files_and_zones(run, project, tmp_path):
    both = pd.read_csv(project / "dam.csv", index_col=0, parse_dates=True)
    both[["rain_mm"]].tz_localize("UTC").to_csv(tmp_path / "rain.csv")
    both[["discharge_m3s"]].shift(9, "h").to_csv(tmp_path / "flow.csv")
    files = tmp_path / "rain.csv", "--flow", tmp_path / "flow.csv", "--area 180 --floods 8"
    said = run("calibrate", *files).err
    assert "states no time zone" in said and "different clocks" in said
    run("calibrate", *files, "--flow-timezone +09:00")
    peaks = (
        table(each / "floods.csv")["left_out_m3s"] for each in (project / "fit", tmp_path / "out")
    )
    assert_allclose(*peaks)


def test_stretched_storms_give_each_sub_basin_its_own_rain(run, project, tmp_path):
    (tmp_path / "n.toml").write_text(network({"west": 60, "east": 120}))
    run("route stretch --network", tmp_path / "n.toml")
    peaks = table(tmp_path / "out/peaks.csv").pivot(
        index="member", columns="site", values="peak_m3s"
    )
    observed = pd.read_csv(project / "rain.csv", index_col=0, parse_dates=True)
    for storm in table(project / "stretch/stretch.csv").itertuples():
        own = observed[: storm.end_time[:19]][-24:] * storm.ratio
        flows = [
            plain_discharge(own[name], replace(TRUTH, area_km2=km2), FINE_H)
            for name, km2 in {"west": 60, "east": 120}.items()
        ]
        expected = [np.max(each) for each in (*flows, sum(flows))]
        assert_allclose(peaks.loc[storm.member, ["west", "east", "outlet"]], expected, 2e-3)
    assert check_calculations(tmp_path / "out")


def test_a_single_sub_basin_gets_the_rain_that_it_names(run, project, tmp_path):
    (tmp_path / "n.toml").write_text(f'[[sub_basin]]\nname="a"\nrain="nonesuch"\narea=180\n{KEYS}')
    assert (
        "no observed rain for nonesuch"
        in run("route stretch --network", tmp_path / "n.toml", expect=2).err
    )


def test_sub_basin_rain_on_another_clock_is_noticed(run, project, tmp_path):
    (tmp_path / "n.toml").write_text(network({"west": 60, "east": 120}))
    rain = pd.read_csv(project / "rain.csv", index_col=0, parse_dates=True)
    rain.shift(-1, "h").to_csv(tmp_path / "early.csv")
    command = "route stretch --network", tmp_path / "n.toml", "--rain", tmp_path / "early.csv"
    assert "same clock" in run(*command, expect=2).err
    assert "same clock" not in run(*command, "--stamp start").err


def test_a_network_can_be_routed_again_into_the_storms_folder(cli, project, tmp_path):
    (tmp_path / "n.toml").write_text(network({"west": 60, "east": 120}))
    folder = shutil.copytree(project / "stretch", tmp_path / "stretch")
    for _ in range(2):
        cli("flood route", folder, "--network", tmp_path / "n.toml", "--out", folder)
    assert table(folder / "peaks.csv").groupby("site")["rain_mm"].first().nunique() == 3


def test_moved_storms_are_averaged_over_each_sub_basin(run, project, tmp_path):
    (tmp_path / "n.toml").write_text(network({"west": 2, "east": 2}))
    assert "polygons" in run("route moved --network", tmp_path / "n.toml", expect=2).err
    run("route moved --basins halves.gpkg --network", tmp_path / "n.toml")
    peaks = table(tmp_path / "out/peaks.csv").query("site == 'east'")
    grids = xr.load_dataset(project / "moved/scenarios.nc")["rain"]
    east = grids.sel(x=WEST + 1500, y=[NORTH - 500, NORTH - 1500]).mean("y")
    exact = plain_discharge(east, replace(TRUTH, area_km2=2), FINE_H).max(axis=1)
    assert_allclose(peaks["peak_m3s"], exact, 2e-3)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("route stretch --area 180 --k 40", "--k is given without --p"),
        ("calibrate dam.csv --area 180 --k 40", "--k is given without --p"),
        ("route stretch --area 180 --p 0.5", "--p is given without --k"),
        ("route stretch", "Give a calibration"),
        ("route stretch --constants stretch", "does not exist"),
        ("route stretch --constants fit --form one-tank", "hold only for"),
        ("route daily --area 180", "hide a flood's peak"),
        ("route effective --area 180", "would take them twice"),
        ("route moved --constants fit", "for another basin"),
        ("route fit --area 180", "storm or transpose"),
        ("calibrate dam.csv --area 18", "more runoff than rain"),
        ("calibrate dam.csv --area 180 --months 1", "no usable flood"),
        ("calibrate whole/basin_rain.csv --area 4", "no column of discharge"),
    ],
)
def test_bad_input_is_refused_and_earlier_results_stay(run, project, tmp_path, command, cause):
    shutil.copytree(project / "fit", tmp_path / "out")
    assert cause in run(command, expect=2).err
    assert (tmp_path / "out/constants.json").exists()


def test_effective_rain_is_not_calibrated_on(run, project, tmp_path):
    text = (project / "dam.csv").read_text().replace("rain_mm", "有効雨量(mm)")
    (tmp_path / "a.csv").write_text(text, encoding="cp932")
    assert "take them twice" in run("calibrate", tmp_path / "a.csv", "--area 180", expect=2).err


def test_daily_records_are_refused(run, project, tmp_path):
    both = pd.read_csv(project / "dam.csv", index_col=0, parse_dates=True)
    both.resample("D").agg({"rain_mm": "sum", "discharge_m3s": "mean"}).to_csv(tmp_path / "a.csv")
    assert "hide a flood's peak" in run("calibrate", tmp_path / "a.csv", "--area 180", expect=2).err


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ('[[reach]]\nname="a"\nto="b"\nlag=1\n[[reach]]\nname="b"\nto="a"\nlag=1', "has a loop"),
        ('[[sub_basin]]\nname="a"\narea=1\nto="outlett"', "outlett, which is no reach or site"),
        ('[[sub_basin]]\nname="a"\narea=1', "flow nowhere"),
        ('[[sub_basin]]\nname="a"\narea=1\nto="outlet"', "no observed rain for a"),
        ('[[sub_basin]]\nname="a"\narea=1\nto="outlet"\nk=30', "k is given without p"),
        ('[[sub_basin]]\nname="a"\narea=1\nto="outlet"\nlagg=3', "lagg"),
        ('[[site]]\nname="west"\nto="outlet"', "two parts named west"),
        ('[[site]]\nname="a"\nto="outlet"', "Nothing flows into a"),
        ("[[dam]]", "Start each part with"),
    ],
)
def test_a_wrong_network_is_refused(run, tmp_path, extra, cause):
    (tmp_path / "n.toml").write_text(network({"west": 60, "east": 120}, extra))
    assert cause in run("route stretch --network", tmp_path / "n.toml", expect=2).err
