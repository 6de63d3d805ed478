"""Plain, slow versions of the transposition scan, written from its definitions."""

import numpy as np
import shapely

from tests.grids import NORTH, WEST


def shares(shape, rows, columns):
    """The share of each 1 km cell that a polygon covers."""
    x, y = np.meshgrid(WEST + 1000 * np.arange(columns), NORTH - 1000 * np.arange(rows))
    cells = shapely.box(x, y - 1000, x + 1000, y)
    found = shapely.area(shapely.intersection(cells, shape)) / 1e6
    return np.where(found > 1e-6, found, 0)


def shifts(weights, is_inside):
    """(down, across), north to south and then west to east."""
    (height, width), (rows, columns) = weights.shape, np.nonzero(weights)
    return [
        (down, across)
        for down in range(-rows.min(), height - rows.max())
        for across in range(-columns.min(), width - columns.max())
        if is_inside[rows + down, columns + across].all() or down == across == 0
    ]


def window_means(rain, weights, moves, steps):
    """As (last step, placement). Whole weights give sums with no rounding."""
    units = np.rint(np.nan_to_num(rain).astype(float) * 1000)
    volumes = np.array(
        [(units * np.roll(weights, move, (0, 1))).sum(axis=(1, 2)) for move in moves]
    )
    sums = [
        volumes[:, max(last + 1 - steps, 0) : last + 1].sum(axis=1) for last in range(len(rain))
    ]
    return np.array(sums) / weights.sum() / 1000


def largest_storms(means, apart):
    """(last step, placement) of the ten deepest windows that end so many steps apart."""
    found = []
    for last in sorted(range(len(means)), key=lambda last: -means[last].max()):
        if means[last].max() >= 0.1 and all(abs(last - other) >= apart for other, _ in found):
            found.append((last, means[last].argmax()))
    return found[:10]
