"""Helpers for any hyetograph: its steps, the position of its peak, and its wettest hours."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.times import describe_duration, parse_duration
from radarflood.errors import RadarfloodError

MAX_STEPS = 10_000
PART_HOURS = (1, 3, 6, 12)  # A "part" of a storm is its wettest window of such a length.


def step_count(duration: str | float, step: str | float) -> tuple[int, float]:
    """Return the number of steps in a storm, and the length of one step in hours."""
    hours, step_h = parse_duration(duration), parse_duration(step)
    count = round(hours / step_h)
    if not 1 <= count <= MAX_STEPS or abs(count * step_h - hours) > 1e-6:
        raise RadarfloodError(
            "A storm of {duration} is not 1 to {max_steps:,} whole steps of {step}. Check "
            "`duration` and `time_step`.",
            duration=describe_duration(hours),
            max_steps=MAX_STEPS,
            step=describe_duration(step_h),
        )
    return count, step_h


def peak_index(peak_at: str | int, steps: int) -> int:
    """Convert "start", "middle", "end" or a step's number (from 1) to an index.

    >>> [peak_index(place, 24) for place in ("start", "middle", "end", 18)]
    [0, 11, 23, 17]
    """
    places = {"start": 0, "middle": (steps - 1) // 2, "end": steps - 1}
    places |= {str(index + 1): index for index in range(steps)}
    if str(peak_at) not in places:
        raise RadarfloodError(
            "`peak_at` is {peak_at}. Give start, middle, end, or a step from 1 to {steps}.",
            peak_at=peak_at,
            steps=steps,
        )
    return places[str(peak_at)]


def hyetograph_table(step_h: float, **columns: NDArray) -> pd.DataFrame:
    """Tabulate arrays by step, or by (member, step) for an ensemble, with each step's ``end_h``."""
    *members, steps = next(iter(columns.values())).shape
    table: dict[str, NDArray] = {}
    if members:
        table["member"] = np.repeat(np.arange(1, members[0] + 1, dtype=np.int32), steps)
    table["end_h"] = np.tile(np.arange(1, steps + 1) * step_h, members or 1)
    table |= {name: values.ravel() for name, values in columns.items()}
    return pd.DataFrame(table, copy=False)


def wettest_parts(rain: NDArray, step_h: float) -> dict[int, NDArray[np.float64]]:
    """Return each storm's largest 1, 3, 6 and 12 h totals, for those that are whole steps of it."""
    storms = np.atleast_2d(rain)
    return {
        hours: window_totals(storms, round(steps)).max(axis=1)
        for hours in PART_HOURS
        if abs((steps := hours / step_h) - round(steps)) < 1e-6
        and 1 <= round(steps) <= storms.shape[1]
    }


def window_totals(rain: NDArray, length: int) -> NDArray[np.float64]:
    """Sum every ``length`` consecutive steps along the last axis."""
    return np.lib.stride_tricks.sliding_window_view(rain, length, axis=-1).sum(axis=-1)
