"""What a storm's total is, for the top of its report, its console summary and summary.json."""

import math
from dataclasses import dataclass
from typing import Any

from radarflood.core.messages import Joined, Text
from radarflood.frequency.years import is_beyond_record
from radarflood.jobs.storms.labels import LABELS, REGIONAL_PERIOD_NOTE, SOURCES
from radarflood.output.report.cells import format_fixed_point
from radarflood.output.report.tables import EXTRAPOLATED, POOR_FIT, RAISED, WEAK_RECORD, Mark
from radarflood.storms.design_depth import DesignDepth

_FLAGS = {"raised": RAISED, "poor_fit": POOR_FIT, "weak_record": WEAK_RECORD}


@dataclass(frozen=True, eq=False)
class DesignTotal:
    """A depth, the climate factor on it, and what it stands for. ``source`` is a key of SOURCES."""

    source: str
    depth: DesignDepth
    factor: float
    is_factor_inherited: bool = False  # Whether an earlier job chose the factor.
    period: float | None = None
    site: str | None = None
    area_km2: float | None = None
    is_regional: bool = False  # Whether the period is that of a radar run.
    shape_gauge: str | None = None  # A gauge that gives the shape, but not the total.
    scenario_factor: float = 1  # On the depths for which a transposition chose these storms.

    @property
    def mm(self) -> float:
        return self.depth.mm * self.factor

    @property
    def marks(self) -> list[Mark]:
        marks = [mark for name, mark in _FLAGS.items() if getattr(self.depth, name)]
        if self.depth.weak_record:
            meaning = Text("The record is weak: {causes}.", causes=self.depth.why_weak)
            marks[marks.index(WEAK_RECORD)] = Mark(WEAK_RECORD.sign, meaning)
        years = self.depth.years
        is_far = bool(self.period and years and is_beyond_record(self.period, years))
        return marks + [EXTRAPOLATED] * is_far

    @property
    def marked_mm(self) -> str:
        return self.marked(self.mm)

    def marked(self, value: float) -> str:
        """Format a value that rests on this total, with the total's marks."""
        return format_fixed_point(value, 1) + "".join(mark.sign for mark in self.marks)

    @property
    def name(self) -> Text | None:
        """Name the design quantity, like "100-year 24h rain", if its duration is known."""
        if math.isnan(self.depth.hours):
            return None
        if self.period is None:
            return Text("storm|{duration} rain", duration=self.depth.duration)
        return Text(
            "storm|{period:g}-year {duration} rain",
            period=self.period,
            duration=self.depth.duration,
        )

    def caption(self, text: Text, site: str | None = None) -> Text:
        """Add the site, or another one, to a caption, since a workbook's sheet stands alone."""
        site = site or self.site
        return Text("storm|{site}: {caption}", site=site, caption=text) if site else text

    @property
    def summary(self) -> dict[str, Any]:
        depth = self.depth
        return {
            "total_source": "gauge" if self.source == "basin mean" else self.source,
            "site": self.site,
            "area_km2": self.area_km2,
            "return_period": self.period,
            "climate_factor": self.factor,
            "climate_factor_inherited": self.is_factor_inherited,
            "unscaled_total_mm": depth.mm,
            "total_lower_mm": depth.lower_mm,
            "total_upper_mm": depth.upper_mm,
            "record_years": depth.years,
            "calendar_days": depth.calendar_days,
            "weak_record_causes": list(depth.weak_causes),
        } | {name: getattr(depth, name) for name in _FLAGS}

    def facts(self) -> dict[Text, object]:
        """List what every report and console summary opens with."""
        depth, unstated = self.depth, Text("storm|not stated")
        site: object = self.site or unstated
        if self.area_km2 is not None:
            site = f"{site} ({self.area_km2:,.1f} km²)"
        limits = [
            format_fixed_point(mm * self.factor, 1) for mm in (depth.lower_mm, depth.upper_mm)
        ]
        source = [SOURCES[self.source]]
        if depth.fit is not None:
            source.append(LABELS.terms[depth.fit.distribution])
        if depth.years:
            source.append(Text("storm|{years} years of record", years=depth.years))
        facts = {
            Text("Site"): site,
            Text("Duration"): unstated if math.isnan(depth.hours) else depth.duration,
            Text("Return period (years)"): f"{self.period:,.6g}" if self.period else unstated,
            Text("Design total (mm)"): self.marked_mm,
            Text("90% confidence interval of the T-year depth (mm)"): (
                " – ".join(limits) if depth.lower_mm <= depth.upper_mm else None
            ),
            Text("Climate factor"): f"{self.factor:g}",
            Text("Total before any climate factor (mm)"): self.marked(depth.mm),
            Text("Total from"): Joined(source),
            Text("Gauge that gives or checks the shape"): self.shape_gauge,
        }
        return {label: value for label, value in facts.items() if value is not None}

    def notes(self) -> list[Text]:
        notes = [
            Text("storm|{sign} {meaning}", sign=mark.sign, meaning=mark.meaning)
            for mark in self.marks
        ]
        if self.is_factor_inherited:
            notes.append(
                Text(
                    "The climate factor of {factor:g} is that of the earlier results. The total "
                    "holds it once.",
                    factor=self.factor,
                )
            )
        if self.scenario_factor != 1:
            notes.append(
                Text(
                    "These observed storms were chosen for depths that hold a climate factor of "
                    "{factor:g}, so they are not multiplied by it.",
                    factor=self.scenario_factor,
                )
            )
        if self.depth.calendar_days:
            notes.append(
                Text(
                    "The total is a {duration} depth, of days between fixed hours. It is lower "
                    "than that of the wettest {hours:g} hours.",
                    duration=self.depth.duration,
                    hours=self.depth.hours,
                )
            )
        if self.source == "site" and math.isnan(self.depth.lower_mm):
            notes.append(
                Text(
                    "The transposition holds no confidence interval for this return period. For "
                    "one, run transpose again with it."
                )
            )
        return notes + [REGIONAL_PERIOD_NOTE] * self.is_regional
