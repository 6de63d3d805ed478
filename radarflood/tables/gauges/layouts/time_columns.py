"""Assemble each row's date from the table's columns, its title and the names of sheet and file."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.core.times import JAPAN_TIME, parse_utc_offset
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.tables.gauges.layouts.table import TIME_ROLE_NAMES, TIME_ROLES, GaugeTable
from radarflood.tables.gauges.layouts.times_of_day import add_times_of_day
from radarflood.tables.gauges.layouts.years import find_year_kind, to_calendar_years, to_days
from radarflood.tables.gauges.parsing.clocks import ZONE_PATTERN
from radarflood.tables.gauges.parsing.dates import (
    DAY_S,
    DateParts,
    is_date,
    is_date_as_number,
    parse_cells,
    parse_date_parts,
    parse_year,
    read_dates,
    split_date_and_clock,
)
from radarflood.tables.gauges.parsing.remarks import find_zone
from radarflood.tables.gauges.parsing.titles import parse_name
from radarflood.tables.gauges.record import Reading, RowTimes, to_rough_numbers
from radarflood.tables.sheets import normalize

_US_ZONES = {"AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}
_US_ZONES |= {name.replace("ST", "DT"): hours + 1 for name, hours in _US_ZONES.items()}
_SMALLEST_CODE = 999  # A number this large on 30 February only fills its cell.


def read_time_columns(table: GaugeTable, reading: Reading) -> tuple[GaugeTable, RowTimes]:
    """Read the rows' times. The table comes back without a calendar's days that do not exist."""
    date_role = _find_whole_dates(table)
    if date_role:
        texts, order = table.cells(date_role), reading.options.date_order
        seconds, clocks = read_dates(table.sheet, table.rows, texts, order)
    else:
        table, seconds, clocks = _join_date_parts(table, reading)
    clock_role = next((r for r in ("hour", "time") if r in table.roles and r != date_role), None)
    if clock_role:
        seconds, clocks = seconds - seconds % DAY_S, table.cells(clock_role)
    times = add_times_of_day(table, seconds, clocks, clock_role, date_role, reading)
    if times.offsets_s is None:
        times = replace(times, offsets_s=_read_zone_offsets(table))
    return table, replace(times, zones=_find_zones(table))


def _find_whole_dates(table: GaugeTable) -> str | None:
    """Return the role of the column to take whole dates from, or None to join their parts."""
    roles = table.roles
    has_parts = "year" in roles and ({"month", "day"} <= roles.keys() or "yday" in roles)
    if has_parts and not find_year_kind(table.headings[roles["year"]]):
        return None
    for role in ("date", "time", "day"):
        text = table.sheet.cells[table.rows[0], roles[role]] if role in roles else ""
        if is_date(text) or is_date_as_number(text):
            return role
        day = split_date_and_clock(normalize(text))[0]
        if role == "date" and text and not has_parts and not parse_date_parts(day, "day"):
            return role  # The error then names the cell.
    return None


def _join_date_parts(table: GaugeTable, reading: Reading) -> tuple[GaugeTable, NDArray, NDArray]:
    """Return the table, its dates in seconds, and any times of day that are written with them."""
    sheet, rows = table.sheet, table.rows
    dates, clocks = _read_months_and_days(table, reading)
    kind = None if dates[0].all() else _add_years(table, dates, reading)
    if "yday" in table.roles and "day" not in table.roles:
        days, is_filler = to_days(*dates)[0], np.zeros(len(rows), dtype=bool)
        exists = days < to_days(dates[0] + 1, dates[1], dates[1])[0]
    else:
        is_filler, gauges = _find_fillers(table, dates), table.number_rows("station", "place")
        description = reading.description
        dates[0] = to_calendar_years(dates, kind, gauges, ~is_filler, sheet.name, description)
        days, exists = to_days(*dates)
    if (is_wrong := ~exists & ~is_filler).any() or not exists.any():
        at = is_wrong.argmax()
        place = sheet.where(rows[at], -1 if table.across else None)
        raise RadarfloodError(
            "{place}: '{date}' is not a date. Check the year and month, or remove the value.",
            place=place,
            date="-".join(map(str, dates[:, at])),
        )
    return replace(table, rows=rows[exists]), DAY_S * days[exists], clocks[exists]


def _read_months_and_days(table: GaugeTable, reading: Reading) -> tuple[NDArray, NDArray]:
    """Return the dates on (part, row), with 0 for years that stand elsewhere, and their times."""
    roles, count = table.roles, len(table.rows)
    dates, clocks = np.zeros((3, count), dtype=np.int64), np.full(count, "", dtype=object)
    if "yday" in roles and "day" not in roles:  # Day 200 of the year is taken as 200 January.
        dates[1] = 1
        dates[2] = parse_cells(
            table.sheet, table.rows, table.cells("yday"), _parse_yday, Text("expected|a day")
        )
    for role in ("month", "day", "date"):
        if role in roles and not dates[1:].all():
            parts, clocks = _read_parts(table, role, reading.options.date_order)
            dates = np.where(parts > 0, parts, dates)
    for index, part in ((2, "day"), (1, "month")):
        if not dates[index].all():
            dates[index, dates[index] == 0] = int(_settle_part(table, part, reading))
    return dates, clocks


def _add_years(table: GaugeTable, dates: NDArray, reading: Reading) -> str | None:
    """Fill in the years of ``dates`` as written. Return their kind, such as "fiscal"."""
    if "year" in table.roles:
        texts, heading = table.cells("year"), table.headings[table.roles["year"]]
    else:
        texts, heading = np.full(len(table.rows), _settle_part(table, "year", reading), object), ""
    years = parse_cells(table.sheet, table.rows, texts, parse_year, Text("expected|a year"))
    dates[0] = np.where(dates[0], dates[0], years)
    kinds = {find_year_kind(text) for text in pd.unique(texts)}
    if len(kinds) > 1:
        raise RadarfloodError(
            "{file} has both fiscal and calendar years. Write all years in one way.",
            file=table.sheet.name,
        )
    return kinds.pop() or find_year_kind(heading)


def _read_parts(table: GaugeTable, role: str, order: str | None) -> tuple[NDArray, NDArray]:
    """Parse a column of parts of dates to (part, row), and split off its times of day."""
    codes, distinct = pd.factorize(table.cells(role))
    texts, clocks = np.array([split_date_and_clock(normalize(t)) for t in distinct], object).T
    bare_role = "month" if role == "month" else "day"
    month_first, day_first = (
        [parse_date_parts(text, bare_role, is_day_first) for text in texts]
        for is_day_first in (False, True)
    )
    is_day_first = order == "dmy" or (
        order is None and None in month_first and None not in day_first
    )
    is_unclear = month_first != day_first and None not in month_first + day_first
    if is_unclear and order is None and not _is_japanese(table):
        raise RadarfloodError(
            "In {file}, no row shows whether {text} has the day or the month first. Give "
            "`date_order` dmy or mdy.",
            file=table.sheet.name,
            text=texts[-1],
        )

    def parse(text: str) -> DateParts | None:
        return parse_date_parts(text, bare_role, is_day_first)

    expected = Text("expected|a {part}", part=TIME_ROLE_NAMES[role])
    parts = parse_cells(table.sheet, table.rows, texts[codes], parse, expected)
    return parts.T, clocks[codes]


def _parse_yday(text: str) -> int | None:
    return int(text) if text.isdecimal() and 1 <= int(text) <= 366 else None


def _find_fillers(table: GaugeTable, dates: NDArray) -> NDArray[np.bool_]:
    """Mark the cells of a calendar that could stand on a day that does not exist."""
    if not table.across:
        return np.zeros(len(table.rows), dtype=bool)
    numbers = to_rough_numbers(table.sheet.cells[table.rows, -1])
    never_exists = ~to_days(np.full(len(numbers), 2000), dates[1], dates[2])[1]  # 2000 is leap.
    # A 0 on 29 February shows a leap year, unless 30 February has one too.
    zero_fills = (numbers[never_exists] == 0).any() or not never_exists.any()
    is_depth = (numbers > 0 if zero_fills else numbers >= 0) & (numbers < _SMALLEST_CODE)
    return ~is_depth & ((dates[2] > 28) | np.isnan(numbers))


def _settle_part(table: GaugeTable, part: str, reading: Reading) -> str:
    """Take the year, month or day from the title or the sheet's name, or else the file's name."""
    file, titled = table.sheet.name, getattr(table.title, part)
    named = getattr(parse_name(table.sheet.title or ""), part)
    are_near = abs((parse_year(titled) or 0) - (parse_year(named) or 0)) <= 1
    if titled and are_near and find_year_kind(titled) != find_year_kind(named):
        named = ""  # 2017年1月 is in 2016年度.
    stated = [
        each for each in (Statement(titled, "title"), Statement(named, "sheet")) if each.value
    ]
    # A file's name may hold the date of its download, so it never contradicts the table.
    is_other_date = reading.file.day and table.roles.keys() & {"day", "date"}
    if not (stated or is_other_date) and (in_file := getattr(reading.file, part)):
        stated = [Statement(in_file, "name")]
    if settled := reading.description.settle(part, file, stated):
        return settled
    if part == "day":
        raise RadarfloodError(
            "{file} holds monthly values, or times without dates. Give hourly or daily rain with "
            "its dates, or annual maxima.",
            file=file,
        )
    example = "2018年" if part == "year" else "2018年7月"
    raise RadarfloodError(
        "{file} does not state the {part} of its rows. Write it above the table, like {example}, "
        "or in a column, or in the name of the sheet or the file.",
        file=file,
        part=TIME_ROLE_NAMES[part],
        example=example,
    )


def _is_japanese(table: GaugeTable) -> bool:
    """Test whether the headings or labels of the times are Japanese, or anything in a calendar."""
    columns = [column for role, column in table.roles.items() if role.split()[0] in TIME_ROLES]
    if table.across:
        texts = [*table.headings, *table.sheet.cells[0, columns], table.title.subject]
        return bool(re.search("[ぁ-鿿]", " ".join(texts)))
    return bool(re.search("[年月日時]", " ".join(table.headings[columns])))


def _find_zones(table: GaugeTable) -> tuple[Statement[str], ...]:
    # With columns in two zones, only the headings of those that are read count.
    headings = [table.headings[table.roles[role]] for role in TIME_ROLES if role in table.roles]
    zones = [Statement(zone, "heading", text) for text in headings if (zone := find_zone(text))]
    if table.title.zone and not zones:
        zones.append(Statement(table.title.zone, "title"))
    return tuple(zones[-1:]) or (Statement(JAPAN_TIME, "default"),) * _is_japanese(table)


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
    return parse_cells(table.sheet, table.rows, zones, parse, Text("expected|a zone like +09:00"))
