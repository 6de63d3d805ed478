"""The areas for which depths are found. The smallest is A0, the area that counts as a point."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import xarray as xr

from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError

# Labels on the `area` dimension for the two areas that differ from basin to basin.
POINT_AREA = 0.0
WHOLE_BASIN = math.inf
SAME_AREA = 1e-4  # The relative difference within which two areas count as equal.


def choose_areas(
    asked_km2: Iterable[float] | None, smallest_km2: float, basin_km2: float
) -> dict[float, float]:
    """Map each area's label to its km², ascending and ending with the whole basin.

    >>> choose_areas(None, 1.05, 12.0)
    {0.0: 1.05, 2.0: 2.0, 5.0: 5.0, 10.0: 10.0, inf: 12.0}
    """
    if asked_km2 is None:
        usual = [digit * 10.0**power for power in range(9) for digit in (1, 2, 5)]
        areas = {POINT_AREA: smallest_km2}
        areas |= {km2: km2 for km2 in usual if km2 > smallest_km2 * (1 + SAME_AREA)}
    else:
        areas = {float(km2): float(km2) for km2 in sorted(asked_km2)}
    smaller = {label: km2 for label, km2 in areas.items() if km2 < basin_km2 * (1 - SAME_AREA)}
    return smaller | {WHOLE_BASIN: basin_km2}


def warn_of_dropped_areas(
    asked_km2: Sequence[float] | None, basin_km2: Mapping[str, float]
) -> None:
    largest = max(asked_km2 or [0])
    if names := [name for name, km2 in basin_km2.items() if largest > km2 * 1.001]:
        warn("Areas larger than the basin are left out for {basins}.", basins=short_list(names))


def with_point_area(
    maxima: xr.Dataset, a0: float | None, scanned_a0: float | None, areas: Sequence[float] | None
) -> xr.Dataset:
    """Return stored maxima as a scan with another A0 would give them.

    ``areas`` is the stored scan's setting. If it is None, the areas start at A0.
    """
    if a0 is None or (areas is None and a0 == 0 and scanned_a0):
        raise RadarfloodError(
            "The scan took {scanned_a0:g} km² as a point, and has no depths for a single cell. "
            "Give `a0`, or scan again without `a0`.",
            scanned_a0=scanned_a0,
        )
    if areas is None and a0 > 0:
        maxima = _start_at_area(maxima, a0)
    return maxima.assign_coords(a0_km2=("basin", np.full(maxima.sizes["basin"], float(a0))))


def _start_at_area(maxima: xr.Dataset, a0: float) -> xr.Dataset:
    labels, km2 = maxima["area"].values, maxima["area_km2"].transpose("basin", "area").values
    exceeds_a0 = maxima["basin_km2"].values * (1 - SAME_AREA) > a0
    is_point = np.isclose(km2[exceeds_a0], a0, SAME_AREA, 0).all(axis=0) & exceeds_a0.any()
    if exceeds_a0.any() and not is_point.any():
        scanned = short_list((f"{each:g}" for each in labels[1:-1]), 20)
        raise RadarfloodError(
            "The scan has no depths for {a0:g} km². Give `a0` from its areas, {scanned}, or scan "
            "again with this `a0`.",
            a0=a0,
            scanned=scanned,
        )
    relabelled = maxima.assign_coords(area=np.where(is_point, POINT_AREA, labels))
    return relabelled.isel(area=is_point | (labels > a0 * (1 + SAME_AREA)))
