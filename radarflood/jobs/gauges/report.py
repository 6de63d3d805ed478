"""What the reports and console summaries of the gauge commands share."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import numpy as np
import xarray as xr

from radarflood.core.messages import Text, short_list
from radarflood.core.times import format_duration
from radarflood.output.console import say, say_if_synthetic, show_frame
from radarflood.output.folder import ResultFolder, file_stems, is_synthetic
from radarflood.output.report.labels import SHARED_LABELS, Labels
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_gauge_section, describe_gauges

LABELS = SHARED_LABELS | Labels(
    headings={
        "other": Text("Other"),
        "parameters": Text("Parameters"),
        "jackknife_mm": Text("Jackknife estimate (mm)"),
        "jackknife_error_mm": Text("Jackknife error (mm)"),
        "chosen": Text("Chosen"),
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
        "adopted": Text("Adopted"),
        "gauges": Text("Gauges"),
    },
    terms={
        "l-moments": Text("L-moments"),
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


@contextmanager
def gauge_report(folder: ResultFolder, title: Text, rain: xr.DataArray) -> Iterator[Report]:
    """Start a report. When the block ends, list the gauge records and write the report."""
    names = short_list(rain["station"].values, 8)
    report = Report(title, folder.lang, subtitle=names, synthetic=is_synthetic(rain), labels=LABELS)
    yield report
    add_gauge_section(report, folder, rain)
    report.write(folder)


def each_station(report: Report, names: np.ndarray) -> Iterator[tuple[str, str]]:
    """Yield each name and its file stem. Where there are several, each gets a folded part."""
    for name, stem in file_stems(list(names)).items():
        with report.folded(name) if len(names) > 1 else nullcontext():
            yield name, stem


def print_records(rain: xr.DataArray) -> None:
    """Print which gauge records were read."""
    say_if_synthetic(is_synthetic(rain))
    is_series = "time" in rain.dims
    kind = f"steps of {format_duration(rain.attrs['step_h'])}" if is_series else "annual maxima"
    say(f"Read {kind} from {len(rain.attrs['files'])} file(s)")
    show_frame(describe_gauges(rain))
    say()
