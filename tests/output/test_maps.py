"""Overlays, static maps, the record storm's steps, and files that the user has saved over."""

import itertools
import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from matplotlib.text import Annotation, Text
from pyproj import Geod

from radarflood.output.figures.maps import PointName, finish_map
from radarflood.output.figures.style import figure_style, new_axes
from radarflood.output.report import storm_slider
from radarflood.tables.overlays import load_overlays
from tests.grids import CRS, NORTH, WEST, box, make_rain, showers, study_files
from tests.output.browser import visiting

MAPPED = box(131, 32, 131.2, 32.2).geometry
RIVER = shapely.LineString([(125, 32.1), (140, 32.1)])
DAM = shapely.Point(131.1, 32.15)


def shapes(*geometry, crs=4326, **fields):
    return gpd.GeoDataFrame(fields, geometry=list(geometry), crs=crs)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "fgb", "kml"])
def test_an_overlay_is_cut_to_the_map_in_any_format(tmp_path, suffix):
    river = shapes(RIVER.segmentize(0.1), Name=["大淀川"])
    river.to_crs(4326 if suffix == "kml" else 6670).to_file(tmp_path / f"河川.{suffix}")
    (overlay,) = load_overlays([tmp_path / f"河川.{suffix}"], MAPPED)
    west, south, east, north = overlay.features.total_bounds
    assert 130.8 < west < 131 and 131.2 < east < 131.4
    assert (south, north) == pytest.approx((32.1, 32.1), abs=1e-4)
    assert (overlay.title, overlay.features["name"].tolist()) == ("河川", ["大淀川"])


def test_every_layer_and_kind_of_shape_is_drawn(tmp_path):
    bow_tie = shapely.Polygon([(131, 32), (131.1, 32.1), (131.1, 32), (131, 32.1)])
    mixed = shapes(DAM, None, shapely.GeometryCollection([RIVER, bow_tie]), n=[1, 2, 3])
    mixed.to_file(tmp_path / "a.gpkg", layer="all")
    mlit = {"W01_001": ["89109", "89110"], "W01_002": ["宮崎県"] * 2, "W01_003": ["岩瀬", "綾北"]}
    shapes(DAM, DAM, **mlit).to_file(tmp_path / "a.gpkg", layer="dams")
    overlays = load_overlays([tmp_path / "a.gpkg"], MAPPED)
    assert [(each.title, each.dimension) for each in overlays] == [
        ("a: all", 2),
        ("a: all", 1),
        ("a: all", 0),
        ("a: dams", 0),
    ]
    assert overlays[-1].features["name"].tolist() == ["岩瀬", "綾北"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "utf-16"])
def test_a_table_of_places_is_an_overlay(tmp_path, encoding):
    (tmp_path / "a.csv").write_text("緯度,経度,地点名\n32.15,131.1,007\n,,\n", encoding=encoding)
    (overlay,) = load_overlays([tmp_path / "a.csv"], MAPPED)
    assert overlay.features.to_numpy().tolist() == [["007", DAM]]


def test_a_table_in_degrees_and_minutes_is_named_by_its_most_varied_field(tmp_path):
    rows = "水系名,ダム名,緯度(度),緯度(分),経度(度),経度(分)\n"
    rows += "大淀川,岩瀬,32,9,131,6\n大淀川,綾北,32,3,131,3\n"
    (tmp_path / "a.csv").write_text(rows, encoding="cp932")
    (overlay,) = load_overlays([tmp_path / "a.csv"], MAPPED)
    assert overlay.features["name"].tolist() == ["岩瀬", "綾北"]
    np.testing.assert_allclose(
        overlay.features.get_coordinates(), [[131.1, 32.15], [131.05, 32.05]]
    )


def test_cutting_a_polygon_draws_no_border_that_it_did_not_have(tmp_path):
    shapes(shapely.box(120, 20, 131.1, 40), shapely.box(120, 20, 140, 40)).to_file(
        tmp_path / "a.gpkg"
    )
    (overlay,) = load_overlays([tmp_path / "a.gpkg"], MAPPED)
    assert shapely.get_coordinates(overlay.drawn)[:, 0].tolist() == pytest.approx([131.1, 131.1])


def test_an_overlay_follows_a_map_across_the_date_line(tmp_path):
    places = shapely.points([-179.95, 179.95, 0], -17)
    shapes(*places).to_file(tmp_path / "a.gpkg")
    (overlay,) = load_overlays([tmp_path / "a.gpkg"], box(179.9, -17.1, 180.1, -16.9).geometry)
    assert sorted(overlay.features.geometry.x) == pytest.approx([179.95, 180.05])


@pytest.fixture
def study(tmp_path):
    rain = showers(60)
    rain[20:44] += 3
    rain[30, 1, 2], rain[31, 0, 0] = 60, np.nan
    return rain, (*study_files(tmp_path, make_rain(rain)), "--stamp end --durations 1h,24h")


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent.gpkg", "does not exist"),
        ("broken.gpkg", "cannot be read"),
        ("unplaced.shp", "no coordinate system"),
        ("metres.geojson", "does not fit its coordinates"),
        ("table.csv", "lon, lat"),
    ],
)
def test_a_bad_overlay_is_refused_before_the_scan(cli, study, tmp_path, name, cause):
    (tmp_path / "broken.gpkg").write_text("not a database")
    (tmp_path / "table.csv").write_text("a,b\n1,2\n")
    shapes(DAM, crs=None).to_file(tmp_path / "unplaced.shp")
    shapes(shapely.Point(WEST, NORTH)).to_file(tmp_path / "metres.geojson")
    err = cli(
        "run", *study[1], "--overlay", tmp_path / name, "--out", tmp_path / "out", expect=2
    ).err
    assert name in err and cause in err and not (tmp_path / "out").exists()


def test_overlays_are_on_the_reports_map_and_envelope_keeps_them(cli, study, tmp_path):
    shapes(DAM).to_file(tmp_path / "far.gpkg")
    near = shapely.Point(WEST + 500, NORTH - 500)
    shapes(near, crs=CRS, name=["<b>Dam</b>"]).to_file(tmp_path / "A & B.gpkg")
    overlays = "--overlay", tmp_path / "far.gpkg", "--overlay", tmp_path / "A & B.gpkg"
    assert (
        "far.gpkg has nothing on the map"
        in cli("run", *study[1], *overlays, "--out", tmp_path / "a").err
    )
    (tmp_path / "far.gpkg").unlink()
    assert "far.gpkg is gone" in cli("envelope", tmp_path / "a", "--out", tmp_path / "b").err
    with visiting(tmp_path / "b/report.html") as visit:
        assert visit.page.get_by_label("A & B").is_checked()
        assert "<b>Dam</b>" in visit.page.locator(".map-label").all_inner_texts()
    cli("envelope", tmp_path / "b", "--overlay none --out", tmp_path / "b")
    assert not (tmp_path / "b/overlays.gpkg").exists()


def test_the_steps_are_the_rain_of_the_record_window(cli, study, tmp_path):
    rain, out = study[0], tmp_path / "out"
    cli("run", *study[1], "--out", out)
    last = pd.Series(np.nan_to_num(rain).sum(axis=(1, 2))).rolling(24).sum().idxmax()
    window, spike = rain[last - 23 : last + 1], 30 - (last - 23)
    with rasterio.open(out / "storm_steps_basin.tif") as raster:
        np.testing.assert_allclose(raster.read(masked=True).filled(np.nan), window, rtol=1e-6)
        assert {each.name for each in raster.colorinterp} <= {"gray", "undefined"}

    steps = gpd.read_file(out / "results.gpkg", layer="storm_steps").to_crs(CRS)
    steps["km2"], by_end = steps.area / 1e6, steps.groupby("end_time")
    for step, (_, rows) in zip(window, by_end, strict=True):
        assert rows["km2"][rows["at_least_mm"] >= 5].sum() == pytest.approx((step >= 5).sum(), 1e-4)
        assert rows["km2"][rows["at_least_mm"].isna()].sum() == pytest.approx(
            np.isnan(step).sum(), 1e-4
        )
    assert pyogrio.list_layers(out / "results.gpkg")[[0, -1], 0].tolist() == [
        "basins",
        "layer_styles",
    ]

    with visiting(out / "report.html") as visit:
        visit.page.locator(".slider [type=range]").fill(str(spike))
        visit.page.get_by_text("2020-07-02 06:00 to 07-02 07:00; wettest cell 60.0 mm").wait_for()
        paths = visit.page.locator(".leaflet-storm-pane path").all()
        cells = [path.get_attribute("d").count("z") for path in paths]
        assert sum(cells) == 30 and cells[-2:] == [1, 0]  # The spike's class, and missing.
        assert visit.errors == visit.requests == []


def test_rasters_of_a_grid_in_kilometres_are_written_in_metres(cli, tmp_path):
    in_km = "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +R=6370040 +units=km"  # As RADOLAN has it.
    rain = make_rain(showers(30)).assign_attrs(crs=in_km)
    rain = rain.assign_coords(x=np.arange(6) + 0.5, y=-4200.5 - np.arange(5))
    basin = box(0, -4205, 6, -4200, in_km).to_crs(4326)
    cli("run", *study_files(tmp_path, rain, basin), "--stamp end --out", tmp_path / "out")
    for path in (tmp_path / "out").rglob("*.tif"):
        with rasterio.open(path) as raster:
            assert raster.crs.linear_units == "metre" and raster.res == (1000, 1000)
            seen = box(*raster.bounds, raster.crs.wkt).to_crs(4326)
        np.testing.assert_allclose(seen.total_bounds, basin.total_bounds, atol=0.02)


def test_a_slider_with_too_many_values_sums_its_steps(monkeypatch):
    monkeypatch.setattr(storm_slider, "_MAX_VALUES", 3)
    edges = pd.date_range("2020-07-01", periods=6, freq="h")
    storm = storm_slider.StormSteps("a", np.zeros((1, 4, 2)), np.arange(5.0)[:, None], edges)
    data = storm_slider.slider_data([storm], "en")
    assert data["unit"] == "Rain (mm per 2h)"
    assert [text.split(" ", 1)[1] for text in data["storms"][0]["captions"]] == [
        "00:00 to 07-01 02:00; wettest cell 1.00 mm",
        "02:00 to 07-01 04:00; wettest cell 5.00 mm",
        "04:00 to 07-01 05:00; wettest cell 4.00 mm",
    ]


def test_a_project_or_style_that_was_saved_over_is_kept(cli, study, tmp_path):
    out = tmp_path / "out"
    cli("run", *study[1], "--out", out)
    original = (out / "results.qgs").read_bytes()
    assert not list(out.rglob("*.aux.xml"))
    for name in ("results.qgs", "cell_maxima_basin.qml"):
        (out / name).write_text("mine")
    for _ in range(2):
        err = cli("run", *study[1], "--out", out).err
        assert "This job's own is results.2.qgs" in err and "earlier job" not in err
        assert (out / "results.2.qgs").read_bytes() == original
    shutil.copy(out / "results.qgs", out / "results.2.qgs")
    cli("envelope", out, "--out", out)
    cli("dad", *study[1], "--out", out)
    kept = ("results.qgs", "results.2.qgs", "cell_maxima_basin.qml")
    assert [(out / name).read_text() for name in kept] == ["mine"] * 3
    assert json.loads((out / "run.json").read_bytes())["command"] == "dad"


def test_a_kept_project_finds_the_same_map_under_the_same_name(cli, study, tmp_path):
    def titles(durations):
        cli("run", *study[1], "--durations", durations, "--out", tmp_path / durations)
        for path in (tmp_path / durations / "maps").glob("*.tif"):
            with rasterio.open(path) as raster:
                yield path.name, raster.descriptions

    fewer, more = dict(titles("3h,24h")), dict(titles("1h,3h,24h"))
    assert fewer and fewer.items() < more.items()


def test_a_static_map_has_a_true_scale_and_names_that_do_not_overlap():
    places = np.random.default_rng(0).normal((131.1, 60.1), 0.008, (12, 2))
    gauges = [PointName(f"Gauge {n}", *at) for n, at in enumerate(places)]
    with figure_style():
        ax = new_axes(size=(6.4, 5))
        ax.set(xlim=(131, 131.2), ylim=(60.05, 60.15))
        finish_map(ax, "", "en", [], gauges=gauges).figure.draw_without_rendering()
    texts = {each.get_text(): each for each in ax.texts if isinstance(each, Annotation)}
    assert set(texts) == {"N", *(each.text for each in gauges)}
    boxes = [Text.get_window_extent(each).padded(-0.5) for each in texts.values()]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    (bar,) = ax.artists
    degrees = bar.size_bar.get_children()[0].get_width()
    km = Geod(ellps="WGS84").inv(131, 60.1, 131 + degrees, 60.1)[2] / 1000
    assert float(bar.txt_label.get_text().removesuffix(" km")) == pytest.approx(km, rel=0.005)
