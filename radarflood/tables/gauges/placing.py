"""Records from many tables in one array, with no time counted twice."""

import numpy as np
from numpy.typing import NDArray

from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.record import Record
from radarflood.tables.gauges.screening import screened

MOST_VALUES = 300_000_000


def check_size(steps: int, gauges: int) -> None:
    if int(steps) * gauges > MOST_VALUES:
        raise RadarfloodError(
            f"The tables span {steps:,} steps at {gauges:,} gauges, above the limit of "
            f"{MOST_VALUES:,} values. Look for a mistyped year, or give fewer gauges."
        )


def placed(
    records: list[Record],
    places: list[NDArray],
    hours: list[float],
    shape: tuple[int, ...],
    are_summed: bool = False,
) -> NDArray[np.float64]:
    """The depths at their flat places. Two that claim one place must agree, or be summed."""
    depths = np.concatenate([screened(record, h) for record, h in zip(records, hours, strict=True)])
    place, known = np.concatenate(places), np.flatnonzero(~np.isnan(depths))
    values = np.full(np.prod(shape), np.nan)
    if are_summed:
        values[place] = np.bincount(place, depths)[place].round(9)
        return values.reshape(shape)
    values[place[known]] = depths[known]
    if len(conflicts := known[np.abs(values[place[known]] - depths[known]) > 1e-6]):
        claims = known[place[known] == place[conflicts[0]]]
        owners = np.repeat(np.arange(len(records)), [len(each) for each in places])
        rows = np.concatenate([record.rows for record in records])
        one, other = (
            f"{depths[at]:g} mm in {records[owners[at]].sheet.where(rows[at])}"
            for at in (conflicts[0], claims[-1])
        )
        raise RadarfloodError(
            f"The values of {records[owners[claims[0]]].station} conflict for one time: {one}, but "
            f"{other} ({len(conflicts):,} in all). Remove the wrong one, or name the gauges apart."
        )
    return values.reshape(shape)
