"""``ingest``: copy the rain around the basins from an archive to a Zarr store."""

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.arrays import single_series
from radarflood.archive.catalog import load_catalog
from radarflood.archive.opening import index_archive
from radarflood.archive.store.append import IngestSummary, write_store
from radarflood.archive.store.coverage import check_cells_stored
from radarflood.basins import locate
from radarflood.basins.settings import load_basins
from radarflood.core.grid import Selection
from radarflood.core.messages import translator
from radarflood.core.parallel import Workers
from radarflood.options.archive import ProductOptions
from radarflood.options.radar import IngestOptions
from radarflood.output.console import say

_MARGIN_CELLS = 2  # Room for a basin whose outline is later redrawn.


def compute(settings: IngestOptions) -> IngestSummary:
    basins, archive = load_basins(settings), index_archive(settings)
    series = single_series(archive)
    located = locate(basins, series.grid)
    needed = np.unique(np.concatenate([cells.indices for cells in located]))
    check_cells_stored(series, Selection.from_cells(series.grid.shape, needed))
    windows = [(_with_margin(cells.rows), _with_margin(cells.columns)) for cells in located]
    catalog = load_catalog(settings.catalog, **settings.group_values(ProductOptions))
    workers = Workers(settings.workers, settings.scheduler)
    return write_store(archive, catalog, windows, settings.out, workers)


def print_summary(result: IngestSummary, lang: str) -> None:
    _ = translator(lang)
    say(
        _(
            "Added {added:,} fields of {cells:,} cells to {store}, which held {before:,}.",
            added=result.added,
            cells=result.cells,
            store=result.path,
            before=result.already_stored,
        )
    )


def _with_margin(indices: NDArray) -> slice:
    return slice(max(indices.min() - _MARGIN_CELLS, 0), indices.max() + 1 + _MARGIN_CELLS)
