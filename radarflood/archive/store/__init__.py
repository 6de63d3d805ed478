"""The Zarr store that ``ingest`` writes: the rain around some basins, which can grow in time."""

from radarflood.archive.store.append import IngestSummary  # noqa  OLD NAME
from radarflood.archive.store.append import write_store  # noqa  OLD NAME
