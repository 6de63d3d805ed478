"""Ordinary tables: wide or long, by time or by year."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import listing, warn
from radarflood.core.times import JAPAN_TIME
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges import headings
from radarflood.tables.gauges.dates import parse_each
from radarflood.tables.gauges.header import Table, find_table
from radarflood.tables.gauges.record import Options, Record, Times, read_values
from radarflood.tables.sheets import Sheet, to_number

_ONE_GAUGE = "rain"  # The name of a gauge whose columns are durations.


def read_ordinary(sheet: Sheet, options: Options) -> list[Record]:
    table = find_table(sheet)
    sheet, columns, times = table.sheet, _rain_columns(table), _times(table, options)
    names = table.headings[columns]
    if "station" in table.roles and len(columns) > 1 and not times.is_annual:
        raise RadarfloodError(
            f"In {sheet.name}, {listing(names)} could each be the rain. Keep one."
        )
    decimal = sheet.decimal_mark(sheet.cells[table.rows][:, columns])
    durations = [headings.duration_in(name) if times.is_annual else None for name in names]
    is_one_gauge = all(durations) and len(set(durations)) == len(durations)
    records = []
    for column, name, duration in zip(columns, names, durations, strict=True):
        units, gauge = headings.units_in(name, options.units), _ONE_GAUGE if is_one_gauge else name
        for station, hours, at in _parts(table, gauge, duration, times.is_annual, decimal):
            rows = table.rows[at]
            values, aside = read_values(sheet, rows, sheet.cells[rows, column], decimal, options)
            records.append(Record(station, sheet, rows, times.at(at), values, units, hours, aside))
    return records


def _parts(
    table: Table, station: str, hours: float | None, is_annual: bool, decimal: str
) -> Iterator[tuple[str, float | None, NDArray]]:
    """Each gauge and duration in one column of values, with the positions of its rows."""
    keys = pd.DataFrame({"station": station, "hours": hours or 0.0}, index=range(len(table.rows)))
    if "station" in table.roles:
        keys["station"] = _stations(table)
    if "duration" in table.roles and is_annual:
        keys["hours"] = _hours(table, decimal)
    if "used" in table.roles:
        keys = keys[[text.lower() not in ("false", "0", "no") for text in table.cells("used")]]
    for (name, duration), part in keys.groupby(["station", "hours"], sort=False):
        yield name, duration or None, part.index.to_numpy()


def _rain_columns(table: Table) -> list[int]:
    sheet, names = table.sheet, table.headings
    others = [column for column in range(len(names)) if column not in table.roles.values()]
    if nameless := [c for c in others if not names[c] and c > min(table.roles.values())]:
        row = int(np.flatnonzero(sheet.cells[:, nameless[0]] != "")[-1])
        raise RadarfloodError(
            f"{sheet.where(row)} has a value under no heading. Name its column, or if a decimal "
            "comma split a number, save the file with another separator."
        )
    others = [column for column in others if names[column]]
    columns = [column for column in others if headings.is_rain(names[column])]
    columns = columns or [column for column in others if not headings.is_not_rain(names[column])]
    if not columns:
        raise RadarfloodError(
            f"{sheet.name} holds {listing(names[others]) or 'only times'}, not rain. Give a "
            "file of rain, or name its column rain_mm."
        )
    if twice := [name for name, count in Counter(names[columns]).items() if count > 1]:
        raise RadarfloodError(
            f"{sheet.name} has several columns named {twice[0]}. Give each gauge its own name; "
            "give a JMA download with its header rows as they came."
        )
    # A second column that looks like a time may be a gauge, such as Date in Hokkaido.
    spare = [column for role, column in table.roles.items() if " " in role]
    if passed := sorted({*others, *spare} - set(columns)):
        warn("These columns are not read as rain: {columns}.", columns=listing(names[passed], 8))
    return columns


def _times(table: Table, options: Options) -> Times:
    """With what their headings say of the zone and the stamp."""
    times = headings.times_of(table.sheet, table.rows, table.roles, options.date_order)
    words = " ".join(headings.words(table.headings[column]) for column in table.roles.values())
    zone = "UTC" if "utc" in words else JAPAN_TIME if re.search("jst|[年日時]", words) else None
    return replace(times, zone=zone, ends=times.ends or bool(re.search(r"\bend(ing)?\b", words)))


def _stations(table: Table) -> NDArray[np.object_]:
    names = table.cells("station")
    if len(blank := table.rows[names == ""]):
        raise RadarfloodError(f"{table.sheet.where(blank[0])} names no gauge. Fill it in.")
    return names


def _hours(table: Table, decimal: str) -> NDArray[np.float64]:
    per_hour = 60 if "min" in table.headings[table.roles["duration"]].lower() else 1

    def parse(text: str) -> float | None:
        bare = to_number(text, decimal)
        hours = headings.duration_in(text) if bare is None else bare / per_hour
        return hours if hours and hours > 0 else None

    cells = table.cells("duration")
    codes, hours = parse_each(table.sheet, table.rows, cells, parse, "a duration")
    return np.array(hours)[codes]
