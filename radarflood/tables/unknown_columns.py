"""The rule for the columns that a reader does not know, in a table that controls a job.

A row of exclusions without a place covers the whole grid. If its place stands in an unknown column,
the result is wrong and nothing shows it. So an unknown column is an error wherever the part that it
might supply is absent. Remarks, serial numbers and measured quantities supply no part.
"""

import re
from collections.abc import Collection
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from radarflood.core.messages import Joined, Text
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import Table

Content = Literal[
    "dates",
    "times of day",
    "durations",
    "coordinates",
    "geometry",
    "extents",
    "codes",
    "units",
    "numbers",
]
_CONTENT_NAMES: dict[Content, Text] = {
    "dates": Text("content|dates"),
    "times of day": Text("content|times of day"),
    "durations": Text("content|durations"),
    "coordinates": Text("content|coordinates"),
    "geometry": Text("content|geometry"),
    "extents": Text("content|extents"),
    "codes": Text("content|codes"),
    "units": Text("content|units"),
    "numbers": Text("content|numbers"),
}

REMARKS = (
    r"remark|(^|_)notes?(_|\d|$)|comment|memo|reason|cause|descri|備考|摘要|メモ|理由|原因|注記"
)
_SUPPLIES_NOTHING = re.compile(
    rf"{REMARKS}|source|author|checked|created|updated|entered|出典|担当|確認|記入|登録|更新|作成"
    r"|depth|rain|total|(?<![a-z])mm(?![a-z])|elev|alt|height|雨量|降水|標高|高さ"
)
_SERIAL_HEADING = re.compile(r"|no\.?|nr\.?|#|id|fid|index|number|unnamed:_0|番号|連番|通番|項番")
# Cells are more certain than a heading, so they are tried first.
_BY_CELLS: dict[Content, str] = {
    "geometry": r"(srid=\d+;)?(multi)?(point|polygon|linestring)\s*[zm]*\s*\(|\{.*coordinates",
    "times of day": r"\d\d?(:\d\d|時(?!間))",
    "dates": r"(\d{4}|(令和|平成|昭和|[rhs])\d\d?)[-/.年]\d\d?[-/.月]|\d\d?[-/.]\d\d?[-/.]\d{4}"
    r"|\d\d?[/月]\d|(19|20)\d\d([-/年]?[01]\d|[01]\d[0-3]\d(t?\d\d){0,3})$",
    "durations": r"[\d.]+\s*(h|hours?|min\w*|d|days?|時間|日間)$",
    "coordinates": r"\W*-?\d+\.\d+[,;\s]+-?\d+\.\d+|.{0,3}\d+[°度]\s*\d",
}
_BY_HEADING: dict[Content, str] = {
    "geometry": r"wkt|geom|shape|polygon",
    "extents": r"bbox|extent|radius|buffer|半径",
    "durations": r"duration|length|hours|days|steps|継続|期間|時間|日数",
    "times of day": r"hour|時刻|(^|[^日])時$",
    "dates": r"date|time|start|begin|from|since|日時|日付|年月日|開始",
    "units": r"^units?(_|$)|_units?$|単位",
    "coordinates": r"(^|_)([xyij]|rows?|col(umn)?s?|lon\w*|lat\w*|lng)(_|\(|\d|$)"
    r"|utm|easting|northing|coord|座標|[緯経]度|^[行列]$",
    "codes": r"mesh|cell|pixel|code|basin|catchment|river|station|gauge|site|place|location|region"
    r"|area|where|メッシュ|格子|セル|コード|流域|河川|水系|地点|観測所|場所|位置|範囲|[地区]域|市町村",
}
_NUMBER = r"[+-]?[\d.,]*\d$"
_CODE = r"[a-z]{0,3}[\d_-]*\d$"


def find_unknown(
    table: Table, known: Collection[int], contents: Collection[Content]
) -> dict[int, Content]:
    """Return the columns outside ``known`` that hold one of these kinds of content."""
    others = (column for column in range(len(table.headings)) if column not in known)
    found = {column: _classify(table.keys[column], table.texts(column)) for column in others}
    return {column: kind for column, kind in found.items() if kind is not None and kind in contents}


def refuse_unknown(
    table: Table, unknown: dict[int, Content], part: Text, is_absent: ArrayLike, fix: Text
) -> None:
    """Refuse the first row that lacks a part, and has a value in a column from ``find_unknown``.

    Args:
        table: The table that controls the job.
        unknown: The columns that might supply the part.
        part: What is absent, such as "start".
        is_absent: For each row, or for all, whether it lacks the part.
        fix: How to state the part, as a sentence without its full stop.
    """
    has_value = table.is_filled[:, list(unknown)]
    if (is_wrong := has_value.any(axis=1) & np.asarray(is_absent, dtype=bool)).any():
        row = int(is_wrong.argmax())
        columns = [n for n, is_filled in zip(unknown, has_value[row], strict=True) if is_filled]
        kinds = dict.fromkeys(_CONTENT_NAMES[unknown[column]] for column in columns)
        raise RadarfloodError(
            "{line} gives no {part}, but has {kinds} under a heading that is not known: "
            "{columns}. {fix}. If a column is only a remark, head it remarks.",
            line=table.lines[row],
            part=part,
            kinds=Joined(kinds),
            columns=table.list_headings(columns),
            fix=fix,
        )


def _classify(key: str, texts: list[str]) -> Content | None:
    """Tell what a column holds, from its heading and cells. Return None for a harmless column."""
    cells = [text.lower() for text in texts if text]
    is_serial = _SERIAL_HEADING.fullmatch(key) and all(re.fullmatch(r"\d{1,4}", c) for c in cells)
    if not cells or _SUPPLIES_NOTHING.search(key) or (is_serial and _ascends(cells)):
        return None

    def most_match(pattern: str) -> bool:
        return 2 * sum(bool(re.match(pattern, cell)) for cell in cells) >= len(cells)

    kinds = [kind for kind, pattern in _BY_CELLS.items() if most_match(pattern)]
    kinds += [kind for kind, pattern in _BY_HEADING.items() if re.search(pattern, key)]
    if kinds:
        return kinds[0]
    return "numbers" if most_match(_NUMBER) else "codes" if most_match(_CODE) else None


def _ascends(cells: list[str]) -> bool:
    return bool((np.diff(list(map(int, cells))) > 0).all())
