"""The ``storm`` commands, and the options of their methods."""

import math
from typing import Literal

from radarflood.options.base import Options, Paths, String, option
from radarflood.options.frequency import (
    CLIMATE_FACTOR,
    BasinDistribution,
    ClimateOptions,
    CoverageOptions,
    MinYearsOptions,
    SeedOptions,
    SlidingFactorOptions,
    YearStartOptions,
)
from radarflood.options.gauges import GaugeCommandOptions

_CLIMATE = ClimateOptions.options()["climate_factor"].details


class TotalOptions(MinYearsOptions):
    panel = "The total"

    return_period: float = option(
        100.0,
        "Return period of the total, in years.",
        above=1,
        at_most=1e6,
        label="Return period of the total (years)",
        is_basic=True,
    )
    duration: String = option(
        "24h", "The storm's duration.", label="Duration of the rain", is_basic=True
    )
    total: float | None = option(
        None,
        "A total in place of the gauge's.",
        "MM",
        above=0,
        at_most=1e5,
        label="Given total (mm)",
        is_basic=True,
    )
    total_from: Literal["adopted", "joint"] | None = option(
        None,
        "Take a gauge's total from the adopted fit, or from Hashino and Doi's joint model.",
        unset="adopted, unless the record is too short",
        label="Model of the gauge's total",
    )
    from_run: String | None = option(
        None,
        "Take the T-year depth from the results of run, transpose or gauge frequency.",
        "DIR",
        is_path=True,
        label="Results that give the total",
        is_basic=True,
    )
    area: float | None = option(
        None,
        "The area in that run.",
        "KM2",
        unset="the whole basin",
        above=0,
        label="Area in those results (km²)",
    )
    basin: str | None = option(None, "The basin in that run.", "ID", label="Basin used")
    from_gauge: str | None = option(
        None,
        "The gauge in the results of gauge frequency.",
        "ID",
        unset="the only one, or that of `select`",
        label="Gauge that gives the total",
    )
    distribution: BasinDistribution | None = option(
        None,
        "Distribution of the annual maxima.",
        unset="the adopted fit, or the run's",
        label="Distribution of the annual maxima",
        in_report="always",
    )
    # The settings of a report leave out the default, since the storm may take its source's factor.
    climate_factor: float = option(
        CLIMATE_FACTOR,
        "Multiplies the whole storm, like 1.1, unless its source already has a factor.",
        at_least=_CLIMATE.at_least,
        at_most=_CLIMATE.at_most,
        label="Climate factor",
    )


class ModelFileOptions(Options):
    panel = "For runoff models"

    model_start: String = option(
        "2000-01-01",
        "When the storm starts, on the model's clock.",
        label="Start on the model's clock",
    )
    dss: bool = option(False, "Also write HEC-DSS.", in_report="never", label="Also write HEC-DSS")


class KeepRejectedOptions(Options):
    panel = ModelFileOptions.panel

    keep_rejected: bool = option(
        False,
        "Give runoff models the rejected stretched storms too.",
        label="Rejected storms given to models",
    )


class RejectionOptions(Options):
    panel = "Rejecting a stretched storm"

    max_ratio: float = option(
        2.0,
        "The largest ratio by which a storm may be stretched.",
        at_least=1,
        label="Largest ratio of stretching",
        in_report="always",
    )
    reject_above: float = option(
        500.0,
        "Reject a storm whose wettest 1, 3, 6 or 12 h is rarer than this and above the record.",
        "YEARS",
        above=1,
        label="Rejection limit for short durations (years)",
        in_report="always",
    )


class EventCountOptions(Options):
    events: int | None = option(
        None,
        "How many of the gauge's events to use.",
        unset="one per year",
        at_least=1,
        label="Number of events",
    )


class FreundOptions(Options):
    panel = "Freund's model"

    peak_threshold: float | None = option(
        None,
        "Ux, the threshold of the peak hour.",
        "MM",
        unset="just below the events",
        label="Threshold Ux (mm)",
    )
    total_threshold: float | None = option(
        None,
        "Uy, the threshold of the total.",
        "MM",
        unset="just below the events",
        label="Threshold Uy (mm)",
    )
    peak_power: float = option(
        1.0, "m, the exponent of the peak hour.", at_least=0.2, at_most=5, label="Exponent m"
    )
    total_power: float = option(
        1.0, "n, the exponent of the total.", at_least=0.2, at_most=5, label="Exponent n"
    )
    fit_powers: bool = option(
        False, "Fit m and n; this is unstable.", label="Exponents m and n fitted"
    )


class PeakPositionOptions(Options):
    peak_at: String = option(
        "middle",
        "Position of the peak: start, middle, end, or a step's number.",
        label="Position of the peak",
    )


class TimeStepOptions(Options):
    time_step: String = option("1h", "The hyetograph's step.", label="Step of the hyetograph")


class SamplingOptions(SeedOptions):
    members: int = option(1000, "Number of storms.", at_least=1, label="Number of storms")
    rho: float | None = option(
        None,
        "Correlation of adjacent steps.",
        unset="the gauge's, or none",
        at_least=0,
        at_most=0.999,
        label="Correlation of adjacent steps",
    )
    alpha: float | None = option(
        None,
        "In place of `rho`, the correlation exp(-alpha tau) cos(beta tau), with tau in steps.",
        above=0,
        label="α of the correlation",
    )
    beta: float | None = option(
        None,
        "The beta of that correlation.",
        at_least=0,
        at_most=math.pi,
        label="β of the correlation",
    )
    published: bool = option(
        False,
        "Impose persistence as the paper does, then rescale.",
        label="Persistence imposed as in the paper",
    )
    sd: float | None = option(
        None,
        "Standard deviation of the steps.",
        "MM",
        unset="to match the gauge's peaks",
        at_least=0,
        label="Standard deviation of the steps (mm)",
    )


class LossOptions(Options):
    panel = "The slope; the defaults are the Yura River's"

    initial_loss: float = option(
        30.0,
        "Rain that is lost first.",
        "MM",
        at_least=0,
        label="Initial loss (mm)",
        in_report="always",
    )
    storage: float = option(
        120.0,
        "Storage capacity D.",
        "MM",
        above=0,
        label="Storage capacity D (mm)",
        in_report="always",
    )
    interflow: float = option(
        6.0,
        "Interflow rate ra.",
        "MM/H",
        above=0,
        label="Interflow rate ra (mm/h)",
        in_report="always",
    )
    infiltration: float = option(
        0.27,
        "Final infiltration ic.",
        "MM/H",
        above=0,
        label="Final infiltration ic (mm/h)",
        in_report="always",
    )


class StormCommandOptions(
    TotalOptions,
    SlidingFactorOptions,
    CoverageOptions,
    YearStartOptions,
    ModelFileOptions,
    GaugeCommandOptions,
):
    files: Paths = GaugeCommandOptions.options()["files"].with_default(
        (), "One gauge's CSV or xlsx files."
    )


class StormJointOptions(
    PeakPositionOptions, EventCountOptions, SeedOptions, FreundOptions, StormCommandOptions
):
    """A total and a peak hour by their joint probability at an hourly gauge."""

    command = "storm joint"

    conditional: float = option(
        0.7,
        "Non-exceedance probability of the peak, given the total.",
        above=0,
        at_most=0.9999,
        label="Non-exceedance of the peak, given the total",
        in_report="always",
    )
    peak_mm: float | None = option(
        None, "A peak hour in place of the model's.", "MM", above=0, label="Given peak hour (mm)"
    )


class StormStretchOptions(
    EventCountOptions, RejectionOptions, KeepRejectedOptions, FreundOptions, StormCommandOptions
):
    """An hourly gauge's largest storms, scaled to the total; unrealistic ones are rejected."""

    command = "storm stretch"


class StormBlockOptions(TimeStepOptions, PeakPositionOptions, StormCommandOptions):
    """Alternating blocks from given constants, a gauge's intensity formula, or a radar run's."""

    command = "storm block"

    formula: Literal["talbot", "sherman", "kuno-ishiguro", "cleveland"] | None = option(
        None, "The intensity formula.", unset="the closest", label="Type of intensity formula"
    )
    a: float | None = option(
        None, "The a of r = a / (t^n + b), with mm/h and minutes.", label="Constant a"
    )
    b: float | None = option(None, "The b of that formula.", label="Constant b")
    n: float | None = option(None, "The n of that formula.", label="Exponent n")


class StormRandomOptions(TimeStepOptions, SamplingOptions, EventCountOptions, StormCommandOptions):
    """An ensemble of storms by random allocation, with persistence."""

    command = "storm random"

    every: bool = option(
        False, "One storm for every allocation.", flags=("--all",), label="Every allocation listed"
    )
    unit: float = option(
        1.0,
        "The unit depth that is allocated to the steps.",
        "MM",
        above=0,
        label="Unit depth (mm)",
        in_report="always",
    )
    minimum: float = option(
        0.0, "The least depth of a step.", "MM", at_least=0, label="Least depth of a step (mm)"
    )


class StormEffectiveOptions(TimeStepOptions, LossOptions, KeepRejectedOptions, StormCommandOptions):
    """Replaced effective rainfall of a hyetograph, or a design shape from a total alone.

    FILES is a hyetograph.csv or its folder, or a gauge's files. Up to a year of a gauge (see
    `start` and `end`) is taken as the hyetograph; a longer record gives its T-year total.
    """

    command = "storm effective"


FREUND = FreundOptions.model_construct()
PEAK_AT = PeakPositionOptions.model_construct().peak_at
SAMPLING = SamplingOptions.model_construct()
REJECTION = RejectionOptions.model_construct()
LOSSES = LossOptions.model_construct()
