"""Unfold a calendar into a table with a row for each value, which keeps each value's own cell.

A calendar has one part of the time across its columns: hours, minutes, days, months, dates or
years. The other parts label its rows, or stand in its title. Several calendars may be stacked in
one sheet, each under its own title or header.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.layouts.axes import ROLE_OF_AXIS, Axis, find_axes
from radarflood.tables.gauges.layouts.calendar_header import (
    CalendarHeader,
    find_calendar_header,
    list_corner,
)
from radarflood.tables.gauges.layouts.row_labels import LABEL_ROLES, SUMMARY, is_harmless, is_key
from radarflood.tables.gauges.layouts.table import DITTO, TIME_ROLE_NAMES, TIME_ROLES, GaugeTable
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.parsing.headings import parse_heading
from radarflood.tables.gauges.parsing.titles import Title, parse_title
from radarflood.tables.gauges.record import (
    ONE_GAUGE,
    NoRainError,
    Reading,
    RowTimes,
    to_rough_numbers,
)
from radarflood.tables.sheets import Sheet, normalize

_LAYOUTS = {
    "hours": Text("layout|hours across the columns"),
    "minutes": Text("layout|minutes across the columns"),
    "days": Text("layout|days across the columns"),
    "months": Text("layout|months across the columns"),
    "dates": Text("layout|dates across the columns"),
    "years": Text("layout|years across the columns"),
}
_DASHES = ("-", "－", "・")  # An office may write these for no rain, or for missing.
_TITLE_PARTS = ("year", "month", "day", "station", "unit", "name")
_MAX_NUMBERS_IN_TITLE = 2  # As in the cells 平成, 30, 年, 7, 月.


@dataclass
class _Body:
    """The rows of data, each with its axis and its labels after titles and merged cells."""

    axes: list[Axis]
    headings: NDArray[
        np.object_
    ]  # Of any header, since a longer month has its totals further right.
    rows: list[int] = field(default_factory=list)
    axis_numbers: list[int] = field(default_factory=list)
    labels: list[dict[str, str]] = field(default_factory=list)
    titles: list[Title] = field(default_factory=list)  # Each title that has data under it.
    unused: list[str] = field(default_factory=list)  # The labels of rows of totals and the like.


def unfold_calendar(sheet: Sheet, reading: Reading, *, of_rain: bool = True) -> GaugeTable | None:
    """Return the sheet with a row for each value, or None if it is not a calendar."""
    if (header := find_calendar_header(sheet, reading)) is None:
        return None
    body = _read_body(sheet, header, reading)
    if not body.rows:
        raise RadarfloodError(
            "{file} has a header but no rows. Give a table with rain.", file=sheet.name
        )
    for title in body.titles if of_rain else ():
        if title.other_quantity and "element" not in header.roles:
            raise NoRainError(
                "{file} holds {other_quantity} by its title, not rain. Give a table of rain, or "
                "write 雨量 or rain in the title if it is one.",
                file=sheet.name,
                other_quantity=title.other_quantity,
            )
    labels, title = _keep_varying_labels(body, header)
    _describe(sheet, header, body, reading, of_rain)
    if of_rain and "観測所記号" in sheet.cells[: header.row, 0] and header.axis.kind == "hours":
        warn(
            "MLIT's rainfall layout is inferred from its discharge tables. Check a storm that you "
            "know."
        )

    tidy = _build_tidy_sheet(sheet, body, labels, header.flag_columns)
    across = ROLE_OF_AXIS[header.axis.kind]
    roles = {role: column for column, role in enumerate([*labels.columns, across])}
    written = [
        header.headings[header.roles[r]] if r in header.roles else "" for r in labels.columns
    ]
    # The daily maxima of an hour look like daily totals. Only the title tells them apart.
    subject = parse_heading(title.subject)
    is_maximum = subject.statistic == "max" and (subject.duration_h or 24) < 24
    value = f"max {subject.duration_h:g}h" if is_maximum and "hour" not in roles else "value"
    headings = [*written, "", *["フラグ"] * bool(header.flag_columns), value]
    # In 若草 日雨量年表, the other word is the gauge. On a line of its own it could be anything.
    is_named = len(title.name.split()) == 1 and title.name in title.subject
    gauge = title.station or (title.name if is_named else reading.file.name) or ONE_GAUGE
    names = np.array([*headings[:-1], gauge], dtype=object)
    rows = np.arange(len(tidy.cells))
    return GaugeTable(
        tidy, names, np.array(headings, dtype=object), roles, rows, title, across=header.axis.kind
    )


def settle_blank_cells(table: GaugeTable, times: RowTimes, reading: Reading) -> None:
    """Write 0 in an unfolded calendar's blanks if ``unlisted`` is dry, except in a blank month."""
    cells = pd.Series(table.sheet.cells[table.rows, -1])
    # Unless the first stamp is a midnight, midnight ends the day before it.
    inside_s = times.seconds - (times.seconds[0] % DAY_S > 0)
    months = inside_s.astype("M8[s]").astype("M8[M]").view("i8")
    gauges, numbers = table.number_rows("station"), to_rough_numbers(cells.to_numpy(object))
    by_month, by_year = [gauges, months], [gauges, months // 12]
    is_empty, is_dash = cells == "", cells.isin(_DASHES)
    is_lost = is_empty.groupby(by_month).transform("all")
    # Dashes mean no rain unless the year's observed months show dry days in another way.
    is_observed = pd.Series(~np.isnan(numbers)).groupby(by_month).transform("any")
    dashes, blanks = (
        (marked & is_observed).groupby(by_year).transform("sum") for marked in (is_dash, is_empty)
    )
    are_dashes_dry = (dashes > blanks) | ~is_observed.groupby(by_year).transform("any")
    is_blank = ((is_empty & ~is_lost) | (is_dash & are_dashes_dry)).to_numpy()
    zeros = (numbers == 0).sum()
    if reading.options.unlisted == "dry":
        table.sheet.cells[table.rows[is_blank], -1] = "0"
    elif reading.options.unlisted is None and is_blank.sum() > max(zeros, 0.3 * (~is_lost).sum()):
        warn(
            "{file}: many cells are blank, and count as missing. Give `unlisted=dry` if they mean "
            "no rain, or `unlisted=missing` if they are gaps.",
            file=table.sheet.name,
        )


def _read_body(sheet: Sheet, header: CalendarHeader, reading: Reading) -> _Body:
    """Sort the rows under the header into data, further headers, titles and totals."""
    roles, body, title = header.roles, _Body([header.axis], header.headings), header.title
    finest = next((role for role in reversed(TIME_ROLES) if role in roles), None)
    current = {part: getattr(title, part) for part in _TITLE_PARTS}
    title_rows: list[list[str]] = []
    for row, cells in enumerate(sheet.cells[header.row + 1 :], header.row + 1):
        axis = body.axes[-1]
        if not (finest and is_key(cells[roles[finest]], finest)):
            if repeated := _find_repeated_axis(cells, axis, reading):
                body.axes.append(repeated)
                body.headings = np.where(body.headings == "", cells, body.headings)
                title_rows += list_corner(cells, repeated)
                continue
            kind = _classify_row(sheet, row, axis, roles, finest)
            if kind == "unused":
                body.unused.append(next(filter(None, cells)))
            elif kind == "title":
                title_rows.append(cells.tolist())
                written = [role for role in LABEL_ROLES if role in roles and cells[roles[role]]]
                if parse_title(title_rows[-1:]).name in cells[[roles[role] for role in written]]:
                    # A name on a row of its own.
                    current |= {role: cells[roles[role]] for role in written}
            if kind != "data":
                continue
        if title_rows or not body.titles:
            later, title_rows = parse_title(title_rows), []
            body.titles.append(title := title.updated(later))
            current |= {part: text for part in _TITLE_PARTS if (text := getattr(later, part))}
        current |= {role: cells[at] for role, at in roles.items() if cells[at] not in DITTO}
        body.rows.append(row)
        body.axis_numbers.append(len(body.axes) - 1)
        body.labels.append(current.copy())
    return body


def _find_repeated_axis(cells: NDArray, axis: Axis, reading: Reading) -> Axis | None:
    if parse_heading(cells[0]).is_summary:
        return None
    found = find_axes(cells, reading.options.numbered_columns)
    return next((each for each in found if each.kind == axis.kind), None)


def _classify_row(
    sheet: Sheet, row: int, axis: Axis, roles: dict[str, int], finest: str | None
) -> str:
    """Tell whether a row without a time of its own is "data", a "title" or "unused"."""
    cells = sheet.cells[row]
    key = normalize(cells[roles[finest]]) if finest else ""
    label = normalize(" ".join(cells[: axis.columns[0]])).strip()
    values = cells[axis.columns]
    numbers = np.count_nonzero(~np.isnan(to_rough_numbers(values)))
    is_named = any(cells[roles[role]] not in DITTO for role in LABEL_ROLES if role in roles)
    if numbers and SUMMARY.search(label) and (finest or not is_named):
        return "unused"
    title = parse_title([cells.tolist()])
    is_filled = np.count_nonzero(values != "") > len(values) / 2 and len(set(values) - {""}) < 3
    is_title = numbers <= _MAX_NUMBERS_IN_TITLE and (title.year or title.month or title.station)
    # The time of a gauge's row may be merged with the row above, or be in the title.
    if (
        key in DITTO
        and (is_named or not roles)
        and (numbers or (is_filled and is_named))
        and not is_title
    ):
        return "data"
    if is_title or not numbers:
        return "title"
    is_range_of_days = finest == "day" and any(mark in key for mark in "~〜")
    if is_range_of_days or (label and not any(map(str.isdigit, label))):
        return "unused"
    raise RadarfloodError(
        "{place}: {key!r} is not a {finest}. Correct or remove the row. If it holds totals, label "
        "it 合計 or total.",
        place=sheet.where(row),
        key=key,
        finest=TIME_ROLE_NAMES[finest] if finest else Text("role|gauge"),
    )


def _keep_varying_labels(body: _Body, header: CalendarHeader) -> tuple[pd.DataFrame, Title]:
    """Return the rows' labels by role, and a title with the parts that hold for all rows."""
    labels = pd.DataFrame(body.labels, columns=[*{**dict.fromkeys(_TITLE_PARTS), **header.roles}])
    labels = labels.fillna("").astype(object)
    supplied = {ROLE_OF_AXIS[header.axis.kind], *header.roles}
    supplied |= {"year", "month", "day"} if "date" in supplied else set()
    varying = [part for part in _TITLE_PARTS if part not in supplied and labels[part].nunique() > 1]
    kept = [role for role in labels if role in header.roles or role in varying]
    if "name" in kept:
        kept.remove("name")
        # Titles that differ in other words name gauges, if the same times stand under them.
        first_labels = [body.axes[number].labels[0] for number in body.axis_numbers]
        are_in_subject = all(title.name and title.name in title.subject for title in body.titles)
        repeats = labels[kept].assign(axis=first_labels).duplicated().any()
        if "station" not in kept and (are_in_subject or repeats):
            labels["station"], kept = labels["name"], [*kept, "station"]
    cleared: dict[str, Any] = dict.fromkeys(varying, "")
    return labels[kept], replace(body.titles[0], **cleared)


def _build_tidy_sheet(
    sheet: Sheet, body: _Body, labels: pd.DataFrame, flag_columns: list[int]
) -> Sheet:
    """Return a sheet of the labels, any flags and the values, in the order of time as written."""
    across = ROLE_OF_AXIS[body.axes[0].kind]
    finer = TIME_ROLES[TIME_ROLES.index(across) + 1 :]
    outer = labels[[role for role in labels if role not in finer]].assign(axis=body.axis_numbers)
    starts = np.flatnonzero((outer != outer.shift()).any(axis=1))
    # Within a run of rows with the same outer labels, time runs down each column in turn.
    positions, columns, texts = [], [], []
    for run in np.split(np.arange(len(labels)), starts[1:]):
        axis = body.axes[body.axis_numbers[run[0]]]
        positions.append(np.tile(run, len(axis.columns)))
        columns.append(np.repeat(axis.columns, len(run)))
        texts.append(np.repeat(np.array(axis.labels, dtype=object), len(run)))
    at, column = np.concatenate(positions), np.concatenate(columns)
    row = np.array(body.rows)[at]

    parts = [labels.to_numpy()[at], np.concatenate(texts), sheet.cells[row, column]]
    if flag_columns:
        has_flag = np.isin(column + 1, flag_columns)
        parts.insert(-1, np.where(has_flag, sheet.cells[row, column + has_flag], ""))
    lines = sheet.lines[row]
    origins = lines[:, None], sheet.columns[column][:, None]
    return replace(sheet, cells=np.column_stack(parts), lines=lines, origins=origins)


def _describe(
    sheet: Sheet, header: CalendarHeader, body: _Body, reading: Reading, of_rain: bool
) -> None:
    """Note the layout, and the columns and rows that are not used."""
    description, written, axis = reading.description, sheet.cells[header.row], header.axis
    first, last = written[axis.columns[0]], written[axis.columns[-1]]
    description.record("layout", _LAYOUTS[axis.kind], "heading")
    description.record(
        "rain columns" if of_rain else "discharge column", f"{first} … {last}", "heading"
    )
    used = {*header.roles.values(), *header.flag_columns}.union(*(a.columns for a in body.axes))
    has_values = (sheet.cells[body.rows] != "").any(axis=0)
    unused = [column for column in np.flatnonzero(has_values) if column not in used]
    names = [body.headings[column] or f"#{sheet.columns[column]}" for column in unused]
    for name in (*names, *body.unused):
        description.record("unused", name, "heading")
    # An unknown column may tell gauges apart. One without a heading may hold the rows' totals.
    nameless = [name for name in names if name.startswith("#")]
    unknown = [name for name in names if name not in nameless and not is_harmless(name)]
    if unknown := unknown + (nameless if len(nameless) > 1 else []):
        warn(
            "{file}: these columns are not used: {columns}. If one names the gauges, head it "
            "station or 観測所.",
            file=sheet.name,
            columns=short_list(unknown),
        )
