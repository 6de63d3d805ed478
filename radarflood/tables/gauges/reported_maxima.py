"""Maxima that a table states for each day or month, such as JMA's 1時間降水量の最大.

Each is spread over the days of its period. A year's maximum is then the largest of its days, and
its coverage is the share of them that have a value.
"""

from datetime import date

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.core.periods import within_period
from radarflood.core.times import duration_label, to_local
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import DAY_S
from radarflood.tables.gauges.placing import check_size, placed
from radarflood.tables.gauges.record import Record

Limit = str | date | None
_GAP_SHARE = 0.1  # Of a month, as in the search for gaps in the wet season.


def by_year(records: list[Record], start: Limit, end: Limit) -> xr.DataArray:
    """(year, station, duration), with what is needed to judge each year as coordinates.

    ``observed`` is the year's share, ``peak_month`` the month of its maximum, and ``gap_months``
    has a bit for each month with a gap, January's lowest.
    """
    daily = _by_day(records, start, end)
    days, depths = daily.indexes["day"], daily.values
    years = np.unique(days.year)
    shape = (len(years), *depths.shape[1:])
    largest, observed = np.empty(shape), np.empty(shape)
    peak_month, gap_months = np.empty(shape, dtype=int), np.zeros(shape, dtype=int)
    for index, year in enumerate(years):
        own, months = depths[days.year == year], days.month[days.year == year].to_numpy()
        largest[index], observed[index] = np.fmax.reduce(own), np.isfinite(own).mean(axis=0)
        peak_month[index] = months[np.nan_to_num(own, nan=-1).argmax(axis=0)]
        for month in range(12):
            gap_months[index] += (np.isnan(own[months == month + 1]).mean(0) > _GAP_SHARE) << month
    dims = ("year", "station", "duration")
    facts = {"observed": observed, "peak_month": peak_month, "gap_months": gap_months}
    coords = {"year": years.astype(np.int64), **{dim: daily[dim].values for dim in dims[1:]}}
    table = xr.DataArray(largest, coords | {k: (dims, v) for k, v in facts.items()}, dims)
    if any(record.by_calendar_day for record in records):
        table.attrs["step_h"] = 24.0  # The one duration that a sliding factor should scale.
    held = np.flatnonzero(observed.any(axis=(1, 2)))
    return table.isel(year=slice(held[0], held[-1] + 1) if len(held) else slice(0))


def beside(
    rain: xr.DataArray, records: list[Record], start: Limit, end: Limit, zone: str
) -> xr.DataArray:
    """The series, with the maxima of each duration as a coordinate.

    Those below a day are named like ``max_1h``, and the others like ``sliding_24h``.
    """
    if any(record.by_calendar_day for record in records):
        warn(
            "The stated maxima for {durations} are not used, since the series gives those "
            "durations. Read them alone with `column`.",
            durations=duration_label(24),
        )
    records = [record for record in records if not record.by_calendar_day]
    if any(record.duration_h == rain.attrs["step_h"] == 24 for record in records):
        warn(
            "The stated maxima for 24 h are used where they pass the daily totals. They are of "
            "sliding windows already, so give no `sliding_factor`."
        )
    if not records:
        return rain
    daily = _by_day(records, start, end)
    rain = _widened(rain, daily, zone)
    daily = daily.reindex(station=rain["station"].values)
    at = daily.indexes["day"].get_indexer(_days_of(rain["time"].values, zone))
    depths = np.where(at[:, None, None] >= 0, daily.values[at], np.nan)
    return rain.assign_coords(
        {
            _name_of(hours): (rain.dims, depths[..., index])
            for index, hours in enumerate(daily["duration"].values)
        }
    )


def _name_of(hours: float) -> str:
    return f"{'max' if hours < 24 else 'sliding'}_{duration_label(hours)}"


def _days_of(ends: NDArray, zone: str) -> pd.DatetimeIndex:
    return (to_local(ends, zone).tz_localize(None) - pd.Timedelta(seconds=1)).normalize()


def _widened(rain: xr.DataArray, daily: xr.DataArray, zone: str) -> xr.DataArray:
    """With gaps for any days and gauges that only the maxima have."""
    times, step_s = rain["time"].values, round(rain.attrs["step_h"] * 3600)
    stated = daily.indexes["day"][daily.notnull().any(["station", "duration"]).values]
    first, last = _days_of(times[[0, -1]], zone)
    before = max((first - stated[0]).days, 0) if len(stated) else 0
    after = max((stated[-1] - last).days, 0) if len(stated) else 0
    steps = np.arange(-before * DAY_S // step_s, len(times) + after * DAY_S // step_s)
    names = np.array(
        list(dict.fromkeys([*rain["station"].values, *daily["station"].values])), object
    )
    check_size(len(steps), len(names) * (1 + daily.sizes["duration"]))
    return rain.reindex(time=times[0] + steps * np.timedelta64(step_s, "s"), station=names)


def _by_day(records: list[Record], start: Limit, end: Limit) -> xr.DataArray:
    """(day, station, duration) over whole years."""
    kinds = {(r.station, r.by_calendar_day) for r in records if r.duration_h == 24}
    if both := [name for name, by_day in kinds if by_day and (name, False) in kinds]:
        raise RadarfloodError(
            f"{min(both)} has 日降水量の最大 in one file and 24時間降水量の最大 in another. Give "
            "one kind, since fixed days hold less than sliding ones."
        )
    names = list(dict.fromkeys(record.station for record in records))
    durations = sorted({record.duration_h or 0.0 for record in records})
    starts = np.concatenate([record.times.seconds // DAY_S for record in records])
    counts = np.concatenate([r.days for r in records if r.days is not None])
    years = starts.astype("datetime64[D]").astype("datetime64[Y]")
    days = np.arange(years.min(), years.max() + 1, dtype="datetime64[D]")
    check_size(len(days), len(names) * len(durations))

    # Downloads of one period must agree. Periods of different lengths may overlap.
    own = [
        names.index(r.station) * len(durations) + durations.index(r.duration_h or 0)
        for r in records
    ]
    sizes = [len(record.rows) for record in records]
    keys = np.c_[starts - days[0].astype(int), counts, np.repeat(own, sizes)]
    periods, places = np.unique(keys, axis=0, return_inverse=True)
    hours = [record.duration_h or 0.0 for record in records]
    values = placed(
        records, np.split(places.ravel(), np.cumsum(sizes)[:-1]), hours, (len(periods),)
    )

    # A period that reaches outside its year, or the chosen time, may have had its maximum there.
    is_inside = np.zeros(len(days) + 366, dtype=bool)
    ends = (days + 1).astype("datetime64[s]")
    is_inside[: len(days)][within_period(ends, start, end, "UTC")] = True
    first, count, series = periods.T
    last_years = (days[first] + (count - 1)).astype("datetime64[Y]")
    is_whole = is_inside[first] & is_inside[first + count - 1]
    is_whole &= days[first].astype("datetime64[Y]") == last_years
    first, count, series, values = (each[is_whole] for each in (first, count, series, values))
    day = np.repeat(first - (count.cumsum() - count), count) + np.arange(count.sum())
    depths = np.full((len(days), len(names) * len(durations)), np.nan)
    np.fmax.at(depths, (day, np.repeat(series, count)), np.repeat(values, count))
    coords = {
        "day": days.astype("datetime64[s]"),
        "station": np.array(names, object),
        "duration": durations,
    }
    return xr.DataArray(depths.reshape(len(days), len(names), -1), coords, tuple(coords))
