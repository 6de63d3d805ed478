"""report.xlsx holds the page's tables, with numbers as numbers and text as text."""

import re
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from radarflood.core.messages import Text
from radarflood.output.folder import ResultFolder
from radarflood.output.report.calculation import Calculation
from radarflood.output.report.page import Report
from radarflood.output.report.tables import RAISED, intervals
from tests.output.checker import check_calculations

NAMES = ["=1+1", "007", "a\x01b"]
TABLE = pd.DataFrame(
    {
        "station": NAMES,
        "date": [date(2011, 6, 23), date(1890, 1, 2), None],
        "end_time": pd.to_datetime(["2020-07-01 01:00", None, None]).tz_localize("+09:00"),
        "depth_mm": [1234.45, 20.0, np.nan],
        "interval": intervals([10.0, 1.0, np.nan], [30.0, 2.0, np.nan]),
    }
)


def write(out, fill):
    with ResultFolder(out, "run", {"lang": "ja", "title": "=A1", "author": "@me"}) as folder:
        fill(report := Report("Title", "ja"))
        report.write(folder)
    return openpyxl.load_workbook(out / "report.xlsx")


def add_table(report):
    marks = {RAISED: {"depth_mm": [True, False, True]}}
    report.table(TABLE, "'a/b' [=c]" * 9, decimals={"depth_mm": 1}, marks=marks)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    write(folder := tmp_path_factory.mktemp("book"), add_table)
    return folder


@pytest.fixture(scope="module")
def book(out):
    return openpyxl.load_workbook(out / "report.xlsx")


def test_users_text_stays_text(book):
    assert [cell.value for cell in book.worksheets[1]["A"][2:5]] == ["=1+1", "007", "a b"]
    assert [cell.value for cell in book.worksheets[0]["A"][:3]] == ["=A1", "Title", "@me"]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_dates_are_dates_in_local_time_where_excel_has_them(book):
    sheet = book.worksheets[1]
    assert (sheet["B3"].value, sheet["B3"].number_format) == (datetime(2011, 6, 23), "yyyy-mm-dd")
    assert (sheet["B4"].value, sheet["C3"].value) == ("1890-01-02", datetime(2020, 7, 1, 1))


def test_a_marked_number_is_still_a_number_and_is_rounded_as_on_the_page(book, out):
    sheet = book.worksheets[1]
    assert (sheet["D3"].value, sheet["D3"].number_format) == (1234.45, '#,##0.0" *"')
    assert (sheet["D4"].number_format, sheet["D5"].value) == ("#,##0.0", None)
    assert sheet["A6"].value == f"* {RAISED.meaning.render('ja')}"
    assert re.search(r"1,234\.5<sup[^>]*>\*<", (out / "report.html").read_text(encoding="utf-8"))


def test_an_interval_takes_two_columns(book):
    header, first = list(book.worksheets[1].values)[1:3]
    assert header[3:] == ("雨量 (mm)", "interval 下限", "interval 上限") and first[4:] == (10, 30)


def test_the_same_report_gives_the_same_bytes(out, tmp_path):
    write(tmp_path, add_table)
    assert (tmp_path / "report.xlsx").read_bytes() == (out / "report.xlsx").read_bytes()


def test_a_wide_table_is_split_on_the_page_and_whole_in_the_workbook(tmp_path):
    wide = pd.DataFrame(1000.5 + np.arange(80).reshape(2, 40))
    book = write(tmp_path, lambda report: report.table(wide, "wide"))
    assert np.array_equal(list(book.worksheets[1].values)[2:], wide)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    parts = page.count("<table ")
    assert parts > 1 and len(re.findall("<td>", page)) == wide.size + 2 * (parts - 1)


@pytest.mark.parametrize(
    "expression",
    ["a - (b - k)", "-(a + b) * k", "a / (b * k)", "(a * b)**-k", "-k**2", "a * -b", "sqrt(a)**k"],
)
def test_a_typeset_equation_keeps_its_meaning(tmp_path, expression):
    known, calculation = {"a": 7.0, "b": 3.0, "k": -0.5}, Calculation()
    for symbol, value in known.items():
        calculation.given(symbol, value, Text("Value"))
    calculation.step("x", expression, Text("Value"))
    write(tmp_path, lambda report: report.calculation(calculation, "x"))
    expected = eval(expression, known | {"sqrt": np.sqrt})
    assert check_calculations(tmp_path)[0].values["x"] == pytest.approx(expected, rel=1e-5)
