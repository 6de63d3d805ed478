"""Layers of the report's interactive map, as the data that ``assets/map.js`` draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely.geometry import mapping

from radarflood.core.messages import translator
from radarflood.output.figures.style import INK, depth_colors
from radarflood.output.overlay_style import overlay_color
from radarflood.output.report.cells import format_cell, format_column
from radarflood.output.report.labels import SHARED_LABELS
from radarflood.output.report.storm_slider import StormSteps, slider_data
from radarflood.tables.overlays import LINES, POINTS, Overlay

_GSI_COVERAGE = shapely.box(122, 20, 154, 46)  # GSI is Japan's national mapping agency.
_MAX_POINTS = 5000  # Of one overlay. More would make the page large and slow.
_SIMPLIFY_DIVISOR = 3000  # Outlines are simplified to a feature's extent over this number.


@dataclass(frozen=True)
class MapLayer:
    """Points, lines or polygons. A click shows every column, under its name as given.

    Features have one ``color``, or one for each value of the column ``color_by``: its sorted
    values (or categories) take ``palette``, by default light to dark. ``label`` names a column
    to write on the map. Later layers lie on top.
    """

    title: str
    features: gpd.GeoDataFrame
    color: str = INK
    color_by: str | None = None
    palette: Sequence[str] | None = None
    filled: bool = False
    label: str | None = None
    shown: bool = True
    is_overlay: bool = False  # Then its lines are thin.


def map_data(
    layers: Sequence[MapLayer],
    lang: str,
    overlays: Sequence[Overlay] = (),
    storms: Sequence[StormSteps] = (),
) -> dict[str, Any]:
    """Convert the layers to plain values, and tell whether GSI's map tiles cover them."""
    drawn = [_layer_data(layer, lang) for layer in layers]
    corners = np.array([layer.features.to_crs(4326).total_bounds for layer in layers])
    extent = shapely.box(*corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0))
    detail = np.hypot(*np.ptp(np.reshape(extent.bounds, (2, 2)), axis=0)) / _SIMPLIFY_DIVISOR
    drawn += [_layer_data(_overlay_layer(each, detail, lang), lang) for each in overlays]
    return {
        "layers": drawn,
        "bounds": extent.bounds,
        "slider": slider_data(storms, lang) if storms else None,
        "in_japan": bool(extent.intersects(_GSI_COVERAGE)),
    }


def _overlay_layer(overlay: Overlay, detail: float, lang: str) -> MapLayer:
    """Join the lines that share a name, and drop what is finer than ``detail`` degrees."""
    _, title, names, shapes = (
        translator(lang),
        overlay.title,
        overlay.features["name"],
        overlay.drawn,
    )
    if overlay.dimension != POINTS:
        parts, rows = shapely.get_parts(shapes, return_index=True)
        is_line = (shapely.get_dimensions(parts) == LINES) & ~shapely.is_empty(parts)
        codes, names = names.iloc[rows[is_line]].factorize(sort=True)
        order = np.argsort(codes, kind="stable")
        joined = shapely.multilinestrings(parts[is_line][order], indices=codes[order])
        shapes = shapely.simplify(shapely.line_merge(joined), detail, preserve_topology=False)
    elif len(shapes) > _MAX_POINTS:
        title = _(
            "{title} ({shown:,} of {count:,})", title=title, shown=_MAX_POINTS, count=len(shapes)
        )
        chosen = np.linspace(0, len(shapes) - 1, _MAX_POINTS).astype(int)
        names, shapes = names.iloc[chosen], shapes[chosen]
    features = gpd.GeoDataFrame({_("Name"): list(names)}, geometry=shapes, crs=overlay.features.crs)
    label = _("Name") if overlay.dimension != LINES and any(names) else None
    return MapLayer(title, features, overlay_color(overlay), label=label, is_overlay=True)


def _layer_data(layer: MapLayer, lang: str) -> dict[str, Any]:
    features = layer.features[~(layer.features.is_empty | layer.features.geometry.isna())]
    shapes = _simplify(features.geometry.to_crs(4326).to_numpy())
    table = features.drop(columns=features.geometry.name)
    texts = {name: format_column(table[name], lang) for name in table.columns}
    colors, legend = [layer.color] * len(table), []
    if layer.color_by is not None:
        classes = table[layer.color_by].astype("category").cat
        palette = layer.palette or depth_colors(len(classes.categories))
        colors = [palette[code] if code >= 0 else layer.color for code in classes.codes]
        legend = [
            (format_cell(classes.categories[c], lang), palette[c])
            for c in np.unique(classes.codes)
            if c >= 0
        ]
    return {
        "title": format_cell(layer.title, lang),
        "shown": layer.shown,
        "filled": layer.filled or bool((shapely.get_dimensions(shapes) == 0).all()),
        "color": layer.color,
        "legend": legend,
        "legend_title": layer.color_by,
        "fields": [format_cell(name, lang) for name in texts],
        "is_overlay": layer.is_overlay,
        "features": [
            {
                "geometry": mapping(shape),
                "color": colors[row],
                "values": [values[row] for values in texts.values()],
                "label": _label(texts[layer.label][row], shape) if layer.label else None,
            }
            for row, shape in enumerate(shapes)
        ],
    }


def _label(text: str, shape: shapely.Geometry) -> dict[str, Any]:
    is_inside = not shape.area or shape.contains(shape.centroid)  # An outline is named within it.
    middle = shape.centroid if is_inside else shape.representative_point()
    return {"text": text, "at": [round(middle.y, 5), round(middle.x, 5)]}


def _simplify(shapes: np.ndarray) -> np.ndarray:
    """Drop the vertices and digits that a screen cannot show."""
    west, south, east, north = shapely.bounds(shapes).T
    simple = shapely.simplify(shapes, np.hypot(east - west, north - south) / _SIMPLIFY_DIVISOR)
    return shapely.transform(simple, lambda xy: xy.round(5))


def basins_layer(basins: gpd.GeoDataFrame, lang: str) -> MapLayer:
    _ = translator(lang)
    return MapLayer(
        _("Basins"), SHARED_LABELS.translate(basins.reset_index(), lang), label=_("Basin")
    )
