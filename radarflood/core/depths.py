from radarflood.core.plausibility import max_plausible_mm  # noqa  OLD NAME
from radarflood.core.units import UNITS_PER_MM  # noqa  OLD NAME
from radarflood.core.units import Units  # noqa  OLD NAME
from radarflood.core.units import parse_units  # noqa  OLD NAME
