"""Blocks, random allocation and effective rainfall."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats

import radarflood as rf
from radarflood import Allocation, Persistence, RadarfloodError, Slope

STEPS = st.lists(
    st.sampled_from([0, 0, 0.05, 0.27, 0.3]) | st.floats(0, 90), min_size=1, max_size=60
)


@given(
    n=st.floats(0.2, 1),
    b=st.floats(0, 50),
    steps=st.integers(1, 50),
    place=st.sampled_from(["start", "middle", "end"]),
)
def test_every_duration_of_a_block_storm_holds_the_formulas_depth(n, b, steps, place):
    formula = rf.IntensityFormula("cleveland", 1500, b, n)
    rain = rf.block_storm(formula.intensity, steps / 6, "10min", peak_at=place)
    wettest = [np.convolve(rain, np.ones(k), "valid").max() for k in range(1, steps + 1)]
    minutes = 10 * np.arange(1, steps + 1)
    assert rain.min() >= 0
    assert_allclose(wettest, 1500 / (minutes**n + b) * minutes / 60)


def test_a_formula_whose_depth_falls_is_refused():
    with pytest.raises(RadarfloodError, match="negative rain"):
        rf.block_storm(rf.IntensityFormula("cleveland", 5000, 10, 1.3).intensity)


def test_allocation_patterns_match_the_paper():
    patterns = Allocation(15, 12, 1).patterns()
    assert patterns["count"].tolist() == [12, 132, 220]
    assert_allclose(patterns.variance, [0.688, 0.354, 0.188], atol=6e-4)


@pytest.mark.parametrize(
    "allocation", [Allocation(15, 12, 1), Allocation(9, 4), Allocation(20, 3, 2)]
)
def test_moments_agree_with_the_enumeration(allocation):
    ways = allocation.enumerate()
    assert len(np.unique(ways, axis=0)) == allocation.count == allocation.patterns()["count"].sum()
    assert (ways.sum(axis=1) == allocation.units).all() and ways.min() == allocation.minimum
    first = ways[:, 0]
    measured = [
        first.mean(),
        first.var(),
        stats.moment(first, 3),
        np.corrcoef(first, ways[:, 1])[0, 1],
    ]
    assert_allclose(
        [allocation.mean, allocation.variance, allocation.third_moment, allocation.correlation],
        measured,
    )


def test_sampling_is_uniform():
    counts = np.unique(Allocation(15, 12, 1).sample(100_000), axis=0, return_counts=True)[1]
    assert len(counts) == 364 and stats.chisquare(counts).pvalue > 0.01


def test_a_huge_enumeration_is_refused():
    with pytest.raises(RadarfloodError, match="too many to list"):
        Allocation(200, 24).enumerate()
    assert Allocation(200, 24).patterns() is None


@pytest.mark.parametrize(
    ("rho", "published", "kept"),
    [(0.9, 0.909, 0.641), (0.7, 0.728, 0.507), (0.5, 0.547, 0.347), (0.3, 0.367, 0.175)],
)
def test_both_transforms_reach_their_correlations(rho, published, kept):
    allocation, centring = Allocation(15, 12, 1), np.eye(12) - 1 / 12
    x = (allocation.enumerate() - allocation.mean) / np.sqrt(allocation.variance)
    for is_published, expected in ((True, published), (False, kept)):
        y = x @ Persistence.of_rho(rho).transform(12, published=is_published).T
        assert np.diag(np.corrcoef(y.T), 1).mean() == pytest.approx(expected, abs=6e-4)
    assert_allclose(
        np.cov(y.T, ddof=0), centring @ linalg.toeplitz(rho ** np.arange(12)) @ centring, atol=1e-9
    )
    assert_allclose(y.sum(axis=1), 0, atol=1e-9)


@settings(max_examples=60)
@given(
    total=st.floats(5, 900),
    steps=st.integers(2, 30),
    rho=st.none() | st.floats(0, 0.99),
    sd=st.none() | st.floats(0, 200),
    published=st.booleans(),
)
def test_random_storms_are_rain_and_keep_their_total(total, steps, rho, sd, published):
    persistence = None if rho is None else Persistence.of_rho(rho)
    rain = rf.random_storms(
        total,
        Allocation(round(total), steps),
        40,
        persistence=persistence,
        published=published,
        sd_mm=sd,
    ).rain_mm
    assert rain.min() >= 0
    assert_allclose(rain.sum(axis=1), total)


def test_the_spread_can_match_a_peak_share():
    rain = rf.random_storms(
        200, Allocation(200, 24), 3000, persistence=Persistence(0.5, 0.2), peak_share=0.2
    ).rain_mm
    assert np.median(rain.max(axis=1)) == pytest.approx(40, rel=1e-3)


def test_ensemble_statistics_by_counting():
    ensemble = rf.random_storms(8, Allocation(8, 6), None)
    ways = Allocation(8, 6).enumerate().tolist()
    threes = [[way[at : at + 3] for at in range(4)] for way in ways]
    holds = [
        any(max(way) in t and sum(t) == max(map(sum, each)) for t in each)
        for way, each in zip(ways, threes, strict=True)
    ]
    found = ensemble.statistics().set_index(["members", "steps"])
    assert_allclose(
        found.loc[("all", 1), ["mean_mm", "contains_peak"]],
        [np.max(ways, axis=1).mean(), np.mean(holds)],
    )
    assert found.mean_mm["high variance", 3] > found.mean_mm["low variance", 3]


@given(rain=STEPS, step_h=st.sampled_from([1 / 6, 1, 3]), loss=st.sampled_from([0, 0.1, 30]))
def test_the_balance_closes_through_drizzle_and_dry_spells(rain, step_h, loss):
    found = rf.effective_rainfall(rain, step_h, Slope(loss))
    assert found.effective_mm.min() >= 0
    assert found.effective_mm.sum() + found.infiltrated_mm + found.absorbed_mm == pytest.approx(
        max(sum(rain) - loss, 0), abs=1e-7
    )


@pytest.mark.parametrize("printed", [False, True])
def test_the_exact_integral_agrees_with_tiny_steps(printed):
    rain, dt = [10, 35, 0, 0.1, 0.1, 2, *[0.2] * 70, 25], 1e-3
    found = rf.effective_rainfall(rain, printed=printed)
    share, fallen, effective, wet_h = 1.0, 0.0, np.zeros(len(found.effective_mm) + 1), 0.0
    for tick in range(1000 * len(effective)):
        rate = rain[tick // 1000] if tick // 1000 < len(rain) else 0
        fallen += rate * dt
        if fallen > 30:
            share = min(
                share + (2 if printed and rate else 1) * (6.27 - (rate + 6) * share) / 120 * dt, 1
            )
            effective[tick // 1000] += (1 - share) * (rate + 6) * dt
            wet_h += dt * (share < 1)
    assert_allclose(np.r_[found.effective_mm, 0], effective, atol=0.02)
    assert found.infiltrated_mm == pytest.approx(0.27 * wet_h, abs=0.01)


def test_the_papers_k_of_2_breaks_the_water_balance():
    assert rf.effective_rainfall(
        [20] * 10, slope=Slope(0), printed=True
    ).effective_mm.sum() == pytest.approx(226.7, abs=0.05)


@pytest.mark.parametrize(
    ("remaining", "printed", "expected"),
    [
        (200, False, [65.366, 182.351, 22.963]),
        (400, False, [72.860, 380.328, 42.118]),
        (200, True, [67.406, 181.800, 20.976]),
    ],
)
def test_the_shape_from_a_total(remaining, printed, expected):
    found = rf.effective_from_total(remaining + 30, 0.001 * 10, printed=printed)
    assert_allclose([found.end_h, found.effective_mm.sum(), found.peak_mm_h], expected, atol=6e-4)
    assert found.effective_mm.min() >= 0 and found.effective_mm.max() / 0.01 == pytest.approx(
        expected[2], rel=2e-3
    )


@pytest.mark.parametrize(("total", "message"), [(20, "initial loss"), (30.01, "too small")])
def test_small_totals_are_refused(total, message):
    with pytest.raises(RadarfloodError, match=message):
        rf.effective_from_total(total)
