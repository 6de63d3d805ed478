"""A function uses its arguments as they were checked: text as a number, and None as the default."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import radarflood as rf
from tests.gauges.records import record, showers
from tests.gauges.test_networks import fill, network
from tests.gauges.test_old_records import rain_with_few_early_gauges


def test_gauge_maxima():
    rain = showers(3)
    xr.testing.assert_identical(
        rf.gauge_maxima(rain, "1d", None, "4", "1.13"), rf.gauge_maxima(rain, "1d", 0.9, 4, 1.13)
    )


def test_correct_old_records():
    found = rf.correct_old_records(
        rain_with_few_early_gauges(),
        "2005",
        min_coverage=None,
        year_start="1",
        k="0.3",
        records="9",
        seed=None,
    )
    expected = rf.correct_old_records(rain_with_few_early_gauges(), 2005, k=0.3, records=9)
    pd.testing.assert_frame_equal(found.comparison, expected.comparison)


def test_gauge_similarity():
    found = rf.gauge_similarity(network(), min_total="60", max_lag=None, significance="0.1")
    expected = rf.gauge_similarity(network(), min_total=60, significance=0.1)
    pd.testing.assert_frame_equal(found.pairs, expected.pairs)


def test_fill_gauge():
    found = fill(133.5, 35, method=None, power="3", min_total=None)
    pd.testing.assert_frame_equal(found.hyetographs, fill(133.5, 35, power=3).hyetographs)


@pytest.mark.parametrize(
    ("kind", "given", "meant"),
    [
        (rf.TypeRules, ("0.6", None), (0.6,)),
        (rf.Slope, ("20", None), (20,)),
        (rf.Persistence, ("0.5", None), (0.5,)),
    ],
)
def test_groups_of_constants(kind, given, meant):
    assert kind(*given) == kind(*meant)


def test_random_storms():
    def storms(members, rho, **options):
        persistence = rf.Persistence.of_rho(rho)
        return rf.random_storms(
            60, rf.Allocation(60, 6), members, persistence=persistence, **options
        )

    found, expected = storms("3", "0.5", sd_mm="4", seed=None), storms(3, 0.5, sd_mm=4)
    assert_array_equal(found.rain_mm, expected.rain_mm)


def test_fit_joint():
    rain = record(np.random.default_rng(0).exponential(2, 2000), step="1h")
    events = rf.find_events(rain, 6, 20)
    found = rf.fit_joint(events, rf.Scaling("1", None, "1.2", None, "false"))
    assert found == rf.fit_joint(events, rf.Scaling(1, peak_power=1.2))


def test_a_persistence_without_a_correlation_is_refused():
    with pytest.raises(rf.RadarfloodError, match="rho"):
        rf.Persistence.of_rho(None)
