"""Zones, codes, side files, model output and other formats: what a file means by its numbers."""

import gzip
import shutil

import fsspec
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_array_equal

import radarflood as rf
from radarflood import RadarfloodError
from radarflood.archive.arrays import RainBackendArray, as_archive, lazy_rain
from tests.archive.fields import ascii_grid, cube, read, save, stamps, tiff

JAPAN = stamps(3, "2020-07-01 09:00")  # From 00:00 UTC.
ASCII = {"units": "mm", "crs": "EPSG:4326"}


def first_hour(source, **options):
    return read(source, **options).rain.index[0].hour


@pytest.mark.parametrize(
    ("name", "hour"),
    [
        ("rain_{:%Y%m%dT%H%M}+0900", 0),
        ("rain_{:%Y%m%dT%H%M%S}+09", 0),
        ("rain_{:%Y%m%dT%H%M}-0500", 14),
        ("{:%Y%m%d%H}_JST", 0),
        ("UTC+9_{:%Y%m%d%H%M}", 0),
        ("UTC-{:%Y-%m-%d-%H}", 9),
        ("rain_{:%Y%m%d%H%M}+0100", 9),
        ("JST/{:%Y%m%d%H%M}", 9),
    ],
)
def test_a_zone_in_the_name(tmp_path, name, hour):
    for time in JAPAN:
        ascii_grid(tmp_path / f"{name.format(time)}.asc", 1)
    assert first_hour(tmp_path, **ASCII) == hour


@pytest.mark.parametrize(
    ("name", "of_time", "of_file"),
    [
        ("rain.nc", {"time_zone": "JST"}, {}),
        ("rain.nc", {"long_name": "time (UTC+9)"}, {}),
        ("rain.nc", {"long_name": "時刻（日本時間）"}, {}),
        ("rain.nc", {"long_name": "time (JST)"}, {"timezone": "Asia/Tokyo"}),
        ("rain_2020_JST.nc", {}, {}),
    ],
)
def test_a_zone_outside_the_units_and_the_option_that_overrules_it(
    tmp_path, name, of_time, of_file
):
    data = cube([1, 2, 3], JAPAN).assign_attrs(of_file)
    data.time.attrs.update(of_time)
    path = save(data, tmp_path / name)
    (catalog := tmp_path / "mine.toml").write_text('timezone = "UTC"')
    assert first_hour(path) == first_hour(path, catalog=catalog) == 0
    assert read(path, timezone="JST").warnings == ""
    found = read(path, timezone="UTC")
    assert found.rain.index[0].hour == 9 and "as `timezone` asks" in found.warnings


def test_a_time_in_the_name_may_be_in_another_zone_than_the_coordinate(tmp_path):
    assert first_hour(save(cube([1, 2, 3], stamps(3)), tmp_path / "20200701T1000+0900.nc")) == 1


def test_times_written_with_their_zone(tmp_path):
    time = "time", [9, 10, 11], {"units": "hours since 2020-07-01 00:00 UTC"}
    data = cube([1, 2, 3], JAPAN).assign_coords(time=time)
    found = read(save(data, tmp_path / "rain.nc"), timezone="+09:00")
    assert (found.rain.index[0].hour, found.archive.timezone) == (9, "+09:00")
    assert "does not move the rain" in found.warnings
    path = save(data.assign_attrs(time_zone="JST"), tmp_path / "rain.nc")
    with pytest.raises(RadarfloodError, match=r"UTC .* units, but \+09:00 .* Give `timezone`"):
        read(path)
    assert (first_hour(path, timezone="JST"), first_hour(path, timezone="UTC")) == (0, 9)


def test_summer_time_in_the_option_does_not_enter_times_written_without_it(tmp_path):
    time = "time", [1, 2, 200], {"units": "days since 2020-01-01 00:00 +01:00"}
    path = save(cube([1, 2, 3], JAPAN).assign_coords(time=time), tmp_path / "rain.nc")
    assert read(path, timezone="Europe/Berlin").rain.index.hour.tolist() == [23] * 3


def test_an_unsure_zone_or_one_that_only_some_files_state(tmp_path):
    save(cube([1, 2, 3], JAPAN).assign_attrs(time_zone="local"), tmp_path / "a.nc")
    with pytest.raises(RadarfloodError, match=r"'local'.*`timezone`"):
        read(tmp_path)
    save(cube([1, 2, 3], JAPAN).assign_attrs(time_zone="JST"), tmp_path / "a.nc")
    save(cube([4, 5], stamps(2, "2020-07-01 12:00")), tmp_path / "b.nc")
    with pytest.raises(RadarfloodError, match=r"differ in their time zone.*`timezone`"):
        read(tmp_path)
    assert read(tmp_path, timezone="JST").rain.index.hour.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("kind", ["netcdf", "tiff"])
def test_zero_as_the_code_for_missing(tmp_path, kind):
    if kind == "netcdf":
        cube([0, 30, 0], stamps(3)).to_netcdf(
            tmp_path / "a.nc", encoding={"rain": {"_FillValue": 0}}
        )
    for time, depth in zip(stamps(3) if kind == "tiff" else [], [0, 30, 0], strict=False):
        tiff(tmp_path / f"{time:%Y%m%d%H}.tif", depth, nodata=0)
    found = read(tmp_path, units="mm")
    assert found.rain.tolist() == [0, 30, 0] and "`missing=0`" in found.warnings
    found = read(tmp_path, units="mm", missing=[0])
    assert (found.rain.count(), found.warnings) == (1, "")


@pytest.mark.parametrize("packing", [None, "zip", "gztar", "remote"])
@pytest.mark.parametrize("suffix", ["tif", "asc"])
def test_scale_and_code_in_gdals_side_file(tmp_path, suffix, packing):
    band = "<NoDataValue>255</NoDataValue><Offset>0</Offset><Scale>0.1</Scale>"
    for time, stored in zip(stamps(4), [0, 50, 200, 255], strict=True):
        path = tmp_path / "rain" / f"{time:%Y%m%d%H%M}.{suffix}"
        (tiff if suffix == "tif" else ascii_grid)(path, stored)
        side = f'<PAMDataset><PAMRasterBand band="1">{band}</PAMRasterBand></PAMDataset>'
        path.with_suffix(f".{suffix}.aux.xml").write_text(side)
    source = path.parent
    if packing == "remote":
        source = f"memory://{tmp_path.name}"
        fsspec.filesystem("memory").put(str(path.parent), source, recursive=True)
    elif packing:
        source = shutil.make_archive(tmp_path / "all", packing, path.parent)
    assert_array_equal(read(source, **ASCII).rain, [0, 5, 20, np.nan])
    assert "multiplies their values again" in read(source, scale=0.1, **ASCII).warnings


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_a_world_file_in_a_zip(tmp_path):
    (folder := tmp_path / "rain").mkdir()
    with rasterio.open(folder / "2020070101.tif", "w", "GTiff", 2, 2, 1, dtype="uint8") as file:
        file.write(np.full((2, 2), 7, "u1"), 1)
    (folder / "2020070101.tfw").write_text("0.5\n0\n0\n-0.5\n134.25\n35.75\n")
    found = read(shutil.make_archive(tmp_path / "all", "zip", folder), step="1h", **ASCII)
    assert (found.rain.sum(), found.archive.series[0].grid.bounds) == (7, (134, 35, 135, 36))


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("kind", ["netcdf", "zarr", "array"])
def test_times_by_issue_and_lead_as_cfgrib_writes_them(tmp_path, kind):
    issued, leads = stamps(3, "2020-07-01 06:00", "4h"), pd.to_timedelta([1, 2, 3, 4], "h")
    flat = cube(np.arange(12), stamps(12))
    coords = {
        "time": ("time", issued, {"standard_name": "forecast_reference_time"}),
        "step": ("step", leads, {"standard_name": "forecast_period"}),
        "valid_time": (("time", "step"), issued.values[:, None] + leads.values),
    }
    rain = ("time", "step", "lat", "lon"), flat.rain.values.reshape(3, 4, 2, 2), {"units": "mm"}
    data = xr.Dataset({"tp": rain}, coords | {"lat": flat.lat, "lon": flat.lon})
    if kind == "array":
        archive = as_archive(data.tp)
    else:
        getattr(data, f"to_{kind}")(tmp_path / "rain")
        archive = rf.open_archive(tmp_path)
    found = lazy_rain(RainBackendArray(archive))
    assert_array_equal(found.time, stamps(12, "2020-07-01 07:00"))
    assert_array_equal(found[5:11, 0, 0], np.arange(5, 11))


def test_an_empty_field_gives_way_to_its_duplicate(tmp_path):
    save(cube([1, 2, np.nan], stamps(3)), tmp_path / "a.nc")
    save(cube([np.nan, 3, 4], stamps(3, "2020-07-01 02:00")), tmp_path / "b.nc")
    assert read(tmp_path).rain.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("name", "long_name", "is_part"),
    [
        ("cp", "Convective precipitation", True),
        ("lsp", "Large-scale precipitation", True),
        ("RAINNC", "", True),
        ("rain", "Convective and large-scale precipitation", False),
    ],
)
def test_a_part_of_the_rain_without_a_standard_name(tmp_path, name, long_name, is_part):
    data = cube([0, 2, 4], stamps(3), name, long_name=long_name, standard_name="unknown")
    assert ("is read as all the rain" in read(save(data, tmp_path / "a.nc")).warnings) == is_part
    if is_part:
        found = read(save(data.merge(cube([1, 5, 9], stamps(3), "tp")), tmp_path / "a.nc"))
        assert (found.rain.sum(), found.facts["Not used"][0]) == (15, name)


@pytest.mark.parametrize(
    "methods", ["lat: lon: maximum", "time: sum within days time: mean over days"]
)
def test_maxima_in_space_and_climatologies_are_refused(tmp_path, methods):
    with pytest.raises(RadarfloodError, match="gives no depth"):
        read(save(cube([1, 2, 3], stamps(3), cell_methods=methods), tmp_path / "a.nc"))


def test_a_flux_without_a_second_stroke(tmp_path):
    path = save(cube([0.001] * 3, stamps(3), units="kg/m2s"), tmp_path / "a.nc")
    assert read(path).rain.tolist() == pytest.approx([3.6] * 3)


def test_present_and_future_in_one_folder(tmp_path):
    for year in (1981, 2081):
        save(cube([1] * 400, stamps(400, f"{year}-01-02", "D")), tmp_path / f"{year}.nc")
    assert "1981-1982, 2081-2082" in read(tmp_path).warnings
    assert "`start` and `end`" in read(tmp_path).warnings
    found = read(tmp_path, start="2081", end="2082")
    assert (found.rain.sum(), found.warnings) == (400, "")


def test_ensembles_are_named(tmp_path):
    members = [cube([number] * 3, stamps(3)) for number in (1, 2)]
    for number, member in enumerate(members):
        save(member, tmp_path / f"folders/m00{number}/rain.nc")
    with pytest.raises(RadarfloodError, match=r"ensemble members.*one folder at a time"):
        read(tmp_path / "folders")
    assert read(tmp_path / "folders/m001").rain.sum() == 6
    with pytest.raises(RadarfloodError, match=r"ensembles are not read. Select one member"):
        read(save(xr.concat(members, "member"), tmp_path / "both.nc"))


@pytest.mark.parametrize(("year", "calendar"), [(2290, "standard"), (1500, "proleptic_gregorian")])
def test_years_out_of_range_are_named(tmp_path, year, calendar):
    def write(year):
        time = "time", [1, 2, 3], {"units": f"hours since {year}-07-01", "calendar": calendar}
        return save(cube([1, 2, 3], stamps(3)).assign_coords(time=time), tmp_path / "rain.nc")

    with pytest.raises(RadarfloodError, match=f"years {year} to {year}.*400 years"):
        read(write(year))
    assert read(write(1800 + (year - 1800) % 400)).rain.sum() == 6


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("gsmap_mvk.20200701.0100.v8.0000.0.dat.gz", gzip.compress(bytes(64)), "GSMaP.*NetCDF"),
        (
            "raa01-rw_10000-2007010050-dwd---bin",
            b"RW010050100000720BY1620145VS 3",
            "RADOLAN.*wradlib",
        ),
        ("rain.dss", b"ZDSS" + bytes(64), "HEC-DSS.*GeoTIFF"),
        ("rain.ctl", b"DSET ^rain.bin\nUNDEF -999\nXDEF 2 LINEAR 134 1\n", "GrADS.*import_binary"),
    ],
    ids=["GSMaP", "RADOLAN", "HEC-DSS", "GrADS"],
)
def test_other_formats_are_named(tmp_path, name, content, advice):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(RadarfloodError, match=advice):
        read(tmp_path)


def test_the_description_has_every_fact_with_its_source(tmp_path):
    data = cube([1, 2, 3], JAPAN, long_name="1-hour total", missing_value=-1.0)
    (catalog := tmp_path / "mine.toml").write_text('timezone = "+09:00"')
    assert read(save(data, tmp_path / "a.nc"), catalog=catalog, stamp="end").facts == {
        "Layout": ("NetCDF", "the format"),
        "Variable": ("rain", "the attribute name"),
        "Time step": ("1h", "the attribute long_name"),
        "Period of a value": ("1h", "the attribute long_name"),
        "A time stamp marks": ("the end of its interval", "the option `stamp`"),
        "Time zone": ("+09:00", "the option `catalog`"),
        "Units": ("mm", "the attribute units"),
        "Codes for missing": ("-1", "the attribute"),
        "Location": ("WGS 84", "the default"),
    }
