"""The ``transpose`` command, and the options of its methods."""

from typing import Any

from radarflood.options.archive import ArchiveInputOptions
from radarflood.options.base import Options, String, option
from radarflood.options.command import FolderCommandOptions
from radarflood.options.frequency import ReturnPeriodOptions, WindowOptions
from radarflood.options.inputs import BasinOptions
from radarflood.options.radar import (
    DischargeOptions,
    ExclusionOptions,
    MapOptions,
    RadarCommandOptions,
)
from radarflood.options.storms import ModelFileOptions

_MOVING = "Moving the basin"


def _as_in(group: type[Options], name: str) -> Any:
    same = group.options()[name]
    return same.with_default(same.field.default, same.help, same.details.unset)


class DomainFileOptions(Options):
    panel = _MOVING

    domain: String | None = option(
        None, "Polygons of the region whose storms could have hit the basin.", "FILE", is_path=True
    )
    domain_crs: str | None = option(None, "Coordinate system of the domain.", unset="as stated")
    domain_layer: str | None = option(None, "Its layer, in a file with several.", "NAME")


class TranspositionOptions(WindowOptions):
    panel = _MOVING

    within: float | None = option(
        None, "In place of `domain`: all within so far of each basin.", "KM", above=0, at_most=2000
    )
    stride: int = option(1, "Try only every Nth shift each way.", at_least=1, at_most=10_000)


class SiteLevelOptions(ReturnPeriodOptions):
    panel = _MOVING

    rescale: bool = option(False, "Scale each placement's maxima to the site's smoothed mean.")


class SiteDischargeOptions(Options):
    panel = "Peak discharge"

    land_use: float | None = _as_in(DischargeOptions, "land_use")
    runoff: float = _as_in(DischargeOptions, "runoff")


class ScenarioOptions(ModelFileOptions):
    panel = ModelFileOptions.panel

    scenarios: int = option(3, "Real storms for each return period.", at_least=0, at_most=10)
    scenario_duration: String | None = option(
        None, "Their length, which is one of `durations`.", unset="that nearest 24h"
    )


class TransposeOptions(
    RadarCommandOptions,
    FolderCommandOptions,
    BasinOptions,
    DomainFileOptions,
    TranspositionOptions,
    SiteLevelOptions,
    SiteDischargeOptions,
    ScenarioOptions,
    MapOptions,
    ExclusionOptions,
    ArchiveInputOptions,
):
    """A basin's own T-year rain and flood, from storms that fell anywhere in a domain around it."""

    command = "transpose"


TRANSPOSITION = TranspositionOptions.model_construct()
SITE_DISCHARGE = SiteDischargeOptions.model_construct()
