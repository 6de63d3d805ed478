"""Our single drawing of a figure, against matplotlib's own and against a browser's."""

import base64
import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import uniform_filter

from radarflood.output.figures.png import encode_png
from radarflood.output.figures.style import (
    figure_style,
    finish,
    log_scale,
    new_figure,
    picture_of,
    side_legend,
)
from tests.output.browser import visiting


def lines(figure):
    ax = figure.add_subplot()
    ax.plot([1, 30, 200, 900], [2e5, np.nan, 9e5, 4e5], "o--", label="髙瀬川 <&>")
    ax.fill_between([1, 900], 1e5, 3e5, alpha=0.3)
    ax.scatter([5, 50], [6e5, 7e5], [90, 200], ["red", "blue"])
    log_scale(ax.xaxis)
    ax.set_ylim(0, 8e5)
    side_legend(ax, "Duration")
    finish(ax, "川" * 60, "Area (km²)", "Depth (mm)")


def panels(figure):
    for ax in figure.subplots(1, 3, sharey=True):
        ax.bar([1, 2], [-3, 4])
        ax.set_xlabel("Hours")


def turned_labels(figure):
    ax = figure.add_subplot()
    ax.plot([1, 2], [1, 2])
    ax.set_xticks([1, 2], ["A gauge with a long name", "Another"], rotation=90)


def mesh(figure):
    ax = figure.add_subplot(aspect=1)
    tiles = ax.pcolormesh(np.arange(12).reshape(3, 4), rasterized=True)
    figure.colorbar(tiles, cax=ax.inset_axes((1.03, 0, 0.03, 1)), label="mm")


def image_and_hatch(figure):
    upper, lower = figure.subplots(2)
    upper.imshow(np.arange(6).reshape(2, 3))
    lower.bar([1], [1], hatch="/")


def image(figure):
    figure.add_subplot().imshow(np.arange(6).reshape(2, 3))


KINDS = [lines, panels, turned_labels, mesh, image, image_and_hatch]


@figure_style()
def made(kind):
    kind(figure := new_figure())
    return figure


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), dtype=float)


def difference(first, second):
    """The largest, out of 255, once edges are blurred."""
    return np.abs(uniform_filter(pixels(first) - pixels(second), (15, 15, 1))).max()


@pytest.mark.parametrize("kind", KINDS)
def test_the_picture_is_matplotlibs_and_nothing_is_cut_off(kind):
    ours, theirs, expected = made(kind), made(kind), io.BytesIO()
    png = picture_of(ours).png
    theirs.set_layout_engine("none")
    for ax, placed in zip(theirs.axes, ours.axes, strict=True):
        ax.set_position(placed.get_position(original=True))
    with figure_style(), rc_context({"text.hinting": "no_hinting"}):
        theirs.savefig(expected, dpi=200)
    assert difference(png, expected.getvalue()) < 50
    drawn = pixels(png)
    assert drawn[[0, -1]].min() == drawn[:, [0, -1]].min() == 255


def test_a_browser_draws_the_svg_like_the_png(tmp_path):
    pictures = [picture_of(made(kind)) for kind in KINDS]
    sources = [base64.b64encode(picture.svg).decode() for picture in pictures]
    tags = (f'<img width=1280 height=800 src="data:image/svg+xml;base64,{s}"><br>' for s in sources)
    (tmp_path / "report.html").write_text("".join(tags))
    with visiting(tmp_path / "report.html") as visit:
        for picture, shown in zip(pictures, visit.page.locator("img").all(), strict=True):
            assert difference(picture.png, shown.screenshot()) < 50


def test_only_the_ticks_in_view_are_labelled():
    ax = Figure(layout="constrained").add_subplot(xlim=(10, 0), ylim=(0.05, 0.65))
    svg = ElementTree.fromstring(picture_of(ax.figure).svg)
    labels = {element.get("aria-label") for element in svg.iter()} - {None}
    assert labels == {"0", "2", "4", "6", "8", "10", "0.1", "0.2", "0.3", "0.4", "0.5", "0.6"}


def test_a_palette_keeps_fills_exact_and_other_colours_near():
    rgba = np.full((100, 600, 4), 255, np.uint8)
    rgba[:40, :, :3] = (0, 114, 178)
    rgba[40, :, :3] = np.linspace((0, 114, 178), (255, 255, 255), 600)
    rgba[41, :, :3] = np.linspace((213, 94, 0), (255, 255, 255), 600)
    errors = np.abs(pixels(encode_png(rgba, 200)) - rgba[..., :3])
    assert errors[:40].max() == errors[42:].max() == 0 and errors.max() <= 3
