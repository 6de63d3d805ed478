"""A result gives the same answers after it is saved to NetCDF, merged or selected from."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.archive import synthetic
from radarflood.gauges.frequency import adopted_depths
from tests.gauges.records import annual_table, record, showers
from tests.grids import box

FAMILIES = ["gumbel", "sqrt-et", "gev"]


@pytest.fixture
def reload(tmp_path):
    def save_and_load(result):
        result.to_netcdf(tmp_path / "result.nc")
        load = xr.load_dataset if isinstance(result, xr.Dataset) else xr.load_dataarray
        return load(tmp_path / "result.nc")

    return save_and_load


def fit(maxima):
    return rf.gauge_frequency(maxima, [100], distributions=FAMILIES, resamples=0)


@pytest.fixture(scope="module")
def rain():
    """At half of these gauges, the 1-day maxima alone would lead to another family."""
    random, shape = np.random.default_rng(0), (10957, 20)
    return record((random.exponential(15, shape) * (random.random(shape) < 0.3)).round(1))


@pytest.fixture(scope="module")
def maxima(rain):
    return rf.gauge_maxima(rain, "1d")


@pytest.fixture(scope="module")
def fits(maxima):
    return fit(maxima)


def test_saved_maxima_give_the_same_design_depths(maxima, fits, reload):
    xr.testing.assert_equal(fit(reload(maxima)), fits)


def test_merged_maxima_give_the_same_design_depths(maxima, fits):
    xr.testing.assert_equal(fit(xr.merge([maxima])), fits)


def test_selecting_and_joining_keep_the_design_depths(rain, maxima, fits):
    halves = [maxima.isel(station=slice(10)), maxima.isel(station=slice(10, None))]
    one_day = rf.gauge_maxima(rain, ["1d", "5d"]).sel(duration=24).expand_dims("duration")
    for same in (xr.concat(halves, "station"), one_day):
        assert_allclose(adopted_depths(fit(same)), adopted_depths(fits))
    assert_allclose(adopted_depths(fit(halves[1])), adopted_depths(fits)[10:])
    one = maxima.sel(station="g9").expand_dims("station")
    assert_allclose(adopted_depths(fit(one)), adopted_depths(fits)[[9]])


def test_maxima_saved_in_single_precision_give_the_same_design_depths(maxima, fits):
    single = maxima.assign(depth_mm=maxima.depth_mm.astype("float32"))
    assert_allclose(adopted_depths(fit(single)), adopted_depths(fits), rtol=1e-5)


def test_maxima_joined_along_duration_give_the_same_design_depths(rain):
    parts = [rf.gauge_maxima(rain, each) for each in ("1d", "2d")]
    joined = xr.concat(parts, "duration", data_vars="all")
    expected = adopted_depths(fit(rf.gauge_maxima(rain, ["1d", "2d"])))
    assert_allclose(adopted_depths(fit(joined)), expected)


def test_edited_maxima_are_fitted_like_a_table_of_the_edited_depths(maxima, reload):
    edited = maxima.assign(depth_mm=maxima.depth_mm * 1.1)
    depths = edited.depth_mm.where(edited.used).transpose("year", "station", "duration")
    expected = adopted_depths(fit(rf.gauge_maxima(annual_table(depths))))
    with pytest.warns(rf.RadarfloodWarning, match="were edited"):
        assert_allclose(adopted_depths(fit(reload(edited))), expected)


@pytest.mark.parametrize(
    "drop",
    [
        lambda maxima, keep: maxima.assign(used=maxima.used & keep),
        lambda maxima, keep: maxima.where(keep),
    ],
)
def test_a_year_dropped_at_one_gauge_is_like_a_year_that_it_did_not_observe(rain, maxima, drop):
    dropped = drop(maxima, (maxima.year != 2005) | (maxima.station != "g3"))
    year = (rain.time - pd.Timedelta(hours=1)).dt.year
    unobserved = rf.gauge_maxima(rain.where((year != 2005) | (rain.station != "g3")), "1d")
    assert_allclose(adopted_depths(fit(dropped)), adopted_depths(fit(unobserved)))


def test_maxima_without_their_standard_durations_are_warned_of(maxima):
    with pytest.warns(rf.RadarfloodWarning, match="no standard durations"):
        fit(maxima[["depth_mm", "used"]].isel(station=[0]))


def test_the_flat_table_has_a_row_for_each_station_year_and_duration(maxima):
    table = maxima.to_dataframe()
    assert len(table) == 20 * 30 and set(table.index.names) == {"station", "year", "duration"}
    assert maxima["depth_mm"].to_dataframe().columns.tolist() == ["depth_mm"]


def test_saved_fits_give_the_same_intensity_formulas(reload):
    fits = fit(rf.gauge_maxima(showers(12, 2)))
    expected = rf.intensity_formulas(fits)
    assert len(expected) == 8
    for same in (reload(fits), xr.merge([fits])):
        pd.testing.assert_frame_equal(rf.intensity_formulas(same), expected)


def test_a_saved_table_and_its_saved_maxima_give_the_same_fits(tmp_path, reload):
    depths = np.random.default_rng(0).gumbel(100, 30, (20, 1)) * [0.3, 1]
    years = pd.Index(range(2001, 2021), name="year")
    pd.DataFrame(depths, years, ["1h", "24h"]).round(1).to_csv(tmp_path / "table.csv")
    table = rf.read_gauges(tmp_path / "table.csv")
    again = reload(rf.gauge_maxima(reload(table), "24h"))
    xr.testing.assert_equal(fit(again), fit(rf.gauge_maxima(table, "24h")))


def test_saved_gauges_and_their_saved_mean_give_the_same_answers(tmp_path, reload):
    hours = pd.date_range("2001-01-01 01:00", periods=2000, freq="h", name="time")
    depths = np.random.default_rng(0).exponential(2, (2000, 2)).round(1)
    pd.DataFrame(depths, hours, ["西", "東"]).to_csv(tmp_path / "rain.csv")
    (tmp_path / "places.csv").write_text("station,lon,lat\n西,133,35\n東,133.2,35\n", "utf-8")
    rain = rf.read_gauges(
        tmp_path / "rain.csv", stations=tmp_path / "places.csv", timezone="+09:00", stamp="end"
    )
    basin = box(133, 34.9, 133.4, 35.1)
    mean = rf.gauge_mean(rain, basin)
    xr.testing.assert_identical(rf.gauge_mean(reload(rain), basin), mean)
    for series in (rain, mean):
        xr.testing.assert_identical(rf.gauge_maxima(reload(series)), rf.gauge_maxima(series))
    found, expected = (rf.find_events(series, 6, 5) for series in (reload(mean), mean))
    assert (found.rain_mm == expected.rain_mm).all() and found.timezone == "+09:00"
    assert (found.end_time == expected.end_time).all()


def test_a_saved_radar_series_gives_the_same_maxima(reload):
    means = rf.basin_series(synthetic.daily_rain(years=2), synthetic.basin())
    maxima = rf.gauge_maxima(reload(means))
    xr.testing.assert_identical(maxima, rf.gauge_maxima(means))
    assert maxima.attrs["synthetic"]
