"""The report: one page that works offline and prints on A4. Everything given to it is text."""

import base64
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape
from matplotlib.axes import Axes

from radarflood import __version__
from radarflood.core.messages import Text, translator
from radarflood.core.paths import redact_settings
from radarflood.output.figures.rendering import RenderedFigure, render_figure
from radarflood.output.folder import ResultFolder
from radarflood.output.fonts import embeddable_font
from radarflood.output.report.cells import cell, column
from radarflood.output.report.headings import headed
from radarflood.output.report.maps import MapLayer, map_data

__all__ = ["MapLayer", "Report"]

Words = str | Text

_FONT_SLOT = "<!--font-->"  # No user's text can hold this, since its < would be escaped.
_LONGEST_SENTENCE_CELL = 24


class Report:
    """A page built from top to bottom. Tables and figures are numbered as they are added."""

    def __init__(
        self, title: Words, lang: str = "en", *, subtitle: Words = "", synthetic: bool = False
    ) -> None:
        self.lang = lang
        self._head = {
            "title": cell(title, lang),
            "subtitle": cell(subtitle, lang),
            "synthetic": synthetic,
        }
        self._blocks: list[dict[str, Any]] = []
        self._counts: Counter[str] = Counter()

    def section(self, title: Words) -> None:
        """A numbered heading, listed in the page's contents."""
        self._add("section", text=title)

    def heading(self, title: Words) -> None:
        """A heading inside a section."""
        self._add("heading", text=title)

    def paragraph(self, text: Words) -> None:
        self._add("paragraph", text=text)

    def note(self, text: Words) -> None:
        """A paragraph set in a box, for what the reader must not miss."""
        self._add("note", text=text)

    def formula(self, text: Words) -> None:
        """An equation in plain text, on a line of its own."""
        self._add("formula", text=text)

    def headline(self, values: Iterable[tuple[Words, Words, Words]]) -> None:
        """The answer in large type: a row of (what it is, value, unit or remark)."""
        self._add("headline", rows=[[cell(part, self.lang) for part in row] for row in values])

    def facts(self, facts: Mapping[Any, Any]) -> None:
        """Names and their values, one pair a line."""
        self._add(
            "facts", rows=[(cell(k, self.lang), cell(v, self.lang)) for k, v in facts.items()]
        )

    def table(
        self, frame: pd.DataFrame, caption: Words, *, decimals: Mapping[Any, int] | None = None
    ) -> None:
        """The columns, under our headings where we have them, without the index.

        Floats get about three digits, unless ``decimals`` names their column.
        """
        digits = [(decimals or {}).get(name) for name in frame.columns]
        frame = headed(frame, self.lang)
        columns = [column(v, self.lang, n) for (_, v), n in zip(frame.items(), digits, strict=True)]
        self._add(
            "table",
            text=caption,
            header=[cell(name, self.lang) for name in frame.columns],
            styles=[_column_style(texts) for texts in columns],
            rows=list(zip(*columns, strict=True)),
        )

    def figure(self, ax: Axes, folder: ResultFolder, stem: str, caption: Words) -> None:
        """Show the figure that holds ``ax``, and save it in the folder as well."""
        self.picture(render_figure(ax), stem, caption)
        self._save(self._blocks[-1], folder)

    def picture(self, picture: RenderedFigure, stem: str, caption: Words) -> None:
        """A figure in a part of a page. It is saved when the part is given to ``extend``."""
        self._add("figure", text=caption, picture=picture, stem=stem)

    def extend(self, part: "Report", folder: ResultFolder) -> None:
        """Add a part that was made by itself, numbering on from here."""
        for block in part._blocks:
            self._counts[block["kind"]] += 1
            self._blocks.append(block | {"number": self._counts[block["kind"]]})
            if "picture" in block:
                self._save(self._blocks[-1], folder)

    def map(self, layers: Sequence[MapLayer], caption: Words = "") -> None:
        """An interactive map of the layers that have features."""
        if drawn := [layer for layer in layers if len(layer.features)]:
            self._add("map", text=caption, data=map_data(drawn, self.lang))

    @contextmanager
    def folded(self, title: Words, *, is_open: bool = False) -> Iterator[None]:
        """What is added inside this block unfolds on a click, and prints only when unfolded."""
        self._add("fold", text=title, is_open=is_open)
        yield
        self._add("end_fold")

    def warnings(self, warnings: Sequence[Words]) -> None:
        """A section of its own. The list is read on writing, so later warnings are in it too."""
        self.section(Text("Warnings"))
        self._add("warnings", items=warnings)

    def settings(self, settings: Mapping[str, Any]) -> None:
        """A section of its own, with every setting that has a value."""
        self.section(Text("Settings"))
        shown = _flattened(redact_settings(settings))
        self.facts({name: value for name, value in shown if value is not None})

    def write(self, folder: ResultFolder) -> None:
        """Write ``report.html``."""
        page = _template().render(
            **self._head,
            lang=self.lang,
            blocks=self._blocks,
            has_map=self._counts["map"] > 0,
            words=_fixed_words(self.lang),
            show=lambda value: cell(value, self.lang),
        )
        font = base64.b64encode(embeddable_font(page)).decode()
        face = f'@font-face{{font-family:Embedded;src:url("data:font/woff;base64,{font}")}}'
        page = page.replace(_FONT_SLOT, f"<style>{face}</style>", 1)
        folder.path("report.html").write_bytes(page.encode("utf-8", errors="replace"))

    def _save(self, block: dict[str, Any], folder: ResultFolder) -> None:
        picture = block.pop("picture")
        picture.save(folder, block["stem"])
        is_svg = len(picture.svg) < len(picture.png)
        kind, content = ("svg+xml", picture.svg) if is_svg else ("png", picture.png)
        block["source"] = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
        block["width"] = picture.width_in

    def _add(self, kind: str, text: Words = "", **content: Any) -> None:
        self._counts[kind] += 1
        block = {"kind": kind, "number": self._counts[kind], "text": cell(text, self.lang)}
        self._blocks.append(block | content)


def _column_style(texts: list[str]) -> str:
    if all(not text or text[0] in "0123456789-+–±>" for text in texts):
        return "number"
    return "prose" if max(map(len, texts)) > _LONGEST_SENTENCE_CELL else "name"


def _flattened(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from ((f"{name}.{inner}", item) for inner, item in _flattened(value))
        else:
            yield name, value


def _fixed_words(lang: str) -> dict[str, str]:
    _ = translator(lang)
    return {
        "table": _("Table"),
        "figure": _("Figure"),
        "no_warnings": _("There were no warnings."),
        "synthetic": _("SYNTHETIC DATA"),
        "synthetic_note": _("The rain behind this page is made up. Do not design with it."),
        "tiles": _("GSI map (loads from the internet)"),
        "tiles_credit": _("GSI Tiles"),
        "unfold": _("Unfold everything, as for printing"),
        "made_with": _("Made with radarflood {version}.", version=__version__),
        "font_credit": _("Japanese type: IPAexGothic, under the IPA Font License 1.0."),
        "map_credit": _("Map: Leaflet, under the BSD 2-Clause License."),
    }


def _with_code(text: str) -> Markup:
    """The settings that a sentence names in backticks, set as code."""
    return Markup(re.sub(r"`([\w=-]+)`", r"<code>\1</code>", str(escape(text))))


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    environment.filters["with_code"] = _with_code
    return environment.from_string(_asset("page.html"), globals={"asset": _asset})
