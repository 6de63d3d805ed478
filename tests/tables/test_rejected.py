"""Only the missing and rejected values of the chosen period are counted."""

import pytest

DAILY = "date,A\n2019-12-30,NA\n2019-12-31,NA\n2020-01-01,3\n2020-01-02,0\n2020-01-03,5#\n"
ANNUAL = "year,24h\n2001,NA\n2002,120\n2003,95\n2004,NA\n2005,140\n"


@pytest.mark.parametrize(
    ("table", "period", "counts"),
    [
        (DAILY, {}, "1 value is doubtful, 2 values are missing"),
        (DAILY, {"start": "2020"}, "1 value is doubtful"),
        (DAILY, {"start": "2019-12-31", "end": "2020-01-02"}, "1 value is missing"),
        (DAILY, {"start": "2020", "end": "2020-01-02"}, None),
        (ANNUAL, {}, "2 values are missing"),
        (ANNUAL, {"start": "2002"}, "1 value is missing"),
        (ANNUAL, {"start": "2002", "end": "2003"}, None),
    ],
)
def test_the_counts_are_those_of_the_period(read, warned, table, period, counts):
    read(table, **period)
    assert warned == [f"In the gauge files, {counts}. Such values count as gaps." if counts else ""]
