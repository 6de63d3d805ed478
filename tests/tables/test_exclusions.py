"""Tables of exclusions. The rain is 1 mm in each of six hours that end from 01:00 UTC."""

import warnings
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import radarflood as rf
from radarflood.errors import RadarfloodError, RadarfloodWarning
from radarflood.tables.exclusions import read_exclusions
from tests.grids import cells_box, make_rain

pytestmark = pytest.mark.filterwarnings("error::radarflood.errors.RadarfloodWarning")

PERIOD = "2020-07-01 02:00,2020-07-01 04:00"
TWO, FOUR = np.datetime64("2020-07-01T02:00"), np.datetime64("2020-07-01T04:00")
RAIN = make_rain(np.ones((6, 3, 3)), "2020-07-01 01:00")


@pytest.fixture
def path(tmp_path):
    def write(text):
        (tmp_path / "x.csv").write_text(text, encoding="utf-8")
        return tmp_path / "x.csv"

    return write


def blank_hours(exclude):
    with warnings.catch_warnings(action="ignore"):  # Of the time stamps, and of the gaps.
        means = rf.basin_series(RAIN, cells_box(2, 2), exclude=exclude)
    return means.time.dt.hour[means.isnull().any("station")].values.tolist()


@pytest.mark.parametrize(
    "text",
    [
        f"begin,end\n{PERIOD}",
        f"start_date,end_date\n{PERIOD}",
        f"StartTime,Stop time\n{PERIOD}",
        f"date from,date to\n{PERIOD}",
        "除外する期間\n\n開始日時,終了日時\n2020年7月1日2時,２０２０／７／１ ４：００",
        f"No.,開始,終了,理由,確認日,最大雨量\n1,{PERIOD},3号機の点検,2021/4/1,250",
        f"start,end,radar,remarks\n{PERIOD},Akasaka,POINT (134 35)",
        f"start,end\n(yyyy-mm-dd hh:mm),(yyyy-mm-dd hh:mm)\n{PERIOD}",
        "開始日,開始時刻,終了日,終了時刻\n2020/7/1,2:00,2020/7/1,4:00",
        "開始,,終了,\n日付,時刻,日付,時刻\n2020/7/1,2:00,2020/7/1,4:00",
        "開始日,時,終了日,時\n2020/7/1,2,2020/7/1,4",
        "date,from,to\n2020-07-01,02:00,04:00",
        "開始(JST),終了\n2020-07-01 11:00,2020-07-01 13:00",
        "start (UTC+09:00),end_utc\n2020-07-01 11:00,2020-07-01 04:00",
        "時刻は日本時間\nstart,end\n2020-07-01 11:00,2020-07-01 13:00",
        "start,end,timezone\n2020-07-01 11:00,2020-07-01 13:00,Asia/Tokyo",
    ],
)
def test_a_period_under_any_usual_headings(path, text):
    assert [row[1:] for row in read_exclusions(path(text), "UTC")] == [(TWO, FOUR, None)]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("lng,lat", "134.25,35.5"),
        ("経度,緯度,メッシュコード,流域", "134度15分,35度30分,53342200,旭川"),
        ("lon_deg,lon_min,lat_deg,lat_min,utm_x,utm_y", "134,15,35,30,411000,3928000"),
    ],
)
def test_other_columns_are_harmless_beside_lon_and_lat(path, headings, cells):
    (row,) = read_exclusions(path(f"start,end,{headings}\n{PERIOD},{cells}"), "UTC")
    assert row.place == (134.25, 35.5)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("utm_x,utm_y", "411000,3928000"),
        ("WKT", "POINT (134 35)"),
        ("メッシュコード", "52344100"),
        ("basin", "Asahi"),
        ("id", "52344100"),
        ("a,b", "12,7"),
        ("点", '"35.1, 134.2"'),
        ("lon,lat,basin", ",,Asahi"),
        ("lon,lat,radius_km", "134,35,5"),
    ],
)
def test_a_place_in_an_unknown_column_never_becomes_the_whole_grid(path, headings, cells):
    with pytest.raises(RadarfloodError, match=rf"line 2.*known: .*{headings.split(',')[-1]}\."):
        read_exclusions(path(f"start,end,{headings}\n{PERIOD},{cells}"), "UTC")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"onset,end\n{PERIOD}", "no start.*known: onset"),
        (f"start (CET),end\n{PERIOD}", r"no start.*known: start \(CET\)"),
        ("end,hours\n2020-07-01 04:00,3", "no start.*known: hours"),
        ("start,end,a,b\n2020-07-01,2020-07-01,2:00,4:00", "no time of day.*known: a, b"),
        (f"start,begin,end\n2020-07-01 01:00,{PERIOD}", "start, begin could each be the start"),
        (f"start,end\nsoon,later\n{PERIOD}", "has the columns"),
        (f"start,end,lon,lat\n{PERIOD},#N/A,#N/A", "leave both blank for the whole grid"),
        (f"start,end,lon_min,lon_max\n{PERIOD},134,135", "lon_min follows no column of degrees"),
    ],
)
def test_a_doubtful_table_is_refused(path, text, words):
    with pytest.raises(RadarfloodError, match=words):
        read_exclusions(path(text), "UTC")


def test_the_advice_of_a_refusal_leads_to_the_right_rain(path):
    lon, lat = cells_box(3, 3).to_crs(4326).total_bounds[2:] - 0.004  # A cell outside the basin.
    with pytest.raises(RadarfloodError, match="under start"):
        blank_hours(path(f"onset,end\n{PERIOD}"))
    assert blank_hours(path(f"start,end\n{PERIOD}")) == [2, 3, 4]
    with pytest.raises(RadarfloodError, match=r"Give lon and lat.*head it remarks"):
        blank_hours(path(f"start,end,mesh\n{PERIOD},5234"))
    assert blank_hours(path(f"start,end,mesh,lon,lat\n{PERIOD},5234,{lon},{lat}")) == []
    assert blank_hours(path(f"start,end,remarks\n{PERIOD},5234")) == [2, 3, 4]


def test_a_frame_follows_the_same_rule():
    rows = pd.DataFrame({"begin": [TWO], "end": [FOUR]})
    assert blank_hours(rows) == [2, 3, 4]
    assert blank_hours(rows[:0]) == []
    with pytest.raises(RadarfloodError, match="has geometry"):
        blank_hours(cells_box(1, 1).assign(begin=TWO, end=FOUR))


def test_suspects_and_periods_can_share_a_table(path):
    text = (
        "basin,start,end_time,lon,lat,depth_mm,kind,seen\n"
        "Asahi,,2020-07-01 04:00,,,30,stuck,2021-04-01\n"
        "Asahi,,,134,35,900,hot cell,2021-04-01\n"
        f",{PERIOD},,,,,"
    )
    found = [row[1:] for row in read_exclusions(path(text), "UTC")]
    assert found == [(FOUR, FOUR, None), (None, None, (134, 35)), (TWO, FOUR, None)]


def test_midnight_in_a_workbook_is_warned_of(tmp_path):
    book, start = tmp_path / "x.xlsx", datetime(2020, 7, 1, 22)
    pd.DataFrame({"start": [start], "end": [datetime(2020, 7, 2)]}).to_excel(book)
    with pytest.warns(RadarfloodWarning, match="line 2. If you meant midnight"):
        read_exclusions(book, "UTC")
    pd.DataFrame({"start": [start], "end": ["2020-07-02T00:00"]}).to_excel(book)
    assert read_exclusions(book, "UTC")[0].last == np.datetime64("2020-07-02T00:00")
