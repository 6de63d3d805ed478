"""The headings of the report's own columns, and its account of the method."""

from collections.abc import Iterator

import pandas as pd

from radarflood.core.messages import Text
from radarflood.frequency.years import fixed_interval_note
from radarflood.output.transposition.results import Transposed

_TENTHS: tuple[str, ...] = (
    "depth_mm",
    "lower_mm",
    "upper_mm",
    "at_site_mm",
    "target_mm",
    "own_record_mm",
)
_TENTHS += ("shift_east_km", "shift_north_km", "record_percent", "change_percent")
DECIMALS = dict.fromkeys(_TENTHS, 1) | {"site_ratio": 2, "unevenness": 2}
DECIMALS |= dict.fromkeys(("lon", "lat", "site_chance", "pattern_chance"), 4)
_HEADINGS = {
    "at_site_mm": Text("The site alone (mm)"),
    "peak_lower_m3s": Text("90% band, from (m³/s)"),
    "peak_upper_m3s": Text("90% band, to (m³/s)"),
    "peak_at_site_m3s": Text("The site alone (m³/s)"),
    "shift_east_km": Text("Shift east (km)"),
    "shift_north_km": Text("Shift north (km)"),
    "target_mm": Text("T-year depth of the site (mm)"),
    "own_record_mm": Text("Record at the site (mm)"),
    "record_percent": Text("Placements whose record it is (%)"),
    "change_percent": Text("Change without its year (%)"),
    "site_ratio": Text("The site's mean over the domain's"),
    "site_chance": Text("p-value of that ratio"),
    "unevenness": Text("Lasting spread between placements"),
    "pattern_chance": Text("p-value of that spread"),
}


def named(table: pd.DataFrame, lang: str) -> pd.DataFrame:
    return table.rename(columns={name: text.render(lang) for name, text in _HEADINGS.items()})


def method_of(result: Transposed) -> Iterator[Text]:
    yield Text(
        "A storm that missed the basin could have hit it. So the basin's cell weights are shifted "
        "by whole cells, without turning, to every place where all its cells' centres lie in the "
        "domain. At each placement, the largest basin mean of every year and duration is found. "
        "Wright, Yu and England (2020) review storm transposition; this form of it is our own."
    )
    if result.maxima.stride > 1:
        yield Text(
            "Only one shift in {stride} was tried each way (`stride`), so a storm's worst "
            "placement may have been missed.",
            stride=result.maxima.stride,
        )
    if len(result.archive["grids"]) > 1:
        yield Text(
            "The mesh changes within this archive. The placements are those of the finest mesh, "
            "and in the years of another, each takes the nearest shift of that mesh. Scenarios "
            "come from the finest mesh alone."
        )
    if result.levels["placements"].any():
        yield Text(
            "One GEV is fitted to the L-moments of the placements, averaged. Its 90% band joins "
            "the effect of leaving out each year, at all placements together, with an allowance "
            "for storms that the record has not seen. It covers the shortness of the record, and "
            "not an unfair domain, errors of the radar or of coefficients, or a change of climate."
        )
    if result.discharge["peak_m3s"].notnull().any():
        yield Text(
            "The peak is by the rational formula, for the duration that equals Kadoya and "
            "Fukushima's flood arrival time, with the depth interpolated between durations."
        )
    if note := fixed_interval_note(result.maxima):
        yield note
