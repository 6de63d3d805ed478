"""Headings, gauges' names and times, as the reports of this family show them."""

import pandas as pd
import xarray as xr

from radarflood.core.messages import Text
from radarflood.output.report.labels import SHARED_LABELS, Labels
from radarflood.output.report.sources import gauge_names

LABELS = SHARED_LABELS | Labels(
    headings={
        "radar_mm": Text("Radar (mm)"),
        "gauge_mm": Text("Gauge (mm)"),
        "total_ratio": Text("Ratio of totals"),
        "maxima_ratio": Text("Ratio of maxima"),
        "correlation": Text("Correlation"),
        "pairs": Text("Pairs"),
        "lag": Text("Best lag"),
        "duration": Text("Duration"),
        "missing_steps": Text("Missing steps"),
        "gauges": Text("Gauges in use, mean"),
        "fewest": Text("gauges|Fewest"),
        "most": Text("gauges|Most"),
        "last_day": Text("Last day"),
    },
    terms={"thiessen": Text("method|Thiessen"), "arithmetic": Text("method|Arithmetic mean")},
    decimals={"radar_mm": 1, "gauge_mm": 1, "total_mm": 1, "gauges": 1}
    | {"total_ratio": 3, "maxima_ratio": 3, "correlation": 3},
)


def labels_with_names(rain: xr.DataArray) -> Labels:
    return LABELS | Labels({}, names=gauge_names(rain))


def with_name_field(table: pd.DataFrame, rain: xr.DataArray) -> pd.DataFrame:
    """Add each gauge's name to a GIS layer, if the table of stations gave names."""
    if "name" not in rain.coords:
        return table
    return table.assign(name=table["station"].map(gauge_names(rain)))


def with_days(table: pd.DataFrame, step_h: float) -> pd.DataFrame:
    """In a daily record, replace ``end_time`` by its day, since that ends on the next date."""
    if step_h != 24 or "end_time" not in table:
        return table
    days = [None if pd.isna(end) else (end - pd.DateOffset(1)).date() for end in table["end_time"]]
    return table.assign(end_time=days).rename(columns={"end_time": "last_day"})
