"""The adopted discharge, the climate factor, and the cautions on a discharge."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.envelope.cautions import discharge_cautions
from radarflood.envelope.results import compute_envelopes, fit_formulas
from radarflood.options.radar import CurveOptions
from tests.grids import cells_box, make_rain, showers


@pytest.fixture(scope="module")
def maxima():
    rain = make_rain(showers(4383), "2001-01-02", "24h")
    return rf.annual_maxima(rain, cells_box(5, 6)).assign_coords(duration=[0.1, 2, 12])


@pytest.fixture(scope="module")
def levels(maxima):
    return rf.return_levels(maxima, [50], resamples=5)


def test_the_larger_discharge_is_adopted_at_100_percent_and_the_formula_elsewhere(levels):
    curves = rf.envelope_curves(rf.fit_dad(levels), land_use=200, nonexceedance=[100, 95])
    top, lower = curves.sel(nonexceedance=100), curves.sel(nonexceedance=95)
    assert (top.q_direct > top.q_m3s_km2).any() and (top.q_direct < top.q_m3s_km2).any()
    assert_allclose(top.q_adopted, np.maximum(top.q_direct, top.q_m3s_km2))
    assert_allclose(lower.q_adopted, lower.q_m3s_km2)
    assert_allclose(curves.peak_adopted_m3s, curves.q_adopted * curves.area_km2)


def test_a_climate_factor_multiplies_the_rain_and_not_the_discharge(maxima, levels):
    scaled = rf.return_levels(maxima, [50], resamples=5, climate_factor=1.1)
    for name in ("depth_mm", "fitted_mm", "pooled_mm", "lower_mm", "upper_mm", "resampled_mm"):
        assert_allclose(scaled[name], 1.1 * levels[name], 1e-6)
    assert_allclose(scaled.unscaled_mm, levels.depth_mm)
    plain, formula = rf.fit_dad(levels), rf.fit_dad(scaled)
    before, after = (rf.envelope_curves(each, land_use=200).q_m3s_km2 for each in (plain, formula))
    assert_allclose(after / before, 1.1 ** (1 / (1 - 0.35 * plain.c.item())), 1e-5)
    given = rf.dad_formula(100, 0.4, 0.08, 0.36, basin_area=50, climate_factor=1.1)
    assert given.a.item() == pytest.approx(110)


def test_a_flood_between_the_formula_and_the_direct_value_is_covered(levels):
    formula = rf.fit_dad(levels)
    curves = rf.envelope_curves(formula, land_use=200, nonexceedance=[100])
    at = int((curves.q_direct / curves.q_m3s_km2).argmax("area").item())
    point = curves.isel(area=at).squeeze()
    peak = float(point.peak_m3s + point.peak_adopted_m3s) / 2
    floods = pd.DataFrame({"area_km2": [float(point.area_km2)], "peak_m3s": [peak]})
    check = rf.check_floods(formula, curves, floods).iloc[0]
    assert (check.floods_above, check.floods_above_adopted) == (1, 0)
    assert np.isnan(check.lowest_nonexceedance) and check.lowest_nonexceedance_adopted == 100
    just = rf.envelope_curves(formula, land_use=check.largest_land_use_adopted)
    assert just.peak_adopted_m3s[0, 0, 0, at] == pytest.approx(peak, rel=1e-4)


@pytest.mark.parametrize(("hours", "is_near"), [(0.1, True), (2, True), (12, False)])
def test_a_peak_rests_on_the_depths_on_either_side_of_its_arrival_time(maxima, hours, is_near):
    settings = CurveOptions(return_periods=(50,), land_use=60, resamples=0)
    levels, formula = fit_formulas(maxima, settings)
    is_chosen = (levels.duration == hours) & np.isinf(levels.area)
    levels["raised"] = (levels.raised & False) | is_chosen
    levels["slsc"] = levels.slsc * 0 + 0.05 * is_chosen
    envelopes = compute_envelopes(formula, levels, None, settings)
    assert 6 < envelopes.curves.tp_min[0, 1, 0, -1] < 120
    cautions = discharge_cautions(envelopes, maxima)
    for flags in (cautions.raised, cautions.poor_fit):
        assert flags[0, 1, -1] == is_near and flags.sum() == is_near
