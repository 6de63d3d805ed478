"""Specific discharge from a DAD formula, or directly from a table of depths.

The formula's method is by Chikamori, Nagai and Masuda. Their printed equations lack a factor of 60,
a minus sign and the exponent u, which are restored here.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.dad.areas import SAME_AREA
from radarflood.dad.formula import areal_factor
from radarflood.frequency.moments import Floats

_AREA_POWER, _RAIN_POWER = 0.22, 0.35  # Of Kadoya and Fukushima's flood arrival time.
MM_H_PER_M3S_KM2 = 3.6


class DadConstants(NamedTuple):
    """The DAD formula's constants, as arrays that broadcast with each other and with areas."""

    a: Floats
    c: Floats
    alpha: Floats
    beta: Floats
    a0_km2: float
    basin_km2: float

    @property
    def u(self) -> Floats:
        """The exponent that arises because the arrival time itself depends on the intensity."""
        return 1 / (1 - _RAIN_POWER * self.c)


def specific_discharge(
    constants: DadConstants,
    area_km2: ArrayLike,
    nonexceedance: ArrayLike,
    land_use: float,
    runoff: float,
) -> Floats:
    """Return the discharge in m³/s/km², with ``nonexceedance`` in percent."""
    # The arrival-time formula is in minutes, the DAD formula in hours.
    hours = land_use / 60 * np.power(area_km2, _AREA_POWER)
    ratio = spatial_ratio(constants, area_km2, nonexceedance)
    rain = runoff * constants.a / hours**constants.c * ratio
    return rain**constants.u / MM_H_PER_M3S_KM2


def arrival_minutes(q: Floats, area_km2: ArrayLike, land_use: float | Floats) -> Floats:
    return land_use * np.power(area_km2, _AREA_POWER) * (MM_H_PER_M3S_KM2 * q) ** -_RAIN_POWER


def spatial_ratio(constants: DadConstants, area_km2: ArrayLike, nonexceedance: ArrayLike) -> Floats:
    """Return the mean depth R on a ring around the storm's centre, divided by the peak P0.

    The ratio is NaN where the formula implies negative rain within the ring.
    """
    area = np.asarray(area_km2, dtype=float)
    inner_km2 = (1 - np.divide(nonexceedance, 100)) * np.maximum(constants.basin_km2 - area, 0)

    def volume(km2: Floats) -> Floats:
        return km2 * areal_factor(km2, constants.alpha, constants.beta, constants.a0_km2)

    ratio = (volume(inner_km2 + area) - volume(inner_km2)) / area
    is_valid = (ratio > 0) & ((inner_km2 == 0) | is_volume_rising(constants, inner_km2 + area))
    return np.where(is_valid, ratio, np.nan)


def is_volume_rising(constants: DadConstants, area_km2: ArrayLike) -> NDArray[np.bool_]:
    """Return whether the formula's volume of rain still grows with area at ``area_km2``."""
    _, _, alpha, beta, a0, _ = constants
    # Just above A0 the formula has a cusp, which is not its turning point.
    area = np.maximum(area_km2, a0 / beta)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.less_equal(area_km2, a0) | ~(alpha * beta * area * (area - a0) ** (beta - 1) >= 1)


def direct_discharge(
    depth_mm: Floats, hours: Floats, area_km2: ArrayLike, land_use: float | Floats, runoff: float
) -> Floats:
    """Convert (..., duration, area) depths to (..., area) discharge in m³/s/km².

    The rain lasts as long as the flood arrival time, with ln depth linear in ln duration. The
    discharge is NaN where that time lies outside the ascending ``hours``.

    >>> steady = np.array([[36.0], [360.0]])  # 36 mm/h for 1 h and for 10 h.
    >>> direct_discharge(steady, np.array([1.0, 10.0]), [100], 200, 1).round(6).tolist()
    [10.0]
    """
    if len(hours) < 2:
        return np.full_like(depth_mm[..., 0, :], np.nan)
    q = runoff * np.where(depth_mm > 0, depth_mm, np.nan) / hours[:, None] / MM_H_PER_M3S_KM2
    # Like ln q, this is linear in ln duration between two rows, so its root is exact.
    log_ratio = np.log(60 * hours[:, None] / arrival_minutes(q, area_km2, land_use))
    before, after = log_ratio[..., :-1, :], log_ratio[..., 1:, :]
    is_crossed = (before <= 0) & (after >= 0) & (before < after)
    share = before / np.where(is_crossed, before - after, np.nan)
    return np.fmax.reduce(q[..., :-1, :] ** (1 - share) * q[..., 1:, :] ** share, axis=-2)


def interpolate_depths(depth_mm: Floats, table_km2: Floats, wanted_km2: Floats) -> Floats:
    """Interpolate (..., area) depths linearly in ln area; NaN beyond the areas that have depths."""
    found = np.full((*depth_mm.shape[:-1], len(wanted_km2)), np.nan)
    for at in np.ndindex(depth_mm.shape[:-1]):
        if (is_known := ~np.isnan(depth_mm[at] + table_km2)).any():
            known, wanted = np.log(table_km2[is_known]), np.log(wanted_km2)
            is_inside = (wanted >= known[0] - SAME_AREA) & (wanted <= known[-1] + SAME_AREA)
            found[at][is_inside] = np.interp(wanted[is_inside], known, depth_mm[at][is_known])
    return found
