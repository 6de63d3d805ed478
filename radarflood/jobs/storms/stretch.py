"""``storm stretch``: a gauge's largest storms, scaled to the design total."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, warn
from radarflood.errors import RadarfloodError
from radarflood.gauges.events import MIN_EVENTS, Events, largest_events
from radarflood.jobs.storms.calculation import stretch_sheet, total_sheet
from radarflood.jobs.storms.events import FittedEvents
from radarflood.jobs.storms.inputs import StormInputs
from radarflood.jobs.storms.labels import period_cells
from radarflood.jobs.storms.plots import plot_stretched
from radarflood.jobs.storms.report import print_summary as print_summary
from radarflood.jobs.storms.report import write as write
from radarflood.jobs.storms.result import Figures, Method, StormResult, StormTable, Tables
from radarflood.options.storms import RejectionOptions, StormStretchOptions
from radarflood.storms.stretch import LARGEST_RATIO, stretch_storms, warn_of_unchecked_rarity

_PANELS = 12  # The storms in one figure.
_METHOD = Method(
    Text("Stretched observed storms"),
    Text(
        "Each of the gauge's largest events is scaled to the design total, which can make its peak "
        "far rarer than its total. A storm is rejected if it is stretched too far, or if its "
        "wettest 1, 3, 6 or 12 h is both too rare and above anything in the record. A storm with a "
        "low peak is kept. Hashino and Doi's criteria are shown too, but reject no storm."
    ),
    ("hashino doi",),
)


def compute(settings: StormStretchOptions) -> StormResult:
    inputs = StormInputs.load(settings)
    total, is_gauge_total, found = inputs.total(), inputs.source == "gauge", None
    if is_gauge_total or (events := _too_few_to_fit(inputs, settings)) is None:
        found = FittedEvents.fit(inputs, settings)
        events = found.events
    is_checked = found is not None or _has_fits(events, settings)
    rain, table = stretch_storms(
        events,
        total.depth.mm,
        found.model if found and is_gauge_total else None,
        gauge=inputs.record if is_checked else None,
        lang=settings.lang,
        **settings.group_values(RejectionOptions),
    )
    kept = table["kept"].to_numpy()
    summary: dict[str, Any] = settings.group_values(RejectionOptions) | {
        "members_kept": int(kept.sum()),
        "members_meeting_criteria": int(table["meets_criteria"].sum()) if is_gauge_total else None,
    }
    summary |= inputs.gauge_summary | (found.summary if found else {"events": len(rain)})
    figures = (
        found.figures(table["peak_mm"].to_numpy().copy(), settings.lang, kept) if found else {}
    )
    names, first = _name_storms(table), int(kept.argmax())
    sheet = stretch_sheet(total, names[first], events.rain_mm[first], rain[first])
    storm = inputs.finish_storm(
        _METHOD,
        total,
        rain,
        1.0,
        summary,
        [total_sheet(total), sheet],
        figures=figures,
        tables=_tables(table, total.factor, is_gauge_total),
        kept=kept,
        check_parts=is_checked,
    )
    drawn = _draw_storms(events.rain_mm, storm.columns["rain_mm"], names, kept, settings.lang)
    notes = []
    if (table["judged_ratio"][kept] < 1).any():
        notes = [
            Text("A storm with a ratio below 1 was larger than the total, and is scaled down.")
        ]
    return replace(storm, hyetographs=drawn, names=names, observed_mm=events.rain_mm, notes=notes)


def _too_few_to_fit(inputs: StormInputs, settings: StormStretchOptions) -> Events | None:
    """Find the storms of a record that has too few for the joint model. Otherwise return None."""
    events = largest_events(inputs.required_gauge(), inputs.hours, MIN_EVENTS)
    if not len(events.rain_mm):
        raise RadarfloodError("The record has no rain to stretch. Give one that holds a storm.")
    count = round(events.observed_years) if settings.events is None else settings.events
    if min(count, len(events.rain_mm)) >= MIN_EVENTS:
        return None
    if settings.events is None:  # A record of months may hold several storms that can be kept.
        can_be_kept = events.total_mm * settings.max_ratio >= inputs.depth.mm
        count = max(count, int(can_be_kept.sum()), 1)
    events = largest_events(inputs.required_gauge(), inputs.hours, count)
    warn(
        "With only {count} of the record's storms, from {years:.1f} observed years, the joint "
        "model is left out. So few shapes may miss the one that governs the flood.",
        count=len(events.rain_mm),
        years=events.observed_years,
    )
    events.warn_of_gaps()
    return events


def _has_fits(events: Events, settings: StormStretchOptions) -> bool:
    """Tell whether the record is long enough to fit annual maxima, and warn if it is not."""
    if events.observed_years < settings.min_years * settings.min_coverage:
        warn_of_unchecked_rarity()
        return False
    return True


def _name_storms(table: pd.DataFrame) -> list[Text]:
    """Name each storm by its number, and by the date of its last hour."""
    days = table["end_time"] - pd.Timedelta(hours=1)
    return [
        Text("storm|No. {number} ({date})", number=number, date=f"{day:%Y-%m-%d}")
        for number, day in zip(table["member"], days, strict=True)
    ]


def _tables(table: pd.DataFrame, factor: float, has_criteria: bool) -> Tables:
    """Make the tables of verdicts and criteria. ``table`` gets the climate factor, in place."""
    criteria = ["member", "peak_mm", "t_peak", "t_joint", "conditional", "meets_criteria"]
    unscaled = period_cells(table[criteria])
    table["judged_ratio"] = table["ratio"]  # Before the climate factor, as used for rejection.
    table[["ratio", "peak_mm", *table.filter(like="wettest_")]] *= factor
    table["ratio_above_2"] = table["ratio"] > LARGEST_RATIO
    verdicts = table[["member", "end_time", "observed_mm", "judged_ratio", "verdict", "reason"]]
    tables = {"stretch": StormTable(table, Text("Each stretched storm"), verdicts)}
    if has_criteria:
        caption = Text("The storms by Hashino and Doi's model")
        tables["criteria"] = StormTable(table[criteria], caption, unscaled)
    return tables


def _draw_storms(
    observed_mm: NDArray, rain_mm: NDArray, names: list[Text], kept: NDArray, lang: str
) -> Figures:
    """Draw every kept storm, or the first rejected ones if none is kept."""
    members = np.flatnonzero(kept) if kept.any() else np.arange(len(kept))[:_PANELS]
    caption = Text("The kept storms, observed and stretched. Each is dated by its last hour.")
    if not kept.any():
        caption = Text("The largest storms, observed and stretched. All of them are rejected.")
    figures: Figures = {}
    for number, at in enumerate(np.array_split(members, -(-len(members) // _PANELS)), 1):
        titles = [names[member].render(lang) for member in at]
        plot = partial(
            plot_stretched, observed_mm[at], rain_mm[at], titles, rain_mm[members].max(), lang
        )
        figures["hyetograph" if number == 1 else f"hyetograph_{number}"] = plot, caption
    return figures
