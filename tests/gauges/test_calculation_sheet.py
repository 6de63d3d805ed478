import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import radarflood as rf
from radarflood import RadarfloodWarning
from radarflood.gauges.labels import duration_names
from tests.gauges.records import annual_table, showers
from tests.grids import table
from tests.output.checker import check_calculations, sheet

GUMBEL = stats.gumbel_r(100, 30).ppf((np.arange(30) * 7 % 30 + 0.6) / 30.2).round(1)
TWO_CLUSTERS = np.c_[np.linspace(50, 52, 15), np.linspace(200, 202, 15)].ravel()


def page(folder):
    html = (folder / "report.html").read_text(encoding="utf-8")
    return re.sub(r"<(style|script).*?</\1>|<[^>]*>", "", html, flags=re.S)


def test_the_climate_factor_multiplies_only_the_depths_and_their_limits():
    maxima = rf.gauge_maxima(annual_table(GUMBEL))
    plain, scaled = (rf.gauge_frequency(maxima, climate_factor=each) for each in (1, 1.1))
    multiplied = ["depth_mm", "fitted_mm", "lower_mm", "upper_mm"]
    xr.testing.assert_allclose(scaled[multiplied], 1.1 * plain[multiplied])
    xr.testing.assert_equal(scaled.drop_vars(multiplied), plain.drop_vars(multiplied))
    assert_allclose(scaled["unscaled_mm"], plain["depth_mm"])
    assert_allclose(scaled["upper_bound_mm"], plain["upper_bound_mm"])
    with pytest.raises(rf.RadarfloodError, match="climate_factor"):
        rf.gauge_frequency(maxima, climate_factor=10)


def test_the_correlations_match_scipy_despite_an_absent_year():
    sample = stats.gumbel_r.rvs(100, 30, 25, random_state=1)
    maxima = rf.gauge_maxima(annual_table(np.insert(sample, 3, np.nan)))
    found = rf.gauge_frequency(maxima, distributions="gumbel", fit="likelihood")
    fitted, p = stats.gumbel_r(*stats.gumbel_r.fit(sample)), (np.arange(25) + 0.6) / 25.2
    assert found.x_cor.item() == pytest.approx(stats.pearsonr(np.sort(sample), fitted.ppf(p))[0])
    assert found.p_cor.item() == pytest.approx(stats.pearsonr(fitted.cdf(np.sort(sample)), p)[0])


def test_a_record_is_weak_if_it_is_short_or_a_used_year_is_weak():
    maxima = rf.gauge_maxima(annual_table(GUMBEL))
    assert not rf.gauge_frequency(maxima.isel(year=slice(20))).weak_record.any()
    with pytest.warns(RadarfloodWarning, match="only 19 usable years"):
        assert rf.gauge_frequency(maxima.isel(year=slice(19))).weak_record.all()
    maxima["weak_record"] = maxima["used"] & (maxima["year"] == 1951)
    assert rf.gauge_frequency(maxima).weak_record.all()
    maxima["used"] = maxima["used"] & ~maxima["weak_record"]
    assert not rf.gauge_frequency(maxima).weak_record.any()


def test_only_fixed_days_are_named_in_days():
    daily, annual = rf.gauge_maxima(showers(2), ["2d"]), rf.gauge_maxima(annual_table(GUMBEL))
    assert duration_names(daily)[48].render("ja") == "2日"
    assert duration_names(annual)[24].render("ja") == "24時間"
    converted = rf.gauge_maxima(showers(2), ["1d", "2d"], sliding_factor=1.13)
    assert [each.render("ja") for each in duration_names(converted).values()] == ["24時間", "2日"]


def test_a_raised_poor_and_scaled_depth_is_marked_and_can_be_followed(cli, tmp_path):
    depths = {"year": range(1971, 2001), "12h": TWO_CLUSTERS, "24h": TWO_CLUSTERS.clip(190)}
    pd.DataFrame(depths).to_csv(tmp_path / "rain.csv", index=False)
    options = "--distribution gumbel --return-periods 30,200 --choose-at 200 --climate-factor 1.1"
    said = cli("gauge frequency", tmp_path / "rain.csv", options, "--out", out := tmp_path / "out")
    row = table(out / "quantiles.csv").iloc[-1]
    assert list(row.index[-4:]) == ["unscaled_mm", "raised", "poor_fit", "weak_record"]
    assert (row.raised, row.poor_fit, row.weak_record) == (True, True, False)
    assert "fits poorly for 12h, 24h" in said.err
    assert f"{row.depth_mm:.1f}*†§" in said.out and f"{row.depth_mm:.1f} mm*†§" in page(out)
    [checked] = check_calculations(out)
    assert checked.values["R_T"] == pytest.approx(row.depth_mm, abs=0.051)
    assert checked.values["R_0"] == pytest.approx(row.unscaled_mm, abs=0.001)
    assert "constants of the intensity formulas" not in page(out)  # Two points fit any of them.


def test_the_sheet_of_a_daily_record(cli, data, tmp_path):
    options = "--durations 1d --return-periods 30 --lang ja --out"
    said = cli("gauge frequency", data / "jma-gauges/sakata-daily", options, tmp_path)
    maxima = table(tmp_path / "annual_maxima.csv").set_index("year")
    assert maxima.columns[-1] == "date" and maxima.date[2011] == "2011-06-23"
    again = rf.read_gauges(tmp_path / "annual_maxima.csv")
    assert_allclose(again.squeeze(), maxima.depth_mm)
    assert sheet(tmp_path, "順位表").iloc[0, :4].tolist() == [1, 2011, datetime(2011, 6, 23), 171]
    assert "1日" in said.out and "24時間" not in said.out + page(tmp_path)

    assert set(table(tmp_path / "quantiles.csv").return_period) == {30}
    compared = sheet(tmp_path, "確率分布の比較").set_index("項目")
    assert_allclose(compared.loc["X-COR"].tolist(), table(tmp_path / "fits.csv").x_cor, atol=5e-4)
    [adopted] = compared.columns[compared.loc["本検討での採用"] == "○"]
    [checked] = check_calculations(tmp_path)
    assert checked.values["R_T"] == compared.loc["100 年確率雨量 (mm)", adopted]


def test_old_records_work_out_the_corrected_case(cli, data, tmp_path):
    options = "--reliable-from 1955 --records 20 --out"
    said = cli("gauge old-records", data / "sauerland/daily.csv.gz", options, tmp_path)
    [checked] = check_calculations(tmp_path)
    assert checked.values["R_T"] == 64.2  # As in a trial with separate code.
    assert "64.2 mm‡" in said.out.splitlines()[0]


def test_a_gauge_goes_by_its_name_but_its_files_keep_its_identifier(cli, tmp_path):
    rain = pd.DataFrame({"station": "g1", "year": range(1971, 1986), "duration_h": 24})
    rain.assign(depth_mm=GUMBEL[:15]).to_csv(tmp_path / "rain.csv", index=False)
    (tmp_path / "at.csv").write_text("station,name,lon,lat\ng1,Upper $dam,135,35\n")
    files = tmp_path / "rain.csv", "--stations", tmp_path / "at.csv"
    options = "--distribution gev --resamples 0 --out"
    said = cli("gauge frequency", *files, options, out := tmp_path / "out")
    assert "Upper $dam: the T-year depths rest on only 15" in said.err
    assert "Upper $dam" in said.out and "g1" not in said.out + page(out)
    assert set(table(out / "quantiles.csv").station) == {"g1"}
    assert (out / "figures/probability_24h_g1.png").exists()
