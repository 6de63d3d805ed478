"""The region over which each basin is moved."""

from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from shapely.affinity import translate

from radarflood.basins import BasinCells, as_basins, geodesy, read_basins
from radarflood.core.grid import Grid
from radarflood.core.messages import warn
from radarflood.errors import RadarfloodError

Domain: TypeAlias = gpd.GeoDataFrame | gpd.GeoSeries | str | Path

_MOSTLY_INSIDE, _WHOLLY_INSIDE = 0.5, 0.99
_ROUNDING = 1e-6  # Of a cell: a centre on the domain's edge is inside, however it was stored.


def read_domain(
    path: str | Path, crs: str | None = None, layer: str | None = None
) -> gpd.GeoDataFrame:
    try:
        return read_basins(path, crs=crs, layer=layer)
    except RadarfloodError as error:
        message = str(error).replace("`basin_", "`domain_").replace("`basins`", "`domain`")
        raise RadarfloodError(message.replace("Basins must", "A domain must")) from None


def basin_domains(
    basins: gpd.GeoDataFrame, domain: Domain | None, within_km: float | None
) -> gpd.GeoSeries:
    """Each basin's domain, by the basin's name."""
    if domain is not None and within_km is not None:
        raise RadarfloodError("`domain` and `within` each give a domain. Leave one out.")
    if domain is not None:
        parts = read_domain(domain) if isinstance(domain, str | Path) else as_basins(domain)
        return gpd.GeoSeries([parts.union_all()] * len(basins), basins.index, parts.crs)
    if within_km is None:
        raise RadarfloodError(
            "Say where the storms may come from: give polygons as `domain`, or a distance in km "
            "as `within`."
        )
    shapes = [_around(shape, basins.crs, within_km) for shape in basins.geometry]
    return gpd.GeoSeries(shapes, basins.index, geodesy.LON_LAT)


def on_grid(domain: shapely.Geometry, crs: CRS, grid: Grid) -> shapely.Geometry:
    """The part of a domain that a grid spans, in the grid's coordinates."""
    shape = geodesy.reproject(domain, crs, grid.crs)
    if grid.crs.is_geographic:
        # One of them may count longitude from 0 to 360, and the other from -180 to 180.
        shape = shapely.union_all([translate(shape, xoff=turn) for turn in (0, 360, -360)])
    return shape.intersection(shapely.box(*grid.bounds))


def check_holds(domain: shapely.Geometry, cells: BasinCells) -> None:
    basin = cells.geometry.intersection(shapely.box(*cells.grid.bounds))
    share = basin.intersection(domain).area / basin.area
    if share < _MOSTLY_INSIDE:
        raise RadarfloodError(
            f"Basin {cells.name} lies outside its domain, which holds {share:.0%} of it. Give a "
            "`domain` that surrounds it, check `domain_crs`, or leave the basin out with `select`."
        )
    if share < _WHOLLY_INSIDE:
        warn(
            "Only {share:.0%} of basin {basin} lies inside the domain. Its own place is used all "
            "the same; check that the domain shares its climate.",
            share=share,
            basin=cells.name,
        )


def centres_inside(domain: shapely.Geometry, grid: Grid) -> tuple[NDArray, NDArray]:
    """The rows and columns of the cells whose centres lie in a domain."""
    west, south, east, north = grid.bounds
    shape = domain.buffer(_ROUNDING * (east - west) / grid.shape[1], join_style="mitre")
    west, south, east, north = shape.bounds
    x, y = grid.x, grid.y if grid.is_curvilinear else grid.y[:, None]
    rows, columns = np.nonzero(((x >= west) & (x <= east)) & ((y >= south) & (y <= north)))
    shapely.prepare(shape)
    is_inside = shapely.intersects_xy(shape, *centres_of(grid, rows, columns))
    return rows[is_inside], columns[is_inside]


def centres_of(grid: Grid, rows: NDArray, columns: NDArray) -> tuple[NDArray, NDArray]:
    if grid.is_curvilinear:
        return grid.x[rows, columns], grid.y[rows, columns]
    return grid.x[columns], grid.y[rows]


def _around(shape: shapely.Geometry, crs: CRS, km: float) -> shapely.Geometry:
    middle = geodesy.reproject(shape.representative_point().buffer(1e-6), crs, geodesy.LON_LAT)
    lon, lat = middle.bounds[:2]
    local = CRS(proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84")
    grown = geodesy.reproject(shape, crs, local).buffer(1000 * km, quad_segs=32).segmentize(2000)

    def to_degrees(x: NDArray, y: NDArray) -> tuple[NDArray, NDArray]:
        east, north = geodesy.to_lon_lat(local, x, y)
        return east - 360 * np.round((east - lon) / 360), north

    return shapely.transform(grown, to_degrees, interleaved=False)
