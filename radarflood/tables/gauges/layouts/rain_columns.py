"""Choose the rows and columns of an ordinary table that hold rain, and name those that do not."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from radarflood.core.messages import Text, short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description, are_same_period
from radarflood.tables.gauges.layouts.axes import find_numbers
from radarflood.tables.gauges.layouts.table import TIME_ROLES, GaugeTable
from radarflood.tables.gauges.parsing.dates import DAY_S, is_date
from radarflood.tables.gauges.parsing.headings import (
    Heading,
    find_columns,
    is_ambiguous_name,
    is_not_rain,
    is_rain,
    parse_heading,
)
from radarflood.tables.gauges.parsing.titles import parse_name
from radarflood.tables.gauges.parsing.vocabulary import PART_OF_DAY, SINCE_STORM_START, to_words
from radarflood.tables.gauges.record import NoRainError, Reading, to_rough_numbers
from radarflood.tables.sheets import normalize

_MLIT_VALUES = "データ"  # The heading of the values, whatever their quantity.
_YES_OR_NO = ("true", "false", "yes", "no")
_MIN_CALENDAR_COLUMNS, _MAX_CALENDAR_NUMBER = 12, 144


def select_rain_rows(table: GaugeTable, description: Description) -> GaugeTable:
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
        message = Text(
            "In {file}, {column} lists {elements}. Keep the rows of one kind of rain, named like "
            "PRCP.",
            file=table.sheet.name,
            column=table.headings[table.roles["element"]] or Text("a column"),
            elements=short_list(listed, 10),
        )
        raise RadarfloodError(message) if wanted else NoRainError(message)
    if others := [name for name in listed if name not in wanted]:
        warn("These elements are not read as rain: {names}.", names=short_list(others, 8))
    for name in others:
        description.record("unused", name, "values")
    names, roles = table.headings.copy(), dict(table.roles)
    names[[bool(re.fullmatch("(data ?)?value|値", to_words(h))) for h in names]] = wanted[0]
    # GHCN's observation time varies and is often blank, so it is not used as the time stamp.
    if "time" in roles and "date" in roles and to_words(names[roles["time"]]) == "obs time":
        roles["observed"] = roles.pop("time")
    return replace(table, headings=names, roles=roles, rows=table.rows[elements == wanted[0]])


def find_rain_columns(table: GaugeTable, reading: Reading) -> list[int]:
    """Return the chosen columns, or else those headed as rain, or else all that may be rain."""
    sheet, names = table.sheet, table.headings
    others = [column for column in range(len(names)) if column not in table.roles.values()]
    for column in (c for c in others if not names[c] and c > min(table.roles.values())):
        if len(filled := table.rows[sheet.cells[table.rows, column] != ""]):
            raise RadarfloodError(
                "{place} has a value under no heading. Name its column, or if a decimal comma "
                "split a number, save the file with another separator.",
                place=sheet.where(filled[-1], column),
            )
    others = [column for column in others if names[column]]
    chosen = find_columns(sheet, table.names, reading.options.column)
    if keys := [c for role, c in table.roles.items() if c in chosen and not _is_repeat(role)]:
        raise RadarfloodError(
            "In {file}, {heading} is not a column of values. Give `column` from {columns}.",
            file=sheet.name,
            heading=names[keys[0]],
            columns=short_list(table.names[others], 30),
        )
    free = [column for column in others if names[column] not in reading.other_columns]
    columns = chosen or _recognise_rain(table, free or others)
    if repeated := [name for name, count in Counter(table.names[columns]).items() if count > 1]:
        raise RadarfloodError(
            "{file} has several columns named {repeated}. Give each gauge its own name; give a "
            "JMA download with its header rows unchanged.",
            file=sheet.name,
            repeated=repeated[0],
        )
    _refuse_tables_side_by_side(table, columns)
    return columns


def _is_repeat(role: str) -> bool:
    """Test for a key like "date 3", which ``find_roles`` gives to a role's later columns."""
    return " " in role


def _recognise_rain(table: GaugeTable, others: list[int]) -> list[int]:
    sheet = table.sheet
    meanings = {c: f"{table.headings[c]} {table.explanation(c)}".strip() for c in others}
    numeric = [c for c in others if sheet.cells[table.rows[0], c].lower() not in _YES_OR_NO]
    possible = [column for column in numeric if not is_not_rain(meanings[column])]
    possible = _drop_storm_totals(table, _drop_parts_of_day(table, possible))
    headed = [column for column in possible if is_rain(meanings[column])]
    # The sheet's name, or the title of a table from MLIT, may say that the values are not rain.
    other = parse_name(sheet.title or "").other_quantity
    if not other and _MLIT_VALUES in table.names:
        other = table.title.other_quantity
    if not possible or (other and not headed):
        raise NoRainError(
            "{file} holds {other}, not rain. Give a file of rain, or choose its column with "
            "`column`.",
            file=sheet.name,
            other=other or short_list(meanings.values()) or Text("only times"),
        )
    columns = possible if not headed or _is_sum_of_gauges(table, headed, possible) else headed
    # A rate that does not say per what time is, beside the rain, a peak rate.
    parsed = {column: parse_heading(table.headings[column]) for column in columns}
    bare = [
        c
        for c, each in parsed.items()
        if each.is_rate and not (each.units and each.units.per_hours)
    ]
    return [column for column in columns if column not in bare] or columns


def _drop_parts_of_day(table: GaugeTable, columns: list[int]) -> list[int]:
    """Of columns like 午前, 午後 and 合計, keep only the total."""
    headings = {column: parse_heading(table.headings[column]) for column in columns}
    rest = [column for column, each in headings.items() if not PART_OF_DAY.fullmatch(each.name)]
    has_total = any(headings[c].statistic == "total" or headings[c].duration_h == 24 for c in rest)
    return rest if has_total and not any(headings[column].name for column in rest) else columns


def _drop_storm_totals(table: GaugeTable, columns: list[int]) -> list[int]:
    """Drop a column like 連続雨量, the total since the rain began, if the rain is beside it."""
    headings = {column: parse_heading(table.headings[column]) for column in columns}
    totals = [
        column
        for column, each in headings.items()
        if SINCE_STORM_START.search(each.text) and not each.duration_h
    ]
    rest = [column for column in columns if column not in totals]
    return rest if any(headings[column].quantity == "rain" for column in rest) else columns


def _is_sum_of_gauges(table: GaugeTable, headed: list[int], possible: list[int]) -> bool:
    """Test whether the only column headed as rain is like 合計雨量, and sums the others."""
    gauges = [column for column in possible if column not in headed]
    if (
        len(headed) > 1
        or len(gauges) < 2
        or not parse_heading(table.headings[headed[0]]).is_summary
    ):
        return False
    numbers = np.nan_to_num(to_rough_numbers(table.sheet.take(table.rows, headed + gauges)))
    return bool(np.allclose(numbers[:, 0], numbers[:, 1:].sum(axis=1), atol=0.5))


def _refuse_tables_side_by_side(table: GaugeTable, columns: list[int]) -> None:
    """Refuse a second column of times with the same heading, if rain follows it."""
    for key, column in table.roles.items():
        role = key.split()[0]
        if role != key and role in TIME_ROLES and min(columns) < column < max(columns):
            texts = table.sheet.cells[table.rows, column]
            is_same_heading = table.names[column] == table.names[table.roles[role]]
            is_time = role != "date" or is_date(texts[0])
            is_main = role == next(each for each in TIME_ROLES if each in table.roles)
            if is_same_heading and is_time and is_main and (texts != table.cells(role)).any():
                raise RadarfloodError(
                    "{file} has tables side by side, each with its own {heading}. Give each its "
                    "own sheet or file.",
                    file=table.sheet.name,
                    heading=table.names[column],
                )


def drop_other_periods(table: GaugeTable, columns: list[int], step_s: int) -> list[int]:
    """Of a gauge's columns like 10分雨量 and 60分雨量, keep the one whose period is the step."""
    by_gauge = defaultdict(list)
    for column in columns:
        heading = parse_heading(table.headings[column])
        if heading.quantity == "rain" and not is_daily_maximum(heading, step_s):
            by_gauge[heading.name].append((column, 3600 * (heading.duration_h or 0)))
    dropped = set()
    for name, periods in by_gauge.items():
        matching = [c for c, period_s in periods if are_same_period(period_s or step_s, step_s)]
        # Beside columns that name gauges, one like 60分雨量 is no gauge of its own.
        is_gauge = name or len(by_gauge) == 1
        shortest, _ = min(periods, key=lambda pair: pair[1])
        kept = matching or ([shortest] if is_gauge else [])
        dropped |= {column for column, _ in periods if column not in kept}
    return [column for column in columns if column not in dropped]


def is_daily_maximum(heading: Heading, step_s: int | None) -> bool:
    """Test for a column like 最大1時間雨量 in a table with a row for each day."""
    is_maximum = heading.statistic == "max" and heading.duration_h is not None
    return step_s == DAY_S and is_maximum and not heading.is_by_calendar_day


def describe_columns(
    table: GaugeTable, columns: list[int], flags: set[int], reading: Reading
) -> None:
    """Note each column's role. Warn of those that are left out, unless the user chose."""
    description, names, is_chosen = reading.description, table.headings, reading.options.column
    # A second column headed Date may be a gauge: Date (伊達) is a city.
    labels = {
        c: role for role, c in table.roles.items() if not _is_repeat(role) and role != "place"
    }
    unread = []
    for column, name in enumerate(names):
        if column in labels and name:
            key = "time columns" if labels[column] in TIME_ROLES else "other columns"
            description.record(key, name, "heading")
        elif table.across or not name:
            continue
        elif column in columns:
            source = ("option", "`column`") if is_chosen else ("heading",)
            description.record("rain columns", table.names[column], *source)
        elif column in flags or name in reading.other_columns:
            description.record("other columns", name, "heading")
        else:
            description.record("unused", name, "heading")
            unread.append(name)
    if is_chosen or table.across:
        return
    if unread:
        warn_of_unread_columns(unread)
    if ambiguous := [names[column] for column in columns if is_ambiguous_name(names[column])]:
        warn(
            "These columns are read as gauges, though their names could mean something else: "
            "{columns}. `column` chooses the gauges.",
            columns=short_list(ambiguous, 8),
        )


def warn_of_numbered_gauges(table: GaugeTable, columns: list[int]) -> None:
    """Warn of many gauges with small numbers in a daily table: they may be an uneven calendar."""
    found = find_numbers([normalize(name) for name in table.names[columns]])
    is_many = len(found.numbers) >= _MIN_CALENDAR_COLUMNS
    if (
        is_many
        and found.may_be_calendar
        and max(found.numbers) <= min(_MAX_CALENDAR_NUMBER, 2 * len(found.numbers) + 2)
    ):
        warn(
            "{file}: the numbered columns are read as gauges. Give `numbered_columns=gauges` to "
            "confirm that, or say what they are, like `numbered_columns=hours`.",
            file=table.sheet.name,
        )


def warn_of_unread_columns(headings: Iterable[str]) -> None:
    warn(
        "These columns are not read as rain: {columns}. `column` chooses others.",
        columns=short_list(headings, 8),
    )
