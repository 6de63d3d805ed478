"""Read our own results as gauges: ``basin_rain.csv``, and ``corrected.csv`` of old records."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import parse_cells, parse_year, read_times
from radarflood.tables.gauges.headings import find_columns
from radarflood.tables.gauges.record import ReaderOptions, Record, RowTimes, read_values
from radarflood.tables.sheets import Sheet, strip_apostrophe, to_number

_CORRECTED = {"year", "raw_mm", "weight", "corrected_mm"}


def strip_synthetic_label(sheet: Sheet) -> Sheet:
    """Remove the last column if it is our ``synthetic`` label, and keep the label in the sheet."""
    column = sheet.cells[:, -1]
    if column[0] != "synthetic" or sheet.cells.shape[1] < 3:
        return sheet
    labels = {text.lower() for text in set(column[1:])}
    if not labels or not labels <= {"true", "false"}:
        return sheet
    cells, comments = sheet.cells[:, :-1], sheet.comments[:, :-1]
    return replace(sheet, cells=cells, comments=comments, is_synthetic="true" in labels)


def read_basin_rain(sheet: Sheet, options: ReaderOptions) -> list[Record] | None:
    """Read every column as a basin, whatever its name. Return None for any other layout."""
    cells, rows = sheet.cells, np.arange(1, len(sheet.cells))
    is_ours = sheet.is_synthetic or "basin_rain" in Path(sheet.name).name.lower()
    if not is_ours or cells[0, 0] != "end_time" or min(cells.shape) < 2 or not cells[0].all():
        return None
    times = replace(read_times(sheet, rows, cells[1:, 0], None, options.date_order), marks_end=True)
    names = np.array([strip_apostrophe(name) for name in cells[0]], dtype=object)
    decimal, records = sheet.detect_decimal_mark(cells[1:, 1:]), []
    for column in find_columns(sheet, names, options.column) or range(1, len(names)):
        name = names[column]
        values, rejected = read_values(sheet, rows, cells[1:, column], name, decimal, options)
        record = Record(name, sheet, rows, times, values, rejected=rejected, is_known_mm=True)
        records.append(record)
    return records


def read_corrected(sheet: Sheet, options: ReaderOptions) -> list[Record] | None:
    """Read the corrected depths as annual maxima. Return None for any other layout."""
    headings, rows = sheet.cells[0], np.arange(1, len(sheet.cells))
    if not set(headings) >= _CORRECTED or not len(rows):
        return None
    columns = dict(zip(headings, sheet.cells[1:].T, strict=True))
    years = parse_cells(sheet, rows, columns["year"], parse_year, "a year")
    times, records = RowTimes(years, is_annual=True), []
    decimal = sheet.detect_decimal_mark(columns["corrected_mm"])
    hours = _find_duration_h(sheet, set(columns.get("duration_h", [])), decimal, options)
    for heading in headings[find_columns(sheet, headings, options.column or ["corrected_mm"])]:
        values, rejected = read_values(sheet, rows, columns[heading], heading, decimal, options)
        record = Record(heading.removesuffix("_mm"), sheet, rows, times, values, is_known_mm=True)
        records.append(replace(record, duration_h=hours, rejected=rejected))
    return records


def _find_duration_h(sheet: Sheet, texts: set[str], decimal: str, options: ReaderOptions) -> float:
    hours: object = None
    if texts:
        hours = to_number(texts.pop(), decimal) if len(texts) == 1 else None
    elif options.step_s:
        hours = options.step_s / 3600
    else:
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            summary = Path(sheet.name).with_name("summary.json")
            hours = json.loads(summary.read_bytes())["duration_h"]
    if not isinstance(hours, int | float) or not 0 < hours < np.inf:
        raise RadarfloodError(
            f"{sheet.name} does not state one duration, in duration_h or in a summary.json beside "
            "it. Give `step`, like 24h."
        )
    return hours
