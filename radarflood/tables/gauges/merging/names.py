"""Decide which records belong to one gauge."""

from collections import defaultdict

import numpy as np
import xarray as xr

from radarflood.core.messages import Text, short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.options.base import assign_names, rejoin_names
from radarflood.tables.gauges.parsing.headings import remove_units
from radarflood.tables.gauges.record import ReaderOptions, Record
from radarflood.tables.sheets import normalize_name

# The positions in ``Record.other_names``: the gauge that a title states, the title's other words,
# the sheet's name and the file's name.
_STATED, _TITLE, _SHEET, _FILE = range(4)


def separate_gauges(records: list[Record], are_sheets_chosen: bool) -> None:
    """Rename the records of different gauges that share a heading like 雨量.

    They are different gauges if their titles say so, or if their titles, sheets or files have
    different names and cover the same times.
    """
    groups = defaultdict(list)
    for record in records:
        if record.other_names:
            groups[record.station].append(record)
    for group in groups.values():
        _separate(group, _STATED, are_sheets_chosen)


def _separate(records: list[Record], level: int, are_sheets_chosen: bool) -> None:
    by_name = defaultdict(list)
    for record in records:
        by_name[record.other_names[level]].append(record)
    parts, names = [records], list(by_name)
    are_distinct = len(names) > 1 and all(names)
    is_one_sheet = (
        level == _SHEET and are_sheets_chosen and len(names) == 1 and not names[0].isdecimal()
    )
    if (are_distinct and (level == _STATED or _overlap(list(by_name.values())))) or (
        is_one_sheet and all(names)
    ):
        parts = list(by_name.values())
        for record in records:
            record.station = record.other_names[level]
    elif are_distinct and level == _SHEET and not all(map(str.isdecimal, names)):
        warn(
            "The sheets {sheets} are read as one gauge, since their times differ. If they are "
            "different gauges, write each one's name above its table, like 観測所名：{name}.",
            sheets=short_list(names),
            name=names[0],
        )
    if level < _FILE and len(parts) == 1 and not is_one_sheet:
        _separate(records, level + 1, are_sheets_chosen)


def _overlap(parts: list[list[Record]]) -> bool:
    """Test whether most times of some part are in the parts before it, or the reverse."""
    seen: dict[float | None, np.ndarray] = {}
    for part in parts:
        for hours in {record.duration_h for record in part}:
            own = [record.times.seconds for record in part if record.duration_h == hours]
            times, earlier = np.unique(np.concatenate(own)), seen.get(hours, own[0][:0])
            seen[hours] = np.union1d(earlier, times)
            shared = len(earlier) + len(times) - len(seen[hours])
            if shared > 0.5 * min(len(earlier), len(times)):
                return True
    return False


def select_gauges(records: list[Record], names: tuple[str, ...] | None) -> list[Record]:
    """Keep the gauges that are named, with or without the units of their headings."""
    available = list(dict.fromkeys(record.station for record in records))
    whole = rejoin_names(names, available) if names else None
    wanted = whole and [name if name in available else remove_units(name) for name in whole]
    if absent := [name for name in wanted or () if name not in available]:
        raise RadarfloodError(
            "There is no gauge {absent}. Give `select` from {available}.",
            absent=short_list(absent),
            available=short_list(available, 30),
        )
    return [record for record in records if wanted is None or record.station in wanted]


def name_gauges(rain: xr.DataArray, options: ReaderOptions) -> xr.DataArray:
    """Add the names that the user gave, in place of any from the table of stations."""
    gauges = rain["station"].values.tolist()
    given = assign_names(options.gauge_names or (), gauges, "gauge_names", bool(options.select))
    others = rain["name"].values if "name" in rain.coords else gauges
    names = [
        new if new != own else old for own, new, old in zip(gauges, given, others, strict=True)
    ]
    return rain.assign_coords(name=("station", np.array(names, dtype=object)))


def check_names(records: list[Record]) -> None:
    """Refuse two spellings of one gauge's name, since each would get only part of the record."""
    first: dict[str, Record] = {}
    for record in records:
        other = first.setdefault(normalize_name(record.station), record)
        if other.station != record.station and not (other.is_known_mm and record.is_known_mm):
            one, two = (
                Text("{station!r} ({place})", station=r.station, place=r.sheet.where(r.rows[0]))
                for r in (other, record)
            )
            raise RadarfloodError(
                "The gauges {one} and {two} may be the same. Use one spelling, or distinct names.",
                one=one,
                two=two,
            )
