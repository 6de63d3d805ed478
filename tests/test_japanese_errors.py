"""An error that is built from several phrases is wholly in the reader's language."""

import re

import geopandas as gpd
import numpy as np
import pytest
import shapely

import radarflood as rf
from radarflood.basins import as_basins
from radarflood.core.messages import error_text
from radarflood.core.times import infer_step
from radarflood.errors import RadarfloodError, check_range
from radarflood.options.transposition import SiteLevelOptions, TranspositionOptions

POINT = gpd.GeoSeries([shapely.Point(135, 35)], crs=4326)


@pytest.mark.parametrize(
    ("fail", "english", "japanese"),
    [
        (
            lambda: TranspositionOptions.check(within=0),
            "Give a number above 0 and at most 2,000.",
            "数値（0 超、2,000 以下）を指定すること。",
        ),
        (
            lambda: TranspositionOptions.from_dict({"min_coverage": 90}, {"min_coverage": "計画"}),
            "Give a share at least 0 and at most 1.",
            "計画 の min_coverage が 90",
        ),
        (lambda: TranspositionOptions.check(stride="x"), "whole number", "整数"),
        (lambda: SiteLevelOptions.check(rescal=True), "Did you mean rescale?", "rescale の誤り"),
        (lambda: check_range("`total`", [1, np.inf]), "finite", "有限"),
        (lambda: check_range("`total`", 0, above=0), "above 0", "0 を超える"),
        (lambda: check_range("`lat`", 91, at_least=-90, at_most=90), "at most 90", "90 以下"),
        (lambda: infer_step(np.array([0, 3600, 9000]), "a.csv"), "1h after", "の後は 1h"),
        (lambda: as_basins(POINT), "only Point shapes", "流域の表 には面積のない図形"),
    ],
)
def test_no_english_hides_in_a_value(fail, english, japanese):
    with pytest.raises(RadarfloodError, match=re.escape(english)) as caught:
        fail()
    message = error_text(caught.value).render("ja")
    assert japanese in message and not re.search("[a-z]+ [a-z]+", message)


@pytest.mark.parametrize(
    ("table", "japanese"),
    [
        ("date,A\n2020-01-01,1\n2020-01-02,wet\n", "a.csv の 3 行目"),
        ("date,A\n2020-01-01,1\n2020-01-01,2\n2020-01-02,0\n", "a.csv の 2 行目では 1 mm"),
        ("date,A\n2020-01-01,1\n", "1 行しかない"),
        ("date,element,value\n2020-01-01,TMAX,1\n2020-01-01,TMIN,0\n", "TMAX"),
    ],
)
def test_an_error_in_a_gauge_table_is_japanese(tmp_path, monkeypatch, table, japanese):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(table)
    with pytest.raises(RadarfloodError) as caught:
        rf.read_gauges("a.csv")
    message = error_text(caught.value).render("ja")
    assert japanese in message and not re.search("[a-z]+ [a-z]+", message)
