"""Where a basin can be put: its cell weights, shifted by whole cells and never turned."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod
from scipy.signal import fftconvolve
from scipy.spatial import KDTree
from shapely.affinity import translate

from radarflood.basins import BasinCells, geodesy
from radarflood.transposition.domains import centres_inside, centres_of

NOWHERE = -1
_KM_A_DEGREE = 111.2


@dataclass(frozen=True, eq=False)
class Placements:
    """Shifts of one basin on one mesh, from north to south and then west to east."""

    cells: BasinCells
    down: NDArray[np.int64]
    across: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.down)

    def only(self, chosen: NDArray) -> Self:
        return replace(self, down=self.down[chosen], across=self.across[chosen])

    @cached_property
    def own(self) -> int:
        """The basin's own place."""
        return int(np.flatnonzero((self.down == 0) & (self.across == 0))[0])

    @cached_property
    def footprint(self) -> NDArray[np.bool_]:
        """The basin's cells in their bounding box."""
        return self.cells.layout() >= 0

    @cached_property
    def window(self) -> tuple[slice, slice]:
        """The rows and columns of the grid that the placements reach."""
        rows, columns = (
            slice(int(held.min() + shifts.min()), int(held.max() + shifts.max()) + 1)
            for held, shifts in ((self.cells.rows, self.down), (self.cells.columns, self.across))
        )
        return rows, columns

    @cached_property
    def corners(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Where each placement's bounding box starts in the ``window``."""
        return self.down - self.down.min(), self.across - self.across.min()

    def box(self, placement: int) -> tuple[slice, slice]:
        """One placement's bounding box in the grid."""
        top = int(self.cells.rows.min() + self.down[placement])
        left = int(self.cells.columns.min() + self.across[placement])
        height, width = self.footprint.shape
        return slice(top, top + height), slice(left, left + width)

    def reached(self) -> NDArray[np.bool_]:
        """The cells of the ``window`` that some placement covers."""
        starts = np.zeros([each.max() + 1 for each in self.corners])
        starts[self.corners] = 1
        return fftconvolve(starts, self.footprint.astype(float)) > 0.5

    def means(self, counts: NDArray, weights: NDArray) -> NDArray[np.float64]:
        """Whole numbers on the ``window``, averaged over each placement by the basin's weights."""
        shares = weights[::-1, ::-1] / weights.sum()
        # Rounded, so that the transform's noise leaves a uniform count exact.
        return fftconvolve(counts.astype(float), shares, "valid")[self.corners].round(7).clip(0)

    @cached_property
    def anchor(self) -> tuple[int, int]:
        """The row and column of the basin's middle, which stands for it on a map."""
        cells = self.cells
        row, column = (np.average(v, weights=cells.area_km2) for v in (cells.rows, cells.columns))
        return int(row + 0.5 + 1e-6), int(column + 0.5 + 1e-6)

    @cached_property
    def lon_lat(self) -> tuple[NDArray, NDArray]:
        """Of each placement's middle."""
        grid, (row, column) = self.cells.grid, self.anchor
        x, y = centres_of(grid, row + self.down, column + self.across)
        lon, lat = geodesy.to_lon_lat(grid.crs, x, y)
        return self.cells.unwrapped(lon), lat

    @cached_property
    def cell_sides_km(self) -> tuple[float, float]:
        """The width and height on the ground of the basin's middle cell."""
        grid, (row, column) = self.cells.grid, self.anchor
        corners = grid.corners(np.array([row]), np.array([column]))[0]
        lon, lat = geodesy.to_lon_lat(grid.crs, *corners.T)
        west, south, east, north = Geod(ellps="WGS84").line_lengths([*lon, lon[0]], [*lat, lat[0]])
        return (south + north) / 2000, (west + east) / 2000

    @cached_property
    def shifts_km(self) -> tuple[NDArray, NDArray]:
        """East and north, along the grid's own axes."""
        width, height = self.cell_sides_km
        return (width * self.across).round(3), (height * -self.down).round(3)

    def outline(self, placement: int) -> shapely.Geometry:
        """The basin at a placement, in longitude and latitude."""
        grid, (row, column), both = self.cells.grid, self.anchor, [self.own, placement]
        x, y = centres_of(grid, row + self.down[both], column + self.across[both])
        moved = translate(self.cells.geometry, x[1] - x[0], y[1] - y[0])
        return geodesy.reproject(moved, grid.crs, geodesy.LON_LAT)


def place(cells: BasinCells, domain: shapely.Geometry, stride: int = 1) -> Placements:
    """Every shift that keeps all cells' centres in the domain, and the basin's own place."""
    rows, columns = centres_inside(domain, cells.grid)
    top, left = np.r_[rows, cells.rows].min(), np.r_[columns, cells.columns].min()
    bottom, right = np.r_[rows, cells.rows].max(), np.r_[columns, cells.columns].max()
    is_inside = np.zeros((bottom + 1 - top, right + 1 - left), dtype=bool)
    is_inside[rows - top, columns - left] = True
    fits = _sums(is_inside, cells.layout() >= 0) == len(cells)
    own = cells.rows.min() - top, cells.columns.min() - left
    fits[own] = True
    down, across = (at - start for at, start in zip(np.nonzero(fits), own, strict=True))
    return Placements(cells, down, across).only((down % stride == 0) & (across % stride == 0))


def stand_ins(fine: Placements, other: Placements) -> tuple[Placements, NDArray[np.int64]]:
    """The nearest shifts on another mesh, and which stands for each fine one, or ``NOWHERE``."""

    def offsets_km(placements: Placements) -> NDArray:
        lon, lat = (degrees - degrees[placements.own] for degrees in placements.lon_lat)
        narrowing = np.cos(np.radians(fine.cells.lat.mean()))
        return (_KM_A_DEGREE * np.column_stack([lon * narrowing, lat])).round(4)

    km, nearest = KDTree(offsets_km(other)).query(offsets_km(fine))
    is_near = km <= 1.5 * np.hypot(*other.cell_sides_km)
    needed = np.unique(nearest[is_near])
    return other.only(needed), np.where(is_near, np.searchsorted(needed, nearest), NOWHERE)


def _sums(counts: NDArray, footprint: NDArray[np.bool_]) -> NDArray[np.int64]:
    flipped = footprint[::-1, ::-1].astype(float)
    return np.rint(fftconvolve(counts.astype(float), flipped, "valid")).astype(np.int64)
