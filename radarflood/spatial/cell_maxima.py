from radarflood.spatial.exceedance import CellMaxima as CellMaxima  # OLD NAME
from radarflood.spatial.exceedance import regrid as regrid  # OLD NAME
