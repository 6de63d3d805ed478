"""The commands for basin means, and for radar against gauges."""

import os
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, create_model

from radarflood.options.archive import ArchiveInputOptions
from radarflood.options.base import REQUIRED, Options, Paths, Words, option
from radarflood.options.command import FolderCommandOptions
from radarflood.options.frequency import WindowOptions
from radarflood.options.gauge_files import GaugeReadingOptions
from radarflood.options.gauges import GaugeCommandOptions
from radarflood.options.inputs import (
    BasinOptions,
    OverlayOptions,
    PeriodOptions,
    PolygonFileOptions,
    ValueOptions,
)
from radarflood.options.radar import ExclusionOptions, RadarCommandOptions

# Gauge options as `compare` names them: `gauge_units`, since `units` describes the archive.
GAUGE_NAMES = {
    name: f"gauge_{name}" if name in ValueOptions.model_fields | BasinOptions.model_fields else name
    for name in GaugeReadingOptions.options()
    if name not in PeriodOptions.model_fields
}


def _gauge_options() -> Any:
    fields: dict[str, Any] = {}
    for name, new_name in GAUGE_NAMES.items():
        each = GaugeReadingOptions.options()[name]
        fields[new_name] = (each.field.rebuild_annotation(), each.redeclare())
    group = create_model("ComparedGaugeOptions", __base__=Options, **fields)
    group.panel = GaugeReadingOptions.panel
    return group


ComparedGaugeOptions: Any = _gauge_options()


def _split_at_commas(value: Any) -> Any:
    """Split a list of paths, but not the name of an existing file that holds a comma."""
    if isinstance(value, list):
        return [name for word in value for name in _split_at_commas(word)]
    if isinstance(value, str):
        return [value] if os.path.exists(value) else value.split(",")
    return value if isinstance(value, tuple) else [value]


class ObservedAreaOptions(Options):
    min_observed: float = option(
        0.9,
        "A step is missing if less of the basin's area was observed.",
        above=0,
        at_most=1,
        label="Least share of a basin observed",
        in_report="always",
    )


MIN_OBSERVED = ObservedAreaOptions.model_construct().min_observed


class AveragingOptions(Options):
    method: Literal["thiessen", "arithmetic"] = option(
        "thiessen",
        "Weight the gauges by their Thiessen polygons, or equally.",
        label="Method of averaging",
        in_report="always",
    )


class ComparedBasinOptions(Options):
    panel = BasinOptions.panel

    min_observed: float = option(
        MIN_OBSERVED,
        "A step is not compared if the radar observed less of the basin's area.",
        above=0,
        at_most=1,
        label="Least share of a basin observed",
    )


class RadarGaugeOptions(Options):
    durations: Words | None = WindowOptions.options()["durations"].with_default(
        None, "Durations to compare, like 1h,24h.", "the shared step, and the usual ones"
    )


class BasinSelectionOptions(PolygonFileOptions):
    """Basins are chosen with ``basin`` here, since ``select`` chooses the gauges."""

    panel = PolygonFileOptions.panel

    basin: Words | None = BasinOptions.options()["select"].redeclare()
    dissolve: bool = BasinOptions.options()["dissolve"].redeclare()


class SeriesOptions(
    RadarCommandOptions,
    FolderCommandOptions,
    ObservedAreaOptions,
    BasinOptions,
    OverlayOptions,
    ExclusionOptions,
    ArchiveInputOptions,
):
    """Each basin's mean rain at every step, as a table that the gauge and storm commands read."""

    command = "series"
    writes_project = False


class CompareOptions(
    RadarCommandOptions,
    FolderCommandOptions,
    RadarGaugeOptions,
    ComparedGaugeOptions,
    ComparedBasinOptions,
    BasinOptions,
    OverlayOptions,
    ExclusionOptions,
    ArchiveInputOptions,
):
    """Radar against gauges, or against their basin means: totals, maxima and any time lag."""

    command = "compare"

    gauges: Annotated[Paths, BeforeValidator(_split_at_commas)] = option(
        REQUIRED,
        "CSV or xlsx files, folders or quoted globs, separated by commas.",
        "FILES",
        is_path=True,
        label="Gauge files",
    )


class GaugeMeanOptions(
    AveragingOptions, BasinSelectionOptions, OverlayOptions, GaugeCommandOptions
):
    """Each basin's mean rain at every step, from gauges, by Thiessen polygons."""

    command = "gauge mean"


AVERAGING = AveragingOptions.model_construct()
