"""``storm stretch``."""

from radarflood.core.messages import Text, warn
from radarflood.jobs.storm.design import Design
from radarflood.jobs.storm.design import write as write
from radarflood.jobs.storm.events import Modelled
from radarflood.options.storms import Stretch
from radarflood.output.storms import Storm
from radarflood.storms.stretch import LARGEST_RATIO, stretch_storms

_WORDS = (
    Text("Stretched observed storms"),
    Text(
        "Each of the gauge's largest events is scaled to the design total, and judged by Hashino "
        "and Doi's joint model of totals and peaks. Scaling can make a peak far rarer than its "
        "total."
    ),
)


def compute(settings: Stretch) -> Storm:
    design = Design.of(settings)
    found, is_own = Modelled.of(design, settings), design.source == "gauge"
    rain, table = stretch_storms(found.events, found.total_mm, found.model if is_own else None)
    summary = {"members_meeting_criteria": int(table["meets_criteria"].sum()) if is_own else None}
    figures = found.figures(table["peak_mm"].to_numpy().copy(), settings.lang)
    table[["ratio", "peak_mm"]] *= settings.climate_factor
    table["ratio_above_2"] = table["ratio"] > LARGEST_RATIO
    if flagged := int(table["ratio_above_2"].sum()):
        warn("{count} of the storms are stretched more than twofold.", count=flagged)
    tables = {"stretch": (table, Text("Each stretched storm"))}
    return design.storm(_WORDS, rain, 1.0, summary | found.summary, figures, tables)
