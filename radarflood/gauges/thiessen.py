"""Thiessen polygons, and Thiessen weights for very many sets of gauges.

Scattered gaps make tens of thousands of sets, too many to draw a Voronoi diagram for each. But a
gauge's polygon is the basin clipped by its bisectors with a few neighbours, and the same neighbours
recur. So we find them by clipping a box, and clip the long outline once for each such combination.
"""

import numpy as np
import shapely
from numpy.typing import NDArray

from radarflood.core.compiled import kernel

Points = NDArray[np.float64]  # (point, xy)


def thiessen_polygons(places_km: Points, basin_km: shapely.Geometry) -> NDArray[np.object_]:
    """Return the part of the basin nearest to each gauge. Gauges at one place get the same."""
    distinct, which = np.unique(places_km, axis=0, return_inverse=True)
    if len(distinct) == 1:
        return np.full(len(places_km), basin_km)
    cells = shapely.voronoi_polygons(
        shapely.multipoints(distinct), extend_to=basin_km, ordered=True
    )
    return shapely.intersection(shapely.get_parts(cells), basin_km)[which]


def thiessen_weights(
    places_km: Points, basin_km: shapely.Geometry, sets: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """Return the share of the basin that is nearest to each gauge of each set, as (set, gauge).

    ``sets`` marks the gauges in each set. Gauges at one place divide their polygon equally.
    """
    outline = _join_rings(basin_km)
    box = shapely.get_coordinates(shapely.oriented_envelope(basin_km))[:-1]
    # A sum of random tags identifies a combination of neighbours; two collide with p = 2**-64.
    tags = np.random.default_rng(0).integers(2**64, size=len(places_km), dtype=np.uint64)
    areas = np.zeros(sets.shape)
    for gauge, place in enumerate(places_km):
        others = places_km - place
        order = np.argsort(np.hypot(*others.T), kind="stable")
        rows = np.flatnonzero(sets[:, gauge])
        by_km = np.ascontiguousarray(sets[rows][:, order])  # (set, gauge), nearest gauge first.
        areas[rows, gauge] = _cell_areas(outline - place, box - place, others[order], by_km, tags)
    # Where a polygon misses the basin, rounding leaves a tiny area of either sign.
    areas[areas < 1e-10 * basin_km.area] = 0
    return areas / areas.sum(axis=1, keepdims=True)


def _join_rings(shape: shapely.Geometry) -> Points:
    """Join all rings into one path, with holes reversed. The links between them enclose no area."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    points = [shapely.get_coordinates(ring) for ring in rings]
    return np.concatenate([piece for ring in points for piece in (ring, points[0][:1])])


@kernel
def _cell_areas(
    outline: Points, box: Points, gauges: Points, sets: NDArray[np.bool_], tags: NDArray[np.uint64]
) -> NDArray[np.float64]:
    """Return the polygon's km² for the gauge at (0, 0) in each set. ``gauges``: nearest first."""
    areas, cutting = np.empty(len(sets)), np.empty(len(gauges), dtype=np.int64)
    area_by_key = {np.uint64(0): _area(outline)}
    for row in range(len(sets)):
        cell, radius2, key, cuts, coincident = box, np.inf, np.uint64(0), 0, 0
        for other in range(len(gauges)):
            if not sets[row, other]:
                continue
            x, y = gauges[other, 0], gauges[other, 1]
            if x == 0 and y == 0:
                coincident += 1
            elif x * x + y * y > 4 * radius2:  # No bisector from here on can reach the cell.
                break
            elif _crosses_bisector(cell, x, y):
                cell, key = _clip(cell, x, y), key + tags[other]
                radius2, cutting[cuts] = _max_radius2(cell), other
                cuts += 1
        if key not in area_by_key:
            piece = outline if len(cell) else cell
            for other in cutting[:cuts]:
                piece = _clip(piece, gauges[other, 0], gauges[other, 1])
            area_by_key[key] = _area(piece)
        areas[row] = area_by_key[key] / coincident
    return areas


@kernel
def _past_bisector(path: Points, at: int, x: float, y: float) -> float:
    """Return a positive number if point ``at`` is nearer to (x, y) than to the origin."""
    return (path[at, 0] - x / 2) * x + (path[at, 1] - y / 2) * y


@kernel
def _crosses_bisector(path: Points, x: float, y: float) -> bool:
    farthest = 0.0
    for at in range(len(path)):
        farthest = max(farthest, _past_bisector(path, at, x, y))
    return farthest > 0


@kernel
def _clip(path: Points, x: float, y: float) -> Points:
    """Keep the part nearer to the origin than to (x, y), by Sutherland and Hodgman's clipping."""
    kept, count = np.empty((2 * len(path), 2)), 0
    for at in range(len(path)):
        before, here = _past_bisector(path, at - 1, x, y), _past_bisector(path, at, x, y)
        if (before > 0) != (here > 0):
            along = before / (before - here)
            for axis in range(2):
                kept[count, axis] = path[at - 1, axis] * (1 - along) + path[at, axis] * along
            count += 1
        if here <= 0:
            kept[count, 0], kept[count, 1] = path[at, 0], path[at, 1]
            count += 1
    return kept[:count]


@kernel
def _max_radius2(path: Points) -> float:
    """Return the squared distance from the origin to the farthest point."""
    largest = 0.0
    for at in range(len(path)):
        largest = max(largest, path[at, 0] ** 2 + path[at, 1] ** 2)
    return largest


@kernel
def _area(path: Points) -> float:  # By the shoelace formula.
    twice_area = 0.0
    for at in range(len(path)):
        twice_area += path[at - 1, 0] * path[at, 1] - path[at, 0] * path[at - 1, 1]
    return twice_area / 2
