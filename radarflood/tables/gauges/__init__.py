"""Read gauge tables: JMA's downloads, MLIT's tables, and ordinary CSV or xlsx."""

import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from radarflood.core.messages import short_list, warn
from radarflood.core.paths import expand_pattern
from radarflood.core.times import parse_clock_time, within_period
from radarflood.errors import RadarfloodError
from radarflood.options.gauge_files import GAUGE_READING, GaugeReadingOptions, NumberedColumns
from radarflood.options.gauges import GaugeCommandOptions
from radarflood.tables.gauges import screening
from radarflood.tables.gauges.jma import read_jma
from radarflood.tables.gauges.merge import merge_annual_maxima, merge_series
from radarflood.tables.gauges.mlit import read_flagged_rows, read_hour_columns
from radarflood.tables.gauges.ordinary import read_ordinary
from radarflood.tables.gauges.record import ReaderOptions, Record
from radarflood.tables.gauges.reported_maxima import attach_reported, merge_reported_by_year
from radarflood.tables.gauges.results import read_basin_rain, read_corrected, strip_synthetic_label
from radarflood.tables.sheets import read_sheets
from radarflood.tables.stations import locate_stations

_TABLE_NAME = re.compile(r"[^.~].*\.(csv|tsv|txt|dat|xlsx|xlsm)(\.gz)?", re.IGNORECASE)


def read_gauges(
    files: str | Path | Iterable[str | Path],
    *,
    stations: str | Path | None = None,
    select: str | Iterable[str] | None = None,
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
        column: The headings of the columns of rain, if they are not recognised.
        sheet: The sheets of a workbook to read.
        numbered_columns: What columns headed by numbers are: ``"gauges"``, the ``"hours"`` of a
            day, the ``"days"`` of a month, ``"months"``, or durations in ``"minutes"``.
        day_start: The time at which a row's day starts, like ``"09:00"``.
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
    options = ReaderOptions.from_arguments(locals())
    locations = None if options.stations is None else Path(options.stations)
    paths = [p for p in _list_files(files) if locations is None or p != locations.resolve()]
    records = [record for path in paths for record in _read_file(path, options)]
    if (wanted := options.select) is not None:
        available = list(dict.fromkeys(record.station for record in records))
        if absent := [name for name in wanted if name not in available]:
            raise RadarfloodError(
                f"There is no gauge {short_list(absent)}. "
                f"Give `select` from {short_list(available, 30)}."
            )
        records = [record for record in records if record.station in wanted]
    rain = _merge_records(records, options).assign_attrs(files=list(map(str, paths)))
    return rain if locations is None else locate_stations(rain, locations)


def _list_files(files: str | Path | Iterable[str | Path]) -> list[Path]:
    found: set[Path] = set()
    names = [files] if isinstance(files, str | Path) else list(files)
    for name in names or ["The list of files"]:
        # Windows' shells leave patterns to the program.
        matches = map(Path, expand_pattern(str(name)))
        paths = [
            path
            for match in matches
            for path in (match.rglob("*") if match.is_dir() else [match])
            if path == match or (path.is_file() and _TABLE_NAME.fullmatch(path.name))
        ]
        if not paths:
            raise RadarfloodError(
                f"{name} does not exist, or holds no tables. Give CSV or xlsx files."
            )
        found.update(path.resolve() for path in paths)
    return sorted(found)


def _read_file(path: Path, options: ReaderOptions) -> list[Record]:
    sheets, records = list(map(strip_synthetic_label, read_sheets(path, options.encoding))), []
    # A workbook often has a sheet of notes beside its data.
    for sheet in [sheet for sheet in sheets if min(sheet.cells.shape) > 1] or sheets[:1]:
        records += (
            read_basin_rain(sheet, options)
            or read_corrected(sheet, options)
            or read_jma(sheet, options)
            or read_hour_columns(sheet, options)
            or read_flagged_rows(sheet, options)
            or read_ordinary(sheet, options)
        )
    if notes := [s.name for s in sheets if len(sheets) > 1 and min(s.cells.shape) == 1]:
        warn("Passed over: {files}.", files=short_list(notes))
    return records


def _merge_records(records: list[Record], options: ReaderOptions) -> xr.DataArray:
    """Merge the records into a series or into annual maxima, and cut them to the period."""
    if not any(np.isfinite(record.values).any() for record in records):
        raise RadarfloodError("Every value in the gauge files is missing. Give files of rain.")
    annual, dated = ([r for r in records if r.times.is_annual == kind] for kind in (True, False))
    if annual and dated:
        raise RadarfloodError(
            f"{annual[-1].sheet.name} holds annual maxima, but {dated[-1].sheet.name} holds values "
            "by date. Give one kind."
        )
    screening.check_names(records)
    zone = options.timezone or next(filter(None, (r.times.stated_zone for r in records)), "UTC")
    reported = [record for record in records if record.days is not None]
    if annual:
        first = options.start and parse_clock_time(options.start, "start").year
        last = options.end and parse_clock_time(options.end, "end").year
        rain = merge_annual_maxima(records, options).sel(year=slice(first, last))
    elif series := [record for record in records if record.days is None]:
        rain = attach_reported(merge_series(series, options, zone), reported, options, zone)
        rain = rain.isel(time=within_period(rain["time"].values, options.start, options.end, zone))
    else:
        rain = merge_reported_by_year(reported, options)
    screening.warn_of_rejected(records)
    if any(record.sheet.is_synthetic for record in records):
        rain.attrs["synthetic"] = 1  # NetCDF cannot store True.
    if not rain.size:
        raise RadarfloodError("The gauges have no rain between `start` and `end`. Check both.")
    return rain.rename("rain").assign_attrs(units="mm", timezone=zone)


def load_gauges(settings: GaugeCommandOptions) -> xr.DataArray:
    """Read the gauge tables that a command's settings name."""
    return read_gauges(settings.files, **settings.group_values(GaugeReadingOptions))
