"""Choosing floods, fitting the constants and the interval, on synthetic and on real basins."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import radarflood as rf
from tests.runoff.basins import HOURS, TRUTH, calibrate, plain_discharge, record, storms


@pytest.fixture(scope="module")
def exact():
    return record()


@pytest.mark.parametrize("form", ["two-tank", "one-tank"])
def test_the_peaks_of_a_known_basin_are_recovered(form):
    truth = replace(TRUTH, form=form)
    found = calibrate(record(constants=truth), form=form)
    assert found.floods["left_out_error"].abs().max() < 0.01
    larger = 1.5 * storms(5, np.random.default_rng(9))
    peaks = plain_discharge(larger, truth, np.arange(0, 30, 1 / 30)).max(axis=1)
    assert_allclose(rf.route_storms(larger, 1, found.constants)["peak_m3s"][:, 0], peaks, 0.01)


def test_each_error_is_from_a_fit_without_that_flood():
    table = record(8, rain_error=0.15)
    found = calibrate(table)
    others = calibrate(table, flood_list=found.floods[1:]).constants
    first, steps = found.floods.iloc[0], found.hydrographs.query("flood == 1")
    own = replace(others, base_flow_m3s=first["base_flow_m3s"])
    flow = plain_discharge(steps["rain_mm"], own, np.arange(1, len(steps) + 1))
    assert first["left_out_m3s"] == pytest.approx(flow.max(), rel=0.002)
    errors = np.log(found.floods["left_out_m3s"] / found.floods["observed_m3s"])
    spread = stats.t.ppf(0.95, 7) * np.sqrt((errors**2).mean() * 9 / 8)
    assert found.constants.interval_factor == pytest.approx(np.exp(spread))


def test_the_interval_holds_about_nine_new_floods_in_ten():
    held = []
    for seed in range(8):
        constants = calibrate(record(10, seed=seed, rain_error=0.2)).constants
        random = np.random.default_rng(100 + seed)
        rain = storms(50, random)
        felt = rain * random.lognormal(0, 0.2, (50, 1))
        peaks = plain_discharge(felt, TRUTH, np.arange(0, 30, 0.1)).max(axis=1)
        routed = rf.route_storms(rain, 1, constants).squeeze()
        held.append((routed["lower_m3s"] <= peaks) & (peaks <= routed["upper_m3s"]))
    assert 0.8 < np.mean(held) < 0.97


def test_given_constants_are_held(exact):
    found = calibrate(exact, k=20, p=0.5, rsa=500, base_flow=7, floods=5).constants
    assert (found.k, found.p, found.rsa_mm, found.base_flow_m3s) == (20, 0.5, 500, 7)


def test_rsa_is_at_most_the_largest_rain():
    found = calibrate(record(6, replace(TRUTH, rsa_mm=900)))
    assert found.constants.rsa_mm <= found.floods["rain_mm"].max()


def test_a_flood_runs_from_its_rain_to_a_day_after_its_peak(exact):
    floods = calibrate(exact, floods=5).floods
    by_storm = exact.groupby(np.arange(len(exact)) // HOURS)
    largest = by_storm["discharge_m3s"].max().nlargest(5)
    assert floods["observed_m3s"].tolist() == largest.tolist()
    assert_allclose(floods["rain_mm"], by_storm["rain_mm"].sum()[largest.index], atol=1)
    assert (floods["end"] - floods["peak_time"] == pd.Timedelta(hours=24)).all()
    assert_allclose(floods["base_flow_m3s"], 4, atol=0.5)


@pytest.mark.parametrize(
    ("column", "hours", "change", "reason"),
    [
        ("discharge_m3s", (5, 9), np.nan, "under 12 h"),
        ("discharge_m3s", (-5, -4), np.nan, "a gap during its rise"),
        ("rain_mm", (-40, 30), np.nan, "no record of rain"),
        ("rain_mm", (-40, 30), 0.01, "under 10 mm"),
        ("rain_mm", (-40, 30), 0.5, "runoff over 1.2"),
    ],
)
def test_a_dropped_flood_is_listed_with_its_reason(exact, column, hours, change, reason):
    table, peak = exact.copy(), exact["discharge_m3s"].argmax()
    table.loc[table.index[peak + hours[0] : peak + hours[1]], column] *= change
    with pytest.warns(rf.RadarfloodWarning, match="largest floods are not used"):
        floods = calibrate(table, floods=3).floods
    assert floods["used"].tolist() == [False, True, True, True] and reason in floods["reason"][0]


def test_a_record_in_half_hours_gives_the_same_peaks():
    rain = record(5)["rain_mm"]
    halves = rain.repeat(2).to_numpy() / 2
    storms_mm, hours = rain.to_numpy().reshape(5, HOURS), np.arange(1, 2 * HOURS + 1) / 2
    flow = plain_discharge(storms_mm, TRUTH, hours).ravel()
    times = pd.date_range("2020-05-01 00:30", periods=len(flow), freq="30min", name="time")
    found = calibrate(pd.DataFrame({"rain_mm": halves, "discharge_m3s": flow}, times))
    assert found.floods["left_out_error"].abs().max() < 0.01
    assert found.constants.lag_h == pytest.approx(TRUTH.lag_h, abs=0.02)


def test_a_year_whose_flood_fell_in_a_gap_is_named():
    years = pd.date_range("2001-01-01 01:00", "2011-01-01", freq="h", name="time")
    table = pd.DataFrame({"rain_mm": 0.0, "discharge_m3s": 4.0}, years)
    for year, storm in enumerate(np.split(record(10).to_numpy(), 10)):
        table.iloc[8766 * year + 4000 + np.arange(HOURS)] = storm
    largest = table["discharge_m3s"].groupby(years.year).max()[:10]
    assert calibrate(table, floods=2).annual_peaks.tolist() == largest.tolist()
    table.iloc[8766 * 3 + 4075 : 8766 * 3 + 4300, 1] = np.nan
    with pytest.warns(rf.RadarfloodWarning, match="heaviest rain of 2004"):
        calibrate(table, floods=2)


def test_months_choose_the_floods(exact):
    floods = calibrate(exact, months="9-5").floods
    assert set(floods["peak_time"][floods["used"]].dt.month) == {5, 9, 10}


@pytest.mark.parametrize(("count", "said"), [(4, "too few floods"), (7, "only 7 floods")])
def test_few_floods_are_warned_of(exact, count, said):
    with pytest.warns(rf.RadarfloodWarning, match=said):
        constants = calibrate(exact, floods=count).constants
    assert (constants.interval_factor is None) == (count < 5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda flow: flow * 35.3, "more runoff than rain"),
        (lambda flow: flow / 1000, "of the rain runs off"),
        (lambda flow: flow.shift(-9), "different clocks"),
        (lambda flow: 500 + flow / 5, "no usable flood"),
        (lambda flow: flow * np.nan, "no time in common"),
    ],
)
def test_a_discharge_that_cannot_come_from_the_rain_is_refused(exact, change, cause):
    with pytest.raises(rf.RadarfloodError, match=cause):
        calibrate(exact.assign(discharge_m3s=change(exact["discharge_m3s"])))


def test_a_discharge_that_is_nine_hours_late_is_warned_of(exact):
    with pytest.warns(rf.RadarfloodWarning, match="different clocks"):
        calibrate(exact.assign(discharge_m3s=exact["discharge_m3s"].shift(9)), floods=3)


def test_sameura_meets_the_reference_skill(data):
    path = data / "floods/sameura.csv.gz"
    rain = rf.read_gauges(path, column="rain_mm", stamp="end")
    used = rf.calibrate_runoff(rain, rf.read_discharge(path), 472).floods.query("used")
    assert used["left_out_error"].abs().median() < 0.18 and used["left_out_nse"].median() > 0.8
    assert_allclose(used["rational_error"][:3], [0, 0.08, 0.12], atol=0.006)
