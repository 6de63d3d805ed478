"""Synthetic values in the layouts of agencies, and of our own results."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import radarflood as rf
from radarflood import RadarfloodError
from radarflood.output.tables import write_csv

SITE = "\n水系名,青葉川\n観測所名,霧ヶ沢\n観測所記号,1099\n#\n"
ROWS = "2023/06/02,23:40,1.5,\n2023/06/02,23:50,0.0,$\n2023/06/02,24:00,  7.0,*\n"
MLIT = (
    f"リアルタイム10分雨量一覧表{SITE}#日付,時刻,データ,フラグ\n#  意味： *:暫定値, $:欠測\n{ROWS}"
)
DAM = f"ダム諸量検索結果{SITE}#年月日,時刻,貯水量,貯水量属性,流域平均雨量,流域平均雨量属性\n"
DAM += "2023/6/2,23:40,5,$,1.5, \n2023/6/2,23:50,5, ,0.00,-\n2023/6/2,24:00,5, ,7, \n"
USGS = "#  99001  00045   Precipitation, total, inches\n"
USGS += "site_no\tdatetime\ttz_cd\t99001_00045\t99001_00045_cd\n15s\t20d\t6s\t14n\t10s\n"
USGS += "9\t2018-11-04 01:00\tEDT\t1.00\tA\n9\t2018-11-04 01:00\tEST\t0.50\tA\n"
KNMI = "# RH : daily precipitation (in 0.1 mm) (-1 for <0.05 mm)\n# STN,YYYYMMDD,TG,RH\n"
KNMI += " 990,20160601, 134, 437\n 990,20160602, 204, -1\n"
DWD = "STATIONS_ID;MESS_DATUM;FX; RSK;eor\n 9;20030801;12.8;41.7;eor\n 9;20030802;6;-999;eor\n"
GHCN = "ID,DATE,ELEMENT,DATA_VALUE,Q_FLAG,OBS_TIME\n" + "".join(
    f"USC00990003,2021090{row},0700\n"
    for row in ("1,PRCP,612,", "2,MDPR,905,", "2,TMAX,-5,", "3,PRCP,900,O", "4,PRCP,0,")
)
BOM = "Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
BOM += "Period over which rainfall was measured (days)\n"
BOM += "099,2018,2,1,74.2,1\n099,2018,2,2,0,\n099,2018,2,3,118.6,2\n099,2018,2,4,0,\n"


def two_days(header, first, second):
    return f"date,{header}\n2021-06-01,{first}\n2021-06-02,{second}\n"


@pytest.mark.parametrize("text", [MLIT, DAM, MLIT + MLIT, ROWS])
def test_mlit_rows(read, text):
    rain = read(text, code="cp932", timezone="+09:00" if text == ROWS else None)
    assert_array_equal(rain.squeeze(), [1.5, np.nan, 7])
    assert rain.time.values[-1] == np.datetime64("2023-06-02T15:00")
    assert rain.station.item() == ("rain0" if text == ROWS else "霧ヶ沢")


@pytest.mark.parametrize(
    ("text", "options", "station", "depths"),
    [
        (USGS, {}, "9", [25.4, 12.7]),
        (KNMI, {}, "990", [43.7, 0]),
        (KNMI, {"column": "RH", "units": "0.1mm"}, "990", [43.7, 0]),
        (DWD, {"column": "rsk"}, "9", [41.7, np.nan]),
        (GHCN, {}, "USC00990003", [61.2, np.nan, np.nan, 0]),
        (BOM, {}, "099", [74.2, np.nan, np.nan, 0]),
        (
            two_days("STATION,PRCP", "GHCND:USC00990001,483", "GHCND:USC00990001,0"),
            {},
            "GHCND:USC00990001",
            [48.3, 0],
        ),
        (two_days("雨量属性,雨量", " ,6", "$,0"), {}, "雨量", [6, np.nan]),
        (two_days("PRCP", 483, 0), {}, "PRCP", [483, 0]),
        (two_days("PRCP", 99.99, 2.13), {}, "PRCP", [np.nan, 2.13]),
        (two_days("prcp,prcp_attributes", '38.9,",,7"', '0.0,",,7"'), {}, "prcp", [38.9, 0]),
        (
            two_days("AvgHumidity,TotalPrecipitation,NoPrecipitation", "97,6,False", "80,0,True"),
            {},
            "TotalPrecipitation",
            [6, 0],
        ),
        (two_days("location,precip,RainToday", "Ellis,6,Yes", "Ellis,0,No"), {}, "Ellis", [6, 0]),
        (two_days("station,rain", "66046.0,6", "66046,0"), {}, "66046", [6, 0]),
        (two_days("RainInches", 1, 0), {}, "RainInches", [25.4, 0]),
        (two_days("rain (tenths of mm)", 15, 0), {}, "rain (tenths of mm)", [1.5, 0]),
        (two_days("Ford\n,in", 1, 0), {}, "Ford", [25.4, 0]),
    ],
)
def test_one_gauge(read, text, options, station, depths):
    rain = read(text, **options)
    assert rain.station.item() == station
    assert_allclose(rain.squeeze(), depths)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (MLIT.replace("雨量", "水位"), {}, "water levels"),
        (MLIT.replace("$\n", "?\n"), {}, "the flag"),
        (USGS.replace("Precipitation, total, inches", "Discharge, cubic feet"), {}, "Discharge"),
        (DWD, {}, "`column`"),
        (DWD, {"column": "RR"}, "no column RR.*RSK"),
        (two_days("A,B", "1,2", "3,wet"), {}, "'wet' under B"),
        (GHCN.replace("PRCP", "TMIN"), {}, "ELEMENT"),
        (
            "date,rain\n" + "".join(f"2019-{m}-{d},50\n" for m in range(1, 7) for d in (1, 11, 21)),
            {"step": "1d"},
            "every 10 days",
        ),
        ("date,rain\ndate,rain (mm)\ndate,rain\n", {}, "no header"),
        (b"PK\x03\x04" + bytes(40), {}, "cannot be read"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(RadarfloodError, match=message):
        read(text, **options)


@settings(max_examples=150)
@given(st.sampled_from([MLIT, DAM, USGS, KNMI, DWD, GHCN, BOM]), st.data())
def test_damage_gives_rain_or_a_clear_error(read, text, data):
    at = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.sampled_from(["", ",", "\n", "#", '"', "9" * 30, "1e999", "-"]))
    try:
        rain = read(text[:at] + junk + text[at + data.draw(st.integers(0, 40)) :])
    except RadarfloodError:
        return
    assert not (rain < 0).any() and not np.isinf(rain).any()


def test_station_names_match_despite_spaces_and_lost_zeros(read, tmp_path):
    places = tmp_path / "places.csv"
    places.write_text("station,lon,lat\nUpper\u00a0Ford,131,32\n7.0,132,33\n", encoding="utf-8")
    rain = read(two_days("Upper Ford,007\n,mm,mm", "1,2", "3,4"), stations=places)
    assert rain.lon.values.tolist() == [131, 132]


@pytest.mark.parametrize("label", ["Total", "合計", ""])
def test_a_row_of_totals_is_not_read_as_a_flood(tmp_path, label):
    path = tmp_path / "floods.csv"
    path.write_text(f"name,area,peak\nA,1.5,10\nB,2,30\n{label},3.5,40\n", encoding="utf-8")
    with pytest.warns(rf.RadarfloodWarning, match="totals.*line 4"):
        assert rf.read_floods(path).name.tolist() == ["A", "B"]


@pytest.mark.parametrize("synthetic", [False, True])
@pytest.mark.parametrize(("step", "zone"), [("D", "Asia/Tokyo"), ("10min", "Europe/Berlin")])
def test_basin_rain_with_any_names(tmp_path, step, zone, synthetic):
    names = ["007", "7", "1.0", "髙瀬川①", "temperature", "=1+1", "date", "rain (in)", "a;b", "A;B"]
    times = pd.date_range("2020-10-25", periods=30, freq=step, tz=zone)
    depths = np.random.default_rng(0).gamma(0.3, 3, (30, len(names)))
    depths[0] = depths[:, -1] = np.nan
    table = pd.DataFrame(depths, times.rename("end_time"), names).reset_index()
    write_csv(table.assign(synthetic=True) if synthetic else table, tmp_path / "basin_rain.csv")
    rain = rf.read_gauges(tmp_path / "basin_rain.csv")
    assert rain.station.values.tolist() == names
    assert_allclose(rain, depths)
    assert_array_equal(rain.time, times.tz_convert(None))
    assert rain.attrs.get("synthetic", False) == synthetic


def test_corrected_depths_are_annual_maxima(read, tmp_path):
    older = "year,gauges,raw_mm,weight,corrected_mm{0}\n1901,2,80,1.5,120{1}\n1902,1,70,,{1}\n"
    rain = read(older.format(",duration_h", ",48"))
    assert rain.duration.item() == 48
    assert_array_equal(rain.squeeze(), [120, np.nan])
    with pytest.raises(RadarfloodError, match="`step`"):
        read(older.format("", ""))
    assert read(older.format("", ""), step="1d").duration.item() == 24
    (tmp_path / "summary.json").write_text(json.dumps({"duration_h": 72.0}))
    assert read(older.format("", "")).duration.item() == 72


def test_an_impossible_offset_in_every_row_is_refused(read):
    with pytest.raises(rf.RadarfloodError, match="a zone like"):
        read("time,tz,A\n2020-01-01 01:00,+25:00,1\n2020-01-01 02:00,+25:00,0")
