"""Read a table of observed floods."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from radarflood.core.messages import warn
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import read_columns, warn_of_total_rows
from radarflood.tables.sheets import normalize

_NUMBERS = {  # Heading patterns. A peak's must not name a specific discharge, a time or a stage.
    "area_km2": r"area|面積|^a(_?[(\[]|_km2|$)",
    "peak_m3s": r"^(?!.*(km\^?2|specific|比流量|date|time|year|level|stage|水位|日|時))"
    r"(.*(peak|discharge|flow|流量)|q(max|p)?(_?[(\[]|_m3|$))",
}
_NAME = {"name": r"name|station|site|river|地点|観測所|河川|名"}
_OTHER_UNITS = re.compile(r"cfs|ft|mi2|mile|sq.?mi|acre|(?<![a-z])(ha|m2|l/s)(?![a-z])")


def read_floods(path: str | Path) -> pd.DataFrame:
    """Read observed floods. Skip, with a warning, totals and rows without an area or a peak.

    Args:
        path: A CSV or xlsx file. Columns are found by their headings, such as area or 流域面積,
            and peak or 流量.

    Returns:
        A row for each flood, with ``name``, ``area_km2`` and ``peak_m3s``.
    """
    table = read_columns(path, _NUMBERS, _NAME, "Name two of them area_km2 and peak_m3s.")
    for name in _NUMBERS:
        if _OTHER_UNITS.search(normalize(table.attrs[name]).lower()):
            raise RadarfloodError(f"{path} has {table.attrs[name]}. Convert it to {name}.")
    numbers = table[list(_NUMBERS)].to_numpy()
    if len(table) > 2 and np.allclose(np.nansum(numbers[:-1], axis=0), numbers[-1], rtol=1e-4):
        warn_of_total_rows(table.index[-1:])
        table = table.iloc[:-1]
    values = table[list(_NUMBERS)]
    if (wrong := (values <= 0).any(axis=1)).any():
        raise RadarfloodError(
            f"{wrong.idxmax()}: an area or a peak is not above zero. Correct or remove it."
        )
    is_complete = values.notna().all(axis=1)
    if not is_complete.any():
        raise RadarfloodError(f"{path} lists no floods. Give rows with an area and a peak.")
    if not is_complete.all():
        warn(
            "{count} floods in {file} lack an area or a peak, and are left out.",
            count=(~is_complete).sum(),
            file=Path(path).name,
        )
    floods = table[is_complete].reindex(columns=["name", *_NUMBERS], fill_value="")
    floods.attrs = {}
    return floods.reset_index(drop=True)
