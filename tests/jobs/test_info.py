"""``info`` and every report show how the input was read."""

import re

import openpyxl
import pandas as pd
import pytest

from tests.grids import make_rain, showers, study_files, table
from tests.output.checker import sheet


def has_row(text, *cells):
    return bool(re.search(r" +".join(map(re.escape, cells)), text))


@pytest.fixture
def gauge(tmp_path):
    days = pd.date_range("2019-01-01", "2020-12-31", name="date")
    rain = pd.Series(0.0, days, name="Ford (cm)")
    rain[["2019-07-01", "2019-12-31", "2020-06-23", "2020-08-01"]] = [1, 2, 12, 3.5]
    rain.to_csv(tmp_path / "rain.csv")
    return tmp_path / "rain.csv"


def test_a_gauge_table_is_described_with_its_totals_and_largest_values(cli, gauge):
    said = cli("info", gauge).out
    assert has_row(said, "Units", "cm", "the heading") or has_row(said, "10 mm", "the heading")
    assert has_row(said, "2019", "30.0", "1.000") and has_row(said, "2020", "155.0", "1.000")
    assert has_row(said, "2019-01-01", "2020-12-31")
    assert has_row(said, "120.0", "2020-06-23", "rain.csv, line 541")
    assert "2019-07-01" not in said


def test_a_value_in_a_workbook_is_located_by_its_cell(cli, tmp_path):
    book = openpyxl.Workbook()
    for row in [("年", "1時間", "24時間"), (2001, 30, 120), (2002, 41, 260), (2003, 35, 150)]:
        book.active.append(row)
    book.save(tmp_path / "maxima.xlsx")
    said = cli("info --lang ja", tmp_path / "maxima.xlsx").out
    assert re.search(r"24時間 +260\.0 +2002 .*C3", said)


def test_an_option_for_the_other_kind_of_file_is_named(cli, gauge, tmp_path):
    assert "--variable" in cli("info --variable rain", gauge).err
    archive = study_files(tmp_path / "grids", make_rain(showers(5)))[0]
    done = cli("info --sheet 1 --stamp end", archive)
    assert "--sheet" in done.err and has_row(done.out, "the end of its interval", "the option")


def test_a_report_has_the_same_facts(cli, gauge, tmp_path):
    cli("gauge maxima --timezone +09:00", gauge, "--out", tmp_path / "gauge")
    facts = sheet(tmp_path / "gauge", "How the gauge tables were read").set_index("Quantity")
    assert facts.loc["Time zone"].tolist() == ["+09:00", "the option"]
    cli("series", *study_files(tmp_path, make_rain(showers(5))), "--out", tmp_path / "radar")
    facts = sheet(tmp_path / "radar", "How the grids were read").set_index("Quantity")
    assert facts.loc["A time stamp marks", "According to"] == "the default"


def test_gauges_are_selected_and_named_though_a_name_has_a_comma(cli, tmp_path):
    (tmp_path / "rain.csv").write_text('date,"a,b",7\n2020-07-01,1,2\n2020-07-02,3,9\n')
    cli("gauge maxima --select a,b", tmp_path / "rain.csv", "--out", tmp_path / "a")
    assert set(table(tmp_path / "a/annual_maxima.csv").station) == {"a,b"}
    cli("gauge maxima --gauge-names 7=上長田", tmp_path / "rain.csv", "--out", tmp_path / "b")
    assert "上長田" in (tmp_path / "b/report.html").read_text(encoding="utf-8")
    assert set(table(tmp_path / "b/annual_maxima.csv").station) == {"a,b", "7"}
