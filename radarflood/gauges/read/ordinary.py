"""Ordinary tables: wide or long, by time or by year."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.errors import RadarfloodError
from radarflood.gauges.read import headings as says
from radarflood.gauges.read.dates import is_date, parse_each, year_in
from radarflood.gauges.read.record import Options, Record, Times, read_values
from radarflood.messages import listing, warn
from radarflood.textfiles import Sheet, to_number
from radarflood.times import JAPAN_TIME

_TIME_ROLES = ("year", "date", "time", "day")
_SUMMARY_ROW = re.compile(
    r"(grand )?(total|sum|mean|average|max|maximum|合計|計|平均|最大):?", re.I
)
_ONE_GAUGE = "rain"


def read_ordinary(sheet: Sheet, options: Options) -> list[Record]:
    sheet = _with_years_down(sheet)
    headings, roles, rows = _find_header(sheet)
    columns = _rain_columns(sheet, headings, roles)
    times = says.times_of(sheet, rows, roles, options.date_order)
    times = _with_hints(times, " ".join(says.words(headings[c]) for c in roles.values()))
    if "station" in roles and len(columns) > 1 and not times.is_annual:
        raise RadarfloodError(
            f"In {sheet.name}, {listing(headings[columns])} could each be the rain. Keep one."
        )
    decimal, records = sheet.decimal_mark(sheet.cells[rows][:, columns]), []
    is_used = np.ones(len(rows), dtype=bool)
    if "used" in roles:
        is_used = np.array(
            [text.lower() not in ("false", "0", "no") for text in sheet.cells[rows, roles["used"]]]
        )
    for column in columns:
        heading = headings[column]
        hours = says.duration_in(heading) if times.is_annual else None
        is_by_duration = hours is not None and len(
            {says.duration_in(h) for h in headings[columns]}
        ) == len(columns)
        keys = {"station": _ONE_GAUGE if is_by_duration else heading, "hours": hours or np.nan}
        table = pd.DataFrame(keys, index=range(len(rows)))
        if "station" in roles:
            table["station"] = _stations(sheet, rows, roles["station"])
        if "duration" in roles and times.is_annual:
            table["hours"] = _hours(
                sheet, rows, roles["duration"], headings[roles["duration"]], decimal
            )
        for (station, duration), part in table[is_used].groupby(
            ["station", "hours"], sort=False, dropna=False
        ):
            at = part.index.to_numpy()
            values, set_aside = read_values(
                sheet, rows[at], sheet.cells[rows[at], column], decimal, options
            )
            offsets = None if times.offsets_s is None else times.offsets_s[at]
            own = replace(times, seconds=times.seconds[at], offsets_s=offsets)
            units = says.units_in(heading, options.units)
            records.append(
                Record(
                    station,
                    sheet,
                    rows[at],
                    own,
                    values,
                    units,
                    duration if duration > 0 else None,
                    set_aside,
                )
            )
    return records


def _with_years_down(sheet: Sheet) -> Sheet:
    """Turn a table with a column for each year."""
    for row, cells in enumerate(sheet.cells[:10]):
        years = [year_in(cell) or 0 for cell in cells[1:]]
        is_years = len(years) >= 3 and all(years) and np.median(np.abs(np.diff(years))) == 1
        if (
            is_years
            and not set(says.roles_of(cells[:1])) & {"date", "time"}
            and not is_date(sheet.cells[-1, 0])
            and not year_in(sheet.cells[-1, 0])
        ):
            turned = sheet.cells[row:].T.copy()
            turned[0, 0] = "year"
            return replace(sheet, cells=turned, lines=np.full(len(turned), sheet.lines[row]))
    return sheet


def _find_header(sheet: Sheet) -> tuple[NDArray, dict[str, int], NDArray]:
    """The headings, the columns that are not values, and the rows of data."""
    cells = sheet.cells
    for row in range(min(len(cells) - 1, 100)):
        headings, roles, first = cells[row].copy(), says.roles_of(cells[row]), row + 1
        column = next((roles[role] for role in _TIME_ROLES if role in roles), None)
        if column is None:
            dated = [
                c for c, text in enumerate(cells[first]) if is_date(text) and is_date(cells[-1, c])
            ]
            if not dated or not headings[dated[0] + 1 :].any() or any(map(is_date, headings)):
                continue
            roles["date"] = column = dated[0]
        elif (
            not re.search(r"\d", cells[first, column])
            and first + 1 < len(cells)
            and not any(map(to_number, cells[first]))
        ):
            # A row of units under the names.
            headings = np.array(
                [
                    f"{h} ({u.strip('()[]')})" if u else h
                    for h, u in zip(headings, cells[first], strict=True)
                ],
                dtype=object,
            )
            first += 1
        if (
            not re.search(r"\d", cells[first, column])
            or any(map(is_date, headings))
            or (headings != "").sum() < 1 + (headings[column] != "")
        ):
            continue
        if (
            "date" not in roles
            and "time" in roles
            and not is_date(cells[first, column])
            and is_date(cells[first, 0])
        ):
            roles["date"] = 0
        rows = np.arange(first, len(cells))
        rows = rows[cells[rows, column] != cells[row, column]] if cells[row, column] else rows
        while len(rows) > 1 and _SUMMARY_ROW.fullmatch(cells[rows[-1], 0]):
            warn("Passed over: {files}.", files=sheet.where(rows[-1]))
            rows = rows[:-1]
        return headings, roles, rows
    if cells.shape[1] == 2 and (is_date(cells[0, 0]) or year_in(cells[0, 0])):
        role = "date" if is_date(cells[0, 0]) else "year"
        return (
            np.array([role, Path(sheet.name).stem], dtype=object),
            {role: 0},
            np.arange(len(cells)),
        )
    raise RadarfloodError(
        f"{sheet.name} has no header with a time column over rows of data; it starts with "
        f"{listing(filter(None, cells[0]))}. Give a column named date, time or year, and one for "
        "each gauge."
    )


def _rain_columns(sheet: Sheet, headings: NDArray, roles: dict[str, int]) -> list[int]:
    others = [column for column in range(len(headings)) if column not in roles.values()]
    if nameless := [c for c in others if not headings[c] and c > min(roles.values())]:
        row = len(sheet.cells) - 1 - int(np.argmax(sheet.cells[::-1, nameless[0]] != ""))
        raise RadarfloodError(
            f"{sheet.where(row)} has a value under no heading. Name its column, or if a decimal "
            "comma split a number, save the file with another separator."
        )
    columns = [c for c in others if says.is_rain(headings[c])]
    columns = columns or [c for c in others if headings[c] and not says.is_not_rain(headings[c])]
    if not columns:
        raise RadarfloodError(
            f"{sheet.name} holds {listing(headings[others]) or 'only times'}, not rain. Give a "
            "file of rain, or name its column rain_mm."
        )
    if twice := [name for name, count in Counter(headings[columns]).items() if count > 1]:
        raise RadarfloodError(
            f"{sheet.name} has several columns named {twice[0]}. Give each gauge its own name; "
            "give a JMA download with its header rows as they came."
        )
    if passed := [headings[c] for c in others if c not in columns and headings[c]]:
        warn("These columns are not read as rain: {columns}.", columns=listing(passed, 8))
    return columns


def _with_hints(times: Times, headings: str) -> Times:
    is_japan = "jst" in headings or re.search("[年日時]", headings)
    zone = "UTC" if "utc" in headings else JAPAN_TIME if is_japan else None
    return replace(times, zone=zone, ends=times.ends or bool(re.search(r"\bend(ing)?\b", headings)))


def _stations(sheet: Sheet, rows: NDArray, column: int) -> NDArray:
    names = sheet.cells[rows, column]
    if (names == "").any():
        raise RadarfloodError(
            f"{sheet.where(rows[np.argmax(names == '')])} names no gauge. Fill it in."
        )
    return names


def _hours(sheet: Sheet, rows: NDArray, column: int, heading: str, decimal: str) -> NDArray:
    def parse(text: str) -> float | None:
        bare = to_number(text, decimal)
        hours = (
            says.duration_in(text)
            if bare is None
            else bare / (60 if "min" in heading.lower() else 1)
        )
        return hours if hours and hours > 0 else None

    codes, hours = parse_each(sheet, rows, sheet.cells[rows, column], parse, "a duration")
    return np.array(hours)[codes]
