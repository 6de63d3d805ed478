"""What the report of ``series`` shows."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from radarflood.jobs.means.plots import plot_series
from tests.grids import CRS, NORTH, WEST, box, make_rain, showers, study_files, table
from tests.output.checker import sheet


def test_the_counts_of_missing_steps_agree(cli, tmp_path):
    values = showers(60)
    values[10:18] = np.nan
    values[30:35, 0] = np.nan
    rain = make_rain(values).drop_isel(time=[50, 51])
    files = study_files(tmp_path, rain, box(WEST, NORTH - 2000, WEST + 3000, NORTH, CRS, "Upper"))
    said = cli("series", *files, "--out", out := tmp_path / "out")
    assert table(out / "basin_rain.csv").Upper.isna().sum() == 15
    assert "Upper (15)" in said.err
    assert sheet(out, "Each basin's mean rain")["Missing steps"].item() == 15
    assert "At 2 of them the archive has no field" in (out / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("first", "step_h", "count"),
    [
        ("2020-07-24", 1, 300),
        ("2020-06-20", 24, 15),
        ("2020-07-31 20:00", 1 / 6, 40),
        ("2001", 24, 9000),
    ],
)
def test_date_labels_do_not_overlap(first, step_h, count):
    times = pd.date_range(first, periods=count, freq=pd.Timedelta(minutes=round(60 * step_h)))
    attrs = {"step_h": step_h, "timezone": "UTC"}
    mean = xr.DataArray(np.ones(count), {"time": times, "station": "a"}, "time", attrs=attrs)
    figure = plot_series(mean, times[count // 2].tz_localize("UTC"), "en").figure
    figure.draw_without_rendering()
    for ax in figure.axes:
        labels = ax.get_xticklabels()
        assert len({label.get_text() for label in labels}) == len(labels) >= 2
        for left, right in pairwise(label.get_window_extent() for label in labels):
            assert left.x1 < right.x0
