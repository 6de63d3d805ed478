"""Interpret column headings: which columns hold times, gauge names, rain or other quantities."""

import re
from collections.abc import Iterable, Sequence

from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import parse_cells, parse_year, read_times
from radarflood.tables.gauges.record import RowTimes
from radarflood.tables.sheets import Sheet, normalize

_ROLES = {  # The headings of the columns that label the values.
    "zone": r"tz( cd)?|time ?zone|utc offset",
    "period": r"(.* )?(period|accumulat\w+|duration) .*days|days (of )?accumulat\w+|dapr",
    "year": r"(water )?year|yyyy|yr|jahr|年度?|西暦|和暦",
    "month": r"month|mon|mo|monat|月",
    "day": r"day|dd|tag|日",
    "hour": r"hour|hr|hh|時|時間",
    "minute": r"min|minute|分",
    "date": r"(.* )?(date|datum|datetime|time ?stamp|ymd|yyyymmdd\w*)( .*)?|"
    r"hour (end|start|begin).*|.*(年月日?時?|日時|日付).*",
    "time": r"(.* )?(time|zeit)( .*)?|.*時刻.*",
    "station": r"(station|gauge|gage|site|stn)s?( ?(id|name|no|code))?|name|id|"
    r"(観測)?(地点|観測所|雨量局)(名|番号|記号)?",
    "place": r"location( (id|name))?|place|city|town|ort|場所|.+ station (number|no|id|name)|"
    r"(station|gauge|site) number",
    "element": r"element|datatype|param(eter)?( (name|code))?|variable( name)?|要素|(観測)?項目",
    "unit": r"units?( of measure(ment)?| name)?|uom|einheit|単位",
    "duration": r"duration( h| min)?|継続時間",
    "used": r"used",
}
_RAIN = re.compile(
    r"\b(rain|precip\w*|prcp|depth|mm|inch|inches)\b|rainfall|precipitation|niederschlag|"
    r"降水|雨量|降雨"
)
_NOT_RAIN = re.compile(
    r"\b(te?mp|t ?(max|min|mean|avg)|flow|streamflow|runoff|stage|level|wind|snwd|gage height|"
    r"snow\w*|evap\w*|pet|[mqs]?flags?|quality|qc|cumul\w*|accum\w*|normal|lon|lat|"
    r"longitude|latitude|elevation|comments?|notes?|remarks?|coverage|fraction|gap|index|unnamed|"
    r"m3|cfs|cms|hpa|deg ?c|radiation|visibility|dew ?point|cloud cover|sunshine (hours|duration)|"
    r"attributes?|probability|indicator|status|period|duration)\b| (cd|code|type|form)$|"
    r"(rain|precip)\w* ?(hours|days|prob|cover|type)\b|"
    r"^(no|is|has) (rain|precip)|temperature|humidity|pressure|discharge|windspeed|°|"
    r"気温|流量|水位|風[速向]|湿度|気圧|日照|[降積]雪|蒸発|品質|均質|フラグ|属性|累[加積計]|"
    r"積算|平年|備考|緯度|経度|天気|現象"
)
_DURATION = re.compile(
    r"(?<![\d./])(\d*\.?\d+) ?(min(?:ute)?s?|分間?|h(?:ou)?r?s?|時間|d(?:ays?)?|日)(?![a-z])"
)
_CAMEL_CASE = re.compile(r"(?<=[A-Za-z][a-z])(?=[A-Z][A-Za-z])")
# CamelCase names a quantity, not a gauge, if one word is _TECHNICAL or all words are _COMMON.
_TECHNICAL = re.compile(
    r"\b(precip\w*|prcp|rainfall|te?mp|temperature|humidity|pressure|discharge|evap\w*|qc|mm|cfs|"
    r"cms|hpa|cumul\w*|accum\w*|radiation|visibility|probability|runoff|attributes?|longitude|"
    r"latitude|elevation|quality)\b"
)
_COMMON = re.compile(
    r"((river|lake|rain|wind|snow\w*|water|sea|tide|air|soil|stream|gau?ge|gage|total|sum|avg|"
    r"average|mean|max|min|peak|hourly|daily|weekly|monthly|yearly|annual|day|days|hour|hours|hr|"
    r"today|event|no|is|has|speed|dir|direction|gust|chill|depth|fall|amount|rate|intensity|level|"
    r"flow|stage|height|flags?|dew|point|cloud|cover|sunshine|duration|period|heat|uv|index|"
    r"status|battery|weather|data|type|code|prob|in|out|inch|inches|cm|per|gauge|observed|\w*\d\w*)"
    r" )+(?<!river )(?<!lake )(?<!point )|dew point "
)
_RATE = re.compile(r"\b(rain|precip\w*|prcp)\w* ?(rate|intensity)\b|^(rate|intensity)\b|強度")


def to_words(heading: str) -> str:
    """Write a heading as lower-case words between single spaces.

    >>> to_words("AvgHumidity"), to_words("rain_(mm)")
    ('avg humidity', 'rain mm')
    """
    return re.sub(r"[\s_()\[\]/-]+", " ", split_camel_case(normalize(heading)).lower()).strip()


def split_camel_case(heading: str) -> str:
    return _CAMEL_CASE.sub(" ", heading)


def _to_quantity_words(heading: str) -> str:
    """Normalize a heading, but keep a CamelCase gauge name as one word.

    >>> _to_quantity_words("WindSpeed"), _to_quantity_words("WindRiver")
    ('wind speed', 'windriver')
    """

    def split(match: re.Match[str]) -> str:
        parts = to_words(match[0])
        is_quantity = _TECHNICAL.search(parts) or _COMMON.fullmatch(parts + " ")
        return parts if is_quantity else match[0].lower()

    return to_words(re.sub(r"[A-Za-z0-9]+", split, normalize(heading)))


def is_ambiguous_name(heading: str) -> bool:
    """Test whether a CamelCase gauge name would mean another quantity if it were split."""
    return is_not_rain(split_camel_case(heading)) and not is_not_rain(heading)


def is_rate(heading: str) -> bool:
    return bool(_RATE.search(to_words(heading)))


def find_columns(sheet: Sheet, headings: NDArray, names: Sequence[str] | None) -> list[int]:
    """Find the columns in ``names``: by exact heading, by its words, or without its (units)."""
    without_units = [re.sub(r"[(\[].*[)\]]$", "", normalize(heading)) for heading in headings]
    columns = []
    for name in names or ():
        found = [n for n, heading in enumerate(headings) if heading == name]
        for texts in (headings, without_units):
            found = found or [n for n, t in enumerate(texts) if to_words(t) == to_words(name)]
        if not found:
            raise RadarfloodError(
                f"{sheet.name} has no column {name}. Give `column` from "
                f"{short_list(dict.fromkeys(filter(None, headings)), 30)}."
            )
        columns += found
    return list(dict.fromkeys(columns))


def warn_of_unread_columns(headings: Iterable[str]) -> None:
    warn(
        "These columns are not read as rain: {columns}. `column` chooses others.",
        columns=short_list(headings, 8),
    )


def find_roles(headings: NDArray) -> dict[str, int]:
    """Map each role to its first column. A later column gets a key like "date 3"."""
    roles: dict[str, int] = {}
    for column, heading in enumerate(map(to_words, headings)):
        matching = (name for name, pattern in _ROLES.items() if re.fullmatch(pattern, heading))
        if role := next(matching, None):
            roles.setdefault(role if role not in roles else f"{role} {column}", column)
    return roles


def is_rain(heading: str) -> bool:
    is_named = _RAIN.search(_to_quantity_words(heading)) or _DURATION.fullmatch(to_words(heading))
    return bool(is_named) and not is_not_rain(heading)


def is_not_rain(heading: str) -> bool:
    return bool(_NOT_RAIN.search(_to_quantity_words(heading)))


def find_duration(heading: str) -> float | None:
    """Return the duration in hours from a heading such as max_24h, 60min or 日雨量."""
    if not (match := _DURATION.search(to_words(heading))):
        return 24.0 if re.search(r"日(雨量|降水量)|\bdaily\b", to_words(heading)) else None
    return float(match[1]) * {"m": 1 / 60, "分": 1 / 60, "d": 24, "日": 24}.get(match[2][0], 1)


def read_time_columns(
    sheet: Sheet, rows: NDArray, roles: dict[str, int], order: str | None
) -> RowTimes:
    """Read the rows' times from whichever columns of dates and times ``roles`` names."""
    cells = {role: sheet.cells[rows, column] for role, column in roles.items()}
    if "year" in cells:
        years = parse_cells(sheet, rows, cells["year"], parse_year, "a year")
        # A date beside the year is the date of its maximum, unless each year has many rows.
        has_date = "date" in cells and len(set(cells["year"])) * 100 < len(rows)
        if "month" not in cells and not has_date:
            return RowTimes(years, is_annual=True)
        if "day" in cells:
            year_texts = years.astype(str).astype(object)
            cells["date"] = year_texts + "-" + cells["month"] + "-" + cells["day"]
    dates = cells.get("date", cells.get("time", cells.get("day")))
    if dates is None or (len(dates) and re.fullmatch(r"\d{4}[-/年]\d\d?月?", normalize(dates[0]))):
        raise RadarfloodError(
            f"{sheet.name} holds monthly values, or times without dates. Give hourly or daily "
            "rain with its dates, or annual maxima."
        )
    clocks = cells.get("hour", cells.get("time"))
    if clocks is not None and "minute" in cells:
        clocks = clocks + ":" + cells["minute"]
    return read_times(sheet, rows, dates, None if clocks is dates else clocks, order)
