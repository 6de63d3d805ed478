"""Count the values of the chosen period that are missing, or rejected for their quality."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Joined, Text, warn
from radarflood.core.times import within_period
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.record import KEPT, QUALITIES, ReaderOptions, Record


def list_rejected_maxima(records: list[Record], options: ReaderOptions) -> list[NDArray[np.int8]]:
    """Return ``rejected`` for the reported maxima whose days all lie from `start` to `end`."""
    found = []
    for record in records:
        if record.days is not None:
            day_ends = record.times.seconds + DAY_S, record.times.seconds + DAY_S * record.days
            has_first, has_last = (
                within_period(ends.astype("datetime64[s]"), options.start, options.end, "UTC")
                for ends in day_ends
            )
            found.append(record.rejected[has_first & has_last])
    return found


def warn_of_rejected(rejected: Iterable[NDArray[np.int8]]) -> None:
    """Warn of the number of values with each quality code, in parts of ``Record.rejected``."""
    codes = np.concatenate([each[each != KEPT] for each in rejected])
    kinds = [
        Text("1 value is {kind}", kind=kind)
        if count == 1
        else Text("{count:,} values are {kind}", count=count, kind=kind)
        for code, kind in QUALITIES.items()
        if (count := np.count_nonzero(codes == code))
    ]
    if kinds:
        warn("In the gauge files, {kinds}. Such values count as gaps.", kinds=Joined(kinds))
