"""A table of radar values to treat as missing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from radarflood.core.messages import short_list
from radarflood.core.periods import parse_time
from radarflood.errors import RadarfloodError
from radarflood.tables.sheets import plain, read_sheets, to_number

SPIKE, STUCK, HOT_CELL = "spike", "stuck", "hot cell"
_HEADINGS = {
    "start": ("start", "start_time", "from", "開始", "開始時刻"),
    "end": ("end", "end_time", "to", "終了", "終了時刻"),
    "lon": ("lon", "longitude", "経度"),
    "lat": ("lat", "latitude", "緯度"),
    "kind": ("kind",),
}
_OTHER_PLACES = ("x", "y", "long", "lng", "easting", "northing", "row", "column", "col")
_HINT = "Give rows of suspects.csv, or the columns start and end, with lon and lat for one cell."


class Exclusion(NamedTuple):
    """UTC stamps from ``first`` to ``last``, or all with none; one cell, or all with no place."""

    where: str
    first: np.datetime64 | None
    last: np.datetime64 | None
    place: tuple[float, float] | None


def read_exclusions(source: str | Path | pd.DataFrame, zone: str) -> list[Exclusion]:
    """Times that state no zone are in ``zone``."""
    if isinstance(source, pd.DataFrame):
        name, header, separator = "`exclude`", list(map(str, source.columns)), ","
        cells = [["" if pd.isna(v) else str(v) for v in row] for row in source.to_numpy(object)]
        places = [f"{name}, row {label}" for label in source.index]
    else:
        sheet = next(read_sheets(source))
        name, separator, (header, *cells) = sheet.name, sheet.separator, sheet.cells.tolist()
        places = [sheet.where(row + 1) for row in range(len(cells))]
    headings = [plain(each).lower().replace(" ", "_") for each in header]
    columns = {
        key: at for key, names in _HEADINGS.items() for at, h in enumerate(headings) if h in names
    }
    # A place that went unnoticed would blank the whole grid.
    has_other_place = "lon" not in columns and any(
        each in _OTHER_PLACES or each.startswith(("lon", "lat", "経度", "緯度"))
        for each in headings
    )
    if "end" not in columns or has_other_place:
        raise RadarfloodError(f"{name} has the columns {short_list(header, 10)}. {_HINT}")
    return [
        _exclusion(where, {key: plain(row[at]) for key, at in columns.items()}, zone, separator)
        for where, row in zip(places, cells, strict=True)
    ]


def _exclusion(where: str, row: dict[str, str], zone: str, separator: str) -> Exclusion:
    kind, place = row.get("kind", "").lower(), _place(where, row, separator)
    if "start" in row:
        return Exclusion(where, *_period(where, row["start"], row["end"], zone), place)
    if kind not in ("", SPIKE, STUCK, HOT_CELL):
        raise RadarfloodError(f"{where}: the kind is {kind!r}. Give spike, stuck or hot cell.")
    if kind in (SPIKE, HOT_CELL) and place is None:
        raise RadarfloodError(f"{where}: a {kind} needs its lon and lat.")
    if kind == HOT_CELL:
        return Exclusion(where, None, None, place)
    first, last = _period(where, row["end"], row["end"], zone)
    return Exclusion(where, first, last, None if kind == STUCK else place)


def _period(where: str, start: str, end: str, zone: str) -> tuple[np.datetime64, np.datetime64]:
    """As for a job's own period: a time names a stamp, and a day holds all the rain within it."""
    try:
        (first, after), last = parse_time(start, zone, "start"), parse_time(end, zone, "end")[1]
    except RadarfloodError as error:
        raise RadarfloodError(f"{where}: {str(error).replace('`', '')}") from None
    first = first + np.timedelta64(int(first != after), "s")
    if last < first:
        raise RadarfloodError(f"{where}: the end, {end}, is before the start. Swap them.")
    return first, last


def _place(where: str, row: dict[str, str], separator: str) -> tuple[float, float] | None:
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
