"""The period that words give to a field, such as "1-hour accumulation", 1時間雨量 or QPE_01H.

Words also name durations that are not a field's period: the time between updates, a forecast's
lead, the length of the file, or the subject of a study. Those are left out.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

_COUNTS = {
    0.5: "half|halb",
    1: "one|ein|一|last|past|previous|preceding",
    2: "two|zwei|二",
    3: "three|drei|三",
    5: "five|fünf|五",
    6: "six|sechs|六",
    10: "ten|zehn|十",
    12: "twelve|zwölf|十二",
    15: "fifteen|十五",
    24: "twenty[ -]?four|二十四",
    30: "thirty|三十",
    60: "sixty|六十",
}
_UNITS_S = {
    60: "min(?:ute)?s?|minuten|minütig(?:e[mnrs]?)?|分間?",
    3600: "h|hrs?|hours?|std|stunden?|stünd(?:ig|lich)(?:e[mnrs]?)?|時間"
    # Any other number before "hourly" belongs to a name, as in NLDAS-2.
    r"|(?:(?<=[136a-z])|(?<=[136a-z][ -])|(?<=12|24)|(?<=(?:12|24)[ -]))hourly",
    86400: "days?|tage[ns]?|tägig(?:e[mnrs]?)?|日間|日(?=雨量|降水|積算)",
}
_ADJECTIVES_S = {
    3600: r"hourly|stündlich(?:e[mnrs]?)?|stunden(?=[a-z])|(?<!単位)時間(?=雨量|降水)|時別",
    86400: r"daily|täglich(?:e[mnrs]?)?|tages(?=[a-z])|day(?=sum)|日(?=雨量|降水|積算|合計)|日別",
}
_TOTAL = r"acc(?:um[a-z]*|u)?|acrr|totals?|sums?|amount|qpe|rolling|moving|[a-z]*summen?|積算|合計"
_RAIN = (
    r"rain[a-z]*|prec[a-z]*|prcp|pr|pcp|apcp|tp|rr?|ppt|radar|niederschl[a-zäö]*|regen[a-zö]*|werte?"
    r"|解析|雨量|降水量?|降雨量?"
)
_DIGITS = r"(?:1440|2880|4320|\d{1,3})"  # Four digits are a year, unless days in minutes.
# Digits that end a word are a count only if the unit follows at once: rain24h, but not ERA5 day.
_COUNT = (
    rf"(?<![a-z])(?<!level )(?<!stage )(?<!version ){_DIGITS}(?:[.,]\d+)?"
    rf"|(?<!\bv)(?<!\bera){_DIGITS}(?=[^ -])"
    rf"|(?<![a-zäöü])(?:{'|'.join(_COUNTS.values())})"
)
_DURATION = re.compile(
    rf"(?<![\d月時十])(?<!\d[.,h])"
    rf"(?:(?P<count>{_COUNT})[ -]?(?P<unit>{'|'.join(_UNITS_S.values())})"
    rf"(?=$|[^a-z\d]|{_TOTAL}|{_RAIN})"
    rf"|(?<![a-z])(?<!sub[ -])(?P<adjective>{'|'.join(_ADJECTIVES_S.values())}))"
)
# What stands before or after a duration that is not the period of a field.
_OTHER_BEFORE = re.compile(
    r"(?:\b(?:every|each|updated?|lead|after|at|to|until|ending|alle|um|bis|f|ft)|\+|\d ?-|毎) ?$"
    r"|\b(?:from|with|by|using|against|based on|aus|mit)(?: \S+)? $"
)
_OTHER_AFTER = re.compile(
    r"[ -]?(?:(?:interval|(?:time ?)?step|resolution|grid|mesh|lead|latency|update|file|download"
    r"|chunk|raster|takt|auflösung)|(?:to|utc|gmt|jst|z|local|ahead)\b"
    r"|ごと|毎|間隔|おき|更新|先|後|メッシュ|格子|分\b)"
)
_OTHER_SUBJECT = re.compile(
    r"(?<![a-z])(?:max|study|event|storm|design|scenario|return|forecast|fcst)|最大|確率|計画|検討"
)
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?")
_CLOCK_DURATION = re.compile(r"(?:(?:0000-00-)?(\d+) )?(\d+):(\d\d)(?::(\d\d))?")
_SECONDS = re.compile(r"(\d+)(?:\.0*)? ?s(?:ec(?:ond)?s?)?")
DATE_MARK = "\0"  # Stands for the date that was taken out of a file's name.


class LabelledPeriod(NamedTuple):
    seconds: int
    is_explicit: bool  # If not, the words may well mean something else.


class _Mention(NamedTuple):
    seconds: int
    has_count: bool  # As "1-hour" has, and "hourly" has not.
    is_of_total: bool  # Whether a word such as "accumulation" is next to it.
    is_of_rain: bool
    is_by_date: bool


@lru_cache(maxsize=256)
def find_period_in_label(label: str) -> LabelledPeriod | None:
    """Find the period in a variable's name or long name. Of several, take the longest.

    >>> find_period_in_label("1-hour accumulation, updated every 10 minutes")
    LabelledPeriod(seconds=3600, is_explicit=True)
    """
    text = _normalise(label)
    if not (mentions := list(_find_mentions(text))):
        return None
    longest = max(mentions)
    is_clear = longest.is_of_total or (
        longest.is_of_rain and longest.has_count and longest.seconds <= 86400
    )
    is_alone = len({each.seconds for each in mentions}) == 1 and not _OTHER_SUBJECT.search(text)
    return LabelledPeriod(longest.seconds, is_clear and is_alone)


@lru_cache(maxsize=256)
def find_period_in_comment(comment: str) -> LabelledPeriod | None:
    """Find the period in free text, where only such words as "3-hour total" count."""
    mentions = [m for m in _find_mentions(_normalise(comment)) if m.has_count and m.is_of_total]
    return LabelledPeriod(max(mentions).seconds, False) if mentions else None


@lru_cache(maxsize=256)
def find_period_in_file_name(name: str, span_s: int) -> LabelledPeriod | None:
    """Find the period in a name whose date is replaced by ``DATE_MARK``.

    ``span_s`` is the time from the file's first stamp to its last. Unless it is called a total, a
    duration no shorter than that may be the length of the file. So may any number of days.

    >>> find_period_in_file_name("rain_1h_2020", 86400), find_period_in_file_name("rain_1h", 3000)
    (LabelledPeriod(seconds=3600, is_explicit=False), None)
    """
    text = _normalise(name)
    if _OTHER_SUBJECT.search(text):
        return None
    mentions = [
        each
        for each in _find_mentions(text)
        if each.is_of_total or each.is_of_rain or (each.has_count and each.is_by_date)
        if not span_s or each.seconds < span_s or (each.has_count and each.is_of_total)
        if not span_s or each.seconds < 86400 or re.search(r"\d ?(h|min|時間|分)", text)
    ]
    if not mentions:
        return None
    longest = max(mentions)
    is_explicit = len(mentions) == 1 and longest.has_count and longest.is_of_total and not span_s
    return LabelledPeriod(longest.seconds, is_explicit)


def names_period(name: str, seconds: int) -> bool:
    """Tell whether any of the durations in a name could be this period.

    >>> names_period("rain_1h_daily", 86400), names_period("rain_1h_every_3h", 10800)
    (True, False)
    """
    return any(each.seconds == seconds for each in _find_mentions(_normalise(name)))


def parse_period(text: str) -> int | None:
    """Return the seconds in a text that is only a duration, or None.

    >>> [parse_period(text) for text in ("PT1H", "30 minutes", "01:00:00", "600 s", "1981-2010")]
    [3600, 1800, 3600, 600, None]
    """
    text = text.strip()[:80]
    if found := _ISO_DURATION.fullmatch(text) or _CLOCK_DURATION.fullmatch(text):
        days, hours, minutes, seconds = map(int, found.groups("0"))
        return 86400 * days + 3600 * hours + 60 * minutes + seconds or None
    if found := _SECONDS.fullmatch(text.lower()):
        return int(found[1]) or None
    found = _DURATION.fullmatch(_normalise(text))
    return (_to_seconds(found) or None) if found else None


def _normalise(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\s]+", " ", unicodedata.normalize("NFKC", text[:500]))
    return spaced.lower()


def _find_mentions(text: str) -> Iterator[_Mention]:
    for found in _DURATION.finditer(text):
        before, after = text[: found.start()], text[found.end() :]
        is_other = _OTHER_BEFORE.search(before) or _OTHER_AFTER.match(after)
        if not is_other and (seconds := _to_seconds(found)):
            neighbours = (_is_beside(words, before, after) for words in (_TOTAL, _RAIN, DATE_MARK))
            yield _Mention(seconds, bool(found["count"]), *neighbours)


def _is_beside(words: str, before: str, after: str) -> bool:
    """Tell whether one of the words is next to a duration, or is parted from it only by "rain"."""
    between = rf"\W*(?:(?:{_RAIN}|over|in|for|of|the|前)\W*){{0,3}}"
    return bool(
        re.match(rf"{between}(?:{words})(?![a-z])", after)
        or re.search(rf"(?<![a-z])(?:{words}){between}$", before[-60:])
    )


def _to_seconds(found: re.Match[str]) -> int:
    units, group = (_UNITS_S, "unit") if found["count"] else (_ADJECTIVES_S, "adjective")
    at = found.string, found.start(group)
    seconds = next(each for each, words in units.items() if re.compile(words).match(*at))
    count = (found["count"] or "1").replace(",", ".")
    spelled = (number for number, words in _COUNTS.items() if re.fullmatch(words, count))
    return round(seconds * (float(count) if count[0].isdigit() else next(spelled)))
