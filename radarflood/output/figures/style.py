"""What every figure shares: font, colours and axes.

A plot function draws inside ``with figure_style():``, or is decorated with ``@figure_style()``.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any
from unicodedata import east_asian_width

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from radarflood.core.messages import Text
from radarflood.output.fonts import japanese_font

# Okabe and Ito's palette, which colour-blind readers can tell apart; its yellow comes last.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
INK = "#1c2733"  # Near black, for text and outlines.
GREY = "#6b7785"
SIZE = (6.4, 4.0)  # Inches: the width of the text on an A4 page.

_FONTS = ["IPAexGothic", "DejaVu Sans"]
_MAX_NAME_WIDTH = 48  # In Latin letters.
_KANJI_WIDTH = 1.75  # In Latin letters.
_STYLE: dict[Any, Any] = {
    "font.family": _FONTS,
    "font.size": 9.5,
    "text.usetex": False,
    "text.parse_math": True,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Placing a title automatically measures every tick label again.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e7eb",
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.title_fontsize": 8.5,
    "savefig.bbox": None,
    "savefig.facecolor": "white",
    "savefig.transparent": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "radarflood",
}


@contextmanager
def figure_style() -> Iterator[None]:
    """Apply our font and colours inside the block only."""
    _register_font()
    if "ipykernel" in sys.modules:
        from matplotlib import pyplot

        # A notebook's backend sets itself up on first use, and leaving the block would undo that.
        pyplot.draw_if_interactive()
    with matplotlib.rc_context(_STYLE):
        yield


def new_figure(size: tuple[float, float] = SIZE) -> Figure:
    """Make an empty figure, for several panels. Call it inside ``figure_style``."""
    if {"matplotlib.pyplot", "ipykernel"} & sys.modules.keys():
        # In an interactive session, only figures that pyplot made are shown.
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained")
    return Figure(figsize=size, layout="constrained")


def new_axes(ax: Axes | None = None, size: tuple[float, float] = SIZE) -> Axes:
    """Make new axes, or give the caller's axes a Japanese font. Call it inside ``figure_style``."""
    if ax is None:
        return new_figure(size).add_subplot()
    ax.set_title(ax.get_title("left"), loc="left", fontfamily=_FONTS)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontfamily(_FONTS)
    ax.tick_params(labelfontfamily=_FONTS)
    return ax


def ordered_colors(count: int) -> list[str]:
    """Return colours for ordered lines, light to dark, that keep their order in grey."""
    return [to_hex(c) for c in matplotlib.colormaps["viridis"](np.linspace(0, 0.82, count)[::-1])]


def depth_colors(count: int) -> list[str]:
    """Return fill colours for classes of rain, light to dark."""
    return [to_hex(c) for c in matplotlib.colormaps["YlGnBu"](np.linspace(0.12, 0.92, count))]


def log_scale(axis: Axis) -> None:
    """Make ``ax.xaxis`` or ``ax.yaxis`` logarithmic, labelled 1, 2, 5, 10 in plain numbers."""
    axis.axes.set(**{"xscale" if axis is axis.axes.xaxis else "yscale": "log"})
    axis.set_major_locator(_RoundLogLocator())
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_locator(ticker.NullLocator())


def plain_text(name: object) -> str:
    r"""Escape a user's name so that matplotlib draws it as written, and shorten a long one.

    >>> plain_text("$5 to $6")
    '\\$5 to \\$6'
    """
    text = " ".join(str(name).split())  # Below, "WF" is a wide or full-width character.
    widths = np.array([_KANJI_WIDTH if east_asian_width(c) in "WF" else 1 for c in text])
    if widths.sum() > _MAX_NAME_WIDTH:
        head = (widths.cumsum() <= _MAX_NAME_WIDTH - 13).sum()  # 13: the tail and the ellipsis.
        tail = (widths[::-1].cumsum() <= 12).sum()
        text = f"{text[:head]}…{text[-tail:]}"
    text = "".join(c if _has_glyph(c) else "\N{REPLACEMENT CHARACTER}" for c in text)
    # Legends leave out labels that begin with an underscore.
    return ("\N{ZERO WIDTH SPACE}" if text.startswith("_") else "") + text.replace("$", r"\$")


def mark_synthetic(ax: Axes, lang: str, others: Sequence[Axes] = ()) -> None:
    """Write SYNTHETIC DATA above the axes, unless one of the ``others`` or ``ax`` says so."""
    label = Text("SYNTHETIC DATA").render(lang)
    if any(text.get_text() == label for each in (ax, *others) for text in each.texts):
        return
    ax.annotate(
        label,
        (1, 1),
        (0, 6),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="right",
        color=COLORS[1],
        fontsize=8.5,
        fontfamily=_FONTS,
    )


def finish(
    ax: Axes, title: object, x: str, y: str, lang: str = "en", *, synthetic: object = False
) -> Axes:
    """Give axes their title and labels. The title may be a user's name."""
    ax.set_title(plain_text(title), loc="left")
    ax.set(xlabel=x, ylabel=y)
    if synthetic:
        mark_synthetic(ax, lang)
    return ax


def side_legend(ax: Axes, title: str | None = None) -> None:
    """Put the legend beside the axes, where it hides no line."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            title=title,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            borderaxespad=0,
            alignment="left",
        )


class _RoundLogLocator(ticker.Locator):
    """Ticks at round values, few enough to read however many decades the axis spans."""

    def __call__(self) -> Any:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        if high < 4 * low:
            return [v for v in ticker.MaxNLocator(6).tick_values(low, high) if v > 0]
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        digits = (1, 2, 3, 5, 7) if high < 20 * low else (1, 2, 5) if high < 2e4 * low else (1,)
        ticks = np.outer(decades, digits).ravel()
        return ticks[(ticks >= low * 0.999) & (ticks <= high * 1.001)]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        low, high = sorted((v0, v1))
        if not 0 < low <= high < np.inf:
            return 1.0, 10.0
        return (low / 2, high * 2) if high < low * 1.001 else (low, high)


@cache
def _register_font() -> None:
    font_manager.fontManager.addfont(japanese_font())


@cache
def _has_glyph(character: str) -> bool:
    paths = (japanese_font(), font_manager.findfont("DejaVu Sans"))
    return character.isprintable() and any(
        font_manager.get_font(str(path)).get_char_index(ord(character)) for path in paths
    )
