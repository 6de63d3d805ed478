"""What commit a87e361 offered still stands, and every job repeats from its run.json.

``a87e361.json`` was written by that commit through ``surface``. Never write it again.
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

RELEASED = json.loads((Path(__file__).parent / "a87e361.json").read_text(encoding="utf-8"))
STORED = Path(__file__).parents[1] / "stored/version-1/records"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    write_inputs(folder)
    with chdir(folder), warnings.catch_warnings():
        for name, line in COMMANDS.items():
            with pytest.raises(SystemExit) as stopped:
                main([*shlex.split(line), "--out", name])
            assert not stopped.value.code, line
    return folder


def test_every_call_still_fits():
    now = surface.arguments()
    for name, released in RELEASED["arguments"].items():
        by_place = [each.rstrip("=") for each in released if not each.startswith("*")]
        assert [each.rstrip("=") for each in now[name][: len(by_place)]] == by_place, name
        was, is_now = ({a.strip("*="): a.endswith("=") for a in x} for x in (released, now[name]))
        assert was.keys() <= is_now.keys(), name
        assert all(has_default for a, has_default in is_now.items() if was.get(a, True)), name


@pytest.mark.parametrize("kind", ["attributes", "flags"])
def test_every_name_remains(kind):
    now = getattr(surface, kind)()
    assert {name: set(was) - set(now[name]) for name, was in RELEASED[kind].items()} == {
        name: set() for name in RELEASED[kind]
    }


@pytest.mark.parametrize("job", RELEASED["files"])
def test_every_file_and_column_remains(desk, job):
    now = surface.files(desk / job)
    for name, columns in RELEASED["files"][job].items():
        # That one was no setting, and always null.
        assert set(columns) - {"settings.types"} <= set(now[name]), name
        if name.endswith(".csv"):
            assert now[name][: len(columns)] == columns, f"{name}: new columns go last"


@pytest.mark.parametrize("job", COMMANDS)
def test_every_job_repeats_from_its_run_json_in_another_folder(desk, job, cli, tmp_path):
    command = json.loads((desk / job / "run.json").read_text(encoding="utf-8"))["command"]
    with chdir(tmp_path):
        cli(command, desk / job / "run.json", "--out again")
    assert contents(tmp_path / "again") == contents(desk / job)


def test_no_command_that_fills_a_folder_is_left_out_of_that(desk):
    tried = {json.loads(path.read_bytes())["command"] for path in desk.glob("*/run.json")}
    assert {kind.command for kind in commands.COMMANDS} - tried == {"demo", "info", "ingest"}


def test_the_commands_without_a_folder_take_a_run_json_too(desk, cli, tmp_path):
    assert "4,383 fields" in cli("info", desk / "run/run.json").out
    assert "Added 4,383" in cli("ingest", desk / "run/run.json", "--out", tmp_path / "x.zarr").out


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_the_first_releases_records_repeat(desk, path, cli, tmp_path):
    """They hold paths as they were typed, in a folder that they do not name."""
    record = desk / "old" / "deep" / path.stem / "run.json"
    record.parent.mkdir(parents=True)
    text = path.read_text(encoding="utf-8").replace("DESK", desk.as_posix())
    record.write_text(text, encoding="utf-8")
    with chdir(tmp_path):
        cli(json.loads(text)["command"], record, "--out again")
    old, new = json.loads(text), json.loads((tmp_path / "again/run.json").read_bytes())
    numbers = {k: v for k, v in old["settings"].items() if isinstance(v, int | float)}
    assert numbers.items() <= new["settings"].items()
    assert surface.files(tmp_path / "again").keys() >= RELEASED["files"][path.stem].keys()
