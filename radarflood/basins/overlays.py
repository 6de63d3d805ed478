"""The user's own rivers, towns, dams or gauges, which are drawn on every map of a job."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import ProjError

from radarflood.basins.files import read_every_layer
from radarflood.basins.geodesy import LON_LAT, square_around
from radarflood.core.messages import warn
from radarflood.errors import RadarfloodError

POINTS, LINES, POLYGONS = 0, 1, 2  # The dimensions of shapes.

_MAP_SIDE = 1.6  # Times the size of what is mapped. It is wider than the print layout's frame.
_NAME_FIELD = re.compile(r"name|label|title|名称|名前|.*名", re.I)
_WORDS = r"\D+(\d{1,2}\D*)?"  # Text with at most one short number.
_LON_FIELD = re.compile(r"(lon|lng|long|longitude|経度)\b.*", re.I)
_LAT_FIELD = re.compile(r"(lat|latitude|緯度)\b.*", re.I)


@dataclass(frozen=True, eq=False)
class Overlay:
    """Shapes of one dimension, in longitude and latitude. Each has a ``name``, perhaps empty."""

    title: str
    dimension: int
    features: gpd.GeoDataFrame
    number: int = 0  # Among the overlays of its dimension. It chooses the colour.


def load_overlays(files: Iterable[str] | None, mapped: gpd.GeoSeries | None) -> list[Overlay]:
    """Read the files, and cut them to a map of the shapes ``mapped``. None means no map.

    The overlays are in the order of drawing: polygons, then lines, then points.
    """
    overlays, paths = [], [Path(file) for file in dict.fromkeys(files or ())]
    stems = [path.stem for path in paths]
    for path in paths:
        title = path.stem if stems.count(path.stem) == 1 else f"{path.parent.name}/{path.name}"
        layers = _read_layers(path)
        if mapped is None:
            warn("This job has no map, so the overlay {file} is not drawn.", file=path.name)
            continue
        frame = square_around(mapped.to_crs(LON_LAT).total_bounds, _MAP_SIDE)
        found = [
            overlay
            for name, features in layers
            for overlay in _cut(title if len(layers) == 1 else f"{title}: {name}", features, frame)
        ]
        if not found:
            warn(
                "The overlay {file} has nothing on the map, so it is not drawn. Check its region "
                "and its coordinate system.",
                file=path.name,
            )
        overlays += found
    return [
        replace(overlay, number=number)
        for dimension in (POLYGONS, LINES, POINTS)
        for number, overlay in enumerate(each for each in overlays if each.dimension == dimension)
    ]


def _read_layers(path: Path) -> list[tuple[str, gpd.GeoDataFrame]]:
    if not path.exists():
        raise RadarfloodError("{path} does not exist. Give a GIS file as `overlay`.", path=path)
    is_table = path.suffix.lower() == ".csv"
    layers = [(path.stem, _read_points(path))] if is_table else read_every_layer(path)
    if not layers:
        raise RadarfloodError(
            "{path} holds no shapes. Give a vector GIS file as `overlay`.", path=path
        )
    return [(name, _to_lon_lat(features, path)) for name, features in layers]


def _read_points(path: Path) -> gpd.GeoDataFrame:
    """Read a table with columns of longitude and latitude, for which GDAL knows no CRS."""
    content = path.read_bytes()
    for encoding in ("utf-8-sig", "cp932", "utf-16", "cp1252"):
        try:
            text = io.StringIO(content.decode(encoding), newline=None)
            table = pd.read_csv(text, sep=None, engine="python", dtype=str, index_col=False)
            columns = [_find_field(table, each) for each in (_LON_FIELD, _LAT_FIELD)]
            degrees = table[columns].dropna().astype(float)
        except (ValueError, KeyError, csv.Error):
            continue
        points = gpd.points_from_xy(*degrees.to_numpy().T, crs=LON_LAT)
        return gpd.GeoDataFrame(table.loc[degrees.index].drop(columns=columns), geometry=points)
    raise RadarfloodError(
        "{path} cannot be read as points. Give a table with the columns name, lon and lat, in "
        "decimal degrees, or a GIS file.",
        path=path,
    )


def _to_lon_lat(features: gpd.GeoDataFrame, path: Path) -> gpd.GeoDataFrame:
    crs, (west, south, east, north) = features.crs, features.total_bounds
    is_placed = crs is not None and (crs.is_geographic or crs.is_projected)
    if is_placed and not (
        crs.is_geographic and (max(-south, north) > 90 or max(-west, east) > 360)
    ):
        with suppress(ProjError):
            return features.to_crs(LON_LAT)
    raise RadarfloodError(
        "The overlay {file} has no coordinate system, or one that does not fit its coordinates. "
        "Save it again with the right one; a shapefile needs its .prj file.",
        file=path.name,
    )


def _cut(title: str, features: gpd.GeoDataFrame, frame: Sequence[float]) -> Iterator[Overlay]:
    """Yield the polygons, the lines and the points inside ``frame``, where there are any."""
    shapes, rows = shapely.get_parts(features.geometry.force_2d().to_numpy(), return_index=True)
    shapes, within = shapely.get_parts(shapes, return_index=True)  # A collection has multi-parts.
    rows, names, box = rows[within], _name_features(features).to_numpy(), shapely.box(*frame)
    is_finite = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    shapes, rows = shapes[is_finite], rows[is_finite]
    # A map across the date line has longitudes above 180.
    turns = np.round((box.centroid.x - shapely.bounds(shapes)[:, 0]) / 360)
    for turn in set(turns) - {0}:
        shift = np.array([360 * turn, 0])
        shapes[turns == turn] = shapely.transform(shapes[turns == turn], shift.__add__)
    is_near = shapely.intersects(shapely.envelope(shapes), box)
    shapes, rows = shapes[is_near], rows[is_near]
    valid = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    parts, source = shapely.get_parts(shapely.intersection(valid, box), return_index=True)
    for dimension in (POLYGONS, LINES, POINTS):
        is_kept = (shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)
        is_kept &= shapely.get_dimensions(shapes)[source] == dimension
        if is_kept.any():
            kept, own_rows = parts[is_kept], rows[source[is_kept]]
            if dimension == POLYGONS:  # A town with islands is still named once.
                own_rows, index = np.unique(own_rows, return_inverse=True)
                kept = shapely.multipolygons(kept, indices=index)
            named = {"name": names[own_rows], "geometry": kept}
            yield Overlay(title, dimension, gpd.GeoDataFrame(named, crs=LON_LAT))


def _name_features(features: gpd.GeoDataFrame) -> pd.Series:
    """Take the names from a field called like a name, or else the most varied field of words."""
    texts = pd.DataFrame(features.drop(columns=features.geometry.name))
    texts = (
        texts[[name for name in texts if texts[name].dtype.kind in "OUT"]].fillna("").astype(str)
    )
    field = _find_field(texts, _NAME_FIELD)
    if field is None:  # MLIT's files call their fields like W05_004, and many hold codes.
        words = [name for name in texts if texts[name].str.fullmatch(_WORDS).mean() > 0.5]
        field = max(words, key=lambda name: texts[name].nunique(), default=None)
    return pd.Series("", features.index) if field is None else texts[field]


def _find_field(table: pd.DataFrame, pattern: re.Pattern[str]) -> str | None:
    """Find a matching column. One called just "name" comes before others."""
    found = [name for name in table.columns if pattern.fullmatch(str(name).strip())]
    return min(found, key=lambda name: name.lower() != "name", default=None)
