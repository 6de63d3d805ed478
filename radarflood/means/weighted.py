"""Reading an archive for the weighted mean of each group of cells at every step.

A basin is a group of cells weighted by their areas. A gauge's cell is a group of one.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.block_runner import BlockRunner, Span, fingerprint
from radarflood.archive.model import Archive
from radarflood.core.compiled import kernel
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import warn
from radarflood.core.parallel import Workers

_VERSION = 1  # Raise this when a block's result changes within a release.


class CellGroup(NamedTuple):
    """Row-major indices of grid cells, and each cell's share of the group's whole area."""

    indices: NDArray[np.int64]
    shares: NDArray[np.float64]


class GroupMeans(NamedTuple):
    """The mean over the observed cells, or NaN, and their share of the area, as (step, group)."""

    first: np.datetime64
    mean_mm: NDArray[np.float64]
    observed: NDArray[np.float32]


class _MeansAnalysis(NamedTuple):
    cells: Selection  # Those of all groups, so that each file is read once.
    edges: NDArray[np.int64]  # Where each group starts in ``columns`` and ``shares``.
    columns: NDArray[np.uint32]  # Indices into ``cells``.
    shares: NDArray[np.float64]
    overlap: int = 0  # A block needs no steps from the block before it.

    @classmethod
    def from_groups(cls, grid: Grid, groups: Sequence[CellGroup]) -> Self:
        indices, shares = map(np.concatenate, zip(*groups, strict=True))
        wanted, columns = np.unique(indices, return_inverse=True)
        edges = np.cumsum([0, *(len(group.indices) for group in groups)])
        return cls(
            Selection.from_cells(grid.shape, wanted), edges, columns.astype(np.uint32), shares
        )

    def fingerprint(self) -> str:
        cells = self.cells
        return fingerprint(
            "means", _VERSION, cells.grid_shape, cells.spans, self.edges, self.columns, self.shares
        )

    def analyse(self, rain_mm: NDArray[np.float32], lead: int) -> list[NDArray]:
        return list(_weighted_means(rain_mm, self.edges, self.columns, self.shares))


def weighted_means(
    archive: Archive,
    groups_on: Callable[[Grid], Sequence[CellGroup]],
    workers: Workers,
    folder: str | Path | None,
    period: tuple[np.datetime64, np.datetime64] | None = None,
) -> GroupMeans:
    """Compute the groups' means for the time stamps within ``period``, on one time axis.

    An archive's grid may change. ``groups_on`` gives the same groups, in the same order, for each
    grid; a group may have no cells on some.
    """
    main, step, groups_on = archive.main_series, archive.series[0].step, cache(groups_on)
    if len(main) < len(archive.series):
        warn("A series has one value a step, so `all_series` adds nothing to it.")
    first, last = main[0].first, main[-1].stamps[-1]
    if period is not None:
        first, last = first + step * max(int((period[0] - first) // step), 0), min(last, period[1])
    # Locate the groups on every grid first, so that an error comes before the long read.
    groups = [groups_on(series.grid) for series in main]
    shape = (int((last - first) // step) + 1, len(groups[0]))
    # The runner skips blocks without fields, which must stay missing.
    means = GroupMeans(first, np.full(shape, np.nan), np.zeros(shape, dtype=np.float32))
    with BlockRunner(archive.timezone, workers, folder) as runner:
        for series, on_grid in zip(main, groups, strict=True):
            if any(len(group.indices) for group in on_grid):
                is_wanted = series.present & (series.stamps >= first) & (series.stamps <= last)
                merge = partial(_merge, means, int((series.first - first) // step))
                analysis = _MeansAnalysis.from_groups(series.grid, on_grid)
                runner.run(replace(series, present=is_wanted), analysis, merge, "Reading")
    return means


def _merge(means: GroupMeans, offset: int, span: Span, result: list[NDArray]) -> None:
    rows = offset + np.arange(span.start, span.stop)
    is_inside = (rows >= 0) & (rows < len(means.mean_mm))
    means.mean_mm[rows[is_inside]], means.observed[rows[is_inside]] = (a[is_inside] for a in result)


@kernel
def _weighted_means(
    rain_mm: NDArray[np.float32],
    edges: NDArray[np.int64],
    columns: NDArray[np.uint32],
    shares: NDArray[np.float64],
) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    mean_mm = np.empty((len(rain_mm), len(edges) - 1))
    observed = np.empty(mean_mm.shape, dtype=np.float32)
    for step in range(len(rain_mm)):
        field = rain_mm[step]
        for group in range(len(edges) - 1):
            volume = share = 0.0
            for at in range(np.uint64(edges[group]), np.uint64(edges[group + 1])):
                depth = field[columns[at]]
                if not np.isnan(depth):
                    volume += depth * shares[at]
                    share += shares[at]
            mean_mm[step, group], observed[step, group] = volume / share, share
    return mean_mm, observed
