"""A result that was saved to NetCDF, or merged, gives the same answers as the original."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import radarflood as rf
from tests.grids import cells_box, make_rain, showers

pytestmark = pytest.mark.saves_figures

FLOODS = pd.DataFrame({"area_km2": [2, 10], "peak_m3s": [3, 9]})


@pytest.fixture(params=["netcdf", "merge"])
def copy(request, tmp_path_factory):
    def through_netcdf(result):
        result.to_netcdf(path := tmp_path_factory.mktemp("saved") / "result.nc")
        return xr.load_dataset(path)

    return through_netcdf if request.param == "netcdf" else lambda result: xr.merge([result])


@pytest.fixture(scope="module")
def rain():
    """Twelve years. Two basins of different sizes then leave gaps in every table."""
    return make_rain(showers(8 * 4383), "2001-01-01 03:00", "3h")


@pytest.fixture(scope="module")
def basins():
    return pd.concat([cells_box(4, 4, "大川"), cells_box(2, 3, "12")]).set_index("name")


@pytest.fixture(scope="module")
def maxima(rain, basins):
    return rf.annual_maxima(rain, basins, durations=[3, 6, 24], sliding_factor=1.1)


def assert_same_figure(found, expected):
    pixels = []
    for axes in (found, expected):
        axes.figure.savefig(image := BytesIO(), format="raw", dpi=50)
        pixels.append(np.frombuffer(image.getvalue(), np.uint8))
    assert_array_equal(*pixels)


def test_from_maxima_to_envelope_curves(maxima, copy):
    levels = rf.return_levels(maxima, [10, 100], resamples=5)
    xr.testing.assert_identical(rf.return_levels(copy(maxima), [10, 100], resamples=5), levels)
    assert_same_figure(
        rf.plot_frequency(copy(maxima), copy(levels), basin="12"),
        rf.plot_frequency(maxima, levels, basin="12"),
    )
    for depths in (levels, rf.record_maxima(maxima), maxima):
        formula = rf.fit_dad(depths)
        assert formula.a.notnull().all()
        xr.testing.assert_identical(rf.fit_dad(copy(depths)), formula)
    assert_same_figure(
        rf.plot_depth_area(copy(maxima), copy(formula), basin="12"),
        rf.plot_depth_area(maxima, formula, basin="12"),
    )


@pytest.mark.parametrize("source", ["record", "levels", "given"])
def test_from_a_formula_to_observed_floods(maxima, copy, source):
    if source == "given":
        formula = rf.dad_formula(123.8, 0.388, 0.0835, 0.359, basin_area=2110)
    else:
        formula = rf.fit_dad(maxima if source == "record" else rf.return_levels(maxima, [10, 100]))
    curves = rf.envelope_curves(formula, land_use=150, runoff=0.8)
    xr.testing.assert_identical(rf.envelope_curves(copy(formula), land_use=150, runoff=0.8), curves)
    pd.testing.assert_frame_equal(
        rf.check_floods(copy(formula), copy(curves), FLOODS),
        rf.check_floods(formula, curves, FLOODS),
    )
    assert_same_figure(
        rf.plot_envelope(copy(curves), basin=curves.basin.values[-1]),
        rf.plot_envelope(curves, basin=curves.basin.values[-1]),
    )


@pytest.mark.parametrize("rescale", [False, True])
def test_from_transposed_maxima_to_peak_discharge(rain, basins, copy, rescale):
    maxima = rf.transposed_maxima(rain, basins, within=9, durations=[3, 6, 24], sliding_factor=1.1)
    levels = rf.transposed_levels(maxima, [10, 100], rescale=rescale)
    xr.testing.assert_identical(
        rf.transposed_levels(copy(maxima), [10, 100], rescale=rescale), levels
    )
    peaks = rf.transposed_discharge(levels, land_use=600)
    assert peaks.peak_m3s.notnull().any()
    xr.testing.assert_identical(rf.transposed_discharge(copy(levels), land_use=600), peaks)
    assert_same_figure(
        rf.plot_transposed_frequency(copy(maxima), copy(levels), "12"),
        rf.plot_transposed_frequency(maxima, levels, "12"),
    )
    assert_same_figure(rf.plot_fairness(copy(levels), "12"), rf.plot_fairness(levels, "12"))
