"""The commands for basin means, and for radar against gauges."""

import os
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, create_model

from radarflood.options.archive import ArchiveInput
from radarflood.options.base import REQUIRED, Option, Options, Paths, Words, option
from radarflood.options.command import FolderCommand
from radarflood.options.frequency import Windows
from radarflood.options.gauge_files import GaugeReading
from radarflood.options.gauges import GaugeCommand
from radarflood.options.inputs import Basins, Period, PolygonFile, Values
from radarflood.options.radar import Excluding, RadarCommand

# What `compare` calls each option of the gauges. The plain names are the archive's and the basins'.
GAUGE_NAMES = {
    name: f"gauge_{name}" if name in Values.model_fields | Basins.model_fields else name
    for name in GaugeReading.options()
    if name not in Period.model_fields
}


def _same(each: Option) -> Any:
    return each.instead(each.field.default, each.help, each.details.unset)


def _gauge_options() -> Any:
    fields: dict[str, Any] = {}
    for name, called in GAUGE_NAMES.items():
        each = GaugeReading.options()[name]
        fields[called] = (each.field.rebuild_annotation(), _same(each))
    group = create_model("GaugesBeside", __base__=Options, **fields)
    group.panel = GaugeReading.panel
    return group


GaugesBeside: Any = _gauge_options()


def _between_commas(value: Any) -> Any:
    """A flag takes one word, and a file's own name may hold a comma."""
    if isinstance(value, list):
        return [name for word in value for name in _between_commas(word)]
    if isinstance(value, str):
        return [value] if os.path.exists(value) else value.split(",")
    return value if isinstance(value, tuple) else [value]


class ObservedArea(Options):
    min_observed: float = option(
        0.9, "A step is missing if less of the basin's area was observed.", above=0, at_most=1
    )


class Averaging(Options):
    method: Literal["thiessen", "arithmetic"] = option(
        "thiessen", "Weigh gauges by their polygons, or all alike."
    )


class Compared(Options):
    durations: Words | None = Windows.options()["durations"].instead(
        None, "Durations to compare, like 1h,24h.", "the shared step, and the usual ones"
    )


class SomeBasins(PolygonFile):
    """``select`` is taken by the gauges."""

    panel = PolygonFile.panel

    basin: Words | None = _same(Basins.options()["select"])
    dissolve: bool = _same(Basins.options()["dissolve"])


class Series(RadarCommand, FolderCommand, ObservedArea, Basins, Excluding, ArchiveInput):
    """Each basin's mean rain at every step, as a table that the gauge and storm commands read."""

    command = "series"


class Compare(RadarCommand, FolderCommand, Compared, GaugesBeside, Excluding, ArchiveInput):
    """Radar against gauges: the ratios of their totals and maxima, and whether the clocks agree."""

    command = "compare"

    gauges: Annotated[Paths, BeforeValidator(_between_commas)] = option(
        REQUIRED,
        "CSV or xlsx files, folders or quoted globs, between commas.",
        "FILES",
        is_path=True,
    )


class Mean(Averaging, SomeBasins, GaugeCommand):
    """Each basin's mean rain at every step, by Thiessen's polygons of the gauges with a value."""

    command = "gauge mean"


MIN_OBSERVED = ObservedArea.model_construct().min_observed
AVERAGING = Averaging.model_construct()
