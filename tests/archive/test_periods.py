"""The time that a field covers: every source of it, and what happens when they disagree."""

import numpy as np
import pandas as pd
import pytest

import radarflood as rf
from radarflood import RadarfloodError
from radarflood.archive.arrays import as_archive
from radarflood.reading.period_labels import find_period_in_label
from tests.archive.fields import (
    HOUR,
    MINUTE,
    ROLLING,
    ascii_grid,
    bounded,
    cube,
    read,
    save,
    stamps,
    tiff,
)
from tests.grids import box
from tests.jma_files import write_gribs

HALVES = stamps(12, step="30min")
ASCII = {"units": "mm", "crs": "EPSG:4326"}


@pytest.mark.parametrize(
    ("label", "minutes"),
    [
        ("RadarOnly_QPE_01H", 60),
        ("Total precipitation (1_Hour Accumulation)", 60),
        ("accumulated over 3 hours", 180),
        ("half-hourly precipitation", 30),
        ("3 hourly rainfall", 180),
        ("three-hour total", 180),
        ("precip6hr", 360),
        ("rain in the last hour", 60),
        ("ERA5 hourly precipitation", 60),
        ("CMIP6 daily precipitation", 1440),
        ("NLDAS-2 hourly rain, level 3 hourly", 60),
        ("2020 hourly rain, v2_hourly", 60),
        ("daily total, 06h to 06h", 1440),
        ("前１時間降水量", 60),
        ("1時間雨量（30分ごと）", 60),
        ("10分間降水量", 10),
        ("日雨量", 1440),
        ("Stundensumme des Niederschlags", 60),
        ("24-Stunden-Summe", 1440),
        ("Niederschlag 5 Minuten", 5),
        ("Tagesniederschlag", 1440),
        ("rain per hour", None),
        ("rain2d", None),
        ("CMIP6_day_pr", None),
        ("sub-daily rain at 06h UTC", None),
        ("rain adjusted with daily gauge data", None),
        ("rain on a 5 min grid, updated every 10 minutes", None),
        ("7月1日雨量、9時30分まで", None),
        ("単位時間雨量", None),
    ],
)
def test_periods_in_words(label, minutes):
    found = find_period_in_label(label)
    assert (found and found.seconds / 60) == minutes


@pytest.mark.parametrize(
    "attrs",
    [
        {"name": "RadarOnly_QPE_01H"},
        {"long_name": "Radar precipitation accumulation 1-hour"},
        {"long_name": "1時間降水量"},
        {"accumulation_period": "PT1H"},
        {"accum_time_sec": 3600},
        {"accumulation_interval": 60.0, "accumulation_interval_units": "minutes"},
        {"cell_methods": "time: sum (comment: 1 hour total)"},
    ],
)
def test_labelled_totals_that_overlap_are_not_added(tmp_path, attrs):
    cube(ROLLING, HALVES, **attrs).to_netcdf(path := tmp_path / "rain.nc")
    found = read(path)
    assert (found.rain.sum(), found.archive.step_h) == (55, 1)
    assert "6 fields overlap" in found.warnings
    assert found.facts["Not used"] == ("overlapping fields (6)", "the time stamps")
    overruled = read(path, step="30min")
    assert overruled.rain.sum() == 110 and "30min is used, as `step` asks" in overruled.warnings


def test_jma_files_converted_by_wgrib2(tmp_path):
    for depth, time in zip(ROLLING, HALVES, strict=True):
        name = f"Z__C_RJTD_{time:%Y%m%d%H%M}00_SRF_GPV_Ggis1km_Prr60lv_ANAL_grib2.nc"
        save(cube([depth], [time], "var0_1_200_surface", units="unit"), tmp_path / name)
    found = read(tmp_path, variable="var0_1_200_surface", units="mm")
    assert found.rain.sum() == 55
    assert found.facts["Period of a value"] == ("1h", "the file's name Prr60lv")


@pytest.mark.parametrize(
    ("name", "attrs"),
    [
        ("rain_1h_2020.nc", {}),
        ("解析雨量.nc", {}),
        ("rain.nc", {"long_name": "Hourly rainfall"}),
        ("rain.nc", {"comment": "Each value is a 60-minute total."}),
        ("rain.nc", {"cell_methods": "time: sum (interval: 1 hour)"}),
    ],
)
def test_a_hint_of_overlap_is_refused_until_the_step_is_given(tmp_path, name, attrs):
    path = save(cube(ROLLING, HALVES, **attrs), tmp_path / name)
    with pytest.raises(RadarfloodError, match=r"`step=1h` .* overlap, or `step=30min`"):
        read(path)
    assert (read(path, step="1h").rain.sum(), read(path, step="30min").rain.sum()) == (55, 110)


def test_the_period_and_zone_in_the_tags_of_a_geotiff(tmp_path):
    for depth, time in zip(ROLLING, HALVES + 9 * HOUR, strict=True):
        tiff(tmp_path / f"{time:%Y%m%d%H%M}.tif", depth, accumulation_period="1h", time_zone="JST")
    rain = read(tmp_path, units="mm").rain
    assert (rain.sum(), rain.index[0]) == (55, HALVES[0])


def test_a_name_that_calls_the_files_whole_length_a_total(tmp_path):
    path = save(cube([2] * 24, stamps(24)), tmp_path / "rain_24h_accum.nc")
    with pytest.raises(RadarfloodError, match="24h according to the file's name"):
        read(path)
    assert read(path, step="1h").rain.sum() == 48


def test_the_period_in_the_names_of_rasters(tmp_path):
    for depth, time in zip(ROLLING, HALVES, strict=True):
        ascii_grid(tmp_path / f"QPE_01H_{time:%Y%m%d-%H%M}.asc", depth)
    assert read(tmp_path, **ASCII).rain.sum() == 55


@pytest.mark.parametrize(
    ("name", "count", "step", "attrs"),
    [
        ("rain_24h_max_study.nc", 72, "1h", {}),
        ("daily_download_01.nc", 72, "1h", {}),
        ("rain_1day.nc", 24, "1h", {}),
        ("daily_rain.nc", 25, "1h", {}),
        ("rain_24h.nc", 24, "1h", {}),
        ("rain_1h_20200701.nc", 6, "10min", {}),
        ("rain_3h_totals/rain.nc", 72, "1h", {}),
        ("rain.nc", 72, "1h", {"long_name": "1時間降水量"}),
        ("rain.nc", 72, "1h", {"long_name": "rain (mm/h)"}),
        ("解析雨量.nc", 9, "24h", {"cell_methods": "time: sum (interval: 1 hour)"}),
    ],
)
def test_words_that_agree_or_mean_something_else(tmp_path, name, count, step, attrs):
    found = read(save(cube([2] * count, stamps(count, step=step), **attrs), tmp_path / name))
    assert (found.rain.sum(), found.warnings) == (2 * count, "")
    assert found.archive.step_h == pd.Timedelta(step) / HOUR


def test_an_hourly_rate_in_shorter_steps(tmp_path):
    data = cube([6] * 12, stamps(12, step="10min"), long_name="1-hour rain rate (mm/h)")
    with pytest.raises(RadarfloodError, match="`units` as mm/1h"):
        read(save(data.assign(rain=data.rain.assign_attrs(long_name="mm/h")), tmp_path / "a.nc"))
    assert read(tmp_path / "a.nc", units="mm/1h").rain.sum() == 12
    data.rain.attrs["units"] = "mm/h"
    found = read(save(data, tmp_path / "rain_1h.nc"))
    assert (found.rain.sum(), found.warnings) == (12, "")


def test_thinned_totals(tmp_path):
    times = stamps(8, step="3h")
    path = save(cube([1, 2] * 4, times, long_name="rain (1_Hour Accumulation)"), tmp_path / "a.nc")
    with pytest.raises(RadarfloodError, match=r"long_name. Give `step=1h` .* leave gaps"):
        read(path)
    assert "14 missing steps" in read(path, step="1h").warnings
    assert read(path, step="3h").archive.step_h == 3
    found = read(save(bounded(cube([1, 2] * 4, times), times - HOUR, times), tmp_path / "b.nc"))
    assert found.archive.step_h == 1 and "`step=3h`" in found.warnings


def test_an_array_states_its_step_as_an_attribute():
    rain = cube([1, 2] * 4, stamps(8, step="3h"), long_name="hourly rain").rain
    with pytest.raises(RadarfloodError, match="attribute step_h"):
        as_archive(rain)
    assert as_archive(rain.assign_attrs(step_h=3)).step_h == 3


@pytest.mark.parametrize("has_bounds", [False, True])
def test_daily_sums_keep_the_label_of_the_hours(tmp_path, has_bounds):
    days = stamps(5, "2020-07-02", "D")
    data = cube([3, 120, 0, 7, 1], days, long_name="1-hour precipitation")
    found = read(
        save(bounded(data, days - 24 * HOUR, days) if has_bounds else data, tmp_path / "a.nc")
    )
    assert (found.rain.sum(), found.archive.step_h) == (131, 24)
    assert "1h according to the attribute long_name" in found.warnings


def test_sources_that_disagree_are_both_named(tmp_path):
    data = bounded(cube(ROLLING, HALVES, long_name="1-hour total"), HALVES - 30 * MINUTE, HALVES)
    path = save(data, tmp_path / "rain.nc")
    with pytest.raises(RadarfloodError, match=r"30min .* bounds .* 1h .* long_name. Give `step`"):
        read(path)
    assert read(path, step="1h").rain.sum() == 55
    found = read(path, step="30min")
    assert (found.rain.sum(), found.warnings) == (110, "")


def test_a_catalogs_step_does_not_overrule_the_file(tmp_path):
    (catalog := tmp_path / "mine.toml").write_text('step = "30min"')
    path = save(bounded(cube(ROLLING, HALVES), HALVES - HOUR, HALVES), tmp_path / "rain.nc")
    with pytest.raises(RadarfloodError, match="30min according to the option `catalog`"):
        read(path, catalog=catalog)
    assert read(path, catalog=catalog, step="1h").rain.sum() == 55


def test_jma_files_take_no_other_step_and_are_described(tmp_path):
    write_gribs(tmp_path, [np.ones((4, 4))] * 2)
    with pytest.raises(RadarfloodError, match="Leave out `step`"):
        read(tmp_path, step="30min")
    facts = read(tmp_path).facts
    assert facts["Period of a value"] == ("1h", "the format")
    assert (facts["Layout"][0], facts["Location"][0]) == ("JMA GRIB2", "JGD2000")


@pytest.mark.parametrize(
    ("options", "first"),
    [({}, "07-02 00:00"), ({"step": "1d"}, "07-02 00:00"), ({"stamp": "end"}, "07-01 23:00")],
)
@pytest.mark.parametrize("is_split", [False, True])
def test_bounds_from_the_first_to_the_last_stamp_that_was_summed(
    tmp_path, is_split, options, first
):
    days = stamps(4, "2020-07-01", "D")
    data = bounded(cube([3, 150, 0, 7], days + 690 * MINUTE), days, days + 23 * HOUR)
    for part in [[0], [1], [2], [3]] if is_split else [[0, 1, 2, 3]]:
        save(data.isel(time=part), tmp_path / f"{part[0]}.nc")
    found = read(tmp_path, **options)
    assert found.rain.tolist() == [3, 150, 0, 7] and found.archive.step_h == 24
    assert found.rain.index[0] == pd.Timestamp(f"2020-{first}")


def test_a_first_and_last_sum_that_are_short(tmp_path):
    days = stamps(5, "2020-07-01", "D")
    starts, ends = days + HOUR * np.array([1, 0, 0, 0, 0]), days + HOUR * np.array([23] * 4 + [0])
    path = save(bounded(cube([3, 9, 0, 7, 1], days), starts, ends), tmp_path / "rain.nc")
    with pytest.raises(RadarfloodError, match=r"unequal times.*`step=24h`"):
        read(path)
    assert read(path, step="24h").rain.to_dict() == dict(
        zip(days + 24 * HOUR, [3, 9, 0, 7, 1], strict=True)
    )


@pytest.mark.parametrize(("late_s", "early_s"), [(0, 1), (1, 0), (0, 60), (60, 0)])
@pytest.mark.parametrize("step", ["10min", "1h"])
def test_bounds_that_are_a_little_short(tmp_path, step, late_s, early_s):
    ends, second = stamps(7, step=step), pd.Timedelta("1s")
    starts = ends - pd.Timedelta(step)
    data = bounded(cube(range(7), starts), starts + late_s * second, ends - early_s * second)
    found = read(save(data, tmp_path / "rain.nc"))
    assert (found.rain.to_dict(), found.warnings) == (dict(zip(ends, range(7), strict=True)), "")


@pytest.mark.parametrize("step", ["450s", "9min"])
def test_bounds_that_meet_are_not_rounded(tmp_path, step):
    ends = stamps(5, step=step)
    data = bounded(cube([1] * 5, ends), ends - pd.Timedelta(step), ends)
    assert list(read(save(data, tmp_path / "rain.nc")).rain.index) == list(ends)


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("marked", ["start", "end"])
def test_stamp_does_not_move_bounds(tmp_path, marked, stamp):
    ends = stamps(3)
    data = bounded(cube([1, 2, 3], ends if marked == "end" else ends - HOUR), ends - HOUR, ends)
    found = read(save(data, tmp_path / "rain.nc"), stamp=stamp)
    assert list(found.rain.index) == list(ends)
    assert ("`stamp` is not applied" in found.warnings) == (stamp != marked)


def test_the_stamp_in_words_the_option_and_the_catalog(tmp_path):
    data = cube([1, 2, 3], stamps(3))
    data.time.attrs["long_name"] = "Start of the accumulation period"
    path = save(data, tmp_path / "rain.nc")
    (catalog := tmp_path / "mine.toml").write_text('stamp = "end"')
    assert [read(path, **each).rain.index[0].hour for each in ({}, {"catalog": catalog})] == [2, 2]
    found = read(path, stamp="end")
    assert found.rain.index[0].hour == 1 and "as `stamp` asks" in found.warnings


@pytest.mark.parametrize("name", ["rain_{:%Y%m%dT%H%M%S}Z.nc", "{:%H%M}.nc"])
def test_the_time_of_a_scan_is_not_the_period_of_a_rate(tmp_path, name):
    for rate, time in zip([12, 4, 0, 8], stamps(4, step="15min"), strict=True):
        scan = {"start": time + 9 * MINUTE, "end": time + 12 * MINUTE}
        attrs = {f"time_coverage_{key}": f"{each:%FT%TZ}" for key, each in scan.items()}
        data = cube([rate], [time], units="mm/h").isel(time=0, drop=True).assign_attrs(attrs)
        save(data, tmp_path / name.format(time))
    for found in (read(tmp_path), read(tmp_path, step="15min")):
        assert (found.rain.tolist(), found.warnings) == ([3, 1, 0, 2], "")


def test_stamps_with_the_seconds_of_a_scan(tmp_path):
    for time, late_s in zip(stamps(4, step="5min"), [10, 40, 0, 15], strict=True):
        ascii_grid(tmp_path / f"{time:%Y%m%d%H%M}{late_s:02}.asc", 1)
    assert list(read(tmp_path, **ASCII).rain.index) == list(stamps(4, step="5min"))


def test_the_minute_of_the_stamps_changes(tmp_path):
    old, new = stamps(48, "2020-07-01 00:50"), stamps(20, "2020-07-03 01:00")
    save(bounded(cube([2, 0] * 24, old), old - HOUR, old), tmp_path / "old.nc")
    save(bounded(cube([0] * 5 + [80] + [0] * 14, new), new - HOUR, new), tmp_path / "new.nc")
    found = read(tmp_path)
    assert list(found.rain.index) == [*old, *new]
    assert "another minute or hour at 2020-07-03T01:00" in found.warnings
    assert "overlap" not in found.warnings and "gaps" not in found.warnings
    maxima = rf.annual_maxima(found.archive, box(134, 35.4, 134.1, 35.5), durations="1h")
    assert maxima.depth_mm.max() == 80


def test_fields_that_fit_no_axis_are_refused(tmp_path):
    days = stamps(9, "2020-07-01", "D")
    path = save(bounded(cube([1] * 9, days), days - 7 * HOUR, days), tmp_path / "rain.nc")
    with pytest.raises(RadarfloodError, match=r"steps of 7h.*`step`"):
        read(path)
    assert list(read(path, step="1d").rain.index) == list(days)


@pytest.mark.parametrize("stated", ["bounds", "label", "nowhere"])
@pytest.mark.parametrize(
    ("first", "step", "period", "hours"),
    [
        ("2020-07-02 00:10", "10min", {"start": "2020-07-02"}, 1 / 6),
        ("2020-06-25 00:00", "D", {"end": "2020-06"}, 24),
        ("2020-07-02 03:00", "3h", {"start": "2020-07-02"}, 3),
    ],
)
def test_one_files_period_is_not_imposed_on_another(tmp_path, stated, first, step, period, hours):
    ends = stamps(24)
    hourly = cube([1] * 24, ends, long_name="1-hour total" if stated == "label" else "rain")
    save(bounded(hourly, ends - HOUR, ends) if stated == "bounds" else hourly, tmp_path / "a.nc")
    save(cube([3, 12, 0], stamps(3, first, step)), tmp_path / "other.nc")
    with pytest.raises(RadarfloodError, match=r"no single step.*`start` and `end`"):
        read(tmp_path)
    found = read(tmp_path, **period)
    assert (found.rain.sum(), found.archive.step_h) == (15, pytest.approx(hours))


def test_daily_rasters_before_hourly_ones(tmp_path):
    for time in [*stamps(3, "2020-06-25", "D"), *stamps(4)]:
        ascii_grid(tmp_path / f"{time:%Y%m%d%H%M}.asc", 1)
    with pytest.raises(RadarfloodError, match="24h apart"):
        read(tmp_path, **ASCII)
    assert read(tmp_path, start="2020-07", **ASCII).rain.sum() == 4


def test_files_with_and_without_bounds_at_one_step(tmp_path):
    ends = stamps(9)
    save(bounded(cube([1] * 4, ends[:4]), ends[:4] - HOUR, ends[:4]), tmp_path / "a.nc")
    save(cube([2] * 4, ends[[4, 5, 7, 8]] - HOUR), tmp_path / "b.nc")
    assert list(read(tmp_path, stamp="start").rain.index) == list(ends.delete(6))


@pytest.mark.parametrize("word", ["acc1440min", "acc_1440min", "acc24h"])
def test_overlapping_days_are_known_by_their_names(tmp_path, word):
    for time in stamps(6, "2020-07-01", "12h"):
        tiff(tmp_path / f"{word}_{time:%Y%m%d%H%M}.tif", 10)
    found = read(tmp_path, units="mm")
    assert (found.archive.step_h, found.rain.sum()) == (24, 30)
    assert "overlap" in found.warnings


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("precip_1h_daily", 24),
        ("rain_1h_daysum", 24),
        ("1時間雨量_日合計", 24),
        ("Prr60lv_3h", 3),
        ("rain_10min_hourly", 1),
    ],
)
def test_a_name_may_give_both_the_summed_period_and_the_sum(tmp_path, name, hours):
    found = read(save(cube([1] * 8, stamps(8, step=f"{hours}h")), tmp_path / f"{name}.nc"))
    assert (found.archive.step_h, found.rain.sum(), found.warnings) == (hours, 8, "")


@pytest.mark.parametrize(("minutes", "step"), [(9, None), (9, "9min"), (11, None), (4.5, "4.5min")])
def test_single_fields_keep_an_unusual_period(tmp_path, minutes, step):
    ends = stamps(6, step=minutes * MINUTE)
    for end in ends:
        save(bounded(cube([1], [end]), [end - minutes * MINUTE], [end]), tmp_path / f"{end:%M}.nc")
    found = read(tmp_path, step=step)
    assert (list(found.rain.index), found.warnings) == (list(ends), "")


@pytest.mark.parametrize(("before", "after"), [(10, 1), (9, 0)])
def test_single_fields_may_have_bounds_a_minute_short(tmp_path, before, after):
    ends = stamps(6, step="10min")
    for end in ends:
        data = bounded(cube([1], [end]), [end - before * MINUTE], [end - after * MINUTE])
        save(data, tmp_path / f"{end:%M}.nc")
    found = read(tmp_path)
    assert (list(found.rain.index), found.warnings) == (list(ends), "")
