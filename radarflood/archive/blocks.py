"""Reading consecutive time steps from their files, as depths in mm."""

import hashlib
from bisect import bisect
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.damage import DAMAGE_ERRORS, damaged_file_error, describe_cause
from radarflood.archive.files import Opener
from radarflood.archive.meshes import SubgridSelection, restrict_to_subgrid
from radarflood.archive.model import Reading
from radarflood.archive.source import Source
from radarflood.core.grid import Grid, Selection
from radarflood.reading.plausibility import max_plausible_mm


class SourceAtStep(NamedTuple):
    """A source whose fields fill consecutive steps of a block, from the step ``start``."""

    start: int
    source: Source


@dataclass(frozen=True, eq=False)
class FileBlock:
    grid: Grid
    length: int  # In steps.
    step_h: float
    pieces: list[SourceAtStep]  # In order of time.
    skip_bad: bool

    def fingerprint(self) -> str | None:
        parts = [(start, s.fingerprint(), tuple(s.units)) for start, s in self.pieces]
        if any(version is None for _, version, _ in parts):
            return None
        description = ascii((self.grid.fingerprint, self.step_h, parts))
        return hashlib.sha256(description.encode()).hexdigest()

    def read(self, cells: Selection) -> Reading:
        from radarflood.archive.kernels import convert_to_mm

        rain, is_read = np.empty((self.length, cells.size), np.float32), np.zeros(self.length, bool)
        factors, skipped = np.ones(self.length), {}
        cells_by_grid: dict[Grid, SubgridSelection] = {}
        # In the order of storage, since a compressed tar can only be read forwards.
        pieces = sorted(self.pieces, key=_storage_order)
        upcoming = (s.file.name for _, s in pieces if s.is_read_whole and s.file.is_plain_local)
        with Opener(upcoming) as opener:
            for start, source in pieces:
                steps = slice(start, start + len(source.stamps))
                if source.grid not in cells_by_grid:
                    cells_by_grid[source.grid] = restrict_to_subgrid(source.grid, self.grid, cells)
                try:
                    _read_into(rain[steps], source, opener, cells_by_grid[source.grid])
                except DAMAGE_ERRORS as error:
                    if not self.skip_bad:
                        raise damaged_file_error(source.file.name, describe_cause(error)) from None
                    rain[steps], skipped[source.file.name] = np.nan, describe_cause(error)
                factors[steps], is_read[steps] = source.units.mm_per_step(self.step_h), True
        rain[~is_read] = np.nan
        counts, examples = np.zeros(self.length, dtype=np.int64), np.zeros(self.length)
        convert_to_mm(rain, factors, max_plausible_mm(self.step_h), counts, examples)
        rejected = [
            (step, int(counts[step]), float(examples[step]), self._file_at(step))
            for step in np.flatnonzero(counts).tolist()
        ]
        return Reading(rain, rejected, skipped)

    def _file_at(self, step: int) -> str:
        return self.pieces[bisect(self.pieces, step, key=itemgetter(0)) - 1].source.file.name


def _storage_order(piece: SourceAtStep) -> tuple:
    file = piece.source.file
    return str(file.path), file.layers and tuple(layer.offset for layer in file.layers)


def _read_into(
    out: NDArray[np.float32], source: Source, opener: Opener, selection: SubgridSelection
) -> None:
    cells, positions = selection
    if cells is not None and positions is None:
        source.read(opener, cells, out)
        return
    out[:] = np.nan
    if cells is not None:
        part = np.empty((len(out), cells.size), dtype=np.float32)
        source.read(opener, cells, part)
        out[:, positions] = part
