import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from lmoments3 import distr
from numpy.testing import assert_allclose
from scipy import optimize

import radarflood as rf
from radarflood import RadarfloodWarning
from radarflood.dad.formula import fit_constants
from tests.grids import cells_box, make_rain, showers

HOURS, BEYOND = np.array([1.0, 3, 6, 24]), np.array([0.0, 4, 19, 99, 499])


def model(a, c, alpha, beta):
    return a * HOURS[:, None] ** (1 - c) * np.exp(-alpha * BEYOND**beta)


@pytest.fixture(scope="module")
def maxima():
    return rf.annual_maxima(make_rain(showers(7305), "2001-01-02", "24h"), cells_box(5, 6))


@pytest.mark.parametrize("envelop", [True, False])
def test_known_constants_are_recovered(envelop):
    found = fit_constants(model(80, 0.45, 0.06, 0.4)[None], HOURS, BEYOND, envelop=envelop)
    assert_allclose(found.ravel(), [80, 0.45, 0.06, 0.4, 0], rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("envelop", [True, False])
@settings(max_examples=15)
@given(seed=st.integers(0, 999), c=st.floats(-0.2, 1.2), alpha=st.floats(-0.02, 0.2))
def test_no_general_optimiser_does_better(envelop, seed, c, alpha):
    depths = model(80, c, alpha, 0.4) * np.random.default_rng(seed).lognormal(0, 0.1, (4, 5))
    *constants, rms = fit_constants(depths[None], HOURS, BEYOND, envelop=envelop).ravel()
    assert not envelop or (model(*constants) >= depths * (1 - 1e-9)).all()
    assert rms == pytest.approx(np.sqrt(np.mean(np.log(model(*constants) / depths) ** 2)))

    def misses(p):
        return (
            p[0] + (1 - p[1]) * np.log(HOURS)[:, None] - p[2] * BEYOND ** p[3] - np.log(depths)
        ).ravel()

    above = [{"type": "ineq", "fun": misses}] * envelop
    bounds = [(0, 9), (0, 1), (0, 2), (0.05, 1)]
    other = optimize.minimize(
        lambda p: (misses(p) ** 2).mean(), [6, 0.5, 0.01, 0.5], bounds=bounds, constraints=above
    )
    assert not other.success or rms <= np.sqrt(other.fun) + 1e-4


def test_levels_agree_with_lmoments3(maxima):
    levels = rf.return_levels(maxima, [50], resamples=400).isel(area=2, duration=1).squeeze()
    sample = maxima.depth_mm.isel(area=2, duration=1).values.ravel()
    level = distr.gev.ppf(0.98, **distr.gev.lmom_fit(sample))
    assert (levels.years, levels.fitted_mm) == (20, pytest.approx(level, rel=1e-5))
    assert levels.resampled_mm.shape == (400,)
    limits = np.quantile(levels.resampled_mm, [0.05, 0.95])
    assert_allclose([levels.lower_mm, levels.upper_mm], limits, 0.02)


def test_curves_have_intervals_that_depend_on_the_seed_alone(maxima):
    first, again, other = (
        rf.envelope_curves(
            rf.fit_dad(rf.return_levels(maxima, [20], seed=seed, resamples=200)),
            nonexceedance=[100],
        )
        for seed in (0, 0, 1)
    )
    assert ((first.q_lower < first.q_m3s_km2) & (first.q_m3s_km2 < first.q_upper)).all()
    xr.testing.assert_identical(first, again)
    assert not first.q_upper.equals(other.q_upper)
    assert (first.extrapolated == (first.tp_min < 24 * 60)).all()


def test_short_records_and_long_periods_are_explained(maxima):
    with pytest.warns(RadarfloodWarning, match="need 10 usable years and the record has 9"):
        assert rf.return_levels(maxima.isel(year=slice(9))).depth_mm.isnull().all()
    with pytest.warns(RadarfloodWarning, match="200 years are more than five times"):
        rf.return_levels(maxima, [100, 200], resamples=0)


@pytest.mark.parametrize("part", [{"duration": [0]}, {"area": [0, -1]}])
def test_one_duration_or_two_areas_give_no_formula(maxima, part):
    with pytest.warns(RadarfloodWarning, match="no DAD formula"):
        assert rf.fit_dad(maxima.isel(part)).a.isnull().all()
