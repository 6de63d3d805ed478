"""Layers of the report's interactive map, as the data that ``assets/map.js`` draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely.geometry import mapping

from radarflood.basins.overlays import LINES, POINTS, Overlay
from radarflood.core.messages import translator
from radarflood.output.figures.style import INK, depth_colors
from radarflood.output.overlay_style import overlay_color
from radarflood.output.report.cells import format_cell, format_column
from radarflood.output.report.labels import SHARED_LABELS
from radarflood.output.report.storm_slider import StormSteps, slider_data

_GSI_COVERAGE = shapely.box(122, 20, 154, 46)  # GSI is Japan's national mapping agency.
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
    layers: Sequence[MapLayer], overlays: Sequence[Overlay], storms: Sequence[StormSteps], lang: str
) -> dict[str, Any]:
    """Convert the layers to plain values, and tell whether GSI's map tiles cover them."""
    drawn = [_layer_data(layer, lang) for layer in layers]
    corners = np.array([layer["bounds"] for layer in drawn])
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
    """Join the pieces that share a name, and drop what is finer than ``detail`` degrees."""
    features, heading = overlay.features, translator(lang)("Name")
    if overlay.dimension != POINTS:
        codes, names = features["name"].factorize(sort=True)
        order = np.argsort(codes, kind="stable")
        shapes = features.geometry.to_numpy()[order]
        if overlay.dimension == LINES:
            joined = shapely.line_merge(shapely.multilinestrings(shapes, indices=codes[order]))
        else:
            parts, rows = shapely.get_parts(shapes, return_index=True)
            joined = shapely.multipolygons(parts, indices=codes[order][rows])
        simple = shapely.simplify(joined, detail, preserve_topology=False)
        features = gpd.GeoDataFrame({"name": names}, geometry=simple, crs=features.crs)
    is_named = overlay.dimension != LINES and (features["name"] != "").any()
    return MapLayer(
        overlay.title,
        features.rename(columns={"name": heading}),
        overlay_color(overlay),
        label=heading if is_named else None,
        is_overlay=True,
    )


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
        "bounds": shapely.total_bounds(shapes).tolist() if len(shapes) else None,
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
    middle = shape.centroid if shape.contains(shape.centroid) else shape.representative_point()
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
