import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import CRS, Geod, Transformer
from shapely import box

from radarflood import RadarfloodError, RadarfloodWarning
from radarflood.basins import locate
from radarflood.core.grid import Grid

JMA = Grid.regular(CRS(6668), 118, 48, 1 / 80, 1 / 120, (3360, 2560))
TRIANGLE = shapely.Polygon([(139.51, 35.62), (139.73, 35.66), (139.58, 35.81)])


def locate_shape(shape, grid, crs=6668):
    return locate(gpd.GeoDataFrame(geometry=[shape], index=["b"], crs=crs), grid)[0]


def geodesic_km2(shape):
    return abs(Geod(ellps="GRS80").geometry_area_perimeter(shape.segmentize(0.001))[0]) / 1e6


def curvilinear():
    x, y = np.meshgrid(np.arange(-40e3, 0, 1e3), np.arange(-10e3, -50e3, -1e3))
    return Grid.from_centres(CRS(6668), *Transformer.from_crs(6677, 6668, True).transform(x, y))


@pytest.mark.parametrize(
    "grid",
    [
        JMA,
        Grid.regular(CRS(3857), 15.5e6, 4.3e6, 1000, 1000, (100, 100)),
        Grid.from_centres(CRS(6668), 139.4 + np.arange(40) ** 1.3 / 250, 35.9 - np.arange(40) / 99),
        curvilinear(),
    ],
    ids=["jma", "mercator", "uneven", "curvilinear"],
)
def test_weights_add_up_to_the_true_area(grid):
    assert locate_shape(TRIANGLE, grid).basin_km2 == pytest.approx(geodesic_km2(TRIANGLE), rel=1e-5)


def test_covered_fractions_equal_plain_intersections():
    cells = locate_shape(TRIANGLE, JMA)
    squares = JMA.polygons(cells.rows, cells.columns)
    expected = shapely.area(shapely.intersection(squares, TRIANGLE)) / shapely.area(squares)
    np.testing.assert_allclose(cells.area_km2 / cells.full_area_km2, expected, atol=1e-6)


@pytest.mark.parametrize("crs", [6677, 4301, 30169, 4612])
def test_another_coordinate_system_gives_the_same_place(crs):
    moved = gpd.GeoSeries([TRIANGLE.segmentize(0.005)], crs=4326).to_crs(crs)[0]
    cells = locate_shape(moved, JMA, crs)
    assert shapely.hausdorff_distance(cells.geometry, TRIANGLE) < 1e-4  # About 10 m.


def test_tokyo_datum_is_shifted():
    # GSI's rule of thumb near Tokyo: 12 seconds north and 12 seconds west.
    centre = locate_shape(TRIANGLE, JMA, 4301).geometry.centroid
    shift = (np.array(centre.coords) - TRIANGLE.centroid.coords)[0] * 3600
    np.testing.assert_allclose(shift, [-11.6, 11.6], atol=0.3)


def test_longitudes_past_180_are_found():
    grid = Grid.regular(CRS(4326), 260, 41, 0.25, 0.25, (4, 4))
    cells = locate_shape(box(-99.5, 40.5, -99.25, 40.75), grid, 4326)
    assert (list(cells.rows), list(cells.columns), list(cells.lon)) == ([1], [2], [-99.375])


def test_a_basin_smaller_than_a_cell_warns():
    with pytest.warns(RadarfloodWarning, match="smaller than one grid cell"):
        assert len(locate_shape(box(139.501, 35.601, 139.502, 35.602), JMA)) == 1


def test_a_basin_partly_off_the_grid_states_its_share():
    with pytest.warns(RadarfloodWarning, match=r"covers only 25\.0% of basin b"):
        locate_shape(box(149.9, 35, 150.3, 35.1), JMA)


def test_a_basin_off_the_grid_shows_both_extents():
    with pytest.raises(RadarfloodError, match=r"4\.000 to 5\.000.*118\.000 to 150\.000"):
        locate_shape(box(4, 45, 5, 46), JMA)


def test_neighbours_are_the_adjoining_cells_in_the_basin():
    cells = locate_shape(TRIANGLE, JMA)
    steps = np.maximum(
        abs(cells.rows[:, None] - cells.rows), abs(cells.columns[:, None] - cells.columns)
    )
    found = [sorted(set(row) - {-1}) for row in cells.neighbours()]
    assert found == [list(np.flatnonzero(row == 1)) for row in steps]
