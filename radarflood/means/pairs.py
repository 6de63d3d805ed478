"""Pairing each gauge with its radar cell, on time intervals that both records have."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.model import Archive
from radarflood.basins import geodesy
from radarflood.core.grid import OFF_GRID, Grid
from radarflood.core.messages import short_list, warn
from radarflood.core.parallel import Workers
from radarflood.core.times import describe_duration, format_time
from radarflood.errors import RadarfloodError
from radarflood.gauges.calendar import window_sums
from radarflood.gauges.labels import station_names
from radarflood.gauges.places import gauge_coordinates, warn_of_isolated_gauges
from radarflood.means.gauges import check_series
from radarflood.means.weighted import CellGroup, GroupMeans, weighted_means

_DAY_S = 86_400
_FINE_UNITS_PER_MM = 10**9  # Radar depths have more decimals than gauge depths.
_MAX_OFFSET = 0.25  # As a share of a step. RADOLAN's hours end at hh:50.


@dataclass(frozen=True, eq=False)
class RegularSeries:
    """Depths as (gauge, step). A time is the end of a step, in seconds since 1970 UTC."""

    first: int
    step_s: int
    depths_mm: NDArray[np.float64]

    @property
    def last(self) -> int:
        return self.first + (self.depths_mm.shape[1] - 1) * self.step_s

    def totals(self, gauge: int, ends: NDArray[np.int64], length_s: int) -> NDArray[np.float64]:
        """Sum one gauge over the intervals that end at ``ends``; NaN where a step is missing."""
        length = length_s // self.step_s
        sums, counts = window_depths(self.depths_mm[gauge], length)
        at = (ends - self.first) // self.step_s
        inside = at.clip(0, len(sums) - 1)
        return np.where((at == inside) & (counts[inside] == length), sums[inside], np.nan)


@dataclass(frozen=True, eq=False)
class Pairing:
    """Radar and gauges, with the intervals of ``step_s`` that are whole steps of both."""

    places: xr.DataArray  # The gauges on the grid, by name, with lon and lat.
    radar: RegularSeries
    gauges: RegularSeries
    step_s: int
    ends: NDArray[np.int64]  # Of those intervals, in seconds since 1970 UTC.

    def shared_depths(self, gauge: int) -> NDArray[np.float64]:
        """Return (radar or gauge, interval) depths, with NaN in both where either has a gap."""
        both = [each.totals(gauge, self.ends, self.step_s) for each in (self.radar, self.gauges)]
        return np.where(np.isnan(both).any(axis=0), np.nan, both)


def window_depths(depths: NDArray, length: int) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return ``window_sums`` with the totals in mm."""
    sums, counts = window_sums(depths.astype(float), length, _FINE_UNITS_PER_MM)
    return (sums / _FINE_UNITS_PER_MM).round(7), counts


def max_lag_s(step_s: int) -> int:
    """Return the longest lag that a wrong time zone and a wrong time stamp can cause together."""
    return _DAY_S + step_s


def pair_with_cells(
    archive: Archive,
    rain: xr.DataArray,
    workers: Workers,
    folder: str | Path | None,
    more_groups: Callable[[Grid], list[CellGroup]] | None = None,
) -> tuple[Pairing, GroupMeans]:
    """Read the radar at each gauge's cell, over the gauges' period. ``folder`` is the cache.

    Also return the means of ``more_groups``, which are read in the same pass.
    """
    times, depths = check_series(with_two_steps(rain))
    (lon, lat), seconds = gauge_coordinates(rain), times.astype(np.int64)

    @cache
    def cells_on(grid: Grid) -> NDArray[np.int64]:
        to_grid = geodesy.transformer(geodesy.LON_LAT, grid.crs)
        return grid.find_cells(*to_grid.transform(lon.tolist(), lat.tolist()))

    main = archive.main_series
    on_grid = np.any([cells_on(series.grid) != OFF_GRID for series in main], axis=0)
    _check_places(rain, on_grid, main[0].grid)

    gauges = RegularSeries(int(seconds[0]), int(seconds[1] - seconds[0]), depths[on_grid])
    first, last = (_seconds(time) for time in (main[0].first, main[-1].stamps[-1]))
    radar_s = round(archive.step_h * 3600)
    step_s = math.lcm(radar_s, gauges.step_s)
    if last <= gauges.first - gauges.step_s or gauges.last <= first - radar_s:
        raise _no_shared_time(archive, rain)
    gauges = _align_steps(gauges, first, radar_s, step_s)

    def groups_on(grid: Grid) -> list[CellGroup]:
        cells = (cell[cell != OFF_GRID] for cell in cells_on(grid)[on_grid, None])
        groups = [CellGroup(cell, np.ones(len(cell))) for cell in cells]
        return groups + more_groups(grid) if more_groups else groups

    margin = np.timedelta64(max_lag_s(step_s) + step_s, "s")
    period = times[0] - margin, times[-1] + margin
    means = weighted_means(archive, groups_on, workers, folder, period)
    count = int(on_grid.sum())
    radar = RegularSeries(_seconds(means.first), radar_s, means.mean_mm[:, :count].T)
    ends = _shared_ends(radar, gauges, step_s)
    pairing = Pairing(rain["station"][on_grid], radar, gauges, step_s, ends)
    is_empty = np.array([np.isnan(pairing.shared_depths(at)).all() for at in range(count)])
    if is_empty.all():
        raise _no_shared_time(archive, rain)
    if is_empty.any():
        warn(
            "These gauges share no observed step with their cells: {names}.",
            names=short_list(station_names(pairing.places)[is_empty]),
        )
    return pairing, GroupMeans(means.first, means.mean_mm[:, count:], means.observed[:, count:])


def with_two_steps(rain: xr.DataArray) -> xr.DataArray:
    """Put a missing step before a record of one total, so that its times show its step."""
    if isinstance(rain, xr.DataArray) and rain.sizes.get("time") == 1 and "step_h" in rain.attrs:
        end = rain["time"].values[0]
        return rain.reindex(time=[end - np.timedelta64(round(3600 * rain.step_h), "s"), end])
    return rain


def _seconds(time: np.datetime64) -> int:
    return int(time.astype("datetime64[s]").astype(np.int64))


def _check_places(rain: xr.DataArray, is_on_grid: NDArray[np.bool_], grid: Grid) -> None:
    if not is_on_grid.any():
        middle = grid.corners(*np.array([grid.shape]).T // 2).mean(axis=1)
        lon, lat = (each.item() for each in geodesy.to_lon_lat(grid.crs, *middle.T))
        raise RadarfloodError(
            "No gauge stands on the rain grid. {gauge} is at longitude {gauge_lon:.3f}, "
            "latitude {gauge_lat:.3f}, and the middle of the grid at {lon:.3f}, {lat:.3f}. "
            "Check `stations` and `crs`.",
            gauge=station_names(rain)[0],
            gauge_lon=rain["lon"].values[0],
            gauge_lat=rain["lat"].values[0],
            lon=lon,
            lat=lat,
        )
    if not is_on_grid.all():
        warn(
            "These gauges stand outside the rain grid, and are left out: {names}.",
            names=short_list(station_names(rain)[~is_on_grid]),
        )
    warn_of_isolated_gauges(rain.isel(station=is_on_grid))


def _align_steps(gauges: RegularSeries, first: int, radar_s: int, step_s: int) -> RegularSeries:
    """Shift the gauges' times slightly so that steps end together. ``first`` ends a radar step."""
    common_s = math.gcd(radar_s, gauges.step_s)
    offset_s = (first - gauges.first + common_s // 2) % common_s - common_s // 2
    label = describe_duration(abs(offset_s) / 3600)
    if abs(offset_s) > _MAX_OFFSET * step_s:
        raise RadarfloodError(
            "The gauges' steps of {gauge_step} end {misfit} apart from the radar's of "
            "{radar_step}, so no interval is in both. Check `gauge_timezone` and `timezone`, "
            "or give one record in shorter steps.",
            gauge_step=describe_duration(gauges.step_s / 3600),
            misfit=label,
            radar_step=describe_duration(radar_s / 3600),
        )
    if offset_s:
        warn(
            "The gauges' steps end {misfit} apart from the radar's. Each is paired with the "
            "nearest, which lowers the correlation of short durations.",
            misfit=label,
        )
    return replace(gauges, first=gauges.first + offset_s)


def _shared_ends(radar: RegularSeries, gauges: RegularSeries, step_s: int) -> NDArray[np.int64]:
    times = np.arange(radar.first, radar.first + step_s, radar.step_s)
    first = times[(times - gauges.first) % gauges.step_s == 0][0]
    return np.arange(first, radar.last + 1, step_s)


def _no_shared_time(archive: Archive, rain: xr.DataArray) -> RadarfloodError:
    main, zone = archive.main_series, archive.timezone
    times = rain["time"].values
    return RadarfloodError(
        "The radar and the gauges share no observed step. The radar runs from "
        "{radar_first} to {radar_last}, and the gauges from {gauge_first} to "
        "{gauge_last}. Give records of one period, and check `gauge_timezone`, "
        "`timezone`, `start` and `end`.",
        radar_first=format_time(main[0].first, zone),
        radar_last=format_time(main[-1].stamps[-1], zone),
        gauge_first=format_time(times[0], zone),
        gauge_last=format_time(times[-1], zone),
    )
