"""Weighted means of groups of cells at every step, as an analysis of the pass.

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

_VERSION = 1  # Raise this when a block's answer changes within a release.


class Group(NamedTuple):
    """Row-major cells of a grid, and the share of the whole that each stands for."""

    indices: NDArray[np.int64]
    shares: NDArray[np.float64]


class Means(NamedTuple):
    """As (step, group). The mean is that of the observed share, and NaN where there is none."""

    first: np.datetime64
    mean_mm: NDArray[np.float64]
    observed: NDArray[np.float32]


class _Plan(NamedTuple):
    cells: Selection  # Those of all groups, so that each file is read once.
    edges: NDArray[np.int64]  # Where each group starts in the next two.
    columns: NDArray[np.uint32]
    shares: NDArray[np.float64]
    overlap: int = 0

    @classmethod
    def of(cls, grid: Grid, groups: Sequence[Group]) -> Self:
        indices, shares = map(np.concatenate, zip(*groups, strict=True))
        wanted, columns = np.unique(indices, return_inverse=True)
        edges = np.cumsum([0, *(len(group.indices) for group in groups)])
        return cls(Selection.of_cells(grid.shape, wanted), edges, columns.astype(np.uint32), shares)

    def fingerprint(self) -> str:
        cells = self.cells
        return fingerprint(
            "means", _VERSION, cells.grid_shape, cells.spans, self.edges, self.columns, self.shares
        )

    def of_block(self, rain_mm: NDArray[np.float32], lead: int) -> list[NDArray]:
        return list(_weighted_means(rain_mm, self.edges, self.columns, self.shares))


def weighted_means(
    archive: Archive,
    groups_on: Callable[[Grid], Sequence[Group]],
    workers: Workers,
    folder: str | Path | None,
    period: tuple[np.datetime64, np.datetime64] | None = None,
) -> Means:
    """On one time axis across every mesh, for the stamps within ``period``.

    ``groups_on`` gives the same groups, in one order, on each mesh; one may have no cells there.
    """
    main, step, groups_on = archive.main_series, archive.series[0].step, cache(groups_on)
    if len(main) < len(archive.series):
        warn("A series has one value a step, so `all_series` adds nothing to it.")
    first, last = main[0].first, main[-1].stamps[-1]
    if period is not None:
        first, last = first + step * max(int((period[0] - first) // step), 0), min(last, period[1])
    # Every mesh first, so that a refusal does not wait for the pass.
    groups = [groups_on(series.grid) for series in main]
    shape = (int((last - first) // step) + 1, len(groups[0]))
    # The pass skips blocks without fields, which must stay missing.
    means = Means(first, np.full(shape, np.nan), np.zeros(shape, dtype=np.float32))
    with BlockRunner(archive.timezone, workers, folder) as each:
        for series, on_grid in zip(main, groups, strict=True):
            if any(len(group.indices) for group in on_grid):
                is_wanted = series.present & (series.stamps >= first) & (series.stamps <= last)
                merge = partial(_merge, means, int((series.first - first) // step))
                plan = _Plan.of(series.grid, on_grid)
                each.run(replace(series, present=is_wanted), plan, merge, "Reading")
    return means


def _merge(means: Means, offset: int, span: Span, answer: list[NDArray]) -> None:
    rows = offset + np.arange(span.start, span.stop)
    is_inside = (rows >= 0) & (rows < len(means.mean_mm))
    means.mean_mm[rows[is_inside]], means.observed[rows[is_inside]] = (a[is_inside] for a in answer)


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
            water = seen = 0.0
            for at in range(np.uint64(edges[group]), np.uint64(edges[group + 1])):
                depth = field[columns[at]]
                if not np.isnan(depth):
                    water += depth * shares[at]
                    seen += shares[at]
            mean_mm[step, group], observed[step, group] = water / seen, seen
    return mean_mm, observed
