"""Read the table of radar values that the user wants treated as missing."""

import re
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import (
    Language,
    StoredText,
    Text,
    error_text,
    short_text_list,
    warn,
)
from radarflood.core.times import parse_time
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import Table, read_table, wrong_columns
from radarflood.tables.positions import LON_LAT, read_positions
from radarflood.tables.sheets import normalize
from radarflood.tables.unknown_columns import Content, find_unknown, refuse_unknown

SPIKE, STUCK, HOT_CELL = "spike", "stuck", "hot cell"  # The kinds of row in suspects.csv.
_KINDS = (SPIKE, STUCK, HOT_CELL)

_TIME_WORD = r"date|time|hour|at|日時|日付|年月日|日|時刻|時間|時"
_ZONE = r"(?:utc|gmt)\+\d\d?(?::\d\d)?|utc|gmt|jst|日本時間|世界時"
_ZONE_NAMES = {"日本時間": "JST", "世界時": "UTC"}
# A heading may add a zone, or a format such as yyyy/mm/dd. With any other word it is not known.
_HEADING = r"^(除外|(date|time)+_?)?({})({}|{}|local|yyyy[mdhs/:_]*|hh:mm|[_()\[\]])*$"
_START = _HEADING.format("start|begin|beginning|from|since|first|開始|始期|自", _TIME_WORD, _ZONE)
_END = _HEADING.format("end|to|until|stop|finish|last|終了|終期|至", _TIME_WORD, _ZONE)
_DATE, _CLOCK = r"^(date|day|日付|年月日)$", r"^(time|hour|時刻|時)$"
_ZONE_COLUMN = r"^(time_?zone|zone|tz|タイムゾーン)$"
_HAS_CLOCK = re.compile(r":|時|\d[ T_]\d\d?$|\d{8}[ T_-]?\d\d")
_ONLY_CLOCK = re.compile(r"\d\d?(:\d\d.*|時.*)?")
_HINT = Text(
    "Give rows of suspects.csv, or the columns start and end, with lon and lat for one cell."
)


class Exclusion(NamedTuple):
    """One row of the table: the time stamps and the cell to exclude."""

    where: Text  # The file and line, for messages.
    first: np.datetime64 | None  # UTC, inclusive. None means the whole record.
    last: np.datetime64 | None
    place: tuple[float, float] | None  # Longitude and latitude. None means every cell.


class _Times(NamedTuple):
    """The start or the end of each row."""

    texts: list[str]
    zones: list[str]  # For a text that states none.
    columns: list[int]

    @property
    def is_given(self) -> NDArray[np.bool_]:
        return np.array(list(map(bool, self.texts)), dtype=bool)

    @property
    def has_clock(self) -> NDArray[np.bool_]:
        return np.array([bool(_HAS_CLOCK.search(text)) for text in self.texts], dtype=bool)


def read_exclusions(source: str | Path | pd.DataFrame, zone: str) -> list[Exclusion]:
    """Read exclusions from a file or a DataFrame. Times that state no zone are in ``zone``."""
    if isinstance(source, pd.DataFrame):
        table = Table.from_frame(source, "`exclude`")
        if not table.find(_END):
            raise wrong_columns(table.name, table.headings, _HINT)
    else:
        table = read_table(source, [_END], _HINT)
    starts = _read_times(table, Text("period|the start"), _START, zone)
    ends = _read_times(table, Text("period|the end"), _END, zone)
    lon_lat, known = read_positions(table, LON_LAT)
    _check_no_lookup_failed(table, known)
    kinds = [kind.lower() for kind in _optional_column(table, "^kind$")]
    known += [*starts.columns, *ends.columns, *table.find(f"^kind$|{_ZONE_COLUMN}")]
    # The kind of a row of suspects.csv says how much to exclude, so no part of that row is absent.
    is_suspect = np.isin(kinds, _KINDS) & ~starts.is_given
    _check_unknown_columns(table, known, starts, ends, lon_lat, is_suspect)
    if isinstance(source, str | Path) and Path(source).suffix.lower() in (".xlsx", ".xlsm"):
        _warn_of_lost_midnights(table, starts, ends)

    exclusions = []
    for row, (where, kind) in enumerate(zip(table.lines, kinds, strict=True)):
        place = _check_place(where, *lon_lat[row].tolist())
        if is_suspect[row] or not starts.columns:
            _check_kind(where, kind, place)
            first, last = (
                (None, None) if kind == HOT_CELL else _parse_period(where, row, ends, ends)
            )
            place = None if kind == STUCK else place
        else:
            first, last = _parse_period(where, row, starts, ends)
        exclusions.append(Exclusion(where, first, last, place))
    return exclusions


def _optional_column(table: Table, pattern: str) -> list[str]:
    found = table.find(pattern)
    return table.texts(found[0]) if found else [""] * len(table.lines)


def _read_times(table: Table, part: Text, pattern: str, zone: str) -> _Times:
    """Read the start or the end, from one column or from a date and a time of day."""
    if not (columns := table.find(pattern)):
        return _Times([""] * len(table.lines), [], [])

    def is_clock(column: int) -> bool:
        return all(_ONLY_CLOCK.fullmatch(text) for text in table.texts(column) if text)

    if len(columns) == 1 and is_clock(columns[0]):
        columns = table.find(_DATE)[:1] + columns
    elif len(columns) == 1 and columns[0] + 1 in table.find(_CLOCK) and is_clock(columns[0] + 1):
        columns = [columns[0], columns[0] + 1]
    if len(columns := sorted(columns, key=is_clock)) > 1 + is_clock(columns[-1]):
        raise RadarfloodError(
            "In {file}, {columns} could each be {part}. Keep one.",
            file=table.name,
            columns=table.list_headings(columns),
            part=part,
        )
    texts = [" ".join(cells).strip() for cells in zip(*map(table.texts, columns), strict=True)]
    zone = _find_stated_zone(table, columns) or zone
    zones = [each or zone for each in _optional_column(table, _ZONE_COLUMN)]
    return _Times(texts, [_ZONE_NAMES.get(each, each) for each in zones], columns)


def _find_stated_zone(table: Table, columns: list[int]) -> str | None:
    """Find a zone in the headings of these columns, or else of any time, or else in the title."""
    groups = columns, table.find(_START) + table.find(_END)
    for text in (*(" ".join(table.keys[n] for n in group) for group in groups), table.title):
        zones = set(re.findall(rf"(?<![a-z])(?:{_ZONE})(?![a-z+-])", normalize(text).lower()))
        if len(zones) == 1:
            return zones.pop()
    return None


def _check_unknown_columns(
    table: Table,
    known: list[int],
    starts: _Times,
    ends: _Times,
    lon_lat: NDArray[np.float64],
    is_suspect: NDArray[np.bool_],
) -> None:
    def check(part: Text, is_absent: ArrayLike, fix: Text, *kinds: Content) -> None:
        unknown = find_unknown(table, known, kinds)
        refuse_unknown(table, unknown, part, np.logical_and(is_absent, ~is_suspect), fix)

    fix = Text("Give each row's first time stamp under start, and its last under end")
    check(Text("part|start"), not starts.columns, fix, "dates", "times of day", "durations")
    has_clocks = ends.has_clock & (starts.has_clock | ~starts.is_given)
    fix = Text("Write the date and the time in one cell, like 2020-07-01 02:00")
    check(Text("part|time of day"), ~has_clocks, fix, "times of day")
    fix = Text(
        "Give lon and lat for one cell in each row, since a row without them is the whole grid"
    )
    has_no_place = np.isnan(lon_lat).all(axis=1)
    check(
        Text("part|lon and lat"), has_no_place, fix, "coordinates", "geometry", "codes", "numbers"
    )
    check(Text("part|list of cells"), True, fix, "extents")
    table.check_width(known)


def _warn_of_lost_midnights(table: Table, starts: _Times, ends: _Times) -> None:
    """Warn of a date among times, since a workbook stores a date and its 00:00 alike."""
    is_mixed = np.where(
        starts.is_given,
        starts.has_clock != ends.has_clock,
        ends.is_given & ~ends.has_clock & ends.has_clock.any(),
    )
    if rows := [table.lines[row] for row in np.flatnonzero(is_mixed)]:
        warn(
            "A workbook stores a date and its 00:00 alike, so these rows take in the whole of that "
            "day: {rows}. If you meant midnight, write it as text, like 2020-07-02T00:00.",
            rows=short_text_list(rows, 3),
        )


def _check_no_lookup_failed(table: Table, position_columns: list[int]) -> None:
    """Refuse a position such as #N/A, which is unknown. Only a blank means the whole grid."""
    for column in position_columns:
        for row in np.flatnonzero(~table.is_filled[:, column]):
            if normalize(text := table.cells[row, column]).strip("-"):
                raise RadarfloodError(
                    "{line}: {column} is {text!r}. Give lon and lat in degrees, or leave both "
                    "blank for the whole grid.",
                    line=table.lines[row],
                    column=table.list_headings([column]),
                    text=text,
                )


def _check_place(where: Text, lon: float, lat: float) -> tuple[float, float] | None:
    if np.isnan(lon) != np.isnan(lat):
        raise RadarfloodError(
            "{where} has only one of lon and lat. Give both in degrees, or neither for the whole "
            "grid.",
            where=where,
        )
    return None if np.isnan(lon) else (lon, lat)


def _check_kind(where: Text, kind: str, place: tuple[float, float] | None) -> None:
    if kind not in ("", *_KINDS):
        raise RadarfloodError(
            "{where}: the kind is {kind!r}. Give spike, stuck or hot cell.", where=where, kind=kind
        )
    if kind in (SPIKE, HOT_CELL) and place is None:
        raise RadarfloodError("{where}: a {kind} needs its lon and lat.", where=where, kind=kind)


def _parse_period(
    where: Text, row: int, starts: _Times, ends: _Times
) -> tuple[np.datetime64, np.datetime64]:
    start, end = starts.texts[row], ends.texts[row]
    try:
        last = parse_time(end, ends.zones[row], "end")[1]
        first, after = parse_time(start, starts.zones[row], "start")
    except RadarfloodError as error:
        # Here start and end are columns, so they must not be shown as options.
        text = error_text(error)
        cause = StoredText(
            {lang: text.render(lang).replace("`", "") for lang in get_args(Language)}
        )
        raise RadarfloodError("{where}: {error}", where=where, error=cause) from None
    # As in ``within_period``, the time stamp at which a day starts belongs to the day before.
    first = first + np.timedelta64(int(first != after), "s")
    if last < first:
        raise RadarfloodError(
            "{where}: the end, {end}, is before the start, {start}. Correct one.",
            where=where,
            end=end,
            start=start,
        )
    return first, last
