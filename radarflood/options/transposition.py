"""The ``transpose`` command, and the options of its methods."""

from radarflood.options.archive import ArchiveInputOptions
from radarflood.options.base import Options, String, option
from radarflood.options.command import FolderCommandOptions
from radarflood.options.frequency import ClimateOptions, ReturnPeriodOptions, WindowOptions
from radarflood.options.inputs import BasinOptions
from radarflood.options.radar import (
    DischargeOptions,
    ExclusionOptions,
    MapOptions,
    RadarCommandOptions,
)
from radarflood.options.storms import ModelFileOptions

_PANEL = "Moving the basin"


class DomainFileOptions(Options):
    panel = _PANEL

    domain: String | None = option(
        None,
        "Polygons of the region whose storms could have hit the basin.",
        "FILE",
        is_path=True,
        holds="polygons",
        label="Polygons of the domain",
    )
    domain_crs: str | None = option(
        None,
        "Coordinate system of the domain.",
        unset="as stated",
        label="Coordinate system of the domain",
    )
    domain_layer: str | None = option(
        None, "The domain's layer, in a file with several.", "NAME", label="Layer of the domain"
    )


class TranspositionOptions(WindowOptions):
    panel = _PANEL

    within: float | None = option(
        None,
        "In place of `domain`: the area within this distance of each basin.",
        "KM",
        above=0,
        at_most=2000,
        label="Distance around each basin (km)",
        is_basic=True,
    )
    stride: int = option(
        1,
        "Try only every Nth shift in each direction.",
        at_least=1,
        at_most=10_000,
        label="Cells between placements",
    )


class SiteLevelOptions(ReturnPeriodOptions, ClimateOptions):
    panel = _PANEL

    rescale: bool = option(
        False,
        "Scale each placement's maxima to the site's smoothed mean.",
        label="Placements scaled to the site's mean",
        in_report="always",
    )


class SiteDischargeOptions(Options):
    panel = "Peak discharge"

    land_use: float | None = DischargeOptions.options()["land_use"].redeclare()
    runoff: float = DischargeOptions.options()["runoff"].redeclare()


class ScenarioOptions(ModelFileOptions):
    panel = ModelFileOptions.panel

    scenarios: int = option(
        3,
        "Number of observed storms for each return period.",
        at_least=0,
        at_most=10,
        label="Storms for each return period",
    )
    scenario_duration: String | None = option(
        None,
        "The scenarios' duration, one of `durations`.",
        unset="the nearest to 24h",
        label="Duration of the scenarios",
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
