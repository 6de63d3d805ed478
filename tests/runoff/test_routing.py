"""The solver against closed forms, and what routing must keep, in one basin and in networks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import radarflood as rf
from radarflood.runoff.model import direct_runoff
from radarflood.runoff.network import Network, Reach, Site, SubBasin
from tests.runoff.basins import TRUTH, plain_discharge, storms

RAIN = [5, 20, 60, 90, 30, 10]

depths = st.lists(st.integers(0, 1200).map(lambda n: n / 10), min_size=1, max_size=30).filter(
    lambda rain: sum(rain) > 5
)
basins = st.builds(
    rf.RunoffConstants,
    area_km2=st.floats(1, 900),
    k=st.floats(1, 60),
    p=st.floats(0.3, 1),
    lag_h=st.floats(0, 6),
    f1=st.floats(0.1, 1),
    rsa_mm=st.floats(0, 300),
    base_flow_m3s=st.floats(0, 20),
    form=st.sampled_from(["two-tank", "one-tank"]),
)


def tank(k, p):
    """One tank whose discharge in m³/s equals its runoff in mm/h."""
    return rf.RunoffConstants(3.6, k, p, 0, 1, 0)


def outlet(rain, basin, step_h=1):
    flow = rf.route_storms(rain, step_h, basin)["discharge_m3s"][0, -1]
    return flow["time_h"].values, flow.values


@pytest.mark.parametrize("k", [0.5, 8, 60])
@pytest.mark.parametrize(
    ("p", "exact"),
    [(1, lambda t, k: 1 - np.exp(-t / k)), (0.5, lambda t, k: np.tanh(t * 30**0.5 / k) ** 2)],
)
def test_steady_rain_follows_the_closed_form(k, p, exact):
    t, q = (each[:73] for each in outlet([30] * 12, tank(k, p)))
    assert_allclose(q, 30 * exact(t, k), atol=1e-4 * q.max())


@pytest.mark.parametrize("trickle", [0, 1e-9])  # Without inflow, the solver does not integrate.
@pytest.mark.parametrize("p", [0.3, 0.6, 0.9])
def test_the_recession_follows_the_closed_form(p, trickle):
    t, q = (each[18:120] for each in outlet([40] * 3 + [trickle] * 20, tank(20, p)))
    exact = (q[0] ** (p - 1) + (1 - p) * (t - 3) / (20 * p)) ** (1 / (p - 1))
    assert_allclose(q, exact, atol=1e-4 * q[0])


def test_the_reference_flood():
    flood = rf.route_storms(RAIN, 1, rf.RunoffConstants(3.6, 20, 0.6, 1.3, 0.5, 100)).squeeze()
    hourly = [0, 0.027, 0.445, 3.437, 13.514, 20.212, 18.798, 15.027, 11.815, 9.495, 7.771, 6.457]
    assert_allclose(flood["discharge_m3s"][6:73:6], hourly, atol=0.002)
    assert_allclose([flood["peak_m3s"], flood["peak_time_h"]], [20.865, 6.3], atol=0.002)


def test_miyagase(data):
    rain = pd.read_csv(data / "floods/miyagase.csv.gz")["rain_mm"]
    flow = outlet(rain, rf.RunoffConstants(100.465, 40.3, 0.5, 0, 0.5, 100, 2))[1]
    assert flow[::6].max() == pytest.approx(1216, rel=0.005)


@pytest.mark.parametrize("form", ["two-tank", "one-tank"])
def test_both_forms_agree_with_a_plain_solver(form):
    rain, basin = storms(5, np.random.default_rng(0)), replace(TRUTH, form=form)
    flows = rf.route_storms(rain, 1, basin)["discharge_m3s"][:, 0, :300]
    exact = plain_discharge(rain, basin, flows["time_h"].values, pieces=120)
    assert_allclose(flows, exact, atol=2e-4 * exact.max())


@settings(max_examples=60)
@given(depths, basins, st.sampled_from([2, 6, 12]))
def test_results_do_not_depend_on_the_step(rain, basin, parts):
    whole = rf.route_storms(rain, 1, basin).squeeze()
    split = rf.route_storms(np.repeat(rain, parts) / parts, 1 / parts, basin).squeeze()
    rise = whole["peak_m3s"].item() - basin.base_flow_m3s
    assert abs(whole["discharge_m3s"] - split["discharge_m3s"]).max() < 2e-4 * rise
    assert abs(whole["peak_m3s"] - split["peak_m3s"]) < 2e-4 * rise


def effective_m3s_h(rain, basin):
    total = sum(rain)
    return (basin.f1 * min(total, basin.rsa_mm) + max(total - basin.rsa_mm, 0)) * basin.m3s_per_mm_h


@settings(max_examples=60)
@given(depths, basins)
def test_what_has_not_run_off_is_still_stored(rain, basin):
    basin, t = replace(basin, form="one-tank"), np.arange(0, 40, 1 / 2000)
    (q,) = direct_runoff(np.array([rain]), 1.0, t, basin)
    stored = basin.k * (q[-1] / basin.m3s_per_mm_h) ** basin.p * basin.m3s_per_mm_h
    assert np.trapezoid(q, t) + stored == pytest.approx(effective_m3s_h(rain, basin), rel=1e-4)


def river(upper, lower, reach):
    return Network(
        (
            Site("outlet", None),
            SubBasin("upper", "reach", upper, "upper"),
            SubBasin("lower", "outlet", lower, "lower"),
            Reach("reach", "outlet", *reach),
        )
    )


@settings(max_examples=25)
@given(depths, basins, basins, st.floats(1, 40), st.floats(0.5, 1), st.floats(0, 3))
def test_a_network_keeps_volume(rain, upper, lower, k, p, lag_h):
    upper, lower = (replace(each, p=1, k=3 + each.k / 3) for each in (upper, lower))
    own = {"upper": rain, "lower": np.multiply(rain[::-1], 2)}
    t, q = outlet(own, river(upper, lower, (k, p, lag_h)))
    direct = np.trapezoid(q - upper.base_flow_m3s - lower.base_flow_m3s, t)
    fallen = effective_m3s_h(own["upper"], upper) + effective_m3s_h(own["lower"], lower)
    left = k * (q[-1] - lower.base_flow_m3s) ** p - k * upper.base_flow_m3s**p  # In the reach.
    assert fallen * 0.995 - left < direct < fallen * 1.002


def test_a_reach_agrees_with_scipy_at_any_step():
    network = river(TRUTH, TRUTH, (30, 0.6, 0.75))
    fine = np.arange(0, 30, 1 / 120)
    inflow = plain_discharge(RAIN, TRUTH, fine, pieces=120)[0]

    def change(t, storage):
        return np.interp(t - 0.75, fine, inflow) - (storage / 30) ** (1 / 0.6)

    solved = solve_ivp(change, (0, 24), [30 * 4**0.6], t_eval=range(25), max_step=0.05).y[0]
    for parts in (1, 6):
        flows = rf.route_storms(np.repeat(RAIN, parts) / parts, 1 / parts, network)["discharge_m3s"]
        flows = flows[0, :, :145:6]
        reach = flows.sel(site="reach")
        assert_allclose(reach, (solved / 30) ** (1 / 0.6), atol=2e-4 * reach.max().item())
        assert_allclose(flows.sel(site="outlet"), reach + flows.sel(site="lower"))


def test_a_reach_without_storage_only_delays():
    flows = rf.route_storms(RAIN, 1, river(TRUTH, TRUTH, (None, None, 2)))["discharge_m3s"][0]
    assert_allclose(flows.sel(site="reach")[12:], flows.sel(site="upper")[:-12])


def test_the_rational_peak_uses_the_rain_within_the_arrival_time():
    def intensity(hours):  # Of RAIN: 90 mm in 1 h, 150 in 2 h, 180 in 3 h.
        return np.exp(np.interp(np.log(hours), np.log([1, 2, 3]), np.log([90, 150, 180]))) / hours

    hours = brentq(lambda h: 150 * 180**0.22 * (0.8 * intensity(h)) ** -0.35 / 60 - h, 1, 3)
    found = rf.route_storms(RAIN, 1, TRUTH, land_use=150, runoff=0.8)["rational_m3s"].item()
    assert found == pytest.approx(0.8 * intensity(hours) * 180 / 3.6, rel=1e-4)


@pytest.mark.parametrize(
    ("rain", "step_h", "cause"),
    [([1, np.nan], 1, "missing"), ([1, -1], 1, "negative"), ([], 1, "shape"), ([9], 24, "hide")],
)
def test_bad_rain_is_refused(rain, step_h, cause):
    with pytest.raises(rf.RadarfloodError, match=cause):
        rf.route_storms(rain, step_h, TRUTH)


@pytest.mark.parametrize("wrong", [{"k": 0}, {"p": 1.5}, {"f1": 50}, {"lag_h": -1}, {"p": None}])
def test_impossible_constants_are_refused(wrong):
    with pytest.raises(rf.RadarfloodError, match=next(iter(wrong))):
        replace(TRUTH, **wrong)
