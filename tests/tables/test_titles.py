"""Text around a table changes the rain only where it unmistakably speaks of the rain."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from radarflood import RadarfloodError
from tests.tables.samples import HOURLY, assert_rain, daily, facts, to_csv, year_table

DAYS = daily("2018", "2018-12-31")
TENTHS = (10 * DAYS).round()


def rows(rain, heading="雨量"):
    return [["日付", heading], *([f"{day:%Y-%m-%d}", depth] for day, depth in rain.items())]


def titled(title, rain, heading="雨量"):
    return to_csv([f'"{title}"'], *rows(rain, heading))


def hourly(title, rain=HOURLY):
    return to_csv([f'"{title}"'], ["日時", "若草"], *rain.items())


@pytest.mark.parametrize("heading", ["雨量", "雨量(mm)"])
@pytest.mark.parametrize(
    "title",
    [
        "転倒ます型雨量計(0.5mm)",
        "観測単位：0.5mm",
        "最小単位 0.1mm",
        "単位：0.1mm",
        "※雨量は0.5mm単位で観測",
        "Rain gauge: tipping bucket (0.2 mm)",
        "Rainfall resolution 0.1 mm",
        "Standard 8 inch rain gauge",
        "Inch Hill rainfall",
        "H30 日雨量",
        "mm/dd/yyyy",
        "1991-2020 日雨量",
        "警戒雨量(30mm/h)",
        "積雪の単位：cm",
        "気温の単位：℃",
        "単位：水位 cm、雨量 mm",
        "雨量・水位日報 単位: 雨量 mm 水位 cm",
        "Units: cm for snow, mm for rain",
        "Rain and more. Snow depth, in cm",
        "最低気温の日界は21時",
        "Exported 2020-01-05 UTC",
    ],
)
def test_incidental_text_changes_nothing(read, warned, title, heading):
    assert_rain(read(titled(title, DAYS, heading)), DAYS, "24h")
    assert warned == [""]


@pytest.mark.parametrize(
    ("title", "values", "mm"),
    [
        ("単位：0.1mm", TENTHS, 0.1),
        ("基準地点 若草 標高 120m 単位：0.1mm", TENTHS, 0.1),
        ("日雨量 (×0.1mm)", TENTHS, 0.1),
        ("単位：積雪 cm、雨量 0.1mm", TENTHS, 0.1),
        ("Tipping bucket gauge, units: tenths of mm", TENTHS, 0.1),
        ("Daily precipitation for 2018, hundredths of an inch", DAYS.round(), 0.254),
        ("Precipitation to the hundredths of an inch", DAYS / 20, 25.4),
        ("Daily rainfall 2018, in inches", DAYS / 20, 25.4),
    ],
)
def test_units_from_a_title_alone_are_shown(read, warned, title, values, mm):
    rain = read(titled(title, values))
    assert_allclose(rain.squeeze(), values * mm, atol=1e-3)
    assert "title" in facts(rain)["Units"] and "`units=mm`" in warned[0]
    read(titled(title, values), units=f"{mm}mm")
    assert warned == [""]


@pytest.mark.parametrize(
    ("title", "named", "option"),
    [
        ("最小単位 0.1mm", "0.1mm", {"units": "mm"}),
        ("単位：0.5mm", "0.5mm", {"units": "mm"}),
        ("雨量・積雪 単位：cm", "cm", {"units": "mm"}),
        ("若草水位観測所 単位：0.1mm", "0.1mm", {"units": "mm"}),
        ("単位：寸", "寸", {"units": "mm"}),
        ("※値は10倍値", "10倍", {"units": "mm"}),
        ("1967年以前は日界9時、以後は24時", "1967年以前", {"day_start": "00:00"}),
        ("Times were converted from UTC", "from UTC", {"timezone": "+09:00"}),
    ],
)
def test_doubtful_text_is_named_and_not_applied(read, warned, title, named, option):
    text = titled(title, DAYS.round())
    assert_rain(read(text), DAYS.round(), "24h")
    assert named in warned[0] and f"`{next(iter(option))}`" in warned[0]
    assert_rain(read(text, **option), DAYS.round(), "24h")
    assert warned == [""]


@pytest.mark.parametrize("title", ["Exported 2020-01-05, times in UTC", "時刻はUTC", "(UTC)"])
def test_the_zone_of_the_rows(read, title):
    assert read(hourly(title)).time[0] == HOURLY.index[0]


def test_notes_are_used_only_where_they_speak_of_all_the_rain(read_book, warned):
    notes = [["積雪深の単位はcm"], ["1967年以前は日界9時、以後は24時"]]
    assert_rain(read_book({"雨量": rows(DAYS), "説明": notes}), DAYS, "24h")
    assert "1967年以前" in warned[0]
    rain = read_book({"雨量": rows(DAYS), "説明": [["雨量の日界は9時"]]})
    assert_rain(rain, DAYS, "33h")
    assert warned == [""] and "[説明]" in facts(rain)["Start of the day"]


def test_moving_sums_by_the_title(read, warned):
    rain = read(hourly("3時間雨量", HOURLY.rolling(3, min_periods=1).sum()))
    assert rain.step_h == 3 and rain.sum() == HOURLY.sum()
    two_days = DAYS.rolling(2, min_periods=1).sum().round(1)
    with pytest.raises(RadarfloodError, match="2日雨量年表 holds sums"):
        read(to_csv(["2018年 2日雨量年表"], *year_table(two_days, 2018)))


def test_a_duration_in_the_title_that_the_values_do_not_bear_out(read, warned):
    assert_rain(read(hourly("48時間雨量"), stamp="end"), HOURLY)
    assert "48時間雨量" in warned[0]
    for title, step in (
        ("48時間雨量", "1h"),
        ("朝日雨量観測所", None),
        ("Daily rain report", None),
    ):
        assert_rain(read(hourly(title), stamp="end", step=step), HOURLY)
        assert warned == [""]


@pytest.mark.parametrize("title", ["日蒸発量年表", "日降雪量年表", "若草雨量観測所 日蒸発量年表"])
def test_a_title_of_another_quantity(read, warned, title):
    table = year_table(DAYS, 2018)
    with pytest.raises(RadarfloodError, match=r"not rain.*write 雨量"):
        read(to_csv([f"2018年 {title}"], *table))
    assert_rain(read(to_csv([f"2018年 {title}"], ["雨量"], *table)), DAYS, "24h")
    read(titled(title, DAYS, "若草"))
    assert "`column`" in warned[0]


@pytest.mark.parametrize("heading", ["年,日雨量,降雨継続時間", "年,最大24時間雨量,継続時間(h)"])
def test_the_length_of_each_storm_is_not_the_duration(read, heading):
    depths = 100 + 7 * np.arange(10)
    rain = read(to_csv([heading], *zip(range(2001, 2011), depths, range(15, 25), strict=True)))
    assert rain.duration.values.tolist() == [24]
    assert_allclose(rain.squeeze(), depths)


@pytest.mark.parametrize(("dry", "july"), [("", np.nan), ("-", 0)])
def test_a_month_of_dashes_is_dry_only_where_dashes_mean_dry(read, dry, july):
    is_july = DAYS.index.month == 7
    cells = pd.Series([depth or dry for depth in DAYS], DAYS.index).mask(is_july, "-")
    rain = read(to_csv(["2018年"], *year_table(cells, 2018)), unlisted="dry")
    assert_rain(rain, DAYS.mask(is_july, july), "24h")


def test_a_year_that_may_be_a_gauges_number(read, warned):
    text = to_csv(*year_table(DAYS, 2018))
    read(text, name="station_2018.csv")
    assert "2018 is taken as the year" in warned[0]
    read(text, name="若草_2018.csv")
    assert warned == [""]


def test_brackets_that_belong_to_names(read, warned):
    for name in ("岡山(国)", "Tokyo (47662)", "Ford (North)", "雨量(若草)"):
        assert read(to_csv(*rows(DAYS, name))).station.item() == name and warned == [""]
    for name in ("岡山(寸)", "岡山(10倍)", "Ford (pts)", "Ford (100)"):
        read(to_csv(*rows(DAYS, name)))
        assert "not understood" in warned[0]
