"""The parts of a console summary that ``dad``, ``run`` and ``envelope`` share."""

from radarflood.core.messages import Text, translator
from radarflood.envelope.curves import REGIONAL_RETURN_PERIOD_NOTE
from radarflood.jobs.radar.depth_tables import by_duration
from radarflood.jobs.radar.labels import LABELS
from radarflood.jobs.radar.peaks import (
    MarkedTable,
    by_curve,
    describe_record,
    notes_on_record,
    peak_list,
)
from radarflood.jobs.radar.results import RadarResult
from radarflood.output.console import say, say_if_synthetic, say_note, show_frame
from radarflood.output.results_nc import ScanResults
from radarflood.output.tables import flat_table

_RECORD_COLUMNS = ["basin", "duration_h", "depth_mm", "missing_fraction"]


def print_design_values(result: RadarResult, lang: str) -> None:
    """Print each basin's adopted peak, and the record behind it."""
    _, attrs = translator(lang), result.envelopes.curves.attrs
    say_if_synthetic(result.synthetic, lang)
    if len(peaks := result.design_peaks):
        say(
            _(
                "Peak discharge of the whole basin, with C = {land_use:g} and f = {runoff:g}",
                land_use=attrs["land_use"],
                runoff=attrs["runoff"],
            )
        )
        table = peak_list(peaks, lang)
        if result.depths is None:
            table = table._replace(frame=table.frame.drop(columns=["basin", "curve"]))
        show_marked(table, lang)
    if result.depths is not None:
        length, period = describe_record(result.depths, result.years)
        say(_("Record: {length}, {period}", length=length, period=period))
    for note in notes_on_record(result):
        say_note(note, lang)


def print_peaks_by_curve(result: RadarResult, lang: str) -> None:
    if len(result.peaks) > len(result.design_peaks):
        say_note(Text("Adopted peak discharge of each whole basin (m³/s)"), lang)
        show_marked(by_curve(result.peaks, ["basin"], "peak_adopted_m3s", lang), lang)


def print_record_depths(depths: ScanResults, lang: str) -> None:
    say(Text("Record depth over the whole basin (mm)").render(lang))
    rows = flat_table(depths.record.isel(area=-1), ["basin", "duration"], _RECORD_COLUMNS)
    table = by_duration(rows, "basin", "depth_mm", depths.maxima.attrs, lang)
    table.frame.insert(1, "area_km2", depths.record["basin_km2"].values)
    show_marked(table, lang)


def print_return_period_note(result: RadarResult, lang: str) -> None:
    if result.envelopes.levels is not None:
        say_note(REGIONAL_RETURN_PERIOD_NOTE, lang)


def show_marked(table: MarkedTable, lang: str) -> None:
    show_frame(table.frame, lang, LABELS, marks=table.marks, decimals=table.decimals)
