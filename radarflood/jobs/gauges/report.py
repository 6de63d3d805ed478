"""What the reports and console summaries of the gauge commands share."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import Text, short_list
from radarflood.core.times import describe_duration
from radarflood.output.console import say, show_frame
from radarflood.output.folder import ResultFolder, file_stems, is_synthetic
from radarflood.output.inputs import tabulate_gauges
from radarflood.output.report.cells import format_fixed_point
from radarflood.output.report.labels import SHARED_LABELS, Labels
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_gauge_section, gauge_names

LABELS = SHARED_LABELS | Labels(
    headings={
        "other": Text("Other"),
        "duration": Text("Duration"),
        "interval": Text("gauge|90% confidence interval (mm)"),
        "unscaled_mm": Text("gauge|Before the climate factor (mm)"),
        "jackknife_error_mm": Text("Jackknife error (mm)"),
        "used": Text("Used"),
        "raw_mm": Text("Raw (mm)"),
        "corrected_mm": Text("Corrected (mm)"),
        "case": Text("Years included"),
        "fit": Text("Fit"),
        "first_year": Text("time|From"),
        "last_year": Text("time|To"),
        "bias_before_percent": Text("Bias before (%)"),
        "bias_after_percent": Text("Bias after (%)"),
        "rms_before_percent": Text("RMS error before (%)"),
        "rms_after_percent": Text("RMS error after (%)"),
        "group": Text("Group"),
        "type": Text("Type"),
        "lag_h": Text("Lag (h)"),
        "distance_km": Text("Distance (km)"),
        "rule": Text("Rule"),
        "nearest_km": Text("Nearest gauge (km)"),
        "rms_mm_h": Text("RMS error (mm/h)"),
        "peak_ratio": Text("Filled peak over true peak (median)"),
        "gauges": Text("Gauges"),
    },
    terms={
        "l-moments": Text("L-moments"),
        "reduced": Text("Reduced variate, −ln(−ln F)"),
        "linear": Text("Linear in the depth"),
        "moments": Text("Moments"),
        "likelihood": Text("Likelihood"),
        "reliable": Text("Reliable years only"),
        "raw": Text("All years, raw"),
        "corrected": Text("All years, corrected"),
        "uncertain": Text("Corrected, with uncertainty"),
        "ranked": Text("Ranked hours"),
        "inverse-distance": Text("Inverse distance"),
        "rules": Text("Tanaka's rules"),
        "nearest": Text("Nearest gauge"),
    },
    decimals={"slsc": 3, "weight": 3},
)


def gauge_labels(rain: xr.DataArray) -> Labels:
    """Return the family's labels, with the names of these gauges."""
    return LABELS | Labels({}, names=gauge_names(rain))


@contextmanager
def gauge_report(folder: ResultFolder, title: Text, rain: xr.DataArray) -> Iterator[Report]:
    """Start a report. When the block ends, list the gauge records and write the report."""
    labels = gauge_labels(rain)
    names = short_list(labels.names.values(), 8)
    report = Report(title, folder.lang, subtitle=names, synthetic=is_synthetic(rain), labels=labels)
    yield report
    add_gauge_section(report, folder, rain)
    report.write(folder)


def each_station(report: Report, stations: np.ndarray) -> Iterator[tuple[str, str]]:
    """Yield each identifier and its file stem. Where there are several, each gets a folded part."""
    for station, stem in file_stems(list(stations)).items():
        name = report.labels.names.get(station, station)
        with report.folded(name) if len(stations) > 1 else nullcontext():
            yield station, stem


def describe_interval(lower_mm: float, upper_mm: float) -> Text:
    lower, upper = (format_fixed_point(mm, 1) for mm in (lower_mm, upper_mm))
    return Text("gauge|90% confidence interval {lower} to {upper} mm", lower=lower, upper=upper)


def write_extended(
    folder: ResultFolder, name: str, table: pd.DataFrame, last: list[str], *, synthetic: bool
) -> None:
    """Write a CSV file whose columns ``last`` follow ``synthetic``, so that it keeps its place."""
    if synthetic:
        table = table.drop(columns=last).assign(synthetic=True).join(table[last])
    folder.write_table(name, table, synthetic=synthetic)


def print_records(rain: xr.DataArray, lang: str) -> None:
    """Print which gauge records were read."""
    kind = Text("record|annual maxima")
    if "time" in rain.dims:
        step_h = rain.attrs["step_h"]
        kind = Text("record|steps of {step}", step=describe_duration(step_h, step_h))
    count = len(rain.attrs["files"])
    say(Text("Read {kind} from {count} file(s)", kind=kind, count=count).render(lang))
    show_frame(tabulate_gauges(rain), lang, gauge_labels(rain))
