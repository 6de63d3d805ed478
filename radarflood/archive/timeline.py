"""Arranging fields in time: one regular series for each mesh, with no time counted twice."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.archive.blocks import FileBlock, SourceAtStep
from radarflood.archive.limits import MAX_STEPS, LimitError
from radarflood.archive.meshes import group_by_mesh
from radarflood.archive.model import Series, StoreCoverage
from radarflood.archive.readers.jma import warn_of_rapid_edition
from radarflood.archive.source import Source
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import short_list, warn
from radarflood.core.times import format_duration, infer_step
from radarflood.errors import RadarfloodError

# One row for each field: seconds since 1970, the index of its source, and its index in that source.
FIELD = np.dtype([("stamp", np.int64), ("source", np.int32), ("field", np.int32)])
_MAX_GRID_CHANGES = 50


def list_fields(sources: Sequence[Source]) -> NDArray:
    counts = np.array([len(source.stamps) for source in sources])
    fields = np.empty(counts.sum(), dtype=FIELD)
    fields["stamp"] = [stamp for source in sources for stamp in source.stamps]
    fields["source"] = np.repeat(np.arange(len(sources)), counts)
    fields["field"] = np.arange(len(fields)) - np.repeat(counts.cumsum() - counts, counts)
    return fields


class Timeline:
    def __init__(self, sources: Sequence[Source], step_s: int, skip_bad: bool) -> None:
        self.sources, self.step_s, self.skip_bad = sources, step_s, skip_bad
        self.skipped: dict[str, str] = {}

    def arrange(self, fields: NDArray, all_series: bool) -> tuple[Series, ...]:
        """Return the main series in order of time, then any series at other minutes of the hour."""
        ranks = np.array([source.rank for source in self.sources])[fields["source"]]
        fields = fields[np.lexsort((ranks, fields["stamp"]))]
        phase = fields["stamp"] % self.step_s  # In seconds: 1800 for hours that end at half past.
        phases, counts = np.unique(phase, return_counts=True)
        # Phase 0 is the main one if it has at least half as many fields as the commonest.
        main = 0 if phases[0] == 0 and 2 * counts[0] >= counts.max() else phases[counts.argmax()]
        others = [each for each in phases.tolist() if each != main]
        if others and not all_series:
            warn(
                "{count:,} fields at other minutes overlap those used, and are left out. "
                "`all_series` takes maxima over them too.",
                count=int((phase != main).sum()),
            )
        wanted = [main, *others] if all_series else [main]
        used = {each: self._drop_duplicates(fields[phase == each]) for each in wanted}
        warn_of_rapid_edition(self.sources, np.concatenate(list(used.values())))
        parts = (self._split_by_mesh(chosen, each == main) for each, chosen in used.items())
        return tuple(series for part in parts for series in part)

    def _drop_duplicates(self, fields: NDArray) -> NDArray:
        """Keep one field for each time. Refuse duplicates of equal rank that differ."""
        kept = np.r_[True, np.diff(fields["stamp"]) != 0]
        kept_index = np.maximum.accumulate(np.where(kept, np.arange(len(fields)), 0))
        for repeat in np.flatnonzero(~kept):
            pair = fields[[kept_index[repeat], repeat]]
            one, other = (self.sources[n].select(np.array([f])) for _, n, f in pair.tolist())
            if one.rank == other.rank and not self._are_equal(one, other):
                raise RadarfloodError(
                    f"{one.file.name} and {other.file.name} both hold the time "
                    f"{np.datetime64(int(pair['stamp'][0]), 's')} UTC, but differ. Remove one, or "
                    "check `time_pattern`."
                )
            if one.file.name in self.skipped:  # The kept field is damaged, so use its duplicate.
                fields[kept_index[repeat]] = fields[repeat]
        return fields[kept]

    def _are_equal(self, one: Source, other: Source) -> bool:
        meshes, _ = group_by_mesh([one.grid, other.grid])
        if len(meshes) > 1:
            return False
        rows, columns = shape = meshes[0].shape
        everything = Selection(shape, np.array([[0, rows * columns]]))
        block = partial(FileBlock, meshes[0], 1, self.step_s / 3600, skip_bad=self.skip_bad)
        first, second = (block([SourceAtStep(0, s)]).read(everything) for s in (one, other))
        self.skipped |= first.skipped | second.skipped
        if first.skipped or second.skipped:
            return True
        if np.array_equal(first.rain_mm.view(np.int32), second.rain_mm.view(np.int32)):
            return True
        return np.allclose(first.rain_mm, second.rain_mm, rtol=0, atol=4e-4, equal_nan=True)

    def _split_by_mesh(self, fields: NDArray, is_main: bool) -> list[Series]:
        grids = [self.sources[number].grid for number in fields["source"].tolist()]
        meshes, numbers = group_by_mesh(dict.fromkeys(grids))
        mesh = np.array([numbers[grid] for grid in grids])
        changes = (np.flatnonzero(np.diff(mesh)) + 1).tolist()
        if len(changes) >= _MAX_GRID_CHANGES:
            names = (self.sources[fields["source"][at]].file.name for at in changes[:2])
            raise RadarfloodError(
                f"The grid changes back and forth, as at {short_list(names)}. Give the files of "
                "one product."
            )
        return [
            self._make_series(fields[start:stop], meshes[mesh[start]], bool(is_main))
            for start, stop in pairwise([0, *changes, len(fields)])
        ]

    def _make_series(self, fields: NDArray, grid: Grid, is_main: bool) -> Series:
        steps = (fields["stamp"] - fields["stamp"][0]) // self.step_s
        first, last = fields["stamp"][[0, -1]].astype("datetime64[s]")
        if steps[-1] >= MAX_STEPS:
            raise LimitError(
                f"From {first} to {last} are {steps[-1]:,} steps, above the limit of "
                f"{MAX_STEPS:,}. Check the files' times, or give `start` and `end`."
            )
        present = np.zeros(steps[-1] + 1, dtype=bool)
        present[steps] = True
        block = partial(self._make_block, grid, fields, steps)
        store_coverage = tuple(
            StoreCoverage(source.file.name, source.grid, source.kept)
            for number, source in enumerate(self.sources)
            if source.kept is not None and number in fields["source"]
        )
        step = np.timedelta64(self.step_s, "s")
        return Series(grid, first, step, present, block, is_main, store_coverage=store_coverage)

    def _make_block(
        self, grid: Grid, fields: NDArray, steps: NDArray[np.int64], start: int, stop: int
    ) -> FileBlock:
        """Return the steps [start, stop) of the series that has ``fields`` at ``steps``."""
        inside = slice(*np.searchsorted(steps, [start, stop]))
        steps, sources, in_file = steps[inside], fields["source"][inside], fields["field"][inside]
        breaks = np.flatnonzero((np.diff(steps) != 1) | (np.diff(sources) != 0)) + 1
        firsts = [0, *breaks.tolist()] if len(steps) else []
        offsets, numbers = (steps - start).tolist(), sources.tolist()
        pieces = [
            SourceAtStep(offsets[first], self.sources[numbers[first]].select(in_file[first:end]))
            for first, end in pairwise([*firsts, len(steps)])
        ]
        return FileBlock(grid, stop - start, self.step_s / 3600, pieces, self.skip_bad)


def check_cell_methods(sources: Sequence[Source], step_s: int) -> None:
    """Refuse a sum of rates unless the rates are per step, as mm/day is in daily totals."""
    for source in sources:
        if source.required_step and source.required_step[1] != step_s:
            method, per_s = source.required_step
            depth = source.units._replace(per_hours=None)
            raise RadarfloodError(
                f"{source.file.name} has the cell method '{method}' over steps of "
                f"{format_duration(step_s / 3600)}, which does not fit its units, {source.units}. "
                f"Give `units=mm` if its values are totals in mm, or `units` as {depth}/"
                f"{format_duration(per_s / 3600) if per_s >= 60 else f'{per_s}s'} if they are "
                "mean rates."
            )


def find_step_s(
    sources: Sequence[Source], stamps: NDArray, asked_s: int | None, durations_s: Sequence[int]
) -> int:
    """Find the step in seconds from the files, ``asked_s``, or the spacing of the time stamps.

    With only one or two fields, the durations that the user asked for help to decide.
    """
    stated = {source.period_s: source.file.name for source in sources if source.period_s}
    stated |= {asked_s: "`step`"} if asked_s else {}
    if len(stated) > 1:
        (one, first), (other, second) = list(stated.items())[:2]
        raise RadarfloodError(
            f"A field covers {format_duration(one / 3600)} according to {first}, but "
            f"{format_duration(other / 3600)} according to {second}. Give files of one step."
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
            "There are too few fields to show the step. Each is taken to cover {step}; give `step` "
            "if it does not.",
            step=format_duration(step_s / 3600),
        )
    return step_s
