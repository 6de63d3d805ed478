"""Selections from the table of annual maxima: the record maxima, and one basin."""

import numpy as np
import xarray as xr

COLUMNS = ("depth_mm", "end_time", "lon", "lat", "missing_fraction")


def record_maxima(maxima: xr.Dataset) -> xr.Dataset:
    """Return the greatest annual maximum, with its time and place. Incomplete years count too.

    Args:
        maxima: From ``annual_maxima``.

    Returns:
        ``depth_mm``, ``end_time``, ``lon``, ``lat`` and ``missing_fraction`` on (basin, duration,
        area).
    """
    return take_deepest(maxima[list(COLUMNS)], "year")


def select_basin(table: xr.Dataset, basin: str | None = None) -> xr.Dataset:
    """Select one basin (by default the first), without the areas that only larger basins have."""
    if "basin" in table.dims:
        table = table.isel(basin=0) if basin is None else table.sel(basin=basin)
    return table.isel(area=(table["area_km2"] > 0).values)


def take_deepest(table: xr.Dataset, dim: str) -> xr.Dataset:
    """Take the entry of greatest depth along ``dim``. On a tie, take the earliest."""
    is_deepest = table["depth_mm"] == table["depth_mm"].max(dim)
    seconds = table["end_time"].astype("datetime64[s]").astype(np.int64)
    first = seconds.where(is_deepest, np.iinfo(np.int64).max).argmin(dim)
    return table.isel({dim: first.variable}).drop_vars(dim, errors="ignore")
