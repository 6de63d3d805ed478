"""Read what the text around a table states: its title, its sheet's name and its file's name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise

from radarflood.core.messages import Text
from radarflood.tables.gauges.parsing import remarks, vocabulary
from radarflood.tables.gauges.parsing.dates import ERA, MONTH_NAME, parse_date_parts, parse_year
from radarflood.tables.gauges.parsing.headings import BRACKET, find_role
from radarflood.tables.sheets import normalize

_REMARK = re.compile(r"[※*]|注|備考|(notes?|remarks?)\b", re.I)
# The numbers after these words are not the table's period.
_OTHER_NUMBER = re.compile(
    r"(作成|出力|印刷|更新|開始|設置|ダウンロード|番号|記号|コード|標高|[合年月]計|平年|"
    r"\b(export|print|creat|updat|download|generat|since|code|id|no|elevation|total))"
    r"\D{0,8}[\d/:.年月日 -]+|[\d/:.年月日 -]+(作成|出力|印刷|更新|現在)|\d[\d.]* ?mm?\b",
    re.I,
)
_YEAR = rf"(?<![a-z])(?:{ERA})\.? ?(?:\d\d?|元)(?!\d)|(?<![\d.])(?:18[5-9]|19\d|20\d)\d"
_PERIOD = re.compile(
    rf"(?P<year>{_YEAR})(?:(?P<compact>[01]\d)(?P<compact_day>[0-3]\d)?(?!\d)|(?!\d)(?: ?年度?)?"
    r"(?:[-/._](?P<month>\d\d?)(?:[-/._](?P<day>\d\d?))?(?![\d月]))?)|"
    rf"(?<!\d)(?P<named>\d\d? ?月|(?<![a-z])(?:{MONTH_NAME})(?![a-z]))"
    r"(?: ?(?P<named_day>\d\d?) ?日)?",
    re.I,
)
_YEAR_AS_WORD = re.compile(rf"(?:(?:{_YEAR})[-~〜])?(?:{_YEAR}) ", re.I)
_FISCAL = re.compile(r"年度|fiscal|(?<![a-z])fy", re.I)
_WATER_YEAR = re.compile(r"(water|hydrological)[ _]year|(?<![a-z])wy(?![a-z])", re.I)
_STATED_UNITS = re.compile(r"(?:単位|\bunits?\b)(?![時面])[ :=は]*([^)\]】〕,、]+)", re.I)
_STATED_GAUGE = re.compile(
    r"([^:：\s]+(?: name| id)?)\s*[:：\s]\s*([^\s(（:：][^(（:：]*?)(?=$|\s\s|[　(（]|\s\S*\d)",
    re.I,
)
_NAMED_GAUGE = re.compile(r"(?!雨量)(\w{1,8}?)(?:雨量)?観測所(?:$|\s)")
# Words of titles and of sheets' names that do not name a gauge.
_TABLE_WORDS = re.compile(
    r"\b(sheet|table|tabelle|part|page|record|report|summary|export|download|copy|year|month|"
    r"fiscal|water|[fw]y|station|gauge|by|and|to|from|units?|hours?|days?|utc|jst)s?(?![a-z]) ?\d*|"
    r"(data|rain) ?\d+|(シート|その|表)\d+|(雨量)?観測[所局]名?|[年月日旬]?[表報]|"
    r"一覧|検索結果|[前後]半|[上下]半?期|シート|集計|記録|資料|単位|年度|"
    r"[時日月年]別|\b[年月日時分]\b",
    re.I,
)
_OTHER_QUANTITIES = {
    "流量|discharge": Text("quantity|discharge"),
    "水位|water level": Text("quantity|water levels"),
    "積雪|降雪(量|の?深)|snow depth|snowfall": Text("quantity|snow"),
    "水質": Text("quantity|water quality"),
    "気温|temperature": Text("quantity|temperature"),
    "蒸発散?量|evapo(transpi)?ration": Text("quantity|evaporation"),
    "日照時間|sunshine (hours|duration)": Text("quantity|sunshine"),
    "風速|wind speed": Text("quantity|wind speed"),
    "湿度|humidity": Text("quantity|humidity"),
}
_STATION_KIND = re.compile(r"(雨量|水位)(・(雨量|水位))?(観測所|観測局|局)")


@dataclass(frozen=True)
class Title:
    """What a title states. Parts that a column could hold instead are text, as in its cells."""

    year: str = (
        ""  # Like 2016. A fiscal year is 2016年度, a water year WY2016, any other 2016/2017.
    )
    month: str = ""
    day: str = ""
    station: str = ""  # Stated as the gauge, as in 観測所名：若草.
    unit: str = ""  # Like "mm or in" if it states several.
    name: str = ""  # The remaining words, which may name the gauge.
    subject: str = ""  # The first text that names rain.
    other_quantity: Text | None = None  # Like "discharge", if the title names that and not rain.
    day_start_s: int | None = None
    zone: str = ""
    period: str = ""  # The text that names the rain's only duration, like 3時間雨量.
    # Text that may or may not state these facts of the rain. It is named, and never applied.
    doubtful_unit: str = ""
    doubtful_day_start: str = ""
    doubtful_zone: str = ""
    notes_sheet: str = ""  # Like [説明], if the units or the day's start stand on a sheet of notes.

    def updated(self, later: "Title") -> "Title":
        """Return this title with the parts that a ``later`` one states."""
        parts = {field.name: getattr(later, field.name) for field in fields(later)}
        stated = {name: part for name, part in parts.items() if part not in ("", None)}
        return replace(replace(self, other_quantity=None) if later.subject else self, **stated)


def parse_title(rows: Iterable[Sequence[str]]) -> Title:
    """Parse the rows of a title. A part that they state in several ways is left empty.

    >>> title = parse_title([["若草 日雨量年表", "平成28年度"], ["単位：0.1mm"]])
    >>> title.name, title.year, title.unit
    ('若草', '2016年度', '0.1mm')
    """
    written = [cells for row in rows if (cells := [cell for cell in row if cell])]
    lines = [normalize(" ".join(cells)) for cells in written]
    plain = [n for n, line in enumerate(lines) if not _REMARK.match(line)]
    periods = [_find_period(written[n]) for n in plain]
    years = {year for year, _, _ in periods if year}
    if len(set(map(parse_year, years))) == 1:
        years = {max(years, key=len)}  # 2016年度 says more than 2016.
    cells = [normalize(cell) for n in plain for cell in written[n]]
    undated = [_YEAR_AS_WORD.sub("", cell) for cell in cells]  # 2015 日雨量 is not of 2015 days.
    subject = next(filter(remarks.RAIN.search, undated), "")
    units, zone = remarks.find_units(lines), remarks.find_zone_of_rows(lines)
    day_start_s, doubtful_day_start = remarks.find_day_start(lines)
    return Title(
        year=_only(years),
        month=_only({month for _, month, _ in periods}),
        day=_only({day for _, _, day in periods}),
        station=_find_stated_gauge([written[n] for n in plain]),
        unit=units.certain,
        name=" ".join(filter(None, (_find_name(written[n]) for n in plain))),
        subject=subject,
        other_quantity=_find_other_quantity(" ".join(cells)),
        day_start_s=day_start_s,
        zone=zone.certain,
        period=remarks.find_period(undated),
        doubtful_unit=units.doubtful,
        doubtful_day_start=doubtful_day_start,
        doubtful_zone=zone.doubtful,
    )


def parse_name(name: str) -> Title:
    """Parse the name of a sheet or of a file, where a number alone may be the month."""
    title = parse_title([[name]])
    is_month = re.fullmatch(r"0?[1-9]|1[012]", normalize(name))
    return replace(title, month=str(int(is_month[0]))) if is_month else title


def _find_other_quantity(text: str) -> Text | None:
    """Return the quantity that a title names instead of rain, if any."""
    if remarks.RAIN.search(text):
        text = _STATION_KIND.sub(" ", text)  # A 雨量観測所 may measure evaporation too.
    if remarks.RAIN.search(text):
        return None
    named = (name for form, name in _OTHER_QUANTITIES.items() if re.search(form, text, re.I))
    return next(named, None)


def _only(texts: set[str]) -> str:
    texts = texts - {""}
    return texts.pop() if len(texts) == 1 else ""


def _find_period(cells: list[str]) -> tuple[str, str, str]:
    """Return the year, month and day that one row of a title states."""
    line = _OTHER_NUMBER.sub(" ", normalize(" ".join(cells)))
    line = re.sub(r"^(?:月|month)[ :]+(\d\d?)\b", r"\1月", line, flags=re.I)
    years, months, days = list[int](), list[int](), set[str]()
    for match in _PERIOD.finditer(line):
        year = parse_year(match["year"] or "")
        month = match["month"] or match["compact"] or match["named"] or ""
        parts = parse_date_parts(month, "month")
        years += [year] if year else []
        months += [parts.month] if parts else []
        if year and not parts and month == f"{(year + 1) % 100:02}":  # 2016/17
            years.append(year + 1)
        days.add((match["day"] or match["compact_day"] or match["named_day"] or "").lstrip("0"))
    month, day = _only(set(map(str, months))), _only(days)
    distinct = sorted(set(years))
    if len(distinct) == 2 and distinct[1] == distinct[0] + 1:
        if month and _FISCAL.search(line):  # 2016年度 2017年1月
            return str(years[-1]), month, day
        return f"{distinct[0]}/{distinct[1]}", "", ""
    form = "{}年度" if _FISCAL.search(line) else "WY{}" if _WATER_YEAR.search(line) else "{}"
    return (
        (form.format(distinct[0]), month, day)
        if len(distinct) == 1
        else ("", "" if distinct else month, day)
    )


def _find_stated_gauge(rows: list[list[str]]) -> str:
    """Find the text after a word like 観測所名 or station. Prefer a name to a code."""
    pairs = []
    for cells in rows:
        pairs += [(key.rstrip(":："), value) for key, value in pairwise(cells)]
        pairs += [found for cell in cells for found in _STATED_GAUGE.findall(cell)]
        pairs += [("観測所", found[1]) for cell in cells if (found := _NAMED_GAUGE.match(cell))]
    stated = [
        (bool(re.search(r"号|コード|\b(id|no|code)", key, re.I)), value)
        for key, value in pairs
        if find_role(key) == "station" and not find_role(value)
    ]
    return min(stated, key=lambda pair: pair[0])[1] if stated else ""


def _find_name(cells: list[str]) -> str:
    """Return the words of one row that name neither the period, the quantity nor the table."""
    line = vocabulary.extract_day_start(normalize(" ".join(cells)))[1]
    for form in (BRACKET, _STATED_UNITS, _OTHER_NUMBER, _PERIOD):
        line = form.sub(" ", line)
    line = vocabulary.extract_duration(vocabulary.split_quantity_words(line))[2]
    line = vocabulary.extract_unit_word(_TABLE_WORDS.sub(" ", line), False)[0]
    name = " ".join(re.findall(r"\w+", vocabulary.remove_general_words(line)))
    is_whole = name and vocabulary.to_words(name) == vocabulary.to_words(" ".join(cells))
    return " ".join(cells) if is_whole else name  # A name that lost nothing stays as written.
