from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import radarflood as rf
from radarflood.core.times import last_days
from radarflood.frequency.distributions import FAMILIES
from radarflood.output.report.frequency import depth_calculation, ranked_maxima
from radarflood.output.report.page import Report
from tests.gauges.records import record
from tests.output.checker import check_calculations

METHODS = [(name, method) for name, family in FAMILIES.items() for method in family.methods]


def recompute(folder, sheets):
    report = Report("Depths")
    for each in sheets:
        report.calculation(each, "Depth")
    report.write(SimpleNamespace(command="gauge frequency", settings={}, path=folder.joinpath))
    return [checked.values for checked in check_calculations(folder)]


@pytest.mark.parametrize(("name", "method"), METHODS)
def test_every_fit_can_be_followed_to_its_depth(tmp_path, name, method):
    sheets, expected = [], []
    for seed, k in enumerate([-0.3, -0.1, 0, 0.1, 0.2] * 2):
        sample = stats.genextreme(k, 150, 40).rvs(40, random_state=seed).round(1)
        if (fit := rf.fit_distribution(sample, name, method)).reason.item():
            continue
        for period, given in ((30, sample), (200, None)):
            expected.append(fit.return_level(period).item())
            sheets.append(
                depth_calculation(name, fit.parameters, period, sample=given, method=method)
            )
    found = [values["R_T"] for values in recompute(tmp_path, sheets)]
    assert len(found) >= 6
    assert found == pytest.approx(expected, abs=0.051)


@pytest.mark.parametrize("unscaled", [None, 300.0, 200.0])
@pytest.mark.parametrize("factor", [1.0, 1.1])
def test_a_depth_is_raised_or_lowered_before_the_climate_factor(tmp_path, unscaled, factor):
    parameters = {"location": 100, "scale": 30, "k": 0}
    sheet = depth_calculation("gev", parameters, 100, unscaled_mm=unscaled, climate_factor=factor)
    [values] = recompute(tmp_path, [sheet])
    depth = unscaled or stats.gumbel_r(100, 30).ppf(0.99)
    assert values["R_T"] == pytest.approx(factor * depth, abs=0.051)
    assert ("x_0" in values, "F_c" in values) == (unscaled is not None, factor != 1)


def test_maxima_are_ranked_with_the_day_on_which_they_fell():
    depths = np.zeros(3 * 365)
    depths[[0, 365 + 173, 3 * 365 - 1]] = 50, 90, 70
    rain = record(depths, "2001-01-01T15:00", timezone="Asia/Tokyo")
    ranked = ranked_maxima(rf.gauge_maxima(rain, ["1d"]).isel(station=0, duration=0))
    assert ranked["date"].tolist() == [date(2002, 6, 23), date(2003, 12, 31), date(2001, 1, 1)]
    assert ranked.iloc[:, -2].tolist() == pytest.approx([2.6 / 3.2, 1.6 / 3.2, 0.6 / 3.2])


def test_a_day_that_starts_at_nine_is_named_for_its_start():
    ends = pd.to_datetime(["2011-06-24T00:00", None])
    assert last_days(ends, "Asia/Tokyo").tolist() == [date(2011, 6, 23), None]
