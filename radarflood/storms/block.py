"""A design storm by the alternating block method (交互ブロック法)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import warn
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError, option_names
from radarflood.options.storms import PEAK_AT
from radarflood.storms.hyetograph import peak_index, step_count

_MAX_EXTRAPOLATION_RATIO = 6  # From hours to 10 minutes, but not from days to hours.


@option_names(time_step="step", formula="intensity")
def block_storm(
    intensity: Callable[[NDArray], ArrayLike],
    duration: str | float = 24,
    step: str | float = 1,
    *,
    peak_at: str | int = PEAK_AT,
) -> NDArray[np.float64]:
    """Build a storm in which each duration around the peak holds the formula's depth.

    Args:
        intensity: Gives mm/h from minutes, as ``IntensityFormula.intensity`` does.
        duration: The storm's length: hours, or text such as "3h".
        step: The length of one step.
        peak_at: "start", "middle", "end", or a step's number.

    Returns:
        The mm in each step.

    Example:
        >>> import radarflood as rf
        >>> rf.block_storm(lambda minutes: 3600 / (minutes + 60), "3h").tolist()
        [5.0, 30.0, 10.0]
    """
    steps, step_h = step_count(duration, step)
    hours = step_h * np.arange(1, steps + 1)
    blocks = np.diff(np.asarray(intensity(60 * hours)) * hours, prepend=0)
    if (is_wrong := ~(blocks >= -1e-9)).any():
        raise RadarfloodError(
            "The formula's depth falls, or is undefined, at {duration}, which would be negative "
            "rain. Give another `formula`, a longer `time_step` or a shorter `duration`.",
            duration=describe_duration(hours[is_wrong][0]),
        )
    from_peak = np.arange(steps) - peak_index(peak_at, steps)
    rain = np.empty(steps)
    # Of two steps equally far from the peak, the later one gets more rain.
    rain[np.argsort(np.abs(from_peak - 0.25))] = np.sort(np.maximum(blocks, 0))[::-1]
    return rain


def check_fitted_range(fitted_h: tuple[float, float], step_h: float, hours: float) -> None:
    """Refuse or warn of a storm whose step or duration lies outside the fitted durations."""
    if step_h < fitted_h[0] / _MAX_EXTRAPOLATION_RATIO - 1e-9:
        raise RadarfloodError(
            "The formula was fitted from {shortest} up, and says nothing of {step} peaks. Give "
            "a longer `time_step`, a finer record, or `formula` with `a`, `b` and `n`.",
            shortest=describe_duration(fitted_h[0]),
            step=describe_duration(step_h),
        )
    if step_h < fitted_h[0] - 1e-9 or hours > fitted_h[1] + 1e-9:
        warn(
            "The formula was fitted from {shortest} to {longest}. Beyond that, the storm is an "
            "extrapolation.",
            shortest=describe_duration(fitted_h[0]),
            longest=describe_duration(fitted_h[1]),
        )
