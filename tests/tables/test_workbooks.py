"""Sheets, merged cells and Excel's times; and the description of what was read."""

import json
import tracemalloc

import geopandas as gpd
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from radarflood import RadarfloodError
from tests.grids import CRS, NORTH, WEST, make_rain, showers
from tests.tables.samples import (
    BY_DAY,
    HOURLY,
    assert_rain,
    daily,
    facts,
    to_csv,
    year_table,
)

JULY, AUGUST = daily("2017-07-01", "2017-07-31"), daily("2017-08-01", "2017-08-31", 1)


def day_rows(rain, heading="雨量"):
    return [("日付", heading), *rain.items()]


def test_merged_dates(read_book):
    rows = ((None if n else day, n + 1, x) for day, depths in BY_DAY for n, x in enumerate(depths))
    assert_rain(read_book({"雨量": [("日付", "時", "雨量"), *rows]}), HOURLY)


def test_one_date_left_out_is_not_filled_in(read):
    rows = [[day, n + 1, x] for day, depths in BY_DAY for n, x in enumerate(depths)]
    rows[24][0] = None
    with pytest.raises(RadarfloodError, match="line 26: '' is not a date"):
        read(to_csv(("日付", "時", "雨量"), *rows))


def test_24_00_stored_as_one(read_book):
    rows = ((day, (n + 1) / 24, x) for day, depths in BY_DAY for n, x in enumerate(depths))
    formats = {f"B{row}": "h:mm" for row in range(2, 146)}
    assert_rain(read_book({"雨量": [("日付", "時刻", "雨量"), *rows]}, formats=formats), HOURLY)
    first_days = daily("1900-01-01", "1900-01-09")
    assert_rain(read_book({"雨量": day_rows(first_days)}), first_days, "24h")


def test_a_formatted_empty_cell_far_away_takes_no_memory(read_book):
    tracemalloc.start()
    rain = read_book({"雨量": day_rows(JULY)}, formats={"IV200000": "0.0"})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_rain(rain, JULY, "24h")
    assert peak < 50e6


def test_sheets_without_rain_are_passed_over_and_notes_give_units(read_book, warned):
    sheets = {
        "説明": [("観測所", "若草"), ("単位", "0.1mm"), ("作成日", "2024/1/5")],
        "2017": day_rows(JULY * 10),
        "水位": day_rows(JULY + 3, "若草"),
    }
    rain = read_book(sheets)
    assert_rain(rain, JULY, "24h")
    assert "[説明]" not in warned[0] and facts(rain)["Not used"].startswith("[水位]")
    assert "[説明]" in facts(rain)["Units"]


@pytest.mark.parametrize(
    "other",
    [[("a", "b", "c"), *[(1, 2, 3)] * 20], [("年", "日雨量"), (2016, 90), (2017, 120)]],
    ids=["unknown", "annual maxima"],
)
def test_a_sheet_of_other_numbers_is_refused_until_sheets_are_chosen(read_book, warned, other):
    sheets = {"若草": day_rows(JULY), "集計": other}
    with pytest.raises(RadarfloodError, match=r"\[集計\].*`sheet`"):
        read_book(sheets)
    rain = read_book(sheets, sheet="若草")
    assert_rain(rain, JULY, "24h")
    assert rain.station.item() == "若草" and warned == [""]
    with pytest.raises(RadarfloodError, match=r"no sheet 笹原.* from 若草, 集計"):
        read_book(sheets, sheet=["若草", "笹原"])


def test_a_sheet_for_each_gauge_and_month(read_book, warned):
    sheets = {
        f"{name} 2017年{rain.index[0].month}月": [
            ("日", "雨量"),
            *zip(rain.index.day, share * rain, strict=True),
        ]
        for name, share in (("若草", 1), ("笹原", 2))
        for rain in (JULY, AUGUST)
    }
    rain, both = read_book(sheets), pd.concat([JULY, AUGUST])
    assert_rain(rain.sel(station="若草"), both, "24h")
    assert_rain(rain.sel(station="笹原"), 2 * both, "24h")
    assert warned == [""]


def test_months_of_a_fiscal_year_that_only_the_file_names(read_book):
    expected = daily("2016-12-01", "2017-01-31")
    parts = (expected[:31], expected[31:])
    sheets = {
        f"{p.index[0].month}月": [("日", "雨量"), *zip(p.index.day, p, strict=True)] for p in parts
    }
    assert_rain(read_book(sheets, name="2016.xlsx"), expected, "24h")


def test_sheets_of_different_times_are_one_gauge_unless_their_titles_differ(read_book, warned):
    both = pd.concat([JULY, AUGUST])
    assert_rain(read_book({"前半": day_rows(JULY), "後半": day_rows(AUGUST)}), both, "24h")
    assert warned == [""]
    assert_rain(read_book({"若草": day_rows(JULY), "笹原": day_rows(AUGUST)}), both, "24h")
    assert "like 観測所名：若草" in warned[0]
    titled = {
        name: [[f"観測所名：{name}"], *day_rows(x)]
        for name, x in (("若草", JULY), ("笹原", AUGUST))
    }
    assert read_book(titled).count("time").to_series().to_dict() == {"若草": 31, "笹原": 31}


def test_tables_stacked_with_their_own_headings_or_titles(read):
    rain = read(to_csv(*day_rows(JULY, "A"), *day_rows(AUGUST, "B")))
    assert_allclose(rain.sum("time"), [JULY.sum(), AUGUST.sum()])
    rain = read(to_csv(["観測所,A"], *day_rows(JULY), ["観測所,B"], *day_rows(2 * JULY)))
    assert_rain(rain.sel(station="B"), 2 * JULY, "24h")
    with pytest.raises(RadarfloodError, match="side by side"):
        read("date,A,date,B\n2018-07-01,1,2019-07-01,2\n2018-07-02,1,2019-07-02,2\n")


def test_gauges_named_above_their_headings(read):
    rain = read(
        ",若草,,笹原,\n日時,雨量,累加,雨量,累加\n2018/7/1 1:00,1,1,2,2\n2018/7/1 2:00,0,1,3,5\n"
    )
    assert rain.sum("time").to_series().to_dict() == {"若草": 1, "笹原": 5}


def test_an_old_workbook_in_a_folder_is_named(tmp_path, read_paths, warned):
    (tmp_path / "2017.csv").write_text(to_csv(*day_rows(JULY)), encoding="utf-8")
    (tmp_path / "2016.xls").touch()
    assert "2016.xls" in facts(read_paths(tmp_path))["Not used"] and "as xlsx" in warned[0]


def test_the_description_and_the_largest_values_survive_netcdf(read_book, tmp_path):
    year = daily("2017", "2017-12-31").clip(upper=70)
    year[["2017-02-11", "2017-04-01", "2017-12-31"]] = 140, 130, 120
    rain = read_book({"2017": year_table(year, 2017)}, missing=[-1], day_start="9:00")
    rain.to_netcdf(tmp_path / "rain.nc")
    rain = xr.load_dataarray(tmp_path / "rain.nc")
    assert json.loads(rain.attrs["largest"]) == {
        "rain": [
            {
                "depth_mm": depth,
                "time": f"{day}T09:00+09:00",
                "where": {
                    "en": f"rain.xlsx [2017], cell {cell}",
                    "ja": f"rain.xlsx [2017] のセル {cell}",
                },
            }
            for depth, day, cell in (
                (140, "2017-02-12", "C12"),
                (130, "2017-04-02", "E2"),
                (120, "2018-01-01", "M32"),
            )
        ]
    }
    assert facts(rain) == {
        "Layout": "months across the columns (the heading)",
        "Sheets read": "2017 (the values)",
        "Columns of time": "日 (the heading)",
        "Year of the table": "2017 (the sheet's name)",
        "Numbered columns": "months (the heading)",
        "Columns of rain": "1月 … 12月 (the heading)",
        "Time step": "1d (the time stamps)",
        "Period of a value": "1d (the time stamps)",
        "A time stamp marks": "the start of its interval (the default)",
        "Start of the day": "9:00 (the option `day_start`)",
        "Time zone": "+09:00 (the default)",
        "Units": "mm (the default)",
        "Codes for missing": "-1 (the option `missing`)",
    }


def test_the_largest_maxima_within_the_period(read):
    rain = read("gauge,2001,2002,2003\nA,300,120,90\nB,70,,95\n", start="2002", step="48h")
    assert json.loads(rain.attrs["largest"])["B"] == [
        {
            "depth_mm": 95,
            "time": "2003",
            "duration_h": 48,
            "where": {"en": "rain0.csv, line 3, column 4", "ja": "rain0.csv の 3 行目 4 列目"},
        }
    ]
    assert [each["depth_mm"] for each in json.loads(rain.attrs["largest"])["A"]] == [120, 90]


JMA = "ダウンロードした時刻：2020/01/01\n\n,岡山,岡山,岡山\n"
JMA += "年月日時,降水量(mm),降水量(mm),気温(℃)\n,,品質情報,\n"
MLIT = "10分雨量一覧表\n観測所名,霧ヶ沢\n観測所記号,1099\n#日付,時刻,データ,フラグ\n"


@pytest.mark.parametrize(
    ("text", "name", "layout", "source"),
    [
        (JMA + "2020/7/1 1:00,1,8,20\n2020/7/1 2:00,7,8,20", "a.csv", "JMA's download", "format"),
        (MLIT + "2020/7/1,1:00,1,\n2020/7/1,2:00,7,*", "a.csv", "MLIT's table", "format"),
        (
            "end_time,A\n2020-07-01T01:00+09:00,1\n2020-07-01T02:00+09:00,7",
            "basin_rain.csv",
            "a result",
            "time stamps",
        ),
    ],
    ids=["JMA", "MLIT", "ours"],
)
def test_every_reader_describes_its_table(read, warned, text, name, layout, source):
    found = facts(rain := read(text, name=name))
    assert found["Layout"].startswith(layout) and found["Time zone"] == f"+09:00 (the {source})"
    assert {"Columns of time", "Columns of rain", "Time step", "Units"} < found.keys()
    assert (read(text, name=name, stamp="start").time - rain.time.values[0])[0] == pd.Timedelta(
        "1h"
    )
    assert "as `stamp` asks, and not the end of its interval" in warned[0]


def test_compare_takes_the_options_of_the_layout(read_book, tmp_path, cli):
    depths = showers(96).round(1)
    make_rain(depths, "2020-07-01 01:00").to_netcdf(tmp_path / "radar.nc")
    place = gpd.points_from_xy([WEST + 500], [NORTH - 500], crs=CRS).to_crs(4326)[0]
    (tmp_path / "places.csv").write_text(f"station,lon,lat\nA,{place.x},{place.y}")
    # 01:00 UTC is 10:00 in Japan, which ends the first hour of a day from 9:00.
    rows = (
        [f"2020/7/{n}", *day] for n, day in enumerate(depths[:, 0, 0].reshape(4, 24).tolist(), 1)
    )
    sheet = [["観測所名", "A"], ["日付", *(f"P{n}" for n in range(1, 25))], *rows]
    with pytest.raises(RadarfloodError, match="`numbered_columns=hours`"):
        read_book({"A": sheet, "B": [("a", "b")] + [(1, 2)] * 20})
    files = (
        tmp_path / "radar.nc",
        "--gauges",
        tmp_path / "rain.xlsx",
        "--stations",
        tmp_path / "places.csv",
    )
    assert (
        "--numbered-columns hours"
        in cli("compare", *files, "--out", tmp_path / "out", expect=2).err
    )
    cli(
        "compare",
        *files,
        "--sheet A --numbered-columns hours --day-start 09:00 --out",
        tmp_path / "out",
    )
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["lag_h"], summary["total_ratio"]) == (0, pytest.approx(1))
