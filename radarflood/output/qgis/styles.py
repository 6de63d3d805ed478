"""The styles of layers, for the project and for files that are dragged into QGIS alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import geopandas as gpd
import pandas as pd
import shapely
from markupsafe import Markup

from radarflood.output.figures.style import depth_colors
from radarflood.output.qgis.layers import Node, Rule, VectorLayer, walk
from radarflood.output.qgis.rendering import render
from radarflood.spatial.shapes import round_levels

STYLES_TABLE = "layer_styles"  # Where QGIS looks for a GeoPackage's styles.


class DepthClass(NamedTuple):
    up_to_mm: float  # The class includes it.
    color: str
    label: str


def vector_style(
    layer: VectorLayer, features: gpd.GeoDataFrame, aliases: Mapping[str, str]
) -> Markup:
    fields = [name for name in features.columns if name != features.geometry.name]
    return render(
        "vector_style.xml",
        layer=layer,
        dimension=dimension_of(features),
        aliases={name: aliases[name] for name in fields if name in aliases},
    )


def depth_classes(low_mm: float, high_mm: float) -> list[DepthClass]:
    edges = [edge for edge in round_levels(low_mm, high_mm) if low_mm <= edge < high_mm]
    labels = [f"{low:g} – {high:g} mm" for low, high in pairwise(edges)]
    if edges:
        labels = [f"≤ {edges[0]:g} mm", *labels, f"> {edges[-1]:g} mm"]
    else:
        labels = [" – ".join(dict.fromkeys(f"{mm:.4g}" for mm in (low_mm, high_mm))) + " mm"]
    return list(map(DepthClass, [*edges, math.inf], depth_colors(len(labels)), labels))


def raster_style(band: int, low_mm: float, high_mm: float) -> Markup:
    classes = depth_classes(low_mm, high_mm)
    return render("raster_style.xml", band=band, low=low_mm, high=high_mm, classes=classes)


def style_file(style: Markup) -> str:
    """Make a style into the content of a .qml file."""
    return str(render("style.qml", style=style))


def default_styles(
    nodes: Sequence[Node], tables: Mapping[str, gpd.GeoDataFrame], aliases: Mapping[str, str]
) -> pd.DataFrame:
    """Tabulate a style for each table, in which each of its layers is a line of the legend."""
    rows = []
    for name, features in tables.items():
        own = [n for n in walk(nodes) if isinstance(n, VectorLayer) and n.table == name]
        if not own:
            continue
        main = next((layer for layer in own if layer.is_default), own[0])
        if main.where:
            rules = [
                Rule(
                    label=layer.title,
                    where=layer.where,
                    shown=layer is main,
                    children=layer.rules,
                )
                for layer in own
            ]
            main = replace(main, rules=rules)
        rows.append(
            {
                "f_table_catalog": "",
                "f_table_schema": "",
                "f_table_name": name,
                "f_geometry_column": "geom",
                "styleName": name,
                "styleQML": style_file(vector_style(main, features, aliases)),
                "styleSLD": "",
                "useAsDefault": True,
                "description": main.title,
                "owner": "",
                "ui": "",
                "update_time": pd.Timestamp(2000, 1, 1),
            }
        )
    return pd.DataFrame(rows)


def dimension_of(features: gpd.GeoDataFrame) -> int:
    return int(shapely.get_dimensions(features.geometry.to_numpy()).max())
