"""Treating as missing the times and cells that the user lists in an exclusion table."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from radarflood.archive.block_runner import fingerprint
from radarflood.archive.model import Archive, Block, Reading, Series
from radarflood.basins import geodesy
from radarflood.core.grid import OFF_GRID, Grid, Selection
from radarflood.core.messages import short_text_list, warn
from radarflood.core.times import format_time
from radarflood.tables.exclusions import Exclusion, read_exclusions

_EVERY_CELL = -1


class ExcludedRange(NamedTuple):
    """Steps [start, stop) of one cell, by its row-major index, or of every cell."""

    start: int
    stop: int
    cell: int


@dataclass(frozen=True, eq=False)
class _BlockWithExclusions:
    block: Block
    ranges: list[ExcludedRange]

    def fingerprint(self) -> str | None:
        original = self.block.fingerprint()
        return original and fingerprint(original, self.ranges)

    def read(self, cells: Selection) -> Reading:
        reading = self.block.read(cells)
        for start, stop, cell in self.ranges:
            columns = slice(None) if cell == _EVERY_CELL else cells.indices == cell
            reading.rain_mm[start:stop, columns] = np.nan
        return reading


def apply_exclusions(
    archive: Archive, table: str | Path | pd.DataFrame | None
) -> tuple[Archive, list[dict[str, Any]]]:
    """Return the archive with the table's values missing, and describe each row applied."""
    if table is None:
        return archive, []
    ranges: dict[Series, set[ExcludedRange]] = {series: set() for series in archive.series}
    applied, unmatched = [], []
    for exclusion in (exclusions := read_exclusions(table, archive.timezone)):
        found = _find_ranges(exclusion, archive)
        for series, excluded in found.items():
            ranges[series].add(excluded)
        if found:
            applied.append(_describe(exclusion, found, archive.timezone))
        elif _overlaps_archive(exclusion, archive):
            unmatched.append(exclusion.where)
    if unmatched := unmatched if applied else [exclusion.where for exclusion in exclusions]:
        warn(
            "These rows of `exclude` match no time stamp or no cell of the archive, so they "
            "exclude nothing: {rows}. Check their time zone and place.",
            rows=short_text_list(unmatched, 3),
        )
    changed = (replace(s, block=partial(_make_block, s, sorted(r))) for s, r in ranges.items())
    return replace(archive, series=tuple(changed)), applied


def _overlaps_archive(exclusion: Exclusion, archive: Archive) -> bool:
    """Tell whether a row is in the archive's period. One table may serve several periods."""
    if exclusion.first is None or exclusion.last is None:
        return True
    last = archive.main_series[-1].stamps[-1]
    return bool(exclusion.last >= archive.series[0].first and exclusion.first <= last)


def _make_block(series: Series, ranges: list[ExcludedRange], start: int, stop: int) -> Block:
    """Wrap a block only if it has exclusions, so that a rerun reuses the other blocks."""
    inside = [
        ExcludedRange(max(first, start) - start, min(end, stop) - start, cell)
        for first, end, cell in ranges
        if first < stop and end > start
    ]
    block = series.block(start, stop)
    return _BlockWithExclusions(block, inside) if inside else block


def _find_ranges(exclusion: Exclusion, archive: Archive) -> dict[Series, ExcludedRange]:
    ranges, distances = {}, {}
    for series in archive.series:
        start, stop = 0, len(series)
        if exclusion.first is not None and exclusion.last is not None:
            start = max(-int((series.first - exclusion.first) // series.step), 0)  # Rounds up.
            stop = min(int((exclusion.last - series.first) // series.step) + 1, stop)
        if start < stop and (found := _find_cell(series.grid, exclusion.place)):
            ranges[series], distances[series] = ExcludedRange(start, stop, found[0]), found[1]
    if exclusion.first is None:
        # A row without times applies only to the mesh whose cell centre is nearest to its point.
        return {s: ranges[s] for s in ranges if distances[s] <= min(distances.values()) + 0.01}
    return ranges


def _find_cell(grid: Grid, lon_lat: tuple[float, float] | None) -> tuple[int, float] | None:
    """Return the cell that holds a point, and the distance from its centre in cell widths."""
    if lon_lat is None:
        return _EVERY_CELL, 0
    x, y = geodesy.transformer(geodesy.LON_LAT, grid.crs).transform(*lon_lat)
    # Users' stored rows mean the west cell where a point is exactly on an edge.
    cell = grid.find_cells([np.nextafter(x, -np.inf)], [y], margin=0.1)
    if cell[0] == OFF_GRID:
        return None
    outline = grid.polygons(*np.divmod(cell, grid.shape[1]))[0]
    dx, dy = x - outline.centroid.x, y - outline.centroid.y
    if grid.crs.is_geographic:
        dx = (dx + 180) % 360 - 180
    return int(cell[0]), np.hypot(dx, dy) / np.sqrt(outline.area)


def _describe(row: Exclusion, ranges: dict[Series, ExcludedRange], zone: str) -> dict[str, Any]:
    stamps = [s.first + s.step * at for s, r in ranges.items() for at in (r.start, r.stop - 1)]
    lon, lat = row.place or (None, None)
    first, last = format_time(min(stamps), zone), format_time(max(stamps), zone)
    return {"start": first, "end": last, "lon": lon, "lat": lat}
