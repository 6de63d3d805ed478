"""Confidence bands from resampled results."""

import numpy as np
from numpy.typing import NDArray

BAND = (0.05, 0.95)
_LEAST_VALID_SHARE = 0.9


def band_of(samples: NDArray) -> NDArray[np.float64]:
    """The lower and upper limit along the first axis; NaN where too many samples have no value."""
    if not len(samples):
        return np.full((2, *samples.shape[1:]), np.nan)
    ordered, count = np.sort(samples, axis=0), (~np.isnan(samples)).sum(axis=0)
    ranks = np.rint(np.multiply.outer(BAND, np.maximum(count - 1, 0))).astype(int)
    limits = np.take_along_axis(ordered, ranks, axis=0).astype(float)
    return np.where(count >= _LEAST_VALID_SHARE * len(samples), limits, np.nan)
