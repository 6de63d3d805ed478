"""Opening an archive: index its files, check them, and arrange their fields in time."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import reduce
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from radarflood.archive import checks
from radarflood.archive.catalog import Catalog, load_catalog
from radarflood.archive.damage import damaged_file_error
from radarflood.archive.index import NOT_GRIDS, Index, index_files
from radarflood.archive.listing import Location, display_names
from radarflood.archive.model import Archive
from radarflood.archive.readers.jma import JmaSource
from radarflood.archive.source import Period, Source
from radarflood.archive.steps import StepFinder, check_required_steps, find_ends
from radarflood.archive.timeline import Timeline, list_fields
from radarflood.core.messages import Joined, Text, error_text, short_list, warn_with
from radarflood.core.parallel import Workers
from radarflood.core.times import format_time, parse_duration, warn_of_unstated_stamp, within_period
from radarflood.errors import RadarfloodError
from radarflood.options.archive import (
    ARCHIVE_READING,
    ArchiveInputOptions,
    ArchiveReadingOptions,
    ProductOptions,
)
from radarflood.reading.description import Description, Statement

_ZONES_WITHIN_TIMES = ("units", "time_coverage", "year_timezone")


class NoRainGrids(RadarfloodError):
    """No file holds grids of rain that can be read."""

    has_known_format = False  # Whether a file is of another product, or of a format not read.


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
        stamp: Whether a time stamp starts or ends its interval, in files without time bounds.
        step: The time that a field covers, like ``10min``, in place of what the files say.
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
        raise RadarfloodError("{name} holds no fields. Give an archive with rain in it.", name=name)
    description = index.description
    for warning in dict.fromkeys(description.warnings):
        warn_with(warning)
    zone = catalog.timezone or sources[0].timezone or "UTC"
    _check_zones(name, description)
    with _advice_on_quantities(description):
        period, fields = _place_in_time(index, fields, catalog, reading, zone, durations_s)
        stamps = fields["stamp"].astype("datetime64[s]")
        chosen = within_period(stamps, reading.start, reading.end, zone)
        if not chosen.any():
            raise RadarfloodError(
                "{name} has no field between `start` and `end`. Its stamps run from {first} to "
                "{last}.",
                name=name,
                first=format_time(stamps.min(), zone),
                last=format_time(stamps.max(), zone),
            )
        timeline = Timeline(sources, period, reading.skip_bad)
        arranged = timeline.arrange(fields[chosen], reading.all_series)
    if timeline.left_out:
        overlapping = Text("overlapping fields ({count:,})", count=timeline.left_out)
        description.record("unused", overlapping, "stamps")
    if index.passed_over:
        description.record("unused", checks.describe_passed_over(index.passed_over), "format")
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
        description=description,
    )
    damaged = {problem.file: problem.cause for problem in index.problems}
    checks.warn_of_bad_data([], damaged | timeline.skipped)
    checks.warn_of_archive(archive)
    return archive


def _place_in_time(
    index: Index,
    fields: NDArray,
    catalog: Catalog,
    reading: ArchiveReadingOptions,
    zone: str,
    durations_s: Sequence[int],
) -> tuple[Period, NDArray]:
    """Return the period of a field, and the fields with stamps that end their intervals."""
    sources, description = index.sources, index.description
    if isinstance(sources[0], JmaSource):
        periods = [JmaSource.period]
    else:
        try:
            periods = (finder := StepFinder(sources, fields)).find(durations_s)
        except RadarfloodError:
            # The step may change only outside the chosen time.
            is_start = np.array([source.stamp == "start" for source in sources])[fields["source"]]
            inside = (fields["stamp"] + is_start).astype("datetime64[s]")
            chosen = within_period(inside, reading.start, reading.end, zone)
            if chosen.all() or not chosen.any():
                raise
            fields = fields[chosen]
            periods = (finder := StepFinder(sources, fields)).find(durations_s)
        for warning in dict.fromkeys(finder.warnings):
            warn_with(warning)
        step_s, fields["stamp"] = periods[0].seconds, finder.stamps
        check_required_steps([sources[n] for n in np.unique(fields["source"]).tolist()], step_s)
        fields["stamp"], is_assumed = find_ends(sources, fields, step_s, catalog.stamp, zone)
        if is_assumed or ("stamp", Statement("end", "default")) in description.statements:
            warn_of_unstated_stamp()
    for period in periods:
        description.record("step", *period.statement)
        description.record("period", *period.statement)
    return min(periods, key=lambda period: period.certainty.value), fields


def _check_zones(name: str, description: Description) -> None:
    """Refuse an archive in which only some files name their local zone, or name many."""
    zones = [statement for key, statement in description.statements if key == "timezone"]
    named = {
        each.value
        for each in zones
        if each.origin in ("name", "attribute") and each.detail not in _ZONES_WITHIN_TIMES
    }
    is_assumed = Statement("UTC", "default") in zones
    if len(named) > 2 or (is_assumed and named - {"UTC"}):  # Summer time makes two.
        found = Joined(
            Text("zone|{zone} according to {source}", zone=each.value, source=each.source)
            for each in zones[:5]
        )
        raise RadarfloodError(
            "The files of {name} differ in their time zone: {found}. Give `timezone` if all their "
            "stamps are in one zone, or give the files of each zone separately.",
            name=name,
            found=found,
        )


@contextmanager
def _advice_on_quantities(description: Description) -> Iterator[None]:
    """Add the likely cause to an error about the times of ODIM files."""
    try:
        yield
    except RadarfloodError as error:
        variables = {each.value for key, each in description.statements if key == "variable"}
        if variables >= {"ACRR", "RATE"}:
            raise RadarfloodError(
                "The archive holds two quantities, ACRR and RATE. Choose one with `variable=ACRR` "
                "or `variable=RATE`. {error}",
                error=error_text(error),
            ) from None
        raise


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
        file, cause, _ = index.problems[0]
        if more := len(index.problems) - 1:
            cause = Text("{cause} ({count:,} more files are damaged too)", cause=cause, count=more)
        raise damaged_file_error(file, cause)
    if not index.sources:
        raise _no_rain_error(index, name)


def _no_rain_error(index: Index, name: str) -> NoRainGrids:
    formats = Text(
        "Give JMA's analysed rainfall (Prr60lv_ANAL, or RAP), NetCDF, Zarr, ODIM or KNMI HDF5, "
        "GeoTIFF or ESRI ASCII files."
    )
    found = checks.describe_passed_over(index.passed_over)
    error = NoRainGrids(
        "{name} holds no analysed rainfall. Found: {found}. {advice}",
        name=name,
        found=found if index.passed_over else Text("no rain grids"),
        advice=reduce(_join_advice, index.hints.values() or [formats]),
    )
    error.has_known_format = any(kind != NOT_GRIDS.template for kind in index.passed_over)
    return error


def _join_advice(first: Text, second: Text) -> Text:
    return Text("advice|{first} {second}", first=first, second=second)
