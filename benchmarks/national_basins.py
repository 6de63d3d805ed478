"""The cost of one more national JMA file, when 109 basins cover most of Japan."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np

import radarflood as rf
from benchmarks.harness import Result, best_processor_time
from benchmarks.national_files import time_eccodes
from benchmarks.national_rain import BASINS, FIRST_HOUR, TOTAL_KM2, make_basins, prepare_files

FEW, MANY = 400, 2400


def run(scratch: Path) -> Iterator[Result]:
    folder, basins = prepare_files(), make_basins()

    def scan(hours: int) -> None:
        end = FIRST_HOUR + timedelta(hours=hours - 1)
        archive = rf.open_archive(folder, end=f"{end:%Y-%m-%d %H:%M} UTC")
        assert archive.step_count == hours
        rf.annual_maxima(archive, basins, workers=1)

    few, many = (best_processor_time(lambda n=hours: scan(n), 2) for hours in (FEW, MANY))
    ours = (many - few) / (MANY - FEW)
    sample = sorted(folder.iterdir())[FEW : MANY : (MANY - FEW) // 40]
    eccodes = time_eccodes(sample, best_processor_time)
    size_kb = np.mean([path.stat().st_size for path in sample]) / 1000
    yield Result(
        f"One more national file for {BASINS} basins of {TOTAL_KM2:,} km², against ecCodes",
        eccodes / ours,
        "x faster",
        at_least=1,
        detail=f"{ours * 1e3:.1f} ms against {eccodes * 1e3:.1f} ms of processor time, for files "
        f"of {size_kb:.0f} kB; {FEW} files in {few:.1f} s, {MANY:,} in {many:.1f} s",
    )
