"""Merge the maxima that a table reports for each day or month, such as JMA's 1時間降水量の最大.

Each maximum is copied to every day of its period. A year's maximum is then the largest value of
its days, and its coverage is the share of its days that have a value. A nearly complete period
counts as complete. A download by year is a table of annual maxima, whose coverage is unknown.
"""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.core.times import describe_duration, format_duration, to_local, within_period
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.merging.merge import check_size, place_depths
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.record import Placed, ReaderOptions, Record

_GAP_SHARE = 0.1  # A month with a larger share missing has a gap, as in ``wet_season_gaps``.


def merge_reported_by_year(records: list[Record], options: ReaderOptions) -> xr.DataArray:
    """Return annual maxima in mm on (year, station, duration), with three more coordinates.

    ``observed`` is the year's coverage, and ``peak_month`` is the month of its maximum.
    ``gap_months`` has one bit for each month with a gap, and January's is the lowest bit.
    """
    daily = _merge_by_day(records, options)
    days, depths = daily.indexes["day"], daily.values
    years = np.unique(days.year)
    shape = (len(years), *depths.shape[1:])
    largest, observed = np.empty(shape), np.empty(shape)
    peak_month, gap_months = np.empty(shape, dtype=int), np.zeros(shape, dtype=int)
    for index, year in enumerate(years):
        in_year, months = depths[days.year == year], days.month[days.year == year].to_numpy()
        largest[index], observed[index] = np.fmax.reduce(in_year), np.isfinite(in_year).mean(axis=0)
        peak_month[index] = months[np.nan_to_num(in_year, nan=-1).argmax(axis=0)]
        for month in range(12):
            gap_months[index] += (
                np.isnan(in_year[months == month + 1]).mean(0) > _GAP_SHARE
            ) << month
    dims = ("year", "station", "duration")
    per_year = {"observed": observed, "peak_month": peak_month, "gap_months": gap_months}
    coords = {"year": years.astype(np.int64), **{dim: daily[dim].values for dim in dims[1:]}}
    table = xr.DataArray(largest, coords | {k: (dims, v) for k, v in per_year.items()}, dims)
    if any(record.by_calendar_day for record in records):
        table.attrs["step_h"] = 24.0  # Only maxima of fixed days need a sliding factor.
    observed_years = np.flatnonzero(observed.any(axis=(1, 2)))
    return table.isel(
        year=slice(observed_years[0], observed_years[-1] + 1) if len(observed_years) else slice(0)
    )


def attach_reported(
    rain: xr.DataArray, records: list[Record], options: ReaderOptions, zone: str
) -> xr.DataArray:
    """Add each day's reported maxima to ``rain``, as a (time, station) coordinate per duration.

    Durations under a day are named like ``max_1h``, and the others like ``sliding_24h``.
    """
    if any(record.by_calendar_day for record in records):
        warn(
            "The reported maxima for {durations} are not used, since the series gives those "
            "durations. Read them alone with `column`.",
            durations=describe_duration(24),
        )
    records = [record for record in records if not record.by_calendar_day]
    if any(record.duration_h == rain.attrs["step_h"] == 24 for record in records):
        warn(
            "The reported maxima for 24 h are used where they exceed the daily totals. They are "
            "already of sliding windows, so give no `sliding_factor`."
        )
    if not records:
        return rain
    daily = _merge_by_day(records, options)
    rain = _extend_series(rain, daily, zone)
    daily = daily.reindex(station=rain["station"].values)
    at = daily.indexes["day"].get_indexer(_to_local_days(rain["time"].values, zone))
    depths = np.where(at[:, None, None] >= 0, daily.values[at], np.nan)
    for index, hours in enumerate(daily["duration"].values):
        name = f"{'max' if hours < 24 else 'sliding'}_{format_duration(hours)}"
        rain.coords[name] = (rain.dims, depths[..., index])
    return rain


def _to_local_days(ends: NDArray, zone: str) -> pd.DatetimeIndex:
    return (to_local(ends, zone).tz_localize(None) - pd.Timedelta(seconds=1)).normalize()


def _extend_series(rain: xr.DataArray, daily: xr.DataArray, zone: str) -> xr.DataArray:
    """Extend ``rain`` with NaN to the days and gauges that only the reported maxima have."""
    times, step_s = rain["time"].values, round(rain.attrs["step_h"] * 3600)
    reported = daily.indexes["day"][daily.notnull().any(["station", "duration"]).values]
    first, last = _to_local_days(times[[0, -1]], zone)
    before = max((first - reported[0]).days, 0) if len(reported) else 0
    after = max((reported[-1] - last).days, 0) if len(reported) else 0
    steps = np.arange(-before * DAY_S // step_s, len(times) + after * DAY_S // step_s)
    names = pd.unique(np.r_[rain["station"].values, daily["station"].values])
    check_size(len(steps), len(names) * (1 + daily.sizes["duration"]))
    return rain.reindex(time=times[0] + steps * np.timedelta64(step_s, "s"), station=names)


def _merge_by_day(records: list[Record], options: ReaderOptions) -> xr.DataArray:
    """Merge the reported maxima into (day, station, duration), over whole calendar years."""
    kinds = {(r.station, r.by_calendar_day) for r in records if r.duration_h == 24}
    if both := [name for name, by_day in kinds if by_day and (name, False) in kinds]:
        raise RadarfloodError(
            "{station} has 日降水量の最大 in one file and 24時間降水量の最大 in another. "
            "Give one kind, since maxima of calendar days are lower than those of sliding "
            "windows.",
            station=min(both),
        )
    names = list(dict.fromkeys(record.station for record in records))
    hours = [record.duration_h or 0.0 for record in records]
    durations = sorted(set(hours))
    starts = np.concatenate([record.times.seconds // DAY_S for record in records])
    counts = np.concatenate([r.days for r in records if r.days is not None])
    years = starts.astype("datetime64[D]").astype("datetime64[Y]")
    days = np.arange(years.min(), years.max() + 1, dtype="datetime64[D]")
    check_size(len(days), len(names) * len(durations))

    # Downloads of one period must agree. Periods of different lengths may overlap.
    columns = [
        names.index(record.station) * len(durations) + durations.index(duration)
        for record, duration in zip(records, hours, strict=True)
    ]
    sizes = [len(record.rows) for record in records]
    keys = np.c_[starts - days[0].astype(int), counts, np.repeat(columns, sizes)]
    periods, inverse = np.unique(keys, axis=0, return_inverse=True)
    indices = np.split(inverse.ravel(), np.cumsum(sizes)[:-1])
    placed = list(map(Placed, records, indices))
    values = place_depths(placed, [0] * len(placed), hours, (len(periods), 1))[:, 0]

    # Drop a period that extends past its year, `start` or `end`: its maximum may lie outside.
    is_inside = np.zeros(len(days) + 366, dtype=bool)
    ends = (days + 1).astype("datetime64[s]")
    is_inside[: len(days)][within_period(ends, options.start, options.end, "UTC")] = True
    first, count, series = periods.T
    last_years = (days[first] + (count - 1)).astype("datetime64[Y]")
    is_contained = is_inside[first] & is_inside[first + count - 1]
    is_contained &= days[first].astype("datetime64[Y]") == last_years
    first, count, series, values = (each[is_contained] for each in (first, count, series, values))
    day = np.repeat(first - (count.cumsum() - count), count) + np.arange(count.sum())
    depths = np.full((len(days), len(names) * len(durations)), np.nan)
    np.fmax.at(depths, (day, np.repeat(series, count)), np.repeat(values, count))
    coords = {
        "day": days.astype("datetime64[s]"),
        "station": np.array(names, object),
        "duration": durations,
    }
    return xr.DataArray(depths.reshape(len(days), len(names), -1), coords, tuple(coords))
