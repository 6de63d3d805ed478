"""What each release offered still works, and every job repeats from its run.json.

Each ``COMMIT.json`` here was written by that release through ``surface``. Never write one again.
"""

import json
import shlex
import warnings
from contextlib import chdir
from pathlib import Path

import pytest

from radarflood.cli import main
from radarflood.options import commands
from tests.grids import contents
from tests.released import surface
from tests.released.commands import COMMANDS, write_inputs

pytestmark = pytest.mark.saves_figures

RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("*.json"))
}
JOBS = [(commit, job) for commit, release in RELEASES.items() for job in release["files"]]
RECORDS = sorted(Path(__file__).parents[1].glob("stored/*/records/*.json"))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    write_inputs(folder)
    with chdir(folder), warnings.catch_warnings():
        for name, line in COMMANDS.items():
            with pytest.raises(SystemExit) as stopped:
                main([*shlex.split(line), "--out", name])
            assert not stopped.value.code, line
    return folder


@pytest.mark.parametrize("commit", RELEASES)
def test_every_released_signature_is_still_compatible(commit):
    now = surface.arguments()
    for name, released in RELEASES[commit]["arguments"].items():
        by_place = [each.rstrip("=") for each in released if not each.startswith("*")]
        assert [each.rstrip("=") for each in now[name][: len(by_place)]] == by_place, name
        was, is_now = ({a.strip("*="): a.endswith("=") for a in x} for x in (released, now[name]))
        assert was.keys() <= is_now.keys(), name
        assert all(has_default for a, has_default in is_now.items() if was.get(a, True)), name


@pytest.mark.parametrize("kind", ["attributes", "flags", "choices"])
@pytest.mark.parametrize("commit", RELEASES)
def test_every_name_remains(commit, kind):
    now, released = getattr(surface, kind)(), RELEASES[commit].get(kind, {})
    assert {name: set(was) - set(now[name]) for name, was in released.items()} == {
        name: set() for name in released
    }


@pytest.mark.parametrize(("commit", "job"), JOBS)
def test_every_file_and_column_remains(project, commit, job):
    now = surface.files(project / job)
    for name, columns in RELEASES[commit]["files"][job].items():
        # That one was no setting, and always null.
        assert set(columns) - {"settings.types"} <= set(now[name]), name
        if name.endswith(".csv"):
            assert now[name][: len(columns)] == columns, f"{name}: new columns go last"


@pytest.mark.parametrize("job", COMMANDS)
def test_every_job_repeats_from_its_run_json_in_another_folder(project, job, cli, tmp_path):
    command = json.loads((project / job / "run.json").read_text(encoding="utf-8"))["command"]
    with chdir(tmp_path):
        cli(command, project / job / "run.json", "--out again")
    assert contents(tmp_path / "again") == contents(project / job)


def test_the_repeated_jobs_cover_every_command_that_writes_results(project):
    tried = {json.loads(path.read_bytes())["command"] for path in project.glob("*/run.json")}
    assert {kind.command for kind in commands.COMMANDS} - tried == {
        "demo",
        "info",
        "ingest",
        "qgis",
    }


def test_the_commands_without_a_folder_take_a_run_json_too(project, cli, tmp_path):
    assert "4,383 fields" in cli("info", project / "run/run.json").out
    assert (
        "Added 4,383" in cli("ingest", project / "run/run.json", "--out", tmp_path / "x.zarr").out
    )


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_the_records_of_each_release_repeat(project, path, cli, tmp_path):
    """The first release's run.json holds paths as typed, relative to an unrecorded folder."""
    record = project / "old" / path.parts[-3] / path.stem / "run.json"
    record.parent.mkdir(parents=True)
    text = path.read_text(encoding="utf-8").replace("DESK", project.as_posix())
    record.write_text(text, encoding="utf-8")
    with chdir(tmp_path):
        cli(json.loads(text)["command"], record, "--out again")
    old, new = json.loads(text), json.loads((tmp_path / "again/run.json").read_bytes())
    numbers = {k: v for k, v in old["settings"].items() if isinstance(v, int | float)}
    assert numbers.items() <= new["settings"].items()
    promised = {name for each in RELEASES.values() for name in each["files"].get(path.stem, ())}
    assert surface.files(tmp_path / "again").keys() >= promised
