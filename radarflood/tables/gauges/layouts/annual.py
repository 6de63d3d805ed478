"""Recognise a table of annual maxima, and find the duration of each of its columns or rows."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.reading.numbered import (
    change_with_duration,
    fit_durations,
    identify_calendar,
    identify_duration_unit,
)
from radarflood.tables.gauges.layouts.table import TIME_ROLES, GaugeTable
from radarflood.tables.gauges.parsing.dates import DAY_S, parse_cells, parse_year
from radarflood.tables.gauges.parsing.headings import BRACKET, parse_heading
from radarflood.tables.gauges.parsing.vocabulary import (
    extract_duration,
    split_quantity_words,
    to_words,
)
from radarflood.tables.gauges.record import ONE_GAUGE, Reading, RowTimes, to_rough_numbers
from radarflood.tables.sheets import normalize, to_number

_HOURS_IN = {"minutes": 1 / 60, "hours": 1.0, "days": 24.0}
_UNIT_WORDS = {
    "minutes": r"\bmin|分",
    "days": r"\bd(ays?)?\b|日",
    "hours": r"\bh(rs?|ours?)?\b|(?<!継続)時間?$",
}
_KEYS = ("station", "place", "duration", "period")
_MIN_YEARS = 3  # With fewer, a date in each year is as likely to be a very short series.


class Duration(NamedTuple):
    hours: float
    is_by_calendar_day: bool = False


def read_years(table: GaugeTable, columns: list[int]) -> RowTimes | None:
    """Return the years of a table with one row a year for each gauge, and otherwise None.

    Any other columns of time then hold the dates of the maxima.
    """
    roles = table.roles
    if table.across:
        return None
    if "year" in roles:
        role, finer = "year", roles.keys() & set(TIME_ROLES[1:])
        has_one_date = table.count_groups(*TIME_ROLES, *_KEYS) < 1.5 * table.count_groups(
            "year", *_KEYS
        )
        is_long_enough = len(set(table.cells("year"))) >= _MIN_YEARS or _says_maxima(table, columns)
        if finer and not (has_one_date and (is_long_enough or not finer & {"month", "yday"})):
            return None
    else:
        role = next(role for role in TIME_ROLES if role in roles)
        if not all(1850 <= (parse_year(text) or 0) <= 2100 for text in table.cells(role)):
            return None
    years = parse_cells(
        table.sheet, table.rows, table.cells(role), parse_year, Text("expected|a year")
    )
    return RowTimes(years, is_annual=True)


def to_years_if_annual(table: GaugeTable, columns: list[int], times: RowTimes) -> RowTimes:
    """Take dates as those of annual maxima if each gauge has only one in each year."""
    most_years = np.ptp(times.seconds) / DAY_S / 365 + 2
    if table.across or len(table.rows) > most_years * table.count_groups(*_KEYS):
        return times
    years = times.seconds.astype("M8[s]").astype("M8[Y]").astype(np.int64) + 1970
    pairs = set(zip(years, table.number_rows(*_KEYS), strict=True))
    is_one_a_year = len(pairs) == len(years) and len(set(years)) >= _MIN_YEARS
    # Totals of whole years would all be dated 1 January or 31 December.
    days_vary = len({str(day)[5:10] for day in times.seconds.astype("M8[s]")}) > 1
    if is_one_a_year and (days_vary or _says_maxima(table, columns)):
        return RowTimes(years, is_annual=True)
    return times


def _says_maxima(table: GaugeTable, columns: list[int]) -> bool:
    texts = [*table.headings[columns], table.title.subject]
    return any(re.search(r"年間?最大|annual max", to_words(text)) for text in texts)


def find_column_durations(
    table: GaugeTable, columns: list[int], reading: Reading
) -> dict[int, tuple[str, Duration | None]]:
    """Return the gauge and the duration of each column to read.

    Where a gauge has both 日雨量 and 24時間雨量, only the sliding maximum is read.
    """
    numbered = _read_numbered_durations(table, columns, reading)
    if numbered:
        return {column: (ONE_GAUGE, duration) for column, duration in numbered.items()}
    titled = _parse_duration(table.title.subject) or _parse_duration(table.sheet.title or "")
    step_s = reading.options.step_s
    stated_h = step_s / 3600 if step_s else titled.hours if titled else None
    gauges = {column: parse_heading(table.headings[column]).name for column in columns}
    durations = _parse_column_durations(table, gauges, stated_h)
    sliding = {(gauges[c], d.hours) for c, d in durations.items() if d and not d.is_by_calendar_day}
    for column, duration in list(durations.items()):
        is_by_day = duration and duration.is_by_calendar_day and not reading.options.column
        if duration and is_by_day and (gauges[column], duration.hours) in sliding:
            del durations[column], gauges[column]

    hours = [duration and duration.hours for duration in durations.values()]
    if all(hours) and len(set(hours)) == len(hours) and len(set(gauges.values()) - {""}) < 2:
        return {column: (ONE_GAUGE, duration) for column, duration in durations.items()}
    pairs = Counter(zip(gauges.values(), hours, strict=True))
    is_grid = all(hours) and all(gauges.values()) and max(pairs.values()) == 1
    is_grid = is_grid and len(set(gauges.values())) < len(gauges)
    names = gauges if is_grid else table.name_gauges(durations)
    return {column: (names[column], duration or titled) for column, duration in durations.items()}


def _parse_column_durations(
    table: GaugeTable, gauges: dict[int, str], stated_h: float | None
) -> dict[int, Duration | None]:
    """Find each heading's duration, but not in a name that ends in 日, as in 朝日雨量.

    若草日雨量 is the daily rain at 若草, unless ``stated_h`` or the other headings tell otherwise.
    """
    durations = {column: _parse_duration(table.headings[column]) for column in gauges}
    may_be_daily = stated_h == 24 if stated_h else all(durations.values())
    column_counts = Counter(gauges.values())
    for column, name in gauges.items():
        follows_name = name and f"{name[-1]}日" in table.headings[column]
        is_whole_name = len(name) > 1 or name.isascii()  # Few places have one character.
        is_daily = column_counts[name] > 1 or (may_be_daily and is_whole_name)
        if follows_name and durations[column] == Duration(24, True) and not is_daily:
            durations[column] = None
    return durations


def _parse_duration(text: str) -> Duration | None:
    """Find a duration in a heading, or else in its units, like mm/24h."""
    heading = parse_heading(text)
    if heading.duration_h:
        return Duration(heading.duration_h, heading.is_by_calendar_day)
    hours, is_by_calendar_day, _ = extract_duration(split_quantity_words(normalize(text)))
    return Duration(hours, is_by_calendar_day) if hours else None


def _read_numbered_durations(
    table: GaugeTable, columns: list[int], reading: Reading
) -> dict[int, Duration] | None:
    """Read headings like 60, 180 and 1440 as durations. Return None if they are gauges."""
    given = reading.options.numbered_columns
    parsed = [to_number(BRACKET.sub("", normalize(name)).strip()) for name in table.names[columns]]
    numbers = [number for number in parsed if number and number > 0]
    if len(numbers) < len(columns) or "duration" in table.roles:
        return None
    under = {
        _find_unit(table.headings[column].removeprefix(table.names[column])) for column in columns
    }
    found = under.pop() if len(under) == 1 else None  # In a row under the numbers.
    stated = [Statement(found, "heading")] if found else []
    if not (found or given or reading.options.step):
        found = _infer_unit(table, columns, numbers)
        stated = [Statement(found, "values")] if found else []
    unit = reading.description.settle("numbered columns", table.sheet.name, stated, given=given)
    if unit not in _HOURS_IN:
        return None
    return {
        column: Duration(number * _HOURS_IN[unit], unit == "days")
        for column, number in zip(columns, numbers, strict=True)
    }


def _infer_unit(table: GaugeTable, columns: list[int], numbers: list[float]) -> str | None:
    """Tell the unit of numbered columns whose maxima change with the number, as durations do."""
    depths = to_rough_numbers(table.sheet.take(table.rows, columns))
    if numbers != sorted(numbers) or not change_with_duration(depths):
        return None
    unit = identify_duration_unit(numbers)
    is_hours = identify_calendar([round(number) for number in numbers]) == "hours"
    are_small = max(numbers) <= 120 and len(numbers) > 2 and len(table.rows) >= _MIN_YEARS
    if unit is None:
        is_doubtful = are_small or is_hours
    else:  # Of two gauges, one is often the wetter in every year.
        hours = np.array(numbers) * _HOURS_IN[unit]
        is_doubtful = len(numbers) == 2 or not fit_durations(depths, hours)
    if is_doubtful:
        raise RadarfloodError(
            "In {file}, the columns {columns} look like durations, but have no unit. Give "
            "`numbered_columns` as minutes, hours or days, or as gauges.",
            file=table.sheet.name,
            columns=short_list(table.names[columns]),
        )
    return unit


def _find_unit(text: str) -> str | None:
    return next(
        (unit for unit, form in _UNIT_WORDS.items() if re.search(form, to_words(text))), None
    )


def read_row_durations(table: GaugeTable, decimal: str, reading: Reading) -> NDArray | None:
    """Parse a column of durations to (row, field of ``Duration``). Return None if there is none."""
    if (role := next((r for r in ("duration", "period") if r in table.roles), None)) is None:
        return None
    heading, cells = table.headings[table.roles[role]], table.cells(role)
    numbers = sorted({number for text in set(cells) if (number := to_number(text, decimal))})
    unit = _find_unit(heading)
    if numbers and not unit:
        given = reading.options.numbered_columns
        unit = given if given in _HOURS_IN else identify_duration_unit(numbers)
    if numbers and not unit:
        if max(numbers) >= 12:
            raise RadarfloodError(
                "In {file}, {heading} has no unit. Write one, like {heading} (min), or give "
                "`numbered_columns` as minutes, hours or days.",
                file=table.sheet.name,
                heading=heading,
            )
        warn(
            "{file}: {heading} has no unit, and is taken as hours. Give `numbered_columns=hours` "
            "to confirm that, or minutes or days if not.",
            file=table.sheet.name,
            heading=heading,
        )

    def parse(text: str) -> Duration | None:
        if (number := to_number(text, decimal)) is None:
            return _parse_duration(text)
        hours = number * _HOURS_IN[unit or "hours"]
        return Duration(hours, unit == "days") if 0 < hours < np.inf else None

    return parse_cells(table.sheet, table.rows, cells, parse, Text("expected|a duration"))
