"""The design total of a storm from every source: its factor, its marks and its calculation."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from radarflood.storms.design_depth import DesignDepth
from tests.gauges.records import showers
from tests.grids import make_rain, study_files, table
from tests.grids import showers as grid_showers
from tests.output.checker import check_calculations, sheet
from tests.storms.test_design import TALBOT, gumbel, maxima
from tests.storms.test_design import hourly as hourly
from tests.tables.test_reported_maxima import DAY, HOUR, download
from tests.transposition.test_design_values import BASIN, daily_rain

SITE_FITS = Path(__file__).parents[1] / "stored/version-1/transposition/site_fits.json"


@pytest.fixture
def storm(cli, tmp_path):
    """Run a storm, and return its summary, its console output and its recomputed symbols."""

    def run(*parts, out="out"):
        said = cli("storm", *parts, "--out", tmp_path / out)
        values = {k: v for c in check_calculations(tmp_path / out) for k, v in c.values.items()}
        summary = json.loads((tmp_path / out / "summary.json").read_bytes())
        assert values["R_T"] == pytest.approx(summary["total_mm"], abs=0.051)
        return summary, said, values

    return run


@pytest.fixture
def typhoon(tmp_path):
    """Three months of hourly rain, with one storm of 120 mm and a shower."""
    rain = pd.Series(0.0, pd.date_range("2023-07-01 01:00", "2023-10-01", freq="h"), name="Dam")
    rain["2023-08-15 03:00":"2023-08-15 06:00"] = [10, 60, 30, 20]
    rain["2023-09-01 12:00"] = 4
    rain.rename_axis("end_time").to_csv(tmp_path / "months.csv")
    return tmp_path / "months.csv"


@pytest.mark.parametrize(
    "options", ["--conditional 0.5", "--conditional 0.99 --peak-power 0.8 --peak-at start"]
)
def test_a_checker_reaches_the_joint_storms_peak(storm, hourly, tmp_path, options):
    summary, said, values = storm("joint", hourly[0], "--climate-factor 1.1", options)
    rain = table(tmp_path / "out/hyetograph.csv").rain_mm
    assert_allclose([values["x_T"], values["z"]], rain.nlargest(2), atol=0.051)
    assert said.out.index("Design total") < said.out.index("Checks") < said.out.index("Ty:")
    limits = (1.1 * summary[f"total_{end}_mm"] for end in ("lower", "upper"))
    assert "{:.1f} – {:.1f}".format(*limits) in said.out
    assert "--min-coverage" in (tmp_path / "out/report.html").read_text("utf-8")
    assert summary["weak_record"] and "weak record" in said.err and "‡" in said.out  # 12 years.
    assert summary["weak_record_causes"] == ["few_years"] and "few usable years" in said.out


def test_a_checker_reaches_the_blocks_and_the_water_balance(storm, cli, tmp_path):
    *_, values = storm("block", TALBOT, "--duration 3h --climate-factor 1.2", out="block")
    assert_allclose([values["B_1"], values["B_2"]], [1.2 * 50, 1.2 * 12.5])
    summary, said, values = storm("effective", tmp_path / "block")
    assert summary["total_mm"] == pytest.approx(1.2 * 3 * 5000 / 220)
    assert summary["climate_factor"] == 1.2 and "holds it once" in said.out
    net_mm = table(tmp_path / "out/hyetograph.csv").effective_mm.sum()
    assert values["R_e"] == pytest.approx(net_mm, abs=0.051)
    again = "storm effective --climate-factor 1.1", tmp_path / "block", "--out", tmp_path / "no"
    assert "already hold a climate factor of 1.2" in cli(*again, expect=2).err
    assert "--min-coverage" not in (tmp_path / "block/report.html").read_text("utf-8")
    assert storm("effective --total 230")[2]["R_e"] == 182.4


def test_one_storm_is_enough_to_stretch_to_a_total(storm, typhoon, tmp_path):
    _, said, values = storm("stretch --total 180", typhoon)
    assert (values["s"], values["x_T"]) == (1.5, 90) and "model is left out" in said.err
    across = sheet(tmp_path / "out", "Dam: Rain (mm) of each storm")
    assert across.shape == (24, 2) and across["No. 1 (2023-08-15)"].sum() == pytest.approx(180)


def test_a_dry_record_has_nothing_to_stretch(cli, typhoon, tmp_path):
    dry = "storm stretch --total 180 --end 2023-07-31", typhoon, "--out", tmp_path / "out"
    assert "no rain to stretch" in cli(*dry, expect=2).err


def test_a_table_of_calendar_days_stays_one_in_a_storm(storm, cli, tmp_path):
    """JMA's monthly file has no end times, and its hourly maxima hide that it is of days."""
    days = pd.DataFrame(index=pd.date_range("2001-01-01", "2012-12-31"))
    days[DAY] = np.random.default_rng(1).gamma(0.3, 25, len(days)).round()
    days[HOUR] = days[DAY] / 4
    (path := tmp_path / "data.csv").write_text(download(days, 31, DAY, HOUR), "cp932")
    cli("gauge frequency --distribution gumbel", path, "--out", folder := tmp_path / "frequency")
    assert table(folder / "fits.csv").calendar_days.tolist() == [False, True]
    for source in (["--from-run", folder], [path]):
        summary, said, _ = storm("block", TALBOT, *source)
        assert summary["calendar_days"] and "1d maxima are over fixed clock" in said.err


def test_a_long_daily_record_gives_the_total_of_a_short_hourly_one(storm, cli, typhoon, tmp_path):
    days = showers(25).to_pandas().g0.rename_axis("end_time")
    pd.DataFrame({"007": days, "other": 2 * days}).to_csv(tmp_path / "daily.csv")
    fitted = "--distribution gumbel --slsc-limit 0.001 --climate-factor 1.1 --out"
    cli("gauge frequency", tmp_path / "daily.csv", fitted, folder := tmp_path / "frequency")
    summary, said, _ = storm("stretch --lang ja --from-gauge 007", typhoon, "--from-run", folder)
    assert summary["total_mm"] == pytest.approx(1.1 * gumbel(maxima(days, 1)))
    assert summary["poor_fit"] and not summary["weak_record"] and "†" in said.out
    assert "1日雨量" in said.out and "12%" in said.err and "SLSC" in said.err
    assert not re.search("[a-z]{3,} [a-z]{3,} [a-z]{3,}", said.out + said.err)

    # A storm written into the same folder moves its run.json to a backup.
    for _ in range(2):
        blocks = "block --duration 3d --time-step 1d --select other --from-run"
        summary, *_ = storm(blocks, folder, out="frequency")
        assert summary["total_mm"] == pytest.approx(2.2 * gumbel(maxima(days, 3)))
    for options, message in [
        ("", "--from-gauge: 007, other"),
        ("--from-gauge 007 --climate-factor 1.1", "already hold"),
        ("--from-gauge 007 --return-period 30", "from 10, 20, 50"),
        ("--from-gauge 007 --duration 6h", "no 6h depths"),
        ("--from-gauge 007 --distribution gev", "gumbel only"),
    ]:
        refused = cli("storm random --from-run", folder, options, "--out", tmp_path, expect=2)
        assert message in refused.err


@pytest.mark.parametrize(("depth_mm", "is_worked_out"), [(150.0, True), (150.1, False)])
def test_stored_parameters_are_worked_out_only_if_they_give_the_depth(depth_mm, is_worked_out):
    """The median of this lognormal is its lower bound + 1."""
    row = {"distribution": "lognormal3", "method": "moments", "return_period": 2, "years": 30}
    row |= {"parameters": "lower_bound = 149; log_mean = 0; log_sd = 1"}
    row |= {"depth_mm": depth_mm, "fitted_mm": depth_mm, "poor_fit": False, "weak_record": False}
    depth = DesignDepth.of_gauge_fit(row, 24, calendar_days=False)
    assert (depth.mm, depth.fit is not None) == (depth_mm, is_worked_out)


def test_a_raised_depth_of_a_transposition_is_marked(storm, tmp_path):
    """The sample's 24 h fit is Gumbel, and its 48 h fit falls below that in the tail."""
    stored = json.loads(SITE_FITS.read_bytes()) | {"climate_factor": 1.15}
    (tmp_path / "site_fits.json").write_text(json.dumps(stored))
    blocks = "block --basin long --return-period 50 --duration 48h --time-step 24h --from-run"
    summary, said, values = storm(blocks, tmp_path)
    expected = 1.15 * (100 - 30 * np.log(-np.log(0.98)))
    assert summary["total_mm"] == pytest.approx(expected) and values["B_2"] == 0
    assert (
        "48h rain rests on a depth that was raised" in said.err and f"{expected:.1f}*" in said.out
    )
    assert (
        "48h rain rests on a depth that was raised"
        in storm("effective", tmp_path / "out", out="net")[1].err
    )


def test_blocks_from_a_formula_that_does_not_rise_with_duration_get_a_warning(storm):
    blocks = "block --duration 2d --time-step 1d --from-run", SITE_FITS.parents[1] / "results"
    _, said, values = storm(*blocks)
    assert values["B_2"] == 0 and "falls in one step" in said.err


def test_a_scaled_transposition_gives_its_factor_and_its_interval_once(storm, cli, tmp_path):
    files, site = study_files(tmp_path, daily_rain(), BASIN), tmp_path / "site"
    options = "--stamp end --within 5 --durations 1d,2d --return-periods 5 --climate-factor 1.2"
    cli("transpose", *files, options, "--out", site)
    known = table(site / "site_quantiles.csv").query("duration_h == 48").iloc[0]
    asked = "block --return-period 5 --duration 2d --time-step 1d --from-run", site
    summary, said, _ = storm(*asked)
    assert summary["total_mm"] == pytest.approx(known.depth_mm)
    assert f"{known.lower_mm:.1f} – {known.upper_mm:.1f}" in said.out

    said = cli("storm effective", site, "--out", tmp_path / "net")
    summary = json.loads((tmp_path / "net/summary.json").read_bytes())
    assert summary["total_mm"] == pytest.approx(table(site / "scenarios.csv").depth_mm.mean())
    assert "so they are not multiplied" in said.out
    for command in (asked, ("effective", site)):
        refused = cli("storm", *command, "--climate-factor 1.1 --out", tmp_path / "no", expect=2)
        assert "already hold a climate factor of 1.2" in refused.err


def test_a_scaled_run_gives_its_factor_and_its_interval_once(storm, cli, tmp_path):
    files = study_files(tmp_path, make_rain(grid_showers(4383), "2001-01-02", "24h"))
    options = "--durations 1d,2d --return-periods 50 --climate-factor 1.1 --out"
    cli("run", *files, options, run := tmp_path / "run")
    known = table(run / "quantiles.csv").query("duration_h == 48 and area_km2 == 10").iloc[0]
    asked = "--return-period 50 --duration 2d --time-step 1d --from-run", run
    summary, *_ = storm("random --members 120 --area 10", *asked)
    limits = [1.1 * summary[f"total_{end}_mm"] for end in ("lower", "upper")]
    assert_allclose(
        [summary["total_mm"], *limits], known[["depth_mm", "lower_mm", "upper_mm"]].tolist()
    )
    assert sheet(tmp_path / "out", "100 of the 120 storms").shape == (2, 101)
    assert "A_2" in storm("effective --area 12", *asked)[2]
    summary, _, values = storm("block --area 12", *asked)
    assert values["B_1"] == pytest.approx(summary["peak_mm"], abs=0.051)
