"""The report: one HTML page that works offline and prints on A4. All text is escaped."""

import base64
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape
from matplotlib.axes import Axes

from radarflood import __version__
from radarflood.core.messages import Text, translator
from radarflood.core.paths import redact_settings
from radarflood.output.figures.rendering import RenderedFigure, render_figure
from radarflood.output.figures.style import mark_synthetic
from radarflood.output.folder import ResultFolder
from radarflood.output.fonts import embeddable_font
from radarflood.output.report.cells import format_cell, format_column
from radarflood.output.report.labels import SHARED_LABELS, Labels

if TYPE_CHECKING:
    from radarflood.output.report.maps import MapLayer

Words = str | Text

_FONT_MARKER = "<!--font-->"  # No user's text can hold this, since its < would be escaped.
_MAX_NAME_LENGTH = 24  # Longer text in a table is wrapped.


class Report:
    """A page built from top to bottom. Tables and figures are numbered as they are added."""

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
        self._blocks: list[dict[str, Any]] = []
        self._counts: Counter[str] = Counter()

    def section(self, title: Words) -> None:
        """Add a numbered heading, which is listed in the page's contents."""
        self._add("section", text=title)

    def heading(self, title: Words) -> None:
        """Add a heading inside a section."""
        self._add("heading", text=title)

    def paragraph(self, text: Words) -> None:
        self._add("paragraph", text=text)

    def note(self, text: Words) -> None:
        """Add a paragraph in a box, which the reader must not miss."""
        self._add("note", text=text)

    def formula(self, text: Words) -> None:
        """Add an equation in plain text, on a line of its own."""
        self._add("formula", text=text)

    def headline(self, values: Iterable[tuple[Words, Words, Words]]) -> None:
        """Add the main results in large type, each as (name, value, unit or remark)."""
        self._add(
            "headline", rows=[[format_cell(part, self.lang) for part in row] for row in values]
        )

    def facts(self, facts: Mapping[Any, Any]) -> None:
        """Add names and their values, one pair a line."""
        self._add(
            "facts",
            rows=[(format_cell(k, self.lang), format_cell(v, self.lang)) for k, v in facts.items()],
        )

    def table(
        self, frame: pd.DataFrame, caption: Words, *, decimals: Mapping[Any, int] | None = None
    ) -> None:
        """Add a table, without its index.

        Floats get about three digits, unless ``decimals`` or the labels name their column.
        """
        decimals = {**self.labels.decimals, **(decimals or {})}
        digits = [decimals.get(name) for name in frame.columns]
        frame = self.labels.translate(frame, self.lang)
        columns = [
            format_column(v, self.lang, n) for (_, v), n in zip(frame.items(), digits, strict=True)
        ]
        self._add(
            "table",
            text=caption,
            header=[format_cell(name, self.lang) for name in frame.columns],
            styles=[_column_style(texts) for texts in columns],
            rows=list(zip(*columns, strict=True)),
        )

    def figure(self, ax: Axes, stem: str, caption: Words) -> None:
        """Add the figure that holds ``ax``. It is also saved as ``figures/<stem>.png`` and SVG."""
        if self.synthetic:
            mark_synthetic(ax, self.lang, ax.figure.axes)
        self._add("figure", text=caption, figure=render_figure(ax), stem=stem)

    def extend(self, part: "Report") -> None:
        """Add the contents of another report, and number its tables and figures again."""
        for block in part._blocks:
            self._counts[block["kind"]] += 1
            self._blocks.append(block | {"number": self._counts[block["kind"]]})

    def map(self, layers: Sequence["MapLayer"], caption: Words = "") -> None:
        """Add an interactive map of the layers that have features."""
        from radarflood.output.report.maps import map_data  # It loads the GIS libraries.

        if drawn := [layer for layer in layers if len(layer.features)]:
            self._add("map", text=caption, data=map_data(drawn, self.lang))

    @contextmanager
    def folded(self, title: Words, *, is_open: bool = False) -> Iterator[None]:
        """Put what the block adds under a title that opens on a click. It prints only if open."""
        self._add("fold", text=title, is_open=is_open)
        yield
        self._add("end_fold")

    def warnings(self, warnings: Sequence[Words]) -> None:
        """Add the section of warnings. ``write`` reads the list, so later warnings appear too."""
        self.section(Text("Warnings"))
        self._add("warnings", items=warnings)

    def write(self, folder: ResultFolder) -> None:
        """Add a last section with the job's settings, and write ``report.html`` and the figures."""
        self.section(Text("Settings"))
        settings = _flatten(redact_settings(folder.settings))
        self.facts({name: value for name, value in settings if value is not None})
        for block in self._blocks:
            if block["kind"] == "figure":
                block["figure"].save(folder, block["stem"])
        page = _template().render(
            title=self.title,
            subtitle=self.subtitle,
            synthetic=self.synthetic,
            lang=self.lang,
            blocks=self._blocks,
            has_map=self._counts["map"] > 0,
            words=_page_labels(self.lang),
            show=lambda value: format_cell(value, self.lang),
        )
        font = base64.b64encode(embeddable_font(page)).decode()
        face = f'@font-face{{font-family:Embedded;src:url("data:font/woff;base64,{font}")}}'
        page = page.replace(_FONT_MARKER, f"<style>{face}</style>", 1)
        folder.path("report.html").write_bytes(page.encode("utf-8", errors="replace"))

    def _add(self, kind: str, text: Words = "", **content: Any) -> None:
        self._counts[kind] += 1
        block = {"kind": kind, "number": self._counts[kind], "text": format_cell(text, self.lang)}
        self._blocks.append(block | content)


def _column_style(texts: list[str]) -> str:  # Returns a CSS class.
    if all(not text or text[0] in "0123456789-+–±>" for text in texts):
        return "number"
    return "prose" if max(map(len, texts)) > _MAX_NAME_LENGTH else "name"


def _flatten(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from ((f"{name}.{inner}", item) for inner, item in _flatten(value))
        else:
            yield name, value


def _page_labels(lang: str) -> dict[str, str]:
    _ = translator(lang)
    return {
        "table": _("Table"),
        "figure": _("Figure"),
        "no_warnings": _("There were no warnings."),
        "synthetic": _("SYNTHETIC DATA"),
        "synthetic_note": _("This report uses artificial rain. Do not use it for design."),
        "tiles": _("GSI map (loads from the internet)"),
        "tiles_credit": _("GSI Tiles"),
        "unfold": _("Unfold everything, as for printing"),
        "made_with": _("Made with radarflood {version}.", version=__version__),
        "font_credit": _("Japanese type: IPAexGothic, under the IPA Font License 1.0."),
        "map_credit": _("Map: Leaflet, under the BSD 2-Clause License."),
    }


def _with_code(text: str) -> Markup:
    """Show the options that a sentence names in backticks as code."""
    return Markup(re.sub(r"`([\w=-]+)`", r"<code>\1</code>", str(escape(text))))


def _data_url(figure: RenderedFigure) -> str:
    """Embed the smaller of a figure's two files."""
    is_svg = len(figure.svg) < len(figure.png)
    kind, content = ("svg+xml", figure.svg) if is_svg else ("png", figure.png)
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    environment.filters |= {"with_code": _with_code, "data_url": _data_url}
    return environment.from_string(_asset("page.html"), globals={"asset": _asset})
