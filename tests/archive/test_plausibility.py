"""Values that do not behave like the rain of each step in mm, whatever the files say."""

import warnings

import numpy as np
import pytest

import radarflood as rf
from radarflood.archive import block_runner
from tests.grids import cells_box, make_rain, showers, study_files

HOURS = np.array([2, 4, 16, 8, 6, 12])[:, None, None] * np.linspace(0.5, 1, 30).reshape(5, 6)
DAYS = showers(24 * 20).reshape(20, 24, 5, 6)


def plausibility_warnings(rain, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        rf.annual_maxima(rain, cells_box(5, 6), **options)
    return " ".join(str(each.message) for each in caught if "`units" in str(each.message))


@pytest.mark.parametrize("block", [7, 2200])
@pytest.mark.parametrize(
    ("totals", "label"),
    [
        (HOURS.cumsum(axis=0), "ACCUMULATED TOTAL GRID SCALE PRECIPITATION"),
        (DAYS.cumsum(axis=1).reshape(-1, 5, 6), "rain"),
    ],
    ids=["since the start", "since midnight"],
)
def test_running_totals_are_refused_until_overruled(
    cli, tmp_path, monkeypatch, totals, label, block
):
    monkeypatch.setattr(block_runner, "BLOCK_STEPS", block)
    rain = make_rain(totals).assign_attrs(long_name=label)
    command = "dad", *study_files(tmp_path, rain), "--durations 1h --out", tmp_path / "o"
    for _ in ("scanned", "resumed"):
        said = cli(*command, expect=2).err
        assert "running totals" in said and "--totals step" in said
    cli(*command, "--totals step")


@pytest.mark.parametrize(
    ("attrs", "is_warned"),
    [
        ({}, True),
        ({"long_name": "1-hour accumulated precipitation"}, True),
        ({"units": "mm/h"}, False),
        ({"cell_methods": "time: mean"}, False),
    ],
)
def test_a_storm_that_only_grows_is_read(cli, tmp_path, attrs, is_warned):
    files = study_files(tmp_path, make_rain(np.sort(HOURS, axis=0)).assign_attrs(attrs))
    said = cli("dad", *files, "--durations 1h --out", tmp_path / "o").err
    assert ("running totals" in said) == is_warned


def test_an_array_of_running_totals_is_warned_of():
    with pytest.warns(rf.RadarfloodWarning, match="running totals"):
        rf.annual_maxima(make_rain(HOURS.cumsum(axis=0)), cells_box(5, 6))


@pytest.mark.parametrize(
    ("factor", "units"), [(0.001, "units=m`"), (1 / 25.4, "units=in`"), (40, "units=0.1mm")]
)
def test_a_years_total_suggests_other_units_until_they_are_given(tmp_path, factor, units):
    daily = showers(730, seed=2) * 5 * factor
    make_rain(daily.round() if factor > 1 else daily, "2001-01-02", "24h").to_netcdf(
        tmp_path / "r.nc"
    )
    assert units in plausibility_warnings(rf.open_archive(tmp_path / "r.nc"))
    assert "other units" not in plausibility_warnings(
        rf.open_archive(tmp_path / "r.nc", units="mm")
    )


def test_a_window_beyond_the_world_record_is_named():
    rain = showers(100)
    rain[30:53, 3, 2] = 450 + np.arange(23) % 2
    assert "in 24 h is beyond the world record" in plausibility_warnings(make_rain(rain))


@pytest.mark.parametrize("wetness", [0.3, 5], ids=["dry", "wet"])
def test_ordinary_rain_gets_no_warning(wetness):
    daily = (showers(730, seed=2) * wetness).round(1)
    daily[400] = 900 if wetness > 1 else 30
    assert plausibility_warnings(make_rain(daily, "2001-01-02", "24h")) == ""


def test_cells_that_are_never_observed_are_named_by_their_area():
    rain = showers(50)
    rain[:, 0, 0] = np.nan
    with pytest.warns(rf.RadarfloodWarning, match=f"{1 / 1.5**2:.1%} of its area"):
        rf.annual_maxima(make_rain(rain), cells_box(1.5, 1.5))
