"""Where a grid lies: its mapping, its own longitudes and latitudes, and its axes."""

import re

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Proj

import radarflood as rf
from radarflood import RadarfloodError
from radarflood.basins.geodesy import to_lon_lat
from tests.archive.fields import ascii_grid, cube, read, save, stamps
from tests.grids import box

RADOLAN = "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +R=6370040"
POLAR = {
    "grid_mapping_name": "polar_stereographic",
    "straight_vertical_longitude_from_pole": 10.0,
    "latitude_of_projection_origin": 90.0,
    "standard_parallel": 60.0,
}
WGS84 = {"semi_major_axis": 6378137.0, "inverse_flattening": 298.257223563}
CONE = {"longitude_of_central_meridian": 135.0, "latitude_of_projection_origin": 35.0}
LAMBERT = CONE | {"grid_mapping_name": "lambert_conformal_conic"}


def projected(path, proj, mapping, north=9e5, shift_m=None):
    """Write a grid, with degrees if ``shift_m`` is given, and return its true degrees."""
    x, y = 5e5 + 1000.0 * np.arange(4), north - 1000.0 * np.arange(3)
    coords = {"time": stamps(3), "x": ("x", x, {"units": "m"}), "y": ("y", y, {"units": "m"})}
    if shift_m is not None:
        lon, lat = Proj(proj)(*np.meshgrid(x + shift_m, y), inverse=True)
        coords |= {"lon": (("y", "x"), lon), "lat": (("y", "x"), lat)}
    rain = ("time", "y", "x"), np.ones((3, 3, 4)), {"units": "mm", "grid_mapping": "crs"}
    save(xr.Dataset({"rain": rain, "crs": ((), 0, mapping)}, coords), path)
    return Proj(proj)(*np.meshgrid(x, y), inverse=True)


def centres(found):
    grid = found.archive.series[0].grid
    return to_lon_lat(
        grid.crs, *((grid.x, grid.y) if grid.is_curvilinear else np.meshgrid(grid.x, grid.y))
    )


@pytest.mark.parametrize(
    ("proj", "mapping"),
    [
        (
            "lcc +lat_1=30 +lat_2=60 +R=6371229",
            LAMBERT | {"standard_parallel": [30.0, 60.0], "semi_major_axis": 6371229.0},
        ),
        (
            "lcc +lat_1=30 +lat_2=60 +R=6371229",
            LAMBERT | {"standard_parallel": "30 60", "earth_radius": 6371.229},
        ),
        ("lcc +lat_1=40 +lat_2=40 +ellps=WGS84", LAMBERT | {"standard_parallel": 40.0}),
        (
            "aea +lat_1=40 +lat_2=40 +ellps=WGS84",
            CONE | {"grid_mapping_name": "albers_conical_equal_area", "standard_parallel": 40.0},
        ),
        ("laea +ellps=WGS84", CONE | {"grid_mapping_name": "lambert_azimuthal_equal_area"}),
    ],
)
def test_mappings_as_appendix_f_means_them(tmp_path, proj, mapping):
    true = projected(tmp_path / "rain.nc", f"+proj={proj} +lat_0=35 +lon_0=135", mapping)
    assert_allclose(centres(read(tmp_path)), true, atol=1e-6)


def test_the_current_name_of_a_polar_projections_longitude(tmp_path):
    mapping = POLAR | {"earth_radius": 6370040.0}
    mapping["longitude_of_projection_origin"] = mapping.pop("straight_vertical_longitude_from_pole")
    true = projected(tmp_path / "rain.nc", RADOLAN, mapping, -4.2e6)
    assert_allclose(centres(read(tmp_path)), true, atol=1e-6)


def test_a_datum_shift_of_longitude_and_latitude(tmp_path):
    tokyo = {"semi_major_axis": 6377397.155, "inverse_flattening": 299.1528128}
    tokyo |= {"grid_mapping_name": "latitude_longitude", "towgs84": [-146.414, 507.337, 680.507]}
    data = cube([0, 9, 0], stamps(3), grid_mapping="crs").assign(crs=((), 0, tokyo))
    found = read(save(data, tmp_path / "rain.nc"))
    lon, lat = centres(found)
    # Here the world datum has a point 11.3" further north and 9.7" further west.
    assert_allclose(
        [lon[0, 0] - 134.025, lat[0, 0] - 35.475], [-9.7 / 3600, 11.3 / 3600], atol=1e-4
    )
    rain = rf.open_rainfall(tmp_path).copy().compute()
    assert rf.annual_maxima(rain, box(134.01, 35.42, 134.09, 35.49)).depth_mm.max() == 9


def test_degrees_place_a_mapping_without_the_earths_figure(tmp_path):
    true = projected(tmp_path / "rain.nc", RADOLAN, POLAR, -4.2e6, shift_m=0)
    found = read(tmp_path)
    assert_allclose(centres(found), true, atol=1e-5)
    assert found.warnings == "" and found.facts["Location"][1] == "the values lon, lat"


def test_a_whole_mapping_that_contradicts_the_degrees(tmp_path):
    true = projected(tmp_path / "rain.nc", RADOLAN, POLAR | WGS84, -4.2e6, shift_m=0)
    with pytest.raises(RadarfloodError, match=r"EPSG:4326, .* 12\.\d km away.*`crs`") as refusal:
        read(tmp_path)
    assert_allclose(centres(read(tmp_path, crs="EPSG:4326")), true, atol=1e-5)
    assert_allclose(centres(read(tmp_path, crs=RADOLAN)), true, atol=1e-6)
    projected(
        tmp_path / "rain.nc",
        RADOLAN.replace("R=6370040", "ellps=WGS84"),
        POLAR | WGS84,
        -4.2e6,
        5000,
    )
    stated = re.search("'(.*)'", str(refusal.value))[1]
    assert "km from where lon, lat put it" in read(tmp_path, crs=stated).warnings


@pytest.mark.parametrize(("shift_m", "is_warned"), [(0, False), (30, False), (500, True)])
def test_degrees_that_are_near_the_projection(tmp_path, shift_m, is_warned):
    true = projected(
        tmp_path / "rain.nc", RADOLAN, POLAR | {"earth_radius": 6370040.0}, -4.2e6, shift_m
    )
    found = read(tmp_path)
    assert_allclose(centres(found), true, atol=1e-6)
    assert bool(found.warnings) == is_warned


def eastward(lon):
    data = cube([1, 1, 1], stamps(3), lon=lon)
    return data.assign(rain=(data.rain * np.arange(len(lon))).assign_attrs(units="mm"))


@pytest.mark.parametrize("direction", [1, -1])
def test_dropped_columns_are_missing(tmp_path, direction):
    data = eastward(134.025 + 0.05 * np.arange(8)).isel(lon=[0, 1, 2, 6, 7][::direction])
    path = save(data, tmp_path / "rain.nc")
    assert "hole between 134.125 and 134.325" in read(path).warnings
    lazy = xr.open_dataset(path, engine="radarflood").rain
    expected = np.array([0, 1, 2, np.nan, np.nan, np.nan, 6, 7])
    for columns in (slice(None), slice(3, 5), slice(4, 7)):
        assert_array_equal(lazy[1, 1, columns], expected[columns])
    assert_allclose(lazy.x, 134.025 + 0.05 * np.arange(8))


@pytest.mark.parametrize("lon", [np.geomspace(100, 140, 9) ** 2 / 100, [0, 1, 2, 3, 5, 7, 9, 11]])
def test_a_stretched_axis_has_no_hole(tmp_path, lon):
    found = read(save(eastward(np.array(lon, float)), tmp_path / "rain.nc"))
    assert (found.archive.series[0].grid.shape[1], found.warnings) == (len(lon), "")


def test_a_hole_in_two_dimensional_degrees_is_refused(tmp_path):
    lon, lat = np.meshgrid([134, 134.1, 134.2, 134.7, 134.8], [35.2, 35.1, 35])
    coords = {"time": stamps(3), "lon": (("j", "i"), lon), "lat": (("j", "i"), lat + lon / 100)}
    data = xr.Dataset({"rain": (("time", "j", "i"), np.ones((3, 3, 5)), {"units": "mm"})}, coords)
    with pytest.raises(RadarfloodError, match=r"hole along i.*whole rectangle"):
        read(save(data, tmp_path / "rain.nc"))
    assert read(save(data.isel(i=[0, 1, 2]), tmp_path / "rain.nc")).rain.sum() == 3


def test_a_selection_across_greenwich(tmp_path):
    rain = rf.open_rainfall(save(eastward([0, 0.5, 1, 359, 359.5]), tmp_path / "rain.nc"))
    assert (rain.x.values.tolist(), rain[0, 0].values.tolist()) == (
        [-1, -0.5, 0, 0.5, 1],
        [3, 4, 0, 1, 2],
    )


@pytest.mark.parametrize(("columns", "rows"), [(550, 755), (140, 40)])
def test_cell_numbers_are_not_degrees(tmp_path, columns, rows):
    coords = {"time": stamps(2), "lat": np.arange(rows) + 1.0, "lon": np.arange(columns) + 1.0}
    data = xr.DataArray(
        np.ones((2, rows, columns), "i1"), coords, name="rain", attrs={"units": "mm"}
    )
    with pytest.raises(RadarfloodError, match="cell numbers"):
        read(save(data, tmp_path / "rain.nc"))
    lon, lat = np.meshgrid(130 + coords["lon"] / 100, 30 + coords["lat"] / 100)
    east, north = {"units": "degrees_east"}, {"units": "degrees_north"}
    data = data.assign_coords(flon=(("lat", "lon"), lon, east), flat=(("lat", "lon"), lat, north))
    grid = read(save(data, tmp_path / "rain.nc")).archive.series[0].grid
    assert_allclose([grid.x[0], grid.y[-1]], [130.01, 30.01])


def test_metres_are_not_degrees(tmp_path):
    ascii_grid(path := tmp_path / "202007010100.asc", 1)
    path.write_text(path.read_text().replace("yllcorner 35", "yllcorner 3900"))
    with pytest.raises(RadarfloodError, match=r"not on the Earth.*`crs`"):
        read(path, units="mm", step="1h", crs="EPSG:6668")
    assert read(path, units="mm", step="1h", crs="EPSG:6673").rain.sum() == 1
