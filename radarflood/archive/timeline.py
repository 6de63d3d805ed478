"""Every field in its place: one regular series for each mesh, with no time counted twice."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.blocks import FileBlock, Piece
from radarflood.archive.limits import MOST_STEPS, LimitError
from radarflood.archive.meshes import common_meshes
from radarflood.archive.model import Cutout, Series
from radarflood.archive.readers.grib import warn_of_rapid_edition
from radarflood.archive.source import Source
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError

FIELD = np.dtype([("stamp", np.int64), ("source", np.int32), ("field", np.int32)])
_MOST_ERAS = 50


def all_fields(sources: Sequence[Source]) -> NDArray:
    counts = np.array([len(source.stamps) for source in sources])
    fields = np.empty(counts.sum(), dtype=FIELD)
    fields["stamp"] = [stamp for source in sources for stamp in source.stamps]
    fields["source"] = np.repeat(np.arange(len(sources)), counts)
    fields["field"] = np.arange(len(fields)) - np.repeat(counts.cumsum() - counts, counts)
    return fields


@dataclass(frozen=True, eq=False)
class Placed:
    """The fields of one series. Calling it cuts out a block."""

    sources: Sequence[Source]
    grid: Grid
    step_s: int
    skip_bad: bool
    fields: NDArray
    steps: NDArray[np.int64]

    def __call__(self, start: int, stop: int) -> FileBlock:
        inside = slice(*np.searchsorted(self.steps, [start, stop]))
        steps, owners, fields = (
            self.steps[inside],
            self.fields["source"][inside],
            self.fields["field"][inside],
        )
        breaks = np.flatnonzero((np.diff(steps) != 1) | (np.diff(owners) != 0)) + 1
        firsts = [0, *breaks.tolist()] if len(steps) else []
        places, numbers = (steps - start).tolist(), owners.tolist()
        pieces = [
            Piece(places[first], self.sources[numbers[first]].select(fields[first:end]))
            for first, end in pairwise([*firsts, len(steps)])
        ]
        return FileBlock(self.grid, stop - start, self.step_s / 3600, pieces, self.skip_bad)


class Timeline:
    def __init__(self, sources: Sequence[Source], step_s: int, skip_bad: bool) -> None:
        self.sources, self.step_s, self.skip_bad = sources, step_s, skip_bad
        self.skipped: dict[str, str] = {}

    def arrange(self, fields: NDArray, all_series: bool) -> tuple[Series, ...]:
        """The main series in order of time, then any at other minutes."""
        ranks = np.array([source.rank for source in self.sources])[fields["source"]]
        fields = fields[np.lexsort((ranks, fields["stamp"]))]
        phase = fields["stamp"] % self.step_s
        phases, counts = np.unique(phase, return_counts=True)
        main = 0 if phases[0] == 0 and 2 * counts[0] >= counts.max() else phases[counts.argmax()]
        others = [each for each in phases.tolist() if each != main]
        if others and not all_series:
            warn(
                "{count:,} fields at other minutes overlap those used, and are left out. "
                "`all_series` takes maxima over them too.",
                count=int((phase != main).sum()),
            )
        used = {
            each: self._once(fields[phase == each])
            for each in [main, *(others if all_series else [])]
        }
        warn_of_rapid_edition(self.sources, np.concatenate(list(used.values())))
        return tuple(
            series for each, chosen in used.items() for series in self._eras(chosen, each == main)
        )

    def _once(self, fields: NDArray) -> NDArray:
        """Keep one field of each time, after proving that the others of its rank equal it."""
        kept = np.r_[True, np.diff(fields["stamp"]) != 0]
        first = np.maximum.accumulate(np.where(kept, np.arange(len(fields)), 0))
        for repeat in np.flatnonzero(~kept):
            pair = fields[[first[repeat], repeat]]
            one, other = (self.sources[n].select(np.array([f])) for _, n, f in pair.tolist())
            if one.rank == other.rank and not self._are_equal(one, other):
                raise RadarfloodError(
                    f"{one.file.name} and {other.file.name} both hold the time "
                    f"{np.datetime64(int(pair['stamp'][0]), 's')} UTC, but differ. Remove one, or "
                    "check `time_pattern`."
                )
            if one.file.name in self.skipped:
                fields[first[repeat]] = fields[repeat]
        return fields[kept]

    def _are_equal(self, one: Source, other: Source) -> bool:
        meshes, _ = common_meshes([one.grid, other.grid])
        if len(meshes) > 1:
            return False
        rows, columns = shape = meshes[0].shape
        everything = Selection(shape, np.array([[0, rows * columns]]))
        first, second = (
            FileBlock(meshes[0], 1, self.step_s / 3600, [Piece(0, s)], self.skip_bad).read(
                everything
            )
            for s in (one, other)
        )
        self.skipped |= first.skipped | second.skipped
        if first.skipped or second.skipped:
            return True
        if np.array_equal(first.rain_mm.view(np.int32), second.rain_mm.view(np.int32)):
            return True
        return np.allclose(first.rain_mm, second.rain_mm, rtol=0, atol=4e-4, equal_nan=True)

    def _eras(self, fields: NDArray, is_main: bool) -> list[Series]:
        grids = [self.sources[number].grid for number in fields["source"].tolist()]
        meshes, numbers = common_meshes(dict.fromkeys(grids))
        mesh = np.array([numbers[grid] for grid in grids])
        changes = (np.flatnonzero(np.diff(mesh)) + 1).tolist()
        if len(changes) >= _MOST_ERAS:
            names = (self.sources[fields["source"][at]].file.name for at in changes[:2])
            raise RadarfloodError(
                f"The grid changes back and forth, as at {short_list(names)}. Give the files of "
                "one product."
            )
        return [
            self._series(fields[start:stop], meshes[mesh[start]], bool(is_main))
            for start, stop in pairwise([0, *changes, len(fields)])
        ]

    def _series(self, fields: NDArray, grid: Grid, is_main: bool) -> Series:
        steps = (fields["stamp"] - fields["stamp"][0]) // self.step_s
        first, last = fields["stamp"][[0, -1]].astype("datetime64[s]")
        if steps[-1] >= MOST_STEPS:
            raise LimitError(
                f"From {first} to {last} are {steps[-1]:,} steps, above the limit of "
                f"{MOST_STEPS:,}. Check the files' times, or give `start` and `end`."
            )
        present = np.zeros(steps[-1] + 1, dtype=bool)
        present[steps] = True
        placed = Placed(self.sources, grid, self.step_s, self.skip_bad, fields, steps)
        cutouts = tuple(
            Cutout(source.file.name, source.grid, source.kept)
            for number, source in enumerate(self.sources)
            if source.kept is not None and number in fields["source"]
        )
        step = np.timedelta64(self.step_s, "s")
        return Series(grid, first, step, present, placed, is_main, cutouts=cutouts)
