"""Where, and over how many km², rain reached a depth. Each cell counts its own largest window."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.model import Archive
from radarflood.basins.geodesy import LON_LAT
from radarflood.core.messages import Text, warn
from radarflood.core.parallel import Workers
from radarflood.dad.quality_control import warn_of_suspects, with_record_suspects
from radarflood.dad.scan import Scan, scan_archive
from radarflood.errors import RadarfloodError
from radarflood.frequency import MIN_YEARS
from radarflood.frequency.years import warn_of_long_periods
from radarflood.options.frequency import DISTRIBUTION, WindowOptions
from radarflood.options.radar import ScanOptions, ThresholdOptions
from radarflood.spatial import shapes
from radarflood.spatial.cell_maxima import CellMaxima, by_basin, cell_maxima

MIXED_WINDOWS = Text(
    "Each cell shows its own largest window, so these areas mix different times. They are not "
    "one storm, and not a depth-area relation."
)
_POINT_KM2 = 1e-6
_COLUMNS = ["basin", "duration_h", "depth_mm", "return_period", "area_km2", "share", "geometry"]


@dataclass(frozen=True, eq=False)
class Exceedance:
    areas: gpd.GeoDataFrame
    maxima: list[CellMaxima]
    levels: list[dict[float, NDArray]]  # Each basin's own T-year depths, by return period.
    screened: xr.Dataset  # The scan's maxima, with what it suspects and excluded.


def exceedance_areas(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    durations: str | Iterable[str | float],
    *,
    depths: Iterable[float] | None = None,
    return_periods: Iterable[float] | None = None,
    record: xr.DataArray | Archive | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    distribution: str = DISTRIBUTION,
    exclude: str | Path | pd.DataFrame | None = None,
) -> gpd.GeoDataFrame:
    """The part of each basin whose largest window reached each threshold, with its polygon.

    Args:
        rain: From ``open_rainfall`` or ``open_archive``.
        basins: From ``read_basins``.
        durations: Hours, or text such as "2d".
        depths: Thresholds in mm; by default round ones.
        return_periods: Take each cell's own T-year depth as the threshold.
        record: The longer rain to fit those depths to; by default ``rain``.
        workers: Threads or processes; by default one a core.
        scheduler: "threads", "processes" or a Dask address.
        distribution: Of each cell's annual maxima, as for ``return_levels``.
        exclude: Values to treat as missing, as for ``annual_maxima``.

    Returns:
        A row for each ``basin``, ``duration_h`` and ``depth_mm`` or ``return_period``, with its
        ``area_km2``, ``share`` of the basin and ``geometry``.
    """
    settings = ThresholdOptions.check(
        durations=durations, depths=depths, return_periods=return_periods, distribution=distribution
    )
    computing = Workers(workers, scheduler)
    return find_exceedance(rain, basins, record, settings, computing, exclude=exclude).areas


def find_exceedance(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    record: xr.DataArray | Archive | None,
    settings: ThresholdOptions,
    workers: Workers,
    cache: Path | None = None,
    exclude: str | Path | pd.DataFrame | None = None,
) -> Exceedance:
    def scan_of(source: xr.DataArray | Archive, name: str, **changes: object) -> Scan:
        # The one small area makes the scan screen the windows of the wettest cells.
        given = settings.group_values(WindowOptions) | {"areas": [_POINT_KM2], "method": "ranked"}
        scanning = ScanOptions.from_dict(given | changes)
        return scan_archive(source, basins, scanning, workers, cache and cache / name, exclude)

    periods, depths, scan = settings.return_periods, settings.depths, scan_of(rain, "period")
    maxima = long = [cell_maxima(parts) for parts in by_basin(scan.parts).values()]
    screened = scan.maxima
    if periods and record is not None:
        scan = scan_of(record, "record", durations=maxima[0].durations_h)
        parts = by_basin(scan.parts)
        long = [cell_maxima(parts[each.cells.name], each.cells) for each in maxima]
        screened = with_record_suspects(screened, scan.maxima)
    warn_of_suspects(screened)
    levels = [_levels(each, periods, settings) if periods else {} for each in long]
    by_duration = threshold_depths(maxima, [] if periods and depths is None else depths)
    tables = [areas_above(m, by_duration, level) for m, level in zip(maxima, levels, strict=True)]
    return Exceedance(pd.concat(tables, ignore_index=True), maxima, levels, screened)


def threshold_depths(
    maxima: Sequence[CellMaxima], asked: Sequence[float] | None
) -> list[Sequence[float]]:
    """For each duration. Round ones are shared by all basins, so that one legend serves a map."""
    largest = np.concatenate([each.record_mm for each in maxima], axis=1)
    return [
        shapes.round_levels(np.nanmin(row), np.nanmax(row), covering=True).tolist()
        if asked is None
        else asked
        for row in largest
    ]


def areas_above(
    maxima: CellMaxima,
    depths: Sequence[Sequence[float]],
    levels: dict[float, NDArray] | None = None,
) -> gpd.GeoDataFrame:
    cells, rows = maxima.cells, []
    for index, (hours, largest) in enumerate(
        zip(maxima.durations_h, maxima.record_mm, strict=True)
    ):
        thresholds = [(float(depth), np.nan, depth) for depth in sorted(set(depths[index]))]
        thresholds += [(np.nan, period, level[index]) for period, level in (levels or {}).items()]
        for depth, period, threshold in thresholds:
            is_reached = largest >= threshold
            km2 = cells.area_km2[is_reached].sum()
            outline = shapes.outline(cells, is_reached) if km2 else None
            rows.append((cells.name, hours, depth, period, km2, km2 / cells.basin_km2, outline))
    return gpd.GeoDataFrame(rows, columns=_COLUMNS, geometry="geometry", crs=LON_LAT)


def _levels(
    maxima: CellMaxima, periods: Sequence[float], settings: ThresholdOptions
) -> dict[float, NDArray]:
    years, cells = int(maxima.years_used(settings.min_coverage).max()), maxima.cells
    if years < MIN_YEARS:
        raise RadarfloodError(
            f"A cell's T-year depth needs {MIN_YEARS} usable years, and basin {cells.name} has "
            f"{years}. Give a longer archive, or `depths` in place of `return_periods`."
        )
    warn_of_long_periods(sorted(set(periods)), years)
    levels = maxima.return_levels(periods, settings.min_coverage, settings.distribution)
    if (unfitted := np.isnan(list(levels.values())).any(axis=(0, 1))).any():
        warn(
            "{basin}: {km2:,.1f} km² has no T-year depth, and is not counted as exceeding it.",
            basin=cells.name,
            km2=cells.area_km2[unfitted].sum(),
        )
    return levels
