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
from tests.released import surface
from tests.released.commands import COMMANDS, write_inputs

RELEASED = json.loads((Path(__file__).parent / "a87e361.json").read_text(encoding="utf-8"))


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
