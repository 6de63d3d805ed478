"""The maxima that a scan with another A0 would have given, where an earlier one holds them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from radarflood.core.messages import short_list
from radarflood.dad.targets import POINT_AREA, SAME_AREA
from radarflood.errors import RadarfloodError


def with_point_area(
    maxima: xr.Dataset, a0: float | None, scanned_a0: float | None, areas: Sequence[float] | None
) -> xr.Dataset:
    """``areas`` are those that the scan was asked for. The usual ones start at A0."""
    if a0 is None or (areas is None and a0 == 0 and scanned_a0):
        raise RadarfloodError(
            f"The scan took {scanned_a0:g} km² as a point, and lacks one cell's depths. Give "
            "`a0`, or scan again without it."
        )
    if areas is None and a0 > 0:
        maxima = _from_area(maxima, a0)
    return maxima.assign_coords(a0_km2=("basin", np.full(maxima.sizes["basin"], float(a0))))


def _from_area(maxima: xr.Dataset, a0: float) -> xr.Dataset:
    labels, km2 = maxima["area"].values, maxima["area_km2"].transpose("basin", "area").values
    is_larger = maxima["basin_km2"].values * (1 - SAME_AREA) > a0
    is_point = np.isclose(km2[is_larger], a0, SAME_AREA, 0).all(axis=0) & is_larger.any()
    if is_larger.any() and not is_point.any():
        raise RadarfloodError(
            f"The scan has no depths for {a0:g} km². Give `a0` from its areas, "
            f"{short_list((f'{each:g}' for each in labels[1:-1]), 20)}, or scan again with it."
        )
    relabelled = maxima.assign_coords(area=np.where(is_point, POINT_AREA, labels))
    return relabelled.isel(area=is_point | (labels > a0 * (1 + SAME_AREA)))
