"""Distributions of annual maxima, their goodness of fit, and intensity formulas."""

from radarflood.frequency.fit import (
    DISTRIBUTIONS,
    MIN_SAMPLE_SIZE,
    MIN_YEARS,
    Fit,
    check_method,
    check_return_periods,
    fit_distribution,
)
from radarflood.frequency.goodness_of_fit import jackknife, plotting_positions, slsc
from radarflood.frequency.intensity import INTENSITY_FORMULAS, IntensityFormula, fit_intensity
from radarflood.frequency.years import (
    sliding_factors,
    wet_season_gaps,
)

__all__ = [
    "DISTRIBUTIONS",
    "INTENSITY_FORMULAS",
    "MIN_SAMPLE_SIZE",
    "MIN_YEARS",
    "Fit",
    "IntensityFormula",
    "check_method",
    "check_return_periods",
    "fit_distribution",
    "fit_intensity",
    "jackknife",
    "plotting_positions",
    "sliding_factors",
    "slsc",
    "wet_season_gaps",
]
