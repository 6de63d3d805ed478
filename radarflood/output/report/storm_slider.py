"""Storms step by step, as the data of the slider on the report's map."""

import base64
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import translator
from radarflood.core.times import describe_duration
from radarflood.output.figures.style import GREY, depth_colors
from radarflood.output.report.cells import format_number

MISSING_COLOR = GREY

_CLASS_COUNT = 8
_MAX_VALUES = 5_000_000  # They take up to 1.7 MB of the page. With more, steps are summed.
_UNITS_PER_DEGREE = 100_000


@dataclass(frozen=True, eq=False)
class StormSteps:
    basin: str
    corners: NDArray  # (cell, corner, 2), as longitude and latitude.
    rain_mm: NDArray  # (step, cell)
    edges: pd.DatetimeIndex  # The local times between the steps, and at both ends.


def class_limits(largest_mm: float) -> NDArray[np.float64]:
    """Choose round lower limits for the classes of rain up to ``largest_mm``.

    >>> class_limits(80).tolist()
    [1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 30.0, 50.0]
    """
    limits = np.outer(10.0 ** np.arange(-3, 5), [1, 2, 3, 5]).ravel().round(3)
    return limits[limits <= max(largest_mm, limits[0])][-_CLASS_COUNT:]


def classify(rain_mm: NDArray, limits: NDArray) -> NDArray[np.uint8]:
    """Count the limits that each depth reaches. A missing depth gets the class after the last."""
    counts = np.digitize(np.round(rain_mm.astype(float), 4), limits)  # As 0.2 is stored inexactly.
    return np.where(np.isnan(rain_mm), len(limits) + 1, counts).astype(np.uint8)


def slider_data(storms: Sequence[StormSteps], lang: str) -> dict[str, Any]:
    _, count = translator(lang), math.ceil(sum(s.rain_mm.size for s in storms) / _MAX_VALUES)
    step_h = (storms[0].edges[1] - storms[0].edges[0]) / pd.Timedelta(hours=1)
    summed = [_sum_steps(storm, count) for storm in storms]
    limits = class_limits(max(np.nanmax(storm.rain_mm, initial=0) for storm in summed))
    labels = [f"< {limits[0]:g}", *(f"≥ {limit:g}" for limit in limits), _("cell|Missing")]
    return {
        "title": _("Record storm, step by step"),
        "unit": _("Rain (mm per {step})", step=describe_duration(count * step_h, step_h)),
        "legend": list(
            zip(labels, ["#ffffff", *depth_colors(len(limits)), MISSING_COLOR], strict=True)
        ),
        "units_per_degree": _UNITS_PER_DEGREE,
        "storms": [_storm_data(storm, limits, lang) for storm in summed],
    }


def _sum_steps(storm: StormSteps, count: int) -> StormSteps:
    starts = np.arange(0, len(storm.rain_mm), count)
    sums = np.add.reduceat(storm.rain_mm, starts)
    return StormSteps(storm.basin, storm.corners, sums, storm.edges[[*starts, -1]])


def _storm_data(storm: StormSteps, limits: NDArray, lang: str) -> dict[str, Any]:
    _, largest = translator(lang), np.fmax.reduce(storm.rain_mm, axis=1)
    corners = np.round(storm.corners * _UNITS_PER_DEGREE).astype("<i4").reshape(-1, 8)
    return {
        "basin": storm.basin,
        "captions": [
            _(
                "{start:%Y-%m-%d %H:%M} to {end:%m-%d %H:%M}; wettest cell {mm} mm",
                start=start,
                end=end,
                mm=format_number(float(mm)),
            )
            for start, end, mm in zip(storm.edges[:-1], storm.edges[1:], largest, strict=True)
        ],
        # Each cell's difference from the one before repeats, and so compresses well.
        "corners": _compress(np.diff(corners, axis=0, prepend=np.zeros((1, 8), "<i4"))),
        "classes": _compress(classify(storm.rain_mm, limits)),
    }


def _compress(values: NDArray) -> str:
    return base64.b64encode(zlib.compress(values.tobytes())).decode()
