"""The three methods exactly as they are defined: every window, every start, no bounds."""

import heapq

import numpy as np


def sequences(depth, places, method):
    """``places`` are (row, column) from north to south, then west to east, on square cells."""
    order = sorted(range(len(depth)), key=lambda cell: -depth[cell])
    rank = {cell: position for position, cell in enumerate(order)}
    apart = np.abs(places[:, None] - places)
    if method == "ranked":
        return [order]
    if method == "circle":
        return [np.argsort(row, kind="stable") for row in (apart**2).sum(axis=2)]
    beside = [set(np.flatnonzero(row == 1).tolist()) for row in apart.max(axis=2)]
    found = []
    for peak in order:
        if depth[peak] > 0 and all(rank[peak] < rank[other] for other in beside[peak]):
            found.append(grown_from(peak, order, rank, beside))
    return found or [order]


def grown_from(start, order, rank, beside):
    region, reached, frontier = [], {start}, [rank[start]]
    while len(region) < len(order):
        if not frontier:
            frontier = [next(rank[cell] for cell in order if cell not in reached)]
        region.append(order[heapq.heappop(frontier)])
        for cell in beside[region[-1]] - reached:
            heapq.heappush(frontier, rank[cell])
        reached |= {region[-1], *beside[region[-1]]}
    return region


def volumes(depth, weight, areas, cells):
    """In whole numbers, as (sequence, area)."""
    cells = np.array(cells)
    before = weight[cells].cumsum(axis=1) - weight[cells]
    taken = (np.clip(area - before, 0, weight[cells]) for area in areas)
    return np.column_stack([(share * depth[cells]).sum(axis=1) for share in taken])


def by_distance(centres):
    """From each centre, given as row, column, and its cell's width and height."""
    down, across = (centres[:, None, :2] - centres[:, :2]).transpose(2, 0, 1)
    apart = (across * centres[:, 2, None]) ** 2 + (down * centres[:, 3, None]) ** 2
    return np.argsort(apart, axis=1, kind="stable")


def find_best_windows(rain, steps, weight, areas, centres, method):
    """Volume, last step and place for each area. Ties go to the earliest, then to the wettest."""
    units, best = np.rint(np.nan_to_num(rain).astype(float) * 1000).astype(int), {}
    circles = by_distance(centres)
    for last in range(len(rain)):
        depth = units[max(last + 1 - steps, 0) : last + 1].sum(axis=0)
        order = np.argsort(-depth, kind="stable")
        cells = circles[order] if method == "circle" else sequences(depth, centres[:, :2], method)
        for index, by_start in enumerate(volumes(depth, weight, areas, cells).T):
            if by_start.max() > best.get(index, [-1])[0]:
                best[index] = by_start.max(), last, cells[by_start.argmax()][0]
    return np.array(list(best.values())).T


def depth_area(depth, weight, places, areas, method):
    curves = [
        np.interp(
            areas, np.r_[0, weight[cells].cumsum()], np.r_[0, (depth * weight)[cells].cumsum()]
        )
        / areas
        for cells in sequences(depth, places, method)
    ]
    return np.max(curves, axis=0)


def every_window(rain, steps, *basin):
    """The depths as (last step, area), from rain as (step, cell)."""
    units = np.rint(np.nan_to_num(rain).astype(float) * 1000)
    windows = [units[max(end + 1 - steps, 0) : end + 1].sum(axis=0) for end in range(len(rain))]
    return np.array([depth_area(window, *basin) for window in windows]) / 1000
