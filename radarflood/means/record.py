"""Giving basin means the form of a gauge record, which every gauge and storm method takes."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Joined, Text
from radarflood.core.times import HOUR

_DECIMALS = 6  # Further decimals are the rounding noise of float32 grids.
_MAX_LISTED = 5


def as_gauge_record(
    mean_mm: NDArray[np.floating],
    first: np.datetime64,
    step: np.timedelta64,
    names: Sequence[str],
    area_km2: Sequence[float],
    zone: str,
    synthetic: bool,
) -> xr.DataArray:
    """Build rain(time, station) from (step, basin) depths. The first step ends at ``first``."""
    coords = {
        "time": (first + step * np.arange(len(mean_mm))).astype("datetime64[s]"),
        "station": np.array(names, dtype=object),
        "area_km2": ("station", np.array(area_km2, dtype=float)),
    }
    attrs = {"units": "mm", "step_h": float(step / HOUR), "timezone": zone}
    attrs |= {"synthetic": 1} if synthetic else {}  # NetCDF cannot store True.
    return xr.DataArray(mean_mm.round(_DECIMALS), coords, ("time", "station"), "rain", attrs)


def count_by_basin(names: Sequence[str], counts: NDArray[np.integer]) -> Text:
    """List the first few basins whose count of steps is not zero, for a message."""
    pairs = zip(names, counts, strict=True)
    pieces = [Text("{name} ({steps:,})", name=name, steps=steps) for name, steps in pairs if steps]
    if (more := len(pieces) - _MAX_LISTED) > 0:
        pieces[_MAX_LISTED:] = [Text("{value}", value=f"... (+{more})")]
    return Joined(pieces)
