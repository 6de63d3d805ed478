"""Basin means from gauges, against a lattice of nearest gauges and against drawn polygons."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

import radarflood as rf
from radarflood.gauges.thiessen import thiessen_weights
from tests.gauges.records import annual_table, plain_thiessen_weights, record
from tests.grids import box, table

BASIN = box(133, 34.9, 133.4, 35.1)


def placed(depths, lon, lat=35.0):
    lon, lat = np.broadcast_arrays(np.array(lon, float), lat)
    return record(depths, step="1h").assign_coords(lon=("station", lon), lat=("station", lat))


@pytest.mark.parametrize("hidden", [0, 0.3, 0.85])
def test_okayama_against_a_lattice(data, hidden):
    folder = data / "amedas-okayama"
    rain = rf.read_gauges(folder / "hourly.csv", stations=folder / "stations.csv")
    rain = rain.sel(time=slice("2023-08-14T18", "2023-08-15T09"))
    rain = rain.where(np.random.default_rng(0).random(rain.shape) >= hidden)
    basin = rf.read_basins(data / "basins-japan/okayama-municipalities.geojson", dissolve=True)
    plane = "+proj=aea +lat_1=34.5 +lat_2=35.2 +lon_0=133.8 +ellps=GRS80"
    shape = basin.to_crs(plane).geometry.item()
    west, south, east, north = shape.bounds
    x, y = (each.ravel() for each in np.mgrid[west:east:250, south:north:250])
    lattice = np.column_stack([x, y])[shapely.contains_xy(shape, x, y)]
    places = shapely.get_coordinates(gpd.points_from_xy(rain.lon, rain.lat, crs=4326).to_crs(plane))
    expected = [
        row[row >= 0][KDTree(places[row >= 0]).query(lattice)[1]].mean()
        if any(row >= 0)
        else np.nan
        for row in rain.values
    ]
    assert np.nanmax(expected) > 5
    assert_allclose(rf.gauge_mean(rain, basin)[:, 0], expected, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_the_kernel_against_drawn_polygons(seed):
    """With holes and islands; and gauges in rows, on circles and at one place."""
    random = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(random.uniform(0, 40, (14, 2))), random.uniform(2, 9, 14))
    basin = shapely.union_all(discs[:11]).difference(shapely.union_all(discs[11:]))
    places = random.uniform(-15, 55, (16, 2))
    places = (places / 20).round() * 20 if seed % 2 else places
    sets = random.random((40, 16)) < random.random((40, 1))
    sets = sets[sets.any(axis=1)]
    for kept, found in zip(sets, thiessen_weights(places, basin, sets), strict=True):
        assert_allclose(found[kept], plain_thiessen_weights(places[kept], basin), atol=1e-9)
        assert not found[~kept].any()


def test_polygons_are_redrawn_and_not_rescaled():
    nan = np.nan
    rain = placed(
        [[8, 4, 0], [8, nan, 0], [nan, 4, 0], [nan, nan, 3], [nan] * 3], [133, 133.2, 133.4]
    )
    with pytest.warns(rf.RadarfloodWarning, match=r"left blank: basin \(1\)"):
        assert_allclose(rf.gauge_mean(rain, BASIN)[:, 0], [4, 4, 3, 3, nan], rtol=1e-3)
    plain = rf.gauge_mean(rain, method="arithmetic")
    assert_array_equal(plain[:, 0], [4, 4, 2, 3, nan])


def test_far_gauges_are_warned_of_or_get_no_weight():
    rain = placed([[1, 5, 9], [np.nan, 5, 9], [np.nan, np.nan, 9]], [133.2, 133.9, 136])
    with pytest.warns(rf.RadarfloodWarning, match=r"over 20 km.*basin \(1\)"):
        assert_array_equal(rf.gauge_mean(rain, BASIN)[:, 0], [1, 5, np.nan])


def test_across_the_date_line():
    halves = shapely.union(
        shapely.box(179.9, -17, 180, -16.8), shapely.box(-180, -17, -179.7, -16.8)
    )
    rain = placed([[4, 0], [0, 4]], [179.9, -179.9], -16.9)
    found = rf.gauge_mean(rain, gpd.GeoDataFrame(geometry=[halves], crs=4326))
    assert_allclose(found[:, 0], [1, 3], rtol=1e-3)


@pytest.mark.parametrize(
    ("rain", "basins", "message"),
    [
        (record([1, 2]), BASIN, "`stations`"),
        (placed([1, 2], [np.nan]), BASIN, "no place for g0"),
        (placed([1, 2], [133.2]), None, "`basins`"),
        (placed([1, 2], [140]), BASIN, r"nearest gauge is 60\d km from the basin \(basin\)"),
        (placed([[np.nan, 1]] * 2, [133.2, 140]), BASIN, "No gauge within 100 km of basin"),
        (annual_table([50, 60]), BASIN, "annual maxima"),
    ],
)
def test_refusals(rain, basins, message):
    with pytest.raises(rf.RadarfloodError, match=message):
        rf.gauge_mean(rain, basins)


def test_the_weights_and_polygons_give_the_means(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(3)
    rain = placed(
        random.gamma(1, 3, (60, 5)).round(1), *random.uniform([133, 34.9], [133.4, 35.1], (5, 2)).T
    )
    rain = rain.where(random.random(rain.shape) > 0.15)
    rain.to_pandas().rename_axis("hour_ending").to_csv("rain.csv")
    rain.station.to_dataframe("name")[["lon", "lat"]].to_csv("places.csv")
    pd.concat([BASIN, box(133, 34.9, 133.1, 35, name="007")]).to_file("basins.gpkg")
    line = "gauge mean rain.csv --stations places.csv --basins basins.gpkg"
    cli(line, "--lang ja")

    means = table("results/basin_rain.csv").set_index("end_time")
    weights = table("results/weights.csv")
    assert list(means) == ["basin", "007"]
    depths = rain.to_pandas().set_axis(means.index)
    for (basin, _), rows in weights.groupby(["basin", "set"]):
        time = rows.first_end_time.iloc[0]
        assert depths.loc[time, rows.station] @ rows.weight.values == pytest.approx(
            float(means.loc[time, basin]), abs=1e-6
        )
    assert weights.drop_duplicates(["basin", "set"]).groupby("basin").steps.sum().eq(60).all()
    polygons = gpd.read_file("results/results.gpkg", layer="polygons")
    assert len(polygons) == len(weights)
    km2 = polygons.segmentize(0.002).to_crs(6933).area / 1e6
    assert_allclose(km2, polygons.area_km2, rtol=1e-3, atol=0.01)
    assert "ティーセン" in (tmp_path / "results/report.html").read_text(encoding="utf-8")

    assert "--basin and --id-field" in cli(line, "--basin nowhere", expect=2).err
    assert "every basin gets the same" in cli(line, "--method arithmetic").err
    cli("gauge mean rain.csv --method arithmetic")
    assert_allclose(table("results/basin_rain.csv")["mean"], rain.mean("station"), atol=1e-6)
