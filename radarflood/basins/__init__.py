"""Reading basin polygons, and finding the grid cells that they cover with their true areas."""

from radarflood.basins.cells import BasinCells, locate
from radarflood.basins.polygons import as_basins, read_basins

__all__ = ["BasinCells", "as_basins", "locate", "read_basins"]
