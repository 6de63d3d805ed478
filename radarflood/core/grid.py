"""Grids and selections of their cells. Row 0 is always the north, and column 0 the west."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from affine import Affine
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS

# Coordinates that differ by less than this fraction of a cell are float32 rounding, not a shift.
COORDINATE_TOLERANCE = 0.01
OFF_GRID = -1  # What ``Grid.find_cells`` gives for a point that no cell holds.


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell edges in ``crs``: 1-D, or (rows + 1, columns + 1) corners on a curvilinear grid."""

    crs: CRS
    x_edges: NDArray[np.float64]
    y_edges: NDArray[np.float64]

    @classmethod
    def regular(
        cls, crs: CRS, west: float, north: float, dx: float, dy: float, shape: tuple[int, int]
    ) -> Self:
        """Build a grid from its outer north-west corner and the positive size of a cell."""
        rows, columns = shape
        return cls(crs, west + dx * np.arange(columns + 1.0), north - dy * np.arange(rows + 1.0))

    @classmethod
    def from_centres(cls, crs: CRS, x: ArrayLike, y: ArrayLike) -> Self:
        """Build a grid from two or more centres each way: x ascending and y descending, or 2-D."""
        return cls(crs, cell_edges(np.asarray(x, float)), cell_edges(np.asarray(y, float)))

    @property
    def is_curvilinear(self) -> bool:
        return self.x_edges.ndim == 2

    @property
    def shape(self) -> tuple[int, int]:
        return self.y_edges.shape[0] - 1, self.x_edges.shape[-1] - 1

    @property
    def x(self) -> NDArray[np.float64]:
        return _centres(self.x_edges)

    @property
    def y(self) -> NDArray[np.float64]:
        return _centres(self.y_edges)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        return self.x_edges.min(), self.y_edges.min(), self.x_edges.max(), self.y_edges.max()

    @cached_property
    def transform(self) -> Affine | None:
        """The geotransform, or None where the cells are not evenly spaced."""
        if self.is_curvilinear or not (_is_even(self.x_edges) and _is_even(self.y_edges)):
            return None
        west, south, east, north = self.bounds
        rows, columns = self.shape
        return Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)

    @cached_property
    def fingerprint(self) -> str:
        content = self.crs.to_wkt().encode() + self.x_edges.tobytes() + self.y_edges.tobytes()
        return hashlib.sha256(content).hexdigest()

    def matches(self, other: "Grid") -> bool:
        """Tell whether both grids have the same cells, allowing for rounded coordinates."""
        if (self.shape, self.is_curvilinear) != (other.shape, other.is_curvilinear):
            return False
        west, south, east, north = self.bounds
        rows, columns = self.shape
        return bool(
            np.abs(self.x_edges - other.x_edges).max()
            <= COORDINATE_TOLERANCE * (east - west) / columns
            and np.abs(self.y_edges - other.y_edges).max()
            <= COORDINATE_TOLERANCE * (north - south) / rows
            and self.crs.equals(other.crs, ignore_axis_order=True)
        )

    def crop(self, rows: slice, columns: slice) -> "Grid":
        down, across = slice(rows.start, rows.stop + 1), slice(columns.start, columns.stop + 1)
        if self.is_curvilinear:
            return Grid(self.crs, self.x_edges[down, across], self.y_edges[down, across])
        return Grid(self.crs, self.x_edges[across], self.y_edges[down])

    def corners(self, rows: NDArray, columns: NDArray) -> NDArray[np.float64]:
        """Return the cells' corners as (cell, corner, xy), anticlockwise from the north-west."""
        down = rows[:, None] + np.array([0, 1, 1, 0])
        across = columns[:, None] + np.array([0, 0, 1, 1])
        if self.is_curvilinear:
            return np.stack([self.x_edges[down, across], self.y_edges[down, across]], axis=-1)
        return np.stack([self.x_edges[across], self.y_edges[down]], axis=-1)

    def polygons(self, rows: NDArray, columns: NDArray) -> NDArray[np.object_]:
        return np.asarray(shapely.polygons(self.corners(rows, columns)))

    def find_cells(self, x: ArrayLike, y: ArrayLike, margin: float = 0) -> NDArray[np.int64]:
        """Return the row-major index of the cell that holds each point, or ``OFF_GRID``.

        ``x`` and ``y`` are 1-D and in the grid's CRS; a longitude may be 360 degrees off.
        A cell includes its west and south edges, as a JIS mesh square does. On a curvilinear
        grid, a point on an edge belongs to the first of the cells that touch it.
        A point outside the grid by less than ``margin`` cell widths gets the nearest cell.
        """
        x, y = np.asarray(x, float), np.asarray(y, float)
        (height, width), (west, _, east, _) = self.shape, self.bounds
        if self.crs.is_geographic:
            middle = (west + east) / 2
            x = np.where(x < middle - 180, x + 360, np.where(x >= middle + 180, x - 360, x))
        centres = self.x + 1j * self.y if self.is_curvilinear else None  # x, y as complex.
        cells = np.full(len(x), OFF_GRID)
        for at in np.flatnonzero(np.isfinite(x + y)):
            if centres is None:
                row = np.searchsorted(-self.y_edges, -y[at]) - 1
                column = np.searchsorted(self.x_edges, x[at], side="right") - 1
                nearby = np.clip([row], 0, height - 1) * width + np.clip(column, 0, width - 1)
                if 0 <= row < height and 0 <= column < width:
                    cells[at] = nearby[0]
                    continue
            else:
                # In a slanted grid, the nearest centre may be that of a neighbouring cell.
                to_centres = np.abs(centres - complex(x[at], y[at])).ravel()
                nearby = np.sort(np.argpartition(to_centres, min(15, to_centres.size - 1))[:16])
            outlines = self.polygons(*np.divmod(nearby, width))
            distances = shapely.distance(outlines, shapely.Point(x[at], y[at]))
            nearest = distances.argmin()
            is_inside = self.is_curvilinear and distances[nearest] == 0
            if is_inside or distances[nearest] < margin * np.sqrt(outlines[nearest].area):
                cells[at] = nearby[nearest]
        return cells


@dataclass(frozen=True, eq=False)
class Selection:
    """Some cells of a grid, as ascending, disjoint spans [start, stop) of row-major indices."""

    grid_shape: tuple[int, int]
    spans: NDArray[np.int64]  # On (span, 2).

    @classmethod
    def from_cells(cls, grid_shape: tuple[int, int], indices: NDArray) -> Self:
        """Build a selection from ascending, distinct row-major indices."""
        breaks = np.flatnonzero(np.diff(indices) != 1) + 1
        starts, lasts = indices[np.r_[0, breaks]], indices[np.r_[breaks - 1, -1]]
        return cls(grid_shape, np.column_stack([starts, lasts + 1]).astype(np.int64))

    @classmethod
    def from_window(cls, grid_shape: tuple[int, int], rows: slice, columns: slice) -> Self:
        starts = np.arange(rows.start, rows.stop, dtype=np.int64) * grid_shape[1]
        return cls(grid_shape, np.column_stack([starts + columns.start, starts + columns.stop]))

    @cached_property
    def size(self) -> int:
        return int(np.diff(self.spans).sum())

    @cached_property
    def indices(self) -> NDArray[np.int64]:
        lengths = np.diff(self.spans).ravel()
        skipped = self.spans[:, 0] - (np.cumsum(lengths) - lengths)  # Unselected cells before each.
        return np.arange(self.size) + np.repeat(skipped, lengths)

    @cached_property
    def window(self) -> tuple[slice, slice]:
        """The rows and columns of the smallest rectangle that holds every cell."""
        first_row, first_column = np.divmod(self.spans[:, 0], self.grid_shape[1])
        last_row, last_column = np.divmod(self.spans[:, 1] - 1, self.grid_shape[1])
        rows = slice(int(first_row[0]), int(last_row[-1]) + 1)
        if (first_row != last_row).any():
            return rows, slice(0, self.grid_shape[1])
        return rows, slice(int(first_column.min()), int(last_column.max()) + 1)

    @cached_property
    def indices_in_window(self) -> NDArray[np.int64]:
        """The index of each cell in the flattened ``window``."""
        rows, columns = self.window
        row, column = np.divmod(self.indices, self.grid_shape[1])
        return (row - rows.start) * (columns.stop - columns.start) + column - columns.start

    def flipped_window(self, flipped: tuple[bool, bool]) -> list[slice]:
        """Return ``window`` for an array whose (rows, columns) may be stored in reverse."""
        return [
            slice(size - part.stop, size - part.start) if is_flipped else part
            for part, size, is_flipped in zip(self.window, self.grid_shape, flipped, strict=True)
        ]


def _is_even(values: NDArray[np.float64]) -> bool:
    even = np.linspace(values[0], values[-1], len(values))
    return bool(np.abs(values - even).max() <= COORDINATE_TOLERANCE * abs(even[1] - even[0]))


def cell_edges(centres: NDArray[np.float64]) -> NDArray[np.float64]:
    if centres.ndim == 1 and _is_even(centres):
        half = (centres[-1] - centres[0]) / (len(centres) - 1) / 2
        return np.linspace(centres[0] - half, centres[-1] + half, len(centres) + 1)
    return _centres(np.pad(centres, 1, mode="reflect", reflect_type="odd"))


def _centres(edges: NDArray[np.float64]) -> NDArray[np.float64]:
    middle = (edges[:-1] + edges[1:]) / 2
    return middle if edges.ndim == 1 else (middle[:, :-1] + middle[:, 1:]) / 2
