"""An archive in which the values that the user names are missing."""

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
from radarflood.core.messages import short_list, warn
from radarflood.core.times import format_time
from radarflood.tables.exclusions import Exclusion, read_exclusions

_EVERY_CELL = -1


class Cut(NamedTuple):
    """Steps [start, stop) of one cell, by its row-major index, or of every cell."""

    start: int
    stop: int
    cell: int


@dataclass(frozen=True, eq=False)
class _CutBlock:
    whole: Block
    cuts: list[Cut]

    def fingerprint(self) -> str | None:
        uncut = self.whole.fingerprint()
        return uncut and fingerprint(uncut, self.cuts)

    def read(self, cells: Selection) -> Reading:
        reading = self.whole.read(cells)
        for start, stop, cell in self.cuts:
            columns = slice(None) if cell == _EVERY_CELL else cells.indices == cell
            reading.rain_mm[start:stop, columns] = np.nan
        return reading


def apply_exclusions(
    archive: Archive, table: str | Path | pd.DataFrame | None
) -> tuple[Archive, list[dict[str, Any]]]:
    """The archive without the table's values, and the ``start``, ``end`` and place of each cut."""
    if table is None:
        return archive, []
    cuts: dict[Series, set[Cut]] = {series: set() for series in archive.series}
    made, idle = [], []
    for exclusion in (exclusions := read_exclusions(table, archive.timezone)):
        found = _cuts_of(exclusion, archive)
        for series, cut in found.items():
            cuts[series].add(cut)
        if found:
            made.append(_describe(exclusion, found, archive.timezone))
        elif _overlaps(exclusion, archive):
            idle.append(exclusion.where)
    if idle := idle if made else [exclusion.where for exclusion in exclusions]:
        warn(
            "These rows of `exclude` name no stamp or no cell of the archive, so they exclude "
            "nothing: {rows}. Check their time zone and place.",
            rows=short_list(idle, 3),
        )
    changed = (replace(s, block=partial(_block, s, sorted(own))) for s, own in cuts.items())
    return replace(archive, series=tuple(changed)), made


def _overlaps(exclusion: Exclusion, archive: Archive) -> bool:
    """One table may serve several periods, so a row outside this one need not be a mistake."""
    if exclusion.first is None or exclusion.last is None:
        return True
    last = archive.main_series[-1].stamps[-1]
    return bool(exclusion.last >= archive.series[0].first and exclusion.first <= last)


def _block(series: Series, cuts: list[Cut], start: int, stop: int) -> Block:
    """A block that nothing cuts keeps its fingerprint, so a rerun scans only the others."""
    inside = [
        Cut(max(cut.start, start) - start, min(cut.stop, stop) - start, cut.cell)
        for cut in cuts
        if cut.start < stop and cut.stop > start
    ]
    block = series.block(start, stop)
    return _CutBlock(block, inside) if inside else block


def _cuts_of(exclusion: Exclusion, archive: Archive) -> dict[Series, Cut]:
    cuts, offsets = {}, {}
    for series in archive.series:
        start, stop = 0, len(series)
        if exclusion.first is not None and exclusion.last is not None:
            start = max(-int((series.first - exclusion.first) // series.step), 0)
            stop = min(int((exclusion.last - series.first) // series.step) + 1, stop)
        if start < stop:
            found = _cell_at(series.grid, *exclusion.place) if exclusion.place else (_EVERY_CELL, 0)
            if found is not None:
                cuts[series], offsets[series] = Cut(start, stop, found[0]), found[1]
    if exclusion.first is None:
        # A hot cell belongs to one mesh: that which has a cell centred on it.
        return {s: cut for s, cut in cuts.items() if offsets[s] <= min(offsets.values()) + 0.01}
    return cuts


def _cell_at(grid: Grid, lon: float, lat: float) -> tuple[int, float] | None:
    """The cell that holds a place, and how far off its centre that is, in cells."""
    x, y = geodesy.transformer(geodesy.LON_LAT, grid.crs).transform(lon, lat)
    cell = grid.find_cells([x], [y], margin=0.1)
    if cell[0] == OFF_GRID:
        return None
    outline = grid.polygons(*np.divmod(cell, grid.shape[1]))[0]
    dx, dy = x - outline.centroid.x, y - outline.centroid.y
    if grid.crs.is_geographic:
        dx = (dx + 180) % 360 - 180
    return int(cell[0]), np.hypot(dx, dy) / np.sqrt(outline.area)


def _describe(exclusion: Exclusion, cuts: dict[Series, Cut], zone: str) -> dict[str, Any]:
    stamps = [s.first + s.step * at for s, cut in cuts.items() for at in (cut.start, cut.stop - 1)]
    lon, lat = exclusion.place or (None, None)
    first, last = format_time(min(stamps), zone), format_time(max(stamps), zone)
    return {"start": first, "end": last, "lon": lon, "lat": lat}
