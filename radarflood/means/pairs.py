"""Each gauge beside its radar cell, on intervals that both records have."""

import math
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.model import Archive
from radarflood.basins import geodesy
from radarflood.core.grid import Grid
from radarflood.core.messages import short_list, warn
from radarflood.core.parallel import Workers
from radarflood.core.times import duration_label, format_time
from radarflood.errors import RadarfloodError
from radarflood.gauges.places import gauge_coordinates
from radarflood.means.gauges import regular_record
from radarflood.means.weighted import Group, weighted_means

_DAY_S = 86_400
_OFF_GRID = -1
_MOST_MISFIT = 0.25  # Of a step. RADOLAN's hours end at hh:50.


@dataclass(frozen=True, eq=False)
class Track:
    """Depths as (gauge, step). Times are seconds since 1970 in UTC, and end their steps."""

    first: int
    step_s: int
    depths_mm: NDArray[np.float64]

    @property
    def last(self) -> int:
        return self.first + (self.depths_mm.shape[1] - 1) * self.step_s

    def totals(self, gauge: int, ends: NDArray[np.int64], length_s: int) -> NDArray[np.float64]:
        """Of the intervals that end at these stamps; NaN if one lacks any step."""
        length = length_s // self.step_s
        sums, counts = running_sums(self.depths_mm[gauge], length)
        at = (ends - self.first) // self.step_s
        inside = at.clip(0, len(sums) - 1)
        return np.where((at == inside) & (counts[inside] == length), sums[inside], np.nan)


@dataclass(frozen=True, eq=False)
class Pairing:
    """The intervals of ``step_s`` that end at ``ends`` are whole steps of both records."""

    places: xr.DataArray  # The gauges on the grid, by name, with lon and lat.
    radar: Track
    gauges: Track
    step_s: int
    ends: NDArray[np.int64]

    def shared(self, gauge: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The radar's and the gauge's depths, with NaN in both wherever either has a gap."""
        radar, own = (t.totals(gauge, self.ends, self.step_s) for t in (self.radar, self.gauges))
        is_gap = np.isnan(radar + own)
        return np.where(is_gap, np.nan, radar), np.where(is_gap, np.nan, own)


def running_sums(depths: NDArray, length: int) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The total and the observed steps of the window that ends at each step."""
    sums, counts = np.nancumsum(depths), np.cumsum(~np.isnan(depths))
    for running in (sums, counts):
        running[length:] -= running[:-length].copy()
    return sums.round(7), counts


def reach_s(step_s: int) -> int:
    """The longest lag that a wrong time zone and a wrong end of the step can make together."""
    return _DAY_S + step_s


def pair_up(
    archive: Archive, rain: xr.DataArray, workers: Workers, folder: str | Path | None
) -> Pairing:
    stamps, depths = regular_record(rain)
    (lon, lat), seconds, main = (
        gauge_coordinates(rain),
        stamps.astype(np.int64),
        archive.main_series,
    )
    cells_on = cache(lambda grid: _cells_at(grid, lon, lat))
    is_on = np.any([cells_on(series.grid) != _OFF_GRID for series in main], axis=0)
    _check_places(rain, is_on, main[0].grid)

    gauges = Track(int(seconds[0]), int(seconds[1] - seconds[0]), depths[is_on])
    first, last = (_seconds(stamp) for stamp in (main[0].first, main[-1].stamps[-1]))
    radar_s = round(archive.step_h * 3600)
    step_s = math.lcm(radar_s, gauges.step_s)
    if last <= gauges.first - gauges.step_s or gauges.last <= first - radar_s:
        raise _no_shared_time(archive, rain)
    gauges = _fitted(gauges, first, radar_s, step_s)

    def groups_on(grid: Grid) -> list[Group]:
        own = (cell[cell != _OFF_GRID] for cell in cells_on(grid)[is_on, None])
        return [Group(cell, np.ones(len(cell))) for cell in own]

    margin = np.timedelta64(reach_s(step_s) + step_s, "s")
    means = weighted_means(
        archive, groups_on, workers, folder, (stamps[0] - margin, stamps[-1] + margin)
    )
    radar = Track(_seconds(means.first), radar_s, means.mean_mm.T)
    ends = _shared_ends(radar, gauges, step_s)
    pairing = Pairing(rain["station"][is_on], radar, gauges, step_s, ends)
    is_alone = np.array([np.isnan(pairing.shared(at)[0]).all() for at in range(is_on.sum())])
    if is_alone.all():
        raise _no_shared_time(archive, rain)
    if is_alone.any():
        warn(
            "These gauges share no observed step with their cells: {names}.",
            names=short_list(pairing.places.values[is_alone]),
        )
    return pairing


def _seconds(stamp: np.datetime64) -> int:
    return int(stamp.astype("datetime64[s]").astype(np.int64))


def _cells_at(grid: Grid, lon: NDArray, lat: NDArray) -> NDArray[np.int64]:
    """The row-major cell that holds each place."""
    x, y = geodesy.transformer(geodesy.LON_LAT, grid.crs).transform(lon.tolist(), lat.tolist())
    x, y, (height, width) = np.array(x), np.array(y), grid.shape
    if grid.crs.is_geographic:
        x = np.where(x < grid.bounds[0], x + 360, np.where(x > grid.bounds[2], x - 360, x))
    if not grid.is_curvilinear:
        rows = np.searchsorted(-grid.y_edges, -y) - 1
        columns = np.searchsorted(grid.x_edges, x, side="right") - 1
        is_inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return np.where(is_inside, rows * width + columns, _OFF_GRID)
    found, centres = np.full(len(x), _OFF_GRID), grid.x + 1j * grid.y
    for at in np.flatnonzero(np.isfinite(x + y)):
        # In a slanted grid, the nearest centre may be a neighbour's.
        km = np.abs(centres - complex(x[at], y[at])).ravel()
        near = np.argpartition(km, min(15, km.size - 1))[:16]
        holding = near[shapely.intersects_xy(grid.polygons(*np.divmod(near, width)), x[at], y[at])]
        found[at] = holding.min() if len(holding) else _OFF_GRID
    return found


def _check_places(rain: xr.DataArray, is_on: NDArray[np.bool_], grid: Grid) -> None:
    if not is_on.any():
        middle = grid.corners(*np.array([grid.shape]).T // 2).mean(axis=1)
        lon, lat = (each.item() for each in geodesy.to_lon_lat(grid.crs, *middle.T))
        raise RadarfloodError(
            f"No gauge stands on the rain grid. {rain['station'].values[0]} is at longitude "
            f"{rain['lon'].values[0]:.3f}, latitude {rain['lat'].values[0]:.3f}, and the middle "
            f"of the grid at {lon:.3f}, {lat:.3f}. Check `stations` and `crs`."
        )
    if not is_on.all():
        warn(
            "These gauges stand outside the rain grid, and are left out: {names}.",
            names=short_list(rain["station"].values[~is_on]),
        )


def _fitted(gauges: Track, radar_first: int, radar_s: int, step_s: int) -> Track:
    """The gauges, moved a little if their steps never end when the radar's do."""
    unit = math.gcd(radar_s, gauges.step_s)
    misfit = (radar_first - gauges.first + unit // 2) % unit - unit // 2
    label = duration_label(abs(misfit) / 3600)
    if abs(misfit) > _MOST_MISFIT * step_s:
        raise RadarfloodError(
            f"The gauges' steps of {duration_label(gauges.step_s / 3600)} end {label} apart from "
            f"the radar's of {duration_label(radar_s / 3600)}, so no interval is in both. Check "
            "`gauge_timezone` and `timezone`, or give one record in shorter steps."
        )
    if misfit:
        warn(
            "The gauges' steps end {misfit} apart from the radar's. Each is paired with the "
            "nearest, which lowers the correlation of short durations.",
            misfit=label,
        )
    return replace(gauges, first=gauges.first + misfit)


def _shared_ends(radar: Track, gauges: Track, step_s: int) -> NDArray[np.int64]:
    stamps = np.arange(radar.first, radar.first + step_s, radar.step_s)
    first = stamps[(stamps - gauges.first) % gauges.step_s == 0][0]
    return np.arange(first, radar.last + 1, step_s)


def _no_shared_time(archive: Archive, rain: xr.DataArray) -> RadarfloodError:
    main, zone = archive.main_series, archive.timezone
    ends = main[0].first, main[-1].stamps[-1], *rain["time"].values[[0, -1]]
    return RadarfloodError(
        "The radar and the gauges share no observed step. The radar's stamps run from {} to {}, "
        "and the gauges' from {} to {}. Give records of one period, and check `gauge_timezone`, "
        "`timezone`, `start` and `end`.".format(*(format_time(end, zone) for end in ends))
    )
