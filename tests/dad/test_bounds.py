"""Basins large enough for the bounds to act must give the same volume, time and place."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.ndimage import gaussian_filter

from radarflood.dad import circle_sums, field
from radarflood.dad.circle import make_circle_tree
from radarflood.dad.merge_tree import PaddedGrid
from radarflood.dad.search import KernelBasin, find_best_windows
from radarflood.dad.totals import STRIP, accumulate, allocate_store, window_peaks
from tests.dad import plain

DURATIONS = [1, 4]


def basin(random, method):
    """With holes, islands and cut cells, on a mesh that is square, narrowing or uneven."""
    shape = random.choice([(22, 24), (9, 60), (50, 10)])
    noise = gaussian_filter(random.normal(size=shape), random.choice([0.6, 2]))
    places = np.argwhere(noise >= np.quantile(noise, random.choice([0, 0.15, 0.45])))
    places -= places.min(axis=0)
    count = len(places)
    widths = [np.full(count, 900), 1100 + 3 * places[:, 0], random.integers(890, 910, count)]
    centres = np.column_stack([places, widths[random.integers(3)], np.full(count, 900)])
    weight = np.where(
        random.random(count) < random.choice([0, 0.2]), random.integers(1, 64, count), 64
    )
    areas = np.unique(
        [64, 128, 320, *np.geomspace(40, weight.sum() - 1, 7).astype(int), weight.sum()]
    )
    layout = np.full(places.max(axis=0) + 1, -1, np.int32)
    layout[tuple(places.T)] = range(count)
    circles = make_circle_tree(centres, weight, areas[:-1]) if method == "circle" else None
    return KernelBasin(
        method, weight, areas, None, PaddedGrid.from_layout(layout), circles
    ), centres


def storms(random, places, steps):
    """A few fields that recur nearly or exactly, coarsely rounded, with dry spells and gaps."""
    noise = gaussian_filter(random.normal(size=(3, *places.max(axis=0) + 1)), (0, 2, 2))
    fields = noise[:, places[:, 0], places[:, 1]] / noise.std() - random.choice([-2, 0, 1.2])
    rain = fields[random.integers(3, size=steps)] * random.choice([0, 1, 1, 1.01, 0.97], (steps, 1))
    rain = (4 * rain.clip(0)).round(random.choice([0, 1, 3])).astype(np.float32)
    rain[random.random(rain.shape) < random.choice([0, 0.01])] = np.nan
    return rain


def scan(rain, kernel_basin, lead=0):
    columns, store = np.arange(rain.shape[1], dtype=np.uint32), allocate_store(*rain.shape)
    totals, _, observed = accumulate(rain, columns, kernel_basin.weight, lead, store)
    peaks, maxima = window_peaks(totals, lead, DURATIONS)
    return (
        find_best_windows(totals, lead, DURATIONS, peaks, kernel_basin),
        maxima[:, columns],
        observed,
    )


@pytest.mark.parametrize("method", ["grown", "ranked", "circle"])
@pytest.mark.parametrize("seed", range(10))
def test_volume_time_and_place_equal_the_plain_ones(method, seed):
    random = np.random.default_rng(seed)
    kernel_basin, centres = basin(random, method)
    rain = storms(random, centres[:, :2], 7)
    assert len(centres) > 2 * STRIP
    for steps, found in zip(DURATIONS, scan(rain, kernel_basin)[0], strict=True):
        expected = plain.find_best_windows(
            rain, steps, kernel_basin.weight, kernel_basin.areas, centres, method
        )
        assert_array_equal(found, expected)


@pytest.mark.parametrize("seed", range(10))
def test_cell_maxima_include_windows_that_start_in_the_overlap(seed):
    random = np.random.default_rng(seed)
    kernel_basin, centres = basin(random, "ranked")
    rain = storms(random, centres[:, :2], 9)
    _, maxima, observed = scan(rain, kernel_basin, lead=5)
    units = np.rint(np.nan_to_num(rain).astype(float) * 1000)
    for steps, found in zip(DURATIONS, maxima, strict=True):
        windows = [units[stop - steps : stop].sum(axis=0) for stop in range(6, 10)]
        assert_array_equal(found, np.max(windows, axis=0))
    assert_array_equal(observed, np.isfinite(rain[5:]).sum(axis=0))


@pytest.mark.parametrize("seed", range(10))
def test_circle_volumes_around_every_cell_equal_the_plain_ones(seed):
    random = np.random.default_rng(seed)
    (_, weight, areas, *_), centres = basin(random, "ranked")
    depth = random.integers(0, 1000, len(weight), dtype=np.int32)
    found = circle_sums.circle_volumes(
        circle_sums.make_circles(centres, weight, areas), depth, weight
    )
    assert_array_equal(found.T, plain.volumes(depth, weight, areas, plain.by_distance(centres)))


@pytest.mark.parametrize("seed", range(10))
def test_a_region_for_drawing_grows_as_the_plain_one(seed):
    random = np.random.default_rng(seed)
    places = basin(random, "ranked")[1][:, :2]
    beside = [np.flatnonzero(row == 1) for row in np.abs(places[:, None] - places).max(axis=2)]
    neighbours = np.array(
        [np.pad(b, (0, 8 - len(b)), constant_values=-1) for b in beside], np.int32
    )
    order, start = random.permutation(len(places)), int(random.integers(len(places)))
    expected = plain.grown_from(start, order, np.argsort(order), list(map(set, beside)))
    assert_array_equal(field.grow_region(order, np.argsort(order), neighbours, start), expected)
