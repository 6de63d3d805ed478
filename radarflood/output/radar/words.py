"""Column headings in the reader's language."""

import pandas as pd

from radarflood.messages import Text
from radarflood.output.figures.radar import curve_label

HEADINGS = {
    "basin": Text("Basin"),
    "curve": Text("Curve"),
    "year": Text("Year"),
    "years": Text("Years used"),
    "rank": Text("Rank"),
    "duration_h": Text("Duration (h)"),
    "area_km2": Text("Area (km²)"),
    "depth_mm": Text("Depth (mm)"),
    "end_time": Text("Ending"),
    "peak_mm_h": Text("Peak (mm/h)"),
    "missing_fraction": Text("Share missing"),
    "share": Text("Share of the basin"),
    "return_period": Text("Return period (years)"),
    "nonexceedance": Text("Spatial non-exceedance (%)"),
    "q_m3s_km2": Text("Specific discharge (m³/s/km²)"),
    "peak_m3s": Text("Peak discharge (m³/s)"),
    "tp_min": Text("Flood arrival time (min)"),
    "extrapolated": Text("Extrapolated"),
    "rms_log": Text("RMS error in ln r"),
    "a0_km2": Text("A0 (km²)"),
    "floods": Text("Floods compared"),
    "floods_above": Text("Floods above the curve"),
    "largest_land_use": Text("Largest C that covers all"),
    "lowest_nonexceedance": Text("Lowest non-exceedance that covers all (%)"),
}


def headed(table: pd.DataFrame, lang: str) -> pd.DataFrame:
    if "curve" in table:
        table = table.assign(curve=[curve_label(curve, lang) for curve in table["curve"]])
    return table.rename(columns={name: text.render(lang) for name, text in HEADINGS.items()})
