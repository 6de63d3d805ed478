"""Making T-year depths monotonic: a true depth cannot fall with duration or rise with area."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import short_list, warn
from radarflood.frequency.moments import Floats

_NOTABLE_RISE = 0.1


def make_monotonic(depths: Floats, duration_axis: int, area_axis: int | None = None) -> Floats:
    """Raise each depth to the largest at an equal or shorter duration and an equal or larger area.

    NaN stays NaN.

    >>> make_monotonic(np.array([[50.0, 52.0], [np.nan, 70.0], [68.0, 65.0]]), 0, 1).tolist()
    [[52.0, 52.0], [nan, 70.0], [70.0, 70.0]]
    """
    raised = np.fmax.accumulate(depths, axis=duration_axis)
    if area_axis is not None:
        raised = np.flip(np.fmax.accumulate(np.flip(raised, area_axis), area_axis), area_axis)
    return np.where(np.isnan(depths), np.nan, raised)


def is_raised(depths: ArrayLike, fitted: ArrayLike) -> NDArray[np.bool_]:
    """Flag the depths that exceed their fitted values by more than a rounding error."""
    return np.asarray(depths) > np.asarray(fitted) * (1 + 1e-6)


def warn_of_large_rises(depths: xr.DataArray, fitted: xr.DataArray, place: str) -> None:
    """Warn where ``depths`` far exceed ``fitted``, naming the labels of dimension ``place``."""
    rise = (depths / fitted.where(fitted > 0) - 1).fillna(0)
    rise = rise.max([dim for dim in rise.dims if dim != place])
    if (is_large := rise > _NOTABLE_RISE).any():
        warn(
            "{names}: some T-year depths were raised by up to {rise:.1%}, so that none lies below "
            "that of a shorter duration or a larger area. One storm may dominate those fits: "
            "compare fitted_mm, and check the largest maxima.",
            names=short_list(rise[place].values[is_large.values]),
            rise=float(rise.max()),
        )
