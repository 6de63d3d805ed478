"""The storms and map layers of all basins: from a scan, or from the files of an earlier run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS

from radarflood.basins import BasinCells
from radarflood.core.times import format_duration, format_time, nearest_duration, to_local
from radarflood.dad.maxima import select_basin
from radarflood.jobs.radar.results import RadarResult
from radarflood.jobs.radar.storm_steps import pixel_corners
from radarflood.output.folder import file_stems
from radarflood.output.report.storm_slider import StormSteps
from radarflood.output.results_nc import ScanResults
from radarflood.spatial.record_storms import StormKey
from radarflood.spatial.shapes import basin_outline

_REPORTED_TABLES = ("storms", "storm_hyetographs", "spatial_check")
_REPORTED_LAYERS = ("footprints", "isohyets", "exceedance")


@dataclass(frozen=True, eq=False)
class DepthMap:
    corners: NDArray  # (cell, corner, 2), as longitude and latitude.
    depth_mm: NDArray
    outline: shapely.Geometry


@dataclass(frozen=True, eq=False)
class StormMap:
    depths: DepthMap
    duration_h: float
    end_time: pd.Timestamp
    isohyets: pd.DataFrame  # With `depth_mm` and `geometry`.


@dataclass(frozen=True, eq=False)
class Storms:
    """The results that need the archive, and so cannot be computed from the annual maxima."""

    tables: dict[str, pd.DataFrame]
    layers: dict[str, gpd.GeoDataFrame]
    maps: dict[str, StormMap]  # Each basin's largest storm of about a day.
    steps: Sequence[StormSteps] = ()  # Those that ``write_maps`` read from the rasters.


def collect_storms(result: RadarResult[ScanResults]) -> Storms:
    """Join the tables and layers of a scan's basins. Those without rows are left out."""
    tables = _concat([each.tables for each in result.maps.values()])
    layers, maps = _concat([each.layers for each in result.maps.values()]), {}
    for name, own in result.maps.items():
        if storm := own.storms.get(key := _mapped_storm(own.record)):
            depths = depth_map(storm.cells, storm.depth_mm)
            maps[name] = _storm_map(depths, key, own.record, layers)
    return Storms(tables, layers, maps)


def read_storms(files: Mapping[str, Path], depths: ScanResults) -> Storms:
    """Read what ``collect_storms`` gave from a run's files, by name. Any of them may be absent."""
    zone, tables, layers, maps = depths.maxima.attrs["timezone"], {}, {}, {}
    # A CSV file has an apostrophe before a name that looks like a formula.
    names = {f"'{name}": name for name in depths.names} | {name: name for name in depths.names}
    for name in _REPORTED_TABLES:
        if path := files.get(f"{name}.csv"):
            tables[name] = _as_computed(pd.read_csv(path, converters={"basin": names.get}), zone)
    if path := files.get("results.gpkg"):
        stored = [name for name, _ in pyogrio.list_layers(path) if name in _REPORTED_LAYERS]
        layers = {n: _as_computed(pyogrio.read_dataframe(path, layer=n), zone) for n in stored}
    for name, stem in file_stems(depths.names).items():
        record, path = select_basin(depths.record, name), files.get(f"record_storms_{stem}.tif")
        key, outline = _mapped_storm(record), depths.basins.geometry[name]
        if path and (found := _read_depth_map(path, band_name(key, zone), outline)):
            maps[name] = _storm_map(found, key, record, layers)
    return Storms(tables, layers, maps)


def band_name(storm: StormKey, zone: str) -> str:
    """Name a storm's band in ``record_storms_BASIN.tif``."""
    return f"{format_duration(storm[0])} to {format_time(storm[1], zone)}"


def depth_map(cells: BasinCells, depth_mm: NDArray) -> DepthMap:
    return DepthMap(np.stack(cells.corners_lon_lat(), axis=-1), depth_mm, basin_outline(cells))


def _concat(by_basin: list[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    parts = {name: [each[name] for each in by_basin if len(each[name])] for name in by_basin[0]}
    return {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items() if rows}


def _mapped_storm(record: xr.Dataset) -> StormKey:
    hours = nearest_duration(record["duration"].values)
    return hours, record["end_time"].sel(duration=hours).values[-1]


def _storm_map(
    depths: DepthMap, key: StormKey, record: xr.Dataset, layers: dict[str, gpd.GeoDataFrame]
) -> StormMap:
    hours, end = key[0], to_local(key[1], record.attrs["timezone"])[0]
    columns = ["basin", "duration_h", "end_time", "depth_mm", "geometry"]
    lines = layers.get("isohyets", pd.DataFrame(columns=columns))
    is_own = (lines["basin"] == record["basin"].item()) & (lines["duration_h"] == hours)
    return StormMap(depths, hours, end, lines[is_own & (lines["end_time"] == end)])


def _as_computed(table: pd.DataFrame, zone: str) -> pd.DataFrame:
    if "end_time" in table:
        utc = pd.to_datetime(table["end_time"], utc=True).dt.tz_localize(None)
        table["end_time"] = to_local(utc.to_numpy(), zone)
    return table.drop(columns=["synthetic", "whole_basin"], errors="ignore")


def _read_depth_map(path: Path, band: str, outline: shapely.Geometry) -> DepthMap | None:
    with rasterio.open(path) as raster:
        names = [name.removeprefix("SYNTHETIC ") for name in raster.descriptions]
        if band not in names:
            return None
        depth_mm = raster.read(names.index(band) + 1, masked=True)
        has_depth = ~np.ma.getmaskarray(depth_mm)
        corners = pixel_corners(has_depth, raster.transform, CRS(raster.crs.to_wkt()))
    return DepthMap(corners, depth_mm.compressed(), outline)
