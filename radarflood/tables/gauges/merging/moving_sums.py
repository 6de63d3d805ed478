"""Read a column like 60分雨量 that is listed every 10 minutes, so that its values overlap.

The rows at the end of each clock hour become the series. The largest sum that ends within each
hour is kept beside it, since it is the true sliding maximum.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from radarflood.core.messages import warn
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError
from radarflood.reading.derived import is_moving_sum
from radarflood.reading.description import Statement
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.record import Reading, Record

_MAX_STEPS = 20_000_000


def has_moving_sums(record: Record) -> bool:
    """Test whether the heading's period is several rows long, and the values bear that out."""
    if record.period is None:
        return False
    period_s, spacing_s = record.period.value, record.times.spacing_s
    if not spacing_s or period_s <= spacing_s or period_s % spacing_s:
        return False
    steps, offsets = np.divmod(record.times.instants - record.times.instants.min(), spacing_s)
    if offsets.any() or steps.max() > _MAX_STEPS or not (record.values > 0).any():
        return False
    series = np.full(steps.max() + 1, np.nan)
    series[steps] = record.values
    return is_moving_sum(series, period_s // spacing_s)


def to_fixed_intervals(record: Record, reading: Reading) -> Record:
    """Keep the rows that end a whole period of the clock, each with the largest sum within it."""
    assert record.period is not None
    period_s, options = record.period.value, reading.options
    if DAY_S % period_s:
        raise RadarfloodError(
            "In {file}, {heading} holds sums of {period} that overlap. Give the rain of each step.",
            file=record.sheet.name,
            heading=record.heading.text,
            period=describe_duration(period_s / 3600),
        )
    warn(
        "{file}: {heading} holds sums of {period} that overlap, so it is read in steps of "
        "{period}. Its maxima of {period} are those of all rows, and need no `sliding_factor`.",
        file=record.sheet.name,
        heading=record.heading.text,
        period=describe_duration(period_s / 3600),
    )
    seconds = record.times.seconds - (options.day_start_s or 0)
    if (seconds % period_s).all():  # No row is on the clock's boundary.
        seconds = seconds - seconds.min()
    periods = seconds // period_s if options.stamp == "start" else -(-seconds // period_s)
    largest = pd.Series(record.values).groupby(periods).transform("max").to_numpy()
    kept = np.flatnonzero(seconds % period_s == 0)
    fixed = record.select(kept)
    stamps = fixed.times.stamps or (Statement("end", "heading", record.heading.text),)
    fixed.times = replace(fixed.times, stamps=stamps)
    fixed.sliding = largest[kept]
    return fixed
