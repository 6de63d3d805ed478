"""Read ordinary tables of rain or annual maxima, with a column for each gauge or in long form.

The tables of NOAA, USGS, KNMI and Australia's BoM are ordinary ones with a few extra conventions.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.core.times import JAPAN_TIME, parse_utc_offset
from radarflood.core.units import Units, parse_units
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges import headings
from radarflood.tables.gauges.dates import DAY_S, ZONE_PATTERN, parse_cells
from radarflood.tables.gauges.header import (
    GaugeTable,
    find_table,
    find_units,
    read_column_units,
    read_row_units,
)
from radarflood.tables.gauges.headings import is_not_rain, is_rain, to_words
from radarflood.tables.gauges.mlit import apply_mlit_flags
from radarflood.tables.gauges.record import ReaderOptions, Record, RowTimes, read_values
from radarflood.tables.sheets import Sheet, restore_gauge_name, to_number

_YES_OR_NO = ("true", "false", "yes", "no")
_ONE_GAUGE = "rain"  # The name of a gauge whose columns are durations.
_GHCN_STATION = re.compile(r"(GHCND:)?[A-Z]{2}[0-9A-Z]{9}")
_GHCN_ELEMENTS = {"TMAX", "TMIN", "SNWD", "PRCP_ATTRIBUTES"}
_US_ZONES = {"AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}
_US_ZONES |= {name.replace("ST", "DT"): hours + 1 for name, hours in _US_ZONES.items()}
_TRACE = re.compile(r"-1 (for|voor) ?<")


def read_ordinary(sheet: Sheet, options: ReaderOptions) -> list[Record]:
    table = _select_rain_rows(find_table(sheet))
    sheet, columns = table.sheet, _find_rain_columns(table, options)
    times = _read_times_and_zone(table, options)
    if "place" in table.roles and "station" not in table.roles and len(columns) == 1:
        table = replace(table, roles=table.roles | {"station": table.roles["place"]})
    names = table.names[columns]
    if "station" in table.roles and len(columns) > 1 and not times.is_annual:
        raise RadarfloodError(
            f"In {sheet.name}, {short_list(names, 20)} could each be the rain. Choose one with "
            "`column`."
        )
    decimal = sheet.detect_decimal_mark(sheet.cells[:, columns][table.rows])
    texts = table.headings[columns]
    durations = [headings.find_duration(text) if times.is_annual else None for text in texts]
    is_one_gauge = all(durations) and len(set(durations)) == len(durations)
    records = []
    for column, name, duration in zip(columns, names, durations, strict=True):
        given, heading = parse_units(options.units or ""), table.headings[column]
        column_units = given or read_column_units(table, column)
        by_row = read_row_units(table, column) if "unit" in table.roles and not given else {}
        gauge = _ONE_GAUGE if is_one_gauge else restore_gauge_name(name)
        groups = _group_rows(table, gauge, duration, times.is_annual, decimal)
        for station, hours, unit, at in groups:
            rows, units = table.rows[at], by_row.get(unit, column_units)
            cells = sheet.cells[rows, column]
            values, rejected = read_values(sheet, rows, cells, name, decimal, options)
            record = Record(station, sheet, rows, times.select(at), values, units, hours, rejected)
            record.heading = heading
            record.lacks_time_base = headings.is_rate(heading) and not (given or units.per_hours)
            records.append(_apply_conventions(record, table, column, options))
    return records


def _group_rows(
    table: GaugeTable, station: str, hours: float | None, is_annual: bool, decimal: str
) -> Iterator[tuple[str, float | None, str, NDArray]]:
    """Yield each gauge, duration and unit in one column of values, with its row positions."""
    if not table.roles.keys() & {"station", "duration", "used", "unit"}:
        yield station, hours, "", np.arange(len(table.rows))
        return
    keys = pd.DataFrame({"station": station, "hours": hours or 0.0}, index=range(len(table.rows)))
    keys["unit"] = _read_unit_column(table) if "unit" in table.roles else ""
    if "station" in table.roles:
        keys["station"] = _read_station_column(table)
    if "duration" in table.roles and is_annual:
        keys["hours"] = _read_duration_column(table, decimal)
    if "used" in table.roles:
        keys = keys[[text.lower() not in ("false", "0", "no") for text in table.cells("used")]]
    for (name, duration, unit), part in keys.groupby(["station", "hours", "unit"], sort=False):
        yield name, duration or None, unit, part.index.to_numpy()


def _find_rain_columns(table: GaugeTable, options: ReaderOptions) -> list[int]:
    sheet, names = table.sheet, table.headings
    others = [column for column in range(len(names)) if column not in table.roles.values()]
    if nameless := [c for c in others if not names[c] and c > min(table.roles.values())]:
        row = int(np.flatnonzero(sheet.cells[:, nameless[0]] != "")[-1])
        raise RadarfloodError(
            f"{sheet.where(row)} has a value under no heading. Name its column, or if a decimal "
            "comma split a number, save the file with another separator."
        )
    others = [column for column in others if names[column]]
    chosen = headings.find_columns(sheet, table.names, options.column)
    if keys := [c for role, c in table.roles.items() if c in chosen and " " not in role]:
        raise RadarfloodError(
            f"In {sheet.name}, {names[keys[0]]} is not a column of values. Give `column` from "
            f"{short_list(table.names[others], 30)}."
        )
    meanings = {column: f"{names[column]} {table.description(column)}".strip() for column in others}
    numeric = [c for c in others if sheet.cells[table.rows[0], c].lower() not in _YES_OR_NO]
    columns = (
        chosen
        or [column for column in numeric if is_rain(meanings[column])]
        or [column for column in numeric if not is_not_rain(meanings[column])]
    )
    if not chosen:
        columns = _drop_peak_rates(table, columns)
    if not columns:
        raise RadarfloodError(
            f"{sheet.name} holds {short_list(meanings.values()) or 'only times'}, not rain. Give a "
            "file of rain, or choose its column with `column`."
        )
    if repeated := [name for name, count in Counter(table.names[columns]).items() if count > 1]:
        raise RadarfloodError(
            f"{sheet.name} has several columns named {repeated[0]}. Give each gauge its own name; "
            "give a JMA download with its header rows unchanged."
        )
    # A second column headed Date may be a gauge: Date (伊達) is a city.
    repeated_labels = [column for role, column in table.roles.items() if " " in role]
    repeated_labels += [table.roles["place"]] if "place" in table.roles and len(columns) > 1 else []
    if not chosen and (unread := sorted({*others, *repeated_labels} - set(columns))):
        headings.warn_of_unread_columns(names[unread])
    if not chosen and (ambiguous := [c for c in columns if headings.is_ambiguous_name(names[c])]):
        warn(
            "These columns are read as gauges, though their names could mean something else: "
            "{columns}. `column` chooses the gauges.",
            columns=short_list(names[ambiguous], 8),
        )
    return columns


def _drop_peak_rates(table: GaugeTable, columns: list[int]) -> list[int]:
    """Drop a rate that does not say per what time. Beside the rain it is a peak rate."""
    names = table.headings
    bare = [c for c in columns if headings.is_rate(names[c]) and not find_units(names[c]).per_hours]
    return [c for c in columns if c not in bare] or columns


def _read_unit_column(table: GaugeTable) -> NDArray[np.object_]:
    """Return each row's unit. If the table states only one unit, blank cells take it too."""
    cells = table.cells("unit")
    stated = set(cells) - {""}
    return np.full(len(cells), stated.pop(), dtype=object) if len(stated) == 1 else cells


def _read_times_and_zone(table: GaugeTable, options: ReaderOptions) -> RowTimes:
    """Read the times, and from their headings the zone and whether a time ends its interval."""
    times = headings.read_time_columns(table.sheet, table.rows, table.roles, options.date_order)
    if times.offsets_s is None and not times.is_annual:
        times = replace(times, offsets_s=_read_zone_offsets(table))
    text = " ".join(to_words(table.headings[column]) for column in table.roles.values())
    zone = "UTC" if "utc" in text else JAPAN_TIME if re.search("jst|[年日時]", text) else None
    marks_end = times.marks_end or bool(re.search(r"\bend(ing)?\b", text))
    return replace(times, zone=zone, marks_end=marks_end)


def _read_station_column(table: GaugeTable) -> NDArray[np.object_]:
    names = table.cells("station")
    if len(blank := table.rows[names == ""]):
        raise RadarfloodError(f"{table.sheet.where(blank[0])} names no gauge. Fill it in.")
    codes, distinct = pd.factorize(names)
    return np.array([restore_gauge_name(name) for name in distinct], dtype=object)[codes]


def _read_duration_column(table: GaugeTable, decimal: str) -> NDArray[np.float64]:
    per_hour = 60 if "min" in table.headings[table.roles["duration"]].lower() else 1

    def parse(text: str) -> float | None:
        bare = to_number(text, decimal)
        hours = headings.find_duration(text) if bare is None else bare / per_hour
        return hours if hours and 0 < hours < np.inf else None

    return parse_cells(table.sheet, table.rows, table.cells("duration"), parse, "a duration")


def _select_rain_rows(table: GaugeTable) -> GaugeTable:
    """Keep only the rain, if the table has a row for each element such as PRCP or TMAX."""
    if "element" not in table.roles:
        return table
    elements = table.cells("element")
    listed = pd.unique(elements)
    wanted = [name for name in listed if is_rain(name)]
    is_code = len(listed) == 1 and not is_not_rain(listed[0])
    if is_code and any(map(is_rain, table.headings)):
        return table
    if len(wanted) != 1:
        raise RadarfloodError(
            f"In {table.sheet.name}, {table.headings[table.roles['element']]} lists "
            f"{short_list(listed, 10)}. Keep the rows of one kind of rain, named like PRCP."
        )
    if others := [name for name in listed if name not in wanted]:
        warn("These elements are not read as rain: {names}.", names=short_list(others, 8))
    names, roles = table.headings.copy(), dict(table.roles)
    names[[bool(re.fullmatch("(data ?)?value|値", to_words(h))) for h in names]] = wanted[0]
    # GHCN's observation time varies and is often blank, so it is not used as the time stamp.
    if "time" in roles and "date" in roles and to_words(names[roles["time"]]) == "obs time":
        roles["observed"] = roles.pop("time")
    return replace(table, headings=names, roles=roles, rows=table.rows[elements == wanted[0]])


def _read_zone_offsets(table: GaugeTable) -> NDArray[np.int64] | None:
    """Read offsets from UTC, in seconds, from the table's column of zones if it has one."""
    if "zone" not in table.roles:
        return None
    zones = table.cells("zone")
    # CST may also be China's, so US names need USGS's heading or a change to summer time.
    is_us = table.headings[table.roles["zone"]] == "tz_cd" or len(set(zones)) > 1

    def parse(text: str) -> int | None:
        if re.fullmatch(ZONE_PATTERN, text, re.I):
            return parse_utc_offset(text)
        return 3600 * _US_ZONES[text] if is_us and text in _US_ZONES else None

    if len(set(zones)) == 1 and not re.fullmatch(ZONE_PATTERN, zones[0], re.I) and not is_us:
        return None
    return parse_cells(table.sheet, table.rows, zones, parse, "a zone like +09:00")


def _apply_conventions(
    record: Record, table: GaugeTable, column: int, options: ReaderOptions
) -> Record:
    """Apply trace codes, multi-day totals and quality flags to the record of one column."""
    if _TRACE.search(table.description(column)):
        record = replace(record, values=np.where(record.values == -1, 0, record.values))
    if "period" in table.roles and not record.times.is_annual:
        record = _mask_multiday_totals(record, table.roles["period"])
    if table.headings[column].upper() == "PRCP":
        record = _apply_ghcn(record, table, column, options)
    return apply_mlit_flags(record, table, column)


def _mask_multiday_totals(record: Record, column: int) -> Record:
    cells, seconds = record.sheet.cells[record.rows, column], record.times.seconds
    days = parse_cells(
        record.sheet, record.rows, cells, lambda text: to_number(text or "1"), "a count of days"
    )
    values = record.values.copy()
    if len(long := np.flatnonzero((days > 1) & (values > 0))):
        largest = long[np.argsort(-values[long], kind="stable")]
        warn(
            "{station}: these totals cover several days, and those days are treated as missing. "
            "Check whether they held a year's largest rain: {values}.",
            station=record.station,
            values=record.describe_values(largest),
        )
        for at in long:
            values[(seconds <= seconds[at]) & (seconds > seconds[at] - days[at] * DAY_S)] = np.nan
    return replace(record, values=values)


def _apply_ghcn(record: Record, table: GaugeTable, column: int, options: ReaderOptions) -> Record:
    """Reject the values that failed GHCN-Daily's checks, and read its integers as 0.1 mm."""
    names = [to_words(heading) for heading in table.headings]
    cells = table.sheet.cells[record.rows]
    failed = np.zeros(len(cells), dtype=bool)
    if "q flag" in names:
        failed = cells[:, names.index("q flag")] != ""
    elif "prcp attributes" in names:
        marks = cells[:, names.index("prcp attributes")]
        failed = np.array([bool(re.match("[A-Z]?,[A-Z],", mark)) for mark in marks])
    if (failed := failed & ~np.isnan(record.values)).any() and 2 not in options.quality:
        record.rejected[2] += int(failed.sum())
        record = replace(record, values=np.where(failed, np.nan, record.values))

    if options.units or any(re.search("[.,]", text) for text in set(cells[:, column])):
        return record
    if any(_GHCN_STATION.fullmatch(cell) and cell[-5:].isdigit() for cell in cells[0]):
        warn(
            "{file} has GHCN-Daily's whole numbers, so its units are taken as 0.1 mm. Give "
            "`units=0.1mm` to confirm that, or `units=mm` if not.",
            file=table.sheet.name,
        )
        return replace(record, units=Units(0.1))
    if _GHCN_ELEMENTS & set(table.headings):
        warn(
            "{file} has GHCN-Daily's headings, under which whole numbers are 0.1 mm. Give "
            "`units=0.1mm` if so, or `units=mm` if not.",
            file=table.sheet.name,
        )
    return record
