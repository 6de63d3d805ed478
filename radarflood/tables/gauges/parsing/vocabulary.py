"""The English and Japanese words of headings and titles: roles, quantities, durations, units."""

import re

from radarflood.core.units import Units, parse_units
from radarflood.tables.sheets import normalize

_ROLES = {  # The headings of the columns that label the values, as ``to_words`` writes them.
    "zone": r"tz( cd)?|time ?zone|utc offset",
    "period": r"(.* )?(period|accumulat\w+|duration) .*days|(days|hours) (of )?accumulat\w+|dapr|"
    r"(ob )?(hour|day) (count|cnt)|(period|accumulation( period)?) (in )?(h|hours|min|minutes)|"
    r"積算(時間|日数)",
    "year": r"(water |fiscal |hydrological )?year|yyyy|yr|fy|wy|jahr|"
    r"(西暦|和暦|観測|水文)?年度?|西暦|和暦",
    "month": r"month|mon|mo|monat|月",
    "day": r"day( of month)?|dd|dy|tag|日",
    "yday": r"[yj]day|doy|day of (the )?year|julian day|通[算]?日",
    "hour": r"hour|hr|hh|時|時間帯?",
    "minute": r"min|minute|分",
    "date": r"(.* )?(date|datum|datetime|time ?stamp|ymd|yyyymmdd\w*)( .*)?|"
    r"hour (end|start|begin).*|.*(年月|月日|日時|日付).*|(生?起|発生)日",
    "time": r"(.* )?(time|zeit)( .*)?|.*時刻(?!雨量|降水).*|起時",
    "station": r"(station|gauge|gage|site|stn)s?( ?(id|name|no|code))?|name|id|局名|"
    r"(雨量)?(観測)?(地点|観測所|雨量局|観測局)(名称?|番号|記号|コード)?",
    "place": r"location( (id|name))?|place|city|town|ort|場所|.+ station (number|no|id|name)|"
    r"(station|gauge|site) number",
    "element": r"element|datatype|param(eter)?( (name|code))?|variable( name)?|要素|(観測)?項目",
    "unit": r"units?( of measure(ment)?| name)?|uom|einheit|単位",
    "duration": r"duration( (in )?(h|hrs?|hours?|mins?|minutes?|d))?|(降雨)?継続時間",
    "used": r"used",
}
ROLES = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
RAIN = re.compile(
    r"\b(rain|precip\w*|prcp|depth|mm|inch|inches)\b|rainfall|precipitation|niederschlag|"
    r"降水|雨量|降雨|(?<=0\.1)mm\b"
)
NOT_RAIN = re.compile(
    r"\b(te?mp|t ?(max|min|mean|avg)|flow|streamflow|runoff|stage|level|wind|snwd|gage height|"
    r"snow\w*|evap\w*|pet|[mqs]?flags?|quality|qc|cumul\w*|accum\w*|normal|lon|lat|"
    r"longitude|latitude|elevation|comments?|notes?|remarks?|coverage|fraction|gap|index|unnamed|"
    r"m3|cfs|cms|hpa|deg ?c|radiation|visibility|dew ?point|cloud cover|sunshine (hours|duration)|"
    r"attributes?|probability|indicator|status|period|duration|weekday)\b| (cd|code|type|form)$|"
    r"^(no\.?|#|row|番号|通し?番号?|連番)$|"
    r"(rain|precip)\w* ?(hours|days|prob|cover|type)\b|"
    r"^(no|is|has) (rain|precip)|temperature|humidity|pressure|discharge|windspeed|°|"
    r"気温|流量|水位|風[速向]|湿度|気圧|日照|[降積]雪|蒸発|品質|均質|フラグ|属性|累[加積計]|"
    r"積算|実効|指数|平年|備考|緯度|経度|天気|現象|曜日|日数|順位|"
    r"^[年月旬]間?(総|合計)?(降水量|雨量)(?!.*最大)"
)
RATE = re.compile(r"\b(rain|precip\w*|prcp)\w* ?(rate|intensity)\b|^(rate|intensity)\b|強度")
SINCE_STORM_START = re.compile(r"連続(雨量|降[水雨]量)|降り始め")
PART_OF_DAY = re.compile(
    r"午[前後]|[昼夜]間?|日中|[ap]\.?m|(day|night)( ?time)?|morning|afternoon|evening", re.I
)
STATISTICS = {
    # Peak with no other word is as likely to be the name of a gauge.
    "max": re.compile(r"\b(max|maximum|maxima|(?!^peak$)peak)\b|最大", re.I),
    "min": re.compile(r"\b(min|minimum)\b|最小", re.I),
    "mean": re.compile(r"\b(mean|average|avg|thiessen)\b|平均|ティーセン法?", re.I),
    "total": re.compile(
        r"\b((sub)?totals?|sum|summe|gesamt)\b|[合総小] ?計|^計$|総(?=雨|降)", re.I
    ),
}
_GENERAL = re.compile(
    r"\b(rain(fall)?|precip(itation)?|prcp|niederschlag|depth|amount|amt|values?|data|rate|"
    r"intensity|annual|yearly|observed|moving|sliding|rolling|of|in|at|for|the|per|past|last|"
    r"basin|areal|grand)\b|年間?(?=最)|降[水雨]量?|雨量計?|強度|観測値|値$|データ|流域|連続|移動|"
    r"任意|毎?正時|の(?=最|合)",
    re.I,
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

_DURATION = re.compile(
    r"(?<![\d./月])(\d*\.?\d+) ?(min(?:ute)?s?|分間?|h(?:ou)?r?s?|hourly|時間|d(?:ays?)?|"
    r"[ヶケヵカか箇]?日間?)(?![a-z町市])",
    re.I,
)
_KANJI_DIGITS = "一二三四五六七八九"
_KANJI_NUMBER = re.compile(  # Only before 雨量 and the like, since 十日町 is a town.
    rf"(?=[{_KANJI_DIGITS}十])(?:([{_KANJI_DIGITS}])?(十))?([{_KANJI_DIGITS}])?"
    r"(?=(?:[ヶケヵカか箇]?日|時間|分)(?:間|雨量|降[水雨]|最大|連続| |$))"
)
_SPELLED_DURATIONS = [
    (r"\bhalf hour(ly)?\b", "30min"),
    (r"(?<!\d )(?<!sub )\bhourly\b", "1h"),
    (r"(?<!sub )\bdaily\b", "1d"),
    *(
        (rf"\b{word}(?= (min|hour|day))", str(n))
        for n, word in enumerate(["one", "two", "three"], 1)
    ),
    (r"(?<![\d続短長位達])(?<!\d )(時間|時刻|[毎正]時)(?=雨量|降[水雨]|最大)", "1時間"),
    (r"(?<![\dヶケヵカか箇])(?<!\d )日(?=(最大)?(雨量|降[水雨]量)|合?計)", " 1日"),
]
_DAY_START = re.compile(
    r"日界\D{0,3}(\d\d?)(?:時|:00)?|(\d\d?)(?:時|:00) ?(?:日界|起算)|"
    r"(?<![\d:])(\d\d?)(?:時|:00)? ?[-~〜] ?(?:翌日?)?0?\3(?:時|:00)|"
    r"day (?:starts|starting|from)(?: at)? (\d\d?)(?::00)?",
    re.I,
)

_TIME_BASE = r"(?:(?:[/_ ]|[ _]per[ _]|(?<=mm)p?)(?:hr?|hour|day|min)(?:-1)?|(?:/|[ _]per[ _])\S+)"
_SCALED = r"(?:0\.1 ?|1/10 ?|tenths[ _](?:of[ _])?)?"
_UNIT_WORD = re.compile(
    rf"(?:(?<![a-z\d.])|(?<=\d[hd]))({_SCALED}(?:mm|cm|inch|inches|millimet(?:re|er)s|ミリ(?:メートル)?)"
    rf"{_TIME_BASE}?)(?![a-z\d])",
    re.I,
)
_LAST_UNIT_WORD = re.compile(
    rf"[ _](in{_TIME_BASE}?|met(?:re|er)s|"
    r"(?<=rain_)m|(?<=rainfall_)m|(?<=precip_)m|(?<=precipitation_)m)$",
    re.I,
)
UNIT_OR_NAME = re.compile(r"in|inch|inches|met(re|er)s", re.I)
_PER = re.compile(r"(mm|cm|in|inch|inches)(?:[/_ ]|[ _]per[ _]|p?)(hr?|hour|day|min)(?:-1)?")


def to_words(heading: str) -> str:
    """Write a heading as lower-case words between single spaces.

    >>> to_words("AvgHumidity"), to_words("rain_(mm)")
    ('avg humidity', 'rain mm')
    """
    return _separate(_CAMEL_CASE.sub(" ", normalize(heading))).lower()


def _separate(text: str) -> str:
    return re.sub(r"[\s_()\[\]/-]+", " ", text).strip()


def split_quantity_words(heading: str) -> str:
    """Separate the words of a heading, but keep a CamelCase gauge name as one word.

    >>> split_quantity_words("WindSpeed"), split_quantity_words("WindRiver_2")
    ('Wind Speed', 'WindRiver 2')
    """

    def split(match: re.Match[str]) -> str:
        parts = to_words(match[0])
        is_quantity = _TECHNICAL.search(parts) or _COMMON.fullmatch(parts + " ")
        return _CAMEL_CASE.sub(" ", match[0]) if is_quantity else match[0]

    return _separate(re.sub(r"[A-Za-z0-9]+", split, heading))


def remove_general_words(text: str) -> str:
    """Remove the words that could stand over any gauge's rain, such as rain, total and value."""
    for form in (_GENERAL, *STATISTICS.values()):
        text = form.sub(" ", text)
    return " ".join(text.split()).strip(" .,:;・")


def extract_duration(text: str) -> tuple[float | None, bool, str]:
    """Return a duration's hours, whether it counts days, and ``text`` without it.

    >>> [extract_duration(text)[:2] for text in ("max 24h", "二日雨量", "時間雨量", "十日町")]
    [(24.0, False), (48.0, True), (1.0, False), (None, False)]
    """
    spelled = _KANJI_NUMBER.sub(_to_digits, text)
    for pattern, replacement in _SPELLED_DURATIONS:
        if not _DURATION.search(spelled):
            spelled = re.sub(pattern, replacement, spelled, count=1, flags=re.I)
    if not (match := _DURATION.search(spelled)) or not float(match[1]):
        return None, False, text
    unit = match[2].lower()
    is_days, is_minutes = unit[0] == "d" or "日" in unit, unit[0] in "m分"
    hours = float(match[1]) * (24 if is_days else 1 / 60 if is_minutes else 1)
    rest = re.sub(r"(^| )[日月](?=最大)", " ", _DURATION.sub(" ", spelled, count=1))
    return hours, is_days, rest


def _to_digits(match: re.Match[str]) -> str:
    tens, ones = (_KANJI_DIGITS.find(digit or "-") + 1 for digit in (match[1], match[3]))
    return str(10 * max(tens, 1) * bool(match[2]) + ones)


def extract_day_start(text: str) -> tuple[int | None, str]:
    """Return the seconds at which the day starts, as in 日界9時, and ``text`` without that."""
    match = _DAY_START.search(text)
    if not match or (hour := int(match[match.lastindex or 0])) > 24:
        return None, text
    return 3600 * (hour % 24), text.replace(match[0], " ")


def extract_unit_word(text: str, is_last: bool) -> tuple[str, str]:
    """Return ``text`` without units that stand outside brackets, and those units as written.

    ``is_last`` says that ``text`` ends its heading, so that a last word like "in" may be units.
    """
    split = _CAMEL_CASE.sub(" ", text)
    match = _UNIT_WORD.search(split)
    if match and UNIT_OR_NAME.fullmatch(match[1]) and not (is_last and match.end() == len(split)):
        match = match if RAIN.search(to_words(split.replace(match[1], ""))) else None  # Inch Hill
    match = match or (_LAST_UNIT_WORD.search(split) if is_last else None)
    return (f"{split[: match.start()]} {split[match.end() :]}", match[1]) if match else (text, "")


def parse_units_text(text: str) -> Units | None:
    """Parse units as headings write them, such as "tenths of mm", "mm_per_h" or "単位:mm"."""
    text = re.sub(r"^(単位|units?)[ :=]*", "", normalize(text).lower().strip())
    text = re.sub(r"tenths[ _](of[ _])?(an?[ _])?|1/10 ?(?=[a-z])", "0.1 ", text)
    text = re.sub(r"hundredths (of )?(an? )?|1/100 ?(?=[a-z])", "0.01 ", text)
    text = re.sub(r"^in (?=0|mm|inch|milli)|^x ?(?=0)|単位$", "", text)
    if not re.search(
        r"(?<![a-z])(mm|cm|m|in|ft|kg|l)(?![a-z])|^mm|inch|met|kgm|ミリ|ンチ|litre", text
    ):
        return None  # Pint is slow to load, and most brackets are not units.
    return parse_units(_PER.sub(r"\1/\2", text).replace("_per_", "/").replace("_", "/"))
