"""Arranging fields in time: one regular series for each mesh, with no time counted twice."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.blocks import FileBlock, SourceAtStep
from radarflood.archive.files import File
from radarflood.archive.limits import MAX_STEPS, LimitError
from radarflood.archive.meshes import group_by_mesh
from radarflood.archive.model import Series, StoreCoverage
from radarflood.archive.readers.jma import JmaSource, warn_of_rapid_edition
from radarflood.archive.source import Certainty, Period, Source
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import MIN_REGULAR_RUN, describe_duration
from radarflood.errors import RadarfloodError

# One row for each field: seconds since 1970, the index of its source, and its index in that source.
FIELD = np.dtype([("stamp", np.int64), ("source", np.int32), ("field", np.int32)])
_MEMBER = re.compile(r"(?<![a-z])(m|mem|member|ens|e)_?\d\d|r\d+i\d+p\d", re.I)
_MAX_GRID_CHANGES = 50
_MAX_MINUTE_CHANGES = 50


def list_fields(sources: Sequence[Source]) -> NDArray:
    counts = np.array([len(source.stamps) for source in sources])
    fields = np.empty(counts.sum(), dtype=FIELD)
    fields["stamp"] = [stamp for source in sources for stamp in source.stamps]
    fields["source"] = np.repeat(np.arange(len(sources)), counts)
    fields["field"] = np.arange(len(fields)) - np.repeat(counts.cumsum() - counts, counts)
    return fields


class Timeline:
    def __init__(self, sources: Sequence[Source], period: Period, skip_bad: bool) -> None:
        self.sources, self.period, self.skip_bad = sources, period, skip_bad
        self.step_s = period.seconds
        self.skipped: dict[str, Text] = {}
        self.left_out = 0  # The number of fields that overlap those used.

    def arrange(self, fields: NDArray, all_series: bool) -> tuple[Series, ...]:
        """Return the main series in order of time, then any series at other minutes of the hour."""
        ranks = np.array([source.rank for source in self.sources])[fields["source"]]
        fields = fields[np.lexsort((ranks, fields["stamp"]))]
        phase = fields["stamp"] % self.step_s  # In seconds: 1800 for hours that end at half past.
        is_main = self._choose_main(fields, phase)
        changes = np.flatnonzero(np.diff(phase[is_main])) + 1
        parts = [(part, True) for part in np.split(fields[is_main], changes)]
        if all_series:
            others = np.unique(phase[~is_main]).tolist()
            parts += [(fields[~is_main & (phase == each)], False) for each in others]
        elif not is_main.all():
            self.left_out = int((~is_main).sum())
            self._warn_of_overlap()
        parts = [(self._drop_duplicates(part), is_own) for part, is_own in parts]
        warn_of_rapid_edition(self.sources, np.concatenate([part for part, _ in parts]))
        return tuple(series for part in parts for series in self._split_by_mesh(*part))

    def _choose_main(self, fields: NDArray, phase: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Mark the fields of one phase, and of others for the times that it does not cover."""
        stamps, is_main = fields["stamp"], np.zeros(len(fields), dtype=bool)
        pending, count = [np.arange(len(fields))], 0
        while pending:
            part = pending.pop()
            phases, counts = np.unique(phase[part], return_counts=True)
            # Phase 0 is the main one if it has at least half as many fields as the commonest.
            is_zero = phases[0] == 0 and 2 * counts[0] >= counts.max()
            is_chosen = phase[part] == (0 if is_zero else phases[counts.argmax()])
            is_main[part[is_chosen]] = True
            # JMA's series on the hour runs through all eras, so its gaps stay gaps.
            if is_chosen.all() or isinstance(self.sources[0], JmaSource):
                continue
            used, rest = stamps[part[is_chosen]], part[~is_chosen]
            after = np.searchsorted(used, stamps[rest] - self.step_s, side="right")
            is_free = after == np.searchsorted(used, stamps[rest] + self.step_s)
            stretches = np.split(rest[is_free], np.flatnonzero(np.diff(after[is_free])) + 1)
            # Among overlapping totals, a few free ones only lie in a gap of the main series.
            fewest = 1 if 2 * is_free.sum() > len(rest) else MIN_REGULAR_RUN
            pending += (found := [each for each in stretches if len(each) >= fewest])
            if (count := count + len(found)) > min(_MAX_MINUTE_CHANGES, max(len(fields) // 4, 1)):
                odd = fields[found[0][0]]
                raise RadarfloodError(
                    "The fields do not follow one another at steps of {step}, as at "
                    "{time} UTC in {file}. Check `step`, or choose a time with regular "
                    "stamps with `start` and `end`.",
                    step=describe_duration(self.step_s / 3600),
                    time=np.datetime64(int(odd["stamp"]), "s"),
                    file=self.sources[odd["source"]].file.name,
                )
        return is_main

    def _warn_of_overlap(self) -> None:
        if self.period.certainty is Certainty.EXACT:
            warn(
                "{count:,} fields at other minutes overlap those used, and are left out. "
                "`all_series` takes maxima over them too.",
                count=self.left_out,
            )
            return
        warn(
            "A field covers {period} according to {source}, so {count:,} fields overlap those "
            "used, and are left out. `all_series` takes maxima over them too. Give `step` if they "
            "do not overlap.",
            period=describe_duration(self.step_s / 3600),
            source=self.period.statement.source,
            count=self.left_out,
        )

    def _drop_duplicates(self, fields: NDArray) -> NDArray:
        """Keep one field for each time. Refuse duplicates of equal rank that differ."""
        kept = np.r_[True, np.diff(fields["stamp"]) != 0]
        kept_index = np.maximum.accumulate(np.where(kept, np.arange(len(fields)), 0))
        for repeat in np.flatnonzero(~kept):
            pair = fields[[kept_index[repeat], repeat]]
            one, other = (self.sources[n].select(np.array([f])) for _, n, f in pair.tolist())
            if one.rank == other.rank and self._is_replaced(one, other, int(pair["stamp"][0])):
                fields[kept_index[repeat]] = fields[repeat]
        return fields[kept]

    def _is_replaced(self, one: Source, other: Source, stamp: int) -> bool:
        """Tell whether a field is damaged or empty, so that its duplicate is used instead."""
        meshes, _ = group_by_mesh([one.grid, other.grid])
        if len(meshes) > 1:
            raise _conflict_error(one.file, other.file, stamp)
        rows, columns = shape = meshes[0].shape
        everything = Selection(shape, np.array([[0, rows * columns]]))
        block = partial(FileBlock, meshes[0], 1, self.step_s / 3600, skip_bad=self.skip_bad)
        readings = [block([SourceAtStep(0, source)]).read(everything) for source in (one, other)]
        self.skipped |= readings[0].skipped | readings[1].skipped
        first, second = (reading.rain_mm for reading in readings)
        if np.array_equal(first.view(np.int32), second.view(np.int32)):
            return False
        # cfgrib fills the first and last forecast of a file with empty fields.
        if (is_empty := bool(np.isnan(first).all())) or np.isnan(second).all():
            return is_empty
        if not np.allclose(first, second, rtol=0, atol=4e-4, equal_nan=True):
            raise _conflict_error(one.file, other.file, stamp)
        return False

    def _split_by_mesh(self, fields: NDArray, is_main: bool) -> list[Series]:
        grids = [self.sources[number].grid for number in fields["source"].tolist()]
        meshes, numbers = group_by_mesh(dict.fromkeys(grids))
        mesh = np.array([numbers[grid] for grid in grids])
        changes = (np.flatnonzero(np.diff(mesh)) + 1).tolist()
        if len(changes) >= _MAX_GRID_CHANGES:
            names = (self.sources[fields["source"][at]].file.name for at in changes[:2])
            raise RadarfloodError(
                "The grid changes back and forth, as at {names}. Give the files of one product.",
                names=short_list(names),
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
                "From {first} to {last} are {steps:,} steps, above the limit of {max_steps:,}. "
                "Check the files' times, or give `start` and `end`.",
                first=first,
                last=last,
                steps=steps[-1],
                max_steps=MAX_STEPS,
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


def _conflict_error(one: File, other: File, stamp: int) -> RadarfloodError:
    time = f"{np.datetime64(stamp, 's')} UTC"
    if one.name == other.name:
        return RadarfloodError(
            "{name} holds the time {time} twice, with different rain, as overlapping forecasts "
            "do. Keep one field for each time.",
            name=one.name,
            time=time,
        )
    fix = Text("Remove one, or check `time_pattern`.")
    if one.name.removesuffix(one.base_name) != other.name.removesuffix(other.base_name):
        fix = Text(
            "If their folders are ensemble members or editions, give one folder at a time, since "
            "an archive holds one record. Otherwise remove one file, or check `time_pattern`."
        )
    elif _MEMBER.search(one.base_name) and _MEMBER.search(other.base_name):
        fix = Text("Ensembles are not read: give the files of one member at a time, as a pattern.")
    return RadarfloodError(
        "{name} and {other} both hold the time {time}, but differ. {fix}",
        name=one.name,
        other=other.name,
        time=time,
        fix=fix,
    )
