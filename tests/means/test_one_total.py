"""Radar against gauges that have one total each, as after a survey of a storm."""

import numpy as np
from numpy.testing import assert_allclose

from tests.grids import make_rain, table
from tests.means.test_compare import gauges_under


def test_one_total_for_each_gauge_is_compared(cli, tmp_path):
    depths = np.array([1.0, 2, 3, 4, 50])[:, None, None] * np.ones((5, 5, 6))
    radar = make_rain(depths, "2020-07-01 01:00")
    radar.to_netcdf(tmp_path / "radar.nc")
    gauges_under(radar).station.to_dataframe()[["lon", "lat"]].to_csv(tmp_path / "places.csv")
    (tmp_path / "totals.csv").write_text("time,g0,g1,g2\n2020-07-01 04:00,10,20,8\n")
    files = ["--gauges", tmp_path / "totals.csv", "--stations", tmp_path / "places.csv"]
    cli("compare", tmp_path / "radar.nc", *files, "--gauge-step 4h --out", tmp_path / "out")
    assert_allclose(table(tmp_path / "out/gauges.csv").total_ratio, [1, 0.5, 1.25])
