"""What the names and attributes of a CF variable say of the period of a field, and of its stamp."""

import re
from collections.abc import Mapping

import xarray as xr

from radarflood.archive.readers.cf_time import text_attribute
from radarflood.archive.readers.timing import jma_period, label_period, periods_in_attributes
from radarflood.archive.source import Certainty, Period
from radarflood.reading.description import Description, Statement
from radarflood.reading.period_labels import (
    find_period_in_comment,
    find_period_in_label,
    parse_period,
)

_SUM_INTERVAL = re.compile(r"time: sum \(\s*interval:\s*([\d.]+ ?[a-z]+)\s*(?:\)|comment)")
_MARKED_END = re.compile(
    r"(?<!since )(?<!since the )(?<!from )(?<!from the )(?<!after )(?<!after the )"
    r"\b(?:(start|beginning)|end)(?: time)? of (?:the |each )?(?:\S+ ){0,2}?"
    r"(?:accumulation|averaging|aggregation|interval|period|(?:time ?)?step)"
    r"|(?:期間|区間|積算)の?(?:(開始|始め|始まり)|終了|終わり)"
)


def find_periods(
    rain: xr.DataArray,
    time: xr.DataArray | None,
    global_attrs: Mapping,
    method: str,
    description: Description,
) -> list[Period]:
    """List what a depth's attributes, cell method and names say, the most exact first."""
    attrs = {**global_attrs, **({} if time is None else time.attrs), **rain.attrs}
    periods = list(periods_in_attributes(attrs, description))
    if interval := _SUM_INTERVAL.match(method):
        # By CF this is the spacing of the values that were summed, but many files mean the sum.
        if seconds := parse_period(interval[1]):
            statement = Statement(seconds, "attribute", "cell_methods")
            periods.append(Period(statement, Certainty.MINIMUM))
    elif "interval" not in method:
        note = method.replace("comment:", "")
        periods += label_period(find_period_in_label(note), "attribute", "cell_methods")
    for key in ("long_name", "standard_name"):
        periods += label_period(find_period_in_label(text_attribute(rain, key)), "attribute", key)
    periods += label_period(find_period_in_label(str(rain.name)), "attribute", "name")
    for key in ("description", "comment", "title"):
        periods += label_period(find_period_in_comment(str(attrs.get(key, ""))), "attribute", key)
    for key in ("long_name", "title", "source", "history"):
        periods += jma_period(str(attrs.get(key, "")), "attribute", key)
    return periods


def find_marked_end(time: xr.DataArray) -> Statement[str] | None:
    """Find such words as "start of the accumulation period" in a time's description."""
    for key in ("long_name", "description", "comment"):
        matches = _MARKED_END.findall(text_attribute(time, key)[:2000].lower())
        if len(ends := {"start" if any(match) else "end" for match in matches}) == 1:
            return Statement(ends.pop(), "attribute", key)
    return None
