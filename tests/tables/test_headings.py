"""Headings and label columns that could be read in two ways."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from radarflood import RadarfloodError


def table(headings, step="D"):
    times = pd.date_range("2020-07-01", periods=4, freq=step)
    count = headings.count(",") + 1
    rows = (
        f"{time}{f',{value}' * count}" for time, value in zip(times, (0, 6, 1.5, 0), strict=True)
    )
    return "\n".join([f"time,{headings}", *rows])


@pytest.mark.parametrize(
    ("headings", "mm"),
    [
        ("GaugeIn,GaugeOut", 6),
        ("RainIn,RainOut", 6),
        ("dam_in,dam_out", 6),
        ("Dam In", 6),
        ("North Inch", 6),
        ("rain_in", 152.4),
        ("Alder_in", 152.4),
        ("PrecipitationIn", 152.4),
    ],
)
def test_units_from_a_bare_word_are_warned_of(read, warned, headings, mm):
    assert_allclose(read(table(headings)).max("time"), mm)
    assert "may or may not be its units" in warned[0]
    assert read(table(headings), units="cm").max() == 60 and "units" not in warned[0]


@pytest.mark.parametrize("heading", ["precip_mmh", "rain_mmph", "rain mm h-1", "RainRate (mm/h)"])
def test_rates_with_a_time_base(read, heading):
    assert_allclose(read(table(heading, "10min")).max(), 1)


@pytest.mark.parametrize("heading", ["RainRate", "rain intensity", "降雨強度", "rain_rate_mm"])
def test_rates_without_a_time_base(read, warned, heading):
    with pytest.raises(RadarfloodError, match="`units=mm/h`"):
        read(table(heading, "10min"))
    assert_allclose(read(table(heading, "10min"), units="mm/h").max(), 1)
    assert read(table(heading, "h")).max() == 6 and "is a rate" not in warned[0]
    assert read(table(heading, "3h")).max() == 6 and "is a rate" in warned[0]
    assert read(table(f"rain,{heading}", "10min")).station.item() == "rain"


@pytest.mark.parametrize(
    "headings",
    ["StateLine,HighLevel,FlagPond,BlackRain", "McRain,Alder", "WindRiver,Alder", "Alder,Location"],
)
def test_names_of_gauges(read, headings):
    assert read(table(headings)).station.values.tolist() == headings.split(",")


@pytest.mark.parametrize(
    "headings", ["DailyRain,Battery", "Alder,WindSpeed,RiverLevel,OutsideTemp,DewPoint"]
)
def test_camel_case_quantities_are_not_gauges(read, headings):
    assert read(table(headings)).station.item() == headings.split(",")[0]


def test_numbered_locations(read):
    text = "date,location,rain\n" + "".join(
        f"2020-07-0{d},{n},{d}\n" for d in (1, 2) for n in (0, 1)
    )
    assert read(text).station.values.tolist() == ["0", "1"]


LONG = "station,date,parameter,value,unit\n" + "".join(
    f"A,2020-07-0{day},rain,{day},in\nB,2020-07-0{day},rain,{day},mm\n"
    f"A,2020-07-0{day},temperature,21,°C\n"
    for day in (1, 2)
)


def test_columns_of_parameters_and_units(read):
    assert_allclose(read(LONG), [[25.4, 1], [50.8, 2]])
    assert_allclose(read(LONG, column="value"), [[25.4, 1], [50.8, 2]])
    with pytest.raises(RadarfloodError, match="parameter lists"):
        read(LONG.replace("rain", "temperature"), column="value")
    with pytest.raises(RadarfloodError, match="°C, which are not units of rain"):
        read(LONG.replace("parameter", "kind"), column="value")


@pytest.mark.parametrize("rest", ["2016", "20160"])
def test_a_truncated_date_is_not_read_as_an_excel_serial(read, rest):
    with pytest.raises(RadarfloodError, match=f"line 4: '{rest}' is not a date"):
        read(f"date,rain\n20160621,1\n20160622,3\n{rest}")
    assert_allclose(read("date,rain\n2016-06-21,1\n2016-06-22,3\n42544,2").squeeze(), [1, 3, 2])
