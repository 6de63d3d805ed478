"""Radar against gauges, on made-up pairs whose truth is known and on a real pair."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.options.gauge_files import GaugeReadingOptions
from radarflood.options.means import GAUGE_NAMES, CompareOptions
from tests.grids import CRS, NORTH, WEST, make_rain, showers, table

CELLS = [(0, 1), (3, 4), (4, 0)]


def gauges_under(radar, cells=CELLS):
    """Perfect gauges, near the corners of their cells."""
    rows, columns = np.transpose(cells)
    x, y = WEST + 1000 * (columns + 0.9), NORTH - 1000 * (rows + 0.1)
    points = gpd.points_from_xy(x, y, crs=CRS).to_crs(4326)
    depths = radar.values[:, rows.clip(0, 4), columns].astype(float)
    names = [f"g{at}" for at in range(len(cells))]
    rain = xr.DataArray(depths, {"time": radar.time.values, "station": names})
    return rain.assign_coords(lon=("station", points.x), lat=("station", points.y))


def summed(rain, step):
    return rain.resample(time=step, closed="right", label="right").sum(skipna=False)


def moved(rain, by):
    return rain.assign_coords(time=rain.time + pd.Timedelta(by))


def five_largest(depths, length):
    totals, found = depths.rolling(length, min_periods=length).sum().round(6).dropna(), {}
    for end, total in totals.sort_values(ascending=False, kind="stable").items():
        if all(abs(end - other) >= length for other in found):
            found[end] = total
    return np.mean(list(found.values())[:5])


def test_the_table_against_its_definitions():
    random, values = np.random.default_rng(0), showers(600)
    rain = gauges_under(make_rain(values))
    rain = (rain * random.gamma(9, 1 / 7, rain.shape)).where(random.random(rain.shape) > 0.03)
    values[random.random(600) < 0.03] = np.nan
    found = rf.compare_gauges(make_rain(values), rain, "1h,3h")
    assert found.lag_h == 0
    for row in found.ratios.itertuples():
        (down, across), hours = CELLS[int(row.station[1])], int(row.duration_h)
        both = pd.DataFrame({"r": values[:, down, across], "g": rain.sel(station=row.station)})
        both = both.dropna().reindex(both.index)
        windows = both.groupby(both.index // hours).sum(min_count=hours).dropna()
        maxima = five_largest(both.r, hours) / five_largest(both.g, hours)
        expected = len(windows), both.r.sum() / both.g.sum(), windows.r.corr(windows.g), maxima
        assert row[3:] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("radar_step", "gauge_step", "step_h"),
    [("5min", "1h", 1), ("1h", "5min", 1), ("10min", "15min", 0.5), ("1h", "24h", 24)],
)
@pytest.mark.parametrize("lag_h", [0, -2, 9])
def test_steps_may_differ(radar_step, gauge_step, step_h, lag_h):
    truth = make_rain(showers(288 * 30) / 10, "2020-07-01 00:05", "5min")
    rain = summed(moved(gauges_under(truth), f"{lag_h}h"), gauge_step)[1:-1]
    found = rf.compare_gauges(summed(truth, radar_step), rain)
    assert (found.step_h, found.lag_h) == (step_h, lag_h)
    if not lag_h:
        assert_allclose(found.ratios[["total_ratio", "correlation", "maxima_ratio"]], 1, rtol=1e-5)


@pytest.mark.parametrize(
    ("by", "fix"),
    [
        ("9h", r"9h later.*`read_gauges.timezone` \+09:00, `timezone` -09:00"),
        ("-1h", r"1h earlier.*one of: `read_gauges.stamp=start`, `read_gauges.timezone` -01:00"),
        ("1h", "1h later.*one of: `stamp=start`"),
    ],
)
def test_the_warning_names_the_likely_setting(by, fix):
    radar = make_rain(showers(300))
    with pytest.warns(rf.RadarfloodWarning, match=fix):
        rf.compare_gauges(radar, moved(gauges_under(radar), by))


def test_one_gauge_with_its_own_lag_one_off_the_grid_and_one_without_values():
    radar = make_rain(showers(300))
    rain = gauges_under(radar, [*CELLS, (9, 0), (1, 1)])
    rain[:, 1], rain[:, 4] = np.roll(rain[:, 1], 3), np.nan
    with pytest.warns(rf.RadarfloodWarning) as said:
        found = rf.compare_gauges(radar, rain)
    said = " ".join(str(each.message) for each in said)
    assert "places: g1 (+3 h)." in said and "left out: g3." in said and "cells: g4." in said
    assert found.lag_h == 0 and found.ratios.query("station == 'g4'").pairs.eq(0).all()


def test_no_lag_is_made_of_unrelated_or_dry_records():
    radar = make_rain(showers(2000))
    with pytest.warns(rf.RadarfloodWarning, match="agree at no lag"):
        rf.compare_gauges(radar, gauges_under(make_rain(showers(2000, seed=1))))
    with pytest.warns(rf.RadarfloodWarning, match="too little rain"):
        assert np.isnan(rf.compare_gauges(radar, gauges_under(radar) * 0).lag_h)


def test_steps_that_end_apart():
    radar = make_rain(showers(100))
    with pytest.warns(rf.RadarfloodWarning, match="10min apart"):
        found = rf.compare_gauges(radar, moved(gauges_under(radar), "10min"))
    assert_allclose(found.gauges.total_ratio, 1)
    with pytest.raises(rf.RadarfloodError, match="30min apart"):
        rf.compare_gauges(radar, moved(gauges_under(radar), "30min"))


def test_each_mesh_gives_its_own_cell(tmp_path):
    """The gauges' record is the shorter, and the early mesh misses one of them."""
    values = showers(9000)
    make_rain(values[:4500, :4], "2020-01-01 01:00").to_netcdf(tmp_path / "b.nc")
    fine = make_rain(values.repeat(2, 1).repeat(2, 2), "2020-01-01 01:00")[4500:]
    fine = fine.assign_coords(
        x=WEST + 250 + 500 * np.arange(12), y=NORTH - 250 - 500 * np.arange(10)
    )
    fine.to_netcdf(tmp_path / "a.nc")
    early = xr.load_dataarray(tmp_path / "b.nc")
    rain = gauges_under(make_rain(values, early.time.values[0]))[4400:4700]
    found = rf.compare_gauges(rf.open_archive(tmp_path), rain, "1h")
    assert found.ratios.pairs.tolist() == [300, 300, 200]
    assert_allclose(found.ratios[["total_ratio", "correlation"]], 1, rtol=1e-6)


def test_a_curvilinear_grid():
    values = showers(60)
    down, across = np.mgrid[:5, :6]
    lon, lat = 133 + 0.01 * across + 0.008 * down, 35 - 0.01 * down + 0.002 * across
    radar = make_rain(values).drop_vars(["x", "y"]).drop_attrs().assign_attrs(units="mm")
    radar = radar.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))
    rain = gauges_under(make_rain(values), [(2, 3)])
    # Towards the cell's sharp corner, where a neighbour's centre is nearer.
    rain = rain.assign_coords(
        lon=("station", [lon[2, 3] + 0.45 * 0.018]), lat=("station", [lat[2, 3] - 0.45 * 0.008])
    )
    assert rf.compare_gauges(radar, rain).gauges.total_ratio.item() == pytest.approx(1)


@pytest.fixture
def compare_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    radar = make_rain(showers(200))
    radar.to_netcdf("rain.nc")
    rain = gauges_under(radar)
    for name, part in {"a.csv": rain[:, :2], "b.csv": rain[:, 2:]}.items():
        (10 * moved(part, "8h")).round().to_pandas().to_csv(name)
    rain.station.to_dataframe("name")[["lon", "lat"]].to_csv("places.csv")
    return "compare rain.nc --stamp end --gauges a.csv,b.csv"


def test_the_gauges_have_options_of_their_own(compare_command, cli, tmp_path):
    line = f"{compare_command} --stations places.csv"
    said = cli(line).err
    assert "give --gauge-stamp start" in said and "--gauge-timezone +08:00" in said
    assert "times the gauges' rain" in said and "--gauge-units" in said
    assert "--gauge-stamp start" in (tmp_path / "results/report.html").read_text(encoding="utf-8")
    fixes = "--gauge-timezone +09:00 --gauge-stamp start --gauge-units 0.1mm --gauge-select g0,g2"
    assert not cli(line, fixes).err.strip()
    found = table("results/gauge_comparison.csv")
    assert ",".join(found) == "station,duration_h,pairs,total_ratio,correlation,maxima_ratio"
    assert set(found.station) == {"g0", "g2"}
    assert_allclose(found.total_ratio, 1, rtol=1e-6)
    assert len(gpd.read_file("results/results.gpkg")) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--stations"),
        ("--stations places.csv --gauge-timezone Mars", "Give --gauge-timezone like"),
        ("--stations places.csv --gauge-select g9", "Give --gauge-select from"),
        ("--stations places.csv --end 2020-07-01T05:00", "share no observed step"),
        ("--stations places.csv --crs EPSG:32654", "No gauge stands on the rain grid"),
        ("--stations places.csv --durations 90min", "not a multiple"),
    ],
)
def test_refusals(compare_command, cli, options, message):
    assert message in cli(compare_command, options, expect=2).err


def test_every_reading_option_of_the_gauges_is_there():
    assert set(GaugeReadingOptions.model_fields) - set(GAUGE_NAMES) == {"start", "end"}
    for name, called in GAUGE_NAMES.items():
        own, theirs = CompareOptions.options()[called], GaugeReadingOptions.options()[name]
        assert (own.kind, own.details, own.help) == (theirs.kind, theirs.details, theirs.help)


def test_openmrg(data, cli, tmp_path):
    folder = data / "openmrg"
    radar = folder / "openmrg_rad_8d.nc"
    places = "--stations", folder / "stations.csv"
    cli("compare", radar, "--gauges", folder / "gauges.csv", *places, "--out", tmp_path)
    ratios = table(tmp_path / "gauge_comparison.csv").groupby("station").total_ratio.first()
    assert_allclose(ratios[["Chalm", "Torp", "Drakeg"]], [0.667, 0.975, 1.667], atol=5e-4)

    # Rain takes some minutes to fall, which shows in steps of five minutes, but not of an hour.
    fall_h = json.loads((tmp_path / "summary.json").read_bytes())["lag_h"]
    assert 0 <= fall_h <= 0.25
    rain = rf.read_gauges(folder / "gauges.csv", stations=places[1])
    with pytest.warns(rf.RadarfloodWarning, match=r"`read_gauges.timezone` \+01:00"):
        found = rf.compare_gauges(rf.open_archive(radar), moved(rain, "1h"))
    assert found.lag_h - fall_h == pytest.approx(1)
    hourly = (
        summed(rf.open_rainfall(radar).compute(), "1h").assign_attrs(step_h=1.0),
        summed(rain, "1h"),
    )
    assert rf.compare_gauges(*hourly).lag_h == 0
    assert rf.compare_gauges(hourly[0], moved(hourly[1], "1h")).lag_h == 1


@pytest.mark.parametrize(
    ("by", "zone", "fix"),
    [
        ("-50min", "UTC", "one of: --gauge-stamp start, --timezone"),
        ("490min", None, "--gauge-timezone +09:00 + --gauge-stamp start"),
    ],
)
def test_fall_time_does_not_hide_a_time_stamp_at_the_start(by, zone, fix, cli, tmp_path):
    radar = make_rain(showers(1800), "2020-07-01 00:10", "10min")
    radar.to_dataset(name="rain").to_netcdf(tmp_path / "rain.nc")
    rain = gauges_under(radar)
    hours = moved(rain, by).to_pandas().resample("1h", closed="right", label="right").sum()
    hours.tz_localize(zone).to_csv(tmp_path / "g.csv")
    rain.station.to_dataframe("name")[["lon", "lat"]].to_csv(tmp_path / "places.csv")
    files = (
        tmp_path / "rain.nc",
        "--gauges",
        tmp_path / "g.csv",
        "--stations",
        tmp_path / "places.csv",
    )
    assert fix in cli("compare", *files, "--stamp end --out", tmp_path / "out").err
