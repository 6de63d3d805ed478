from radarflood.transposition.placements import basin_domains as basin_domains  # OLD NAME
from radarflood.transposition.placements import read_domain as read_domain  # OLD NAME
