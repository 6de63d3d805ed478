"""Which cell of a grid holds a point."""

import numpy as np
from pyproj import CRS

from radarflood.core.grid import OFF_GRID, Grid

# Cells 0 1 2 in the north row and 3 4 5 in the south row, from 179°E to 182°E and 30°N to 32°N.
GRID = Grid.regular(CRS(4326), 179, 32, 1, 1, (2, 3))


def test_a_cell_includes_its_west_and_south_edges():
    x, y = [179.5, 180, 179, 182, 179.5], [31.5, 31, 30, 30.5, 32]
    assert GRID.find_cells(x, y).tolist() == [0, 1, 3, OFF_GRID, OFF_GRID]


def test_longitudes_wrap_and_unknown_points_are_off_the_grid():
    cells = GRID.find_cells([-178.5, np.nan, np.inf, 10], [30.5, 31, 31, 31])
    assert cells.tolist() == [5, OFF_GRID, OFF_GRID, OFF_GRID]


def test_the_margin_admits_points_just_outside():
    cells = GRID.find_cells([178.95, 178.85, 181.5], [31.5, 31.5, 29.95], margin=0.1)
    assert cells.tolist() == [0, OFF_GRID, 5]


def test_a_slanted_cell_holds_a_point_that_is_nearer_to_another_centre():
    x, y = np.meshgrid([0.0, 1, 2], [2.0, 1, 0])
    slanted = Grid(CRS(3857), x + 2 * y, y)
    # (2.1, 0.95) is in cell 2, centred on (1.5, 0.5), but nearer to cell 3's centre (2.5, 0.5).
    cells = slanted.find_cells([2.1, 2, -0.05], [0.95, 0.5, 0])
    assert cells.tolist() == [2, 2, OFF_GRID]
    assert slanted.find_cells([-0.05], [0], margin=0.1).tolist() == [2]
