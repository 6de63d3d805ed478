"""The headings and decimals of the tables in the report of ``transpose``."""

from radarflood.core.messages import Text
from radarflood.output.report.labels import SHARED_LABELS, Labels

_ONE_DECIMAL = ["depth_mm", "lower_mm", "upper_mm", "at_site_mm", "target_mm", "own_record_mm"]
_ONE_DECIMAL += ["shift_east_km", "shift_north_km", "record_percent", "change_percent"]
_DECIMALS = dict.fromkeys(_ONE_DECIMAL, 1) | {"site_ratio": 2, "unevenness": 2}
_DECIMALS |= {"site_chance": 4, "pattern_chance": 4}
_HEADINGS = {
    "at_site_mm": Text("At-site fit (mm)"),
    "peak_lower_m3s": Text("90% interval, from (m³/s)"),
    "peak_upper_m3s": Text("90% interval, to (m³/s)"),
    "peak_at_site_m3s": Text("At-site fit (m³/s)"),
    "shift_east_km": Text("Shift east (km)"),
    "shift_north_km": Text("Shift north (km)"),
    "target_mm": Text("T-year depth of the site (mm)"),
    "own_record_mm": Text("Record at the site (mm)"),
    "record_percent": Text("Placements where it is the record (%)"),
    "change_percent": Text("Change without its year (%)"),
    "site_ratio": Text("Site mean / domain mean"),
    "site_chance": Text("p-value of that ratio"),
    "unevenness": Text("Persistent spread between placements"),
    "pattern_chance": Text("p-value of that spread"),
}
LABELS = SHARED_LABELS | Labels(_HEADINGS, decimals=_DECIMALS)
