"""Reading a stretch of steps from their files, in mm."""

import hashlib
from bisect import bisect
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.files import DAMAGE, Opener
from radarflood.archive.meshes import cells_within
from radarflood.archive.model import Reading
from radarflood.archive.source import Source
from radarflood.core.compiled import lean_kernel
from radarflood.core.depths import UNITS_PER_MM, max_plausible_mm
from radarflood.core.grid import Grid, Selection
from radarflood.errors import RadarfloodError


class Piece(NamedTuple):
    """A source whose fields fill consecutive steps."""

    start: int
    source: Source


@dataclass(frozen=True, eq=False)
class FileBlock:
    grid: Grid
    length: int
    step_h: float
    pieces: list[Piece]
    skip_bad: bool

    def fingerprint(self) -> str | None:
        marks = [(start, s.fingerprint(), tuple(s.units)) for start, s in self.pieces]
        if any(mark is None for _, mark, _ in marks):
            return None
        return hashlib.sha256(
            ascii((self.grid.fingerprint, self.step_h, marks)).encode()
        ).hexdigest()

    def read(self, cells: Selection) -> Reading:
        rain, is_read = np.empty((self.length, cells.size), np.float32), np.zeros(self.length, bool)
        factors, skipped = np.ones(self.length), {}
        within: dict[Grid, tuple[Selection | None, NDArray | None]] = {}
        # In the order of storage, since a compressed tar can only be read forwards.
        pieces = sorted(self.pieces, key=_place_in_storage)
        with Opener(
            s.file.path for _, s in pieces if s.is_read_whole and s.file.is_loose
        ) as opener:
            for start, source in pieces:
                steps = slice(start, start + len(source.stamps))
                if source.grid not in within:
                    within[source.grid] = cells_within(source.grid, self.grid, cells)
                try:
                    _read_into(rain[steps], source, opener, *within[source.grid])
                except DAMAGE as error:
                    if not self.skip_bad:
                        raise damaged_file(source.file.name, str(error)) from None
                    rain[steps], skipped[source.file.name] = np.nan, str(error)
                factors[steps], is_read[steps] = source.units.mm_per_step(self.step_h), True
        rain[~is_read] = np.nan
        counts, examples = np.zeros(self.length, dtype=np.int64), np.zeros(self.length)
        _to_mm(rain, factors, max_plausible_mm(self.step_h), counts, examples)
        rejected = [
            (step, int(counts[step]), float(examples[step]), self._file_at(step))
            for step in np.flatnonzero(counts).tolist()
        ]
        return Reading(rain, rejected, skipped)

    def _file_at(self, step: int) -> str:
        return self.pieces[bisect(self.pieces, step, key=itemgetter(0)) - 1].source.file.name


def damaged_file(name: str, cause: str) -> RadarfloodError:
    return RadarfloodError(
        f"{name} is damaged: {cause.rstrip('.')}. Replace or remove it, or give `skip_bad` to "
        "treat it as a gap."
    )


def _place_in_storage(piece: Piece) -> tuple:
    file = piece.source.file
    return file.path, file.layers and tuple(layer.offset for layer in file.layers)


def _read_into(
    out: NDArray[np.float32],
    source: Source,
    opener: Opener,
    cells: Selection | None,
    columns: NDArray | None,
) -> None:
    if cells is not None and columns is None:
        source.read(opener, cells, out)
        return
    out[:] = np.nan
    if cells is not None:
        part = np.empty((len(out), cells.size), dtype=np.float32)
        source.read(opener, cells, part)
        out[:, columns] = part


@lean_kernel
def _to_mm(
    rain: NDArray[np.float32],
    factors: NDArray[np.float64],
    most_mm: float,
    counts: NDArray[np.int64],
    examples: NDArray[np.float64],
) -> None:
    """Scale in place, and blank what cannot be rain: how many at each step, and one of them."""
    for step in range(len(rain)):
        row, factor, odd = rain[step], factors[step], 0
        most, zero = np.float32(most_mm / factor), np.float32(0)
        for cell in range(len(row)):
            odd += (row[cell] < zero) | (row[cell] > most)
        if odd:
            for cell in range(len(row)):
                value = row[cell]
                # Packing leaves negative crumbs where it was dry.
                if value * factor < -0.5 / UNITS_PER_MM or value > most:
                    row[cell], examples[step] = np.nan, value
                    counts[step] += 1
                elif value < 0:
                    row[cell] = 0
        if factor != 1:
            for cell in range(len(row)):
                row[cell] *= factor
