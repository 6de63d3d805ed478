"""Report what was typed wrongly in a table: a year, zeros for a lost year, or a code for a gap."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.reading import false_values, order
from radarflood.tables.gauges.record import Placed, Reading, Record, describe_lines


def check_years(records: list[Record]) -> None:
    """Refuse a mistyped year, before any memory is taken for the span that it would give."""
    by_times = {record.times: record for record in records}  # A table's gauges share their times.
    seconds = {times: _to_seconds(times.seconds, times.is_annual) for times in by_times}
    for times, record in by_times.items():
        if times.is_annual:
            continue
        if (at := order.find_mistyped_year(times.seconds)) is not None:
            raise _year_error(record, at, times.seconds[at - 1 if at else 1])
        if (at := order.find_repeated_new_year(times.seconds)) is not None:
            warn(
                "{place}: January follows December of the same year. If the years are fiscal ones, "
                "the dates from January to March are a year too early; correct them.",
                place=record.sheet.where(record.rows[at]),
            )
    listed = np.sort(pd.unique(np.concatenate(list(seconds.values()))))
    if gap := order.find_distant_time(listed, len({record.station for record in records})):
        times = next(times for times in by_times if gap[0] in seconds[times])
        raise _year_error(by_times[times], int(np.argmax(seconds[times] == gap[0])), gap[1])


def _to_seconds(values: NDArray[np.int64], are_years: bool) -> NDArray[np.int64]:
    return (values - 1970).astype("M8[Y]").astype("M8[s]").astype(np.int64) if are_years else values


def _year_error(record: Record, at: int, other_s: int) -> RadarfloodError:
    own_s = _to_seconds(record.times.seconds[[at]], record.times.is_annual)[0]
    own, other = (str(np.datetime64(int(each), "s"))[:4] for each in (own_s, other_s))
    return RadarfloodError(
        "{place} is dated {own}, but the rows next to it in time or in the table are of {other}. "
        "Correct the year, or remove the row.",
        place=record.sheet.where(record.rows[at]),
        own=own,
        other=other,
    )


def mask_recurring(depths: NDArray, hours: float, parts: list[Placed], reading: Reading) -> None:
    """Set a code like 99.9 to NaN in one gauge's depths, and name a largest value that recurs."""
    if all(record.is_known_mm for record, _ in parts):
        return
    written = depths / parts[0].record.units.mm_per_step(hours)
    for value, is_code in false_values.find_recurring(written):
        is_value = np.isclose(written, value)
        values = {
            "station": parts[0].record.station,
            "value": value,
            "count": int(is_value.sum()),
            "places": describe_lines(parts, is_value),
        }
        if is_code and reading.options.missing is None:
            depths[is_value] = np.nan
            reading.description.record("missing", f"{value:g}", "values")
            warn(
                "{station}: {value:g} occurs {count:,} times, so it is treated as a code for "
                "missing: {places}. To keep it, give the real codes as `missing`.",
                **values,
            )
        else:
            warn(
                "{station}: the large value {value:g} recurs exactly, {count:,} times: {places}. "
                "It is kept; if it is a code or the gauge's limit, give it as `missing`.",
                **values,
            )


def mask_dry_years(series: NDArray, step_h: float, parts: list[Placed]) -> None:
    """Set a year of zeros to NaN in one gauge's series, if its other years are wet."""
    station = parts[0].record.station
    if false_values.is_always_dry(series, step_h):
        warn(
            "{station} never has rain. If its zeros are gaps, leave it out with `select`.",
            station=station,
        )
    if (is_lost := false_values.find_dry_years(series, step_h)).any():
        series[is_lost] = np.nan
        record, positions = parts[0]
        steps = np.flatnonzero(is_lost) - positions[0]
        seconds = record.times.seconds[0] + round(3600 * step_h) * steps
        years, counts = np.unique(seconds.astype("M8[s]").astype("M8[Y]"), return_counts=True)
        # The spell also takes in a few dry days of the years around it.
        _warn_of_dry_years(station, short_list(years[counts >= 0.2 * counts.max()], 10))


def mask_zero_maxima(depths: NDArray, hours: list[float], years: NDArray, station: str) -> None:
    """Set the zeros among one gauge's annual maxima, on (year, duration), to NaN."""
    if (is_lost := false_values.find_zero_maxima(depths, hours)).any():
        depths[is_lost] = np.nan
        _warn_of_dry_years(station, short_list(years[is_lost.any(axis=1)], 10))


def _warn_of_dry_years(station: str, years: str) -> None:
    warn(
        "{station}: these years have zeros instead of rain, and are treated as missing, since the "
        "other years are wet: {years}.",
        station=station,
        years=years,
    )
