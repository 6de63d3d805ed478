"""The labelled table of annual maxima, and the records drawn from it."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.model import Archive
from radarflood.dad.accumulate import SAME_MESH, BasinScan
from radarflood.dad.checks import gaps_in_wet_months, warn_of_limits
from radarflood.errors import RadarfloodError
from radarflood.options.frequency import WindowOptions

COLUMNS = ("depth_mm", "end_time", "lon", "lat", "missing_fraction")


def assemble_maxima(
    archive: Archive,
    parts_by_basin: Sequence[Sequence[BasinScan]],
    areas_km2: Sequence[Mapping[float, float]],
    a0_km2: Sequence[float],
    settings: WindowOptions,
) -> xr.Dataset:
    basins = [
        _basin_maxima(parts, areas, archive, settings.min_coverage)
        for parts, areas in zip(parts_by_basin, areas_km2, strict=True)
    ]
    maxima = xr.concat(basins, "basin", join="outer", coords="all", fill_value={"used": False})
    maxima = maxima.sortby("area").assign_coords(a0_km2=("basin", np.array(a0_km2, dtype=float)))
    maxima.attrs = {
        "timezone": archive.timezone,
        "step_h": archive.step_h,
        "sliding_factor": settings.sliding_factor or 1.0,
        "min_coverage": settings.min_coverage,
        "synthetic": int(archive.synthetic),
    }
    warn_of_limits(maxima, record_maxima(maxima))
    return maxima


def record_maxima(maxima: xr.Dataset) -> xr.Dataset:
    """The greatest of the annual maxima, used years or not, with its time and place.

    Args:
        maxima: From ``annual_maxima``.

    Returns:
        ``depth_mm``, ``end_time``, ``lon``, ``lat`` and ``missing_fraction`` on (basin, duration,
        area).
    """
    return _greatest(maxima[list(COLUMNS)], "year")


def select_basin(table: xr.Dataset, basin: str | None = None) -> xr.Dataset:
    """A basin's part of a table, without the areas that only larger basins have."""
    if "basin" in table.dims:
        table = table.isel(basin=0) if basin is None else table.sel(basin=basin)
    return table.isel(area=(table["area_km2"] > 0).values)


def _basin_maxima(
    parts: Sequence[BasinScan],
    areas_km2: Mapping[float, float],
    archive: Archive,
    min_coverage: float,
) -> xr.Dataset:
    name = parts[0].cells.name
    main = [part for part in parts if part.series.is_main]
    if not any(part.observed_cells.any() for part in main):
        raise RadarfloodError(
            f"Every value over basin {name} is missing, so it lies outside the observed area or "
            "period. Check `basin_crs`, `start` and `end`, or leave it out with `select`."
        )
    years = np.arange(min(p.years[0] for p in parts), max(p.years[-1] for p in parts) + 1)
    tables = [_as_dataset(part).reindex(year=years) for part in parts]
    maxima = _greatest(xr.concat(tables, "series"), "series") if len(tables) > 1 else tables[0]

    km2 = np.array(list(areas_km2.values()))
    finest = min((part.cells for part in main), key=lambda cells: cells.cell_km2)
    coverage, fine_enough = np.zeros((2, len(years), len(km2)))
    for part in main:
        observed = part.cell_coverage.mean(axis=1)[:, None]
        resolves = part.cells.cell_km2 <= np.maximum(km2, SAME_MESH * finest.cell_km2)
        coverage[part.years - years[0]] += observed
        fine_enough[part.years - years[0]] += observed * resolves
    maxima["coverage"] = ("year", "area"), coverage
    maxima["used"] = ("year", "area"), fine_enough >= max(min_coverage - 1e-12, 1e-15)
    maxima["wet_season_gap"] = (
        "year",
        gaps_in_wet_months(maxima, main, archive.timezone, archive.step_h),
    )
    maxima = maxima.assign_coords(
        duration=np.array(parts[0].durations) * archive.step_h,
        area=list(areas_km2),
        area_km2=("area", km2),
        basin_km2=km2[-1],
        cells=len(finest),
    )
    return maxima.expand_dims(basin=np.array([name], dtype=object))


def _as_dataset(part: BasinScan) -> xr.Dataset:
    columns: dict[str, NDArray] = part.annual_maxima()
    variables = {name: (("year", "duration", "area"), values) for name, values in columns.items()}
    return xr.Dataset(variables, coords={"year": part.years})


def _greatest(table: xr.Dataset, dim: str) -> xr.Dataset:
    """The deepest entry along a dimension; the earliest on a tie."""
    is_deepest = table["depth_mm"] == table["depth_mm"].max(dim)
    seconds = table["end_time"].astype("datetime64[s]").astype(np.int64)
    first = seconds.where(is_deepest, np.iinfo(np.int64).max).argmin(dim)
    return table.isel({dim: first.variable}).drop_vars(dim, errors="ignore")
