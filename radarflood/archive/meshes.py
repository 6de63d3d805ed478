"""Grouping grids by mesh. Grids are on one mesh if their cells align, whatever their extents."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.limits import MAX_CELLS
from radarflood.core.grid import COORDINATE_TOLERANCE, Grid, Selection
from radarflood.errors import RadarfloodError

_MAX_MESHES = 50
# The selected cells inside a sub-grid (None if there are none), and their positions in the
# original selection (None if the sub-grid is the whole grid).
SubgridSelection = tuple[Selection | None, NDArray | None]


def group_by_mesh(grids: Iterable[Grid]) -> tuple[list[Grid], dict[Grid, int]]:
    """Return each mesh as the union of its grids, and the mesh number of each grid."""
    meshes: list[Grid] = []
    numbers: dict[Grid, int] = {}
    for grid in grids:
        for number, mesh in enumerate(meshes):
            if (union := mesh if mesh.matches(grid) else _union(mesh, grid)) is not None:
                meshes[number], numbers[grid] = union, number
                break
        else:
            numbers[grid] = len(meshes)
            meshes.append(grid)
        if len(meshes) > _MAX_MESHES:
            raise RadarfloodError(
                "The files lie on more than {max_meshes} different grids. Give those of one "
                "product, or move them to one grid.",
                max_meshes=_MAX_MESHES,
            )
    return meshes, numbers


def restrict_to_subgrid(part: Grid, whole: Grid, cells: Selection) -> SubgridSelection:
    """Restrict ``cells``, a selection on the grid ``whole``, to its sub-grid ``part``."""
    if part.shape == whole.shape:
        return cells, None
    corner = _offset_in_mesh(whole, part)
    rows, columns = np.divmod(cells.indices, whole.shape[1]) - np.array(corner)[:, None]
    inside = (rows >= 0) & (rows < part.shape[0]) & (columns >= 0) & (columns < part.shape[1])
    if not inside.any():
        return None, None
    indices = (rows * part.shape[1] + columns)[inside]
    return Selection.from_cells(part.shape, indices), np.flatnonzero(inside)


def _offset_in_mesh(mesh: Grid, grid: Grid) -> tuple[int, int] | None:
    """Return the row and column of a grid's first cell in a mesh, or None if they do not align."""
    is_regular = None not in (mesh.transform, grid.transform)
    if not (is_regular and mesh.crs.equals(grid.crs, ignore_axis_order=True)):
        return None
    rows = (grid.y_edges - mesh.y_edges[0]) / np.diff(mesh.y_edges).mean()
    columns = (grid.x_edges - mesh.x_edges[0]) / np.diff(mesh.x_edges).mean()
    for edges in (rows, columns):
        if np.abs(edges - round(edges[0]) - np.arange(len(edges))).max() > COORDINATE_TOLERANCE:
            return None
    return round(rows[0]), round(columns[0])


def _union(mesh: Grid, grid: Grid) -> Grid | None:
    if (corner := _offset_in_mesh(mesh, grid)) is None:
        return None
    first = np.minimum(corner, 0)
    rows, columns = (np.maximum(np.add(corner, grid.shape), mesh.shape) - first).tolist()
    if (rows, columns) == mesh.shape:
        return mesh
    if rows * columns > MAX_CELLS:
        return None
    dx, dy = np.diff(mesh.x_edges).mean(), -np.diff(mesh.y_edges).mean()
    west, north = mesh.x_edges[0] + first[1] * dx, mesh.y_edges[0] - first[0] * dy
    return Grid.regular(mesh.crs, west, north, dx, dy, (rows, columns))
