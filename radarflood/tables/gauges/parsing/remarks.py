"""Find the units, zone, start of the day and period that free text states of the rain itself.

A title or a sheet of notes also speaks of the instrument, of thresholds, of other quantities and of
the file's export. Each function returns only what is unmistakable. Text that may or may not apply
comes back separately, so that the reader can name it.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from radarflood.core.times import format_utc_offset, parse_utc_offset
from radarflood.tables.gauges.parsing import vocabulary
from radarflood.tables.gauges.parsing.headings import parse_heading
from radarflood.tables.sheets import normalize

RAIN = re.compile(r"雨量|降[水雨]|(?<![a-z])rain|precip|prcp", re.I)
_OTHER_LENGTH = re.compile(
    r"水位|[積降]雪|蒸発|標高|口径|"
    r"\b(snow\w*|levels?|stage|evap\w*|elevation|altitude|height|diameter)\b",
    re.I,
)
_OTHER_QUANTITY = re.compile(
    rf"{_OTHER_LENGTH.pattern}|気温|流量|風速|日照|面積|\b(temp\w*|discharge|flow|wind|area)\b",
    re.I,
)
_OTHER_AMOUNT = re.compile(
    rf"(?:{_OTHER_QUANTITY.pattern})[ :=]*[\d.]+ ?(?a:\w*)", re.I
)  # 標高 120m
_SENTENCE_END = re.compile(r"[。;]|\.\s+(?=[A-Z])")
_CLAUSE_END = re.compile(rf"{_SENTENCE_END.pattern}|、|,\s")

_SCALE = r"(?:[×x] ?)?(?:1/10+|\d*\.?\d+) ?|(?:tenths|hundredths) (?:of )?(?:an? )?"
_UNITS = re.compile(
    rf"(?<![a-z\d.])(?<![yhd][-/:])(?P<scale>{_SCALE})?"
    r"(?P<base>(?:mm(?![-/:](?:dd|yy|ss))|cm|inches|inch(?! (?-i:[A-Z]))|"
    r"(?:milli|centi)met(?:re|er)s?|"
    r"(?:ミリ|センチ)(?:メートル)?(?![ァ-ヶ])|インチ|"
    r"(?<=[(\[:=\d ])in(?=[)\]/]|$))"
    r"(?:/ ?\d* ?(?:[a-z]+|時間?|分|日)| per (?:hour|day))?)(?![a-z\d])",
    re.I,
)
# What follows units and still belongs to them, as in "cm (snow)" and "1mm以上".
_AFTER_UNITS = re.compile(
    r"[)\]】]? ?(\([^()\d]*\)|(for|of) \w+|以[上下]|未満|刻み|単位\w*|or (more|less)|"
    r"resolution|increments?|steps?|(tipping|per) \w+|bucket|転倒\w*)?",
    re.I,
)
_UNITS_LABEL = re.compile(r"(?:単位|\bunits?\b)(?![時面での])[ :=は]*", re.I)
_VALUES = re.compile(r"値|データ|\b(values?|data|depths?|amounts?|totals?)\b", re.I)
_FACTOR = re.compile(r"\d+倍|[(\[][×x] ?[\d.]+[)\]]|\b(tenths|hundredths)\b", re.I)
_THRESHOLD = re.compile(
    r"以[上下]|未満|超(?!過確率)|警[戒報]|基準(?!地?点)|しきい|閾|[<>≦≧≤≥]|"
    r"\b(threshold|alert|warning|than|above|below|exceed\w*|least|trace|or (more|less))\b",
    re.I,
)
_RESOLUTION = re.compile(
    r"(観測|最小|測定|計測|記録)単位|単位で|分解能|精度|感度|刻み|"
    r"\b(resolution|precision|accura\w+|nearest|rounded|increments?|steps?)\b",
    re.I,
)
_INSTRUMENT = re.compile(r"転倒|雨量計|測器|\b(tip\w*|bucket|gau?ge|sensor|instrument)\b", re.I)
_DECIMAL_SCALE = re.compile(r"([×x] ?)?(0?\.0?1|1/100?) ?|(tenths|hundredths).*", re.I)
_AMOUNT = re.compile(r"[1-9][\d.]* ?")

_ZONE = re.compile(
    r"(?<![a-z])(?:(?:utc|gmt) ?([+-]\d\d?(?::?\d\d)?)?|(jst))(?![a-z])|日本(標準)?時", re.I
)
_TIME_WORD = re.compile(r"時刻|日時|時間|ゾーン|\b(time\w*|zone|tz|hours?|dates)\b", re.I)
_EXPORT = re.compile(
    r"作成|出力|印刷|更新|取得|現在|ダウンロード|"
    r"\b(export|print|creat|updat|download|generat|retriev|access|issu|modif|sav|as of)",
    re.I,
)
_CONDITION = re.compile(
    r"以[前後降]|[年月]度?(まで|から|より)|かつて|変更|ではな|"
    r"\b(until|before|after|since|formerly|changed|not|from \d{4})\b",
    re.I,
)
_CONVERSION = re.compile(r"変換|換算|\b(convert\w*|add|subtract|ahead|behind)\b", re.I)


class Finding(NamedTuple):
    """What the text states unmistakably, and the text that may or may not state it."""

    certain: str = ""
    doubtful: str = ""


def find_units(lines: Sequence[str]) -> Finding:
    """Find the units of the rain. Several are joined like "mm or in".

    >>> find_units(["単位:水位 cm、雨量 mm"]), find_units(["転倒ます型雨量計(0.5mm)"])
    (Finding(certain='mm', doubtful=''), Finding(certain='', doubtful='0.5mm'))
    """
    found = [_read_units(clause) for line in lines for clause in _split_after_units(line)]
    certain = {vocabulary.parse_units_text(text): text for text, _ in found if text}
    doubtful = next((text for _, text in found if text), "")
    return Finding(" or ".join(certain.values()), doubtful)


def _split_after_units(line: str) -> Iterator[str]:
    """Split a line into clauses that each name at most one unit."""
    for sentence in _SENTENCE_END.split(_OTHER_AMOUNT.sub(" ", line)):
        start = 0
        for units in _UNITS.finditer(sentence):
            after = _AFTER_UNITS.match(sentence, units.end())
            end = after.end() if after and not _UNITS.search(after[0]) else units.end()
            yield sentence[start:end]
            start = end
        yield sentence[start:]


def _read_units(clause: str) -> Finding:
    label = _UNITS_LABEL.search(clause)
    after_label = clause[label.end() :] if label else ""
    # In 雨量・水位日報 単位:雨量 mm, only the words after 単位 say whose units they are.
    topic = (
        after_label if RAIN.search(after_label) or _OTHER_QUANTITY.search(after_label) else clause
    )
    units = _UNITS.search(clause)
    if _THRESHOLD.search(after_label or clause):
        return Finding()
    if _OTHER_QUANTITY.search(topic) and not RAIN.search(topic):
        # A 水位観測所 may list rain too, and few other quantities come in tenths of a millimetre.
        is_like_rain = units and units["scale"] and units["base"] == "mm"
        return Finding(doubtful=units[0] if units and is_like_rain else "")
    if not units:
        return _read_unusual_units(clause, after_label)
    text, scale = units[0].replace("×", ""), units["scale"]
    parsed = vocabulary.parse_units_text(text)
    if not parsed or (scale and _AMOUNT.fullmatch(scale)):
        return Finding(doubtful=units[0] if label and not parsed else "")
    if parsed.per_hours and not label and parse_heading(clause).statistic == "max":
        return Finding()
    is_alone = not re.search(r"[^\W\d年月度]", clause.replace(units[0], "").replace("in ", ""))
    is_of_rain = label or is_alone or RAIN.search(topic) or _VALUES.search(topic)
    may_be_resolution = scale and (
        not _DECIMAL_SCALE.fullmatch(scale)
        or _RESOLUTION.search(clause)
        or (_INSTRUMENT.search(clause) and not label)
    )
    if is_of_rain and not may_be_resolution and not _OTHER_LENGTH.search(topic):
        return Finding(certain=text)
    return Finding(doubtful=text)


def _read_unusual_units(clause: str, after_label: str) -> Finding:
    """Read what follows 単位, such as kg/m2, or else find a factor like 10倍."""
    words = re.split(r"[)\]】〕,、]", after_label)[0].strip(" ([【〔")
    # Metres are those of a water level or an elevation, and a long text names an office.
    if words != "m" and vocabulary.parse_units_text(words):
        return Finding(certain=words)
    if factor := _FACTOR.search(clause):
        return Finding(doubtful=factor[0])
    return Finding(doubtful=words if words != "m" and len(words) <= 10 else "")


def find_zone(text: str) -> str:
    """Return the time zone that a heading names, or an empty text.

    >>> find_zone("time (UTC+9)"), find_zone("time_utc"), find_zone("time")
    ('+09:00', 'UTC', '')
    """
    matches = list(_ZONE.finditer(normalize(text)))
    offsets = (
        parse_utc_offset(match[1] or "Z") if match[0][0] in "UuGg" else parse_utc_offset("JST")
        for match in matches
    )
    offset_s = max((each for each in offsets if each is not None), key=abs, default=None)
    return "" if offset_s is None else format_utc_offset(offset_s) if offset_s else "UTC"


def find_zone_of_rows(lines: Sequence[str]) -> Finding:
    """Find the zone of the table's times, which is not that of the time of its export."""
    zones, doubtful = {}, []
    for clause in (clause for line in lines for clause in _CLAUSE_END.split(line)):
        rest, zone = _ZONE.sub("", clause), find_zone(clause)
        is_of_export = _EXPORT.search(rest)
        if (
            not zone
            or re.search(r"\d:\d\d", rest)
            or (is_of_export and not _TIME_WORD.search(rest))
        ):
            continue
        is_alone = not re.search(r"\w", rest) or re.search(r"\(\)|\[\]", rest)
        is_of_rows = is_alone or _TIME_WORD.search(rest) or RAIN.search(rest)
        if is_of_rows and not (is_of_export or _CONDITION.search(rest) or _CONVERSION.search(rest)):
            zones[zone] = clause
        else:
            doubtful.append(clause)
    if len(zones) == 1:
        return Finding(certain=next(iter(zones)))
    return Finding(doubtful=" / ".join([*zones.values(), *doubtful]))


def find_day_start(lines: Sequence[str]) -> tuple[int | None, str]:
    """Return the seconds at which every day starts, or else the text that says so of some days."""
    starts = {
        (start_s, line)
        for line in lines
        for clause in _CLAUSE_END.split(line)
        if RAIN.search(clause) or not _OTHER_QUANTITY.search(clause)
        if (start_s := vocabulary.extract_day_start(clause)[0]) is not None
    }
    seconds, texts = {start_s for start_s, _ in starts}, sorted({line for _, line in starts})
    if len(seconds) == 1 and not any(map(_CONDITION.search, texts)):
        return seconds.pop(), ""
    return None, " / ".join(texts)


def find_period(cells: Sequence[str]) -> str:
    """Return the text, like 3時間雨量, that names the only duration of the rain in a title."""
    texts = {}
    for text in filter(RAIN.search, cells):
        heading = parse_heading(text)
        has_amount = any(_AMOUNT.fullmatch(units["scale"] or "") for units in _UNITS.finditer(text))
        if heading.duration_h and not (heading.statistic == "max" or has_amount):
            texts[heading.duration_h] = text
    return texts.popitem()[1] if len(texts) == 1 else ""
