"""Which cells have data, for a series that comes from stores made by ``ingest``."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.meshes import restrict_to_subgrid
from radarflood.archive.model import Series
from radarflood.core.grid import Selection
from radarflood.errors import RadarfloodError


def check_cells_stored(series: Series, cells: Selection) -> None:
    """Refuse cells that ``ingest`` left out, which an analysis would treat as zero rain."""
    for store, is_kept in coverage_by_store(series, cells):
        if not is_kept.all():
            raise RadarfloodError(
                "{store} keeps only the cells around the basins that it was ingested for, and "
                "lacks {lacking:,} of the {needed:,} cells needed here. Give those basins, or "
                "ingest the source files for these into another store.",
                store=store,
                lacking=int((~is_kept).sum()),
                needed=cells.size,
            )


def coverage_by_store(series: Series, cells: Selection) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """Yield the name of each store of the series, and which of ``cells`` that store has."""
    for store in series.store_coverage:
        is_kept = np.zeros(cells.size, dtype=bool)
        inside, positions = restrict_to_subgrid(store.grid, series.grid, cells)
        if inside is not None:
            is_kept[... if positions is None else positions] = store.is_kept.flat[inside.indices]
        yield store.name, is_kept
