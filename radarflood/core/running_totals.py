from radarflood.core.plausibility import Evidence  # noqa  OLD NAME
from radarflood.core.plausibility import detect_running_total as evidence_of_running_total  # noqa  OLD NAME
from radarflood.core.plausibility import is_named_as_total as is_called_total  # noqa  OLD NAME
