"""Gauge tables as people have them: JMA's downloads, MLIT's tables, and ordinary CSV or xlsx."""

import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Literal

import xarray as xr

from radarflood.core.messages import short_list, warn
from radarflood.core.paths import matching_paths
from radarflood.errors import RadarfloodError
from radarflood.options.gauge_files import GAUGE_READING
from radarflood.tables.gauges.jma import read_jma
from radarflood.tables.gauges.merge import merge_records
from radarflood.tables.gauges.mlit import read_flagged_rows, read_hour_columns
from radarflood.tables.gauges.ordinary import read_ordinary
from radarflood.tables.gauges.record import ReaderOptions, Record
from radarflood.tables.gauges.results import read_basin_rain, read_corrected, without_label
from radarflood.tables.sheets import read_sheets
from radarflood.tables.stations import locate_stations

_TABLE_NAME = re.compile(r"[^.~].*\.(csv|tsv|txt|dat|xlsx|xlsm)(\.gz)?", re.IGNORECASE)


def read_gauges(
    files: str | Path | Iterable[str | Path],
    *,
    stations: str | Path | None = None,
    select: str | Iterable[str] | None = None,
    column: str | Iterable[str] | None = None,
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
    """Read and merge gauge tables. Whatever is set aside or doubted is warned of.

    Args:
        files: CSV or xlsx files, folders or globs, in any order.
        stations: A table or GIS file of the gauges' places, which adds ``lon`` and ``lat``.
        select: The gauges to keep.
        column: The headings of the rain, where a table leaves them in doubt.
        units: The units of the values, like ``"in"``, ``"0.1mm"`` or ``"mm/h"``.
        missing: Codes that mean missing.
        timezone: The zone of times that state none, and of the years.
        stamp: Which end of its interval a time marks.
        step: The time that a value covers, like ``"1h"``. Tips are summed into such steps.
        totals: Whether a value is the rain of its step, or a running total to be differenced.
        unlisted: What the times without a row are, between a table's first row and its last.
        date_order: How to read dates like 03/04/2018.
        encoding: The encoding, if it is not UTF-8, UTF-16 or cp932.
        quality: JMA's quality codes to keep.
        start: The first year, month, day or stamp to use.
        end: The last one.

    Returns:
        ``rain(time, station)`` in mm. Stamps are UTC and end their intervals, the axis is regular,
        and gaps are NaN. Its attributes are ``step_h``, ``timezone``, ``files`` and, for made-up
        rain, ``synthetic``. Maxima that JMA states beside a series are coordinates, like
        ``max_10min`` and ``sliding_24h``, which ``gauge_maxima`` uses.

        Tables of maxima alone give ``rain(year, station, duration)``, with durations in hours.
        If they list days or months, the coordinate ``observed`` is the share of each year.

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
    # One name may hold a comma, which a list of names as text cannot.
    select = [select] if isinstance(select, str) else select
    column = [column] if isinstance(column, str) else column
    options = ReaderOptions.from_arguments(locals())
    paths = [p for p in gauge_files(files) if stations is None or p != Path(stations).resolve()]
    records = [record for path in paths for record in _read_file(path, encoding, options)]
    if (wanted := options.select) is not None:
        held = list(dict.fromkeys(record.station for record in records))
        if absent := [name for name in wanted if name not in held]:
            raise RadarfloodError(
                f"There is no gauge {short_list(absent)}. "
                f"Give `select` from {short_list(held, 30)}."
            )
        records = [record for record in records if record.station in wanted]
    rain = merge_records(records, options, start, end).assign_attrs(files=list(map(str, paths)))
    return rain if stations is None else locate_stations(rain, Path(stations))


def gauge_files(files: str | Path | Iterable[str | Path]) -> list[Path]:
    found: set[Path] = set()
    names = [files] if isinstance(files, str | Path) else list(files)
    for name in names or ["The list of files"]:
        # Windows' shells leave patterns to the program.
        matches = map(Path, matching_paths(str(name)))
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


def _read_file(path: Path, encoding: str | None, options: ReaderOptions) -> list[Record]:
    sheets, records = list(map(without_label, read_sheets(path, encoding))), []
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
