"""Decide whether a sheet is a calendar, and find its first header."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.reading.numbered import resemble_daily_gauges
from radarflood.tables.gauges.layouts.axes import AXIS_NAMES, Axis, find_axes
from radarflood.tables.gauges.layouts.flags import is_flag_heading
from radarflood.tables.gauges.layouts.header import MAX_TITLE_ROWS
from radarflood.tables.gauges.layouts.row_labels import find_row_labels, is_key, list_times_of_day
from radarflood.tables.gauges.layouts.table import TIME_ROLES
from radarflood.tables.gauges.parsing.dates import is_date, is_date_as_number, parse_date_parts
from radarflood.tables.gauges.parsing.headings import find_role, find_roles, parse_heading
from radarflood.tables.gauges.parsing.titles import Title, parse_name, parse_title
from radarflood.tables.gauges.parsing.vocabulary import parse_units_text
from radarflood.tables.gauges.record import NoRainError, Reading, to_rough_numbers
from radarflood.tables.sheets import Sheet, normalize

_DAY_ROLES = {"date", "day", "yday"}
_SAMPLE_ROWS = 400
_WEEKDAYS = 7
_MAX_FLAGS = 6  # A column with more different numbers holds data, not flags.


@dataclass(frozen=True, eq=False)
class CalendarHeader:
    row: int
    headings: NDArray[np.object_]  # With those of merged cells from the row above.
    axis: Axis
    roles: dict[str, int]  # The columns that label the rows.
    flag_columns: list[int]  # Each follows the column of values that it belongs to.
    title: Title


def find_calendar_header(sheet: Sheet, reading: Reading) -> CalendarHeader | None:
    """Find a row of headings that supplies the part of the time that the rows under it lack."""
    cells, given = sheet.cells, reading.options.numbered_columns
    for row in range(min(len(cells) - 1, MAX_TITLE_ROWS)):
        if _starts_with_data(cells[row]) and _starts_with_data(cells[row + 1]):
            return None
        for axis in find_axes(cells[row], given):
            if header := _try_axis(sheet, row, axis, reading):
                stated = [Statement(axis.kind, "heading")] if axis.states_kind or not given else []
                name = sheet.name
                kind = reading.description.settle("numbered columns", name, stated, given=given)
                return header if kind != "gauges" else None
    return None


def _starts_with_data(cells: NDArray[np.object_]) -> bool:
    has_date = any(is_date(text) or is_date_as_number(text) for text in cells[:2])
    return has_date and sum(map(bool, cells)) > 2 and not find_axes(cells, None)


def _try_axis(sheet: Sheet, row: int, axis: Axis, reading: Reading) -> CalendarHeader | None:
    cells, given = sheet.cells, reading.options.numbered_columns
    headings, body = _join_headings(cells, row), cells[row + 1 : row + 1 + _SAMPLE_ROWS]
    if _has_names_below(body[0, axis.columns]):
        return None
    roles = find_row_labels(headings, body, axis)
    corner = list_corner(cells[row], axis)
    title = parse_title([*cells[:row].tolist(), *corner, *([note] for note in sheet.notes)])
    if axis.kind == "days" and "date" in roles:  # Excel stores a month as its first day.
        dates = [text for text in body[:, roles["date"]] if is_key(text, "date")]
        if all(is_key(text, "month") for text in dates):
            roles["month"] = roles.pop("date")
    clocks = list_times_of_day(body, roles)
    if axis.kind == "hours" and len(clocks) == 1 and (axis.states_kind or given or clocks == {""}):
        clocks = set()  # The time at which the row was observed.
        roles.pop("hour", None)

    has_stated_day = title.day or parse_name(sheet.title or "").day or reading.file.day
    has_day = bool(roles.keys() & _DAY_ROLES or (has_stated_day and "year" not in roles))
    if not _completes_times(axis.kind, roles, body, has_day, len(clocks)):
        _refuse_other_calendar(sheet, row, axis, roles, has_day, given)
        return None
    if not (axis.states_kind or given) and axis.kind in ("hours", "minutes"):
        _refuse_possible_gauges(
            sheet, row, axis, _to_rough_mm(body[:, axis.columns], title, reading)
        )
    _refuse_repeated_labels(sheet, row, axis)
    flag_columns = _find_flags(sheet, row, headings, axis)
    return CalendarHeader(row, headings, axis, roles, flag_columns, title)


def list_corner(header: NDArray[np.object_], axis: Axis) -> list[list[str]]:
    """List the cells left of the axis that head no column, as rows of a title."""
    corner = header[: axis.columns[0]]
    return [[text] for text in np.delete(corner, list(find_roles(corner).values()))]


def _join_headings(cells: NDArray[np.object_], row: int) -> NDArray[np.object_]:
    """Fill a header's blanks from the row above, where a heading spans both rows."""
    headings = cells[row].copy()
    for column in np.flatnonzero(headings == "") if row else ():
        above, *right = cells[row - 1, column : column + 2]
        is_title = find_role(above) == "station" and any(t and not find_role(t) for t in right)
        if (find_role(above) and not is_title) or parse_heading(above).is_summary:
            headings[column] = above
    return headings


def _completes_times(
    kind: str, roles: dict[str, int], body: NDArray, has_day: bool, times_of_day: int
) -> bool:
    """Test whether ``kind`` is the part of the time that the rows lack."""
    times = roles.keys() & set(TIME_ROLES)
    return {
        "hours": has_day and not times_of_day,
        "minutes": has_day and times_of_day > 1,
        "days": not times & _DAY_ROLES and times != {"year"},
        "months": "day" in times and not times & {"date", "month"},
        "dates": bool(roles) and times <= {"hour"},
        "years": _has_month_and_day(body, roles) and not times & {"date", "year"},
    }[kind]


def _refuse_other_calendar(
    sheet: Sheet, row: int, axis: Axis, roles: dict[str, int], has_day: bool, given: str | None
) -> None:
    """Refuse columns that do not complete the rows' times, but cannot be gauges either."""
    if axis.kind == "months" and not has_day and "year" in roles and given != "gauges":
        advice = Text(" If they are gauges, give `numbered_columns=gauges`.")
        raise NoRainError(
            "{file} has months across its columns and no days, so it holds monthly values. Give "
            "hourly or daily rain, or annual maxima.{advice}",
            file=sheet.name,
            advice="" if axis.states_kind else advice,
        )
    is_stated = given == axis.kind if given else axis.states_kind and len(axis.columns) >= 12
    if is_stated and has_day and axis.kind in ("hours", "days", "months"):
        raise RadarfloodError(
            "{place} has {kind} across its columns, but its rows have their own {kind}. Correct "
            "the table, or give `numbered_columns=gauges`.",
            place=sheet.where(row),
            kind=AXIS_NAMES[axis.kind],
        )


def _has_month_and_day(body: NDArray, roles: dict[str, int]) -> bool:
    days = (parse_date_parts(text) for text in body[:, roles["day"]]) if "day" in roles else ()
    return {"month", "day"} <= roles.keys() or any(parts and parts.month for parts in days)


def _has_names_below(cells: NDArray[np.object_]) -> bool:
    """Test whether the numbers only count the columns, and the real header is under them."""
    names = {text for text in cells[np.isnan(to_rough_numbers(cells))] if re.search(r"\w\w", text)}
    # A row of weekdays may stand under the days, so it takes more different names than a week has.
    return len(names) > max(_WEEKDAYS, len(cells) / 2) or len(names) == len(cells)


def _to_rough_mm(cells: NDArray, title: Title, reading: Reading) -> NDArray[np.float64]:
    numbers, options = to_rough_numbers(cells), reading.options
    units = options.parsed_units or parse_units_text(title.unit or reading.file.unit)
    numbers[np.isin(numbers, options.missing or ())] = np.nan
    return numbers * units.mm if units else numbers


def _refuse_possible_gauges(sheet: Sheet, row: int, axis: Axis, depths: NDArray) -> None:
    if not axis.is_certain or (axis.kind == "hours" and resemble_daily_gauges(depths)):
        first, last = sheet.cells[row, [axis.columns[0], axis.columns[-1]]]
        raise RadarfloodError(
            "{place}: the columns {first} to {last} could be {kind} across the columns, or "
            "gauges. Give `numbered_columns={value}` or `numbered_columns=gauges`.",
            place=sheet.where(row),
            first=first,
            last=last,
            value=axis.kind,
            kind=AXIS_NAMES[axis.kind],
        )


def _refuse_repeated_labels(sheet: Sheet, row: int, axis: Axis) -> None:
    labels = list(map(normalize, axis.labels))
    if repeated := next((label for label in labels if labels.count(label) > 1), None):
        raise RadarfloodError(
            "{place} has several columns headed {repeated}. If tables stand side by side, put "
            "them under each other or on separate sheets.",
            place=sheet.where(row),
            repeated=repeated,
        )


def _find_flags(sheet: Sheet, row: int, headings: NDArray, axis: Axis) -> list[int]:
    """Find the columns of flags, which follow their values and have no heading of their own."""
    following = {column + 1 for column in axis.columns} - {*axis.columns, len(headings)}
    flags: list[int] = []
    for column in sorted(n for n in following if not headings[n] or is_flag_heading(headings[n])):
        numbers = to_rough_numbers(sheet.cells[row + 1 :, column])
        distinct = np.unique(numbers[~np.isnan(numbers)])
        is_data = len(distinct) > _MAX_FLAGS or (distinct % 1).any() or (distinct > 9).any()
        if column > axis.columns[-1] and len(distinct) and not flags:
            continue  # The rows' totals, without a heading.
        if is_data:
            raise RadarfloodError(
                "{place} has values under no heading, between the {kind}. Remove that column, or "
                "head it 合計 if it holds totals.",
                place=sheet.where(row, column),
                kind=AXIS_NAMES[axis.kind],
            )
        flags.append(column)
    return flags
