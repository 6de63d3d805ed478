"""Records of rain by step on one regular time axis."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.core.times import duration_label
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges import loggers, screening, steps
from radarflood.tables.gauges.placing import check_size, placed
from radarflood.tables.gauges.record import ReaderOptions, Record


def series_of(records: list[Record], options: ReaderOptions, zone: str) -> xr.DataArray:
    records = [screening.without_codes(record) for record in records]
    if options.totals is None:
        screening.check_for_running_totals(records, options)
    elif options.totals == "running":
        is_log = options.unlisted == "dry"
        most_s = None if is_log else steps.step_of(records, options)
        records = [loggers.increments(record, most_s) for record in records]
    records, step_s, ends, are_summed = _timed(records, options, zone)

    first, last = min(map(np.min, ends)), max(map(np.max, ends))
    names = list(dict.fromkeys(record.station for record in records))
    shape = ((last - first) // step_s + 1, len(names))
    check_size(*shape)
    for record, stamps in zip(records, ends, strict=True):
        if (off := (stamps - first) % step_s != 0).any():
            raise RadarfloodError(
                f"{record.sheet.where(record.rows[off.argmax()])}: this time falls between the "
                f"{duration_label(step_s / 3600)} steps of the others. Correct it, or check `step`."
            )
    positions = [(stamps - first) // step_s for stamps in ends]
    own = [names.index(record.station) for record in records]
    places = [at * len(names) + column for at, column in zip(positions, own, strict=True)]
    values = placed(records, places, [step_s / 3600] * len(records), shape, are_summed)
    for column in range(len(names)):
        parts = [(records[n], positions[n]) for n in range(len(own)) if own[n] == column]
        if options.unlisted == "dry":
            _fill_unlisted(values[:, column], [at for _, at in parts])
        screening.screen_series(values[:, column], step_s / 3600, parts, options)
    times = (first + step_s * np.arange(shape[0])).astype("datetime64[s]")
    return xr.DataArray(
        values,
        {"time": times, "station": np.array(names, object)},
        ("time", "station"),
        attrs={"step_h": step_s / 3600},
    )


def _timed(
    records: list[Record], options: ReaderOptions, zone: str
) -> tuple[list[Record], int, list[NDArray], bool]:
    """The records, their step, the end of each row's step, and whether rows are to be summed."""
    are_tips = all(map(loggers.is_tip_log, records))
    wet_only = [record for record in records if loggers.lists_only_rain(record)]
    for station in dict.fromkeys(r.station for r in wet_only if options.unlisted is None):
        warn(
            "{station}: dry times seem to be left out, and count as missing. Give `unlisted=dry` "
            "to count them as dry, or `unlisted=missing` if they are gaps.",
            station=station,
        )
    are_wet = all((record.values == 0).mean() <= 0.1 for record in records)
    if are_tips or (options.unlisted == "dry" and (options.step or are_wet)):
        step_s = steps.step_of_log(records, options)
        is_off = any((np.diff(record.times.instants) % step_s).any() for record in records)
        if are_tips or is_off:
            if any(record.units.per_hours for record in records):
                raise RadarfloodError(
                    f"The rows of {records[0].sheet.name} come at uneven times, so they cannot be "
                    "rates. Give `units` as a depth."
                )
            records = loggers.each_tip_once(records)
            stamps_of = steps.clock_steps if is_off else steps.end_stamps
            return records, step_s, [stamps_of(r, step_s, zone, options) for r in records], True
    else:
        step_s = steps.step_of(records, options)
    return records, step_s, [steps.end_stamps(r, step_s, zone, options) for r in records], False


def _fill_unlisted(series: NDArray[np.float64], positions: list[NDArray]) -> None:
    """Only within each table, since nothing says that the gauge worked between two of them."""
    is_dry = np.zeros(len(series), dtype=bool)
    for listed in positions:
        is_dry[listed.min() : listed.max()] = True
    is_dry[np.concatenate(positions)] = False
    series[is_dry] = 0
