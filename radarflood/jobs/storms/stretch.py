"""``storm stretch``: a gauge's largest storms, scaled to the design total."""

from radarflood.core.messages import Text
from radarflood.jobs.storms.events import FittedEvents
from radarflood.jobs.storms.inputs import StormInputs
from radarflood.jobs.storms.report import StormResult, StormTable
from radarflood.jobs.storms.report import print_summary as print_summary
from radarflood.jobs.storms.report import write as write
from radarflood.options.storms import RejectionOptions, StormStretchOptions
from radarflood.storms.stretch import LARGEST_RATIO, stretch_storms

_TITLE_AND_METHOD = (
    Text("Stretched observed storms"),
    Text(
        "Each of the gauge's largest events is scaled to the design total, which can make its peak "
        "far rarer than its total. A storm is rejected if it is stretched too far, or if its "
        "wettest 1, 3, 6 or 12 h is both too rare and above anything in the record. A storm with a "
        "low peak is kept. Hashino and Doi's criteria are shown too, but reject no storm."
    ),
)


def compute(settings: StormStretchOptions) -> StormResult:
    inputs = StormInputs.load(settings)
    found, is_gauge_total = FittedEvents.fit(inputs, settings), inputs.source == "gauge"
    rain, table = stretch_storms(
        found.events,
        found.total_mm,
        found.model if is_gauge_total else None,
        gauge=inputs.record,
        lang=settings.lang,
        **settings.group_values(RejectionOptions),
    )
    kept = table["kept"].to_numpy()
    summary = settings.group_values(RejectionOptions) | {
        "members_kept": int(kept.sum()),
        "members_meeting_criteria": int(table["meets_criteria"].sum()) if is_gauge_total else None,
    }
    figures = found.figures(table["peak_mm"].to_numpy().copy(), settings.lang, kept)
    table["judged_ratio"] = table["ratio"]  # Before the climate factor, as used for rejection.
    table[["ratio", "peak_mm", *table.filter(like="wettest_")]] *= settings.climate_factor
    table["ratio_above_2"] = table["ratio"] > LARGEST_RATIO
    verdicts = ["member", "end_time", "observed_mm", "judged_ratio", "verdict", "reason"]
    criteria = ["member", "peak_mm", "t_peak", "t_joint", "conditional", "meets_criteria"]
    tables = {"stretch": StormTable(table, Text("Each stretched storm"), verdicts)}
    if is_gauge_total:
        tables["criteria"] = StormTable(
            table[criteria], Text("The storms by Hashino and Doi's model")
        )
    return inputs.finish_storm(
        _TITLE_AND_METHOD, rain, 1.0, summary | found.summary, figures, tables, kept
    )
