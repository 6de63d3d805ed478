"""The radar's basin means against Thiessen's, and what the report of ``compare`` says."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.jobs.means.compare_report import _independence_note
from tests.grids import CRS, NORTH, WEST, box, make_rain, showers, table
from tests.means.test_compare import gauges_under, summed
from tests.output.checker import sheet


@pytest.fixture(scope="module")
def pair():
    """One gauge, which is its own Thiessen mean, in a basin of 2 x 3 cells."""
    values = showers(480)
    values[100:103] = np.nan
    radar = make_rain(values)
    basin = box(WEST, NORTH - 2000, WEST + 3000, NORTH, CRS, "上流")
    both = pd.DataFrame(
        {"radar": values[:, :2, :3].mean(axis=(1, 2)), "gauge": 1.25 * values[:, 0, 1]}
    )
    return radar, 1.25 * gauges_under(radar, [(0, 1)]), basin, both.astype(float)


def test_basin_means_against_their_definitions(pair):
    radar, rain, basin, both = pair
    found = rf.compare_gauges(radar, rain.fillna(7), "1h", basins=basin).basins
    assert_allclose(found.totals[["radar_mm", "gauge_mm"]].iloc[0], both.sum(), rtol=1e-4)
    assert found.ratios.pairs.item() == 477
    assert found.ratios.correlation.item() == pytest.approx(both.radar.corr(both.gauge), rel=1e-4)
    days = both.rolling(24, min_periods=1).sum()
    wettest = days.loc[days.sum(axis=1).idxmax()]
    assert_allclose(found.storms[["radar_mm", "gauge_mm"]].iloc[0], wettest, rtol=1e-4)
    assert found.storms.end_time.sort_values().diff().min() >= pd.Timedelta("24h")


def test_basin_means_in_steps_of_different_lengths(pair):
    radar, rain, basin, both = pair
    hours = both.set_axis(radar.time.values).resample("3h", closed="right", label="right")
    shared = hours.sum(min_count=3).dropna().sum()
    found = rf.compare_gauges(radar, summed(rain, "3h"), basins=basin).basins
    assert_allclose(found.totals[["radar_mm", "gauge_mm"]].iloc[0], shared, rtol=1e-4)


def test_the_command_names_gauges_and_the_source_of_each_warning(pair, cli, tmp_path, monkeypatch):
    radar, rain, basin, both = pair
    monkeypatch.chdir(tmp_path)
    radar.to_netcdf("rain.nc")
    rain.to_pandas().to_csv("rain.csv")
    basin.to_file("basin.gpkg")
    places = f"station,観測所名,lon,lat\ng0,高梁,{rain.lon.item()},{rain.lat.item()}\n"
    (tmp_path / "places.csv").write_text(places, encoding="utf-8")
    said = cli("compare rain.nc --gauges rain.csv --stations places.csv --basins basin.gpkg")
    stamps = [line for line in said.err.splitlines() if "stamp start" in line]
    assert [line.split(": ")[1] for line in stamps] == ["Gauges", "Radar"]
    assert "--gauge-stamp start" in stamps[0] and "--stamp start" in stamps[1]
    assert "高梁" in said.out and "JMA" not in said.out

    out = tmp_path / "results"
    ratio = both.radar.sum() / both.gauge.sum()
    assert_allclose(table(out / "basin_comparison.csv").total_ratio, ratio, rtol=1e-4)
    assert table(out / "basin_storms.csv")["rank"].tolist() == [1, 2, 3, 4, 5]
    assert table(out / "gauges.csv").station.item() == "g0"
    assert gpd.read_file(out / "results.gpkg", layer="gauges").name.item() == "高梁"
    assert sheet(out, "both the gauge and its cell").Gauge.item() == "高梁"
    assert (out / "figures/series.png").exists()


def test_only_jmas_product_gets_the_caution_about_amedas():
    assert "AMeDAS" in str(_independence_note({"product": "JMA radar-AMeDAS analysed rainfall"}))
    assert "AMeDAS" not in str(_independence_note({"product": "NetCDF"}))
