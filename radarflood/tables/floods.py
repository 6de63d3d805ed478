"""Read a table of observed floods."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from radarflood.core.messages import Text, warn
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import Table, read_table, warn_of_total_rows
from radarflood.tables.sheets import normalize
from radarflood.tables.unknown_columns import find_unknown, refuse_unknown


class _Quantity(NamedTuple):
    heading: str  # A pattern.
    unit: str
    factors: dict[str, float]  # From the pattern of each known unit to ``unit``.


_PER_SECOND = r"(/s(ec)?|/秒|毎秒|[_·.]?s(_?1|\^_1)?|_per_s(ec(ond)?)?)"
_QUANTITIES = {
    "area_km2": _Quantity(
        r"^(?!.*(flooded|inundat|浸水|氾濫|湛水))(.*(area|面積)|a(_?[(\[]|_km2|$))",
        "km2",
        {
            r"km(\^?2|\*\*2)?|(sq\.?|square)_?(km|kilomet(er|re)s?)|平方(キロ(メートル)?|km)": 1,
            r"ha|hectares?|ヘクタール": 0.01,
            r"m\^?2|平方メートル": 1e-6,
            r"mi\^?2|(sq\.?|square)_?mi(les?)?": 2.589988,
            r"acres?": 0.004046856,
        },
    ),
    "peak_m3s": _Quantity(  # Not a specific discharge, a time or a stage.
        r"^(?!.*(km\^?2|specific|比流量|date|time|year|level|stage|水位|日|時))"
        r"(.*(peak|discharge|flow|流量)|q(max|p)?(_?[(\[]|_(m3|cfs|cms)|$))",
        "m3/s",
        {
            rf"(m\^?3|cubic_met(er|re)s|立方メートル|t|トン){_PER_SECOND}|cms|cumecs?": 1,
            r"m\^?3[/_]min": 1 / 60,
            r"m\^?3[/_]?h(r|our)?": 1 / 3600,
            r"l[/_]s(ec)?": 0.001,
            rf"(ft\^?3|cubic_feet){_PER_SECOND}|cfs|cusecs?": 0.028316847,
        },
    ),
}
_NAME = r"name|station|site|river|地点|観測所|河川|名"
# What remains of a heading after its unit must hold no multiplier, and no part of another unit.
_OTHER_UNIT = re.compile(
    r"(?<![a-z\d])([cm]?m|m3|ft3?|ml|k?cfs|kcms|mgd|gpm|pct|miles?|thousands?|millions?|log\d*)"
    r"(?![a-z])|[×%]|[(\[_][^()\[\]]*(?<=[a-z\d@])/|@/|(?<!\d)10(\^?\d|0+|,000)_?@|[百千万]_?[@)]"
    r"|[(\[]x?10(\^?\d|,?0+)[)\]]"
)
_HARMLESS_BRACKET = re.compile(r"[aq]p?|q?max\w*|obs\w*|peak|.*(実績|観測|最大|推定|ピーク).*")


def read_floods(path: str | Path) -> pd.DataFrame:
    """Read observed floods. Skip, with a warning, totals and rows without an area or a peak.

    Args:
        path: A CSV or xlsx file. Columns are found by their headings, such as area or 流域面積,
            and peak or 流量. A unit in a heading, such as ha or cfs, is converted.

    Returns:
        A row for each flood, with ``name``, ``area_km2`` and ``peak_m3s``.
    """
    patterns = {name: quantity.heading for name, quantity in _QUANTITIES.items()}
    hint = Text("Name two of them area_km2 and peak_m3s.")
    table = read_table(path, patterns.values(), hint).without_totals()
    table.check_width()
    columns = {name: table.find_one(name, pattern) for name, pattern in patterns.items()}
    floods = table.numbers(columns)
    for name, column in columns.items():
        floods[name] *= _find_factor(table, column, name)
    numbers = floods.to_numpy()
    named = [column for column in table.find(_NAME) if column not in columns.values()]
    floods.insert(0, "name", table.cells[:, named[0]] if named else "")
    if len(floods) > 2 and np.allclose(np.nansum(numbers[:-1], axis=0), numbers[-1], rtol=1e-4):
        warn_of_total_rows(floods.index[-1:])
        floods = floods.iloc[:-1]
    return _keep_complete(floods, Path(path)).reset_index(drop=True)


def _keep_complete(floods: pd.DataFrame, path: Path) -> pd.DataFrame:
    values = floods[list(_QUANTITIES)]
    if (wrong := (values <= 0).any(axis=1)).any():
        raise RadarfloodError(
            "{line}: an area or a peak is not above zero. Correct or remove it.",
            line=wrong.idxmax(),
        )
    is_complete = values.notna().all(axis=1)
    if not is_complete.any():
        raise RadarfloodError(
            "{path} lists no floods. Give rows with an area and a peak.", path=path
        )
    if not is_complete.all():
        warn(
            "{count} floods in {file} lack an area or a peak, and are left out.",
            count=(~is_complete).sum(),
            file=path.name,
        )
    return floods[is_complete]


def _find_factor(table: Table, column: int, name: str) -> float:
    """Return the factor from the unit in a column's heading to the unit in ``name``."""
    quantity, heading = _QUANTITIES[name], table.headings[column]
    factors, rest = _extract_units(table.keys[column], quantity)
    if len(factors) > 1 or _OTHER_UNIT.search(rest):
        raise RadarfloodError(
            "In {file}, the unit of {heading} is not known. Convert the column to {unit}, and "
            "head it {name}.",
            file=table.name,
            heading=heading,
            unit=quantity.unit,
            name=name,
        )
    if factors:
        return factors.pop()
    _check_no_unit_elsewhere(table, column, quantity)
    if not all(map(_HARMLESS_BRACKET.fullmatch, re.findall(r"[(\[](.+?)[)\]]", rest))):
        warn(
            "The heading {heading} names no known unit, so its values are taken as {unit}.",
            heading=heading,
            unit=quantity.unit,
        )
    return 1


def extract_discharge_units(text: str) -> tuple[set[float], bool]:
    """Return the factor to m³/s of each unit of discharge in ``text``, and whether it has others.

    >>> extract_discharge_units("Flow (L/s)"), extract_discharge_units("水位(m)")
    (({0.001}, False), (set(), True))
    """
    factors, rest = _extract_units(normalize(text).lower(), _QUANTITIES["peak_m3s"])
    return factors, bool(_OTHER_UNIT.search(rest))


def _extract_units(text: str, quantity: _Quantity) -> tuple[set[float], str]:
    """Return the factors of the units in ``text``, and the text with @ in place of each unit."""
    factors, text = set(), re.sub(r"\s+", "_", text.replace("∕", "/"))
    for pattern, factor in quantity.factors.items():
        text, count = re.subn(rf"(?<![a-z])({pattern})(?![a-z\d])", "@", text)
        factors |= {factor} if count else set()
    return factors, text


def _check_no_unit_elsewhere(table: Table, column: int, quantity: _Quantity) -> None:
    """Refuse a heading without a unit, if the title or a column of units names another unit."""

    def names_another_unit(text: str) -> bool:
        factors, rest = _extract_units(normalize(text).lower(), quantity)
        for other in _QUANTITIES.values():
            rest = _extract_units(rest, other)[1]
        return bool(factors - {1} or _OTHER_UNIT.search(rest))

    heading = table.headings[column]
    fix = Text(
        "Convert the column to one unit, and put that unit in its heading, like ({unit})",
        unit=quantity.unit,
    )
    note = re.search(r"(単位|\bunits?\b).*", table.title, re.I)
    if note and names_another_unit(note[0]):
        raise RadarfloodError(
            "In {file}, {heading} has no unit, but the title says {note}. {fix}.",
            file=table.name,
            heading=heading,
            note=note[0],
            fix=fix,
        )
    for other, content in find_unknown(table, [column], ["units"]).items():
        is_other = list(map(names_another_unit, table.texts(other)))
        part = Text("unit for {heading}", heading=heading)
        refuse_unknown(table, {other: content}, part, is_other, fix)
