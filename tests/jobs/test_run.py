"""The files of a run: what they hold, that they agree, and that they are never lost."""

import errno
import json
import os

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.output import folder as result_folder
from tests import grids
from tests.grids import box, cells_box, contents, make_rain, showers, study_files, table
from tests.jma_files import grib, write_gribs
from tests.output.browser import visiting

pytestmark = pytest.mark.saves_figures

NAMES = ["<script>alert(1)</script>", "=1+1", "../x", "007", "髙瀬川①"]
COLUMNS = {
    "dad_maxima": "basin duration_h area_km2 depth_mm end_time lon lat missing_fraction",
    "annual_maxima": "basin duration_h area_km2 depth_mm end_time lon lat year coverage used",
    "quantiles": "basin duration_h area_km2 return_period depth_mm lower_mm upper_mm",
    "dad_formula": "basin curve a c alpha beta a0_km2 rms_log",
    "envelope": "basin curve nonexceedance area_km2 q_m3s_km2 q_lower q_upper "
    "peak_m3s tp_min extrapolated",
    "exceedance": "basin duration_h depth_mm area_km2",
}
RAIN = make_rain(showers(4383), "2001-01-02", "24h")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("流域 study")
    study_files(folder, RAIN, cells_box(4.6, 5.5, NAMES[0]))
    (folder / "floods.csv").write_text(
        "地点,流域面積(km2),ピーク流量(m3/s)\n甲,5,3\n乙,20,900\n", encoding="cp932"
    )
    text = 'archive = "rain.nc"\nbasins = "basins.gpkg"\nout = "out"\n'
    text += 'observed = "floods.csv"\ncreager = 34'
    (folder / "study.toml").write_text(f'{text}\nland_use = 140\ngeojson = true\nlang = "ja"')
    rf.run_study(folder / "study.toml")
    return folder / "out"


def test_tables_have_their_columns_and_open_in_excel(out):
    for name, columns in COLUMNS.items():
        assert (out / f"{name}.csv").read_bytes().startswith(b"\xef\xbb\xbf")
        assert set(columns.split()) <= set(table(out / f"{name}.csv"))
    assert table(out / "dad_maxima.csv").end_time.str.endswith("T00:00:00+00:00").all()
    assert set(table(out / "flood_check.csv").floods_above) == {1}


def test_netcdf_and_geopackage_agree_with_the_tables(out):
    stored, curves = xr.load_dataset(out / "results.nc"), table(out / "envelope.csv")
    assert (stored.format_version, stored.q_m3s_km2.units) == (1, "m3 s-1 km-2")
    assert_allclose(stored.q_m3s_km2.values.ravel(), curves.q_m3s_km2)
    assert_allclose(stored.record_depth_mm.values.ravel(), table(out / "dad_maxima.csv").depth_mm)
    basin = gpd.read_file(out / "results.gpkg", layer="basins")
    assert basin.peak_m3s_100y.item() == pytest.approx(
        curves.query("curve == '100'").peak_m3s.iloc[-1]
    )
    assert (
        len(gpd.read_file(out / "isohyets.geojson"))
        == len(gpd.read_file(out / "results.gpkg", layer="isohyets"))
        > 0
    )


def test_each_footprint_has_the_area_and_mean_depth_of_its_row(out):
    footprints = gpd.read_file(out / "results.gpkg", layer="footprints").to_crs(grids.CRS)
    x, y = np.meshgrid(RAIN.x, RAIN.y)
    cells = shapely.box(x - 500, y - 500, x + 500, y + 500)
    for row, shape in zip(
        table(out / "dad_maxima.csv").itertuples(), footprints.geometry, strict=True
    ):
        storm = RAIN.sel(time=slice(None, row.end_time[:19]))[-row.duration_h // 24 :].sum("time")
        km2 = shapely.area(shapely.intersection(cells, shape)) / 1e6
        assert_allclose(
            [km2.sum(), (km2 * storm).sum() / km2.sum()], [row.area_km2, row.depth_mm], 1e-4
        )


def test_ratios_agree_with_the_depths(out):
    depths = table(out / "dad_maxima.csv").query("duration_h == 24").depth_mm.to_numpy()
    ratios = table(out / "areal_reduction.csv").query("curve == 'record' and duration_h == 24")
    assert_allclose(ratios.measured_ratio, depths / depths[0])
    check = table(out / "spatial_check.csv").query("duration_h == 24")
    assert check.measured_ratio.iloc[0] == pytest.approx(1, abs=0.15)
    assert (check.groupby("area_km2").measured_ratio.diff().dropna() <= 0).all()
    assert table(out / "storms.csv").depth_mm[0] == pytest.approx(depths[-1], abs=0.001)


def test_run_json_repeats_the_run_byte_for_byte(out, cli, tmp_path):
    cli("run", out / "run.json", "--workers 1 --out", tmp_path)
    assert contents(tmp_path) == contents(out)
    assert any(
        "taken as the end" in text
        for text in json.loads((out / "run.json").read_text("utf-8"))["warnings"]
    )


def test_envelope_recomputes_without_the_archive(out, cli, tmp_path):
    cli("envelope", out, "--out", tmp_path / "same")
    pd.testing.assert_frame_equal(
        table(tmp_path / "same/envelope.csv"), table(out / "envelope.csv")
    )
    cli(
        "envelope",
        out / "results.nc",
        "--return-periods 30 --distribution gumbel --out",
        tmp_path / "new",
    )
    assert set(table(tmp_path / "new/envelope.csv").curve) == {"record", "30"}
    assert (
        "25.55"
        in cli("envelope --a 123.8 --c 0.388 --alpha 0.0835 --beta 0.359 --basin-area 2110").out
    )
    assert "--basin-area" in cli("envelope --a 1 --c 0.5 --alpha 0 --beta 1", expect=2).err


def test_the_report_works_offline_in_a_browser(out):
    with visiting(out / "report.html") as visit:
        page, shapes = visit.page, visit.page.locator(".leaflet-interactive")
        before = shapes.count()
        page.locator(".layer:not(.slider) input:not(:checked)").first.check()
        assert shapes.count() > before
        page.locator(".map .canvas").click()
        popup = page.locator(".leaflet-popup").inner_text()
        assert NAMES[0] in popup and "100年確率" in popup
        assert all(
            term in page.inner_text("main")
            for term in ("比流量", "確率年", "面積雨量", "洪水到達時間")
        )
    assert (visit.requests, visit.errors) == ([], [])


def test_names_stay_text_and_files_stay_inside_the_folder(cli, tmp_path):
    basins = pd.concat([cells_box(1, 2, name) for name in NAMES])
    cli(
        "run",
        *study_files(tmp_path, make_rain(showers(9) + 1), basins),
        "--durations 1h --out",
        tmp_path / "out",
    )
    assert {path.name for path in tmp_path.iterdir()} == {"rain.nc", "basins.gpkg", "out"}
    out = tmp_path / "out"
    assert list(table(out / "dad_maxima.csv").basin.unique()) == [
        n.replace("=", "'=") for n in NAMES
    ]
    assert list(pd.read_excel(out / "tables.xlsx", dtype=object).basin.unique()) == NAMES
    assert list(gpd.read_file(out / "results.gpkg", layer="basins").basin) == NAMES
    assert NAMES[0] not in (out / "report.html").read_text("utf-8")


@pytest.mark.parametrize("grid", ["jma", "projected"])
def test_one_wet_cell_is_mapped_at_its_true_position(cli, tmp_path, grid):
    values = np.zeros((3, 6, 7))
    values[1, 2, 4] = 30
    if grid == "jma":
        box(133.01, 34.96, 133.08, 34.999, 4612).to_file(tmp_path / "basins.gpkg")
        files = write_gribs(tmp_path / "rain", values), "--basins", tmp_path / "basins.gpkg"
        cell = box(133 + 4 / 80, 35 - 3 / 120, 133 + 5 / 80, 35 - 2 / 120, 4612)
    else:
        files = study_files(tmp_path, make_rain(values)[:, ::-1])
        cell = box(
            grids.WEST + 4000, grids.NORTH - 3000, grids.WEST + 5000, grids.NORTH - 2000, grids.CRS
        )
    cli("run", *files, "--durations 1h --depths 10 --out", tmp_path / "out")
    for name in ("record_storms", "cell_maxima"):
        with rasterio.open(tmp_path / f"out/{name}_basin.tif") as raster:
            [(row, column)] = np.argwhere(raster.read(1) > 0)
            assert_allclose(raster.xy(row, column), cell.geometry[0].centroid.coords[0], rtol=1e-9)
            assert (raster.crs.to_epsg(), raster.units, raster.nodata) == (
                cell.crs.to_epsg(),
                ("mm",),
                -9999,
            )
            assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
    for layer in ("exceedance", "footprints"):
        shape = (
            gpd.read_file(tmp_path / "out/results.gpkg", layer=layer).to_crs(cell.crs).geometry[0]
        )
        assert shape.symmetric_difference(cell.geometry[0]).area < 1e-3 * shape.area


def test_exceedance_of_each_cells_own_t_year_depth():
    rain = RAIN.copy()
    rain[-5, 0, :3] = 900
    found = rf.exceedance_areas(
        rain[-30:], cells_box(5, 6), "1d", depths=[900], return_periods=[100], record=RAIN
    )
    assert_allclose(found.area_km2, [3, 3], 1e-6)
    with pytest.raises(rf.RadarfloodError, match="10 usable years"):
        rf.exceedance_areas(rain[-30:], cells_box(5, 6), "1d", return_periods=[100])


def test_failures_exit_2_and_leave_earlier_results(cli, tmp_path, monkeypatch):
    files, out = study_files(tmp_path, make_rain(showers(9))), tmp_path / "out"
    cli("dad", *files, "--out", out)
    before, field = contents(out), np.ones((4, 4))
    (tmp_path / "cut.bin").write_bytes(grib(field, "2020-07-01")[:-9])
    (tmp_path / "echo.bin").write_bytes(grib(field, "2020-07-01", product=(50008, 15, 192)))
    (tmp_path / "japan.bin").write_bytes(grib(field, "2020-07-01"))
    make_rain(showers(9), units="dBZ").to_netcdf(tmp_path / "dbz.nc")
    (tmp_path / "typo.toml").write_text("archive = 'rain.nc'\nlanduse = 1")
    causes = {
        "cut.bin": "truncated",
        "echo.bin": "echo tops",
        "dbz.nc": "--units",
        "japan.bin": "outside the rain grid",
    }
    for name, cause in (causes | {"none": "does not exist", "typo.toml": "land_use"}).items():
        said = cli("run", tmp_path / name, *files[1:], "--out", out, expect=2).err
        assert cause in said and "Traceback" not in said

    for error, code in [
        (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), 2),
        (KeyboardInterrupt(), 130),
    ]:

        def fail(*_, error=error):
            raise error

        with monkeypatch.context() as patch:
            patch.setattr(result_folder.ResultFolder, "write_json", fail)
            said = cli("dad", *files, "--durations 2h --out", out, expect=code).err
        assert code == 130 or "disk is full" in said
    assert contents(out) == before


def test_only_our_own_files_are_replaced_or_removed(cli, tmp_path):
    files, out = study_files(tmp_path, make_rain(showers(9))), tmp_path / "out"
    cli("dad", *files, "--out", out)
    (out / "notes.txt").write_text("mine")
    cli(
        "dad", *study_files(tmp_path, make_rain(showers(9)), cells_box(2, 2, "other")), "--out", out
    )
    assert {path.stem for path in (out / "figures").iterdir()} == {"depth_area_other"}
    (out / "dad_maxima.csv").write_text("edited")
    before = contents(out)
    assert "will not be replaced" in cli("dad", *files, "--out", out, expect=2).err
    assert contents(out) == before and before["notes.txt"] == b"mine"


@pytest.mark.parametrize(("kept", "duration"), [([0], "1h"), ([0, 8], "2h")])
def test_the_step_of_one_or_two_fields_is_taken_from_the_durations(cli, tmp_path, kept, duration):
    files = study_files(tmp_path, make_rain(np.full((9, 2, 2), 50))[kept])
    said = cli("dad", *files, "--durations", duration, "--out", tmp_path / "out").err
    assert "give --step" in said and ("has gaps" in said) == (len(kept) == 2)
    assert set(table(tmp_path / "out/dad_maxima.csv").depth_mm) == {50}
