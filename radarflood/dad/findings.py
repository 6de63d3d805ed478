"""What a scan learns of its rain besides the maxima, in plain values that JSON can hold."""

from typing import Any, NamedTuple

import xarray as xr

# In the encoding, which survives selection but shows in no table of the maxima.
_KEY = "findings"


class Findings(NamedTuple):
    suspects: list[dict[str, Any]]  # The deepest first.
    excluded: list[dict[str, Any]]
    gaps: list[tuple[str, str, float]]  # Start, end and share missing; for a short record only.


def with_findings(maxima: xr.Dataset, findings: Findings) -> xr.Dataset:
    found = maxima.copy()
    found.encoding = maxima.encoding | {_KEY: findings}
    return found


def findings_of(maxima: xr.Dataset) -> Findings | None:
    """None for maxima that were not screened, such as those of the first release."""
    return maxima.encoding.get(_KEY)
