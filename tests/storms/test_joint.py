import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

import radarflood as rf
from radarflood.gauges.events import Events
from radarflood.storms.joint import Freund, fit_pairs
from tests.gauges.records import record

RATES = [(1, 1.5, 2, 3), (1, 1.5, 2.5, 2.5), (2, 0.5, 0.3, 9)]  # The second has g = 0.


def density(x, y, a, b, a2, b2):
    if x < y:
        return a * b2 * np.exp(-b2 * y - (a + b - b2) * x)
    return b * a2 * np.exp(-a2 * x - (a + b - a2) * y)


def integral_over_x(y, low, high, rates):
    return quad(density, low, high, (y, *rates), points=[min(max(y, low), high)])[0]


def simulate(a, b, a2, b2, size, seed=0):
    random = np.random.default_rng(seed)
    first, x_first = random.exponential(1 / (a + b), size), random.random(size) < a / (a + b)
    return first + ~x_first * random.exponential(
        1 / a2, size
    ), first + x_first * random.exponential(1 / b2, size)


def make_events(seed, smooth=1):
    noise = np.random.default_rng(seed).gamma(0.6, 8, (30, 23 + smooth))
    rain = np.array([np.convolve(row, np.ones(smooth) / smooth, "valid") for row in noise])
    return Events(rain, np.arange(30).astype("datetime64[Y]").astype("datetime64[s]"), 30.0)


@pytest.mark.parametrize("rates", RATES)
@pytest.mark.parametrize(("x", "y"), [(0.3, 0.8), (1.2, 0.4), (0.5, 0.5), (0, 0.7)])
def test_closed_forms_agree_with_integration(rates, x, y):
    law = Freund(*rates)
    assert law.survival(x, y) == pytest.approx(
        quad(integral_over_x, y, 30, (x, 70, rates), points=[max(x, y)])[0], rel=1e-6
    )
    assert law.conditional(x, y) == pytest.approx(
        integral_over_x(y, 0, x, rates) / integral_over_x(y, 0, 70, rates), rel=1e-6
    )


@pytest.mark.parametrize("rates", RATES)
def test_the_fit_recovers_known_rates(rates):
    assert_allclose(list(vars(Freund.fit(*simulate(*rates, 100_000))).values()), rates, rtol=0.03)


def test_the_fit_with_ties_or_all_pairs_on_one_side_of_the_diagonal():
    x = np.array([1.0, 2, 3])
    assert Freund.fit(x, x + 1).survival(0, 0) == pytest.approx(1)
    assert Freund.fit(x, np.array([1.0, 3, 2])).a_after == 2
    with pytest.raises(rf.RadarfloodError, match="tied"):
        Freund.fit(x, x)


def test_return_periods_agree_with_simulated_years():
    model = rf.fit_joint(Events(make_events(0).rain_mm, make_events(0).end_time, 10.0))
    years = 200_000
    year = np.repeat(np.arange(years), np.random.default_rng(1).poisson(3, years))
    x, y = simulate(*vars(model.law).values(), len(year))
    total = model.total_for(20)
    peak = model.peak_for(total, 0.7)
    high, large = set(year[x > model.peak.scaled(peak)]), set(year[y > model.total.scaled(total)])
    assert_allclose(
        model.return_periods(peak, total),
        years / np.array([len(high), len(large), len(high & large)]),
        0.04,
    )
    assert years / len(large) == pytest.approx(20, rel=0.03)


def test_fitted_powers_recover_a_known_transform():
    x, y = simulate(1, 1.5, 2, 3, 4000)
    model = fit_pairs(10 * x**0.5, 80 * y ** (1 / 1.5), 1, rf.Scaling(0, 0, fit_powers=True))
    assert_allclose([model.peak.power, model.total.power], [2, 1.5], rtol=0.06)


@given(
    seed=st.integers(0, 99),
    smooth=st.sampled_from([1, 8]),
    share=st.floats(1 / 23.99, 1),
    hour=st.integers(1, 24),
)
def test_a_storm_keeps_its_total_and_falls_away_from_its_peak(seed, smooth, share, hour):
    rain = rf.joint_storm(make_events(seed, smooth), 300, 300 * share, peak_at=hour)
    assert rain.min() >= 0 and rain.sum() == pytest.approx(300, rel=1e-7)
    assert rain[hour - 1] == pytest.approx(300 * share)
    assert (np.diff(rain[:hour]) >= 0).all() and (np.diff(rain[hour - 1 :]) <= 0).all()


def test_each_hour_is_the_same_quantile_below_its_neighbour():
    events = make_events(0)
    u, v = events.rain_mm[:, :-1], events.rain_mm[:, 1:]
    g = u.size / np.minimum(u, v).sum() - u.size / np.abs(u - v).sum()
    rain = rf.joint_storm(events, 200, 50, peak_at="start")
    quantiles = np.expm1(-g * rain[1:]) / np.expm1(-g * rain[:-1])
    assert_allclose(quantiles, quantiles[0])


def test_events_are_the_largest_windows_that_do_not_overlap():
    depths = np.zeros(5 * 8766)
    depths[[100, 110, 130, 500, 900, 1300, 1700]] = 50, 40, 30, 20, 10, 5, 1
    events = rf.find_events(record(depths, step="1h"))
    assert events.total_mm.tolist() == [90, 30, 20, 10, 5]
    assert (events.peak_mm[0], events.per_year) == (50, 1)
    assert (
        rf.find_events(record(np.repeat(depths / 2, 2), "2001-01-01 00:30", "30min")).peak_mm[0]
        == 50
    )


@given(seed=st.integers(0, 99), total=st.floats(1, 900))
def test_stretched_storms_keep_their_shape_and_the_total(seed, total):
    events = make_events(seed)
    rain, rows = rf.stretch_storms(events, total, rf.fit_joint(events))
    assert_allclose(rain, events.rain_mm * total / events.total_mm[:, None])
    assert (rows.ratio_above_2 == (total > 2 * events.total_mm)).all()
    assert (rows.t_joint >= rows.t_peak * (1 - 1e-9)).all()
