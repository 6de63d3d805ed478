"""Read an ordinary table or a calendar, as a record for each gauge and duration."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.tables.columns import warn_of_total_rows
from radarflood.tables.gauges.layouts import annual, flags, rain_columns
from radarflood.tables.gauges.layouts.calendars import settle_blank_cells, unfold_calendar
from radarflood.tables.gauges.layouts.column_units import settle_units
from radarflood.tables.gauges.layouts.conventions import apply_conventions
from radarflood.tables.gauges.layouts.header import find_tables, no_header_error
from radarflood.tables.gauges.layouts.table import GaugeTable
from radarflood.tables.gauges.layouts.time_columns import read_time_columns
from radarflood.tables.gauges.layouts.title_facts import apply_title_period, warn_of_doubtful_title
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.parsing.headings import parse_heading
from radarflood.tables.gauges.parsing.titles import parse_name
from radarflood.tables.gauges.record import ONE_GAUGE, Reading, Record, RowTimes, read_values
from radarflood.tables.sheets import Sheet, restore_gauge_name

_WIDE = Text("layout|a column for each gauge")
_LONG = Text("layout|a row for each gauge and time")


class _OtherNames(NamedTuple):
    """The names that may tell gauges apart, in the order in which they are tried."""

    stated: str
    title: str
    sheet: str
    file: str


def read_ordinary(sheet: Sheet, reading: Reading) -> list[Record]:
    calendar = unfold_calendar(sheet, reading)
    if not (tables := [calendar] if calendar else find_tables(sheet)):
        raise no_header_error(sheet)
    return [record for table in tables for record in _read_table(table, reading)]


def _read_table(table: GaugeTable, reading: Reading) -> list[Record]:
    table = rain_columns.select_rain_rows(table, reading.description)
    columns = rain_columns.find_rain_columns(table, reading)
    if "place" in table.roles and "station" not in table.roles and len(columns) == 1:
        table = replace(table, roles=table.roles | {"station": table.roles["place"]})
    if (times := annual.read_years(table, columns)) is None:
        table, times = read_time_columns(table, reading)
        times = annual.to_years_if_annual(table, columns, times)
    if times.is_annual:
        gauges = annual.find_column_durations(table, columns, reading)
        if any(duration for _, duration in gauges.values()):
            table = _drop_storm_lengths(table, times)
    else:
        gauges = _find_series_columns(table, columns, times, reading)
    if table.across:
        settle_blank_cells(table, times, reading)

    flag_columns = flags.assign_flag_columns(table, list(gauges))
    _describe(table, list(gauges), set().union(*flag_columns.values()), times, reading)
    warn_of_doubtful_title(table, list(gauges), times, reading)
    decimal = table.sheet.detect_decimal_mark(table.sheet.take(table.rows, gauges))
    groups = list(_group_rows(table, times, decimal, reading))
    records = []
    for column, (gauge, duration) in gauges.items():
        units = settle_units(table, column, reading)
        for station, row_duration, unit, rows, own_times in groups:
            name = station or gauge
            quality, is_flagged = flags.read_flags(table, rows, flag_columns[column], name)
            values, rejected = read_values(
                table.sheet, rows, column, table.names[column], decimal, reading.options, quality
            )
            record = Record(
                name, table.sheet, rows, column, own_times, values, rejected, units[unit]
            )
            record = _apply_heading(record, table, row_duration or duration, reading)
            if not times.is_annual:
                record = apply_title_period(record, table, reading)
            if not station and (not record.heading.name or gauge == ONE_GAUGE):
                record.other_names = _list_other_names(table, reading)
            records.append(record := apply_conventions(record, table, reading.options))
            flags.warn_of_unknown_flags(record, is_flagged)
    return records


def _drop_storm_lengths(table: GaugeTable, times: RowTimes) -> GaugeTable:
    """Leave a column of durations unread if it gives the length of each year's storm.

    The durations of maxima recur from year to year, and the lengths of storms do not.
    """
    roles = table.roles.keys() & {"duration", "period"}
    gauges, durations = table.number_rows("station"), table.count_groups("station", *roles)
    gauge_years, gauge_count = len(set(zip(gauges, times.seconds, strict=True))), gauges.max() + 1
    rows_if_recurring = gauge_years * durations / gauge_count
    is_one_a_year = len(table.rows) == gauge_years
    if durations > gauge_count and (is_one_a_year or len(table.rows) < rows_if_recurring / 4):
        return replace(table, roles={r: c for r, c in table.roles.items() if r not in roles})
    return table


def _find_series_columns(
    table: GaugeTable, columns: list[int], times: RowTimes, reading: Reading
) -> dict[int, tuple[str, annual.Duration | None]]:
    """Return the gauge of each column to read, with a duration if it holds each day's maximum."""
    options, step_s = reading.options, times.spacing_s
    if step_s and not options.column:
        columns = rain_columns.drop_other_periods(table, columns, options.step_s or step_s)
    if (step_s or DAY_S) >= DAY_S and not (options.numbered_columns or options.column):
        rain_columns.warn_of_numbered_gauges(table, columns)
    headings = {column: parse_heading(table.headings[column]) for column in columns}
    maxima = [c for c in columns if rain_columns.is_daily_maximum(headings[c], step_s)]
    totals = [column for column in columns if column not in maxima]
    if "station" in table.roles and len(totals) > 1:
        raise RadarfloodError(
            "In {file}, {columns} could each be the rain. Choose one with `column`.",
            file=table.sheet.name,
            columns=short_list(table.names[totals], 20),
        )
    names = table.name_gauges(columns)
    # A column of maxima belongs to the gauge whose totals have the same name.
    owners = {headings[column].name: names[column] for column in (*maxima, *totals)}
    return {column: (names[column], None) for column in totals} | {
        column: (owners[headings[column].name], annual.Duration(headings[column].duration_h or 0))
        for column in maxima
    }


def _describe(
    table: GaugeTable, columns: list[int], flag_columns: set[int], times: RowTimes, reading: Reading
) -> None:
    if times.is_annual:
        reading.description.record("layout", Text("layout|annual maxima"), "stamps")
    elif not table.across:
        reading.description.record(
            "layout", _LONG if "station" in table.roles else _WIDE, "heading"
        )
    rain_columns.describe_columns(table, columns, flag_columns, reading)
    if table.total_rows:
        warn_of_total_rows(map(table.sheet.where, table.total_rows))
        reading.description.record("unused", Text("rows of totals"), "heading")


def _group_rows(
    table: GaugeTable, times: RowTimes, decimal: str, reading: Reading
) -> Iterator[tuple[str, annual.Duration | None, str, NDArray, RowTimes]]:
    """Yield each group's gauge, duration, unit, rows and times. The first three may be empty."""
    durations = annual.read_row_durations(table, decimal, reading) if times.is_annual else None
    if durations is None and not table.roles.keys() & {"station", "used", "unit"}:
        yield "", None, "", table.rows, times
        return
    keys = pd.DataFrame({"station": "", "hours": 0.0, "days": 0.0}, index=range(len(table.rows)))
    keys["unit"] = table.cells("unit") if "unit" in table.roles else ""
    if "station" in table.roles:
        keys["station"] = _read_station_column(table)
    if durations is not None:
        keys[["hours", "days"]] = durations
    if "used" in table.roles:
        keys = keys[[text.lower() not in ("false", "0", "no") for text in table.cells("used")]]
    for (station, hours, days, unit), part in keys.groupby(list(keys), sort=False):
        at = part.index.to_numpy()
        duration = annual.Duration(hours, bool(days)) if hours else None
        yield station, duration, unit, table.rows[at], times.select(at)


def _read_station_column(table: GaugeTable) -> NDArray[np.object_]:
    names = table.cells("station")
    if len(blank := table.rows[names == ""]):
        raise RadarfloodError(
            "{place} names no gauge. Fill it in.", place=table.sheet.where(blank[0])
        )
    codes, distinct = pd.factorize(names)
    return np.array([restore_gauge_name(name) for name in distinct], dtype=object)[codes]


def _apply_heading(
    record: Record, table: GaugeTable, duration: annual.Duration | None, reading: Reading
) -> Record:
    """Add what the column's heading says of the time that a value covers."""
    heading, times = parse_heading(table.headings[record.column]), record.times
    record.heading = heading
    record.lacks_time_base = heading.is_rate and not (
        reading.options.units or record.units.per_hours
    )
    if duration:
        record.duration_h, record.by_calendar_day = duration
        record.days = None if times.is_annual else np.ones(len(record.rows), dtype=np.int64)
    elif heading.duration_h:
        record.period = Statement(round(3600 * heading.duration_h), "heading", heading.text)
        follows_name = heading.name and f"{heading.name[-1]}日" in heading.text
        record.is_period_certain = heading.quantity == "rain" and not follows_name
    if heading.day_start_s is not None:
        stated = Statement(heading.day_start_s, "heading")
    elif reading.file.day_start_s is not None:
        stated = Statement(reading.file.day_start_s, "title", reading.file.notes_sheet)
    else:
        return record
    if not times.is_annual:
        record.times = replace(times, day_starts=(*times.day_starts, stated))
    return record


def _list_other_names(table: GaugeTable, reading: Reading) -> tuple[str, ...]:
    """List the names that the title, the sheet and the file offer for a column headed like 雨量."""
    title, sheet_name = table.title, parse_name(table.sheet.title or "").name
    if not table.across:
        in_subject = title.name if title.name in title.subject else ""
        return _OtherNames(stated=title.station, title=in_subject, sheet=sheet_name, file="")
    if title.station:
        return ()  # The calendar already has that name.
    return _OtherNames(stated="", title=title.name, sheet=sheet_name, file=reading.file.name)
