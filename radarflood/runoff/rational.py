"""The rational formula's peak for a given hyetograph, to set beside a routed peak."""

import numpy as np

from radarflood.envelope.discharge import direct_discharge
from radarflood.options.floods import RationalOptions
from radarflood.runoff.solver import Floats

_SHORTEST_H, _LONGEST_H = 1e-4, 1e5  # Beyond any arrival time.
_EVERY_LENGTH_UP_TO = 48  # In steps. Longer windows grow by a twentieth.


def largest_depths(rain_mm: Floats, step_h: float) -> tuple[Floats, Floats]:
    """Return durations in hours, and each storm's largest depth in them, as (storm, duration).

    Rain is steady within a step, and none falls outside the storm.
    """
    steps, lengths = rain_mm.shape[1], [1]
    while lengths[-1] < steps:
        growth = 1 if lengths[-1] < _EVERY_LENGTH_UP_TO else lengths[-1] // 20
        lengths.append(min(lengths[-1] + growth, steps))
    totals = np.pad(rain_mm.cumsum(axis=1), ((0, 0), (1, 0)))
    depths = [(totals[:, n:] - totals[:, :-n]).max(axis=1) for n in lengths]
    hours = np.array([_SHORTEST_H, *np.multiply(lengths, step_h), _LONGEST_H])
    return hours, np.column_stack([depths[0] * _SHORTEST_H / step_h, *depths, depths[-1]])


def rational_peaks(
    rain_mm: Floats, step_h: float, area_km2: float, coefficients: RationalOptions
) -> Floats:
    """Return each storm's peak in m³/s, from its most rain within the flood arrival time."""
    hours, depths = largest_depths(rain_mm, step_h)
    c, f = coefficients.land_use, coefficients.runoff
    return (
        np.nan_to_num(direct_discharge(depths[..., None], hours, area_km2, c, f)[:, 0]) * area_km2
    )
