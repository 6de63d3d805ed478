"""Hyetographs as input files of runoff models: SWMM rain files and HEC-DSS."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.core.times import describe_duration, format_duration
from radarflood.errors import RadarfloodError

_DSS_INTERVALS = {m: f"{m}Minute" for m in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)}
_DSS_INTERVALS |= {60 * h: f"{h}Hour" for h in (1, 2, 3, 4, 6, 8, 12)} | {1440: "1Day"}


def has_whole_minutes(step_h: float) -> bool:
    return abs(60 * step_h - round(60 * step_h)) < 1e-4


def swmm_instructions(
    names: Sequence[str], step_h: float, start: datetime, is_consecutive: bool = True
) -> Text:
    """Explain how to use these stations of swmm.dat. Consecutive ones are given as a range."""
    hours, minutes = divmod(round(60 * step_h), 60)
    ends = " – ".join(dict.fromkeys([names[0], names[-1]]))
    return Text(
        "For SWMM, swmm.dat holds {stations} from {start}. Its [RAINGAGES] line is: {line}",
        stations=ends if is_consecutive else ", ".join(names),
        start=f"{start:%Y-%m-%d %H:%M}",
        line=f'RG1 VOLUME {hours}:{minutes:02} 1.0 FILE "swmm.dat" {names[0]} MM',
    )


def write_swmm(path: Path, storms: Mapping[str, NDArray], step_h: float, start: datetime) -> None:
    """Write each storm's mm by step, as SWMM's VOLUME format. Time stamps start each interval."""
    lines = [
        f"{station} {start + timedelta(minutes=round(60 * step_h) * step):%Y %m %d %H %M} "
        f"{depth:.6f}\n"
        for station, rain in storms.items()
        for step, depth in enumerate(rain)
    ]
    path.write_text("".join(lines), encoding="ascii")


def write_dss(path: Path, storms: Mapping[str, NDArray], step_h: float, start: datetime) -> None:
    """Write incremental precipitation, with time stamps at the end of each interval."""
    hecdss, minutes = import_hecdss(), round(60 * step_h)
    if minutes not in _DSS_INTERVALS:
        known = ", ".join(format_duration(each / 60) for each in _DSS_INTERVALS)
        raise RadarfloodError(
            "HEC-DSS has no interval of {step}. Use a time step of {known}, or leave out `dss`.",
            step=describe_duration(step_h),
            known=known,
        )
    hecdss.HecDss.set_global_debug_level(0)
    # The library does not take every path that a user may give.
    with tempfile.TemporaryDirectory() as folder:
        temporary = str(Path(folder) / "storm.dss")
        with hecdss.HecDss(temporary) as file:
            for station, rain in storms.items():
                times = [
                    start + timedelta(minutes=minutes * (step + 1)) for step in range(len(rain))
                ]
                name = f"/RADARFLOOD/{station}/PRECIP-INC//{_DSS_INTERVALS[minutes]}/DESIGN/"
                series = hecdss.RegularTimeSeries.create(
                    np.array(rain),
                    times=times,
                    units="MM",
                    data_type="PER-CUM",
                    interval=_DSS_INTERVALS[minutes],
                    path=name,
                )
                if file.put(series):  # A status other than 0 is a failure.
                    raise RadarfloodError(
                        "HEC-DSS could not store {name}. Check the free space.", name=name
                    )
        shutil.copyfile(temporary, path)


def import_hecdss() -> ModuleType:
    try:
        import hecdss
    except (ImportError, OSError):
        raise RadarfloodError("`dss` needs the hecdss package. Run `pip install hecdss`.") from None
    return hecdss
