"""The groups of options that the radar commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from radarflood.cli.options import (
    Durations,
    MinCoverage,
    ReturnPeriods,
    Seed,
    SlidingFactor,
    option,
)

_ARCHIVE = "Reading the archive"
_BASINS = "Basins"
_COMPUTING = "Computing"
_SCAN = "Depth, area and duration"
_CURVES = "Frequency and envelope curves"
_COMPARISONS = "Comparisons"

ArchivePath = Annotated[
    str,
    Argument(metavar="ARCHIVE", help="A file, folder, glob, zip or tar, Zarr store or fsspec URL."),
]
Depths = Annotated[str | None, option("Depths in mm for exceedance areas.", metavar="LIST")]
Geojson = Annotated[bool | None, Option("--geojson", help="Also write each layer as GeoJSON.")]


class Reading:
    catalog: Annotated[str | None, option("How to read the product.", _ARCHIVE, "NAME|FILE")]
    variable: Annotated[str | None, option("The variable that holds the rain.", _ARCHIVE, "NAME")]
    units: Annotated[str | None, option("Units of the values, like mm or mm/h.", _ARCHIVE)]
    scale: Annotated[float | None, option("Factor from stored values to --units.", _ARCHIVE)]
    missing: Annotated[str | None, option("Stored values that mean missing.", _ARCHIVE, "LIST")]
    crs: Annotated[str | None, option("The grid's coordinate system, like EPSG:6668.", _ARCHIVE)]
    timezone: Annotated[str | None, option("Time zone of the record, like +09:00.", _ARCHIVE)]
    stamp: Annotated[
        Literal["start", "end"] | None, option("Which end of its interval a stamp marks.", _ARCHIVE)
    ]
    step: Annotated[str | None, option("The time that one field covers, like 1h.", _ARCHIVE)]
    time_pattern: Annotated[str | None, option("Time in file names, like %Y%m%d%H%M.", _ARCHIVE)]
    start: Annotated[
        str | None, option("First day or time to use, in the record's zone.", _ARCHIVE)
    ]
    end: Annotated[str | None, option("Last day or time to use, in the record's zone.", _ARCHIVE)]
    all_series: Annotated[
        bool | None,
        Option(
            "--all-series", help="Also use JMA's fields off the hour.", rich_help_panel=_ARCHIVE
        ),
    ]
    skip_bad: Annotated[
        bool | None,
        Option(
            "--skip-bad", help="Treat damaged files as reported gaps.", rich_help_panel=_ARCHIVE
        ),
    ]
    workers: Annotated[int | None, option("Threads or processes (default: all).", _COMPUTING)]
    scheduler: Annotated[
        str | None,
        option("threads (default), processes, or a Dask address.", _COMPUTING, "ADDRESS"),
    ]


class Polygons:
    basins: Annotated[Path | None, option("Polygons in any GIS format.", _BASINS, "FILE")]
    id_field: Annotated[
        str | None, option("Field that names the basins; equal values are merged.", _BASINS, "NAME")
    ]
    select: Annotated[str | None, option("Keep only these basins.", _BASINS, "ID,ID")]
    dissolve: Annotated[
        bool | None, Option("--dissolve", help="Merge all into one basin.", rich_help_panel=_BASINS)
    ]
    basin_crs: Annotated[str | None, option("Coordinate system of the polygons.", _BASINS)]
    basin_layer: Annotated[str | None, option("Layer, in a file with several.", _BASINS, "NAME")]


class Scanning:
    durations: Durations
    areas: Annotated[
        str | None, option("Areas in km²; the whole basin is always added.", _SCAN, "LIST")
    ]
    method: Annotated[
        Literal["grown", "ranked", "circle"] | None,
        option("How an area's cells are chosen (default grown).", _SCAN),
    ]
    a0: Annotated[
        float | None, option("The area in km² that counts as a point (default: one cell).", _SCAN)
    ]
    min_coverage: MinCoverage
    sliding_factor: SlidingFactor


class Curves:
    return_periods: ReturnPeriods
    distribution: Annotated[
        str | None, option("Distribution of the annual maxima (default gev).", _CURVES, "NAME")
    ]
    resamples: Annotated[
        int | None, option("Resamples behind the 90% bands (default 1000).", _CURVES)
    ]
    seed: Seed
    fit_durations: Annotated[
        str | None, option("Durations that the DAD formula is fitted to.", _CURVES, "LIST")
    ]
    land_use: Annotated[float | None, option("Land-use coefficient C (default 200).", _CURVES)]
    runoff: Annotated[float | None, option("Runoff coefficient f (default 1).", _CURVES)]
    nonexceedance: Annotated[
        str | None,
        option("Spatial non-exceedance in percent (default 100,99,98,95,90).", _CURVES, "LIST"),
    ]
    observed: Annotated[
        Path | None, option("Table of floods: area_km2 and peak_m3s.", _COMPARISONS, "FILE")
    ]
    creager: Annotated[str | None, option("Creager's C.", _COMPARISONS, "LIST")]
    kadoya_nagai: Annotated[str | None, option("Kadoya and Nagai's K.", _COMPARISONS, "LIST")]
    kadoya_nagai_constants: Annotated[
        str | None, option("Their three constants (default 0.06,0.04,0.45).", _COMPARISONS, "LIST")
    ]
    francou_rodier: Annotated[str | None, option("Francou and Rodier's k.", _COMPARISONS, "LIST")]
