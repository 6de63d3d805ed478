import warnings

import matplotlib
import pytest
from matplotlib.figure import Figure

from radarflood.output.figures.rendering import render_figure
from radarflood.output.figures.style import (
    figure_style,
    log_scale,
    new_axes,
    plain_text,
)

pytestmark = pytest.mark.saves_figures

NAMES = ["_hidden", r"$\bad{$", "髙瀬川① Ō km² m³", "𠮷\x07"]


def draw(ax=None):
    with figure_style():
        ax = new_axes(ax)
        for name in NAMES:
            ax.plot([1, 10], [2, 3], label=plain_text(name))
        ax.set(title="比流量", xlabel="面積", ylabel="確率年")
        ax.legend()
    return ax


def test_the_style_changes_nothing_outside_its_block():
    before = matplotlib.rcParams.copy()
    draw()
    assert {k for k in before if k != "backend" and before[k] != matplotlib.rcParams[k]} == set()


def test_a_callers_own_axes_draw_every_name_with_no_missing_glyph():
    ax = draw(Figure().add_subplot())
    with warnings.catch_warnings(action="error"):
        ax.figure.draw_without_rendering()
    assert len(ax.get_legend().get_texts()) == len(NAMES)


def test_the_same_figure_gives_the_same_bytes():
    assert render_figure(draw()) == render_figure(draw())


@pytest.mark.parametrize("limits", [(31, 38), (4, 45), (0.5, 3000), (0.001, 1e6)])
def test_a_log_axis_has_enough_labels_and_not_too_many(limits):
    ax = Figure().add_subplot()
    log_scale(ax.xaxis)
    ax.set_xlim(limits)
    assert 4 <= len(ax.get_xticks()) <= 14
