import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import radarflood as rf
from radarflood import RadarfloodWarning
from radarflood.gauges.frequency import adopted_depths
from radarflood.storms.rarity import GaugeRecord
from tests.gauges.records import annual_table, record, showers

RAIN = showers(20, gauges=8, seed=4)


def fit_showers(durations=None, periods=(100,), **options):
    return rf.gauge_frequency(rf.gauge_maxima(RAIN, durations), periods, **options)


def test_one_family_is_adopted_by_the_stated_rule():
    samples = stats.genextreme.rvs(-0.12, 100, 30, (40, 30, 2), random_state=0) * [1, 1.5]
    fits = rf.gauge_frequency(rf.gauge_maxima(annual_table(samples, (24.0, 48.0))), [100])
    safe = fits.sel(distribution=["gumbel", "sqrt-et", "gev"]).squeeze("return_period")
    error = (safe.jackknife_error_mm / safe.fitted_mm).mean("duration")
    share = (safe.fitted_mm / safe.fitted_mm.sel(distribution="gev", drop=True)).mean("duration")
    best = error.where(safe.slsc.mean("duration") <= 0.04).idxmin("distribution", fill_value="gev")
    expected = best.where(share.sel(distribution=best) >= 0.95, "gev")
    assert (
        fits.adopted == (fits.distribution == expected.drop_vars("distribution", errors="ignore"))
    ).all()
    assert len(set(expected.values)) == 3


def test_a_depth_does_not_depend_on_what_else_is_requested():
    whole = fit_showers(["1d", "2d", "3d", "5d"], (10, 100, 1000))
    assert (whole.depth_mm > whole.fitted_mm).any()
    assert not (whole.depth_mm.diff("duration") < 0).any()
    for hours in (24, 72, 120):
        alone = fit_showers([hours])
        for name in ("depth_mm", "upper_mm"):
            same = adopted_depths(whole, name).sel(duration=[hours], return_period=[100])
            assert_allclose(adopted_depths(alone, name), same)
        assert (alone.chosen == whole.chosen.sel(duration=[hours])).all()


def test_two_non_standard_durations_do_not_affect_each_other():
    rng = np.random.default_rng(0)
    bursts = np.zeros((8766 * 12, 12))
    for year in range(12):
        at = 8766 * year + 4000
        bursts[at : at + 4] = rng.gamma(4, 3, 12)
        # Only the lesser storms last longer, which thins the tail of the longer maxima.
        bursts[at + 4] = 2 * np.maximum(20 - bursts[at], 0)
        bursts[at - 1000 : at - 994] = bursts[at] * 0.8
    rain = record(bursts, "2001-01-01 01:00", "1h")

    def fitted(*hours):
        return rf.gauge_frequency(rf.gauge_maxima(rain, hours), [100], distributions="gumbel")

    both = fitted(4, 5)
    assert (both.fitted_mm.diff("duration") < 0).any()
    assert (both.depth_mm.diff("duration") >= 0).all()
    for hours in (4, 5):
        assert_allclose(fitted(hours).depth_mm, both.depth_mm.sel(duration=[hours]))


def test_depths_stay_monotonic_with_a_sliding_factor_or_edited_maxima():
    maxima = rf.gauge_maxima(RAIN, sliding_factor=1.5)
    with pytest.warns(RadarfloodWarning, match="were raised"):
        assert (adopted_depths(rf.gauge_frequency(maxima)).diff("duration") >= 0).all()
    halved = maxima.sel(duration=[48.0]).assign(depth_mm=lambda own: own.depth_mm / 2)
    fits = rf.gauge_frequency(halved, [100], distributions="gumbel")
    expected = rf.fit_distribution(halved.depth_mm[..., 0], "gumbel").return_level(100)
    assert_allclose(fits.depth_mm.squeeze(), expected[:, 0])


def test_a_storm_takes_the_adopted_depth_and_reports_its_return_periods(cli, tmp_path):
    one = RAIN[:, :1]
    one.to_pandas().rename_axis("time").set_axis(["rain_mm"], axis=1).to_csv(tmp_path / "g.csv")
    given = tmp_path / "g.csv", "--stamp end --out"
    cli("storm random --duration 3d --time-step 1d --members 2 --unit 0.01", *given, tmp_path / "s")
    depth = adopted_depths(fit_showers()).sel(duration=72)[0].item()
    total = json.loads((tmp_path / "s/summary.json").read_text())["total_mm"]
    assert total == pytest.approx(depth, abs=0.01)
    assert GaugeRecord(one).return_periods(72, [depth]) == pytest.approx([100], rel=1e-4)
    refused = cli("storm random --distribution gev-pooled", *given, tmp_path / "s", expect=2)
    assert "--from-run" in refused.err


@pytest.mark.parametrize("files", ["jma-gauges/sakata-daily", "sauerland/daily.csv.gz"])
def test_real_depths_are_monotonic_in_duration(data, files):
    fits = rf.gauge_frequency(rf.gauge_maxima(rf.read_gauges(data / files)))
    for name in ("depth_mm", "lower_mm", "upper_mm"):
        assert not (fits[name].diff("duration") < 0).any()
    assert (fits.adopted.any("duration").sum("distribution") == 1).all()
