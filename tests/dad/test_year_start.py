"""Years that start in another month than January."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import radarflood as rf
from tests.grids import cells_box, make_rain, study_files, table

DAYS = pd.date_range("2001-04-01", "2013-03-31")
FISCAL_YEARS = DAYS.year - (DAYS.month < 4)
DEPTHS = pd.Series(np.random.default_rng(0).exponential(9, len(DAYS)).round(1), DAYS)


def uniform(depths):
    return make_rain(depths.to_numpy()[:, None, None] * np.ones((4, 4)), "2001-04-02", "24h")


@pytest.mark.parametrize(
    "scan",
    [
        lambda rain, **options: rf.annual_maxima(rain, cells_box(2, 2), areas=[], **options),
        lambda rain, **options: rf.transposed_maxima(rain, cells_box(2, 2), within=3, **options),
    ],
)
def test_maxima_and_coverage_are_those_of_fiscal_years(scan):
    maxima = scan(uniform(DEPTHS), durations=["1d", "3d"], year_start=4)
    assert maxima.year.values.tolist() == list(range(2001, 2013))
    assert_allclose(maxima.coverage, 1)
    for days in (1, 3):
        expected = DEPTHS.rolling(days, min_periods=1).sum().groupby(FISCAL_YEARS).max()
        found = maxima.depth_mm.sel(duration=24 * days).values.reshape(12, -1)
        assert_allclose(found[:, 0], expected, rtol=1e-6)


def test_a_gap_in_the_wet_season_is_found_in_its_fiscal_year():
    depths = DEPTHS.where(DAYS.month != 2, DEPTHS + 200)
    depths["2005-02-01":"2005-02-10"] = depths["2008-05-01":"2008-05-10"] = np.nan
    maxima = rf.annual_maxima(uniform(depths), cells_box(2, 2), durations="1d", year_start=4)
    assert maxima.year[maxima.wet_season_gap.values.ravel()].values.tolist() == [2004]


def test_a_later_job_keeps_the_scans_years(cli, tmp_path):
    files = study_files(tmp_path, uniform(DEPTHS))
    cli("dad", *files, "--year-start 4 --durations 1d,2d --areas 1 --out", tmp_path / "dad")
    cli("envelope", tmp_path / "dad", "--out", tmp_path / "curves")
    assert set(table(tmp_path / "curves/quantiles.csv").years) == {12}
    assert "first day of month 4" in (tmp_path / "curves/report.html").read_text("utf-8")
