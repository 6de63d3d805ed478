"""Column headings and technical terms in the reader's language.

``SHARED_LABELS`` has those that several families of commands use. A family extends it with its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import pandas as pd

from radarflood.core.messages import Text

# The values in these columns are terms. Other columns may hold users' names, which stay as given.
_TERM_COLUMNS = {"distribution", "method", "fit", "case", "formula", "members", "kind", "verdict"}


@dataclass(frozen=True)
class Labels:
    """The heading of each column, the decimals of some, and the text of each term.

    ``names`` maps the identifier of a gauge to the name that its user gave it.
    """

    headings: Mapping[str, Text]
    terms: Mapping[str, Text] = field(default_factory=dict)
    decimals: Mapping[str, int] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)

    def __or__(self, other: Self) -> Self:
        return type(self)(
            {**self.headings, **other.headings},
            {**self.terms, **other.terms},
            {**self.decimals, **other.decimals},
            {**self.names, **other.names},
        )

    def term(self, name: str, lang: str) -> str:
        return self.terms[name].render(lang) if name in self.terms else name

    def headings_in(self, lang: str) -> dict[str, str]:
        return {name: text.render(lang) for name, text in self.headings.items()}

    def translate(self, table: pd.DataFrame, lang: str) -> pd.DataFrame:
        """Replace the names of the columns by their headings, and each term by its text."""
        terms = {
            name: [self.term(value, lang) for value in table[name]]
            for name in _TERM_COLUMNS.intersection(table.columns)
        }
        if self.names and "station" in table:
            terms["station"] = [self.names.get(value, value) for value in table["station"]]
        return table.assign(**terms).rename(columns=self.headings_in(lang) | {"slsc": "SLSC"})


SHARED_LABELS = Labels(
    headings={
        "basin": Text("Basin"),
        "year": Text("Year"),
        "years": Text("Years used"),
        "date": Text("Date"),
        "rank": Text("Rank"),
        "duration_h": Text("Duration (h)"),
        "area_km2": Text("Area (km²)"),
        "depth_mm": Text("Depth (mm)"),
        "end_time": Text("End time"),
        "fitted_mm": Text("As fitted (mm)"),
        "lower_mm": Text("90% interval, from (mm)"),
        "upper_mm": Text("90% interval, to (mm)"),
        "start": Text("time|From"),
        "end": Text("time|To"),
        "lon": Text("Longitude (°)"),
        "lat": Text("Latitude (°)"),
        "kind": Text("Kind"),
        "peak_mm_h": Text("Peak (mm/h)"),
        "missing_fraction": Text("Share missing"),
        "share": Text("Share of the basin"),
        "return_period": Text("Return period (years)"),
        "q_m3s_km2": Text("Specific discharge (m³/s/km²)"),
        "peak_m3s": Text("Peak discharge (m³/s)"),
        "tp_min": Text("Flood arrival time (min)"),
        "rms_log": Text("RMS error in ln r"),
        "station": Text("Gauge"),
        "distribution": Text("Distribution"),
        "method": Text("Method"),
        "coverage": Text("Share observed"),
        "formula": Text("intensity|Formula"),
        "weight": Text("Weight"),
        "sd_mm": Text("SD (mm)"),
        "total_mm": Text("Total (mm)"),
        "peak_mm": Text("Peak (mm)"),
        "site": Text("Site"),
        "member": Text("Member"),
        "climate_factor": Text("Climate factor"),
        "reason": Text("Reason"),
        "first": Text("time|From"),
        "last": Text("time|To"),
    },
    terms={
        "gumbel": Text("Gumbel"),
        "gev": Text("GEV"),
        "gev-pooled": Text("Pooled GEV"),
        "spike": Text("Spike"),
        "stuck": Text("Stuck field"),
        "hot cell": Text("Hot cell"),
        "sqrt-et": Text("SQRT-ET"),
        "exponential": Text("Exponential"),
        "gpd": Text("Generalised Pareto"),
        "lognormal3": Text("Lognormal (3)"),
        "pearson3": Text("Pearson III"),
        "log-pearson3": Text("Log-Pearson III"),
        "talbot": Text("Talbot"),
        "sherman": Text("Sherman"),
        "kuno-ishiguro": Text("Kuno-Ishiguro"),
        "cleveland": Text("Cleveland"),
    },
    decimals={"lon": 4, "lat": 4, "coverage": 3},
)
