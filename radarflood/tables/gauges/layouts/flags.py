"""Read the columns that say how good each value is: quality words, codes and flags."""

import re
from collections.abc import Container

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.tables.gauges.layouts.table import GaugeTable
from radarflood.tables.gauges.parsing.headings import BRACKET, is_not_rain, parse_heading
from radarflood.tables.gauges.parsing.vocabulary import to_words
from radarflood.tables.gauges.record import QUALITIES, Record, to_rough_numbers
from radarflood.tables.sheets import normalize

# MLIT's flags as JMA's quality codes: * is provisional, $ missing, # closed and - not registered.
MLIT_FLAGS = {"": 8, "*": 8, "$": 1, "#": 0, "-": 0}
_FLAG_HEADING = re.compile(
    r"\b(q ?)?(?<![ms] )(flags?|quality|qc|status|validity)\b( (code|flag|control))?|"
    r"(品質|属性)(情報|フラグ|コード)?|フラグ"
)
_WORDS = {
    8: r"|good|ok|valid|normal|approved|checked|complete|passed|正常値?|確定値?",
    5: r"\)|準正常値?",
    4: r"\]|incomplete|資料不足値?",
    2: r"suspect(ed)?|suspicious|doubtful|questionable|dubious|unreliable|bad|poor|invalid|"
    r"erroneous|error|fail(ed)?|rejected|accumulated|疑問値?|異常値?",
    1: r"missing|欠測値?",
}
# Environment Canada's flags: A and F are totals of several days, and M is missing.
_ECCC_HEADING = re.compile(r"(total (rain|precip)|precip\. amount) flag")
_ECCC_FLAGS = {"a": 2, "f": 2, "m": 1, "t": 8}
_UNKNOWN = 9
_LARGE_SHARE = 0.5  # Of its year's largest value. A smaller one seldom changes a maximum much.


def is_flag_heading(heading: str) -> bool:
    return bool(_FLAG_HEADING.search(to_words(heading)))


def assign_flag_columns(table: GaugeTable, columns: list[int]) -> dict[int, list[int]]:
    """Map each of the ``columns`` of rain to its columns of flags, by name or else by position."""
    flags, values = _split_flags_from_values(table, columns)
    names = {n: to_words(BRACKET.sub("", normalize(table.headings[n]))) for n in values}
    assigned: dict[int, list[int]] = {column: [] for column in columns}
    for flag in flags:
        stem = _FLAG_HEADING.sub("", to_words(table.headings[flag])).strip()
        owners = [n for n in values if stem and f"{names[n]} ".startswith(f"{stem} ")]
        if not owners and not (parse_heading(stem).name or is_not_rain(stem)):
            left = [n for n in values if n < flag]
            is_for_row = len(flags) == 1 and (not left or max(columns) < flag > max(values))
            owners = columns if is_for_row or table.roles.get("element") else left[-1:]
        for owner in assigned.keys() & owners:
            assigned[owner].append(flag)
    return assigned


def _split_flags_from_values(
    table: GaugeTable, rain_columns: Container[int] = ()
) -> tuple[list[int], list[int]]:
    others = [n for n, text in enumerate(table.headings) if text and n not in table.roles.values()]
    flags = [n for n in others if n not in rain_columns and is_flag_heading(table.headings[n])]
    values = [n for n in others if n not in flags and not re.search("均質|現象", table.headings[n])]
    return flags, values


def read_flags(
    table: GaugeTable, rows: NDArray, flag_columns: list[int], station: str
) -> tuple[NDArray[np.int64] | None, NDArray[np.bool_]]:
    """Return each row's quality as JMA's code, and whether it has a flag of unknown meaning."""
    quality, is_unknown = np.full(len(rows), 8), np.zeros(len(rows), dtype=bool)
    for column in flag_columns:
        heading, cells = table.headings[column], table.sheet.cells[rows, column]
        codes, texts = pd.factorize(cells)
        is_jma = "品質" in heading and _has_jma_codes(table, rows, column)
        own = np.array([_parse_flag(normalize(text).lower(), heading, is_jma) for text in texts])
        # The flag that most rows have is the ordinary one, whatever it means.
        is_unknown |= (own[codes] == _UNKNOWN) & (codes != np.bincount(codes).argmax())
        quality = np.minimum(quality, own[codes])
        if re.search("フラグ|属性", heading):
            warn_of_provisional(station, cells)
    return quality if flag_columns else None, is_unknown


def _has_jma_codes(table: GaugeTable, rows: NDArray, column: int) -> bool:
    """Test whether 8 means normal, and 0 and 1 no value. In other offices, 0 or 1 is normal."""
    values = _split_flags_from_values(table)[1]
    owner = [n for n in values if n < column][-1:] or values[:1]
    codes = to_rough_numbers(table.sheet.cells[rows, column])
    has_value = (to_rough_numbers(table.sheet.take(rows, owner)) >= 0).any(axis=1)
    is_missing = np.isin(codes, (0, 1))
    if (codes == 8).any():
        # A missing value may have been filled with 0, but not most of the values.
        return bool((is_missing & has_value).sum() <= (~is_missing).sum())
    return bool(is_missing.any() and not (is_missing & has_value).any())


def _parse_flag(text: str, heading: str, is_jma: bool) -> int:
    if re.search("フラグ|属性", heading) and text in MLIT_FLAGS:
        return MLIT_FLAGS[text]
    if is_jma and (code := text.removesuffix(".0")) in map(str, QUALITIES):
        return int(code)
    if _ECCC_HEADING.fullmatch(to_words(heading)) and text in _ECCC_FLAGS:
        return _ECCC_FLAGS[text]
    return next((code for code, words in _WORDS.items() if re.fullmatch(words, text)), _UNKNOWN)


def warn_of_provisional(station: str, flags: NDArray[np.object_]) -> None:
    if count := int((flags == "*").sum()):
        warn("{station}: {count:,} values are provisional.", station=station, count=count)


def warn_of_unknown_flags(record: Record, is_flagged: NDArray[np.bool_]) -> None:
    """Name the flagged values that are large enough to matter for an annual maximum."""
    if not (is_flagged := is_flagged & (record.values > 0)).any():
        return
    seconds = record.times.seconds
    years = (
        seconds if record.times.is_annual else seconds.astype("M8[s]").astype("M8[Y]").view("i8")
    )
    largest = pd.Series(record.values).groupby(years).transform("max").to_numpy()
    if len(large := np.flatnonzero(is_flagged & (record.values >= _LARGE_SHARE * largest))):
        warn(
            "{station}: these large values are flagged, and the flag's meaning is not known: "
            "{values}. They are kept; if they are false, empty their cells.",
            station=record.station,
            values=record.describe_values(large[np.argsort(-record.values[large], kind="stable")]),
        )
