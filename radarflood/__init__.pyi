from .errors import RadarfloodError as RadarfloodError
from .errors import RadarfloodWarning as RadarfloodWarning

__version__: str
