"""Statistical claims, on made-up records whose truth is known."""

from itertools import combinations

import numpy as np
import pytest
from lmoments3 import distr, lmom_ratios
from numpy.testing import assert_allclose
from scipy import optimize, stats

import radarflood as rf
from benchmarks.climates import CLIMATES, storm_fields, storm_tables
from benchmarks.coverage import score
from radarflood.frequency.confidence import confidence_limits
from radarflood.frequency.fit import fit_basin
from radarflood.frequency.moments import lh_moments
from radarflood.frequency.stationarity import Change, find_changes


@pytest.fixture(scope="module")
def tables():
    return storm_tables(storm_fields(is_real=False)[:60, ::2, ::2, ::2])[:, ::2, ::3]


@pytest.mark.parametrize("climate", CLIMATES, ids=lambda climate: climate.name)
def test_the_interval_covers_the_true_depth(tables, climate):
    found = score(climate, tables, records=200)
    assert found.held >= 86 and found.above <= 9 and found.width <= 2.4
    assert climate.name == "light-tailed" or found.pooled_error < 0.9 * found.error


def test_a_climates_true_depths_match_a_long_record(tables):
    years = CLIMATES[-1].records(tables, 1, 10_000).depth_mm.values[0]
    assert_allclose(
        np.quantile(years, 0.95, axis=0), CLIMATES[-1].true_depths(tables.values, 20), 0.05
    )


def lh_by_subsamples(values):
    """Wang's definition for order 4: means over every subsample of 5, 6 and 7 values."""
    five, six, seven = (np.mean(list(combinations(sorted(values), m)), axis=0) for m in (5, 6, 7))
    l2 = (six[5] - six[4]) / 2
    return five[4], l2, (seven[6] - 2 * seven[5] + seven[4]) / 3 / l2


def test_lh_moments_follow_their_definition():
    sample = np.sort(stats.genextreme.rvs(-0.1, 100, 30, 11, random_state=3))
    assert_allclose(lh_moments(sample, 4), lh_by_subsamples(sample))
    assert_allclose(lh_moments(sample, 0), lmom_ratios(sample, 3))


@pytest.mark.parametrize("seed", [3, 4])
def test_the_interval_agrees_with_solving_each_draw(seed):
    sample = np.sort(stats.genextreme.rvs(-0.1, 100, 30, 24, random_state=seed))
    draws = -np.log(np.sort(np.random.default_rng(1).random((1500, 24))))

    def limits(order):
        (l1, l2, t3), depths, weights = lh_moments(sample, order), [], []
        for variates in draws:
            k = optimize.brentq(
                lambda k, y=variates: lh_moments((1 - y**k) / k, order)[2] - t3, -6, 5, xtol=1e-3
            )
            mean, scale, _ = lh_moments((1 - variates**k) / k, order)
            depths.append(l1 + l2 * ((1 - (-np.log(0.99)) ** k) / k - mean) / scale)
            weights.append(np.exp(-(((k + 0.1) / 0.2) ** 2) / 2))
        return np.quantile(depths, [0.05, 0.95], weights=weights, method="inverted_cdf")

    both = [*limits(0), *limits(4)]
    found = confidence_limits(sample[None], [100], np.median(both), draws=4000)
    assert_allclose(np.ravel(found), [min(both), max(both)], rtol=0.04)
    assert confidence_limits(sample[None], [100], 999.0)[1] == 999


def test_the_interval_holds_for_a_long_record_with_two_kinds_of_storm(tables):
    found = score(CLIMATES[-1], tables, records=150, years=80)
    assert found.held >= 84 and found.above <= 14


def test_equal_largest_values_or_few_years_still_give_an_interval():
    samples = np.array([[50, 60, 70, 80, *[90] * 6], [50, 60, 70, 80, 95, *[np.nan] * 5]])
    lower, upper = confidence_limits(samples, [100], 100.0)
    assert np.isfinite([lower, upper]).all() and (lower < upper).all()


def test_series_of_one_shape_pool_to_the_shrunken_shape():
    sample = stats.genextreme.rvs(-0.3, 100, 30, 30, random_state=0)
    sizes = np.outer([1, 2, 3], [1, 0.8, np.nan])
    fit = fit_basin(sizes[..., None] * sample, "gev-pooled", [1, 6, 24], [1, 100, np.nan])
    shape = -0.1 + (distr.gev.lmom_fit(sample)["c"] + 0.1) * 0.08**2 / (0.08**2 + 0.35 / 30)
    location, scale, k = fit.parameters.values()
    assert_allclose(k, shape + 0 * sizes, atol=1e-5)
    assert_allclose(stats.genextreme.mean(k, location, scale), sizes * sample.mean())


def test_pooling_keeps_ratios_that_are_linear_in_ln_duration_and_a_power_of_area():
    hours, km2 = np.array([1, 3, 24, 72]), np.array([1, 30, 1000])
    ln_hours, area_term = np.log(hours)[:, None], km2**0.4
    skews = 0.3 - 0.03 * ln_hours - 0.004 * area_term
    variations = np.exp(-1.8 + 0.08 * ln_hours - 0.01 * area_term)
    variates = -np.log((np.arange(30) + 0.5) / 30)

    def series(t3, variation):
        """30 years with a mean of 100 mm, and exactly this L-skewness and L-CV."""
        k = optimize.brentq(lambda k: lmom_ratios((1 - variates**k) / k, 3)[2] - t3, -0.9, 0.7)
        l1, l2 = lmom_ratios(values := (1 - variates**k) / k, 2)
        return 100 + (values - l1) * 100 * variation / l2

    samples = np.vectorize(series, signature="(),()->(n)")(skews, variations)
    fit = fit_basin(samples, "gev-pooled", hours, km2)
    for at in np.ndindex(skews.shape):
        own = distr.gev.lmom_fit(samples[at])["c"]
        location, scale, k = (values[at] for values in fit.parameters.values())
        assert k == pytest.approx(-0.1 + (own + 0.1) * 0.08**2 / (0.08**2 + 0.35 / 30), abs=1e-5)
        moments = distr.gev.lmom_ratios(c=k, loc=location, scale=scale, nmom=2)
        assert_allclose(moments, [100, 100 * variations[at]], 1e-6)


def test_stationary_runs_seldom_warn_and_changes_are_found():
    random = np.random.default_rng(0)
    runs = random.gumbel(size=(150, 1, 24)) + random.gumbel(size=(150, 8, 24)) / 2
    assert np.mean([bool(find_changes(run)) for run in runs]) <= 0.1
    stepped, drifting = runs[0].copy(), runs[1].copy()
    stepped[3, 12:] += 9
    drifting[5] -= np.arange(24) / 2
    drifting[5, 7] = np.nan
    assert find_changes(stepped) == [Change(3, True, 11)]
    assert find_changes(drifting) == [Change(5, False, None)]


@pytest.mark.parametrize("name", ["talbot", "sherman", "kuno-ishiguro", "cleveland"])
@pytest.mark.parametrize("depths", [[40, 80, 100, 101, 101], [60, 60, 61, 90, 160], [90] * 5])
def test_a_formulas_depth_rises_over_the_whole_storm(name, depths):
    minutes, storm = np.array([60, 180, 360, 720, 1440]), np.arange(10, 2881, 10)
    formula = rf.fit_intensity(
        minutes, 60 * np.array(depths) / minutes, name, rising_over=[10, 2880]
    )
    assert (np.diff(formula.intensity(storm) * storm / 60) >= -1e-9).all()
