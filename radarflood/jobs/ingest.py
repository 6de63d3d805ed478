"""``ingest``: the basins' rain, cut out of the archive into a store."""

from numpy.typing import NDArray

from radarflood.archive.arrays import only_series
from radarflood.archive.opening import archive_of
from radarflood.archive.store import Ingested, write_store
from radarflood.basins import locate
from radarflood.core.parallel import Workers
from radarflood.jobs.inputs import basins_of
from radarflood.options.radar import Ingest

_MARGIN_CELLS = 2  # Room for a basin whose outline is later redrawn.


def compute(settings: Ingest) -> Ingested:
    basins, archive = basins_of(settings), archive_of(settings)
    located = locate(basins, only_series(archive).grid)
    windows = [(_around(cells.rows), _around(cells.columns)) for cells in located]
    return write_store(
        archive, windows, settings.out, Workers(settings.workers, settings.scheduler)
    )


def _around(places: NDArray) -> slice:
    return slice(max(places.min() - _MARGIN_CELLS, 0), places.max() + 1 + _MARGIN_CELLS)
