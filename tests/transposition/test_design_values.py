"""The adopted values, their marks and their worked calculations."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import radarflood as rf
from tests.grids import CRS, NORTH, WEST, box, make_rain, study_files, table
from tests.output.checker import check_calculations, sheet

BASIN = box(WEST + 1000, NORTH - 2000, WEST + 2000, NORTH - 1000, CRS)
FIRST_DAY = np.array([40, 44, 47, 50, 53, 57, 62, 68, 77, 90, 120, 200.0])
# The second day fills up the small storms only, so the 2-day fit has the lighter tail.
TWO_DAYS = np.array([120, 140, 152, 161, 168, 174, 180, 185, 190, 194, 198, 201.0])
OPTIONS = "--stamp end --within 5 --durations 1d,2d --return-periods 5,100 --land-use 2500"


def daily_rain(first_day=FIRST_DAY, two_days=TWO_DAYS):
    """Twelve years, each with one uniform storm on 1 and 2 July."""
    rain = make_rain(np.zeros((4383, 3, 3)), "2001-01-02", "24h")
    for day, depths in ((2, first_day), (3, np.minimum(two_days - first_day, first_day))):
        rain.values[(rain.time.dt.month == 7) & (rain.time.dt.day == day)] = depths[:, None, None]
    return rain


@pytest.fixture(scope="module")
def maxima():
    return rf.transposed_maxima(daily_rain(), BASIN, within=5, durations=[24, 48])


def levels_and_peaks(maxima, **options):
    with pytest.warns(rf.RadarfloodWarning):
        levels = rf.transposed_levels(maxima, [5, 100], **options)
        return levels, rf.transposed_discharge(levels, land_use=2500, runoff=0.8)


def test_a_climate_factor_multiplies_the_depths_and_the_peak_is_solved_from_them(maxima):
    (plain, _), (scaled, peaks) = (levels_and_peaks(maxima, climate_factor=f) for f in (1, 1.2))
    for name in ("depth_mm", "fitted_mm", "lower_mm", "upper_mm", "at_site_mm"):
        assert_allclose(scaled[name], 1.2 * plain[name])
    assert_allclose(scaled.unscaled_mm, plain.depth_mm)
    for name in ("location", "scale", "k", "raised"):
        xr.testing.assert_equal(scaled[name], plain[name])
    assert scaled.climate_factor == 1.2

    def intensity(hours):
        depths = 1.2 * plain.depth_mm.values[0, 0]
        return 0.8 * np.exp(np.interp(np.log(hours), np.log([24, 48]), np.log(depths))) / hours

    hours = brentq(lambda h: 2500 * intensity(h) ** -0.35 - 60 * h, 24, 48)
    assert peaks.q_m3s_km2[0, 0] == pytest.approx(intensity(hours) / 3.6, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "factor"), [("", 1), ("--climate-factor 1.1 --rescale --scenario-duration 2d", 1.1)]
)
def test_a_checker_reaches_the_adopted_values(cli, tmp_path, options, factor):
    out, hours = tmp_path / "out", 48 if options else 24
    files = study_files(tmp_path, daily_rain(), BASIN)
    said = cli("transpose", *files, OPTIONS, options, "--runoff 0.3 --out", out)
    depths = table(out / "site_quantiles.csv").set_index(["duration_h", "return_period"])
    design, peaks = depths.loc[hours, 100], table(out / "site_discharge.csv")
    depth, peak = (each.values for each in check_calculations(out))
    assert depth["R_T"] == pytest.approx(design.depth_mm, abs=0.05)
    assert_allclose(
        [peak["t_p"], peak["q"], peak["Q"]],
        peaks.loc[1, ["tp_min", "q_m3s_km2", "peak_m3s"]].astype(float),
        1e-4,
    )
    assert peak["t_p"] == pytest.approx(2500 * peak["A"] ** 0.22 * peak["r_e"] ** -0.35, 1e-4)
    assert_allclose(depths.depth_mm, factor * depths.unscaled_mm)
    assert_allclose(table(out / "site_maxima.csv").depth_mm[:12], FIRST_DAY)

    # Only the 2-day, 100-year depth is raised, and the 100-year peak lies next to it.
    assert depths.raised.tolist() == [False, False, False, True]
    assert peaks.raised.tolist() == peaks.extrapolated.tolist() == [False, True]
    assert depths.weak_record.all()
    scenarios = table(out / "scenarios.csv").query("return_period == 100")
    assert (scenarios.raised == design.raised).all()
    assert_allclose(scenarios.target_mm, design.depth_mm)
    assert ("raised to that of a shorter duration: " in said.err) == design.raised
    first_row = said.out.splitlines()[2]
    assert f"{design.depth_mm:.1f}{'*' * int(design.raised)}‡§" in first_row

    layer = gpd.read_file(out / "results.gpkg", layer="basins").iloc[0]
    assert layer.adopted_m3s_100y == pytest.approx(peaks.peak_m3s[1])
    assert layer[f"depth_mm_{hours}h_100y"] == pytest.approx(design.depth_mm)
    assert "adopted_m3s_100y" in layer.raised and "5y" not in layer.raised


def test_daily_rain_has_dates_and_days_and_its_scenarios_give_no_peak(cli, tmp_path):
    files, out = study_files(tmp_path, daily_rain(), BASIN), tmp_path / "out"
    said = cli("transpose", *files, OPTIONS, "--return-periods 50,200 --lang ja --out", out)
    assert "200" in said.out.splitlines()[0]  # Without 100 years, the longest period leads.
    assert "ピーク流量は得られない" in said.err and "1日" in said.out
    page = re.sub(
        r"<(script|style).*?</\1>", "", (out / "report.html").read_text("utf-8"), flags=re.S
    )
    assert not re.search("24時間|48時間", said.out + page)
    dates = table(out / "site_maxima.csv").groupby("duration_h").date.first()
    assert dates.tolist() == ["2001-07-01", "2001-07-02"]
    maxima = sheet(out, "年最大1日雨量")
    assert maxima["順位"].tolist() == list(range(12, 0, -1))
    assert maxima["生起日（最終日）"].iloc[0] == pd.Timestamp("2001-07-01")
    rain = sheet(out, "シナリオ別").filter(like="シナリオ").astype(float)
    assert_allclose(rain.sum(), table(out / "scenarios.csv").depth_mm)


def test_a_failed_fit_shows_on_the_first_page(cli, tmp_path):
    """Every year's wettest day is the same, so only the 2-day maxima have a fit."""
    rain, out = daily_rain(np.full(12, 110.0)), tmp_path / "out"
    said = cli("transpose", *study_files(tmp_path, rain, BASIN), OPTIONS, "--out", out)
    summary = (out / "report.html").read_text("utf-8").partition("For a site, hand in")[0]
    assert all("no GEV could be fitted for 1d" in text for text in (said.out, summary))
    assert table(out / "site_quantiles.csv").duration_h.tolist() == [48, 48]
    assert check_calculations(out) == []
