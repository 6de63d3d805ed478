import warnings

import openpyxl
import pytest

import radarflood as rf


@pytest.fixture
def warned():
    """Hold the warnings of the last call of ``read``, joined into one string."""
    return []


@pytest.fixture
def read_paths(warned):
    def from_paths(paths, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rain = rf.read_gauges(paths, **options)
        warned[:] = [" ".join(str(each.message) for each in caught)]
        return rain

    return from_paths


@pytest.fixture
def read(tmp_path, read_paths):
    """Return a function that saves each text as a file, and reads the files as gauges."""

    def from_text(*texts, name="rain{}.csv", code="utf-8", **options):
        paths = [tmp_path / name.format(number) for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode(code))
        return read_paths(paths, **options)

    return from_text


@pytest.fixture
def read_book(tmp_path, read_paths):
    """Return a function that saves rows by sheet name as a workbook, and reads it as gauges."""

    def from_sheets(sheets, name="rain.xlsx", formats=None, **options):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(list(row))
            for cell, number_format in (formats or {}).items():
                sheet[cell].number_format = number_format
        book.save(tmp_path / name)
        return read_paths(tmp_path / name, **options)

    return from_sheets
