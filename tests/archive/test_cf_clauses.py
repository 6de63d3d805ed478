"""Rules of the CF conventions, each tested on a file and on an array. The rain is synthetic."""

import warnings

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import radarflood as rf
from radarflood import RadarfloodError, RadarfloodWarning
from radarflood.archive.arrays import RainBackendArray, as_archive, lazy_rain
from tests.grids import box

NAN = np.nan
HOURS = "hours since 2020-07-01 00:00:00"
UTM = {
    "grid_mapping_name": "transverse_mercator",
    "longitude_of_central_meridian": 135.0,
    "latitude_of_projection_origin": 0.0,
    "scale_factor_at_central_meridian": 0.9996,
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
}


def stored(values=(2, 16, 8), dtype="f4", name="precip", times=None, clock=HOURS, **attrs):
    """Build a dataset with exactly these stored values and attributes, one value a field."""
    fields = np.array(values).astype(dtype)[:, None, None].repeat(2, 1).repeat(2, 2)
    times = np.arange(1, len(values) + 1) if times is None else times
    coords = {"time": ("time", times, {"units": clock}), "lat": [35.5, 34.5], "lon": [133.5, 134.5]}
    return xr.Dataset({name: (("time", "lat", "lon"), fields, {"units": "mm"} | attrs)}, coords)


def write(dataset, path, group=None, mode="w"):
    bare = {n: {"_FillValue": None} for n, v in dataset.items() if "_FillValue" not in v.attrs}
    dataset.to_netcdf(path, mode=mode, group=group, engine="netcdf4", encoding=bare)
    return path


@pytest.fixture
def from_file(tmp_path):
    return lambda dataset, **options: rf.open_rainfall(write(dataset, tmp_path / "r.nc"), **options)


@pytest.fixture(params=["file", "decoded array", "raw array"])
def read(request, tmp_path, from_file):
    def from_array(dataset):
        is_decoded = request.param == "decoded array"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)
            opened = xr.load_dataset(
                write(dataset, tmp_path / "r.nc"),
                mask_and_scale=is_decoded,
                decode_times=is_decoded,
                decode_coords="all",
            )
        return lazy_rain(RainBackendArray(as_archive(next(iter(opened.values())))))

    return from_file if request.param == "file" else from_array


def time_stamps(rain):
    return [f"{time:%d %H:%M}" for time in rain.time.to_index()]


@pytest.mark.parametrize(
    ("values", "dtype", "attrs", "expected"),
    [
        ([0, 250, 251], "u1", {"valid_range": np.uint8([0, 250])}, [0, 250, NAN]),
        (
            [1, 4000, 4095],
            "i2",
            {"valid_max": np.int16(4000), "scale_factor": 0.1},
            [0.1, 400, NAN],
        ),
        ([1, 2, 3], "f4", {"valid_min": np.float32(2)}, [NAN, 2, 3]),
        ([1, 99.9, 100], "f4", {"valid_max": 99.9}, [1, 99.9, NAN]),
        (
            [40000, 65530, 65533],
            "i2",
            {"_Unsigned": "true", "valid_range": np.int16([0, -6]), "scale_factor": 0.001},
            [40, 65.53, NAN],
        ),
        ([100, 200, 255], "i1", {"_Unsigned": "true", "_FillValue": np.int8(-1)}, [100, 200, NAN]),
        ([1, 2, 65535], "u2", {"scale_factor": 0.005}, [0.005, 0.01, NAN]),
        (
            [0, 100, -32767],
            "i2",
            {"scale_factor": 0.01, "add_offset": 327.67},
            [327.67, 328.67, NAN],
        ),
        ([1, 2, 255], "u1", {}, [1, 2, 255]),
        # Limits in mm, although CF asks for packed values.
        (
            [5, 1600, 30000],
            "i2",
            {"valid_range": [0.0, 200.0], "scale_factor": 0.01},
            [0.05, 16, NAN],
        ),
        (
            [-30000, -28400, 0],
            "i2",
            {"valid_min": 0.0, "scale_factor": 0.01, "add_offset": 300.0},
            [0, 16, 300],
        ),
    ],
)
def test_missing_values(read, values, dtype, attrs, expected):
    assert_allclose(read(stored(values, dtype, **attrs))[:, 0, 0], expected, atol=1e-4)


def test_codes_that_are_given_or_are_text(from_file):
    unsigned = stored([1, 200, 255], "i1", _Unsigned="true")
    assert_array_equal(from_file(unsigned, missing=[255])[:, 0, 0], [1, 200, NAN])
    assert_array_equal(from_file(stored(missing_value="N/A"))[:, 0, 0], [2, 16, 8])
    assert_array_equal(from_file(stored(missing_value="16."))[:, 0, 0], [2, NAN, 8])
    with pytest.raises(RadarfloodError, match="scale_factor"):
        from_file(stored(scale_factor="a tenth"))


@pytest.mark.parametrize(
    ("origin", "first"),
    [
        ("2020-07-01 00:00:00 GMT", "01 01:00"),
        ("2020-07-01T00:00Z", "01 01:00"),
        ("2020-7-1 0:0:0 +09:00", "30 16:00"),
        ("2020-07-01 00:00:00 9:00", "30 16:00"),
        ("2020-07-01 00:00:00.0 -6", "01 07:00"),
        ("2020-07-01 00:00:00 +0530", "30 19:30"),
        ("2020-07-01 00:00:00 JST", "30 16:00"),
    ],
)
def test_a_time_zone_in_the_file_has_priority(read, from_file, origin, first):
    dataset = stored(clock=f"hours since {origin}")
    assert time_stamps(read(dataset))[0] == first
    assert time_stamps(from_file(dataset, timezone="+03:00"))[0] == first


def test_an_array_whose_times_carry_their_zone():
    times = pd.date_range("2020-07-01 10:00", periods=3, freq="h", tz="Asia/Tokyo")
    archive = as_archive(stored().precip.assign_coords(time=times))
    assert archive.series[0].first == np.datetime64("2020-07-01T01:00")


def test_an_ambiguous_zone_is_asked_for(from_file):
    dataset = stored(clock=f"{HOURS} CST")
    with pytest.raises(RadarfloodError, match=r"CST.*`timezone`"):
        from_file(dataset)
    assert time_stamps(from_file(dataset, timezone="-06:00"))[0] == "01 07:00"


@pytest.mark.parametrize(("origin", "minutes"), [(1980, 60), (1980, 5), (1900, 10)])
def test_float32_days(read, origin, minutes):
    times = pd.date_range("2020-07-01 01:00", periods=30, freq=f"{minutes}min")
    days = np.float32((times - pd.Timestamp(origin, 1, 1)) / pd.Timedelta(days=1))
    rain = read(stored(np.ones(30), times=days, clock=f"days since {origin}-01-01"))
    assert_array_equal(rain.time, times)


def lone_field(**attrs):
    return stored().isel(time=0, drop=True).assign_attrs(attrs)


def test_the_valid_time_is_used_and_not_the_issue_time(from_file):
    issued = {"time": ((), 0, {"units": HOURS, "standard_name": "forecast_reference_time"})}
    valid = {"t": ((), 3, {"units": HOURS, "standard_name": "time"})}
    assert time_stamps(from_file(lone_field().assign_coords(issued | valid), step="1h")) == [
        "01 03:00"
    ]
    lead = {"lead": ((), 3, {"units": "hours", "standard_name": "forecast_period"})}
    with pytest.raises(RadarfloodError, match="issued"):
        from_file(lone_field().assign_coords(issued | lead), step="1h")


def test_an_unlisted_time_and_its_start(from_file):
    edges = {"valid_time": ((), 3, {"units": HOURS}), "start_time": ((), 1, {"units": HOURS})}
    rain = from_file(lone_field().assign(edges), stamp="start")
    assert (time_stamps(rain), rain.step_h) == (["01 03:00"], 2)


@pytest.mark.parametrize("end", ["2020-07-01T03:00:00Z", "2020-07-01T11:59:59.999+09:00"])
def test_time_coverage(from_file, end):
    rain = from_file(lone_field(time_coverage_start="20200701T000000Z", time_coverage_end=end))
    assert (time_stamps(rain), rain.step_h) == (["01 03:00"], 3)


def test_time_in_the_name(tmp_path):
    for name in ("daily.20200701.nc", "daily.20200702.nc", "02-07-2020.nc"):
        write(lone_field(), tmp_path / name)
    assert time_stamps(rf.open_rainfall(tmp_path, stamp="start")) == ["02 00:00", "03 00:00"]
    assert time_stamps(rf.open_rainfall(tmp_path, time_pattern="%d-%m-%Y", step="1d")) == [
        "02 00:00"
    ]


@pytest.mark.parametrize(
    ("units", "methods", "refusal"),
    [
        ("mm/h", "time: maximum", "time: maximum"),
        ("mm", "area: mean time: minimum (interval: 1 hour)", "time: minimum"),
        ("mm", "lat: time: standard_deviation", "standard_deviation"),
        ("mm", "time: sum within years time: mean over years", "over years"),
        ("mm", "time: mean (interval: 1 hour)", "time: mean.*mm/1h"),
        ("mm/h", "time: sum", "time: sum.*`units=mm`"),
    ],
)
def test_cell_methods_that_give_no_depth(read, units, methods, refusal):
    with pytest.raises(RadarfloodError, match=refusal):
        read(stored(times=[24, 48, 72], units=units, cell_methods=methods))


@pytest.mark.parametrize(
    ("units", "methods", "options", "mm"),
    [
        ("mm", "time: mean", {}, 16),
        ("mm", "time: mean (interval: 1 day)", {}, 16),
        ("mm/day", "area: mean time: sum", {}, 16),
        ("mm/h", "time: mean (comment: not time: maximum)", {}, 384),
        ("mm/h", "time: sum", {"units": "mm"}, 16),
    ],
)
def test_cell_methods_that_give_a_depth(from_file, units, methods, options, mm):
    dataset = stored(times=[24, 48, 72], units=units, cell_methods=methods)
    assert from_file(dataset, **options).max() == mm


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("standard_name", "atmosphere_mass_content_of_water_vapor"),
        ("standard_name", "lwe_thickness_of_snowfall_amount"),
        ("standard_name", "precipitation_amount standard_error"),
        ("standard_name", "subsurface_drainage_amount"),
        ("long_name", "Precipitable water"),
        ("long_name", "Solid precipitation"),
        ("long_name", "Random error of precipitation"),
    ],
)
def test_other_quantities_are_not_rain(read, from_file, key, label):
    other = stored([1, 1, 1], name="field", **{key: label})
    with pytest.raises(RadarfloodError, match=label):
        read(other)
    assert from_file(other.merge(stored())).max() == 16
    with pytest.warns(RadarfloodWarning, match=label):
        from_file(other, variable="field")


@pytest.mark.parametrize(
    "attrs",
    [
        {"long_name": "Total precipitation (rain and snow)"},
        {"long_name": "Precipitation, liquid and solid"},
        {"long_name": "Quality controlled precipitation", "standard_name": "unknown"},
        {"long_name": "Snow and all", "standard_name": "precipitation_amount"},
    ],
)
def test_precipitation_may_include_snow(read, attrs):
    assert read(stored(**attrs)).max() == 16


@pytest.mark.parametrize(
    ("name", "attrs"),
    [
        ("pr", {"long_name": "Daily maximum precipitation rate"}),
        ("prhmax", {"standard_name": "precipitation_flux"}),
        ("precip_stddev", {}),
        ("precipMax", {}),
        ("swe", {}),
    ],
)
def test_statistics_of_rain_and_snowpacks_are_not_rain(from_file, name, attrs):
    with pytest.raises(RadarfloodError, match="`variable`"):
        from_file(stored(name=name, **attrs))


@pytest.mark.parametrize(
    ("name", "long_name"),
    [("rain_5_min", "5 min precipitation"), ("pr", "Maximum likelihood precipitation")],
)
def test_words_that_only_look_like_statistics(from_file, name, long_name):
    assert from_file(stored(name=name, long_name=long_name)).max() == 16


def test_all_the_rain_is_preferred_to_a_part(from_file):
    part = stored([1, 1, 1], name="prc", standard_name="convective_precipitation_amount")
    assert from_file(part.merge(stored())).max() == 16


def projected(units, metres, mapping, x=(501e3, 503e3), y=(3903e3, 3901e3)):
    axes = {n: (n, np.divide(v, metres), {"units": units}) for n, v in {"x": x, "y": y}.items()}
    dataset = stored(grid_mapping="map").rename(lon="x", lat="y")
    return dataset.assign_coords(axes).assign(map=((), 0, mapping))


@pytest.mark.parametrize(
    ("units", "metres", "false_easting"),
    [("km", 1000, 500), ("km", 1000, 5e5), ("100 m", 100, 5000), ("ft", 0.3048, 5e5 / 0.3048)],
)
def test_axes_and_false_origins_in_any_unit(read, units, metres, false_easting):
    rain = read(projected(units, metres, UTM | {"false_easting": false_easting}))
    assert_allclose(rain.rio.transform_bounds(32653), [500e3, 3900e3, 504e3, 3904e3], atol=0.01)


def test_axes_that_are_angles(read):
    height = 35786023.0
    satellite = {
        "grid_mapping_name": "geostationary",
        "perspective_point_height": height,
        "longitude_of_projection_origin": -75.0,
        "sweep_angle_axis": "x",
    }
    assert_allclose(read(projected("microradian", height / 1e6, satellite)).x, [501e3, 503e3])
    with pytest.raises(RadarfloodError, match="no length"):
        read(projected("rad", 1, UTM))


@pytest.mark.parametrize("transform", ["[5e5, 2000, 0, 3904000, 0, -2000]", np.ones(6), "?", 7])
def test_the_mapping_that_lists_the_axes_whatever_its_transform(from_file, transform):
    dataset = projected("m", 1, UTM | {"false_easting": 5e5, "GeoTransform": transform})
    dataset["crs"] = ((), 0, {"grid_mapping_name": "latitude_longitude"})
    dataset.precip.attrs["grid_mapping"] = "crs: lat lon map: x y"
    assert_allclose(from_file(dataset).rio.transform_bounds(32653), [500e3, 3900e3, 504e3, 3904e3])


def test_groups(tmp_path):
    path, dataset = tmp_path / "r.nc", stored()
    write(dataset.drop_vars("precip"), path)
    with netCDF4.Dataset(path, "a") as root:
        root.createGroup("geo").createVariable("datum", "i4").crs_wkt = "EPSG:6668"
        for name, factor in (("Grid", 1), ("Grid/Parts", 0.5)):
            rain = root.createGroup(name).createVariable("precip", "f4", dataset.precip.dims)
            rain[:], rain.units, rain.grid_mapping = factor * dataset.precip, "mm", "../geo/datum"
    rain = rf.open_rainfall(path)
    assert (rain.max(), rain.rio.crs.to_epsg(), time_stamps(rain)[1]) == (16, 6668, "01 02:00")
    assert rf.open_rainfall(path, variable="Grid/Parts/precip").max() == 8
    write(dataset, path, "Other", "a")
    with pytest.raises(RadarfloodError, match="/Grid/precip, /Other/precip"):
        rf.open_rainfall(path)


def test_a_basin_across_greenwich_is_wholly_covered(from_file, recwarn):
    world = stored().isel(lon=[0] * 360).assign_coords(lon=np.arange(360) + 0.5)
    maxima = rf.annual_maxima(from_file(world), box(-1, 34, 1, 36), durations="1h")
    assert maxima.depth_mm.max() == 16
    assert not [each for each in recwarn if "covers only" in str(each.message)]


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_the_fingerprint_covers_what_decides_the_values(tmp_path):
    import zarr

    stored().to_zarr(tmp_path / "r.zarr", consolidated=False)
    store, seen = zarr.open_group(tmp_path / "r.zarr"), set()
    for change in (
        lambda: None,
        lambda: store["lat"].set_basic_selection(..., [34.5, 35.5]),
        lambda: store["time"].set_basic_selection(..., [3, 2, 1]),
        lambda: store["precip"].attrs.update(valid_max=10),
    ):
        change()
        seen.add(rf.open_archive(tmp_path / "r.zarr").series[0].block(0, 3).fingerprint())
    assert len(seen) == 4


def test_a_huge_time_axis_is_refused(tmp_path):
    with netCDF4.Dataset(tmp_path / "r.nc", "w") as root:
        root.createDimension("time", 2**31)
        root.createVariable("time", "f8", ["time"], chunksizes=[1024]).units = HOURS
    with pytest.raises(RadarfloodError, match="limit of 20,000,000"):
        rf.open_archive(tmp_path / "r.nc")
