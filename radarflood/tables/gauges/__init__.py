"""Read gauge tables: JMA's downloads, MLIT's tables, and ordinary CSV or xlsx.

``files`` gives each sheet to a reader in ``layouts``. That returns a ``Record`` for each gauge, and
notes in a ``Description`` how it took the sheet. ``merging`` puts all records on one axis, and
applies the tests of ``radarflood.reading``, which know nothing of layouts.
"""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from radarflood.core.messages import Text, warn_with
from radarflood.core.times import parse_clock_time, within_period
from radarflood.errors import RadarfloodError
from radarflood.options.floods import FloodCalibrateOptions
from radarflood.options.gauge_files import GAUGE_READING, GaugeReadingOptions, NumberedColumns
from radarflood.options.gauges import GaugeCommandOptions
from radarflood.tables.gauges.files import list_files, read_files
from radarflood.tables.gauges.layouts.results import attach_weak_record
from radarflood.tables.gauges.merging import names, screening
from radarflood.tables.gauges.merging.interval_ends import choose_zone
from radarflood.tables.gauges.merging.largest import (
    Largest,
    list_largest_maxima,
    list_largest_steps,
)
from radarflood.tables.gauges.merging.merge import (
    merge_annual_maxima,
    merge_series,
    settle_durations,
)
from radarflood.tables.gauges.merging.rejected import list_rejected_maxima, warn_of_rejected
from radarflood.tables.gauges.merging.reported_maxima import attach_reported, merge_reported_by_year
from radarflood.tables.gauges.merging.typing_errors import check_years
from radarflood.tables.gauges.record import ReaderOptions, Reading, Record
from radarflood.tables.stations import locate_stations


def read_gauges(
    files: str | Path | Iterable[str | Path],
    *,
    stations: str | Path | None = None,
    select: str | Iterable[str] | None = None,
    gauge_names: Mapping[str, str] | Iterable[str] | None = None,
    column: str | Iterable[str] | None = None,
    sheet: str | Iterable[str] | None = None,
    numbered_columns: NumberedColumns | None = None,
    day_start: str | None = None,
    units: str | None = None,
    missing: Iterable[float] | None = None,
    timezone: str | None = None,
    stamp: Literal["start", "end"] | None = None,
    step: str | float | None = None,
    totals: Literal["step", "running"] | None = None,
    unlisted: Literal["missing", "dry"] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    encoding: str | None = None,
    quality: Iterable[float] = GAUGE_READING.quality,
    start: str | date | None = None,
    end: str | date | None = None,
) -> xr.DataArray:
    """Read and merge gauge tables. Warn of every value that is rejected or suspect.

    Args:
        files: CSV or xlsx files, folders or globs, in any order.
        stations: A table or GIS file of the gauges' locations, which adds ``lon`` and ``lat``.
        select: The gauges to keep.
        gauge_names: Names by gauge, for reports. They become the coordinate ``name``.
        column: The headings of the columns of rain, if they are not recognised.
        sheet: The sheets of a workbook to read.
        numbered_columns: What columns headed by numbers are: ``"gauges"``, the ``"hours"`` of a
            day, the ``"days"`` of a month, ``"months"``, or durations in ``"minutes"``.
        day_start: The time at which a row's day starts, like ``"09:00"``. The date names the day
            that starts on it.
        units: The units of the values, like ``"in"``, ``"0.1mm"`` or ``"mm/h"``.
        missing: Codes that mean missing.
        timezone: The zone of times that state none, and of the years.
        stamp: Which end of its interval a time stamp marks.
        step: The time that a value covers, like ``"1h"``. A logger's tips are summed to this step.
        totals: Whether a value is the rain of its step, or a running total to be differenced.
        unlisted: Whether times without a row, within a table's period, are missing or dry.
        date_order: How to read dates like 03/04/2018.
        encoding: The encoding, if it is not UTF-8, UTF-16 or cp932.
        quality: JMA's quality codes to keep.
        start: The first year, month, day or time stamp to use.
        end: The last year, month, day or time stamp to use.

    Returns:
        ``rain(time, station)`` in mm. Time stamps are UTC and end their intervals, the axis is
        regular, and gaps are NaN. The attributes are ``step_h``, ``timezone``, ``files`` and, for
        synthetic rain, ``synthetic``. Maxima that JMA reports beside a series are coordinates,
        like ``max_10min`` and ``sliding_24h``, which ``gauge_maxima`` uses.

        Tables of maxima alone give ``rain(year, station, duration)``, with durations in hours.
        If they list days or months, the coordinate ``observed`` is each year's coverage.

        Two more attributes are JSON. ``reading`` says how the tables were read, with the source of
        each fact. ``largest`` lists each gauge's three largest values, with their lines or cells.

    Example:
        >>> import pathlib, tempfile
        >>> import radarflood as rf
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "rain.csv")
        ...     _ = path.write_text("date,Ford\\n2019-07-11,1.5\\n2019-07-12,112.5\\n")
        ...     rain = rf.read_gauges(path)
        >>> rain.sel(station="Ford").values.tolist()
        [1.5, 112.5]
    """
    # A single name may contain a comma, at which the options would split it.
    select = [select] if isinstance(select, str) else select
    column = [column] if isinstance(column, str) else column
    sheet = [sheet] if isinstance(sheet, str) else sheet
    return _read(files, Reading(ReaderOptions.from_arguments(locals())))


def _read(files: str | Path | Iterable[str | Path], reading: Reading) -> xr.DataArray:
    options = reading.options
    locations = None if options.stations is None else Path(options.stations)
    listed = list_files(files, reading.description)
    paths = [path for path in listed if locations is None or path != locations.resolve()]
    records = read_files(paths, reading)
    names.separate_gauges(records, are_sheets_chosen=options.sheet is not None)
    rain = _merge_records(names.select_gauges(records, options.select), reading)
    for warning in reading.description.warnings:
        warn_with(warning)
    rain.attrs |= {
        "files": list(map(str, paths)),
        "reading": json.dumps(reading.description.to_json()),
    }
    rain = rain if locations is None else locate_stations(rain, locations)
    return names.name_gauges(rain, options) if options.gauge_names else rain


def _merge_records(records: list[Record], reading: Reading) -> xr.DataArray:
    """Merge the records into a series or into annual maxima, and cut them to the period."""
    options = reading.options
    _check_kinds(records)
    names.check_names(records)
    check_years(records)
    for code in options.missing or ():
        reading.description.record("missing", f"{code:g}", "option", "`missing`")
    records = [screening.mask_missing_codes(record, reading.description) for record in records]
    zone = choose_zone(records, options)
    if records[0].times.is_annual:
        first = options.start and parse_clock_time(options.start, "start").year
        last = options.end and parse_clock_time(options.end, "end").year
        records = settle_durations(records, reading)
        rain = merge_annual_maxima(records, reading).sel(year=slice(first, last))
        warn_of_rejected(r.rejected[np.isin(r.times.seconds, rain["year"])] for r in records)
        largest = list_largest_maxima(rain, records)
    elif any(record.days is None for record in records):
        rain, largest = _merge_dated(records, reading, zone)
    else:
        rain = merge_reported_by_year(settle_durations(records, reading), options)
        warn_of_rejected(list_rejected_maxima(records, options))
        largest = list_largest_maxima(rain, records)
    if any(record.sheet.is_synthetic for record in records):
        rain.attrs["synthetic"] = 1  # NetCDF cannot store True.
    if not rain.size:
        raise RadarfloodError("The gauges have no rain between `start` and `end`. Check both.")
    return rain.rename("rain").assign_attrs(units="mm", timezone=zone, largest=json.dumps(largest))


def _merge_dated(
    records: list[Record], reading: Reading, zone: str
) -> tuple[xr.DataArray, Largest]:
    """Merge a series, with any maxima that are reported beside it."""
    options = reading.options
    merged, placed = merge_series([r for r in records if r.days is None], reading, zone)
    rain = attach_reported(merged, [r for r in records if r.days is not None], options, zone)
    rain = attach_weak_record(rain, [r for r in records if r.days is None])
    is_chosen = within_period(rain["time"].values, options.start, options.end, zone)
    rejected = [r.rejected[is_chosen[at]] for parts in placed.values() for r, at in parts]
    warn_of_rejected(rejected + list_rejected_maxima(records, options))
    chosen = np.flatnonzero(is_chosen)
    rain = rain.isel(time=slice(chosen[0], chosen[-1] + 1) if len(chosen) else slice(0))
    return rain, list_largest_steps(rain, placed, merged["time"].values[0], zone)


def _check_kinds(records: list[Record]) -> None:
    if not any(np.isfinite(record.values).any() for record in records):
        raise RadarfloodError("Every value in the gauge files is missing. Give files of rain.")
    annual, dated = ([r for r in records if r.times.is_annual == kind] for kind in (True, False))
    if annual and dated:
        fix = (
            Text("Give one kind, or choose the sheets with `sheet`.")
            if annual[-1].sheet.title
            else Text("Give one kind.")
        )
        raise RadarfloodError(
            "{file} holds annual maxima, but {other} holds values by date. {fix}",
            file=annual[-1].sheet.name,
            other=dated[-1].sheet.name,
            fix=fix,
        )


def load_gauges(settings: GaugeCommandOptions) -> xr.DataArray:
    """Read the gauge tables that a command's settings name."""
    return read_gauges(settings.files, **settings.group_values(GaugeReadingOptions))


def load_flood_rain(
    settings: FloodCalibrateOptions, other_columns: Iterable[str] = ()
) -> xr.DataArray:
    """Read the rain of a record of floods. The attribute ``is_zone_stated`` is added."""
    options = ReaderOptions.from_arguments(settings.group_values(GaugeReadingOptions))
    reading = Reading(options, other_columns=frozenset(other_columns), may_hold_only_floods=True)
    rain, statements = _read(settings.files, reading), reading.description.statements
    for heading in (str(each.value) for key, each in statements if key == "rain columns"):
        if re.search(r"effective|excess|\bnet[ _]|有効", heading, re.I):
            raise RadarfloodError(
                "{heading} is effective rain. The storage function method takes off the losses "
                "itself, and would take them twice. Give the whole rain.",
                heading=heading,
            )
    origins = {each.origin for key, each in statements if key == "timezone"}
    return rain.assign_attrs(
        is_zone_stated=int(rain.attrs["timezone"] != "UTC" or origins != {"default"})
    )
