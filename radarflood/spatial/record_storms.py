"""The storms behind a basin's record maxima: fields, footprints, isohyets and areal ratios."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.basins import BasinCells
from radarflood.basins.geodesy import LON_LAT
from radarflood.core.grid import Selection
from radarflood.core.times import nearest_duration, to_local
from radarflood.dad.accumulate import BasinScan
from radarflood.dad.field import cell_order, circle_means, window_depth_mm
from radarflood.dad.scan import Scan
from radarflood.envelope.curves import broadcast_constants
from radarflood.envelope.discharge import spatial_ratio
from radarflood.errors import RadarfloodError
from radarflood.spatial import shapes

StormKey = tuple[float, np.datetime64]  # Duration in hours, and the last time stamp.
_RECORD = ("depth_mm", "end_time")
_MAX_GROUP_STEPS = 500


@dataclass(frozen=True, eq=False)
class StormField:
    """One time window's depth in each cell; NaN where a cell was never observed in the window."""

    cells: BasinCells
    duration_h: float
    end_time: np.datetime64
    depth_mm: NDArray[np.float64]
    steps_mm: NDArray | None  # As observed, on (step, cell). Only a basin's main storm has them.


class _StepRange(NamedTuple):
    start: int
    stop: int
    part: BasinScan
    key: StormKey


def read_record_storms(scan: Scan, records: xr.Dataset) -> dict[str, dict[StormKey, StormField]]:
    """Read each distinct wet window of the record maxima again, and group them by basin.

    Neighbouring basins share their storms, so overlapping windows are read only once.
    """
    step_h, windows = scan.archive.step_h, defaultdict(list)
    depths, ends = (records[n].transpose("basin", "duration", "area").values for n in _RECORD)
    keys, main = {}, _main_duration(records["duration"].values, step_h)
    main_keys = {}
    for name, depth, end in zip(records["basin"].values.tolist(), depths, ends, strict=True):
        durations = records["duration"].values[np.nonzero(depth > 0)[0]].tolist()
        keys[name] = sorted(set(zip(durations, end[depth > 0], strict=True)))
        main_keys[name] = float(records["duration"][main]), end[main, -1]
        for hours, time in keys[name]:
            part, last = scan.find_step(name, time)
            start = max(last + 1 - round(hours / step_h), 0)
            windows[part.series].append(_StepRange(start, last + 1, part, (hours, time)))

    storms = {}
    for series, wanted in windows.items():
        for first, stop, together in _group_overlapping(wanted):
            cells = np.unique(np.concatenate([c.indices for c in {w.part.cells for w in together}]))
            selection = Selection.from_cells(series.grid.shape, cells)
            rain = series.block(first, stop).read(selection).rain_mm
            for start, end, part, key in together:
                own = np.searchsorted(cells, part.cells.indices)
                window = rain[start - first : end - first].take(own, axis=1)
                depth = window_depth_mm(window) * part.sliding_factor_for(round(key[0] / step_h))
                depth[np.isnan(window).all(axis=0)] = np.nan
                steps = window if key == main_keys[part.cells.name] else None
                storms[part.cells.name, key] = StormField(part.cells, *key, depth, steps)
    return {name: {key: storms[name, key] for key in own} for name, own in keys.items()}


def _main_duration(durations_h: NDArray, step_h: float) -> int:
    """Return the index of the duration nearest 24 h, or of the longest if that is one step."""
    hours = nearest_duration(durations_h)
    return int(np.argmax(durations_h if np.isclose(hours, step_h) else durations_h == hours))


def _group_overlapping(windows: list[_StepRange]) -> list[tuple[int, int, list[_StepRange]]]:
    groups: list[tuple[int, int, list[_StepRange]]] = []
    for window in sorted(windows, key=lambda each: each.start):
        # Many basins' windows could otherwise chain into one read of the whole record.
        if groups and window.start <= min(groups[-1][1], groups[-1][0] + _MAX_GROUP_STEPS):
            first, stop, together = groups.pop()
            groups.append((first, max(stop, window.stop), [*together, window]))
        else:
            groups.append((window.start, window.stop, [window]))
    return groups


def footprints(storms: dict[StormKey, StormField], record: xr.Dataset) -> gpd.GeoDataFrame:
    """Outline the cells that make up each record maximum of one basin, cut to the exact area."""
    rows = []
    for row in record.to_dataframe().reset_index().query("depth_mm > 0").itertuples():
        storm = storms[row.duration, row.end_time.to_datetime64()]
        start = storm.cells.nearest(row.lon, row.lat)
        order = cell_order(storm.cells, storm.depth_mm, record.attrs["method"], start)
        km2 = np.inf if np.isinf(row.area) else row.area_km2
        shape, taken = shapes.outline_first_area(storm.cells, order, km2)
        depth = np.nan_to_num(storm.depth_mm[order[: len(taken)]]) @ taken / taken.sum()
        if abs(depth - row.depth_mm) > 0.01 + 1e-4 * depth:
            raise RadarfloodError(
                "The rain up to {end_time} UTC reads differently now than in the scan, so the "
                "archive changed during the run. Run again.",
                end_time=row.end_time,
            )
        rows.append((row.basin, row.duration, row.area_km2, row.depth_mm, row.end_time, shape))
    return _make_layer(rows, ["area_km2", "depth_mm"], record.attrs["timezone"])


def isohyets(storms: dict[StormKey, StormField], zone: str) -> gpd.GeoDataFrame:
    rows = []
    for storm in storms.values():
        levels = shapes.round_levels(np.nanmin(storm.depth_mm), np.nanmax(storm.depth_mm))
        for level, line in shapes.isohyets(storm.cells, storm.depth_mm, levels).items():
            rows.append((storm.cells.name, storm.duration_h, level, storm.end_time, line))
    return _make_layer(rows, ["depth_mm"], zone)


def _make_layer(rows: list[tuple], values: list[str], zone: str) -> gpd.GeoDataFrame:
    columns = ["basin", "duration_h", *values, "end_time", "geometry"]
    layer = gpd.GeoDataFrame(rows, columns=columns, geometry="geometry", crs=LON_LAT)
    return layer.assign(end_time=to_local(layer["end_time"].to_numpy("datetime64[s]"), zone))


def compare_spatial_ratios(
    storms: dict[StormKey, StormField],
    record: xr.Dataset,
    formula: xr.Dataset,
    percents: Sequence[float],
) -> pd.DataFrame:
    """Test, for one basin, the concentric rings that spatial non-exceedance assumes.

    Each duration uses its record storm at the smallest area. The measured ratio is an area-weighted
    quantile of the circle means around all cells, divided by the storm's peak.
    """
    km2, probabilities, rows = record["area_km2"].values, np.divide(percents, 100), []
    expected = spatial_ratio(broadcast_constants(formula), km2[:, None], percents)
    keys_at_point = zip(
        record["duration"].values, record["end_time"].isel(area=0).values, strict=True
    )
    chosen = [storms[key] for key in keys_at_point if key in storms]
    for cells in dict.fromkeys(storm.cells for storm in chosen):
        on_grid = [storm for storm in chosen if storm.cells is cells]
        means = circle_means(cells, np.array([storm.depth_mm for storm in on_grid]), km2)
        for storm, by_area in zip(on_grid, means, strict=True):
            quantiles = np.quantile(
                by_area, probabilities, axis=1, weights=cells.area_km2, method="inverted_cdf"
            )
            measured = quantiles.T / np.nanmax(storm.depth_mm)
            rows += [
                (cells.name, storm.duration_h, km2[i], percents[j], measured[i, j], expected[i, j])
                for i, j in np.ndindex(measured.shape)
            ]
    keys = ["basin", "duration_h", "area_km2", "nonexceedance"]
    return pd.DataFrame(rows, columns=[*keys, "measured_ratio", "formula_ratio"])
