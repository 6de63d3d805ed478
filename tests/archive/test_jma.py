import gzip
import hashlib
import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from dask.callbacks import Callback
from numpy.testing import assert_allclose, assert_array_equal

import radarflood as rf
from radarflood import RadarfloodError, RadarfloodWarning
from tests.grids import box
from tests.jma_files import grib, grib_name, rap, write_gribs

BASIN = box(133, 35 - 4 / 120, 133 + 4 / 80, 35, 4612)


def uniform(mm):
    return np.full((4, 4), float(mm))


def whole_basin(source, duration, **options):
    maxima = rf.annual_maxima(rf.open_archive(source, **options), BASIN, durations=[duration])
    return rf.record_maxima(maxima).isel(area=-1).squeeze()


@pytest.mark.parametrize("number", range(4))
def test_real_fields_match_wgrib2_in_every_cell(data, reference, number):
    expected = json.loads((reference / "jma-fields.json").read_text())["files"][number]
    rain = xr.open_dataset(data / expected["file"], engine="radarflood").rain
    peak = rain.isel(time=0, y=expected["max_row"], x=expected["max_col"])
    assert_allclose(
        [peak, peak.x, peak.y], [expected[f"max{k}"] for k in ("", "_lon", "_lat")], 1e-7
    )
    tenths = np.nan_to_num(np.rint(rain.values * 10), nan=-1).astype("<i4")
    assert hashlib.sha256(tenths.tobytes()).hexdigest() == expected["sha256_scaled_int32le"]
    assert rain.time.values[0] == np.datetime64(expected["valid_time"].rstrip("Z"))
    assert rain.rio.crs.to_epsg() == 4612
    assert_allclose(rain.rio.bounds(), [118, 20, 150, 48])


def test_any_window_of_a_real_field_equals_that_part_of_the_whole(data):
    path, random = data / "jma-radar/analysis/sample.bin", np.random.default_rng(0)
    whole, lazy = rf.open_rainfall(path).values, xr.open_dataset(path, engine="radarflood").rain
    for _ in range(60):
        (top, bottom), (left, right) = np.sort(random.integers([[3361], [2561]], size=(2, 2)))
        rows = slice(top, min(bottom, top + 90), random.integers(1, 4))
        assert_array_equal(lazy[:, rows, left:right], whole[:, rows, left:right])


def test_opening_computes_nothing_and_xarray_guesses_the_engine(tmp_path):
    write_gribs(tmp_path, [uniform(1), uniform(2)])
    keys = []
    with Callback(pretask=lambda key, *_: keys.append(key)):
        rain = rf.open_rainfall(tmp_path)
    assert rain.chunks and not [key for key in keys if "rain" in str(key)]
    assert xr.open_dataset(min(tmp_path.iterdir())).rain.sum() == 16


def test_a_changed_array_is_scanned_as_it_now_is(tmp_path):
    rain = rf.open_rainfall(write_gribs(tmp_path, [uniform(1), uniform(2), uniform(3)]))
    for changed, depth in [(rain, 3), (rain[:2], 2), (rain.copy(data=rain.data * 2), 6)]:
        assert rf.annual_maxima(changed, BASIN, durations="1h").depth_mm.max() == depth


def test_half_hourly_files_do_not_double_the_rain(tmp_path):
    write_gribs(tmp_path, [uniform(mm) for mm in (10, 30, 20, 5, 1)], minutes=30)
    with pytest.warns(RadarfloodWarning, match="2 fields at other minutes"):
        assert whole_basin(tmp_path, "3h").depth_mm == 31
    best = whole_basin(tmp_path, "2h", all_series=True)
    assert (best.depth_mm, best.end_time.dt.minute) == (35, 30)


def test_the_standard_edition_wins_over_the_rapid_one(tmp_path):
    write_gribs(tmp_path, [uniform(1)])
    for time, mm in [("2020-07-01 01:00", 9), ("2020-07-01 02:00", 4), ("2020-07-01 02:10", 50)]:
        (tmp_path / grib_name(time, rapid=True)).write_bytes(grib(uniform(mm), time))
    assert whole_basin(tmp_path, "2h").depth_mm == 5


@pytest.mark.parametrize(
    ("time", "has_standard", "is_warned"),
    [
        ("2025-06-03 15:00", False, False),
        ("2025-06-03 16:00", False, True),
        ("2025-07-31 15:00", False, True),
        ("2025-07-31 16:00", False, False),
        ("2025-07-01 00:00", True, False),
    ],
)
def test_the_rapid_edition_of_mid_2025_is_warned_of_where_used(
    tmp_path, recwarn, time, has_standard, is_warned
):
    for rapid in {True, not has_standard}:
        (tmp_path / grib_name(time, rapid=rapid)).write_bytes(grib(uniform(3), time))
    rf.open_archive(tmp_path)
    assert any("1.2 times too high" in str(each.message) for each in recwarn) == is_warned


def test_absent_files_are_a_reported_gap(tmp_path):
    write_gribs(tmp_path, [uniform(50), *[None] * 7, uniform(50)])
    with pytest.warns(RadarfloodWarning, match="7 missing steps"):
        assert whole_basin(tmp_path, "2h").depth_mm == 50


def test_the_same_time_twice(tmp_path):
    write_gribs(tmp_path, [uniform(3), uniform(4)])
    (tmp_path / "copy.bin.gz").write_bytes(gzip.compress(grib(uniform(3), "2020-07-01 01:00")))
    assert whole_basin(tmp_path, "2h").depth_mm == 7
    (tmp_path / "other.bin").write_bytes(grib(uniform(8), "2020-07-01 02:00"))
    with pytest.raises(RadarfloodError, match=r"0200.*bin and .*other\.bin both hold"):
        rf.open_archive(tmp_path)


def test_years_are_counted_in_japan_time(tmp_path):
    write_gribs(tmp_path, [uniform(7), uniform(2)], first="2019-12-31 15:00")
    maxima = rf.annual_maxima(rf.open_archive(tmp_path), BASIN, durations="1h")
    assert maxima.depth_mm.isel(area=-1).squeeze().to_series().to_dict() == {2019: 7, 2020: 2}


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b[:-9],
        lambda b: b[:100],
        lambda b: b"",
        lambda b: b"junk" * 9,
        lambda b: b[:-5] + b"\xf07777",
        lambda b: b + b,
    ],
    ids=["truncated", "header", "empty", "junk", "runs", "two messages"],
)
def test_a_damaged_file_stops_the_scan_or_becomes_a_gap(tmp_path, damage):
    path = sorted(write_gribs(tmp_path, [uniform(mm) for mm in (1, 9, 2)]).iterdir())[1]
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(RadarfloodError, match=f"{path.name} is damaged.*`skip_bad`"):
        whole_basin(tmp_path, "3h")
    with pytest.warns(RadarfloodWarning, match=f"{path.name} is damaged"):
        assert whole_basin(tmp_path, "3h", skip_bad=True).depth_mm == 3


def test_other_files_are_passed_over_and_counted(tmp_path):
    time = "2020-07-01 01:00"
    (tmp_path / "forecast.bin").write_bytes(grib(uniform(99), time, product=(50009, 1, 200)))
    (tmp_path / "test.bin").write_bytes(grib(uniform(99), time, status=1))
    (tmp_path / "three hours.bin").write_bytes(grib(uniform(99), time, minutes=180))
    (tmp_path / grib_name(time).replace(".bin", "_int.bin")).write_bytes(bytes(64))
    (tmp_path / "README.txt").write_text("GRIB2 files follow")
    with zipfile.ZipFile(tmp_path / "manual.docx", "w") as document:
        document.writestr("picture.tif", b"")
    with pytest.raises(RadarfloodError, match=r"JMA forecasts \(1\).*not rain grids \(3\)"):
        rf.open_archive(tmp_path)
    archive = rf.open_archive(write_gribs(tmp_path, [uniform(1)]))
    assert (archive.file_count, sum(archive.passed_over.values())) == (1, 6)


def test_real_other_products_are_named(data):
    with pytest.raises(RadarfloodError, match=r"echo tops.*forecasts.*intensities.*soil"):
        rf.open_archive(data / "jma-radar/other-products")


def test_rectangles_of_one_mesh_make_one_series(tmp_path):
    write_gribs(tmp_path, [uniform(1)])
    write_gribs(tmp_path, [np.full((2, 6), 5.0)], "2020-07-01 02:00", west=133 - 2 / 80)
    rain = rf.open_rainfall(tmp_path)
    assert rain.shape == (2, 4, 6)
    assert_array_equal(rain.sum("time")[:, 2], [6, 6, 1, 1])


def test_options_of_another_product_are_refused(tmp_path):
    with pytest.raises(RadarfloodError, match="Leave out `scale`"):
        rf.open_archive(write_gribs(tmp_path, [uniform(1)]), scale=0.1)


def test_indexing_imports_no_large_library(tmp_path):
    script = "import sys, radarflood; radarflood.open_archive(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, write_gribs(tmp_path, [uniform(1)])]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    large = {"aiohttp", "dask.array", "geopandas", "h5py", "numba", "rasterio", "xarray", "zarr"}
    assert not large.intersection(imported)


def test_a_header_of_billions_of_cells_is_refused(tmp_path):
    content = bytearray(grib(uniform(1), "2020-07-01"))
    content[67:75] = (100_000).to_bytes(4) * 2
    (tmp_path / "huge.bin").write_bytes(content)
    with pytest.raises(RadarfloodError, match=r"huge\.bin claims .* limit of 100,000,000"):
        rf.open_archive(tmp_path, skip_bad=True)


@pytest.mark.parametrize(
    ("count", "day", "epsg"), [(24, "1999-09-15", 4301), (48, "2004-09-15", 4612)]
)
def test_rap_files_read_back_with_their_datum(tmp_path, count, day, epsg):
    random = np.random.default_rng(0)
    fields = np.repeat(random.integers(0, 90, (count, 6, 4)) / 2, [1, 2, 5, 4], axis=2)
    fields[:, :2], fields[:, 5, 3] = 0, np.nan
    (tmp_path / "J.RAP").write_bytes(rap(fields, day))
    with pytest.warns(RadarfloodWarning, match="RAP reader is unconfirmed"):
        rain = rf.open_rainfall(tmp_path)
    assert_array_equal(rain, fields[count // 24 - 1 :: count // 24])
    assert rain.time.values[-1] == np.datetime64(f"{day}T15:00")
    assert rain.rio.crs.to_epsg() == epsg
    assert_allclose(rain.rio.bounds(), [133, 34.7, 133.75, 35])


def test_rap_files_may_be_padded_but_not_truncated(tmp_path):
    fields = np.random.default_rng(0).integers(0, 20, (24, 3, 4)) / 2
    content = rap(fields, "1999-09-15", padding=b"\0\0\xff")
    (tmp_path / "J.RAP").write_bytes(content)
    assert_array_equal(rf.open_rainfall(tmp_path), fields)
    (tmp_path / "J.RAP").write_bytes(content[:-4])
    with pytest.raises(RadarfloodError, match="where its index needs"):
        rf.open_rainfall(tmp_path).load()


def test_tokyo_datum_moves_the_cells(tmp_path):
    fields = np.zeros((24, 3, 3))
    fields[5, 1, 1] = 10
    (tmp_path / "J.RAP").write_bytes(rap(fields, "1999-09-15"))
    maxima = rf.annual_maxima(
        rf.open_archive(tmp_path), box(133.02, 34.87, 133.17, 34.98), durations="1h"
    )
    peak = maxima.isel(area=0).squeeze()
    # Around Okayama, the world datum has a point 11.5" further north and 9.4" further west.
    assert_allclose(
        [peak.lon - 133.09375, peak.lat - 34.925], [-9.4 / 3600, 11.5 / 3600], atol=1e-4
    )


def test_each_period_is_scanned_on_its_own_mesh(tmp_path):
    (tmp_path / "J.RAP").write_bytes(rap(np.full((24, 3, 3), 2.0), "2000-09-15", 35.05, 132.9375))
    write_gribs(tmp_path, [np.full((12, 10), 5.0)])
    with pytest.warns(RadarfloodWarning, match="smaller than their coarser cells: 2000"):
        maxima = rf.annual_maxima(
            rf.open_archive(tmp_path),
            box(133, 34.9, 133.125, 35),
            durations="1h",
            areas=[2, 50],
            min_coverage=0,
        ).squeeze()
    assert_array_equal(maxima.depth_mm.sel(year=[2000, 2020]), [[2] * 3, [5] * 3])
    assert maxima.used.sel(year=[2000, 2010, 2020]).values.tolist() == [[0, 1, 1], [0] * 3, [1] * 3]
    assert maxima.a0_km2 == pytest.approx(1.055, abs=0.01)
    with pytest.raises(RadarfloodError, match="open_archive"):
        rf.open_rainfall(tmp_path)
