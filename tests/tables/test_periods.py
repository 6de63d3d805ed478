"""The time that a value covers: moving sums, rates, and the durations of annual maxima."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood import RadarfloodError, RadarfloodWarning
from tests.tables.samples import HOURLY, assert_rain, daily, facts, to_csv

TENS = pd.Series(0.0, pd.date_range("2018-07-05 00:10", periods=144, freq="10min", name="日時"))
TENS.iloc[60:72] = [1, 2, 4, 5, 7, 8, 6, 4, 3, 2, 1, 0.5]
SIXTY = TENS.rolling(6, min_periods=1).sum()
PEAKS = np.array([64, 38, 41, 52, 33, 47, 36, 58, 44, 31, 49, 39, 72, 42, 35, 55, 37, 46, 40, 51])


def table(**columns):
    return pd.DataFrame(columns).rename_axis("日時").to_csv()


def largest(rain, durations=None, **options):
    return rf.gauge_maxima(rain, durations, **options).depth_mm.max("year").squeeze("station")


def test_moving_sums_give_their_true_maximum_and_count_once(read, warned):
    rain = read(table(**{"60分雨量(mm)": SIXTY}))
    assert "overlap" in warned[0]
    assert_allclose(largest(rain, ["1h", "24h"]), [SIXTY.max(), TENS.sum()])
    with pytest.raises(RadarfloodError, match="10min is not a multiple"):
        largest(rain, ["10min"])
    three = HOURLY.rolling(3, min_periods=1).sum()
    assert_allclose(largest(read(table(rain_3h=three)), ["3h", "48h"]), [134, HOURLY.sum()])


@pytest.mark.parametrize("names", [("10分雨量", "60分雨量"), ("雨量", "時間雨量"), ("A", "B")])
def test_moving_sums_beside_the_rain_are_no_gauge(read, warned, names):
    rain = read(table(**dict(zip(names, (TENS, SIXTY), strict=True))))
    assert_rain(rain, TENS)
    assert names[1] in warned[0] and names[1] in facts(rain)["Not used"]


@pytest.mark.parametrize("heading", ["60分雨量", "日雨量", "5分雨量"])
def test_a_heading_that_the_values_do_not_bear_out(read, warned, heading):
    with pytest.raises(RadarfloodError, match=f"heading {heading}, but 10min .* Give `step`"):
        read(table(**{heading: TENS}))
    assert_rain(read(table(**{heading: TENS}), step="10min", stamp="end"), TENS)
    assert warned == [""]


def test_names_that_look_like_durations(read, warned):
    for names in (["朝日雨量", "春日雨量"], ["十日町", "四日市", "Site 2D", "Site 3H"]):
        rain = read(table(**dict.fromkeys(names, TENS)), stamp="end")
        assert rain.station.values.tolist() == names and warned == [""]


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("雨量(mm/時)", 6),
        ("雨量 ㎜/h", 6),
        ("雨量(mm/10分)", 1),
        ("雨量【0.1ミリ】", 10),
        ("rain_cm_sum", 0.1),
    ],
)
def test_units_in_other_spellings(read, heading, factor):
    assert_rain(read(table(**{heading: TENS * factor})), TENS)


def test_units_are_no_part_of_a_gauges_name(read):
    text = table(
        **{
            "No.": pd.Series(range(144), TENS.index),
            "若草（ｍｍ）": TENS,
            "Ford (0.1mm)": TENS * 10,
        }
    )
    assert read(text).station.values.tolist() == ["若草", "Ford"]
    assert_rain(read(text, select="Ford (0.1mm)"), TENS)


def test_unknown_units_are_named(read, warned):
    with pytest.raises(RadarfloodError, match=r"counts the tips.*`units`"):
        read(table(**{"rain (tips)": TENS * 2}))
    assert_rain(read(table(**{"rain (tips)": TENS * 2}), units="0.5mm"), TENS)
    for heading, part in (("rain (pts)", "(pts)"), ("rain x10", "x10")):
        read(table(**{heading: TENS * 10}))
        assert f"{part} above the values is not understood" in warned[0]
        assert_rain(read(table(**{heading: TENS * 10}), units="0.1mm", stamp="end"), TENS)
        assert warned == [""]


def test_units_from_two_sources_must_agree_and_the_option_wins(read, warned):
    text = table(**{"雨量(mm)": TENS * 10})
    with pytest.raises(RadarfloodError, match=r"0\.1 mm according to the title. Give `units`"):
        read("単位：0.1mm\n" + text)
    assert_rain(read("単位：0.1mm\n" + text, units="0.1mm", stamp="end"), TENS)
    assert warned == [""]
    assert_rain(read(text, units="0.1mm"), TENS)
    assert "0.1 mm is used, as `units` asks, and not mm" in warned[0]


def test_each_days_largest_hour_beside_its_total(read):
    days = daily("2016", "2016-12-31")
    rain = read(table(日雨量=days, 最大1時間雨量=days / 4))
    assert_allclose(largest(rain, ["1h", "1d"]), [days.max() / 4, days.max()])


def maxima_table(headings, shares):
    return to_csv(
        [headings], *([2001 + n, *peak * np.array(shares)] for n, peak in enumerate(PEAKS))
    )


@pytest.mark.parametrize(
    ("headings", "hours"),
    [
        ("年,二日雨量", [48]),
        ("年,2ヶ日雨量,三日間雨量", [48, 72]),
        ("年,時間雨量,日雨量", [1, 24]),
        ("年,一時間,二十四時間", [1, 24]),
        ("year,60,180,1440", [1, 3, 24]),
        ("year,1,6,24", [1, 6, 24]),
        ("year,1,2\n,day,day", [24, 48]),
        ("年最大2日雨量\n年,若草", [48]),
    ],
)
def test_durations_in_headings(read, warned, headings, hours):
    shares = [1, 1.5, 3][: len(hours)]
    found = largest(read(maxima_table(headings, shares)))
    assert found.duration.values.tolist() == hours and warned == [""]
    assert_allclose(found, 72 * np.array(shares))


def test_numbers_that_could_be_hours_days_or_gauges(read):
    text = maxima_table("year,1,2,3", [2, 3, 4])
    with pytest.raises(RadarfloodError, match="Give `numbered_columns` as minutes, hours or days"):
        read(text)
    assert read(text, numbered_columns="days").duration.values.tolist() == [24, 48, 72]
    assert read(text, numbered_columns="gauges").station.values.tolist() == ["1", "2", "3"]
    assert read(maxima_table("year,60,180,120", [2, 3, 2.5])).sizes["station"] == 3


def durations_down(heading, numbers):
    rows = (
        [2001 + n, each, (at + 1) * peak]
        for at, each in enumerate(numbers)
        for n, peak in enumerate(PEAKS)
    )
    return to_csv([heading], *rows)


@pytest.mark.parametrize(
    ("heading", "numbers", "hours"),
    [
        ("年,継続時間,雨量\n,分,mm", [30, 60], [0.5, 1]),
        ("年,継続時間(分),雨量", [60, 120], [1, 2]),
        ("year,duration (days),depth", [1, 2], [24, 48]),
        ("year,duration,depth", [30, 60], [0.5, 1]),
        ("year,duration,depth", [1, 24], [1, 24]),
    ],
)
def test_durations_in_a_column(read, heading, numbers, hours):
    found = largest(read(durations_down(heading, numbers)))
    assert found.duration.values.tolist() == hours
    assert_allclose(found, [72, 144])


def test_durations_without_a_unit_are_asked_about(read, warned):
    text = durations_down("year,duration,depth", [35, 70])
    with pytest.raises(RadarfloodError, match=r"has no unit.*`numbered_columns`"):
        read(text)
    assert_allclose(read(text, numbered_columns="minutes").duration * 60, [35, 70])
    assert read(durations_down("year,duration,depth", [1, 2])).duration.values.tolist() == [1, 2]
    assert "taken as hours" in warned[0]


def test_the_sliding_factor_goes_to_the_maxima_of_calendar_days(read):
    rain = read(maxima_table("年,10分,1時間,日雨量", [0.25, 1, 3]))
    assert_allclose(largest(rain, sliding_factor=1.13), [18, 72, 216 * 1.13])
    rain = read(maxima_table("年,1h,24h", [1, 3]))
    with pytest.warns(RadarfloodWarning, match="scales the 1h maxima only, not those of 24h"):
        assert_allclose(largest(rain, sliding_factor=1.13), [72 * 1.13, 216])


def test_sliding_maxima_are_preferred_and_gauges_keep_their_durations(read):
    assert_allclose(largest(read(maxima_table("年,日雨量,24時間雨量", [3, 3.5]))), [252])
    rain = read(maxima_table("年,若草 1時間,若草 24時間,笹原 1時間,笹原 24時間", [1, 3, 0.5, 2]))
    assert rain.station.values.tolist() == ["若草", "笹原"]
    assert_allclose(rain.max("year"), [[72, 216], [36, 144]])


@pytest.mark.parametrize(
    ("headings", "form"),
    [("年,月,日", "{},{},{}"), ("年度,起日", "{},{}/{}"), ("date", "{}/{}/{}")],
)
def test_annual_maxima_with_their_dates(read, warned, headings, form):
    rows = ([form.format(2001 + n, 6 + n % 4, 1 + n), 3 * peak] for n, peak in enumerate(PEAKS))
    rain = read(to_csv([headings, "年最大日雨量"], *rows))
    assert rain.year.values.tolist() == list(range(2001, 2021)) and warned == [""]
    assert_allclose(rain.squeeze(), 3 * PEAKS)
