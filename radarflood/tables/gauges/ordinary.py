"""Ordinary tables: wide or long, by time or by year."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.depths import parse_units
from radarflood.core.messages import short_list, warn
from radarflood.core.times import JAPAN_TIME
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges import conventions, headings
from radarflood.tables.gauges.dates import parse_each
from radarflood.tables.gauges.header import Table, find_table
from radarflood.tables.gauges.record import ReaderOptions, Record, Times, read_values
from radarflood.tables.gauges.stated_units import units_in, units_of_column, units_of_rows
from radarflood.tables.names import gauge_name
from radarflood.tables.sheets import Sheet, to_number

_YES_OR_NO = ("true", "false", "yes", "no")
_ONE_GAUGE = "rain"  # The name of a gauge whose columns are durations.


def read_ordinary(sheet: Sheet, options: ReaderOptions) -> list[Record]:
    table = conventions.with_rain_rows(find_table(sheet))
    sheet, columns, times = table.sheet, _rain_columns(table, options), _times(table, options)
    if "place" in table.roles and "station" not in table.roles and len(columns) == 1:
        table = replace(table, roles=table.roles | {"station": table.roles["place"]})
    names = table.names[columns]
    if "station" in table.roles and len(columns) > 1 and not times.is_annual:
        raise RadarfloodError(
            f"In {sheet.name}, {short_list(names, 20)} could each be the rain. Choose one with "
            "`column`."
        )
    decimal = sheet.decimal_mark(sheet.cells[:, columns][table.rows])
    durations = [
        headings.duration_in(name) if times.is_annual else None for name in table.headings[columns]
    ]
    is_one_gauge = all(durations) and len(set(durations)) == len(durations)
    records = []
    for column, name, duration in zip(columns, names, durations, strict=True):
        given, heading = parse_units(options.units or ""), table.headings[column]
        usual = given or units_of_column(table, column)
        by_row = units_of_rows(table, column) if "unit" in table.roles and not given else {}
        gauge = _ONE_GAUGE if is_one_gauge else gauge_name(name)
        for station, hours, unit, at in _parts(table, gauge, duration, times.is_annual, decimal):
            rows, units = table.rows[at], by_row.get(unit, usual)
            cells = sheet.cells[rows, column]
            values, aside = read_values(sheet, rows, cells, name, decimal, options)
            record = Record(station, sheet, rows, times.at(at), values, units, hours, aside)
            record.heading = heading
            record.is_bare_rate = headings.is_rate(heading) and not (given or units.per_hours)
            records.append(conventions.as_meant(record, table, column, options))
    return records


def _parts(
    table: Table, station: str, hours: float | None, is_annual: bool, decimal: str
) -> Iterator[tuple[str, float | None, str, NDArray]]:
    """Each gauge, duration and unit in one column of values, with the positions of its rows."""
    if not table.roles.keys() & {"station", "duration", "used", "unit"}:
        yield station, hours, "", np.arange(len(table.rows))
        return
    keys = pd.DataFrame({"station": station, "hours": hours or 0.0}, index=range(len(table.rows)))
    keys["unit"] = _units(table) if "unit" in table.roles else ""
    if "station" in table.roles:
        keys["station"] = _stations(table)
    if "duration" in table.roles and is_annual:
        keys["hours"] = _hours(table, decimal)
    if "used" in table.roles:
        keys = keys[[text.lower() not in ("false", "0", "no") for text in table.cells("used")]]
    for (name, duration, unit), part in keys.groupby(["station", "hours", "unit"], sort=False):
        yield name, duration or None, unit, part.index.to_numpy()


def _rain_columns(table: Table, options: ReaderOptions) -> list[int]:
    sheet, names = table.sheet, table.headings
    others = [column for column in range(len(names)) if column not in table.roles.values()]
    if nameless := [c for c in others if not names[c] and c > min(table.roles.values())]:
        row = int(np.flatnonzero(sheet.cells[:, nameless[0]] != "")[-1])
        raise RadarfloodError(
            f"{sheet.where(row)} has a value under no heading. Name its column, or if a decimal "
            "comma split a number, save the file with another separator."
        )
    others = [column for column in others if names[column]]
    chosen = headings.columns_named(sheet, table.names, options.column)
    if keys := [c for role, c in table.roles.items() if c in chosen and " " not in role]:
        raise RadarfloodError(
            f"In {sheet.name}, {names[keys[0]]} is not a column of values. Give `column` from "
            f"{short_list(table.names[others], 30)}."
        )
    meanings = {column: f"{names[column]} {table.legend(column)}".strip() for column in others}
    numeric = [c for c in others if sheet.cells[table.rows[0], c].lower() not in _YES_OR_NO]
    columns = (
        chosen
        or [column for column in numeric if headings.is_rain(meanings[column])]
        or [column for column in numeric if not headings.is_not_rain(meanings[column])]
    )
    if not chosen:
        columns = _without_rates(table, columns)
    if not columns:
        raise RadarfloodError(
            f"{sheet.name} holds {short_list(meanings.values()) or 'only times'}, not rain. Give a "
            "file of rain, or choose its column with `column`."
        )
    if twice := [name for name, count in Counter(table.names[columns]).items() if count > 1]:
        raise RadarfloodError(
            f"{sheet.name} has several columns named {twice[0]}. Give each gauge its own name; "
            "give a JMA download with its header rows as they came."
        )
    # A second column that looks like a time may be a gauge, such as Date in Hokkaido.
    spare = [column for role, column in table.roles.items() if " " in role]
    spare += [table.roles["place"]] if "place" in table.roles and len(columns) > 1 else []
    if not chosen and (passed := sorted({*others, *spare} - set(columns))):
        warn(
            "These columns are not read as rain: {columns}. `column` chooses others.",
            columns=short_list(names[passed], 8),
        )
    if not chosen and (unsure := [c for c in columns if headings.could_be_other(names[c])]):
        warn(
            "These columns are read as gauges, though their names could mean something else: "
            "{columns}. `column` chooses the gauges.",
            columns=short_list(names[unsure], 8),
        )
    return columns


def _without_rates(table: Table, columns: list[int]) -> list[int]:
    """A weather station's peak rate stands beside its rain, and is no second gauge."""
    names = table.headings
    bare = [c for c in columns if headings.is_rate(names[c]) and not units_in(names[c]).per_hours]
    return [c for c in columns if c not in bare] or columns


def _units(table: Table) -> NDArray[np.object_]:
    """Where the table has only one, a blank means it too."""
    cells = table.cells("unit")
    stated = set(cells) - {""}
    return np.full(len(cells), stated.pop(), dtype=object) if len(stated) == 1 else cells


def _times(table: Table, options: ReaderOptions) -> Times:
    """With what their headings say of the zone and the stamp."""
    times = headings.times_of(table.sheet, table.rows, table.roles, options.date_order)
    if times.offsets_s is None and not times.is_annual:
        times = replace(times, offsets_s=conventions.zone_offsets(table))
    words = " ".join(headings.words(table.headings[column]) for column in table.roles.values())
    zone = "UTC" if "utc" in words else JAPAN_TIME if re.search("jst|[年日時]", words) else None
    return replace(times, zone=zone, ends=times.ends or bool(re.search(r"\bend(ing)?\b", words)))


def _stations(table: Table) -> NDArray[np.object_]:
    names = table.cells("station")
    if len(blank := table.rows[names == ""]):
        raise RadarfloodError(f"{table.sheet.where(blank[0])} names no gauge. Fill it in.")
    codes, distinct = pd.factorize(names)
    return np.array([gauge_name(name) for name in distinct], dtype=object)[codes]


def _hours(table: Table, decimal: str) -> NDArray[np.float64]:
    per_hour = 60 if "min" in table.headings[table.roles["duration"]].lower() else 1

    def parse(text: str) -> float | None:
        bare = to_number(text, decimal)
        hours = headings.duration_in(text) if bare is None else bare / per_hour
        return hours if hours and 0 < hours < np.inf else None

    cells = table.cells("duration")
    codes, hours = parse_each(table.sheet, table.rows, cells, parse, "a duration")
    return np.array(hours)[codes]
