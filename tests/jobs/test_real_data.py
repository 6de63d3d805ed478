"""The radar commands on real files, against values from a separate implementation."""

import json

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose

import radarflood as rf
from tests.grids import table

OPTIONS = {
    "oyodo": "--id-field W12_002 --select 89109",
    "cance": "--units mm --scale 0.1 --a0 1",
    "fraser": "--a0 75",
}


@pytest.fixture
def case(cli, data, reference, tmp_path):
    def run(name, command, method):
        known = json.loads((reference / "depth-area.json").read_text())["cases"][name]
        depths, areas = known["depth_mm"][method], ",".join(map(str, known["areas_km2"][:-1]))
        options = (
            f"{OPTIONS[name]} --method {method} --areas {areas} --durations {','.join(depths)}"
        )
        basins = data / known["basin_file"].split(",")[0]
        outcome = cli(
            command, data / known["rain_file"], "--basins", basins, options, "--out", tmp_path
        )
        found = table(tmp_path / "dad_maxima.csv")
        assert_allclose(found.depth_mm, np.ravel(list(depths.values())), rtol=0.002)
        assert found.area_km2.max() == pytest.approx(known["basin_km2"], rel=0.002)
        assert xr.load_dataset(tmp_path / "results.nc").cells.item() == known["cells"]
        return known, outcome

    return run


@pytest.mark.parametrize("name", OPTIONS)
def test_the_ranked_method_matches_the_reference(case, name):
    case(name, "dad", "ranked")


def test_one_field_gives_everything_but_a_formula(case, tmp_path):
    assert "no DAD formula" in case("oyodo", "run", "grown")[1].err
    assert (tmp_path / "report.html").exists() and not (tmp_path / "envelope.csv").exists()


def test_the_short_cance_record_gives_only_the_record_curve_and_says_why(case, tmp_path):
    known, outcome = case("cance", "run", "grown")
    assert "need 10 usable years" in outcome.err and "1 missing steps" in outcome.err
    assert set(table(tmp_path / "envelope.csv").curve) == {"record"}
    assert table(tmp_path / "dad_formula.csv").rms_log.item() == pytest.approx(
        known["formula_record"]["rms_log"], rel=0.01
    )


def test_the_fraser_record_gives_t_year_curves(case, tmp_path):
    known, _ = case("fraser", "run", "grown")
    annual = table(tmp_path / "annual_maxima.csv").query(
        "used and duration_h == 24 and area_km2 == 1000"
    )
    assert_allclose(annual.depth_mm, known["annual_maxima_24h_1000km2"], rtol=0.002)
    levels = table(tmp_path / "quantiles.csv").query("return_period == 100")
    assert_allclose(levels.depth_mm, np.ravel(list(known["gev_100_year_mm"].values())), rtol=0.002)
    errors = table(tmp_path / "dad_formula.csv").set_index("curve").rms_log
    assert_allclose(
        errors[["record", "100"]],
        [known[f"formula_{n}"]["rms_log"] for n in ("record", "100_year")],
        rtol=0.01,
    )
    assert table(tmp_path / "envelope.csv").query("curve == '100'").q_upper.notna().all()


@pytest.mark.parametrize(
    ("name", "options"), [("agger_merge", "--basin-crs EPSG:31466"), ("freiberger_mulde", "")]
)
def test_radolan(cli, data, tmp_path, name, options):

    basins = data / f"radolan/{name}.shp"
    cli(
        "dad",
        data / "radolan/RW-20221018.tar.gz",
        "--catalog radolan --dissolve --basins",
        basins,
        options,
        "--out",
        tmp_path,
    )
    found = table(tmp_path / "dad_maxima.csv")
    assert found.area_km2.max() == pytest.approx(
        gpd.read_file(basins).make_valid().union_all().area / 1e6, rel=0.005
    )
    assert found.end_time.str.endswith(":50:00+00:00").all()


def test_stage_iv_exceedance_agrees_with_plain_xarray(cli, data, tmp_path):

    basins = data / "stage4/05412500_TurkeyRiver_GEOG.shp"
    cli(
        "exceed",
        data / "stage4/rain.nc",
        "--basins",
        basins,
        "--duration 3h --depths 1,30,900 --out",
        tmp_path,
    )
    with rasterio.open(next(tmp_path.glob("cell_maxima_*.tif"))) as raster:
        found = raster.read(1, masked=True)
        lon, lat = map(xr.DataArray, raster.xy(*np.nonzero(~found.mask)))
    rain = xr.load_dataarray(data / "stage4/rain.nc").sel(lon=lon, lat=lat, method="nearest")
    expected = rain.to_pandas().rolling("3h").sum().max()
    assert_allclose(found.compressed(), expected, atol=0.002)
    shares = table(tmp_path / "exceedance.csv").share
    assert_allclose(shares, [1, (expected >= 30).mean(), 0], atol=0.03)


def test_info(cli, data):
    said = cli("info", data / "jma-radar").out
    for fact in (
        "radar-AMeDAS",
        "3360 rows x 2560",
        "2021-08-17T18:00+09:00",
        "1h",
        "missing steps",
        "forecasts (1)",
    ):
        assert fact in said


def test_fraser_depths_are_monotonic_in_duration_and_area(data):
    rain, basins = rf.open_archive(data / "fraser/rain.nc"), data / "fraser/area.geojson"
    levels = rf.return_levels(rf.annual_maxima(rain, rf.read_basins(basins), sliding_factor=1.13))
    for name in ("depth_mm", "lower_mm", "upper_mm"):
        assert (levels[name].diff("duration") >= 0).all() and (levels[name].diff("area") <= 0).all()
