"""Tables of stations as offices write them, and gauges in the wrong place."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.core.messages import collect_warnings
from radarflood.errors import RadarfloodError, RadarfloodWarning
from radarflood.gauges.places import Plane, warn_of_far_gauges
from radarflood.tables.stations import locate_stations
from tests.gauges.records import record

pytestmark = pytest.mark.filterwarnings("error::radarflood.errors.RadarfloodWarning")

NAMES = ["若草", "笹原", "霧ヶ沢"]
DMS = [(34, 57, 36, 133, 57, 9), (35, 6, 0, 134, 3, 45), (35, 3, 18, 134, 15, 0)]
LAT, LON = (np.reshape(DMS, (3, 2, 3)) @ [1, 1 / 60, 1 / 3600]).T
RAIN = record(np.array([[8.0, 4, 2]] * 4), stations=NAMES)
BASIN = gpd.GeoDataFrame(geometry=[shapely.box(133.9, 34.9, 134.3, 35.2)], crs=4326)
AMEDAS = (
    "都府県振興局,観測所番号,種類,観測所名,ｶﾀｶﾅ名,所在地,緯度(度),緯度(分),経度(度),経度(分),"
    "海面上の高さ(ｍ),風速計の高さ(ｍ),温度計の高さ(ｍ),観測開始年月日,備考1,備考2\n"
    "岡山,66001,官,若草,ﾜｶｸｻ,若草市,34,56,133,58,20,35.3,－,平19.11.1,－,風、日照\n"
    "岡山,66001,官,若草,ﾜｶｸｻ,若草市　気象台,34,57.6,133,57.15,25,－,－,平19.11.1,66900,気温、雨\n"
    "岡山,66002,四,笹原,ｻｻﾊﾗ,笹原町,35,6,134,3.75,155,10,1.5,#昭51.12.14,－,湿度を除く\n"
    "岡山,66003,雨,霧ヶ沢,ｷﾘｶﾞｻﾜ,霧村,35,3.3,134,15,420,－,－,#,－,－\n"
)


@pytest.fixture(scope="module")
def locate(tmp_path_factory):
    path = tmp_path_factory.mktemp("stations") / "places.csv"

    def run(text, rain=RAIN, encoding="utf-8"):
        path.write_text(text, encoding=encoding)
        return locate_stations(rain, path)

    return run


def write(header, row, places=DMS):
    """Fill ``row`` for each gauge. Its fields 0 to 5 are the parts of lat, and then of lon."""
    lines = [header]
    for name, parts in zip(NAMES, places, strict=True):
        lat, lon = np.reshape(parts, (2, 3)) @ [1, 1 / 60, 1 / 3600]
        minutes = {"m": parts[1] + parts[2] / 60, "n": parts[4] + parts[5] / 60}
        lines.append(row.format(*parts, name=name, lat=lat, lon=lon, **minutes))
    return "\n".join(lines)


def assert_right(rain):
    assert_allclose([rain.lon, rain.lat], [LON, LAT], rtol=0, atol=1e-6)


PARTS = "{name},{0},{1},{2},{3},{4},{5}"
LAYOUTS = [
    ("観測所名,緯度,,,経度,,,標高\n,度,分,秒,度,分,秒,m", PARTS + ",12"),
    (
        "局名,緯　度,緯　度,緯　度,経　度,経　度,経　度\n局名,(度),(分),(秒),(度),(分),(秒)",
        PARTS,
    ),
    ("雨量観測所の緯度・経度\n観測所名,位置\n,北緯,,,東経,,\n,°,′,″,°,′,″", PARTS),
    ("観測所名,緯度,,,経度,,", PARTS),
    ("観測所名,緯度,分,秒,経度,分,秒", "{name},{0}度,{1}分,{2}秒,{3}度,{4}分,{5}秒"),
    ("観測所名,緯度(度),緯度(分),経度(度),経度(分)", "{name},{0},{m},{3},{n}"),
    ("name,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s", PARTS),
    ("name,LatDeg,LonDeg,LatMin,LonMin", "{name},{0}.0,{3}.0,{m},{n}"),
    ("name,lat,lon", "{name},{0}°{1:02}'{2:02}\",{3}°{4:02}'{5:02}\""),
    ("name,lat,lon", "{name},{0}º {1}′ {2}″ N,{3}º {4}′ {5}″ E"),
    ("name,lat,lon", "{name},N{0}゜{m}’,E{3}゜{n}’"),
    ("name,lat,lon", "{name},北緯{0}度{1}分{2}秒,東経{3}度{4}分{5}秒"),
    ("name,lat,lon", "{name},{0}:{1}:{2},{3}-{4}-{5}"),
    ("name,lat,lon", "{name},{0}.{1:02}.{2:02},{3}.{4:02}.{5:02}"),
    ("name,lat,lon", "{name},{0}{1:02}{2:02},{3}{4:02}{5:02}.0"),
    ("name,緯度(度分秒),経度(度分秒)", "{name},{0}.{1:02}{2:02},{3}.{4:02}{5:02}"),
    ("name,lat (ddmm),lon (ddmm)", "{name},{0}{m:010.7f},{3}{n:010.7f}"),
    ("name,緯度(度),緯度(分),経度(度),経度(分),緯度,経度", "{name},{0},{m},{3},{n},{lat},{lon}"),
    ("No.,雨量局,station_lat,station_lon,備考", "1,{name},{lat}°,{lon}°,旧 若草"),
    ("name,X,Y,lat,lon", "{name},-116000,35000,{lat},{lon}"),
    ("name,lat (negative south),lon (+east/-west)", "{name},{lat},{lon}"),
    ("name,緯度(度分秒から換算),経度(度分秒から換算)", "{name},{lat},{lon}"),
    ("name,y,x", "{name},{lat},{lon}"),
]


@pytest.mark.parametrize(("header", "row"), LAYOUTS)
def test_every_way_to_write_a_position(locate, header, row):
    assert_right(locate(write(header, row)))


SIXTIETH = st.integers(0, 59)
PLACE = st.tuples(
    st.integers(20, 46), SIXTIETH, SIXTIETH, st.integers(122, 154), SIXTIETH, SIXTIETH
)


@given(st.sampled_from(LAYOUTS), st.lists(PLACE, min_size=3, max_size=3))
def test_any_place_in_japan_is_read_rightly(locate, layout, places):
    found = locate(write(*layout, places))
    lat, lon = (np.reshape(places, (3, 2, 3)) @ [1, 1 / 60, 1 / 3600]).T
    assert_allclose([found.lon, found.lat], [lon, lat], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,lat,lon", "{name},{0} {1} {2} S,-{3} {4} {5}"),
        ("name,Latitude (S),Longitude (°W)", "{name},{lat},{lon}"),
        ("name,lat,NS,lon,EW", "{name},{lat},S,{lon},W"),
    ],
)
def test_south_and_west_are_negative(locate, header, row):
    found = locate(write(header, row))
    assert_allclose([found.lon, found.lat], [-LON, -LAT])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,緯度(日本測地系),経度(日本測地系)", "{name},{lat},{lon}"),
        ("name,緯度,経度,測地系", "{name},{lat},{lon},旧日本測地系"),
    ],
)
def test_the_tokyo_datum_is_converted(locate, header, row):
    found = locate(write(header, row))  # Against the usual linear approximation.
    assert_allclose(found.lat, LAT - 1.0695e-4 * LAT + 1.7464e-5 * LON + 0.0046017, atol=2e-4)
    assert_allclose(found.lon, LON - 4.6038e-5 * LAT - 8.3043e-5 * LON + 0.010040, atol=2e-4)
    assert_right(locate(write(header, row).replace("旧", "").replace("本測地系", "本測地系2011")))


def test_jmas_list_gives_the_rain_gauge_of_a_station_that_is_listed_twice(locate):
    assert_right(locate(AMEDAS, encoding="cp932"))
    assert_right(locate(AMEDAS, RAIN.assign_coords(station=["66001", "66002", "66003"])))


def test_of_two_stations_with_one_name_the_near_one_is_used_and_named(locate):
    far = "岐阜,52001,雨,笹原,ｻｻﾊﾗ,笹原村,35,39.7,137,9.6,233,－,－,#,－,－\n"
    with pytest.warns(RadarfloodWarning, match="named 笹原.*line 4"):
        assert_right(locate(AMEDAS + far))
    with pytest.raises(RadarfloodError, match=r"笹原 has several.*line 4.*line 6\. Keep only"):
        locate(AMEDAS + far.replace("137", "134"))


@pytest.mark.parametrize(
    ("header", "row", "words", "mended"),
    [
        ("name,lon,lat", "{name},{lat},{lon}", "Swap the headings", "name,lat,lon"),
        (
            "name,lat,a,b,lon,c,d",
            PARTS,
            "gives no minutes.*a, b, c, d.*lat_deg, lat_min and lat_sec",
            "name,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec",
        ),
        (
            "name,lat,lon",
            "{name},{0}{m:05.2f},{3}{n:05.2f}",
            r"add \(ddmm\)",
            "name,lat(ddmm),lon(ddmm)",
        ),
        ("name,north,east", "{name},{lat},{lon}", "station, lon, lat", "station,lat,lon"),
    ],
)
def test_a_refusal_says_how_to_head_the_columns(locate, header, row, words, mended):
    with pytest.raises(RadarfloodError, match=words):
        locate(write(header, row))
    assert_right(locate(write(mended, row)))


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("35.1,134.0625", "134.0625,35.1", "line 3.*Swap the values"),
        ("134.0625", "1340625", "line 3.*not a longitude"),
        ("35.1", "35°61'", "line 3: lat is.*below 60"),
        ("35.1", "35.1E", "line 3: lat is"),
        ("35.1,134.0625", "35,1,134,0625", "line 3 has more cells"),
        ("笹原", "笹野", "no location for 笹原"),
    ],
)
def test_a_wrong_row_is_named(locate, right, wrong, words):
    text = write("name,lat,lon", "{name},{lat:.7g},{lon:.7g}")
    assert_right(locate(text))
    with pytest.raises(RadarfloodError, match=words):
        locate(text.replace(right, wrong))


def test_two_positions_in_one_row_must_agree(locate):
    with pytest.raises(RadarfloodError, match=r"two different positions\. Keep one"):
        locate(write("name,lat,lon,lat2,lon2", "{name},{lat},{lon},{0},{3}"))


def test_names_in_an_unknown_column_of_numbers_are_not_guessed(locate):
    rain = RAIN.assign_coords(station=["57", "6", "3"])
    with pytest.raises(RadarfloodError, match=r"known: amedas\. Head that column station"):
        locate(write("amedas,lat,lon", "{1},{lat},{lon}"), rain)
    assert_right(locate(write("station,lat,lon", "{1},{lat},{lon}"), rain))


def test_a_second_sheet_of_stations_is_named(tmp_path):
    table = pd.DataFrame({"name": NAMES, "lon": LON, "lat": LAT})
    with pd.ExcelWriter(tmp_path / "places.xlsx") as book:
        pd.DataFrame({"説明": ["緯度と経度は世界測地系"]}).to_excel(book, sheet_name="説明")
        table.to_excel(book, sheet_name="現在")
        table.assign(lon=133).to_excel(book, sheet_name="移設前")
    with pytest.warns(RadarfloodWarning, match=r"Only .*現在.* is read, and not .*移設前"):
        assert_right(locate_stations(RAIN, tmp_path / "places.xlsx"))


def placed(lon, rain=RAIN):
    return rain.assign_coords(lon=("station", lon), lat=("station", LAT))


SITE = pd.DataFrame({"name": ["dam"], "lon": 134.1, "lat": 35.0, "total_mm": 90})


@pytest.mark.parametrize(
    "use",
    [
        lambda rain: rf.gauge_mean(rain, BASIN),
        lambda rain: rf.gauge_mean(rain, BASIN, method="arithmetic"),
        rf.gauge_similarity,
        lambda rain: rf.fill_gauge(rain, SITE),
    ],
)
def test_a_mistyped_longitude_is_named(use):
    hours = np.random.default_rng(0).uniform(2, 9, (24, 3))
    storm = record(hours, step="1h", stations=NAMES)
    for lon, expected in [(LON, 0), (LON - [20, 0, 0], 1)]:
        with collect_warnings() as log, warnings.catch_warnings(action="ignore"):
            use(placed(lon, storm))
        far = [str(text) for text in log if "Check their lon and lat" in str(text)]
        assert len(far) == expected and all("若草 (1,8" in text for text in far)


def test_gauges_far_from_every_basin_are_named():
    rain = placed([134.0, 137.0, 137.1])
    second = gpd.GeoDataFrame(geometry=[shapely.box(137.2, 35, 137.3, 35.1)], crs=4326)
    with collect_warnings() as log, pytest.warns(RadarfloodWarning):
        warn_of_far_gauges(rain, pd.concat([BASIN, second]))
        assert not any("every basin" in str(text) for text in log)
        Plane(rain).outline(BASIN)
    assert "every basin: 霧ヶ沢 (255 km), 笹原 (246 km)" in str(log[-1])


def test_the_edge_of_a_regional_network_is_not_named():
    with collect_warnings() as log:
        warn_of_far_gauges(placed([134.8, 135.2, 135.5]), BASIN)  # 46, 82 and 109 km from it.
    assert not log
