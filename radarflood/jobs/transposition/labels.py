"""The headings and decimals of the tables in the report of ``transpose``."""

from radarflood.core.messages import Text
from radarflood.output.report.labels import SHARED_LABELS, Labels

_ONE_DECIMAL = ["depth_mm", "adopted_mm", "interval_mm", "target_mm", "own_record_mm"]
_ONE_DECIMAL += ["shift_east_km", "shift_north_km", "record_percent", "change_percent"]
_DECIMALS = dict.fromkeys(_ONE_DECIMAL, 1) | {"site_ratio": 2, "unevenness": 2}
_DECIMALS |= {"site_chance": 4, "pattern_chance": 4}
_DECIMALS |= {"location": 3, "scale": 3, "k": 4, "least_factor": 2, "most_factor": 2}
_HEADINGS = {
    "adopted_mm": Text("site|Adopted depth (mm)"),
    "interval_mm": Text("site|90% interval (mm)"),
    "adopted_m3s": Text("site|Adopted peak (m³/s)"),
    "interval_m3s": Text("site|90% interval (m³/s)"),
    "placements": Text("Placements"),
    "last_day": Text("site|Last day"),
    "duration": Text("Duration"),
    "quantity": Text("Quantity"),
    "used": Text("Used"),
    "location": Text("Location ξ (mm)"),
    "scale": Text("Scale α (mm)"),
    "k": Text("Shape k"),
    "least_factor": Text("Least rescaling factor"),
    "most_factor": Text("Largest rescaling factor"),
    "end_h": Text("Hours from the start"),
    "crs": Text("site|Coordinate system"),
    "xllcorner_rain": Text("West edge: xllcorner_rain"),
    "yllcorner_rain": Text("South edge: yllcorner_rain"),
    "cellsize_rain_x": Text("Cell width: cellsize_rain_x"),
    "cellsize_rain_y": Text("Cell height: cellsize_rain_y"),
    "storm_length_h": Text("Length of the storms (h)"),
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
