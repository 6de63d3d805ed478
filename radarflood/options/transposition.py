"""The ``transpose`` command, and the options of its methods."""

from typing import Any

from radarflood.options.archive import ArchiveInput
from radarflood.options.base import Options, String, option
from radarflood.options.command import FolderCommand
from radarflood.options.frequency import ReturnPeriods, Windows
from radarflood.options.inputs import Basins
from radarflood.options.radar import Discharge, Excluding, Maps, RadarCommand
from radarflood.options.storms import ModelFiles

_MOVING = "Moving the basin"


def _as_in(group: type[Options], name: str) -> Any:
    same = group.options()[name]
    return same.instead(same.field.default, same.help, same.details.unset)


class DomainFile(Options):
    panel = _MOVING

    domain: String | None = option(
        None, "Polygons of the region whose storms could have hit the basin.", "FILE", is_path=True
    )
    domain_crs: str | None = option(None, "Coordinate system of the domain.", unset="as stated")
    domain_layer: str | None = option(None, "Its layer, in a file with several.", "NAME")


class Moving(Windows):
    panel = _MOVING

    within: float | None = option(
        None, "In place of `domain`: all within so far of each basin.", "KM", above=0, at_most=2000
    )
    stride: int = option(1, "Try only every Nth shift each way.", at_least=1, at_most=10_000)


class SiteLevels(ReturnPeriods):
    panel = _MOVING

    rescale: bool = option(False, "Scale each placement's maxima to the site's smoothed mean.")


class SiteDischarge(Options):
    panel = "Peak discharge"

    land_use: float | None = _as_in(Discharge, "land_use")
    runoff: float = _as_in(Discharge, "runoff")


class Scenarios(ModelFiles):
    panel = ModelFiles.panel

    scenarios: int = option(3, "Real storms for each return period.", at_least=0, at_most=10)
    scenario_duration: String | None = option(
        None, "Their length, which is one of `durations`.", unset="that nearest 24h"
    )


class Transpose(
    RadarCommand,
    FolderCommand,
    Basins,
    DomainFile,
    Moving,
    SiteLevels,
    SiteDischarge,
    Scenarios,
    Maps,
    Excluding,
    ArchiveInput,
):
    """A basin's own T-year rain and flood, from storms that fell anywhere in a domain around it."""

    command = "transpose"


MOVING = Moving.model_construct()
SITE_DISCHARGE = SiteDischarge.model_construct()
