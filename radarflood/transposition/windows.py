"""Reading a window again: its rain where it fell, and whether any of that looks false."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from radarflood.basins import geodesy
from radarflood.core.grid import Selection
from radarflood.core.times import HOUR
from radarflood.dad import screening
from radarflood.tables.exclusions import SPIKE, STUCK
from radarflood.transposition.accumulate import Part, Window
from radarflood.transposition.domains import centres_of

_WIDEST_SPIKE_KM = 5.6  # Real storms fit into wider cells.
_AROUND = np.array([[[1, 1, 1], [1, 0, 1], [1, 1, 1]]])


def rain_of(
    window: Window, box: tuple[slice, slice] | None = None, margin: tuple[int, int] = (0, 0)
) -> NDArray[np.float32]:
    """As (step, row, column), by default over the placement's bounding box.

    ``margin`` adds steps and cells on each side. What the series does not hold is NaN.
    """
    series = window.part.series
    stop = int((window.end_time - series.first) // series.step) + 1
    wanted = (
        slice(stop - window.steps, stop),
        *(box or window.part.placements.box(window.placement)),
    )
    held, padding = [], []
    sizes, margins = (len(series), *series.grid.shape), (margin[0], margin[1], margin[1])
    for part, size, more in zip(wanted, sizes, margins, strict=True):
        low, high = part.start - more, part.stop + more
        held.append(slice(max(low, 0), min(high, size)))
        padding.append((max(-low, 0), max(high - size, 0)))
    cells = Selection.of_window(series.grid.shape, *held[1:])
    rain = series.block(held[0].start, held[0].stop).read(cells).rain_mm
    shape = [part.stop - part.start for part in held]
    return np.pad(rain.reshape(shape), padding, constant_values=np.nan)


def missing_fraction(window: Window, rain_mm: NDArray[np.float32]) -> float:
    return float(np.isnan(rain_mm[:, window.part.placements.footprint]).mean())


def examine(window: Window) -> tuple[float, list[dict[str, Any]]]:
    """The share that is missing, and the spikes and stuck fields as rows of ``suspects.csv``."""
    series, placements = window.part.series, window.part.placements
    more = screening.STUCK_STEPS - 1
    rain = rain_of(window, margin=(more, 1))
    rows, columns = placements.box(window.placement)
    suspects = []
    for kind, step, row, column in _flags(window, rain, more):
        x, y = centres_of(series.grid, rows.start + row, columns.start + column)
        lon, lat = geodesy.to_lon_lat(series.grid.crs, x, y)
        suspects.append(
            {
                "basin": placements.cells.name,
                "end_time": str(window.end_time + series.step * (step + 1 - more - window.steps)),
                "lon": round(float(lon), 6),
                "lat": round(float(lat), 6),
                "depth_mm": round(float(rain[step, row + 1, column + 1]), 3),
                "kind": kind,
            }
        )
    return missing_fraction(window, rain[more:-more, 1:-1, 1:-1]), suspects


def screens_spikes(part: Part) -> bool:
    return part.cells.cell_km2 <= _WIDEST_SPIKE_KM**2


def _flags(window: Window, rain: NDArray[np.float32], more: int) -> Iterator[tuple]:
    placements, step_h = (
        window.part.placements,
        float(window.part.series.step / HOUR),
    )
    known = np.nan_to_num(rain)
    if screens_spikes(window.part):
        wettest = ndimage.maximum_filter(known, footprint=_AROUND)
        seen = ndimage.correlate(np.isfinite(rain).astype(np.int8), _AROUND)
        is_spike = (known >= screening.SPIKE_MM_H * step_h) & (seen >= screening.FEWEST_NEIGHBOURS)
        is_spike &= wettest < screening.SPIKE_NEIGHBOUR_SHARE * known
        # Within minutes a real shower can fit in one cell, so an hour's worth is asked for.
        hour = np.ones(2 * int(0.5 / step_h + 1e-6) + 1)
        in_hour = ndimage.correlate1d(known * is_spike, hour, axis=0, mode="constant")
        is_spike &= in_hour >= screening.SPIKE_MM_H
        for step, row, column in np.argwhere(
            is_spike[more:-more, 1:-1, 1:-1] & placements.footprint
        ):
            yield SPIKE, step + more, row, column
    fields = known[:, 1:-1, 1:-1][:, placements.footprint]
    places, every = np.argwhere(placements.footprint), np.arange(fields.shape[1], dtype=np.uint32)
    for step, cell, _ in screening.repeated_fields(fields, every, fields.sum(axis=1), step_h):
        yield STUCK, int(step), *places[int(cell)]


def total_over_domain(window: Window) -> NDArray[np.float32]:
    """A window's depth at every cell that the placements reach; NaN where nothing was observed."""
    placements = window.part.placements
    rain = rain_of(window, placements.window)
    is_shown = placements.reached() & ~np.isnan(rain).all(axis=0)
    return np.where(is_shown, np.nansum(rain, axis=0), np.nan)
