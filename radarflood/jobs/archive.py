"""Jobs on the archive itself: describing it, and cutting the basins' rain out of it."""

from typing import Any

from radarflood.archive.arrays import only_series
from radarflood.archive.cautions import describe
from radarflood.archive.store import Ingested, write_store
from radarflood.basins import locate
from radarflood.settings import ArchiveSettings, BasinSettings

_MARGIN_CELLS = 2  # Room for a basin whose outline is later redrawn.


def run_info(**settings: Any) -> dict[str, Any]:
    return describe(ArchiveSettings.of(settings).open_archive())


def run_ingest(**settings: Any) -> Ingested:
    chosen = BasinSettings.of(settings)
    basins, archive = chosen.read_basins(), chosen.open_archive()

    def around(places: Any) -> slice:
        return slice(max(places.min() - _MARGIN_CELLS, 0), places.max() + 1 + _MARGIN_CELLS)

    windows = [
        (around(c.rows), around(c.columns)) for c in locate(basins, only_series(archive).grid)
    ]
    return write_store(archive, windows, chosen.out, chosen.pool)
