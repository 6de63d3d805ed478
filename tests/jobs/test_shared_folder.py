"""Several jobs in one folder: none destroys another's results, and no two files disagree."""

import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose

import radarflood as rf
from tests.gauges.records import showers as gauge_showers
from tests.grids import contents, make_rain, showers, study_files, table

CONSTANTS = "envelope --a 123.8 --c 0.388 --alpha 0.0835 --beta 0.359 --basin-area 2110"
BLOCK = "storm block --from-run r --duration 3d --time-step 1d"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    study_files(folder, make_rain(showers(4383, 9, 12), "2001-01-02", "24h"))
    gauge_showers(12).to_pandas().to_csv(folder / "g.csv")
    (folder / "floods.csv").write_text("area_km2,peak_m3s\n5,3\n")
    (folder / "study.toml").write_text(
        'archive = "rain.nc"\nbasins = "basins.gpkg"\nland_use = 200\ngeojson = true\nout = "r"'
    )
    rf.run_study(folder / "study.toml")
    return folder


@pytest.fixture
def before(finished, tmp_path, monkeypatch):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return contents(tmp_path / "r")


@pytest.mark.parametrize(
    "command", [BLOCK, "gauge frequency g.csv", CONSTANTS, "dad study.toml --areas 3", "envelope r"]
)
def test_the_run_is_kept_whole_and_the_user_told_where(before, cli, tmp_path, command):
    assert "earlier/run" in cli(command, "--out r").err.replace("\\", "/")
    assert contents(tmp_path / "r/earlier/run") == before
    assert json.loads((tmp_path / "r/run.json").read_bytes())["command"] != "run"
    cli("envelope r/earlier/run")


def test_a_script_of_many_commands_goes_on_working(before, cli, tmp_path):
    cli(BLOCK, "--out r")
    storm = (tmp_path / "r/hyetograph.csv").read_bytes()
    cli("gauge frequency g.csv --out r")
    cli("storm effective --from-run r --out r")
    cli("storm effective --from-run r --storage 90 --out r")
    kept = tmp_path / "r/earlier"
    assert {path.name for path in kept.iterdir()} == {"run", "storm-block", "gauge-frequency"}
    assert contents(kept / "run") == before
    assert (kept / "storm-block/hyetograph.csv").read_bytes() == storm


def test_a_rerun_or_a_run_after_dad_makes_no_backup(before, cli, tmp_path):
    for command in ("dad", "run", "run"):
        assert "earlier" not in cli(command, "study.toml --out other").err
    assert not (tmp_path / "other/earlier").exists()


def test_a_backup_is_replaced_by_the_next_unless_someone_added_to_it(before, cli, tmp_path):
    kept = tmp_path / "r/earlier"
    for land_use, place in ((150, "run"), (160, "run"), (170, "run-2")):
        cli(f"run study.toml --land-use {land_use}")
        cli(BLOCK, "--out r")
        settings = json.loads((kept / place / "run.json").read_bytes())["settings"]
        assert settings["land_use"] == land_use
        if land_use == 160:
            (kept / "run/notes.txt").write_text("mine")
    assert (kept / "run/notes.txt").read_text() == "mine"


def test_new_curves_in_the_runs_folder_agree_with_every_file(before, cli, tmp_path):
    cli("envelope r --land-use 100 --return-periods 30,100 --areas 7,33 --out r")
    peak = table(tmp_path / "r/envelope.csv").query("curve == '100'").peak_m3s.iloc[-1]
    for basins in (
        gpd.read_file("r/results.gpkg", layer="basins"),
        gpd.read_file("r/basins.geojson"),
    ):
        assert basins.peak_m3s_100y.item() == pytest.approx(peak) and "peak_m3s_50y" not in basins
    assert len(gpd.read_file("r/results.gpkg", layer="footprints"))
    now = contents(tmp_path / "r")
    assert now["storms.csv"] == before["storms.csv"] and "cell_levels_basin.tif" not in now
    cli("run r/run.json --out again")
    pd.testing.assert_frame_equal(table("again/envelope.csv"), table("r/envelope.csv"))


def test_another_scan_leaves_no_curves_of_the_first_beside_it(before, cli, tmp_path):
    cli("dad study.toml --areas 3")
    assert not {"envelope.csv", "results.gpkg", "report.html"} & set(contents(tmp_path / "r"))


def test_envelope_keeps_its_areas(before, cli):
    cli("envelope r --areas 7,33 --out e")
    cli("envelope e --out f")
    assert_allclose(table("f/envelope.csv").area_km2.unique(), [7, 33, 108], 1e-6)


@pytest.mark.parametrize("areas", ["", "--areas 1,5,20,50,80"])
def test_another_point_area_gives_the_curve_of_a_run_with_it(before, cli, areas):
    cli(f"run study.toml {areas}")
    cli(f"run study.toml {areas} --a0 20 --out direct")
    cli("envelope r --a0 20 --out e")
    pd.testing.assert_frame_equal(table("e/envelope.csv"), table("direct/envelope.csv"))
    assert set(table("e/dad_formula.csv").min_area_km2) == {20}


def test_a_point_area_that_was_not_scanned_is_refused(before, cli):
    assert "no depths for 25 km²" in cli("envelope r --a0 25", expect=2).err
    cli("envelope r --a0 20 --out e")
    assert "--a0" in cli("envelope e --a0 0", expect=2).err


def test_stored_floods_can_be_left_out(before, cli, tmp_path):
    cli("envelope r --observed floods.csv --creager 30 --out e")
    cli("envelope e --observed none --creager none --out f")
    (tmp_path / "floods.csv").unlink()
    assert "is gone" in cli("envelope e --out g").err
    assert not {"flood_check.csv", "comparison.csv"} & set(contents(tmp_path / "f"))
    assert "flood_check.csv" not in contents(tmp_path / "g")


def test_the_sliding_factor_scales_every_maximum_over_one_step(before, cli):
    cli("run study.toml --sliding-factor 1.5 --depths 60,90 --out s")
    cli("run study.toml --depths 40,60")
    for name in ("dad_maxima", "storms"):
        plain, scaled = table(f"r/{name}.csv"), table(f"s/{name}.csv")
        assert_allclose(scaled.depth_mm, plain.depth_mm * np.where(plain.duration_h == 24, 1.5, 1))
    plain, scaled = (table(f"{out}/exceedance.csv").query("duration_h == 24") for out in "rs")
    assert_allclose(scaled.area_km2, plain.area_km2)
    for name in ("cell_maxima", "cell_levels"):
        with (
            rasterio.open(f"r/{name}_basin.tif") as plain,
            rasterio.open(f"s/{name}_basin.tif") as s,
        ):
            assert_allclose(s.read(1), 1.5 * plain.read(1), 1e-5)
            bands = s.read()
    assert (np.diff(bands.reshape(3, 5, -1), axis=0) >= 0).all()


def test_envelope_repeats_after_its_source_was_given_to_another_scan(before, cli):
    cli("envelope r --out e")
    cli("dad study.toml --scale 2")
    assert "Direct" in cli("envelope e/run.json --land-use 900 --out other").out
    cli("envelope e/run.json --out again")
    pd.testing.assert_frame_equal(table("again/envelope.csv"), table("e/envelope.csv"))


def test_excluding_new_suspects_warns_that_the_earlier_ones_are_included_again(cli, tmp_path):
    rain = showers(200) / 10
    rain[20, 2, 2], rain[90, 3, 3] = 300, 200
    command = "dad", *study_files(tmp_path, make_rain(rain)), "--durations 1h --out", tmp_path / "w"
    cli(*command)
    said = [cli(*command, "--exclude", tmp_path / "w/suspects.csv").err for _ in range(2)]
    assert ["includes them again" in each for each in said] == [False, True]
