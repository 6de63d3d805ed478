"""Records of every kind as one array: a series, or annual maxima."""

from datetime import date

import numpy as np
import xarray as xr

from radarflood.core.messages import warn
from radarflood.core.periods import parse_clock_time, within_period
from radarflood.core.times import format_utc_offset
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges import reported_maxima, screening
from radarflood.tables.gauges.dates import DAY_S
from radarflood.tables.gauges.placing import check_size, placed
from radarflood.tables.gauges.record import ReaderOptions, Record
from radarflood.tables.gauges.series import series_of


def merge_records(
    records: list[Record], options: ReaderOptions, start: str | date | None, end: str | date | None
) -> xr.DataArray:
    kinds = {record.times.is_annual: record.sheet.name for record in records}
    if not kinds or not any(np.isfinite(record.values).any() for record in records):
        raise RadarfloodError(
            "Every value in the gauge files is missing. Give files that hold rain."
        )
    if len(kinds) > 1:
        raise RadarfloodError(
            f"{kinds[True]} holds annual maxima, but {kinds[False]} values by date. Give one kind."
        )
    screening.check_names(records)
    zone = options.timezone or next(filter(None, map(_zone_of, records)), "UTC")
    by_period = [record for record in records if record.days is not None]
    if True in kinds:
        first, last = (
            time and parse_clock_time(time, name).year
            for name, time in (("start", start), ("end", end))
        )
        rain = _annual(records, options).sel(year=slice(first, last))
    elif series := [record for record in records if record.days is None]:
        rain = reported_maxima.beside(series_of(series, options, zone), by_period, start, end, zone)
        rain = rain.isel(time=within_period(rain["time"].values, start, end, zone))
    else:
        rain = reported_maxima.by_year(by_period, start, end)
    screening.warn_of_set_aside(records)
    if any(record.sheet.is_synthetic for record in records):
        rain.attrs["synthetic"] = True
    if not rain.size:
        raise RadarfloodError("The gauges have no rain between `start` and `end`. Check both.")
    return rain.rename("rain").assign_attrs(units="mm", timezone=zone)


def _zone_of(record: Record) -> str | None:
    if record.times.offsets_s is None:
        return record.times.zone
    return format_utc_offset(int(record.times.offsets_s.min()))


def _annual(records: list[Record], options: ReaderOptions) -> xr.DataArray:
    if options.step_s is None and any(record.duration_h is None for record in records):
        warn(
            "The table of annual maxima does not state its duration. It is taken as 24h; give "
            "`step` if not."
        )
    hours = [round(r.duration_h or (options.step_s or DAY_S) / 3600, 9) for r in records]
    names, durations = list(dict.fromkeys(record.station for record in records)), sorted(set(hours))
    first, last = (
        min(r.times.seconds.min() for r in records),
        max(r.times.seconds.max() for r in records),
    )
    shape = (last - first + 1, len(names), len(durations))
    check_size(shape[0] * shape[2], shape[1])
    places = [
        ((record.times.seconds - first) * len(names) + names.index(record.station)) * len(durations)
        + durations.index(h)
        for record, h in zip(records, hours, strict=True)
    ]
    coords = {
        "year": np.arange(first, last + 1),
        "station": np.array(names, object),
        "duration": durations,
    }
    values = placed([screening.without_codes(record) for record in records], places, hours, shape)
    for column, name in enumerate(names):
        if not all(record.is_known for record in records if record.station == name):
            screening.screen_maxima(name, values[:, column], durations, first, options)
    return xr.DataArray(values, coords, tuple(coords))
