"""The three methods exactly as they are defined: every window, every start, no bounds."""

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
            region = [peak]
            while len(region) < len(depth):
                reach = set().union(*(beside[cell] for cell in region)) - set(region)
                region.append(min(reach or set(order) - set(region), key=rank.get))
            found.append(region)
    return found or [order]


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
