import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import radarflood as rf
from radarflood import RadarfloodWarning
from radarflood.envelope.discharge import direct_discharge
from tests.grids import cells_box, make_rain, showers

HOURS = np.array([1.0, 3, 6, 24])


@pytest.fixture(scope="module")
def maxima():
    rain = make_rain(showers(7305), "2001-01-02", "24h")
    return rf.annual_maxima(rain, cells_box(5, 6), sliding_factor=1.4)


def test_the_direct_discharge_solves_the_arrival_time():
    depths, km2 = (
        np.array([[90.0, 50, 20], [170, 120, 60], [210, 190, 80], [400, 330, 99]]),
        [1, 300, 1e7],
    )

    def rain(minutes):
        depth = np.exp(np.interp(np.log(minutes / 60), np.log(HOURS), np.log(depths[:, 1])))
        return 0.8 * depth * 60 / minutes

    minutes = optimize.brentq(lambda t: t - 200 * 300**0.22 * rain(t) ** -0.35, 60, 1440)
    found = direct_discharge(depths, HOURS, km2, 200, 0.8)
    assert_allclose(found, [np.nan, rain(minutes) / 3.6, np.nan])


@pytest.mark.parametrize("distribution", ["gev", "gev-pooled", "gumbel"])
def test_tables_are_monotonic_and_keep_the_fitted_depths(maxima, distribution):
    with pytest.warns(RadarfloodWarning, match="were raised by up to"):
        levels = rf.return_levels(maxima, distribution=distribution, resamples=20)
    for name in ("depth_mm", "lower_mm", "upper_mm", "pooled_mm", "resampled_mm"):
        assert (levels[name].diff("duration") >= 0).all() and (levels[name].diff("area") <= 0).all()
    assert_allclose(levels.depth_mm[..., -1, 0], levels.fitted_mm.max(["duration", "area"]))
    assert_allclose(levels.depth_mm[..., 0, -1], levels.fitted_mm[..., 0, -1])
    assert ((levels.lower_mm <= levels.depth_mm) & (levels.depth_mm <= levels.upper_mm)).all()


def test_the_interval_includes_the_formula_and_the_direct_discharge(maxima):
    hourly = maxima.assign_coords(duration=[0.1, 2, 12])
    levels = rf.return_levels(hourly, [50, 200])
    curves = rf.envelope_curves(rf.fit_dad(levels), land_use=200, nonexceedance=[100, 95])
    top, table = curves.sel(nonexceedance=100), levels.upper_mm.values[0]
    assert top.q_direct.notnull().all() and curves.q_direct.sel(nonexceedance=95).isnull().all()
    for name in ("q_direct", "q_m3s_km2"):
        assert ((top.q_lower <= top[name]) & (top[name] <= top.q_upper)).all()
    solved = direct_discharge(table, levels.duration.values, levels.area_km2.values[0], 200, 1)
    assert_allclose(top.q_upper[0], np.maximum(solved, top.q_m3s_km2[0]))
    assert_allclose(curves.q_upper[0, :, 1, -1], top.q_upper[0, :, -1])
    assert curves.beyond_record.values.tolist() == [[False, True]]


def test_a_step_in_the_maxima_is_warned_of(maxima):
    changed = maxima.assign(depth_mm=maxima.depth_mm * (1 + 3 * (maxima.year > 2010)))
    with pytest.warns(RadarfloodWarning, match="steps up after 2010"):
        rf.return_levels(changed, resamples=0)
