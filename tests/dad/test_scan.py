import geopandas as gpd
import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import radarflood as rf
from radarflood import RadarfloodError, RadarfloodWarning
from radarflood.archive import block_runner
from radarflood.archive.arrays import as_archive
from radarflood.basins import as_basins, locate
from tests.dad import plain
from tests.grids import CRS, NORTH, WEST, cells_box, make_rain, showers

SEEDS = st.integers(0, 10**6)


def awkward_case(seed):
    """Ties, dry cells and gaps, over a basin with islands, holes and cut cells."""
    random = np.random.default_rng(seed)
    rows, columns = random.integers(2, 8, 2)
    values = random.integers(0, random.choice([2, 5, 300]), (8, rows, columns)) / 10
    values[random.random(values.shape) < random.choice([0, 0.6])] = 0
    values[1:][random.random(values[1:].shape) < 0.05] = np.nan
    inside = np.argwhere(
        random.random((rows, columns)) < random.choice([0.5, 0.8, 1])
    ).tolist() or [[0, 0]]
    widths = random.choice([1000, 1000, 1000, 250], len(inside))
    pieces = [
        shapely.box(
            WEST + 1000 * c, NORTH - 1000 * (r + 1), WEST + 1000 * c + width, NORTH - 1000 * r
        )
        for (r, c), width in zip(inside, widths, strict=True)
    ]
    return make_rain(values), gpd.GeoDataFrame(geometry=[shapely.union_all(pieces)], crs=CRS)


@pytest.mark.parametrize("method", ["grown", "ranked", "circle"])
@settings(max_examples=70)
@given(seed=SEEDS)
def test_the_scan_with_bounds_equals_an_exhaustive_search(method, seed):
    rain, basin = awkward_case(seed)
    [cells] = locate(as_basins(basin), as_archive(rain).series[0].grid)
    areas = np.random.default_rng(seed).uniform(0.05, 0.99, 6) * cells.basin_km2
    found = rf.annual_maxima(rain, basin, durations=[1, 3], areas=areas, method=method).isel(
        basin=0, year=0
    )
    where = cells.area_km2, np.c_[cells.rows, cells.columns], found.area_km2.values, method
    for steps in (1, 3):
        windows = plain.every_window(rain.values[:, cells.rows, cells.columns], steps, *where)
        best = found.sel(duration=steps)
        assert_allclose(best.depth_mm, windows.max(axis=0), rtol=1e-7)
        at = np.searchsorted(rain.time.values, best.end_time.values)
        assert_allclose(windows[at, np.arange(len(at))], best.depth_mm, rtol=1e-7)


@settings(max_examples=25)
@given(seed=SEEDS)
def test_ranked_bounds_the_other_methods(seed):
    ranked, *others = (
        rf.annual_maxima(*awkward_case(seed), method=m).depth_mm
        for m in ("ranked", "grown", "circle")
    )
    assert all((other <= ranked + 1e-9).all() for other in others)


@settings(max_examples=12)
@given(seed=SEEDS, block=st.integers(3, 90), workers=st.integers(1, 4), chunk=st.integers(7, 50))
def test_blocks_chunks_workers_and_direction_change_nothing(seed, block, workers, chunk):
    rain, basin = make_rain(showers(150, seed=seed).round(0), "2019-12-29"), cells_box(4.5, 5.5)
    expected = rf.annual_maxima(rain, basin, durations=[1, 2, 12])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(block_runner, "BLOCK_STEPS", block)
        turned = rain[::-1, ::-1, ::-1].transpose("x", "time", "y").chunk(time=chunk, x=4)
        xr.testing.assert_identical(
            rf.annual_maxima(turned, basin, durations=[1, 2, 12], workers=workers), expected
        )


def test_a_basin_gets_the_same_answer_among_others():
    rain, basins = make_rain(showers(99)), [cells_box(2, 3, "a"), cells_box(5, 6, "b")]
    together = rf.annual_maxima(rain, gpd.pd.concat(basins, ignore_index=True))
    for basin in basins:
        alone = rf.annual_maxima(rain, basin)
        own = together.sel(basin=alone.basin, area=alone.area)
        assert rf.list_suspects(own).values.tolist() == rf.list_suspects(alone).values.tolist()
        # The attribute still lists the suspects of the other basin.
        xr.testing.assert_identical(
            own.assign_attrs(findings=alone.findings, screened_basins=alone.screened_basins), alone
        )


@pytest.mark.parametrize(("method", "depth"), [("ranked", 90), ("grown", 75)])
def test_each_method_gives_the_known_depth_on_a_row_of_five_cells(method, depth):
    rain = make_rain([[[100, 0, 0, 80, 70]], [[0] * 5]])
    found = rf.annual_maxima(rain, cells_box(1, 5), durations="1h", areas=[2], method=method)
    assert found.depth_mm.sel(area=2).item() == pytest.approx(depth)


def test_cells_share_one_window():
    found = rf.annual_maxima(make_rain([[[100, 0]], [[0, 100]]]), cells_box(1, 2), durations="1h")
    assert found.depth_mm.isel(area=-1).item() == pytest.approx(50)


def test_midnight_closes_the_old_year_and_the_earliest_window_wins():
    rain = make_rain(np.ones((48, 2, 2)), "2019-12-31 01:00")
    found = rf.annual_maxima(rain, cells_box(2, 2), durations="24h").isel(area=-1).squeeze()
    assert_array_equal(found.depth_mm, [24, 24])
    assert_array_equal(
        found.end_time, np.array(["2020-01-01T00", "2020-01-01T01"], "datetime64[s]")
    )
    assert_allclose(found.coverage, [24 / 8760, 24 / 8784])


def test_a_missing_year_is_never_zero_and_a_dry_one_is():
    values = np.repeat([5, np.nan, 0], 365)[:, None, None] * np.ones((2, 2))
    found = (
        rf.annual_maxima(make_rain(values, "2001-01-02", "24h"), cells_box(2, 2), durations="2d")
        .isel(area=0)
        .squeeze()
    )
    assert_array_equal(found.depth_mm, [10, np.nan, 0])
    assert found.used.values.tolist() == [True, False, True]


def test_a_window_with_gaps_is_a_lower_bound():
    rain = make_rain([[[0, 0]], [[10, 10]], [[np.nan, 20]], [[0, 0]]])
    with pytest.warns(RadarfloodWarning, match="lower bounds"):
        found = rf.annual_maxima(rain, cells_box(1, 2), durations="2h").isel(area=-1)
    assert_allclose([found.depth_mm.item(), found.missing_fraction.item()], [20, 0.25])


def test_only_gaps_in_the_wet_months_are_flagged():
    rain = make_rain(np.ones((4383, 2, 2)), "2001-01-02", "24h")
    rain[(rain.time.dt.month == 9) & (rain.time.dt.day == 15)] = 100
    rain.loc["2002-02-02":"2002-03-01"] = rain.loc["2003-09-02":"2003-10-01"] = np.nan
    with pytest.warns(RadarfloodWarning, match="may be too low: 2003\\."):
        assert rf.annual_maxima(rain, cells_box(2, 2)).used.all()


def test_default_areas_durations_and_the_sliding_factor():
    rain = make_rain(showers(30))
    found, scaled = (
        rf.annual_maxima(rain, cells_box(5, 6), sliding_factor=f) for f in (None, 1.13)
    )
    assert_allclose(found.area_km2[0], [1, 2, 5, 10, 20, 30], 1e-6)
    assert found.duration.values.tolist() == [1, 2, 3, 6, 12, 24]
    assert_allclose(
        (scaled.depth_mm / found.depth_mm).isel(area=2).squeeze(), [1.13, 1, 1, 1, 1, 1]
    )


def test_a_basin_smaller_than_a_cell_gets_that_cells_rain():
    rain = make_rain(showers(30))
    with pytest.warns(RadarfloodWarning, match="smaller than one grid cell"):
        found = rf.annual_maxima(rain, cells_box(0.3, 0.3), durations="1h")
    assert found.depth_mm.item() == pytest.approx(rain[:, 0, 0].max())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"durations": "90min"}, "multiple"),
        ({"durations": "9d"}, "longer than"),
        ({"areas": [0]}, "`areas`"),
        ({"method": "x"}, "grown"),
        ({"workers": 0}, "`workers`"),
        ({"min_coverage": 90}, "`min_coverage`"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(RadarfloodError, match=message):
        rf.annual_maxima(make_rain(showers(30)), cells_box(2, 2), **options)


def test_a_basin_that_was_never_observed_is_refused():
    with pytest.raises(RadarfloodError, match="Every value over basin"):
        rf.annual_maxima(make_rain(showers(3) * np.nan), cells_box(2, 2))
