import base64
import io
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from fontTools.ttLib import TTFont

from radarflood.core.messages import Text, translations, warn
from radarflood.options.radar import RunOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.fonts import japanese_font
from radarflood.output.report.cells import format_cell, format_column
from radarflood.output.report.maps import MapLayer, map_data
from radarflood.output.report.page import Report

HOSTILE = "</script><script>alert(1)</script><!--font-->"


def square(lon, lat, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.box(lon, lat, lon + 1, lat + 1)], crs=4326)


def write(out):
    settings = RunOptions(archive="/disk/rain", select=[HOSTILE], title=HOSTILE, author=HOSTILE)
    with ResultFolder(out, "run", settings.record()) as folder:
        report = Report(HOSTILE, "ja", subtitle="髙瀬川① Ō km² m³")
        report.warnings(folder.warnings)
        report.table(pd.DataFrame({HOSTILE: [HOSTILE]}), HOSTILE)
        report.map([MapLayer(HOSTILE, square(131, 32, name=[HOSTILE]), label="name")], HOSTILE)
        warn("said late of `gauge_stamp=start` in /disk/rain/a.nc")
        report.write(folder)
    return (out / "report.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return write(tmp_path_factory.mktemp("page"))


def test_users_text_stays_text(page):
    assert "<script>alert" not in page
    assert "&lt;script&gt;alert(1)" in page


def test_the_same_page_gives_the_same_bytes(page, tmp_path):
    assert write(tmp_path) == page


def test_the_page_carries_the_glyphs_it_uses_and_no_others(page):
    packed = base64.b64decode(re.search(r"font/woff;base64,([^\"]+)", page)[1])
    glyphs = set(map(chr, TTFont(io.BytesIO(packed)).getBestCmap()))
    assert set("髙瀬川①Ō²³注意事項") <= glyphs
    assert "鬱" not in glyphs


def test_the_font_has_every_japanese_character_that_we_print():
    glyphs = set(map(chr, TTFont(japanese_font()).getBestCmap()))
    assert set("".join(translations("ja").values())) - glyphs <= {"\n"}


def test_leaflet_comes_with_its_licence_and_tiles_start_off(page):
    assert "Redistributions of source code must retain" in page
    assert "checked" not in re.search(r'<input[^>]*value="tiles"[^>]*>', page)[0]


def test_tiles_are_offered_only_where_gsi_has_them():
    assert not map_data([MapLayer("", square(4, 45))], "en")["in_japan"]


def test_a_warning_given_after_its_section_is_shown(page):
    assert "<li>said late of <code>--gauge-stamp start</code> in rain/a.nc</li>" in page


def test_settings_are_in_words_and_only_those_that_matter(page):
    assert "流出係数 f" in page and "--select" in page and ">rain<" in page
    assert "kadoya" not in page and "--seed" not in page and "/disk" not in page


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1234.56, 987.1], ["1,235", "987"]),
        ([12.345, np.nan], ["12.3", "–"]),
        ([0.01234, -0.00001, 0.02, 0.03, 0.04], ["0.0123", "0.0000", "0.0200", "0.0300", "0.0400"]),
        ([1.0, 24.0], ["1", "24"]),
        ([2018], ["2018"]),
        ([True], ["yes"]),
    ],
)
def test_all_values_of_a_column_have_the_same_decimals(values, texts):
    assert format_column(pd.Series(values), "en") == texts


def test_text_is_translated_wherever_it_stands():
    assert format_cell([Text("Table"), 0.9], "ja") == "表, 0.9"
