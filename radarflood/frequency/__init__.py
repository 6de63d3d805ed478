"""Distributions of annual maxima, their goodness of fit, and intensity formulas."""

from radarflood.frequency.fit import (
    DISTRIBUTIONS,
    FEWEST_VALUES,
    MIN_YEARS,
    Fit,
    check_method,
    check_return_periods,
    fit_distribution,
)
from radarflood.frequency.goodness import jackknife, plotting_positions, slsc
from radarflood.frequency.intensity import INTENSITY_FORMULAS, IntensityFormula, fit_intensity
from radarflood.frequency.years import (
    DEFAULT_MIN_COVERAGE,
    check_min_coverage,
    check_sliding_factor,
    wet_season_gaps,
)

__all__ = [
    "DEFAULT_MIN_COVERAGE",
    "DISTRIBUTIONS",
    "FEWEST_VALUES",
    "INTENSITY_FORMULAS",
    "MIN_YEARS",
    "Fit",
    "IntensityFormula",
    "check_method",
    "check_min_coverage",
    "check_return_periods",
    "check_sliding_factor",
    "fit_distribution",
    "fit_intensity",
    "jackknife",
    "plotting_positions",
    "slsc",
    "wet_season_gaps",
]
