"""Screening for false rain. A suspect value is only reported; it still counts in the maxima.

- A spike is a heavy value whose neighbours are all far lighter.
- A stuck field is one wet field that repeats exactly for several steps.
- A hot cell is far wetter than its neighbours over the whole record.

``find_spikes`` and ``find_repeated_fields`` collect candidates while a block is in memory. After
the scan, ``find_suspects`` confirms the candidates that affect a maximum, and adds the hot cells.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.grid import Selection
from radarflood.core.times import HOUR
from radarflood.core.units import UNITS_PER_MM
from radarflood.dad.accumulate import BasinScan, SuspectValue
from radarflood.dad.quality_control import SUSPECT_COLUMNS
from radarflood.dad.window_state import STEP, VOLUME
from radarflood.tables.exclusions import HOT_CELL, SPIKE, STUCK

SPIKE_MM_H = 10.0
SPIKE_NEIGHBOUR_SHARE = 0.25  # Every real peak that we measured had a neighbour above this share.
FEWEST_NEIGHBOURS = 3  # As many as the corner of a grid has.
_WIDEST_SPIKE_KM2 = 5.5**2  # Real storms fit into wider cells. JMA's "5 km" ones are 5.5 km tall.
STUCK_STEPS = 3
# Coarsely rounded drizzle does repeat. A stuck field must be heavy, or varied and not faint.
_HEAVY_MM_H, _FAINT_MM_H, _FEWEST_WET_CELLS, _FEWEST_DEPTHS = 5.0, 1.0, 4, 3
_HOT_RATIO = 2.0
_HOT_EXCESS_MM = 50.0  # One real shower can double a cell's total over a short record.
_PICTURES, _PICTURE_RADIUS = 6, 4  # For the report; the radius is in cells.
_VALUES_AT_ONCE = 2**20


def find_spikes(
    best: NDArray[np.int64],
    durations: list[int],
    rain_mm: NDArray[np.float32],
    step_peaks: NDArray[np.int32],
    columns: NDArray[np.uint32],
    neighbours: NDArray[np.int32],
    step_h: float,
) -> NDArray[np.float64]:
    """Return rows of ``SuspectValue`` in the best windows, judged by neighbours in the basin."""
    in_maximum = np.zeros(len(rain_mm), dtype=bool)
    for length, table in zip(durations, best, strict=True):
        for last in set(table[STEP][table[VOLUME] > 0].tolist()):
            in_maximum[max(last + 1 - length, 0) : last + 1] = True
    threshold_mm = np.float32(SPIKE_MM_H * step_h)
    in_maximum &= step_peaks >= threshold_mm * UNITS_PER_MM - 1
    found = [np.empty((0, 3))]
    steps, at_once = np.flatnonzero(in_maximum), 1 + _VALUES_AT_ONCE // len(columns)
    for batch in np.split(steps, range(at_once, len(steps), at_once)):
        is_every_column = len(columns) == rain_mm.shape[1]
        fields = rain_mm[batch] if is_every_column else rain_mm[batch[:, None], columns]
        rows, cells = np.divmod(np.flatnonzero(fields >= threshold_mm), len(columns))
        for side in neighbours.T:
            share = SPIKE_NEIGHBOUR_SHARE * fields[rows, cells]
            is_isolated = (side[cells] < 0) | ~(fields[rows, side[cells]] >= share)
            rows, cells = rows[is_isolated], cells[is_isolated]
        found.append(np.column_stack([batch[rows], cells, fields[rows, cells]]))
    return np.concatenate(found)


def find_repeated_fields(
    rain_mm: NDArray[np.float32], columns: NDArray[np.uint32], volume: NDArray, step_h: float
) -> NDArray[np.float64]:
    """Return each copy of a stuck field as a ``SuspectValue`` row. ``volume`` is by step."""
    is_copy = np.r_[False, (volume[1:] == volume[:-1]) & (volume[1:] > 0)]
    found = {}
    for last in (np.flatnonzero(is_copy[1:] & is_copy[:-1]) + 1).tolist():
        fields = np.nan_to_num(rain_mm[last + 1 - STUCK_STEPS : last + 1, columns])
        if (fields == fields[0]).all() and _is_unlikely_to_repeat(fields[0] / step_h):
            for step in range(last + 2 - STUCK_STEPS, last + 1):
                found[step] = (step, fields[0].argmax(), fields[0].max())  # The wettest cell.
    return np.array(list(found.values()), dtype=float).reshape(-1, 3)


def _is_unlikely_to_repeat(mm_h: NDArray) -> bool:
    wet = mm_h[mm_h > 0]
    threshold = _FAINT_MM_H if len(np.unique(wet)) >= _FEWEST_DEPTHS else _HEAVY_MM_H
    return len(wet) >= _FEWEST_WET_CELLS and wet.max() >= threshold


def find_suspects(scans: Sequence[BasinScan], maxima: xr.Dataset) -> list[dict[str, Any]]:
    """List the suspects, deepest first. The first few have a ``picture`` of the cells around."""
    found = [(scan, *each) for scan in scans for each in _confirm_suspects(scan, maxima)]
    rows: list[dict[str, Any]] = []
    pictured = set[tuple]()
    for scan, (step, cell, depth), kind in sorted(found, key=lambda each: -each[1].depth_mm):
        cells, end_time = scan.cells, str(scan.series.first + scan.series.step * step)
        place = (round(float(degrees[cell]), 6) for degrees in (cells.lon, cells.lat))
        row = cells.name, end_time, *place, round(depth, 3), kind
        rows.append(dict(zip(SUSPECT_COLUMNS, row, strict=True)))
        if len(pictured) < _PICTURES and (scan, cell, kind) not in pictured:
            pictured.add((scan, cell, kind))
            field = _map_totals(scan) if kind == HOT_CELL else _read_field(scan, step)
            around = _crop_around(scan, field, cell, _PICTURE_RADIUS).astype(float)
            rows[-1]["picture"] = np.nan_to_num(around, nan=-1).round(1).tolist()
    return rows


def _confirm_suspects(scan: BasinScan, maxima: xr.Dataset) -> Iterator[tuple[SuspectValue, str]]:
    has_candidates = scan.spikes or scan.repeats
    in_maximum = _mark_steps_in_maxima(scan, maxima) if has_candidates else np.zeros(0, bool)
    spikes = sorted(scan.spikes) if scan.cells.cell_km2 <= _WIDEST_SPIKE_KM2 else []
    hot = _find_hot_cells(scan, spikes) if scan.series.is_main else []
    for cell in hot:
        last = int(np.flatnonzero(scan.observed_cells)[-1])
        yield SuspectValue(last, cell, float(scan.cell_totals_mm[cell])), HOT_CELL
    candidates = [value for value in spikes if in_maximum[value.step] and value.cell not in hot]
    for value in _keep_isolated(
        scan, _keep_heavy_over_an_hour(candidates, float(HOUR / scan.series.step))
    ):
        yield value, SPIKE
    copies = sorted(scan.repeats)
    breaks = np.flatnonzero(np.diff([value.step for value in copies]) > 1) + 1
    for run in np.split(np.arange(len(copies)), breaks) if copies else []:
        if in_maximum[copies[run[0]].step - 1 : copies[run[-1]].step + 1].any():
            yield from ((copies[at], STUCK) for at in run)


def _mark_steps_in_maxima(scan: BasinScan, maxima: xr.Dataset) -> NDArray[np.bool_]:
    own, series = maxima.sel(basin=scan.cells.name), scan.series
    ends = own["end_time"].where(own["depth_mm"] > 0).transpose("duration", ...).values
    in_maximum = np.zeros(len(series), dtype=bool)
    for length, times in zip(scan.durations, ends, strict=True):
        steps, offset = np.divmod(np.unique(times[~np.isnat(times)]) - series.first, series.step)
        for last in steps[(offset == np.timedelta64(0)) & (steps >= 0) & (steps < len(series))]:
            in_maximum[max(last + 1 - length, 0) : last + 1] = True
    return in_maximum


def _keep_heavy_over_an_hour(
    values: list[SuspectValue], steps_per_hour: float
) -> list[SuspectValue]:
    """Keep spikes that total SPIKE_MM_H in an hour. A brief real shower can fit in one cell."""
    if steps_per_hour <= 1:
        return values
    depths = {(value.step, value.cell): value.depth_mm for value in values}
    near = range(-int(steps_per_hour // 2), int(steps_per_hour // 2) + 1)
    return [
        value
        for value in values
        if sum(depths.get((value.step + lag, value.cell), 0) for lag in near) >= SPIKE_MM_H
    ]


def _keep_isolated(scan: BasinScan, values: list[SuspectValue]) -> Iterator[SuspectValue]:
    """Test each spike again with its neighbours outside the basin, where a storm may lie."""
    read = lru_cache(maxsize=1)(partial(_read_field, scan))
    for value in values:
        others = np.delete(_crop_around(scan, read(value.step), value.cell, 1), 4)  # 4: centre.
        observed = others[~np.isnan(others)]
        if (
            len(observed) >= FEWEST_NEIGHBOURS
            and observed.max() < SPIKE_NEIGHBOUR_SHARE * value.depth_mm
        ):
            yield value


def _find_hot_cells(scan: BasinScan, spikes: list[SuspectValue]) -> list[int]:
    """Compare each cell's mean, without its spikes, with the median of its neighbours' means."""
    totals, steps = scan.cell_totals_mm, scan.cell_steps
    for value in spikes:
        totals[value.cell] -= value.depth_mm
    means = np.append(totals / np.where(steps > 0, steps, np.nan), np.nan)
    around = np.sort(means[scan.kernel_basin.neighbours], axis=1)
    observed = (~np.isnan(around)).sum(axis=1)
    middle = np.take_along_axis(
        around, np.column_stack([(observed - 1) // 2, observed // 2]), axis=1
    )
    median_mm = middle.mean(axis=1) * steps
    is_hot = (totals > _HOT_RATIO * median_mm) & (totals > median_mm + _HOT_EXCESS_MM)
    return np.flatnonzero(is_hot & (observed >= FEWEST_NEIGHBOURS)).tolist()


def _map_totals(scan: BasinScan) -> NDArray:
    """Lay out each cell's total depth on the same box as ``_read_field``."""
    totals = np.append(np.where(scan.cell_steps > 0, scan.cell_totals_mm, np.nan), np.nan)
    return np.pad(totals[scan.cells.layout()], _PICTURE_RADIUS, constant_values=np.nan)


def _read_field(scan: BasinScan, step: int) -> NDArray:
    """Read one step over the basin's bounding box and a margin, with NaN beyond the grid."""
    shape, windows, padding = scan.series.grid.shape, [], []
    for indices, size in zip((scan.cells.rows, scan.cells.columns), shape, strict=True):
        low, high = indices.min() - _PICTURE_RADIUS, indices.max() + 1 + _PICTURE_RADIUS
        windows.append(slice(max(low, 0), min(high, size)))
        padding.append((max(-low, 0), max(high - size, 0)))
    rain = scan.series.block(step, step + 1).read(Selection.from_window(shape, *windows)).rain_mm
    box = rain.reshape(windows[0].stop - windows[0].start, -1)
    return np.pad(box, padding, constant_values=np.nan)


def _crop_around(scan: BasinScan, field: NDArray, cell: int, radius: int) -> NDArray:
    indices = scan.cells.rows, scan.cells.columns
    row, column = (each[cell] - each.min() + _PICTURE_RADIUS for each in indices)
    return field[row - radius : row + radius + 1, column - radius : column + radius + 1]
