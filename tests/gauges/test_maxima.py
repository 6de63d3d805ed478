import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from radarflood.errors import RadarfloodError, RadarfloodWarning
from radarflood.gauges.maxima import gauge_maxima
from tests.gauges.records import annual_table, record, showers


@pytest.mark.parametrize("year_start", [1, 10])
def test_maxima_agree_with_pandas(year_start):
    rain = showers(5, gauges=2)
    rain.values[np.random.default_rng(1).random(rain.shape) < 0.05] = np.nan
    maxima = gauge_maxima(rain, ["1d", "3d"], year_start=year_start)
    frame = rain.to_pandas()
    days = frame.index - pd.Timedelta(days=1)
    years = days.year - (days.month < year_start)
    for length in (1, 3):
        totals = frame.rolling(length, min_periods=1).sum().round(6).groupby(years)
        found = maxima.sel(duration=24 * length).transpose("year", "station")
        assert_allclose(found.depth_mm, totals.max())
        assert (found.end_time.values == totals.idxmax().values).all()


def test_midnight_closes_the_old_year_in_the_local_zone():
    rain = record([1, 30, 20, 0], "2000-12-31 14:00", "1h", "+09:00")
    maxima = gauge_maxima(rain, ["1h", "2h"]).isel(station=0)
    assert maxima.year.values.tolist() == [2000, 2001]
    assert maxima.depth_mm.values.tolist() == [[30, 31], [20, 50]]
    assert_allclose(maxima.coverage, [2 / 8784, 2 / 8760])


def test_a_gap_adds_nothing_and_is_reported():
    maxima = gauge_maxima(record([0, 0, 10, np.nan, 20, 0]), "3d")
    assert maxima.depth_mm.item() == 30
    assert maxima.missing_fraction.item() == pytest.approx(1 / 3)


def test_an_unobserved_year_is_missing_and_a_dry_one_is_zero():
    maxima = gauge_maxima(record([5] * 365 + [np.nan] * 365 + [0] * 365), "2d", min_coverage=0)
    assert_allclose(maxima.depth_mm.values.ravel(), [10, np.nan, 0])
    assert maxima.used.values.tolist() == [[True, False, True]]
    assert np.isnat(maxima.end_time.values.ravel()).tolist() == [False, True, False]


def test_only_gaps_in_the_wet_months_are_flagged():
    rain = record(np.ones(1826))
    rain[(rain.time.dt.month == 9) & (rain.time.dt.day == 15)] = 100
    rain.loc["2002-02-02":"2002-03-01"] = np.nan
    rain.loc["2003-09-02":"2003-10-01"] = np.nan
    rain.loc["2004-06-02":"2004-10-01"] = np.nan
    with pytest.warns(RadarfloodWarning) as caught:
        maxima = gauge_maxima(rain, "1d").isel(station=0)
    assert maxima.year[maxima.wet_season_gap].values.tolist() == [2003]
    assert maxima.year[~maxima.used].values.tolist() == [2004]
    assert [str(warning.message)[-5:] for warning in caught] == ["2004.", "2003."]


def test_the_sliding_factor_scales_one_step_maxima_only():
    rain = showers(2)
    ratio = gauge_maxima(rain, sliding_factor=1.13).depth_mm / gauge_maxima(rain).depth_mm
    assert_allclose(ratio.isel(station=0), [[1.13, 1, 1]] * 2)


def test_a_table_of_maxima_is_passed_on():
    table = annual_table([[10, 50], [np.nan, np.nan], [20, 70]], durations=(1, 24))
    maxima = gauge_maxima(table, "1d")
    assert_allclose(maxima.depth_mm.values.ravel(), [50, np.nan, 70])
    assert maxima.used.values.tolist() == [[True, False, True]]
    with pytest.raises(RadarfloodError, match="1h, 24h only"):
        gauge_maxima(table, "3h")


@pytest.mark.parametrize(
    "options, message",
    [
        ({"min_coverage": 90}, "`min_coverage`"),
        ({"min_coverage": np.nan}, "`min_coverage`"),
        ({"year_start": 13}, "`year_start`"),
        ({"sliding_factor": 0.5}, "`sliding_factor`"),
        ({"sliding_factor": 1.13, "durations": "2d"}, "not asked for"),
        ({"durations": "1h"}, "not a multiple"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(RadarfloodError, match=message):
        gauge_maxima(showers(1), **options)


def test_rain_that_is_not_a_regular_record_is_refused():
    with pytest.raises(RadarfloodError, match="even, ascending"):
        gauge_maxima(showers(1).isel(time=[0, 1, 5]))
    with pytest.raises(RadarfloodError, match="g0 has a depth of -999"):
        gauge_maxima(record([1, -999, 2]))
