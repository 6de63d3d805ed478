from radarflood.dad.areas import SAME_AREA as SAME_AREA
from radarflood.dad.areas import choose_areas as choose_areas
from radarflood.dad.areas import warn_of_dropped_areas as warn_of_dropped_areas
