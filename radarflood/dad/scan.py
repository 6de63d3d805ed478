"""One pass over an archive for all basins: blocks of time go out, and only maxima come back."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import xarray as xr

from radarflood.archive.arrays import as_archive
from radarflood.archive.cautions import report_readings
from radarflood.archive.model import Archive
from radarflood.basins import BasinCells, as_basins, locate
from radarflood.core.grid import Selection
from radarflood.core.parallel import Workers
from radarflood.core.times import duration_steps
from radarflood.dad import checkpoints
from radarflood.dad.blocks import BlockResult, Plan, Span, scan_block, spans
from radarflood.dad.maxima import assemble_maxima
from radarflood.dad.tally import BasinScan
from radarflood.dad.targets import choose_areas, warn_of_dropped_areas
from radarflood.errors import check_range
from radarflood.frequency import DEFAULT_MIN_COVERAGE, check_min_coverage, check_sliding_factor


@dataclass(frozen=True, eq=False)
class Scan:
    """The annual maxima, and what the same pass learned of each cell and each step."""

    archive: Archive
    maxima: xr.Dataset
    parts: list[BasinScan]  # One for each basin and main series.
    extra_parts: list[BasinScan]  # Those of the series at other minutes.

    def part_at(self, basin: str, end_time: np.datetime64) -> tuple[BasinScan, int]:
        """The part that holds a maximum's last stamp, and the step of that stamp in it."""
        for part in (*self.parts, *self.extra_parts):
            step, off = divmod(end_time - part.series.first, part.series.step)
            if part.cells.name == basin and not off and 0 <= step < len(part.series):
                return part, int(step)
        raise LookupError(f"no window of {basin} ends at {end_time}")


def annual_maxima(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    *,
    durations: Iterable[str | float] | None = None,
    areas: Iterable[float] | None = None,
    method: str = "grown",
    a0: float | None = None,
    min_coverage: float = DEFAULT_MIN_COVERAGE,
    sliding_factor: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
) -> xr.Dataset:
    """The greatest mean depth for each basin, year, duration and area, with its time and place.

    ``durations`` are hours or text such as ``"2d"``. ``areas`` are km², and the whole basin is
    always added. ``method`` is ``grown``, ``ranked`` or ``circle``. ``a0`` is the area that counts
    as a point, by default one cell. A year is ``used`` when ``min_coverage`` of it was observed.
    ``sliding_factor`` multiplies the depths of one step. ``scheduler`` is ``threads``,
    ``processes`` or a Dask address. With a ``cache`` folder, an interrupted scan resumes.

    On the ``area`` dimension, the label 0 stands for A0 and ``inf`` for the whole basin; the
    coordinate ``area_km2`` gives each basin's own figures. ``end_time`` is in UTC.
    """
    return scan_archive(
        rain,
        basins,
        durations=durations,
        areas=areas,
        method=method,
        a0=a0,
        min_coverage=min_coverage,
        sliding_factor=sliding_factor,
        workers=Workers(workers, scheduler),
        cache=cache,
    ).maxima


def scan_archive(
    rain: xr.DataArray | Archive,
    basins: gpd.GeoDataFrame,
    *,
    durations: Iterable[str | float] | None = None,
    areas: Iterable[float] | None = None,
    method: str = "grown",
    a0: float | None = None,
    min_coverage: float = DEFAULT_MIN_COVERAGE,
    sliding_factor: float | None = None,
    workers: Workers | None = None,
    cache: str | Path | None = None,
) -> Scan:
    areas = None if areas is None else list(areas)
    check_range("--areas", areas, above=0)
    check_range("--a0", a0, at_least=0)
    check_min_coverage(min_coverage)
    archive, basins = as_archive(rain), as_basins(basins)
    steps = duration_steps(durations, archive.step_h, archive.step_count)
    check_sliding_factor(sliding_factor, archive.step_h, is_asked=1 in steps)

    located = _locate_on_each_series(archive, basins)
    finest = [min(each, key=lambda cells: cells.cell_km2) for each in zip(*located, strict=True)]
    a0_km2 = [cells.cell_km2 if a0 is None else a0 for cells in finest]
    chosen = [choose_areas(areas, a0 or cells.cell_km2, cells.basin_km2) for cells in finest]
    warn_of_dropped_areas(areas, {cells.name: cells.basin_km2 for cells in finest})

    store = checkpoints.Checkpoints(cache)
    parts: list[BasinScan] = []
    for series, on_grid in zip(archive.series, located, strict=True):
        scans = [
            BasinScan(cells, series, archive.timezone, steps, areas_km2, method)
            for cells, areas_km2 in zip(on_grid, chosen, strict=True)
        ]
        _scan_series(scans, archive.timezone, workers or Workers(), store)
        parts += scans
    store.drop_unused()

    by_basin = [parts[first :: len(basins)] for first in range(len(basins))]
    maxima = assemble_maxima(archive, by_basin, chosen, a0_km2, min_coverage, sliding_factor)
    main = [part for part in parts if part.series.is_main]
    extra = [part for part in parts if not part.series.is_main]
    for part in main:
        for other in extra:
            if other.cells is part.cells:
                part.include_cell_maxima(other)
    return Scan(archive, maxima.assign_attrs(method=method), main, extra)


def _locate_on_each_series(archive: Archive, basins: gpd.GeoDataFrame) -> list[list[BasinCells]]:
    grids = {series.grid.fingerprint: series.grid for series in archive.series}
    located = {key: locate(basins, grid) for key, grid in grids.items()}
    return [located[series.grid.fingerprint] for series in archive.series]


def _scan_series(
    scans: list[BasinScan], zone: str, workers: Workers, store: checkpoints.Checkpoints
) -> None:
    series, plan = scans[0].series, _plan(scans)
    digest = checkpoints.digest_of(plan)
    rejected: list[tuple[int, int, float, str]] = []
    skipped: dict[str, str] = {}

    def gather(span: Span, result: BlockResult) -> None:
        for scan, block in zip(scans, result.basins, strict=True):
            scan.add(span, block)
        rejected.extend((span.start + row[0], *row[1:]) for row in result.rejected)
        skipped.update(result.skipped)

    tasks, awaited = [], []
    for span in spans(series, zone, plan):
        block = series.block(span.start - span.lead, span.stop)
        path = store.path(digest, block, span)
        if stored := checkpoints.load(path):
            gather(span, stored)
        else:
            tasks.append((block, span.lead))
            awaited.append((span, path))

    def finish(index: int, result: BlockResult) -> None:
        span, path = awaited[index]
        checkpoints.save(path, result)
        gather(span, result)

    workers.run(scan_block, plan, tasks, finish, "Scanning")
    report_readings(sorted(rejected), dict(sorted(skipped.items())))


def _plan(scans: list[BasinScan]) -> Plan:
    wanted = np.unique(np.concatenate([scan.cells.indices for scan in scans]))
    return Plan(
        cells=Selection.of_cells(scans[0].series.grid.shape, wanted),
        columns=[np.searchsorted(wanted, scan.cells.indices).astype(np.uint32) for scan in scans],
        targets=[scan.target for scan in scans],
        durations=scans[0].durations,
    )
