"""Checks on gauge records: values that cannot be rain, and names that look like one."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from radarflood.core.depths import most_plausible_mm
from radarflood.core.messages import Joined, Text, listing, warn
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.record import QUALITIES, Record
from radarflood.tables.sheets import plain

_CODES = (999, 999.9, 999.99, 9999)  # What loggers write for missing.
_RARE_SHARE = 0.35  # Of the most that is plausible: near Japan's records.


def screened(record: Record, hours: float) -> NDArray[np.float64]:
    depths, most = record.values * record.units.mm_per_step(hours), most_plausible_mm(hours)
    if len(np.unique(depths[depths < 0])) > 5:
        raise RadarfloodError(
            f"{record.station} in {record.sheet.name} has many different negative values, so it "
            "is not rain. Give a file of rain."
        )

    def listed(chosen: NDArray) -> str:
        pairs = zip(record.values[chosen], record.rows[chosen], strict=True)
        return listing((f"{value:g} ({record.sheet.where(row)})" for value, row in pairs), 3)

    if (is_absurd := (depths < 0) | (depths > most) | np.isin(record.values, _CODES)).any():
        warn(
            "{station}: these values cannot be rain, and are treated as missing: {values}.",
            station=record.station,
            values=listed(is_absurd),
        )
        depths[is_absurd] = np.nan
    if (is_rare := depths > _RARE_SHARE * most).any():
        warn(
            "{station}: these values are near or above Japan's records. They are kept; check them: "
            "{values}.",
            station=record.station,
            values=listed(is_rare),
        )
    if not record.times.is_annual and (depths > 0).sum() > 200 and not (depths == 0).any():
        warn(
            "{station} is never dry. Check that it is rain, and that dry times are listed.",
            station=record.station,
        )
    return depths


def warn_of_set_aside(records: list[Record]) -> None:
    counts = sum((record.set_aside for record in records), Counter())
    if counts:
        kinds = sorted(counts.items(), reverse=True)
        warn(
            "Values in the gauge files that are absent or set aside: {kinds}.",
            kinds=Joined(
                Text("{kind} ({count:,})", kind=QUALITIES[code], count=n) for code, n in kinds
            ),
        )


def check_names(records: list[Record]) -> None:
    """Two spellings of one gauge would each get part of its record."""
    first: dict[str, Record] = {}
    for record in records:
        other = first.setdefault(
            "".join(plain(record.station).casefold().rstrip(".").split()), record
        )
        if other.station != record.station:
            one, two = (f"{r.station!r} ({r.sheet.where(r.rows[0])})" for r in (other, record))
            raise RadarfloodError(
                f"The gauges {one} and {two} look like one. Spell them alike, or name them apart."
            )
