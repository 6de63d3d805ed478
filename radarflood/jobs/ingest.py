"""``ingest``: the basins' rain, cut out of the archive into a store."""

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.arrays import only_series
from radarflood.archive.catalog import load_catalog
from radarflood.archive.kept import check_kept
from radarflood.archive.opening import archive_of
from radarflood.archive.store import Ingested, write_store
from radarflood.basins import locate
from radarflood.core.grid import Selection
from radarflood.core.parallel import Workers
from radarflood.jobs.inputs import basins_of
from radarflood.options.archive import Product
from radarflood.options.radar import Ingest

_MARGIN_CELLS = 2  # Room for a basin whose outline is later redrawn.


def compute(settings: Ingest) -> Ingested:
    basins, archive = basins_of(settings), archive_of(settings)
    series = only_series(archive)
    located = locate(basins, series.grid)
    needed = np.unique(np.concatenate([cells.indices for cells in located]))
    check_kept(series, Selection.of_cells(series.grid.shape, needed))
    windows = [(_around(cells.rows), _around(cells.columns)) for cells in located]
    catalog = load_catalog(settings.catalog, **settings.part(Product))
    workers = Workers(settings.workers, settings.scheduler)
    return write_store(archive, catalog, windows, settings.out, workers)


def _around(places: NDArray) -> slice:
    return slice(max(places.min() - _MARGIN_CELLS, 0), places.max() + 1 + _MARGIN_CELLS)
