"""The step of a record, from what its files state or from the spacing of their stamps."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.archive.source import Source
from radarflood.core.messages import warn
from radarflood.core.times import duration_label, infer_step
from radarflood.errors import RadarfloodError


def check_cell_methods(sources: Sequence[Source], step_s: int) -> None:
    """A sum of rates is a depth only if they are per step, as mm/day is in daily totals."""
    for source in sources:
        if source.bound_to_step and source.bound_to_step[1] != step_s:
            method, per_s = source.bound_to_step
            depth = source.units._replace(per_hours=None)
            raise RadarfloodError(
                f"{source.file.name} has the cell method '{method}' over steps of "
                f"{duration_label(step_s / 3600)}, which does not fit its units, {source.units}. "
                f"Give `units=mm` if its values are totals in mm, or `units` as {depth}/"
                f"{duration_label(per_s / 3600) if per_s >= 60 else f'{per_s}s'} if they are "
                "mean rates."
            )


def find_step_s(
    sources: Sequence[Source],
    stamps: NDArray[np.int64],
    asked_s: int | None,
    durations_s: Sequence[int],
) -> int:
    """Where one or two fields cannot show their step, the durations that were asked for do."""
    stated = {source.period_s: source.file.name for source in sources if source.period_s}
    stated |= {asked_s: "`step`"} if asked_s else {}
    if len(stated) > 1:
        (one, first), (other, second) = list(stated.items())[:2]
        raise RadarfloodError(
            f"A field covers {duration_label(one / 3600)} according to {first}, but "
            f"{duration_label(other / 3600)} according to {second}. Give files of one step."
        )
    if stated:
        return next(iter(stated))
    distinct = np.sort(pd.unique(stamps))
    if len(distinct) == 1 and not durations_s:
        raise RadarfloodError(
            f"{sources[0].file.name} holds one field, and does not say what time it covers. "
            "Give `step`, like 1h."
        )
    step_s = infer_step(distinct, "The archive") if len(distinct) > 1 else 0
    if len(distinct) < 3 and durations_s and not 0 < step_s <= max(durations_s):
        step_s = math.gcd(step_s, *durations_s)
    if len(distinct) < 3:
        warn(
            "So few fields do not show their step. Each is taken to cover {step}; give `step` "
            "if it does not.",
            step=duration_label(step_s / 3600),
        )
    return step_s
