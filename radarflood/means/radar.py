"""Each basin's mean rain at every step of a radar archive."""

from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.arrays import as_archive
from radarflood.archive.exclusions import apply_exclusions
from radarflood.archive.model import Archive
from radarflood.basins import as_basins, locate
from radarflood.basins.geodesy import polygon_area_km2
from radarflood.core.grid import Grid
from radarflood.core.messages import short_list, warn
from radarflood.core.parallel import Workers
from radarflood.errors import RadarfloodError
from radarflood.means.record import as_gauge_record, count_by_basin
from radarflood.means.weighted import CellGroup, GroupMeans, weighted_means
from radarflood.options.means import MIN_OBSERVED, ObservedAreaOptions

_WHOLLY_COVERED = 0.999  # A polygon's area and the sum of its cells' differ by less.
_ROUNDING = 1e-6  # Tolerance for the observed share, which is float32.


def basin_series(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    *,
    min_observed: float = MIN_OBSERVED,
    exclude: str | Path | pd.DataFrame | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
) -> xr.DataArray:
    """Compute each basin's mean rain at every step, reading the archive once.

    The mean is over the observed cells, each weighted by its true area within the basin.

    Args:
        rain: From ``open_rainfall`` or ``open_archive``, whose grid may change over time.
        basins: From ``read_basins``.
        min_observed: A step is missing if a smaller share of the basin's area was observed. Area
            outside the grid counts as unobserved.
        exclude: Values to treat as missing, as for ``annual_maxima``.
        workers: Threads or processes; by default one a core.
        scheduler: "threads", "processes" or a Dask address.
        cache: A folder from which an interrupted run resumes.

    Returns:
        ``rain(time, station)`` in mm, as ``read_gauges`` gives it, with a ``station`` for each
        basin and its ``area_km2``. ``gauge_maxima`` and ``find_events`` take it as it is.

    Example:
        >>> import radarflood as rf
        >>> from radarflood.archive import synthetic
        >>> means = rf.basin_series(synthetic.daily_rain(years=2), synthetic.basin())
        >>> dict(rf.gauge_maxima(means, "2d").depth_mm.sizes)
        {'station': 1, 'year': 2, 'duration': 1}
    """
    min_observed = ObservedAreaOptions.from_arguments(locals()).min_observed
    archive, basins = apply_exclusions(as_archive(rain), exclude)[0], as_basins(basins)
    names, area_km2 = list(basins.index), _areas_km2(basins)
    means = weighted_means(
        archive, partial(basin_cells, basins), Workers(workers, scheduler), cache
    )
    mean_mm, step = keep_observed(means, names, min_observed), archive.series[0].step
    zone, synthetic = archive.timezone, archive.synthetic
    return as_gauge_record(mean_mm, means.first, step, names, area_km2, zone, synthetic)


def basin_cells(basins: gpd.GeoDataFrame, grid: Grid) -> list[CellGroup]:
    """Find each basin's cells, and their shares of its whole area."""
    groups = []
    for cells, whole_km2 in zip(locate(basins, grid), _areas_km2(basins), strict=True):
        is_covered = cells.basin_km2 >= _WHOLLY_COVERED * whole_km2
        shares = cells.area_km2 / (cells.basin_km2 if is_covered else whole_km2)
        groups.append(CellGroup(cells.indices, shares))
    return groups


def keep_observed(means: GroupMeans, names: list[str], min_observed: float) -> NDArray[np.float64]:
    """Return the (step, basin) means, with NaN where too little of a basin was observed."""
    is_kept = (means.observed > 0) & (means.observed >= min_observed - _ROUNDING)
    if not is_kept.any():
        raise RadarfloodError(
            "No step has {share:.0%} of {basins} observed; the most is {most:.1%}. Check that the "
            "archive covers the basin, or lower `min_observed` to take the mean of the observed "
            "part.",
            share=min_observed,
            basins=short_list(names),
            most=means.observed.max(),
        )
    # Steps with no observed cell at all are the archive's gaps. They give no warning here, but
    # they are counted, so that the warning agrees with the blanks in the result.
    if (~is_kept & means.observed.any(axis=1, keepdims=True)).any():
        warn(
            "Steps at which under {share:.0%} of a basin was observed are left blank "
            "(`min_observed`): {basins}.",
            share=min_observed,
            basins=count_by_basin(names, (~is_kept).sum(axis=0)),
        )
    return np.where(is_kept, means.mean_mm, np.nan)


def _areas_km2(basins: gpd.GeoDataFrame) -> list[float]:
    return [polygon_area_km2(shape, basins.crs) for shape in basins.geometry]
