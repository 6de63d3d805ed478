"""What every gauge report says of the records that were read."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from radarflood.core.messages import Text, short_list, translator
from radarflood.core.times import format_time
from radarflood.output.figures.style import figure_style, mark_synthetic
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.report.page import Report, Words

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class FromGauges(Generic[Found]):
    """The result of a gauge job: the rain that was read, and what was found in it."""

    rain: xr.DataArray
    found: Found


class LabelledReport(Report):
    """A report that, if its rain is made up, says so on every figure too."""

    def figure(self, ax: Axes, folder: ResultFolder, stem: str, caption: Words) -> None:
        label = translator(self.lang)("SYNTHETIC DATA")
        if self._head["synthetic"] and all(text.get_text() != label for text in ax.texts):
            with figure_style():
                mark_synthetic(ax, self.lang)
        super().figure(ax, folder, stem, caption)


def is_synthetic(rain: xr.DataArray | xr.Dataset) -> bool:
    return bool(rain.attrs.get("synthetic"))


def write_tables(folder: ResultFolder, rain: xr.DataArray, **tables: pd.DataFrame) -> None:
    for stem, table in tables.items():
        folder.write_table(f"{stem}.csv", table, synthetic=is_synthetic(rain))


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
        coverage = len(known) / (np.ptp(known) + 1) if len(known) else 0.0
        if "observed" in rain.coords and len(known):
            observed = rain["observed"].sel(station=name).max("duration").fillna(0)
            coverage = float(observed[known[0] : known[-1] + 1].mean())
        rows.append((name, *(ends or ["", ""]), coverage))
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
    names = short_list(rain["station"].values, 8)
    report = LabelledReport(title, folder.lang, subtitle=names, synthetic=is_synthetic(rain))
    yield report
    add_records(report, folder, rain)
    report.settings(folder.settings)
    report.write(folder)


def each_station(report: Report, names: np.ndarray) -> Iterator[tuple[str, str]]:
    """Each name and its file stem, in a fold of its own where there are several."""
    for name, stem in file_stems(list(names)).items():
        with report.folded(name) if len(names) > 1 else nullcontext():
            yield name, stem
