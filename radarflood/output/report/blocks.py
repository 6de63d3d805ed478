"""The contents of a report, from which both its page and its workbook are made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from radarflood.core.messages import Text
from radarflood.errors import format_option_names
from radarflood.output.figures.rendering import RenderedFigure
from radarflood.output.report.calculation import Calculation
from radarflood.output.report.cells import format_cell
from radarflood.output.report.tables import Table

Kind = Literal[
    "section",
    "heading",
    "paragraph",
    "note",
    "equation",
    "list",
    "warnings",
    "headline",
    "facts",
    "table",
    "workbook table",
    "calculation",
    "figure",
    "map",
    "fold",
    "end fold",
]
Rows = Sequence[Sequence[object]]


class NamedFigure(NamedTuple):
    rendered: RenderedFigure
    stem: str


class Block(NamedTuple):
    """One part of a report. ``number`` counts the sections, tables, figures or calculations."""

    kind: Kind
    text: str = ""
    content: (
        Table | Calculation | NamedFigure | Rows | Sequence[str | Text] | dict[str, Any] | bool
    ) = ()
    number: int = 0


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    author: str
    lang: str
    synthetic: bool
    blocks: Sequence[Block]
    flags: Mapping[str, str]  # What a user types for each option that a sentence names.
    folders: Sequence[str] = ()  # Those of the inputs. A client need not see the user's disk.

    def show_item(self, item: object) -> str:
        """Format a warning or a reference, with files named without their folders."""
        text = format_cell(item, self.lang)
        for folder in self.folders:
            text = text.replace(folder, "")
        return text

    def show(self, value: object) -> str:
        """Format a value, and name any option in one of our sentences as it is typed."""
        text = format_cell(value, self.lang)
        return format_option_names(text, self.flags) if isinstance(value, Text) else text
