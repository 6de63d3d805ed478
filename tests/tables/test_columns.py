"""Columns that could be taken for something else: numbered gauges, codes, counts and totals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from radarflood import RadarfloodError
from tests.tables.samples import daily, showers

RAIN = daily("2018", "2018-12-31").rename_axis("date")
OTHER = daily("2018", "2018-12-31", seed=1)
MAXIMA = pd.Series(np.random.default_rng(0).gumbel(120, 30, 20).round(), range(2001, 2021))
HOURS_OR_GAUGES = "`numbered_columns=hours` or `numbered_columns=gauges`"


def days(columns):
    return pd.DataFrame(columns, RAIN.index).to_csv()


def years(columns):
    return pd.DataFrame(columns).rename_axis("year").to_csv()


def gauges(names):
    return {name: showers(365, seed) for seed, name in enumerate(names)}


def names(rain):
    return rain.station.values.tolist()


def test_evenly_numbered_gauges_are_not_hours(read, warned):
    assert names(read(days(gauges([1, 7, 13, 19])))) == ["1", "7", "13", "19"] and warned == [""]
    assert read(days(gauges(["H01", "H07", "H13", "H19"]))).step_h == 6


@pytest.mark.parametrize("numbers", [[6, 12, 18, 24], [3, 9, 15, 21], range(0, 24, 3)])
def test_a_few_numbers_that_could_be_hours_are_asked_about(read, numbers):
    text = days(gauges(numbers))
    with pytest.raises(RadarfloodError, match=HOURS_OR_GAUGES):
        read(text)
    assert read(text, numbered_columns="gauges").shape == (365, len(numbers))
    assert read(text, numbered_columns="hours").step_h == 24 / len(numbers)


@pytest.mark.parametrize("sign", ["correlation", "total"])
def test_24_gauges_with_scattered_rain_are_asked_about(read, sign):
    columns, random = gauges(range(1, 25)), np.random.default_rng(0)
    if sign == "correlation":
        columns = {n: (RAIN * random.uniform(-0.4, 0.6, 365)).clip(0).round(1) for n in columns}
    with pytest.raises(RadarfloodError, match=HOURS_OR_GAUGES):
        read(days(columns))
    assert_allclose(read(days(columns), numbered_columns="gauges"), pd.DataFrame(columns))


@pytest.mark.parametrize(("title", "units"), [("", "0.1mm"), ("単位 0.1mm\n", None)])
def test_a_year_of_hours_in_tenths_is_read(read, title, units):
    tenths = np.repeat(10 * showers(1460).round() * (showers(1460, 1) > 9), 6)
    text = title + days(dict(enumerate(tenths.reshape(365, 24).T, 1)))
    assert_allclose(read(text, units=units).squeeze(), tenths / 10)


@pytest.mark.parametrize("numbers", [[1, 12], [120, 300], [5, 20, 30], [1, 6, 24]])
def test_numbered_gauges_of_annual_maxima_are_not_durations(read, numbers):
    text = years({number: MAXIMA + 8 * at**2 for at, number in enumerate(numbers)})
    with pytest.raises(RadarfloodError, match="`numbered_columns`"):
        read(text)
    for options in ({"step": "24h"}, {"numbered_columns": "gauges"}):
        rain = read(text, **options)
        assert names(rain) == list(map(str, numbers)) and rain.duration.item() == 24


@pytest.mark.parametrize(("title", "step"), [("", "1h"), ("年最大1時間雨量\n", None)])
@pytest.mark.parametrize("first", ["朝日雨量", "上春日雨量"])
def test_a_name_that_ends_in_the_word_for_day_is_no_duration(read, title, step, first):
    rain = read(title + years({first: MAXIMA / 3, "若草雨量": MAXIMA / 4}), step=step)
    assert names(rain) == [first, "若草雨量"] and rain.duration.item() == 1


def test_daily_rain_after_a_name_is_a_duration(read, warned):
    rain = read(years({"堺時間雨量": MAXIMA / 3, "堺日雨量": MAXIMA}))
    assert rain.duration.values.tolist() == [1, 24] and rain.sizes["station"] == 1
    assert read(years({"若草日雨量": MAXIMA, "笹原日雨量": MAXIMA + 9})).duration.item() == 24
    assert warned == [""]


@pytest.mark.parametrize(
    ("short", "long", "count"), [("若草 1時間", "笹原 24時間", 2), ("正時1時間", "任意24時間", 1)]
)
def test_durations_of_different_gauges_stay_apart(read, short, long, count):
    rain = read(years({short: MAXIMA / 4, long: MAXIMA}))
    assert rain.sizes["station"] == count
    assert_allclose(rain.max(["station", "year"]), [MAXIMA.max() / 4, MAXIMA.max()])


@pytest.mark.parametrize(("usual", "rare"), [(0, 1), (1, 5), (1, 2), (0, 8)])
def test_quality_codes_of_another_office_remove_nothing(read, warned, usual, rare):
    codes = np.where(RAIN.index == RAIN.idxmax(), rare, usual)
    assert_allclose(read(days({"雨量": RAIN, "品質": codes})).squeeze(), RAIN)
    assert f"meaning is not known: {RAIN.max():g} (" in warned[0]


def test_quality_codes_are_jmas_if_their_missing_rows_are_blank(read):
    text = "日付,雨量,品質\n2018-07-01,3,5\n2018-07-02,,1\n2018-07-03,88,2\n2018-07-04,7,5\n"
    assert_allclose(read(text).squeeze(), [3, np.nan, np.nan, 7])


@pytest.mark.parametrize("step", [None, "24h"])
@pytest.mark.parametrize(
    "counts", [[24] * 100 + [23] + [24] * 200 + [25] + [24] * 63, np.ceil(RAIN / 5)]
)
def test_short_counts_of_hours_remove_nothing(read, warned, step, counts):
    assert_allclose(read(days({"rain": RAIN, "hour count": counts}), step=step).squeeze(), RAIN)
    assert warned == [""]


def test_counts_whose_periods_would_overlap_are_not_used(read, warned):
    assert_allclose(read(days({"rain": RAIN, "day count": range(1, 366)})).squeeze(), RAIN)
    assert "day count is not used" in warned[0]


def test_a_gauge_named_peak_is_kept_unless_it_is_the_largest_of_the_others(read):
    pair = {"A": RAIN, "B": OTHER}
    assert names(read(days(pair | {"Peak": (0.55 * (RAIN + OTHER)).round(1)}))) == [*pair, "Peak"]
    assert names(read(days(pair | {"Peak": np.maximum(RAIN, OTHER)}))) == [*pair]
    assert read(years({"Peak 1h": MAXIMA / 4, "24h max": MAXIMA})).sizes["station"] == 1


@pytest.mark.parametrize("heading", ["ティーセン", "ティーセン法", "Thiessen"])
def test_a_thiessen_mean_is_no_gauge(read, heading):
    mean = (0.3 * RAIN + 0.7 * OTHER).round(1)
    assert names(read(days({"A": RAIN, "B": OTHER, heading: mean}))) == ["A", "B"]


@pytest.mark.parametrize(
    "headings", ["午前,午後,合計", "昼間雨量,夜間雨量,計", "AM,PM,Total", "Day,Night,Total"]
)
def test_the_total_of_the_halves_of_a_day_is_the_gauge(read, headings):
    columns = dict(zip(headings.split(","), [RAIN, OTHER, RAIN + OTHER], strict=True))
    assert_allclose(read(days(columns)).squeeze(), RAIN + OTHER)


@pytest.mark.parametrize("heading", ["連続雨量", "実効雨量", "土壌雨量指数"])
def test_indices_of_past_rain_are_no_gauges(read, warned, heading):
    past = RAIN.groupby((RAIN == 0).cumsum()).cumsum()
    assert_allclose(read(days({"雨量": RAIN, heading: past})).squeeze(), RAIN)
    assert f"not read as rain: {heading}" in warned[0]
