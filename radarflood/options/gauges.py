"""The ``gauge`` commands, and the options of their methods."""

from pathlib import Path
from typing import Annotated, Any, Literal

from radarflood.core.messages import warn
from radarflood.options.base import REQUIRED, CommaList, Numbers, Options, Paths, String, option
from radarflood.options.command import FolderCommandOptions, Study
from radarflood.options.frequency import (
    DISTRIBUTIONS,
    ClimateOptions,
    CoverageOptions,
    Distribution,
    IntervalOptions,
    MinYearsOptions,
    ReturnPeriodOptions,
    SeedOptions,
    WindowOptions,
    YearStartOptions,
)
from radarflood.options.gauge_files import GaugeReadingOptions
from radarflood.options.inputs import OneBasinOptions, OverlayOptions


class GaugeCommandOptions(FolderCommandOptions, GaugeReadingOptions):
    study_group = "gauge"

    files: Paths = option(
        REQUIRED,
        "CSV or xlsx files, folders or globs.",
        "FILES",
        is_path=True,
        is_argument=True,
        label="Gauge files",
    )

    @classmethod
    def from_study(cls, settings: dict[str, Any], study: Study) -> dict[str, Any]:
        """Find the files of a first-release run.json, which holds paths as they were typed."""
        if study.command is None:
            return settings
        if settings.get("basins") and "basin" not in study.inputs and "basin" in cls.model_fields:
            warn(
                "{file} does not say whether one basin was chosen. If one was, give `basin` again.",
                file=study.path.name,
            )
        read = study.inputs.get("files", [])  # The files that the earlier job really read.
        folders = [*Path(read[0]).parents] if read else []
        folders += [*study.path.resolve().parents, Path.cwd()]

        def find(path: str) -> str:
            return next((str(at / path) for at in folders if (at / path).exists()), path)

        paths = {name for name, each in cls.options().items() if each.details.is_path}
        as_typed = settings.get("files") or []
        is_absolute = all(Path(path).is_absolute() for path in as_typed)
        return (
            settings
            | {name: find(path) for name in paths if isinstance(path := settings.get(name), str)}
            | {"files": as_typed if is_absolute else read or [find(path) for path in as_typed]}
        )


class GaugeWindowOptions(WindowOptions):
    """The arguments of ``gauge_maxima``."""


class FittingOptions(ReturnPeriodOptions, MinYearsOptions, IntervalOptions):
    panel = ReturnPeriodOptions.panel

    distributions: Annotated[tuple[Distribution, ...], CommaList] = option(
        DISTRIBUTIONS,
        "The distributions to fit.",
        flags=("--distribution",),
        unset="all",
        label="Distributions fitted",
    )
    fit: Literal["l-moments", "moments", "likelihood"] | None = option(
        None,
        "The fitting method, for the distributions that offer it.",
        unset="each one's usual",
        label="Method of fitting",
    )
    variate: Literal["reduced", "linear"] = option(
        "reduced",
        "The variate on which SLSC is measured.",
        label="Variate of SLSC",
        in_report="always",
    )
    slsc_limit: float = option(
        0.04, "The largest SLSC that passes.", above=0, label="Limit of SLSC", in_report="always"
    )
    choose_at: float = option(
        100.0,
        "The return period at which the jackknife errors of the fits are compared.",
        "YEARS",
        above=1,
        at_most=1e9,
        label="Planning return period (years)",
        in_report="always",
    )


class CorrectionOptions(ReturnPeriodOptions, CoverageOptions, YearStartOptions, SeedOptions):
    reliable_from: int = option(
        REQUIRED,
        "The first year with a full network.",
        "YEAR",
        label="First year with a full network",
    )
    duration: String | None = option(
        None,
        "The duration of the maxima, like 2d.",
        unset="1d",
        label="Duration of the rain",
        in_report="always",
    )
    k: float | None = option(
        None,
        "K, the relative spread of gauges about their mean.",
        unset="as measured",
        at_least=0,
        at_most=5,
        label="Relative spread of the gauges, K",
    )
    records: int = option(
        5000,
        "Number of Monte Carlo records.",
        at_least=2,
        at_most=1_000_000,
        label="Monte Carlo records",
    )


class MinTotalOptions(Options):
    min_total: float = option(
        20.0,
        "Leave out gauges with less rain.",
        "MM",
        above=0,
        label="Least total of a gauge (mm)",
        in_report="always",
    )


class SimilarityOptions(MinTotalOptions):
    max_lag: int = option(
        3,
        "The longest lag, in hours.",
        at_least=0,
        at_most=24,
        label="Longest lag (h)",
        in_report="always",
    )
    significance: float = option(
        0.05,
        "Significance level of the chi-square test.",
        above=0,
        at_most=0.5,
        label="Significance level",
        in_report="always",
    )


class StormTypeOptions(Options):
    panel = "Types A to D"

    second_peak: float = option(
        0.7,
        "C: a second peak reaches this share of the first.",
        above=0,
        at_most=1,
        label="Type C: share of the second peak",
    )
    core_share: float = option(
        0.4,
        "D: the wettest 6 h hold less than this share.",
        above=0,
        at_most=1,
        label="Type D: share of the wettest 6 h",
    )
    earlier_share: float = option(
        0.25,
        "B: this share falls before those 6 h.",
        above=0,
        at_most=1,
        label="Type B: share before those 6 h",
    )


class FillingOptions(MinTotalOptions):
    method: Literal["ranked", "inverse-distance", "rules", "nearest"] = option(
        "ranked",
        "How the hourly pattern is found; ranked keeps the peak, and rules are Tanaka's five.",
        label="Method of filling",
        in_report="always",
    )
    power: float = option(
        2.0,
        "Power of the inverse distance.",
        above=0,
        at_most=10,
        label="Power of the inverse distance",
    )


class GaugeMaximaOptions(GaugeWindowOptions, GaugeCommandOptions):
    """Annual maxima for any durations, with each year's coverage."""

    command = "gauge maxima"


class GaugeFrequencyOptions(
    ClimateOptions, FittingOptions, GaugeWindowOptions, GaugeCommandOptions
):
    """T-year depths by every distribution, SLSC, the jackknife, and intensity formulas."""

    command = "gauge frequency"


class GaugeOldRecordsOptions(CorrectionOptions, OneBasinOptions, GaugeCommandOptions):
    """Correct basin means from years with few gauges. With `basins`, use Thiessen weights."""

    command = "gauge old-records"


class GaugeSimilarityOptions(
    SimilarityOptions, StormTypeOptions, OverlayOptions, GaugeCommandOptions
):
    """Group gauges with similar hyetographs between `start` and `end`, and find the lags."""

    command = "gauge similarity"


class GaugeFillOptions(FillingOptions, OneBasinOptions, GaugeCommandOptions):
    """Hourly rain at a site that has only the total of the storm between `start` and `end`."""

    command = "gauge fill"

    site: Numbers | None = option(
        None, "Where the site is.", "LON,LAT", length=2, label="Location of the site"
    )
    total: float | None = option(
        None, "The site's storm total.", "MM", above=0, label="Given total (mm)"
    )
    sites: String | None = option(
        None,
        "In place of `site`, a table: name, lon, lat, total_mm.",
        "FILE",
        is_path=True,
        label="Table of sites",
    )


FITTING = FittingOptions.model_construct()
CORRECTION = CorrectionOptions.model_construct()
SIMILARITY = SimilarityOptions.model_construct()
STORM_TYPES = StormTypeOptions.model_construct()
FILLING = FillingOptions.model_construct()
