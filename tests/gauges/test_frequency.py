import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import radarflood as rf
from radarflood import RadarfloodWarning
from tests.gauges.records import annual_table
from tests.grids import table

NAMES = {
    "exp": "exponential",
    "gum": "gumbel",
    "gev": "gev",
    "gpa": "gpd",
    "pe3": "pearson3",
    "ln3": "lognormal3",
}


def fit_table(depths, durations=(24.0,), **options):
    return rf.gauge_frequency(rf.gauge_maxima(annual_table(depths, durations)), **options)


def test_the_sakata_downloads_match_the_reference_values_from_r(cli, data, reference, tmp_path):
    cases = json.loads((reference / "frequency.json").read_text(encoding="utf-8"))["cases"]
    case = next(case for case in cases if case["id"] == "sakata_daily_R")
    said = cli(
        "gauge frequency",
        data / "jma-gauges/sakata-daily",
        "--return-periods 2,10,50,100,200 --out",
        tmp_path,
    )
    assert "reduced variate" in said.out
    assert_allclose(
        table(tmp_path / "annual_maxima.csv").query("duration_h == 24").depth_mm, case["data"]
    )
    found = table(tmp_path / "quantiles.csv").query("duration_h == 24")
    for key, name in NAMES.items():
        assert_allclose(
            found[found.distribution == name].depth_mm, case["expected"][f"{key}.quantiles"], 1e-5
        )
    longest = found.query("return_period == 100 and slsc <= 0.04")
    assert (
        longest.chosen.tolist()
        == (longest.jackknife_error_mm == longest.jackknife_error_mm.min()).tolist()
    )
    assert table(tmp_path / "intensity_formulas.csv").formula.nunique() == 4


@pytest.mark.parametrize(
    ("depths", "reason"), [([50] * 20, "same value"), ([50, 60, 90], "too few")]
)
def test_a_constant_or_short_series_has_no_fit_and_the_reason(cli, tmp_path, depths, reason):
    (tmp_path / "rain.csv").write_text(
        "year,24h\n" + "".join(f"{2000 + n},{d}\n" for n, d in enumerate(depths))
    )
    assert "no fit" in cli("gauge frequency", tmp_path / "rain.csv", "--out", tmp_path / "out").err
    found = table(tmp_path / "out/quantiles.csv")
    assert (
        found.depth_mm.isna().all()
        and found.reason.str.contains(reason).all()
        and not found.chosen.any()
    )


def test_one_series_that_fails_does_not_stop_the_others():
    sample = stats.gumbel_r.rvs(100, 30, 40, random_state=0)
    found = fit_table(np.c_[sample, np.full(40, 7)], distributions="gumbel", fit="likelihood")
    assert_allclose(
        found.depth_mm[:, 0, 0, 3],
        [stats.gumbel_r.ppf(0.99, *stats.gumbel_r.fit(sample)), np.nan],
        1e-6,
    )


def test_when_no_fit_passes_none_is_chosen():
    with pytest.warns(RadarfloodWarning, match="no fit passes"):
        found = fit_table(np.r_[np.linspace(50, 52, 15), np.linspace(200, 202, 15)])
    assert not found.chosen.any() and found.adopted.sel(distribution="gev").all()


def test_a_fit_near_its_upper_bound_gives_a_warning():
    with pytest.warns(RadarfloodWarning, match="upper bound"):
        fit_table(np.linspace(50, 100, 30), distributions="gpd")


@pytest.mark.parametrize(
    ("name", "b", "n"),
    [("talbot", 40, 1), ("sherman", 0, 0.6), ("kuno-ishiguro", -0.8, 0.5), ("cleveland", 9, 0.75)],
)
def test_intensity_formulas_recover_their_constants(name, b, n):
    minutes = np.array([10, 30, 60, 180, 720, 1440])
    found = rf.fit_intensity(minutes, 1500 / (minutes**n + b), name)
    assert_allclose([found.a, found.b, found.n], [1500, b, n], rtol=1e-5)
