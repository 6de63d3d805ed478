import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood import RadarfloodError, RadarfloodWarning
from radarflood.archive import block_runner
from tests.grids import box, cells_box, make_rain, study_files, table

BASIN = cells_box(7, 8)


def smooth(steps=300):
    """Wide storms, so that no cell looks like a spike."""
    random = np.random.default_rng(0)
    strength = random.exponential(8, (steps, 1, 1)) * (random.random((steps, 1, 1)) < 0.2)
    return (strength * random.uniform(0.6, 1, (steps, 7, 8))).round(1)


def scan(values, basin=BASIN, **options):
    return rf.annual_maxima(make_rain(values), basin, durations=["1h", "6h"], **options)


def assert_same_but_for_flags(*maxima):
    """The flags list the exclusions, which only one of the scans has."""
    xr.testing.assert_identical(*(each.assign_attrs(findings="") for each in maxima))


def test_a_spike_is_listed_and_once_excluded_the_clean_result_returns(cli, tmp_path):
    values = smooth()
    clean, dry = scan(values), np.flatnonzero(values.sum(axis=(1, 2)) == 0)[40]
    assert rf.list_suspects(clean).empty
    values[dry, 2, 5] = 250
    files = *study_files(tmp_path, make_rain(values)), "--durations 1h,6h --out", tmp_path / "out"
    assert "spike: 1" in cli("dad", *files).err
    (found,) = table(tmp_path / "out/suspects.csv").itertuples()
    assert (found.kind, found.depth_mm) == ("spike", 250)
    assert pd.Timestamp(found.end_time) == pd.Timestamp(
        make_rain(values).time.values[dry], tz="UTC"
    )

    assert "spike: 1" in cli("envelope", tmp_path / "out", "--out", tmp_path / "again").err
    assert table(tmp_path / "again/suspects.csv").depth_mm.tolist() == [250]

    # Into the same folder, whose finished blocks still hold the spike.
    assert "looks false" not in cli("dad", *files, "--exclude", tmp_path / "out/suspects.csv").err
    assert_allclose(table(tmp_path / "out/dad_maxima.csv").depth_mm, clean.depth_mm.values.ravel())
    assert "looks false" not in cli("dad", tmp_path / "out/run.json", "--out", tmp_path / "x").err
    cli("envelope", tmp_path / "out", "--out", tmp_path / "last")
    assert f"{found.lon:.4f}" in (tmp_path / "last/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("carry", ["netcdf", "merge", "selection"])
def test_saved_merged_or_selected_maxima_give_the_same_results(carry, tmp_path):
    values = smooth(12 * 365)
    values[100, 2, 5] = 900
    maxima = rf.annual_maxima(make_rain(values, "2001-01-02", "24h"), cells_box(7, 8, "旭川"))
    if carry == "netcdf":
        maxima.to_netcdf(tmp_path / "maxima.nc")
        again = xr.load_dataset(tmp_path / "maxima.nc")
    else:
        again = xr.merge([maxima]) if carry == "merge" else maxima.sel(basin=["旭川"])
    assert rf.list_suspects(again)[["basin", "depth_mm"]].values.tolist() == [["旭川", 900]]
    pd.testing.assert_frame_equal(rf.list_suspects(again), rf.list_suspects(maxima))
    xr.testing.assert_identical(rf.record_maxima(again), rf.record_maxima(maxima))
    xr.testing.assert_identical(*(rf.return_levels(each, [100]) for each in (again, maxima)))


def test_maxima_without_their_attributes_do_not_count_as_screened():
    with pytest.raises(RadarfloodError, match="quality control"):
        rf.list_suspects(scan(smooth(9)).drop_attrs())


def test_exceed_takes_the_exclusions_too():
    values = smooth()
    values[100, 2, 5] = 250
    suspects = rf.list_suspects(scan(values))
    with pytest.warns(RadarfloodWarning, match="looks false"):
        before = rf.exceedance_areas(make_rain(values), BASIN, "1h", depths=[200])
    after = rf.exceedance_areas(make_rain(values), BASIN, "1h", depths=[200], exclude=suspects)
    assert (before.area_km2.item(), after.area_km2.item()) == (pytest.approx(1, rel=1e-3), 0)


def test_with_short_steps_a_brief_shower_is_no_spike_but_a_lasting_one_is():
    values = np.zeros((48, 7, 8))
    values[20, 1, 1], values[20:24, 5, 5] = 6, [4, 5, 4, 5]
    maxima = rf.annual_maxima(make_rain(values, step="5min"), BASIN, durations="1h")
    assert rf.list_suspects(maxima).depth_mm.tolist() == [5, 5, 4, 4]


def test_the_edge_of_a_storm_outside_the_basin_is_no_spike():
    values = smooth()
    values[100] = 0
    values[100, 3:5, 3:5] = 90
    assert rf.list_suspects(scan(values, cells_box(4, 4))).empty


@pytest.mark.parametrize("block_steps", [2200, 7])
def test_a_stuck_field_and_a_hot_cell_are_found_wherever_blocks_end(monkeypatch, block_steps):
    monkeypatch.setattr(block_runner, "BLOCK_STEPS", block_steps)
    values = smooth()
    values[:, 4, 1] *= 3
    wettest = values[:200].sum(axis=(1, 2)).argmax()
    values[wettest : wettest + 10] = values[wettest]
    suspects = rf.list_suspects(scan(values))
    assert suspects.kind.value_counts().to_dict() == {"stuck": 9, "hot cell": 1}
    assert suspects.depth_mm.max() == pytest.approx(values[:, 4, 1].sum(), abs=0.01)
    values_left = values.copy()
    values_left[:, 4, 1] = values_left[wettest + 1 : wettest + 10] = np.nan
    assert_same_but_for_flags(scan(values, exclude=suspects), scan(values_left))


def test_a_period_is_excluded_as_start_and_end_would_choose_it(tmp_path):
    (tmp_path / "x.csv").write_text(
        "start,end\n2020-07-02,2020-07-03\n2020-07-05 18:00 JST,2020-07-05 10:00\n"
    )
    values = smooth()
    values_left = values.copy()
    values_left[24:72] = values_left[104:106] = np.nan
    assert_same_but_for_flags(scan(values, exclude=tmp_path / "x.csv"), scan(values_left))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("when,where\n1,2", "has the columns when, where"),
        ("start,end,x,y\n2020,2020,1,2", "lon and lat for one cell"),
        ("start,end\n2020-07-03,2020-07-01", "line 2: the end"),
        ("start,end\nsoon,2020", "line 2: start is 'soon'"),
        ("start,end,lon,lat\n2020,2020,10,", "Give both in degrees"),
        ("end_time,kind\n2020-07-02 01:00,spike", "needs its lon and lat"),
    ],
)
def test_a_wrong_table_is_refused(tmp_path, text, words):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(RadarfloodError, match=words):
        scan(smooth(9), exclude=tmp_path / "x.csv")


def test_a_row_that_excludes_nothing_is_warned_of():
    rows = pd.DataFrame({"start": ["2020"], "end": "2020", "lon": 135, "lat": 35})
    with pytest.warns(RadarfloodWarning, match="exclude nothing"):
        scan(smooth(9), exclude=rows)


def test_the_ahr_flood_raises_no_suspect(data):
    rain = rf.open_archive(data / "radklim-2021/nw_jul21.nc", units="mm")
    maxima = rf.annual_maxima(rain, rf.read_basins(data / "radklim-2021/area.geojson"))
    assert rf.list_suspects(maxima).empty


def test_joined_maxima_of_two_scans_do_not_hide_the_second_ones_suspects():
    parts = [scan(smooth()), scan(smooth(), cells_box(3, 3).set_axis(["small"]))]
    with pytest.raises(RadarfloodError, match="quality control for small"):
        rf.list_suspects(xr.concat([each.isel(area=[0]) for each in parts], "basin"))


def test_a_point_on_an_edge_excludes_the_cell_to_its_west():
    axes = {"time": pd.date_range("2020-07-01", periods=3, freq="h"), "lat": [35.125, 35.375]}
    rain = xr.DataArray(np.ones((3, 2, 2)) * [9, 1], axes | {"lon": [135.375, 135.625]})
    rows = pd.DataFrame({"start": "2020", "end": "2020", "lon": 135.5, "lat": [35.1, 35.4]})
    basin = box(135.25, 35, 135.75, 35.5)
    maxima = rf.annual_maxima(rain.assign_attrs(units="mm"), basin, durations="1h", exclude=rows)
    assert maxima.depth_mm.max() == pytest.approx(1)
