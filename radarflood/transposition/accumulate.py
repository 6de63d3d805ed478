from radarflood.transposition.windows import StormWindow as Window  # noqa  OLD NAME
