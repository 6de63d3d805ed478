"""How archives, polygons and gauge tables are read."""

from typing import Literal

from radarflood.options.base import (
    REQUIRED,
    Codes,
    Numbers,
    Options,
    PathOrPaths,
    String,
    Words,
    option,
)

_ARCHIVE, _BASINS = "Reading the archive", "Basins"


class Values(Options):
    """What grids and gauge tables alike may leave unsaid."""

    panel = "What the values mean"

    units: str | None = option(None, "Units of the values, like mm or mm/h.", unset="as stated")
    missing: Codes | None = option(None, "Stored values that mean missing.", may_be_empty=True)
    timezone: str | None = option(
        None, "Time zone of the record, like +09:00.", unset="as stated, or UTC"
    )
    stamp: Literal["start", "end"] | None = option(
        None, "Which end of its interval a stamp marks.", unset="as stated, or end"
    )
    step: String | None = option(None, "The time that one value covers, like 1h.")


class Period(Options):
    panel = "Period"

    start: String | None = option(None, "First year, month, day or stamp to use.", "TIME")
    end: String | None = option(None, "Last year, month, day or stamp to use.", "TIME")


class Product(Values):
    """What a catalog can say."""

    panel = _ARCHIVE

    variable: str | None = option(None, "The variable that holds the rain.", "NAME")
    scale: float | None = option(None, "Factor from stored values to `units`.", above=0)
    crs: str | None = option(None, "The grid's coordinate system, like EPSG:6668.")
    time_pattern: str | None = option(None, "Time in file names, like %Y%m%d%H%M.")


class ArchiveReading(Product, Period):
    panel = _ARCHIVE

    catalog: String | None = option(None, "How to read the product.", "NAME|FILE", is_path=True)
    all_series: bool = option(False, "Also use JMA's fields off the hour.")
    skip_bad: bool = option(False, "Treat damaged files as reported gaps.")


class Computing(Options):
    panel = "Computing"

    workers: int | None = option(
        None, "Threads or processes.", unset="one a core", at_least=1, is_recorded=False
    )
    scheduler: str | None = option(
        None, "threads, processes, or a Dask address.", unset="threads", is_recorded=False
    )


class ArchiveInput(ArchiveReading, Computing):
    archive: PathOrPaths = option(
        REQUIRED,
        "A file, folder, glob, zip or tar, Zarr store or URL.",
        "ARCHIVE",
        is_path=True,
        is_argument=True,
    )


class PolygonFile(Options):
    panel = _BASINS

    basins: String | None = option(None, "Polygons in any GIS format.", "FILE", is_path=True)
    id_field: str | None = option(
        None, "Field that names the basins; equal values are merged.", "NAME"
    )
    basin_crs: str | None = option(None, "Coordinate system of the polygons.", unset="as stated")
    basin_layer: str | None = option(None, "Layer, in a file with several.", "NAME")


class Basins(PolygonFile):
    panel = _BASINS

    select: Words | None = option(None, "Keep only these basins.", "ID,ID")
    dissolve: bool = option(False, "Merge all into one basin.")


class OneBasin(PolygonFile):
    panel = _BASINS

    basin: str | None = option(None, "The basin to use.", "ID", unset="all together")


class GaugeReading(Values, Period):
    panel = "Reading the gauges"

    stations: String | None = option(
        None, "Table or GIS file of the gauges' places.", "FILE", is_path=True
    )
    select: Words | None = option(None, "Keep only these gauges.", "ID,ID")
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(
        None, "How to read dates like 03/04/2018."
    )
    encoding: str | None = option(None, "Encoding, if not UTF-8, UTF-16 or cp932.")
    quality: Numbers = option((8, 5), "JMA's quality codes to keep.")


ARCHIVE_READING = ArchiveReading.model_construct()
GAUGE_READING = GaugeReading.model_construct()
