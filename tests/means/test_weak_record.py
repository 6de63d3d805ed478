"""Years in which a basin's mean rests on few gauges, and the worked calculation of a mean."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import radarflood as rf
from tests.grids import table
from tests.output.checker import check_calculations, sheet

BASIN = gpd.GeoDataFrame(
    {"name": ["上流"]}, geometry=[shapely.box(133, 35, 133.15, 35.1)], crs=4326
)
WEAK = "in 3 of the years.*2001-2002, 2005.*gauge old-records"


def network(*gaps):
    """Six daily gauges in 2001 to 2008. A gap is (first day, last day, gauges)."""
    days = pd.date_range("2001-01-01", "2008-12-31")
    depths = np.random.default_rng(3).gamma(0.4, 12, (len(days), 6)).round(1)
    frame = pd.DataFrame(depths, days, list("ABCDEF"))
    for first, last, gauges in gaps:
        frame.loc[first:last, list(gauges)] = np.nan
    coords = {"time": days + pd.Timedelta(days=1), "station": list(frame)}
    lon, lat = [133.025, 133.075, 133.125] * 2, [35.025] * 3 + [35.075] * 3
    return xr.DataArray(frame.to_numpy(), coords).assign_coords(
        lon=("station", lon), lat=("station", lat)
    )


@pytest.fixture(scope="module")
def thin():
    return network(("2001", "2002", "CDEF"), ("2003", "2003", "EF"), ("2005", "2005", "BCDEF"))


def weak_years(maxima):
    return maxima.year.values[maxima.weak_record.values[0]].tolist()


def test_the_warning_follows_the_array(thin, tmp_path):
    with pytest.warns(rf.RadarfloodWarning, match=WEAK):
        rf.gauge_mean(thin, BASIN).to_netcdf(tmp_path / "means.nc")
    means = xr.load_dataarray(tmp_path / "means.nc")
    with pytest.warns(rf.RadarfloodWarning, match=WEAK):
        assert weak_years(rf.gauge_maxima(means, "1d")) == [2001, 2002, 2005]
    assert weak_years(rf.gauge_maxima(means, "1d", year_start=4)) == [2000, 2001, 2002, 2005]
    assert weak_years(rf.gauge_maxima(means[:730], "1d")) == [2001, 2002]
    assert "weak_record" not in rf.gauge_maxima(means.sel(time=slice("2006-01-02", None)), "1d")
    assert "weak_record" not in rf.gauge_maxima(thin, "1d")


@pytest.mark.parametrize(
    "gaps",
    [
        [],
        [(f"{year}-01", f"{year}-06", "CDEF") for year in range(2001, 2009)],  # Closed for snow.
        [("2004-05", "2004-06", "BCDEF")],
        [("2008-01-05", "2008-12", "ABCDEF"), ("2008", "2008", "BCDEF")],
    ],
)
def test_a_steady_network_is_not_weak(gaps):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert "weak_record" not in rf.gauge_mean(network(*gaps), BASIN).coords
    assert not [each for each in caught if "usual number" in str(each.message)]


def test_neighbours_that_stand_in_for_one_gauge_do_not_make_the_other_years_weak():
    around_b = gpd.GeoDataFrame(geometry=[shapely.box(133.06, 35.01, 133.09, 35.045)], crs=4326)
    assert "weak_record" not in rf.gauge_mean(network(("2004", "2004", "B")), around_b).coords


@pytest.fixture(scope="module")
def inputs(thin, tmp_path_factory):
    folder = tmp_path_factory.mktemp("weak")
    days = thin.to_pandas().shift(-1, freq="D").rename_axis("date")
    days.loc["2007-07-07"] = [90, 100, 110, 120, 130, 140]
    days.to_csv(folder / "daily.csv")
    places = pd.DataFrame(
        {"station": thin.station, "name": list("一二三四五六"), "lon": thin.lon, "lat": thin.lat}
    )
    places.to_csv(folder / "places.csv", index=False)
    BASIN.to_file(folder / "basin.gpkg")
    return (
        folder / "daily.csv",
        "--stations",
        folder / "places.csv",
        "--basins",
        folder / "basin.gpkg",
    )


def test_the_command_shows_the_gauges_by_year_and_works_out_a_mean(inputs, cli, tmp_path):
    assert "2001-2002, 2005" in cli("gauge mean", *inputs, "--out", tmp_path).err
    assert table(tmp_path / "gauges_by_year.csv").gauges.tolist() == [2, 2, 4, 6, 1, 6, 6, 6]
    assert sheet(tmp_path, "number of gauges in use")["Last year"].tolist() == [
        2002,
        2003,
        2004,
        2005,
        2008,
    ]
    assert sheet(tmp_path, "weights in the most used").Gauge.tolist() == list("一二三四五六")
    assert gpd.read_file(tmp_path / "results.gpkg", layer="gauges").name[0] == "一"
    assert set(table(tmp_path / "weights.csv").station) == set("ABCDEF")
    [worked] = check_calculations(tmp_path)
    assert "2007-07-07" in worked.caption
    assert worked.values["R"] == pytest.approx(115, abs=0.05)
    assert table(tmp_path / "basin_rain.csv")["上流"].max() == pytest.approx(115, abs=0.05)


def test_the_warning_follows_basin_rain_csv(inputs, cli, tmp_path):
    cli("gauge mean", *inputs, "--out", tmp_path)
    renamed = (tmp_path / "basin_rain.csv").rename(tmp_path / "copied.csv")
    said = cli("gauge maxima", renamed, "--durations 1d --out", tmp_path / "maxima").err
    assert "2001-2002, 2005" in said
    assert weak_years(rf.gauge_maxima(rf.read_gauges(renamed, start="2002"), "1d")) == [2002, 2005]

    rows = table(renamed)
    rows.insert(2, "synthetic", True)
    rows.to_csv(renamed, index=False)
    back = rf.read_gauges(renamed)
    assert back.attrs["synthetic"] and back.station.values.tolist() == ["上流"]
    assert back.weak_record.sum() == 3 * 365
