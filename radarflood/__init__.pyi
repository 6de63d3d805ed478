from .archive import open_archive as open_archive
from .archive import open_rainfall as open_rainfall
from .basins import read_basins as read_basins
from .errors import RadarfloodError as RadarfloodError
from .errors import RadarfloodWarning as RadarfloodWarning
from .frequency import fit_distribution as fit_distribution
from .frequency import fit_intensity as fit_intensity
from .gauges.floods import read_floods as read_floods
from .gauges.maxima import gauge_maxima as gauge_maxima
from .gauges.read import read_gauges as read_gauges

__version__: str
