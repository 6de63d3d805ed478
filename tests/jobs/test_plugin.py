"""The QGIS plugin: its file, and its algorithms as QGIS's Processing runs them."""

import ast
import json
import zipfile

import geopandas as gpd
import pandas as pd
import pytest

import radarflood as rf
from radarflood.jobs import execute
from radarflood.options.commands import COMMANDS
from radarflood.options.plugin import QgisOptions
from tests.grids import cells_box, make_rain, showers, study_files, table
from tests.output.qgis import in_qgis, need_qgis

NAME = """-O'Neill & "<川>\""""


def test_the_plugin_is_one_package_for_an_older_python(cli, tmp_path):
    cli("qgis --out", tmp_path / "new/radarflood.zip")
    with zipfile.ZipFile(tmp_path / "new/radarflood.zip") as plugin:
        assert {name.split("/")[0] for name in plugin.namelist()} == {"radarflood_qgis"}
        assert b"hasProcessingProvider=yes" in plugin.read("radarflood_qgis/metadata.txt")
        for name in (name for name in plugin.namelist() if name.endswith(".py")):
            ast.parse(plugin.read(name), feature_version=(3, 9))


def test_only_an_earlier_plugin_is_replaced(cli, tmp_path):
    cli("qgis --out", tmp_path / "a.zip")
    cli("qgis --lang ja --out", tmp_path / "a.zip")
    zipfile.ZipFile(tmp_path / "mine.zip", "w").close()
    assert "will not be replaced" in cli("qgis --out", tmp_path / "mine.zip", expect=2).err
    assert zipfile.ZipFile(tmp_path / "mine.zip").namelist() == []
    assert "does not end in .zip" in cli("qgis --out", tmp_path, expect=2).err


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("業務 1")


@pytest.fixture(scope="module")
def seen(folder):
    need_qgis()
    basins = pd.concat([cells_box(3, 3, NAME), cells_box(5, 6, "other")])
    study_files(folder, make_rain(showers(200)), basins.rename(columns={"name": "river"}))
    cells_box(2, 2).to_file(folder / "towns.gpkg")
    execute(QgisOptions(out=folder / "plugin.zip", lang="ja"))
    common = {"algorithm": "radarflood:run", "archive": "rain.nc", "basins": "basins.gpkg"}
    jobs = {
        "run": common
        | {"selected": "river <> 'other'", "id_field": "river", "durations": "1h,3h", "method": 1}
        | {"runoff": 0.7, "overlay": ["towns.gpkg"], "title": NAME, "out": "成果"},
        "again": common | {"out": "成果"},
        "wrong": common | {"durations": "90min", "out": "wrong"},
        "nothing": common | {"selected": "false", "out": "nothing"},
        "cancelled": {"algorithm": "radarflood:demo", "out": "demo", "cancel_at": "模擬雨量の作成"},
    }
    return in_qgis("plugin", "plugin.zip", json.dumps(jobs), folder=folder)


def test_each_command_is_an_algorithm_with_all_its_options(seen):
    for kind in (kind for kind in COMMANDS if kind is not QgisOptions):
        name = "radarflood:" + kind.command.replace(" ", "_").replace("-", "_")
        assert set(kind.options()) <= set(seen["algorithms"][name])
    assert "土地利用係数" in seen["algorithms"]["radarflood:run"]["land_use"]
    assert seen["imported"] == []


def test_run_takes_the_selection_and_the_options(seen, folder):
    assert seen["jobs"]["run"]["outputs"]["report"] == str(folder / "成果/report.html")
    settings = json.loads((folder / "成果/run.json").read_bytes())["settings"]
    assert (settings["method"], settings["runoff"], settings["title"]) == ("ranked", 0.7, NAME)
    assert list(rf.read_basins(settings["basins"], id_field="river").index) == [NAME]
    whole = table(folder / "成果/dad_maxima.csv").query("duration_h == 1").iloc[-1]
    assert whole.depth_mm == pytest.approx(showers(200)[:, :3, :3].mean(axis=(1, 2)).max(), 1e-4)
    assert len(gpd.read_file(folder / "成果/overlays.gpkg", layer=0)) == 1


def test_progress_and_warnings_reach_the_dialog(seen, folder):
    job = seen["jobs"]["run"]
    assert len(job["steps"]) > 1 and 100 in job["percents"]
    assert len(job["warnings"]) == len(
        json.loads((folder / "成果/run.json").read_bytes())["warnings"]
    )
    assert job["warnings"][0].startswith("注意")


def test_the_styled_results_are_loaded(seen):
    assert all(layer["valid"] and layer["group"] == f"{NAME} (成果)" for layer in seen["loaded"])
    shown = [layer["style"] for layer in seen["loaded"] if layer["shown"]]
    assert shown == ["singleSymbol", "singleSymbol", "singlebandpseudocolor"]


def test_an_error_is_the_commands_own_message(seen, folder):
    assert "90min" in seen["jobs"]["wrong"]["error"]
    assert "地物がない" in seen["jobs"]["nothing"]["error"]
    assert not (folder / "wrong/qgis_input").exists()


def test_a_folder_whose_layers_are_loaded_is_not_written_again(seen):
    assert "レイヤ" in seen["jobs"]["again"]["errors"][0] and not seen["jobs"]["again"]["steps"]


def test_a_job_can_be_cancelled(seen, folder):
    assert "中止" in seen["jobs"]["cancelled"]["error"]
    assert not list(folder.glob("demo/**/*.nc"))
