"""What the package needs to know of a distribution."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from radarflood.frequency.moments import Floats

Parameters = tuple[Floats, ...]


@dataclass(frozen=True)
class Family:
    """``quantile``, ``cdf`` and ``variate`` take a value and then the parameters, and broadcast.

    Each of ``methods`` maps ascending samples (series, year) to the parameters, which are NaN
    where there is no fit. The first is the default.
    """

    parameters: tuple[str, ...]
    quantile: Callable[..., Floats]
    cdf: Callable[..., Floats]
    variate: Callable[..., Floats]  # The standardised variate of SLSC, up to a linear map.
    methods: Mapping[str, Callable[[Floats], Parameters]]
    has_linear_variate: bool = False  # Whether some sources take the depth itself instead.
