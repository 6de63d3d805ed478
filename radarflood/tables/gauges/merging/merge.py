"""Merge the records of many tables into one array: a series with one step, or annual maxima."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, warn
from radarflood.core.times import describe_duration, format_duration
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.tables.gauges.merging import screening
from radarflood.tables.gauges.merging.steps import assign_steps
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.record import Placed, Reading, Record

MAX_VALUES = 300_000_000


class Merged(NamedTuple):
    rain: xr.DataArray
    placed: dict[
        str, list[Placed]
    ]  # Each gauge's records, with their rows' places on the first axis.


def merge_annual_maxima(records: list[Record], reading: Reading) -> xr.DataArray:
    """Merge records of annual maxima into (year, station, duration)."""
    hours = [record.duration_h or 0.0 for record in records]
    names, durations = list(dict.fromkeys(record.station for record in records)), sorted(set(hours))
    listed = np.concatenate([record.times.seconds for record in records])
    first, years = listed.min(), np.arange(listed.min(), listed.max() + 1)
    shape = (len(years), len(names), len(durations))
    check_size(shape[0] * shape[2], shape[1])
    placed = [Placed(record, record.times.seconds - first) for record in records]
    columns = [
        names.index(record.station) * len(durations) + durations.index(own)
        for record, own in zip(records, hours, strict=True)
    ]
    values = place_depths(placed, columns, hours, (shape[0], shape[1] * shape[2])).reshape(shape)
    by_gauge = _group_by_gauge(placed)
    stacked = values.transpose(0, 2, 1).reshape(-1, len(names))
    kept = screening.find_real_gauges(stacked, by_gauge, reading)
    for column in kept:
        screening.screen_maxima(
            values[:, column], durations, years, by_gauge[names[column]], reading
        )
    coords = {"year": years, "station": np.array(names, object)[kept], "duration": durations}
    rain = xr.DataArray(values[:, kept], coords, tuple(coords))
    if by_day := [record.by_calendar_day for record in records if record.duration_h == 24]:
        rain.attrs |= {"step_h": 24.0} if all(by_day) else {}  # These need a sliding factor.
    return rain


def settle_durations(records: list[Record], reading: Reading) -> list[Record]:
    """Give each record of annual maxima its duration.

    ``step`` is for the columns that state none. It overrules a heading only if all agree.
    """
    step_s, settled = reading.options.step_s, []
    if step_s is None and any(record.duration_h is None for record in records):
        warn(
            "The table of annual maxima does not state its duration. It is taken as 24h; give "
            "`step` if not."
        )
    has_one_duration = len({record.duration_h for record in records}) == 1
    for record in records:
        stated = Statement(3600 * record.duration_h, "heading") if record.duration_h else None
        given = step_s if (has_one_duration and record.times.is_annual) or not stated else None
        file, description = record.sheet.name, reading.description
        seconds = (
            description.settle("duration", file, [stated], given=given, default=DAY_S) or DAY_S
        )
        settled.append(replace(record, duration_h=round(seconds / 3600, 9)))
    return settled


def merge_series(records: list[Record], reading: Reading, zone: str) -> Merged:
    """Merge records of rain by step into (time, station), on one regular time axis."""
    ended, step_s, are_summed = assign_steps(records, reading, zone)
    first = min(each.positions.min() for each in ended)
    last = max(each.positions.max() for each in ended)
    names = list(dict.fromkeys(record.station for record, _ in ended))
    shape = ((last - first) // step_s + 1, len(names))
    check_size(*shape)
    placed, step_h = _place_on_axis(ended, first, step_s), step_s / 3600
    columns = [names.index(record.station) for record, _ in placed]
    values = place_depths(placed, columns, [step_h] * len(placed), shape, are_summed)
    by_gauge = _group_by_gauge(placed)
    for column, name in enumerate(names if reading.options.unlisted == "dry" else ()):
        _fill_unlisted(values[:, column], [positions for _, positions in by_gauge[name]])
    if len(kept := screening.find_real_gauges(values, by_gauge, reading)) < len(names):
        values, names = values[:, kept], [names[column] for column in kept]
    for column, name in enumerate(names):
        screening.screen_series(values[:, column], step_h, by_gauge[name], reading)
    times = (first + step_s * np.arange(shape[0])).astype("datetime64[s]")
    coords = {"time": times, "station": np.array(names, object)}
    rain = xr.DataArray(values, coords, tuple(coords), attrs={"step_h": step_h})
    if any(record.sliding is not None for record, _ in placed):
        sliding = _place_moving_sums(values, [by_gauge[name] for name in names], step_h)
        rain.coords[f"sliding_{format_duration(step_h)}"] = rain.dims, sliding
    return Merged(rain, by_gauge)


def _place_on_axis(ended: list[Placed], first: int, step_s: int) -> list[Placed]:
    """Convert the ends of the rows' intervals to steps from ``first``."""
    by_ends: dict[int, NDArray[np.int64]] = {}  # The gauges of one table share their times.
    for record, ends in ended:
        if id(ends) not in by_ends:
            by_ends[id(ends)], off = np.divmod(ends - first, step_s)
            if off.any():
                raise RadarfloodError(
                    "{place}: this time falls between the {step} steps of the rest. Correct it, "
                    "or check `step` and `day_start`.",
                    place=record.sheet.where(record.rows[off.argmax()]),
                    step=describe_duration(step_s / 3600),
                )
    return [Placed(record, by_ends[id(ends)]) for record, ends in ended]


def _group_by_gauge(placed: list[Placed]) -> dict[str, list[Placed]]:
    by_gauge = defaultdict(list)
    for each in placed:
        by_gauge[each.record.station].append(each)
    return dict(by_gauge)


def _fill_unlisted(series: NDArray[np.float64], positions: list[NDArray]) -> None:
    """Set unlisted steps to 0 within each table. Between tables the gauge may not have worked."""
    is_dry = np.zeros(len(series), dtype=bool)
    for listed in positions:
        is_dry[listed.min() : listed.max()] = True
    is_dry[np.concatenate(positions)] = False
    series[is_dry] = 0


def _place_moving_sums(
    values: NDArray, parts_by_column: list[list[Placed]], step_h: float
) -> NDArray[np.float64]:
    """Return the largest moving sum, in mm, that ends within each step of (time, station)."""
    sliding = np.full(values.shape, np.nan)
    for column, parts in enumerate(parts_by_column):
        for record, positions in parts:
            if record.sliding is not None:
                depths = record.sliding * record.units.mm_per_step(step_h)
                np.fmax.at(sliding[:, column], positions, depths)
    return np.where(np.isnan(values), np.nan, sliding)


def check_size(times: int, gauges: int) -> None:
    if int(times) * gauges > MAX_VALUES:
        raise RadarfloodError(
            "The tables span {times:,} steps at {gauges:,} gauges, above the limit of "
            "{limit:,} values. Look for a mistyped year, or give fewer gauges.",
            times=times,
            gauges=gauges,
            limit=MAX_VALUES,
        )


def place_depths(
    placed: Sequence[Placed],
    columns: Sequence[int],
    hours: Sequence[float],
    shape: tuple[int, int],
    are_summed: bool = False,
) -> NDArray[np.float64]:
    """Put each record's depths, in mm, into its column of an array of ``shape``.

    ``hours`` is each record's duration. Values in one place must agree, unless ``are_summed``.
    """
    values = np.full(shape, np.nan, order="F")  # Each column's values lie together.
    for (_, positions), column in zip(placed, columns, strict=True) if are_summed else ():
        values[positions, column] = 0
    for number, (record, positions) in enumerate(placed):
        series, depths = (
            values[:, columns[number]],
            screening.to_checked_depths(record, hours[number]),
        )
        if are_summed:
            np.add.at(series, positions, depths)
            continue
        known = np.flatnonzero(~np.isnan(depths))
        at, depths = positions[known], depths[known]
        series[at] = np.where(np.isnan(series[at]), depths, series[at])
        if len(conflicts := known[np.abs(series[at] - depths) > 1e-6]):
            same = [placed[n] for n in range(number + 1) if columns[n] == columns[number]]
            raise _conflict_error(same, conflicts, hours[number])
    return values.round(9) if are_summed else values


def _conflict_error(placed: list[Placed], conflicts: NDArray, hours: float) -> RadarfloodError:
    """Name two values for the place of the first of the last record's ``conflicts``."""
    position = placed[-1].positions[conflicts[0]]
    found = [
        (record.values[at] * record.units.mm_per_step(hours), record, at)
        for record, positions in placed
        for at in np.flatnonzero((positions == position) & ~np.isnan(record.values))
    ]
    pair = found[0], next(each for each in found if abs(each[0] - found[0][0]) > 1e-6)
    one, other = (
        Text("{depth:g} mm in {place}", depth=depth, place=record.where(at))
        for depth, record, at in pair
    )
    may_be_summer_time = pair[0][1] is pair[1][1] and hours <= 1 and len(conflicts) * hours <= 100
    advice = Text(" If summer time repeats the hour, give `timezone`, like Europe/Vienna.")
    return RadarfloodError(
        "The values of {station} conflict for one time: {one}, but {other} ({count:,} in that "
        "table). Remove the wrong one, or rename one gauge.{advice}",
        station=placed[-1].record.station,
        one=one,
        other=other,
        count=len(conflicts),
        advice=advice if may_be_summer_time else "",
    )
