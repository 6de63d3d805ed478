"""The headings of the radar tables, the names of the curves, and the marks of a discharge."""

from collections.abc import Mapping
from typing import Any

from radarflood.core.messages import Text, translator
from radarflood.core.times import describe_duration
from radarflood.envelope.cautions import SLSC_LIMIT
from radarflood.output.report.arrival_time import FAR_DURATIONS
from radarflood.output.report.labels import SHARED_LABELS, Labels
from radarflood.output.report.tables import EXTRAPOLATED, POOR_FIT, RAISED, WEAK_RECORD, Mark
from radarflood.storms.design_depth import describe_depth_duration

LABELS = SHARED_LABELS | Labels(
    {
        "curve": Text("Curve"),
        "pooled_mm": Text("Pooled GEV (mm)"),
        "unscaled_mm": Text("Before the climate factor (mm)"),
        "depth_interval": Text("90% interval of the depth (mm)"),
        "nonexceedance": Text("Spatial non-exceedance (%)"),
        "a0_km2": Text("A0 (km²)"),
        "peak_adopted_m3s": Text("Adopted peak (m³/s)"),
        "peak_m3s": Text("By the formula (m³/s)"),
        "peak_direct_m3s": Text("Direct (m³/s)"),
        "peak_interval": Text("90% interval (m³/s)"),
        "peak_lower_m3s": Text("90% interval, from (m³/s)"),
        "peak_upper_m3s": Text("90% interval, to (m³/s)"),
        "tp_adopted_min": Text("Arrival time of the adopted peak (min)"),
        "q_adopted": Text("discharge|Adopted"),
        "q_direct": Text("discharge|Direct"),
        "q_interval": Text("discharge|90% interval"),
        "floods": Text("Floods compared"),
        "floods_above_adopted": Text("Floods above (adopted)"),
        "floods_above": Text("Floods above (formula)"),
        "largest_land_use_adopted": Text("Largest C that covers all (adopted)"),
        "largest_land_use": Text("Largest C that covers all (formula)"),
        "lowest_nonexceedance_adopted": Text("Lowest non-exceedance that covers all (%)"),
    },
    terms={
        "grown": Text("Regions grown from each peak"),
        "ranked": Text("The wettest cells, touching or not"),
        "circle": Text("Circles (the fixed-area method)"),
    },
    decimals={"slsc": 3},
)
INCOMPLETE = Mark(
    "#", Text("Its window lacks more than a tenth of its values, so the depth is a lower bound.")
)
MAX_MISSING_FRACTION = 0.1 + 1e-6  # Exactly a tenth is not marked, however it was rounded.
# The mark of each of `CAUTIONS`.
DISCHARGE_MARKS = {
    "raised": Mark(
        RAISED.sign,
        Text("It rests on a depth that was raised to that of a shorter duration or a larger area."),
    ),
    "poor_fit": Mark(
        POOR_FIT.sign,
        Text("It rests on a fit that failed, or whose SLSC is above {limit:g}.", limit=SLSC_LIMIT),
    ),
    "weak_record": WEAK_RECORD,
    "beyond_record": EXTRAPOLATED,
    "extrapolated": Mark(
        "¶", Text("The arrival time or the area lies outside the range fitted by the DAD formula.")
    ),
    "far_durations": FAR_DURATIONS,
}


def duration_label(hours: float, step_h: float | None, lang: str) -> str:
    return describe_duration(hours, step_h).render(lang)


def depth_label(hours: float, attrs: Mapping[str, Any], lang: str) -> str:
    """Name the duration of maxima, which a sliding factor turns from 1d into 24h."""
    return describe_depth_duration(hours, attrs).render(lang)


def curve_label(curve: str, lang: str) -> str:
    """Name a curve that is "record", "given" or a return period such as "100"."""
    _ = translator(lang)
    names = {"record": _("curve|Record"), "given": _("curve|Given")}
    return names.get(curve) or _("{period}-year", period=curve)
