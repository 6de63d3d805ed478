"""The groups of options that the gauge and storm commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument

from radarflood.cli.options import Lang, Out, given, numbers, option, section, words

if TYPE_CHECKING:
    from radarflood.jobs.gauge_input import GaugeJob

_FILES = "Reading the gauges"
_BASIN = "Basin"

Files = Annotated[list[str], Argument(metavar="FILES", help="CSV or xlsx files, folders or globs.")]
YearStart = Annotated[
    int | None, option("The month that starts the year (default 1).", metavar="MONTH")
]
MinYears = Annotated[int | None, option("The fewest usable years that are fitted (default 10).")]


class Common:
    out: Out
    lang: Lang
    stations: Annotated[
        Path | None, option("Table or GIS file of the gauges' places.", _FILES, "FILE")
    ]
    select: Annotated[str | None, option("Keep only these gauges.", _FILES, "ID,ID")]
    start: Annotated[str | None, option("First day or stamp to use.", _FILES)]
    end: Annotated[str | None, option("Last day or stamp to use.", _FILES)]
    units: Annotated[str | None, option("Units of the values (default mm).", _FILES)]
    missing: Annotated[str | None, option("Values that mean missing.", _FILES, "LIST")]
    timezone: Annotated[str | None, option("Time zone of the record, like +09:00.", _FILES)]
    stamp: Annotated[
        Literal["start", "end"] | None, option("Which end of its interval a stamp marks.", _FILES)
    ]
    step: Annotated[str | None, option("The time that one value covers, like 1h.", _FILES)]
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, option("How to read dates like 03/04/2018.", _FILES)
    ]
    encoding: Annotated[str | None, option("Encoding, if not UTF-8, UTF-16 or cp932.", _FILES)]
    quality: Annotated[
        str | None, option("JMA's quality codes to keep (default 8,5).", _FILES, "LIST")
    ]


class Basin:
    basins: Annotated[
        Path | None, option("The basin's polygons, in any GIS format.", _BASIN, "FILE")
    ]
    id_field: Annotated[str | None, option("Field that names the basins.", _BASIN, "NAME")]
    basin: Annotated[str | None, option("The one to use (default: all together).", _BASIN, "ID")]
    basin_crs: Annotated[str | None, option("Coordinate system of the polygons.", _BASIN)]
    basin_layer: Annotated[str | None, option("Layer, in a file with several.", _BASIN, "NAME")]


def job_of(files: list[str] | None, options: dict[str, Any]) -> "GaugeJob":
    """Takes the options of ``Common``, and any of ``Basin``, out of a command's."""
    from radarflood.jobs.gauge_input import GaugeJob

    reading = section(options, Common)
    output = given(out=reading.pop("out", None), lang=reading.pop("lang", None))
    reading |= given(
        select=words(reading.get("select")),
        missing=numbers(reading.get("missing"), "--missing"),
        quality=numbers(reading.get("quality"), "--quality"),
    )
    polygons = section(options, Basin) if "basins" in options else {}
    return GaugeJob(files or [], reading, polygons=polygons, **output)
