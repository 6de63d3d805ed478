from radarflood.archive.store.coverage import check_cells_stored  # noqa  OLD NAME
