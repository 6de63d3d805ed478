"""The one pass over an archive: blocks of time go out to workers, and small answers come back.

An analysis says which cells it needs, how many steps before a block, and what it makes of one
block. The pass cuts the blocks, reads them in parallel, keeps finished ones so that it can
resume, shows progress, and reports what could not be read or does not look like rain.
"""

import hashlib
import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from types import TracebackType
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.checkpoints import Checkpoints, Finished
from radarflood.archive.checks import report_readings
from radarflood.archive.kept import check_cells_stored
from radarflood.archive.model import Block, Series
from radarflood.archive.screening import Screen, sample_of
from radarflood.core.grid import Selection
from radarflood.core.parallel import Workers
from radarflood.core.times import year_start, years_closed_by

# Longer blocks prune better and overlap less; shorter ones need less memory and resume sooner.
BLOCK_STEPS = 2200
BLOCK_VALUES = 50_000_000


class Span(NamedTuple):
    """Steps [start, stop) of a series, all in one year, and how many are read before them."""

    year: int
    start: int
    stop: int
    lead: int


class Analysis(Protocol):
    """It is sent to every worker, so it holds plain values only."""

    @property
    def cells(self) -> Selection:
        """The cells to read."""

    @property
    def overlap(self) -> int:
        """The steps needed before a block: the longest window less one."""

    def fingerprint(self) -> str:
        """Changes whenever the answer to the same rain might. See ``fingerprint``."""

    def of_block(self, rain_mm: NDArray[np.float32], lead: int) -> list[NDArray]:
        """The answer for (step, cell) rain, with NaN gaps, whose first ``lead`` steps overlap."""


class BlockRunner:
    """Use as ``with Pass(zone, workers, cache) as each: each.run(...)``, once for every series.

    On leaving, blocks in the cache that no run asked for are deleted.
    """

    def __init__(self, zone: str, workers: Workers, cache: str | Path | None = None) -> None:
        self._zone, self._workers, self._checkpoints = zone, workers, Checkpoints(cache)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is None:
            self._checkpoints.drop_unused()

    def run(
        self,
        series: Series,
        analysis: Analysis,
        merge: Callable[[Span, list[NDArray]], None],
        label: str,
    ) -> None:
        """``merge`` gets each block's answer in this thread, in any order."""
        check_cells_stored(series, analysis.cells)
        rejected: list[tuple[int, int, float, str]] = []
        skipped: dict[str, str] = {}
        screen = Screen(series)

        def gather(span: Span, finished: Finished) -> None:
            merge(span, finished.answer)
            screen.add(span.start, finished.sample)
            rejected.extend((span.start + row[0], *row[1:]) for row in finished.rejected)
            skipped.update(finished.skipped)

        key, tasks, awaited = analysis.fingerprint(), [], []
        for span in spans(series, self._zone, analysis):
            block = series.block(span.start - span.lead, span.stop)
            path = self._checkpoints.path(block, key, span.lead, span.stop - span.start)
            if stored := self._checkpoints.load(path):
                gather(span, stored)
            else:
                tasks.append((block, span.lead))
                awaited.append((span, path))

        def finish(index: int, finished: Finished) -> None:
            span, path = awaited[index]
            self._checkpoints.save(path, finished)
            gather(span, finished)

        self._workers.run(analyse_block, analysis, tasks, finish, label)
        report_readings(sorted(rejected), dict(sorted(skipped.items())))
        screen.judge()


def spans(series: Series, zone: str, analysis: Analysis) -> Iterator[Span]:
    """Cut at fixed places in each year, so that a longer archive reuses a shorter one's work."""
    overlap = analysis.overlap
    most_steps = max(min(BLOCK_STEPS, BLOCK_VALUES // analysis.cells.size), overlap, 1)
    first_year, last_year = years_closed_by(
        series.first + series.step * np.r_[0, len(series) - 1], zone
    )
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


def analyse_block(analysis: Analysis, task: tuple[Block, int]) -> Finished:
    block, lead = task
    reading = block.read(analysis.cells)
    sample = sample_of(reading.rain_mm[lead:])
    answer = analysis.of_block(np.ascontiguousarray(reading.rain_mm, dtype=np.float32), lead)
    rejected = [
        (int(step) - lead, int(count), float(value), file)
        for step, count, value, file in reading.rejected
        if step >= lead
    ]
    return Finished(answer, sample, rejected, reading.skipped)


def fingerprint(*parts: object) -> str:
    """A fingerprint of arrays and plain values. Start with the analysis's name and version."""
    found = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            found.update(repr((part.dtype.str, part.shape)).encode() + part.tobytes())
        else:
            found.update(repr(part).encode())
    return found.hexdigest()
