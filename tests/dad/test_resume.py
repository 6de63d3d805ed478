"""Finished blocks are reused, and stale ones never."""

import os

import numpy as np
import pytest
import xarray as xr

import radarflood as rf
from radarflood.archive import block_runner
from tests.grids import cells_box, make_rain, showers, study_files

RAIN = make_rain(showers(4 * 365), "2001-01-02", "24h")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Scan with the cache, check against a scan without it, and count the blocks computed."""
    calls, real = [], block_runner.analyse_block
    monkeypatch.setattr(block_runner, "analyse_block", lambda *task: calls.append(1) or real(*task))

    def counted(source, basin=(5, 6), reading=None, **options):
        arguments = rf.open_archive(source, **(reading or {})), cells_box(*basin)
        fresh = rf.annual_maxima(*arguments, **options)
        calls.clear()
        xr.testing.assert_identical(
            rf.annual_maxima(*arguments, cache=tmp_path / "cache", **options), fresh
        )
        return len(calls)

    return counted


def write_years(folder, years):
    folder.mkdir(exist_ok=True)
    for year in years:
        RAIN[365 * year : 365 * (year + 1)].to_netcdf(folder / f"{year}.nc")
    return folder


def test_adding_a_year_computes_that_year(run, tmp_path):
    folder = write_years(tmp_path / "rain", range(3))
    assert [run(folder), run(folder), run(write_years(folder, [3]))] == [3, 0, 1]


def test_extending_a_store_computes_only_what_its_last_chunk_touches(run, cli, tmp_path):
    counts = []
    for rain in (RAIN[:1095], RAIN):
        cli("ingest", *study_files(tmp_path, rain), "--out", tmp_path / "cut.zarr")
        counts.append(run(tmp_path / "cut.zarr"))
    assert counts == [3, 2]


def test_a_changed_file_with_the_same_size_and_date_is_read_again(run, tmp_path):
    folder = write_years(tmp_path / "rain", range(3))
    run(folder)
    before = os.stat(folder / "2.nc")
    RAIN[730:1095].copy(data=np.full((365, 5, 6), 99, "f4")).to_netcdf(folder / "2.nc")
    os.utime(folder / "2.nc", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run(folder) == 1


@pytest.mark.parametrize(
    "change",
    [
        {"method": "ranked"},
        {"areas": [3]},
        {"durations": "2d"},
        {"basin": (5, 5.5)},
        {"reading": {"scale": 2}},
        {"reading": {"missing": [0.1]}},
        {"reading": {"units": "cm"}},
    ],
)
def test_changed_settings_are_computed_again(run, tmp_path, change):
    folder = write_years(tmp_path / "rain", range(2))
    assert [run(folder), run(folder, **change)] == [2, 2]


def test_a_damaged_block_is_computed_again(run, tmp_path):
    folder = write_years(tmp_path / "rain", range(2))
    run(folder)
    block = min((tmp_path / "cache").iterdir())
    block.write_bytes(block.read_bytes()[:500])
    assert run(folder) == 1


def test_only_our_own_blocks_are_deleted(run, tmp_path):
    folder, cache = write_years(tmp_path / "rain", range(2)), tmp_path / "cache"
    cache.mkdir()
    theirs = [cache / name for name in ("block-A.shp", "block-1.npz", f"block-{'a' * 40}.txt")]
    for path in theirs:
        path.write_text("mine")
    run(folder)
    run(folder, method="ranked")
    assert all(path.exists() for path in theirs) and len(list(cache.iterdir())) == 3 + 2


def test_rain_that_cannot_resume_says_so_and_leaves_the_cache(run, tmp_path):
    folder = write_years(tmp_path / "rain", range(2))
    run(folder)
    with pytest.warns(rf.RadarfloodWarning, match="cannot resume"):
        rf.annual_maxima(rf.open_rainfall(folder)[:400], cells_box(5, 6), cache=tmp_path / "cache")
    assert run(folder) == 0
