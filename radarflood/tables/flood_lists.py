"""Read a list of floods to calibrate on: an edited ``floods.csv``, or any with start and end."""

from pathlib import Path

import pandas as pd

from radarflood.core.messages import Text
from radarflood.core.times import parse_time, to_local
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import Table, read_table, wrong_columns

_TIMES = {
    "start": r"^(start(_time)?|from|開始(日時|時刻)?)$",
    "end": r"^(end(_time)?|to|終了(日時|時刻)?)$",
}
_USED = r"^(used?|採用|使用)$"
_YES, _NO = ("true", "1", "yes", "○", "〇"), ("false", "0", "no", "×", "")


def read_flood_list(source: str | Path | pd.DataFrame, zone: str) -> pd.DataFrame:
    """Return ``start``, ``end`` and ``used`` by line. ``zone`` is for times without one."""
    hint = Text("A list of floods has the columns start and end.")
    if isinstance(source, pd.DataFrame):
        table = Table.from_frame(source, "flood_list")
        if not all(map(table.find, _TIMES.values())):
            raise wrong_columns(table.name, table.headings, hint)
    else:
        table = read_table(source, _TIMES.values(), hint)
    start, end = (table.texts(table.find_one(name, each)) for name, each in _TIMES.items())
    used = table.texts(table.find_one("used", _USED)) if table.find(_USED) else ["true"] * len(end)
    rows = []
    for line, first, last, word in zip(table.lines, start, end, used, strict=True):
        if word.lower() not in _YES + _NO:
            raise RadarfloodError(
                "{line}: used is {word!r}. Write True or False.", line=line, word=word
            )
        try:
            times = parse_time(first, zone, "start")[0], parse_time(last, zone, "end")[1]
        except RadarfloodError:
            raise RadarfloodError(
                "{line}: start or end is not a time. Write them like 2018-07-06 09:00.", line=line
            ) from None
        rows.append((*to_local(times, zone), word.lower() in _YES))
    return pd.DataFrame(rows, table.lines, ["start", "end", "used"])
