"""The flood arrival time and its rain, worked out from a table of depths against duration."""

from collections.abc import Callable

import numpy as np

from radarflood.core.messages import Text
from radarflood.envelope.far_durations import MAX_DURATION_RATIO
from radarflood.frequency.moments import Floats
from radarflood.output.report.calculation import Calculation
from radarflood.output.report.tables import Mark

MINUTES = Text("arrival|min")
FAR_DURATIONS = Mark(
    "※",
    Text(
        "The durations on either side of the arrival time differ by more than a factor of {ratio}, "
        "so the discharge may be too low.",
        ratio=MAX_DURATION_RATIO,
    ),
)


def durations_around(durations_h: Floats, minutes: float) -> Floats:
    """Return the two durations on either side of an arrival time, or the nearest two."""
    after = np.searchsorted(durations_h, minutes / 60).clip(1, len(durations_h) - 1)
    return durations_h[after - 1 : after + 1]


def add_arrival_rain(
    sheet: Calculation,
    durations_h: Floats,
    depth_at: Callable[[float], tuple[float, Text]],
    symbols: tuple[str, str] = ("t_p", "r_e"),
) -> None:
    """Add the arrival time and the effective intensity within it, under these ``symbols``.

    ``sheet`` already holds A, C and f. ``depth_at`` gives the depth in mm, and its meaning, for
    each of the two ``durations_h`` around the arrival time.
    """
    time, intensity = symbols
    sides = (
        Text("Duration just below the arrival time"),
        Text("Duration just above the arrival time"),
    )
    for number, (hours, side) in enumerate(zip(durations_h, sides, strict=True), start=1):
        sheet.given(f"D_{number}", 60 * hours, side, MINUTES)
        sheet.given(f"P_{number}", *depth_at(hours), "mm")
    meaning = Text("Exponent with which the intensity falls between these durations")
    sheet.step("n", "1 - ln(P_2 / P_1) / ln(D_2 / D_1)", meaning)
    meaning = Text("Effective intensity of the shorter duration")
    sheet.step("r_1", "f * 60 * P_1 / D_1", meaning, "mm/h")
    meaning = Text("Arrival time at that intensity, by Kadoya and Fukushima's formula")
    sheet.step("t_1", "C * A**0.22 * r_1**-0.35", meaning, MINUTES)
    meaning = Text("Exponent that solves the formula for the arrival time")
    sheet.step("v", "1 / (1 - 0.35 * n)", meaning)
    meaning = Text("Flood arrival time, which equals the duration of its own rain")
    sheet.step(time, "D_1 * (t_1 / D_1)**v", meaning, MINUTES)
    meaning = Text("Effective intensity within the arrival time")
    sheet.step(intensity, f"r_1 * ({time} / D_1)**-n", meaning, "mm/h")
