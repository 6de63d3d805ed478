import json
import shutil
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.jobs import execute
from radarflood.options.storms import StormRandomOptions
from radarflood.options.transposition import TransposeOptions
from radarflood.output.site_fits import is_transposition_result, read_site_depths
from tests.grids import CRS, NORTH, WEST, box, make_rain, showers, study_files, table
from tests.output.browser import visiting
from tests.transposition import plain

pytestmark = pytest.mark.saves_figures

STORED = Path(__file__).parents[1] / "stored/version-1/transposition"
BASIN = box(WEST + 3000, NORTH - 5000, WEST + 5500, NORTH - 3000, CRS)


@pytest.fixture(scope="module")
def rain():
    return make_rain(showers(12 * 2922, 8, 9), "2001-01-01 03:00", "3h").assign_attrs(synthetic=1)


@pytest.fixture(scope="module")
def out(rain, tmp_path_factory):
    folder = tmp_path_factory.mktemp("moved")
    archive, _, basins = study_files(folder, rain, BASIN)
    settings = {"archive": archive, "basins": basins, "within": 9, "out": folder / "out"}
    settings |= {"durations": "3h,12h,24h", "scenario_duration": "12h", "return_periods": "10,30"}
    with warnings.catch_warnings(action="ignore", category=rf.RadarfloodWarning):
        execute(TransposeOptions.from_dict(settings | {"land_use": 600, "dss": True, "lang": "ja"}))
    return folder / "out"


def test_the_tables_hold_what_the_functions_give(out, rain):
    maxima = rf.transposed_maxima(rain, BASIN, within=9, durations=[3, 12, 24])
    levels = rf.transposed_levels(maxima, [10, 30])
    depths, peaks = table(out / "site_quantiles.csv"), table(out / "site_discharge.csv")
    assert " ".join(depths.columns[:9]) == (
        "basin duration_h return_period depth_mm lower_mm upper_mm at_site_mm placements years"
    )
    assert_allclose(depths.upper_mm, levels.upper_mm.values[0].T.ravel())
    assert (depths.placements == 7 * 7).all() and (depths.years == 12).all()
    assert_allclose(peaks.peak_m3s, 5 * peaks.q_m3s_km2, 1e-6)
    assert ((peaks.peak_lower_m3s < peaks.peak_m3s) & (peaks.peak_m3s < peaks.peak_upper_m3s)).all()
    assert table(out / "transposed_maxima.csv").groupby("duration_h").size().tolist() == [10] * 3
    assert all(table(path).synthetic.all() for path in out.rglob("*.csv"))

    leading = table(out / "leading_storms.csv").query("duration_h == 3")
    records = maxima.end_time.isel(year=maxima.depth_mm.argmax("year"))[0, 0].to_series()
    assert_allclose(leading.share, records.value_counts(normalize=True)[:5])


def test_a_scenario_is_a_real_storm_moved_and_not_scaled(out, rain):
    listed, means = table(out / "scenarios.csv"), table(out / "hyetograph.csv")
    grids, weights = xr.load_dataset(out / "scenarios.nc"), plain.shares(BASIN.geometry[0], 8, 9)
    assert listed.groupby("return_period").end_time.nunique().tolist() == [3, 3]
    assert_allclose(listed.depth_mm, listed.target_mm, 0.1)
    assert_allclose(grids.x, rain.x[3:6])
    assert_allclose(grids.y, rain.y[3:5])
    swmm = pd.read_csv(out / "swmm.dat", sep=" ", header=None)
    for row in listed.itertuples():
        real = rain.sel(time=slice(None, pd.Timestamp(row.end_time).tz_localize(None)))[-4:]
        moved = np.roll(real, (round(row.shift_north_km), -round(row.shift_east_km)), (1, 2))
        mean = (moved * weights).sum(axis=(1, 2)) / weights.sum()
        assert_allclose(grids.rain.sel(scenario=row.member), moved[:, 3:5, 3:6])
        assert_allclose(means[means.member == row.member].rain_mm, mean, 1e-6)
        assert_allclose(swmm[swmm[0] == f"RAIN{row.member}"][6], mean, atol=1e-5)
        assert mean.sum() == pytest.approx(row.depth_mm)

        lines = (out / f"rri/SYNTHETIC_rain_{row.member}.dat").read_text().splitlines()
        assert lines[:15:3] == [f"{10800 * step} 3 2" for step in range(5)]
        rates = np.loadtxt([line for n, line in enumerate(lines) if n % 3]).reshape(6, 2, 3)
        assert_allclose(3 * rates[1:5], moved[:, 3:5, 3:6], atol=2e-4)
    typed = table(out / "rri/settings.csv").iloc[0, 1:5].tolist()
    assert typed == [WEST + 3000, NORTH - 5000, 1000, 1000]
    assert table(out / "rri/settings.csv").storm_length_h.tolist() == [12]


def test_a_scenario_opens_as_rain_and_feeds_a_design_storm(out, cli, tmp_path):
    first = xr.load_dataset(out / "scenarios.nc").isel(scenario=0, drop=True)
    first[["rain", "time_bounds", "spatial_ref"]].to_netcdf(tmp_path / "one.nc")
    depth = rf.annual_maxima(rf.open_rainfall(tmp_path / "one.nc"), BASIN, durations=[12]).depth_mm
    assert depth[..., -1].item() == pytest.approx(first.depth_mm)
    cli("storm effective --storage 50", out, "--out", tmp_path / "effective")
    assert table(tmp_path / "effective/hyetograph.csv").member.nunique() == 6


def test_the_layers_show_where_storms_fell(out):
    def layer(name):
        return gpd.read_file(out / "results.gpkg", layer=name).to_crs(CRS)

    home = BASIN.centroid[0]
    for fell in (layer("storm_placements"), layer("scenario_placements")):
        assert_allclose(fell.centroid.x - home.x, 1000 * fell.shift_east_km, atol=5)
        assert_allclose(fell.centroid.y - home.y, 1000 * fell.shift_north_km, atol=5)
    fairness = layer("fairness").query("duration_h == 3")
    assert fairness.area.sum() == pytest.approx(49e6, rel=1e-4)
    assert (
        fairness[fairness.contains(shapely.Point(WEST + 4500, NORTH - 4500))].ratio_from.item()
        == 0.95
    )
    assert layer("domain").contains(BASIN.buffer(8900)[0]).all()


def test_the_report_opens_offline(out):
    with visiting(out / "report.html") as visit:
        assert visit.page.locator("figure.map path").count() > 13  # Ten storms and three outlines.
        assert "模擬データ" in visit.page.inner_text("body")
    assert visit.errors == visit.requests == []


def test_a_design_storm_reads_any_return_period_back(out):
    depths = read_site_depths(out, None, 30)
    expected = table(out / "site_quantiles.csv").query("return_period == 30").depth_mm
    assert_allclose([depths.total(hours) for hours in (3, 12, 24)], expected)
    blocks = rf.block_storm(depths.intensity, "12h", "3h")
    assert_allclose([blocks.max(), blocks.sum()], expected[:2])
    with pytest.raises(rf.RadarfloodError, match="from 3h to 24h only"):
        rf.block_storm(depths.intensity, "12h", "1h")
    assert is_transposition_result(out) and depths.synthetic


def test_a_design_storm_takes_the_sites_total(out, cli, tmp_path):
    options = "--return-period 30 --duration 12h --time-step 3h --out"
    cli("storm block --from-run", out, options, tmp_path)
    expected = table(out / "site_quantiles.csv").query("return_period == 30").depth_mm
    storm = table(tmp_path / "hyetograph.csv")
    assert_allclose([storm.rain_mm.max(), storm.rain_mm.sum()], expected[:2])
    assert storm.synthetic.all()


def test_stored_fits_open_and_refuse_what_they_lack(tmp_path):
    """The sample's 24 h fit is Gumbel, and its 48 h fit falls below that in the tail."""
    with pytest.warns(rf.RadarfloodWarning, match="may not be fair"):
        depths = read_site_depths(STORED, "long", 50)
    assert_allclose(depths.depth_mm, [100 - 30 * np.log(-np.log(0.98))] * 2)
    with pytest.raises(rf.RadarfloodError, match="from 24h, 48h"):
        depths.total(6)
    for arguments, message in [
        ((None, 50), "Choose one of the run's basins"),
        (("short", 50), "has 3 usable years"),
        (("long", 50, 10), "whole basin alone"),
        (("long", 50, None, "gumbel"), "by a GEV"),
    ]:
        with pytest.raises(rf.RadarfloodError, match=message):
            read_site_depths(STORED, *arguments)
    for text, message in [('{"format_version": 99}', "Upgrade"), ("[", "damaged")]:
        (tmp_path / "site_fits.json").write_text(text)
        with pytest.raises(rf.RadarfloodError, match=message):
            read_site_depths(tmp_path, None, 50)


def test_of_two_scans_in_a_folder_the_later_counts(tmp_path):
    shutil.copy(STORED / "site_fits.json", tmp_path)
    (tmp_path / "results.nc").touch()
    for command, expected in (("transpose", True), ("run", False)):
        (tmp_path / "run.json").write_text(json.dumps({"command": command}))
        assert is_transposition_result(tmp_path) is expected
    (tmp_path / "run.json").write_text(json.dumps({"command": "storm block"}))
    with pytest.raises(rf.RadarfloodError, match="both transpose and run"):
        is_transposition_result(tmp_path)


def test_a_short_record_still_lists_and_exports_each_basins_storms(cli, tmp_path):
    values = np.zeros((30, 8, 9))
    values[10:12, :2, 6:] = [[[20]], [[10]]]
    basins = pd.concat([BASIN, BASIN.assign(name="=b/c", geometry=BASIN.translate(-2000, -2000))])
    files = study_files(tmp_path, make_rain(values), basins)
    done = cli("transpose", *files, "--within 20 --durations 2h --out", tmp_path / "out")
    assert "there are no return periods" in done.err
    storms = table(tmp_path / "out/transposed_maxima.csv")
    assert_allclose(
        storms[["depth_mm", "shift_east_km", "shift_north_km"]], [[30, 3, 3], [30, 5, 5]]
    )
    assert not (tmp_path / "out/site_quantiles.csv").exists()
    for name in ("scenarios_basin.nc", "scenarios_b_c.nc"):
        assert xr.load_dataset(tmp_path / "out" / name).rain.sum() == 6 * 30


def test_a_store_is_accepted_if_it_was_cut_out_for_the_domain(cli, tmp_path):
    rain, domain = make_rain(showers(20, 40, 40)), BASIN.buffer(17_000)
    far = BASIN.assign(name="far", geometry=BASIN.translate(30_000, -30_000))
    cut_for = {"domain": domain.to_frame("geometry"), "one": BASIN, "two": pd.concat([BASIN, far])}
    for name, polygons in cut_for.items():
        cli("ingest", *study_files(tmp_path, rain, polygons), "--out", tmp_path / f"{name}.zarr")

    def move(name):
        return rf.transposed_maxima(rf.open_archive(tmp_path / f"{name}.zarr"), BASIN, domain)

    assert_allclose(move("domain").depth_mm, rf.transposed_maxima(rain, BASIN, domain).depth_mm)
    with pytest.warns(rf.RadarfloodWarning, match="spans only"):
        move("one")
    with pytest.raises(rf.RadarfloodError, match="less than the domain"):
        move("two")


def test_a_dry_record_has_no_storms(cli, tmp_path):
    files = study_files(tmp_path, make_rain(np.zeros((5, 8, 9))), BASIN)
    cli("transpose", *files, "--within 20 --out", tmp_path / "out")
    assert (table(tmp_path / "out/site_maxima.csv").depth_mm == 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "give polygons as --domain, or a distance in km as --within"),
        ("--within 0.1", "no placement"),
        ("--within 9 --scenario-duration 5h", "not scanned"),
        ("--domain bare.shp", "--domain-crs"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(
    cli, tmp_path, monkeypatch, options, message
):
    monkeypatch.chdir(tmp_path)
    BASIN.to_file("bare.shp")
    Path("bare.prj").unlink()
    files = study_files(tmp_path, make_rain(showers(9, 8, 9)), BASIN)
    assert message in " ".join(cli("transpose", *files, options, expect=2).err.split())
    assert not Path("results").exists()


def test_the_ahr_storm_is_deeper_at_another_placement(data):
    folder = data / "radklim-2021"
    rain = rf.open_archive(folder / "nw_jul21.nc", units="mm")
    basin = rf.read_basins(folder / "area.geojson")
    moved = rf.transposed_maxima(rain, basin, within=40).squeeze()
    scanned = rf.annual_maxima(rain, basin, areas=[]).squeeze().depth_mm
    assert_allclose(moved.depth_mm.isel(placement=int(moved.own)), scanned, 2e-6)
    assert (moved.storm_depth_mm.sel(rank=1) > 1.1 * scanned).all()
    assert rf.list_suspects(moved).empty


def test_effective_rain_keeps_return_periods_apart(out, cli, tmp_path):
    assert "end_time" not in table(out / "hyetograph.csv")
    said = cli("storm effective --storage 50", out, "--out", tmp_path)
    expected = table(out / "scenarios.csv").groupby("return_period").depth_mm.mean()
    assert_allclose(table(tmp_path / "groups.csv").total_mm, expected, 1e-5)
    members = table(tmp_path / "hyetograph.csv").groupby("member").first()
    assert members.return_period.tolist() == [10] * 3 + [30] * 3 and "basin" in members
    assert "mean of its members" in said.out and "Design total" not in said.out


@pytest.mark.parametrize("command", ["transpose --within 30", "run --land-use 200"])
def test_the_report_states_the_limits_of_calendar_days_and_wide_cells(command, cli, tmp_path):
    rain = make_rain(showers(4383, 5, 5), "2001-01-02", "24h")
    rain = rain.assign_coords(x=WEST + 8 * (rain.x - WEST), y=NORTH + 8 * (rain.y - NORTH))
    basin = box(WEST + 8000, NORTH - 24000, WEST + 24000, NORTH - 8000, CRS)
    archive, _, basins = study_files(tmp_path, rain, basin)
    scan = command, archive, "--basins", basins, "--stamp end --durations 24h --out", tmp_path / "a"
    storm = "storm random --members 2 --from-run", tmp_path / "a", "--out", tmp_path / "b"
    cli(*scan)
    page = (tmp_path / "a/report.html").read_text("utf-8")
    assert "over 5.5 km wide" in page and "No spike" not in page
    assert "12% low" in cli(*storm).err
    with pytest.raises(rf.RadarfloodError, match="command that made the run"):
        execute(
            StormRandomOptions.from_dict(
                {"files": archive, "from_run": tmp_path / "a", "sliding_factor": 1.13}
            )
        )
    cli(*scan, "--sliding-factor 1.13")
    assert "12% low" not in cli(*storm).err
