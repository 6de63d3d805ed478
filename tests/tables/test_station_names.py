"""A table of stations may name the gauges that it identifies by number."""

import numpy as np
import pytest
import xarray as xr

from radarflood.tables.stations import locate_stations


def located(tmp_path, header, first, second):
    path = tmp_path / "stations.csv"
    text = f"{header},lon,lat\n{second},133.1,35.1\n{first},133.2,35.2\n"
    path.write_text(text, encoding="utf-8")
    return locate_stations(xr.DataArray(np.ones(2), {"station": ["11", "12"]}), path)


@pytest.mark.parametrize(
    ("header", "first", "second", "names"),
    [
        ("station,name", "11,Ford", "12,Mill", ["Ford", "Mill"]),
        ("観測所番号,河川名称,観測所名", "11,旭川,久世", "12,旭川,富", ["久世", "富"]),
        ("id,Station", "11,Ford", "12,Mill", ["Ford", "Mill"]),
        ("id,Station Name", "11,", "12,Mill", ["11", "Mill"]),
        ("id,name", "11,Mill", "12,Mill", ["Mill (11)", "Mill (12)"]),
    ],
)
def test_names_are_read_and_survive_netcdf(tmp_path, header, first, second, names):
    located(tmp_path, header, first, second).to_netcdf(tmp_path / "rain.nc")
    assert xr.load_dataarray(tmp_path / "rain.nc")["name"].values.tolist() == names


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("station", "11", "12"),
        ("station,river_name", "11,Ahr", "12,Ahr"),
        ("name,station", "11,A7", "12,A8"),
        ("id,station", "11,501", "12,502"),
    ],
)
def test_other_columns_are_no_names(tmp_path, header, first, second):
    assert "name" not in located(tmp_path, header, first, second).coords
