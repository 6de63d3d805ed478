"""The headings of the radar tables, and the names of the curves."""

from radarflood.core.messages import Text, translator
from radarflood.output.report.labels import SHARED_LABELS, Labels

LABELS = SHARED_LABELS | Labels(
    {
        "curve": Text("Curve"),
        "pooled_mm": Text("Pooled GEV (mm)"),
        "nonexceedance": Text("Spatial non-exceedance (%)"),
        "extrapolated": Text("Extrapolated"),
        "a0_km2": Text("A0 (km²)"),
        "floods": Text("Floods compared"),
        "floods_above": Text("Floods above the curve"),
        "largest_land_use": Text("Largest C that covers all"),
        "lowest_nonexceedance": Text("Lowest non-exceedance that covers all (%)"),
    }
)


def curve_label(curve: str, lang: str) -> str:
    """Name a curve that is "record", "given" or a return period such as "100"."""
    _ = translator(lang)
    names = {"record": _("curve|Record"), "given": _("curve|Given")}
    return names.get(curve) or _("{period}-year", period=curve)
