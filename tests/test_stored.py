"""What users stored with each release still opens. Never rewrite the samples.

They hold synthetic rain: in year n of twelve, one day has (40 + n²) mm times ``PATTERN``.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import genextreme

import radarflood as rf
from tests.grids import table

STORED = Path(__file__).parent / "stored"
PATTERN = np.array([[1, 0.5, 0.25], [0.5, 0.25, 0]])
PEAKS = 40 + np.arange(12.0) ** 2


@pytest.fixture(params=sorted(STORED.glob("version-*")), ids=lambda path: path.name)
def sample(request):
    return request.param


@pytest.fixture
def stored(sample, tmp_path, monkeypatch):
    shutil.copytree(sample, tmp_path, dirs_exist_ok=True)
    shutil.unpack_archive(tmp_path / "rain.zarr.zip", tmp_path / "rain.zarr")
    # A run.json holds absolute paths, and the samples were made in a folder called /study.
    record = (tmp_path / "results/run.json").read_text(encoding="utf-8")
    record = record.replace('"/study/', f'"{tmp_path.as_posix()}/')
    (tmp_path / "results/copy.json").write_text(record, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_zarr_store_opens_and_can_be_extended(stored, cli):
    rain = rf.open_rainfall("rain.zarr")
    assert_allclose(rain.sum("time"), PEAKS.sum() * PATTERN)
    rain[:5].assign_coords(time=rain.time[-5:].values + np.timedelta64(5, "D")).to_netcdf("more.nc")
    assert "Added 5" in cli("ingest more.nc --basins basin.geojson --out rain.zarr").out


@pytest.mark.parametrize("study", ["study.toml", "results/copy.json"])
def test_a_study_with_its_catalog_runs_again_into_its_folder(stored, cli, study):
    cli(f"dad {study} --out results")
    assert_allclose(table(stored / "results/dad_maxima.csv").depth_mm[:2], [161, 161 * 0.75], 1e-6)


def test_stored_results_open_completely(sample, stored, cli):
    said = cli("envelope results --distribution gumbel --out new")
    page = (stored / "new/report.html").read_text(encoding="utf-8")
    assert "fixed clock intervals" in page and "fixed clock intervals" not in said.err
    assert ("was not screened" in page) == (sample.name == "version-1")
    levels = table(stored / "new/quantiles.csv").query("duration_h == 24 and return_period == 100")
    assert levels.upper_mm.iloc[0] > 1.3 * levels.depth_mm.iloc[0]
    assert_allclose(
        table(stored / "new/annual_maxima.csv").query("duration_h == 24").depth_mm[::4], PEAKS
    )
    assert table(stored / "new/envelope.csv").q_m3s_km2.notna().any()


def test_site_fits_give_the_depth_of_their_gev(stored, cli):
    fits = json.loads((stored / "transposition/site_fits.json").read_text(encoding="utf-8"))
    name, gev = next(iter(fits["basins"].items()))
    hours = f"{fits['duration_h'][0]:g}h"
    cli(f"storm random --from-run transposition --basin {name} --duration {hours} --out storm")
    depth = genextreme.ppf(0.99, gev["k"][0], gev["location"][0], gev["scale"][0])
    storms = table(stored / "storm/hyetograph.csv")
    assert_allclose(storms.groupby("member").rain_mm.sum(), depth, rtol=1e-3)


def test_a_newer_format_is_refused(stored, cli):
    xr.load_dataset("results/results.nc").assign_attrs(format_version=99).to_netcdf("newer.nc")
    assert "Upgrade radarflood" in cli("envelope newer.nc", expect=2).err


@pytest.mark.parametrize(
    ("option", "name"), [("constants", "constants.json"), ("network", "network.toml")]
)
def test_runoff_constants_and_a_network_give_their_flood(cli, tmp_path, option, name):
    """Each holds the reference flood's constants; the network has them twice, behind a 2 h lag."""
    rain = "".join(f"{hour},{mm}\n" for hour, mm in enumerate([5, 20, 60, 90, 30, 10], 1))
    (tmp_path / "storm.csv").write_text(f"end_h,rain_mm\n{rain}")
    stored = STORED / "runoff-1" / name
    cli("flood route", tmp_path / "storm.csv", f"--{option}", stored, "--out", tmp_path / "out")
    peaks = table(tmp_path / "out/peaks.csv").set_index("site")
    assert_allclose(peaks.loc["甲ダム", ["peak_m3s", "peak_time_h"]].tolist(), [1043.25, 6.3], 1e-4)
    factor = json.loads((stored.parent / "constants.json").read_bytes())["interval_factor"]
    assert peaks.upper_m3s["甲ダム"] == pytest.approx(1043.25 * factor, 1e-4)
    if option == "network":
        assert_allclose(
            peaks.loc["基準点", ["peak_m3s", "peak_time_h"]].tolist(), [2086.5, 8.3], 1e-3
        )
