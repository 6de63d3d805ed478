"""Read the table of radar values that the user wants treated as missing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from radarflood.core.messages import short_list
from radarflood.core.times import parse_time
from radarflood.errors import RadarfloodError
from radarflood.tables.sheets import normalize, read_sheets, to_number

SPIKE, STUCK, HOT_CELL = "spike", "stuck", "hot cell"  # The kinds of row in suspects.csv.
_HEADINGS = {
    "start": ("start", "start_time", "from", "開始", "開始時刻"),
    "end": ("end", "end_time", "to", "終了", "終了時刻"),
    "lon": ("lon", "longitude", "経度"),
    "lat": ("lat", "latitude", "緯度"),
    "kind": ("kind",),
}
_OTHER_COORDINATES = ("x", "y", "long", "lng", "easting", "northing", "row", "column", "col")
_HINT = "Give rows of suspects.csv, or the columns start and end, with lon and lat for one cell."


class Exclusion(NamedTuple):
    """One row of the table: the time stamps and the cell to exclude."""

    where: str  # The file and line, for messages.
    first: np.datetime64 | None  # UTC, inclusive. None means the whole record.
    last: np.datetime64 | None
    place: tuple[float, float] | None  # Longitude and latitude. None means every cell.


def read_exclusions(source: str | Path | pd.DataFrame, zone: str) -> list[Exclusion]:
    """Read exclusions from a file or a DataFrame. Times that state no zone are in ``zone``."""
    if isinstance(source, pd.DataFrame):
        name, header, separator = "`exclude`", list(map(str, source.columns)), ","
        cells = [["" if pd.isna(v) else str(v) for v in row] for row in source.to_numpy(object)]
        lines = [f"{name}, row {label}" for label in source.index]
    else:
        sheet = next(read_sheets(source))
        name, separator, (header, *cells) = sheet.name, sheet.separator, sheet.cells.tolist()
        lines = [sheet.where(row + 1) for row in range(len(cells))]
    headings = [normalize(each).lower().replace(" ", "_") for each in header]
    columns = {
        key: at for key, names in _HEADINGS.items() for at, h in enumerate(headings) if h in names
    }
    # If columns of coordinates went unrecognised, the whole grid would be excluded.
    has_other_coordinates = "lon" not in columns and any(
        each in _OTHER_COORDINATES or each.startswith(("lon", "lat", "経度", "緯度"))
        for each in headings
    )
    if "end" not in columns or has_other_coordinates:
        raise RadarfloodError(f"{name} has the columns {short_list(header, 10)}. {_HINT}")
    return [
        _parse_row(where, {key: normalize(row[at]) for key, at in columns.items()}, zone, separator)
        for where, row in zip(lines, cells, strict=True)
    ]


def _parse_row(where: str, row: dict[str, str], zone: str, separator: str) -> Exclusion:
    kind, place = row.get("kind", "").lower(), _parse_location(where, row, separator)
    if "start" not in row:  # A row of suspects.csv, whose kind says how much to exclude.
        if kind not in ("", SPIKE, STUCK, HOT_CELL):
            raise RadarfloodError(f"{where}: the kind is {kind!r}. Give spike, stuck or hot cell.")
        if kind in (SPIKE, HOT_CELL) and place is None:
            raise RadarfloodError(f"{where}: a {kind} needs its lon and lat.")
        if kind == HOT_CELL:
            return Exclusion(where, None, None, place)
        place = None if kind == STUCK else place
    start, end = row.get("start", row["end"]), row["end"]
    try:
        (first, after), last = parse_time(start, zone, "start"), parse_time(end, zone, "end")[1]
    except RadarfloodError as error:
        raise RadarfloodError(f"{where}: {str(error).replace('`', '')}") from None
    # As in ``within_period``, the time stamp at which a day starts belongs to the day before.
    first = first + np.timedelta64(int(first != after), "s")
    if last < first:
        raise RadarfloodError(f"{where}: the end, {end}, is before the start. Swap them.")
    return Exclusion(where, first, last, place)


def _parse_location(where: str, row: dict[str, str], separator: str) -> tuple[float, float] | None:
    texts = [row.get("lon", ""), row.get("lat", "")]
    if not any(texts):
        return None
    lon, lat = (to_number(t, "," if "," in t and separator != "," else ".") for t in texts)
    if lon is None or lat is None or not (-180 <= lon <= 360 and abs(lat) <= 90):
        raise RadarfloodError(
            f"{where}: lon and lat are {texts[0]!r} and {texts[1]!r}. Give both in degrees, or "
            "neither for the whole grid."
        )
    return lon, lat
