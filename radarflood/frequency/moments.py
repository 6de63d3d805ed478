"""Sample moments along the last axis, where NaN marks an absent year."""

from functools import cache

import numpy as np
import scipy
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def count(samples: Floats) -> NDArray[np.int64]:
    return samples.shape[-1] - np.isnan(samples).sum(axis=-1)


def l_moments(ordered: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean, L-scale and L-skewness of ascending samples, by Hosking's estimators.

    >>> [round(float(value), 9) for value in l_moments(np.array([1.0, 2.0, 6.0, np.nan]))[::2]]
    [3.0, 0.6]
    """
    n = count(ordered)
    rank = np.arange(ordered.shape[-1], dtype=float)
    # Measured from the smallest value, so that a large mean costs no digits.
    excess = np.fmax(ordered - ordered[..., :1], 0.0)
    b0 = excess.sum(axis=-1) / n  # b0, b1 and b2 are the probability-weighted moments.
    b1 = np.einsum("...i,i", excess, rank) / (n * (n - 1))
    b2 = np.einsum("...i,i", excess, rank * (rank - 1)) / (n * (n - 1) * (n - 2))
    l2 = 2 * b1 - b0
    return ordered[..., 0] + b0, l2, (6 * b2 - 6 * b1 + b0) / l2


def lh_moments(ordered: Floats, order: int) -> tuple[Floats, Floats, Floats]:
    """Return Wang's first two LH-moments and the LH-skewness of ascending samples without NaN.

    A higher ``order`` gives the large values more weight, and needs ``order + 3`` values. Order 0
    gives the L-moments.

    >>> [round(float(value), 9) for value in lh_moments(np.array([1.0, 2.0, 6.0]), 0)[::2]]
    [3.0, 0.6]
    """
    excess = ordered - ordered[..., -1:]  # So that a large mean costs no digits.
    l1, l2, l3 = np.moveaxis(excess @ _lh_weights(ordered.shape[-1], order), -1, 0)
    return ordered[..., -1] + l1, l2, l3 / l2


@cache
def _lh_weights(n: int, order: int) -> Floats:
    """Return the weights of ``n`` ascending values in the first three LH-moments, as (n, 3)."""
    smaller = np.arange(n)  # The number of values below each one.
    comb = scipy.special.comb

    def weights(rank: int, size: int) -> Floats:  # For the mean rank-th largest of `size` values.
        return comb(smaller, size - rank) * comb(n - 1 - smaller, rank - 1) / comb(n, size)

    first = weights(1, order + 1)
    second = (weights(1, order + 2) - weights(2, order + 2)) / 2
    third = (weights(1, order + 3) - 2 * weights(2, order + 3) + weights(3, order + 3)) / 3
    return np.column_stack([first, second, third])


def product_moments(samples: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean, standard deviation and skew, with the usual corrections for sample size."""
    n = count(samples)
    mean = np.nansum(samples, axis=-1) / n
    deviation = np.where(np.isnan(samples), 0.0, samples - mean[..., None])
    squares = deviation * deviation
    sd = np.sqrt(squares.sum(axis=-1) / (n - 1))
    return mean, sd, (squares * deviation).sum(axis=-1) * n / ((n - 1) * (n - 2) * sd**3)
