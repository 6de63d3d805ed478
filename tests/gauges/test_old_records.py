import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import radarflood as rf
from radarflood import RadarfloodError, RadarfloodWarning
from tests.gauges.records import annual_table, showers
from tests.grids import box, table


def rain_with_few_early_gauges():
    rain = showers(16, gauges=6) * np.linspace(0.6, 1.4, 6)
    rain[:1461, 2:] = np.nan
    return rain


def test_sauerland(cli, data, tmp_path):
    said = cli(
        "gauge old-records", data / "sauerland/daily.csv.gz", "--reliable-from 1955 --out", tmp_path
    )
    assert "made things worse for the gauges of 1931–1940" in said.err
    written = table(tmp_path / "corrected.csv").set_index("year")
    weights, again = written.weight, rf.read_gauges(tmp_path / "corrected.csv")
    assert_allclose(again.sel(duration=24).squeeze().dropna("year"), written.corrected_mm.dropna())
    assert_allclose(
        weights[[1931, 1940, 1941, 1944, 1955]], [1.137, 1.137, 1.072, 1.072, 1], atol=5e-4
    )
    assert json.loads((tmp_path / "summary.json").read_text())["k"] == pytest.approx(
        0.293, abs=0.002
    )
    four = table(tmp_path / "comparison.csv").query("fit == 'moments' and return_period == 100")
    assert_allclose(four.depth_mm, [62.6, 62.9, 64.2, 67.7], atol=0.15)
    assert four.sd_mm.iloc[-1] == pytest.approx(2.7, abs=0.1)


def test_weights_and_spread_agree_with_pandas():
    rain = rain_with_few_early_gauges()
    found = rf.correct_old_records(rain, 2005, duration="2d", records=50)
    totals = rain.to_pandas().shift(-1, "D").rolling(2).sum()["2005":]
    full, old = (totals.iloc[:, :n].mean(axis=1).groupby(totals.index.year) for n in (6, 2))
    assert found.corrected.weight[0] == pytest.approx((full.max() / old.max()).mean())
    peaks = totals.loc[full.idxmax()]
    assert found.k == pytest.approx(
        (peaks.std(axis=1, ddof=0) / peaks.mean(axis=1)).mean(), rel=0.02
    )
    assert (found.self_check.rms_after_percent < found.self_check.rms_before_percent).all()


def test_with_k_zero_the_uncertain_estimate_equals_the_corrected_one():
    depths = (
        rf.correct_old_records(rain_with_few_early_gauges(), 2005, k=0, records=9)
        .comparison.set_index("case")
        .depth_mm
    )
    assert_allclose(depths["uncertain"], depths["corrected"])


def test_negative_draws_are_counted():

    found = rf.correct_old_records(rain_with_few_early_gauges(), 2005, k=2, records=2000)
    below = norm.cdf(-np.sqrt(found.corrected.gauges) / 2)
    assert found.redrawn == pytest.approx(2000 * (below / (1 - below)).sum(), rel=0.05)


def test_a_table_is_warned_of_and_takes_thiessen_weights():
    depths = np.outer(np.arange(50, 62), [1.0, 2.0])
    depths[0, 1] = np.nan
    rain = annual_table(depths).assign_coords(
        lon=("station", [133.0, 133.2]), lat=("station", [35, 35])
    )
    with pytest.warns(RadarfloodWarning, match="which day"):
        found = rf.correct_old_records(rain, 1952, basin=box(133, 34.99, 133.4, 35.01), records=9)
    assert found.corrected.weight[0] == pytest.approx(0.25 * 1 + 0.75 * 2, rel=1e-3)


@pytest.mark.parametrize("year", [1990, 2010])
def test_both_old_and_reliable_years_are_needed(year):
    with pytest.raises(RadarfloodError, match="`reliable_from`"):
        rf.correct_old_records(rain_with_few_early_gauges(), year)
