"""Read the locations of gauges from a table or a GIS file."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, short_text_list, warn
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import Table, read_table, wrong_columns
from radarflood.tables.positions import LON_LAT, LON_LAT_WITHIN, X_Y, Positions, read_positions
from radarflood.tables.sheets import normalize_name, restore_gauge_name, to_number
from radarflood.tables.unknown_columns import REMARKS, find_unknown, refuse_unknown

_POSITION_HEADINGS = (LON_LAT, LON_LAT_WITHIN, X_Y)  # In order of preference.
_NAME_COLUMNS = {
    "station": r"^(station|gauge|site|id|code|location|stn|no\.?$)|番号|記号|コード",
    "name": r"name|地点名?$|観測所名?$|名称|局名",
}
# Stricter than the above, since the name of a river or a town must not be shown as a gauge's.
_GAUGE_WORD = r"station|gauge|stn|(雨量)?(観測所|観測局|観測地点|観測点|地点|局)"
_GAUGE = rf"^({_GAUGE_WORD})$"
_GAUGE_NAME = (
    rf"^((({_GAUGE_WORD}|site)s?_?)?(name|名称|名前)|({_GAUGE_WORD})名)(_?(ja|jp|en)|_?\(.*\))?$"
)
_GIS_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".zip", ".kml", ".fgb")
# JMA lists a station twice if its instruments stand apart, with remarks such as 風、日照.
_NO_RAIN_GAUGE = re.compile(
    r"((風向|風速|風|日照時間|日照|気温|湿度|気圧|積雪)[、・, ]*)+(のみ)?|.*(雨|降水量).*を除く"
)
_SAME_REGION_KM = 100
_KM_PER_DEGREE = 111.2


def locate_stations(rain: xr.DataArray, path: Path) -> xr.DataArray:
    """Add ``lon`` and ``lat`` to ``rain``, using the column that matches the most gauges.

    If that column holds identifiers and another holds names, add ``name`` too.
    """
    if path.suffix.lower() in _GIS_SUFFIXES:
        table, positions = _read_gis_points(path)
        candidates = list(range(len(table.headings)))
    else:
        table, positions = read_position_table(path, {})
        candidates = _list_name_columns(table, positions)
    names = rain["station"].values
    matched, labels = max(
        ((column, _match_spelling(table.cells[:, column], names)) for column in candidates),
        key=lambda each: len(set(each[1]) & set(names)),
        default=(0, [""] * len(table.lines)),
    )
    rows = _list_rows_by_name(table, positions.lon_lat, labels)
    if absent := [name for name in names if name not in rows]:
        _refuse_unknown_names(table, [*candidates, *positions.columns], absent)
        raise RadarfloodError(
            "{path} gives no location for {absent}. List each gauge under its name in the rain "
            "files, or leave it out with `select`.",
            path=path,
            absent=short_list(absent),
        )
    chosen = _choose_rows(table, positions.lon_lat, {name: rows[name] for name in names})
    lon, lat = positions.lon_lat[chosen].T
    rain = rain.assign_coords(lon=("station", lon), lat=("station", lat))
    shown = _read_names(table, matched, chosen, names.tolist())
    return (
        rain
        if shown == names.tolist()
        else rain.assign_coords(name=("station", np.array(shown, dtype=object)))
    )


def read_locations(path: Path, **more_numbers: str) -> pd.DataFrame:
    """Read ``lon``, ``lat``, any ``station`` and ``name``, and numbers by their patterns."""
    table, positions = read_position_table(path, more_numbers)
    frame = table.numbers({name: table.find_one(name, each) for name, each in more_numbers.items()})
    frame["lon"], frame["lat"] = positions.lon_lat.T
    for name, pattern in _NAME_COLUMNS.items():
        if found := [column for column in table.find(pattern) if column not in positions.columns]:
            frame[name] = table.cells[:, found[0]]
    return frame


def read_position_table(path: Path, more: dict[str, str]) -> tuple[Table, Positions]:
    """Read a table of places. ``more`` has the pattern of each other column that it needs."""
    required = [*map("|".join, zip(*_POSITION_HEADINGS, strict=True)), *more.values()]
    hint = Text(
        "Give the columns {columns}, in degrees.",
        columns=short_list(["station", "lon", "lat", *more]),
    )
    table = read_table(path, required, hint).without_totals()
    headings = next((each for each in _POSITION_HEADINGS if all(map(table.find, each))), None)
    if headings is None:
        raise wrong_columns(path, table.headings, hint)
    positions = read_positions(table, headings)
    table.check_width(positions.columns)
    return table, positions


def _read_gis_points(path: Path) -> tuple[Table, Positions]:
    from radarflood.basins.files import read_features  # Slow to import, and tables do not need it.

    features = read_features(path, None)
    if features.crs is None or not (features.geom_type == "Point").all():
        raise RadarfloodError(
            "{path} needs a coordinate system, and one point for each gauge.", path=path
        )
    points = features.geometry.to_crs(4326)
    fields = pd.DataFrame(features.drop(columns=features.geometry.name))
    fields.index += 1
    return Table.from_frame(fields, str(path)), Positions(np.c_[points.x, points.y], [])


def _list_name_columns(table: Table, positions: Positions) -> list[int]:
    """List the columns that may name the gauges. Unknown numbers could match by chance."""
    named = [column for pattern in _NAME_COLUMNS.values() for column in table.find(pattern)]
    remarks = table.find(REMARKS)
    worded = [
        column
        for column in range(len(table.headings))
        if column not in remarks and all(to_number(text) is None for text in table.texts(column))
    ]
    return [column for column in named + worded if column not in positions.columns]


def _read_names(table: Table, matched: int, rows: list[int], identifiers: list[str]) -> list[str]:
    """Return a distinct name for each gauge, or else its identifier, which is in ``matched``."""
    named = table.find(_GAUGE_NAME)
    if matched in named:
        return identifiers
    for column in [*named, *table.find(_GAUGE)]:
        names = [
            " ".join(table.cells[row, column].split()) if table.is_filled[row, column] else ""
            for row in rows
        ]
        if column != matched and any(name and to_number(name) is None for name in names):
            names = [name or own for name, own in zip(names, identifiers, strict=True)]
            return [
                f"{name} ({own})" if names.count(name) > 1 else name
                for name, own in zip(names, identifiers, strict=True)
            ]
    return identifiers


def _refuse_unknown_names(table: Table, known: list[int], absent: list[str]) -> None:
    """Name any unknown column that holds the names which were not found."""
    unknown = find_unknown(table, known, ("codes", "numbers"))
    for column, content in unknown.items():
        labels = _match_spelling(table.cells[:, column], np.array(absent))
        part, fix = Text("part|gauge's name"), Text("Head that column station")
        refuse_unknown(table, {column: content}, part, np.isin(labels, absent), fix)


def _match_spelling(labels: NDArray[np.object_], names: NDArray) -> list[str]:
    """Respell each label as in ``names``, if it loosely matches exactly one of those names."""
    exact, candidates = set(names), defaultdict(list)
    for name in exact - set(labels):
        candidates[_normalize_loosely(name)].append(name)
    spellings = {key: found[0] for key, found in candidates.items() if len(found) == 1}
    return [t if t in exact else spellings.get(_normalize_loosely(t), t) for t in labels]


def _normalize_loosely(name: str) -> str:
    """Normalize a name, also ignoring (mm) and the zeros and points that spreadsheets change."""
    return re.sub(r"^0+(?=\d+$)|\.(?=\d{3}$)|\(mm\)$", "", normalize_name(restore_gauge_name(name)))


def _list_rows_by_name(table: Table, lon_lat: NDArray, labels: list[str]) -> dict[str, list[int]]:
    """List a row for each distinct position of each name. Prefer the rows of rain gauges."""
    remarks = table.cells[:, table.find(REMARKS)]
    by_name = defaultdict(list)
    for row in np.flatnonzero(~np.isnan(lon_lat).any(axis=1)).tolist():
        by_name[labels[row]].append(row)

    def choose(rows: list[int]) -> list[int]:
        gauges = [row for row in rows if not any(map(_NO_RAIN_GAUGE.fullmatch, remarks[row]))]
        return list({tuple(lon_lat[row]): row for row in gauges or rows}.values())

    return {name: choose(rows) for name, rows in by_name.items()}


def _choose_rows(table: Table, lon_lat: NDArray, rows: dict[str, list[int]]) -> list[int]:
    """Choose each gauge's row. Of stations with one name, only one may be near the other gauges."""
    certain, chosen = lon_lat[[each[0] for each in rows.values() if len(each) == 1]], []
    for name, candidates in rows.items():
        near = candidates
        if len(candidates) > 1:
            near = [row for row in candidates if _is_near(lon_lat[row], certain)]
            if len(near) != 1:
                raise RadarfloodError(
                    "{name} has several locations: {lines}. Keep only the row of its rain gauge.",
                    name=name,
                    lines=short_text_list((table.lines[row] for row in candidates), 4),
                )
            warn(
                "Several stations are named {name}. The one near the other gauges is used: {line}.",
                name=name,
                line=table.lines[near[0]],
            )
        chosen.append(near[0])
    return chosen


def _is_near(point: NDArray, others: NDArray) -> bool:
    east, north = (others - point).T * _KM_PER_DEGREE
    return bool((np.hypot(east * np.cos(np.radians(point[1])), north) <= _SAME_REGION_KM).any())
