"""Tanaka's four types of hyetograph. The paper gives no thresholds, so these are our own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from radarflood.options.gauges import STORM_TYPES, StormTypeOptions

_CORE_H = 6


@dataclass(frozen=True)
class TypeRules:
    """Shares from 0 to 1. The core is the wettest six hours, and the rules apply in this order.

    A storm that meets none is of type A, concentrated.

    Args:
        second_peak: C, two similar peaks: a second peak reaches this share of the first, and the
            rain between them falls to half of it.
        core_share: D, prolonged: the core holds less than this share of the total.
        earlier_share: B, one peak after earlier rain: this share falls before the core.
    """

    second_peak: float = STORM_TYPES.second_peak
    core_share: float = STORM_TYPES.core_share
    earlier_share: float = STORM_TYPES.earlier_share

    def __post_init__(self) -> None:
        vars(self).update(StormTypeOptions.from_dict(vars(self)))


def storm_type(percent: NDArray, rules: TypeRules) -> str:
    padded = np.pad(percent, 1)
    peaks, found = find_peaks(padded, height=rules.second_peak * percent.max(), prominence=0)
    if (found["prominences"] >= padded[peaks] / 2).sum() > 1:
        return "C"
    cores = np.convolve(percent, np.ones(_CORE_H))
    if cores.max() < 100 * rules.core_share:
        return "D"
    earlier = percent[: max(int(cores.argmax()) + 1 - _CORE_H, 0)].sum()
    return "B" if earlier >= 100 * rules.earlier_share else "A"
