"""Arrival times between durations that are too far apart to interpolate the depth.

ln depth is usually concave in ln duration, so a straight line over a wide gap lies too low.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import short_list, warn
from radarflood.core.times import format_duration
from radarflood.frequency.moments import Floats

MAX_DURATION_RATIO = 3
_NEAR_RATIO = 1.2  # An arrival time this near to a duration hardly depends on the other one.
_MULTIPLES = np.r_[2, 3 * 2 ** np.arange(12)]  # 2, 3, 6, 12 and so on, like the default durations.


def is_between_far_durations(hours: Floats, arrival_min: ArrayLike) -> NDArray[np.bool_]:
    """Flag the arrival times that lie well inside a wide gap of the ascending ``hours``.

    >>> is_between_far_durations(np.array([1, 3, 24]), [120, 200, 300, 1300]).tolist()
    [False, False, True, False]
    """
    return np.asarray(_is_in_gap(hours, arrival_min).any(axis=-1))


def warn_of_far_durations(names: NDArray, hours: Floats, arrival_min: Floats) -> None:
    """Name the durations that close those gaps. The first axis of ``arrival_min`` is the basin."""
    is_in_gap = np.asarray(_is_in_gap(hours, arrival_min.reshape(len(names), -1)).any(axis=1))
    for gap in np.flatnonzero(is_in_gap.any(axis=0)):
        shorter, longer = hours[gap : gap + 2]
        # Multiples of a scanned duration are whole steps of any record.
        between = (shorter * _MULTIPLES[longer / shorter > _NEAR_RATIO * _MULTIPLES]).round(9)
        warn(
            "{basins}: a flood arrival time lies between {shorter} and {longer}. These durations "
            "are too far apart to interpolate the rain, so the marked discharges may be too low. "
            "Add {between} to `durations`, and scan the archive again.",
            basins=short_list(names[is_in_gap[:, gap]]),
            shorter=format_duration(shorter),
            longer=format_duration(longer),
            between=",".join(map(format_duration, between)),
        )


def _is_in_gap(hours: Floats, arrival_min: ArrayLike) -> NDArray[np.bool_]:
    """Flag each arrival time, on a last axis with an entry for each two adjacent durations."""
    shorter, longer, arrival_h = hours[:-1], hours[1:], np.divide(arrival_min, 60)[..., None]
    is_wide = (longer / shorter).round(6) > MAX_DURATION_RATIO
    return is_wide & (arrival_h > _NEAR_RATIO * shorter) & (_NEAR_RATIO * arrival_h < longer)
