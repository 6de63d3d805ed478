"""Options have one definition, and mean the same from Python, a study file and a flag."""

import ast
import inspect
import json
import re
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import radarflood as rf
from radarflood.core.times import parse_time
from radarflood.options import archive, gauge_files, gauges, radar, storms
from tests.grids import box, cells_box, make_rain, showers, study_files, table

PACKAGE = Path(rf.__file__).parent
STUDY = 'basins = "basins.gpkg"\ndurations = "1h"\nland_use = 140\nout = "out"\n'


@pytest.fixture
def study_folder(tmp_path, monkeypatch):
    study_files(tmp_path, make_rain(showers(30) + 1))
    (tmp_path / "study.toml").write_text(f'archive = "rain.nc"\n{STUDY}')
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_an_error_names_an_option_as_its_caller_does(study_folder, cli):
    assert "--land-use is -1" in cli("run study.toml --land-use -1", expect=2).err
    with pytest.raises(rf.RadarfloodError, match=r"^`land_use` is -1"):
        rf.run_study("study.toml", land_use=-1)
    (study_folder / "bad.toml").write_text(f'archive = "rain.nc"\nrunoff = 2\n{STUDY}')
    assert "runoff in bad.toml is 2" in cli("run bad.toml", expect=2).err


def test_an_error_uses_the_flag_setting_or_argument_name_of_its_caller(study_folder, cli):
    box(0, 0, 1, 1).to_file("bare.shp")
    (study_folder / "bare.prj").unlink()
    assert "with --basin-crs," in cli("run study.toml --basins bare.shp", expect=2).err
    with pytest.raises(rf.RadarfloodError, match="with `basin_crs`,"):
        rf.run_study("study.toml", basins="bare.shp")
    with pytest.raises(rf.RadarfloodError, match="with `crs`,"):
        rf.read_basins("bare.shp")


def test_only_the_command_line_and_the_options_spell_flags():
    spelling = {
        f"{path.name}: {node.value}"
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0] not in ("cli", "options", "errors.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and re.search(r"(^|[\s(])--[a-z]", str(node.value))
    }
    assert spelling == set()


@pytest.mark.parametrize(
    ("function", "group"),
    [
        (rf.open_archive, archive.ArchiveReadingOptions),
        (rf.read_gauges, gauge_files.GaugeReadingOptions),
        (rf.annual_maxima, radar.ScanOptions),
        (rf.return_levels, radar.ReturnLevelOptions),
        (rf.comparison_curves, radar.ReferenceCurveOptions),
        (rf.gauge_maxima, gauges.GaugeWindowOptions),
        (rf.gauge_frequency, gauges.FittingOptions),
        (rf.correct_old_records, gauges.CorrectionOptions),
        (rf.gauge_similarity, gauges.SimilarityOptions),
        (rf.fill_gauge, gauges.FillingOptions),
        (rf.TypeRules, gauges.StormTypeOptions),
        (rf.Scaling, storms.FreundOptions),
        (rf.Slope, storms.LossOptions),
    ],
    ids=lambda each: each.__name__,
)
def test_a_function_takes_its_whole_group_with_the_same_defaults(function, group):
    parameters = inspect.signature(function).parameters
    for name, field in group.model_fields.items():
        assert field.is_required() or parameters[name].default in (None, field.default), name


@pytest.mark.parametrize("command", ["info", "exceed", "dad", "ingest --out x.zarr"])
def test_every_radar_command_reads_the_runs_study(study_folder, cli, command):
    assert "does not use" not in cli(command, "study.toml").err


def test_envelope_finds_the_results_of_a_study(study_folder, cli):
    cli("run study.toml --durations 1h,2h,3h")
    assert cli("envelope study.toml").out == cli("envelope out").out


def test_gauge_and_storm_commands_share_a_study(study_folder, cli):
    depths = "\n".join(f"{1990 + n},{50 + 7 * (n * 5 % 13)}" for n in range(20))
    (study_folder / "maxima.csv").write_text(f"year,24h\n{depths}")
    text = 'files = "maxima.csv"\ndistribution = "gumbel"\nreturn-period = 30\nall = false'
    (study_folder / "gauge.toml").write_text(text)
    assert "It reads return_periods" in cli("gauge frequency gauge.toml --out f").err
    assert set(table("f/quantiles.csv").distribution) == {"gumbel"}
    cli("storm effective gauge.toml --out s")
    assert json.loads((study_folder / "s/summary.json").read_bytes())["return_period"] == 30
    assert "radarflood storm effective" in cli("run s/run.json", expect=2).err


def test_a_study_in_a_linked_folder_reads_beside_the_file(study_folder, cli):
    (study_folder / "project").mkdir()
    text = 'archive = "../rain.nc"\nbasins = "../basins.gpkg"\ndurations = 1'
    (study_folder / "project/study.toml").write_text(text)
    study_files(study_folder / "elsewhere", make_rain(np.full((30, 5, 6), 77)))
    (study_folder / "elsewhere/link").symlink_to(study_folder / "project")
    cli("dad elsewhere/link/study.toml --out linked")
    cli("dad study.toml")
    assert table("linked/dad_maxima.csv").equals(table("out/dad_maxima.csv"))


def test_brackets_in_a_folder_name_are_not_a_glob_pattern(study_folder, cli):
    folder = study_folder / "proj [2024]"
    study_files(folder, make_rain(showers(9)), cells_box(2, 2))
    (folder / "study.toml").write_text(f'archive = "*.nc"\n{STUDY}')
    (folder / "g.csv").write_text("date,rain\n2020-07-01,1\n2020-07-02,5\n")
    cli("dad", folder / "study.toml")
    cli("dad", folder / "out/run.json", "--out again")
    assert rf.read_gauges(folder / "*.csv").sum() == 6


@pytest.mark.parametrize(
    ("texts", "first", "last"),
    [
        (["2003", 2003, "2003年"], "2003-01-01", "2004-01-01"),
        (["200312", "2003-12", "2003/12", "2003 12", "2003年12月"], "2003-12-01", "2004-01-01"),
        (
            [
                "2018 07 06",
                "20180706",
                "2018.7.6",
                "２０１８年７月６日",
                "2018 Jul 06",
                date(2018, 7, 6),
            ],
            "2018-07-06",
            "2018-07-07",
        ),
        (
            [
                *("2018070609", "201807060900", "20180706T09", "20180706 0900", "2018-07-06 9:00"),
                *("2018 07 06 09", "2018年7月6日9時", "2018-07-06T18:00+09:00", "2018-07-06T09Z"),
                *("2018-07-06T04:00:00-05:00", "2018-07-06T09:00:00.000", datetime(2018, 7, 6, 9)),
            ],
            "2018-07-06T09",
            "2018-07-06T09",
        ),
        (["2018-07-06T24:00", "2018070624"], "2018-07-07", "2018-07-07"),
    ],
)
def test_start_and_end_select_the_stated_period(texts, first, last):
    for text in texts:
        assert parse_time(text, "UTC", "end") == (np.datetime64(first), np.datetime64(last)), text


def test_times_may_be_given_as_numpy_and_pandas_have_them(study_folder):
    start, end = np.datetime64("2020-07-01T03:00", "ns"), pd.Period("2020-07-01")
    assert rf.open_archive("rain.nc", start=start, end=end).step_count == 22
    assert rf.open_archive("rain.nc", end="2020-Jul-01 6:00 PM+09:00").step_count == 9


@pytest.mark.parametrize(
    "text", ["180706", "2018076", "201807069", "06/07/2018", "2018-13", "2018-07-06T25", "2018-187"]
)
def test_times_that_need_a_guess_are_refused(text):
    with pytest.raises(rf.RadarfloodError, match="`end` is"):
        parse_time(text, "UTC", "end")


@pytest.mark.parametrize("start", ["2020-07-04T09:00+09:00", "2020-07-04T09:00Z", "2020070409"])
def test_a_model_starts_at_the_time_on_its_clock(cli, tmp_path, start):
    cli(f"storm effective --total 200 --model-start {start} --out", tmp_path)
    assert (tmp_path / "swmm.dat").read_text().split()[1:6] == ["2020", "07", "04", "09", "00"]
