"""A project folder that was moved or copied repeats from its run.json."""

import shutil
from contextlib import chdir

import pytest

from tests.grids import make_rain, showers, study_files, table


def write_gauge(folder, peak):
    (folder / "雨量").mkdir(exist_ok=True)
    rows = "".join(f"2020-07-0{day},{mm}\n" for day, mm in enumerate([0, peak, 3], 1))
    (folder / "雨量/a.csv").write_text(f"date,rain\n{rows}")


def largest(folder):
    return table(folder / "annual_maxima.csv").depth_mm.max()


@pytest.fixture
def project(cli, tmp_path):
    (folder := tmp_path / "project").mkdir()
    write_gauge(folder, 40)
    with chdir(folder):
        cli("gauge maxima 雨量/*.csv --durations 1d --out 結果/first")
    return folder


def test_a_renamed_project_repeats(cli, project, tmp_path):
    moved = project.rename(tmp_path / "業務 [2]")
    done = cli("gauge maxima", moved / "結果/first/run.json", "--out", tmp_path / "again")
    assert largest(tmp_path / "again") == 40 and "another folder" not in done.err


def test_a_copied_project_reads_its_own_inputs_and_says_so(cli, project, tmp_path):
    write_gauge(copy := shutil.copytree(project, tmp_path / "copy"), 70)
    done = cli("gauge maxima", copy / "結果/first/run.json", "--out", tmp_path / "again")
    assert largest(tmp_path / "again") == 70 and "another folder" in done.err


def test_results_that_were_moved_alone_still_find_their_inputs(cli, project, tmp_path):
    moved = (project / "結果/first").rename(tmp_path / "alone")
    cli("gauge maxima", moved / "run.json", "--out", tmp_path / "again")
    assert largest(tmp_path / "again") == 40


def test_a_chain_of_jobs_repeats_after_a_move_and_keeps_the_basins_name(cli, tmp_path):
    (project := tmp_path / "project").mkdir()
    files = study_files(project, make_rain(showers(99)))
    cli("dad", *files, "--basin-names basin=大淀川 --out", project / "dad")
    cli("envelope", project / "dad", "--out", project / "curves")
    moved = project.rename(tmp_path / "moved")
    for job, command, name in (("dad", "dad", "dad_maxima"), ("curves", "envelope", "envelope")):
        cli(command, moved / job / "run.json", "--out", tmp_path / job)
        assert table(tmp_path / job / f"{name}.csv").equals(table(moved / job / f"{name}.csv"))
    assert set(table(tmp_path / "curves/envelope.csv").basin) == {"大淀川"}


def test_a_name_for_an_unknown_basin_is_refused(cli, tmp_path):
    files = study_files(tmp_path, make_rain(showers(9)))
    assert "ID=NAME" in cli("dad", *files, "--basin-names other=x", expect=2).err
