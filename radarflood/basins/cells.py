"""The cells of a grid that a basin covers, and how much of each."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource
from numpy.typing import NDArray
from pyproj import CRS
from shapely.affinity import translate

from radarflood.basins import geodesy
from radarflood.core.grid import Grid
from radarflood.core.messages import Text, short_list, warn
from radarflood.errors import RadarfloodError

_MIN_COVERED_FRACTION = 1e-6
_FULL_COVERAGE = 0.9995  # The share of a basin that a grid must cover to avoid a warning.


@dataclass(frozen=True, eq=False)
class BasinCells:
    """A basin's cells from north to south, then west to east."""

    name: str
    grid: Grid
    geometry: shapely.Geometry  # In the grid's coordinates.
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    area_km2: NDArray[np.float64]  # The part of each cell inside the basin: its weight.
    full_area_km2: NDArray[np.float64]  # Of each whole cell.
    lon: NDArray[np.float64]  # Of each cell's centre, in degrees.
    lat: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def indices(self) -> NDArray[np.int64]:
        """Row-major positions in the grid."""
        return self.rows * self.grid.shape[1] + self.columns

    @property
    def basin_km2(self) -> float:
        return float(self.area_km2.sum())

    @property
    def cell_km2(self) -> float:
        """The median area of a whole cell."""
        return float(np.median(self.full_area_km2))

    def nearest(self, lon: float, lat: float) -> int:
        """Return the index of the cell whose centre is nearest to a point."""
        return int(np.argmin(np.hypot(self.lon - lon, self.lat - lat)))

    def corners_lon_lat(self) -> tuple[NDArray, NDArray]:
        """Return the corners as (cell, corner), with longitudes continuous at the date line."""
        corners = np.moveaxis(self.grid.corners(self.rows, self.columns), -1, 0)
        lon, lat = geodesy.to_lon_lat(self.grid.crs, *corners)
        return self.unwrapped(lon), lat

    def unwrapped(self, lon: NDArray) -> NDArray:
        """Shift longitudes by multiples of 360° so that they lie near the basin's first cell."""
        return lon - 360 * np.round((lon - self.lon[0]) / 360)

    def layout(self) -> NDArray[np.int32]:
        """Return the bounding box as an array of cell indices, with -1 outside the basin."""
        rows, columns = self.rows - self.rows.min(), self.columns - self.columns.min()
        numbers = np.full((rows.max() + 1, columns.max() + 1), -1, dtype=np.int32)
        numbers[rows, columns] = np.arange(len(self))
        return numbers

    def neighbours(self) -> NDArray[np.int32]:
        """Return cell indices as (cell, 8 neighbours), with -1 for those outside the basin."""
        numbers = np.pad(self.layout(), 1, constant_values=-1)
        rows, columns = np.nonzero(numbers >= 0)
        steps = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]
        return np.column_stack([numbers[rows + down, columns + across] for down, across in steps])


def locate(basins: gpd.GeoDataFrame, grid: Grid) -> list[BasinCells]:
    """Find each basin's cells. Refuse a basin off the grid, and warn of one partly off it."""
    located = [_locate(str(n), shape, basins.crs, grid) for n, shape in basins.geometry.items()]
    if small := [cells.name for cells in located if cells.basin_km2 < 0.999 * cells.cell_km2]:
        warn(
            "These basins are smaller than one grid cell, so they get their cells' rain, which "
            "understates point rain: {basins}.",
            basins=short_list(small),
        )
    return located


def _locate(name: str, outline: shapely.Geometry, crs: CRS, grid: Grid) -> BasinCells:
    whole = geodesy.reproject(outline, crs, grid.crs)
    shape = _shift_longitudes(whole, grid)
    rows, columns, fractions = _covered_fractions(shape, grid)
    if not len(rows):
        raise _off_grid_error(name, outline, crs, grid)
    full_area = geodesy.cell_areas_km2(grid, rows, columns)
    corners = grid.corners(rows, columns)
    lon, lat = geodesy.to_lon_lat(grid.crs, *corners.mean(axis=1).T)
    cells = BasinCells(name, grid, shape, rows, columns, full_area * fractions, full_area, lon, lat)

    if shapely.area(shapely.polygons(corners)) @ fractions < _FULL_COVERAGE * whole.area:
        whole_km2 = geodesy.polygon_area_km2(outline, crs)
        warn(
            "The grid covers only {share:.1%} of basin {basin} ({covered:,.1f} of {whole:,.1f} "
            "km²). Its results describe that part alone.",
            share=cells.basin_km2 / whole_km2,
            basin=name,
            covered=cells.basin_km2,
            whole=whole_km2,
        )
    return cells


def _shift_longitudes(shape: shapely.Geometry, grid: Grid) -> shapely.Geometry:
    if not grid.crs.is_geographic or shape.is_empty:
        return shape
    # The grid may count longitude from 0 to 360 and the basin from -180 to 180, or the reverse.
    extent = shapely.box(*grid.bounds)
    shifted = [translate(shape, xoff=degrees) for degrees in (0, 360, -360)]
    overlapping = [copy for copy in shifted if copy.intersects(extent) and not copy.touches(extent)]
    return overlapping[0] if len(overlapping) == 1 else shapely.union_all(overlapping)


def _covered_fractions(shape: shapely.Geometry, grid: Grid) -> tuple[NDArray, NDArray, NDArray]:
    """Return the row, column and covered fraction of each cell, in row-major order."""
    rows, columns = _cells_in_bounds(shape, grid)
    if not len(rows):
        return rows, columns, np.empty(0)
    if grid.transform is None:
        fractions = _fractions_by_intersection(shape, grid.polygons(rows, columns))
    else:
        window = grid.crop(slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
        fractions = _fractions_by_exactextract(shape, window)
    inside = fractions > _MIN_COVERED_FRACTION
    return rows[inside], columns[inside], fractions[inside]


def _cells_in_bounds(shape: shapely.Geometry, grid: Grid) -> tuple[NDArray, NDArray]:
    west, south, east, north = shape.bounds
    x, y = grid.x_edges, grid.y_edges
    if not grid.is_curvilinear:
        down, across = (y[:-1] > south) & (y[1:] < north), (x[1:] > west) & (x[:-1] < east)
        rows, columns = np.meshgrid(np.flatnonzero(down), np.flatnonzero(across), indexing="ij")
        return rows.ravel(), columns.ravel()

    def any_corner(test: NDArray) -> NDArray:
        return test[:-1, :-1] | test[1:, :-1] | test[:-1, 1:] | test[1:, 1:]

    near = any_corner(x > west) & any_corner(x < east) & any_corner(y > south)
    return np.divmod(np.flatnonzero(near & any_corner(y < north)), grid.shape[1])


def _fractions_by_exactextract(shape: shapely.Geometry, window: Grid) -> NDArray[np.float64]:
    raster = NumPyRasterSource(np.zeros(window.shape, dtype=np.float32), *window.bounds)
    feature = {"type": "Feature", "geometry": shape.__geo_interface__, "properties": {}}
    found = exact_extract(raster, [feature], ["cell_id", "coverage"])[0]["properties"]
    fractions = np.zeros(window.shape).ravel()
    fractions[np.asarray(found["cell_id"], dtype=np.int64)] = found["coverage"]
    return fractions


def _fractions_by_intersection(shape: shapely.Geometry, cells: NDArray) -> NDArray[np.float64]:
    shapely.prepare(shape)
    fractions = shapely.contains(shape, cells).astype(float)
    on_edge = (fractions == 0) & shapely.intersects(shape, cells)
    pieces = shapely.intersection(shape, cells[on_edge])
    fractions[on_edge] = shapely.area(pieces) / shapely.area(cells[on_edge])
    return fractions


def _off_grid_error(name: str, outline: shapely.Geometry, crs: CRS, grid: Grid) -> RadarfloodError:
    def extent(system: CRS, bounds: tuple[float, float, float, float]) -> Text:
        if not geodesy.is_lon_lat(system):
            to_degrees = geodesy.transformer(system, geodesy.LON_LAT)
            bounds = to_degrees.transform_bounds(*bounds)
        west, south, east, north = bounds
        return Text(
            "extent|longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}",
            west=west,
            east=east,
            south=south,
            north=north,
        )

    return RadarfloodError(
        "Basin {basin} lies outside the rain grid. The basin spans {own}; the grid spans {grid}. "
        "Check `basin_crs` and `crs`, or leave the basin out with `select`.",
        basin=name,
        own=extent(crs, outline.bounds),
        grid=extent(grid.crs, grid.bounds),
    )
