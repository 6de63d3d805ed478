"""The gauge and storm commands read ``basin_rain.csv`` as ``series`` writes it."""

import json
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.jobs import execute
from radarflood.jobs.means.basin_rain import _iso_times
from radarflood.options.means import SeriesOptions
from tests.grids import CRS, NORTH, WEST, box, make_rain, study_files, table

NAMES = ["007", "=1+1", "髙瀬川① 上流", 'a,b;"c"', "date", "2020", "rain (in)", "合計", "<b>$x$"]
YEARS = 10


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """Each basin is one column of cells."""
    folder, random = tmp_path_factory.mktemp("chain"), np.random.default_rng(1)
    hours = len(pd.date_range("2001-01-01 01:00", f"{2001 + YEARS}-01-01", freq="h"))
    storms = np.repeat(random.exponential(3, hours // 12) * (random.random(hours // 12) < 0.08), 12)
    values = (storms[:, None, None] * random.gamma(1.5, 1, (hours, 2, len(NAMES)))).round(1)
    values[:3] = values[500:520] = np.nan
    rain = make_rain(values, "2001-01-01 01:00").assign_attrs(synthetic=1)
    basins = pd.concat(
        box(WEST + 1000 * at, NORTH - 2000, WEST + 1000 * (at + 1), NORTH, CRS, name)
        for at, name in enumerate(NAMES)
    )
    archive, _, polygons = study_files(folder, rain, basins)
    return folder, values.mean(axis=1), {"archive": archive, "basins": polygons}


def series(inputs, out, **settings):
    with warnings.catch_warnings(action="ignore", category=rf.RadarfloodWarning):
        found = execute(
            SeriesOptions.check(**inputs[2], **settings, timezone="+09:00", out=inputs[0] / out)
        )
    return inputs[0] / out / "basin_rain.csv", found.means


@pytest.fixture(scope="module")
def long_file(inputs):
    return series(inputs, "long", select=[NAMES[2], NAMES[3]])[0]


def test_awkward_basin_names_survive_the_csv(inputs, cli, tmp_path):
    path, means = series(inputs, "names", end="2001-02-10")
    assert list(table(path))[-1] == "synthetic"
    back = rf.read_gauges(path)
    assert back.station.values.tolist() == NAMES
    xr.testing.assert_allclose(back, means.drop_vars("area_km2"))
    assert back.attrs.items() >= (means.attrs | {"files": [str(path)]}).items()
    cli("gauge maxima", path, "--durations 1h --out", tmp_path)
    found = table(tmp_path / "annual_maxima.csv")
    assert_allclose(found.depth_mm, np.nanmax(inputs[1][: len(back)], axis=0), atol=1e-3)
    cli("gauge similarity", path, "--start 2001-02-01 --min-total 1 --out", tmp_path)
    assert len(table(tmp_path / "gauges.csv")) == len(NAMES)


@pytest.mark.parametrize(
    "command",
    [
        "gauge frequency --durations 24h --distribution gumbel",
        "storm joint",
        "storm stretch",
        "storm block",
        "storm random --members 5",
        "storm effective",
    ],
)
def test_each_command_reads_one_basin(inputs, long_file, cli, tmp_path, command):
    cli(command, long_file, "--select", shlex.quote(NAMES[2]), "--out", tmp_path)
    [read] = json.loads((tmp_path / "run.json").read_bytes())["inputs"]["gauges"]
    assert (read["station"], read["first"]) == (NAMES[2], "2001-01-01T04:00+09:00")
    assert read["coverage"] == pytest.approx(np.isfinite(inputs[1][3:, 2]).mean())


def test_the_methods_take_the_array(inputs):
    means = rf.basin_series(
        rf.open_archive(inputs[2]["archive"]), rf.read_basins(inputs[2]["basins"])
    )
    largest = pd.Series(inputs[1][:, 0]).rolling(24, min_periods=1).sum().max()
    assert rf.gauge_maxima(means, "24h").depth_mm[0].max() == pytest.approx(largest, abs=0.02)
    assert rf.find_events(means.sel(station="007")).total_mm[0] == pytest.approx(largest, abs=0.02)


@pytest.mark.parametrize("zone", ["UTC", "-03:30", "Europe/Berlin"])
def test_times_are_spelled_as_in_every_other_table(zone):
    times = pd.date_range("2020-10-24", periods=300, freq="10min", tz="UTC")
    stamps = times.tz_localize(None).to_numpy().astype("datetime64[s]")
    assert _iso_times(stamps, zone).tolist() == [t.isoformat() for t in times.tz_convert(zone)]
