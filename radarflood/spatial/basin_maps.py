"""The map layers of each basin, and the tables of its largest separate storms."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from rasterio.env import ensure_env
from scipy.ndimage import maximum_filter1d

from radarflood.core.parallel import report_progress
from radarflood.core.times import HOUR, to_local
from radarflood.dad.accumulate import BasinScan
from radarflood.dad.maxima import select_basin
from radarflood.dad.scan import Scan
from radarflood.envelope.formulas import RECORD
from radarflood.envelope.results import Envelopes
from radarflood.options.radar import RunOptions
from radarflood.spatial import exceedance, record_storms
from radarflood.spatial.record_storms import compare_spatial_ratios

_STORM_COUNT = 10
_RANKING_H = 24.0  # The duration by whose depth storms are ranked.
_SEPARATION_H = 72.0


@dataclass(frozen=True, eq=False)
class BasinMaps:
    storms: dict[record_storms.StormKey, record_storms.StormField]
    cell_maxima: exceedance.CellMaxima
    cell_levels: dict[float, NDArray]  # By return period, as (duration, cell).
    tables: dict[str, pd.DataFrame]
    record: xr.Dataset  # The basin's largest depths, by duration and area.
    exceedance: gpd.GeoDataFrame  # The area above each depth, also where there is none.
    layers: dict[str, gpd.GeoDataFrame]


@ensure_env  # Without this, GDAL is set up again for every outline.
def map_basins(
    scan: Scan, records: xr.Dataset, envelopes: Envelopes, settings: RunOptions
) -> dict[str, BasinMaps]:
    parts, zone, maps = exceedance.group_by_basin(scan.parts), scan.archive.timezone, {}
    by_cell = {name: exceedance.merge_cell_maxima(each) for name, each in parts.items()}
    thresholds = exceedance.threshold_depths(list(by_cell.values()), settings.depths)
    percents = envelopes.curves["nonexceedance"].values.tolist()
    all_storms = record_storms.read_record_storms(scan, records)
    for done, (name, maxima) in enumerate(by_cell.items()):
        report_progress("Mapping", done, len(by_cell))
        record, storms = select_basin(records, name), all_storms[name]
        formula = envelopes.formula.sel(basin=name, curve=RECORD)
        largest, hyetographs = find_separate_storms(parts[name], zone)
        areas = exceedance.areas_above(maxima, thresholds).drop(columns="return_period")
        tables = {
            "storms": largest,
            "storm_hyetographs": hyetographs,
            "spatial_check": compare_spatial_ratios(storms, record, formula, percents),
            "exceedance": pd.DataFrame(areas.drop(columns="geometry")),
        }
        levels = maxima.return_levels(
            settings.return_periods, settings.min_coverage, settings.distribution
        )
        levels = {period: settings.climate_factor * mm for period, mm in levels.items()}
        layers = {
            "footprints": record_storms.footprints(storms, record),
            "isohyets": record_storms.isohyets(storms, zone),
            "exceedance": areas.query("area_km2 > 0"),
        }
        maps[name] = BasinMaps(storms, maxima, levels, tables, record, areas, layers)
    return maps


def find_separate_storms(
    parts: Sequence[BasinScan], zone: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Find one basin's largest storms, and their basin-mean hyetographs.

    A storm is a 24 h window that holds more rain than any other ending within 72 h of it. Its
    hyetograph adds 24 h on each side. On a daily record these are 1, 7 and 3 steps.
    """
    step_h = float(parts[0].series.step / HOUR)
    stamps = np.concatenate([part.series.stamps for part in parts])
    mean_mm = np.concatenate([part.mean_mm for part in parts]).astype(float).round(4)
    observed = np.concatenate([part.observed_cells / len(part.cells) for part in parts])
    steps = (stamps - stamps[0]) // parts[0].series.step
    rain, missing = np.full(steps[-1] + 1, np.nan), np.ones(steps[-1] + 1)
    rain[steps], missing[steps] = mean_mm, 1 - observed

    length = min(max(round(_RANKING_H / step_h), 1), len(rain))
    margin = max(length, 3)
    ends = find_peak_windows(rain, length, max(round(_SEPARATION_H / step_h), length + 2 * margin))
    ends = ends[:_STORM_COUNT]

    def times(at: NDArray) -> pd.DatetimeIndex:
        return to_local(stamps[0] + parts[0].series.step * at, zone)

    # Steps beyond the record are missing, like any others that were not observed.
    around = ends[:, None] + np.arange(1 - length - margin, margin + 1)
    is_inside = (around >= 0) & (around < len(rain))
    rain_around = np.where(is_inside, rain.take(around, mode="clip"), np.nan)
    missing_around = np.where(is_inside, missing.take(around, mode="clip"), 1.0)
    ranks = np.arange(1, len(ends) + 1)
    storms = {
        "basin": parts[0].cells.name,
        "rank": ranks,
        "duration_h": length * step_h,
        "depth_mm": np.nansum(rain_around[:, margin:-margin], axis=1).round(3)
        * parts[0].sliding_factor_for(length),
        "end_time": times(ends),
        "peak_mm_h": (np.nanmax(rain_around, axis=1, initial=0) / step_h).round(3)
        * parts[0].sliding_factor_for(1),
        "missing_fraction": missing_around[:, margin:-margin].mean(axis=1),
    }
    hyetographs = {
        "basin": parts[0].cells.name,
        "rank": np.repeat(ranks, around.shape[1]),
        "end_time": times(around),
        "end_h": np.tile(np.arange(1, around.shape[1] + 1) * step_h, len(ends)),
        "rain_mm": rain_around.ravel(),
        "missing_fraction": missing_around.ravel(),
    }
    return pd.DataFrame(storms), pd.DataFrame(hyetographs)


def find_peak_windows(rain_mm: NDArray, length: int, separation: int) -> NDArray[np.int64]:
    """Return the last step of each window that is the wettest within ``separation`` steps.

    The wettest window comes first.

    >>> find_peak_windows(np.array([0, 5, 4, 3, 0, 0, 0, 9, 9, 0]), 1, 2).tolist()
    [7, 1]
    """
    running = np.cumsum(np.rint(np.nan_to_num(rain_mm) * 1e4).astype(np.int64))
    totals = running - np.r_[np.zeros(length, dtype=np.int64), running][: len(running)]
    totals[: length - 1] = 0  # These start before the record; a complete window is as wet.
    is_peak = (totals > 0) & (totals == maximum_filter1d(totals, 2 * separation + 1))
    peaks: list[int] = []
    for step in np.flatnonzero(is_peak).tolist():
        if not peaks or step - peaks[-1] > separation:
            peaks.append(step)
    return np.array(sorted(peaks, key=lambda step: -totals[step]), dtype=np.int64)
