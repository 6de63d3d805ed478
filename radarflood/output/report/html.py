"""A report as one HTML page that works offline and prints on A4. All text is escaped."""

import base64
import re
import unicodedata
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import jinja2
from markupsafe import Markup, escape

from radarflood import __version__
from radarflood.core.messages import translator
from radarflood.errors import format_option_names
from radarflood.output.figures.rendering import RenderedFigure
from radarflood.output.fonts import embeddable_font
from radarflood.output.report.blocks import Document
from radarflood.output.report.calculation import to_mathml
from radarflood.output.report.tables import Column, Table

_FONT_MARKER = "<!--font-->"  # No user's text can hold this, since its < would be escaped.
_MARKS = re.compile(r"(?<=[\dms])[*†‡§¶#※◇△]+(?= |$)")  # After a number or its unit.
# Widths are in digits of a table's font. A Japanese character is two.
_MAX_NAME_WIDTH, _PROSE_WIDTH, _PADDING = 28, 22, 2
_PAGE_WIDTH = 100  # Between the margins of A4.
_MIN_SCALE = 0.8  # A table that would need a smaller font is split.


class TablePart(NamedTuple):
    """Columns that fit across a page, with the CSS class of each, and the scale of their font."""

    columns: list[tuple[Column, str]]
    scale: float


def render_page(document: Document) -> str:
    def with_flags(text: str) -> Markup:
        def to_code(match: re.Match[str]) -> str:
            return f"<code>{format_option_names(match[0], document.flags).strip('`')}</code>"

        return Markup(re.sub(r"`[\w-]+(=[\w.:+/-]+)?`", to_code, str(escape(text))))

    page = _template().render(
        document=document,
        has_map=any(block.kind == "map" for block in document.blocks),
        words=page_words(document.lang),
        with_flags=with_flags,
    )
    font = base64.b64encode(embeddable_font(page)).decode()
    face = f'@font-face{{font-family:Embedded;src:url("data:font/woff;base64,{font}")}}'
    return page.replace(_FONT_MARKER, f"<style>{face}</style>", 1)


def page_words(lang: str) -> dict[str, str]:
    _ = translator(lang)
    return {
        "table": _("Table"),
        "figure": _("Figure"),
        "calculation": _("Calculation"),
        "continued": _("(continued)"),
        "in_workbook": _("This table is in report.xlsx only."),
        "no_warnings": _("There were no warnings."),
        "synthetic": _("SYNTHETIC DATA"),
        "synthetic_note": _("This report uses artificial rain. Do not use it for design."),
        "basin": _("Basin"),
        "click": _("Click the map for values."),
        "tiles": _("GSI map (loads from the internet)"),
        "tiles_credit": _("GSI Tiles"),
        "unfold": _("Unfold everything"),
        "made_with": _("Made with radarflood {version}.", version=__version__),
        "font_credit": _("Japanese type: IPAexGothic, under the IPA Font License 1.0."),
        "map_credit": _("Map: Leaflet, under the BSD 2-Clause License."),
    }


def text_width(text: str) -> int:
    """Count the width of the longest line in digits.

    >>> text_width("雨量 (mm)")
    9
    """
    return max(
        sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in line)
        if not line.isascii()
        else len(line)
        for line in text.split("\n")
    )


def _fit_to_page(table: Table) -> list[TablePart]:
    """Split a table that is too wide for A4, and repeat its key columns in each part."""
    styled = [(column, _column_style(column)) for column in table.columns]
    widths = [_column_width(*each) for each in styled]
    keys = list(range(min(table.keys, len(styled) - 1)))
    # Equal parts look better than a full one and a remainder.
    room = _PAGE_WIDTH / _MIN_SCALE - sum(widths[: len(keys)])
    total = sum(widths[len(keys) :])
    count = 1 if total <= room else -(-total // max(room - max(widths), 1))
    groups: list[list[int]] = [[]]
    for index in range(len(keys), len(styled)):
        filled = sum(widths[each] for each in groups[-1])
        if groups[-1] and (filled + widths[index] > room or filled >= total / count):
            groups.append([])
        groups[-1].append(index)
    return [
        TablePart(
            [styled[each] for each in keys + group],
            round(min(_PAGE_WIDTH / sum(widths[each] for each in keys + group), 1), 2),
        )
        for group in groups
    ]


def _column_style(column: Column) -> str:  # Returns a CSS class.
    if column.is_numeric:
        return "number"
    return "prose" if max(map(text_width, column.texts)) > _MAX_NAME_WIDTH else "name"


def _column_width(column: Column, style: str) -> int:
    """Return the least width, given that only headings and prose are wrapped."""
    cells = [_PROSE_WIDTH] if style == "prose" else map(text_width, column.texts)
    heading = max(map(text_width, _heading_pieces(column.heading)))
    return max(heading, max(cells, default=0) + column.most_signs) + _PADDING


def _heading_pieces(heading: str) -> list[str]:
    """Split a heading where a line may break: at a space, or before a Japanese bracket."""
    return re.split(r"(?<= )|(?=（)|(?<=[・、])", heading)


def _raise_marks(text: str) -> Markup:
    """Set marks small and high, since § or † at full size could be read as a digit.

    >>> print(_raise_marks("155§¶ m³/s"))
    155<sup>§¶</sup> m³/s
    """
    return Markup(_MARKS.sub(r"<sup>\g<0></sup>", str(escape(text))))


def _data_url(figure: RenderedFigure) -> str:
    """Embed the smaller of a figure's two files."""
    svg = _shorten_svg(figure.svg)
    kind, content = ("svg+xml", svg) if len(svg) < len(figure.png) else ("png", figure.png)
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _shorten_svg(svg: bytes) -> bytes:
    """Drop what does not show: comments, names of groups, spaces, and under 0.01 point."""
    svg = re.sub(rb"<!--.*?-->|(?<=<g) id=\"[^\"]*\"", b"", svg, flags=re.S)
    svg = re.sub(rb"(?<=\d\d\.\d\d)\d+(?![\de])", b"", svg)  # Scale factors are below 10.
    return re.sub(rb"\s+(?=<)|(?<=\d) ?\n(?=[MLQCz])|(?<=[MLQC]) (?=[-\d])", b"", svg)


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    environment.filters |= {
        "data_url": _data_url,
        "fit_to_page": _fit_to_page,
        "heading_pieces": _heading_pieces,
        "raise_marks": _raise_marks,
        "mathml": to_mathml,
    }
    return environment.from_string(_asset("page.html"), globals={"asset": _asset})
