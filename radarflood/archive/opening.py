"""Opening an archive: index its files, check them, and arrange their fields in time."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from radarflood.archive import checks
from radarflood.archive.blocks import damaged_file_error
from radarflood.archive.catalog import Catalog, load_catalog
from radarflood.archive.index import Index, index_files
from radarflood.archive.listing import Location, display_names
from radarflood.archive.model import Archive
from radarflood.archive.readers.jma import JmaSource
from radarflood.archive.source import Source
from radarflood.archive.timeline import Timeline, check_cell_methods, find_step_s, list_fields
from radarflood.core.messages import short_list, warn_with
from radarflood.core.parallel import Workers
from radarflood.core.times import format_time, parse_duration, warn_of_unstated_stamp, within_period
from radarflood.errors import RadarfloodError
from radarflood.options.archive import (
    ARCHIVE_READING,
    ArchiveInputOptions,
    ArchiveReadingOptions,
    ProductOptions,
)


def open_archive(
    source: Location,
    *,
    catalog: str | Path | None = None,
    variable: str | None = None,
    units: str | None = None,
    scale: float | None = None,
    missing: Iterable[float] | None = None,
    crs: str | None = None,
    timezone: str | None = None,
    stamp: Literal["start", "end"] | None = None,
    step: str | float | None = None,
    time_pattern: str | None = None,
    totals: Literal["step"] | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    all_series: bool = False,
    skip_bad: bool = False,
) -> Archive:
    """Index an archive for ``annual_maxima``, without reading its rain.

    Unlike ``open_rainfall``, this accepts a grid that changes within the archive and, with
    ``all_series``, fields that overlap in time. The arguments from ``variable`` to
    ``time_pattern`` override the catalog's fields.

    Args:
        source: A file, folder, glob, zip or tar, Zarr store or fsspec URL, or a list of those.
        catalog: How to read the product: ``jma``, ``radolan`` or a TOML file.
        variable: The variable that holds the rain, as ``group/name`` if need be.
        units: The units of the values, like ``mm`` or ``mm/h``, in place of the files' own.
        scale: A factor from stored values to ``units``.
        missing: Stored values that mean missing, besides those that the files declare.
        crs: The grid's coordinate system, in place of the files' own.
        timezone: The zone in which years are counted, and of time stamps that state no zone.
        stamp: Whether a time stamp starts or ends its interval, if the files do not say.
        step: The time that a field covers, like ``10min``.
        time_pattern: The time in file names, like ``%Y%m%d%H%M``.
        totals: ``step`` if values that look like running totals are each step's own rain.
        start: The first time to use, in the record's time zone.
        end: The last time to use. A date alone includes its whole day.
        all_series: Also take maxima over fields at other minutes, such as JMA's at half past.
        skip_bad: Treat damaged files as reported gaps.

    Returns:
        The archive, with its ``product``, ``timezone``, ``step_h`` and ``file_count``.
        ``passed_over`` counts the unused files by kind. ``series`` holds one series for each mesh
        and each set of minutes.
    """
    return _open_archive(source, ArchiveReadingOptions.from_arguments(locals()), Workers(), ())


def index_archive(settings: ArchiveInputOptions, durations: Iterable[str] | None = None) -> Archive:
    """Open the archive that a job names. With under 3 fields, ``durations`` may set the step."""
    durations_s = [round(3600 * parse_duration(each)) for each in durations or []]
    workers = Workers(settings.workers, settings.scheduler)
    return _open_archive(settings.archive, settings, workers, durations_s)


def _open_archive(
    source: Location, reading: ArchiveReadingOptions, workers: Workers, durations_s: Sequence[int]
) -> Archive:
    name = short_list(display_names(source), 3)
    catalog = load_catalog(reading.catalog, **reading.group_values(ProductOptions))
    index = index_files(source, catalog, workers)
    _check_problems(index, name, reading.skip_bad)
    return build_archive(name, index, catalog, reading, durations_s)


def build_archive(
    name: str,
    index: Index,
    catalog: Catalog,
    reading: ArchiveReadingOptions = ARCHIVE_READING,
    durations_s: Sequence[int] = (),
) -> Archive:
    sources, fields = index.sources, list_fields(index.sources)
    if not len(fields):
        raise RadarfloodError(f"{name} holds no fields. Give an archive with rain in it.")
    for note in index.notes:
        warn_with(note)
    if isinstance(sources[0], JmaSource):
        _check_jma_options(catalog)
    step_s = find_step_s(sources, fields["stamp"], catalog.step_s, durations_s)
    check_cell_methods(sources, step_s)
    fields["stamp"] += step_s * _is_stamped_at_start(sources, catalog)[fields["source"]]
    zone = catalog.timezone or sources[0].timezone or "UTC"

    stamps = fields["stamp"].astype("datetime64[s]")
    chosen = within_period(stamps, reading.start, reading.end, zone)
    if not chosen.any():
        raise RadarfloodError(
            f"{name} has no field between `start` and `end`. Its stamps run from "
            f"{format_time(stamps.min(), zone)} to {format_time(stamps.max(), zone)}."
        )
    timeline = Timeline(sources, step_s, reading.skip_bad)
    arranged = timeline.arrange(fields[chosen], reading.all_series)
    shared: dict[str, Any] = {
        "name": name,
        "is_array": sources[0].is_array,
        "waived_checks": _waived_checks(sources, catalog),
        "is_called_total": any(source.is_called_total for source in sources),
    }
    archive = Archive(
        source=name,
        product=catalog.description or short_list(dict.fromkeys(s.product for s in sources)),
        timezone=zone,
        series=tuple(replace(each, **shared) for each in arranged),
        stored_units=short_list(dict.fromkeys(source.units for source in sources)),
        file_count=len(sources),
        passed_over=dict(index.passed_over),
        synthetic=any(source.synthetic for source in sources),
    )
    damaged = {problem.file: problem.cause for problem in index.problems}
    checks.warn_of_bad_data([], damaged | timeline.skipped)
    checks.warn_of_archive(archive)
    return archive


def _waived_checks(sources: list[Source], catalog: Catalog) -> frozenset[str]:
    are_rates = all(source.is_rate for source in sources)
    given = {"units": catalog.units or catalog.scale, "totals": catalog.totals or are_rates}
    are_standard = all(source.has_standard_units for source in sources)
    return frozenset(name for name, value in given.items() if value or are_standard)


def _check_problems(index: Index, name: str, skip_bad: bool) -> None:
    for problem in index.problems:
        if not problem.is_damage:
            raise RadarfloodError(problem.cause)
    if index.problems and not (skip_bad and index.sources):
        first, count = index.problems[0], len(index.problems)
        more = f" ({count - 1:,} more files are damaged too)" if count > 1 else ""
        raise damaged_file_error(first.file, first.cause + more)
    if not index.sources:
        found = str(checks.describe_passed_over(index.passed_over)) or "no rain grids"
        hints = " ".join(filter(None, index.hints.values())) or (
            "Give JMA's analysed rainfall (Prr60lv_ANAL, or RAP), NetCDF, Zarr, ODIM or KNMI "
            "HDF5, GeoTIFF or ESRI ASCII files."
        )
        raise RadarfloodError(f"{name} holds no analysed rainfall. Found: {found}. {hints}")


def _check_jma_options(catalog: Catalog) -> None:
    usual = {"units": "mm", "scale": 1.0, "missing": (), "crs": None, "stamp": "end"}
    if given := [f"`{key}`" for key in usual if getattr(catalog, key) not in (None, usual[key])]:
        raise RadarfloodError(
            f"JMA's files state their own units, grid and times. Leave out {short_list(given)}, "
            "and any `catalog` of another product."
        )


def _is_stamped_at_start(sources: list[Source], catalog: Catalog) -> NDArray[np.bool_]:
    """Tell for each source whether stamps start their intervals. The file overrules the catalog."""
    is_unstated = np.array([source.stamp is None for source in sources])
    if is_unstated.any() and catalog.stamp is None:
        warn_of_unstated_stamp()
    starts = np.array([source.stamp == "start" for source in sources])
    return starts | (is_unstated & (catalog.stamp == "start"))
