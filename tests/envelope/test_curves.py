import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import radarflood as rf
from radarflood import RadarfloodError, RadarfloodWarning

AREAS = [1, 10, 100, 1000]
YOSHII = rf.dad_formula(123.8, 0.388, 0.0835, 0.359, basin_area=2110)


@pytest.mark.parametrize(
    ("constants", "land_use", "percent", "expected"),
    [
        ((106.5, 0.511, 0.0684, 0.376), 140, 100, [44.406, 28.889, 16.049, 6.126, 3.849]),
        ((120.0, 0.439, 0.0917, 0.340), 200, 100, [38.201, 25.827, 14.986, 6.224, 4.118]),
        ((123.8, 0.388, 0.0835, 0.359), 200, 100, [38.775, 27.279, 16.359, 6.810, 4.437]),
        ((123.8, 0.388, 0.0835, 0.359), 200, 98, [25.553, 19.989, 13.948, 6.555, 4.437]),
    ],
)
def test_the_papers_constants(constants, land_use, percent, expected):
    formula = rf.dad_formula(*constants, basin_area=2110)
    curves = rf.envelope_curves(formula, land_use=land_use, nonexceedance=[percent], areas=AREAS)
    assert_allclose(curves.q_m3s_km2.squeeze(), expected, atol=5e-4)


def test_the_closed_form_solves_the_three_equations():
    formula = rf.dad_formula(90, 0.6, 0.05, 0.45, basin_area=500, a0=4)
    curves = rf.envelope_curves(formula, land_use=150, runoff=0.7, nonexceedance=[100]).squeeze()
    for area, q, minutes in zip(
        curves.area_km2.values, curves.q_m3s_km2, curves.tp_min, strict=True
    ):

        def effective(tp, area=area):
            return 0.7 * 90 / (tp / 60) ** 0.6 * np.exp(-0.05 * max(area - 4, 0) ** 0.45)

        tp = brentq(lambda t, area=area: t - 150 * area**0.22 * effective(t) ** -0.35, 1, 1e5)
        assert_allclose([q, minutes], [effective(tp) / 3.6, tp])


def test_rings_beyond_the_turning_point_are_blank_with_the_reason():
    formula = rf.dad_formula(100, 0.5, 0.01, 1, basin_area=1000)  # The volume peaks at 100 km².
    with pytest.warns(RadarfloodWarning, match="negative rain"):
        curves = rf.envelope_curves(formula, nonexceedance=[100, 95], areas=[10, 60]).squeeze()
    assert np.isnan(curves.q_m3s_km2.values).tolist() == [[0, 0, 0], [0, 1, 0]]


def test_a_default_land_use_is_warned_of_and_a_fraction_is_not_a_percentage():
    with pytest.warns(RadarfloodWarning, match="`land_use`"):
        assert rf.envelope_curves(YOSHII).land_use == 200
    with pytest.raises(RadarfloodError, match="percentages"):
        rf.envelope_curves(YOSHII, nonexceedance=[0.98])


def test_arguments_are_used_as_they_were_checked():
    texts = rf.dad_formula("123.8", "0.388", "0.0835", "0.359", basin_area="2110", a0=None)
    xr.testing.assert_identical(texts, YOSHII)
    xr.testing.assert_identical(
        rf.dad_formula(90, 0.6, 0.05, 0.45, basin_area=500, a0="4"),
        rf.dad_formula(90, 0.6, 0.05, 0.45, basin_area=500, a0=4),
    )
    xr.testing.assert_identical(
        rf.envelope_curves(YOSHII, land_use="150", runoff=None, nonexceedance="98", areas="1,10"),
        rf.envelope_curves(YOSHII, land_use=150, runoff=1, nonexceedance=[98], areas=[1, 10]),
    )
    with pytest.raises(RadarfloodError, match="lacks `alpha`"):
        rf.dad_formula(90, 0.6, None, 0.45, basin_area=500)


def test_comparison_curves():
    found = rf.comparison_curves([100], creager=[34], kadoya_nagai=[20], francou_rodier=[5])
    expected = [34 * 100 ** (0.794328 - 1), 20 * 0.758578 * np.exp(-0.04 * 7.943282), 10]
    assert_allclose(found.q_m3s_km2, expected, 1e-5)


def test_the_limits_at_which_a_curve_covers_the_floods():
    floods = pd.DataFrame({"area_km2": [10, 100, 9000], "peak_m3s": [199.89, 1000, 1e5]})
    curves = rf.envelope_curves(YOSHII, land_use=200, nonexceedance=[100, 95])
    with pytest.warns(RadarfloodWarning, match="larger than the basin"):
        check = rf.check_floods(YOSHII, curves, floods)
    assert check[["floods", "floods_above"]].values.tolist() == [[2, 0], [2, 1]]
    assert check.lowest_nonexceedance[0] == pytest.approx(98, abs=0.001)
    just = rf.envelope_curves(YOSHII, land_use=check.largest_land_use[0], areas=[10])
    assert just.peak_m3s.values.flat[0] == pytest.approx(199.89)
