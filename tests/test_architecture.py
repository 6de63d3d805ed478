"""The manual's recipe for a new command works, and a command imports only what it uses."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import radarflood
from tests.grids import make_rain, showers, study_files, table

PACKAGE = Path(radarflood.__file__).parent
PAGE = Path(__file__).parents[1] / "docs/architecture.md"
GAUGES = "time,a,b\n2020-07-01 01:00,0,2\n2020-07-01 02:00,1,3\n2020-07-01 03:00,0.2,4\n"
ENVELOPE = "envelope --a 120 --c 0.4 --alpha 0.08 --beta 0.36 --basin-area 90"
HEAVY = {"numba", "zarr", "rasterio", "networkx", "scipy.signal", "scipy.stats", "geopandas"}


def run(folder, path, *words):
    environment = os.environ | {"PYTHONPATH": str(path), "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done


def test_the_recipe_for_a_new_command_works(tmp_path):
    recipe = PAGE.read_text(encoding="utf-8").split("## Adding a command")[1].split("\n## ")[0]
    settings, line, job, japanese = re.findall(r"```\w+\n(.*?)```", recipe, re.S)
    copy = shutil.copytree(PACKAGE, tmp_path / "code/radarflood")
    added = {"options/gauges.py": settings, "jobs/gauges/ja.toml": japanese}
    for name, text in (added | {"jobs/gauges/wet_steps.py": job}).items():
        with (copy / name).open("a", encoding="utf-8") as file:
            file.write(text)
    commands = copy / "options/commands.py"
    commands.write_text(commands.read_text().replace("\n)\n", f"\n{line})\n", 1))
    (tmp_path / "rain.csv").write_text(GAUGES)

    words = ["-m", "radarflood", "gauge", "wet-steps", "rain.csv", "--lang", "ja"]
    done = run(tmp_path, copy.parent, *words)
    assert "wet_steps" in done.stdout and "Glyph" not in done.stderr
    assert (tmp_path / "results/figures/wet_steps.png").is_file()
    assert table(tmp_path / "results/wet_steps.csv").wet_steps.tolist() == [1, 3]
    assert "降雨のあるステップ数" in (tmp_path / "results/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("--help", {"numpy"}),
        ("gauge maxima rain.csv", HEAVY),
        ("info rain.nc", HEAVY | {"matplotlib"}),
        (ENVELOPE, HEAVY | {"matplotlib"}),
        (f"{ENVELOPE} --out out", HEAVY),
    ],
    ids=["help", "gauge maxima", "info", "envelope", "envelope with its report"],
)
def test_a_command_imports_only_what_it_uses(tmp_path, command, unused):
    study_files(tmp_path, make_rain(showers(3)))
    (tmp_path / "rain.csv").write_text(GAUGES)
    done = run(tmp_path, PACKAGE.parent, "-X", "importtime", "-m", "radarflood", *command.split())
    imported = set(re.findall(r"^import time:.*\| +(\S+)$", done.stderr, re.M))
    assert "typer" in imported and imported & unused == set()
