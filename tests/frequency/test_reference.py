"""Every case of the reference file, with the tolerances that it states."""

import json
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.differentiate import hessian

from radarflood.frequency.fit import fit_distribution
from radarflood.frequency.goodness_of_fit import jackknife, slsc
from radarflood.frequency.intensity import IntensityFormula
from radarflood.frequency.moments import l_moments

NAMES = {"exp": "exponential", "gum": "gumbel", "gev": "gev", "gpa": "gpd", "pe3": "pearson3"}
R_CASES = ["portpirie_R", "sakata_daily_R", "choshi_1h_R"]
SITES = ["sakata_daily", "choshi_1h"]


@pytest.fixture(scope="module")
def cases(reference):
    listed = json.loads((reference / "frequency.json").read_text(encoding="utf-8"))["cases"]
    by_id = {case["id"]: case for case in listed}
    for case in listed:
        if "data_ref" in case:
            case["data"] = by_id[case["data_ref"]]["data"]
    return by_id


def values(fit):
    return np.array(list(fit.parameters.values()))


def as_generalised_normal(fit):
    bound, log_mean, log_sd = values(fit)
    return [bound + np.exp(log_mean), np.exp(log_mean) * log_sd, -log_sd]


def test_lmoments3_suite(cases):
    case = cases["lmoments3_tests"]
    assert_allclose(l_moments(np.sort(case["data"])), case["expected"]["lmoments"][:3], 1e-5)
    for key, name in (NAMES | {"gno": "lognormal3"}).items():
        fit, expected = fit_distribution(case["data"], name), case["expected"][key]
        found = as_generalised_normal(fit) if key == "gno" else values(fit)
        assert_allclose(found, expected["params"], 1e-5)
        assert_allclose(fit.quantile(case["quantile_probabilities"]), expected["quantiles"], 1e-5)


@pytest.mark.parametrize("key, method", [("moments", "moments"), ("mle", "likelihood")])
def test_rao_and_hamed(cases, key, method):
    for case, name in [("white_river_nora_gev", "gev"), ("sugar_creek_gumbel", "gumbel")]:
        fit, expected = fit_distribution(cases[case]["data"], name, method), cases[case]["expected"]
        assert_allclose(values(fit)[:2], expected[key][:2], 0.01)
        assert_allclose(values(fit)[2:], expected[key][2:], atol=0.01)
        if key == "mle":
            assert_allclose(fit.return_level(100), expected["q100_from_mle"], 0.01)
            assert_allclose(values(fit), cases[case]["rechecked_scipy_mle"], 1e-5, atol=1e-5)


def test_bobee_and_ashkar(cases):
    case = cases["harricana_lp3"]
    by_moments = fit_distribution(case["data"], "log-pearson3")
    assert_allclose(values(by_moments), case["expected"]["log10_moments"], 1e-3)
    by_likelihood = fit_distribution(case["data"], "log-pearson3", "likelihood")
    assert_allclose(values(by_likelihood), case["expected"]["log10_mle"], 1e-3)
    assert_allclose(by_likelihood.return_level(100), case["expected"]["q100_from_mle"], 1e-3)


def test_rmc_suite(cases):
    case = cases["rmc_31_values_lmoments"]
    for key, expected in case["expected"].items():
        found = values(fit_distribution(case["data"], NAMES[key]))
        assert_allclose(found[:2], expected[:2], 1e-3)
        assert_allclose(found[2:], expected[2:], atol=1e-3)
    assert_allclose(values(fit_distribution(case["data"])), [1543.8806, 218.0282, 0.106322], 1e-5)


@pytest.mark.parametrize("site", R_CASES)
def test_r_lmom(cases, site):
    data, periods, expected = (cases[site][k] for k in ("data", "return_periods", "expected"))
    assert_allclose(l_moments(np.sort(data)), expected["lmoments"][:3], 1e-5)
    fits = {key: fit_distribution(data, name) for key, name in NAMES.items()}
    fits["ln3"] = fits["gno"] = fit_distribution(data, "lognormal3")
    fits["lp3_lmom_of_ln"] = fit_distribution(data, "log-pearson3", "l-moments")
    parameters = {key: values(fit) for key, fit in fits.items()}
    parameters["gno"] = as_generalised_normal(fits["gno"])
    parameters["lp3_lmom_of_ln"][:2] *= np.log(10)
    for key, fit in fits.items():
        assert_allclose(parameters[key], expected[f"{key}.params"], 1e-5, err_msg=key)
        assert_allclose(fit.return_level(periods), expected[f"{key}.quantiles"], 1e-5)


@pytest.mark.parametrize("site", R_CASES)
def test_r_ismev(cases, site):
    data, expected = np.array(cases[site]["data"]), cases[site]["expected"]

    def gev_cost(p):
        return -stats.genextreme.logpdf(data, p[2][..., None], *p[:2, ..., None]).sum(axis=-1)

    gev = values(fit_distribution(data, "gev", "likelihood"))
    assert_allclose(gev * [1, 1, -1], expected["gev_mle.params"], 1e-3)
    assert gev_cost(gev) == pytest.approx(expected["gev_mle.nllh"][0], abs=1e-5)
    curvature = hessian(gev_cost, gev, initial_step=0.01, order=2, maxiter=2).ddf
    assert_allclose(np.sqrt(np.diag(np.linalg.inv(curvature))), expected["gev_mle.se"], 5e-3)
    gumbel = values(fit_distribution(data, "gumbel", "likelihood"))
    assert_allclose(gumbel, expected["gum_mle.params"], 1e-3)
    assert stats.gumbel_r.nnlf(gumbel, data) == pytest.approx(expected["gum_mle.nllh"][0], abs=1e-5)


@pytest.mark.parametrize("site", SITES)
def test_sqrt_et(cases, site):
    case = cases[f"{site}_sqrt_et_mle"]
    fit = fit_distribution(case["data"], "sqrt-et")
    assert_allclose(values(fit), [case["expected"]["a"], case["expected"]["b"]], 1e-5)
    assert_allclose(fit.return_level(case["return_periods"]), case["expected"]["quantiles"], 1e-5)


@pytest.mark.parametrize("site", SITES)
def test_slsc_and_jackknife(cases, site):
    data, expected = (cases[f"{site}_slsc_jackknife"][key] for key in ("data", "expected"))
    gumbel, gev = fit_distribution(data, "gumbel"), fit_distribution(data, "gev")
    assert_allclose(slsc(gumbel, data), expected["slsc_gumbel_lmom"], 1e-5)
    for variate in ("reduced", "linear"):
        assert_allclose(slsc(gev, data, variate), expected[f"slsc_gev_lmom_{variate}"], 1e-5)
    for fit in (gumbel, gev):
        known = expected[f"jackknife_q100_{fit.distribution}_lmom"]
        found = np.ravel([fit.return_level(100), *jackknife(fit, data, 100)])
        assert_allclose(found, [known["plain"], known["estimate"], known["error"]], 1e-5)


def test_chiba_intensity_formulas(cases):
    for row in cases["chiba_intensity_formulas"]["cases"]:
        formula = IntensityFormula("cleveland", row["a"], row["b"], float(Fraction(row["n"])))
        assert formula.intensity(row["t_min"]) == pytest.approx(row["mm_per_h"], rel=0.005)
