"""The design value of ``run`` and ``envelope``, as a checker and a client see it."""

import json
import re
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose

import radarflood as rf
from tests.grids import cells_box, make_rain, showers, study_files, table
from tests.output.checker import check_calculations, sheet

RAIN = make_rain(showers(4383), "2001-01-02", "24h")
CONSTANTS = "--a 123.8 --c 0.388 --alpha 0.0835 --beta 0.359 --basin-area 2110 --land-use 200"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    basins = pd.concat([cells_box(5, 6, "=upper"), cells_box(3, 3, "007")])
    rain, _, polygons = study_files(folder, RAIN, basins)
    # So large a C puts the arrival time among the durations of a daily record.
    given = {"land_use": 1500, "runoff": 0.8, "nonexceedance": [100, 95], "areas": [1, 2, 5]}
    given |= {"return_periods": [20, 100], "climate_factor": 1.1, "sliding_factor": 1.3}
    rf.run_study(archive=rain, basins=polygons, out=folder / "out", **given)
    return folder / "out"


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def last_values(folder, symbol):
    return [each.values[symbol] for each in check_calculations(folder) if symbol in each.values]


def whole_basins(folder, curve):
    rows = table(folder / "envelope.csv").query("nonexceedance == 100")
    return rows[rows.curve.astype(str) == curve].groupby("basin", sort=False).tail(1)


def test_each_calculation_reaches_the_adopted_peak_of_every_file(out):
    peaks = whole_basins(out, "100")
    assert list(peaks)[-2:] == ["q_adopted", "peak_adopted_m3s"]
    assert_allclose(last_values(out, "Q"), peaks.peak_adopted_m3s, 0.005)
    assert_allclose(last_values(out, "q_d"), peaks.q_direct, 1e-5)
    assert len(last_values(out, "R_T")) == 2
    layer = gpd.read_file(out / "results.gpkg", layer="basins")
    assert_allclose(layer.adopted_m3s_100y, peaks.peak_adopted_m3s)
    assert (layer.climate_factor == 1.1).all()
    assert list(layer)[2] == "adopted_m3s_record" and "beyond_record" in layer.cautions_100y[0]
    assert_allclose(sheet(out, "with C = 1500")["Adopted peak (m³/s)"], peaks.peak_adopted_m3s)
    assert "=upper only, the largest of the 2 basins" in page(out)


def test_raised_depths_are_marked(out):
    depths = table(out / "quantiles.csv")
    assert depths.raised.any() and depths.raised.equals(depths.depth_mm > depths.fitted_mm)
    assert "* Raised to the depth" in page(out) and "* It rests on a depth" in page(out)


def test_a_daily_maximum_is_dated_by_its_last_day(out):
    rows = table(out / "annual_maxima.csv")
    assert list(rows)[-1] == "date"
    ends = pd.to_datetime(rows.end_time.str[:10])
    assert (ends - pd.to_datetime(rows.date) == pd.Timedelta(days=1)).all()
    ranked = sheet(out, "=upper: Annual maxima").sort_values("2d maximum: rank")
    totals = RAIN.mean(["x", "y"]).rolling(time=2).sum().to_series()
    assert ranked["2d maximum: date"].iloc[0] == totals.idxmax() - pd.Timedelta(days=1)


def test_envelope_keeps_the_factor_the_map_and_the_storms(out, cli, tmp_path):
    cli("envelope", out, "--out", tmp_path)
    for name in ("quantiles.csv", "envelope.csv"):
        pd.testing.assert_frame_equal(table(tmp_path / name), table(out / name))
    for pattern in ('<p class="caption.*', "<figcaption>.*", '"title":"[^"]*"'):
        assert re.findall(pattern, page(tmp_path)) == re.findall(pattern, page(out)) != []
    storms = "007: The largest separate storms"
    pd.testing.assert_frame_equal(sheet(tmp_path, storms), sheet(out, storms))


def test_another_factor_replaces_the_first_and_leaves_the_record(out, cli):
    def printed(options):
        lines = cli("envelope", out, "--return-periods 100", options).out.splitlines()
        return float(next(line for line in lines if "100-year" in line).split()[4])

    formula = table(out / "dad_formula.csv").query("curve == '100'").iloc[0]
    expected = whole_basins(out, "100").peak_m3s.iloc[0] * (3 / 1.1) ** (1 / (1 - 0.35 * formula.c))
    assert printed("--climate-factor 3") == pytest.approx(expected, rel=0.01)
    record = table(out / "dad_maxima.csv").query("duration_h == 48").depth_mm.iloc[0]
    assert record == pytest.approx(RAIN.rolling(time=2).sum().max().item(), rel=0.01)


def test_the_factor_multiplies_each_cells_depth(out):
    maxima = RAIN[:, 0, 0].assign_coords(time=RAIN.time - np.timedelta64(1, "h"))
    fit = rf.fit_distribution(1.3 * maxima.groupby("time.year").max().values)
    with rasterio.open(out / "cell_levels_upper.tif") as raster:
        assert raster.read(1)[0, 0] == pytest.approx(1.1 * fit.return_level([20]).item(), rel=1e-3)


def test_given_constants_have_a_calculation_and_a_japanese_console(cli, tmp_path):
    said = cli("envelope", CONSTANTS, "--climate-factor 1.1 --lang ja --out", tmp_path).out
    peak = 4.437 * 2110 * 1.1 ** (1 / (1 - 0.35 * 0.388))  # The paper's Yoshii River.
    assert last_values(tmp_path, "Q") == [pytest.approx(peak, rel=2e-4)]
    assert not re.search("[a-z]{3}", said.replace(str(tmp_path), ""))


@pytest.mark.parametrize(("days", "length"), [(9, "9 days observed"), (730, "2 usable years")])
def test_a_short_record_says_its_length_and_offers_no_t_year_value(cli, tmp_path, days, length):
    files, out = study_files(tmp_path, RAIN[:days] + 1), tmp_path / "out"
    said = cli("run", *files, "--nonexceedance 100 --out", out).out
    has_years = days > 365
    for text in (said, page(out)):
        assert length in text and ("m³/s" in text) == has_years
        assert ("no T-year value" if has_years else "no design value") in text
    peaks = whole_basins(out, "record").peak_adopted_m3s
    assert_allclose(last_values(out, "Q"), peaks[: int(has_years)], 0.005)


def test_the_console_says_that_the_direct_peak_needs_100_percent(out, cli):
    assert "--nonexceedance lacks 100" in cli("envelope", out, "--nonexceedance 95").out


def test_a_basin_without_a_formula_has_no_adopted_peak(cli, tmp_path):
    """Two areas are too few for the formula, though the table of depths gives a direct value."""
    files, out = study_files(tmp_path, RAIN[:400]), tmp_path / "out"
    said = cli("run", *files, "--areas 1 --land-use 1200 --out", out).out
    with xr.open_dataset(out / "results.nc") as results:
        assert results.q_direct.notnull().any() and results.q_adopted.isnull().all()
    assert "m³/s" not in said and "gives no envelope curve" in page(out)


def test_a_dry_record_has_a_report(cli, tmp_path):
    files, out = study_files(tmp_path, 0 * RAIN[:9]), tmp_path / "out"
    cli("run", *files, "--climate-factor 1.1 --out", out)
    assert "no design value" in page(out)
    assert "--climate-factor" not in sheet(out, "The conditions").Option.values  # It was not used.


def test_a_failed_fit_leaves_the_record_curve_with_a_caution(cli, tmp_path):
    same_every_year = (0 * RAIN).where(RAIN.time.dt.dayofyear != 200, 50)
    cli("dad", *study_files(tmp_path, same_every_year), "--out", tmp_path / "dad")
    assert "no T-year curve could be fitted" in cli("envelope", tmp_path / "dad").out


def test_a_day_that_ends_in_the_evening_is_dated_by_its_start(cli, tmp_path):
    rain = make_rain(np.ones((9, 5, 6)) * np.arange(9)[:, None, None], "2001-07-02 18:00", "24h")
    cli("dad", *study_files(tmp_path, rain), "--timezone UTC --out", tmp_path / "dad")
    assert set(table(tmp_path / "dad/annual_maxima.csv").date) == {"2001-07-09"}


def test_envelope_finds_the_floods_of_a_copied_or_moved_project(cli, tmp_path):
    files = study_files(project := tmp_path / "project", RAIN[:400])
    (floods := project / "floods.csv").write_text("area_km2,peak_m3s\n10,5\n")
    cli("dad", *files, "--out", project / "dad")
    cli("envelope", project / "dad", "--observed", floods, "--out", project / "curves")
    copy = shutil.copytree(project, tmp_path / "copy")
    (copy / "floods.csv").write_text("area_km2,peak_m3s\n10,5\n20,9\n")
    said = cli("envelope", copy / "curves").err
    assert said.count("another folder") == 1 and str(copy / "floods.csv") in said
    shutil.rmtree(project)
    said = cli("envelope", copy / "curves/results.nc", "--out", tmp_path / "again").err
    assert "another folder" not in said
    assert set(table(tmp_path / "again/flood_check.csv").floods) == {2}
    settings = json.loads((tmp_path / "again/run.json").read_bytes())["settings"]
    assert settings["basins"] == str(copy / "basins.gpkg")


def test_a_few_hours_lead_with_what_was_observed_and_mark_the_rest(cli, tmp_path):
    rain = make_rain(np.full((30, 5, 6), np.nan), "2001-07-01 01:00", "1h")
    rain[:2], rain[-1] = 4, 1
    said = cli("run", *study_files(tmp_path, rain), "--out", tmp_path / "out")
    assert "Largest 2h basin mean" in page(tmp_path / "out")
    assert re.search(r"4\.0 +8\.0( +8\.0#){4}", said.out) and "more than a tenth" in said.out
    assert "more than a tenth" in page(tmp_path / "out")
    assert "--land-use" in said.err  # envelope.csv is still written, and rests on the assumed C.
    assert "m³/s" not in cli("envelope", tmp_path / "out").out


def test_a_day_with_a_sliding_factor_is_called_24_hours(out):
    assert "24h" in sheet(out, "007: T-year depth over").Duration.values
