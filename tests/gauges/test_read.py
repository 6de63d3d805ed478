"""Every way of writing one record reads the same, and what is unclear is refused."""

import gzip
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import radarflood as rf
from radarflood import RadarfloodError, RadarfloodWarning

PLAIN = "date,甲,乙\n2018-07-13,1.5,0\n2018-07-14,120.5,\n2018-07-15,0,7\n"
VALUES = [[1.5, 0], [120.5, np.nan], [0, 7]]
ENDS = np.array(["2018-07-14", "2018-07-15", "2018-07-16"], "datetime64[s]")
WIDE_DIGITS = str.maketrans("0123456789.-", "０１２３４５６７８９．－")
JMA = "ダウンロードした時刻：2020/01/01 00:00:00\n\n,岡山,岡山,岡山\n"
JMA += "年月日時,降水量(mm),降水量(mm),降水量(mm)\n,,品質情報,均質番号\n"


@pytest.fixture
def read(tmp_path):
    def from_text(*texts, code="utf-8", **options):
        for number, text in enumerate(texts):
            (tmp_path / f"{number}.csv").write_bytes(
                text if isinstance(text, bytes) else text.encode(code)
            )
        return rf.read_gauges(
            [tmp_path / f"{n}.csv" for n in range(len(texts))], timezone="UTC", **options
        )

    return from_text


def assert_plain(rain):
    assert rain.station.values.tolist() == ["甲", "乙"]
    assert_array_equal(rain, VALUES)
    assert_array_equal(rain.time, ENDS)


@pytest.mark.parametrize("code", ["utf-8", "utf-8-sig", "cp932", "euc_jp", "utf-16", "utf-16-le"])
def test_encodings(read, code):
    assert_plain(read(PLAIN.replace("date", "年月日"), code=code))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        PLAIN.replace("1.5", '"1,5"').replace("120.5", '"120,5"'),
        "Rain at two gauges\nExported,2024-01-01\n\n"
        + PLAIN.replace("\n", "\r\n\r\n").replace("date", " DATE "),
        PLAIN.translate(WIDE_DIGITS),
        PLAIN.replace("\n", ",,\r") + "Total,122,7",
        PLAIN + PLAIN,
        gzip.compress(PLAIN.encode(), mtime=0),
        "station,date,rain_mm,flag\n甲,2018-07-15,0,a\n乙,2018-07-13,0,a\n甲,2018-07-13,1.5,a\n甲,2018-07-14,120.5,a\n乙,2018-07-15,7,a",
        "Year,Month,Day,甲,乙,temp\n2018,7,13,1.5,--,20\n2018,7,14,120.5 ),×,21\n2018,7,15,0,7,22",
    ],
)
def test_layouts(read, text):
    assert_plain(read(text))


@pytest.mark.parametrize(
    "spelling",
    [
        "2018/7/{}",
        "2018年7月{}日",
        "平成30年7月{}日(金)",
        "H30.7.{}",
        "201807{}",
        "{}/07/2018",
        "7/{}/2018",
        "{}.07.2018",
        "{}-Jul-2018",
        '"July {}, 2018"',
        "2018-07-{} 00:00:00",
        "serial",
    ],
)
def test_dates(read, spelling):
    text = PLAIN
    for day in (13, 14, 15):
        text = text.replace(
            f"2018-07-{day}", str(43281 + day) if spelling == "serial" else spelling.format(day)
        )
    assert_plain(read(text))


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("time", ["2018/7/6 23:00", "2018/7/6 24:00", "2018/7/7 1:00"]),
        ("日時", ["2018年7月6日23時", "2018年7月6日24時", "平成30年7月7日 1時00分"]),
        ("time", ["2018-07-07T08:00+09:00", "2018-07-07T00:00Z", "2018-07-06T20:00:00-05:00"]),
        ("date,time", ["2018-07-06,11:00 PM", "2018-07-07,12:00 AM", "2018-07-07,1:00 AM"]),
        ("年,月,日,時", ["2018,7,6,23", "2018,7,6,24", "2018,7,7,1"]),
        ("datetime", ["43287.9583333", "43288", "43288.0416667"]),
    ],
)
def test_hours(read, header, times):
    rain = read(f"{header},rain\n" + "".join(f"{time},1\n" for time in times))
    assert_array_equal(rain.time, pd.date_range("2018-07-06 23:00", periods=3, freq="h"))


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        (["明治45年7月29日", "明45.7.29", "M45.7.29"], "1912-07-29"),  # The last full day of Meiji.
        (["大正12年9月1日", "大12.9.1", "T12.9.1"], "1923-09-01"),  # The Great Kanto earthquake.
        (["昭和34年9月26日", "昭34.9.26", "S34.9.26"], "1959-09-26"),  # The Isewan typhoon.
        (["平成23年3月11日", "平23.3.11", "H23.3.11"], "2011-03-11"),  # The Tohoku earthquake.
        (["令和元年10月12日", "令1.10.12", "R1.10.12"], "2019-10-12"),  # Typhoon Hagibis.
    ],
    ids=["Meiji", "Taisho", "Showa", "Heisei", "Reiwa"],
)
def test_eras(read, spellings, expected):
    for spelling in spellings:
        rain = read(f"date,rain\n{spelling},1", step="1d", stamp="end")
        assert rain.time.values[0] == np.datetime64(expected)


def test_an_impossible_offset_is_refused(read):
    with pytest.raises(RadarfloodError, match=r"line 2: '01:00\+25:00' is not a time"):
        read("time,rain\n2018-07-06 01:00+25:00,1\n2018-07-06 02:00+25:00,2")


def test_arguments_are_used_as_the_options_convert_them(read, tmp_path):
    (tmp_path / "places.csv").write_text("name,lon,lat\n甲,133,35\n乙,134,36", encoding="utf-8")
    stations = np.array(str(tmp_path / "places.csv"))
    rain = read(PLAIN, stations=stations, encoding=b"utf-8", start=b"2018-07-14", end=b"2018-07-14")
    assert_array_equal(rain, VALUES[1:2])
    assert rain.lon.values.tolist() == [133, 134]


def test_reading_a_csv_imports_no_gis_or_workbook_library(tmp_path):
    (tmp_path / "rain.csv").write_text(PLAIN, encoding="utf-8")
    script = "import sys, radarflood as rf; rf.read_gauges(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True).split()
    assert not {"geopandas", "pyogrio", "pyproj", "openpyxl", "numba"} & set(modules)


def test_a_gauge_named_like_a_comment(read):
    rain = read("# made up\nsite,date,rain\n#1,2018-07-13,1\n#1,2018-07-14,2")
    assert (rain.station.item(), rain.sum()) == ("#1", 3)


def test_a_workbook(tmp_path):
    frame = pd.DataFrame(VALUES, pd.date_range("2018-07-13", periods=3, name="date"), ["甲", "乙"])
    with pd.ExcelWriter(tmp_path / "rain.xlsx") as book:
        pd.DataFrame({"notes": ["made up"]}).to_excel(book, sheet_name="notes", index=False)
        frame.to_excel(book, sheet_name="rain", startrow=2, startcol=1)
    assert_plain(rf.read_gauges(tmp_path))


def test_an_ambiguous_date_names_the_option(read):
    text = "date,rain\n03/04/2018,1\n04/04/2018,2\n"
    with pytest.raises(RadarfloodError, match="`date_order`"):
        read(text)
    assert read(text, date_order="dmy").time.values[0] == np.datetime64("2018-04-04")


def test_units_in_a_heading_or_under_it(read):
    assert read("date,rain (in)\n2018-07-13,1\n2018-07-14,2").max() == 50.8
    assert read("date,rain\n,0.1 mm\n2018-07-13,1\n2018-07-14,20").max() == 2
    assert read("time,rain_mm/h\n2018-07-13 0:10,60\n2018-07-13 0:20,6").max() == pytest.approx(10)


def test_overlaps_merge_and_a_conflict_names_both_lines(read):
    lines = PLAIN.splitlines(True)
    assert_plain(read(lines[0] + "".join(lines[2:]), "".join(lines[:3])))
    with pytest.raises(
        RadarfloodError, match=r"120\.5 mm in .*0\.csv, line 3, but 12 mm in .*1\.csv, line 3"
    ):
        read(PLAIN, PLAIN.replace("120.5", "12"))


def test_jma_flags_and_symbols(read):
    cells = ["1.0,8,1", "2.0,5,1", "3.0,4,1", "4.0,2,1", ",1,1", "--,8,2", "5.0 ],8,2", "///,8,2"]
    text = JMA + "".join(f"2020/7/1 {hour}:00,{cell}\n" for hour, cell in enumerate(cells, 1))
    with pytest.warns(RadarfloodWarning) as caught:
        assert_array_equal(
            read(text, code="cp932").squeeze(), [1, 2, *[np.nan] * 3, 0, np.nan, np.nan]
        )
    warned = " ".join(str(each.message) for each in caught)
    counts = "2 values are based on too few data, 1 value is doubtful, 2 values are missing"
    assert counts in warned and "均質番号" in warned
    assert read(text + text, quality=[8, 5, 4]).sum() == 11


def test_999_mm_in_an_hour_is_flagged_and_left_out(read):
    with pytest.warns(RadarfloodWarning, match=r"cannot be rain.*999 \(.*line 3\), -9"):
        assert (
            read("time,rain\n2018-07-06 1:00,2\n2018-07-06 2:00,999\n2018-07-06 3:00,-9").max() == 2
        )


@pytest.mark.parametrize(
    "text",
    [
        "year,1h,24h\n2001,30,100\n2003,40,150",
        "年,60分,日雨量\n平成13年,30,100\nH15,40,150",
        "station,year,duration_h,depth_mm,used\na,2001,1,30,True\na,2001,24,100,True\na,2002,24,9,False\na,2003,1,40,True\na,2003,24,150,True",
    ],
)
def test_annual_maxima(read, text):
    rain = read(text)
    assert (rain.duration.values.tolist(), rain.year.values.tolist()) == (
        [1, 24],
        [2001, 2002, 2003],
    )
    assert_array_equal(rain.squeeze(), [[30, 100], [np.nan] * 2, [40, 150]])


def test_gauge_by_year_either_way_round(read):
    down, across = (
        read("year,a,b\n2001,1,2\n2002,3,\n2003,5,6"),
        read("gauge,2001,2002,2003\na,1,3,5\nb,2,,6"),
    )
    assert down.equals(across)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,temperature\n2018-07-13,20\n2018-07-14,21", "holds temperature"),
        ("date,discharge_m3s\n2018-07-13,20\n2018-07-14,21", "holds discharge"),
        ("date,rain\n2018-07-13,heavy\n2018-07-14,1", "line 2: 'heavy'"),
        ("date,rain\n2018-02-30,1\n2018-03-01,1", "line 2: '2018-02-30'"),
        ("date,rain\n2018-07-13,1,5\n2018-07-14,2", "line 2 has a value under no heading"),
        ("date;rain\n2018-07-13;1,234\n2018-07-14;2", "decimals or thousands"),
        ("date,rain\n2018-01-01,90\n2018-02-01,80\n2018-03-01,70", "step"),
        ("date,rain\n13/07/18,1\n14/07/18,1", "two digits"),
        ("site,date,rain\nAb,2018-07-13,1\nＡＢ,2018-07-14,2", "may be the same"),
        ("date,rain\n", "no header with a time column over rows"),
        ("", "empty"),
        (b"\x00\x01\x02\xff" * 9, "not text"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(RadarfloodError, match=message):
        read(text)


def test_every_real_jma_layout(data):
    folder = data / "jma-gauges/layouts"
    for name, header, column in [
        ("yokohama_daily_2006-2016_flags", 5, 1),
        ("sakata_daily_2024_split_date", 6, 3),
        ("sakata_2stations_daily_literal_date", 6, 15),
        ("hakuba_hourly_flags", 6, 7),
    ]:
        rain = rf.read_gauges(folder / f"{name}.csv", quality=[8, 5, 4])
        written = pd.read_csv(
            folder / f"{name}.csv", skiprows=header, header=None, encoding_errors="replace"
        )
        assert_allclose(rain[:, -1], written[column])
        assert rain.timezone == "+09:00"
    with pytest.raises(RadarfloodError, match="temperature"):
        rf.read_gauges(folder / "hourly_split_date_24h_TEMPERATURE.csv")
    path = folder / "sakata_2stations_monthly.csv"
    written = pd.read_csv(path, skiprows=6, header=None, encoding="cp932")
    assert_array_equal(
        rf.read_gauges(path, quality=[8, 5, 4])[:, 0, 0], written.groupby(0)[6].max()
    )


def test_real_overlapping_downloads(data):
    files = sorted((data / "jma-gauges/takahashi-hourly").iterdir())
    written = pd.concat(
        pd.read_csv(f, skiprows=4, header=None, index_col=0, parse_dates=True, encoding="cp932")
        for f in files
    )
    assert written.index.has_duplicates
    assert_array_equal(rf.read_gauges(files[::-1]), written.groupby(level=0).first().asfreq("h"))


def test_mlit_discharge_is_refused_and_its_layout_is_read_as_rain(data, read):
    path = data / "mlit/hourly-discharge-200401.dat"
    with pytest.raises(RadarfloodError, match="holds discharge"):
        rf.read_gauges(path)
    content = path.read_bytes()
    text = content.decode("utf-8" if "流量".encode() in content else "cp932")
    rain = read(
        text.replace("流量", "雨量")
        .replace("0.52, ,", "0.52,$,", 1)
        .replace("0.52, ,", "7.00,*,", 1)
    )
    assert (rain.shape, rain.station.item()) == ((31 * 24, 1), "茂志利")
    assert_array_equal(rain[:3, 0], [np.nan, 7, 0.52])


def test_locations_come_from_a_table_or_a_gis_file(read, tmp_path):
    (tmp_path / "places.csv").write_text(
        "番号,地点名,緯度,経度\n1,乙,35.5,134\n2,甲,35,133\n", encoding="cp932"
    )
    gpd.GeoDataFrame(
        {"n": ["甲", "乙"]}, geometry=gpd.points_from_xy([133, 134], [35, 35.5]), crs=4326
    ).to_crs(6673).to_file(tmp_path / "places.gpkg")
    for name in ("places.csv", "places.gpkg"):
        rain = read(PLAIN, stations=tmp_path / name)
        assert_allclose([rain.lon, rain.lat], [[133, 134], [35, 35.5]])
    with pytest.raises(RadarfloodError, match=r"no location.* for 丙"):
        read(PLAIN.replace("乙", "丙"), stations=tmp_path / "places.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("area,q\n1,-2", "line 2"),
        ("area_km2,peak_mgd\n1,2", "Convert"),
        ("area,比流量\n1,2", "peak_m3s"),
        ("area,peak\n1,2,5", "more cells"),
    ],
)
def test_wrong_flood_tables(tmp_path, text, message):
    (tmp_path / "floods.csv").write_text(text, encoding="utf-8")
    with pytest.raises(RadarfloodError, match=message):
        rf.read_floods(tmp_path / "floods.csv")


def test_real_floods(data):
    path = data / "record-floods/uk.csv"
    assert_array_equal(
        rf.read_floods(path)[["area_km2", "peak_m3s"]],
        pd.read_csv(path)[["area_km2", "max_peak_m3s"]],
    )
