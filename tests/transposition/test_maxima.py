from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod

import radarflood as rf
from radarflood.archive import block_runner
from radarflood.archive.arrays import as_archive
from radarflood.transposition import sweep
from tests.grids import CRS, NORTH, WEST, cells_box, make_rain, showers
from tests.transposition import plain


def cells(top, left, bottom, right):
    return shapely.box(
        WEST + 1e3 * left, NORTH - 1e3 * bottom, WEST + 1e3 * right, NORTH - 1e3 * top
    )


def frame(*shapes):
    return gpd.GeoDataFrame(geometry=list(shapes), crs=CRS)


def assert_same(found, expected):
    xr.testing.assert_equal(found.drop_vars(["lon", "lat"]), expected.drop_vars(["lon", "lat"]))


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), block=st.integers(1, 40), strip=st.integers(1, 5))
def test_maxima_and_their_ties_equal_a_plain_search(seed, block, strip):
    """Quarter cells and whole millimetres, so that the plain sums are exact and ties are many."""
    random = np.random.default_rng(seed)
    rows, columns = random.integers(7, 14, 2)
    values = random.integers(0, 3, (60, rows, columns)) * (random.random((60, rows, 1)) < 0.3)
    values = values * (random.random((60, 1, 1)) < 0.5)
    values = np.where(random.random(values.shape) < 0.05, np.nan, values)
    pieces = [
        cells(*at, *at + random.integers(1, 5, 2) / 2) for at in random.integers(2, 7, (3, 2)) / 2
    ]
    basin = shapely.union_all([*pieces, cells(2, 2, 3, 3)])
    domain = cells(-1, 0, rows + 1, columns).difference(cells(5, 6, 6, 7))
    rain = make_rain(values, "2020-12-24", "6h")
    stored = rain.isel(y=slice(None, None, random.choice([1, -1])))
    stored = stored.isel(x=slice(None, None, random.choice([1, -1])))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(block_runner, "BLOCK_STEPS", block)
        patch.setattr(sweep, "_STRIP_LINES", strip)
        found = rf.transposed_maxima(
            stored, frame(basin), frame(domain), durations=[6, 12, 42], workers=seed % 3 + 1
        ).isel(basin=0)

    weights = np.rint(4 * plain.shares(basin, rows, columns))
    moves = plain.shifts(weights, plain.shares(domain, rows, columns) > 0.5)
    north, east = found.shift_north_km.values, found.shift_east_km.values
    assert_allclose(np.column_stack([-north, east]), moves, atol=0.01)
    years = (rain.time - np.timedelta64(1, "s")).dt.year.values
    for at, steps in enumerate([1, 2, 7]):
        means, one_duration = (
            plain.window_means(values, weights, moves, steps),
            found.isel(duration=at),
        )
        for year in (2020, 2021):
            own, ends = means[years == year], rain.time.values[years == year]
            assert_allclose(one_duration.depth_mm.sel(year=year), own.max(axis=0), 1e-12)
            assert_array_equal(one_duration.end_time.sel(year=year), ends[own.argmax(axis=0)])
        last, place = np.transpose(plain.largest_storms(means, steps + 4))
        storms = one_duration.dropna("rank", subset=["storm_depth_mm"])
        assert_allclose(storms.storm_depth_mm, means[last, place], 1e-12)
        assert_array_equal(storms.storm_end_time, rain.time[last])
        assert_array_equal(storms.storm_shift_east_km, east[place])
        assert_array_equal(storms.storm_shift_north_km, north[place])
    for year, steps in ((2020, 4 * 366), (2021, 4 * 365)):
        seen = np.isfinite(values[years == year]).sum(axis=0)
        shares = [np.average(seen, weights=np.roll(weights, m, (0, 1))) / steps for m in moves]
        assert_allclose(found.coverage.sel(year=year), shares, 1e-6)


@pytest.mark.parametrize("stride", [1, 3])
def test_several_ragged_basins_each_within_its_own_domain(stride):
    values = showers(80, 30, 34)
    shapes = [
        shapely.Point(WEST + 9300, NORTH - 9600).buffer(4200),
        shapely.Point(WEST + 25_100, NORTH - 20_700).buffer(1900),
    ]
    found = rf.transposed_maxima(
        make_rain(values), frame(*shapes), within=6, durations=[5], stride=stride
    )
    x, y = np.meshgrid(WEST + 500 + 1000 * np.arange(34), NORTH - 500 - 1000 * np.arange(30))
    for number, shape in enumerate(shapes):
        weights = plain.shares(shape, 30, 34)
        moves = plain.shifts(weights, shapely.distance(shape, shapely.points(x, y)) <= 6000)
        moves = [move for move in moves if not np.any(np.remainder(move, stride))]
        expected = plain.window_means(values, weights, moves, 5).max(axis=0)
        assert_allclose(found.depth_mm[number, 0, 0].dropna("placement"), expected, 2e-6)
        assert found.placements[number] == len(moves)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3995"])
def test_the_own_place_agrees_with_the_ordinary_scan_where_cell_areas_vary(crs):
    rain = make_rain(showers(60, 20, 20)).assign_attrs(crs=crs)
    x, y, side = (139, 60, 0.02) if crs == "EPSG:4326" else (2e6, -3e6, 1000)
    rain = rain.assign_coords(x=x + side * np.arange(20), y=y - side * np.arange(20))
    basin = gpd.GeoSeries(
        [shapely.box(x + 3.2 * side, y - 15 * side, x + 14 * side, y - 4 * side)], crs=crs
    )
    transposed = rf.transposed_maxima(rain, basin, within=30).isel(basin=0)
    scanned = rf.annual_maxima(rain, basin, areas=[]).isel(basin=0, area=-1)
    assert_allclose(transposed.depth_mm.isel(placement=int(transposed.own)), scanned.depth_mm, 2e-6)
    own, next_east = (transposed.isel(placement=int(transposed.own) + n) for n in (0, 1))
    metres = Geod(ellps="WGS84").inv(own.lon, own.lat, next_east.lon, next_east.lat)[2]
    assert next_east.shift_east_km == pytest.approx(metres / 1000, abs=0.002)


def test_the_heaviest_plausible_rain_is_still_summed_exactly():
    values = np.full((3, 3, 3000), 2400.001)
    found = rf.transposed_maxima(
        make_rain(values, step="24h"), frame(cells(0.3, 0.4, 2, 9.7)), cells_box(3, 3000)
    )
    assert_array_equal(found.depth_mm[0, 0].max("placement"), found.depth_mm[0, 0].min("placement"))
    assert_array_equal(found.depth_mm[0, 0, :, 0], [2400.001, 4800.002, 7200.003])


def test_processes_a_cluster_and_a_resumed_run_agree(tmp_path, monkeypatch):
    from distributed import LocalCluster

    make_rain(showers(100, 8, 8), "2020-12-30").to_netcdf(tmp_path / "rain.nc")

    def move(within=4, **options):
        archive = rf.open_archive(tmp_path / "rain.nc")
        return rf.transposed_maxima(archive, frame(cells(3, 3, 5, 4.5)), within=within, **options)

    expected = move(cache=tmp_path / "cache")
    assert_same(move(scheduler="processes", workers=1), expected)
    with LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        assert_same(move(scheduler=cluster.scheduler_address), expected)
    monkeypatch.setattr(sweep, "sweep_block", None)
    assert_same(move(cache=tmp_path / "cache"), expected)
    with pytest.raises(TypeError):
        move(within=2, cache=tmp_path / "cache")


def coarse(rain):
    return rain.coarsen(x=2, y=2).mean(keep_attrs=True)


def joined(*rains, is_main=True):
    first, second = map(as_archive, rains)
    return replace(first, series=(first.series[0], replace(second.series[0], is_main=is_main)))


def test_where_the_mesh_changes_each_placement_takes_the_nearest_coarse_shift():
    old, new = (make_rain(showers(365, 12, 12, n), f"{2001 + n}-01-02", "24h") for n in (0, 1))
    basin, domain = frame(cells(4, 4, 8, 8)), cells_box(12, 12)
    found = rf.transposed_maxima(joined(coarse(old), new), basin, domain).isel(basin=0)
    early, late = (rf.transposed_maxima(r, basin, domain).isel(basin=0) for r in (coarse(old), new))
    assert found.used.all()
    assert_array_equal(found.depth_mm.sel(year=2002), late.depth_mm[0])
    is_even = (found.shift_east_km.round() % 2 == 0) & (found.shift_north_km.round() % 2 == 0)
    assert_array_equal(found.depth_mm.sel(year=2001)[:, is_even.values], early.depth_mm[0])

    with pytest.warns(rf.RadarfloodWarning, match="cells are larger than the basin: 2001"):
        small = rf.transposed_maxima(joined(coarse(old), new), frame(cells(4, 4, 5, 6)), domain)
    assert small.used.any("placement").values.tolist() == [[False, True]]


def test_a_series_off_the_hour_raises_the_maxima_but_is_never_added():
    values = np.zeros((30, 4, 4))
    values[10] = 8
    hourly, halves = make_rain(values), make_rain(1.25 * values, "2020-07-01 01:30")
    arguments = frame(cells(1, 1, 2, 3)), cells_box(4, 4)
    found = rf.transposed_maxima(joined(hourly, halves, is_main=False), *arguments)
    assert (found.depth_mm == 10).all()
    assert (found.storm_depth_mm.count("rank") == 1).all()
    assert_array_equal(found.coverage, rf.transposed_maxima(hourly, *arguments).coverage)


def test_the_sliding_factor_multiplies_one_step_alone():
    arguments = make_rain(showers(50)), frame(cells(1, 1, 3, 3)), cells_box(5, 6)
    fixed, sliding = (rf.transposed_maxima(*arguments, sliding_factor=f) for f in (None, 1.13))
    for name in ("depth_mm", "storm_depth_mm"):
        expected = fixed[name] * xr.where(fixed.duration == 1, 1.13, 1)
        assert_allclose(sliding[name], expected)


def test_placements_that_reach_the_unobserved_sea_are_not_used():
    values = showers(365, 4, 24)
    values[:, :, 22:] = np.nan
    with pytest.warns(rf.RadarfloodWarning, match="2 of 5 placements reach cells"):
        found = rf.transposed_maxima(
            make_rain(values, "2001-01-02", "24h"), frame(cells(0, 0, 4, 20)), cells_box(4, 24)
        )
    assert_allclose(found.coverage.values.ravel(), [1, 1, 1, 0.95, 0.9])
    assert found.used.values.ravel().tolist() == [True, True, True, False, False]


def test_false_rain_anywhere_in_the_domain_is_listed_and_can_be_excluded():
    values = np.zeros((200, 10, 10))
    values[20, 8, 7] = 300
    values[100:104, :3, :3] = [[9, 8, 7], [6, 7, 8], [5, 6, 7]]
    arguments = make_rain(values), frame(cells(4, 4, 6, 6)), cells_box(10, 10)
    with pytest.warns(rf.RadarfloodWarning, match="looks false"):
        found = rf.transposed_maxima(*arguments, durations=[1, 6])
    suspects = rf.list_suspects(found)
    assert suspects.kind.tolist() == ["spike", "stuck", "stuck", "stuck"]
    assert suspects.end_time.iloc[0] == pd.Timestamp("2020-07-01 21:00Z")
    cleaned = rf.transposed_maxima(*arguments, durations=[1, 6], exclude=suspects)
    assert (found.depth_mm.max(), cleaned.depth_mm.max()) == (75, 7.5)


@pytest.mark.parametrize(
    ("domain", "options", "message"),
    [
        (cells(2, 2, 4, 4), {}, "no placement of basin 1 but its own"),
        (cells(0, 0, 6, 6), {"stride": 9}, "a smaller `stride`"),
        (cells(5, 0, 8, 8), {}, "outside its domain"),
        (cells(50, 50, 60, 60), {}, "outside its domain"),
        (cells(0, 0, 8, 8), {"within": 5}, "Leave one out"),
        (None, {}, "Say where the storms"),
        (None, {"within": -1}, "above 0"),
    ],
)
def test_a_domain_that_is_unusable_is_refused(domain, options, message):
    with pytest.raises(rf.RadarfloodError, match=message):
        rf.transposed_maxima(
            make_rain(showers(9, 8, 8)),
            frame(cells(2, 2, 4, 4)),
            domain and frame(domain),
            **options,
        )


@pytest.mark.parametrize(("kept", "message"), [(4, "covers no placement"), (0, "Every value")])
def test_rain_that_does_not_cover_the_domain_is_refused(kept, message):
    values = np.full((9, 8, 8), np.nan)
    values[:, 2:kept, 2:kept] = 1
    with pytest.raises(rf.RadarfloodError, match=message):
        rf.transposed_maxima(make_rain(values), frame(cells(2, 2, 4, 4)), within=9)


def scan_with_a_gap(cell, steps=slice(None)):
    """Twelve years, and a basin of four whole cells and a sliver of two more."""
    values = showers(4383, 9, 9)
    values[steps, *cell] = np.nan
    rain = make_rain(values, "2001-01-02", "24h")
    with pytest.warns(rf.RadarfloodWarning) as messages:
        found = rf.transposed_maxima(rain, frame(cells(3, 3, 5, 5.05)), within=9, durations=[24])
        levels = rf.transposed_levels(found, [10], rescale=True)
    own = found.isel(basin=0, placement=found.own.item())
    return own, levels, " ".join(str(each.message) for each in messages)


def test_a_basin_with_an_unobserved_quarter_gets_no_return_periods():
    own, levels, messages = scan_with_a_gap((3, 3))
    assert_allclose(own.coverage, 3.1 / 4.1, 1e-4)
    assert levels.depth_mm.isnull().all()
    assert (
        "24.4% of its area" in messages
        and "too high" not in messages
        and "larger than" not in messages
    )


def test_an_unobserved_sliver_counts_by_its_area():
    own, levels, messages = scan_with_a_gap((3, 5))
    assert own.used.all() and levels.depth_mm.notnull().all() and "1.2% of its area" in messages


def test_a_record_with_no_usable_year_names_its_coverage():
    messages = scan_with_a_gap((slice(None), slice(None)), slice(None, None, 2))[2]
    assert "has 50.1% of its values, and `min_coverage` asks for 90%" in messages
