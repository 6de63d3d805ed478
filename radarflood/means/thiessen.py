"""Thiessen's weights for very many sets of gauges.

Scattered gaps make tens of thousands of sets, too many to draw a diagram for each. But a gauge's
polygon is only the basin cut by its bisectors with a few neighbours, and the same few recur. So we
find them by cutting a mere box, and cut the basin's long outline once for each such choice.
"""

import numpy as np
import shapely
from numpy.typing import NDArray

from radarflood.core.compiled import kernel

Points = NDArray[np.float64]  # (point, xy)


def weights_of_sets(
    places_km: Points, basin_km: shapely.Geometry, sets: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """As (set, gauge): the share of the basin nearest to each gauge, among those in the set.

    Gauges at one place share their polygon.
    """
    outline = _as_one_path(basin_km)
    box = shapely.get_coordinates(shapely.oriented_envelope(basin_km))[:-1]
    # Sums of random tags tell choices of neighbours apart, but for a chance of 2**-64.
    tags = np.random.default_rng(0).integers(2**64, size=len(places_km), dtype=np.uint64)
    areas = np.zeros(sets.shape)
    for gauge, place in enumerate(places_km):
        others = places_km - place
        order = np.argsort(np.hypot(*others.T), kind="stable")
        own = np.flatnonzero(sets[:, gauge])
        near_first = np.ascontiguousarray(sets[own][:, order])
        areas[own, gauge] = _areas(outline - place, box - place, others[order], near_first, tags)
    # Where a polygon only passes the basin by, rounding leaves crumbs of either sign.
    areas[areas < 1e-10 * basin_km.area] = 0
    return areas / areas.sum(axis=1, keepdims=True)


def _as_one_path(shape: shapely.Geometry) -> Points:
    """Every ring, with holes the other way round. The ways there and back enclose nothing."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    points = [shapely.get_coordinates(ring) for ring in rings]
    return np.concatenate([piece for ring in points for piece in (ring, points[0][:1])])


@kernel
def _areas(
    outline: Points, box: Points, gauges: Points, sets: NDArray[np.bool_], tags: NDArray[np.uint64]
) -> NDArray[np.float64]:
    """The area nearest to the origin in each set. The gauges are in order of distance from it."""
    areas, cutting = np.empty(len(sets)), np.empty(len(gauges), dtype=np.int64)
    known = {np.uint64(0): _area(outline)}
    for row in range(len(sets)):
        cell, reach2, key, cuts, twins = box, np.inf, np.uint64(0), 0, 0
        for other in range(len(gauges)):
            if not sets[row, other]:
                continue
            x, y = gauges[other, 0], gauges[other, 1]
            if x == 0 and y == 0:
                twins += 1
            elif x * x + y * y > 4 * reach2:
                break
            elif _crosses(cell, x, y):
                cell, key = _nearer(cell, x, y), key + tags[other]
                reach2, cutting[cuts] = _reach2(cell), other
                cuts += 1
        if key not in known:
            piece = outline if len(cell) else cell
            for other in cutting[:cuts]:
                piece = _nearer(piece, gauges[other, 0], gauges[other, 1])
            known[key] = _area(piece)
        areas[row] = known[key] / twins
    return areas


@kernel
def _beyond(path: Points, at: int, x: float, y: float) -> float:
    """Positive where a point of the path is nearer to (x, y) than to the origin."""
    return (path[at, 0] - x / 2) * x + (path[at, 1] - y / 2) * y


@kernel
def _crosses(path: Points, x: float, y: float) -> bool:
    farthest = 0.0
    for at in range(len(path)):
        farthest = max(farthest, _beyond(path, at, x, y))
    return farthest > 0


@kernel
def _nearer(path: Points, x: float, y: float) -> Points:
    """The part nearer to the origin than to (x, y), by Sutherland and Hodgman's clipping."""
    kept, count = np.empty((2 * len(path), 2)), 0
    for at in range(len(path)):
        before, here = _beyond(path, at - 1, x, y), _beyond(path, at, x, y)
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
def _reach2(path: Points) -> float:
    """The squared distance of the farthest point."""
    most = 0.0
    for at in range(len(path)):
        most = max(most, path[at, 0] ** 2 + path[at, 1] ** 2)
    return most


@kernel
def _area(path: Points) -> float:
    twice = 0.0
    for at in range(len(path)):
        twice += path[at - 1, 0] * path[at, 1] - path[at, 0] * path[at - 1, 1]
    return twice / 2
