"""The one error and the one warning that radarflood raises."""


class RadarfloodError(ValueError):
    """Bad input. The message names the file or value, the cause and the fix."""


class RadarfloodWarning(UserWarning):
    """Something that the reader of a result should know."""
