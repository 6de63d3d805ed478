"""Each command's project and styles, as real QGIS sees them after the folder was moved."""

import shlex
import shutil
from contextlib import chdir

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from radarflood.cli import main
from tests.grids import CRS, NORTH, WEST, box, table
from tests.output.qgis import in_qgis, need_qgis
from tests.released.commands import COMMANDS, write_inputs

ODD = """O'Neill & "<川>" \\ | [% 1+1 %]"""
TOWNS = "Towns & '町' [% 2+2 %]"
_OWN = "rain.nc --basins two.gpkg --stamp end --durations 1d,2d --lang ja"
JOBS = {
    "run": f"run {_OWN} --land-use 150 --return-periods 10,100 --title {shlex.quote(ODD)}",
    "envelope": "envelope run --runoff 0.5",
    "exceed": f"exceed {_OWN} --depths 40 --return-periods 10",
    "transpose": f"transpose {_OWN} --within 4 --land-use 150",
    "short": f"transpose {_OWN} --within 4 --end 2002",
    "compare": COMMANDS["compare"] + " --basins basins.gpkg",
    "mean": COMMANDS["mean"],
    "similarity": COMMANDS["similarity"],
}


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    need_qgis()
    folder = tmp_path_factory.mktemp("before")
    write_inputs(folder)
    corners = {ODD: (0, 0), "East": (3000, 2000)}
    shapes = [
        box(WEST + x, NORTH - y - 2000, WEST + x + 2000, NORTH - y, CRS, name)
        for name, (x, y) in corners.items()
    ]
    pd.concat(shapes).to_file(folder / "two.gpkg")
    places = [shapely.Point(WEST + 1000, NORTH - 1000), shapely.Point(WEST + 9e5, NORTH)]
    gpd.GeoDataFrame({"名称": [ODD, "Far"]}, geometry=places, crs=CRS).to_file(
        folder / f"{TOWNS}.gpkg"
    )
    with chdir(folder):
        for name, line in JOBS.items():
            overlay = ["--overlay", f"{TOWNS}.gpkg"] * (name not in ("similarity", "envelope"))
            with pytest.raises(SystemExit) as stopped:
                main([*shlex.split(line), *overlay, "--out", name])
            assert not stopped.value.code, line
    target = tmp_path_factory.mktemp("after") / "令和8年度 業務" / "成果品"
    for name in JOBS:
        shutil.move(folder / name, target / name)
    shutil.rmtree(folder)
    return target


@pytest.fixture(scope="module")
def projects(moved):
    return in_qgis("projects", *JOBS, folder=moved)


def shown(project):
    return [layer for layer in project["layers"] if layer["shown"]]


def named(project, name):
    return next(layer for layer in project["layers"] if layer["name"] == name)


@pytest.mark.parametrize("job", JOBS)
def test_every_layer_is_valid_in_place_and_draws_something(projects, moved, job):
    project, view = projects[job], shapely.box(*projects[job]["view"])
    mapped = gpd.read_file(moved / job / "results.gpkg", layer=0).union_all().envelope
    assert view.contains(mapped) and view.length < 10 * mapped.length
    for layer in [*project["layers"], *project["alone"].values()]:
        assert layer["valid"] and layer["pixels"], layer["name"]
        assert view.buffer(view.length / 4).contains(shapely.box(*layer["bounds"])), layer["name"]
    assert all(layer["source"].startswith(str(moved / job)) for layer in project["layers"])
    assert any(layer["placed"] for layer in shown(project))


@pytest.mark.parametrize("job", JOBS)
def test_the_tiles_are_off_and_the_layout_is_complete(projects, job):
    project = projects[job]
    assert [(each["valid"], each["shown"]) for each in project["tiles"]] == [(True, False)] * 2
    assert project["page"] == [297, 210] and not project["arrow_is_missing"]
    assert {"map", "legend", "scale bar", "north arrow"} <= set(project["items"])
    width_km = np.ptp(project["view"][::2]) * 111 * np.cos(np.radians(project["view"][1]))
    assert width_km / 20 < project["segment_km"] < width_km / 5
    assert project["texts"]["credit"] == ""


@pytest.mark.parametrize("job", ["run", "envelope"])
def test_run_opens_on_the_adopted_peaks_over_the_100_year_depths(projects, moved, job):
    basins, _, depths = shown(projects[job])
    rows = table(moved / job / "envelope.csv").query("curve == '100' and nonexceedance == 100")
    peaks = rows.groupby("basin")["peak_adopted_m3s"].last()
    labels = dict(label.split("\n") for label in basins["labels"])
    assert {name: float(text.split()[0]) for name, text in labels.items()} == pytest.approx(
        peaks.to_dict(), rel=0.005
    )
    assert all("§" in text for text in labels.values())  # 100 years from 12 is extrapolated.
    assert "§" in projects[job]["texts"]["notes"]
    assert depths["name"] == "メッシュごとの 100 年確率1日雨量" and depths["groups"][1] == "1日"


def test_a_mosaic_holds_the_band_of_every_basin(projects, moved):
    maxima = table(moved / "run/dad_maxima.csv").query("duration_h == 48")
    layer = named(projects["run"], "最大2日雨量")
    assert layer["max"] == pytest.approx(maxima["depth_mm"].max())
    basins = gpd.read_file(moved / "run/results.gpkg", layer="basins")
    assert layer["bounds"] == pytest.approx(basins.total_bounds, abs=1e-3)


def test_files_that_are_dragged_in_show_one_duration_in_a_legend(projects):
    alone = projects["run"]["alone"]
    rasters = {name: each for name, each in alone.items() if name.endswith(".tif")}
    assert {each["style"] for each in rasters.values()} == {"singlebandpseudocolor"}
    assert rasters["cell_levels_East.tif"]["band"] == 2  # 1 day: 10 years, then 100 years.
    for name in ("footprints", "isohyets", "exceedance"):
        assert {row["duration_h"] for row in alone[name]["drawn"]} == {24}
    assert "流域" in alone["basins"]["aliases"] and "basin" not in alone["basins"]["aliases"]
    assert {row["set"] for row in projects["mean"]["alone"]["polygons"]["drawn"]} == {1}


def test_names_stay_text_in_titles_filters_and_labels(projects):
    def visible(text):
        return text.replace("\N{ZERO WIDTH SPACE}", "")

    assert visible(projects["run"]["texts"]["title"]) == ODD
    towns = shown(projects["run"])[1]
    assert visible(towns["name"]) == TOWNS and towns["labels"] == [ODD]
    first, second = (each for each in projects["run"]["layers"] if "first_frame" in each)
    assert {row["basin"] for row in first["drawn"]} == {ODD}
    assert {row["basin"] for row in second["drawn"]} == {"East"}
    assert {row["basin"] for row in projects["transpose"]["alone"]["fairness"]["drawn"]} == {ODD}


def test_the_temporal_controller_starts_at_the_first_step_alone(projects):
    layer = next(each for each in projects["run"]["layers"] if "first_frame" in each)
    ends = sorted({row["end_time"] for row in layer["drawn"]})
    assert len(ends) > 1 and layer["first_frame"] == ends[:1]


def test_transpose_labels_each_basin_with_its_depth(projects, moved):
    depths = table(moved / "transpose/site_quantiles.csv")
    depths = depths.query("duration_h == 24 and return_period == 100").set_index("basin")
    lines = [label.split("\n") for label in shown(projects["transpose"])[0]["labels"]]
    assert {name: float(depth.split()[0]) for name, depth, *_ in lines} == pytest.approx(
        depths["depth_mm"].to_dict(), abs=0.051
    )
