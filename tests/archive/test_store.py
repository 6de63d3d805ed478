import numpy as np
import pytest
import xarray as xr
import zarr
from numpy.testing import assert_array_equal

import radarflood as rf
from tests.grids import cells_box, contents, rain_of, showers, study_files

RAIN = rain_of(showers(2000, 9, 9))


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


def test_what_does_not_fit_is_refused_and_changes_nothing(ingest, tmp_path):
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
