"""The one error and the one warning that radarflood raises."""

import math
from collections.abc import Iterable


class RadarfloodError(ValueError):
    """Bad input. The message names the file or value, the cause and the fix."""


class RadarfloodWarning(UserWarning):
    """Something that the reader of a result should know."""


def check_range(
    flag: str,
    values: float | Iterable[float] | None,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
) -> None:
    """Refuse an option with a value that is out of range or not finite. None passes."""
    if values is None:
        return
    for value in values if isinstance(values, Iterable) else [values]:
        if not (math.isfinite(value) and value > above and at_least <= value <= at_most):
            limits = {"above": above, "at least": at_least, "at most": at_most}
            wanted = " and ".join(f"{k} {v:g}" for k, v in limits.items() if math.isfinite(v))
            raise RadarfloodError(f"{flag} is {value:g}. Give a number {wanted}".rstrip() + ".")
