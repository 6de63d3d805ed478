from radarflood.core.times import parse_clock_time  # noqa  OLD NAME
from radarflood.core.times import parse_time  # noqa  OLD NAME
from radarflood.core.times import within_period  # noqa  OLD NAME
