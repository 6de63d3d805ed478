"""Find the discharge in one sheet, settle its units, and tell it from water levels."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.options.floods import DischargeReadingOptions
from radarflood.reading.description import Statement
from radarflood.tables.floods import extract_discharge_units
from radarflood.tables.gauges.layouts import flags
from radarflood.tables.gauges.layouts.calendars import unfold_calendar
from radarflood.tables.gauges.layouts.header import find_tables
from radarflood.tables.gauges.layouts.mlit import find_flagged_rows
from radarflood.tables.gauges.layouts.table import TIME_ROLES, GaugeTable
from radarflood.tables.gauges.layouts.time_columns import read_time_columns
from radarflood.tables.gauges.parsing.headings import Heading, find_columns, parse_heading
from radarflood.tables.gauges.parsing.vocabulary import RAIN, to_words
from radarflood.tables.gauges.record import Reading, Record, RowTimes, read_values
from radarflood.tables.sheets import Sheet, normalize

# These match the words of a heading or a title.
_DISCHARGE = re.compile(
    r"discharge|(?<!out)flow\b|\bq(obs| ?in)?\b|流入?量|流出量|abfluss|d[ée]bit"
)
_RELEASE = re.compile(r"outflow|release|\bq ?out\b|放流")
_LEVEL = re.compile(
    r"\b((stage|level|height|elevation)s?|pegel|wl|h)\b(?<!mm h)(?<!\d h)|wasserstand|水位|水深"
)
_DERIVED = re.compile(
    r"\b(specific|base|cd|code|depth|velocity|speed|storage)\b|比流量|基底|流出高|流速|貯水|貯留"
)
_UNITS_ARE = re.compile(r"(\bunits?|単位)\s*[:：=]\s*\S", re.I)
_NEUTRAL = ("", "value", "データ")


class NoDischargeError(RadarfloodError):
    """A sheet holds no discharge. Other sheets may."""


def read_sheet(
    sheet: Sheet, chosen: DischargeReadingOptions, reading: Reading, beside_rain: bool
) -> list[Record]:
    """Read the discharge of each table in a sheet, in m³/s. A record's station may be empty."""
    if found := find_flagged_rows(sheet):
        column = _choose_column(found.table, chosen.flow_column, beside_rain)
        reading.description.record("layout", Text("layout|MLIT's table"), "heading")
        times, quality = found.read_times(reading), found.read_quality(column)
        record = _read_column(found.table, column, times, quality, chosen, reading)
        return [replace(record, station=found.station if found.has_header else "")]

    # A calendar of rain is not even unfolded, since its reader would warn of its columns.
    may_be_calendar = not beside_rain or _DISCHARGE.search(_title(sheet, 1))
    calendar = unfold_calendar(sheet, reading, of_rain=False) if may_be_calendar else None
    if not (tables := [calendar] if calendar else find_tables(sheet)):
        raise NoDischargeError(
            "{file} has no rows of times and values. Give a table of discharge.", file=sheet.name
        )
    records = []
    for table in tables:
        column = _choose_column(table, chosen.flow_column, beside_rain)
        if table.count_groups("station", "element") > 1:
            raise RadarfloodError(
                "{file} has rows of several sites or quantities. Keep those of one discharge.",
                file=sheet.name,
            )
        table, times = read_time_columns(table, reading)
        site = table.title.station or (
            table.cells("station")[0] if "station" in table.roles else ""
        )
        flag_columns = flags.assign_flag_columns(table, [column])[column]
        quality = flags.read_flags(table, table.rows, flag_columns, site or table.names[column])[0]
        records.append(
            replace(_read_column(table, column, times, quality, chosen, reading), station=site)
        )
    return records


def _title(sheet: Sheet, rows: int) -> str:
    """Join the words of the sheet's name and its first rows, without MLIT's names of places."""
    lines = [" ".join(row) for row in sheet.cells[:rows] if not re.search("名$|記号$", row[0])]
    return to_words(" ".join([sheet.title or "", *lines]))


def _text_above(table: GaugeTable) -> str:
    if table.across:  # The unfolded calendar has lost its title's rows.
        return str(table.title.other_quantity or table.title.subject)
    return _title(table.sheet, _count_title_rows(table))


def _count_title_rows(table: GaugeTable) -> int:
    """Count the rows above the first that holds a part of several columns' headings."""
    for number, row in enumerate(table.sheet.cells[: table.rows[0]]):
        pairs = zip(row, table.headings, strict=False)
        if sum(bool(cell) and normalize(cell) in normalize(heading) for cell, heading in pairs) > 1:
            return number
    return int(table.rows[0])


def _choose_column(table: GaugeTable, name: str | None, beside_rain: bool) -> int:
    sheet, above = table.sheet, _text_above(table)
    words = {
        column: to_words(f"{heading} {table.explanation(column)}")
        for column, heading in enumerate(table.headings)
        if column not in table.roles.values() and not flags.is_flag_heading(heading)
    }
    if "element" in table.roles:
        above = to_words(table.cells("element")[0])
    is_level = {
        c: bool(_LEVEL.search(text) and not _DISCHARGE.search(text)) for c, text in words.items()
    }
    headed = [
        column
        for column, text in words.items()
        if _DISCHARGE.search(text) or extract_discharge_units(table.headings[column])[0]
        if not (_RELEASE.search(text) or _DERIVED.search(text))
    ]
    # Of the columns that name no quantity, the title may say what they are.
    unnamed = [
        column
        for column, text in words.items()
        if text in _NEUTRAL
        or not (
            parse_heading(table.headings[column]).quantity
            or is_level[column]
            or _RELEASE.search(text)
            or _DERIVED.search(text)
        )
    ]
    if name is not None and not table.across:
        columns = find_columns(sheet, table.names, [name])
    elif headed:
        # A dam's intakes have the units of a discharge, but not its name.
        columns = [column for column in headed if _DISCHARGE.search(words[column])] or headed
    else:
        is_other = beside_rain or RAIN.search(above) or table.title.other_quantity
        is_said = _DISCHARGE.search(above) or not is_other
        columns = unnamed if is_said and len(unnamed) == len(words) else []
    is_titled_level = _LEVEL.search(above) and not (headed or _DISCHARGE.search(above))
    is_of_dam = any(map(_RELEASE.search, words.values()))  # What it lacks is the inflow.
    if any(map(is_level.get, columns or (() if is_of_dam else words))) or (
        is_titled_level and unnamed
    ):
        raise NoDischargeError(
            "{file} holds water levels, not discharge. Download 流量, or convert the levels with "
            "the site's rating curve.",
            file=sheet.name,
        )
    if not columns:
        raise _no_discharge_error(sheet, table.headings[list(words)], beside_rain)
    if len(columns) > 1:
        raise RadarfloodError(
            "In {file}, {columns} could each be the discharge. Choose one with `flow_column`.",
            file=sheet.name,
            columns=short_list(table.names[columns], 20),
        )
    if _RELEASE.search(words.get(columns[0], "")):
        warn(
            "{heading} is a dam's release, which depends on its gates. Calibrate on the inflow.",
            heading=table.names[columns[0]],
        )
    return columns[0]


def _no_discharge_error(sheet: Sheet, headings: NDArray, beside_rain: bool) -> NoDischargeError:
    return NoDischargeError(
        "{file} has {columns}, but no column of discharge or inflow. {fix}",
        file=sheet.name,
        columns=short_list(filter(None, headings), 10),
        fix=Text("Choose it with `flow_column`, or give its files as `flow`.")
        if beside_rain
        else Text("Give a table of times and discharge, or choose the column with `flow_column`."),
    )


def _read_column(
    table: GaugeTable,
    column: int,
    times: RowTimes,
    quality: NDArray | None,
    chosen: DischargeReadingOptions,
    reading: Reading,
) -> Record:
    sheet, rows, heading = table.sheet, table.rows, table.headings[column]
    decimal = sheet.detect_decimal_mark(sheet.cells[rows, column])
    options = reading.options
    values, rejected = read_values(
        sheet, rows, column, heading, decimal, options, quality, dry=np.nan
    )
    for role in () if table.across else table.roles.keys() & set(TIME_ROLES):
        if name := table.headings[table.roles[role]]:
            reading.description.record("time columns", name, "heading")
    if heading and not table.across:
        source = ("option", "`flow_column`") if chosen.flow_column else ("heading",)
        reading.description.record("discharge column", heading, *source)
    m3s = values * _settle_factor(table, column, chosen, reading)
    return Record("", sheet, rows, column, times, m3s, rejected, heading=Heading(heading))


def _settle_factor(
    table: GaugeTable, column: int, chosen: DischargeReadingOptions, reading: Reading
) -> float:
    """Return the factor from a column's values to m³/s."""
    heading, file = table.headings[column], table.sheet.name
    own = [f"{heading} {table.explanation(column)}"]
    own += sorted(set(table.cells("unit"))) if "unit" in table.roles else []
    found = [extract_discharge_units(text) for text in own]
    stated = [Statement(f, "heading", heading) for factors, _ in found for f in sorted(factors)]
    is_unknown = any(has_others for _, has_others in found)
    if not stated:
        title = table.sheet.cells[: _count_title_rows(table)].ravel()
        above = f"unit: {table.title.unit}" if table.across else " ".join(title)
        stated = [Statement(f, "title") for f in sorted(extract_discharge_units(above)[0])]
        # Beside other columns, the units in a title may be theirs.
        is_alone = len(set(range(len(table.headings))) - set(table.roles.values())) == 1
        is_unknown |= bool(not stated and (is_alone or table.across) and _UNITS_ARE.search(above))
    given = min(extract_discharge_units(chosen.flow_units)[0]) if chosen.flow_units else None
    if given is None and is_unknown:
        raise RadarfloodError(
            "In {file}, the units of {heading} are not those of a discharge. Give it in m³/s; a "
            "water level needs the site's rating curve.",
            file=file,
            heading=heading,
        )
    return reading.description.settle("discharge units", file, stated, given=given, default=1) or 1
