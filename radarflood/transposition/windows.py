"""The time windows of transposed storms: selecting them, reading their rain, and screening it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from radarflood.basins import geodesy
from radarflood.core.grid import Selection
from radarflood.core.times import HOUR
from radarflood.dad import screening
from radarflood.tables.exclusions import SPIKE, STUCK
from radarflood.transposition.placements import BasinOnSeries, cell_centres

LARGEST_STORMS = 10
STORM_GAP = 24 * HOUR  # Windows that are closer than this belong to one storm.
# A short record's ten largest storms include drizzle. A major one has this share of the largest.
MAJOR_STORM_SHARE = 0.25
_WIDEST_SPIKE_KM = 5.6  # A real storm can fit in a single cell that is wider than this.
_NEIGHBOURS = np.array([[[1, 1, 1], [1, 0, 1], [1, 1, 1]]])  # (step, row, column)
_STORM_COLUMNS = ("depth_mm", "shift_east_km", "shift_north_km", "missing_fraction")


class StormWindow(NamedTuple):
    """A time window at one placement, with its basin-mean depth."""

    part: BasinOnSeries
    placement: int
    end_time: np.datetime64
    steps: int
    depth_mm: float


def is_same_storm(ends: NDArray, end: np.datetime64, length: np.timedelta64) -> NDArray[np.bool_]:
    return np.abs(ends - end) < length + STORM_GAP


def select_independent_storms(
    ends: NDArray[np.datetime64], length: np.timedelta64, most: int
) -> list[int]:
    """Return the indices of up to ``most`` windows from independent storms, in the given order."""
    chosen: list[int] = []
    is_free = np.ones(len(ends), dtype=bool)
    while len(chosen) < most and is_free.any():
        chosen.append(int(is_free.argmax()))
        is_free &= ~is_same_storm(ends, ends[chosen[-1]], length)
    return chosen


def tabulate_storms(
    storms: Sequence[list[list[StormWindow]]], factors: NDArray[np.float64]
) -> tuple[xr.Dataset, list[dict]]:
    """Tabulate the largest storms, and list their suspect values from the deepest down."""
    dims, shape = ("basin", "duration", "rank"), (len(storms), len(factors), LARGEST_STORMS)
    values, ends = np.full((len(_STORM_COLUMNS), *shape), np.nan), np.full(shape, "NaT", "M8[s]")
    suspects: dict[tuple, dict] = {}
    for basin, duration in np.ndindex(shape[:2]):
        for rank, window in enumerate(storms[basin][duration]):
            missing, rows = screen_window(window)
            suspects |= {tuple(row.values()): row for row in rows}
            east, north = (km[window.placement] for km in window.part.placements.shifts_km)
            depth_mm = window.depth_mm * factors[duration]
            values[:, basin, duration, rank] = depth_mm, east, north, missing
            ends[basin, duration, rank] = window.end_time
    columns = dict(zip(_STORM_COLUMNS, values, strict=True)) | {"end_time": ends}
    variables = {f"storm_{name}": (dims, column) for name, column in columns.items()}
    table = xr.Dataset(variables, {"rank": np.arange(1, LARGEST_STORMS + 1)})
    return table, sorted(suspects.values(), key=lambda row: -row["depth_mm"])


def read_window(
    window: StormWindow, box: tuple[slice, slice] | None = None, margin: tuple[int, int] = (0, 0)
) -> NDArray[np.float32]:
    """Read the rain as (step, row, column), by default over the placement's bounding box.

    ``margin`` adds (steps, cells) on each side. Values outside the series are NaN.
    """
    series = window.part.series
    stop = int((window.end_time - series.first) // series.step) + 1
    rows, columns = box or window.part.placements.box(window.placement)
    wanted = slice(stop - window.steps, stop), rows, columns
    inside, padding = [], []
    sizes, margins = (len(series), *series.grid.shape), (margin[0], margin[1], margin[1])
    for part, size, extra in zip(wanted, sizes, margins, strict=True):
        low, high = part.start - extra, part.stop + extra
        inside.append(slice(max(low, 0), min(high, size)))
        padding.append((max(-low, 0), max(high - size, 0)))
    cells = Selection.from_window(series.grid.shape, *inside[1:])
    rain = series.block(inside[0].start, inside[0].stop).read(cells).rain_mm
    shape = [part.stop - part.start for part in inside]
    return np.pad(rain.reshape(shape), padding, constant_values=np.nan)


def missing_fraction(window: StormWindow, rain_mm: NDArray[np.float32]) -> float:
    return float(np.isnan(rain_mm[:, window.part.placements.footprint]).mean())


def screen_window(window: StormWindow) -> tuple[float, list[dict[str, Any]]]:
    """Return the missing fraction, and the spikes and stuck fields as rows of ``suspects.csv``."""
    series, placements = window.part.series, window.part.placements
    margin = screening.STUCK_STEPS - 1
    rain = read_window(window, margin=(margin, 1))
    rows, columns = placements.box(window.placement)
    suspects = []
    for kind, step, row, column in _find_suspects(window, rain, margin):
        x, y = cell_centres(series.grid, rows.start + row, columns.start + column)
        lon, lat = geodesy.to_lon_lat(series.grid.crs, x, y)
        suspects.append(
            {
                "basin": placements.cells.name,
                "end_time": str(window.end_time + series.step * (step + 1 - margin - window.steps)),
                "lon": round(float(lon), 6),
                "lat": round(float(lat), 6),
                "depth_mm": round(float(rain[step, row + 1, column + 1]), 3),
                "kind": kind,
            }
        )
    return missing_fraction(window, rain[margin:-margin, 1:-1, 1:-1]), suspects


def can_screen_spikes(part: BasinOnSeries) -> bool:
    return part.cells.cell_km2 <= _WIDEST_SPIKE_KM**2


def _find_suspects(window: StormWindow, rain: NDArray[np.float32], margin: int) -> Iterator[tuple]:
    placements, step_h = (window.part.placements, float(window.part.series.step / HOUR))
    filled = np.nan_to_num(rain)
    if can_screen_spikes(window.part):
        wettest = ndimage.maximum_filter(filled, footprint=_NEIGHBOURS)
        neighbours = ndimage.correlate(np.isfinite(rain).astype(np.int8), _NEIGHBOURS)
        is_spike = (filled >= screening.SPIKE_MM_H * step_h) & (
            neighbours >= screening.FEWEST_NEIGHBOURS
        )
        is_spike &= wettest < screening.SPIKE_NEIGHBOUR_SHARE * filled
        # Within minutes a real shower can fit in one cell, so test the total of an hour.
        hour = np.ones(2 * int(0.5 / step_h + 1e-6) + 1)
        in_hour = ndimage.correlate1d(filled * is_spike, hour, axis=0, mode="constant")
        is_spike &= in_hour >= screening.SPIKE_MM_H
        is_inside = is_spike[margin:-margin, 1:-1, 1:-1] & placements.footprint
        for step, row, column in np.argwhere(is_inside):
            yield SPIKE, step + margin, row, column
    fields = filled[:, 1:-1, 1:-1][:, placements.footprint]
    places, indices = np.argwhere(placements.footprint), np.arange(fields.shape[1], dtype=np.uint32)
    for step, cell, _ in screening.find_repeated_fields(
        fields, indices, fields.sum(axis=1), step_h
    ):
        yield STUCK, int(step), *places[int(cell)]


def total_over_domain(window: StormWindow) -> NDArray[np.float32]:
    """Sum the window's rain at every cell under a placement; NaN where nothing was observed."""
    placements = window.part.placements
    rain = read_window(window, placements.window)
    is_shown = placements.covered_cells() & ~np.isnan(rain).all(axis=0)
    return np.where(is_shown, np.nansum(rain, axis=0), np.nan)
