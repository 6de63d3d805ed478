"""Our own results as gauges: ``basin_rain.csv``, and ``corrected.csv`` of old records."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.dates import parse_each, read_times, year_in
from radarflood.tables.gauges.headings import columns_named
from radarflood.tables.gauges.record import ReaderOptions, Record, Times, read_values
from radarflood.tables.names import without_apostrophe
from radarflood.tables.sheets import Sheet, to_number

_CORRECTED = {"year", "raw_mm", "weight", "corrected_mm"}


def without_label(sheet: Sheet) -> Sheet:
    """Take off the last column, with which our tables say that their rain is made up."""
    column = sheet.cells[:, -1]
    if column[0] != "synthetic" or sheet.cells.shape[1] < 3:
        return sheet
    labels = {text.lower() for text in set(column[1:])}
    if not labels or not labels <= {"true", "false"}:
        return sheet
    cells, comments = sheet.cells[:, :-1], sheet.comments[:, :-1]
    return replace(sheet, cells=cells, comments=comments, is_synthetic="true" in labels)


def read_basin_rain(sheet: Sheet, options: ReaderOptions) -> list[Record] | None:
    """Every column is a basin, whatever its name suggests. None for any other table."""
    cells, rows = sheet.cells, np.arange(1, len(sheet.cells))
    is_ours = sheet.is_synthetic or "basin_rain" in Path(sheet.name).name.lower()
    if not is_ours or cells[0, 0] != "end_time" or min(cells.shape) < 2 or not cells[0].all():
        return None
    times = replace(read_times(sheet, rows, cells[1:, 0], None, options.date_order), ends=True)
    names = np.array([without_apostrophe(name) for name in cells[0]], dtype=object)
    decimal, records = sheet.decimal_mark(cells[1:, 1:]), []
    for column in columns_named(sheet, names, options.column) or range(1, len(names)):
        name = names[column]
        values, aside = read_values(sheet, rows, cells[1:, column], name, decimal, options)
        records.append(Record(name, sheet, rows, times, values, set_aside=aside, is_known=True))
    return records


def read_corrected(sheet: Sheet, options: ReaderOptions) -> list[Record] | None:
    """The corrected depths as annual maxima. None for any other table."""
    headings, rows = sheet.cells[0], np.arange(1, len(sheet.cells))
    if not set(headings) >= _CORRECTED or not len(rows):
        return None
    columns = dict(zip(headings, sheet.cells[1:].T, strict=True))
    codes, years = parse_each(sheet, rows, columns["year"], year_in, "a year")
    times, records = Times(np.array(years)[codes], is_annual=True), []
    decimal = sheet.decimal_mark(columns["corrected_mm"])
    hours = _duration_h(sheet, set(columns.get("duration_h", [])), decimal, options)
    for heading in headings[columns_named(sheet, headings, options.column or ["corrected_mm"])]:
        values, aside = read_values(sheet, rows, columns[heading], heading, decimal, options)
        record = Record(heading.removesuffix("_mm"), sheet, rows, times, values, is_known=True)
        records.append(replace(record, duration_h=hours, set_aside=aside))
    return records


def _duration_h(sheet: Sheet, written: set[str], decimal: str, options: ReaderOptions) -> float:
    hours: object = None
    if written:
        hours = to_number(written.pop(), decimal) if len(written) == 1 else None
    elif options.step_s:
        hours = options.step_s / 3600
    else:
        try:
            hours = json.loads(Path(sheet.name).with_name("summary.json").read_bytes())[
                "duration_h"
            ]
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            hours = None
    if not isinstance(hours, int | float) or not 0 < hours < np.inf:
        raise RadarfloodError(
            f"{sheet.name} does not state one duration, in duration_h or in a summary.json beside "
            "it. Give `step`, like 24h."
        )
    return hours
