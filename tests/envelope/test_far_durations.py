"""Peaks whose arrival time lies between durations that are far apart."""

import geopandas as gpd
import numpy as np
import pytest

from radarflood.core.messages import collect_warnings
from radarflood.core.times import durations_to_steps
from radarflood.envelope.far_durations import is_between_far_durations, warn_of_far_durations
from tests.grids import make_rain, showers, study_files, table
from tests.transposition.test_design_values import BASIN, daily_rain


def test_the_default_durations_are_never_far_apart():
    for step_h in (1 / 12, 1 / 6, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 24):
        hours = step_h * np.array(durations_to_steps(None, step_h, 10**6))
        assert not is_between_far_durations(hours, np.geomspace(1, 5000, 500)).any()


def test_an_arrival_time_near_a_duration_or_outside_them_is_not_flagged():
    found = is_between_far_durations(np.array([1, 24]), [30, 71, 73, 1190, 1210, 2000, np.nan])
    assert found.tolist() == [False, False, True, True, False, False, False]


@pytest.mark.filterwarnings("ignore::radarflood.RadarfloodWarning")
@pytest.mark.parametrize(
    ("hours", "minutes", "added"), [([1, 24], 200, "2h,3h,6h,12h"), ([1 / 6, 1], 25, "20min,30min")]
)
def test_the_warning_names_the_durations_to_add(hours, minutes, added):
    with collect_warnings() as said:
        warn_of_far_durations(np.array(["a", "b"]), np.array(hours), np.array([[1], [minutes]]))
    assert len(said) == 1 and str(said[0]).startswith("b: ") and f"Add {added} to" in str(said[0])


def test_transpose_marks_the_peak(cli, tmp_path):
    files, out = study_files(tmp_path, daily_rain(), BASIN), tmp_path / "out"
    options = "--stamp end --within 5 --durations 1d,5d --return-periods 100 --land-use 5000"
    said = cli("transpose", *files, options, "--scenarios 0 --out", out)
    assert "Add 48h,72h to" in said.err and "§※" in said.out
    assert "§※" in (out / "report.html").read_text(encoding="utf-8")
    assert table(out / "site_discharge.csv").far_durations.all()
    assert (
        gpd.read_file(out / "results.gpkg", layer="basins").far_durations[0] == "adopted_m3s_100y"
    )


def test_envelope_marks_the_peak(cli, tmp_path):
    files = study_files(tmp_path, make_rain(showers(400), "2001-01-02", "24h"))
    cli("dad", *files, "--durations 1d,10d --out", tmp_path / "dad")
    said = cli("envelope", tmp_path / "dad", "--land-use 2000")
    assert "Add 48h,72h,144h to" in said.err and "‡※" in said.out
