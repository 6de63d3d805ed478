"""The user's own rivers, towns, dams or gauges, which are drawn on every map of a job."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj.exceptions import ProjError

from radarflood.basins.files import read_every_layer
from radarflood.basins.geodesy import LON_LAT, lon_lat_bounds, square_around
from radarflood.core.messages import short_text_list, warn
from radarflood.errors import RadarfloodError
from radarflood.tables.stations import read_position_table

POINTS, LINES, POLYGONS = 0, 1, 2  # The dimensions of shapes.

_MAP_SIDE = 1.6  # Times the size of what is mapped. It is wider than the print layout's frame.
_NAME_FIELD = re.compile(r"label|title|.*name|名称|名前|.*名", re.I)
_CODE_FIELD = re.compile(r"(.*[ _])?(code|id|no)|.*(コード|番号|記号)", re.I)
_WORDS = r"\D+(\d{1,2}\D*)?"  # Text with at most one short number.
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True, eq=False)
class Overlay:
    """Shapes of one dimension, in longitude and latitude. Each has a ``name``, perhaps empty."""

    title: str
    dimension: int
    features: gpd.GeoDataFrame
    frame: shapely.Geometry  # Just inside the edges at which the shapes were cut.
    number: int = 0  # Among the overlays of its dimension. It chooses the colour.

    @property
    def drawn(self) -> NDArray[np.object_]:
        """The shapes to draw. A polygon is its outline, without the edges that cutting made."""
        shapes = self.features.geometry.to_numpy()
        if self.dimension != POLYGONS:
            return shapes
        return shapely.intersection(shapely.boundary(shapes), self.frame)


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
        frame = square_around(lon_lat_bounds(mapped.to_crs(LON_LAT).to_numpy()), _MAP_SIDE)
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
    is_table = path.suffix.lower() in _TABLE_SUFFIXES
    layers = [(path.stem, _read_points(path))] if is_table else read_every_layer(path)
    if not layers:
        raise RadarfloodError(
            "{path} holds no shapes. Give a vector GIS file as `overlay`.", path=path
        )
    return [(name, _to_lon_lat(features, path)) for name, features in layers]


def _read_points(path: Path) -> gpd.GeoDataFrame:
    """Read a table of places, with positions as a table of stations has them."""
    table, positions = read_position_table(path, {})
    is_placed = ~np.isnan(positions.lon_lat).any(axis=1)
    if not is_placed.all():
        unplaced = [table.lines[row] for row in np.flatnonzero(~is_placed)]
        warn(
            "These rows have no position, and are not drawn: {lines}.",
            lines=short_text_list(unplaced, 3),
        )
    fields = {
        h: table.cells[:, n] for n, h in enumerate(table.headings) if n not in positions.columns
    }
    points = gpd.points_from_xy(*positions.lon_lat.T, crs=LON_LAT)
    return gpd.GeoDataFrame(fields, geometry=points)[is_placed]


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
    names, box = _name_features(features).to_numpy(), shapely.box(*frame)
    inner = box.buffer(-box.length * 1e-6, join_style="mitre")
    shapes, rows = _parts_near(features.geometry.force_2d().to_numpy(), box)
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    dimensions = shapely.get_dimensions(shapes)
    # A polygon around the whole map has no outline on it.
    shapes[(dimensions == POLYGONS) & shapely.covers(shapes, inner)] = None
    parts, source = shapely.get_parts(shapely.intersection(shapes, box), return_index=True)
    is_whole = (shapely.get_dimensions(parts) == dimensions[source]) & ~shapely.is_empty(parts)
    for dimension in (POLYGONS, LINES, POINTS):
        if (is_kept := is_whole & (dimensions[source] == dimension)).any():
            kept, own_rows = parts[is_kept], rows[source[is_kept]]
            if dimension == POLYGONS:  # A town with islands is still named once.
                own_rows, index = np.unique(own_rows, return_inverse=True)
                kept = shapely.multipolygons(kept, indices=index)
            named = {"name": names[own_rows], "geometry": kept}
            yield Overlay(title, dimension, gpd.GeoDataFrame(named, crs=LON_LAT), inner)


def _parts_near(shapes: NDArray, box: shapely.Geometry) -> tuple[NDArray, NDArray]:
    """Split the shapes into single parts. Return those near ``box``, and the row of each."""
    parts, rows = shapely.get_parts(shapes, return_index=True)
    parts, within = shapely.get_parts(parts, return_index=True)  # A collection has multi-parts.
    west, south, east, north = shapely.bounds(parts).T
    left, bottom, right, top = box.bounds
    found = []
    for turn in (0, 360, -360):  # A map across the date line has longitudes beyond 180.
        at = np.flatnonzero(
            (west + turn <= right) & (east + turn >= left) & (south <= top) & (north >= bottom)
        )
        at = at[np.isfinite(west[at] + east[at] + south[at] + north[at])]
        found.append((shapely.transform(parts[at], np.array([turn, 0]).__add__), rows[within[at]]))
    near, own_rows = (np.concatenate(each) for each in zip(*found, strict=True))
    return near, own_rows


def _name_features(features: gpd.GeoDataFrame) -> pd.Series:
    """Take the names from the field "name", or else from the most varied field of names."""
    fields = pd.DataFrame(features.drop(columns=features.geometry.name))
    texts = fields.astype(object).where(fields.notna(), "").astype(str)
    filled = [name for name in texts if (texts[name] != "").any()]
    # MLIT's files call their fields like W05_004, so there the values must tell.
    words = [
        name
        for name in filled
        if fields[name].dtype.kind in "OUT" and not _CODE_FIELD.fullmatch(name)
        if texts[name].str.fullmatch(_WORDS).mean() > 0.5
    ]
    candidates = (
        [name for name in filled if name.lower() == "name"]
        or [name for name in filled if _NAME_FIELD.fullmatch(name)]
        or words
    )
    # Of equally varied fields, such as 水系名, 河川名 and ダム名, the last is the most particular.
    field = max(reversed(candidates), key=lambda name: texts[name].nunique(), default=None)
    return pd.Series("", features.index) if field is None else texts[field]
