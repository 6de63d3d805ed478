"""Areas and lengths on the ellipsoid, and conversions between coordinate systems."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Geod, Proj, Transformer

from radarflood.core.grid import Grid

LON_LAT = CRS.from_epsg(4326)
_WGS84 = Geod(ellps="WGS84")
_LEAST_MAP_SIDE = 0.03  # In degrees of latitude: about 3 km.
_SHORT_EDGE_M = 10_000  # An edge of this length bends by about 2 m in another projection.


@lru_cache(maxsize=32)
def transformer(source: CRS | int, target: CRS | int) -> Transformer:
    """Return a cached transformer with longitude first. Building one is slow."""
    return Transformer.from_crs(source, target, always_xy=True)


def is_lon_lat(crs: CRS) -> bool:
    """Tell whether a system has true longitude and latitude, unlike a rotated-pole system."""
    return crs.is_geographic and not crs.is_derived


def reproject(shape: shapely.Geometry, source: CRS, target: CRS) -> shapely.Geometry:
    """Reproject a shape. The result is empty if the target system cannot represent the shape."""
    if source.equals(target, ignore_axis_order=True):
        return shape
    move = transformer(source, target).transform
    moved = shapely.transform(_densify(shape, source), move, interleaved=False)
    if not np.isfinite(moved.bounds).all():
        return shapely.Polygon()
    return moved if moved.is_valid else shapely.make_valid(moved, method="structure")


def to_lon_lat(crs: CRS, x: NDArray, y: NDArray) -> tuple[NDArray, NDArray]:
    lon, lat = transformer(crs, LON_LAT).transform(x, y)
    return np.where(lon > 180, lon - 360, lon), np.asarray(lat)


def lon_lat_bounds(shapes: NDArray) -> tuple[float, float, float, float]:
    """Return the bounds of shapes in degrees. Across the date line, they run beyond 180."""
    west, south, east, north = shapely.bounds(shapes).T
    turns = 360 * np.round((west[0] - west) / 360)
    return (west + turns).min(), south.min(), (east + turns).max(), north.max()


def square_around(bounds: Sequence[float], scale: float) -> tuple[float, float, float, float]:
    """Return the bounds, in degrees, of a square on the ground that holds ``bounds``.

    Its side is ``scale`` times their longer side, so that one point or a row of them makes a map.
    """
    low, high = np.reshape(bounds, (2, 2))
    middle = (low + high) / 2
    per_degree = np.array([np.cos(np.radians(middle[1])), 1])
    half = scale / 2 * max(*(high - low) * per_degree, _LEAST_MAP_SIDE) / per_degree
    (west, south), (east, north) = middle - half, middle + half
    return float(west), float(max(south, -90)), float(east), float(min(north, 90))


def polygon_area_km2(shape: shapely.Geometry, crs: CRS) -> float:
    outline = shapely.orient_polygons(_densify(reproject(shape, crs, LON_LAT), LON_LAT))
    return _WGS84.geometry_area_perimeter(outline)[0] / 1e6


def cell_areas_km2(grid: Grid, rows: NDArray, columns: NDArray) -> NDArray[np.float64]:
    if is_lon_lat(grid.crs) and not grid.is_curvilinear:
        # A cell between meridians and parallels is a rectangle in this equal-area projection.
        earth = grid.crs.ellipsoid
        is_flattened = earth is not None and earth.inverse_flattening > 0
        axes = {"a": earth.semi_major_metre, "b": earth.semi_minor_metre} if earth else {}
        equal_area = Proj(proj="cea", **(axes if is_flattened else {"ellps": "WGS84"}))
        m_per_degree, y = equal_area(np.ones_like(grid.y_edges), grid.y_edges.clip(-90, 90))
        return -np.diff(y)[rows] * np.diff(grid.x_edges)[columns] * m_per_degree[0] / 1e6
    corner = _geocentric_corners(grid, rows, columns)
    cross_product = np.cross(corner[:, 2] - corner[:, 0], corner[:, 3] - corner[:, 1])
    return np.linalg.norm(cross_product, axis=-1) / 2e6  # Half its length is the area, in m².


def cell_sides_m(grid: Grid, rows: NDArray, columns: NDArray) -> tuple[NDArray, NDArray]:
    """Return each cell's width and height: on the ground, or on the map for a projected grid."""
    if grid.crs.is_projected:
        corner = grid.corners(rows, columns) * grid.crs.axis_info[0].unit_conversion_factor
    else:
        corner = _geocentric_corners(grid, rows, columns)
    north_west, south_west, south_east, north_east = corner.swapaxes(0, 1)
    across = north_east + south_east - north_west - south_west
    down = south_west + south_east - north_west - north_east
    return np.linalg.norm(across, axis=-1) / 2, np.linalg.norm(down, axis=-1) / 2


def _geocentric_corners(grid: Grid, rows: NDArray, columns: NDArray) -> NDArray[np.float64]:
    x, y = np.moveaxis(grid.corners(rows, columns), -1, 0)
    lon, lat = to_lon_lat(grid.crs, x, y)
    to_geocentric = transformer(4979, 4978).transform  # WGS 84 degrees to x, y, z in metres.
    return np.stack(to_geocentric(lon, lat, np.zeros_like(lon)), axis=-1)


def _densify(shape: shapely.Geometry, crs: CRS) -> shapely.Geometry:
    """Split long edges. An outline with only short edges is unchanged, so it still fits cells."""
    unit_m = crs.axis_info[0].unit_conversion_factor * (_WGS84.a if crs.is_geographic else 1)
    max_length = max(_SHORT_EDGE_M / unit_m, shape.length / 1e4)
    if shapely.count_coordinates(shape.segmentize(max_length)) == shapely.count_coordinates(shape):
        return shape
    return shape.segmentize(max_length / 10)
