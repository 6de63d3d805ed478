import shlex
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from matplotlib.figure import Figure

from radarflood.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def _shared(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"needs the real test data, which is not distributed (../shared/{name})")
    return SHARED / name


@pytest.fixture(scope="session")
def data():
    return _shared("data")


@pytest.fixture(scope="session")
def reference():
    return _shared("reference")


@pytest.fixture(scope="module", autouse=True)
def _unsaved_figures(request):
    """Plot figures but leave their files empty, unless the module is marked ``saves_figures``.

    Saving takes most of a small job's time. The released jobs and the manual save every figure.
    """
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("saves_figures"):
            patch.setattr(Figure, "savefig", lambda *_, **__: None)
        yield


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process. A string is split into words; a path is not."""

    def run(*parts, expect=0):
        words = [w for p in parts for w in (shlex.split(p) if isinstance(p, str) else [str(p)])]
        with pytest.raises(SystemExit) as stopped:
            main(words)
        outcome = Outcome(stopped.value.code or 0, *capsys.readouterr())
        assert outcome.code == expect, outcome.err
        return outcome

    return run
