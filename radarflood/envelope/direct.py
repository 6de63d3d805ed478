"""Specific discharge straight from a table of depths, with no DAD formula between."""

import numpy as np
from numpy.typing import ArrayLike

from radarflood.dad.targets import SAME_AREA
from radarflood.envelope.discharge import MM_H_PER_M3S_KM2, arrival_minutes
from radarflood.frequency.moments import Floats


def direct_discharge(
    depth_mm: Floats, hours: Floats, area_km2: ArrayLike, land_use: float, runoff: float
) -> Floats:
    """From (..., duration, area) depths to (..., area) discharge in m³/s/km².

    It is that of the duration which equals its own flood arrival time, with ln depth linear in
    ln duration. NaN where that lies outside the ascending ``hours``.

    >>> steady = np.array([[36.0], [360.0]])  # 36 mm/h for 1 h and for 10 h.
    >>> direct_discharge(steady, np.array([1.0, 10.0]), [100], 200, 1).round(6).tolist()
    [10.0]
    """
    if len(hours) < 2:
        return np.full_like(depth_mm[..., 0, :], np.nan)
    q = runoff * np.where(depth_mm > 0, depth_mm, np.nan) / hours[:, None] / MM_H_PER_M3S_KM2
    # Like ln q, this is linear in ln duration between two rows, so its root is exact.
    late = np.log(60 * hours[:, None] / arrival_minutes(q, area_km2, land_use))
    before, after = late[..., :-1, :], late[..., 1:, :]
    is_crossed = (before <= 0) & (after >= 0) & (before < after)
    share = before / np.where(is_crossed, before - after, np.nan)
    return np.fmax.reduce(q[..., :-1, :] ** (1 - share) * q[..., 1:, :] ** share, axis=-2)


def depths_at(depth_mm: Floats, held_km2: Floats, wanted_km2: Floats) -> Floats:
    """(..., area) depths at other areas, linear in ln area; NaN beyond those that have depths."""
    found = np.full((*depth_mm.shape[:-1], len(wanted_km2)), np.nan)
    for at in np.ndindex(depth_mm.shape[:-1]):
        if (is_known := ~np.isnan(depth_mm[at] + held_km2)).any():
            held, wanted = np.log(held_km2[is_known]), np.log(wanted_km2)
            is_inside = (wanted >= held[0] - SAME_AREA) & (wanted <= held[-1] + SAME_AREA)
            found[at] = np.where(is_inside, np.interp(wanted, held, depth_mm[at][is_known]), np.nan)
    return found
