"""Options that the readers of grids and of gauge tables share, and those for polygons."""

from typing import Literal

from radarflood.options.base import (
    Codes,
    Options,
    String,
    Words,
    option,
)

_BASINS = "Basins"


class ValueOptions(Options):
    """Facts that a grid or a gauge table may not state."""

    panel = "What the values mean"

    units: str | None = option(None, "Units of the values, like mm or mm/h.", unset="as stated")
    missing: Codes | None = option(None, "Stored values that mean missing.", may_be_empty=True)
    timezone: str | None = option(
        None, "Time zone of the record, like +09:00.", unset="as stated, or UTC"
    )
    stamp: Literal["start", "end"] | None = option(
        None, "Which end of its interval a time stamp marks.", unset="as stated, or end"
    )
    step: String | None = option(None, "The time that one value covers, like 1h.")


class PeriodOptions(Options):
    panel = "Period"

    start: String | None = option(None, "First year, month, day or time to use.", "TIME")
    end: String | None = option(None, "Last year, month, day or time to use.", "TIME")


class PolygonFileOptions(Options):
    panel = _BASINS

    basins: String | None = option(None, "Polygons in any GIS format.", "FILE", is_path=True)
    id_field: str | None = option(
        None, "Field that names the basins; equal values are merged.", "NAME"
    )
    basin_crs: str | None = option(None, "Coordinate system of the polygons.", unset="as stated")
    basin_layer: str | None = option(None, "Layer, in a file with several.", "NAME")


class BasinOptions(PolygonFileOptions):
    panel = _BASINS

    select: Words | None = option(None, "Keep only these basins.", "ID,ID")
    dissolve: bool = option(False, "Merge all into one basin.")


class OneBasinOptions(PolygonFileOptions):
    panel = _BASINS

    basin: str | None = option(None, "The basin to use.", "ID", unset="all together")
