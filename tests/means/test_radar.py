"""Basin means from radar, against plain weighted means."""

import re
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod

import radarflood as rf
from radarflood.archive import block_runner
from radarflood.means import weighted
from tests.grids import CRS, NORTH, WEST, box, cells_box, make_rain, showers, study_files, table


def true_areas(shape, crs, x, y):
    """The m² of each cell (y, x) within the shape, one polygon at a time."""
    dx, dy, geod = abs(x[1] - x[0]) / 2, abs(y[1] - y[0]) / 2, Geod(ellps="WGS84")
    x, y = np.meshgrid(x, y)
    pieces = gpd.GeoSeries(shapely.box(x - dx, y - dy, x + dx, y + dy).ravel(), crs=crs)
    pieces = pieces.intersection(shape).segmentize(dx / 10).to_crs(4326)
    areas = [abs(geod.geometry_area_perimeter(p)[0]) if p.area else 0 for p in pieces]
    return np.reshape(areas, x.shape)


def plain_mean(fields, areas):
    seen = (np.isfinite(fields) * areas).sum(axis=(1, 2))
    return np.nansum(fields * areas, axis=(1, 2)) / np.where(
        seen >= 0.9 * areas.sum(), seen, np.nan
    )


def test_fraser(data):
    basin = rf.read_basins(data / "fraser/area.geojson")
    [grid] = [v for v in xr.load_dataset(data / "fraser/rain.nc").values() if v.ndim == 3]
    y, x = (grid[name].values for name in grid.dims[1:])
    areas = true_areas(basin.to_crs(4326).geometry.item(), 4326, x, y)
    found = rf.basin_series(rf.open_archive(data / "fraser/rain.nc"), basin)
    assert_array_equal(found.time, grid.time)
    assert_allclose(found[:, 0], plain_mean(grid.values, areas), rtol=2e-4, atol=2e-5)
    assert found.area_km2.item() == pytest.approx(areas.sum() / 1e6, rel=1e-4)


def test_cance(data, tmp_path):
    """The wettest day, and the days about the absent hour."""
    basin, fields = rf.read_basins(data / "cance/basin.geojson"), {}
    with zipfile.ZipFile(data / "cance/rain.zip") as pack:
        for name in pack.namelist():
            if stamp := re.search(r"_(2014(1104|1218|1219)\d{4})_", name):
                with rasterio.open(pack.extract(name, tmp_path)) as tif:
                    tenths = tif.read(1, masked=True).astype(float).filled(np.nan)
                fields[pd.Timestamp(stamp[1])] = tenths / 10
    x, y = tif.xy(0, range(tif.width))[0], tif.xy(range(tif.height), 0)[1]
    areas = true_areas(basin.to_crs(tif.crs).geometry.item(), tif.crs, x, y)
    plain = pd.Series(plain_mean(np.array(list(fields.values())), areas), list(fields))
    found = rf.basin_series(rf.open_archive(tmp_path, units="0.1mm", step="1h"), basin)[
        :, 0
    ].to_series()
    assert found.count() == 71 and found.sum() > 80
    assert_allclose(found, plain.reindex(found.index), rtol=1e-4, atol=2e-6)


def test_partly_covered_cells_and_the_observed_share():
    values = showers(6, 1, 11) + np.arange(11)
    values[1, 0, 10] = values[2, 0, 3] = values[3, 0, 2:4] = values[4] = np.nan
    # Nine whole cells and two halves: one cell is just a tenth.
    basin = box(WEST + 500, NORTH - 1000, WEST + 10_500, NORTH, CRS)
    with pytest.warns(rf.RadarfloodWarning, match=r"under 90%.*basin \(2\)"):
        found = rf.basin_series(make_rain(values), basin)
    shares = np.r_[0.5, np.ones(9), 0.5]
    expected = np.ma.average(np.ma.masked_invalid(values[:, 0]), 1, shares).filled(np.nan)
    assert_allclose(found[:, 0], np.where(np.arange(6) == 3, np.nan, expected), rtol=1e-5)
    lenient = rf.basin_series(make_rain(values), basin, min_observed=0.5)
    assert_allclose(lenient[:, 0], expected, rtol=1e-5)


def test_what_lies_off_the_grid_is_not_observed():
    rain, basin = make_rain(np.full((3, 5, 6), 2)), cells_box(10, 6)
    with pytest.raises(rf.RadarfloodError, match=r"most is 50.0%.*`min_observed`"):
        rf.basin_series(rain, basin)
    assert_array_equal(rf.basin_series(rain, basin, min_observed=0.4), 2)


def test_a_long_gap_and_a_change_of_mesh_on_one_axis(tmp_path):
    coarse, fine = showers(5, 2, 2, seed=1) + 1, showers(7, 4, 4) + 1
    early = make_rain(coarse, "2018-07-01 01:00")
    early = early.assign_coords(x=WEST + np.array([1000, 3000]), y=NORTH - np.array([1000, 3000]))
    early.to_netcdf(tmp_path / "a.nc")
    make_rain(fine[:3], "2019-01-01 01:00").to_netcdf(tmp_path / "b.nc")
    make_rain(fine[3:], "2021-07-01 01:00").to_netcdf(tmp_path / "c.nc")
    basins = pd.concat([cells_box(4, 4, "whole"), cells_box(2, 2, "corner")])
    found = rf.basin_series(rf.open_archive(tmp_path, step="1h"), basins).to_pandas()
    assert (found.index == pd.date_range("2018-07-01 01:00", "2021-07-01 04:00", freq="h")).all()
    found = found.dropna(how="all")
    assert found.index[[5, 8]].year.tolist() == [2019, 2021]
    assert_allclose(found.whole, np.r_[coarse.mean((1, 2)), fine.mean((1, 2))], rtol=1e-5)
    assert_allclose(found.corner, np.r_[coarse[:, 0, 0], fine[:, :2, :2].mean((1, 2))], rtol=1e-5)


def test_a_series_resumes_with_any_number_of_workers(tmp_path, monkeypatch):
    values = showers(5000)
    make_rain(values).to_netcdf(tmp_path / "rain.nc")
    rain, cache, calls = rf.open_archive(tmp_path / "rain.nc"), tmp_path / "cache", []
    first = rf.basin_series(rain, cells_box(5, 6), workers=2, cache=cache)
    assert_allclose(first[:, 0], values.mean((1, 2)), atol=1e-5)
    blocks = sorted(cache.iterdir())
    blocks[0].unlink()
    analyse = block_runner.analyse_block
    monkeypatch.setattr(block_runner, "analyse_block", lambda *a: calls.append(1) or analyse(*a))
    xr.testing.assert_identical(
        rf.basin_series(rain, cells_box(5, 6), workers=1, cache=cache), first
    )
    assert len(calls) == 1 < len(blocks)
    other = rf.basin_series(rain, cells_box(2, 6), cache=cache)
    assert_allclose(other[:, 0], values[:, :2].mean((1, 2)), atol=1e-5)


def test_a_group_without_cells_is_missing():
    rain = np.array([[1, 3]], dtype=np.float32)
    mean, seen = weighted._weighted_means(
        rain, np.array([0, 0, 2]), np.array([0, 1], np.uint32), np.array([0.25, 0.75])
    )
    assert_array_equal([mean[0], seen[0]], [[np.nan, 2.5], [0, 1]])


def test_the_file_has_offsets_blanks_and_exclusions(tmp_path, cli):
    values = np.ones((4, 5, 6))
    values[2, 0, 0] = 90
    values[1] = np.nan
    rain = make_rain(values, "2020-10-24 23:00")
    rain["time"].encoding["units"] = "hours since 2020-01-01 00:00:00+00:00"
    inputs = study_files(tmp_path, rain)
    (tmp_path / "bad.csv").write_text("start,end\n2020-10-25T01:00Z,2020-10-25T01:00Z\n")
    options = "--timezone +09:00 --exclude", tmp_path / "bad.csv", "--out", tmp_path / "out"
    cli("series", *inputs, *options)
    found = table(tmp_path / "out/basin_rain.csv")
    assert list(found) == ["end_time", "basin"]
    assert found.end_time.str.fullmatch(r"2020-10-2\dT\d\d:00:00\+09:00").all()
    assert_array_equal(found.basin.astype(float), [1, np.nan, np.nan, 1])


@pytest.mark.parametrize("name", ["end_time", "synthetic"])
def test_a_basin_may_not_take_a_columns_name(tmp_path, cli, name):
    inputs = study_files(tmp_path, make_rain(showers(3)), cells_box(5, 6, name))
    assert "--id-field" in cli("series", *inputs, "--out", tmp_path / "out", expect=2).err
