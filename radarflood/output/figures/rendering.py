"""Figures as PNG and SVG files, drawn on several processes where there are many."""

import io
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from radarflood.core.parallel import Workers, report_progress, usable_cores
from radarflood.options.archive import ComputingOptions
from radarflood.output.figures.style import figure_style
from radarflood.output.folder import ResultFolder

Shared = TypeVar("Shared")
Basin = TypeVar("Basin")
Drawn = TypeVar("Drawn")

_DPI = 200
_FIGURES_PER_PROCESS = 16  # Fewer figures take less time than a process needs to start.
_MAX_PROCESSES = 8  # Each needs some 300 MB.


@dataclass(frozen=True)
class RenderedFigure:
    """The contents of a figure's two files, and its width in inches."""

    png: bytes
    svg: bytes
    width_in: float

    def save(self, folder: ResultFolder, stem: str) -> None:
        folder.path(f"figures/{stem}.png").write_bytes(self.png)
        folder.path(f"figures/{stem}.svg").write_bytes(self.svg)


def render_figure(ax: Axes) -> RenderedFigure:
    """Render and close the figure that holds ``ax``. The same figure gives the same bytes."""
    figure, png, svg = ax.figure, io.BytesIO(), io.BytesIO()
    assert isinstance(figure, Figure)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
    with figure_style():
        figure.savefig(png, format="png", dpi=_DPI, metadata={"Software": None})
        figure.set_layout_engine("none")  # The SVG reuses the layout of the PNG.
        figure.savefig(svg, format="svg", dpi=_DPI, metadata={"Date": None, "Creator": None})
    return RenderedFigure(png.getvalue(), svg.getvalue(), float(figure.get_figwidth()))


def draw_basins(
    draw: Callable[[Shared, Basin], Drawn],
    shared: Shared,
    basins: Sequence[Basin],
    figures_per_basin: int,
    settings: ComputingOptions,
) -> list[Drawn]:
    """Return ``draw(shared, basin)`` for each basin. ``draw`` must not warn or write files.

    Matplotlib is not thread-safe, so the workers are always processes on this machine.
    """
    useful_processes = len(basins) * figures_per_basin // _FIGURES_PER_PROCESS
    count = min(settings.workers or usable_cores(), useful_processes, len(basins), _MAX_PROCESSES)
    drawn: dict[int, Drawn] = {}
    if count > 1 and (settings.scheduler == "processes" or _is_command_line()):
        Workers(count, "processes").run(draw, shared, basins, drawn.__setitem__, "Drawing")
    else:
        for index, basin in enumerate(basins):
            report_progress("Drawing", index, len(basins))
            drawn[index] = draw(shared, basin)
    return [drawn[index] for index in range(len(basins))]


def _is_command_line() -> bool:
    """Tell whether our command is running. A new process would run a user's script again."""
    program = Path(sys.argv[0] if sys.argv else "")
    return program.stem == "radarflood" or program.parts[-2:] == ("radarflood", "__main__.py")
