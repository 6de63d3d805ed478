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
from radarflood.dad.scan import scan_archive
from radarflood.errors import RadarfloodError, check_range
from radarflood.frequency import DEFAULT_MIN_COVERAGE, MIN_YEARS, check_method, check_return_periods
from radarflood.frequency.years import warn_of_long_periods
from radarflood.spatial import shapes
from radarflood.spatial.cell_maxima import CellMaxima, by_basin, cell_maxima

MIXED_WINDOWS = Text(
    "Each cell shows its own largest window, so these areas mix different times. They are not "
    "one storm, and not a depth-area relation."
)
_COLUMNS = ["basin", "duration_h", "depth_mm", "return_period", "area_km2", "share", "geometry"]


@dataclass(frozen=True, eq=False)
class Exceedance:
    areas: gpd.GeoDataFrame
    maxima: list[CellMaxima]
    levels: list[NDArray[np.float64] | None]  # Each basin's (duration, period, cell) depths.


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
) -> gpd.GeoDataFrame:
    """The part of each basin whose largest window reached each threshold, with its polygon.

    Thresholds are ``depths`` in mm (by default, round ones), or each cell's own T-year depth for
    ``return_periods``. Those are fitted to ``record`` if it is given, and otherwise to ``rain``.
    """
    return find_exceedance(
        rain, basins, durations, depths, return_periods, record, workers=Workers(workers, scheduler)
    ).areas


def find_exceedance(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    durations: str | Iterable[str | float] | None,
    depths: Iterable[float] | None,
    return_periods: Iterable[float] | None,
    record: xr.DataArray | Archive | None,
    *,
    workers: Workers,
    min_coverage: float = DEFAULT_MIN_COVERAGE,
    distribution: str = "gev",
    cache: Path | None = None,
) -> Exceedance:
    depths = None if depths is None else list(depths)
    check_range("--depths", depths, above=0)
    check_method(distribution)
    periods = [] if return_periods is None else check_return_periods(return_periods).tolist()

    def parts_of(
        source: xr.DataArray | Archive, hours: str | Iterable[str | float] | None, name: str
    ) -> dict:
        # With no area but the whole basin, the scan has nothing to sort.
        scan = scan_archive(
            source,
            basins,
            durations=hours,
            areas=[],
            method="ranked",
            min_coverage=min_coverage,
            workers=workers,
            cache=cache and cache / name,
        )
        return by_basin(scan.parts)

    maxima = [cell_maxima(parts) for parts in parts_of(rain, durations, "period").values()]
    long = maxima
    if periods and record is not None:
        parts = parts_of(record, maxima[0].durations_h, "record")
        long = [cell_maxima(parts[each.cells.name], each.cells) for each in maxima]
    levels = [
        _levels(each, periods, min_coverage, distribution) if periods else None for each in long
    ]
    by_duration = threshold_depths(maxima, [] if periods and depths is None else depths)
    tables = [
        areas_above(m, by_duration, periods, level) for m, level in zip(maxima, levels, strict=True)
    ]
    return Exceedance(pd.concat(tables, ignore_index=True), maxima, levels)


def threshold_depths(maxima: Sequence[CellMaxima], asked: list[float] | None) -> list[list[float]]:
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
    periods: Sequence[float] = (),
    levels: NDArray | None = None,
) -> gpd.GeoDataFrame:
    cells, rows = maxima.cells, []
    for index, (hours, largest) in enumerate(
        zip(maxima.durations_h, maxima.record_mm, strict=True)
    ):
        thresholds = [(float(depth), np.nan, depth) for depth in sorted(set(depths[index]))]
        if levels is not None:
            thresholds += [
                (np.nan, t, level) for t, level in zip(periods, levels[index], strict=True)
            ]
        for depth, period, threshold in thresholds:
            is_reached = largest >= threshold
            km2 = cells.area_km2[is_reached].sum()
            outline = shapes.outline(cells, is_reached) if km2 else None
            rows.append((cells.name, hours, depth, period, km2, km2 / cells.basin_km2, outline))
    return gpd.GeoDataFrame(rows, columns=_COLUMNS, geometry="geometry", crs=LON_LAT)


def _levels(
    maxima: CellMaxima, periods: list[float], min_coverage: float, distribution: str
) -> NDArray:
    years, cells = int(maxima.years_used(min_coverage).max()), maxima.cells
    if years < MIN_YEARS:
        raise RadarfloodError(
            f"A cell's T-year depth needs {MIN_YEARS} usable years, and basin {cells.name} has "
            f"{years}. Give a longer archive, or --depths in place of --return-periods."
        )
    warn_of_long_periods(periods, years)
    levels = maxima.return_levels(periods, min_coverage, distribution)
    if (unfitted := np.isnan(levels).any(axis=(0, 1))).any():
        warn(
            "{basin}: {km2:,.1f} km² has no T-year depth, and is not counted as exceeding it.",
            basin=cells.name,
            km2=cells.area_km2[unfitted].sum(),
        )
    return levels
