"""The quality-control checks, on synthetic rain with known faults."""

import numpy as np
import pytest

from radarflood.reading.plausibility import (
    Evidence,
    check_maxima_units,
    check_units,
    detect_running_total,
    find_beyond_records,
    find_stuck_steps,
)


def showers(steps, wet_share=0.1, mean=1.5, seed=0, spell=5):
    rng = np.random.default_rng(seed)
    is_wet = np.repeat(rng.random(steps // spell + 1) < wet_share, spell)[:steps]
    return np.round(rng.gamma(0.7, mean / 0.7, steps) * is_wet, 1)


def cells(series):
    return np.outer(np.repeat([1, 0.5], 8), series)


@pytest.mark.parametrize("reset", [6, 24, 720, 8640])
def test_running_totals_are_detected_with_any_reset_and_with_dips(reset):
    running = showers(8640).reshape(-1, reset).cumsum(axis=1).ravel()
    running[np.flatnonzero(running > 10)[::50]] -= 0.2
    assert detect_running_total(running) is Evidence.STRONG


@pytest.mark.parametrize("noise", [0.03, 0.1])
@pytest.mark.parametrize("level", [1, 300])
def test_a_running_total_is_detected_despite_noise(noise, level):
    running = level + showers(1000).cumsum() + np.random.default_rng(1).normal(0, noise, 1000)
    assert detect_running_total(running.round(2)) is Evidence.STRONG


@pytest.mark.parametrize("shape", [np.array, cells], ids=["gauge", "grid"])
@pytest.mark.parametrize(
    ("values", "evidence"),
    [
        ([0, 0, 2, 18] + [22] * 20 + [0, 0, 6] + [14] * 21, "STRONG"),
        ([0, 0, 0, 5, 20] + [26] * 19, "STRONG"),
        ([0, 2, 18, 26, 32, 44], "WEAK"),
        ([0, 1, 1, 2, 3, 3, 5, 8, 12, 20, 35, 50], "WEAK"),
        (np.repeat(np.arange(1, 25), 6), "WEAK"),
        ([2, 4, 16, 8, 6, 12], "NONE"),
        ([1] * 48, "NONE"),
        (np.repeat([1, 3, 5, 0], 24), "NONE"),
    ],
)
def test_short_records(shape, values, evidence):
    assert detect_running_total(shape(values)).name == evidence


def test_cells_that_stay_level_at_different_times_are_strong_evidence():
    running = np.array([showers(12, 0.5, seed=seed, spell=2).cumsum() for seed in range(16)])
    assert detect_running_total(running) is Evidence.STRONG


@pytest.mark.parametrize("seed", range(10))
def test_ordinary_records_pass_every_check(seed):
    typhoon = np.round(showers(60, 0.4, 15, seed, 1))
    typhoon[30:33] = 350, 900, 420
    for depths, step_h in [
        (showers(8760, seed=seed), 1),
        (showers(100, 0.5, seed=seed), 1),
        (np.round(showers(3650, 0.4, 24, seed, 1)), 24),
        (showers(3650, 0.03, 2, seed, 1), 24),
        (typhoon, 24),
    ]:
        assert check_units(depths, step_h, dry_season_days=28) is None
        assert not detect_running_total(depths)
        assert not find_stuck_steps(depths, step_h).any()
        assert not find_beyond_records(depths, step_h).any()


@pytest.mark.parametrize(
    ("units", "factor", "decimals"), [("0.1mm", 10, 0), ("in", 1 / 25.4, 2), ("m", 1e-3, 4)]
)
def test_other_units_are_named(units, factor, decimals):
    depths = np.round(showers(730, 0.35, 9, spell=1) * factor, decimals)
    assert f"`units={units}`" in str(check_units(depths, 24).describe("A"))
    maxima = np.array([[81.5], [120.3], [64.2], [99.1], [150.7]])
    assert f"`units={units}`" in str(
        check_maxima_units((maxima * factor).round(decimals), [24]).advice
    )
    assert check_maxima_units(maxima, [24]) is None


def test_rates_read_as_depths():
    rates = showers(105_120, 0.06, 0.25) * 12
    assert "mm/h" in str(check_units(rates, 1 / 12).advice)


@pytest.mark.parametrize(
    ("step_h", "value", "count"), [(1, 450, 23), (1 / 6, 30, 100), (24, 1500, 4), (1, 70, 60)]
)
def test_a_stuck_gauge_is_marked_and_its_neighbours_are_not(step_h, value, count):
    depths = showers(400, 0.8)
    depths[100 : 100 + count], depths[7] = value, np.nan
    assert np.flatnonzero(find_beyond_records(depths, step_h)).tolist() == list(
        range(100, 100 + count)
    )


@pytest.mark.parametrize(
    ("step_h", "value", "count"),
    [(1, 70, 23), (1, 120, 12), (1, 25.4, 72), (1, 4, 50), (1 / 6, 12, 9), (24, 30, 8)],
)
def test_a_gauge_stuck_below_the_world_records(step_h, value, count):
    depths = showers(400, 0.5)
    depths[96 : 96 + count], depths[7] = value, np.nan
    assert np.flatnonzero(find_stuck_steps(depths, step_h)).tolist() == list(range(96, 96 + count))


@pytest.mark.parametrize(
    "depths",
    [
        np.repeat([12, 0, 900, 41, 7], 24) / 24,
        np.r_[showers(96, 0.5), [300 / 24] * 24, showers(96, 0.5)],
        np.r_[showers(96, 0.5, 9).round(), [1] * 120],
        np.r_[0, [1.0] * 48, 0],
        np.full(48, 20.0),
    ],
    ids=["evenly spread days", "one evenly spread day", "drizzle", "block", "constant"],
)
def test_constant_rain_is_not_a_stuck_gauge(depths):
    assert not find_stuck_steps(depths, 1).any()


def test_no_window_above_the_limit_is_left():
    depths = showers(300, 0.9, 90)
    left = np.where(find_beyond_records(depths, 1), 0, depths)
    assert 0 < left.sum() < depths.sum()
    for length in range(1, 301):
        assert np.convolve(left, np.ones(length)).max() <= 500 * length**0.5
