"""Running an analysis over an archive, one block of time steps at a time.

An analysis states which cells it needs and how many steps before each block, and computes a small
result from one block. The runner splits the series into blocks, reads them in parallel, saves each
result so that a run can resume, and reports damaged files and implausible values.
"""

import hashlib
import json
import math
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from radarflood import __version__
from radarflood.archive.checks import PlausibilityCheck, sample_cells, warn_of_bad_data
from radarflood.archive.model import Block, Rejected, Series
from radarflood.archive.store.coverage import check_cells_stored
from radarflood.core.grid import Selection
from radarflood.core.messages import Text, warn
from radarflood.core.parallel import Workers
from radarflood.core.times import assign_years, year_start

# Longer blocks scan faster and overlap less. Shorter ones need less memory and are saved sooner.
BLOCK_STEPS = 2200
BLOCK_VALUES = 50_000_000  # Steps times cells.
# The cache folder may be the user's own, so no other file in it is ever deleted.
_CHECKPOINT_NAME = re.compile(r"block-[0-9a-f]{40}\.(npz|\d+\.draft)")


class Span(NamedTuple):
    """A block's steps [start, stop), all in one year. ``lead`` earlier steps are read too."""

    year: int
    start: int
    stop: int
    lead: int


class BlockResult(NamedTuple):
    """An analysis's result for one block. ``rejected`` and ``skipped`` are as in ``Reading``."""

    arrays: list[NDArray]
    sample: NDArray[np.float32]  # mm on (step, cell) in a few cells, for PlausibilityCheck.
    rejected: list[Rejected]
    skipped: dict[str, Text]


class Analysis(Protocol):
    """A computation on blocks. It is sent to every worker, so it holds plain values only."""

    @property
    def cells(self) -> Selection:
        """The cells to read."""

    @property
    def overlap(self) -> int:
        """The steps needed before a block: the longest window's steps minus one."""

    def fingerprint(self) -> str:
        """Return a hash that changes if the result for the same rain may change."""

    def analyse(self, rain_mm: NDArray[np.float32], lead: int) -> list[NDArray]:
        """Analyse (step, cell) rain with NaN gaps. The first ``lead`` steps precede the block."""


class BlockRunner:
    """Use as ``with BlockRunner(zone, workers, cache) as runner``, and ``run`` each series.

    No block spans two years, which start in ``first_month``. A successful exit deletes the cached
    blocks that no run used.
    """

    def __init__(
        self, zone: str, workers: Workers, cache: str | Path | None = None, first_month: int = 1
    ) -> None:
        self._zone, self._first_month = zone, first_month
        self._workers, self._checkpoints = workers, Checkpoints(cache)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        if error_type is None:
            self._checkpoints.drop_unused()

    def run(
        self,
        series: Series,
        analysis: Analysis,
        merge: Callable[[Span, list[NDArray]], None],
        label: str,
    ) -> None:
        """Analyse every block. ``merge`` receives each result in this thread, in any order."""
        check_cells_stored(series, analysis.cells)
        rejected: list[Rejected] = []
        skipped: dict[str, Text] = {}
        plausibility = PlausibilityCheck(series)

        def gather(span: Span, result: BlockResult) -> None:
            merge(span, result.arrays)
            plausibility.add(span.start, result.sample)
            rejected.extend((span.start + row[0], *row[1:]) for row in result.rejected)
            skipped.update(result.skipped)

        key, tasks, pending = analysis.fingerprint(), [], []
        for span in split_into_spans(series, self._zone, self._first_month, analysis):
            block = series.block(span.start - span.lead, span.stop)
            path = self._checkpoints.path(block, key, span.lead, span.stop - span.start)
            if saved := self._checkpoints.load(path):
                gather(span, saved)
            else:
                tasks.append((block, span.lead))
                pending.append((span, path))

        def finish(index: int, result: BlockResult) -> None:
            span, path = pending[index]
            self._checkpoints.save(path, result)
            gather(span, result)

        self._workers.run(analyse_block, analysis, tasks, finish, label)
        warn_of_bad_data(sorted(rejected), dict(sorted(skipped.items())))
        plausibility.report()


def split_into_spans(
    series: Series, zone: str, first_month: int, analysis: Analysis
) -> Iterator[Span]:
    """Split at fixed places in each year, so that a longer archive reuses earlier results."""
    overlap = analysis.overlap
    max_steps = max(min(BLOCK_STEPS, BLOCK_VALUES // analysis.cells.size), overlap, 1)
    first_and_last = series.first + series.step * np.r_[0, len(series) - 1]
    first_year, last_year = assign_years(first_and_last, zone, first_month)
    for year in range(first_year, last_year + 1):
        bounds = (year_start(each, zone, first_month) for each in (year, year + 1))
        begin, end = (int((bound - series.first) // series.step) + 1 for bound in bounds)
        block_count = max(math.ceil((end - begin) / max_steps), 1)
        block_count += block_count % 2 if block_count > 1 else 0  # Even, to suit two workers.
        edges = begin + (end - begin) * np.arange(block_count + 1) // block_count
        for start, stop in pairwise(edges.clip(0, len(series)).tolist()):
            lead = min(overlap, start)
            if start < stop and series.present[start - lead : stop].any():
                yield Span(year, start, stop, lead)


def analyse_block(analysis: Analysis, task: tuple[Block, int]) -> BlockResult:
    block, lead = task
    reading = block.read(analysis.cells)
    sample = sample_cells(reading.rain_mm[lead:])
    arrays = analysis.analyse(np.ascontiguousarray(reading.rain_mm, dtype=np.float32), lead)
    rejected = [(row[0] - lead, *row[1:]) for row in reading.rejected if row[0] >= lead]
    return BlockResult(arrays, sample, rejected, reading.skipped)


def fingerprint(*parts: object) -> str:
    """Hash arrays and plain values. Give the analysis's name and version first."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(repr((part.dtype.str, part.shape)).encode() + part.tobytes())
        else:
            digest.update(repr(part).encode())
    return digest.hexdigest()


class Checkpoints:
    """Saves each block's result under a hash of its inputs. Without a folder, saves nothing."""

    def __init__(self, folder: str | Path | None) -> None:
        self._folder = None if folder is None else Path(folder)
        self._in_use: set[Path] = set()
        self._lacks_fingerprint = False

    def path(self, block: Block, *key: object) -> Path | None:
        if self._folder is None:
            return None
        if (fingerprint := block.fingerprint()) is None:
            self._lacks_fingerprint = True
            return None
        digest = hashlib.sha256(repr((__version__, fingerprint, key)).encode()).hexdigest()
        path = self._folder / f"block-{digest[:40]}.npz"
        self._in_use.add(path)
        return path

    def drop_unused(self) -> None:
        if self._lacks_fingerprint:
            warn(
                "Changes in this rain cannot be detected, so the scan cannot resume, and the cache "
                "was left alone. To resume, give `start` and `end` to open_archive."
            )
        elif self._folder is not None:
            for path in set(self._folder.glob("block-*")) - self._in_use:
                if _CHECKPOINT_NAME.fullmatch(path.name):
                    path.unlink(missing_ok=True)

    @staticmethod
    def save(path: Path | None, result: BlockResult) -> None:
        # A file that was skipped may be readable next time.
        if path is None or result.skipped:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.draft")
        try:
            with draft.open("wb") as file:
                rejected = json.dumps(result.rejected)
                np.savez(file, *result.arrays, sample=result.sample, rejected=rejected)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    @staticmethod
    def load(path: Path | None) -> BlockResult | None:
        """Return the saved result, or None if absent or damaged. NumPy names arrays arr_0, ..."""
        if path is None:
            return None
        try:
            with path.open("rb") as file, np.load(file) as stored:
                rejected = [tuple(row) for row in json.loads(str(stored["rejected"]))]
                arrays = [stored[f"arr_{number}"] for number in range(len(stored) - 2)]
                sample = stored["sample"]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return BlockResult(arrays, sample, rejected, {})
