"""What every gauge report says of the records that were read."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import Text, listing, translator
from radarflood.core.times import format_time
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.report.page import Report

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class FromGauges(Generic[Found]):
    """The result of a gauge job: the rain that was read, and what was found in it."""

    rain: xr.DataArray
    found: Found


def describe_gauges(rain: xr.DataArray) -> pd.DataFrame:
    """Each gauge's first and last value, and the share observed between them."""
    axis, rows = "year" if "year" in rain.dims else "time", []
    for name in rain["station"].values:
        values = rain.sel(station=name).transpose(axis, ...).values
        known = np.flatnonzero(~np.isnan(values.reshape(len(values), -1)).all(axis=1))
        ends = [
            str(each) if axis == "year" else format_time(each, rain.attrs["timezone"])
            for each in rain[axis].values[known[[0, -1]] if len(known) else []]
        ]
        rows.append(
            (name, *(ends or ["", ""]), len(known) / (np.ptp(known) + 1) if len(known) else 0.0)
        )
    return pd.DataFrame(rows, columns=["station", "first", "last", "coverage"])


def add_records(report: Report, folder: ResultFolder, rain: xr.DataArray) -> None:
    """Say what was read, in the report and in run.json."""
    _ = translator(report.lang)
    report.section(_("Data"))
    table = describe_gauges(rain)
    folder.inputs |= {"files": rain.attrs["files"], "gauges": table.to_dict("records")}
    table = table.rename(columns={"first": _("From"), "last": _("To")})
    report.table(
        table, _("The records that were read. A stamp ends its interval."), decimals={"coverage": 3}
    )


@contextmanager
def gauge_report(folder: ResultFolder, title: Text, rain: xr.DataArray) -> Iterator[Report]:
    """A report whose closing sections are added, and which is written, when the block ends."""
    report = Report(title, folder.lang, subtitle=listing(rain["station"].values, 8))
    yield report
    add_records(report, folder, rain)
    report.settings(folder.settings)
    report.write(folder)


def each_station(report: Report, names: np.ndarray) -> Iterator[tuple[str, str]]:
    """Each name and its file stem, in a fold of its own where there are several."""
    for name, stem in file_stems(list(names)).items():
        with report.folded(name) if len(names) > 1 else nullcontext():
            yield name, stem
