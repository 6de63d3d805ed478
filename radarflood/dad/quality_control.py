"""The results of quality control, stored with the annual maxima. ``screening`` finds them."""

import json
from collections import Counter
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from radarflood.core.messages import Joined, Text, short_list, warn
from radarflood.core.times import to_local
from radarflood.errors import RadarfloodError
from radarflood.tables.exclusions import HOT_CELL

SUSPECT_COLUMNS = ["basin", "end_time", "lon", "lat", "depth_mm", "kind"]
_KINDS = {"spike": Text("spike"), "stuck": Text("stuck"), HOT_CELL: Text("hot cell")}
_ATTRIBUTE = "findings"  # JSON text, which survives NetCDF. results.nc has the same attribute.
_SCREENED = "screened_basins"  # Joining the maxima of two scans keeps only the first's attributes.


class QualityFlags(NamedTuple):
    suspects: list[dict[str, Any]]  # Values that look false, the deepest first.
    excluded: list[dict[str, Any]]  # The rows of `exclude`.
    gaps: list[tuple[str, str, float]]  # Start, end and share missing; for a short record only.


def with_quality_flags(maxima: xr.Dataset, flags: QualityFlags) -> xr.Dataset:
    basins = json.dumps(maxima["basin"].values.tolist())
    return maxima.assign_attrs({_ATTRIBUTE: json.dumps(flags._asdict()), _SCREENED: basins})


def get_quality_flags(maxima: xr.Dataset) -> QualityFlags | None:
    """Return None for maxima that were not screened, such as those of the first release."""
    text = maxima.attrs.get(_ATTRIBUTE)
    return None if text is None else QualityFlags(**json.loads(text))


def list_suspects(maxima: xr.Dataset) -> pd.DataFrame:
    """List the values in the maxima's windows that look false, as in ``suspects.csv``.

    Args:
        maxima: From ``annual_maxima``.

    Returns:
        ``basin``, ``end_time``, ``lon``, ``lat``, ``depth_mm`` and ``kind``: "spike", "stuck" or
        "hot cell". Rows that are indeed false can be given to ``annual_maxima`` as ``exclude``.
    """
    table = pd.DataFrame(_require_flags(maxima).suspects, columns=SUSPECT_COLUMNS)
    table["end_time"] = to_local(table["end_time"].to_numpy("M8[s]"), maxima.attrs["timezone"])
    return table[table["basin"].isin(maxima["basin"].values.ravel())]


def with_record_suspects(maxima: xr.Dataset, longer: xr.Dataset) -> xr.Dataset:
    """Add to one period's ``maxima`` the suspects and exclusions of a ``longer`` record."""
    own, whole = _require_flags(maxima), _require_flags(longer)
    # A hot cell is one suspect, whichever period it was totalled over.
    distinct = {
        (r["basin"], r["lon"], r["lat"], r["kind"], r["kind"] == HOT_CELL or r["end_time"]): r
        for r in own.suspects + whole.suspects
    }
    rows = sorted(distinct.values(), key=lambda row: -row["depth_mm"])
    return with_quality_flags(maxima, own._replace(suspects=rows, excluded=whole.excluded))


def warn_of_suspects(maxima: xr.Dataset) -> None:
    if len(table := list_suspects(maxima)):
        warn(
            "{basins}: some rain behind the maxima looks false ({kinds}), up to {depth:,.1f} mm. "
            "It is still counted. Check suspects.csv, and give the false rows as `exclude`.",
            basins=short_list(table["basin"].unique()),
            kinds=Joined(
                Text("{kind}: {count:,}", kind=_KINDS[kind], count=count)
                for kind, count in Counter(table["kind"]).items()
            ),
            depth=table["depth_mm"].max(),
        )


def _require_flags(maxima: xr.Dataset) -> QualityFlags:
    if (flags := get_quality_flags(maxima)) is None:
        raise RadarfloodError(
            "These maxima lack the attribute {attribute!r}, which holds the results of quality "
            "control. Give the result of annual_maxima, with its attributes.",
            attribute=_ATTRIBUTE,
        )
    screened = json.loads(maxima.attrs.get(_SCREENED, "null"))
    if screened and (others := sorted(set(maxima["basin"].values.ravel()) - set(screened))):
        raise RadarfloodError(
            "These maxima do not hold the results of quality control for {others}. List the "
            "suspects of each scan before you join or rename its basins.",
            others=short_list(others),
        )
    return flags
