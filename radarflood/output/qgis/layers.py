"""The description of a QGIS project, which each family of commands makes for its results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

import geopandas as gpd

from radarflood.output.figures.style import INK
from radarflood.output.qgis.expressions import equals

Layers = Mapping[str, gpd.GeoDataFrame]  # The tables of a GeoPackage, by name.
Value = TypeVar("Value", bound=float | str)


@dataclass(frozen=True)
class Rule:
    """A line of the legend, and the symbol of the features for which ``where`` is true.

    A rule with ``children`` has no symbol of its own. Later rules are drawn on top.
    """

    color: str = INK
    label: str = ""
    where: str = ""
    filled: bool = False  # For polygons.
    within: str = ""  # For polygons: the WKT of the area in which their outlines are drawn.
    width_mm: float = 0.4
    dashed: bool = False
    arrow: bool = False  # For lines.
    marker: str = "circle"  # For points.
    shown: bool = True
    children: Sequence["Rule"] = ()


@dataclass(frozen=True)
class VectorLayer:
    """The features of a table of the GeoPackage for which ``where`` is true.

    A table that is dragged into QGIS shows its first layer that ``is_default``, or else its first.
    """

    title: str
    table: str
    rules: Sequence[Rule]
    where: str = ""  # It must be valid both as SQL and as a QGIS expression.
    label: str = ""  # A QGIS expression for the text beside each feature.
    label_color: str = INK
    label_at: float = 0.5  # Along a line, from its start.
    is_main: bool = False  # Then its labels are bold, and take priority over others.
    shown: bool = True
    is_default: bool = False
    opacity: float = 1
    is_timed: bool = False  # Then the fields `start_time` and `end_time` say when a feature shows.


class Band(NamedTuple):
    file: str  # In the result folder.
    number: int  # From 1.


@dataclass(frozen=True)
class RasterLayer:
    """Depths in mm, from one band of each basin's file. They are joined in ``maps/STEM.tif``.

    The stem says what the depths are, so that a project which the user has saved never shows
    another quantity under its old title.
    """

    title: str
    stem: str
    bands: Sequence[Band]
    shown: bool = True


@dataclass(frozen=True)
class Group:
    title: str
    children: Sequence["Node"]
    shown: bool = True
    is_exclusive: bool = False  # Then switching one child on switches the others off.


Node = Group | VectorLayer | RasterLayer


class Animation(NamedTuple):
    """What QGIS's temporal controller plays at first, in the record's clock time."""

    start: datetime
    end: datetime
    step_h: float


@dataclass(frozen=True)
class Project:
    """All text is in the report's language."""

    title: str
    nodes: Sequence[Node]  # From the top.
    mapped: gpd.GeoSeries  # What the first view shows.
    aliases: Mapping[str, str] = field(default_factory=dict)  # The heading of each field.
    notes: Sequence[str] = ()  # Printed under the map.
    animation: Animation | None = None


def walk(nodes: Sequence[Node]) -> Iterator[Node]:
    """Yield each layer, from the top."""
    for node in nodes:
        yield from walk(node.children) if isinstance(node, Group) else [node]


def class_rules(
    name: str,
    classes: Mapping[Value, str],
    colors: Sequence[str],
    **symbol: Any,
) -> list[Rule]:
    """Make a rule for each value of a field. ``classes`` gives each value's line of the legend."""
    return [
        Rule(color, label, equals(**{name: value}), **symbol)
        for (value, label), color in zip(classes.items(), colors, strict=True)
    ]


def basins_outline(title: str, label: str = '"basin"', **settings: Any) -> VectorLayer:
    return VectorLayer(title, "basins", [Rule(width_mm=0.5)], label=label, is_main=True, **settings)
