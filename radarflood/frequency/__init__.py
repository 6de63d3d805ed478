"""Distributions of annual maxima, their goodness of fit, and intensity formulas."""

from radarflood.frequency.goodness_of_fit import plotting_positions as plotting_positions  # noqa  OLD NAME
from radarflood.frequency.intensity import INTENSITY_FORMULAS as INTENSITY_FORMULAS  # OLD NAME
from radarflood.frequency.intensity import IntensityFormula as IntensityFormula  # OLD NAME
from radarflood.options.frequency import MIN_YEARS as MIN_YEARS  # OLD NAME
from radarflood.frequency.fit import check_method as check_method  # OLD NAME
from radarflood.frequency.fit import fit_distribution as fit_distribution  # OLD NAME
from radarflood.frequency.intensity import fit_intensity as fit_intensity  # OLD NAME
from radarflood.frequency.goodness_of_fit import jackknife as jackknife  # OLD NAME
from radarflood.frequency.years import sliding_factors as sliding_factors  # OLD NAME
from radarflood.frequency.goodness_of_fit import slsc as slsc  # OLD NAME
from radarflood.frequency.years import wet_season_gaps as wet_season_gaps  # OLD NAME
