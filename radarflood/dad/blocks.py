"""Blocks of time: how a series is cut into them, and the task that scans one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.model import Block, Series
from radarflood.core.depths import UNITS_PER_MM
from radarflood.core.grid import Selection
from radarflood.core.times import year_of, year_start
from radarflood.dad.search import Target, accumulate, best_windows, survey
from radarflood.dad.targets import MOST_DEPTH_UNITS
from radarflood.errors import RadarfloodError

# Longer blocks prune better and overlap less; shorter ones need less memory and resume sooner.
BLOCK_STEPS = 2200
BLOCK_VALUES = 50_000_000


class Plan(NamedTuple):
    """What is the same for every block of a series."""

    cells: Selection  # Those of all basins, so that each file is read once.
    columns: list[NDArray[np.uint32]]  # Where each basin's cells lie among them.
    targets: list[Target]
    durations: list[int]


class Span(NamedTuple):
    """Windows that end at steps [start, stop), all in one year, and need ``lead`` steps before."""

    year: int
    start: int
    stop: int
    lead: int


class BasinBlock(NamedTuple):
    """One basin in one block. Steps count from the span's start."""

    best: NDArray[np.int64]  # (duration, water | step | cell, area)
    cell_maxima: NDArray[np.int32]  # (duration, cell)
    observed_steps: NDArray[np.int32]  # Of each cell.
    observed_cells: NDArray[np.int32]  # At each step.
    mean_mm: NDArray[np.float32]  # At each step.


@dataclass(frozen=True)
class BlockResult:
    basins: list[BasinBlock]
    rejected: list[tuple[int, int, float, str]]
    skipped: dict[str, str]


def spans(series: Series, zone: str, plan: Plan) -> Iterator[Span]:
    """Cut at fixed places in each year, so that a longer archive reuses a shorter one's work."""
    overlap = plan.durations[-1] - 1
    most_steps = max(min(BLOCK_STEPS, BLOCK_VALUES // plan.cells.size), overlap, 1)
    first_year, last_year = year_of(series.first + series.step * np.r_[0, len(series) - 1], zone)
    for year in range(first_year, last_year + 1):
        begin, end = (
            int((year_start(each, zone) - series.first) // series.step) + 1
            for each in (year, year + 1)
        )
        pieces = max(math.ceil((end - begin) / most_steps), 1)
        pieces += pieces % 2 if pieces > 1 else 0  # So that two workers share a year evenly.
        cuts = begin + (end - begin) * np.arange(pieces + 1) // pieces
        for start, stop in pairwise(cuts.clip(0, len(series)).tolist()):
            lead = min(overlap, start)
            if start < stop and series.present[start - lead : stop].any():
                yield Span(year, start, stop, lead)


def scan_block(plan: Plan, task: tuple[Block, int]) -> BlockResult:
    block, lead = task
    reading = block.read(plan.cells)
    rain_mm = np.ascontiguousarray(reading.rain_mm, dtype=np.float32)
    # NumPy asks for huge pages and numba does not; one buffer serves every basin.
    buffer = np.empty((len(rain_mm) + 1) * max(map(len, plan.columns)), dtype=np.int32)
    basins = [
        _scan_basin(rain_mm, columns, target, plan.durations, lead, buffer)
        for columns, target in zip(plan.columns, plan.targets, strict=True)
    ]
    rejected = [
        (int(step) - lead, int(count), float(value), file)
        for step, count, value, file in reading.rejected
        if step >= lead
    ]
    return BlockResult(basins, rejected, reading.skipped)


def _scan_basin(
    rain_mm: NDArray[np.float32],
    columns: NDArray[np.uint32],
    target: Target,
    durations: list[int],
    lead: int,
    buffer: NDArray[np.int32],
) -> BasinBlock:
    depth = buffer[: (len(rain_mm) + 1) * len(columns)].reshape(-1, len(columns))
    totals, observed_steps = accumulate(rain_mm, columns, target.weight, lead, depth)
    peaks, waters, cell_maxima = survey(totals, lead, np.array(durations))
    if cell_maxima.max() >= MOST_DEPTH_UNITS:
        raise RadarfloodError(
            f"One window holds {cell_maxima.max() / UNITS_PER_MM:,.0f} mm, which cannot be rain. "
            "Check --units and --scale."
        )
    windows = zip(durations, peaks, waters, strict=True)
    best = np.array([best_windows(totals, *each, target) for each in windows])
    observed_cells = np.diff(totals.observed[lead:]).astype(np.int32)
    mean_mm = np.diff(totals.water[lead:]) / target.areas[-1] / UNITS_PER_MM
    mean_mm = np.where(observed_cells > 0, mean_mm, np.nan).astype(np.float32)
    return BasinBlock(best, cell_maxima, observed_steps, observed_cells, mean_mm)
