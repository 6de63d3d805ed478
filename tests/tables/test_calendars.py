"""Tables with hours, minutes, days, months, dates or years across their columns."""

from datetime import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from radarflood import RadarfloodError
from tests.tables.samples import (
    BY_DAY,
    CLOCK_HOURS,
    DATES,
    HOURLY,
    HOURS,
    assert_rain,
    daily,
    facts,
    showers,
    to_csv,
    year_table,
)

FISCAL = [*range(4, 13), 1, 2, 3]
LABELS = {  # By the hour at which the interval ends, which is up to 33 in a day from 9:00.
    "bare": lambda end: (end - 1) % 24 + 1,
    "時": lambda end: f"{(end - 1) % 24 + 1}時",
    "H01": lambda end: f"H{(end - 1) % 24 + 1:02}",
    "1h": lambda end: f"{(end - 1) % 24 + 1}h",
    "0100": lambda end: f"{(end - 1) % 24 + 1:02}00",
    "range": lambda end: f"{(end - 1) % 24}-{(end - 1) % 24 + 1}",
    "clock range": lambda end: f"{(end - 1) % 24:02}:00～{end % 24:02}:00",
    "midnight as 0": lambda end: f"{end % 24:02}:00",
    "25時": lambda end: f"{end}時",
    "翌1時": lambda end: f"翌{end - 24}時" if end > 24 else f"{end}時",
}


def hours_across(labels=range(1, 25)):
    return to_csv(["日付", *labels], *([day, *depths] for day, depths in BY_DAY))


@pytest.mark.parametrize("start", [0, 9])
@pytest.mark.parametrize("label", LABELS.values(), ids=LABELS)
def test_hours_across_in_any_style_from_any_start(read, warned, label, start):
    rain = read(hours_across([label(start + hour) for hour in range(1, 25)]))
    assert_rain(rain, HOURLY, f"{start}h")
    assert warned == [""] and facts(rain)["Start of the day"].startswith(f"{start}:00")


@pytest.mark.parametrize("start", [0, 9])
def test_hours_from_0_are_starts_unless_the_user_says_otherwise(read, warned, start):
    text = hours_across([f"{(start + hour) % 24}時" for hour in range(24)])
    assert_rain(read(text), HOURLY, f"{start}h")
    assert "`stamp=end`" in warned[0]
    assert_rain(read(text, stamp="end"), HOURLY, f"{start - 1}h")
    assert warned == [""]


def test_bare_hours_count_from_the_start_of_the_day(read, warned):
    assert_rain(read(hours_across(), day_start="09:00"), HOURLY, "9h")
    assert warned == [""]
    with pytest.raises(RadarfloodError, match=r"9:00 according to the title. Give `day_start`"):
        read("日界 9時\n" + hours_across())
    assert_rain(read("日界 9時\n" + hours_across(), day_start="9時"), HOURLY, "9h")


def test_clock_hours_stay_clock_hours_under_a_contradicting_option(read, warned):
    rain = read(hours_across(CLOCK_HOURS), day_start="09:00")
    moved = HOURLY.index + pd.to_timedelta((np.arange(144) % 24 < 9).astype(int), "D")
    assert_rain(rain, HOURLY.set_axis(moved).sort_index())
    assert "9:00 is used, as `day_start` asks, and not 0:00" in warned[0]


def test_names_split_dates_merged_cells_and_totals(read, warned):
    rows = [["観測所", "年", "月", "日", "曜日", *CLOCK_HOURS, "日計", "最大", "時刻"]]
    for name, share in (("若草", 1), ("笹原", 0.5)):
        for day, depths in BY_DAY:
            first = [name, 2018, 7] if day == DATES[0] else [None] * 3
            values = [share * depth for depth in depths]
            rows.append(
                [
                    *first,
                    day.day,
                    "月火水木金土日"[day.weekday()],
                    *values,
                    sum(values),
                    max(values),
                    5,
                ]
            )
        rows.append([None, None, None, "合計", None, *[9] * 26])
    rain = read(to_csv(*rows))
    assert_rain(rain.sel(station="若草"), HOURLY)
    assert_rain(rain.sel(station="笹原"), HOURLY / 2)
    assert warned == [""] and "日計, 最大, 時刻, 合計" in facts(rain)["Not used"]


@pytest.mark.parametrize(
    "title", ["観測所名,若草", "観測所：若草", "若草観測所", "若草 時刻雨量月表", "Station: 若草"]
)
def test_the_gauge_and_the_units_in_a_title(read, title):
    rain = read(f"{title}\n(単位 0.1mm)\n" + hours_across())
    assert rain.station.item() == "若草"
    assert_rain(rain, HOURLY / 10)


def test_columns_in_reverse_order(read):
    rows = ([*depths[::-1], day] for day, depths in BY_DAY)
    assert_rain(read(to_csv([*CLOCK_HOURS[::-1], "日付"], *rows)), HOURLY)


def test_mm_as_the_month_is_not_a_unit(read):
    rows = ([2018, 7, day.day, *depths] for day, depths in BY_DAY)
    text = to_csv(["単位(0.1mm)"], ["YYYY", "MM", "DD", *CLOCK_HOURS], *rows)
    assert_rain(read(text), HOURLY / 10)


def test_a_few_numbered_gauges_stay_gauges(read, warned):
    rain = read(to_csv(["date", *range(1, 7)], *([day, *v[:6]] for day, v in BY_DAY)))
    assert rain.station.values.tolist() == list("123456") and warned == [""]


@pytest.mark.parametrize("prefix", ["", "P"])
def test_24_daily_gauges_are_asked_about(read, prefix):
    depths = np.outer(showers(60) / 10, np.tile([1, 2, 1.5], 8)).round(1)
    days = pd.date_range("2018-07-01", periods=60, name="date")
    text = pd.DataFrame(depths, days, [f"{prefix}{n}" for n in range(1, 25)]).to_csv()
    with pytest.raises(
        RadarfloodError, match="`numbered_columns=hours` or `numbered_columns=gauges`"
    ):
        read(text)
    assert_allclose(read(text, numbered_columns="gauges"), depths)
    assert_allclose(read(text, numbered_columns="hours").squeeze(), depths.ravel())


def test_24_gauges_with_hourly_rows_are_gauges(read, warned):
    text = pd.DataFrame(dict.fromkeys(range(1, 25), HOURLY)).rename_axis("time").to_csv()
    assert read(text, stamp="end").shape == (144, 24) and warned == [""]
    with pytest.raises(RadarfloodError, match="rows have their own hours"):
        read(text, numbered_columns="hours")


def test_hours_with_a_column_left_out_are_asked_about(read, warned):
    text = to_csv(
        ["日付", *range(1, 24)], *([day, *v[:23]] for day, v in BY_DAY), ["合計", *[7] * 23]
    )
    assert read(text).sizes["station"] == 23 and "`numbered_columns=hours`" in warned[0]
    expected = HOURLY.where(HOURLY.index.hour > 0)[:-1]
    assert_rain(read(text, numbered_columns="hours"), expected)


TENS = pd.Series(showers(288) / 10, pd.date_range("2018-07-03 00:10", periods=288, freq="10min"))


def test_a_day_of_ten_minutes_across(read_book):
    labels = [time(minute // 60 % 24, minute % 60) for minute in range(10, 1441, 10)]
    rows = ([day, *depths] for day, depths in zip(DATES, TENS.values.reshape(2, 144), strict=False))
    assert_rain(read_book({"Sheet1": [["日付", *labels], *rows]}), TENS)


@pytest.mark.parametrize("first_hour", [0, 1])
@pytest.mark.parametrize("label", ["{1}", "{1}分", "{0}-{1}"])
def test_an_hour_of_ten_minutes_across(read, label, first_hour):
    labels = [label.format(end - 10, end) for end in range(10, 61, 10)]
    rows = (
        [DATES[n // 24], n % 24 + first_hour, *v] for n, v in enumerate(TENS.values.reshape(48, 6))
    )
    assert_rain(read(to_csv(["日付", "時", *labels], *rows)), TENS)


@pytest.mark.parametrize("days_down", [True, False])
def test_month_tables_stacked_under_their_titles(read, warned, days_down):
    ends = pd.date_range("2018-02-01 01:00", "2018-04-01", freq="h")
    expected, rows = pd.Series(showers(len(ends)) / 5, ends), []
    for month, depths in ((2, expected[: 28 * 24]), (3, expected[28 * 24 :])):
        table = [["日/時", *range(1, 25)]]
        table += [[day, *each] for day, each in enumerate(depths.values.reshape(-1, 24), 1)]
        rows += [[f"平成30年{month}月"], *(table if days_down else zip(*table, strict=True))]
    assert_rain(read(to_csv(*rows)), expected)
    assert warned == [""]


YEARS = daily("2015", "2016-12-31")
FISCAL_YEARS = daily("2015-04-01", "2017-03-31")


@pytest.mark.parametrize("days_down", [True, False])
@pytest.mark.parametrize("place", ["sheet", "title", "column", "file"])
@pytest.mark.parametrize(
    ("expected", "months", "names"),
    [
        (YEARS, range(1, 13), ["2015", "2016"]),
        (YEARS, range(1, 13), ["平成27年", "H28"]),
        (FISCAL_YEARS, FISCAL, ["2015年度", "2016年度"]),
        (FISCAL_YEARS, FISCAL, ["2015", "2016"]),
    ],
    ids=["western", "era", "fiscal", "fiscal by order"],
)
def test_year_tables(
    read, read_book, read_paths, tmp_path, warned, expected, months, names, place, days_down
):
    tables = [year_table(expected, year, months) for year in (2015, 2016)]
    if not days_down:
        tables = [[["月", *range(1, 32)], *list(zip(*each, strict=True))[1:]] for each in tables]
    by_name = dict(zip(names, tables, strict=True))
    if place == "sheet":
        rain = read_book(by_name)
    elif place == "title":
        rain = read(
            "".join(to_csv([f"{name} 日雨量年表"], *rows) for name, rows in by_name.items())
        )
    elif place == "column":
        rows = [[name, *row] for name, table in by_name.items() for row in table[1:]]
        rain = read(to_csv(["年", *tables[0][0]], *rows))
    else:
        for name, rows in by_name.items():
            (tmp_path / f"若草_{name}.csv").write_text(to_csv(*rows), encoding="utf-8")
        rain = read_paths(tmp_path)
        assert rain.station.item() == "若草"
    assert_rain(rain, expected, "24h")
    assert warned == [""]


@pytest.mark.parametrize("filler", [None, "-", "＼", 0, 9999])
def test_rows_of_totals_and_days_that_do_not_exist(read, warned, filler):
    rows = year_table(YEARS, 2015, filler=filler, label="{}")
    for at, label in ((32, "降雨日数"), (32, "最大"), (32, "月計"), (21, "中旬計"), (11, "1～10")):
        rows.insert(at, [label, *range(50, 62)])
    assert_rain(read(to_csv(["2015年"], *rows, ["※空欄は欠測"])), YEARS[:365], "24h")
    assert warned == [""]


def test_a_year_table_needs_one_right_year(read, read_book):
    rows = year_table(YEARS, 2016)
    with pytest.raises(RadarfloodError, match=r"does not state the year.*above the table"):
        read(to_csv(*rows), name="表_20240105.csv")
    with pytest.raises(RadarfloodError, match="line 31, column 3: '2015-2-29' is not a date"):
        read(to_csv(["2015年"], *rows))
    with pytest.raises(RadarfloodError, match=r"2016 according to the title, but 2012 .* sheet"):
        read_book({"2012": [["2016年"], *rows]})
    assert_rain(read(to_csv(["作成日", "2024/1/5"], ["2016年"], *rows)), YEARS[365:], "24h")


def test_a_daily_value_whose_day_starts_at_nine(read, warned):
    text = to_csv(["2015年"], *year_table(YEARS, 2015))
    assert_rain(read(text, day_start="09:00"), YEARS[:365], "33h")
    assert_rain(read("9時日界\n" + text), YEARS[:365], "33h")
    assert_rain(read(text, day_start="09:00", stamp="end"), YEARS[:365], "9h")
    assert warned == [""]
    with pytest.raises(RadarfloodError, match="`day_start` like 09:00"):
        read(text, day_start="morning")


def test_blank_cells_for_no_rain(read, warned):
    wet = YEARS[:334]  # December is not observed.
    text = to_csv(["2015年"], *year_table(wet[wet > 0], 2015))
    assert read(text).count() == (wet > 0).sum() and "`unlisted=dry`" in warned[0]
    assert_rain(read(text, unlisted="dry"), wet.reindex(YEARS.index[:365]), "24h")


def test_years_dates_and_days_across(read):
    by_day = YEARS.groupby([YEARS.index.month, YEARS.index.day]).agg(list)
    rows = ([*day, None, *[None] * (2 - len(v)), *v] for day, v in by_day.items())
    rain = read(to_csv(["月", "日", 2014, 2015, 2016], *rows), start="2015")
    assert_rain(rain, YEARS, "24h")
    july = YEARS["2016-07"]
    assert_rain(read(to_csv(["station", *july.index.date], ["A", *july])), july, "24h")
    assert_rain(read(to_csv(["2016年7月"], ["観測所", *range(1, 32)], ["A", *july])), july, "24h")


def test_gauges_stacked_under_their_names(read):
    text = "".join(f"{name} 時刻雨量\n{hours_across()}" for name in ("若草", "笹原"))
    assert read(text).station.values.tolist() == ["若草", "笹原"]
    assert_allclose(read(text).T, [HOURS, HOURS])


MONTHLY = to_csv(["year", *range(1, 13)], *([year, *range(90, 102)] for year in (2001, 2002)))


def test_monthly_values_are_not_annual_maxima(read):
    with pytest.raises(RadarfloodError, match=r"monthly values.*`numbered_columns=gauges`"):
        read(MONTHLY)
    assert_allclose(read(MONTHLY, numbered_columns="gauges")[0, :, 0], range(90, 102))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("時刻水位月表\n" + hours_across(), "holds water levels"),
        (hours_across().replace("2018-07-05", "2018-07-O5"), "line 4: '2018-07-O5' is not a date"),
        (hours_across().replace("2018-07-05", ""), "line 4: '' is not a date"),
        (hours_across().replace("52.0", "雨"), "line 4, column 25: '雨' under"),
        (hours_across(CLOCK_HOURS[:12] * 2), "several columns headed 1時"),
    ],
    ids=["water levels", "mistyped date", "no date", "text", "side by side"],
)
def test_refusals(read, text, message):
    with pytest.raises(RadarfloodError, match=message):
        read(text)
