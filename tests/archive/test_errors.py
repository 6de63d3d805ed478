"""Errors of the grid readers: their Japanese, and their passage between workers."""

import pickle
import re

import pytest

import radarflood as rf
from radarflood import RadarfloodError
from radarflood.archive.catalog import load_catalog
from radarflood.archive.index import index_files
from radarflood.archive.opening import NoRainGrids
from radarflood.core.messages import collect_warnings, error_text
from radarflood.core.parallel import Workers
from tests.archive.fields import cube, save, stamps, tiff

ENGLISH = re.compile(r"[a-z]{2,} [a-z]{2,}")


def refusal(folder, **options):
    with pytest.raises(RadarfloodError) as caught:
        rf.open_archive(folder, **options)
    return pickle.loads(pickle.dumps(caught.value))


def two_empty_files(folder):
    for name in ("a.nc", "b.nc"):
        (folder / name).touch()


def two_editions(folder):
    for depth, name in enumerate("ab"):
        save(cube([depth] * 3, stamps(3)), folder / name / "rain.nc")


def two_other_kinds(folder):
    (folder / "rain.dss").write_bytes(b"ZDSS")
    tiff(folder / "map.tif", 1)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda folder: None, "は空である"),
        (two_empty_files, "ファイルが空である（ほかに 1 個"),
        (two_editions, "1 フォルダずつ"),
        (two_other_kinds, "書き出すこと。"),
        (lambda folder: tiff(folder / "202007010100.tif", 1), "単位の記載がない"),
        (lambda folder: save(cube([1], stamps(1), "snow", units=""), folder / "a.nc"), "単位なし"),
        (
            lambda folder: save(
                cube([1] * 4, stamps(4), long_name="10-minute total"), folder / "a.nc"
            ),
            "`step=10min`",
        ),
    ],
)
def test_a_refusal_is_all_japanese(tmp_path, write, words):
    write(tmp_path)
    message = error_text(refusal(tmp_path)).render("ja")
    assert words in message
    assert not ENGLISH.search(message.replace("kg m-2 s-1", ""))


@pytest.mark.filterwarnings("ignore::radarflood.errors.RadarfloodWarning")
def test_the_cause_of_damage_stays_translatable(tmp_path):
    save(cube([1] * 3, stamps(3)), tmp_path / "a.nc")
    (tmp_path / "b.nc").touch()
    problems = index_files(tmp_path, load_catalog(None), Workers()).problems
    assert pickle.loads(pickle.dumps(problems))[0].cause.render("ja") == "ファイルが空である"
    with collect_warnings() as log:
        rf.open_archive(tmp_path, skip_bad=True)
    assert any("（ファイルが空である）" in text.render("ja") for text in log)


@pytest.mark.parametrize(("content", "is_known"), [(b"time,rain", False), (b"ZDSS", True)])
def test_input_without_grids_tells_whether_its_format_is_known(tmp_path, content, is_known):
    (tmp_path / "rain.dat").write_bytes(content)
    error = refusal(tmp_path)
    assert isinstance(error, NoRainGrids)
    assert error.has_known_format is is_known
