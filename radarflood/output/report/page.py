"""The builder of a report, which is written as ``report.html`` and ``report.xlsx``."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.axes import Axes

from radarflood.core.messages import Text
from radarflood.options.commands import flag_names
from radarflood.output.figures.rendering import render_figure
from radarflood.output.figures.style import mark_synthetic
from radarflood.output.folder import ResultFolder
from radarflood.output.report.blocks import Block, Document, Kind, NamedFigure
from radarflood.output.report.calculation import Calculation
from radarflood.output.report.cells import format_cell
from radarflood.output.report.html import render_page
from radarflood.output.report.labels import SHARED_LABELS, Labels
from radarflood.output.report.references import REFERENCES
from radarflood.output.report.settings import describe_settings, input_folders
from radarflood.output.report.tables import Marks, describe_table
from radarflood.output.report.workbook import write_report_workbook

if TYPE_CHECKING:
    from radarflood.output.report.maps import MapLayer
    from radarflood.output.report.storm_slider import StormSteps
    from radarflood.tables.overlays import Overlay

Words = str | Text

_NUMBERED_WITH: dict[Kind, Kind] = {"workbook table": "table", "map": "figure"}


class Report:
    """A report built from top to bottom. Tables and figures are numbered when it is written."""

    def __init__(
        self,
        title: Words,
        lang: str = "en",
        *,
        subtitle: Words = "",
        synthetic: bool = False,
        labels: Labels = SHARED_LABELS,
    ) -> None:
        self.title, self.subtitle = format_cell(title, lang), format_cell(subtitle, lang)
        self.lang, self.synthetic, self.labels = lang, synthetic, labels
        self._blocks: list[Block] = []
        self._cited: set[str] = set()

    def section(self, title: Words) -> None:
        """Add a numbered heading, which is listed in the page's contents."""
        self._add("section", title)

    def heading(self, title: Words) -> None:
        """Add a heading inside a section."""
        self._add("heading", title)

    def paragraph(self, text: Words) -> None:
        self._add("paragraph", text)

    def note(self, text: Words) -> None:
        """Add a paragraph in a box, which the reader must not miss."""
        self._add("note", text)

    def equation(self, text: str) -> None:
        """Add an equation like ``q = r_e / 3.6``, in the notation of ``calculation``."""
        self._add("equation", text)

    def calculation(self, calculation: Calculation, caption: Words) -> None:
        self._add("calculation", caption, calculation)

    def headline(self, values: Iterable[tuple[Words, Words, Words]]) -> None:
        """Add the main results in large type, each as (name, value, unit or remark)."""
        self._add("headline", content=list(values))

    def facts(self, facts: Mapping[Any, Any]) -> None:
        """Add names and their values, one pair a line."""
        self._add("facts", content=list(facts.items()))

    def table(
        self,
        frame: pd.DataFrame,
        caption: Words,
        *,
        decimals: Mapping[Any, int] | None = None,
        marks: Marks | None = None,
        keys: int = 1,
        on_page: bool = True,
    ) -> None:
        """Add a table, without its index.

        Args:
            frame: Numbers, dates, local times and ``intervals``, not yet formatted as text.
            caption: It must name the basin or gauge, since a sheet of the workbook stands alone.
            decimals: By column. Other floats get those of the labels, or about three digits.
            marks: For each ``Mark``, the columns that can have it, with a flag for each row.
            keys: How many columns are repeated if the table must be split to fit a page.
            on_page: False for a table that is too long to print, and goes only to the workbook.
        """
        table = describe_table(
            frame, self.lang, self.labels, decimals=decimals, marks=marks, keys=keys
        )
        self._add("table" if on_page else "workbook table", caption, table)

    def figure(self, ax: Axes, stem: str, caption: Words) -> None:
        """Add the figure that holds ``ax``. It is also saved as ``figures/<stem>.png`` and SVG."""
        if self.synthetic:
            mark_synthetic(ax, self.lang, ax.figure.axes)
        self._add("figure", caption, NamedFigure(render_figure(ax), stem))

    def map(
        self,
        layers: Sequence["MapLayer"],
        caption: Words,
        overlays: Sequence["Overlay"] = (),
        storms: Sequence["StormSteps"] = (),
    ) -> None:
        """Add an interactive map of the layers that have features, with a slider for ``storms``."""
        from radarflood.output.report.maps import map_data  # It loads the GIS libraries.

        if drawn := [layer for layer in layers if len(layer.features)]:
            self._add("map", caption, map_data(drawn, self.lang, overlays, storms))

    def extend(self, part: "Report") -> None:
        """Add the contents of another report."""
        self._blocks += part._blocks
        self._cited |= part._cited

    @contextmanager
    def folded(self, title: Words, *, is_open: bool = False) -> Iterator[None]:
        """Put what the block adds under a title that opens on a click. It is always printed."""
        self._add("fold", title, is_open)
        yield
        self._add("end fold")

    def warnings(self, warnings: Sequence[Words]) -> None:
        """Add the section of warnings. ``write`` reads the list, so later warnings appear too."""
        self.section(Text("Warnings"))
        self._add("warnings", content=warnings)

    def cite(self, *keys: str) -> None:
        """List these works of ``REFERENCES`` at the end of the report."""
        self._cited.update(keys)

    def write(self, folder: ResultFolder, unused_settings: Container[str] = ()) -> None:
        """Add the job's settings and the references, and write both files and the figures."""
        used = {
            name: value for name, value in folder.settings.items() if name not in unused_settings
        }
        if len(settings := describe_settings(folder.command, used, self.labels)):
            self.section(Text("Settings"))
            self.table(settings, Text("The conditions of the calculation"))
        if self._cited:
            self.section(Text("References"))
            self._add("list", content=[REFERENCES[key] for key in sorted(self._cited)])
        for block in self._blocks:
            if isinstance(block.content, NamedFigure):
                block.content.rendered.save(folder, block.content.stem)
        title, subtitle = self.title, self.subtitle
        if own_title := folder.settings.get("title"):
            title, subtitle = own_title, " — ".join(filter(None, [title, subtitle]))
        author, flags = folder.settings.get("author") or "", flag_names(folder.command)
        folders = input_folders(folder.command, folder.settings)
        blocks = list(self._numbered_blocks())
        document = Document(
            title, subtitle, author, self.lang, self.synthetic, blocks, flags, folders
        )
        page = render_page(document).encode("utf-8", errors="replace")
        folder.path("report.html").write_bytes(page)
        write_report_workbook(document, folder.path("report.xlsx"))

    def _add(self, kind: Kind, text: Words = "", content: Any = ()) -> None:
        self._blocks.append(Block(kind, format_cell(text, self.lang), content))

    def _numbered_blocks(self) -> Iterator[Block]:
        counts: Counter[Kind] = Counter()
        for block in self._blocks:
            kind = _NUMBERED_WITH.get(block.kind, block.kind)
            counts[kind] += 1
            yield block._replace(number=counts[kind])
