"""Reading basins as valid polygons, each with a name."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from radarflood.basins.files import read_features
from radarflood.core.messages import Text, short_list, warn
from radarflood.errors import RadarfloodError, option_names
from radarflood.options.base import rejoin_names


@option_names(basin_crs="crs", basin_layer="layer", basins="path")
def read_basins(
    path: str | Path,
    *,
    id_field: str | None = None,
    select: Iterable[str | int] | None = None,
    dissolve: bool = False,
    crs: str | None = None,
    layer: str | None = None,
) -> gpd.GeoDataFrame:
    """Read basins from any file that geopandas reads, as valid polygons indexed by name.

    Args:
        path: A GeoPackage, GeoJSON file, shapefile or zipped shapefile, or another GIS file.
        id_field: Features that share a value of this field are one basin. Without it each feature
            is one, named by a field called "name" if that tells them apart, or numbered from 1.
        select: The names of the basins to keep.
        dissolve: Merge the kept basins into one.
        crs: Supplies or overrides the file's coordinate system.
        layer: The layer to read, where several hold polygons.

    Returns:
        One row for each basin, indexed by its name, with its ``geometry``.

    Example:
        >>> import tempfile
        >>> import geopandas as gpd, shapely
        >>> import radarflood as rf
        >>> square = gpd.GeoSeries([shapely.box(133, 34, 134, 35)], crs="EPSG:6668")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     gpd.GeoDataFrame({"name": ["Upper"]}, geometry=square).to_file(f"{folder}/a.gpkg")
        ...     list(rf.read_basins(f"{folder}/a.gpkg").index)
        ['Upper']
    """
    path = Path(path)
    features = _apply_crs(read_features(path, layer), crs, path)
    names = _name_features(features, id_field, path.name)
    basins = _merge_by_name(features, names, select, path.name)
    if dissolve and len(basins) > 1:
        name = "+".join(basins.index) if select is not None and len(basins) <= 3 else path.stem
        return _basin_table({name: shapely.union_all(basins.geometry.values)}, basins.crs)
    return basins


def as_basins(basins: gpd.GeoDataFrame | gpd.GeoSeries | str | Path) -> gpd.GeoDataFrame:
    """Check and repair a caller's polygons in the same way as ``read_basins``."""
    if isinstance(basins, str | Path):
        return read_basins(basins)
    if isinstance(basins, gpd.GeoSeries):
        basins = gpd.GeoDataFrame(geometry=basins)
    if not isinstance(basins, gpd.GeoDataFrame) or basins.crs is None:
        raise RadarfloodError(
            "Basins must be a GeoDataFrame with a coordinate system. Use read_basins or set_crs."
        )
    is_named = basins.index.name is not None or basins.index.dtype.kind == "O"
    features = basins.reset_index(drop=True)
    source, labels = Text("the basin table"), pd.Series(basins.index)
    names = labels.map(_as_name) if is_named else _name_features(features, None, source)
    return _merge_by_name(features, names, None, source)


def _apply_crs(features: gpd.GeoDataFrame, given: str | None, path: Path) -> gpd.GeoDataFrame:
    if given is not None:
        try:
            crs = CRS.from_user_input(given)
        except CRSError:
            raise RadarfloodError(
                "`basin_crs` {given!r} is not a coordinate system. Give one such as EPSG:6668.",
                given=given,
            ) from None
        if features.crs is not None and not crs.equals(features.crs, ignore_axis_order=True):
            warn(
                "{file} states {stated}, but was read as {given}, as asked.",
                file=path.name,
                stated=features.crs.name,
                given=crs.name,
            )
        features = features.set_crs(crs, allow_override=True)
    if features.crs is None or not (features.crs.is_geographic or features.crs.is_projected):
        hint = Text(" ({stem}.prj is missing)", stem=path.stem)
        raise RadarfloodError(
            "{file} has no coordinate system{hint}. Give one with `basin_crs`, such as EPSG:6668.",
            file=path.name,
            hint=hint if path.suffix.lower() == ".shp" else "",
        )
    west, south, east, north = features.total_bounds
    if features.crs.is_geographic and (max(-south, north) > 90 or max(-west, east) > 360):
        raise RadarfloodError(
            "{file} is taken to be in degrees, but x runs from {west:g} to {east:g} and y from "
            "{south:g} to {north:g}. Give its true coordinate system with `basin_crs`, or put "
            "longitude before latitude.",
            file=path.name,
            west=west,
            east=east,
            south=south,
            north=north,
        )
    return features


def _name_features(
    features: gpd.GeoDataFrame, id_field: str | None, source: str | Text
) -> pd.Series:
    fields = [name for name in features.columns if name != features.geometry.name]
    if id_field is not None:
        if id_field not in fields:
            raise RadarfloodError(
                "{source} has no field {id_field!r}. Give one of its fields as `id_field`: "
                "{fields}.",
                source=source,
                id_field=id_field,
                fields=short_list(fields, most=30) or Text("field|it has none"),
            )
        return features[id_field].map(_as_name)
    for field in fields:
        if str(field).casefold() in ("name", "basin"):
            names = features[field].map(_as_name)
            if names.is_unique and (names != "").all():
                return names
    return pd.Series([str(number + 1) for number in range(len(features))], dtype=object)


def _as_name(value: Any) -> str:
    if np.ndim(value) == 0 and pd.isna(value):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _merge_by_name(
    features: gpd.GeoDataFrame,
    names: pd.Series,
    select: Iterable[str | int] | None,
    source: str | Text,
) -> gpd.GeoDataFrame:
    if select is not None:
        wanted = [select] if isinstance(select, str) else rejoin_names(map(str, select), names)
        if absent := [name for name in wanted if name not in set(names)]:
            raise RadarfloodError(
                "{source} has no basin {absent}. It has {names}. Check `select` and `id_field`.",
                source=source,
                absent=short_list(absent),
                names=short_list(names.unique(), 10),
            )
        kept = names.isin(wanted).to_numpy()
    else:
        kept = (names != "").to_numpy()
        if not kept.all():
            warn("{n} features of {file} have no name and are left out.", n=sum(~kept), file=source)
    shapes = _repair_polygons(np.asarray(features.geometry.values[kept]), source)
    pieces: dict[str, list[shapely.Geometry]] = {}
    for name, shape in zip(names[kept], shapes, strict=True):
        if shape is not None:
            pieces.setdefault(name, []).append(shape)
    merged = {n: shapely.union_all(p) if len(p) > 1 else p[0] for n, p in pieces.items()}
    return _basin_table(merged, features.crs)


def _repair_polygons(shapes: np.ndarray, source: str | Text) -> list[shapely.Geometry | None]:
    """Return each shape as a valid 2-D polygon, or None if the shape has no area."""
    shapes = shapely.force_2d(shapes)
    is_invalid = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(shapes)
    shapes[is_invalid] = shapely.make_valid(
        shapes[is_invalid], method="structure", keep_collapsed=False
    )
    polygons = [_polygonal_part(shape) for shape in shapes]
    without_area = sum(polygon is None for polygon in polygons)
    if without_area == len(polygons):
        kinds = sorted({shape.geom_type for shape in shapes if shape is not None})
        found = Text("only {kinds} shapes without area", kinds=", ".join(kinds))
        raise RadarfloodError(
            "{source} holds {found}. Give polygons, not points or lines.",
            source=source,
            found=found if kinds else Text("no named shapes"),
        )
    if is_invalid.any():
        warn("{n} invalid polygons in {file} were repaired.", n=is_invalid.sum(), file=source)
    if without_area:
        warn(
            "{n} features of {file} are points, lines or empty, and are left out.",
            n=without_area,
            file=source,
        )
    return polygons


def _polygonal_part(shape: shapely.Geometry | None) -> shapely.Geometry | None:
    if shape is None or not shape.area > 0:
        return None
    if shape.geom_type == "GeometryCollection":
        return shapely.union_all([part for part in shape.geoms if part.area > 0])
    return shape


def _basin_table(shapes: dict[str, shapely.Geometry], crs: CRS) -> gpd.GeoDataFrame:
    index = pd.Index(list(shapes), name="basin", dtype=object)
    return gpd.GeoDataFrame(geometry=list(shapes.values()), index=index, crs=crs)
