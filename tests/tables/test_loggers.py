"""Tipping-bucket logs, running totals and quality control, on synthetic rain."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from radarflood import RadarfloodError

RANDOM = np.random.default_rng(3)
RAIN = (RANDOM.gamma(0.8, 3, 240) * np.repeat(RANDOM.random(40) < 0.4, 6)).round(1)
SECONDS = np.sort(np.r_[RANDOM.integers(0, 20_000, 120), 600, 600, 90_000])
TIPS = pd.Series(0.5, pd.Timestamp("2020-06-14") + pd.to_timedelta(SECONDS, "s"))


def to_table(values, step="h"):
    if not isinstance(values, pd.Series):
        values = pd.Series(values, pd.date_range("2021-06-20", periods=len(values), freq=step))
    return values.rename("rain").rename_axis("time").to_csv()


def test_tips_are_summed_on_the_clock_and_overlaps_count_once(read, warned):
    expected = TIPS.resample("10min", closed="right", label="right").sum()
    rain = read(to_table(TIPS[:80]), to_table(TIPS[50:]), step="10min", unlisted="dry")
    assert_allclose(rain.squeeze(), expected)
    assert rain.time.values[0] == expected.index[0]
    assert_allclose(read(to_table(TIPS), step="10min").squeeze(), expected.where(expected > 0))
    assert "`unlisted=dry`" in warned[0]
    with pytest.raises(RadarfloodError, match=r"each tip.*`step`"):
        read(to_table(TIPS))


def test_wet_minutes_and_wet_days(read):
    minutes = TIPS.resample("min").sum()
    assert_allclose(read(to_table(minutes[minutes > 0]), unlisted="dry").squeeze(), minutes)
    days = "date,rain\n2020-01-01,5\n2020-01-03,\n2020-01-06,7\n"
    assert_allclose(read(days, unlisted="dry").squeeze(), [5, 0, np.nan, 0, 0, 7])


def test_the_time_between_two_logs_is_not_dry(read):
    later = TIPS.set_axis(TIPS.index + pd.Timedelta(days=30))
    rain = read(to_table(TIPS), to_table(later), step="1h", unlisted="dry")
    assert rain.sel(time="2020-06-25").isnull().all() and rain.sum() == 2 * TIPS.sum()


def test_a_running_total_is_refused_or_differenced(read):
    restart = np.flatnonzero(RAIN[120:] == 0)[0] + 120
    running = np.r_[RAIN[:restart].cumsum(), RAIN[restart:].cumsum()].round(1)
    running[np.flatnonzero((RAIN == 0) & (running > 5))[0]] -= 0.2
    with pytest.raises(RadarfloodError, match=r"running totals.*`totals=running`"):
        read(to_table(running), units="mm")
    assert_allclose(read(to_table(running), totals="running").squeeze()[1:], RAIN[1:], atol=1e-9)


def test_rain_across_a_gap_or_an_emptied_bucket_is_missing(read):
    rain = read(to_table([600, 602, np.nan, 640, 643, 120, 121]), totals="running")
    assert_allclose(rain.squeeze(), [np.nan, 2, np.nan, np.nan, 3, np.nan, 1])


@pytest.mark.parametrize(("low", "rows"), [(0, 1), (0, 30), (3.5, 2)])
def test_a_counter_that_drops_out_and_resumes(read, warned, low, rows):
    rain = np.r_[RAIN[:100], np.zeros(32), RAIN[100:]]
    running = rain.cumsum().round(1)
    running[101 : 101 + rows] = low
    rain[[0, *range(101, 101 + rows)]] = np.nan
    assert_allclose(read(to_table(running), totals="running").squeeze(), rain, atol=1e-9)
    assert "line 103" in warned[0]


def test_a_daily_reset_is_not_a_dropout(read):
    days = np.zeros((4, 24))
    days[:, 2] = 2, 50, 3, 60
    rain = read(to_table(days.cumsum(axis=1).ravel()), totals="running")
    assert_allclose(rain.squeeze()[1:], days.ravel()[1:])


def test_tips_timed_to_the_minute(read):
    minutes = np.repeat(np.arange(1, 61), np.tile([1, 3, 2, 5], 15))
    tips = pd.Series(0.5, pd.Timestamp("2020-06-14") + pd.to_timedelta(minutes, "min"))
    expected = tips.resample("10min", closed="right").sum()
    assert_allclose(read(to_table(tips), step="10min").squeeze(), expected)
    with pytest.raises(RadarfloodError, match=r"less than `step`.*`unlisted=dry`"):
        read(to_table(RAIN, "min"), step="10min")


def test_a_gauge_stuck_below_the_world_records_is_reported_and_kept(read, warned):
    stuck = RAIN.copy()
    stuck[72:95] = 70
    assert_allclose(read(to_table(stuck)).squeeze(), stuck)
    assert "was stuck" in warned[0] and "lines 74-96" in warned[0]


def test_a_stuck_gauge_is_reported_and_treated_as_missing(read, warned):
    stuck = RAIN.copy()
    stuck[72:95] = 450
    assert_allclose(read(to_table(stuck)).squeeze(), np.where(stuck == 450, np.nan, RAIN))
    assert "lines 74-96" in warned[0] and "kept" not in warned[0]


@pytest.mark.parametrize(
    ("text", "units"),
    [
        (to_table(RAIN / 1000, "D"), "m"),
        (to_table((RAIN / 25.4).round(2), "D"), "in"),
        ("year,1h,24h\n2005,50.37,6.19\n2006,29.48,3.84\n", "mm/h"),
        ("year,duration_h,value\n2005,1,50.37\n2005,24,6.19\n", "mm/h"),
    ],
    ids=["metres", "inches", "intensities", "long"],
)
def test_the_warning_of_units_stops_when_they_are_given(read, warned, text, units):
    read(text)
    assert f"`units={units}`" in warned[0]
    read(text, units="mm")
    assert "units" not in warned[0]


@pytest.mark.parametrize(
    "name",
    [
        "amedas-okayama/hourly.csv",
        "long-hourly/hawaii.csv.gz",
        "long-hourly/japan-four-cities.csv.gz",
        "openmrg/gauges.csv",
        "sauerland/daily.csv.gz",
    ],
)
def test_real_gauges_pass_quality_control(read, warned, data, name):
    read((data / name).read_bytes())
    assert not any(
        word in warned[0] for word in ("units", "totals", "unlisted", "cannot be", "stuck")
    )
