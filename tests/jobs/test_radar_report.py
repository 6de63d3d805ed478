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


def test_the_report_opens_with_the_curves_and_marks_a_long_period(out):
    first = (out / "report.html").read_text(encoding="utf-8").split('<h2 id="section-')[1]
    assert first.index("<figure>") < first.index("<table>") and "90% interval" in first
    rows = {re.sub("<.*?>", " ", row).split()[0]: row for row in re.findall("<tr><td.*", first)}
    assert "in return period" in rows["100-year"] and "in return period" not in rows["20-year"]


def test_a_setting_in_a_sentence_is_formatted_as_code(out):
    assert "<code>land_use</code>" in (out / "report.html").read_text(encoding="utf-8")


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
