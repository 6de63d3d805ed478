"""Options for reading an archive."""

from typing import Literal

from radarflood.options.base import (
    REQUIRED,
    Options,
    PathOrPaths,
    String,
    option,
)
from radarflood.options.inputs import PeriodOptions, ValueOptions

_ARCHIVE = "Reading the archive"


class ProductOptions(ValueOptions):
    """The options that a catalog can set."""

    panel = _ARCHIVE

    variable: str | None = option(
        None, "The variable that holds the rain.", "NAME", label="Variable of rain"
    )
    scale: float | None = option(
        None, "Factor from stored values to `units`.", above=0, label="Factor on stored values"
    )
    crs: str | None = option(
        None, "The grid's coordinate system, like EPSG:6668.", label="Coordinate system of the grid"
    )
    time_pattern: str | None = option(
        None, "Time in file names, like %Y%m%d%H%M.", label="Time in the files' names"
    )
    totals: Literal["step"] | None = option(
        None,
        "Confirm that each value is the rain of its step, not a running total.",
        label="Meaning of a value",
    )


class ArchiveReadingOptions(ProductOptions, PeriodOptions):
    panel = _ARCHIVE

    catalog: String | None = option(
        None,
        "A catalog, which says how to read the product.",
        "NAME|FILE",
        is_path=True,
        label="Catalog of the product",
    )
    all_series: bool = option(
        False,
        "Also use overlapping fields, like JMA's hours that end at half past.",
        label="Overlapping fields used too",
    )
    skip_bad: bool = option(
        False, "Treat damaged files as gaps, with a warning.", label="Damaged files taken as gaps"
    )


class ComputingOptions(Options):
    panel = "Computing"

    workers: int | None = option(
        None,
        "Number of threads or processes.",
        unset="one per core",
        at_least=1,
        is_recorded=False,
        label="Number of threads or processes",
    )
    scheduler: str | None = option(
        None,
        "threads, processes, or a Dask address.",
        unset="threads",
        is_recorded=False,
        label="Scheduler",
    )


class ArchiveInputOptions(ArchiveReadingOptions, ComputingOptions):
    archive: PathOrPaths = option(
        REQUIRED,
        "A file, folder, glob, zip or tar, Zarr store or URL.",
        "ARCHIVE",
        is_path=True,
        is_argument=True,
        label="Rainfall archive",
    )


ARCHIVE_READING = ArchiveReadingOptions.model_construct()
