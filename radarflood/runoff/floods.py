"""Choosing the floods of a record that can be used for calibration. The rules are our own."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from radarflood.core.messages import Joined, Text, short_text_list, warn, warn_with
from radarflood.errors import RadarfloodError
from radarflood.runoff.record import FloodRecord
from radarflood.runoff.solver import Floats

NOT_ON_THE_LIST = Text("not used, by your list")

_BEFORE_PEAK_H, _LONGEST_RISE_H, _AFTER_PEAK_H, _LEAST_AFTER_PEAK_H = 48, 96, 24, 12
_DRY_H, _DRY_MM, _BASE_FLOW_H = 12, 1.0, 6
_LEAST_RAIN_MM, _LEAST_RISE, _MOST_RUNOFF = 10, 3, 1.2
_MOST_DROPPED_LISTED = 30
# The median share of the rain that runs off in the largest floods.
_IMPOSSIBLY_LITTLE, _LITTLE = 0.01, 0.05


@dataclass(frozen=True, eq=False)
class Flood:
    """The steps after ``start`` up to ``end``. ``reason`` says why it is not used."""

    record: FloodRecord
    start: int
    peak: int
    end: int
    reason: Text | None = None

    @property
    def rain_mm(self) -> Floats:
        return self.record.rain_mm[self.start + 1 : self.end + 1]

    @property
    def flow_m3s(self) -> Floats:
        return self.record.flow_m3s[self.start + 1 : self.end + 1]

    @property
    def peak_m3s(self) -> float:
        return float(self.record.flow_m3s[self.peak])

    @property
    def base_flow_m3s(self) -> float:
        first = max(self.start + 1 - self.record.steps(_BASE_FLOW_H), 0)
        return float(np.nanmean(self.record.flow_m3s[first : self.start + 1]))

    @property
    def runoff_mm(self) -> float:
        return self.record.to_mm(self.flow_m3s - self.base_flow_m3s)

    def overlaps(self, other: "Flood") -> bool:
        return self.start < other.end and other.start < self.end


def parse_months(words: Iterable[str] | None) -> set[int]:
    """Parse months and ranges of them. None means all.

    >>> sorted(parse_months(["6", "11-2"]))
    [1, 2, 6, 11, 12]
    """
    months: set[int] = set()
    for word in words or ["1-12"]:
        match = re.fullmatch(r"(\d+)月?(?:[-~〜～－](\d+)月?)?", word)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not (1 <= first <= 12 and 1 <= last <= 12):
            raise RadarfloodError(
                "`months` has {word!r}. Give months like 6-10 or 6,7,9.", word=word
            )
        months |= {(first + n - 1) % 12 + 1 for n in range((last - first) % 12 + 1)}
    return months


def choose_floods(record: FloodRecord, count: int, months: set[int]) -> list[Flood]:
    """Return up to ``count`` usable floods, among the larger ones that were dropped."""
    listed: list[Flood] = []
    used: list[Flood] = []
    for peak in record.peaks().tolist():
        flood = _delimit(record, peak)
        if record.times[peak].month not in months:
            reason: Text | None = Text("outside the chosen months")
        else:
            reason = next(_reasons_to_drop(flood, used), None)
        if reason is None:
            used.append(flood)
        if reason is None or len(listed) - len(used) < _MOST_DROPPED_LISTED:
            listed.append(replace(flood, reason=reason))
        if len(used) == count:
            break
    _check_runoff([each for each in listed if record.times[each.peak].month in months][:10])
    if not used:
        counts = pd.Series([each.reason for each in listed], dtype=object).value_counts()
        raise RadarfloodError(
            "The record has no usable flood. Of its largest peaks: {reasons}. Check that it holds "
            "discharge and not water levels, and that each flood has its rain and the day after "
            "it.",
            reasons=Joined(Text("{reason} ({count})", reason=r, count=n) for r, n in counts.items())
            if listed
            else Text("none"),
        )
    larger = listed[: next(n for n, each in enumerate(listed) if each.reason is None)]
    if lost := [each for each in larger if record.times[each.peak].month in months]:
        warn(
            "The largest floods are not used: {floods}. Mend the record, or compare with them by "
            "hand.",
            floods=short_text_list([_describe(each, each.reason) for each in lost]),
        )
    return listed


def take_listed_floods(record: FloodRecord, table: pd.DataFrame) -> list[Flood]:
    """Take each row's ``start`` and ``end`` as they are. The index names the rows."""
    floods, is_gap = [], np.isnan(record.rain_mm + record.flow_m3s)
    for line, row in zip(table.index, table.itertuples(), strict=True):
        start, end = record.times.searchsorted([row.start, row.end]).tolist()
        is_inside = row.start >= record.times[0] and start + 1 < end < len(is_gap)
        if is_inside and not (
            is_gap[start + 1 : end + 1].any() or np.isnan(record.flow_m3s[start])
        ):
            peak = start + 1 + int(record.flow_m3s[start + 1 : end + 1].argmax())
            floods.append(Flood(record, start, peak, end, None if row.used else NOT_ON_THE_LIST))
            if row.used and not (floods[-1].rain_mm.any() and floods[-1].runoff_mm > 0):
                raise RadarfloodError(
                    "{line}: this period has no rain, or no flow above the base flow. Correct its "
                    "start and end, or leave it out.",
                    line=line,
                )
        elif row.used:
            raise RadarfloodError(
                "{line}: the record does not have rain and discharge at every step of this flood. "
                "Correct its start and end and their time zone, or leave it out.",
                line=line,
            )
    used = sorted((each for each in floods if each.reason is None), key=lambda each: each.start)
    if not used:
        raise RadarfloodError("The list of floods uses none. Set used to True for some.")
    if twice := [b for a, b in pairwise(used) if a.overlaps(b)]:
        raise RadarfloodError(
            "Two listed floods overlap at {time:%Y-%m-%d %H:%M}. Use each hour only once.",
            time=record.times[twice[0].start + 1],
        )
    _check_runoff(used)
    doubts = [
        _describe(each, reason)
        for each in used
        if (reason := next(_reasons_to_drop(each, []), None))
    ]
    if doubts:
        warn(
            "These listed floods are used against the rules: {floods}.",
            floods=short_text_list(doubts),
        )
    return sorted(floods, key=lambda each: -each.peak_m3s)


def _describe(flood: Flood, reason: Text | None) -> Text:
    return Text("{date:%Y-%m-%d} ({reason})", date=flood.record.times[flood.peak], reason=reason)


def _rain_before(record: FloodRecord, step: int, hours: float) -> float:
    return float(np.nansum(record.rain_mm[max(step + 1 - record.steps(hours), 0) : step + 1]))


def _delimit(record: FloodRecord, peak: int) -> Flood:
    """Start before the rain that caused the peak, and end a day after it, or at a gap."""
    rain, flow = record.rain_mm, record.flow_m3s
    half_mm, passed_mm, start = _rain_before(record, peak, _BEFORE_PEAK_H) / 2, 0.0, peak
    earliest = max(peak - record.steps(_LONGEST_RISE_H), 0)
    while start > earliest and not np.isnan(rain[start] + flow[start - 1]):
        passed_mm, start = passed_mm + rain[start], start - 1
        if passed_mm >= half_mm and _rain_before(record, start, _DRY_H) < _DRY_MM:
            break
    end, latest = peak, min(peak + record.steps(_AFTER_PEAK_H), len(flow) - 1)
    while end < latest and not np.isnan(rain[end + 1] + flow[end + 1]):
        end += 1
    return Flood(record, start, peak, end)


def _is_cut_by_gap(flood: Flood) -> bool:
    """Tell whether the flood starts after a gap, before which its rain had already begun."""
    record, start = flood.record, flood.start
    is_after_gap = start > 0 and np.isnan(record.rain_mm[start] + record.flow_m3s[start - 1])
    return bool(is_after_gap) and _rain_before(record, start, _DRY_H) >= _LEAST_RAIN_MM


def _reasons_to_drop(flood: Flood, used: list[Flood]) -> Iterator[Text]:
    if np.isnan(flood.record.rain_mm[flood.peak]):
        yield Text("no record of rain")
    if _is_cut_by_gap(flood):
        yield Text("a gap during its rise")
    if any(map(flood.overlaps, used)):
        yield Text("overlaps a larger flood")
    if flood.flow_m3s.max(initial=0) > flood.peak_m3s:
        yield Text("holds a higher flow than its peak")
    if flood.end - flood.peak < flood.record.steps(_LEAST_AFTER_PEAK_H):
        yield Text("under 12 h of record after the peak")
    if flood.rain_mm.sum() < _LEAST_RAIN_MM:
        yield Text("under 10 mm of rain")
    if flood.peak_m3s < _LEAST_RISE * flood.base_flow_m3s:
        yield Text("peak under 3 times the base flow")
    if flood.runoff_mm > _MOST_RUNOFF * flood.rain_mm.sum():
        yield Text("runoff over 1.2 times the rain")


def _check_runoff(largest: list[Flood]) -> None:
    """Refuse an area or a unit by which the large floods cannot have come from their rain."""
    wet = [each for each in largest if each.rain_mm.sum() >= _LEAST_RAIN_MM]
    if not wet:
        return
    ratio = float(np.median([each.runoff_mm / each.rain_mm.sum() for each in wet]))
    said = {"percent": 100 * ratio, "area": wet[0].record.area_km2}
    if ratio > 1:
        raise RadarfloodError(
            "Most large floods have more runoff than rain: {percent:,.0f}% of it, over {area:,g} "
            "km². Check `area`, `flow_units` and `units`. If they are snowmelt, choose other "
            "`months`.",
            **said,
        )
    too_little = Text(
        "Only {percent:.2g}% of the rain runs off in the large floods, over {area:,g} km². "
        "Check `area` and `flow_units`, and that the values are discharge and not water "
        "levels.",
        **said,
    )
    if ratio < _IMPOSSIBLY_LITTLE:
        raise RadarfloodError(too_little)
    if ratio < _LITTLE:
        warn_with(too_little)
