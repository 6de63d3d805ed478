"""NetCDF, Zarr and arrays, however they are stored."""

import zipfile

import fsspec
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import CRS, Transformer

import radarflood as rf
from radarflood import RadarfloodError, RadarfloodWarning
from tests import grids
from tests.grids import box, cells_box, make_rain, showers


def in_degrees(values, lat, lon):
    rain = make_rain([values] * 2).rename(y="lat", x="lon").assign_coords(lat=lat, lon=lon)
    return rain.drop_attrs().assign_attrs(units="mm")


def mean_over(rain, basin, duration="1h"):
    return rf.annual_maxima(rain, basin, durations=duration).depth_mm.isel(area=-1).max().item()


@pytest.fixture
def reopened(tmp_path):
    def reopen(rain, writing=None, **options):
        rain.to_netcdf(tmp_path / "rain.nc", **(writing or {}))
        return rf.open_rainfall(tmp_path / "rain.nc", **options)

    return reopen


@pytest.mark.parametrize(
    ("units", "value", "step"),
    [
        ("mm/h", 6, "1h"),
        ("mm hr-1", 6, "5min"),
        ("kg m-2 s-1", 6 / 3600, "1h"),
        ("kg m**-2", 0.5, "5min"),
        ("m", 0.006, "1h"),
        ("inches", 6 / 25.4, "1h"),
        ("mm/day", 144, "30min"),
        ("0.1 mm", 60, "1h"),
    ],
)
def test_units_give_the_same_mm(reopened, units, value, step):
    rain = reopened(make_rain(np.full((24, 2, 2), value), step=step, units=units))
    assert mean_over(rain, cells_box(2, 2)) == pytest.approx(6)


@pytest.mark.parametrize("attrs", [{}, {"units": "dBZ"}, {"units": "K"}])
def test_unknown_units_are_refused_until_given(reopened, attrs):
    rain = make_rain(np.ones((3, 2, 2))).drop_attrs().assign_attrs(attrs, crs=grids.CRS)
    with pytest.raises(RadarfloodError, match="`units`"):
        reopened(rain)
    assert reopened(rain, units="cm", scale=0.5).max() == 5


def test_an_unknown_crs_is_refused_until_given(reopened):
    rain = make_rain(np.ones((3, 2, 2))).drop_attrs().assign_attrs(units="mm")
    with pytest.raises(RadarfloodError, match="`crs`"):
        reopened(rain)
    assert mean_over(reopened(rain, crs=grids.CRS), cells_box(2, 2)) == 1


def test_a_grid_mapping_with_axes_in_km(reopened):
    rain = make_rain(np.ones((3, 2, 2))).drop_attrs().assign_attrs(units="mm", grid_mapping="laea")
    dataset = rain.assign_coords(
        {a: (a, rain[a].values / 1000, {"units": "km"}) for a in "xy"}
    ).to_dataset()
    mapping = {k: v for k, v in CRS(grids.CRS).to_cf().items() if k != "crs_wkt"}
    maxima = rf.annual_maxima(reopened(dataset.assign(laea=((), 0, mapping))), cells_box(2, 2))
    assert maxima.basin_km2.item() == pytest.approx(4)


@pytest.mark.parametrize("writing", [{}, {"format": "NETCDF3_64BIT"}])
def test_packing_and_missing_codes(reopened, writing):
    values = showers(5)
    values[1, 2, 3] = np.nan
    packing = {"dtype": "int16", "scale_factor": 0.1, "add_offset": 100, "_FillValue": -32000}
    assert_allclose(
        reopened(make_rain(values), writing | {"encoding": {"rain": packing}}), values, atol=1e-4
    )


def test_impossible_values_are_reported_and_treated_as_missing(reopened):
    values = np.ones((3, 2, 2))
    values[0, 0, 0], values[1, 0, 0], values[2, 0] = -9999, 65535, (np.inf, -1e-9)
    with pytest.warns(RadarfloodWarning, match=r"3 values .*-9999, 65535, inf in .*rain\.nc"):
        assert (
            rf.annual_maxima(
                reopened(make_rain(values)), cells_box(2, 2), durations="1h"
            ).depth_mm.max()
            == 1
        )
    assert reopened(make_rain(np.full((3, 2, 2), 77)), missing=[77]).count() == 0


@pytest.mark.parametrize("order", [("time", "lat", "lon"), ("lon", "lat", "time")])
@pytest.mark.parametrize("lat", [1, -1])
@pytest.mark.parametrize("lon", [1, -1])
def test_the_first_row_is_north_in_any_storage_order(reopened, order, lat, lon):
    rain = in_degrees([[10, 7], [1, 2]], [35.5, 34.5], [133.5, 134.5])[:, ::lat, ::lon]
    assert mean_over(reopened(rain.transpose(*order)), box(133, 35, 134, 36)) == 10


def test_longitudes_from_0_to_360(reopened):
    rain = reopened(in_degrees([[8, 1], [1, 1]], [40.5, 39.5], [260.5, 261.5]))
    assert mean_over(rain, box(-100, 40, -99, 41)) == 8


def test_cells_are_weighted_by_their_true_area(reopened):
    rain = reopened(in_degrees([[10, 10], [0, 0]], [45, 35], [5, 15]))
    assert mean_over(rain, box(0, 30, 20, 50)) == pytest.approx(4.63, abs=0.015)


def test_float32_coordinates_in_some_files_are_still_one_grid(tmp_path):
    rain = in_degrees(np.ones((3, 3)), 35.1 - np.arange(3) / 120, 133.1 + np.arange(3) / 80)
    rain[:1].to_netcdf(tmp_path / "a.nc")
    rain[1:].to_netcdf(
        tmp_path / "b.nc", encoding={axis: {"dtype": "f4"} for axis in ("lat", "lon")}
    )
    assert rf.open_rainfall(tmp_path).sum() == 18


@pytest.mark.parametrize("turn", [lambda r: r, lambda r: r[:, ::-1].transpose("time", "x", "y")])
def test_only_two_dimensional_coordinates(reopened, turn):
    rain = make_rain(showers(30))
    lon, lat = Transformer.from_crs(grids.CRS, 4326, always_xy=True).transform(
        *np.meshgrid(rain.x, rain.y)
    )
    bare = rain.drop_vars(["x", "y"]).drop_attrs().assign_attrs(units="mm")
    curved = reopened(turn(bare.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))))
    found, expected = (
        rf.annual_maxima(each, cells_box(4, 5), areas=[3]) for each in (curved, rain)
    )
    assert found.basin_km2.item() == pytest.approx(20, rel=1e-3)
    assert_allclose(found.depth_mm, expected.depth_mm, rtol=2e-3)


def test_stamps_and_zones(reopened):
    rain, first = make_rain(np.ones((3, 2, 2))), np.datetime64("2020-07-01T01:00")

    def shift(source, **options):
        return (reopened(source, **options).time.values[0] - first) / np.timedelta64(1, "h")

    with pytest.warns(RadarfloodWarning, match="taken as the end"):
        assert shift(rain) == 0
    assert (shift(rain, stamp="start"), shift(rain, timezone="+09:00")) == (1, -9)
    bounded = rain.to_dataset().assign(
        edges=(("time", "n"), np.c_[rain.time, rain.time + pd.Timedelta("1h")])
    )
    bounded.time.attrs["bounds"] = "edges"
    bounded.time.encoding["units"] = "hours since 2020-01-01"
    assert shift(bounded) == 1
    stated = rain.assign_coords(
        time=("time", [10, 11, 12], {"units": "hours since 2020-07-01 00:00 +09:00"})
    )
    assert shift(stated, timezone="+09:00") == 0


def test_saved_rain_reads_back_the_same(reopened, tmp_path):
    rain = reopened(make_rain(showers(9)), stamp="start", timezone="+09:00")
    rain.to_netcdf(tmp_path / "again.nc")
    xr.testing.assert_identical(
        rf.open_rainfall(tmp_path / "again.nc").drop_vars("spatial_ref"),
        rain.drop_vars("spatial_ref"),
    )
    with pytest.raises(RadarfloodError, match="step_h"):
        rf.annual_maxima(rain[::3], cells_box(2, 2))


@pytest.mark.parametrize(
    ("start", "end", "steps"),
    [
        ("2020-07-02", "2020-07-02", 24),
        ("2020-07-02T00:00", "2020-07-02 24:00", 25),
        ("2020", "2020-07", 72),
    ],
)
def test_a_date_selects_its_day_and_a_time_selects_a_time_stamp(reopened, start, end, steps):
    assert len(reopened(make_rain(np.ones((72, 2, 2))), start=start, end=end)) == steps


def test_a_step_that_changes_or_is_unknown_is_refused(reopened):
    rain = make_rain(np.ones((60, 2, 2)))
    with pytest.raises(RadarfloodError, match="no single step"):
        reopened(rain[[*range(10), *range(12, 60, 3)]])
    with pytest.raises(RadarfloodError, match="`step`"):
        reopened(rain[:1])
    assert len(reopened(rain[[0, 8]], step="1h")) == 9


def test_the_rain_variable_is_found_or_asked_for(reopened):
    rain = make_rain(np.ones((3, 2, 2)))
    wind = (3 * rain).assign_attrs(units="m s-1", crs=grids.CRS)
    assert reopened(xr.Dataset({"u": wind, "precip": rain.expand_dims("height")})).max() == 1
    for unclear in (xr.Dataset({"u": wind}), xr.Dataset({"rain_a": rain, "rain_b": rain})):
        with pytest.raises(RadarfloodError, match="`variable`"):
            reopened(unclear)
    with pytest.raises(RadarfloodError, match="dimensions"):
        reopened(rain.expand_dims(member=2))


def test_another_calendar_is_refused(reopened):
    time = ("time", [1, 2, 3], {"units": "days since 2000-01-01", "calendar": "360_day"})
    with pytest.raises(RadarfloodError, match="standard calendar"):
        reopened(make_rain(np.ones((3, 2, 2))).assign_coords(time=time))


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_truncated_file_is_never_read_as_dry(tmp_path, kind):
    path = tmp_path / "rain.nc"
    make_rain(showers(200)).to_netcdf(path, format=kind)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(RadarfloodError, match=r"rain\.nc is damaged"):
        rf.open_rainfall(path).load()


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_zips_stores_globs_and_urls(tmp_path):
    rain = make_rain(showers(9))
    rain[5:].to_netcdf(tmp_path / "a.nc")
    rain[4::-1].to_netcdf(tmp_path / "b.nc", format="NETCDF3_CLASSIC")
    with zipfile.ZipFile(tmp_path / "both.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for name in ("a.nc", "b.nc"):
            packed.write(tmp_path / name, name)
    for version in (2, 3):
        rain.to_zarr(tmp_path / f"v{version}.zarr", zarr_format=version)
    fsspec.filesystem("memory").put(str(tmp_path), "/rain", recursive=True)
    for name in ("*.nc", "both.zip", "v2.zarr", "v3.zarr", ""):
        for source in (tmp_path / name, f"memory://rain/{name}"):
            assert_array_equal(rf.open_rainfall(source), rain)


def test_imergs_julian_calendar_is_read_as_standard(tmp_path):
    rain = make_rain(np.ones((3, 2, 2))).to_dataset()
    encoding = {"time": {"units": "seconds since 1980-01-06", "calendar": "julian"}}
    numbers = (rain.time.values - np.datetime64("1980-01-06")) // np.timedelta64(1, "s")
    rain.assign_coords(time=("time", numbers, encoding["time"])).to_netcdf(tmp_path / "rain.nc")
    assert (rf.open_rainfall(tmp_path / "rain.nc").time.values == rain.time.values).all()
