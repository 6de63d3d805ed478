"""The transposition domain, and the placements of a basin in it.

The domain is the region whose storms could have hit the basin. A placement is the basin shifted by
whole cells, without rotation. The basin's own place is the placement with no shift.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self, TypeAlias, get_args

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Geod
from scipy.signal import fftconvolve
from scipy.spatial import KDTree
from shapely.affinity import translate

from radarflood.archive.model import Series
from radarflood.basins import BasinCells, as_basins, geodesy, read_basins
from radarflood.core.grid import Grid
from radarflood.core.messages import Language, StoredText, error_text, warn
from radarflood.errors import RadarfloodError

Domain: TypeAlias = gpd.GeoDataFrame | gpd.GeoSeries | str | Path
NO_PLACEMENT = -1
_KM_PER_DEGREE = 111.2
_MOSTLY_INSIDE, _WHOLLY_INSIDE = 0.5, 0.99
_ROUNDING = 1e-6  # In cell widths. A centre on the domain's edge always counts as inside.


@dataclass(frozen=True, eq=False)
class Placements:
    """The placements of one basin on one grid, from north to south and then west to east."""

    cells: BasinCells
    down: NDArray[np.int64]  # Each placement's shift south, in rows.
    across: NDArray[np.int64]  # Its shift east, in columns.

    def __len__(self) -> int:
        return len(self.down)

    def subset(self, chosen: NDArray) -> Self:
        return replace(self, down=self.down[chosen], across=self.across[chosen])

    @cached_property
    def own(self) -> int:
        """The index of the placement that is not shifted."""
        return int(np.flatnonzero((self.down == 0) & (self.across == 0))[0])

    @cached_property
    def footprint(self) -> NDArray[np.bool_]:
        """A mask of the basin's cells on their bounding box."""
        return self.cells.layout() >= 0

    @cached_property
    def window(self) -> tuple[slice, slice]:
        """The rows and columns of the smallest rectangle that holds all placements."""
        rows, columns = (
            slice(int(indices.min() + shifts.min()), int(indices.max() + shifts.max()) + 1)
            for indices, shifts in ((self.cells.rows, self.down), (self.cells.columns, self.across))
        )
        return rows, columns

    @cached_property
    def corners(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The top row and left column of each placement's bounding box in the ``window``."""
        return self.down - self.down.min(), self.across - self.across.min()

    def box(self, placement: int) -> tuple[slice, slice]:
        """Return the rows and columns of one placement's bounding box in the grid."""
        top = int(self.cells.rows.min() + self.down[placement])
        left = int(self.cells.columns.min() + self.across[placement])
        height, width = self.footprint.shape
        return slice(top, top + height), slice(left, left + width)

    def covered_cells(self) -> NDArray[np.bool_]:
        """Return a mask of the ``window``'s cells that lie under some placement."""
        starts = np.zeros([each.max() + 1 for each in self.corners])
        starts[self.corners] = 1
        return fftconvolve(starts, self.footprint.astype(float)) > 0.5

    def average(self, counts: NDArray, weights: NDArray) -> NDArray[np.float64]:
        """Average the ``window``'s counts of observed steps over each placement, by ``weights``."""
        shares = weights[::-1, ::-1] / weights.sum()
        # Rounding removes the FFT's noise, so that a uniform count stays exact.
        return fftconvolve(counts.astype(float), shares, "valid")[self.corners].round(7).clip(0)

    @cached_property
    def anchor(self) -> tuple[int, int]:
        """The row and column of the basin's centroid, which marks a placement on a map."""
        cells = self.cells
        row, column = (np.average(v, weights=cells.area_km2) for v in (cells.rows, cells.columns))
        return int(row + 0.5 + 1e-6), int(column + 0.5 + 1e-6)

    @cached_property
    def lon_lat(self) -> tuple[NDArray, NDArray]:
        """The longitude and latitude of each placement's centroid."""
        grid, (row, column) = self.cells.grid, self.anchor
        x, y = cell_centres(grid, row + self.down, column + self.across)
        lon, lat = geodesy.to_lon_lat(grid.crs, x, y)
        return self.cells.unwrapped(lon), lat

    @cached_property
    def cell_sides_km(self) -> tuple[float, float]:
        """The width and height on the ground of the cell at the basin's centroid."""
        grid, (row, column) = self.cells.grid, self.anchor
        corners = grid.corners(np.array([row]), np.array([column]))[0]
        lon, lat = geodesy.to_lon_lat(grid.crs, *corners.T)
        west, south, east, north = Geod(ellps="WGS84").line_lengths([*lon, lon[0]], [*lat, lat[0]])
        return (south + north) / 2000, (west + east) / 2000  # Means of two sides, in km.

    @cached_property
    def shifts_km(self) -> tuple[NDArray, NDArray]:
        """Each placement's shift east and north, along the grid's own axes."""
        width, height = self.cell_sides_km
        return (width * self.across).round(3), (height * -self.down).round(3)

    def outline(self, placement: int) -> shapely.Geometry:
        """Return the basin's polygon at a placement, in longitude and latitude."""
        grid, (row, column), both = self.cells.grid, self.anchor, [self.own, placement]
        x, y = cell_centres(grid, row + self.down[both], column + self.across[both])
        moved = translate(self.cells.geometry, x[1] - x[0], y[1] - y[0])
        return geodesy.reproject(moved, grid.crs, geodesy.LON_LAT)


@dataclass(frozen=True, eq=False)
class BasinOnSeries:
    """One basin's placements on the grid of one series of the archive."""

    series: Series
    placements: Placements
    sources: NDArray[np.int64]  # For each placement on the finest grid, its index on this grid.
    weights: NDArray[np.int64]  # Of the cells, on the basin's bounding box.
    observed_cells: NDArray[np.int32]  # The count at the basin's own place, for each step.

    @property
    def cells(self) -> BasinCells:
        return self.placements.cells


def find_placements(cells: BasinCells, domain: shapely.Geometry, stride: int = 1) -> Placements:
    """Find the shifts that keep all cell centres in the domain, plus the basin's own place."""
    rows, columns = find_cells_inside(domain, cells.grid)
    top, left = np.r_[rows, cells.rows].min(), np.r_[columns, cells.columns].min()
    bottom, right = np.r_[rows, cells.rows].max(), np.r_[columns, cells.columns].max()
    is_inside = np.zeros((bottom + 1 - top, right + 1 - left), dtype=bool)
    is_inside[rows - top, columns - left] = True
    flipped = (cells.layout() >= 0)[::-1, ::-1].astype(float)  # Convolution flips it back.
    fits = np.rint(fftconvolve(is_inside.astype(float), flipped, "valid")) == len(cells)
    own = cells.rows.min() - top, cells.columns.min() - left
    fits[own] = True
    down, across = (at - start for at, start in zip(np.nonzero(fits), own, strict=True))
    return Placements(cells, down, across).subset((down % stride == 0) & (across % stride == 0))


def nearest_on_coarse_grid(fine: Placements, coarse: Placements) -> tuple[Placements, NDArray]:
    """Return the nearest ``coarse`` placements, and each ``fine`` one's index among them."""

    def offsets_km(placements: Placements) -> NDArray:
        lon, lat = (degrees - degrees[placements.own] for degrees in placements.lon_lat)
        cos_lat = np.cos(np.radians(fine.cells.lat.mean()))
        return (_KM_PER_DEGREE * np.column_stack([lon * cos_lat, lat])).round(4)

    km, nearest = KDTree(offsets_km(coarse)).query(offsets_km(fine))
    # Neighbouring placements are a cell apart, so a farther one lies at the edge of the domain.
    is_near = km <= 1.5 * np.hypot(*coarse.cell_sides_km)
    needed = np.unique(nearest[is_near])
    return coarse.subset(needed), np.where(is_near, np.searchsorted(needed, nearest), NO_PLACEMENT)


def read_domain(
    path: str | Path, crs: str | None = None, layer: str | None = None
) -> gpd.GeoDataFrame:
    try:
        return read_basins(path, crs=crs, layer=layer)
    except RadarfloodError as error:
        said = {lang: error_text(error).render(lang) for lang in get_args(Language)}
        reason = {
            lang: text.replace("`basin_", "`domain_").replace("`basins`", "`domain`")
            for lang, text in said.items()
        }
        raise RadarfloodError(
            "The domain cannot be used. {reason}", reason=StoredText(reason)
        ) from None


def basin_domains(
    basins: gpd.GeoDataFrame, domain: Domain | None, within_km: float | None
) -> gpd.GeoSeries:
    """Return each basin's domain, indexed by the basin's name."""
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
    shapes = [_buffer_km(shape, basins.crs, within_km) for shape in basins.geometry]
    return gpd.GeoSeries(shapes, basins.index, geodesy.LON_LAT)


def clip_to_grid(domain: shapely.Geometry, crs: CRS, grid: Grid) -> shapely.Geometry:
    """Return the part of a domain that a grid covers, in the grid's coordinates."""
    shape = geodesy.reproject(domain, crs, grid.crs)
    if grid.crs.is_geographic:
        # The grid or the domain may count longitude from 0 to 360, and the other from -180.
        shape = shapely.union_all([translate(shape, xoff=turn) for turn in (0, 360, -360)])
    return shape.intersection(shapely.box(*grid.bounds))


def check_basin_inside(domain: shapely.Geometry, cells: BasinCells) -> None:
    basin = cells.geometry.intersection(shapely.box(*cells.grid.bounds))
    share = basin.intersection(domain).area / basin.area
    if share < _MOSTLY_INSIDE:
        raise RadarfloodError(
            "Basin {basin} lies outside its domain, which holds {share:.0%} of it. Give a `domain` "
            "that surrounds it, check `domain_crs`, or leave the basin out with `select`.",
            basin=cells.name,
            share=share,
        )
    if share < _WHOLLY_INSIDE:
        warn(
            "Only {share:.0%} of basin {basin} lies inside the domain. Its own place is used all "
            "the same; check that the domain shares its climate.",
            share=share,
            basin=cells.name,
        )


def find_cells_inside(domain: shapely.Geometry, grid: Grid) -> tuple[NDArray, NDArray]:
    """Return the rows and columns of the cells whose centres lie in a domain."""
    west, south, east, north = grid.bounds
    shape = domain.buffer(_ROUNDING * (east - west) / grid.shape[1], join_style="mitre")
    west, south, east, north = shape.bounds
    x, y = grid.x, grid.y if grid.is_curvilinear else grid.y[:, None]
    rows, columns = np.nonzero(((x >= west) & (x <= east)) & ((y >= south) & (y <= north)))
    shapely.prepare(shape)
    is_inside = shapely.intersects_xy(shape, *cell_centres(grid, rows, columns))
    return rows[is_inside], columns[is_inside]


def cell_centres(grid: Grid, rows: NDArray, columns: NDArray) -> tuple[NDArray, NDArray]:
    if grid.is_curvilinear:
        return grid.x[rows, columns], grid.y[rows, columns]
    return grid.x[columns], grid.y[rows]


def _buffer_km(shape: shapely.Geometry, crs: CRS, km: float) -> shapely.Geometry:
    middle = geodesy.reproject(shape.representative_point().buffer(1e-6), crs, geodesy.LON_LAT)
    lon, lat = middle.bounds[:2]
    local = CRS(proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84")
    buffered = geodesy.reproject(shape, crs, local).buffer(1000 * km, quad_segs=32).segmentize(2000)

    def to_degrees(x: NDArray, y: NDArray) -> tuple[NDArray, NDArray]:
        east, north = geodesy.to_lon_lat(local, x, y)
        return east - 360 * np.round((east - lon) / 360), north

    return shapely.transform(buffered, to_degrees, interleaved=False)
