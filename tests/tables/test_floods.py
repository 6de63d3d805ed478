"""Units in the headings of a table of floods."""

import pytest
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.errors import RadarfloodError, RadarfloodWarning

pytestmark = pytest.mark.filterwarnings("error::radarflood.errors.RadarfloodWarning")


@pytest.fixture
def read(tmp_path):
    def run(header, row="A,200,900"):
        (tmp_path / "floods.csv").write_text(f"{header}\n{row}", encoding="utf-8")
        return rf.read_floods(tmp_path / "floods.csv")[["area_km2", "peak_m3s"]].iloc[0].tolist()

    return run


@pytest.mark.parametrize(
    ("header", "km2", "m3s"),
    [
        ("name,area,peak", 1, 1),
        ("name,area,peak,date\n,-,,yyyy-mm-dd", 1, 1),
        ("地点,流域面積（㎢）,ピーク流量（㎥／ｓ）", 1, 1),
        ("地点,流域面積(A),千曲川の流量(実績)", 1, 1),
        ("地点,流域面積[km^2],100年確率流量(m3/sec)", 1, 1),
        ("name,Area (sq km),Peak 2010 (m3 s-1)", 1, 1),
        ("name,catchment/basin area,peak_cumecs", 1, 1),
        ("単位：km2、m3/s\n地点,流域面積,流量", 1, 1),
        ("地点,流域面積,流量\n,ha,L/s", 0.01, 0.001),
        ("地点,集水面積(ヘクタール),流量(m3/min)", 0.01, 1 / 60),
        ("name,area_m2,peak (m³/h)", 1e-6, 1 / 3600),
        ("name,area_mi2,peak_cfs", 1.609344**2, 0.3048**3),
        ("name,Area (acres),Q (ft3/s)", 1.609344**2 / 640, 0.3048**3),
    ],
)
def test_a_unit_in_a_heading_is_converted(read, header, km2, m3s):
    assert_allclose(read(header), [200 * km2, 900 * m3s], 1e-6)


@pytest.mark.parametrize(
    "headings",
    [
        "area (10³ km²),peak",
        "area (1000 km2),peak",
        "面積(万km2),流量",
        "面積,流量(千m3/s)",
        "面積,流量(×100)",
        "面積,総流量(m3)",
        "area,peak (ML/d)",
        "area,peak (mm/h)",
        "area,peak (m3/s/ha)",
        "area,peak (m)",
        "area,peak_kcfs",
        "area,peak (kg/s)",
        "area (%),peak",
    ],
)
def test_an_unknown_unit_is_refused(read, headings):
    with pytest.raises(RadarfloodError, match=r"the unit of .* is not known\. Convert"):
        read(f"name,{headings}")


def test_a_unit_outside_the_heading_is_not_ignored(read):
    with pytest.raises(RadarfloodError, match=r"title says 単位：ha.*in its heading"):
        read("（単位：ha）\n地点,流域面積,流量")
    assert read("（単位：ha）\n地点,流域面積(ha),流量") == [2, 900]
    with pytest.raises(RadarfloodError, match=r"no unit for peak.*known: unit\..*in its heading"):
        read("name,area,peak,unit", "A,200,900,L/s")
    assert read("name,area,peak (L/s),unit", "A,200,900,L/s") == [200, 0.9]
    assert read("name,area,peak,unit", "A,200,900,m3/s") == [200, 900]


def test_unknown_words_in_brackets_are_named(read):
    with pytest.warns(RadarfloodWarning, match=r"面積\(町歩\) names no known unit"):
        assert read("地点,面積(町歩),流量") == [200, 900]


def test_a_flooded_area_or_a_specific_discharge_is_not_taken(read):
    header = "地点,浸水面積,流域面積,流量,流量\n,(ha),(km2),(m3/s/km2),(m3/s)"
    assert read(header, "A,35,200,4.5,900") == [200, 900]
