import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr
from numpy.testing import assert_array_equal

import radarflood as rf
from radarflood.archive.store.transaction import Transaction
from tests.grids import CRS, cells_box, contents, make_rain, showers, study_files

RAIN = make_rain(showers(2000, 9, 9))


@pytest.fixture
def ingest(cli, tmp_path):
    def run(rain, basin=None, **outcome):
        files = study_files(tmp_path, rain, cells_box(3, 4) if basin is None else basin)
        return cli("ingest", *files, "--out", tmp_path / "cut.zarr", **outcome)

    return run


def test_plain_xarray_opens_a_store_that_grew_in_pieces(ingest, tmp_path):
    for steps in (slice(0, 700), slice(1500, 2000), slice(600, 1600)):
        ingest(RAIN[steps])
    assert "Added 0 fields" in ingest(RAIN).out
    stored = xr.open_zarr(tmp_path / "cut.zarr")
    assert stored.attrs["radarflood_store_version"] == 1
    assert_array_equal(stored.rain, RAIN[:, :5, :6])
    assert_array_equal(stored.time, RAIN.time)
    direct, cut = (
        rf.annual_maxima(r, cells_box(3, 4)) for r in (RAIN, rf.open_archive(tmp_path / "cut.zarr"))
    )
    xr.testing.assert_allclose(direct, cut)


def test_gaps_stay_gaps(ingest, tmp_path):
    ingest(RAIN[[0, 1, 2, 9]])
    assert rf.open_archive(tmp_path / "cut.zarr").series[0].present.sum() == 4


def test_incompatible_rain_is_refused_and_changes_nothing(ingest, tmp_path):
    ingest(RAIN[10:50])
    for rain, basin, message in [
        (RAIN[40:60].copy(data=RAIN[40:60].values + 1), None, "already holds other rain"),
        (RAIN[:20], None, "starts earlier"),
        (RAIN[50:60], cells_box(6, 6), "other basins"),
        (RAIN[50:90:2], None, "other step"),
    ]:
        assert message in ingest(rain, basin, expect=2).err
        assert_array_equal(rf.open_rainfall(tmp_path / "cut.zarr"), RAIN[10:50, :5, :6])


def test_an_interrupted_append_leaves_the_store_as_it_was(ingest, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    ingest(RAIN[:100])
    with monkeypatch.context() as patch:
        patch.setattr(zarr, "consolidate_metadata", interrupt)
        ingest(RAIN[100:], expect=130)
    assert_array_equal(xr.open_zarr(tmp_path / "cut.zarr").rain, RAIN[:100, :5, :6])
    ingest(RAIN[900:950])
    rain = xr.open_zarr(tmp_path / "cut.zarr").rain
    assert np.isnan(rain[100:900]).all()
    assert_array_equal(rain[900:], RAIN[900:950, :5, :6])


def test_someone_elses_store_is_left_alone(ingest, tmp_path):
    RAIN[:3].to_zarr(tmp_path / "cut.zarr", zarr_format=2)
    before = contents(tmp_path / "cut.zarr")
    assert "not a store that ingest made" in ingest(RAIN[:9], expect=2).err
    assert contents(tmp_path / "cut.zarr") == before


def test_refused_rain_never_appears_in_the_store(ingest, tmp_path):
    store = tmp_path / "cut.zarr"
    for steps in (slice(0, 10), slice(1590, 1600)):
        ingest(RAIN[steps])
    before = contents(store)
    other = RAIN.copy(data=RAIN.values + 1)
    for steps in (slice(0, 1590), slice(10, 1591), slice(10, 2000)):
        assert "left as it is" in ingest(other[steps], expect=2).err
        assert contents(store) == before
    ingest(RAIN[1990:])
    assert xr.open_zarr(store).rain.notnull().any(["y", "x"]).sum() == 30


@pytest.mark.parametrize("is_killed", [False, True])
def test_an_interruption_at_any_move_is_undone(ingest, tmp_path, monkeypatch, is_killed):
    store, replace = tmp_path / "cut.zarr", os.replace
    ingest(RAIN[[0, 1, 2, 9]])
    before = contents(store)
    for last in ("rain/0.0.0", "rain/1.0.0", "present/0", ".zmetadata"):

        def stop_after(source, target, last=last):
            replace(source, target)
            if Path(target) == store / last and "new" in Path(source).parts:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", stop_after)
            if is_killed:
                patch.setattr(Transaction, "__exit__", lambda *_: None)
            ingest(RAIN[:800], expect=130)
        if is_killed:
            assert "Added 0" in ingest(RAIN[:3]).out
        assert contents(store) == before


def test_a_first_ingest_that_fails_leaves_nothing(ingest, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(zarr, "consolidate_metadata", interrupt)
    ingest(RAIN[:9], expect=130)
    assert not list(tmp_path.glob("*cut.zarr*"))


def as_first_released(store):
    group = zarr.open_group(store, mode="r+", use_consolidated=False)
    del group["time_bounds"], group["time"].attrs["bounds"], group.attrs["radarflood_readings"]
    group.attrs["coordinates"] = group.attrs["coordinates"].replace(" time_bounds", "")
    zarr.consolidate_metadata(store)
    return group


def test_refused_rain_left_by_the_first_release_is_cleared(ingest, tmp_path):
    store = tmp_path / "cut.zarr"
    ingest(RAIN[[0, 1, 2, 800]])
    rain = as_first_released(store)["rain"]
    rain.resize((1900, 5, 6))
    rain[3:800], rain[801:] = 7, 7
    ingest(RAIN[1990:])
    stored = xr.open_zarr(store)
    assert_array_equal(stored.rain.dropna("time"), RAIN[np.r_[:3, 800, 1990:2000], :5, :6])
    assert_array_equal(stored.time_bounds[:, 1], RAIN.time)


def test_each_field_has_its_bounds(ingest, tmp_path):
    for steps in (slice(0, 5), slice(8, 12)):
        ingest(RAIN[steps])
    stored = xr.open_zarr(tmp_path / "cut.zarr")
    ends = RAIN.time.values[:12]
    assert_array_equal(stored[stored.time.bounds].T, [ends - np.timedelta64(1, "h"), ends])
    assert list(stored.data_vars) == ["rain"] and stored.x.encoding.get("_FillValue") is None


@pytest.mark.parametrize(
    "option",
    [
        {"scale": 0.1},
        {"units": "cm"},
        {"units": "mm/day", "step": "1h"},
        {"scale": 0.1, "missing": [1]},
        {"crs": CRS, "variable": "precip"},
        {"timezone": "+09:00", "stamp": "start"},
        {"catalog": "tenths.toml"},
    ],
)
def test_source_options_are_applied_once(cli, tmp_path, monkeypatch, option):
    monkeypatch.chdir(tmp_path)
    Path("tenths.toml").write_text("scale = 0.1\nmissing = [1]\nvariable = 'precip'")
    files = study_files(tmp_path, make_rain(np.full((9, 5, 6), 10)).rename("precip"))
    flags = [f"--{name} {np.ravel(value)[0]}" for name, value in option.items()]
    cli("ingest", *files, *flags, "--out cut.zarr")
    direct = rf.open_rainfall(files[0], **option)
    for given in (option, {}):
        cut = rf.open_rainfall("cut.zarr", **given)
        assert_array_equal(cut, direct)
        assert_array_equal(cut.time, direct.time)


@pytest.mark.parametrize("is_recorded", [True, False])
def test_an_option_that_the_store_may_not_have_had_is_refused(ingest, tmp_path, is_recorded):
    store = tmp_path / "cut.zarr"
    ingest(RAIN[:9])
    if not is_recorded:
        as_first_released(store)
    for option in ({"scale": 0.1}, {"units": "cm"}, {"missing": [0]}, {"crs": "EPSG:3857"}):
        with pytest.raises(rf.RadarfloodError, match=f"already in mm.*{next(iter(option))}"):
            rf.open_archive(store, **option)
    harmless = {"units": "mm/h", "scale": 1, "missing": [-1], "crs": CRS, "variable": "precip"}
    assert_array_equal(rf.open_rainfall(store, **harmless), RAIN[:9, :5, :6])
    with pytest.warns(rf.RadarfloodWarning, match="not its stamps"):
        assert_array_equal(rf.open_rainfall(store, timezone="JST").time, RAIN.time[:9])


@pytest.mark.parametrize("change", ["x", "y", "time", "units", "scale_factor"])
def test_a_store_changed_in_place_is_scanned_again(tmp_path, change):
    def scan(**cache):
        return rf.annual_maxima(rf.open_archive(store), cells_box(2, 2), **cache)

    store = tmp_path / "theirs.zarr"
    RAIN[:50].to_zarr(store, zarr_format=2)
    before = scan(cache=tmp_path / "cache")
    group = zarr.open_group(store, mode="r+", use_consolidated=False)
    if change in group:
        group[change][:] = group[change][:][::-1]
    else:
        group["rain"].attrs[change] = {"units": "in", "scale_factor": 0.5}[change]
    zarr.consolidate_metadata(store)
    xr.testing.assert_equal(scan(cache=tmp_path / "cache"), scan())
    assert not scan().equals(before)


def test_a_store_whose_times_were_changed_does_not_grow(ingest, tmp_path):
    ingest(RAIN[:9])
    time = zarr.open_array(tmp_path / "cut.zarr/time", mode="r+")
    time[:] = time[:][::-1]
    assert "have been changed" in ingest(RAIN[20:29], expect=2).err


@pytest.fixture
def two_corners(ingest, tmp_path):
    """Uniform rain, kept in rows and columns 0 to 3 and 8 to 11."""
    far = cells_box(2, 2, "far")
    far.geometry = far.translate(10_000, -10_000)
    ingest(make_rain(np.full((9, 12, 12), 10)), pd.concat([cells_box(2, 2), far]))
    return tmp_path / "cut.zarr"


def test_cells_that_were_not_kept_are_gaps_in_the_array(two_corners):
    rain = rf.open_rainfall(two_corners)
    assert rain.shape == (9, 12, 12) and rain[0].notnull().sum() == 32


def test_only_kept_cells_can_be_ingested_again(two_corners, cli, tmp_path):
    for side, code, words in [(5, 2, "lacks 9 of the 25 cells"), (4, 0, "")]:
        cells_box(side, side).to_file(basins := tmp_path / f"{side}.gpkg")
        out = tmp_path / "again.zarr"
        assert (
            words in cli("ingest", two_corners, "--basins", basins, "--out", out, expect=code).err
        )
    assert rf.open_rainfall(out).shape == (9, 4, 4)


def test_a_basin_beyond_the_cells_kept_is_refused(two_corners, cli, tmp_path):
    between = cells_box(2, 2)
    between.geometry = between.translate(5000, -5000)
    for basin in (cells_box(8, 8), between):
        with pytest.raises(rf.RadarfloodError, match="keeps only the cells around"):
            rf.annual_maxima(rf.open_rainfall(two_corners), basin)
    between.to_file(basins := tmp_path / "between.gpkg")
    for command in ("dad", "run", "exceed"):
        said = cli(command, two_corners, "--basins", basins, "--out", tmp_path / "out", expect=2)
        assert "keeps only the cells around" in said.err
    found = rf.annual_maxima(rf.open_rainfall(two_corners), cells_box(4, 4), durations=["1h"])
    assert (found.depth_mm == 10).all()


def test_neither_a_slice_nor_an_exclusion_hides_which_cells_were_kept(two_corners):
    for rain in (rf.open_rainfall(two_corners)[1:], xr.open_zarr(two_corners).rain):
        with pytest.raises(rf.RadarfloodError, match="keeps only the cells around"):
            rf.annual_maxima(rain, cells_box(8, 8))
    rows = pd.DataFrame({"start": ["2020-07-01T01:00"], "end": ["2020-07-01T02:00"]})
    with pytest.raises(rf.RadarfloodError, match="keeps only the cells around"):
        rf.annual_maxima(rf.open_archive(two_corners), cells_box(8, 8), exclude=rows)


def test_a_factor_forgotten_on_appending_is_named(cli, tmp_path):
    files, store = study_files(tmp_path, make_rain(showers(48))), tmp_path / "mixed.zarr"
    cli("ingest", *files, "--end 2020-07-01 --scale 0.1 --out", store)
    assert "--scale 0.1" in cli("ingest", *files, "--start 2020-07-02 --out", store).err
    assert "--scale" in cli("dad", store, *files[1:], "--scale 0.1 --out", tmp_path, expect=2).err


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_rain_that_was_added_after_consolidation_is_read(tmp_path):
    rain, path = make_rain(showers(20)).to_dataset(name="rain"), tmp_path / "rain.zarr"
    rain.drop_vars("rain").to_zarr(path, zarr_format=3, consolidated=True)
    rain.to_zarr(path, mode="a", consolidated=False)
    assert rf.open_archive(path, crs=CRS).step_count == 20
