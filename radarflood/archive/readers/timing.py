"""Settling one file's period and stamps from all that the file and the options state.

Every reader but JMA's collects its statements and hands them over here. ``archive.steps`` then
compares the result with the spacing of the stamps, which needs the whole archive.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import File
from radarflood.archive.readers.name_times import name_without_time, time_in_name, zone_in_name
from radarflood.archive.readers.zones import settle_zone
from radarflood.archive.source import Certainty, Period
from radarflood.core.messages import Text
from radarflood.core.times import describe_duration, format_duration, to_utc_seconds
from radarflood.errors import RadarfloodError
from radarflood.reading.description import FACTS, Description, Origin, Statement
from radarflood.reading.field_stamps import (
    LONGEST_SCAN_S,
    Seconds,
    round_intervals,
    spans_summed_stamps,
)
from radarflood.reading.period_labels import (
    LabelledPeriod,
    find_period_in_file_name,
    names_period,
    parse_period,
)

_PERIOD_ATTRIBUTE = re.compile(  # Such as accumulation_period or accum_time_sec.
    r"(?:acc|accum|accumulation|aggregation|integration|summation|sum)"
    r"(?P<noun>_?(?:period|interval|time|duration|length|window))?"
    r"(?:_?(?:in_)?(?P<unit>s|secs?|seconds|mins?|minutes|h|hrs?|hours|days))?",
    re.I,
)
_JMA_PRODUCT = "prr60lv"  # In the names of JMA's hourly totals, which converted files keep.


class Bounds(NamedTuple):
    starts: Seconds
    ends: Seconds
    detail: str  # Their name in the file.


@dataclass
class StatedTimes:
    """What one file says of the times of its fields, in UTC seconds."""

    stamps: Seconds
    bounds: Bounds | None = None
    stamp: Statement[str] | None = None  # Which end of their intervals the stamps mark.
    periods: list[Period] = field(default_factory=list)  # From anything but bounds and name.
    zone: str | None = None  # The zone in which they were written.


class Timing(NamedTuple):
    stamps: Seconds  # Each of these four is as in ``Source``.
    stamp: str
    period: Period | None
    bounds_s: int | None


def label_period(found: LabelledPeriod | None, origin: Origin, detail: str) -> list[Period]:
    if found is None:
        return []
    certainty = Certainty.LABEL if found.is_explicit else Certainty.HINT
    return [Period(Statement(found.seconds, origin, detail), certainty)]


def periods_in_attributes(attrs: Mapping, description: Description) -> Iterator[Period]:
    for key, value in attrs.items():
        found = _PERIOD_ATTRIBUTE.fullmatch(str(key))
        if not found or np.size(value) != 1:
            continue
        text = str(np.ravel(value)[0])
        unit = found["unit"] or attrs.get(f"{key}_units") or attrs.get(f"{key}_unit", "")
        if seconds := parse_period(text) or parse_period(f"{text} {unit}"):
            yield Period(Statement(seconds, "attribute", str(key)), Certainty.LABEL)
        elif found["noun"]:
            description.record("unused", f"{key} = {text[:40]}", "attribute")


def jma_period(text: str, origin: Origin, detail: str) -> list[Period]:
    """Recognise rain made from JMA's hourly totals, whose fields cover an hour or more."""
    if _JMA_PRODUCT not in text.lower() and "解析雨量" not in text:
        return []
    return [Period(Statement(3600, origin, detail), Certainty.MINIMUM)]


def times_from_name(
    file: File, zones: Sequence[Statement[str]], catalog: Catalog, description: Description
) -> StatedTimes:
    """Read the time in a file's name. ``zones`` are those that its content states."""
    time = time_in_name(file, catalog.time_pattern)
    if named := zone_in_name(file):
        zones = [Statement(named, "name"), *zones]
    zone = settle_zone(file.name, zones, [time], catalog, description)
    return StatedTimes(to_utc_seconds(pd.DatetimeIndex([time]), zone, file.name), zone=zone)


def settle_times(
    file: File, stated: StatedTimes, is_rate: bool, catalog: Catalog, description: Description
) -> Timing:
    """Choose the period of a file's fields, and which end of it the stamps mark."""
    periods = [*stated.periods, *_periods_in_name(file, stated.stamps, is_rate, catalog)]
    stamps, marked = stated.stamps, stated.stamp
    if stated.bounds is None:
        period = _settle_period(file.name, periods, None, catalog, description)
    else:
        ends, bounds_s = _measure_bounds(file.name, stated.bounds, catalog)
        from_bounds = Period(Statement(bounds_s, "bounds", stated.bounds.detail), Certainty.EXACT)
        period = _settle_period(file.name, periods, from_bounds, catalog, description)
        is_start = np.array_equal(stamps, stated.bounds.starts)
        marked = Statement("start" if is_start else "end", "bounds", stated.bounds.detail)
        is_edge = is_start or np.array_equal(stamps, stated.bounds.ends)
        seconds = period.seconds if period else bounds_s
        if seconds == bounds_s or spans_summed_stamps(bounds_s, seconds):
            description.record("stamp", *marked)
            if is_edge and seconds == bounds_s:
                _warn_of_unused_stamp(marked, catalog, description)
            return Timing(ends, "end", period, bounds_s)
        # `step` has overruled the bounds, so only one of their two ends can hold.
        if not is_edge:
            marked = Statement(catalog.stamp or "end", "bounds", stated.bounds.detail)
        stamps = stated.bounds.starts if marked.value == "start" else ends
    setting = catalog.stamp if catalog.is_given("stamp") or not marked else None
    chosen = catalog.settle(description, "stamp", file.name, [marked], setting)
    chosen = chosen or Statement("end", "default")
    description.record("stamp", *chosen)
    return Timing(stamps, chosen.value, period, None)


def _periods_in_name(file: File, stamps: Seconds, is_rate: bool, catalog: Catalog) -> list[Period]:
    name = name_without_time(file, catalog.time_pattern)
    if _JMA_PRODUCT in name.lower():
        periods = [Period(Statement(3600, "name", "Prr60lv"), Certainty.LABEL)]
    elif is_rate:  # A rate gives the right depth at any step, whatever it is a mean of.
        return []
    else:
        found = find_period_in_file_name(name, int(np.ptp(stamps)))
        periods = label_period(found, "name", "") + jma_period(name, "name", "")
    if periods and len(intervals := np.diff(np.unique(stamps))):
        # A name such as rain_1h_daily gives both what was summed and the period of the sums.
        spacing = int(intervals.min())
        if spacing > periods[0].seconds and names_period(name, spacing):
            return []
    return periods


def _measure_bounds(file: str, bounds: Bounds, catalog: Catalog) -> tuple[Seconds, int]:
    """Return the ends of the fields, and the one length that they have."""
    order = np.argsort(bounds.ends, kind="stable")
    exact_s = catalog.step_s
    if exact_s is None and len(order) == 1:
        # One field cannot show whether 9 minutes are its period, or 10 less one. The stamps will.
        length = int(bounds.ends[0] - bounds.starts[0])
        exact_s = length if length < LONGEST_SCAN_S and not length % 60 else None
    ends, lengths = round_intervals(bounds.starts[order], bounds.ends[order], exact_s)
    longest = int(lengths.max())
    # CDO gives a first and a last sum even if the record starts or ends within them.
    whole = np.flatnonzero(lengths == longest)
    has_partial_ends = len(whole) >= 2 and (lengths[1:-1] == longest).all()
    spacing = int(np.diff(ends[whole]).min()) if has_partial_ends else 0
    if len(whole) < len(ends) and catalog.step_s is None:
        fix = Text("Give files of one step, or sum the fields to one step.")
        if not spacing and len(np.unique(bounds.starts)) < len(ends):
            fix = Text("They share their starts, as running totals do. Give their differences.")
        elif spacing:
            fix = Text(
                "Only its first or last is short. Give `step={step}` to count that as a whole "
                "step, or remove it.",
                step=format_duration(spacing / 3600),
            )
        raise RadarfloodError(
            "The fields of {file} cover unequal times, from {shortest} to {longest}. {fix}",
            file=file,
            shortest=describe_duration(lengths.min() / 3600),
            longest=describe_duration(longest / 3600),
            fix=fix,
        )
    if spacing and lengths[-1] < longest:
        ends[-1] += longest - lengths[-1]
    in_file_order = np.empty_like(ends)
    in_file_order[order] = ends
    # An unequal length is stated, so that `step` is warned of if it contradicts the file.
    odd = lengths[lengths != catalog.step_s]
    return in_file_order, longest if spacing or not len(odd) else int(odd.max())


def _settle_period(
    file: str,
    others: list[Period],
    from_bounds: Period | None,
    catalog: Catalog,
    description: Description,
) -> Period | None:
    """Compare the sources of the period. ``archive.steps`` records the result."""
    firm = [each for each in others if each.certainty in (Certainty.EXACT, Certainty.LABEL)]
    hints = [each for each in others if each.certainty is Certainty.HINT]
    if catalog.step_s and not catalog.is_given("step"):
        firm.insert(0, Period(catalog.state("step", catalog.step_s), Certainty.EXACT))
    if from_bounds:
        firm = _reconcile_with_bounds(from_bounds, firm, hints, catalog, description)
    stated = firm or hints[:1]
    given = catalog.step_s if catalog.is_given("step") else None
    chosen = catalog.settle(description, "period", file, [p.statement for p in stated], given)
    if chosen is None:
        return max(others, key=lambda each: each.seconds, default=None)
    for hint in hints:
        if hint.seconds != chosen.value:
            _record_unused(hint, description)
    return Period(chosen, Certainty.EXACT if given else stated[0].certainty)


def _reconcile_with_bounds(
    from_bounds: Period,
    firm: list[Period],
    hints: list[Period],
    catalog: Catalog,
    description: Description,
) -> list[Period]:
    """List the statements that must agree, leaving out those that differ for a harmless reason."""
    first = from_bounds
    for each in (*firm, *hints):
        is_longer = from_bounds.seconds < each.seconds < 2 * from_bounds.seconds
        if is_longer and spans_summed_stamps(from_bounds.seconds, each.seconds):
            is_set = each.statement.origin == "option"
            first = each if is_set else each._replace(certainty=Certainty.HINT)
    # A sum keeps the name of the shorter totals that were added up.
    outdated = [
        each
        for each in firm
        if each.certainty is Certainty.LABEL and 2 * each.seconds <= from_bounds.seconds
    ]
    if outdated and not catalog.is_given("step"):
        description.warnings.append(
            Text(
                "A field covers {stated} according to {source}, but the time bounds are longer, "
                "and are used. Give `step` if that is wrong.",
                stated=describe_duration(outdated[0].seconds / 3600),
                source=outdated[0].statement.source,
            )
        )
    return [first, *(each for each in firm if each not in outdated)]


def _record_unused(period: Period, description: Description) -> None:
    text = Text("the period {period}", period=describe_duration(period.seconds / 3600))
    description.record("unused", text, period.statement.origin, period.statement.detail)


def _warn_of_unused_stamp(
    marked: Statement[str], catalog: Catalog, description: Description
) -> None:
    # Bounds give both ends, and the option may be meant for other files that have none.
    if catalog.is_given("stamp") and catalog.stamp != marked.value:
        description.warnings.append(
            Text(
                "`stamp` is not applied to files with time bounds, where a stamp marks {marks}.",
                marks=FACTS["stamp"].show(marked.value),
            )
        )
