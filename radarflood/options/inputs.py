"""Options that the readers of grids and of gauge tables share, and those for polygons."""

from typing import ClassVar, Literal

from radarflood.options.base import (
    Codes,
    Names,
    Options,
    Paths,
    String,
    Words,
    option,
)

_BASINS = "Basins"


class ValueOptions(Options):
    """Facts that a grid or a gauge table may not state."""

    panel = "What the values mean"

    units: str | None = option(
        None,
        "Units of the values, like mm or mm/h.",
        unset="as stated",
        label="Units of the values",
    )
    missing: Codes | None = option(
        None,
        "Stored values that mean missing.",
        may_be_empty=True,
        label="Values that mean missing",
    )
    timezone: str | None = option(
        None,
        "Time zone of the record, like +09:00.",
        unset="as stated, or UTC",
        label="Time zone of the record",
    )
    stamp: Literal["start", "end"] | None = option(
        None,
        "Which end of its interval a time stamp marks.",
        unset="as stated, or end",
        label="End of an interval that its time marks",
    )
    step: String | None = option(
        None, "The time that one value covers, like 1h.", label="Time that a value covers"
    )


class PeriodOptions(Options):
    panel = "Period"

    start: String | None = option(
        None,
        "First year, month, day or time to use.",
        "TIME",
        label="Start of the period",
        is_basic=True,
    )
    end: String | None = option(
        None,
        "Last year, month, day or time to use.",
        "TIME",
        label="End of the period",
        is_basic=True,
    )


class PolygonFileOptions(Options):
    panel = _BASINS

    basins: String | None = option(
        None,
        "Polygons in any GIS format.",
        "FILE",
        is_path=True,
        holds="polygons",
        label="Basin polygons",
    )
    id_field: str | None = option(
        None,
        "Field that names the basins; equal values are merged.",
        "NAME",
        field_of="basins",
        label="Field that identifies the basins",
    )
    basin_crs: str | None = option(
        None,
        "Coordinate system of the polygons.",
        unset="as stated",
        label="Coordinate system of the basins",
    )
    basin_layer: str | None = option(
        None, "Layer, in a file with several.", "NAME", label="Layer of the basins"
    )
    basin_names: Names | None = option(
        None, "Names for the basins, in every result.", "ID=NAME,...", label="Names of the basins"
    )


class BasinOptions(PolygonFileOptions):
    panel = _BASINS

    select: Words | None = option(None, "Keep only these basins.", "ID,ID", label="Basins used")
    dissolve: bool = option(False, "Merge all into one basin.", label="Merged into one basin")


class OneBasinOptions(PolygonFileOptions):
    panel = _BASINS

    basin: str | None = option(
        None, "The basin to use.", "ID", unset="all together", label="Basin used"
    )


class OverlayOptions(Options):
    panel = "Maps"
    writes_project: ClassVar[bool] = True  # Whether the command's maps include a QGIS project.

    overlay: Paths | None = option(
        None,
        "Your own rivers, towns or dams, in any vector format, to draw on the maps. Repeatable.",
        "FILE",
        is_path=True,
        holds="shapes",
        may_be_empty=True,
        label="Layers drawn on the maps",
    )
