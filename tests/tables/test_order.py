"""Times that run one way: days that start late, fiscal years, mistyped years and summer time."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from radarflood import RadarfloodError
from tests.tables.samples import BY_DAY, HOURLY, assert_rain, daily, showers, to_csv


def hour_rows(label, start=0):
    return [[day, label(start + n), x] for day, depths in BY_DAY for n, x in enumerate(depths, 1)]


def hour_table(rows, joined=False):
    if joined:
        return to_csv(["日時", "雨量"], *([f"{day} {hour}", x] for day, hour, x in rows))
    return to_csv(["日付", "時刻", "雨量"], *rows)


@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("start", [0, 9])
def test_hours_after_the_fall_belong_to_the_next_date(read, warned, start, direction, joined):
    rows = hour_rows(lambda end: f"{end % 24}:00", start)[::direction]
    assert_rain(read(hour_table(rows, joined)), HOURLY, f"{start}h")
    assert warned == [""]


def test_24_under_the_new_date(read):
    rows = [[end.date(), f"{end.hour or 24}:00", depth] for end, depth in HOURLY.items()]
    assert_rain(read(hour_table(rows)), HOURLY)


@pytest.mark.parametrize(
    "order",
    [
        np.random.default_rng(0).permutation(144),
        np.r_[60:144, :60],
        np.r_[:72, 47:144],
        np.r_[:50, 51:71, 50, 71:144],
    ],
    ids=["shuffled", "halves swapped", "overlap", "one late row"],
)
def test_rows_that_are_merely_out_of_order_keep_their_dates(read, order):
    assert_rain(read(HOURLY.iloc[order].rename("rain").rename_axis("time").to_csv()), HOURLY)


def test_midnight_written_in_two_ways_is_refused(read):
    rows = [[end.date(), f"{end.hour}:00", depth] for end, depth in HOURLY.items()]
    rows[23][0] = rows[0][0]
    with pytest.raises(RadarfloodError, match=r"line 25: the time falls back.*24:00"):
        read(hour_table(rows))
    rows[23][1] = "24:00"
    assert_rain(read(hour_table(rows)), HOURLY)


def test_the_start_of_the_day_is_asked_for_where_the_rows_leave_it_open(read):
    text = "日付,時刻,雨量\n7/3,22:00,1\n7/3,23:00,2\n7/3,0:00,3\n7/3,1:00,4\n7/4,8:00,5\n"
    with pytest.raises(RadarfloodError, match="Give `day_start`"):
        read("2018年\n" + text)
    rain = read("2018年\n" + text, day_start="9:00").dropna("time")
    ends = ["07-03 22:00", "07-03 23:00", "07-04 00:00", "07-04 01:00", "07-05 08:00"]
    assert_rain(rain, pd.Series(range(1, 6), pd.to_datetime([f"2018-{end}" for end in ends])))


def test_the_start_of_the_day_does_not_move_whole_time_stamps(read, warned):
    assert_rain(read(HOURLY.rename("rain").rename_axis("time").to_csv(), day_start="9:00"), HOURLY)
    assert "`day_start` does not apply" in warned[0]


def by_year(rain, heading, year_of, *more):
    rows = (
        [year_of(day), day.month, day.day, *[day.date()] * len(more), x] for day, x in rain.items()
    )
    return to_csv([heading, "month", "day", *more, "rain"], *rows)


@pytest.mark.parametrize("heading", ["年度", "year"])
def test_fiscal_years(read, warned, heading):
    rain = daily("2016-04-01", "2018-03-31")
    assert_rain(read(by_year(rain, heading, lambda day: day.year - (day.month < 4))), rain, "24h")
    assert warned == [""]


def test_calendar_years_under_a_fiscal_heading(read):
    rain = daily("2016-04-01", "2018-03-31")
    assert_rain(read(by_year(rain, "年度", lambda day: day.year)), rain, "24h")
    rain = daily("2017", "2017-12-31")  # No leap day tells the two readings apart.
    with pytest.raises(RadarfloodError, match="write 年 or year"):
        read(by_year(rain, "年度", lambda day: day.year))
    assert_rain(read(by_year(rain, "年", lambda day: day.year)), rain, "24h")


@pytest.mark.parametrize("named_by_end", [0, 1])
def test_water_years_are_told_by_a_leap_day_or_a_date(read, named_by_end):
    def year_of(day):
        return day.year - (day.month < 10) + named_by_end

    leap, plain = daily("2015-10-01", "2016-09-30"), daily("2013-10-01", "2014-09-30")
    assert_rain(read(by_year(leap, "water_year", year_of)), leap, "24h")
    assert_rain(read(by_year(plain, "water_year", year_of, "date")), plain, "24h")
    with pytest.raises(RadarfloodError, match="Write both years, like 2016/17"):
        read(by_year(plain, "water_year", year_of))
    assert_rain(read(by_year(plain, "water_year", lambda day: "2013/14")), plain, "24h")


def test_whole_dates_that_keep_their_fiscal_year_are_warned_of(read, warned):
    rows = ([f"2017-{day:%m-%d}", x] for day, x in daily("2017-04-01", "2018-03-31").items())
    read(to_csv(["date", "rain"], *rows))
    assert "line 277: January follows December" in warned[0]


@pytest.mark.parametrize(
    ("headings", "form"),
    [
        ("YYYY,MM,DD", "%Y,%m,%d"),
        ("year,yday", "%Y,%j"),
        ("年月,日", "%Y/%m,%d"),
        ("年,月日", "%Y,%m/%d"),
        ("year,date", "%Y,%d-%b"),
    ],
)
def test_dates_in_parts(read, headings, form):
    rain = daily("2016-12-01", "2017-01-20")
    text = to_csv([headings, "rain"], *([day.strftime(form), x] for day, x in rain.items()))
    assert_rain(read(text), rain, "24h")


TIMES = pd.date_range("2018-07-05 00:10", periods=144, freq="10min").strftime("%Y/%m/%d %H:%M")


@pytest.mark.parametrize("year", ["2918", "2081", "2019", "1018"])
@pytest.mark.parametrize("row", [0, 100, 143])
def test_a_mistyped_year_is_named_before_memory_is_taken(read, year, row):
    times = [time.replace("2018", year) if n == row else time for n, time in enumerate(TIMES)]
    text = to_csv(["日時", *"ABCDE"], *([time, 0, 1, 0, 2, 0] for time in times))
    tracemalloc.start()
    with pytest.raises(RadarfloodError, match=f"line {row + 2} is dated {year}.* of 2018"):
        read(text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


def test_a_mistyped_year_in_another_file_or_in_annual_maxima(read):
    good = to_csv(["time", "A"], *([time, 0] for time in TIMES))
    with pytest.raises(RadarfloodError, match=r"rain1.csv, line 2 is dated 2918"):
        read(good, good.replace("2018", "2918"))
    with pytest.raises(RadarfloodError, match="line 3 is dated 2902"):
        read("year,24h\n2001,100\n2902,90\n2003,120\n")


def test_floods_years_apart_are_no_typing_error(read):
    floods = pd.concat([HOURLY.shift(days, "D") for days in (-15_000, -365, 0)])
    assert read(floods.rename("rain").rename_axis("time").to_csv()).count() == 3 * 144


@pytest.mark.parametrize("step", ["h", "10min"])
@pytest.mark.parametrize("direction", [1, -1])
def test_the_hour_that_summer_time_repeats(read, step, direction):
    times = pd.date_range("2020-10-24 22:00", "2020-10-25 06:00", freq=step, tz="Europe/Vienna")
    depths = np.arange(len(times)) % 4 * showers(1, 5).clip(1) + np.arange(len(times)) % 3
    text = pd.Series(depths, times.tz_localize(None).rename("time"), name="rain")[
        ::direction
    ].to_csv()
    with pytest.raises(RadarfloodError, match="give `timezone`, like Europe/Vienna"):
        read(text, totals="step")
    rain = read(text, timezone="Europe/Vienna", totals="step")
    assert_array_equal(rain.time, times.tz_convert(None))
    assert_allclose(rain.squeeze(), depths)


@pytest.mark.parametrize("clock", ["13:00 AM", "25:00 pm", "10:00:75", "25:00", "10:60"])
def test_impossible_times_are_refused(read, clock):
    with pytest.raises(RadarfloodError, match=f"line 3: '{clock}' is not a time"):
        read(f"time,rain\n2018-07-06 09:00,1\n2018-07-06 {clock},2\n")


def test_each_file_has_its_own_zone(read):
    rain = read(
        "time (UTC),A\n2018-07-06 00:00,1\n2018-07-06 01:00,2",
        "time (UTC+9),B\n2018-07-06 09:00,3\n2018-07-06 10:00,4",
    )
    assert_array_equal(rain, [[1, 3], [2, 4]])


def test_a_column_of_start_times(read):
    rows = ([end - pd.Timedelta("1h"), end, depth] for end, depth in HOURLY.items())
    assert_rain(read(to_csv(["start_time", "end_time", "rain"], *rows)), HOURLY)
