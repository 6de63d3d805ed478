"""Options for annual maxima and frequency analysis, of radar and gauges alike."""

from typing import Literal, get_args

from radarflood.options.base import Numbers, Options, Words, option

Distribution = Literal[
    "gumbel", "gev", "sqrt-et", "exponential", "gpd", "lognormal3", "pearson3", "log-pearson3"
]
DISTRIBUTIONS: tuple[Distribution, ...] = get_args(Distribution)
BasinDistribution = Literal[Distribution, "gev-pooled"]
POOLED: BasinDistribution = "gev-pooled"
_MAXIMA, _FREQUENCY = "Annual maxima", "Frequency"


class SeedOptions(Options):
    seed: int = option(
        0,
        "Seed of the random numbers.",
        at_least=0,
        label="Seed of the random numbers",
        is_basic=False,
    )


class CoverageOptions(Options):
    panel = _MAXIMA

    min_coverage: float = option(
        0.9,
        "Share of a year that must be observed for it to be used.",
        noun="a share",
        at_least=0,
        at_most=1,
        label="Least share of a year observed",
        in_report="always",
        is_basic=False,
    )


class SlidingFactorOptions(Options):
    panel = _MAXIMA

    sliding_factor: float | None = option(
        None,
        "Factor from fixed-interval to sliding maxima, for one-step depths; 1.13 is usual.",
        # A sliding window overlaps two fixed ones at most.
        at_least=1,
        at_most=2,
        label="Factor to sliding maxima",
    )


class YearStartOptions(Options):
    panel = _MAXIMA

    year_start: int = option(
        1,
        "The month that starts the year.",
        "MONTH",
        at_least=1,
        at_most=12,
        label="First month of the year",
    )


class WindowOptions(CoverageOptions, SlidingFactorOptions, YearStartOptions):
    panel = _MAXIMA

    durations: Words | None = option(
        None,
        "Durations, like 1h,3h,2d.",
        flags=("--durations", "--duration"),
        unset="those of 1, 2, 3, 6, 12, 24, 48 and 72 h that fit",
        label="Durations",
        is_basic=True,
    )


class ReturnPeriodOptions(Options):
    panel = _FREQUENCY

    return_periods: Numbers = option(
        (10.0, 20.0, 50.0, 100.0, 200.0),
        "Return periods in years.",
        noun="years",
        above=1,
        at_most=1e9,
        label="Return periods (years)",
        in_report="always",
    )


class ClimateOptions(Options):
    panel = _FREQUENCY

    climate_factor: float = option(
        1.0,
        "Multiplies the T-year depths, like 1.1, and never the discharge.",
        at_least=0.1,
        at_most=3,
        label="Climate factor",
        in_report="always",
    )


class DistributionOptions(Options):
    panel = _FREQUENCY

    distribution: BasinDistribution = option(
        "gev",
        "Distribution of the annual maxima.",
        label="Distribution of the annual maxima",
        in_report="always",
    )


class IntervalOptions(SeedOptions):
    panel = _FREQUENCY

    resamples: int = option(
        1000,
        "Random samples for the 90% confidence intervals (at least 1000 are used); 0 for none.",
        at_least=0,
        at_most=100_000,
        label="Random samples for the interval",
    )


class MinYearsOptions(Options):
    panel = _FREQUENCY

    min_years: int = option(
        10, "The fewest usable years that a fit needs.", at_least=4, label="Fewest years for a fit"
    )


SEED = SeedOptions.model_construct().seed
RESAMPLES = IntervalOptions.model_construct().resamples
MIN_COVERAGE = CoverageOptions.model_construct().min_coverage
YEAR_START = YearStartOptions.model_construct().year_start
CLIMATE_FACTOR = ClimateOptions.model_construct().climate_factor
DISTRIBUTION = DistributionOptions.model_construct().distribution
MIN_YEARS = MinYearsOptions.model_construct().min_years
