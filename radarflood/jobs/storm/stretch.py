"""``storm stretch``."""

from radarflood.core.messages import Text
from radarflood.jobs.storm.design import Design
from radarflood.jobs.storm.design import write as write
from radarflood.jobs.storm.events import Modelled
from radarflood.options.storms import RejectionOptions, StormStretchOptions
from radarflood.output.storms import Storm, Table
from radarflood.storms.stretch import LARGEST_RATIO, stretch_storms

_WORDS = (
    Text("Stretched observed storms"),
    Text(
        "Each of the gauge's largest events is scaled to the design total, which can make its peak "
        "far rarer than its total. A storm is rejected if it is stretched too far, or if its "
        "wettest 1, 3, 6 or 12 h is both too rare and above anything in the record. A mild storm "
        "is kept. Hashino and Doi's criteria stand beside this, and reject nothing."
    ),
)


def compute(settings: StormStretchOptions) -> Storm:
    design = Design.of(settings)
    found, is_own = Modelled.of(design, settings), design.source == "gauge"
    rain, table = stretch_storms(
        found.events,
        found.total_mm,
        found.model if is_own else None,
        gauge=design.record,
        lang=settings.lang,
        **settings.group_values(RejectionOptions),
    )
    kept = table["kept"].to_numpy()
    summary = settings.group_values(RejectionOptions) | {
        "members_kept": int(kept.sum()),
        "members_meeting_criteria": int(table["meets_criteria"].sum()) if is_own else None,
    }
    figures = found.figures(table["peak_mm"].to_numpy().copy(), settings.lang, kept)
    table["judged_ratio"] = table["ratio"]
    table[["ratio", "peak_mm", *table.filter(like="wettest_")]] *= settings.climate_factor
    table["ratio_above_2"] = table["ratio"] > LARGEST_RATIO
    verdicts = ["member", "end_time", "observed_mm", "judged_ratio", "verdict", "reason"]
    criteria = ["member", "peak_mm", "t_peak", "t_joint", "conditional", "meets_criteria"]
    tables = {"stretch": Table(table, Text("Each stretched storm"), verdicts)}
    if is_own:
        tables["criteria"] = Table(table[criteria], Text("The storms by Hashino and Doi's model"))
    return design.storm(_WORDS, rain, 1.0, summary | found.summary, figures, tables, kept)
