"""ODIM and KNMI composites: synthetic ones, damaged ones, and the real ones."""

import gzip
import warnings

import h5py
import numpy as np
import pandas as pd
import pytest
import rioxarray  # noqa: F401
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Proj

import radarflood as rf
from radarflood import RadarfloodError, RadarfloodWarning
from tests.grids import box, table

LAEA = "+proj=laea +lat_0=55 +lon_0=10 +x_0=1950000 +y_0=-2100000 +ellps=WGS84"
STEREO = "+proj=stere +lat_0=90 +lon_0=0.0 +lat_ts=60.0 +x_0=0 +y_0=0"
STORED = np.array([[0, 10, 255], [4, 6, 8]], dtype=np.uint8)


def write(path, images, groups):
    path.unlink(missing_ok=True)  # HDF5 may keep its lock on a file that it failed to open.
    with h5py.File(path, "w") as root:
        for name, image in images.items():
            root.create_dataset(name, data=image, compression="gzip")
        for name, attrs in groups.items():
            for key, value in attrs.items():
                root.require_group(name).attrs[key] = (
                    np.bytes_(value) if isinstance(value, str) else value
                )
    return path


def odim(folder, end="01:00", minutes=60, quantity="ACRR", at="dataset2/data1", units="m"):
    end = pd.Timestamp(f"2020-07-01 {end}")
    edges = {"start": end - pd.Timedelta(minutes=minutes), "end": end}
    where = {"projdef": f"{LAEA} +units={units}", "xscale": 2000.0, "yscale": 1000.0}
    for name, corner in {"UL": (1700e3, -2600e3), "LR": (1706e3, -2602e3)}.items():
        where[f"{name}_lon"], where[f"{name}_lat"] = Proj(LAEA)(*corner, inverse=True)
    coding = {"quantity": quantity, "gain": 0.5, "offset": 1.0, "nodata": 255.0, "undetect": 0.0}
    groups = {
        "what": {"object": "COMP", "date": f"{end:%Y%m%d}", "time": f"{end:%H%M%S}"},
        "where": where,
        "dataset1/what": {"quantity": "QIND"},
        "dataset2/what": {f"{k}date": f"{t:%Y%m%d}" for k, t in edges.items()}
        | {f"{k}time": f"{t:%H%M%S}" for k, t in edges.items()},
    }
    groups[f"{at}/what"] = groups.get(f"{at}/what", {}) | coding
    images = {"dataset1/data1/data": STORED * 0, "dataset2/data1/data": STORED}
    return write(folder / f"{end:%H%M}.h5", images, groups)


def knmi(folder, formula="GEO=0.5*PV+1.0", earth="+a=6378.137 +b=6356.752", holds="PRECIP_[MM]"):
    groups = {
        "overview": {
            "product_datetime_start": "30-JUN-2020;23:55:00.000",
            "product_datetime_end": "30-JUN-2020;24:00:00.000",
        },
        "geographic": {
            "geo_column_offset": [360.0],
            "geo_row_offset": [4070.0],
            "geo_pixel_size_x": [1.0],
            "geo_pixel_size_y": [-1.0],
        },
        "geographic/map_projection": {"projection_proj4_params": f"{STEREO} {earth}"},
        "image1": {"image_geo_parameter": holds},
        "image1/calibration": {
            "calibration_formulas": formula,
            "calibration_missing_data": [255],
            "calibration_out_of_image": [0],
        },
    }
    return write(folder / "knmi.h5", {"image1/image_data": STORED}, groups)


@pytest.mark.parametrize(("at", "units"), [("dataset2/data1", "m"), ("dataset2", "km")])
def test_odim_values_time_and_place(tmp_path, at, units):
    rain = rf.open_rainfall(odim(tmp_path, at=at, units=units))
    assert_array_equal(rain, [[[0, 6, np.nan], [3, 4, 5]]])
    assert_array_equal(rain[0, 1:, 1:], [[4, 5]])
    assert (rain.time.values[0], rain.step_h) == (np.datetime64("2020-07-01T01:00"), 1)
    assert_allclose(rain.rio.transform_bounds(LAEA), [1700e3, -2602e3, 1706e3, -2600e3], atol=0.1)


@pytest.mark.parametrize("scan_minutes", [0, 4, 15])
def test_odim_rates_take_their_step_from_the_stamps(tmp_path, scan_minutes):
    for end in ("00:15", "00:30", "01:00"):
        odim(tmp_path, end, scan_minutes, "RATE")
    assert_array_equal(rf.open_rainfall(tmp_path)[:, 0, 1], [1.5, 1.5, np.nan, 1.5])


def test_overlapping_totals_are_not_added(tmp_path):
    for end in ("01:00", "01:30", "02:00"):
        odim(tmp_path, end)
    with pytest.warns(RadarfloodWarning, match="overlap"):
        assert rf.open_rainfall(tmp_path)[:, 0, 1].sum() == 12


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"formula": "GEO = 0.500000 * PV + 1.000000"},
        {"earth": "+a=6378137 +b=6356752 +units=km"},
    ],
)
def test_knmi_values_time_and_place(tmp_path, changes):
    path = knmi(tmp_path, **changes)
    path.with_suffix(".h5.gz").write_bytes(gzip.compress(path.read_bytes()))
    rain = rf.open_rainfall(path.with_suffix(".h5.gz"))
    assert_array_equal(rain, [[[np.nan, 6, np.nan], [3, 4, 5]]])
    assert (rain.time.values[0], rain.step_h) == (np.datetime64("2020-07-01"), 5 / 60)
    in_metres = f"{STEREO} +a=6378137 +b=6356752"
    assert_allclose(rain.rio.transform_bounds(in_metres), [360e3, -4072e3, 363e3, -4070e3])


def change(path, group, **attrs):
    with h5py.File(path, "a") as root:
        for key, value in attrs.items():
            stored = np.bytes_(value) if isinstance(value, str) else value
            root.require_group(group).attrs[key] = stored
    return path


def depths(folder, **options):
    """Return a cell that holds 6 in every file, by the hour and minute that its step ends."""
    rain = rf.open_rainfall(folder, **options)[:, 0, 1].to_series().dropna()
    return {f"{time:%H:%M}": depth for time, depth in rain.items()}


def test_odim_totals_whose_period_is_their_parameter(tmp_path):
    for end in ("01:00", "01:30", "02:00"):
        change(odim(tmp_path, end, 0), "dataset2/what", product="RR", prodpar=1.0)
    assert depths(tmp_path) == {"01:00": 6, "02:00": 6}


@pytest.mark.parametrize("has_nominal_seconds", [False, True])
def test_odim_totals_that_end_some_seconds_late(tmp_path, has_nominal_seconds):
    for end in ("010010", "020040", "030015"):
        path = change(odim(tmp_path, f"{end[:2]}:00"), "dataset2/what", endtime=end)
        change(path, "what", time=end if has_nominal_seconds else f"{end[:4]}00")
    assert depths(tmp_path) == {"01:00": 6, "02:00": 6, "03:00": 6}


@pytest.mark.parametrize("rates", [("03:15", "03:30", "03:45"), ("01:45", "02:00", "02:15")])
def test_odim_totals_and_rates_in_one_folder(tmp_path, rates):
    (folder := tmp_path / "rates").mkdir()
    for end in ("01:00", "02:00", "03:00"):
        odim(tmp_path, end)
    for end in rates:
        odim(folder, end, 0, "RATE")
    with pytest.raises(RadarfloodError, match="two quantities, ACRR and RATE"):
        rf.open_archive(tmp_path)
    assert sum(depths(tmp_path, variable="ACRR").values()) == 18
    assert depths(tmp_path, variable="RATE") == dict.fromkeys(rates, 1.5)


def test_odim_forecasts_are_passed_over(tmp_path):
    change(odim(tmp_path, "01:00"), "dataset2/how", simulated="False")
    for end in ("02:00", "03:00"):
        change(change(odim(tmp_path, end), "dataset2/how", simulated="True"), "what", time="010000")
    assert depths(tmp_path) == {"01:00": 6}
    assert rf.open_archive(tmp_path).passed_over == {"ODIM forecasts": 2}


@pytest.mark.parametrize("kind", ["km", "one", "centres"])
def test_odim_cells_in_km_and_corners_at_centres(tmp_path, kind):
    where = {} if kind == "centres" else {"xscale": 2.0 if kind == "km" else 1.0, "yscale": 1.0}
    for name, corner in {"UL": (1701e3, -2600.5e3), "LR": (1705e3, -2601.5e3)}.items():
        if kind == "centres":
            where[f"{name}_lon"], where[f"{name}_lat"] = Proj(LAEA)(*corner, inverse=True)
    rain = rf.open_rainfall(change(odim(tmp_path), "where", **where))
    assert_allclose(rain.rio.transform_bounds(LAEA), [1700e3, -2602e3, 1706e3, -2600e3], atol=0.1)


def test_knmi_labels_and_codes_since_2018(tmp_path):
    path = knmi(tmp_path, "GEO=0.01*PV+0.0", holds="ACCUMULATION_[MM]")
    change(
        path, "image1/calibration", calibration_missing_data=[0], calibration_out_of_image=[65535]
    )
    with warnings.catch_warnings(action="error", category=RadarfloodWarning):
        assert_allclose(rf.open_rainfall(path), [[[0, 0.1, np.nan], [0.04, 0.06, 0.08]]])


def test_knmi_totals_with_the_times_of_their_scans(tmp_path):
    for start, end in [("25", "30"), ("30", "34"), ("35", "43"), ("39", "45"), ("45", "50")]:
        times = {"start": start, "end": end}
        attrs = {f"product_datetime_{k}": f"01-JUL-2020;08:{m}:00.000" for k, m in times.items()}
        change(knmi(tmp_path), "overview", **attrs).rename(tmp_path / f"{start}.h5")
    assert depths(tmp_path) == {f"08:{minute}": 6 for minute in range(30, 55, 5)}


def test_knmi_corners_that_contradict_the_projection(tmp_path):
    path = change(knmi(tmp_path), "geographic", geo_product_corners=[4, 50, 4, 51, 5, 51, 5, 50])
    with pytest.warns(RadarfloodWarning, match="km from the corners"):
        rf.open_archive(path)


def test_reflectivity_is_refused_by_name(tmp_path):
    for path in (odim(tmp_path, quantity="DBZH"), knmi(tmp_path, holds="REFLECTIVITY_[DBZ]")):
        with pytest.raises(RadarfloodError, match="DBZ"):
            rf.open_rainfall(path)


@pytest.mark.parametrize(
    ("creation", "refusal"),
    [
        ({"shape": (10**6, 10**6), "chunks": (9, 9)}, "limit of 100,000,000 cells"),
        ({"shape": (2, 3)}, "never written"),
        ({"shape": (2, 3), "chunks": (1, 3)}, "never written"),
        ({"shape": (2, 3), "external": [("other.bin", 0, 6)]}, "in other files"),
        ({"data": np.ones((20, 30))}, "corners do not agree"),
    ],
)
def test_incomplete_external_or_huge_images_are_refused(tmp_path, creation, refusal):
    with h5py.File(odim(tmp_path), "a") as root:
        del root["dataset2/data1/data"]
        root.create_dataset("dataset2/data1/data", dtype="u1", **creation)
    with pytest.raises(RadarfloodError, match=refusal):
        rf.open_archive(tmp_path)


@pytest.mark.parametrize(("make", "group"), [(odim, "what"), (odim, "where"), (knmi, "image1")])
def test_a_composite_that_lacks_a_group_is_not_passed_over(tmp_path, make, group):
    with h5py.File(make(tmp_path), "a") as root:
        del root[group]
    with pytest.raises(RadarfloodError, match=r"is damaged|no coordinate system"):
        rf.open_archive(tmp_path)


def assert_refused_or_rain(path):
    try:
        rain = rf.open_rainfall(path, step="1h" if path.name != "knmi.h5" else None).values
    except RadarfloodError as error:
        assert path.name in str(error)
    else:
        assert not (rain < 0).any()


@pytest.mark.parametrize("make", [odim, knmi])
@settings(max_examples=80)
@given(
    number=st.integers(0, 999),
    value=st.sampled_from([None, "", "x", "99999999", 0, -1, 1e300, np.nan, [1, 2], [], b"\xff"]),
)
def test_odd_attributes(tmp_path, make, number, value):
    with h5py.File(path := make(tmp_path), "a") as root:
        found = []
        root.visititems(lambda _, item: found.extend((item, key) for key in item.attrs))
        item, key = found[number % len(found)]
        del item.attrs[key]
        if value is not None:
            item.attrs[key] = value
    assert_refused_or_rain(path)


@pytest.mark.parametrize("make", [odim, knmi])
@settings(max_examples=80)
@given(seed=st.integers(0, 10**6), is_cut=st.booleans())
def test_damaged_bytes(tmp_path, make, seed, is_cut):
    random, path = np.random.default_rng(seed), make(tmp_path)
    content = np.fromfile(path, np.uint8)
    content[random.choice(np.flatnonzero(content), 2)] = random.integers(0, 256, 2)
    content[: random.integers(len(content)) if is_cut else None].tofile(path)
    assert_refused_or_rain(path)


@pytest.mark.parametrize(
    ("folder", "end", "most", "place", "total", "missing"),
    [
        ("odim", "2024-11-26T01:00", 51.26, (1.0235, 50.5313), 181_961.19, 2_032_997),
        ("knmi", "2010-08-26T04:00", 1.71, (5.4393, 51.7950), 4_930.71, 398_271),
    ],
)
def test_real_composites(data, cli, tmp_path, folder, end, most, place, total, missing):
    """The expected values are from h5py and pyproj alone."""
    field = rf.open_rainfall(data / folder).sel(time=end).values
    assert (np.nansum(field, dtype=float), np.isnan(field).sum()) == (pytest.approx(total), missing)
    box(*np.subtract(place, 0.002), *np.add(place, 0.002)).to_file(tmp_path / "b.gpkg")
    duration = "1h" if folder == "odim" else "5min"
    options = f"--durations {duration} --end {end} --out"
    cli("dad", data / folder, "--basins", tmp_path / "b.gpkg", options, tmp_path / "out")
    assert table(tmp_path / "out/dad_maxima.csv").depth_mm.max() == pytest.approx(most)
