"""One total for a gauge, and the checks on a storm's shape, on synthetic records."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.gauges.events import Events
from radarflood.output.report.sources import describe_gauges
from radarflood.storms.random import fit_persistence_to_shape, median_peak_share
from tests.gauges.records import record, showers
from tests.grids import table
from tests.tables.test_reported_maxima import DAY, DAYS, download

pytestmark = pytest.mark.saves_figures

TALBOT = "--formula talbot --a 5000 --b 40"


def gumbel(maxima, period=100):
    """By L-moments: the T-year depth."""
    values = np.asarray(maxima, dtype=float)
    scale = np.abs(values[:, None] - values).sum() / (2 * len(values) * (len(values) - 1))
    scale /= np.log(2)
    location = values.mean() - np.euler_gamma * scale
    return location - scale * np.log(-np.log(1 - 1 / period))


def maxima(rain, hours):
    sums = rain.rolling(hours).sum()
    return sums.groupby((sums.index - pd.Timedelta("1min")).year).max()


@pytest.fixture(scope="module")
def hourly(tmp_path_factory):
    rng = np.random.default_rng(1)
    times = pd.date_range("2001-01-01 01:00", "2013-01-01", freq="h", name="end_time")
    spells = rng.exponential(3, len(times) // 12) * (rng.random(len(times) // 12) < 0.08)
    rain = pd.Series((np.repeat(spells, 12) * rng.gamma(1.5, 1, len(times))).round(1), times)
    path = tmp_path_factory.mktemp("mean") / "basin_rain.csv"
    pd.DataFrame({"Upper": rain, "synthetic": True}).to_csv(path)
    return path, rain


@pytest.fixture
def storm(cli, tmp_path):
    def run(*parts, out="out"):
        said = cli("storm", *parts, "--out", tmp_path / out)
        return json.loads((tmp_path / out / "summary.json").read_bytes()), said.err

    return run


def stations(folder):
    return {line.split()[0] for line in (folder / "swmm.dat").read_text().splitlines()}


def assert_labelled(folder):
    assert all(table(path).synthetic.all() for path in folder.glob("*.csv"))
    figures = list(folder.glob("figures/*.svg"))
    assert figures and all(p.read_text("utf-8").count("SYNTHETIC DATA") == 1 for p in figures)
    assert "[SYNTHETIC DATA]" in (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize("method", ["joint", "stretch", "block", "random", "effective"])
def test_every_command_takes_the_same_total(storm, hourly, method, tmp_path):
    summary, _ = storm(method, hourly[0], "--distribution gumbel")
    assert summary["total_mm"] == pytest.approx(gumbel(maxima(hourly[1], 24)))
    assert summary["total_lower_mm"] < summary["total_mm"] < summary["total_upper_mm"]
    model = rf.fit_joint(rf.find_events(record(hourly[1], "2001-01-01 01:00", "1h")))
    assert summary["joint_total_mm"] == pytest.approx(model.total_for(100))
    assert_labelled(tmp_path / "out")


def test_gauge_results_of_synthetic_rain_are_labelled(cli, hourly, tmp_path):
    said = cli("gauge frequency", hourly[0], "--durations 1h,3h --out", tmp_path)
    assert "SYNTHETIC" in said.out
    assert_labelled(tmp_path)


def test_a_short_record_takes_the_total_of_the_joint_model(storm, hourly):
    summary, said = storm("effective", hourly[0], "--end 2007")
    assert (summary["total_from"], summary["annual_maximum_mm"]) == ("joint", None)
    assert summary["total_mm"] == summary["joint_total_mm"] < summary["total_upper_mm"]
    assert "too low" in said


def test_calendar_days_are_scaled_or_warned_of(storm, tmp_path):
    days = showers(15).to_pandas().rename_axis("end_time")
    days.to_csv(path := tmp_path / "basin_rain.csv")
    expected = gumbel(maxima(days.g0, 1))
    summary, said = storm("effective", path, "--distribution gumbel")
    assert summary["total_mm"] == pytest.approx(expected) and "12% low" in said
    summary, said = storm("block", path, TALBOT, "--distribution gumbel --sliding-factor 1.13")
    assert summary["total_mm"] == pytest.approx(1.13 * expected) and "12% low" not in said


def test_corrected_records_give_a_total(storm, tmp_path):
    depths = np.random.default_rng(0).gumbel(100, 30, 30).round(1)
    columns = {"year": range(1951, 1981), "raw_mm": depths / 2, "weight": 2, "corrected_mm": depths}
    pd.DataFrame(columns).assign(duration_h=24).to_csv(tmp_path / "corrected.csv", index=False)
    summary, said = storm("random", tmp_path / "corrected.csv", "--distribution gumbel --members 2")
    assert summary["total_mm"] == pytest.approx(gumbel(depths)) and "12% low" in said


@pytest.mark.parametrize("layout", ["table", "daily"])
def test_blocks_from_short_maxima_follow_a_known_formula(storm, tmp_path, layout):
    path, days = tmp_path / "maxima.csv", showers(15).to_pandas().g0.clip(upper=200)
    share = {minutes: minutes / (minutes + 60) * 1500 / 1440 for minutes in (10, 60, 1440)}
    if layout == "table":
        columns = {f"max_{m}min": maxima(days, 1) * s for m, s in share.items()}
        pd.DataFrame(columns).rename_axis("year").to_csv(path)
    else:
        names = "降水量の合計(mm)", "10分間降水量の最大(mm)", "1時間降水量の最大(mm)"
        head = "ダウンロードした時刻：2024/01/15 10:00:00\n\n" + ",甲" * 9 + "\n年月日"
        head += "".join(f",{name}" * 3 for name in names) + "\n," + ",品質情報,均質番号," * 3
        rows = [
            f"{end - pd.Timedelta('24h'):%Y/%m/%d}"
            + "".join(f",{mm * share[m]:.3f},8,1" for m in (1440, 10, 60))
            for end, mm in days.items()
        ]
        path.write_text("\n".join([head[:-1], *rows]), encoding="cp932")
    total = gumbel(maxima(days, 1))
    summary, _ = storm("block", path, "--time-step 10min --distribution gumbel")
    assert_allclose([summary["total_mm"], summary["peak_mm"]], [total, total * share[10]], 1e-3)
    assert [part["return_period"] for part in summary["parts"]] == pytest.approx([100], rel=0.02)
    summary, _ = storm("block", path, "--duration 3h --distribution gumbel")
    assert summary["total_mm"] == pytest.approx(total * 180 / 240 * 1500 / 1440, rel=1e-3)


def test_a_total_from_elsewhere_is_checked_against_the_gauge(storm, hourly, tmp_path):
    summary, said = storm("block", hourly[0], TALBOT, "--total 900")
    assert summary["return_period"] is None and "At Upper" in said and "too severe" in said
    assert "&gt; 1,000" in (tmp_path / "out/report.html").read_text("utf-8")
    assert "too mild" in storm("block", hourly[0], TALBOT, "--total 30")[1]


def test_unrealistic_storms_are_rejected_and_stay_rejected(storm, hourly, tmp_path):
    path, rain = hourly
    storm("stretch", path, "--distribution gumbel --max-ratio 1.7 --reject-above 200")
    rows, verdicts = (table(tmp_path / f"out/{name}.csv") for name in ("hyetograph", "stretch"))
    storms = rows.pivot(index="end_h", columns="member", values="rain_mm")
    is_rare = np.zeros(len(verdicts), dtype=bool)
    for hours in (1, 3, 6, 12):
        yearly = maxima(rain, hours)
        is_rare |= storms.rolling(hours).sum().max() > max(gumbel(yearly, 200), yearly.max())
    is_far = (verdicts.ratio > 1.7).to_numpy()
    assert (is_rare & ~is_far).any() and is_far.any() and verdicts.kept.any()
    assert verdicts.kept.tolist() == (~is_rare & ~is_far).tolist()
    assert verdicts.kept.tolist() == rows.groupby("member").kept.all().tolist()
    assert verdicts.reason[is_far].str.contains("above 1.7").all()
    kept = verdicts.member[verdicts.kept]
    assert stations(tmp_path / "out") == {f"RAIN{n}" for n in kept}

    storm("effective", tmp_path / "out", out="net")
    names = {f"EFFECTIVE{kind}{n}" for n in kept for kind in ("", "_PRINTED")}
    assert stations(tmp_path / "net") == names
    storm("effective", tmp_path / "out", "--keep-rejected", out="net")
    assert len(stations(tmp_path / "net")) == 2 * len(verdicts)


def test_with_every_storm_rejected_no_earlier_model_file_is_left(storm, hourly, tmp_path):
    storm("stretch", hourly[0], "--total 2000 --keep-rejected")
    assert len(stations(tmp_path / "out")) == 12
    assert "Every storm is rejected" in storm("stretch", hourly[0], "--total 2000")[1]
    assert not (tmp_path / "out/swmm.dat").exists()


def test_an_ensemble_unlike_the_events_is_warned_of(storm, hourly):
    summary, said = storm("random", hourly[0], "--sd 0 --members 2")
    assert_allclose([row["storm_share"] for row in summary["shape"]], np.array([1, 3, 6, 12]) / 24)
    assert "over 20%" in said


def test_persistence_is_scaled_until_storms_are_as_concentrated_as_the_events():
    rng = np.random.default_rng(0)
    bells = np.exp(-(((np.arange(24) - rng.uniform(6, 18, (40, 1))) / 4) ** 2))
    rain = bells * rng.gamma(1.5, 1, (40, 24))
    events, allocation = Events(rain, np.zeros(40, "M8[s]"), 40), rf.Allocation(200, 24)

    def miss(persistence):
        share = median_peak_share(rain)
        made = rf.random_storms(200, allocation, persistence=persistence, peak_share=share)
        ours, theirs = (
            [(f.rolling(h).sum().max() / f.sum()).median() for h in (1, 3, 6, 12)]
            for f in (pd.DataFrame(made.rain_mm.T), pd.DataFrame(rain.T))
        )
        return np.abs(np.divide(ours, theirs) - 1).max()

    assert (
        miss(fit_persistence_to_shape(events, allocation)) < 0.2 < miss(rf.Persistence.fit(events))
    )


@pytest.mark.parametrize(("total", "is_warned_of"), [(30, True), (85, False)])
def test_a_total_far_from_the_formulas_own_gives_a_warning(storm, total, is_warned_of):
    assert ("own total is 81 mm" in storm("block", TALBOT, f"--total {total}")[1]) == is_warned_of


def test_the_summary_says_that_values_are_means_over_members(storm, cli, tmp_path):
    storm("random --total 200 --members 3")
    said = cli("storm effective", tmp_path / "out", "--out", tmp_path / "effective")
    assert "means over 3 members" in said.out


def test_jmas_daily_maxima_are_known_to_be_of_fixed_days(storm, tmp_path):
    days = pd.DataFrame(index=pd.date_range("2001-01-01", "2012-12-31"))
    days[DAY] = np.random.default_rng(1).gamma(0.3, 25, len(days)).round()
    (path := tmp_path / "data.csv").write_text(download(days, 31, DAY), "cp932")
    assert "1d maxima are over fixed clock intervals" in storm("block", path, TALBOT)[1]


def test_a_monthly_files_coverage_counts_its_missing_months(tmp_path):
    days = DAYS.copy()
    days.loc["2020-06":"2020-08"] = np.nan
    (path := tmp_path / "data.csv").write_text(download(days, 31, DAY), "cp932")
    coverage = describe_gauges(rf.read_gauges(path)).coverage.item()
    assert coverage == pytest.approx((2 + 274 / 366) / 3)
