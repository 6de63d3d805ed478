"""Read our own results as gauges: ``basin_rain.csv``, and ``corrected.csv`` of old records."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.tables.gauges.layouts.column_units import settle_known_units
from radarflood.tables.gauges.layouts.table import GaugeTable
from radarflood.tables.gauges.layouts.time_columns import read_time_columns
from radarflood.tables.gauges.parsing.dates import parse_cells, parse_year
from radarflood.tables.gauges.parsing.headings import find_columns
from radarflood.tables.gauges.record import ReaderOptions, Reading, Record, RowTimes, read_values
from radarflood.tables.sheets import Sheet, strip_apostrophe, to_number

WEAK_PREFIX = "weak_record:"  # With a basin's name, it heads the flags of that basin's weak years.
_CORRECTED = {"year", "raw_mm", "weight", "corrected_mm"}


def strip_synthetic_label(sheet: Sheet) -> Sheet:
    """Remove our ``synthetic`` label after the values, and keep the label in the sheet."""
    last = _count_unflagged_columns(sheet) - 1
    column = sheet.cells[:, last]
    if column[0] != "synthetic" or last < 2:
        return sheet
    labels = {text.lower() for text in set(column[1:])}
    if not labels or not labels <= {"true", "false"}:
        return sheet
    cells, comments = (np.delete(each, last, axis=1) for each in (sheet.cells, sheet.comments))
    return replace(sheet, cells=cells, comments=comments, is_synthetic="true" in labels)


def read_basin_rain(sheet: Sheet, reading: Reading) -> list[Record] | None:
    """Read every column as a basin, whatever its name. Return None for any other layout."""
    cells, rows = sheet.cells, np.arange(1, len(sheet.cells))
    cells = cells[:, : _count_unflagged_columns(sheet)]
    has_flags = cells.shape != sheet.cells.shape
    is_ours = sheet.is_synthetic or has_flags or "basin_rain" in Path(sheet.name).name.lower()
    if not is_ours or cells[0, 0] != "end_time" or min(cells.shape) < 2 or not cells[0].all():
        return None
    names = np.array([strip_apostrophe(name) for name in cells[0]], dtype=object)
    times = read_time_columns(GaugeTable(sheet, names, names, {"date": 0}, rows), reading)[1]
    times = replace(times, stamps=(Statement("end", "heading", "end_time"),))
    columns = find_columns(sheet, names, reading.options.column) or list(range(1, len(names)))
    return _read_columns(sheet, names, 0, columns, times, reading)


def attach_weak_record(rain: xr.DataArray, records: list[Record]) -> xr.DataArray:
    """Add the flags of ``basin_rain.csv`` as the (time, station) coordinate ``weak_record``."""
    is_weak = np.zeros(rain.shape, dtype=bool)
    ends = rain["time"].values.astype("datetime64[s]").astype(np.int64)
    for record in records:
        cells = record.sheet.cells
        for column in np.flatnonzero(cells[0] == WEAK_PREFIX + record.station):
            is_flagged = np.strings.lower(cells[record.rows, column].astype(str)) == "true"
            steps = np.searchsorted(ends, record.times.instants[is_flagged]).clip(max=len(ends) - 1)
            is_weak[steps, rain.indexes["station"].get_loc(record.station)] = True
    return rain.assign_coords(weak_record=(rain.dims, is_weak)) if is_weak.any() else rain


def _count_unflagged_columns(sheet: Sheet) -> int:
    headings = enumerate(sheet.cells[0, 1:], start=1)
    return next((n for n, text in headings if text.startswith(WEAK_PREFIX)), sheet.cells.shape[1])


def read_corrected(sheet: Sheet, reading: Reading) -> list[Record] | None:
    """Read the corrected depths as annual maxima. Return None for any other layout."""
    headings, rows = sheet.cells[0], np.arange(1, len(sheet.cells))
    if not set(headings) >= _CORRECTED or not len(rows):
        return None
    cells, options = dict(zip(headings, sheet.cells[1:].T, strict=True)), reading.options
    times = RowTimes(
        parse_cells(sheet, rows, cells["year"], parse_year, Text("expected|a year")), is_annual=True
    )
    decimal = sheet.detect_decimal_mark(cells["corrected_mm"])
    hours = _find_duration_h(sheet, set(cells.get("duration_h", [])), decimal, options)
    columns = find_columns(sheet, headings, options.column or ["corrected_mm"])
    records = _read_columns(sheet, headings, list(headings).index("year"), columns, times, reading)
    return [replace(r, station=r.station.removesuffix("_mm"), duration_h=hours) for r in records]


def _read_columns(
    sheet: Sheet, names: NDArray, time: int, columns: list[int], times: RowTimes, reading: Reading
) -> list[Record]:
    reading.description.record("layout", Text("layout|a result of radarflood"), "heading")
    for column, name in enumerate(names):
        key = (
            "rain columns"
            if column in columns
            else "other columns"
            if name == "duration_h"
            else "unused"
        )
        reading.description.record("time columns" if column == time else key, name, "heading")
    rows, units, records = np.arange(1, len(sheet.cells)), settle_known_units(sheet, reading), []
    decimal = sheet.detect_decimal_mark(sheet.cells[1:, columns])
    for column in columns:
        name = names[column]
        values, rejected = read_values(sheet, rows, column, name, decimal, reading.options)
        records.append(
            Record(name, sheet, rows, column, times, values, rejected, units, is_known_mm=True)
        )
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
            "{file} does not state one duration, in duration_h or in a summary.json beside it. "
            "Give `step`, like 24h.",
            file=sheet.name,
        )
    return hours
