"""The storms behind a basin's record maxima, read again: their fields, footprints and isohyets."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.basins import BasinCells
from radarflood.basins.geodesy import LON_LAT
from radarflood.core.grid import Selection
from radarflood.core.times import to_local
from radarflood.dad.field import sequence, window_depth_mm
from radarflood.dad.scan import Scan
from radarflood.dad.tally import BasinScan
from radarflood.errors import RadarfloodError
from radarflood.spatial import shapes

Key = tuple[float, np.datetime64]  # Duration in hours, and the last stamp.


@dataclass(frozen=True, eq=False)
class Storm:
    """One window's depth in each cell; NaN where a cell was never observed in it."""

    cells: BasinCells
    duration_h: float
    end_time: np.datetime64
    depth_mm: NDArray[np.float64]


def read_record_storms(scan: Scan, record: xr.Dataset) -> dict[Key, Storm]:
    """Each distinct wet window of one basin's record maxima. Overlapping ones are read once."""
    rows = record[["depth_mm", "end_time"]].to_dataframe().query("depth_mm > 0")
    keys = sorted({(hours, time.to_datetime64()) for (hours, _), time in rows["end_time"].items()})
    step_h = scan.archive.step_h
    windows: dict[BasinScan, list[tuple[int, int, Key]]] = {}
    for hours, time in keys:
        part, last = scan.part_at(record["basin"].item(), time)
        start = max(last + 1 - round(hours / step_h), 0)
        windows.setdefault(part, []).append((start, last + 1, (hours, time)))

    storms = {}
    for part, wanted in windows.items():
        cells = Selection.of_cells(part.series.grid.shape, part.cells.indices)
        for first, end, together in _overlapping(wanted):
            rain = part.series.block(first, end).read(cells).rain_mm
            for start, stop, (hours, time) in together:
                window = rain[start - first : stop - first]
                depth = window_depth_mm(window) * part.factor_for(round(hours / step_h))
                depth[np.isnan(window).all(axis=0)] = np.nan
                storms[hours, time] = Storm(part.cells, hours, time, depth)
    return {key: storms[key] for key in keys}


def _overlapping(windows: list[tuple[int, int, Key]]) -> list[tuple[int, int, list]]:
    groups: list[tuple[int, int, list]] = []
    for window in sorted(windows):
        if groups and window[0] <= groups[-1][1]:
            first, end, together = groups.pop()
            groups.append((first, max(end, window[1]), [*together, window]))
        else:
            groups.append((window[0], window[1], [window]))
    return groups


def storm_at(storms: dict[Key, Storm], record: xr.Dataset, hours: float, area: int) -> Storm | None:
    """The storm of one duration's record at the area with this position."""
    return storms.get((hours, record["end_time"].sel(duration=hours).values[area]))


def footprints(storms: dict[Key, Storm], record: xr.Dataset) -> gpd.GeoDataFrame:
    """The cells behind each record maximum of one basin, cut to its exact area."""
    rows = []
    for row in record.to_dataframe().reset_index().query("depth_mm > 0").itertuples():
        storm = storms[row.duration, row.end_time.to_datetime64()]
        start = storm.cells.nearest(row.lon, row.lat)
        order = sequence(storm.cells, storm.depth_mm, record.attrs["method"], start)
        shape, taken = shapes.leading_area(
            storm.cells, order, np.inf if np.isinf(row.area) else row.area_km2
        )
        depth = np.nan_to_num(storm.depth_mm[order[: len(taken)]]) @ taken / taken.sum()
        if abs(depth - row.depth_mm) > 0.01 + 1e-4 * depth:
            raise RadarfloodError(
                f"The rain up to {row.end_time} UTC reads differently now than in the scan, so the "
                "archive changed during the run. Run again."
            )
        rows.append((row.basin, row.duration, row.area_km2, row.depth_mm, row.end_time, shape))
    return _layer(rows, ["area_km2", "depth_mm"], record.attrs["timezone"])


def isohyets(storms: dict[Key, Storm], zone: str) -> gpd.GeoDataFrame:
    rows = []
    for storm in storms.values():
        levels = shapes.round_levels(np.nanmin(storm.depth_mm), np.nanmax(storm.depth_mm))
        for level, line in shapes.isohyets(storm.cells, storm.depth_mm, levels).items():
            rows.append((storm.cells.name, storm.duration_h, level, storm.end_time, line))
    return _layer(rows, ["depth_mm"], zone)


def _layer(rows: list[tuple], values: list[str], zone: str) -> gpd.GeoDataFrame:
    columns = ["basin", "duration_h", *values, "end_time", "geometry"]
    layer = gpd.GeoDataFrame(rows, columns=columns, geometry="geometry", crs=LON_LAT)
    return layer.assign(end_time=to_local(layer["end_time"].to_numpy("datetime64[s]"), zone))
