"""Figures are whole, and the same however many processes draw them."""

import io
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pandas as pd
import pytest

import radarflood as rf
from radarflood.options.archive import ComputingOptions
from radarflood.output.figures.rendering import draw_basins, render_figure
from radarflood.output.figures.style import figure_style, finish, new_axes, side_legend
from radarflood.output.report.html import _shorten_svg
from tests.grids import cells_box, contents, make_rain, showers, study_files

pytestmark = pytest.mark.saves_figures

# It has no `if __name__ == "__main__"`, so a new process would run it again.
SCRIPT = """
import radarflood as rf
print("started")
rf.run_study(archive="rain.nc", basins="basins.gpkg", out="script", workers=2, lang="ja")
"""


def process_id(shared, basin):
    return basin, os.getpid()


def test_a_long_title_and_a_legend_are_not_cut_off():
    with figure_style():
        ax = new_axes()
        ax.plot([1, 900], [2e5, 9e5], label="髙瀬川 <&>")
        side_legend(ax, "Duration")
        finish(ax, "川" * 60, "Area (km²)", "Depth (mm)")
    pixels = matplotlib.image.imread(io.BytesIO(render_figure(ax).png))
    assert pixels.shape[:2] == (800, 1280) and pixels.min() < 0.5
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 1


def test_the_japanese_legend_names_the_dad_formula():
    maxima = rf.annual_maxima(make_rain(showers(72)), cells_box(5, 6))
    ax = rf.plot_depth_area(maxima, rf.fit_dad(rf.record_maxima(maxima)), lang="ja")
    assert ax.get_legend().get_texts()[-1].get_text() == "DAD 式"


@pytest.mark.parametrize(
    ("program", "figures", "workers", "is_elsewhere"),
    [
        ("bin/radarflood", 16, 2, True),
        ("bin/radarflood", 1, 2, False),
        ("bin/radarflood", 16, 1, False),
        ("study.py", 16, 2, False),
    ],
)
def test_other_processes_draw_only_where_that_helps_and_is_safe(
    monkeypatch, program, figures, workers, is_elsewhere
):
    monkeypatch.setattr(sys, "argv", [program])
    drawn = draw_basins(process_id, None, "abc", figures, ComputingOptions(workers=workers))
    assert [basin for basin, _ in drawn] == ["a", "b", "c"]
    assert {pid != os.getpid() for _, pid in drawn} == {is_elsewhere}


def test_the_command_line_and_a_script_write_the_same_files(tmp_path):
    basins = pd.concat([cells_box(2, n + 2, f"髙瀬川{n}") for n in range(5)], ignore_index=True)
    study_files(tmp_path, make_rain(showers(48)), basins)
    (tmp_path / "study.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = "-m radarflood run rain.nc --basins basins.gpkg --out command --workers 2 --lang ja"
    script, command_line = (
        subprocess.run([sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True)
        for words in (["study.py"], command.split())
    )
    assert script.stdout.split() == [b"started"], script.stderr
    assert command_line.returncode == 0, command_line.stderr
    assert contents(tmp_path / "script") == contents(tmp_path / "command")


def test_an_embedded_figure_is_shorter_and_draws_the_same_points():
    ax = new_axes()
    ax.plot(np.random.default_rng(0).random(20), label="A 12.3456 --> C 1")
    ax.legend()
    whole = render_figure(ax).svg
    short = _shorten_svg(whole)

    def points(svg):
        paths = [each.get("d") for each in ElementTree.fromstring(svg).iterfind(".//{*}path")]
        return [float(number) for number in re.findall(r"-?[\d.]+", " ".join(filter(None, paths)))]

    np.testing.assert_allclose(points(short), points(whole), atol=0.01)
    assert len(short) < 0.85 * len(whole)
