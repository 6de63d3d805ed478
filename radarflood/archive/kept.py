"""Which cells a series has rain for, where it comes from stores that keep only some."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.meshes import cells_within
from radarflood.archive.model import Series
from radarflood.core.grid import Selection
from radarflood.errors import RadarfloodError


def check_cells_stored(series: Series, cells: Selection) -> None:
    """Refuse cells that ``ingest`` left out, which an analysis would take for dry."""
    for store, is_kept in kept_by_store(series, cells):
        if not is_kept.all():
            raise RadarfloodError(
                f"{store} keeps only the cells around the basins that it was ingested for, and "
                f"lacks {int((~is_kept).sum()):,} of the {cells.size:,} cells needed here. Give "
                "those basins, or ingest the source files for these into another store."
            )


def kept_by_store(series: Series, cells: Selection) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """Each store of the series, and which of the cells it keeps."""
    for cutout in series.cutouts:
        is_kept = np.zeros(cells.size, dtype=bool)
        inside, columns = cells_within(cutout.grid, series.grid, cells)
        if inside is not None:
            is_kept[... if columns is None else columns] = cutout.is_kept.flat[inside.indices]
        yield cutout.name, is_kept
