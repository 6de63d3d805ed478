"""JMA's maxima by day, five days, ten days and month, against pandas on synthetic days."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import radarflood as rf
from radarflood import RadarfloodError

TOTAL, DAY, HOUR, TEN = "降水量の合計", "日降水量の最大", "1時間降水量の最大", "10分間降水量の最大"
_rain = np.random.default_rng(1).gamma(0.3, 15, 1096).round()
DAYS = pd.DataFrame(
    {TOTAL: _rain, DAY: _rain, HOUR: _rain / 2, TEN: _rain / 4},
    pd.date_range("2019-01-01", "2021-12-31"),
)


def download(days, period, *elements, split=False):
    """``period`` is 1, 5 or 10 days, or 31 for a month."""
    part = np.minimum((days.index.day - 1) // period, {1: 30, 5: 5, 10: 2, 31: 0}[period])
    date, names = (
        ("{0.year},{0.month},{0.day}", "年,月,日") if split else ("{0:%Y/%m/%d}", "年月日")
    )
    if period == 31:
        date, names = ("{0.year},{0.month}", "年,月") if split else ("{0.year}/{0.month}", "年月")
    above = blank = "," * names.count(",")
    if period in (5, 10):
        above, blank = f"集計開始{blank},集計終了{blank}", f"{blank},{blank}"
        date, names = f"{date},{date.replace('{0', '{1')}", f"{names},{names}"
    lines = [
        "ダウンロードした時刻：2024/01/15 10:00:00\n",
        above + ",甲,甲" * len(elements),
        names + "".join(f",{name}(mm)" * 2 for name in elements),
        blank + ",,品質情報" * len(elements),
    ]
    for _, rows in days.groupby([days.index.year, days.index.month, part]):
        values = (rows[e].sum() if e == TOTAL else rows[e].max() for e in elements)
        cells = "".join(",,1" if np.isnan(value) else f",{value},8" for value in values)
        lines.append(date.format(*rows.index[[0, -1]]) + cells)
    return "\n".join(lines)


def yearly(days, *elements):
    return days.groupby(days.index.year)[list(elements)].max()


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("period", [5, 10, 31])
def test_maxima_by_period_with_their_coverage(read, period, split):
    days = DAYS.copy()
    days.loc["2020-06":"2020-08"] = np.nan
    text = download(days, period, TOTAL, DAY, HOUR, split=split)
    maxima = rf.gauge_maxima(read(text, code="cp932"), ["1h", "1d"], sliding_factor=1.1).squeeze()
    assert_allclose(maxima.depth_mm, yearly(days, HOUR, DAY) * [1, 1.1])
    assert_allclose(maxima.coverage, [1, 274 / 366, 1])
    assert maxima.used.values.tolist() == [True, False, True]


@pytest.mark.parametrize(("period", "kind"), [(5, "five-day"), (10, "ten-day"), (31, "monthly")])
@pytest.mark.parametrize("step", [None, "1d"])
def test_totals_of_several_days_are_refused(read, period, kind, step):
    with pytest.raises(RadarfloodError, match=f"{kind} totals.*Download"):
        read(download(DAYS[:200], period, TOTAL, split=True), step=step)


def test_daily_totals_keep_their_maxima_beside_them(read):
    rain = read(download(DAYS, 1, TOTAL, TEN))
    assert rain.dims == ("time", "station")
    assert_array_equal(rain.squeeze(), DAYS[TOTAL])
    maxima = rf.gauge_maxima(rain, ["10min", "1d", "2d"]).squeeze()
    assert_allclose(
        maxima.depth_mm, yearly(DAYS.assign(two=DAYS[DAY].rolling(2).sum()), TEN, DAY, "two")
    )
    assert maxima.end_time.isnull().all("year").values.tolist() == [True, False, False]
    moved = rf.gauge_maxima(rain, ["10min"], year_start=4).sel(year=2019)
    assert moved.depth_mm.item() == DAYS.loc["2019-04":"2020-03", TEN].max()


def test_maxima_extend_beyond_a_series_in_another_file(read):
    rain = read(download(DAYS.loc["2020"], 1, TOTAL), download(DAYS, 31, HOUR))
    expected = yearly(DAYS, HOUR, DAY).to_numpy(copy=True)
    expected[[0, 2], 1] = np.nan
    assert_allclose(rf.gauge_maxima(rain, ["1h", "1d"]).depth_mm.squeeze(), expected)


def test_a_duration_that_starts_late_has_no_maximum_in_that_year(read):
    days = DAYS.copy()
    days.loc[:"2019-10", TEN] = np.nan
    rain = read(download(days, 31, HOUR, TEN))
    with pytest.warns(rf.RadarfloodWarning, match="for 10min.*2019"):
        maxima = rf.gauge_maxima(rain).sel(year=2019).squeeze()
    assert maxima.used and maxima.depth_mm.isnull().values.tolist() == [True, False]
    assert not rf.gauge_maxima(rain, ["10min"]).used[0, 0]


def test_a_missing_month_in_the_wet_season_is_marked(read):
    days = DAYS.copy()
    days.loc[["2019-07-07", "2021-07-07"], HOUR] = 99
    days.loc["2020-07"] = np.nan
    maxima = rf.gauge_maxima(read(download(days, 31, HOUR))).squeeze()
    assert maxima.wet_season_gap.values.tolist() == [False, True, False]


def test_overlaps_count_once_and_a_partly_selected_period_is_dropped(read):
    monthly = download(DAYS, 31, HOUR)
    rain = read(monthly, download(DAYS[:400], 1, HOUR), monthly)
    assert_allclose(rain.squeeze(), yearly(DAYS, HOUR)[HOUR])
    assert_allclose(read(monthly, start="2020-01-15", end="2020").observed, [[[335 / 366]]])
    with pytest.raises(RadarfloodError, match="conflict"):
        read(monthly, download(DAYS + 1, 31, HOUR))


def test_sliding_days_are_preferred_to_fixed_ones(read):
    days = DAYS.assign(**{"24時間降水量の最大": DAYS[DAY] + 5})
    text = download(days, 31, DAY, "24時間降水量の最大")
    assert read(text).max() == DAYS[DAY].max() + 5
    assert read(text, column=f"{DAY}(mm)").max() == DAYS[DAY].max()
    assert read(text, column=DAY).max() == DAYS[DAY].max()


@pytest.mark.parametrize("durations", [None, ["24h", "48h"], ["1h", "1d", "2d"]])
def test_sliding_days_are_preferred_to_daily_totals(read, durations):
    sliding = "24時間降水量の最大"
    days = DAYS.assign(**{sliding: DAYS[DAY] * 1.2, "two": DAYS[DAY].rolling(2).sum()})
    days.loc["2020", sliding] = np.nan
    maxima = rf.gauge_maxima(read(download(days, 1, TOTAL, HOUR, sliding)), durations).squeeze()
    assert_allclose(maxima.depth_mm.sel(duration=24), yearly(days, DAY, sliding).max(axis=1))
    assert_allclose(maxima.depth_mm.sel(duration=48), yearly(days, "two", sliding).max(axis=1))
    scaled = rf.gauge_maxima(read(download(days, 1, TOTAL, HOUR, sliding)), ["1d"], 0.9, 1, 1.1)
    assert_allclose(scaled.depth_mm.squeeze(), 1.1 * yearly(days, DAY).max(axis=1))
    assert maxima.used.all()


SLIDING = "24時間降水量の最大"
WITH_GAP = DAYS.assign(**{SLIDING: DAYS[DAY] * 1.2})
WITH_GAP.loc["2020-07"] = np.nan
SYNTHETIC = pd.DataFrame({"A": WITH_GAP[TOTAL], "synthetic": True}).rename_axis("date")


@pytest.mark.parametrize(
    ("text", "durations", "columns"),
    [
        (download(WITH_GAP, 1, TOTAL, TEN, SLIDING), ["10min", "1d"], [TEN, SLIDING]),
        (download(WITH_GAP, 31, HOUR, DAY), ["1h", "1d"], [HOUR, DAY]),
        (yearly(WITH_GAP, DAY).rename_axis("year").to_csv(header=["24h"]), ["1d"], [DAY]),
        (SYNTHETIC.to_csv(), ["1d"], [TOTAL]),
    ],
    ids=["series with reported maxima", "reported by month", "annual maxima", "synthetic"],
)
def test_the_rain_gives_the_same_maxima_after_netcdf(read, tmp_path, text, durations, columns):
    rain = read(text)
    assert not any(each.encoding for each in (rain, *rain.coords.values()))
    rain.to_netcdf(tmp_path / "rain.nc")
    loaded = xr.load_dataarray(tmp_path / "rain.nc")
    maxima = rf.gauge_maxima(loaded, durations)
    assert_allclose(maxima.depth_mm[0], yearly(WITH_GAP, *columns))
    xr.testing.assert_identical(maxima, rf.gauge_maxima(rain, durations))
    xr.testing.assert_identical(
        *(rf.gauge_maxima(each, sliding_factor=1.1) for each in (loaded, rain))
    )
