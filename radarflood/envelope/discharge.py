"""Specific discharge from a DAD formula, after Chikamori, Nagai and Masuda.

Their printed equations lack the factor of 60, a minus sign and the power u; these have them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.dad.formula import areal_factor
from radarflood.frequency.moments import Floats

_AREA_POWER, _RAIN_POWER = 0.22, 0.35  # Of Kadoya and Fukushima's flood arrival time.
MM_H_PER_M3S_KM2 = 3.6


class Constants(NamedTuple):
    """Arrays that broadcast against each other and against areas."""

    a: Floats
    c: Floats
    alpha: Floats
    beta: Floats
    a0_km2: float
    basin_km2: float

    @property
    def u(self) -> Floats:
        return 1 / (1 - _RAIN_POWER * self.c)


def specific_discharge(
    constants: Constants,
    area_km2: ArrayLike,
    nonexceedance: ArrayLike,
    land_use: float,
    runoff: float,
) -> Floats:
    """In m³/s/km², with ``nonexceedance`` in percent."""
    # The arrival-time formula is in minutes, the DAD formula in hours.
    hours = land_use / 60 * np.power(area_km2, _AREA_POWER)
    rain = (
        runoff
        * constants.a
        / hours**constants.c
        * spatial_ratio(constants, area_km2, nonexceedance)
    )
    return rain**constants.u / MM_H_PER_M3S_KM2


def arrival_minutes(q: Floats, area_km2: ArrayLike, land_use: float) -> Floats:
    return land_use * np.power(area_km2, _AREA_POWER) * (MM_H_PER_M3S_KM2 * q) ** -_RAIN_POWER


def spatial_ratio(constants: Constants, area_km2: ArrayLike, nonexceedance: ArrayLike) -> Floats:
    """R / P0: the mean depth over a ring about the storm's centre, as a share of the centre's.

    NaN where the ring reaches out to where the formula implies negative rain.
    """
    area = np.asarray(area_km2, dtype=float)
    inner = (1 - np.divide(nonexceedance, 100)) * np.maximum(constants.basin_km2 - area, 0)

    def volume(km2: Floats) -> Floats:
        return km2 * areal_factor(km2, constants.alpha, constants.beta, constants.a0_km2)

    ratio = (volume(inner + area) - volume(inner)) / area
    is_rain = (ratio > 0) & ((inner == 0) | is_rising(constants, inner + area))
    return np.where(is_rain, ratio, np.nan)


def is_rising(constants: Constants, area_km2: ArrayLike) -> NDArray[np.bool_]:
    """Whether the volume of rain still grows with area."""
    _, _, alpha, beta, a0, _ = constants
    # Just above A0 the formula has a cusp, which is not its turning point.
    area = np.maximum(area_km2, a0 / beta)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.less_equal(area_km2, a0) | ~(alpha * beta * area * (area - a0) ** (beta - 1) >= 1)
