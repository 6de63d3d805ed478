"""Options that several commands share, so that each has one name and one meaning."""

import math
import unicodedata
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from radarflood.errors import RadarfloodError


def option(help: str, panel: str | None = None, metavar: str | None = None) -> Any:
    return Option(help=help, rich_help_panel=panel, metavar=metavar)


def words(text: str | None) -> list[str] | None:
    """The items of a comma-separated option."""
    if text is None:
        return None
    return [item.strip() for item in text.replace("，", ",").split(",") if item.strip()]


def numbers(text: str | None, flag: str) -> list[float] | None:
    """The numbers of a comma-separated option."""
    if text is None:
        return None
    try:
        values = [float(unicodedata.normalize("NFKC", item)) for item in words(text) or []]
    except ValueError:
        values = []
    if not values or not all(map(math.isfinite, values)):
        raise RadarfloodError(f"{flag} is {text!r}. Give numbers between commas, like 10,50,100.")
    return values


def given(**options: Any) -> dict[str, Any]:
    """Only the options that the user set, so that defaults live in the library alone."""
    return {name: value for name, value in options.items() if value is not None}


Out = Annotated[Path, option("Folder for the results.", metavar="DIR")]
Lang = Annotated[Literal["en", "ja"] | None, option("Language of report and figures (default en).")]
Seed = Annotated[int | None, option("Seed of anything random (default 0).")]
Durations = Annotated[str | None, option("Durations, like 1h,3h,2d.", metavar="LIST")]
ReturnPeriods = Annotated[
    str | None, option("Return periods in years (default 10,20,50,100,200).", metavar="LIST")
]
MinCoverage = Annotated[
    float | None, option("Share of a year that must be observed for it to be used (default 0.9).")
]
SlidingFactor = Annotated[
    float | None,
    option("Factor from fixed-interval to sliding maxima, for one-step depths (often 1.13)."),
]

_ARCHIVE = "Reading the archive"
ArchivePath = Annotated[
    str,
    Argument(metavar="ARCHIVE", help="A file, folder, glob, zip or tar, Zarr store or fsspec URL."),
]
Catalog = Annotated[str | None, option("How to read the product.", _ARCHIVE, "NAME|FILE")]
Variable = Annotated[str | None, option("The variable that holds the rain.", _ARCHIVE, "NAME")]
Units = Annotated[str | None, option("Units of the values, like mm or mm/h.", _ARCHIVE)]
Scale = Annotated[float | None, option("Factor from stored values to --units.", _ARCHIVE)]
Missing = Annotated[str | None, option("Stored values that mean missing.", _ARCHIVE, "LIST")]
Crs = Annotated[str | None, option("The grid's coordinate system, like EPSG:6668.", _ARCHIVE)]
Timezone = Annotated[str | None, option("Time zone of the record, like +09:00.", _ARCHIVE)]
Stamp = Annotated[
    Literal["start", "end"] | None, option("Which end of its interval a stamp marks.", _ARCHIVE)
]
Step = Annotated[str | None, option("The time that one field covers, like 1h.", _ARCHIVE)]
TimePattern = Annotated[str | None, option("Time in file names, like %Y%m%d%H%M.", _ARCHIVE)]
Start = Annotated[str | None, option("First day or time to use, in the record's zone.", _ARCHIVE)]
End = Annotated[str | None, option("Last day or time to use, in the record's zone.", _ARCHIVE)]
AllSeries = Annotated[
    bool | None,
    Option("--all-series", help="Also use JMA's fields off the hour.", rich_help_panel=_ARCHIVE),
]
SkipBad = Annotated[
    bool | None,
    Option("--skip-bad", help="Treat damaged files as reported gaps.", rich_help_panel=_ARCHIVE),
]

_BASINS = "Basins"
Basins = Annotated[Path | None, option("Polygons in any GIS format.", _BASINS, "FILE")]
IdField = Annotated[
    str | None, option("Field that names the basins; equal values are merged.", _BASINS, "NAME")
]
Select = Annotated[str | None, option("Keep only these basins.", _BASINS, "ID,ID")]
Dissolve = Annotated[
    bool | None, Option("--dissolve", help="Merge all into one basin.", rich_help_panel=_BASINS)
]
BasinCrs = Annotated[str | None, option("Coordinate system of the polygons.", _BASINS)]
BasinLayer = Annotated[str | None, option("Layer, in a file with several.", _BASINS, "NAME")]

_COMPUTING = "Computing"
WorkerCount = Annotated[int | None, option("Threads or processes (default: all).", _COMPUTING)]
Scheduler = Annotated[
    str | None, option("threads (default), processes, or a Dask address.", _COMPUTING, "ADDRESS")
]
