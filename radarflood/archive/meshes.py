"""Which files share a mesh. Different rectangles of one mesh are read as their union."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.limits import MOST_CELLS
from radarflood.core.grid import SAME_PLACE, Grid, Selection
from radarflood.errors import RadarfloodError

_MOST_MESHES = 50


def common_meshes(grids: Iterable[Grid]) -> tuple[list[Grid], dict[Grid, int]]:
    """The distinct meshes, and the number of each grid's. The earliest sets the coordinates."""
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
        if len(meshes) > _MOST_MESHES:
            raise RadarfloodError(
                f"The files lie on more than {_MOST_MESHES} different grids. Give those of one "
                "product, or move them to one grid."
            )
    return meshes, numbers


def cells_within(
    part: Grid, whole: Grid, cells: Selection
) -> tuple[Selection | None, NDArray | None]:
    """The chosen cells that a rectangle holds, and which they are unless they are all."""
    if part.shape == whole.shape:
        return cells, None
    corner = _place(whole, part)
    assert corner is not None
    rows, columns = np.divmod(cells.indices, whole.shape[1]) - np.array(corner)[:, None]
    inside = (rows >= 0) & (rows < part.shape[0]) & (columns >= 0) & (columns < part.shape[1])
    if not inside.any():
        return None, None
    indices = (rows * part.shape[1] + columns)[inside]
    return Selection.of_cells(part.shape, indices), np.flatnonzero(inside)


def _place(mesh: Grid, grid: Grid) -> tuple[int, int] | None:
    """The row and column of a grid's first cell in a mesh, if its cells are cells of that mesh."""
    if None in (mesh.transform, grid.transform) or not mesh.crs.equals(
        grid.crs, ignore_axis_order=True
    ):
        return None
    rows = (grid.y_edges - mesh.y_edges[0]) / np.diff(mesh.y_edges).mean()
    columns = (grid.x_edges - mesh.x_edges[0]) / np.diff(mesh.x_edges).mean()
    for edges in (rows, columns):
        if np.abs(edges - round(edges[0]) - np.arange(len(edges))).max() > SAME_PLACE:
            return None
    return round(rows[0]), round(columns[0])


def _union(mesh: Grid, grid: Grid) -> Grid | None:
    if (corner := _place(mesh, grid)) is None:
        return None
    first = np.minimum(corner, 0)
    rows, columns = (np.maximum(np.add(corner, grid.shape), mesh.shape) - first).tolist()
    if (rows, columns) == mesh.shape:
        return mesh
    if rows * columns > MOST_CELLS:
        return None
    dx, dy = np.diff(mesh.x_edges).mean(), -np.diff(mesh.y_edges).mean()
    west, north = mesh.x_edges[0] + first[1] * dx, mesh.y_edges[0] - first[0] * dy
    return Grid.regular(mesh.crs, west, north, dx, dy, (rows, columns))
