"""Made-up rain, and its rows in the layouts that offices keep."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal

# Six days of hours from 3 July 2018. The peak is the hour that ends at midnight on the 5th.
HOURS = np.zeros(144)
HOURS[65:81] = [5, 9, 14, 22, 31, 38, 52, 44, 30, 21, 16, 12, 9, 6, 4, 2]
DATES = [date(2018, 7, 3) + timedelta(n) for n in range(6)]
BY_DAY = list(zip(DATES, HOURS.reshape(6, 24).tolist(), strict=True))
HOURLY = pd.Series(HOURS, pd.date_range("2018-07-03 01:00", periods=144, freq="h"))
CLOCK_HOURS = [f"{hour}時" for hour in range(1, 25)]


def showers(count, seed=0):
    random = np.random.default_rng(seed)
    return (random.gamma(0.7, 14, count) * (random.random(count) < 0.35)).round(1)


def daily(first, last, seed=0):
    """Return daily rain by the date on which it fell."""
    days = pd.date_range(first, last)
    return pd.Series(showers(len(days), seed), days)


def to_csv(*rows):
    return "".join(
        ",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows
    )


def year_table(rain, year, months=range(1, 13), filler=None, label="{}月"):
    """Return the rows of a 日雨量年表. Months after December are the next year's."""
    depths = {(day.year, day.month, day.day): depth for day, depth in rain.items()}
    keys = [(year + (month < months[0]), month) for month in months]
    rows = ([day, *(depths.get((*key, day), filler) for key in keys)] for day in range(1, 32))
    return [["日", *map(label.format, months)], *rows]


def assert_rain(rain, expected, later="0h"):
    """Compare a gauge with depths by local time. Each interval ends ``later`` than its index."""
    ends = pd.DatetimeIndex(rain.time).tz_localize("UTC").tz_convert(rain.timezone)
    assert_array_equal(ends.tz_localize(None), expected.index + pd.Timedelta(later))
    assert_allclose(rain.squeeze(), expected)


def facts(rain):
    """Return each fact of the description as "value (source)", in English."""
    found = {}
    for row in json.loads(rain.attrs["reading"]):
        text = f"{row['value']['en']} ({row['source']['en']})"
        found[row["fact"]["en"]] = " ".join(filter(None, [found.get(row["fact"]["en"]), text]))
    return found
