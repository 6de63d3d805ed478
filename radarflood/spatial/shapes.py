"""Polygons of cells and isohyets of depths, clipped to the basin, in longitude and latitude."""

import contourpy
import numpy as np
import rasterio.features
import shapely
from numpy.typing import NDArray
from scipy import ndimage, optimize

from radarflood.basins import BasinCells, geodesy

_WHOLE = 1 - 1e-9  # A share that counts as 1, despite rounding.


def basin_outline(cells: BasinCells) -> shapely.Geometry:
    """Outline the part of the basin that the grid covers."""
    return outline(cells, np.arange(len(cells)))


def outline(cells: BasinCells, chosen: NDArray) -> shapely.Geometry:
    """Outline the chosen cells, which are given by index or as a mask."""
    return _clip_and_reproject(cells, _join_cells(cells, chosen))


def outline_first_area(
    cells: BasinCells, order: NDArray, area_km2: float
) -> tuple[shapely.Geometry, NDArray[np.float64]]:
    """Outline the first ``area_km2`` of cells in ``order``, and return each cell's km² in it."""
    reached = np.cumsum(cells.area_km2[order])
    last = min(int(np.searchsorted(reached, area_km2 * _WHOLE)), len(order) - 1)
    taken = cells.area_km2[order[: last + 1]]
    share = 1 - (reached[last] - area_km2) / taken[-1]
    if share >= _WHOLE:
        return outline(cells, order[: last + 1]), taken
    taken[-1] *= share
    part = _part_of_cell(cells, order[last], share, _side_facing(cells, order[last], order[:last]))
    return _clip_and_reproject(cells, shapely.union(_join_cells(cells, order[:last]), part)), taken


def isohyets(
    cells: BasinCells, depth_mm: NDArray, levels_mm: NDArray
) -> dict[float, shapely.Geometry]:
    """Trace lines of equal depth, linear between cell centres, avoiding unobserved cells."""
    layout = np.pad(cells.layout(), 1, constant_values=-1)
    # Cells outside repeat the nearest one inside, so that lines reach the basin's boundary.
    nearest = ndimage.distance_transform_edt(
        layout < 0, return_distances=False, return_indices=True
    )
    rows, columns = layout.shape
    contours = contourpy.contour_generator(
        np.arange(columns) - 0.5,
        np.arange(rows) - 0.5,
        np.ma.masked_invalid(depth_mm[layout[tuple(nearest)]]),
        line_type="Separate",
    )
    found = {}
    for level in map(float, levels_mm):
        # Cells exactly at the level lie inside the line, as they do in an exceedance area.
        lines = shapely.MultiLineString(contours.lines(level - 1e-6))
        inside = _keep_parts(_clip_to_basin(cells, _to_grid_coordinates(cells, lines)), dimension=1)
        if len(inside):
            found[level] = _to_lon_lat(cells, shapely.multilinestrings(inside))
    return found


def round_levels(
    low: float, high: float, most: int = 8, *, covering: bool = False
) -> NDArray[np.float64]:
    """Choose at most ``most`` round depths above zero, from ``low`` to ``high``.

    With ``covering``, the first depth is at or below ``low``.

    >>> round_levels(0, 147).tolist()
    [20.0, 40.0, 60.0, 80.0, 100.0, 120.0, 140.0]
    """
    if not high > 0:
        return np.empty(0)
    steps = np.outer(10.0 ** np.arange(-3, 5), [1, 2, 5]).ravel()
    step = steps[np.searchsorted(steps, max(high - low, high / 20) / most, side="right")]
    first = max(np.floor(low / step) if covering else np.ceil(low / step - 1e-9), 1)
    last = np.floor(high / step + 1e-9)
    return (np.arange(first, last + 1) * step).round(3)


def _join_cells(cells: BasinCells, chosen: NDArray) -> shapely.Geometry:
    """Join whole cells, in the grid's coordinates. Tracing a mask is much faster than a union."""
    is_chosen = np.zeros(len(cells) + 1, dtype=np.uint8)  # The layout's -1 picks the last 0.
    is_chosen[:-1][chosen] = 1
    mask = is_chosen[cells.layout()]
    traced = rasterio.features.shapes(mask, mask=mask.view(bool))
    patches = shapely.MultiPolygon([shapely.geometry.shape(patch) for patch, _ in traced])
    # With a vertex at every corner, edges follow the cells in any projection.
    return _to_grid_coordinates(cells, shapely.transform(shapely.segmentize(patches, 1), np.round))


def _to_grid_coordinates(cells: BasinCells, shape: shapely.Geometry) -> shapely.Geometry:
    """Convert from (column, row) in the basin's bounding box to the grid's coordinates."""
    grid = cells.grid

    def move(across: NDArray, down: NDArray) -> tuple[NDArray, NDArray]:
        across, down = across + cells.columns.min(), down + cells.rows.min()
        places = ([down, across], [down, across]) if grid.is_curvilinear else ([across], [down])
        x, y = (
            ndimage.map_coordinates(edges, place, order=1, mode="nearest")
            for edges, place in zip((grid.x_edges, grid.y_edges), places, strict=True)
        )
        return x, y

    return shapely.transform(shape, move, interleaved=False)


def _side_facing(cells: BasinCells, cell: int, others: NDArray) -> int:
    """Return the side of ``cell`` nearest to ``others``: 0 to 3 for west, south, east and north."""
    if not len(others):
        return 0
    down = cells.rows[others] - cells.rows[cell]
    across = cells.columns[others] - cells.columns[cell]
    near = np.argmin(np.hypot(down, across))
    return int(np.argmax([-across[near], down[near], across[near], -down[near]]))


def _part_of_cell(cells: BasinCells, cell: int, share: float, side: int) -> shapely.Geometry:
    """Return the strip along one side of a cell that holds a share of its area inside the basin."""
    corners = cells.grid.corners(cells.rows[[cell]], cells.columns[[cell]])[0]
    a, b, c, d = np.roll(corners, -side, axis=0)
    inside = _clip_to_basin(cells, shapely.Polygon(corners))

    def strip(width: float) -> shapely.Geometry:
        return shapely.Polygon([a, b, b + width * (c - b), a + width * (d - a)])

    def excess(width: float) -> float:
        held = width if width in (0, 1) else inside.intersection(strip(width)).area / inside.area
        return held - share

    return strip(optimize.brentq(excess, 0, 1, xtol=1e-9))


def _clip_to_basin(cells: BasinCells, shape: shapely.Geometry) -> shapely.Geometry:
    shapely.prepare(cells.geometry)
    return shape if cells.geometry.contains(shape) else shape.intersection(cells.geometry)


def _clip_and_reproject(cells: BasinCells, shape: shapely.Geometry) -> shapely.Geometry:
    inside = shapely.MultiPolygon(list(_keep_parts(_clip_to_basin(cells, shape), dimension=2)))
    moved = _to_lon_lat(cells, inside)
    if moved.is_valid:
        return moved
    return shapely.MultiPolygon(list(_keep_parts(shapely.make_valid(moved, method="structure"), 2)))


def _keep_parts(shape: shapely.Geometry, dimension: int) -> NDArray[np.object_]:
    """Keep the parts of one dimension, since clipping leaves stray points and lines."""
    parts = shapely.get_parts(shapely.get_parts(shape))  # A collection may hold multi-parts.
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def _to_lon_lat(cells: BasinCells, shape: shapely.Geometry) -> shapely.Geometry:
    transformer = geodesy.transformer(cells.grid.crs, geodesy.LON_LAT)

    def move(x: NDArray, y: NDArray) -> tuple[NDArray, NDArray]:
        lon, lat = transformer.transform(x, y)
        return cells.unwrapped(lon), lat

    return shapely.transform(shape, move, interleaved=False)
