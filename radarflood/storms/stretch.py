"""Observed storms scaled up to a design total (引き伸ばし), each judged by the joint model."""

import numpy as np
import pandas as pd

from radarflood.core.times import to_local
from radarflood.errors import check_range
from radarflood.frequency.moments import Floats
from radarflood.gauges.events import Events
from radarflood.storms.joint_model import JointModel, meets_criteria

LARGEST_RATIO = 2.0


def stretch_storms(
    events: Events, total_mm: float, model: JointModel | None = None
) -> tuple[Floats, pd.DataFrame]:
    """The scaled storms as (member, hour), and a row on each.

    Leave ``model`` out when the total is not this gauge's: its return periods are then blank.
    """
    check_range("`total_mm`", total_mm, above=0)
    ratio = total_mm / events.total_mm
    peaks = ratio * events.peak_mm
    t_peak = t_total = t_joint = conditional = np.full(len(ratio), np.nan)
    passes = pd.array([None] * len(ratio), dtype="boolean")
    if model is not None:
        t_peak, t_total, t_joint = model.return_periods(peaks, total_mm)
        conditional = model.conditional(peaks, total_mm)
        tests = meets_criteria(t_peak, t_total, t_joint, conditional)
        passes = pd.array(np.all(list(tests.values()), axis=0), dtype="boolean")
    table = {
        "member": np.arange(1, len(ratio) + 1),
        "end_time": to_local(events.end_time, events.timezone),
        "observed_mm": events.total_mm,
        "ratio": ratio,
        "peak_mm": peaks,
        "t_peak": t_peak,
        "t_joint": t_joint,
        "conditional": conditional,
        "ratio_above_2": ratio > LARGEST_RATIO,
        "meets_criteria": passes,
    }
    return events.rain_mm * ratio[:, None], pd.DataFrame(table)
