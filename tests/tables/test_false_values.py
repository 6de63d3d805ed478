"""Values that are not a gauge's rain: zeros, codes, flagged values, long totals and sums."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import radarflood as rf
from tests.tables.samples import HOURLY, assert_rain, daily, showers, to_csv

DAYS = daily("2015", "2018-12-31")


def series(rain):
    return rain.rename("rain").rename_axis("date").to_csv()


def test_zeros_for_lost_years_among_maxima(read, warned):
    text = "year,24h\n2001,120\n2002,0\n2003,95.5\n2004,0\n2005,210\n"
    assert rf.gauge_maxima(read(text)).used.values.tolist() == [[True, False, True, False, True]]
    assert "zeros instead of rain" in warned[0] and "2002, 2004" in warned[0]
    assert read("year,24h\n2001,4\n2002,0\n2003,1.5\n2004,12\n").count() == 4  # A desert.


def test_a_year_of_zeros_in_a_wet_place(read, warned):
    rain = read(series(DAYS.where(DAYS.index.year != 2016, 0)))
    assert rf.gauge_maxima(rain, ["1d"]).used.values.tolist() == [[True, False, True, True]]
    assert warned[0].endswith("wet: 2016.")
    assert (
        read(series(DAYS.where(DAYS.index.day_of_year + DAYS.index.year % 2 == 1, 0))).count()
        == 1461
    )


@pytest.mark.parametrize("storm", [80, 180])
def test_a_code_that_recurs_is_missing(read, warned, storm):
    true, is_code = DAYS.clip(upper=60), np.arange(1461) % 100 == 7
    true.iloc[500] = storm
    text = series(true.mask(is_code, 99.9))
    assert_rain(read(text), true.mask(is_code), "24h")
    assert "99.9 occurs 15 times" in warned[0] and "line 9" in warned[0]
    assert (read(text, missing=[-1]) == 99.9).sum() == 15
    assert read(text, missing=[99.9]).max() == storm and "occurs" not in warned[0]


def test_any_other_largest_value_that_recurs_is_named_and_kept(read, warned):
    assert read(series(DAYS.clip(upper=40))).max() == 40
    assert "40 recurs exactly" in warned[0]
    read(series(DAYS.round()))
    assert warned == [""]


def flagged(heading, usual, flag, value="value"):
    rows = (
        [end, *((88, flag) if n == 20 else (x, usual))] for n, (end, x) in enumerate(HOURLY.items())
    )
    return to_csv(["time", value, heading], *rows)


@pytest.mark.parametrize("column", [False, True])
@pytest.mark.parametrize(
    "case",
    [
        ("quality", "Good", "Suspect", "value"),
        ("Total Rain Flag", "", "A", "Total Rain (mm)"),
        ("品質情報", 8, 2, "雨量"),
    ],
)
def test_doubtful_values_are_left_out_and_counted(read, warned, case, column):
    options = {"column": case[3]} if column else {}
    assert read(flagged(*case), **options).max() == 52 and "1 value is doubtful" in warned[0]
    assert read(flagged(*case), quality=[8, 2], **options).max() == 88


def test_a_large_value_with_an_unknown_flag_is_named(read, warned):
    assert read(flagged("flag", "G", "Z")).max() == 88
    assert "meaning is not known: 88 (" in warned[0]


def test_a_flag_belongs_to_its_own_column(read):
    text = "date,A,品質情報,B,品質情報,temp,temp_flag\n"
    text += "2018-07-01,1,2,3,8,20,bad\n2018-07-02,5,8,7,2,20,\n"
    assert_allclose(read(text), [[np.nan, 3], [5, np.nan]])


@pytest.mark.parametrize("has_hours", [False, True])
def test_a_total_of_twelve_hours_among_hours(read, warned, has_hours):
    rows = [
        [end, 1, x] for n, (end, x) in enumerate(HOURLY.items()) if has_hours or not 66 < n < 79
    ]
    rows.append([HOURLY.index[78], 12, HOURLY[67:79].sum()])
    rain = read(to_csv(["ob_end_time", "ob_hour_count", "prcp_amt"], *rows))
    is_lost = np.isin(np.arange(144), range(67, 79)) & (not has_hours)
    assert_rain(rain, HOURLY.mask(is_lost))
    assert ("cover several steps" in warned[0]) != has_hours


NETWORK = pd.DataFrame(
    {name: showers(90, n) for n, name in enumerate("ABC")}, DAYS.index[:90].rename("date")
)


@pytest.mark.parametrize(
    "more",
    [
        {
            "合計": NETWORK.sum(axis=1),
            "平均": NETWORK.mean(axis=1).round(),
            "Max": NETWORK.max(axis=1),
        },
        {"合計雨量": NETWORK.sum(axis=1)},
        {"全体": NETWORK.sum(axis=1), "X": NETWORK.mean(axis=1).round(1)},
        {"BC": NETWORK.B + NETWORK.C},
    ],
    ids=["named", "headed as rain", "unnamed", "subtotal"],
)
def test_sums_and_means_of_gauges_are_no_gauges(read, warned, more):
    table = NETWORK.assign(**more)
    assert_allclose(read(table.to_csv()), NETWORK)
    assert all(f"{name} is computed from" in warned[0] for name in more)
    assert_allclose(read(table.to_csv(), select=list(table)), table)
    long = table.stack().rename_axis(["date", "station"]).rename("rain")
    assert_allclose(read(long.to_csv()), NETWORK)


def test_gauges_that_are_multiples_of_each_other_are_kept(read, warned):
    table = pd.DataFrame({name: NETWORK.A * n for n, name in enumerate("ABC", 1)})
    assert_allclose(read(table.to_csv()), table)
    assert "C equals the sum of A, B" in warned[0]
