"""The Zarr store that ``ingest`` writes: the rain around some basins, which can grow in time."""
