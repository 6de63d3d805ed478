"""The files of a storm for runoff models."""

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text, warn
from radarflood.core.times import parse_clock_time
from radarflood.jobs.storms.result import StormResult
from radarflood.options.storms import KeepRejectedOptions, StormCommandOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.runoff_models import swmm_instructions, write_dss, write_swmm

_MAX_MODEL_MEMBERS = 100  # The files get no more members of an ensemble.


def write_model_files(
    folder: ResultFolder, settings: StormCommandOptions, storm: StormResult
) -> list[Text]:
    """Write the files for SWMM and HEC-DSS, and return instructions for the report.

    A member keeps its number from hyetograph.csv, even if rejected members are left out.
    """
    start = parse_clock_time(settings.model_start, "model_start")
    keep_rejected = isinstance(settings, KeepRejectedOptions) and settings.keep_rejected
    members = np.arange(len(np.atleast_2d(next(iter(storm.columns.values())))))
    if storm.kept is not None and not storm.kept.any():
        warn(
            "Every storm is rejected. Runoff models get none of them without `keep_rejected`; "
            "see their reasons, and try storm joint or storm block."
        )
    if storm.kept is not None and not keep_rejected:
        members = members[storm.kept]
    if not len(members):
        return []
    storms: dict[str, NDArray] = {}
    lines = []
    for column, rain in storm.columns.items():
        if np.isnan(rain).any():
            continue
        name = column.removesuffix("_mm").upper()
        own = (
            {name: rain}
            if rain.ndim == 1
            else {f"{name}{member + 1}": rain[member] for member in members[:_MAX_MODEL_MEMBERS]}
        )
        storms |= own
        is_consecutive = members[: len(own)][-1] == len(own) - 1
        lines.append(swmm_instructions(list(own), storm.step_h, start, is_consecutive))
    write_swmm(folder.path("swmm.dat"), storms, storm.step_h, start)
    if settings.dss:
        write_dss(folder.path("hyetograph.dss"), storms, storm.step_h, start)
    return lines
