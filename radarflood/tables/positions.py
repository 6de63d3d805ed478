"""Read longitudes and latitudes from a table: decimal, or in degrees, minutes and seconds."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import Table
from radarflood.tables.sheets import normalize, to_number
from radarflood.tables.unknown_columns import find_unknown, refuse_unknown


class Headings(NamedTuple):
    """Patterns for the headings of the two coordinates."""

    lon: str
    lat: str


class Positions(NamedTuple):
    lon_lat: NDArray[np.float64]  # (row, 2) in degrees. NaN where a cell is blank.
    columns: list[int]  # Those that were read.


class _Axis(NamedTuple):
    name: str
    positive: tuple[str, str]  # The names of a hemisphere.
    negative: tuple[str, str]


_WORD_END = r"(?=$|[^a-z]|deg|min|sec|dd|dms)(?!_(name|term))"
_LON, _LAT = rf"(longitude|long?|lng){_WORD_END}", rf"(latitude|lat){_WORD_END}"
_LON_JA, _LAT_JA = "経度|[東西]経", "緯度|[北南]緯"
LON_LAT = Headings(f"^{_LON}|{_LON_JA}", f"^{_LAT}|{_LAT_JA}")
LON_LAT_WITHIN = Headings(f"(?<![a-z]){_LON}", f"(?<![a-z]){_LAT}")  # Such as station_lon.
X_Y = Headings(r"^x(_|\(|$)", r"^y(_|\(|$)")

_AXES = (_Axis("lon", ("E", "東経"), ("W", "西経")), _Axis("lat", ("N", "北緯"), ("S", "南緯")))
_AXIS_WORDS = re.compile(rf"{_LON}|{_LAT}|{_LON_JA}|{_LAT_JA}|[_()\[\].]")
# What remains of the headings of minutes and of seconds, without the words above.
_PART_HEADINGS = (r"min(ute)?s?|mm?|分|['′’]", r"sec(ond)?s?|ss?|秒|[\"”]|['′’]{2}")
_PACKED_HEADINGS = {2: r"度.?分.?秒|dms|d+.?mm.?ss|deg.*min.*sec", 1: r"度.?分|d+.?mm|deg.*min"}
_DECIMAL_HEADING = re.compile(r"(10|十)進|decimal|変換|換算|from")
_NEGATIVE_HEADING = re.compile(
    r"^(西経|南緯)|^([a-z]+|[緯経]度)[_(\[]+(deg(rees)?_?|°)?(w|s|west|south|西経|南緯)[)\]]?$"
)
_DATUM_HEADING = r"^(datum|測地系|座標系|crs|epsg)$"
_TOKYO_DATUM = re.compile(r"日本測地系(?!_?20)|旧.*測地|tokyo|\b4301\b", re.I)

_NUMBER, _SIDE = r"\d+\.?\d*", r"[NSEW]|[北南]緯|[東西]経"
_ANGLE = re.compile(  # NFKC has turned the look-alikes of ° and ′ into O and combining marks.
    rf"(?P<before>[+-]|{_SIDE})?\s*(?P<degrees>{_NUMBER})"
    rf"(?:[\s°O度\u030a\u309a:-]+(?:(?P<minutes>{_NUMBER})"
    rf"(?:[\s'′’分\u0301:-]+(?:(?P<seconds>{_NUMBER})[\s\"”'′’秒]*)?)?)?)?(?P<after>{_SIDE})?"
)
_EXAMPLES = Text("Give degrees like 34.95, 34°57'00\" or 345700")


def read_positions(table: Table, headings: Headings) -> Positions:
    """Read each row's position. If the table gives it in two ways, they must agree."""
    sides = [_find_hemispheres(table, axis) for axis in _AXES]
    lons, lats = (
        _group_columns(table, [column for column in table.find(pattern) if column not in side])
        for pattern, side in zip(headings, sides, strict=True)
    )
    columns = sorted(column for group in (*lons, *lats) for column in group)
    if list(map(len, lons)) != list(map(len, lats)) or len(set(columns)) < len(columns):
        raise RadarfloodError(
            "In {file}, {columns} do not make one longitude and one latitude. Give one column "
            "for each, lon and lat, and quote any cell that holds the separator.",
            file=table.name,
            columns=table.list_headings(columns),
        )
    lon_lat = np.full((len(table.lines), 2), np.nan)
    for groups in zip(lons, lats, strict=True):
        axes = zip(groups, sides, _AXES, strict=True)
        found = np.transpose([_read_axis(table, *each, headings != X_Y) for each in axes])
        _check_range(table, found, groups)
        found = _to_world_datum(table, found, groups[0][0])
        if (differs := (np.abs(found - lon_lat) > 0.01).any(axis=1)).any():
            raise RadarfloodError(
                "{line}: {columns} give two different positions. Keep one longitude and one "
                "latitude.",
                line=table.lines[differs.argmax()],
                columns=table.list_headings(columns),
            )
        lon_lat = np.where(np.isnan(lon_lat), found, lon_lat)
    known = [*columns, *sides[0], *sides[1]]
    if len(lons) == 1:
        _check_no_part_is_unread(table, lon_lat, known, len(lons[0]))
    return Positions(lon_lat, known)


def _find_hemispheres(table: Table, axis: _Axis) -> list[int]:
    """Find a column of E and W, or of N and S."""
    letters = {*axis.positive, *axis.negative}
    named = table.find(r"^$|lon|lat|hemi|^(e.?w|n.?s)$")
    return [n for n in named if set() < set(table.texts(n)) - {""} <= letters][:1]


def _group_columns(table: Table, named: list[int]) -> list[list[int]]:
    """Group the columns of one axis. A group is degrees, and then any minutes and seconds."""
    groups: list[list[int]] = []
    for column, key in enumerate(table.keys):
        rest, group = _AXIS_WORDS.sub("", key), groups[-1] if groups else []
        is_next_part = 0 < len(group) < 3 and re.fullmatch(_PART_HEADINGS[len(group) - 1], rest)
        # A merged cell leaves the axis's name over the first of its columns only.
        is_unnamed_neighbour = group[-1:] == [column - 1] and not re.search(r"lon|lat|[経緯]", key)
        is_blank_part = not key and 0 < len(group) < 3 and _has_whole_numbers(table, group[-1])
        if (is_next_part and column in named) or (
            is_unnamed_neighbour and (is_next_part or (is_blank_part and _is_part(table, column)))
        ):
            group.append(column)
        elif column in named:
            if re.fullmatch(r"min(ute)?s?|sec(ond)?s?|max|[分秒]", rest):
                raise RadarfloodError(
                    "In {file}, {heading} follows no column of degrees. Give one point in each "
                    "row: its degrees, and then any minutes and seconds.",
                    file=table.name,
                    heading=table.headings[column],
                )
            groups.append([column])
    return groups


def _has_whole_numbers(table: Table, column: int) -> bool:
    return not any(re.search(r"[.,]\d*[1-9]|\d\D+[1-9]", text) for text in table.texts(column))


def _is_part(table: Table, column: int) -> bool:
    """Tell whether a column could be minutes or seconds."""
    texts = list(filter(None, table.texts(column)))
    return bool(texts) and all(re.fullmatch(r"[0-5]?\d([.,]\d*)?\D?", text) for text in texts)


def _read_axis(
    table: Table, group: list[int], side: list[int], axis: _Axis, may_be_packed: bool
) -> NDArray[np.float64]:
    key, rows = table.keys[group[0]], list(zip(*map(table.texts, group), strict=True))
    # Only the seconds may be blank.
    texts = [" ".join([*(c or "?" for c in row[:2]), *row[2:]]) if any(row) else "" for row in rows]
    unpacked = _unpack(texts, key) if may_be_packed else texts
    letters = table.texts(side[0]) if side else [""] * len(texts)
    degrees = np.full(len(texts), np.nan)
    for row in np.flatnonzero(list(map(bool, texts))):
        if (angle := _parse_angle(unpacked[row], axis)) is None:
            raise RadarfloodError(
                "{line}: {axis} is {text!r}, under {columns}. {examples}, with minutes and "
                "seconds below 60.",
                line=table.lines[row],
                axis=axis.name,
                text=texts[row].strip(),
                columns=table.list_headings(group),
                examples=_EXAMPLES,
            )
        is_negative = letters[row] in axis.negative or _NEGATIVE_HEADING.search(key)
        degrees[row] = -abs(angle) if is_negative else angle
    return degrees


def _unpack(texts: list[str], key: str) -> list[str]:
    """Split numbers like 345700, or like 34.5700 if the heading says that they are not decimal."""
    numbers = [re.fullmatch(r"([+-]?)(\d+)[.,]?(\d*)(\s*[NSEW]?)", text) for text in texts]
    wholes = [int(number[2]) for number in numbers if number]
    stated = (count for count, pattern in _PACKED_HEADINGS.items() if re.search(pattern, key))
    # One large number among degrees has lost its decimal point.
    usual = 2 if min(wholes, default=0) >= 10_000 else 0
    parts = 0 if _DECIMAL_HEADING.search(key) else next(stated, usual)  # After the degrees.

    def split(number: re.Match[str]) -> str:
        sign, whole, fraction, side = number.groups()
        width = 2 * parts
        if max(wholes) <= 360:
            whole, fraction = whole + fraction.ljust(width, "0")[:width], fraction[width:]
        whole = whole.zfill(width + 1)
        pairs = re.findall("..", whole[-width:])
        return f"{sign}{whole[:-width]} {' '.join(pairs)}.{fraction}{side}"

    return [split(n) if n and parts else text for n, text in zip(numbers, texts, strict=True)]


def _parse_angle(text: str, axis: _Axis) -> float | None:
    """Return an angle in degrees, or None if ``text`` is no angle on this axis.

    >>> [_parse_angle(text, _AXES[1]) for text in ("34°45'", "南緯34度07分30秒", "34,5N", "34 60")]
    [34.75, -34.125, 34.5, None]
    """
    text = normalize(text).strip().upper().replace(",", ".")
    if " " not in text and (number := to_number(text)) is not None:
        return number
    text = re.sub(r"^(\d+)\.(\d\d?)\.(?=\d\d?\b)", r"\1 \2 ", text)  # 34.57.00
    text = re.sub(r"""(['′’"”]+)(\.\d+)""", r"\2\1", text)  # 34°57'.5
    if not (match := _ANGLE.fullmatch(text)):
        return None
    parts = [float(part) for part in match.group("degrees", "minutes", "seconds") if part]
    sides = set(filter(None, match.group("before", "after")))
    is_valid = all(part < 60 for part in parts[1:]) and all(p.is_integer() for p in parts[:-1])
    if not (is_valid and sides <= {"+", "-", *axis.positive, *axis.negative}):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if sides & {"-", *axis.negative} else degrees


def _check_range(table: Table, lon_lat: NDArray, groups: tuple[list[int], list[int]]) -> None:
    lon, lat = np.abs(lon_lat.T)
    if not (is_wrong := (lat > 90) | (lon > 360)).any():
        return
    row, (lon_name, lat_name) = is_wrong.argmax(), (table.headings[g[0]] for g in groups)
    fix = Text(
        "{examples}. For numbers like 3457, add (ddmm) to both headings.", examples=_EXAMPLES
    )
    if lon[row] <= 90 and lat[row] <= 360:
        is_everywhere = not (lat <= 90).any()
        fix = (
            Text("They seem to be swapped. Swap the headings.")
            if is_everywhere
            else Text("They seem to be swapped. Swap the values.")
        )
    raise RadarfloodError(
        "{line}: {lon_name} is {lon:.9g} and {lat_name} is {lat:.9g}, which is not a "
        "longitude and latitude. {fix}",
        line=table.lines[row],
        lon_name=lon_name,
        lon=lon_lat[row, 0],
        lat_name=lat_name,
        lat=lon_lat[row, 1],
        fix=fix,
    )


def _to_world_datum(table: Table, lon_lat: NDArray, lon_column: int) -> NDArray[np.float64]:
    """Convert the rows that are said to be in the Tokyo Datum, which is some 400 m off."""
    datums = table.cells[:, table.find(_DATUM_HEADING)]
    stated = [" ".join([table.keys[lon_column], *row]) for row in datums]
    is_tokyo = np.array([bool(_TOKYO_DATUM.search(text)) for text in stated], dtype=bool)
    if not (is_tokyo := is_tokyo & ~np.isnan(lon_lat).any(axis=1)).any():
        return lon_lat
    from radarflood.basins.geodesy import transformer  # Slow to import, and seldom needed.

    moved = np.transpose(transformer(4301, 4326).transform(*lon_lat.T.tolist()))
    return np.where(is_tokyo[:, None], moved, lon_lat)


def _check_no_part_is_unread(table: Table, lon_lat: NDArray, known: list[int], parts: int) -> None:
    """Refuse whole degrees, or whole minutes, beside unknown columns that may hold the rest."""
    last_part = lon_lat[~np.isnan(lon_lat)] * 60 ** (parts - 1)
    if parts == 3 or not np.allclose(last_part, last_part.round(), rtol=0, atol=1e-6):
        return
    unknown = find_unknown(table, known, ("coordinates", "numbers", "times of day", "durations"))
    unknown = {column: kind for column, kind in unknown.items() if _is_part(table, column)}
    if len(unknown) >= len(_AXES):
        fix = Text("Head the columns lat_deg, lat_min and lat_sec, and likewise for lon")
        part = Text("angle|minutes") if parts == 1 else Text("angle|seconds")
        refuse_unknown(table, unknown, part, True, fix)
