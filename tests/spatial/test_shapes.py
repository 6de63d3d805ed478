import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import CRS, Geod

from radarflood.basins import locate
from radarflood.core.grid import Grid
from radarflood.spatial import shapes

UTM = CRS.from_epsg(32653)


def ring(grid):
    """A basin with a hole, whose divide cuts many cells."""
    west, south, east, north = grid.bounds
    centre, radius = shapely.Point((west + east) / 2, (south + north) / 2), (north - south) / 2
    shape = centre.buffer(0.7 * radius) - centre.buffer(0.2 * radius)
    return locate(gpd.GeoDataFrame(index=["ring"], geometry=[shape], crs=grid.crs), grid)[0]


def sheared():
    x, y = np.meshgrid(np.arange(12.0), np.arange(12.0))
    return Grid.from_centres(CRS.from_epsg(4326), 135 + (x + y / 5) / 100, 35 - (y - x / 7) / 100)


GRIDS = {
    "degrees": Grid.regular(CRS.from_epsg(6668), 135, 35, 1 / 80, 1 / 120, (12, 12)),
    "0 to 360": Grid.regular(CRS.from_epsg(4326), 260, 35, 0.01, 0.01, (12, 12)),
    "projected": Grid.regular(UTM, 400_000, 3_900_000, 1000, 1000, (12, 12)),
    "curvilinear": sheared(),
}


def km2(shape):
    return Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(shape))[0] / 1e6


@pytest.mark.parametrize("name", GRIDS)
def test_an_outlined_area_is_as_large_as_asked_whatever_the_order(name):
    cells, random = ring(GRIDS[name]), np.random.default_rng(0)
    for area in [0.01, *random.uniform(0, cells.basin_km2, 8), cells.basin_km2]:
        shape, taken = shapes.outline_first_area(cells, random.permutation(len(cells)), area)
        assert shape.is_valid
        assert abs(shape.centroid.x) < 180
        assert taken.sum() == pytest.approx(area)
        assert km2(shape) == pytest.approx(area, rel=2e-4)


@pytest.mark.parametrize("neighbour", [1, 3, 5, 7])
def test_the_part_of_the_last_cell_adjoins_the_rest(neighbour):
    grid = Grid.regular(UTM, 400_000, 3_900_000, 1000, 1000, (3, 3))
    basin = gpd.GeoDataFrame(geometry=[shapely.box(*grid.bounds)], crs=UTM)
    shape, _ = shapes.outline_first_area(locate(basin, grid)[0], np.array([4, neighbour]), 1.3)
    assert len(shape.geoms) == 1


def test_isohyets_of_a_linear_field_are_straight_and_reach_the_boundary():
    cells = ring(GRIDS["projected"])
    lines = shapes.isohyets(cells, 10.0 * (cells.columns + 0.5), np.array([40.0, 500.0]))
    assert list(lines) == [40]
    line = gpd.GeoSeries([lines[40]], crs=4326).to_crs(UTM)[0]
    expected = shapely.LineString([(404_000, 0), (404_000, 4e6)]).intersection(cells.geometry)
    assert line.hausdorff_distance(expected) < 1


def test_no_isohyet_is_drawn_round_an_unobserved_cell():
    cells = ring(GRIDS["projected"])
    depth = np.where(np.arange(len(cells)) == 20, np.nan, 50.0)
    assert shapes.isohyets(cells, depth, np.array([25.0])) == {}


@pytest.mark.parametrize(("low", "high"), [(0, 0.4), (3, 1200), (250, 262), (100, 100)])
def test_round_levels_lie_in_the_range(low, high):
    levels = shapes.round_levels(low, high)
    assert 1 <= len(levels) <= 8
    assert low <= levels.min() <= levels.max() <= high
