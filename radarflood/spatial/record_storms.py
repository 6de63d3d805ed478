"""The storms behind a basin's record maxima, read again: their fields, footprints and isohyets."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.basins import BasinCells
from radarflood.basins.geodesy import LON_LAT
from radarflood.core.grid import Selection
from radarflood.core.times import to_local
from radarflood.dad.accumulate import BasinScan
from radarflood.dad.field import cell_order, window_depth_mm
from radarflood.dad.scan import Scan
from radarflood.errors import RadarfloodError
from radarflood.spatial import shapes

Key = tuple[float, np.datetime64]  # Duration in hours, and the last stamp.
_RECORD = ("depth_mm", "end_time")
_LONGEST_CHAIN = 500  # Steps.


@dataclass(frozen=True, eq=False)
class StormField:
    """One window's depth in each cell; NaN where a cell was never observed in it."""

    cells: BasinCells
    duration_h: float
    end_time: np.datetime64
    depth_mm: NDArray[np.float64]


class _Window(NamedTuple):
    start: int
    stop: int
    part: BasinScan
    key: Key


def read_record_storms(scan: Scan, records: xr.Dataset) -> dict[str, dict[Key, StormField]]:
    """By basin, each distinct wet window of its record maxima.

    Neighbours share their storms, so windows that overlap are read once for all basins.
    """
    step_h, windows = scan.archive.step_h, defaultdict(list)
    depths, ends = (records[n].transpose("basin", "duration", "area").values for n in _RECORD)
    keys = {}
    for name, depth, end in zip(records["basin"].values.tolist(), depths, ends, strict=True):
        durations = records["duration"].values[np.nonzero(depth > 0)[0]].tolist()
        keys[name] = sorted(set(zip(durations, end[depth > 0], strict=True)))
        for hours, time in keys[name]:
            part, last = scan.part_at(name, time)
            start = max(last + 1 - round(hours / step_h), 0)
            windows[part.series].append(_Window(start, last + 1, part, (hours, time)))

    storms = {}
    for series, wanted in windows.items():
        for first, stop, together in _overlapping(wanted):
            cells = np.unique(np.concatenate([c.indices for c in {w.part.cells for w in together}]))
            selection = Selection.of_cells(series.grid.shape, cells)
            rain = series.block(first, stop).read(selection).rain_mm
            for start, end, part, key in together:
                own = np.searchsorted(cells, part.cells.indices)
                window = rain[start - first : end - first].take(own, axis=1)
                depth = window_depth_mm(window) * part.factor_for(round(key[0] / step_h))
                depth[np.isnan(window).all(axis=0)] = np.nan
                storms[part.cells.name, key] = StormField(part.cells, *key, depth)
    return {name: {key: storms[name, key] for key in own} for name, own in keys.items()}


def _overlapping(windows: list[_Window]) -> list[tuple[int, int, list[_Window]]]:
    groups: list[tuple[int, int, list[_Window]]] = []
    for window in sorted(windows, key=lambda each: each.start):
        # Many basins' windows could otherwise chain into one read of the whole record.
        if groups and window.start <= min(groups[-1][1], groups[-1][0] + _LONGEST_CHAIN):
            first, stop, together = groups.pop()
            groups.append((first, max(stop, window.stop), [*together, window]))
        else:
            groups.append((window.start, window.stop, [window]))
    return groups


def storm_at(
    storms: dict[Key, StormField], record: xr.Dataset, hours: float, area: int
) -> StormField | None:
    """The storm of one duration's record at the area with this position."""
    return storms.get((hours, record["end_time"].sel(duration=hours).values[area]))


def footprints(storms: dict[Key, StormField], record: xr.Dataset) -> gpd.GeoDataFrame:
    """The cells behind each record maximum of one basin, cut to its exact area."""
    rows = []
    for row in record.to_dataframe().reset_index().query("depth_mm > 0").itertuples():
        storm = storms[row.duration, row.end_time.to_datetime64()]
        start = storm.cells.nearest(row.lon, row.lat)
        order = cell_order(storm.cells, storm.depth_mm, record.attrs["method"], start)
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


def isohyets(storms: dict[Key, StormField], zone: str) -> gpd.GeoDataFrame:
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
