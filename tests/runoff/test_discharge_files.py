"""Reading discharge, and telling it from water levels and from a dam's release."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import radarflood as rf
from tests.grids import table
from tests.runoff.basins import record

FLOW = [10.0, 30.0, 90.0, 60.0, 40.0, 20.0]
HOURS = pd.date_range("2020-07-01 01:00", periods=6, freq="h", name="time")


def write(folder, columns, name="flow.csv"):
    pd.DataFrame(columns, HOURS).to_csv(folder / name)
    return folder / name


def dam_table(floods):
    """Write a record as MLIT's 任意期間ダム諸量検索 does, with hours from 1 to 24."""
    names = ["流域平均雨量", "貯水量", "流入量", "放流量", "貯水率"]
    lines = [
        "任意期間ダム諸量検索結果",
        "水系名,甲川",
        "河川名,甲川",
        "観測所名,甲ダム",
        "観測所記号,1368080700010",
    ]
    lines += ["#", "#年月日,時刻," + ",".join(f"{name},{name}属性" for name in names)]
    for time, rain, flow in floods.itertuples():
        day = time - pd.Timedelta(hours=1)
        stamp = f"{day.year}/{day.month}/{day.day},{day.hour + 1:02}:00"
        lines.append(f"{stamp},{rain}, ,11320, ,{flow}, ,23.60, ,0.4, ")
    return "\r\n".join(lines).encode("cp932")


@pytest.mark.parametrize(
    ("heading", "factor"),
    [("discharge_m3s", 1), ("流量(m3/s)", 1), ("Q (l/s)", 1e-3), ("flow_cfs", 0.3048**3), ("x", 1)],
)
def test_the_units_are_read_from_the_heading(tmp_path, heading, factor):
    flow = rf.read_discharge(write(tmp_path, {heading: FLOW}), timezone="+09:00")
    assert_allclose(flow, np.multiply(FLOW, factor), 1e-5)
    assert flow["time"][0] == np.datetime64("2020-06-30T16:00")


def test_units_come_from_a_title_but_not_from_another_column(tmp_path):
    path = write(tmp_path, {"流入量": FLOW, "取水量(m3/h)": 5})
    assert rf.read_discharge(path).values.tolist() == FLOW
    rows = write(tmp_path, {"flow": FLOW}).read_text()
    path.write_text(f"Units: l/s\n{rows}")
    assert_allclose(rf.read_discharge(path), np.divide(FLOW, 1000))
    path.write_text(f"Units: ML/day\n{rows}")
    with pytest.raises(rf.RadarfloodError, match="not those of a discharge"):
        rf.read_discharge(path)


def test_the_inflow_is_read_among_a_dams_columns(tmp_path):
    columns = {"貯水位(m)": 300.0, "雨量(mm)": 2.0, "放流量(m3/s)": 5.0, "流入量(m3/s)": FLOW}
    assert rf.read_discharge(write(tmp_path, columns)).values.tolist() == FLOW


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"水位(m)": FLOW}, "water levels"),
        ({"rain_mm": 1, "stage": FLOW}, "no column of discharge|water levels"),
        ({"water_levels": FLOW}, "water levels"),
        ({"discharge (m)": FLOW}, "not those of a discharge"),
        ({"discharge A": FLOW, "discharge B": FLOW}, "could each be"),
        ({"discharge": FLOW, "tributary inflow": FLOW}, "could each be"),
        ({"貯水位": 300, "放流量": FLOW}, "no column of discharge or inflow"),
        ({"貯水量": FLOW}, "no column"),
        ({"flow velocity": FLOW}, "no column"),
        ({"discharge": np.nan}, "no values"),
    ],
)
def test_what_is_no_single_discharge_is_refused(tmp_path, columns, cause):
    with pytest.raises(rf.RadarfloodError, match=cause):
        rf.read_discharge(write(tmp_path, columns))


@pytest.mark.parametrize("false", [-9999, 9999, 32767, 5000, 0])
def test_codes_and_lone_spikes_count_as_missing(tmp_path, false):
    with pytest.warns(rf.RadarfloodWarning, match=str(false)):
        flow = rf.read_discharge(write(tmp_path, {"discharge": [*FLOW[:4], false, 20]}))
    assert_allclose(flow, [*FLOW[:4], np.nan, 20])


def test_files_may_repeat_a_value_but_not_contradict_it(tmp_path):
    files = [write(tmp_path, {"discharge": FLOW}, name) for name in ("a.csv", "b.csv")]
    assert rf.read_discharge(files).values.tolist() == FLOW
    with pytest.raises(rf.RadarfloodError, match="different values for one time"):
        rf.read_discharge([*files, write(tmp_path, {"discharge": FLOW[::-1]})])


def test_mlits_calendar_of_discharge(data, tmp_path):
    path = data / "mlit/hourly-discharge-200401.dat"
    text, flow = path.read_text(encoding="utf-8"), rf.read_discharge(path)
    days = [line.split(",") for line in text.splitlines() if line.startswith("2004/")]
    assert flow.values.tolist() == [float(value) for day in days for value in day[1:49:2]]
    assert flow["time"][0] == np.datetime64("2003-12-31T16:00")
    for other, cause in {"水位": "water levels", "雨量": "no column", "気温": "no column"}.items():
        (tmp_path / "other.dat").write_text(text.replace("流量", other), encoding="cp932")
        with pytest.raises(rf.RadarfloodError, match=cause):
            rf.read_discharge(tmp_path / "other.dat")


def test_mlits_dam_table_is_a_whole_record(cli, tmp_path):
    floods = record(3)
    (tmp_path / "dam.dat").write_bytes(dam_table(floods))
    said = cli("flood calibrate", tmp_path / "dam.dat", "--area 180 --out", tmp_path / "out")
    largest = table(tmp_path / "out/floods.csv").iloc[0]
    assert largest["observed_m3s"] == floods["discharge_m3s"].max()
    assert largest["peak_time"] == f"{floods['discharge_m3s'].idxmax().isoformat()}+09:00"
    assert abs(largest["computed_error"]) < 0.01 and "甲ダム" in said.out
