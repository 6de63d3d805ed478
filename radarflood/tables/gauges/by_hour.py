"""Tables with a row a day and a column an hour, as in MLIT's 水文水質データベース."""

import re
from pathlib import Path

import numpy as np

from radarflood.core.messages import warn
from radarflood.core.times import JAPAN_TIME
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import read_times
from radarflood.tables.gauges.headings import units_in
from radarflood.tables.gauges.record import Options, Record, Times, read_values
from radarflood.tables.sheets import Sheet, plain

_HOURS = [str(hour) for hour in range(1, 25)]
_QUALITY_OF_FLAG = {"": 8, "*": 8, "$": 1, "#": 0, "-": 0}
_OTHER_TABLES = {
    "流量": "discharge",
    "水位": "water levels",
    "積雪": "snow",
    "水質": "water quality",
}


def read_hour_columns(sheet: Sheet, options: Options) -> list[Record] | None:
    """None if the table has no columns 1時 to 24時."""
    for header, row in enumerate(sheet.cells[:30]):
        hours = {
            re.sub(r"^0|時$|:00$", "", plain(c)): n
            for n, c in enumerate(row)
            if re.search("時|:00", c)
        }
        if all(hour in hours for hour in _HOURS):
            return [_record(sheet, header, np.array([hours[hour] for hour in _HOURS]), options)]
    return None


def _record(sheet: Sheet, header: int, columns: np.ndarray, options: Options) -> Record:
    cells, rows = sheet.cells, np.arange(header + 1, len(sheet.cells))
    facts = {row[0]: row[1] for row in cells[:header]}
    title = " ".join(facts)
    for word, meaning in _OTHER_TABLES.items():
        if word in title:
            raise RadarfloodError(
                f"{sheet.name} holds {meaning} ({cells[0, 0]}), not rain. Download 時刻雨量月表."
            )
    if not len(rows):
        raise RadarfloodError(f"{sheet.name} has a header but no rows. Download it again.")
    if "観測所記号" in facts:
        warn(
            "MLIT's rainfall layout is inferred from its discharge tables. Check a storm that you "
            "know."
        )

    padded = np.pad(cells, ((0, 0), (0, 1)), constant_values="")
    flags = np.where(padded[header, columns + 1] == "", padded[rows][:, columns + 1], "").ravel()
    each_row = np.repeat(rows, 24)
    if unknown := set(flags) - set(_QUALITY_OF_FLAG):
        place = sheet.where(each_row[np.argmax(flags == min(unknown))])
        raise RadarfloodError(f"{place}: the flag {min(unknown)!r} is none of * $ # -. Correct it.")
    quality = np.array([_QUALITY_OF_FLAG[flag] for flag in flags])
    texts = cells[rows][:, columns].ravel()
    values, set_aside = read_values(
        sheet, each_row, texts, sheet.decimal_mark(texts), options, quality
    )
    station = facts.get("観測所名") or Path(sheet.name).stem
    if provisional := int((flags == "*").sum()):
        warn("{station}: {count:,} values are provisional.", station=station, count=provisional)
    days = read_times(sheet, rows, cells[rows, 0], None, options.date_order).seconds
    times = Times(np.add.outer(days, 3600 * np.arange(1, 25)).ravel(), ends=True, zone=JAPAN_TIME)
    return Record(
        station, sheet, each_row, times, values, units_in("", options.units), set_aside=set_aside
    )
