import re

import netCDF4
import pytest
import rasterio

import radarflood as rf
from radarflood.archive import synthetic
from tests.grids import study_files, table


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("answer")
    rain, _, basins = study_files(folder, synthetic.daily_rain().rename("rain"), synthetic.basin())
    given = {"areas": [4, 100], "return_periods": [20, 100], "nonexceedance": [100]}
    rf.run_study(
        archive=rain, basins=basins, distribution="gev-pooled", out=folder / "out", **given
    )
    return folder / "out"


def test_the_report_opens_with_the_adopted_peak_and_marks_a_long_period(out):
    first = (out / "report.html").read_text(encoding="utf-8").split('<h2 id="section-')[1]
    assert first.index("Adopted peak (100-year)") < first.index("<table") < first.index("<figure")
    peak = table(out / "envelope.csv").query("curve == '100'").peak_adopted_m3s.iloc[-1]
    value, marks = re.search(r"<b>([\d,.]+)(\S*) m³/s", first).groups()
    assert float(value.replace(",", "")) == pytest.approx(peak, rel=0.005)
    assert "§" in marks and "90% interval" in first and "usable years" in first


def test_a_setting_in_a_sentence_is_formatted_as_code(out):
    assert "<code>--land-use</code>" in (out / "report.html").read_text(encoding="utf-8")


def test_the_pooled_gev_is_used_for_the_tables_and_each_cell(out):
    levels = table(out / "quantiles.csv")
    assert levels.depth_mm.equals(levels.pooled_mm)
    with rasterio.open(next(out.glob("cell_levels_*.tif"))) as raster:
        assert raster.read(1, masked=True).min() > 0


def test_results_nc_follows_the_cf_conventions(out):
    with netCDF4.Dataset(out / "results.nc") as stored:
        for name, variable in stored.variables.items():
            assert variable.long_name
            if variable.dimensions == (name,):
                assert variable.dtype is not str and "_FillValue" not in variable.ncattrs()
