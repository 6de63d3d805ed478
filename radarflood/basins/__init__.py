"""From polygons to grid cells with true areas."""

from radarflood.basins.cells import BasinCells, locate
from radarflood.basins.polygons import as_basins, read_basins

__all__ = ["BasinCells", "as_basins", "locate", "read_basins"]
