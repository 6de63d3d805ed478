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

    variable: str | None = option(None, "The variable that holds the rain.", "NAME")
    scale: float | None = option(None, "Factor from stored values to `units`.", above=0)
    crs: str | None = option(None, "The grid's coordinate system, like EPSG:6668.")
    time_pattern: str | None = option(None, "Time in file names, like %Y%m%d%H%M.")
    totals: Literal["step"] | None = option(
        None, "Confirm that each value is the rain of its step, not a running total."
    )


class ArchiveReadingOptions(ProductOptions, PeriodOptions):
    panel = _ARCHIVE

    catalog: String | None = option(
        None, "A catalog, which says how to read the product.", "NAME|FILE", is_path=True
    )
    all_series: bool = option(
        False, "Also use overlapping fields, like JMA's hours that end at half past."
    )
    skip_bad: bool = option(False, "Treat damaged files as gaps, with a warning.")


class ComputingOptions(Options):
    panel = "Computing"

    workers: int | None = option(
        None, "Number of threads or processes.", unset="one per core", at_least=1, is_recorded=False
    )
    scheduler: str | None = option(
        None, "threads, processes, or a Dask address.", unset="threads", is_recorded=False
    )


class ArchiveInputOptions(ArchiveReadingOptions, ComputingOptions):
    archive: PathOrPaths = option(
        REQUIRED,
        "A file, folder, glob, zip or tar, Zarr store or URL.",
        "ARCHIVE",
        is_path=True,
        is_argument=True,
    )


ARCHIVE_READING = ArchiveReadingOptions.model_construct()
